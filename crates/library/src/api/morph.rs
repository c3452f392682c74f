//! The shapes of a session, as arrays.

use std::sync::Arc;

use super::session::Session;
use crate::blend::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::{self, Measures, Shape};
use crate::model::{Embedding, Weights};

/// The shapes of a session, at any weights.
///
/// They are centred at the origin, in the reference's units and its orientation, or with +y up and +z to the front if
/// the session says where those are. The frame depends on the weights alone, and never spins or mirrors.
pub struct Morph(Arc<interpolation::Morph>);

impl Morph {
    /// Prepares a session's morph. Fails for graphs and matrices, which have no coordinates.
    pub fn new(session: &Session) -> Result<Self> {
        Ok(Self(Stage::new(&session.inner, None, Default::default(), &Cancel::default())?.morph))
    }

    /// How many inputs there are, and so how many weights a shape takes.
    pub fn input_count(&self) -> usize {
        self.0.input_count()
    }

    /// The faces that all shapes share. Point clouds have none.
    pub fn triangles(&self) -> &[[u32; 3]] {
        self.0.triangles()
    }

    /// No point of an input, or of a PCA shape, is farther than this from the origin.
    pub fn radius(&self) -> f32 {
        self.0.radius()
    }

    /// The shape at these weights.
    pub fn shape(&self, weights: &Weights, embedding: Embedding) -> Result<Shape> {
        self.0.shape(weights, embedding)
    }

    /// As [`shape`](Self::shape), reusing the memory of an earlier one.
    pub fn shape_into(&self, weights: &Weights, embedding: Embedding, shape: &mut Shape) -> Result<()> {
        self.0.shape_into(weights, embedding, shape)
    }

    /// The names of the regions that the match and the face have, for [`Weights::with_region`].
    pub fn regions(&self) -> Vec<String> {
        self.0.region_names()
    }

    /// The diameter and the PCA residual at the weights of the whole.
    pub fn measures(&self, weights: &Weights) -> Result<Measures> {
        self.0.measures(weights)
    }
}

/// The morph on one input's own mesh. Each shape has a position for every vertex of that mesh, in its order.
pub struct Template(interpolation::Template);

impl Template {
    /// Takes an input, counted from 0, as the template. Fails unless it is a mesh.
    pub fn new(session: &Session, input: usize) -> Result<Self> {
        Ok(Self(
            Stage::new(&session.inner, Some(input), Default::default(), &Cancel::default())?
                .host
                .expect("it was asked for"),
        ))
    }

    /// The vertices at these weights, in the template's own frame and size.
    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Vec<[f64; 3]>> {
        self.0.at(weights, embedding)
    }

    /// The template on another input, in that input's coordinates.
    pub fn on(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        self.0.on(other)
    }

    /// The template in another input's shape, in its own frame and size. A sculpt in the same frame stays as it is, so
    /// that a jaw that opens does not move the skull.
    pub fn key(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        self.0.key(other)
    }
}
