//! The family of problems around GW: fused, partial, semi-relaxed, entropic and unbalanced, with either loss and any matrices.
//!
//! All are one [`Problem`], which gives the local cost of a plan. [`search`] descends on it from several starts.

mod annealing;
pub(crate) mod clouds;
mod conditional_gradient;
mod oracle;
mod problem;
mod regularised;
mod search;
mod sketch;
mod unbalanced;

pub(crate) use conditional_gradient::{Found, Stop, descend};
pub(crate) use problem::{Marginals, Problem};
pub(crate) use regularised::Regularised;
pub(crate) use search::{Persistence, search, sparse_plan};
pub(crate) use unbalanced::Unbalanced;
