//! A morph as it is shown: with the inputs' own hard and smooth edges, in the frame that the view asks for.

use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashMap;

use super::puppet::Stance;
use super::stage::Stage;
use crate::error::Result;
use crate::geometry::search::closest::closest_in_triangle;
use crate::geometry::surface::copies::{firsts_at, renumbered};
use crate::geometry::surface::normals::{Creased, fan_normals};
use crate::geometry::vector::{face_normal, unit};
use crate::geometry::{Lists, Mesh, Triangle, Vector, faces_at, fans};
use crate::interpolation::{Morph, Shape};
use crate::model::{Embedding, Frame, Geometry, Session, Weights};

/// In a file without normals, an edge is hard if its faces are farther apart than this cosine, of 50°, …
const HARD: f32 = 0.64;
/// … provided that this share of all edges' length is so. A scan has a few such edges by accident.
const ANGULAR: f32 = 0.15;
/// A layer is left out below this weight. The viewer's `surface.wgsl` has the same.
const TRIMMED: f32 = 0.05;

/// Its vertices are the common points, and then copies of those on hard edges.
pub struct Shaded {
    pub stage: Stage,
    pub frame: Frame,
    creases: Option<Creases>,
}

type Similarity = (Matrix3<f32>, Matrix3<f32>, Vector);

/// A shape as `shift` plus the sum of the morph's corners, each multiplied by its one of the `maps`.
pub struct Mixture {
    pub maps: Vec<Matrix3<f32>>,
    pub shift: Vector,
    /// The rotation and the weights that the corrections of the normals take.
    pub turn: Matrix3<f32>,
    pub weights: Weights,
    /// Those of the morph's withdrawal, which comes after the sum.
    pub presences: Vec<f32>,
}

struct Creases {
    mesh: Creased,
    fans: Lists<[u32; 2]>,
    /// For each vertex, the input that it belongs to, and what its normal there lacks of the file's.
    corrections: Vec<(usize, Vector)>,
}

impl Shaded {
    pub fn new(stage: Stage, frame: Frame) -> Self {
        Self { creases: Creases::new(&stage.session, &stage.morph), stage, frame }
    }

    pub fn triangles(&self) -> &[Triangle] {
        self.creases.as_ref().map_or(self.stage.morph.triangles(), |creases| &creases.mesh.triangles)
    }

    /// Whether the normals are other than a reader of the mesh would make for itself.
    pub fn has_own_normals(&self) -> bool {
        self.creases.is_some()
    }

    /// Whether it has a layer for each input, which is left out where weights that vary give that input none.
    pub fn is_trimmed(&self, weights: &Weights) -> Result<bool> {
        let Stage { session, morph, host, .. } = &self.stage;
        Ok(host.is_none() && session.solution.correspondence.is_layered() && morph.field(weights)?.is_some())
    }

    /// For each triangle, whether it is left out so; or nothing.
    pub fn trimmings(&self, weights: &Weights) -> Result<Vec<bool>> {
        let (morph, is_trimmed) = (&self.stage.morph, self.is_trimmed(weights)?);
        let Some(field) = morph.field(weights)?.filter(|_| is_trimmed) else { return Ok(Vec::new()) };
        let is_out = |(triangle, origin): (&Triangle, &[u32; 2])| {
            triangle.iter().all(|&point| field.at(point)[origin[0] as usize] < TRIMMED)
        };
        Ok(morph.triangles().iter().zip(&morph.common.origins).map(is_out).collect())
    }

    /// The common point that a vertex stands on.
    pub fn point_of(&self, vertex: u32) -> u32 {
        self.creases.as_ref().map_or(vertex, |creases| creases.mesh.sources[vertex as usize])
    }

    /// A value for each vertex, from one for each common point. None give none.
    pub fn spread<T: Copy>(&self, values: &mut Vec<T>) {
        if let Some(creases) = self.creases.as_ref().filter(|_| !values.is_empty()) {
            creases.mesh.sources[values.len()..].iter().for_each(|&source| values.push(values[source as usize]));
        }
    }

    /// Where the origin of the shapes lies. Measuring from it keeps the digits of files that lie far out.
    pub fn origin(&self) -> Vector3<f64> {
        if self.frame == Frame::Files { self.stage.morph.motion(0).centre } else { Vector3::zeros() }
    }

    /// The shape in the common frame.
    pub fn unplaced(&self, weights: &Weights, embedding: Embedding) -> Result<Shape> {
        self.in_stance(weights, embedding, &Stance::default())
    }

