//! An input's own mesh as the common one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::morph::Morph;
use crate::error::{Error, Result};
use crate::geometry::vector::area_shares;
use crate::geometry::{Mesh, Triangle, Vector};
use crate::model::{Common, Coordinates, Costs, Embedding, Places, Registration, Session, Solution, Weights};

/// Sculpts share their frame if the match moves one onto the other by less than this share of its size.
const IN_PLACE: f64 = 0.3;

/// The morph on one input's own mesh. Each shape has a position for every vertex of that mesh, in its order.
pub struct Template {
    pub input: usize,
    /// The session on that mesh, with the copies of a vertex along its seams as one point.
    pub session: Session,
    pub morph: Morph,
    /// For each vertex of the file, its point.
    points: Vec<u32>,
}

impl Session {
    /// The same match with an input's own mesh as the common one. Its vertices lie on the others' surfaces, and its
    /// parts keep their form.
    pub fn on_topology(&self, input: usize) -> Result<Self> {
        let (common, own) = (&self.solution.common, self.registration(input)?);
        let mesh = self.inputs[input]
            .mesh()
            .ok_or_else(|| Error::Usage(format!("input {} is not a mesh, so it has no topology", input + 1)))?;
        let (morph, mut numbers, mut vertices) = (Morph::lifted(self)?, FxHashMap::default(), Vec::new());
        // Copies of a vertex on a sculpt's seam may part in another sculpt.
        let is_sculpt = matches!(own.on_common, Places::Vertices(_));
        let number = |(vertex, point): (usize, &[f64; 3])| {
            *numbers
                .entry((point.map(f64::to_bits), is_sculpt.then(|| own.on_common.vertex(vertex, &[]))))
                .or_insert_with(|| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                })
        };
        let points: Vec<u32> = mesh.positions.iter().enumerate().map(number).collect();
        let corners = |vertex: usize| own.on_common.corners(vertex, &common.triangles);
        let nearest: Vec<usize> =
            vertices.iter().map(|&vertex| own.on_common.vertex(vertex, &common.triangles) as usize).collect();
        let blend = |vertex: usize, other: usize| {
            corners(vertex).iter().map(|&(point, weight)| morph.corner(other)[point as usize] * weight).sum::<Vector>()
        };
        // What lies between a vertex and its place is next to nothing, but for parts that were left out of the match.
        let offset = |vertex: usize| morph.motion(input).apply(mesh.positions[vertex]) - blend(vertex, input);

        let register = |(other, old): (usize, &Registration)| {
            let place =
                |(&vertex, &point): (&usize, &usize)| match old.coordinates.as_ref().filter(|all| all.dimension == 3) {
                    _ if other == input => mesh.positions[vertex],
                    Some(all) if is_sculpt => all.values.as_chunks().0[point],
                    _ => morph.motion(other).undo(blend(vertex, other) + offset(vertex)),
                };
            Ok(Registration {
                coordinates: Some(Coordinates {
                    dimension: 3,
                    values: vertices.iter().zip(&nearest).flat_map(place).collect(),
                }),
                lifts: Vec::new(),
                on_input: match &old.on_input {
                    Places::Vertices(all) => Places::Vertices(nearest.iter().map(|&point| all[point]).collect()),
                    Places::InFaces(all) => Places::InFaces(nearest.iter().map(|&point| all[point]).collect()),
                },
                on_common: Places::Vertices(
                    self.vertex_map(other, input)?.iter().map(|&vertex| points[vertex as usize]).collect(),
                ),
            })
        };
        let triangles: Vec<Triangle> =
            mesh.triangles.iter().map(|triangle| triangle.map(|vertex| points[vertex as usize])).collect();
        let near: Vec<Vector> = vertices
            .iter()
            .map(|&vertex| morph.motion(input).apply(mesh.positions[vertex]) / morph.radius().max(1e-15))
            .collect();
        let at_points = |costs: &Vec<f32>| nearest.iter().map(|&point| costs[point]).collect();
        let common = Common {
            masses: area_shares(near.len(), |vertex| near[vertex], &triangles),
            origins: (0..triangles.len() as u32).map(|face| [input as u32, face]).collect(),
            triangles,
            uvs: mesh.uvs.clone(),
            costs: match &common.costs {
                Costs::OfPairs(all) => Costs::OfPairs(all.iter().map(at_points).collect()),
                Costs::AsSolved(shares) => Costs::AsSolved(at_points(shares)),
            },
            inputs: common.inputs.iter().enumerate().map(register).collect::<Result<_>>()?,
        };
        Ok(Self { solution: Arc::new(Solution { common, ..Solution::clone(&self.solution) }), ..self.clone() })
    }
}

impl Template {
    /// Takes an input, counted from 0, as the template. Fails unless it is a mesh.
    pub fn new(session: &Session, input: usize) -> Result<Self> {
        let own = session.on_topology(input)?;
        let points = (0..session.inputs[input].point_count())
            .map(|vertex| own.solution.common.inputs[input].on_common.vertex(vertex, &[]))
            .collect();
        Ok(Self { input, morph: Morph::new(&own)?, session: own, points })
    }

    pub fn mesh(&self) -> &Mesh {
        self.session.inputs[self.input].mesh().expect("it has a topology")
    }

    /// A value for each vertex of the file, from one for each point.
    pub fn spread<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.points.iter().map(|&point| values[point as usize]).collect()
    }

    /// The vertices at these weights, in the template's own frame and size.
    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Vec<[f64; 3]>> {
        let mut shape = Vec::new();
        self.morph.positions_into(weights, embedding, &mut shape)?;
        Ok(self.spread(&shape).into_iter().map(|point| self.morph.motion(self.input).undo(point.into())).collect())
    }

    /// The template on another input, in that input's coordinates.
    pub fn on(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        Ok(self
            .spread(self.session.registration(other)?.coordinates.as_ref().map_or(&[], |all| all.values.as_chunks().0)))
    }

    /// The template in another input's shape, in its own frame and size. A sculpt in the same frame stays as it is, so
    /// that a jaw that opens does not move the skull.
    pub fn key(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        self.session.registration(other)?;
        let (own, theirs) = (self.morph.motion(self.input), self.morph.motion(other));
        let is_near = (own.centre - theirs.centre).norm() < IN_PLACE * self.mesh().area().sqrt()
            && (own.linear() - theirs.linear()).norm() < IN_PLACE * own.linear().norm();
        let chosen = self.session.solution.candidates.get(self.session.options.candidate);
        match is_near && chosen.is_some_and(|chosen| chosen.identical[self.input] && chosen.identical[other]) {
            true => self.on(other),
            false => self.at(&Weights::corner(self.morph.input_count(), other), Embedding::Pca),
        }
    }
}
