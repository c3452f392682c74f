//! The accessors and buffer views of a file that is being written. Equal numbers are stored once.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::io::formats::gltf::json::{Json, slot, take};
use crate::io::formats::gltf::meshopt::{self, MESHOPT, Mode};
use crate::io::formats::gltf::storage::{self, Storage};
use crate::io::scalar::Scalar;
use crate::model::Sparse;

// The constants of OpenGL by which glTF names the uses of a view.
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// How the numbers of a file are compressed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packing {
    Meshopt,
    Draco,
}

/// What an accessor is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Like times, they need their bounds.
    Positions,
    Attribute,
    Times,
    Other,
}

/// What the elements of a view are.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Vertices,
    Triangles,
    Indices,
    SparseIndices,
    Numbers,
}

#[derive(Default)]
struct View {
    members: Value,
    bytes: Vec<u8>,
    /// With their size, unless the bytes are one whole, such as an image.
    elements: Option<(Kind, usize)>,
}

/// A list in which some places are taken beforehand.
struct Slots<T> {
    items: Vec<Option<T>>,
    next: usize,
}

impl<T> Slots<T> {
    /// An index past this is from a damaged session.
    const MOST_TAKEN: usize = 1 << 20;

    fn new(taken: impl Iterator<Item = (Option<u64>, T)>) -> Self {
        let mut items = Vec::new();
        for (index, item) in taken.filter_map(|(index, item)| Some((index? as usize, item))) {
            if index < Self::MOST_TAKEN {
                items.resize_with(items.len().max(index + 1), || None);
                items[index] = Some(item);
            }
        }
        Self { items, next: 0 }
    }

    fn add(&mut self, item: T) -> usize {
        self.next += self.items[self.next..].iter().take_while(|item| item.is_some()).count();
        self.items.resize_with(self.items.len().max(self.next + 1), || None);
        self.items[self.next] = Some(item);
        self.next
    }
}

/// Numbers in the form in which they are stored.
pub(super) struct Stored {
    pub storage: Storage,
    pub width: usize,
    pub values: Vec<f32>,
}

impl Stored {
    pub fn new(wanted: Storage, width: usize, values: &[f32]) -> Self {
        let (storage, values) = wanted.fit(values);
        Self { storage, width, values }
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn size(&self) -> usize {
        self.width * self.storage.scalar.size()
    }

    /// Its accessor, without a place for the numbers.
    pub fn accessor(&self, role: Role) -> Value {
        let mut accessor = self.storage.members();
        (accessor["type"], accessor["count"]) = (storage::kind(self.width).into(), self.count().into());
        let bound = |pick: fn(f32, f32) -> f32| {
            let along = |axis: usize| self.values.iter().skip(axis).step_by(self.width).copied().reduce(pick);
            let number = |x: f32| if self.storage == Storage::FLOAT { json!(x) } else { json!(x as i32) };
            (0..self.width).filter_map(along).map(number).collect()
        };
        if matches!(role, Role::Positions | Role::Times) {
            (accessor["min"], accessor["max"]) = (bound(f32::min), bound(f32::max));
        }
        accessor
    }
}

pub(super) struct Store {
    pub packing: Option<Packing>,
    accessors: Slots<Value>,
    views: Slots<View>,
    /// The views that accessors share, by the kind and size of their elements.
    pools: Vec<((Kind, usize), usize)>,
    /// Where bytes were put, by their view, their length and their checksum.
    placed: FxHashMap<(usize, usize, u32), usize>,
    numbered: FxHashMap<String, usize>,
}

impl Store {
    /// What unknown extensions may refer to keeps its index.
    pub fn new(root: &mut Value, attachments: &[Vec<u8>], packing: Option<Packing>) -> Self {
        let taken = |list: &str| root.list(list).iter().map(|pair| (pair[0].as_u64(), pair[1].clone()));
        let view =
            |((index, members), bytes): (_, &Vec<u8>)| (index, View { members, bytes: bytes.clone(), elements: None });
        Self {
            packing,
            accessors: Slots::new(taken("accessors")),
            views: Slots::new(taken("bufferViews").zip(attachments).map(view)),
            pools: Vec::new(),
            placed: FxHashMap::default(),
            numbered: FxHashMap::default(),
        }
    }

    /// Adds a view of its own.
    pub fn whole(&mut self, bytes: Vec<u8>) -> usize {
        self.views.add(View { bytes, ..View::default() })
    }

    /// Puts elements of `size` bytes into a view, and says where in `holder`.
    fn place(&mut self, holder: &mut Value, (kind, size): (Kind, usize), bytes: &[u8]) {
        let known = self.pools.iter().find(|pool| pool.0 == (kind, size)).map(|pool| pool.1);
        let index = known.unwrap_or_else(|| {
            let index = self.views.add(View { elements: Some((kind, size)), ..View::default() });
            self.pools.push(((kind, size), index));
            index
        });
        let pool = &mut self.views.items[index].get_or_insert_default().bytes;
        let offset = self.placed.entry((index, bytes.len(), crc32fast::hash(bytes))).or_insert(pool.len());
        if !pool[*offset..].starts_with(bytes) {
            *offset = pool.len();
            pool.extend_from_slice(bytes);
        }
        holder["bufferView"] = index.into();
        if *offset > 0 {
            holder["byteOffset"] = (*offset).into();
        }
    }

