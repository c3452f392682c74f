//! Layers in the binary encoding, which Pixar calls a crate.
//!
//! A table at its end lists six sections. Each spec has a path and a set of fields, and a field has a token and a *rep*: 64
//! bits with a value's type, and either the value or its place in the file.

mod cursor;
mod decode;
mod encode;
mod values;

pub(super) use self::decode::decode;
pub(super) use self::encode::encode;

pub(super) const SIGNATURE: &[u8] = b"PXR-USDC";

// The flags of a rep.
const ARRAY: u64 = 1 << 63;
const INLINED: u64 = 1 << 62;
const COMPRESSED: u64 = 1 << 61;

// The types that are no attribute's.
const TOKEN_EDITS: u8 = 32;
const STRING_EDITS: u8 = 33;
const PATH_EDITS: u8 = 34;
const REFERENCE_EDITS: u8 = 35;
const TOKENS: u8 = 41;
const SPECIFIER: u8 = 42;
const VARIABILITY: u8 = 44;
const CHOICES: u8 = 45;
const SAMPLES: u8 = 46;
const PAYLOAD: u8 = 47;
const DOUBLES: u8 = 48;
const STRINGS: u8 = 50;
const PAYLOAD_EDITS: u8 = 55;

/// The bytes of one component of a type of numbers, whether it is whole, and how many components it has.
fn layout(code: u8) -> Option<(usize, bool, usize)> {
    Some(match code {
        1 | 2 => (1, true, 1),
        3 | 4 | SPECIFIER | VARIABILITY => (4, true, 1),
        5 | 6 => (8, true, 1),
        7..=9 => (2 << (code - 7), false, 1),
        56 => (8, false, 1),
        13..=15 => (8, false, usize::from(code - 11).pow(2)),
        16..=18 => (8 >> (code - 16), false, 4),
        19..=30 => ([8, 4, 2, 4][usize::from(code - 19) % 4], (code - 19) % 4 == 3, 2 + usize::from(code - 19) / 4),
        _ => return None,
    })
}

/// A quaternion is stored with its real part last.
fn is_quaternion(code: u8) -> bool {
    (16..=18).contains(&code)
}
