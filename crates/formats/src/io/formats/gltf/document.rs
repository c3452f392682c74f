//! A glTF document in memory, and the numbers behind its accessors, with every offset checked.

use serde_json::Value;

use super::json::{Json, append};
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::scalar::Scalar;
use crate::io::text::at;
use crate::model::{Blob, Document};

/// The JSON, which is an object, and the bytes of each buffer view.
pub struct Gltf {
    pub root: Value,
    /// Or why a view has none, which matters only if it is read.
    pub views: Vec<Result<Blob, String>>,
}

/// `count` elements of `width` numbers each, from an offset into a view.
struct Stretch<'a> {
    /// What has the `bufferView` and `byteOffset`.
    holder: &'a Value,
    count: usize,
    width: usize,
    scalar: Scalar,
}

/// OpenGL's constants, by which glTF names the types of numbers.
pub(super) const COMPONENTS: [(u64, Scalar); 7] = [
    (5120, Scalar::I8),
    (5121, Scalar::U8),
    (5122, Scalar::I16),
    (5123, Scalar::U16),
    (5125, Scalar::U32),
    (5126, Scalar::F32),
    (5130, Scalar::F64),
];

pub(super) fn scalar(holder: &Value) -> Result<Scalar> {
    let known = COMPONENTS.iter().find(|component| holder["componentType"] == component.0);
    Ok(known.ok_or_else(|| Error::Data("its component type is unknown".into()))?.1)
}

/// How many numbers an element of an accessor has.
pub(super) fn width(accessor: &Value) -> usize {
    let kinds = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
    kinds.iter().find(|kind| accessor["type"] == kind.0).map_or(0, |kind| kind.1)
}

impl Gltf {
    /// The form that an input keeps.
    pub fn into_document(self) -> Document {
        Document { json: self.root.to_string(), views: self.views.into_iter().map(Result::unwrap_or_default).collect() }
    }

    /// Adds a buffer view, and returns its index.
    pub fn add_view(&mut self, bytes: Blob, mut view: Value) -> usize {
        (view["buffer"], view["byteLength"]) = (0.into(), bytes.len().into());
        self.views.push(Ok(bytes));
        append(&mut self.root, "bufferViews", view)
    }

    pub fn view(&self, index: usize) -> Result<&Blob> {
        let view = self.views.get(index).ok_or_else(|| Error::Data(format!("there is no buffer view {index}")))?;
        view.as_ref().map_err(|cause| Error::Data(cause.clone()))
    }

    /// The elements of the accessor that `holder` names under `key`, if it names one. They must have `N` numbers each,
    /// and `count` is their number where it is known.
    pub fn elements<const N: usize>(
        &self,
        holder: &Value,
        key: &str,
        count: Option<usize>,
    ) -> Result<Option<Vec<[f64; N]>>> {
        let Some(index) = holder.whole(key)? else { return Ok(None) };
        let numbers = self.numbers(self.root.item("accessors", index)?, N, count).map_err(at("accessor", index))?;
        Ok(Some(numbers.as_chunks().0.to_vec()))
    }

    fn numbers(&self, accessor: &Value, width: usize, expected: Option<usize>) -> Result<Vec<f64>> {
        if self::width(accessor) != width {
            return Err(Error::Data(format!("its elements should have {width} numbers each")));
        }
        let (count, scalar) = (accessor.required("count")?, scalar(accessor)?);
        if let Some(expected) = expected.filter(|&expected| expected != count) {
            return Err(Error::Data(format!("it has {count} elements for {expected} vertices")));
        }
        let mut values = match (accessor.whole("bufferView")?, expected) {
            (Some(_), _) => self.stretch(&Stretch { holder: accessor, count, width, scalar })?,
            (None, Some(count)) => vec![0.0; count * width],
            (None, None) => return Err(Error::Data("it has no data".into())),
        };
        if let Some(sparse) = accessor.get("sparse") {
            let (places, count) = (&sparse["indices"], sparse.required("count")?);
            let places = self.stretch(&Stretch { holder: places, count, width: 1, scalar: self::scalar(places)? })?;
            let changes = self.stretch(&Stretch { holder: &sparse["values"], count, width, scalar })?;
            for (&place, change) in places.iter().zip(changes.chunks(width)) {
                let element = values.chunks_mut(width).nth(place as usize);
                element
                    .ok_or_else(|| Error::Data(format!("sparse index {place} is out of range")))?
                    .copy_from_slice(change);
            }
        }
        if accessor["normalized"] == true && !matches!(scalar, Scalar::F32 | Scalar::F64) {
            let bits = 8 * scalar.size() as i32 - i32::from(matches!(scalar, Scalar::I8 | Scalar::I16));
            values.iter_mut().for_each(|x| *x = (*x / (2_f64.powi(bits) - 1.0)).max(-1.0));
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
        let numbers = bytes.chunks(stride).flat_map(|element| element[..size].chunks(scalar.size()));
        Ok(numbers.filter_map(|number| scalar.read(number, false)).collect())
    }
}
