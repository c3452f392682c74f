//! The parts of glTF's JSON that are read. Nothing else in a file can make it fail.

use serde_json::Value;

use crate::error::{Error, Result};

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

pub(super) fn index(value: &Value, what: &str) -> Result<usize> {
    let whole = value.as_u64().and_then(|whole| usize::try_from(whole).ok());
    whole.ok_or_else(|| Error::Data(format!("`{what}` is not a whole number from 0 up")))
}

/// JSON has one kind of number, so `4.0` is an integer.
pub(super) fn round_whole_numbers(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(round_whole_numbers),
        Value::Object(members) => members.values_mut().for_each(round_whole_numbers),
        _ => {
            if value.is_f64()
                && let Some(number) = value.as_f64()
                && number.fract() == 0.0
                && number.abs() < 1e15
            {
                *value = (number as i64).into();
            }
        }
    }
}

/// Adds an item to the list under a key of an object, and returns its index.
pub(super) fn append(object: &mut Value, key: &str, item: Value) -> usize {
    match &mut object[key] {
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
