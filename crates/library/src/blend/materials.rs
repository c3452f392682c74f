//! The inputs' own colours, looked up through the correspondence.

use rustc_hash::FxHashMap;

use crate::geometry::closest::{closest_in_triangle, walk};
use crate::geometry::vector::corners;
use crate::geometry::{Lists, Mesh, SurfacePoint, Triangle, Vector, faces_at};
use crate::interpolation::Morph;
use crate::model::{Alpha, Channel, Common, Places, Posed, Registration, Session, linear_light, srgb};

/// The colour of an input whose file gives it none, in linear light.
pub(super) const CLAY: [f32; 4] = [0.62, 0.62, 0.62, 1.0];

/// One input as a source of colours.
pub(super) struct Source<'a> {
    input: u32,
    common: &'a Common,
    registration: &'a Registration,
    /// `None` if it is plain clay.
    coloured: Option<Coloured<'a>>,
    /// The common points on this input, like all points here in radii of the morph.
    points: Vec<Vector>,
    /// For each vertex of the file, the first at its place.
    firsts: Vec<u32>,
}

struct Coloured<'a> {
    mesh: &'a Mesh,
    posed: &'a Posed,
    /// The file's vertices.
    vertices: Vec<Vector>,
    /// The file's faces on their welded vertices, so that a walk crosses seams.
    welded: Vec<Triangle>,
    faces_at: Lists<u32>,
}

/// A triangle of the common mesh on one input.
pub(super) enum Patch {
    Plain,
    /// Within one face, with each corner's weights in it.
    Within(u32, [Vector; 3]),
    /// Over several, with each corner's face and place.
    Across([(u32, Vector); 3]),
}

impl<'a> Source<'a> {
    pub fn new(session: &'a Session, morph: &'a Morph, input: usize) -> Self {
        let (common, scale) = (&*morph.common, 1.0 / morph.radius().max(1e-15));
        let coloured = session.inputs[input].posed().filter(|posed| posed.is_coloured()).map(|posed| {
            let mesh = &posed.flat.mesh;
            let vertices: Vec<Vector> =
                mesh.positions.iter().map(|&point| morph.motion(input).apply(point) * scale).collect();
            let mut first = FxHashMap::default();
            let firsts: Vec<u32> = (0..)
                .zip(&vertices)
                .map(|(vertex, point)| *first.entry(point.map(f32::to_bits)).or_insert(vertex))
                .collect();
            let welded: Vec<Triangle> =
                mesh.triangles.iter().map(|triangle| triangle.map(|vertex| firsts[vertex as usize])).collect();
            (Coloured { mesh, posed, faces_at: faces_at(vertices.len(), &welded), vertices, welded }, firsts)
        });
        let points = morph.corner(input).iter().map(|point| point * scale).collect();
        let (coloured, firsts) = coloured.unzip();
        Self {
            input: input as u32,
            common,
            registration: &common.inputs[input],
            coloured,
            points,
            firsts: firsts.unwrap_or_default(),
        }
    }

    /// A common point's partner, unless it is a vertex without faces.
    fn partner(&self, file: &Coloured, point: u32) -> Option<SurfacePoint> {
        match &self.registration.on_input {
            Places::InFaces(places) => Some(places[point as usize]),
            Places::Vertices(vertices) => {
                let (vertex, welded) = (vertices[point as usize], self.firsts[vertices[point as usize] as usize]);
                let faces = file.faces_at.of(welded as usize);
                let &triangle = faces
                    .iter()
                    .find(|&&face| file.mesh.triangles[face as usize].contains(&vertex))
                    .or(faces.first())?;
                Some(SurfacePoint {
                    triangle,
                    weights: file.welded[triangle as usize].map(|corner| f32::from(corner == welded)),
                })
            }
        }
    }

    pub fn colour_of_point(&self, point: u32) -> [f32; 4] {
        self.coloured.as_ref().and_then(|file| Some(file.colour(self.partner(file, point)?))).unwrap_or(CLAY)
    }

    pub fn patch(&self, triangle: usize) -> Patch {
        let Some(file) = &self.coloured else { return Patch::Plain };
        let points = self.common.triangles[triangle];
        if let Some(&[_, face]) = self.common.origins.get(triangle).filter(|origin| origin[0] == self.input) {
            let within = corners(&file.vertices, file.welded[face as usize]);
            return Patch::Within(
                face,
                points.map(|point| closest_in_triangle(within, self.points[point as usize]).0.into()),
            );
        }
        let [Some(a), Some(b), Some(c)] = points.map(|point| self.partner(file, point)) else { return Patch::Plain };
        match a.triangle == b.triangle && b.triangle == c.triangle {
            true => Patch::Within(a.triangle, [a, b, c].map(|spot| spot.weights.into())),
            false => Patch::Across([a, b, c].map(|spot| (spot.triangle, spot.blend(&file.welded, &file.vertices)))),
        }
    }

