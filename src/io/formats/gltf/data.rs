//! The numbers behind a glTF file's accessors, with every offset checked.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use gltf::json::accessor::{Accessor, ComponentType};
use gltf::json::validation::Checked::{self, Valid};
use gltf::json::{Index, Root, buffer};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::scalar::Scalar;
use crate::io::text::{at, quoted};
use crate::io::{disk, limits};

pub(crate) struct Data<'a> {
    root: &'a Root,
    /// The binary chunk of a GLB.
    chunk: Option<&'a [u8]>,
    folder: Option<&'a Path>,
    /// Loaded on first use, so that one for textures or animations may be missing.
    buffers: Vec<OnceCell<Cow<'a, [u8]>>>,
}

/// `count` elements of `width` numbers each, from an offset into a view.
struct Run {
    view: Index<buffer::View>,
    offset: u64,
    count: usize,
    width: usize,
    scalar: Scalar,
}

impl<'a> Data<'a> {
    pub fn new(root: &'a Root, chunk: Option<&'a [u8]>, folder: Option<&'a Path>) -> Self {
        Self { root, chunk, folder, buffers: vec![OnceCell::new(); root.buffers.len()] }
    }

    /// An accessor's elements, which must have `width` numbers each. `count` is their number where it is known.
    pub fn numbers(&self, index: Index<Accessor>, width: usize, count: Option<usize>) -> Result<Vec<f64>> {
        let accessor = find(&self.root.accessors, index, "accessor")?;
        self.read(accessor, width, count).map_err(at("accessor", index.value()))
    }

    fn read(&self, accessor: &Accessor, width: usize, expected: Option<usize>) -> Result<Vec<f64>> {
        if !matches!(accessor.type_, Valid(kind) if kind.multiplicity() == width) {
            return Err(Error::Data(format!("its elements should have {width} numbers each")));
        }
        let count = usize::try_from(accessor.count.0).unwrap_or(usize::MAX);
        if let Some(expected) = expected.filter(|&expected| expected != count) {
            return Err(Error::Data(format!("it has {count} elements for {expected} vertices")));
        }
        let scalar = scalar(accessor.component_type, |kind| kind.0)?;
        let offset = accessor.byte_offset.map_or(0, |offset| offset.0);
        let mut values = match (accessor.buffer_view, expected) {
            (Some(view), _) => self.run(&Run { view, offset, count, width, scalar })?,
            (None, Some(count)) => vec![0.0; count * width],
            (None, None) => return Err(Error::Data("it has no data".into())),
        };
        if let Some(sparse) = &accessor.sparse {
            let (places, changes, count) = (&sparse.indices, &sparse.values, sparse.count.0 as usize);
            let place = self::scalar(places.component_type, |kind| kind.0)?;
            let places = Run { view: places.buffer_view, offset: places.byte_offset.0, count, width: 1, scalar: place };
            let changes = Run { view: changes.buffer_view, offset: changes.byte_offset.0, count, width, scalar };
            for (&place, change) in self.run(&places)?.iter().zip(self.run(&changes)?.chunks(width)) {
                let element = values.chunks_mut(width).nth(place as usize);
                element
                    .ok_or_else(|| Error::Data(format!("sparse index {place} is out of range")))?
                    .copy_from_slice(change);
            }
        }
        if accessor.normalized && scalar != Scalar::F32 {
            let bits = 8 * scalar.size() as i32 - i32::from(matches!(scalar, Scalar::I8 | Scalar::I16));
            values.iter_mut().for_each(|x| *x = (*x / (2_f64.powi(bits) - 1.0)).max(-1.0));
        }
        Ok(values)
    }

    fn run(&self, &Run { view, offset, count, width, scalar }: &Run) -> Result<Vec<f64>> {
        let view = find(&self.root.buffer_views, view, "buffer view")?;
        let size = width * scalar.size();
        let stride = view.byte_stride.map_or(size, |stride| stride.0.max(size));
        let buffer = self.buffer(view.buffer)?;
        let within = || {
            let bytes = buffer.get(view.byte_offset.map_or(0, |offset| offset.0 as usize)..)?;
            let length = count.checked_sub(1).map_or(Some(0), |steps| steps.checked_mul(stride)?.checked_add(size))?;
            bytes.get(..view.byte_length.0 as usize)?.get(offset as usize..)?.get(..length)
        };
        let bytes =
            within().ok_or_else(|| Error::Data(format!("it claims {count} elements, more than its buffer holds")))?;
        limits::check(count * width, 4 * limits::POINTS, "numbers")?;
        let numbers = bytes.chunks(stride).flat_map(|element| element[..size].chunks(scalar.size()));
        Ok(numbers.filter_map(|number| scalar.read(number, false)).collect())
    }

    fn buffer(&self, index: Index<buffer::Buffer>) -> Result<&[u8]> {
        let uri = find(&self.root.buffers, index, "buffer")?.uri.as_deref();
        let cell = &self.buffers[index.value()];
        if let Some(bytes) = cell.get() {
            return Ok(bytes);
        }
        let bytes = match uri {
            Some(uri) => self.load(uri)?.into(),
            None => self.chunk.ok_or_else(|| Error::Data("its buffer has no data".into()))?.into(),
        };
        Ok(cell.get_or_init(|| bytes))
    }

    fn load(&self, uri: &str) -> Result<Vec<u8>> {
        if let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|uri| uri.split_once(";base64,")) {
            let decoded = STANDARD_NO_PAD.decode(encoded.trim_end_matches('='));
            return decoded.map_err(|_| Error::Data("its embedded buffer is damaged".into()));
        }
        let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
        if uri.contains(':') || name.starts_with('/') {
            return Err(Error::Data(format!("the buffer {} must be given by a relative path", quoted(uri))));
        }
        // Some exporters do not escape the name.
        let mut places = self.folder.into_iter().flat_map(|folder| [folder.join(&name), folder.join(uri)]);
        let missing = || Error::Data(format!("the buffer {} is missing: keep it beside this file", quoted(&name)));
        let path = places.find(|path| path.is_file()).ok_or_else(missing)?;
        disk::read(&path, limits::FILE_BYTES, &Cancel::default())
    }
}

fn scalar<T>(checked: Checked<T>, component: fn(T) -> ComponentType) -> Result<Scalar> {
    let Valid(kind) = checked else { return Err(Error::Data("its component type is unknown".into())) };
    Ok(match component(kind) {
        ComponentType::I8 => Scalar::I8,
        ComponentType::U8 => Scalar::U8,
        ComponentType::I16 => Scalar::I16,
        ComponentType::U16 => Scalar::U16,
        ComponentType::U32 => Scalar::U32,
        ComponentType::F32 => Scalar::F32,
    })
}

/// The item that an index names.
pub(crate) fn find<'a, T>(items: &'a [T], index: gltf::json::Index<T>, what: &str) -> Result<&'a T> {
    items.get(index.value()).ok_or_else(|| Error::Data(format!("there is no {what} {}", index.value())))
}
