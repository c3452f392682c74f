//! Reading within the file, and its two kinds of compression.

use crate::error::{Error, Result};
use crate::io::limits;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub file: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn damaged(&self) -> Error {
        Error::Data(format!("byte {}: this USD is cut off or damaged", self.at.min(self.file.len())))
    }

    pub fn to(self, at: u64) -> Self {
        Self { at: at.try_into().unwrap_or(usize::MAX), ..self }
    }

    pub fn bytes(&mut self, count: usize, size: usize) -> Result<&'a [u8]> {
        let bytes = self.file.get(self.at..).and_then(|rest| rest.get(..count.checked_mul(size)?));
        bytes.inspect(|bytes| self.at += bytes.len()).ok_or_else(|| self.damaged())
    }

    /// An unsigned integer of so many bytes.
    pub fn word(&mut self, size: usize) -> Result<u64> {
        self.bytes(1, size).map(unsigned)
    }

    pub fn count(&mut self) -> Result<usize> {
        self.word(8).map(|count| count.try_into().unwrap_or(usize::MAX))
    }

    /// Goes on by the step that is stored here.
    pub fn jump(&mut self) -> Result<()> {
        let from = self.at as u64;
        self.word(8).map(|step| *self = self.to(from.wrapping_add(step)))
    }

    /// Unpacks at most so many bytes of LZ4.
    pub fn unpacked(&mut self, most: usize) -> Result<Vec<u8>> {
        let length = self.count()?;
        // The first byte counts the chunks, of which only data past our limit has any.
        let [0, packed @ ..] = self.bytes(length, 1)? else { return Err(self.damaged()) };
        let mut bytes = vec![0; most.min(packed.len().saturating_mul(255)).min(limits::FILE_BYTES as usize)];
        let length = lz4_flex::block::decompress_into(packed, &mut bytes).map_err(|_| self.damaged())?;
        bytes.truncate(length);
        Ok(bytes)
    }

    /// Integers of 4 or 8 bytes, as steps: the commonest, two bits for each that say how long it is, and then the others.
    pub fn integers(&mut self, count: usize, size: usize) -> Result<Vec<i64>> {
        let bytes = self.unpacked(count.saturating_mul(size + 1).saturating_add(size))?;
        let mut inner = Cursor { file: &bytes, at: 0 };
        let mut all = || {
            let (commonest, lengths, mut sum) =
                (signed(inner.bytes(1, size)?), inner.bytes(count.div_ceil(4), 1)?, 0_i64);
            let next = |number: usize| {
                let step = match lengths[number / 4] >> (number % 4 * 2) & 3 {
                    0 => commonest,
                    code => signed(inner.bytes(1, size >> (3 - code))?),
                };
                sum = signed(&sum.wrapping_add(step).to_le_bytes()[..size]);
                Ok(sum)
            };
            (0..count).map(next).collect::<Result<Vec<i64>>>()
        };
        all().map_err(|_| self.damaged())
    }
}

pub(super) fn unsigned(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

pub(super) fn signed(bytes: &[u8]) -> i64 {
    let spare = 64 - 8 * bytes.len();
    (unsigned(bytes) << spare) as i64 >> spare
}
