//! Plain pictures of a model, in its own colours under one lamp, for the image network.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::{corners, face_normal, unit};
use crate::geometry::{SurfacePoint, Vector};
use crate::model::{Alpha, Posed, srgb};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::surface::Surface;

use super::shots::Shot;

/// The light of the background, and the colour of a model that has none.
const GROUND: f32 = 0.82;
const CLAY: [f32; 3] = [0.55, 0.45, 0.38];
/// The cosine of the angle past which a corner without a normal of its own is shaded as its triangle.
const CREASE: f32 = 0.6;

/// By rows from the top.
pub(crate) struct Picture {
    pub shot: Shot,
    pub pixels: Vec<[u8; 3]>,
    /// Towards the viewer, in pixels. −∞ where there is no surface.
    pub depths: Vec<f32>,
}

/// What is kept of a model, without what it holds, in the coordinates of its surface.
pub(crate) struct Sitter<'a> {
    posed: &'a Posed,
    whole: &'a Surface,
    /// For each vertex of the file.
    positions: Vec<Vector>,
    /// Those of the file that are drawn.
    faces: Vec<u32>,
    is_coloured: bool,
}

impl<'a> Sitter<'a> {
    pub fn new(posed: &'a Posed, shape: &'a Hierarchy) -> Self {
        let whole = shape.whole();
        let mut faces = whole.faces.clone();
        faces.sort_unstable();
        faces.dedup();
        faces.retain(|&face| posed.material_of(face).is_none_or(|material| material.transmission < 0.5));
        faces.retain(|face| shape.surface.held.binary_search(face).is_err());
        let positions = posed.flat.mesh.positions.iter().map(|&point| whole.units.of(point)).collect();
        Self { posed, whole, positions, faces, is_coloured: posed.is_coloured() }
    }

    pub fn picture(&self, shot: Shot, cancel: &Cancel) -> Result<Picture> {
        let (size, triangles) = (shot.pixels(), &self.posed.flat.mesh.triangles);
        let places: Vec<Vector> = self.positions.iter().map(|&point| shot.project(point)).collect();
        let (mut depths, mut spots) = (vec![f32::NEG_INFINITY; size * size], vec![None; size * size]);
        for faces in self.faces.chunks(4096) {
            cancel.check()?;
            for &face in faces {
                let [a, b, c] = corners(&places, triangles[face as usize]);
                let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
                let [columns, rows] = [0, 1].map(|k| (low[k] + 0.5) as usize..((high[k] + 0.5) as usize).min(size));
                if columns.is_empty() || rows.is_empty() {
                    continue;
                }
                let (u, v, material) = (b - a, c - a, self.posed.material_of(face));
                let scale = 1.0 / (u.x * v.y - u.y * v.x);
                let least_alpha = material.and_then(|material| match material.alpha {
                    Alpha::Opaque => None,
                    Alpha::Mask(least) => Some(least),
                    Alpha::Blend => Some(0.5),
                });
                for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
                    let (x, y) = (column as f32 + 0.5 - a.x, row as f32 + 0.5 - a.y);
                    let (s, t) = ((x * v.y - y * v.x) * scale, (y * u.x - x * u.y) * scale);
                    let (weights, depth, pixel) = ([1.0 - s - t, s, t], a.z + s * u.z + t * v.z, row * size + column);
                    if weights.iter().all(|&weight| weight >= -1e-4)
                        && depth > depths[pixel]
                        && least_alpha.is_none_or(|least| {
                            self.posed.colour_at(SurfacePoint { triangle: face, weights })[3] >= least
                        })
                    {
                        (depths[pixel], spots[pixel]) = (depth, Some((face, weights)));
                    }
                }
            }
        }
        let lamp = unit(Vector::new(-0.4, 0.5, 1.0));
        let shade = |spot: Option<(u32, [f32; 3])>| {
            let Some((face, weights)) = spot else { return [srgb(GROUND); 3] };
            let light = 0.3 + 0.8 * shot.facing(self.normal(face, weights)).dot(&lamp).abs();
            let [red, green, blue, _] = self.posed.colour_at(SurfacePoint { triangle: face, weights });
            (if self.is_coloured { [red, green, blue] } else { CLAY }).map(|channel| srgb(channel * light))
        };
        Ok(Picture { shot, pixels: spots.into_iter().map(shade).collect(), depths })
    }

    /// Of either sign.
    fn normal(&self, face: u32, weights: [f32; 3]) -> Vector {
        let flat = &self.posed.flat;
        let given = flat.normals.at(&flat.mesh, face as usize).map(|normals| normals.map(Vector::from));
        if let Some(normals) = given.filter(|normals| normals[0] != Vector::zeros()) {
            let normal: Vector = normals.iter().zip(weights).map(|(normal, weight)| normal * weight).sum();
            return unit(if self.whole.units.mirrored { Vector::new(-normal.x, normal.y, normal.z) } else { normal });
        }
        let triangle = flat.mesh.triangles[face as usize];
        let own = unit(face_normal(&self.positions, triangle));
        let at = |(&vertex, weight): (&u32, f32)| {
            let smooth = self.whole.normals[self.whole.from_file[vertex as usize] as usize];
            let cosine = smooth.dot(&own);
            (if cosine.abs() > CREASE { smooth * cosine.signum() } else { own }) * weight
        };
        unit(triangle.iter().zip(weights).map(at).sum())
    }
}
