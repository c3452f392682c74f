//! Taking glTF's JSON apart, and putting it together. No form of it makes any of this panic.

use serde::Serialize;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::model::Foreign;

pub(super) trait Json {
    /// The list under a key, which is empty if there is none.
    fn list(&self, key: &str) -> &[Value];
    /// The count, offset or index under a key.
    fn whole(&self, key: &str) -> Result<Option<usize>>;
    fn required(&self, key: &str) -> Result<usize>;
    /// The numbers under a key, which must be as many as the default's.
    fn numbers<const N: usize>(&self, key: &str, default: [f64; N]) -> Result<[f64; N]>;
    /// An item of the list under a key, such as `meshes`.
    fn item(&self, key: &str, index: usize) -> Result<&Value>;
    fn extension(&self, name: &str) -> &Value;
    fn name(&self) -> Option<&str>;
}

impl Json for Value {
    fn list(&self, key: &str) -> &[Value] {
        self[key].as_array().map_or(&[], Vec::as_slice)
    }

    fn whole(&self, key: &str) -> Result<Option<usize>> {
        (!self[key].is_null()).then(|| index(&self[key], key)).transpose()
    }

    fn required(&self, key: &str) -> Result<usize> {
        self.whole(key)?.ok_or_else(|| Error::Data(format!("`{key}` is missing")))
    }

    fn numbers<const N: usize>(&self, key: &str, default: [f64; N]) -> Result<[f64; N]> {
        if self[key].is_null() {
            return Ok(default);
        }
        let numbers: Option<Vec<f64>> = self.list(key).iter().map(Value::as_f64).collect();
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| Error::Data(format!("`{key}` is not {N} numbers")))
    }

    fn item(&self, key: &str, index: usize) -> Result<&Value> {
        let what = if key == "meshes" { "mesh" } else { key.trim_end_matches('s') };
        self.list(key)
            .get(index)
            .filter(|item| item.is_object())
            .ok_or_else(|| Error::Data(format!("there is no {what} {index}")))
    }

    fn extension(&self, name: &str) -> &Value {
        &self["extensions"][name]
    }

    fn name(&self) -> Option<&str> {
        self["name"].as_str().filter(|name| !name.is_empty())
    }
}

/// JSON has one kind of number, so `4.0` is an integer.
pub(super) fn index(value: &Value, what: &str) -> Result<usize> {
    let written_as_float = || value.as_f64().filter(|x| x.fract() == 0.0 && (0.0..1e15).contains(x)).map(|x| x as u64);
    let whole = value.as_u64().or_else(written_as_float).and_then(|whole| usize::try_from(whole).ok());
    whole.ok_or_else(|| Error::Data(format!("`{what}` is not a whole number from 0 up")))
}

/// Adds an item to the list under a key of an object, and returns its index.
pub(super) fn append(object: &mut Value, key: &str, item: Value) -> usize {
    match slot(object, &[key]) {
        Value::Array(items) => items.push(item),
        other => *other = Value::Array(vec![item]),
    }
    object.list(key).len() - 1
}

/// Takes a member out of an object.
pub(super) fn take(object: &mut Value, key: &str) -> Value {
    object.as_object_mut().and_then(|members| members.remove(key)).unwrap_or_default()
}

/// Takes an extension out of an object.
pub(super) fn take_extension(object: &mut Value, name: &str) -> Value {
    let taken = object.get_mut("extensions").map(|extensions| take(extensions, name)).unwrap_or_default();
    if object["extensions"].as_object().is_some_and(serde_json::Map::is_empty) {
        take(object, "extensions");
    }
    taken
}

pub(super) fn list_mut<'a>(object: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    object.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten().filter(|item| item.is_object())
}

/// Takes out what lies at the end of some keys, and with it each object that this leaves empty.
pub(super) fn take_path(object: &mut Value, path: &[&str]) -> Value {
    let [first, rest @ ..] = path else { return Value::Null };
    let Some(inner) = object.get_mut(*first).filter(|_| !rest.is_empty()) else { return take(object, first) };
    let taken = take_path(inner, rest);
    if !taken.is_null() && *inner == json!({}) {
        take(object, first);
    }
    taken
}

/// What lies at the end of some keys. All on the way there is made an object.
pub(super) fn slot<'a>(object: &'a mut Value, path: &[&str]) -> &'a mut Value {
    path.iter().fold(object, |object, key| {
        if !object.is_object() {
            *object = json!({});
        }
        &mut object[key]
    })
}

/// Sets a member, unless it has the value that glTF takes for granted.
pub(super) fn put_unless<T: PartialEq + Serialize>(object: &mut Value, path: &[&str], value: T, default: T) {
    if value != default {
        *slot(object, path) = json!(value);
    }
}

pub(super) fn foreign(object: Value) -> Foreign {
    Foreign::Gltf(object.to_string())
}

/// What is left of an object without these members, which are set apart by spaces.
pub(super) fn rest(mut object: Value, taken: &str) -> Foreign {
    taken.split(' ').for_each(|key| drop(take(&mut object, key)));
    foreign(object)
}

/// The object that was left, or an empty one.
pub(super) fn own(foreign: &Foreign) -> Value {
    let Foreign::Gltf(text) = foreign else { return json!({}) };
    serde_json::from_str(text).ok().filter(Value::is_object).unwrap_or_else(|| json!({}))
}

/// The same with a name.
pub(super) fn named(foreign: &Foreign, name: &str) -> Value {
    let mut object = own(foreign);
    put_unless(&mut object, &["name"], name, "");
    object
}
