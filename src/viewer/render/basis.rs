//! What the graphics card makes a PCA shape from, so that a change of weights sends it only a matrix for each input.

use bevy::render::storage::ShaderBuffer;

use super::detail::Detail;
use super::upload::{Upload, buffer};
use crate::blend::{Mixture, Shaded};
use crate::geometry::vector::unit;
use crate::geometry::{Lists, Vector, fans};
use crate::interpolation::Rooted;
use crate::model::{MAX_INPUTS, Weights};

/// Every driver binds a buffer of this many bytes.
const MOST_BYTES: usize = 128 << 20;
const NONE: u32 = u32::MAX;

/// The corners of a morph at the vertices that are drawn.
pub struct Basis {
    /// For each point, its place in each corner.
    corners: Vec<Vector>,
    count: usize,
    fans: Lists<[u32; 2]>,
    /// Those of the parts that withdraw, and for each point its number among them.
    roots: Vec<Rooted>,
    root_of: Vec<u32>,
    /// About the size of the shapes.
    radius: f32,
    /// The corners, the records, the fans and the roots, as `mixing.wgsl` has them.
    pub buffers: [Upload<ShaderBuffer>; 4],
}

impl Basis {
    /// `None` if it would be too large for the shader, or if the detail may lack points that parts withdraw to.
    pub fn new(shaded: &Shaded, Detail { points, triangles }: &Detail) -> Option<Self> {
        let (morph, roots) = (&shaded.stage.morph, shaded.stage.morph.withdrawal().points.clone());
        let count = morph.pca_maps(&Weights::centre(morph.input_count())).ok()?.len();
        let bytes = (points.len() * (12 * count).max(28)).max(24 * triangles.len()).max(68 * roots.len());
        if count > MAX_INPUTS || bytes > MOST_BYTES || !roots.is_empty() && triangles[..] != *shaded.triangles() {
            return None;
        }
        let sources = || points.iter().map(|&vertex| shaded.point_of(vertex));
        let of_point = |point: u32| (0..count).map(move |corner| morph.corner(corner)[point as usize]);
        let root = |point: u32| roots.binary_search_by_key(&point, |root| root.point).map_or(NONE, |root| root as u32);
        let (corners, root_of): (Vec<Vector>, Vec<u32>) =
            (sources().flat_map(of_point).collect(), sources().map(root).collect());
        let (fans, mut end) = (fans(points.len(), triangles), 0);
        let record = |(point, &vertex): (usize, &u32)| {
            end += fans.of(point).len() as u32;
            let (input, correction) = shaded.corrections().get(vertex as usize).copied().unwrap_or_default();
            let [x, y, z] = correction.data.0[0].map(f32::to_bits);
            [end, root_of[point], input as u32, x, y, z]
        };
        let packed = |root: &Rooted| -> [u32; 17] {
            let anchors = root.anchors.map(|(point, weight)| [point, weight.to_bits()]);
            std::array::from_fn(|k| anchors.as_flattened().get(k).copied().unwrap_or(root.group as u32))
        };
        let buffers = [
            buffer(&Vec::from_iter(corners.iter().map(|corner| corner.data.0[0]))),
            buffer(&Vec::from_iter(points.iter().enumerate().map(record))),
            buffer(fans.items()),
            buffer(&Vec::from_iter(roots.iter().map(packed))),
        ];
        let radius = morph.radius().max(1e-15);
        Some(Self { corners, count, fans, roots, root_of, radius, buffers: buffers.map(Upload::new) })
    }

    pub fn position(&self, mixture: &Mixture, point: usize) -> Vector {
        let whole = |point: usize| {
            let corners = &self.corners[point * self.count..];
            mixture.maps.iter().zip(corners).fold(mixture.shift, |sum, (map, corner)| sum + map * corner)
        };
        let root = self.roots.get(self.root_of[point] as usize);
        root.map_or_else(|| whole(point), |root| root.place(&mixture.presences, whole))
    }

    /// That of its faces alone.
    pub fn normal(&self, mixture: &Mixture, point: usize) -> Vector {
        let position = self.position(mixture, point);
        let side = |other: u32| (self.position(mixture, other as usize) - position) / self.radius;
        unit(self.fans.of(point).iter().map(|&[b, c]| side(b).cross(&side(c))).sum())
    }

    /// The shader's `Mixture`.
    pub fn packed(&self, mixture: &Mixture) -> Vec<f32> {
        let matrix =
            |k: usize| if k == MAX_INPUTS { mixture.turn } else { mixture.maps.get(k).copied().unwrap_or_default() };
        let columns = (0..=MAX_INPUTS).flat_map(|k| matrix(k).data.0).flat_map(|[x, y, z]| [x, y, z, 0.0]);
        let weights = (0..MAX_INPUTS).map(|k| mixture.weights.as_slice().get(k).map_or(0.0, |&weight| weight as f32));
        let [x, y, z] = mixture.shift.into();
        let sizes = [x, y, z, self.radius, self.count as f32, self.fans.len() as f32];
        columns.chain(weights).chain(sizes).chain(mixture.presences.iter().copied()).chain([0.0; 4]).collect()
    }
}