    /// The colour at these weights of a patch's corners, in linear light with alpha.
    pub fn colour(&self, patch: &Patch, weights: [f32; 3]) -> [f32; 4] {
        let Some(file) = &self.coloured else { return CLAY };
        file.colour(match patch {
            Patch::Plain => return CLAY,
            Patch::Within(face, corners) => SurfacePoint {
                triangle: *face,
                weights: (0..3).map(|k| corners[k] * weights[k]).sum::<Vector>().into(),
            },
            Patch::Across(corners) => {
                let point: Vector = (0..3).map(|k| corners[k].1 * weights[k]).sum();
                let heaviest = (0..3).max_by_key(|&k| weights[k].to_bits()).unwrap_or(0);
                walk((&file.vertices, &file.welded), &file.faces_at, point, corners[heaviest].0).0
            }
        })
    }

    /// The length of a triangle's longest side on this input, in radii and in pixels of its texture.
    pub fn extent(&self, triangle: usize, patch: &Patch) -> (f32, f32) {
        let longest = |[a, b, c]: [Vector; 3]| (a - b).norm().max((b - c).norm()).max((c - a).norm());
        let length = longest(corners(&self.points, self.common.triangles[triangle]));
        let pixels = |file: &Coloured| {
            let face = match patch {
                Patch::Plain => return None,
                Patch::Within(face, _) => *face,
                Patch::Across(corners) => corners[0].0,
            };
            let uvs = file.posed.flat.mesh.uvs.get(face as usize)?;
            let map = file.posed.material_of(face)?.maps.get(&Channel::BaseColour)?;
            let (width, height) = file.posed.model.image_of(map)?.pixels().ok()?.dimensions();
            let uvs = uvs.map(|[u, v]| Vector::new(u * width as f32, v * height as f32, 0.0));
            let points = corners(&file.vertices, file.welded[face as usize]);
            let density = |k: usize| {
                (uvs[k] - uvs[(k + 1) % 3]).norm()
                    / (points[k] - points[(k + 1) % 3]).norm().max(0.1 * longest(points)).max(1e-9)
            };
            Some(length * (0..3).map(density).fold(0.0, f32::max))
        };
        (length, self.coloured.as_ref().and_then(pixels).unwrap_or(0.0))
    }
}

impl Coloured<'_> {
    /// The alpha is zero where a mask cuts the surface away, and otherwise one.
    fn colour(&self, SurfacePoint { triangle, weights }: SurfacePoint) -> [f32; 4] {
        /// What is blended is drawn opaque, but for where its alpha is below this.
        const CLEAR: f32 = 0.1;
        let (Posed { model, flat, .. }, material) = (self.posed, self.posed.material_of(triangle));
        let uv = |set: u32| {
            let uvs = self.posed.file_uvs(set, triangle)?;
            Some([0, 1].map(|axis| (0..3).map(|k| uvs[k][axis] * weights[k]).sum()))
        };
        let plain = if flat.colours.is_empty() { CLAY } else { [1.0; 4] };
        let mut colour = material.map_or(plain, |material| model.base_colour(material, uv));
        if let Some(corners) = flat.colours.first().and_then(|set| set.at(self.mesh, triangle as usize)) {
            (0..3).for_each(|channel| colour[channel] *= (0..3).map(|k| corners[k][channel] * weights[k]).sum::<f32>());
        }
        colour[3] = f32::from(match material.map_or(Alpha::Opaque, |material| material.alpha) {
            Alpha::Opaque => true,
            Alpha::Mask(cutoff) => colour[3] >= cutoff,
            Alpha::Blend => colour[3] >= CLEAR,
        });
        colour
    }
}

#[inline]
pub(super) fn encoded([red, green, blue, alpha]: [f32; 4]) -> [u8; 4] {
    [srgb(red), srgb(green), srgb(blue), (255.0 * alpha + 0.5) as u8]
}

/// The weighted mean of sRGB colours with alpha, in linear light.
pub(super) fn mixed(colours: impl Iterator<Item = ([u8; 4], f32)>) -> [f32; 4] {
    colours.fold([0.0; 4], |sum, ([red, green, blue, alpha], weight)| {
        let colour = [linear_light(red), linear_light(green), linear_light(blue), f32::from(alpha) / 255.0];
        [0, 1, 2, 3].map(|channel| sum[channel] + weight * colour[channel])
    })
}
