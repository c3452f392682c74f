//! The named arrays of a file of weights. They are read one at a time, which halves the memory that is touched.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use safetensors::tensor::Metadata;

use crate::error::Error;
use crate::sizes::{Token, WIDTH};

pub(crate) struct Tensors {
    file: File,
    header: Metadata,
    /// Where the numbers begin.
    start: u64,
}

impl Tensors {
    pub fn new(mut file: File) -> Result<Self, Error> {
        let (mut length, mut header) = ([0; 8], Vec::new());
        file.read_exact(&mut length)?;
        file.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut header)?;
        let header = serde_json::from_slice(&header).map_err(|_| Error::Damaged)?;
        Ok(Self { header, start: file.stream_position()?, file })
    }

    /// The first `count` numbers of an array.
    pub fn get(&self, name: &str, count: usize) -> Result<Vec<f32>, Error> {
        let offset = self.header.info(name).ok_or(Error::Damaged)?.data_offsets.0;
        let (mut file, mut numbers) = (&self.file, vec![0.0; count]);
        file.seek(SeekFrom::Start(self.start.saturating_add(offset as u64)))?;
        file.read_exact(bytemuck::cast_slice_mut(&mut numbers))?;
        Ok(numbers)
    }

    pub fn token(&self, name: &str) -> Result<Token, Error> {
        self.get(name, WIDTH)?.try_into().map_err(|_| Error::Damaged)
    }
}
