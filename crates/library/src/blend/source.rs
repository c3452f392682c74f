//! The inputs' own colours, looked up through the correspondence.

use crate::geometry::search::closest::walk;
use crate::geometry::surface::copies::{firsts_at, renumbered};
use crate::geometry::{Lists, Mesh, SurfacePoint, Triangle, Vector, faces_at};
use crate::interpolation::Morph;
use crate::model::{Channel, Common, Places, Posed, Registration, Session, srgb};

/// A colour in sRGB levels, from 0 to 255.
pub(super) type Tone = Vector;

/// The colour of an input whose file gives it none, in linear light.
pub(super) const CLAY: [f32; 4] = [0.62, 0.62, 0.62, 1.0];

/// One input as a source of colours.
pub(super) struct Source<'a> {
    common: &'a Common,
    registration: &'a Registration,
    /// Unless it is, it is plain clay.
    pub is_coloured: bool,
    /// `None` if it has neither colours nor materials.
    coloured: Option<Coloured<'a>>,
    /// For each vertex of the file, the first at its place.
    firsts: Vec<u32>,
}

struct Coloured<'a> {
    mesh: &'a Mesh,
    posed: &'a Posed,
    /// The file's vertices, in radii of the morph.
    vertices: Vec<Vector>,
    /// The file's faces on their welded vertices, so that a walk crosses seams.
    welded: Vec<Triangle>,
    faces_at: Lists<u32>,
}

impl<'a> Source<'a> {
    pub fn new(session: &'a Session, morph: &'a Morph, input: usize) -> Self {
        let (common, scale) = (&*morph.common, 1.0 / morph.radius().max(1e-15));
        let coloured = session.inputs[input]
            .posed()
            .filter(|posed| posed.is_coloured() || posed.materials().next().is_some())
            .map(|posed| {
                let mesh = &posed.flat.mesh;
                let vertices: Vec<Vector> =
                    mesh.positions.iter().map(|&point| morph.motion(input).apply(point) * scale).collect();
                let firsts = firsts_at(&vertices);
                let welded = renumbered(&mesh.triangles, &firsts);
                (Coloured { mesh, posed, faces_at: faces_at(vertices.len(), &welded), vertices, welded }, firsts)
            });
        let (coloured, firsts) = coloured.unzip();
        let is_coloured = session.inputs[input].is(Posed::is_coloured);
        Self { is_coloured, common, registration: &common.inputs[input], coloured, firsts: firsts.unwrap_or_default() }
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

    pub fn is_textured(&self) -> bool {
        let maps = self
            .coloured
            .iter()
            .flat_map(|file| file.posed.materials().map(move |one| (file, one.maps.get(&Channel::BaseColour))));
        maps.into_iter().any(|(file, map)| map.is_some_and(|map| file.posed.model.image_of(map).is_some()))
    }

    /// The colour at a place on the file, in linear light with alpha.
    pub fn colour_at(&self, spot: Option<SurfacePoint>) -> [f32; 4] {
        let Some((Coloured { posed, .. }, spot)) = self.coloured.as_ref().filter(|_| self.is_coloured).zip(spot) else {
            return CLAY;
        };
        if posed.flat.colours.is_empty() && posed.material_of(spot.triangle).is_none() {
            CLAY
        } else {
            posed.colour_at(spot)
        }
    }

    pub fn colour_of_point(&self, point: u32) -> [f32; 4] {
        self.colour_at(self.coloured.as_ref().and_then(|file| self.partner(file, point)))
    }

    /// The partner of a place on a common triangle.
    fn spot(&self, triangle: u32, weights: [f32; 3]) -> Option<SurfacePoint> {
        let file = self.coloured.as_ref()?;
        let [a, b, c] = self.common.triangles[triangle as usize].map(|point| self.partner(file, point));
        let corners = [a?, b?, c?];
        let point: Vector = (0..3).map(|k| corners[k].blend(&file.welded, &file.vertices) * weights[k]).sum();
        let heaviest = (0..3).max_by(|&a, &b| weights[a].total_cmp(&weights[b]))?;
        Some(walk((&file.vertices, &file.welded), &file.faces_at, point, corners[heaviest].triangle).0)
    }

    /// Its colour, unless one can see through it.
    pub fn solid_tone(&self, triangle: u32, weights: [f32; 3]) -> Option<Tone> {
        let spot = self.spot(triangle, weights);
        let colour = self.colour_at(spot);
        let material = self.coloured.as_ref().zip(spot).and_then(|(file, spot)| file.posed.material_of(spot.triangle));
        material.is_none_or(|material| material.opacity(colour[3]) > 0.25).then(|| tone(colour))
    }

    /// Its roughness and its metalness, if it has a material.
    pub fn finish(&self, triangle: u32, weights: [f32; 3]) -> Option<[f32; 2]> {
        let (posed, spot) = (self.coloured.as_ref()?.posed, self.spot(triangle, weights)?);
        posed.material_of(spot.triangle).map(|_| posed.finish_at(spot))
    }
}

#[inline]
pub(super) fn encoded([red, green, blue, alpha]: [f32; 4]) -> [u8; 4] {
    [srgb(red), srgb(green), srgb(blue), (255.0 * alpha + 0.5) as u8]
}

pub(super) fn tone([red, green, blue, _]: [f32; 4]) -> Tone {
    [red, green, blue].map(|light| f32::from(srgb(light))).into()
}

/// The weighted mean of one of each input's sRGB colours.
#[inline]
pub(super) fn mixed(colours: &[Vec<[u8; 4]>], number: usize, weights: &[impl Copy + Into<f64>]) -> [u8; 4] {
    let add = |sum: [f32; 4], (own, &weight): (&Vec<[u8; 4]>, &_)| {
        [0, 1, 2, 3].map(|channel| sum[channel] + Into::<f64>::into(weight) as f32 * f32::from(own[number][channel]))
    };
    colours.iter().zip(weights).fold([0.5; 4], add).map(|level| level as u8)
}
