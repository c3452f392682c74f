//! An input as its file has it: all of its portrait that no match changes.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::detail::{Detail, LIGHT};
use super::garment::{Garment, Shading};
use super::model::{Colours, unmarked};
use crate::blend::{Bounds, Dress, corner_normals};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::surface::normals::Creased;
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{Repaired, Triangle, Vector};
use crate::model::{Content, Posed, srgb};
use crate::viewer::shared::Same;

/// The colour of an input that has none.
pub const CLAY: [u8; 3] = [176, 190, 212];

/// The points of its detail are vertex numbers of the file.
pub struct Sitter {
    content: Same<Content>,
    pub detail: Arc<Detail>,
    /// For each vertex of the file: its place there, and about the origin at unit size; and its normal.
    pub places: Vec<[f64; 3]>,
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<Vector>,
    /// For each point of the detail. One vertex may have several.
    pub drawn_normals: Vec<Vector>,
    /// The file's face of each triangle, if it has materials.
    faces: Vec<u32>,
    own: OnceLock<(Arc<Garment>, Colours)>,
}

/// For each input, its content and the names of what is left out of it.
pub type SittersKey = Vec<(Same<Content>, Vec<String>)>;

pub struct Sitters {
    pub each: Vec<Sitter>,
}

impl Sitters {
    pub fn new(inputs: SittersKey, cancel: &Cancel) -> Result<Self> {
        let each = inputs.into_par_iter().map(|(content, without)| Sitter::new(content, &without, cancel));
        Ok(Self { each: each.collect::<Result<_>>()? })
    }
}

impl Sitter {
    fn new(content: Same<Content>, without: &[String], cancel: &Cancel) -> Result<Self> {
        let places: Vec<[f64; 3]> = match &*content {
            Content::Mesh(posed) => posed.flat.mesh.positions.clone(),
            Content::Cloud(cloud) => (0..cloud.len()).map(|point| first_three(cloud.point(point))).collect(),
            _ => return Err(Error::Data("a graph or a matrix has no shape to show".into())),
        };
        let positions = at_unit_size(&places);
        let points: Vec<Vector> = positions.iter().map(|&point| point.into()).collect();
        let (detail, normals, drawn_normals, faces) = match &*content {
            Content::Mesh(posed) if posed.has_materials() => {
                let (all, left_out) = (&posed.flat.mesh.triangles, posed.named(without)?);
                let faces: Vec<u32> = (0..all.len() as u32).filter(|&face| !left_out[face as usize]).collect();
                let triangles: Vec<Triangle> = faces.iter().map(|&face| all[face as usize]).collect();
                let Creased { sources, triangles, normals } =
                    Creased::new(points.len(), &triangles, &corner_normals(&posed.flat, &points, &faces));
                (Arc::new(Detail { points: sources, triangles }), normals[..points.len()].to_vec(), normals, faces)
            }
            Content::Mesh(posed) => {
                let Repaired { mesh, from_file, to_file, .. } = posed.repaired(&posed.named(without)?, cancel)?;
                let detail = Detail { points: to_file, triangles: mesh.triangles };
                let welded = normals_and_areas(&detail.of(&points), &detail.triangles).0;
                let normals: Vec<Vector> = from_file.iter().map(|&vertex| welded[vertex as usize]).collect();
                let detail = Arc::new(detail).reduced(&positions, LIGHT);
                let drawn = detail.of(&normals);
                (detail, normals, drawn, Vec::new())
            }
            _ => (Detail::full(points.len(), &[]).reduced(&positions, LIGHT), Vec::new(), Vec::new(), Vec::new()),
        };
        Ok(Self { content, detail, places, positions, normals, drawn_normals, faces, own: OnceLock::new() })
    }

    /// Its own materials or colours.
    pub fn own(&self) -> (Arc<Garment>, Colours) {
        let make = || {
            let (detail, positions) = (self.detail.clone(), self.detail.of(&self.positions));
            let colours = match &*self.content {
                Content::Mesh(posed) if !self.faces.is_empty() => {
                    let dress = Arc::new(Dress::of_faces(posed, &self.faces));
                    return (Garment::dressed(detail, &dress, &positions), unmarked(vec![CLAY; positions.len()]));
                }
                Content::Mesh(posed) => vertex_colours(posed),
                _ => vec![CLAY; self.places.len()],
            };
            (Garment::plain(detail, Shading::Painted, &[], &positions), unmarked(self.detail.of(&colours)))
        };
        self.own.get_or_init(make).clone()
    }
}

fn vertex_colours(posed: &Posed) -> Vec<[u8; 3]> {
    let mut colours = vec![CLAY; posed.flat.mesh.positions.len()];
    for set in posed.flat.colours.iter().take(1) {
        for (&[red, green, blue, _], vertex) in set.values.iter().zip(set.owners(&posed.flat.mesh)) {
            colours[vertex as usize] = [red, green, blue].map(srgb);
        }
    }
    colours
}

fn first_three(coordinates: &[f64]) -> [f64; 3] {
    [0, 1, 2].map(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}

fn at_unit_size(positions: &[[f64; 3]]) -> Vec<[f32; 3]> {
    // Subtracting one of the points first keeps the digits of a mesh that lies far from the origin.
    let near: Vec<[f32; 3]> = positions.iter().map(|p| [0, 1, 2].map(|i| (p[i] - positions[0][i]) as f32)).collect();
    let bounds = Bounds::EMPTY.with(near.iter().copied());
    let (centre, size) = (bounds.centre(), bounds.frame().into_iter().fold(0.0, f32::max));
    near.iter().map(|p| [0, 1, 2].map(|axis| (p[axis] - centre[axis]) / size)).collect()
}
