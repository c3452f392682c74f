//! Drawing the barycenter at any weights in three dimensions.

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Quaternion, Rotation3, Similarity3, UnitQuaternion, Vector3};

use super::alignment::{Motion, Sheets};
use super::pca::{Measures, Pca};
use super::regions::{Atlas, Field};
use super::rigid::{Ride, Rigid};
use super::withdrawal::Withdrawal;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::surface::normals::fan_normals;
use crate::geometry::{Lists, Vector, fans};
use crate::model::{Common, Correspondence, Embedding, Session, Weights};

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
    /// The mesh that takes the shapes.
    pub common: Arc<Common>,
    fans: Lists<[u32; 2]>,
    sheets: Sheets,
    pca: Pca,
    rigid: OnceLock<Result<Rigid, String>>,
    ride: Option<Ride>,
    withdrawal: Withdrawal,
    atlas: Atlas,
}

impl Morph {
    /// On the session's common mesh. Fails for graphs and matrices, which have no coordinates.
    pub fn new(session: &Session) -> Result<Self> {
        Self::on(session, session.common(&Cancel::default())?)
    }

    /// On any mesh that lies on the session's inputs. The frame and the principal axes are those of the correspondence,
    /// so that all meshes stand alike.
    pub fn on(session: &Session, common: &Arc<Common>) -> Result<Self> {
        Ok(Self::beside_surface(session, common)?.0)
    }

    /// With the sheets of the correspondence's surface, if that is another mesh.
    fn beside_surface(session: &Session, common: &Arc<Common>) -> Result<(Self, Option<Sheets>)> {
        let surface = &session.solution.correspondence.surface;
        let frame = Sheets::new(session, surface)?;
        let pca = Pca::new(&frame, &surface.masses, session.options.iteration.gauge);
        let (sheets, frame) =
            if Arc::ptr_eq(surface, common) { (frame, None) } else { (frame.of_mesh(session, common)?, Some(frame)) };
        let (common, fans) = (common.clone(), fans(common.masses.len(), &common.triangles));
        let (rigid, withdrawal, atlas) = (OnceLock::new(), Withdrawal::default(), Atlas::new(session, None));
        Ok((Self { common, fans, sheets, pca, rigid, ride: None, withdrawal, atlas }, frame))
    }

    /// On a host's mesh. Each of its points has a seat: a point of the correspondence's surface, and one of its own there.
    pub(super) fn of_host(
        session: &Session,
        common: &Arc<Common>,
        seats: Vec<[u32; 2]>,
        withdrawal: Withdrawal,
    ) -> Result<Self> {
        let (morph, frame) = Self::beside_surface(session, common)?;
        let Correspondence { surface, cages, .. } = &session.solution.correspondence;
        let atlas = Atlas::new(session, Some((withdrawal.input, seats.clone())));
        let ride = |sheets| Ride { surface: surface.clone(), sheets, input: withdrawal.input, seats };
        Ok(Self { ride: frame.filter(|_| !cages.is_empty()).map(ride), withdrawal, atlas, ..morph })
    }

    /// The morph with every layer on the inputs' surfaces, and none sunk below them.
    pub(super) fn lifted(session: &Session, common: &Arc<Common>) -> Result<Self> {
        let mut morph = Self::on(session, common)?;
        let Sheets { all, motions, .. } = &mut morph.sheets;
        for ((sheet, motion), registration) in all.iter_mut().zip(motions).zip(&common.inputs) {
            let (linear, lifts) = (motion.linear().cast::<f32>(), &registration.lifts);
            sheet.points.iter_mut().zip(lifts).for_each(|(point, &lift)| *point += linear * Vector::from(lift));
        }
        Ok(morph)
    }

    /// What is done to a shape after its embedding.
    pub fn withdrawal(&self) -> &Withdrawal {
        &self.withdrawal
    }

    /// How many inputs there are, and so how many weights a shape takes.
    pub fn input_count(&self) -> usize {
        self.sheets.inputs
    }

