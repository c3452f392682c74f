//! The shapes of a morph on an input's own model, with all else that its file has.

use nalgebra::Matrix4;

use super::colours::Paint;
use super::request::steps;
use super::reshaping::{Changes, Tour};
use super::shading::Shaded;
use crate::error::Result;
use crate::geometry::placement::{mirrors, moved};
use crate::interpolation::Template;
use crate::model::{Colouring, Embedding, Frame, Model, Posed, Weights};

pub(super) struct Host<'a> {
    template: &'a Template,
    posed: &'a Posed,
    frame: Frame,
    paint: &'a Paint,
}

impl<'a> Host<'a> {
    pub fn of(shaded: &'a Shaded, paint: &'a Paint) -> Option<Self> {
        let template = shaded.stage.host.as_ref()?;
        Some(Self { template, posed: template.session.inputs[template.input].posed()?, frame: shaded.frame, paint })
    }

    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Model> {
        let placement = match self.frame {
            Frame::Files => self.template.morph.placement(weights)?.to_homogeneous() * self.out_of_file(),
            _ => self.out_of_file(),
        };
        let positions = self.template.at(weights, embedding)?;
        if self.is_still() && !mirrors(&placement) {
            return self.changed(Changes::shape(all_moved(&positions, &placement)), weights);
        }
        self.changed(Changes { placement: Some(placement), ..Changes::shape(positions) }, weights)
    }

    pub fn registered(&self, input: usize) -> Result<Model> {
        let (wrapped, placement) =
            (self.template.on(input)?, self.template.morph.motion(input).inverse() * self.out_of_file());
        let changes = match placement.try_inverse().filter(|_| !self.is_still() || mirrors(&placement)) {
            Some(back) => Changes { placement: Some(placement), ..Changes::shape(all_moved(&wrapped, &back)) },
            None => Changes::shape(wrapped),
        };
        self.changed(changes, &self.corner(input))
    }

    /// There is a name for each input, and a key for each but the host.
    pub fn with_inputs(&self, names: &[String]) -> Result<Model> {
        let others = names.iter().enumerate().filter(|(input, _)| *input != self.template.input);
        let keys = others.map(|(input, name)| Ok((name.clone(), self.template.key(input)?))).collect::<Result<_>>()?;
        self.changed(Changes { keys, ..Changes::default() }, &self.corner(self.template.input))
    }

    pub fn with_tour(&self, stops: &[Weights], embedding: Embedding, tour: Tour) -> Result<Model> {
        let keys = steps(stops)
            .map(|(name, weights)| Ok((name, self.template.at(weights, embedding)?)))
            .collect::<Result<_>>()?;
        let positions = (self.template.input != 0).then(|| self.template.at(&stops[0], embedding)).transpose()?;
        self.changed(Changes { positions, keys, tour: Some(tour), ..Changes::default() }, &stops[0])
    }

    /// `weights` are those that its colours are taken at.
    fn changed(&self, changes: Changes, weights: &Weights) -> Result<Model> {
        let (paint, template) = (self.paint, self.template);
        let colours = match paint.colouring {
            Colouring::Own => None,
            Colouring::None => Some(Vec::new()),
            _ => {
                Some(template.spread(paint.colours_at(&template.morph, weights)?.as_deref().unwrap_or(&paint.colours)))
            }
        };
        Changes { colours, ..changes }.applied_to(self.posed)
    }

    /// Whether the model is one mesh that can simply be moved. Any other is changed in its own frame, where its nodes and
    /// clips are meant, and then placed as a whole.
    fn is_still(&self) -> bool {
        std::sync::Arc::as_ptr(&self.posed.flat)
            == self.posed.model.geometries().next().map_or(std::ptr::null(), |one| one)
            && self.posed.model.nodes.len() == 1
            && self.posed.model.clips.is_empty()
    }

    /// From the host's file to the morph's frame.
    fn out_of_file(&self) -> Matrix4<f64> {
        self.template.morph.motion(self.template.input).inverse().try_inverse().unwrap_or_else(Matrix4::identity)
    }

    fn corner(&self, input: usize) -> Weights {
        Weights::corner(self.template.morph.input_count(), input)
    }
}

fn all_moved(points: &[[f64; 3]], by: &Matrix4<f64>) -> Vec<[f64; 3]> {
    points.iter().map(|&point| moved(by, point)).collect()
}
