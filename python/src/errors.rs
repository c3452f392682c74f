//! The library's errors as Python's.

use barymorph_library::api::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyException, PyFileNotFoundError, PyOSError, PyValueError};

pyo3::create_exception!(barymorph, Cancelled, PyException, "The call was stopped through its `cancel` event.");

pub fn raised(error: Error) -> PyErr {
    match error {
        Error::File { .. } => PyOSError::new_err(error.to_string()),
        Error::Cancelled => Cancelled::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// As [`raised`], for an error in reading a file.
pub fn unread(error: Error) -> PyErr {
    match &error {
        Error::File { path, .. } if !path.exists() => PyFileNotFoundError::new_err(error.to_string()),
        _ => raised(error),
    }
}
