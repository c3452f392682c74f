//! An input's own vertices in the shapes of the morph.

use nalgebra::Matrix4;

use super::morph::Morph;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::geometry::Vector;
use crate::model::Embedding;
use crate::model::Places;
use crate::model::Session;
use crate::model::Weights;
use crate::model::{linear_light, srgb};

/// Sculpts share their frame if the match moves one onto the other by less than this share of its size.
const IN_PLACE: f64 = 0.3;

/// One input's mesh, bound to the common mesh.
pub(crate) struct Template<'a> {
    session: &'a Session,
    pub input: usize,
    pub mesh: &'a Mesh,
    pub morph: Morph,
    /// For each vertex, the way from its place on the common mesh to itself. It is next to nothing, but for parts that
    /// were left out of the match.
    offsets: Vec<Vector>,
}

impl<'a> Template<'a> {
    pub fn new(session: &'a Session, input: usize) -> Result<Self> {
        session.registration(input)?;
        let mesh = session.inputs[input]
            .mesh()
            .ok_or_else(|| Error::Usage(format!("input {} is not a mesh, so it has no topology", input + 1)))?;
        let mut template = Self { session, input, mesh, morph: Morph::lifted(session)?, offsets: Vec::new() };
        let offset = |(vertex, &point): (usize, &[f64; 3])| {
            template.morph.motion(input).apply(point)
                - template.blend(vertex, |point| template.morph.corner(input)[point])
        };
        template.offsets = mesh.positions.iter().enumerate().map(offset).collect();
        Ok(template)
    }

    fn blend(&self, vertex: usize, value: impl Fn(usize) -> Vector) -> Vector {
        let common = &self.session.solution.common;
        common.inputs[self.input]
            .on_common
            .corners(vertex, &common.triangles)
            .iter()
            .map(|&(point, weight)| value(point as usize) * weight)
            .sum()
    }

    /// The vertices at these weights, in the morph's frame.
    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Vec<Vector>> {
        let mut shape = Vec::new();
        self.morph.positions_into(weights, embedding, &mut shape)?;
        Ok(self
            .offsets
            .iter()
            .enumerate()
            .map(|(vertex, offset)| self.blend(vertex, |point| shape[point].into()) + offset)
            .collect())
    }

    /// From the morph's frame to an input's file.
    pub fn to_file(&self, input: usize) -> Matrix4<f64> {
        let motion = self.morph.motion(input);
        Matrix4::new_translation(&motion.centre) * (motion.linear().transpose() / motion.scale.powi(2)).to_homogeneous()
    }

    /// The vertices at these weights, in the template's own frame and size.
    pub fn in_own_frame(&self, weights: &Weights, embedding: Embedding) -> Result<Vec<[f64; 3]>> {
        let back = self.to_file(self.input);
        Ok(self
            .at(weights, embedding)?
            .iter()
            .map(|point| (back * point.cast::<f64>().push(1.0)).xyz().into())
            .collect())
    }

    /// The vertices in another input's file, exactly, if that is a sculpt of the template.
    pub fn on_sculpt(&self, other: usize) -> Option<Vec<[f64; 3]>> {
        let (common, sculpt) = (&self.session.solution.common, self.session.inputs[other].mesh()?);
        let (Places::Vertices(points), Places::Vertices(vertices)) =
            (&common.inputs[self.input].on_common, &common.inputs[other].on_input)
        else {
            return None;
        };
        let by_number =
            self.session.solution.candidates.get(self.session.options.candidate)?.identical.iter().all(|&same| same);
        by_number.then(|| points.iter().map(|&point| sculpt.positions[vertices[point as usize] as usize]).collect())
    }

    /// The template in another input's shape, in its own frame and size. A sculpt in the same frame stays as it is, so
    /// that a jaw that opens does not move the skull.
    pub fn key(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        let (own, theirs) = (self.morph.motion(self.input), self.morph.motion(other));
        let is_in_place = (own.centre - theirs.centre).norm() < IN_PLACE * self.mesh.area().sqrt()
            && (own.linear() - theirs.linear()).norm() < IN_PLACE * own.linear().norm();
        match self.on_sculpt(other).filter(|_| is_in_place) {
            Some(sculpt) => Ok(sculpt),
            None => self.in_own_frame(&Weights::corner(self.morph.input_count(), other), Embedding::Pca),
        }
    }

    /// The template on another input, in that input's coordinates.
    pub fn on(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        self.session.registration(other)?;
        if other == self.input {
            return Ok(self.mesh.positions.clone());
        }
        let (back, corner) = (self.to_file(other), Weights::corner(self.morph.input_count(), other));
        let wrapped = || {
            Ok(self
                .at(&corner, Embedding::Pca)?
                .iter()
                .map(|point| (back * point.cast::<f64>().push(1.0)).xyz().into())
                .collect())
        };
        self.on_sculpt(other).map_or_else(wrapped, Ok)
    }

    /// A colour for each vertex, from one for each common point.
    pub fn colours(&self, of_points: &[[u8; 3]]) -> Vec<[u8; 3]> {
        let at = |vertex| self.blend(vertex, |point| of_points[point].map(linear_light).into()).map(srgb).into();
        (0..self.offsets.len()).map(at).collect()
    }
}
