//! The records that every format of the session file has. Their fields and their order never change.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::geometry::Mesh;
use crate::model::{Content, Coordinates, Graph};

/// Borrowed for writing, owned after reading.
pub(super) type List<'a, T> = Cow<'a, [T]>;

#[derive(Serialize, Deserialize)]
pub(super) enum ContentRecord<'a> {
    Mesh { positions: List<'a, [f64; 3]>, triangles: List<'a, [u32; 3]>, uvs: List<'a, [[f32; 2]; 3]> },
    Cloud(PointsRecord<'a>),
    Graph { names: List<'a, String>, edges: List<'a, (u32, u32, f64)> },
    Matrix(PointsRecord<'a>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct PointsRecord<'a> {
    dimension: usize,
    values: List<'a, f64>,
}

impl<'a> PointsRecord<'a> {
    pub fn of(Coordinates { dimension, values }: &'a Coordinates) -> Self {
        Self { dimension: *dimension, values: values.into() }
    }

    pub fn restore(self) -> Coordinates {
        Coordinates { dimension: self.dimension, values: self.values.into() }
    }
}

impl<'a> ContentRecord<'a> {
    pub fn of(content: &'a Content) -> Self {
        match content {
            Content::Mesh(Mesh { positions, triangles, uvs }) => {
                Self::Mesh { positions: positions.into(), triangles: triangles.into(), uvs: uvs.into() }
            }
            Content::Cloud(points) => Self::Cloud(PointsRecord::of(points)),
            Content::Graph(Graph { names, edges }) => Self::Graph { names: names.into(), edges: edges.into() },
            Content::Matrix(gauge) => Self::Matrix(PointsRecord::of(gauge)),
        }
    }

    pub fn restore(self) -> Content {
        match self {
            Self::Mesh { positions, triangles, uvs } => {
                Content::Mesh(Mesh { positions: positions.into(), triangles: triangles.into(), uvs: uvs.into() })
            }
            Self::Cloud(points) => Content::Cloud(points.restore()),
            Self::Graph { names, edges } => Content::Graph(Graph { names: names.into(), edges: edges.into() }),
            Self::Matrix(gauge) => Content::Matrix(gauge.restore()),
        }
    }
}

/// Keeps the system's error, which postcard would drop.
struct Sink<'a, W> {
    out: &'a mut W,
    failure: &'a mut Option<io::Error>,
}

impl<W: Write> postcard::ser_flavors::Flavor for Sink<'_, W> {
    type Output = ();

    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.out.write_all(bytes).map_err(|error| {
            *self.failure = Some(error);
            postcard::Error::SerializeBufferFull
        })
    }

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

pub(super) fn write(record: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    let mut failure = None;
    postcard::serialize_with_flavor(record, Sink { out, failure: &mut failure })
        .map_err(|error| failure.unwrap_or_else(|| io::Error::other(error)))
}

pub(super) fn read<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, String> {
    match postcard::take_from_bytes(bytes) {
        Ok((record, [])) => Ok(record),
        _ => Err("its records do not fit its length".into()),
    }
}

/// Reads a part that is kept as JSON, so that it may gain fields.
pub(super) fn from_json<'a, T: Deserialize<'a>>(text: &'a str, part: &str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| format!("in its {part}, {error}"))
}
