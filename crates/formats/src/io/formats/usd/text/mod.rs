//! Layers as text.

mod parse;
mod print;
mod tokens;

pub(super) use self::parse::parse;
pub(super) use self::print::print;
