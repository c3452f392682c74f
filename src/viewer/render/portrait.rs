//! The inputs themselves as models. Unlike the corners of a morph they are whole even where the match is wrong, and
//! they exist before it, so pins are set on these.

use std::sync::Arc;

use nalgebra::Vector3;

use super::model::{Detail, LIGHT, Model, Spot, spots};
use super::room::{Room, Rooms};
use super::scene::{Painted, Point};
use crate::blend::Bounds;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Repaired;
use crate::model::{Colouring, Content, Embedding, Weights};
use crate::viewer::shared::Same;

/// The colour of an input that has no match yet.
const CLAY: [u8; 3] = [176, 190, 212];

/// One input. The points of its model's detail are vertex numbers of the file.
pub struct Portrait {
    pub model: Same<Model>,
    /// One for each vertex of the file.
    pub spots: Vec<Spot>,
}

/// All the inputs: in the frame and the colours of the morph if there is one, and otherwise at one size, in clay.
pub struct Portraits {
    pub painted: Option<Same<Painted>>,
    pub each: Vec<Portrait>,
    pub rooms: Rooms,
}

impl Portraits {
    pub fn new((inputs, painted): (Vec<Same<Content>>, Option<Same<Painted>>), cancel: &Cancel) -> Result<Self> {
        let portrait = |(input, content): (usize, &Same<Content>)| {
            cancel.check()?;
            Portrait::new(content, painted.as_deref(), input)
        };
        let each: Vec<Portrait> = inputs.iter().enumerate().map(portrait).collect::<Result<_>>()?;
        let shapes: Vec<Vec<[f32; 3]>> = each.iter().map(|each| each.model.positions().collect()).collect();
        Ok(Self { painted, each, rooms: Rooms::new(Room::around(&shapes.concat()), &shapes) })
    }

    /// The point at a vertex of an input.
    pub fn point_at(&self, input: usize, vertex: u32) -> Option<Point> {
        Some(Point { body: 0, number: self.painted.as_ref()?.scene.morph().common.point_at(input, vertex) })
    }

    /// The vertex of an input at a point.
    pub fn vertex_at(&self, input: usize, point: Point) -> Option<u32> {
        self.painted.as_ref()?.scene.vertex_at(input, point)
    }
}

impl Portrait {
    fn new(content: &Content, painted: Option<&Painted>, input: usize) -> Result<Self> {
        let (own, surface) = match content {
            Content::Mesh(posed) => {
                let without = painted.map_or(&[][..], |painted| &painted.scene.session.options.of(input).without);
                let (mesh, left_out) = (&posed.flat.mesh, posed.named(without)?);
                (mesh.positions.clone(), Some(posed.repaired(&left_out, &Cancel::default())?))
            }
            Content::Cloud(cloud) => ((0..cloud.len()).map(|point| first_three(cloud.point(point))).collect(), None),
            _ => return Err(Error::Data("a graph or a matrix has no shape to show".into())),
        };
        let (positions, colours, checker) = match painted {
            None => (at_unit_size(&own), vec![CLAY; own.len()], Vec::new()),
            Some(painted) => {
                let (morph, paint) = (painted.scene.morph(), painted.paint());
                let weights = Weights::corner(morph.input_count(), input);
                let corner = morph.shape(&weights, Embedding::Pca)?.positions;
                let registration = &morph.common.inputs[input];
                let at_vertices = Detail {
                    points: (0..own.len() as u32).map(|vertex| morph.common.point_at(input, vertex)).collect(),
                    ..Detail::default()
                };
                let positions = match &registration.coordinates {
                    Some(registered) if registered.dimension == 3 => {
                        own.iter().map(|&point| morph.motion(input).apply(point).into()).collect()
                    }
                    _ => at_vertices.of(&corner),
                };
                // At an input's own corner there is no loss to show.
                let colours =
                    if paint.colouring == Colouring::Cost { None } else { paint.colours_at(morph, &weights)? };
                (
                    positions,
                    at_vertices.of(colours.as_deref().unwrap_or(&paint.colours)),
                    at_vertices.of(&paint.checker),
                )
            }
        };
        let (detail, normals) = match &surface {
            None => (Detail::full(positions.len(), &[]), Vec::new()),
            Some(Repaired { mesh, from_file, to_file, .. }) => {
                let detail = Detail { points: to_file.clone(), triangles: mesh.triangles.clone(), ..Detail::default() };
                let mut welded = normals(&detail.of(&positions), &detail.triangles);
                if painted.is_some_and(|painted| painted.scene.session.options.of(input).mirror) {
                    welded.as_flattened_mut().iter_mut().for_each(|x| *x = -*x);
                }
                (Arc::new(detail), from_file.iter().map(|&vertex| welded[vertex as usize]).collect())
            }
        };
        let (detail, spots) = (detail.reduced(&positions, LIGHT), spots(&positions, &normals));
        let (colours, checker) = (detail.of(&colours), detail.of(&checker));
        let model = Model { checker, ..Model::plain(detail.clone(), detail.of(&spots), colours) };
        Ok(Self { model: Same(Arc::new(model)), spots })
    }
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

fn normals(positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Vec<[f32; 3]> {
    let mut sums = vec![Vector3::<f64>::zeros(); positions.len()];
    for triangle in triangles {
        let [a, b, c] = triangle.map(|vertex| Vector3::from(positions[vertex as usize].map(f64::from)));
        triangle.iter().for_each(|&vertex| sums[vertex as usize] += (b - a).cross(&(c - a)));
    }
    sums.iter().map(|sum| <[f64; 3]>::from(sum.try_normalize(0.0).unwrap_or(*sum)).map(|x| x as f32)).collect()
}
