//! A glTF document in memory, and the numbers behind its accessors, with every offset checked.

use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::Value;

use super::extensions::{self, Unclaimed};
use super::json::{Json, append};
use super::storage::{self, Storage};
use crate::error::{Error, Result};
use crate::io::scalar::Scalar;
use crate::io::text::at;
use crate::io::{limits, unpack};
use crate::model::{Blob, Sparse};

/// The JSON, which is an object, and the bytes of each buffer view.
pub(super) struct Gltf {
    pub root: Value,
    /// Or why a view has none, which matters only if it is read.
    pub views: Vec<Result<Blob, String>>,
    pub unclaimed: Unclaimed,
    /// How many numbers have been read. A small file can name the same ones a great many times.
    spent: AtomicUsize,
}

/// `count` elements of `width` numbers each, from an offset into a view.
struct Stretch<'a> {
    /// What has the `bufferView` and `byteOffset`.
    holder: &'a Value,
    count: usize,
    width: usize,
    scalar: Scalar,
}

/// Any number that is not finite in single precision becomes 0.
pub(super) fn single(x: f64) -> f32 {
    Some(x as f32).filter(|x| x.is_finite()).unwrap_or(0.0)
}

impl Gltf {
    pub fn new(root: Value, views: Vec<Result<Blob, String>>) -> Self {
        Self { unclaimed: extensions::unclaimed(&root), root, views, spent: AtomicUsize::new(0) }
    }

    /// Adds a buffer view, and returns its index.
    pub fn add_view(&mut self, bytes: Blob, view: Value) -> usize {
        self.views.push(Ok(bytes));
        append(&mut self.root, "bufferViews", view)
    }

    pub fn view(&self, index: usize) -> Result<&Blob> {
        let view = self.views.get(index).ok_or_else(|| Error::Data(format!("there is no buffer view {index}")))?;
        view.as_ref().map_err(|cause| Error::Data(cause.clone()))
    }

    /// The accessor that `holder` names under `key`, or null.
    pub fn accessor(&self, holder: &Value, key: &str) -> &Value {
        holder.whole(key).ok().flatten().map_or(&Value::Null, |index| &self.root["accessors"][index])
    }

    /// The numbers of that accessor, if there is one. Its elements must have `width` numbers each, and be `count` many
    /// where that is known.
    pub fn numbers(&self, holder: &Value, key: &str, width: usize, count: Option<usize>) -> Result<Option<Vec<f64>>> {
        let Some(index) = holder.whole(key)? else { return Ok(None) };
        let accessor = self.root.item("accessors", index)?;
        let read = || {
            let count = self.count(accessor, width, count)?;
            self.spend(count * width)?;
            let mut values = match accessor.whole("bufferView")? {
                Some(_) => self.scaled(accessor, accessor, count)?,
                None => vec![0.0; count * width],
            };
            let (places, changes) = self.changes(accessor, count)?;
            for (&place, change) in places.iter().zip(changes.chunks(width)) {
                values[place * width..][..width].copy_from_slice(change);
            }
            Ok(Some(values))
        };
        read().map_err(at("accessor", index))
    }

    pub fn elements<const N: usize>(
        &self,
        holder: &Value,
        key: &str,
        count: Option<usize>,
    ) -> Result<Option<Vec<[f64; N]>>> {
        Ok(self.numbers(holder, key, N, count)?.map(|numbers| numbers.as_chunks().0.to_vec()))
    }

    /// The steps of a morph target on `count` vertices. A sparse one takes no more time than its size.
    pub fn steps(&self, target: &Value, key: &str, count: usize) -> Result<Sparse> {
        let accessor = self.accessor(target, key);
        if accessor.is_object() && accessor["bufferView"].is_null() {
            let (places, changes) = self.changes(accessor, self.count(accessor, 3, Some(count))?)?;
            if places.is_sorted_by(|a, b| a < b) {
                return Ok(places.into_iter().zip(changes.as_chunks().0.iter().map(|step| step.map(single))).collect());
            }
        }
        let numbers = self.numbers(target, key, 3, Some(count))?.unwrap_or_default();
        Ok(numbers.as_chunks().0.iter().map(|step| step.map(single)).enumerate().collect())
    }

    pub fn spend(&self, numbers: usize) -> Result<()> {
        let spent = self.spent.fetch_add(numbers, Ordering::Relaxed).saturating_add(numbers);
        if spent as u64 > limits::FILE_BYTES / 4 { Err(unpack::too_large()) } else { Ok(()) }
    }

    fn count(&self, accessor: &Value, width: usize, expected: Option<usize>) -> Result<usize> {
        if width == 0 || storage::width(accessor) != width {
            return Err(Error::Data(format!("its elements should have {} numbers each", width.max(1))));
        }
        let count = accessor.required("count")?;
        limits::check(count.saturating_mul(width), 4 * limits::POINTS, "numbers")?;
        match expected.filter(|&expected| expected != count) {
            Some(expected) => Err(Error::Data(format!("it has {count} elements for {expected} vertices"))),
            None => Ok(count),
        }
    }

    /// The places and the values of a sparse accessor's own elements.
    fn changes(&self, accessor: &Value, elements: usize) -> Result<(Vec<usize>, Vec<f64>)> {
        let Some(sparse) = accessor.get("sparse") else { return Ok(Default::default()) };
        let (holder, count) = (&sparse["indices"], sparse.required("count")?);
        let places = self.stretch(&Stretch { holder, count, width: 1, scalar: Storage::of(holder)?.scalar })?;
        if let Some(place) = places.iter().find(|&&place| !(0.0..elements as f64).contains(&place)) {
            return Err(Error::Data(format!("sparse index {place} is out of range")));
        }
        self.spend(count * storage::width(accessor))?;
        Ok((places.into_iter().map(|place| place as usize).collect(), self.scaled(accessor, &sparse["values"], count)?))
    }

    fn scaled(&self, accessor: &Value, holder: &Value, count: usize) -> Result<Vec<f64>> {
        let storage = Storage::of(accessor)?;
        let mut values =
            self.stretch(&Stretch { holder, count, width: storage::width(accessor), scalar: storage.scalar })?;
        if storage.is_normalised {
            let unit = storage.unit();
            values.iter_mut().for_each(|x| *x = (*x / unit).max(-1.0));
        }
        Ok(values)
    }

    fn stretch(&self, &Stretch { holder, count, width, scalar }: &Stretch) -> Result<Vec<f64>> {
        let (index, offset) = (holder.required("bufferView")?, holder.whole("byteOffset")?.unwrap_or(0));
        let (bytes, size) = (self.view(index)?, width * scalar.size());
        let stride = self.root["bufferViews"][index].whole("byteStride")?.map_or(size, |stride| stride.max(size));
        let within = || {
            let length = count.checked_sub(1).map_or(Some(0), |steps| steps.checked_mul(stride)?.checked_add(size))?;
            bytes.get(offset..)?.get(..length)
        };
        let bytes =
            within().ok_or_else(|| Error::Data(format!("it claims {count} elements, more than its buffer holds")))?;
        limits::check(count * width, 4 * limits::POINTS, "numbers")?;
        let mut values = Vec::with_capacity(count * width);
        for element in bytes.chunks(stride) {
            values.extend(element[..size].chunks(scalar.size()).filter_map(|number| scalar.read(number, false)));
        }
        Ok(values)
    }
}
