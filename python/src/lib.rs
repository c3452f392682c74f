//! The extension module under the Python package, which hands it arrays of the right types in C order.

mod analysis;
mod arrays;
mod errors;
mod family;
mod input;
mod job;
mod keywords;
mod options;
mod population;
mod session;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::analysis::{barycenter, distances, match_graphs};
    #[pymodule_export]
    use crate::errors::Cancelled;
    #[pymodule_export]
    use crate::family::{clouds, fused_barycenter, optimum};
    #[pymodule_export]
    use crate::input::Input;
    #[pymodule_export]
    use crate::population::{Wrapper, read_landmarks, statistics};
    #[pymodule_export]
    use crate::session::{Session, solve};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
