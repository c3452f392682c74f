//! The named arrays of a file of weights.

use safetensors::SafeTensors;

use crate::error::Error;
use crate::sizes::{Token, WIDTH};

pub(crate) struct Tensors<'a>(SafeTensors<'a>);

impl<'a> Tensors<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        SafeTensors::deserialize(bytes).map(Self).map_err(|_| Error::Damaged)
    }

    /// An array that must have so many numbers.
    pub fn get(&self, name: &str, count: usize) -> Result<&'a [f32], Error> {
        let numbers = self.0.tensor(name).ok().and_then(|tensor| bytemuck::try_cast_slice(tensor.data()).ok());
        numbers.filter(|numbers: &&[f32]| numbers.len() == count).ok_or(Error::Damaged)
    }

    pub fn token(&self, name: &str) -> Result<Token, Error> {
        self.get(name, WIDTH)?.try_into().map_err(|_| Error::Damaged)
    }
}
