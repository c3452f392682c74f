//! An input at every scale that matching looks at it.

use super::digits::Digits;
use super::handedness::Bearings;
use super::limbs::{Limb, find_limbs};
use super::skin::Skin;
use crate::geometry::closest::compact_order;
use crate::geometry::farthest::Sampler;
use crate::geometry::laplacian::Laplacian;
use crate::geometry::{Network, Surface, Vector, geodesics};
use crate::gw::Space;
use crate::transport::Matrix;
use crate::{Cancel, Result};

/// How many samples the starts are tried on.
const SKETCH_SAMPLES: usize = 96;
/// How many samples the fixpoint iteration runs on.
const SAMPLES: usize = 192;
/// How many patches candidates are judged on.
const COARSE_PATCHES: usize = 512;
/// How many patches geodesics are measured on.
const MEDIUM_PATCHES: usize = 2048;
/// How many patches the last fit runs on.
const FINE_PATCHES: usize = 5000;

/// The smallest radius that a girth is measured at, in √area.
const GIRTH_RADIUS: f32 = 0.11;

/// The Voronoi cells of the first so many farthest-point samples. Patch k holds sample k at every level.
pub(crate) struct Level {
    pub centres: Vec<Vector>,
    /// Mean normals, which are short where a patch is curved.
    pub normals: Vec<Vector>,
    /// Areas. They sum to one.
    pub masses: Vec<f32>,
    pub network: Network,
    pub laplacian: Laplacian,
    /// The patches, with neighbours together.
    pub order: Vec<u32>,
    /// For each vertex of the skin, its patch.
    pub patch_of_vertex: Vec<u32>,
}

impl Level {
    fn new(skin: &Skin, sampler: &Sampler, cancel: &Cancel) -> Result<Self> {
        let count = sampler.samples.len();
        let (mut centres, mut normals) = (vec![Vector::zeros(); count], vec![Vector::zeros(); count]);
        let masses = cell_masses(skin, sampler);
        for (vertex, &patch) in sampler.cells.iter().enumerate() {
            let share = vertex_mass(skin, vertex) / masses[patch as usize];
            centres[patch as usize] += skin.positions[vertex] * share as f32;
            normals[patch as usize] += skin.normals[vertex] * share as f32;
        }
        let network = skin.network.contract(&sampler.cells, &centres);
        let laplacian = Laplacian::new(&network, |_| 1.0)?;
        let masses = masses.into_iter().map(|mass| mass as f32).collect();
        let order = compact_order(centres.iter().copied(), cancel)?;
        Ok(Self { centres, normals, masses, network, laplacian, order, patch_of_vertex: sampler.cells.clone() })
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    /// A patch and its neighbours, with weights that fall smoothly with their distance from a point of that patch.
    pub fn around(&self, patch: usize, point: Vector) -> impl Iterator<Item = (usize, f32)> {
        let spread = 0.25 / self.len() as f32;
        let weight = move |a: usize| (1.0 + (self.centres[a] - point).norm_squared() / spread).powi(-3).max(1e-12);
        self.network.of(patch).iter().map(|link| link.0 as usize).chain([patch]).map(move |a| (a, weight(a)))
    }
}

/// A vertex's area, with a floor that leaves no patch without mass.
fn vertex_mass(skin: &Skin, vertex: usize) -> f64 {
    f64::from(skin.areas[vertex]).max(1e-3 / skin.areas.len() as f64)
}

fn cell_masses(skin: &Skin, sampler: &Sampler) -> Vec<f64> {
    let mut masses = vec![0.0; sampler.samples.len()];
    sampler.cells.iter().enumerate().for_each(|(vertex, &cell)| masses[cell as usize] += vertex_mass(skin, vertex));
    masses
}

/// A skin with its samples, patches and geodesics.
pub(crate) struct Figure {
    pub skin: Skin,
    /// Vertices in farthest-point order, so the tips of limbs come first.
    pub samples: Vec<u32>,
    /// Coarse, medium and fine.
    pub levels: [Level; 3],
    /// The gauged measure space of the few samples that starts are tried on.
    pub sketch: Space,
    /// The gauged measure space that the fixpoint iteration runs on.
    pub space: Space,
    /// What the geodesics are multiplied by to give that space's gauge.
    pub gauge_scale: f32,
    /// For each medium patch, its [`girths`].
    pub girths: Vec<Vector>,
    pub bearings: Bearings,
    pub limbs: Vec<Limb>,
    pub digits: Digits,
    /// A row for each coarse sample, a column for each medium one.
    geodesics: Vec<f32>,
}

impl Figure {
    pub fn new(surface: Surface, seed: u64, cancel: &Cancel) -> Result<Self> {
        let skin = Skin::new(surface, cancel)?;
        let mut sampler = Sampler::new(&skin.network);
        // The vertex farthest from any other is an extremity.
        let any = skin.positions[fastrand::Rng::with_seed(seed).u32(..skin.positions.len() as u32) as usize];
        let away = |&vertex: &u32| (skin.positions[vertex as usize] - any).norm_squared().to_bits();
        sampler.add((0..skin.positions.len() as u32).max_by_key(away).unwrap_or(0), cancel)?;
        let mut masses = |count| sampler.grow(count, cancel).map(|()| cell_masses(&skin, &sampler));
        let (sketch_masses, space_masses) = (masses(SKETCH_SAMPLES)?, masses(SAMPLES)?);
        let mut level = |count| sampler.grow(count, cancel).and_then(|()| Level::new(&skin, &sampler, cancel));
        let levels = [level(COARSE_PATCHES)?, level(MEDIUM_PATCHES)?, level(FINE_PATCHES)?];

        let sources: Vec<u32> = (0..levels[0].len() as u32).collect();
        let geodesics = geodesics::distances(&with_shortcuts(&levels[1]), &sources, cancel)?;
        let space = |masses: Vec<f64>| space(&geodesics, levels[1].len(), masses);
        let ((sketch, _), (space, gauge_scale)) = (space(sketch_masses), space(space_masses));
        let girths = girths(&geodesics, &levels[0].masses);
        let (samples, bearings, limbs) = (sampler.samples, Bearings::default(), Vec::new());
        let digits = Digits::new(&levels[2], cancel)?;
        let measured =
            Self { digits, skin, samples, levels, sketch, space, gauge_scale, girths, bearings, limbs, geodesics };
        Ok(Self { bearings: Bearings::new(&measured), limbs: find_limbs(&measured), ..measured })
    }