    pub fn add(&mut self, accessor: Value) -> Value {
        (*self.numbered.entry(accessor.to_string()).or_insert_with(|| self.accessors.add(accessor))).into()
    }

    /// Adds an accessor with its numbers, and returns its index.
    pub fn numbers(&mut self, role: Role, stored: &Stored) -> Value {
        let elements = match role {
            Role::Positions | Role::Attribute => (Kind::Vertices, stored.size().next_multiple_of(4)),
            Role::Times | Role::Other => (Kind::Numbers, stored.size()),
        };
        let mut accessor = stored.accessor(role);
        self.place(&mut accessor, elements, &stored.storage.bytes(&stored.values, stored.width, elements.1));
        self.add(accessor)
    }

    pub fn floats(&mut self, role: Role, width: usize, values: &[f32]) -> Value {
        self.numbers(role, &Stored::new(Storage::FLOAT, width, values))
    }

    /// Adds the steps of a morph target on `count` vertices as a sparse accessor.
    pub fn sparse(&mut self, role: Role, wanted: Storage, steps: &Sparse, count: usize) -> Value {
        // Some readers fail on an accessor with no data at all.
        let (at, values) = if steps.at.is_empty() { (&[0][..], &[[0.0; 3]][..]) } else { (&*steps.at, &*steps.steps) };
        let mut stored = Stored::new(wanted, 3, values.as_flattened());
        let mut sparse =
            json!({ "count": at.len(), "indices": self.index_list(Kind::SparseIndices, at, count), "values": {} });
        self.place(
            &mut sparse["values"],
            (Kind::Numbers, stored.size()),
            &stored.storage.bytes(&stored.values, 3, stored.size()),
        );
        if at.len() < count {
            stored.values.extend([0.0; 3]);
        }
        let mut accessor = stored.accessor(role);
        (accessor["count"], accessor["sparse"]) = (count.into(), sparse);
        self.add(accessor)
    }

    fn index_list(&mut self, kind: Kind, indices: &[u32], vertices: usize) -> Value {
        let storage = index_storage(vertices);
        let (size, mut holder) = (storage.scalar.size(), storage.members());
        let bytes: Vec<u8> = indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(size)).collect();
        self.place(&mut holder, (kind, size), &bytes);
        holder
    }

    /// Adds the corners of triangles, or else any list, of so many vertices.
    pub fn indices(&mut self, indices: &[u32], vertices: usize, are_triangles: bool) -> Value {
        let mut accessor =
            self.index_list(if are_triangles { Kind::Triangles } else { Kind::Indices }, indices, vertices);
        (accessor["type"], accessor["count"]) = ("SCALAR".into(), indices.len().into());
        self.add(accessor)
    }

    /// Lists all in `root`, and returns the binary chunk.
    pub fn finish(self, root: &mut Value) -> Vec<u8> {
        let (mut binary, mut unpacked, mut views) = (Vec::new(), 0, Vec::new());
        for view in self.views.items {
            let View { mut members, bytes, elements } = view.unwrap_or(View { bytes: vec![0; 4], ..View::default() });
            *slot(&mut members, &["byteLength"]) = bytes.len().into();
            match elements {
                Some((Kind::Vertices, size)) => {
                    (members["target"], members["byteStride"]) = (ARRAY_BUFFER.into(), size.into())
                }
                Some((Kind::Triangles | Kind::Indices, _)) => members["target"] = ELEMENT_ARRAY_BUFFER.into(),
                _ => {}
            }
            let packed = elements.filter(|_| self.packing == Some(Packing::Meshopt)).and_then(|(kind, size)| {
                let mode = match kind {
                    Kind::Triangles => Mode::Triangles,
                    Kind::Indices | Kind::SparseIndices => Mode::Indices,
                    Kind::Vertices | Kind::Numbers => Mode::Attributes,
                };
                meshopt::pack(&bytes, mode, size)
            });
            (members["buffer"], members["byteOffset"]) = (0.into(), binary.len().into());
            if let Some((packed, mut packing)) = packed {
                (packing["buffer"], packing["byteOffset"]) = (0.into(), take(&mut members, "byteOffset"));
                (members["buffer"], members["byteOffset"]) = (1.into(), unpacked.into());
                members["extensions"][MESHOPT[0]] = packing;
                unpacked += bytes.len().next_multiple_of(4);
                binary.extend(packed);
            } else {
                binary.extend(bytes);
            }
            binary.resize(binary.len().next_multiple_of(4), 0);
            views.push(members);
        }
        let mut buffers = vec![json!({ "byteLength": binary.len() })];
        if unpacked > 0 {
            buffers.push(json!({ "byteLength": unpacked, "extensions": { MESHOPT[0]: { "fallback": true } } }));
        }
        let unused = || json!({ "componentType": 5126, "type": "SCALAR", "count": 1 });
        root["accessors"] = self.accessors.items.into_iter().map(|accessor| accessor.unwrap_or_else(unused)).collect();
        (root["bufferViews"], root["buffers"]) = (views.into(), buffers.into());
        binary
    }
}

/// The largest number of a type is no index, as it restarts a strip.
pub(super) fn index_storage(vertices: usize) -> Storage {
    Storage::plain(if vertices <= usize::from(u16::MAX) { Scalar::U16 } else { Scalar::U32 })
}