    fn in_stance(&self, weights: &Weights, embedding: Embedding, stance: &Stance) -> Result<Shape> {
        let (morph, corrections) = (&self.stage.morph, self.corrections());
        let (fans, mut shape) = (self.creases.as_ref().map_or(morph.fans(), |creases| &creases.fans), Shape::default());
        shape.positions.reserve(fans.len());
        morph.positions_into(weights, embedding, &mut shape.positions)?;
        stance.add_keys(&mut shape.positions);
        self.spread(&mut shape.positions);
        let field = morph.field(weights)?;
        let weight = |vertex: usize, input: usize| {
            field
                .as_ref()
                .map_or(weights.as_slice()[input] as f32, |field| field.at(self.point_of(vertex as u32))[input])
        };
        let correction = |vertex: usize| {
            corrections.get(vertex).map_or(Vector::zeros(), |&(input, lack)| lack * weight(vertex, input))
        };
        fan_normals(fans, &shape.positions, morph.radius(), &mut shape.normals, correction);
        stance.bend(&mut shape, |vertex| self.point_of(vertex));
        Ok(shape)
    }

    /// The shape in the view's frame, less the [`origin`](Self::origin).
    pub fn shape(&self, weights: &Weights, embedding: Embedding) -> Result<Shape> {
        self.posed(weights, embedding, &Stance::default())
    }

    /// The same, with its host's keys and joints as a puppet has them.
    pub fn posed(&self, weights: &Weights, embedding: Embedding, stance: &Stance) -> Result<Shape> {
        let mut shape = self.in_stance(weights, embedding, stance)?;
        if let Some((turn, linear, shift)) = self.placement(weights)? {
            shape.positions.iter_mut().for_each(|point| *point = (linear * Vector::from(*point) + shift).into());
            shape.normals.iter_mut().for_each(|normal| *normal = (turn * Vector::from(*normal)).into());
        }
        Ok(shape)
    }

    /// The rotation, the linear map and the shift from the common frame to the view's, unless they are one.
    fn placement(&self, weights: &Weights) -> Result<Option<Similarity>> {
        let of_files = || {
            let placement = self.stage.morph.placement(weights)?;
            let turn = placement.isometry.rotation.to_rotation_matrix().into_inner().cast::<f32>();
            Ok((
                turn,
                turn * placement.scaling() as f32,
                (placement.isometry.translation.vector - self.origin()).cast(),
            ))
        };
        (self.frame == Frame::Files).then(of_files).transpose()
    }

    /// The PCA shape of plain weights in the view's frame, in a time that does not depend on the mesh.
    pub fn mixture(&self, weights: &Weights) -> Result<Mixture> {
        let unmoved = (Matrix3::identity(), Matrix3::identity(), Vector::zeros());
        let (turn, linear, shift) = self.placement(weights)?.unwrap_or(unmoved);
        let maps = self.stage.morph.pca_maps(weights)?.into_iter().map(|map| linear * map).collect();
        let presences = self.stage.morph.withdrawal().presences(weights, None);
        Ok(Mixture { maps, shift, turn, weights: weights.clone(), presences })
    }

    /// For each vertex, the input that it belongs to, and what its normal there lacks of the file's; or nothing.
    pub fn corrections(&self) -> &[(usize, Vector)] {
        self.creases.as_ref().map_or(&[], |creases| &creases.corrections)
    }
}

