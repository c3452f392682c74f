//! A stage with its colours, and the models that it gives.

use std::sync::Arc;

use super::colours::Paint;
use super::common_mesh::CommonMesh;
use super::dress::decode;
use super::host::Host;
use super::request::{Colours, Setting};
use super::reshaping::Tour;
use super::shading::Shaded;
use super::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::Shape;
use crate::model::{Colouring, Embedding, Model, Session, Weights};

/// All that a [`Setting`] asks for. Pictures and the window draw its shaded mesh in its paint, and exports write its models.
#[derive(Clone)]
pub struct Painted {
    pub shaded: Arc<Shaded>,
    pub paint: Paint,
}

/// The shape keys that a model is to gain.
pub enum Keys<'a> {
    /// One for each input, by these names.
    Inputs(Vec<String>),
    /// One for each of some weights, by these names, on the in-between at others.
    Shapes { basis: &'a Weights, keys: &'a [(String, Weights)], embedding: Embedding },
    /// One for each stop of a tour but the first, and a clip of so many seconds that plays them.
    Tour { stops: &'a [Weights], embedding: Embedding, seconds: f32 },
}

impl Painted {
    pub fn of(session: &Session, host: Option<usize>, setting: Setting, cancel: &Cancel) -> Result<Self> {
        let shaded = || Stage::new(session, host, setting.fates, cancel).map(|stage| Shaded::new(stage, setting.frame));
        let decode = || (setting.colouring == Colouring::Material).then(|| decode(session, |_| true, true));
        let shaded = rayon::join(shaded, decode).0?;
        let paint = Paint::new(&shaded.stage, setting.colouring, cancel)?;
        Ok(Self { shaded: Arc::new(shaded), paint })
    }

    /// The in-between at these weights.
    pub fn model(&self, weights: &Weights, embedding: Embedding, colours: Colours) -> Result<Model> {
        match self.host(colours) {
            Some(host) => host.at(weights, embedding, false),
            None => self.common_mesh(colours).at(weights, embedding),
        }
    }

    /// The same, standing on the floor that the inputs stand on.
    pub fn standing(&self, weights: &Weights, embedding: Embedding, colours: Colours) -> Result<Model> {
        self.host(colours)
            .map_or_else(|| self.model(weights, embedding, colours), |host| host.at(weights, embedding, true))
    }

    /// The same, facing as the host's file does and with no transform above it, as a VRM must.
    pub fn avatar(&self, weights: &Weights, embedding: Embedding, colours: Colours) -> Result<Model> {
        self.host(colours)
            .map_or_else(|| self.model(weights, embedding, colours), |host| host.as_avatar(weights, embedding))
    }

    /// One mesh at the first of two weights, with a shape key to the second, in the colours of a third.
    pub fn page(&self, ends: [&Weights; 2], colours: &Weights, embedding: Embedding) -> Result<Model> {
        self.common_mesh(Colours::Textured).page(ends, colours, embedding)
    }

    /// The mesh in an input's file's frame, in the first of some shapes and with a key for each of the others.
    pub(crate) fn in_shapes(
        &self,
        input: usize,
        shapes: impl Iterator<Item = Result<(String, Shape)>>,
    ) -> Result<Model> {
        self.common_mesh(Colours::Textured).in_shapes(input, shapes)
    }

    /// The mesh on an input, in that one's own coordinates.
    pub fn registered(&self, input: usize, colours: Colours) -> Result<Model> {
        self.shaded.stage.session.check_input(input)?;
        match self.host(colours) {
            Some(host) => host.registered(input),
            None => self.common_mesh(colours).registered(input),
        }
    }

    pub fn with_keys(&self, keys: Keys) -> Result<Model> {
        let (host, common) = (self.host(Colours::Textured), self.common_mesh(Colours::Textured));
        match keys {
            Keys::Inputs(names) => host.map_or_else(|| common.with_inputs(&names), |host| host.with_inputs(&names)),
            Keys::Shapes { basis, keys, embedding } => host.map_or_else(
                || common.with_shapes(basis, keys, embedding),
                |host| host.with_shapes(basis, keys, embedding),
            ),
            Keys::Tour { stops, embedding, seconds } => {
                let tour = Tour { seconds };
                host.map_or_else(
                    || common.with_tour(stops, embedding, tour),
                    |host| host.with_tour(stops, embedding, tour),
                )
            }
        }
    }

    fn host(&self, colours: Colours) -> Option<Host<'_>> {
        Host::of(self.common_mesh(colours))
    }

    fn common_mesh(&self, colours: Colours) -> CommonMesh<'_> {
        CommonMesh { shaded: &self.shaded, paint: &self.paint, colours }
    }
}
