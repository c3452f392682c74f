//! Plans and barycenters without a session, and distances, classification and graph matching for whole collections:
//! the paper's sections 7.3, 8.2 and 8.3. [`Problem`] has the whole family around GW on matrices, and [`Clouds`]
//! on many points. And for shapes of one kind, a [`Wrapper`] and their [`Statistics`].

use super::input::{Input, unwrapped};
use crate::analysis;
pub use crate::analysis::{
    BarycenterOptions, Carried, Classification, Clouds, Coupling, DistanceOptions, Distances, Form, FusedBarycenter,
    FusedMean, GraphMatching, GraphOptions, Loss, MeanSpace, Method, NodeCorrectness, Optimum, Problem, Relaxation,
    Statistics, classify,
};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::limits;
use crate::model::{Options, Pin};

/// A plan of low GW value between two inputs, on all their points and with exact marginals.
///
/// It is searched for from several starts, unless `start` gives one, in the form of [`Coupling::entries`].
pub fn couple(inputs: &[Input; 2], start: Option<&[(u32, u32, f64)]>, cancel: &Cancel) -> Result<Coupling> {
    analysis::couple(&inputs.clone().map(|input| input.0), start, cancel)
}

/// The GW barycenter of any number of inputs, by the paper's iteration on all their points.
///
/// `progress` is told the share that is done, from any thread.
pub fn barycenter(
    inputs: &[Input],
    options: &BarycenterOptions,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<MeanSpace> {
    analysis::barycenter(&unwrapped(inputs), options, cancel, progress)
}

/// The GW value of a plan between each two inputs, which bounds their GW distance from above.
///
/// `progress` is told the share that is done, from any thread.
pub fn distances(
    inputs: &[Input],
    options: &DistanceOptions,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<Distances> {
    analysis::distances(&unwrapped(inputs), options, cancel, progress)
}

/// Matches the nodes of two or more graphs by their edges alone. Smaller graphs are filled up with lone nodes, and
/// what is matched to those stays without a partner.
///
/// `progress` is told the share that is done, from any thread.
pub fn match_graphs(
    inputs: &[Input],
    options: &GraphOptions,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<GraphMatching> {
    analysis::match_graphs(&unwrapped(inputs), options, cancel, progress)
}

/// A template that is fitted to shapes one by one, so that all of them get the same vertices.
pub struct Wrapper(analysis::Wrapper);

impl Wrapper {
    /// In the options, the template is the first input and each shape the second. Their pins are not used.
    pub fn new(template: &Input, options: &Options, cancel: &Cancel) -> Result<Self> {
        analysis::Wrapper::new(&template.0, options, cancel).map(Self)
    }

    /// Fits it to a mesh. Each pin has a vertex of the template and one of that.
    pub fn wrap(&self, shape: &Input, pins: &[Pin], cancel: &Cancel) -> Result<Wrapped> {
        self.0.wrap(&shape.0, pins, cancel).map(Wrapped)
    }
}

/// A template on one shape.
pub struct Wrapped(analysis::Wrapped);

impl Wrapped {
    /// For each vertex of the template's file, its place in the shape's.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.0.fit.positions
    }

    /// The share of the template's area that the shape lacks.
    pub fn missing(&self) -> f32 {
        self.0.fit.missing
    }

    /// Whether it could as well lie another way.
    pub fn is_unsure(&self) -> bool {
        self.0.is_unsure
    }

    /// Where some places on the template are on the shape.
    pub fn carry(&self, landmarks: &[[f64; 3]]) -> Result<Vec<Carried>> {
        landmarks.as_flattened().iter().try_for_each(|&value| limits::usable(value).map(drop))?;
        Ok(self.0.carry(landmarks))
    }
}
