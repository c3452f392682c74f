//! From reps to values.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, signed, unsigned};
use super::*;
use crate::error::Result;
use crate::io::formats::usd::layer::{Edits, Kind, Link, Value};
use crate::io::{limits, unpack};

pub(super) struct Values<'a> {
    file: Cursor<'a>,
    /// The second number of the format's version.
    version: u8,
    tokens: Vec<String>,
    /// The token of each string.
    strings: &'a [u8],
    paths: FxHashMap<i64, String>,
    known: FxHashMap<u64, Value>,
    /// How many more bytes of memory may be filled. Many reps can name the same part of the file.
    room: usize,
}

fn number(bytes: &[u8], is_whole: bool) -> f64 {
    match bytes.len() {
        _ if is_whole => signed(bytes) as f64,
        2 => half::f16::from_bits(unsigned(bytes) as u16).into(),
        4 => f32::from_bits(unsigned(bytes) as u32).into(),
        _ => f64::from_bits(unsigned(bytes)),
    }
}

impl<'a> Values<'a> {
    pub fn new(file: Cursor<'a>, version: u8, tokens: Vec<String>, strings: &'a [u8]) -> Self {
        let room = file.file.len().saturating_mul(2000).saturating_add(1 << 24).min(2 * limits::FILE_BYTES as usize);
        Self { file, version, tokens, strings, paths: FxHashMap::default(), known: FxHashMap::default(), room }
    }

    fn spend(&mut self, count: usize, size: usize) -> Result<()> {
        self.room.checked_sub(count.saturating_mul(size)).map(|left| self.room = left).ok_or_else(unpack::too_large)
    }

    pub fn add_path(&mut self, number: i64, text: String) -> Result<()> {
        self.spend(1, text.len()).map(|()| _ = self.paths.insert(number, text))
    }

    pub fn token(&mut self, number: u64) -> Result<String> {
        let token = self.tokens.get(number as usize).ok_or_else(|| self.file.damaged())?.clone();
        self.spend(1, 32 + token.len()).map(|()| token)
    }

    fn string(&mut self, number: u64) -> Result<String> {
        self.token(self.strings.chunks(4).nth(number as usize).map_or(u64::MAX, unsigned))
    }

    /// A number that the tree lacks is that of the empty path.
    fn path(&mut self, number: u64) -> Result<String> {
        let path = self.paths.get(&(number as i64)).cloned().unwrap_or_default();
        self.spend(1, 32 + path.len()).map(|()| path)
    }

    pub fn get(&mut self, rep: u64) -> Result<Value> {
        if let Some(known) = self.known.get(&rep) {
            return Ok(known.clone());
        }
        // What names itself finds nothing.
        self.known.insert(rep, Value::Nothing);
        self.unpack(rep).inspect(|value| _ = self.known.insert(rep, value.clone()))
    }

    fn unpack(&mut self, rep: u64) -> Result<Value> {
        let (code, payload) = ((rep >> 48) as u8, rep & ((1 << 48) - 1));
        let mut cursor = self.file.to(payload);
        let count = match code {
            _ if rep & ARRAY != 0 && payload == 0 => 0,
            _ if rep & ARRAY != 0 => {
                cursor.bytes(usize::from(self.version < 5), 4)?;
                cursor.word(if self.version < 7 { 4 } else { 8 })? as usize
            }
            TOKENS | DOUBLES | STRINGS | CHOICES if rep & INLINED != 0 => 0,
            TOKENS | DOUBLES | STRINGS | CHOICES => cursor.count()?,
            _ => 1,
        };
        Ok(match code {
            Kind::STRING | Kind::TOKEN | Kind::ASSET | TOKENS | STRINGS => {
                let is_token = matches!(code, Kind::TOKEN | TOKENS) || code == Kind::ASSET && rep & INLINED != 0;
                let text = |_| {
                    let number = if rep & INLINED != 0 { payload } else { cursor.word(4)? };
                    if is_token { self.token(number) } else { self.string(number) }
                };
                Value::Texts((0..count).map(text).collect::<Result<_>>()?)
            }
            CHOICES => {
                let choice = |_| Ok((self.string(cursor.word(4)?)?, self.string(cursor.word(4)?)?));
                Value::Choices(Rc::new((0..count).map(choice).collect::<Result<BTreeMap<_, _>>>()?))
            }
            TOKEN_EDITS | STRING_EDITS | PATH_EDITS | REFERENCE_EDITS | PAYLOAD_EDITS => self.edits(code, cursor)?,
            PAYLOAD => Value::list(Some(self.link(code, &mut cursor)?).filter(|link| *link != Link::default())),
            SAMPLES => self.samples(cursor)?,
            _ => self.numbers(if code == DOUBLES { 9 } else { code }, rep, count, cursor)?,
        })
    }

