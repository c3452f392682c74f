//! Generated problems for benchmarks and tests.

pub mod arms;
pub mod matching;
pub mod promises;
pub mod transport;
