//! All of a model that stays as it is while its points move: its meshes and its materials.
//!
//! The meshes hold no positions. Each of their vertices names a point, which the shader looks up.

use std::sync::{Arc, OnceLock};

use bevy::asset::RenderAssetUsages;
use bevy::image::Image;
use bevy::mesh::{Indices, Mesh, MeshVertexAttribute, PrimitiveTopology, VertexFormat};
use bevy::render::storage::ShaderBuffer;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::detail::Detail;
use super::textures::{self, Texture};
use super::upload::{Upload, buffer};
use crate::blend::colours::Paint;
use crate::blend::{Dress, Slot};
use crate::geometry::Lists;
use crate::model::Colouring;
use crate::picture::shadow::{Casters, SIDE, Shadow};

/// That of a ball is three times its point, plus its corner.
pub const POINT: MeshVertexAttribute = MeshVertexAttribute::new("point", 731_001, VertexFormat::Uint32);
pub const TINT: MeshVertexAttribute = MeshVertexAttribute::new("tint", 731_002, VertexFormat::Uint32);
/// The dress's texture coordinates and its further ones, with v up.
pub const UVS: MeshVertexAttribute = MeshVertexAttribute::new("uvs", 731_003, VertexFormat::Float32x4);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shading {
    /// Colours that are read against a scale or against each other.
    Coded,
    /// The same, under the checker, or under a pattern that appears from close by.
    Checked,
    Patterned,
    /// The colours of a thing, in the studio's light.
    Painted,
    Dressed,
    Shadow,
}

pub struct Garment {
    pub detail: Arc<Detail>,
    pub shading: Shading,
    pub pieces: Vec<Piece>,
    /// The tints of a dress, or each point's place in a pattern.
    pub constants: Upload<ShaderBuffer>,
    pub casters: Casters,
    edges: OnceLock<Upload<Mesh>>,
}

pub struct Piece {
    pub mesh: Upload<Mesh>,
    pub cloth: Option<Cloth>,
}

/// A coat of a dress, with its textures.
pub struct Cloth {
    pub dress: Arc<Dress>,
    pub coat: usize,
    pub image: Option<Texture>,
    pub tones: Upload<Image>,
    pub maps: [Option<Texture>; Slot::COUNT],
}

impl Shading {
    /// That of its colours at the points.
    pub fn of(paint: &Paint) -> Self {
        match paint.colouring {
            _ if paint.is_lifelike() => Self::Painted,
            Colouring::Checker => Self::Checked,
            Colouring::Correspondence => Self::Patterned,
            _ => Self::Coded,
        }
    }
}

fn mesh(topology: PrimitiveTopology, points: Vec<u32>, indices: Option<Vec<u32>>) -> Mesh {
    let mut mesh = Mesh::new(topology, RenderAssetUsages::RENDER_WORLD).with_inserted_attribute(POINT, points);
    indices.into_iter().for_each(|indices| mesh.insert_indices(Indices::U32(indices)));
    mesh
}

impl Garment {
    /// `places` and `positions` have an entry for each point of the detail, where the shading needs them.
    pub fn plain(detail: Arc<Detail>, shading: Shading, places: &[[f32; 3]], positions: &[[f32; 3]]) -> Arc<Self> {
        let count = detail.points.len() as u32;
        let mesh = match &detail.triangles[..] {
            [] => mesh(PrimitiveTopology::TriangleList, (0..3 * count).collect(), None),
            triangles => mesh(PrimitiveTopology::TriangleList, (0..count).collect(), Some(triangles.concat())),
        };
        let casters =
            if shading == Shading::Painted { Casters::new(positions, &detail.triangles) } else { Casters::default() };
        let (pieces, constants) = (vec![Piece { mesh: Upload::new(mesh), cloth: None }], Upload::new(buffer(places)));
        Arc::new(Self { detail, shading, pieces, constants, casters, edges: OnceLock::new() })
    }

    /// The detail has the dress's triangles.
    pub fn dressed(detail: Arc<Detail>, dress: &Arc<Dress>, positions: &[[f32; 3]]) -> Arc<Self> {
        let triangles = Lists::new(dress.coats.len(), dress.coat_of.iter().copied().zip(0_usize..));
        let piece = |coat: usize| Piece {
            mesh: Upload::new(dressed_mesh(&detail, dress, triangles.of(coat))),
            cloth: Some(Cloth::new(dress, coat)),
        };
        let worn =
            (0..dress.coats.len()).into_par_iter().with_max_len(1).filter(|&coat| !triangles.of(coat).is_empty());
        Arc::new(Self {
            shading: Shading::Dressed,
            pieces: worn.map(piece).collect(),
            constants: Upload::new(buffer(&dress.tints.concat())),
            casters: Casters::new(positions, &detail.triangles),
            edges: OnceLock::new(),
            detail,
        })
    }

    /// That of every shadow.
    pub fn ground() -> Arc<Self> {
        Self::plain(Detail::full(SIDE * SIDE, &Shadow::triangles()), Shading::Shadow, &[], &[])
    }

    pub fn edges(&self) -> &Upload<Mesh> {
        self.edges.get_or_init(|| {
            let ends = self.detail.triangles.iter().flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect();
            Upload::new(mesh(PrimitiveTopology::LineList, (0..self.detail.points.len() as u32).collect(), Some(ends)))
        })
    }
}

/// Corners that are alike in all share a vertex.
fn dressed_mesh(detail: &Detail, dress: &Dress, triangles: &[usize]) -> Mesh {
    let (mut numbers, mut points, mut tints, mut all_uvs) = (FxHashMap::default(), Vec::new(), Vec::new(), Vec::new());
    let corner = |(triangle, k): (usize, usize)| {
        let (point, tint) = (detail.triangles[triangle][k], dress.corners[triangle][k]);
        let ([u, v], [s, t]) = (dress.uvs[triangle][k], dress.further_uvs.get(triangle).map_or([0.0; 2], |uvs| uvs[k]));
        *numbers.entry((point, tint, [u, v, s, t].map(f32::to_bits))).or_insert_with(|| {
            points.push(point);
            tints.push(tint);
            all_uvs.push([u, v, s, t]);
            points.len() as u32 - 1
        })
    };
    let indices = triangles.iter().flat_map(|&triangle| [0, 1, 2].map(|k| (triangle, k))).map(corner).collect();
    let bare = mesh(PrimitiveTopology::TriangleList, points, Some(indices));
    bare.with_inserted_attribute(TINT, tints).with_inserted_attribute(UVS, all_uvs)
}

impl Cloth {
    fn new(dress: &Arc<Dress>, coat: usize) -> Self {
        let (swatch, finish) = (&dress.swatches[dress.coats[coat].swatch], &dress.coats[coat].finish);
        Self {
            image: Texture::of_swatch(swatch),
            tones: Upload::new(textures::tones(swatch)),
            maps: finish.maps.each_ref().map(|map| Texture::of_map(map.as_ref()?)),
            dress: dress.clone(),
            coat,
        }
    }
}
