//! Why there is no network.

use std::io;

/// Why there is no network, as a clause that names no folder and no address.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the image network is missing")]
    Missing,
    #[error("the image network's file is damaged, or is not that of DINOv2-small")]
    Damaged,
    #[error("the image network could not be read ({0})")]
    Unreadable(io::ErrorKind),
    #[error("the image network could not be fetched ({0})")]
    NotFetched(String),
    #[error("the image network could not be saved in Hugging Face's cache ({0})")]
    Unwritable(io::ErrorKind),
    #[error("cancelled")]
    Cancelled,
}

/// Of reading.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::Missing,
            io::ErrorKind::UnexpectedEof => Self::Damaged,
            kind => Self::Unreadable(kind),
        }
    }
}
