//! From a layer that we have made to a crate of version 0.8.

use rustc_hash::FxHashMap;

use super::*;
use crate::io::formats::usd::layer::{Kind, Spec, Value};

// The kinds of specs.
const ATTRIBUTE: i32 = 1;
const PRIM: i32 = 6;
const ROOT: i32 = 7;
const RELATIONSHIP: i32 = 8;

#[derive(Default)]
struct Encoder<'a> {
    out: Vec<u8>,
    tokens: FxHashMap<String, u32>,
    strings: Vec<u32>,
    paths: FxHashMap<String, u32>,
    /// Depth first, each with its kind, the token of its name, and the step to its next sibling.
    specs: Vec<(&'a Spec, i32, i32, i32)>,
}

pub fn encode(root: &Spec) -> Vec<u8> {
    let mut own = Encoder { out: [SIGNATURE, &[0, 8], &[0; 78]].concat(), ..Encoder::default() };
    // A property's token is negated, so none may be the first.
    own.token("");
    own.list(root, (String::new(), "", ROOT), false);
    let (mut names, mut reps, mut sets, mut starts) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (spec, kind, ..) in own.specs.clone() {
        starts.push(sets.len() as i32);
        let lists = [
            ("primChildren", Vec::from_iter(spec.children.iter().map(|it| &it.name))),
            ("properties", spec.properties.keys().collect()),
        ];
        let mut fields: Vec<(&str, u64)> =
            spec.fields.iter().map(|(name, value)| (&**name, own.field(spec, name, value))).collect();
        for (name, list) in lists.into_iter().filter(|list| !list.1.is_empty()) {
            let tokens: Vec<u32> = list.into_iter().map(|name| own.token(name)).collect();
            fields.push((name, own.stored(TOKENS, &counted(&tokens))));
        }
        fields.extend((kind == RELATIONSHIP).then_some(("variability", inlined(VARIABILITY, 1))));
        for (name, rep) in fields {
            sets.push(names.len() as i32);
            names.push(own.token(name) as i32);
            reps.extend(rep.to_le_bytes());
        }
        sets.push(-1);
    }
    let mut tokens: Vec<(&String, &u32)> = own.tokens.iter().collect();
    tokens.sort_by_key(|token| token.1);
    let text: Vec<u8> = tokens.iter().flat_map(|token| token.0.bytes().chain([0])).collect();
    let (count, numbers) = (word(starts.len()), integers(0..starts.len() as i32));
    let column = |pick: fn(&(&Spec, i32, i32, i32)) -> i32| integers(own.specs.iter().map(pick));
    let sections = [
        ("TOKENS", [word(tokens.len()), word(text.len()), packed(&text)].concat()),
        ("STRINGS", counted(&own.strings)),
        ("FIELDS", [word(names.len()), integers(names.into_iter()), packed(&reps)].concat()),
        ("FIELDSETS", [word(sets.len()), integers(sets.into_iter())].concat()),
        (
            "PATHS",
            [count.clone(), count.clone(), numbers.clone(), column(|spec| spec.2), column(|spec| spec.3)].concat(),
        ),
        ("SPECS", [count, numbers, integers(starts.into_iter()), column(|spec| spec.1)].concat()),
    ];
    let (mut out, mut table) = (own.out, word(sections.len()));
    for (name, bytes) in sections {
        table.extend([format!("{name:\0<16}").into_bytes(), word(out.len()), word(bytes.len())].concat());
        out.extend(bytes);
    }
    let start = word(out.len());
    out[16..24].copy_from_slice(&start);
    [out, table].concat()
}

fn word(number: usize) -> Vec<u8> {
    (number as u64).to_le_bytes().into()
}

fn counted(numbers: &[u32]) -> Vec<u8> {
    word(numbers.len()).into_iter().chain(numbers.iter().flat_map(|number| number.to_le_bytes())).collect()
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    let packed = lz4_flex::block::compress(bytes);
    [word(packed.len() + 1), vec![0], packed].concat()
}

/// As [`Cursor::integers`](super::cursor::Cursor::integers) reads them, with 1 for the commonest step.
fn integers(all: impl ExactSizeIterator<Item = i32>) -> Vec<u8> {
    let (mut bytes, mut last) = ([&1_i32.to_le_bytes()[..], &vec![0; all.len().div_ceil(4)]].concat(), 0);
    for (number, value) in all.enumerate() {
        let step = value.wrapping_sub(std::mem::replace(&mut last, value));
        let (code, size) = match step {
            1 => (0, 0),
            -0x80..0x80 => (1, 1),
            -0x8000..0x8000 => (2, 2),
            _ => (3, 4),
        };
        bytes[4 + number / 4] |= code << (number % 4 * 2);
        bytes.extend(&step.to_le_bytes()[..size]);
    }
    packed(&bytes)
}