    pub fn coarse(&self) -> &Level {
        &self.levels[0]
    }

    /// The geodesic distances from a coarse patch to every medium patch, and so first to every coarse one.
    #[inline]
    pub fn distances_from(&self, patch: u32) -> &[f32] {
        &self.geodesics[patch as usize * self.levels[1].len()..][..self.levels[1].len()]
    }

    #[inline]
    pub fn distance(&self, coarse_patch: u32, medium_patch: u32) -> f32 {
        self.distances_from(coarse_patch)[medium_patch as usize]
    }

    /// The patch of level `to` that holds the sample of `patch`, a patch of any level.
    #[inline]
    pub fn patch_at(&self, to: usize, patch: u32) -> u32 {
        self.levels[to].patch_of_vertex[self.samples[patch as usize] as usize]
    }

    /// The sketch sample nearest to a coarse patch.
    pub fn sketch_sample(&self, patch: u32) -> u32 {
        (0..self.sketch.len() as u32).min_by_key(|&sample| self.distance(patch, sample).to_bits()).unwrap_or(0)
    }

    /// The sketch samples at the tips of the limbs.
    pub fn tips(&self) -> Vec<u32> {
        self.limbs.iter().map(|limb| self.sketch_sample(limb.0[0])).collect()
    }

    /// The vertex of the file that a sample stands on.
    pub fn file_vertex(&self, sample: u32) -> u32 {
        self.skin.to_file[self.samples[sample as usize] as usize]
    }

    /// The coarse patch that holds a vertex of the file.
    pub fn patch_of_file_vertex(&self, vertex: u32) -> u32 {
        self.coarse().patch_of_vertex[self.skin.from_file[vertex as usize] as usize]
    }
}

/// The level's edges, and one from each patch to its neighbours' neighbours. Paths along the edges alone zigzag,
/// and come out up to 15% too long.
fn with_shortcuts(level: &Level) -> Network {
    let network = &level.network;
    let two_steps = |node: u32| {
        let onward = network.of(node as usize).iter().flat_map(|link| network.of(link.0 as usize).iter().take(12));
        onward.filter(move |link| link.0 > node).map(move |link| [node, link.0])
    };
    let edges: Vec<_> = (0..level.len() as u32).flat_map(two_steps).chain(network.edges()).collect();
    Network::between(&level.centres, edges.iter().copied())
}

/// The logarithm of the area within three radii of each medium patch, over what a plane would have. It is low at the
/// tip of a thin limb and high where limbs meet, whatever the pose.
fn girths(geodesics: &[f32], masses: &[f32]) -> Vec<Vector> {
    let count = geodesics.len() / masses.len();
    let at_radius = |radius: f32| {
        let mut areas = vec![1e-3 * radius * radius; count];
        for (distances, mass) in geodesics.chunks(count).zip(masses) {
            let scale = 1.0 / (radius * radius);
            areas.iter_mut().zip(distances).for_each(|(area, d)| *area += mass * (1.0 - d * d * scale).max(0.0));
        }
        areas.into_iter().map(move |area| (area / (std::f32::consts::FRAC_PI_2 * radius * radius)).ln())
    };
    let [near, middle, far] = [1.0, 2.0, 4.0].map(|factor| at_radius(factor * GIRTH_RADIUS));
    near.zip(middle).zip(far).map(|((near, middle), far)| Vector::new(near, middle, far)).collect()
}

/// The space of the first samples, with its gauge divided by its root mean square, and the factor that did so.
fn space(geodesics: &[f32], columns: usize, masses: Vec<f64>) -> (Space, f32) {
    let gauge = Matrix::from_fn(masses.len(), masses.len(), |a, b| geodesics[a.min(b) * columns + a.max(b)]);
    let mut space = Space::new(gauge, masses);
    let scale = 1.0 / (space.rms() as f32).max(f32::MIN_POSITIVE);
    space.scale(scale);
    (space, scale)
}
