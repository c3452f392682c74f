//! Plans and barycenters without a session, and distances, classification and graph matching for whole collections:
//! the paper's sections 7.3, 8.2 and 8.3.

use super::input::{Input, unwrapped};
use crate::analysis;
pub use crate::analysis::{
    BarycenterOptions, Classification, Coupling, DistanceOptions, Distances, GraphMatching, GraphOptions, MeanSpace,
    Method, NodeCorrectness, classify,
};
use crate::cancel::Cancel;
use crate::error::Result;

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
