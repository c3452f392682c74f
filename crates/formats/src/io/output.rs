//! What a writer gives.

use std::io::{self, Write};

use crate::model::Blob;

type Writing<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

pub struct Output<'a> {
    pub main: Writing<'a>,
    /// The name and the contents of each file that goes beside it.
    pub beside: Vec<(String, Blob)>,
}

impl<'a> Output<'a> {
    pub(super) fn streamed(write: impl FnOnce(&mut dyn Write) -> io::Result<()> + 'a) -> Self {
        Self { main: Box::new(write), beside: Vec::new() }
    }

    pub(super) fn of(bytes: Vec<u8>, beside: Vec<(String, Blob)>) -> Self {
        Self { main: Box::new(move |out| out.write_all(&bytes)), beside }
    }
}
