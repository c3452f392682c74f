//! The tree of records that an FBX is, and its binary form in version 7.4.

use std::io::Write;

use crate::error::{Error, Result};

pub(super) const VERSION: i32 = 7400;
/// Autodesk's reader checks that these three belong together.
pub(super) const CREATED: &str = "1970-01-01 10:00:00:000";
pub(super) const FILE_ID: [u8; 16] = 0x28b3_2aeb_b624_ccc2_bfc8_b02a_a92b_fcf1_u128.to_be_bytes();
const FOOTER_ID: [u8; 16] = 0xfabc_ab09_d0c8_d466_b176_fb83_1cf7_267e_u128.to_be_bytes();
const END: [u8; 16] = 0xf85a_8c6a_def5_d97e_ece9_0ce3_758f_290b_u128.to_be_bytes();
/// What closes a list of records.
const CLOSE: [u8; 13] = [0; 13];

/// A value as it is stored, led by the letter of its type.
pub(super) struct Value(Vec<u8>);

impl Value {
    pub fn bytes(letter: u8, bytes: &[u8]) -> Self {
        Self([&[letter], &(bytes.len() as u32).to_le_bytes()[..], bytes].concat())
    }

    fn array(letter: u8, count: usize, mut bytes: Vec<u8>) -> Self {
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        let packed =
            (bytes.len() > 128).then(|| packer.write_all(&bytes).and_then(|()| packer.finish()).ok()).flatten();
        let encoding = usize::from(packed.map(|packed| bytes = packed).is_some());
        Self(
            [&[letter], [count, encoding, bytes.len()].map(|word| (word as u32).to_le_bytes()).as_flattened(), &bytes]
                .concat(),
        )
    }
}

macro_rules! numbers {
    ($($type:ty: $letter:literal),*) => {$(
        impl From<$type> for Value {
            fn from(number: $type) -> Self {
                Self([&[$letter], &number.to_le_bytes()[..]].concat())
            }
        }

        impl From<Vec<$type>> for Value {
            fn from(all: Vec<$type>) -> Self {
                Self::array($letter.to_ascii_lowercase(), all.len(), all.iter().flat_map(|x| x.to_le_bytes()).collect())
            }
        }
    )*};
}
numbers!(i32: b'I', i64: b'L', f32: b'F', f64: b'D');

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::bytes(b'S', text.as_bytes())
    }
}

pub(super) struct Record {
    name: &'static str,
    values: Vec<Value>,
    children: Vec<Record>,
}

/// A record from its name and its values.
macro_rules! record {
    ($name:expr $(, $value:expr)*) => {
        $crate::io::formats::fbx::write::records::Record::new($name, vec![$($value.into()),*])
    };
}
pub(super) use record;

impl Record {
    pub fn new(name: &'static str, values: Vec<Value>) -> Self {
        Self { name, values, children: Vec::new() }
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// A property of some type. One that can be animated has no second name for that.
    pub fn property<T: Into<Value>>(name: &str, [kind, label]: [&str; 2], values: impl IntoIterator<Item = T>) -> Self {
        let flags = if label.is_empty() && !matches!(kind, "enum" | "bool" | "KString" | "object") { "A" } else { "" };
        Self::new(
            "P",
            [name, kind, label, flags].map(Value::from).into_iter().chain(values.into_iter().map(Into::into)).collect(),
        )
    }

    fn encode(&self, out: &mut Vec<u8>) {
        let (start, length) = (out.len(), self.values.iter().map(|value| value.0.len()).sum());
        out.extend([0, self.values.len(), length].map(|word| (word as u32).to_le_bytes()).as_flattened());
        out.push(self.name.len() as u8);
        out.extend(self.name.as_bytes());
        self.values.iter().for_each(|value| out.extend(&value.0));
        self.children.iter().for_each(|child| child.encode(out));
        if !self.children.is_empty() || self.values.is_empty() {
            out.extend(CLOSE);
        }
        let end = out.len() as u32;
        out[start..start + 4].copy_from_slice(&end.to_le_bytes());
    }
}

pub(super) fn properties(all: impl IntoIterator<Item = Record>) -> Record {
    record!("Properties70").with(all)
}

pub(super) fn file(records: &[Record]) -> Result<Vec<u8>> {
    let mut out = [&b"Kaydara FBX Binary  \0\x1a\0"[..], &VERSION.to_le_bytes()].concat();
    records.iter().for_each(|record| record.encode(&mut out));
    out.extend([&CLOSE[..], &FOOTER_ID, &[0; 4]].concat());
    out.resize((out.len() + 1).next_multiple_of(16), 0);
    out.extend([&VERSION.to_le_bytes()[..], &[0; 120], &END].concat());
    u32::try_from(out.len()).map(|_| out).map_err(|_| Error::Data("an FBX holds at most 4 GB".into()))
}
