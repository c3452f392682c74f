//! Reading and writing files.
//!
//! `formats`, `tables` and `session` have the formats, and the files beside them what those share. A parser reports a
//! fault as `Error::Data`, led by its place; `read` adds the file's name.

mod companions;
mod disk;
mod exported;
mod foreign;
pub(crate) mod formats;
mod in_memory;
pub(crate) mod limits;
mod parsed;
mod placement;
mod polygons;
pub(crate) mod read;
mod scalar;
pub(crate) mod session;
pub(crate) mod tables;
#[cfg(test)]
pub(crate) mod tests;
mod text;
mod triangulation;
mod unpack;
mod write;
mod xml;

pub(crate) use disk::{check_writable, exit_cleanly, extension, is_standard_output, same_file, write_atomically};
pub(crate) use exported::Exported;
#[cfg(feature = "viewer")]
pub(crate) use read::EXTENSIONS;
pub(crate) use read::{Hints, inputs_in, is_mesh_file, is_readable, protect, read, read_all, read_bytes};
pub(crate) use session::is_session;
pub use tables::grid::Kind;
pub(crate) use text::printable;
