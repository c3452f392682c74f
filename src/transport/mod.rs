//! Linear optimal transport.

mod basis;
pub(crate) mod kernels;
mod matrix;
mod network_simplex;
mod plan;

pub(crate) use matrix::Matrix;
pub(crate) use network_simplex::NetworkSimplex;
pub(crate) use plan::{DUST, Entry, Plan};