    /// The faces that all shapes share. Point clouds have none.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.common.triangles
    }

    /// For each point, the other two corners of its faces.
    pub fn fans(&self) -> &Lists<[u32; 2]> {
        &self.fans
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
        self.positions_into(weights, embedding, &mut shape.positions)?;
        fan_normals(&self.fans, &shape.positions, self.radius(), &mut shape.normals, |_| Vector::zeros());
        Ok(())
    }

    pub fn positions_into(&self, weights: &Weights, embedding: Embedding, positions: &mut Vec<[f32; 3]>) -> Result<()> {
        let (field, mut other) = (self.field(weights)?, Vec::new());
        self.embed(weights, embedding, positions)?;
        for (mask, own) in field.iter().flat_map(|field| &field.layers) {
            self.embed(own, embedding, &mut other)?;
            self.atlas.graft(mask, &other, positions)?;
        }
        self.withdrawal.apply(weights, field.as_deref(), positions);
        Ok(())
    }

    /// The weights at each point, unless they are the same at all.
    pub fn field(&self, weights: &Weights) -> Result<Option<Arc<Field>>> {
        weights.check_count(self.sheets.inputs)?;
        self.atlas.field((&self.sheets, &self.common), weights)
    }

    /// The names of the regions that the match and the face have, each after those that it lies within.
    pub fn region_names(&self) -> Vec<String> {
        self.atlas.names((&self.sheets, &self.common))
    }

    /// For each point, how far it is in a region, from 0 to 1.
    pub fn region(&self, name: &str) -> Result<Arc<[f32]>> {
        self.atlas.region((&self.sheets, &self.common), name)
    }

    /// The shape at the weights of the whole.
    fn embed(&self, weights: &Weights, embedding: Embedding, positions: &mut Vec<[f32; 3]>) -> Result<()> {
        positions.resize(self.fans.len(), [0.0; 3]);
        match embedding {
            Embedding::Pca => self.pca.project(&self.sheets, weights, positions),
            Embedding::Rigid => {
                let prepare =
                    || Rigid::new(&self.sheets, &self.common, self.ride.as_ref()).map_err(|error| error.to_string());
                let rigid = self.rigid.get_or_init(prepare).as_ref().map_err(|cause| Error::Data(cause.clone()))?;
                rigid.blend(&self.sheets, weights, positions);
            }
        }
        for (sheet, &excess) in self.sheets.all.iter().zip(weights.excess()) {
            let each = positions.iter_mut().zip(&sheet.points);
            each.for_each(|(point, own)| *point = (Vector::from(*point) + own * excess as f32).into());
        }
        Ok(())
    }

    /// The PCA shape is the sum of the corners, each multiplied by its matrix here.
    pub fn pca_maps(&self, weights: &Weights) -> Result<Vec<Matrix3<f32>>> {
        weights.check_count(self.sheets.inputs).map(|()| self.pca.maps(&self.sheets, weights))
    }

    /// An input's corner, which is the same in either embedding. After the inputs come further dimensions of clouds.
    pub fn corner(&self, input: usize) -> &[Vector] {
        &self.sheets.all[input].points
    }

    /// How an input's corner comes from its file.
    pub fn motion(&self, input: usize) -> &Motion {
        &self.sheets.motions[input]
    }

    /// What takes the shape at these weights to where the files have it. Places blend linearly, sizes geometrically, and
    /// rotations as unit quaternions. A mirrored input stays mirrored.
    pub fn placement(&self, weights: &Weights) -> Result<Similarity3<f64>> {
        let mut turns = Vec::new();
        for Motion { turn, .. } in &self.sheets.motions {
            // A cloud may have been reflected to lie on the reference.
            let turn = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(
                turn.transpose() * turn.determinant().signum(),
            ));
            turns.push(if turns.first().is_some_and(|first: &Quaternion<f64>| first.dot(&turn) < -1e-6) {
                -*turn
            } else {
                *turn
            });
        }
        weights.check_count(turns.len())?;
        let weighted = || self.sheets.motions.iter().zip(weights.as_slice().iter().copied());
        let centre: Vector3<f64> = weighted().map(|(motion, weight)| motion.centre * weight).sum();
        let turn = turns
            .iter()
            .zip(weights.as_slice())
            .fold(Quaternion::from_real(0.0), |sum, (turn, weight)| sum + turn * *weight);
        let scale = weighted().map(|(motion, weight)| -weight * motion.scale.ln()).sum::<f64>().exp();
        Ok(Similarity3::from_parts(
            centre.into(),
            UnitQuaternion::try_new(turn, 1e-9).unwrap_or_default(),
            scale.max(f64::MIN_POSITIVE),
        ))
    }

    /// Each point's share of the loss at these weights, per unit of mass.
    pub fn costs(&self, weights: &Weights) -> Vec<f32> {
        self.common.costs.at(weights.as_slice())
    }

    /// The diameter and the PCA residual at these weights.
    pub fn measures(&self, weights: &Weights) -> Result<Measures> {
        weights.check_count(self.sheets.inputs)?;
        Ok(self.pca.measures(&self.sheets, &self.common.masses, weights))
    }
}
