//! The shapes of a morph on an input's own model, with all else that its file has.

use nalgebra::{Matrix4, Vector3};

use super::common_mesh::CommonMesh;
use super::outfit::Outfit;
use super::request::{Colours, steps};
use super::reshaping::{Changes, Tour, key_between};
use crate::error::Result;
use crate::geometry::placement::{mirrors, moved};
use crate::interpolation::Template;
use crate::model::{Axis, Colouring, Embedding, Frame, Model, Posed, Weights};

pub(super) struct Host<'a> {
    template: &'a Template,
    posed: &'a Posed,
    /// What is drawn for it.
    mesh: CommonMesh<'a>,
}

impl<'a> Host<'a> {
    pub fn of(mesh: CommonMesh<'a>) -> Option<Self> {
        let template = mesh.shaded.stage.host.as_ref()?;
        Some(Self { template, posed: template.session.inputs[template.input].posed()?, mesh })
    }

    pub fn at(&self, weights: &Weights, embedding: Embedding, is_standing: bool) -> Result<Model> {
        let mut placement = match self.mesh.shaded.frame {
            Frame::Files => self.template.morph.placement(weights)?.to_homogeneous() * self.out_of_file(),
            _ => self.out_of_file(),
        };
        let positions = self.template.at(weights, embedding)?;
        if is_standing {
            placement = self.onto_floor(&all_moved(&positions, &placement), weights) * placement;
        }
        if self.is_still() && !mirrors(&placement) {
            return self.changed(Changes::shape(all_moved(&positions, &placement)), weights, embedding);
        }
        self.changed(Changes { placement: Some(placement), ..Changes::shape(positions) }, weights, embedding)
    }

    /// In the blended size of the files.
    pub fn as_avatar(&self, weights: &Weights, embedding: Embedding) -> Result<Model> {
        let placement = self.template.morph.placement(weights)?.to_homogeneous() * self.out_of_file();
        let growth = Matrix4::new_scaling(placement.determinant().abs().cbrt());
        let positions = all_moved(&self.template.at(weights, embedding)?, &growth);
        self.changed(Changes::shape(all_moved(&positions, &self.onto_floor(&positions, weights))), weights, embedding)
    }

    /// The shift that brings a shape's lowest point to the mean height of the inputs' own.
    fn onto_floor(&self, shape: &[[f64; 3]], weights: &Weights) -> Matrix4<f64> {
        let session = &self.template.session;
        let up = session.options.up.or(self.posed.model.up).unwrap_or(Axis::Y);
        let up = Vector3::from(up.direction()).cast::<f64>();
        let lowest =
            |points: &[[f64; 3]]| points.iter().map(|&point| up.dot(&Vector3::from(point))).fold(f64::MAX, f64::min);
        let floors = session.inputs.iter().map(|input| input.mesh().map_or(0.0, |mesh| lowest(&mesh.positions)));
        let floor: f64 = floors.zip(weights.as_slice()).map(|(floor, weight)| floor * weight).sum();
        Matrix4::new_translation(&(up * (floor - lowest(shape))))
    }

    pub fn registered(&self, input: usize) -> Result<Model> {
        let (wrapped, placement) =
            (self.template.on(input)?, self.template.morph.motion(input).inverse() * self.out_of_file());
        let changes = match placement.try_inverse().filter(|_| !self.is_still() || mirrors(&placement)) {
            Some(back) => Changes { placement: Some(placement), ..Changes::shape(all_moved(&wrapped, &back)) },
            None => Changes::shape(wrapped),
        };
        self.changed(changes, &self.corner(input), Embedding::Pca)
    }

    /// There is a name for each input, and a key for each but the host.
    pub fn with_inputs(&self, names: &[String]) -> Result<Model> {
        let others = names.iter().enumerate().filter(|(input, _)| *input != self.template.input);
        let key = |(input, name): (usize, &String)| {
            Ok(key_between(name.clone(), &self.posed.flat.mesh.positions, &self.template.key(input)?))
        };
        let keys = others.map(key).collect::<Result<_>>()?;
        self.changed(Changes { keys, ..Changes::default() }, &self.corner(self.template.input), Embedding::Pca)
    }

    pub fn with_shapes(&self, basis: &Weights, keys: &[(String, Weights)], embedding: Embedding) -> Result<Model> {
        let positions = self.template.at(basis, embedding)?;
        let key =
            |(name, own): &(String, _)| Ok(key_between(name.clone(), &positions, &self.template.at(own, embedding)?));
        let keys = keys.iter().map(key).collect::<Result<_>>()?;
        self.changed(Changes { keys, ..Changes::shape(positions) }, basis, embedding)
    }

    pub fn with_tour(&self, stops: &[Weights], embedding: Embedding, tour: Tour) -> Result<Model> {
        let positions = (self.template.input != 0).then(|| self.template.at(&stops[0], embedding)).transpose()?;
        let basis = positions.as_ref().unwrap_or(&self.posed.flat.mesh.positions);
        let keys = steps(stops)
            .map(|(name, weights)| Ok(key_between(name, basis, &self.template.at(weights, embedding)?)))
            .collect::<Result<_>>()?;
        self.changed(Changes { positions, keys, tour: Some(tour), ..Changes::default() }, &stops[0], embedding)
    }

    /// `weights` are those that its colours and its borrowed parts are taken at.
    fn changed(&self, changes: Changes, weights: &Weights, embedding: Embedding) -> Result<Model> {
        let (paint, template) = (self.mesh.paint, self.template);
        let dress = paint.dress.as_deref().filter(|_| self.mesh.colours == Colours::Textured);
        let (colours, tones) = match (paint.colouring, dress) {
            (Colouring::Own, _) => (None, None),
            (Colouring::None, _) => (Some(Vec::new()), None),
            (_, Some(dress)) => {
                let is_toned = weights.as_slice()[template.input] < 1.0 || template.morph.field(weights)?.is_some();
                (None, is_toned.then(|| dress.on(&template.morph, weights)).transpose()?)
            }
            (_, None) => {
                let changed = paint.colours_at(&template.morph, weights)?;
                (Some(template.spread(changed.as_deref().unwrap_or(&paint.colours))), None)
            }
        };
        let borrowed =
            |(name, triangles): &(String, _)| self.mesh.piece((name, triangles), template.input, weights, embedding);
        let borrowed = template.borrowed.iter().map(borrowed).collect::<Result<_>>()?;
        Changes { colours, outfit: Outfit { tones, is_dropped: &template.is_dropped, borrowed }, ..changes }
            .applied_to(self.posed)
    }

    /// Whether the model is one mesh that can simply be moved. Any other is changed in its own frame, where its nodes and
    /// clips are meant, and then placed as a whole.
    fn is_still(&self) -> bool {
        std::sync::Arc::as_ptr(&self.posed.flat)
            == self.posed.model.geometries().next().map_or(std::ptr::null(), |one| one)
            && self.posed.model.nodes.len() == 1
            && self.posed.model.clips.is_empty()
            && self.template.borrowed.is_empty()
    }

    /// From the host's file to the morph's frame.
    fn out_of_file(&self) -> Matrix4<f64> {
        self.template.morph.motion(self.template.input).matrix()
    }

    fn corner(&self, input: usize) -> Weights {
        Weights::corner(self.template.morph.input_count(), input)
    }
}

fn all_moved(points: &[[f64; 3]], by: &Matrix4<f64>) -> Vec<[f64; 3]> {
    points.iter().map(|&point| moved(by, point)).collect()
}