    fn numbers(&mut self, code: u8, rep: u64, count: usize, mut cursor: Cursor) -> Result<Value> {
        /// Shorter arrays are not compressed, whatever their flag says.
        const SHORTEST: usize = 16;
        let Some((size, is_whole, width)) = layout(code) else { return Ok(Value::Nothing) };
        self.spend(count, 8 * width)?;
        let plain = |cursor: &mut Cursor, count: usize| -> Result<Vec<f64>> {
            Ok(cursor.bytes(count, size * width)?.chunks(size).map(|bytes| number(bytes, is_whole)).collect())
        };
        let whole = |all: Vec<i64>| all.into_iter().map(|x| x as f64).collect();
        let inline = rep.to_le_bytes();
        let mut numbers: Vec<f64> = match code {
            _ if count == 0 => Vec::new(),
            _ if rep & INLINED != 0 && (width == 1 || size * width <= 4) => {
                inline.chunks(size.min(4)).take(width).map(|bytes| number(bytes, is_whole)).collect()
            }
            // Such a matrix is diagonal, and like a vector it has a byte for each component.
            13..=15 if rep & INLINED != 0 => {
                let period = width.isqrt() + 1;
                (0..width)
                    .map(|entry| if entry % period == 0 { f64::from(inline[entry / period] as i8) } else { 0.0 })
                    .collect()
            }
            _ if rep & INLINED != 0 => inline[..width].iter().map(|&byte| f64::from(byte as i8)).collect(),
            _ if rep & COMPRESSED == 0 || count < SHORTEST || width > 1 => plain(&mut cursor, count)?,
            _ if is_whole => whole(cursor.integers(count, size.max(4))?),
            _ if cursor.word(1)? == u64::from(b'i') => whole(cursor.integers(count, 4)?),
            _ => {
                let table = cursor.word(4).and_then(|length| plain(&mut cursor, length as usize))?;
                let looked_up = cursor.integers(count, 4)?.into_iter().map(|index| table.get(index as usize).copied());
                looked_up.collect::<Option<_>>().ok_or_else(|| cursor.damaged())?
            }
        };
        numbers.chunks_mut(4).filter(|_| is_quaternion(code)).for_each(|turn| turn.rotate_right(1));
        Ok(Value::Numbers(numbers.into()))
    }

    fn samples(&mut self, mut cursor: Cursor) -> Result<Value> {
        let mut inner = |cursor: &mut Cursor| {
            let rep = cursor.word(8)?;
            if (rep >> 48) as u8 == SAMPLES { Err(cursor.damaged()) } else { self.get(rep) }
        };
        let times = cursor.jump().and_then(|()| inner(&mut cursor))?;
        if cursor.jump().and_then(|()| cursor.count())? != times.numbers().len() {
            return Err(cursor.damaged());
        }
        let mut samples =
            times.numbers().iter().map(|&time| Ok((time, inner(&mut cursor)?))).collect::<Result<Vec<_>>>()?;
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.spend(samples.len(), 32).map(|()| Value::Samples(samples.into()))
    }

    fn link(&mut self, code: u8, cursor: &mut Cursor) -> Result<Link> {
        let first = cursor.word(4)?;
        let link = match code {
            TOKEN_EDITS => return self.token(first).map(Link::to),
            STRING_EDITS => return self.string(first).map(Link::to),
            PATH_EDITS => return self.path(first).map(Link::to),
            _ => Link { asset: self.string(first)?, path: self.path(cursor.word(4)?)? },
        };
        // Its offset and scale in time, and a reference's dictionary.
        cursor.bytes(usize::from(code == REFERENCE_EDITS || self.version >= 8), 16)?;
        for _ in 0..if code == REFERENCE_EDITS { cursor.count()? } else { 0 } {
            self.spend(1, 32)?;
            cursor.word(4).and_then(|_| cursor.jump()).and_then(|()| cursor.word(8))?;
        }
        Ok(link)
    }

    fn edits(&mut self, code: u8, mut cursor: Cursor) -> Result<Value> {
        let flags = cursor.word(1)?;
        let mut list = |bit: u64| -> Result<Vec<Link>> {
            (0..if flags & bit == 0 { 0 } else { cursor.count()? }).map(|_| self.link(code, &mut cursor)).collect()
        };
        let [explicit, added, prepended, appended, deleted] = [list(2)?, list(4)?, list(32)?, list(64)?, list(8)?];
        let (prepended, appended) = ([explicit, prepended].concat(), [added, appended].concat());
        Ok(Value::Edits(Rc::new(Edits { is_explicit: flags & 1 == 1, prepended, appended, deleted })))
    }
}
