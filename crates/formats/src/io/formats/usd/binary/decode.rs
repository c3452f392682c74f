//! From the sections of a crate to a layer.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, unsigned};
use super::values::Values;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::formats::usd::layer::{Spec, Value};
use crate::io::limits;

/// The most paths, and the most fields of all specs.
const MOST_ENTRIES: usize = 5_000_000;

pub fn decode(bytes: &[u8], cancel: &Cancel) -> Result<Spec> {
    let mut start = Cursor { file: bytes, at: 8 };
    let version = match *start.bytes(8, 1)? {
        [0, minor @ 4..=u8::MAX, ..] => minor,
        _ => {
            return Err(Error::Data(format!(
                "this is version {}.{} of USD's binary format, which cannot be read",
                bytes[8], bytes[9]
            )));
        }
    };
    let mut table = start.to({ start }.word(8)?);
    let sections = table.count().and_then(|count| table.bytes(count, 32))?;
    let section = |name: &str| {
        let entry = sections.chunks(32).find(|entry| entry.starts_with(name.as_bytes()) && entry[name.len()] == 0);
        let mut cursor = start.to(unsigned(&entry.ok_or_else(|| table.damaged())?[16..24]));
        let count = cursor.count()?;
        limits::check(count, MOST_ENTRIES, "entries of one section").map(|()| (cursor, count))
    };

    let (mut cursor, count) = section("TOKENS")?;
    let text = cursor.count().and_then(|length| cursor.unpacked(length))?;
    let tokens = text.split(|&byte| byte == 0).take(count).map(|token| String::from_utf8_lossy(token).into()).collect();
    let (mut cursor, count) = section("STRINGS")?;
    let mut values = Values::new(start, version, tokens, cursor.bytes(count, 4)?);
    let tree = paths(section("PATHS")?.0, &mut values)?;

    let (mut cursor, count) = section("FIELDS")?;
    let (names, reps) = (cursor.integers(count, 4)?, cursor.unpacked(8 * count)?);
    let (mut cursor, count) = section("FIELDSETS")?;
    let sets = cursor.integers(count, 4)?;
    let (mut cursor, count) = section("SPECS")?;
    let (mut specs, mut total) = (FxHashMap::default(), 0);
    for (path, set) in cursor.integers(count, 4)?.into_iter().zip(cursor.integers(count, 4)?) {
        cancel.check()?;
        let mut fields = BTreeMap::new();
        for &field in sets.get(set as usize..).ok_or_else(|| cursor.damaged())?.iter().take_while(|&&field| field >= 0)
        {
            let (name, rep) = names
                .get(field as usize)
                .zip(reps.chunks_exact(8).nth(field as usize))
                .ok_or_else(|| cursor.damaged())?;
            fields.insert(values.token(*name as u64)?, values.get(unsigned(rep))?);
            total += 1;
        }
        limits::check(total, MOST_ENTRIES, "fields")?;
        specs.insert(path, fields);
    }
    assembled(tree, specs).ok_or_else(|| cursor.damaged())
}

/// One entry of the tree of paths.
struct Step {
    /// Its number among the paths.
    path: i64,
    /// Its parent's place in the tree, which is before its own.
    parent: usize,
    name: String,
    is_property: bool,
}

/// Reads the tree, depth first, and gives `values` the text of each path.
fn paths(mut cursor: Cursor, values: &mut Values) -> Result<Vec<Step>> {
    let count = cursor.count()?;
    limits::check(count, MOST_ENTRIES, "paths")?;
    let (numbers, tokens, jumps) = (cursor.integers(count, 4)?, cursor.integers(count, 4)?, cursor.integers(count, 4)?);
    // The entries whose children are being listed, each with its path and whether a sibling follows it.
    let (mut tree, mut above) = (Vec::new(), Vec::<(usize, String, bool)>::new());
    for (place, ((path, token), jump)) in numbers.into_iter().zip(tokens).zip(jumps).enumerate() {
        let name = if place == 0 { String::new() } else { values.token(token.unsigned_abs())? };
        let (parent, lead) = above.last().map_or((0, ""), |parent| (parent.0, &parent.1));
        let text = match token {
            _ if place == 0 || name.starts_with('{') => lead.to_owned(),
            ..0 => format!("{lead}.{name}"),
            0.. => format!("{lead}/{name}"),
        };
        values.add_path(path, text.clone())?;
        tree.push(Step { path, parent, name, is_property: token < 0 });
        match jump {
            -1 | 1.. => above.push((place, text, jump > 0)),
            0 => {}
            _ => while above.pop().is_some_and(|done| !done.2) {},
        }
        limits::check(above.len(), limits::DEPTH, "levels of prims")?;
    }
    Ok(tree)
}

fn assembled(tree: Vec<Step>, mut fields: FxHashMap<i64, BTreeMap<String, Value>>) -> Option<Spec> {
    let mut specs: Vec<Spec> = vec![Spec::default(); tree.len()];
    for (place, Step { path, parent, name, is_property }) in tree.into_iter().enumerate().rev() {
        // A path that is only named, as by a relationship, has no spec.
        let Some(fields) = fields.remove(&path) else { continue };
        let mut spec = Spec { fields, ..std::mem::take(&mut specs[place]) };
        let order = spec.fields.remove("primChildren").unwrap_or_default();
        let order: FxHashMap<&String, usize> = order.texts().iter().zip(0..).collect();
        spec.children.sort_by_key(|child| order.get(&child.name).copied());
        spec.fields.remove("properties");
        match is_property {
            _ if place == 0 => return Some(spec),
            true => drop(specs[parent].properties.insert(name, spec)),
            false => specs[parent].children.push(Rc::new(Spec { name, ..spec })),
        }
    }
    None
}