impl Creases {
    /// `None` where the mesh is one smooth surface, and no file says otherwise.
    fn new(session: &Session, morph: &Morph) -> Option<Self> {
        let common = &*morph.common;
        let (mut wanted, mut is_plain, mut first) = (Vec::new(), common.layer_count() == 1, 0);
        for layer in common.origins.chunk_by(|a, b| a[0] == b[0]) {
            let (input, triangles) = (layer[0][0] as usize, &common.triangles[first..][..layer.len()]);
            let Geometry { mesh, normals: given, .. } = &*session.inputs[input].posed()?.flat;
            let points: Vec<Vector> =
                morph.corner(input).iter().map(|point| point / morph.radius().max(1e-15)).collect();
            let is_angular = given.is_empty() && is_angular(mesh);
            is_plain &= given.is_empty() && !is_angular;
            if is_plain && layer.len() == common.origins.len() {
                return None;
            }
            let made = made_normals(&points, triangles, if is_angular { HARD } else { -1.0 });
            let motion = morph.motion(input);
            let of_triangle = |((&triangle, origin), made): ((&Triangle, &[u32; 2]), [Vector; 3])| {
                let Some(normals) = given.at(mesh, origin[1] as usize) else { return made };
                let face = mesh.triangles[origin[1] as usize]
                    .map(|vertex| motion.apply(mesh.positions[vertex as usize]) / morph.radius().max(1e-15));
                [0, 1, 2].map(|k| {
                    let weights = closest_in_triangle(face, points[triangle[k] as usize]).0;
                    let blend: Vector3<f64> =
                        (0..3).map(|k| Vector3::from(normals[k]).cast::<f64>() * f64::from(weights[k])).sum();
                    let normal = unit((motion.linear() * blend / motion.scale).cast());
                    // The face may have been turned over in the repair.
                    if normal == Vector::zeros() {
                        made[k]
                    } else {
                        normal * normal.dot(&face_normal(&points, triangle)).signum()
                    }
                })
            };
            wanted.extend(triangles.iter().zip(layer).zip(made).map(of_triangle));
            first += layer.len();
        }
        if wanted.is_empty() {
            return None;
        }
        let mesh = Creased::new(common.masses.len(), &common.triangles, &wanted);
        let (fans, mut corrections) =
            (fans(mesh.sources.len(), &mesh.triangles), vec![(0, Vector::zeros()); mesh.sources.len()]);
        for (triangle, origin) in mesh.triangles.iter().zip(&common.origins) {
            triangle.iter().for_each(|&vertex| corrections[vertex as usize].0 = origin[0] as usize);
        }
        let own: Vec<[f32; 3]> = mesh
            .sources
            .iter()
            .zip(&corrections)
            .map(|(&point, of)| morph.corner(of.0)[point as usize].into())
            .collect();
        let mut plain = Vec::new();
        fan_normals(&fans, &own, morph.radius(), &mut plain, |_| Vector::zeros());
        corrections
            .iter_mut()
            .zip(&mesh.normals)
            .zip(plain)
            .for_each(|((correction, wanted), plain)| correction.1 = wanted - Vector::from(plain));
        Some(Self { mesh, fans, corrections })
    }
}

/// For each corner of some faces, the unit normal that it is drawn with. `points` are the vertices, moved and scaled.
pub fn corner_normals(geometry: &Geometry, points: &[Vector], faces: &[u32]) -> Vec<[Vector; 3]> {
    let Geometry { mesh, normals: given, .. } = geometry;
    let triangles: Vec<Triangle> = faces.iter().map(|&face| mesh.triangles[face as usize]).collect();
    let made = made_normals(points, &triangles, if given.is_empty() && is_angular(mesh) { HARD } else { -1.0 });
    let of_face = |(&face, made): (&u32, [Vector; 3])| {
        let own = given.at(mesh, face as usize).unwrap_or_default().map(|normal| unit(normal.into()));
        [0, 1, 2].map(|k| if own[k] == Vector::zeros() { made[k] } else { own[k] * own[k].dot(&made[k]).signum() })
    };
    faces.iter().zip(made).map(of_face).collect()
}

/// Whether a mesh is made of hard edges, as a box is. A fine one is not, and takes long to tell.
fn is_angular(mesh: &Mesh) -> bool {
    const MOST_TRIANGLES: usize = 100_000;
    if mesh.triangles.len() > MOST_TRIANGLES {
        return false;
    }
    let (mut first_normals, mut all, mut hard) = (FxHashMap::default(), 0.0, 0.0);
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| Vector3::from(mesh.positions[vertex as usize]));
        let normal = (b - a).cross(&(c - a)).normalize();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let [from_key, to_key] = [from, to].map(|end| <[u64; 3]>::from(end.map(f64::to_bits)));
            first_normals.insert((from_key, to_key), normal);
            if let Some(other) = first_normals.get(&(to_key, from_key)) {
                all += (to - from).norm();
                hard += if other.dot(&normal) < f64::from(HARD) { (to - from).norm() } else { 0.0 };
            }
        }
    }
    hard > f64::from(ANGULAR) * all
}

/// For each corner, the mean normal of the faces at its place that are nearer to its own face than a cosine.
fn made_normals(points: &[Vector], triangles: &[Triangle], cosine: f32) -> Vec<[Vector; 3]> {
    let welded = renumbered(triangles, &firsts_at(points));
    let (faces, normals): (_, Vec<Vector>) =
        (faces_at(points.len(), &welded), triangles.iter().map(|&triangle| face_normal(points, triangle)).collect());
    let of_triangle = |(triangle, own): (&Triangle, &Vector)| {
        triangle.map(|vertex| {
            let around = faces.of(vertex as usize).iter().take(64).map(|&face| normals[face as usize]);
            unit(around.filter(|&normal| cosine <= -1.0 || unit(normal).dot(&unit(*own)) >= cosine).sum())
        })
    };
    welded.iter().zip(&normals).map(of_triangle).collect()
}
