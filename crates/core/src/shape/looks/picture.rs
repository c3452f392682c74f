//! Plain pictures of a model, in its own colours under one lamp, for the image network.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::{corners, unit};
use crate::geometry::{SurfacePoint, Triangle, Vector};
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
    /// The file's faces that are drawn, with their corners among `positions`. Both are in the surface's order, in which
    /// neighbours are near each other in memory.
    faces: Vec<(u32, Triangle)>,
    positions: Vec<Vector>,
    is_coloured: bool,
}

impl<'a> Sitter<'a> {
    pub fn new(posed: &'a Posed, shape: &'a Hierarchy) -> Self {
        let whole = shape.whole();
        let mesh = &posed.flat.mesh;
        let mut is_done = vec![false; mesh.triangles.len()];
        shape.surface.held.iter().for_each(|&face| is_done[face as usize] = true);
        let is_drawn = |face: &u32| {
            !std::mem::replace(&mut is_done[*face as usize], true)
                && posed.material_of(*face).is_none_or(|material| material.transmission < 0.5)
        };
        let faces: Vec<u32> = whole.faces.iter().copied().filter(is_drawn).collect();
        let mut faces: Vec<_> = faces.into_iter().map(|face| (face, mesh.triangles[face as usize])).collect();
        let (mut numbers, mut used) = (vec![u32::MAX; mesh.positions.len()], Vec::new());
        for corner in faces.iter_mut().flat_map(|face| &mut face.1) {
            let number = &mut numbers[*corner as usize];
            if *number == u32::MAX {
                *number = used.len() as u32;
                used.push(*corner);
            }
            *corner = *number;
        }
        let positions = used.iter().map(|&vertex| whole.units.of(mesh.positions[vertex as usize])).collect();
        Self { posed, whole, positions, faces, is_coloured: posed.is_coloured() }
    }

    pub fn picture(&self, shot: Shot, cancel: &Cancel) -> Result<Picture> {
        let size = shot.pixels();
        let places: Vec<Vector> = self.positions.iter().map(|&point| shot.project(point)).collect();
        // The first column and row whose middles are past each vertex.
        let cells: Vec<[u16; 2]> =
            places.iter().map(|at| [at.x, at.y].map(|x| ((x + 0.5) as u16).min(size as u16))).collect();
        let mut depths = vec![f32::NEG_INFINITY; size * size];
        let mut spots: Vec<Option<(u32, [f32; 3])>> = vec![None; size * size];
        for faces in self.faces.chunks(4096) {
            cancel.check()?;
            for &(face, triangle) in faces {
                let (a, b, c) = (cells[triangle[0] as usize], cells[triangle[1] as usize], cells[triangle[2] as usize]);
                let span = |k: usize| usize::from(a[k].min(b[k]).min(c[k]))..usize::from(a[k].max(b[k]).max(c[k]));
                let (columns, rows) = (span(0), span(1));
                if columns.is_empty() | rows.is_empty() {
                    continue;
                }
                let [a, b, c] = corners(&places, triangle);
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
                        && (depth > depths[pixel]
                            || depth == depths[pixel] && spots[pixel].is_some_and(|old| face < old.0))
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
        let [a, b, c] = triangle.map(|corner| self.whole.units.of(flat.mesh.positions[corner as usize]));
        let own = unit((b - a).cross(&(c - a)));
        let at = |(&vertex, weight): (&u32, f32)| {
            let smooth = self.whole.normals[self.whole.from_file[vertex as usize] as usize];
            let cosine = smooth.dot(&own);
            (if cosine.abs() > CREASE { smooth * cosine.signum() } else { own }) * weight
        };
        unit(triangle.iter().zip(weights).map(at).sum())
    }
}
