//! The inputs themselves as models. Unlike the corners of a morph they are whole even where the match is wrong, and
//! they exist before it, so pins are set on these.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::garment::{Garment, Shading};
use super::marks::marks;
use super::model::{Form, Model, Spot, spots, unmarked};
use super::room::{Room, Rooms};
use super::scene::{Painted, Point};
use super::sitter::{CLAY, Sitter, Sitters};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::model::{Colouring, Weights};
use crate::viewer::shared::Same;

/// One input. The points of its model's detail are vertex numbers of the file.
pub struct Portrait {
    pub model: Same<Model>,
    /// One for each vertex of the file: its spot, and its colour in the morph.
    pub spots: Vec<Spot>,
    pub colours: Vec<[u8; 3]>,
}

/// What portraits show in place of the morph's colours, and on top of them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Showing {
    pub materials: bool,
    pub marks: bool,
}

pub type PortraitsKey = (Same<Sitters>, Option<Same<Painted>>, Showing);

/// All the inputs: in the frame and the colours of the morph if there is one, and otherwise at one size, in clay.
pub struct Portraits {
    pub painted: Option<Same<Painted>>,
    pub each: Vec<Portrait>,
    pub rooms: Rooms,
    /// All the marks that any has, be they shown or not.
    pub marks: u8,
}

impl Portraits {
    pub fn new((sitters, painted, showing): PortraitsKey, cancel: &Cancel) -> Result<Self> {
        let mut all_marks = 0;
        let portrait = |(input, sitter): (usize, &Sitter)| {
            cancel.check()?;
            let marks = painted.as_ref().map(|painted| marks(&painted.scene.session, input, cancel)).transpose()?;
            all_marks = marks.iter().flatten().fold(all_marks, |all, own| all | own);
            let shown = marks.filter(|_| showing.marks).unwrap_or_default();
            Portrait::new(sitter, painted.as_deref().map(|painted| (painted, input)), showing.materials, &shown)
        };
        let each: Vec<Portrait> = sitters.each.iter().enumerate().map(portrait).collect::<Result<_>>()?;
        let shapes: Vec<Vec<[f32; 3]>> = each.iter().map(|each| each.model.positions().collect()).collect();
        Ok(Self { painted, each, rooms: Rooms::new(Room::around(&shapes.concat()), &shapes), marks: all_marks })
    }

    /// The point at a vertex of an input.
    pub fn point_at(&self, input: usize, vertex: u32) -> Option<Point> {
        Some(self.painted.as_ref()?.scene.point_at(input, vertex))
    }

    /// The vertex of an input at a point.
    pub fn vertex_at(&self, input: usize, point: Point) -> Option<u32> {
        self.painted.as_ref()?.scene.vertex_at(input, point)
    }

    /// For each input, the partner of a vertex of one of them. Before a match, only that one has any.
    pub fn partners(&self, input: usize, vertex: u32) -> Vec<Option<u32>> {
        let partner = |other: usize| {
            if other == input { Some(vertex) } else { self.vertex_at(other, self.point_at(input, vertex)?) }
        };
        (0..self.each.len()).map(partner).collect()
    }
}

impl Portrait {
    fn new(sitter: &Sitter, painted: Option<(&Painted, usize)>, in_materials: bool, marks: &[u8]) -> Result<Self> {
        let (detail, count) = (&sitter.detail, sitter.places.len());
        let (mut positions, mut colours, mut places) = (sitter.positions.clone(), vec![CLAY; count], Vec::new());
        let (mut turn, mut shading) = (Matrix3::identity(), Shading::Painted);
        if let Some((painted, input)) = painted {
            let body = painted.scene.body_of(input);
            let (morph, paint) = (painted.scene.bodies[body].morph(), &painted.looks[body].paint);
            let points = || (0..count as u32).map(|vertex| morph.common.point_at(input, vertex) as usize);
            let (motion, corner) = (morph.motion(input), Weights::corner(morph.input_count(), input));
            positions = match &morph.common.inputs[input].coordinates {
                Some(own) if own.dimension == 3 => {
                    sitter.places.iter().map(|&place| motion.apply(place).into()).collect()
                }
                _ => points().map(|point| morph.corner(input)[point].into()).collect(),
            };
            // In a mirror, faces are turned over.
            turn = (motion.linear() / motion.scale).cast() * if motion.mirrored { -1.0 } else { 1.0 };
            // At an input's own corner there is no loss to show.
            let changed = if paint.colouring == Colouring::Cost { None } else { paint.colours_at(morph, &corner)? };
            colours = points().map(|point| changed.as_ref().unwrap_or(&paint.colours)[point]).collect();
            places = points().map_while(|point| paint.places.get(point).copied()).collect();
            shading = Shading::of(paint);
        }
        let drawn = detail.of(&positions);
        let (garment, own) = match in_materials {
            true => sitter.own(),
            false => {
                (Garment::plain(detail.clone(), shading, &detail.of(&places), &drawn), unmarked(detail.of(&colours)))
            }
        };
        let marked = |(&[red, green, blue, _], &vertex): (&[u8; 4], &u32)| {
            [red, green, blue, marks.get(vertex as usize).copied().unwrap_or(0)]
        };
        let turned =
            |normals: &[Vector], sign: f32| Vec::from_iter(normals.iter().map(|one| (turn * one * sign).into()));
        let form = Form::Given(spots(&drawn, &turned(&sitter.drawn_normals, 1.0)));
        let model = Model::new(garment, form, own.iter().zip(&detail.points).map(marked).collect());
        let outwards = turned(&sitter.normals, if painted.is_some_and(is_mirrored) { -1.0 } else { 1.0 });
        Ok(Self { model: Same(Arc::new(model)), spots: spots(&positions, &outwards), colours })
    }
}

fn is_mirrored((painted, input): (&Painted, usize)) -> bool {
    painted.scene.morph().motion(input).mirrored
}
