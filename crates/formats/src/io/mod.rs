//! Reading and writing files.
//!
//! `formats`, `tables` and `session` have the formats, and the files beside them what those share. A parser reports a
//! fault as `Error::Data`, led by its place; `read` adds the file's name.

mod baking;
mod companions;
mod digest;
mod disk;
mod foreign;
pub mod formats;
pub mod in_memory;
mod losses;
mod output;
mod packed_maps;
mod parsed;
mod polygons;
mod protection;
pub mod read;
mod scalar;
pub mod session;
pub mod tables;
#[cfg(test)]
pub mod tests;
mod text;
mod triangulation;
mod unpack;
mod vertices;
mod write;
mod xml;

pub use crate::limits;
pub use digest::Digest;
pub use disk::{check_writable, exit_cleanly, extension, is_standard_output, same_file, write_atomically};
pub use losses::losses;
pub use protection::{companion, protect};
pub use read::EXTENSIONS;
pub use read::{Hints, inputs_in, is_mesh_file, is_readable, read, read_all, read_bytes, read_file};
pub use session::is_session;
pub use session::paths::relative;
pub use tables::grid::Kind;
pub use text::{composed, markup, printable};
pub use write::{OUTPUTS, SCENES, Saving, holds_textures, save_mesh};
