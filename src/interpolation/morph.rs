//! Drawing the barycenter at any weights in three dimensions.

use std::sync::{Arc, OnceLock};

use super::alignment::Sheets;
use super::pca::{Measures, Pca};
use super::rigid::Rigid;
use crate::error::{Error, Result};
use crate::geometry::parallel::fill;
use crate::geometry::vector::unit;
use crate::geometry::{Lists, Vector, fans};
use crate::model::{Embedding, Session, Solution, Weights};

/// One shape of a morph. Its faces are the morph's [`triangles`](Morph::triangles).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The vertices.
    pub positions: Vec<[f32; 3]>,
    /// A unit normal for each vertex; +z for a point without faces.
    pub normals: Vec<[f32; 3]>,
}

/// The shapes of a session, at any weights.
///
/// They are centred at the origin, in the reference's units and its orientation, or with +y up and +z to the front if
/// the session says where those are. The frame depends on the weights alone, and never spins or mirrors.
pub struct Morph {
    solution: Arc<Solution>,
    fans: Lists<[u32; 2]>,
    sheets: Sheets,
    pca: Pca,
    rigid: OnceLock<Result<Rigid, String>>,
}

impl Morph {
    /// Prepares a session's morph. Fails for graphs and matrices, which have no coordinates.
    pub fn new(session: &Session) -> Result<Self> {
        let common = &session.solution.common;
        let sheets = Sheets::new(session)?;
        let pca = Pca::new(&sheets, &common.masses, session.options.iteration.gauge);
        let fans = fans(common.masses.len(), &common.triangles);
        Ok(Self { solution: Arc::clone(&session.solution), fans, sheets, pca, rigid: OnceLock::new() })
    }

    /// How many inputs there are, and so how many weights a shape takes.
    pub fn input_count(&self) -> usize {
        self.sheets.inputs
    }

    /// The faces that all shapes share. Point clouds have none.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.solution.common.triangles
    }

    /// No point of an input, or of a PCA shape, is farther than this from the origin.
    pub fn radius(&self) -> f32 {
        self.sheets.radius
    }

    /// The shape at these weights.
    pub fn shape(&self, weights: &Weights, embedding: Embedding) -> Result<Shape> {
        let mut shape = Shape::default();
        self.shape_into(weights, embedding, &mut shape)?;
        Ok(shape)
    }

    /// As [`shape`](Self::shape), reusing the memory of an earlier one.
    pub fn shape_into(&self, weights: &Weights, embedding: Embedding, shape: &mut Shape) -> Result<()> {
        weights.check_count(self.sheets.inputs)?;
        shape.positions.resize(self.fans.len(), [0.0; 3]);
        shape.normals.resize(self.fans.len(), [0.0; 3]);
        match embedding {
            Embedding::Pca => self.pca.project(&self.sheets, weights, &mut shape.positions),
            Embedding::Rigid => {
                let prepare = || Rigid::new(&self.sheets, &self.solution.common).map_err(|error| error.to_string());
                let rigid = self.rigid.get_or_init(prepare).as_ref().map_err(|cause| Error::Data(cause.clone()))?;
                rigid.blend(&self.sheets, &self.solution.common.masses, weights, &mut shape.positions);
            }
        }
        let at = |vertex: usize| Vector::from(shape.positions[vertex]);
        // Scaling one side keeps the product within single precision whatever the file's units.
        let scale = 1.0 / self.radius().max(1e-15);
        fill(&mut shape.normals, |vertex| {
            let side = |other: u32| (at(other as usize) - at(vertex)) * scale;
            let normal = unit(self.fans.of(vertex).iter().map(|&[b, c]| side(b).cross(&side(c))).sum());
            if normal == Vector::zeros() { Vector::z() } else { normal }
        });
        Ok(())
    }

    /// Each point's share of the loss at these weights, per unit of mass.
    pub(crate) fn costs(&self, weights: &Weights) -> Vec<f32> {
        self.solution.common.costs.at(weights.as_slice())
    }

    /// The diameter and the PCA residual at these weights.
    pub fn measures(&self, weights: &Weights) -> Result<Measures> {
        weights.check_count(self.sheets.inputs)?;
        Ok(self.pca.measures(&self.sheets, &self.solution.common.masses, weights))
    }
}
