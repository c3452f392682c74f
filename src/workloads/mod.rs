//! Generated problems for benchmarks, tests and the fuzzer. No part of the API.

#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
pub(crate) mod morph;
#[cfg(test)]
mod properties;
