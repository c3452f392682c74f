//! The types that glTF stores numbers in.

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::io::scalar::Scalar;

/// OpenGL's constants, by which glTF names them.
const COMPONENTS: [(u32, Scalar); 7] = [
    (5120, Scalar::I8),
    (5121, Scalar::U8),
    (5122, Scalar::I16),
    (5123, Scalar::U16),
    (5125, Scalar::U32),
    (5126, Scalar::F32),
    (5130, Scalar::F64),
];

/// How many numbers an element of each kind has.
const KINDS: [(&str, usize); 5] = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];

/// Of an accessor's elements, or 0.
pub(super) fn width(accessor: &Value) -> usize {
    KINDS.iter().find(|kind| accessor["type"] == kind.0).map_or(0, |kind| kind.1)
}

pub(super) fn kind(width: usize) -> Option<&'static str> {
    KINDS.iter().find(|kind| kind.1 == width).map(|kind| kind.0)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Storage {
    pub scalar: Scalar,
    /// Whether the largest integer stands for 1.
    pub is_normalised: bool,
}

impl Storage {
    pub const FLOAT: Self = Self::plain(Scalar::F32);

    pub const fn plain(scalar: Scalar) -> Self {
        Self { scalar, is_normalised: false }
    }

    /// That of an accessor, or of its [`members`](Self::members).
    pub fn of(holder: &Value) -> Result<Self> {
        let known = COMPONENTS.iter().find(|component| holder["componentType"].as_f64() == Some(component.0.into()));
        let scalar = known.ok_or_else(|| Error::Data("its component type is unknown".into()))?.1;
        Ok(Self { scalar, is_normalised: holder["normalized"] == true && !matches!(scalar, Scalar::F32 | Scalar::F64) })
    }

    /// What a note of the reader's says, or floats.
    pub fn noted(note: &Value) -> Self {
        Self::of(note).ok().filter(|storage| storage.range().is_some()).unwrap_or(Self::FLOAT)
    }

    pub fn members(self) -> Value {
        let code = COMPONENTS.iter().find(|component| component.1 == self.scalar).map(|component| component.0);
        let mut members = json!({ "componentType": code });
        if self.is_normalised {
            members["normalized"] = true.into();
        }
        members
    }

    /// The least and the largest of the small integers that vertices can be stored in.
    fn range(self) -> Option<[f32; 2]> {
        match self.scalar {
            Scalar::I8 => Some([-128.0, 127.0]),
            Scalar::U8 => Some([0.0, 255.0]),
            Scalar::I16 => Some([-32768.0, 32767.0]),
            Scalar::U16 => Some([0.0, 65535.0]),
            _ => None,
        }
    }

    /// What is stored for 1.
    pub fn unit(self) -> f64 {
        let bits = 8 * self.scalar.size() as i32 - i32::from(matches!(self.scalar, Scalar::I8 | Scalar::I16));
        if self.is_normalised { 2_f64.powi(bits) - 1.0 } else { 1.0 }
    }

    /// The numbers as they are stored: in this storage if they are within its range, and otherwise as floats.
    pub fn fit(self, values: &[f32]) -> (Self, Vec<f32>) {
        let unit = self.unit();
        let rounded = |[least, most]: [f32; 2]| {
            let round = |&x: &f32| Some((f64::from(x) * unit).round() as f32).filter(|x| (least..=most).contains(x));
            values.iter().map(round).collect::<Option<Vec<f32>>>()
        };
        let as_floats = || (Self::FLOAT, values.iter().map(|x| x.clamp(f32::MIN, f32::MAX) + 0.0).collect());
        self.range().and_then(rounded).map_or_else(as_floats, |stored| (self, stored))
    }

    /// The bytes of what [`fit`](Self::fit) gives, with each element of `width` numbers padded to `stride` bytes.
    pub fn bytes(self, stored: &[f32], width: usize, stride: usize) -> Vec<u8> {
        let (size, mut bytes) = (self.scalar.size(), Vec::with_capacity(stored.len() / width * stride));
        for element in stored.chunks(width) {
            for &x in element {
                let whole = if self.scalar == Scalar::F32 { x.to_le_bytes() } else { (x as i32).to_le_bytes() };
                bytes.extend_from_slice(&whole[..size]);
            }
            bytes.resize(bytes.len() + stride - width * size, 0);
        }
        bytes
    }
}
