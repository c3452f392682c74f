//! Linear optimal transport.

mod assignment;
mod basis;
pub(crate) mod kernels;
mod matrix;
mod network_simplex;
mod plan;
mod shortlist;
mod sinkhorn;
mod sparse;
pub(crate) mod unbalanced;

pub(crate) use assignment::assign;
pub(crate) use matrix::Matrix;
pub(crate) use network_simplex::NetworkSimplex;
pub(crate) use plan::{DUST, Entry, Plan};
pub(crate) use sinkhorn::DensePlan;
pub(crate) use sparse::Sparse;