fn inlined(code: u8, bits: u32) -> u64 {
    INLINED | u64::from(code) << 48 | u64::from(bits)
}

impl<'a> Encoder<'a> {
    fn token(&mut self, text: &str) -> u32 {
        let next = self.tokens.len() as u32;
        *self.tokens.entry(crate::io::printable(text)).or_insert(next)
    }

    /// Lists a spec and all below it.
    fn list(&mut self, spec: &'a Spec, (path, name, kind): (String, &str, i32), has_sibling: bool) {
        let (place, token) = (self.specs.len(), self.token(name) as i32);
        self.specs.push((spec, kind, if matches!(kind, ROOT | PRIM) { token } else { -token }, 0));
        let mut left = spec.properties.len() + spec.children.len();
        let has_children = left > 0;
        for (name, own) in &spec.properties {
            left -= 1;
            self.list(
                own,
                (format!("{path}.{name}"), name, if own.kind().is_empty() { RELATIONSHIP } else { ATTRIBUTE }),
                left > 0,
            );
        }
        for child in &spec.children {
            left -= 1;
            self.list(child, (format!("{path}/{}", child.name), &child.name, PRIM), left > 0);
        }
        self.specs[place].3 = match (has_children, has_sibling) {
            (true, true) => (self.specs.len() - place) as i32,
            (true, false) => -1,
            (false, true) => 0,
            (false, false) => -2,
        };
        self.paths.insert(path, place as u32);
    }

    fn stored(&mut self, code: u8, bytes: &[u8]) -> u64 {
        let place = self.out.len().next_multiple_of(8);
        self.out.resize(place, 0);
        self.out.extend(bytes);
        u64::from(code) << 48 | place as u64
    }

    fn field(&mut self, spec: &Spec, name: &str, value: &Value) -> u64 {
        let links = value.links().iter();
        match name {
            "specifier" => inlined(SPECIFIER, 0),
            "variability" => inlined(VARIABILITY, 1),
            "apiSchemas" => {
                let tokens: Vec<u32> = links.map(|link| self.token(&link.path)).collect();
                self.stored(TOKEN_EDITS, &[vec![32], counted(&tokens)].concat())
            }
            "targetPaths" | "connectionPaths" => {
                let paths: Vec<u32> = links.map(|link| self.paths[&link.path]).collect();
                self.stored(PATH_EDITS, &[vec![3], counted(&paths)].concat())
            }
            "timeSamples" => {
                let (samples, kind) = (value.samples(), Kind::of(spec, name));
                let times =
                    word(samples.len()).into_iter().chain(samples.iter().flat_map(|sample| sample.0.to_le_bytes()));
                let times = self.stored(DOUBLES, &Vec::from_iter(times));
                let reps: Vec<u8> =
                    samples.iter().flat_map(|sample| self.value(&sample.1, kind).to_le_bytes()).collect();
                self.stored(
                    SAMPLES,
                    &[word(8), times.to_le_bytes().into(), word(8), word(samples.len()), reps].concat(),
                )
            }
            _ => self.value(value, Kind::of(spec, name)),
        }
    }

    fn value(&mut self, value: &Value, Kind { code, width, is_array }: Kind) -> u64 {
        let Some((size, is_whole, _)) = layout(code) else {
            let mut numbers: Vec<u32> = value.texts().iter().map(|text| self.token(text)).collect();
            for token in numbers.iter_mut().filter(|_| code == Kind::STRING) {
                self.strings.push(std::mem::replace(token, self.strings.len() as u32));
            }
            return if is_array { ARRAY | self.stored(code, &counted(&numbers)) } else { inlined(code, numbers[0]) };
        };
        let mut numbers = value.numbers().to_vec();
        numbers.chunks_mut(4).filter(|_| is_quaternion(code)).for_each(|turn| turn.rotate_left(1));
        let bits = |&x: &f64| match size {
            _ if is_whole => x as i64 as u64,
            2 => half::f16::from_f64(x).to_bits().into(),
            4 => (x as f32).to_bits().into(),
            _ => x.to_bits(),
        };
        let bytes = || Vec::from_iter(numbers.iter().flat_map(|x| bits(x).to_le_bytes().into_iter().take(size)));
        let count = word(numbers.len() / width);
        match is_array {
            true if code == Kind::INT && numbers.len() >= 16 => {
                ARRAY | COMPRESSED | self.stored(code, &[count, integers(numbers.iter().map(|&x| x as i32))].concat())
            }
            true => ARRAY | self.stored(code, &[count, bytes()].concat()),
            false if size * width <= 4 => inlined(code, bits(&numbers[0]) as u32),
            false => self.stored(code, &bytes()),
        }
    }
}
