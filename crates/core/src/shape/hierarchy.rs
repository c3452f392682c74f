//! An input at every scale that matching looks at it.

use nalgebra::Matrix3;

use super::anatomy::Anatomy;
use super::curvature::curvatures;
use super::distances::{DistanceTable, girths, space};
use super::extremities::{Limb, Tips, find_limbs};
use super::orientation::Bearings;
use super::outer::Outer;
use super::part::Part;
use super::patches::{Level, Sampled};
use super::surface::Surface;
use super::symmetry::Symmetry;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::graph::farthest::Sampler;
use crate::gw::Space;

/// How many samples the starts are tried on.
const SKETCH_SAMPLES: usize = 96;
/// How many patches candidates are judged on.
const COARSE_PATCHES: usize = 512;
/// How many tuples a melting has.
const TUPLES: usize = 1024;
/// How many patches geodesics are measured on.
const MEDIUM_PATCHES: usize = 2048;
/// How many patches the last fit runs on.
const FINE_PATCHES: usize = 5000;

/// A surface with its samples, patches and geodesics.
pub(crate) struct Hierarchy {
    pub surface: Surface,
    pub outer: Outer,
    pub symmetry: Symmetry,
    /// What is known of it as a part of a shape, if it is one.
    pub part: Option<Part>,
    /// What its rig says of it, if that counts.
    pub anatomy: Option<Anatomy>,
    /// What its limbs say of it, if it is a figure that stands.
    pub body_plan: Option<Anatomy>,
    /// Its left, up and front as columns, if its file shows how it stands.
    pub upright: Option<Matrix3<f32>>,
    /// Vertices in farthest-point order, so the tips of limbs come first.
    pub samples: Vec<u32>,
    /// Coarse, medium and fine.
    pub levels: [Level; 3],
    /// The gauged measure space of the few samples that starts are tried on.
    pub sketch: Space,
    /// What the geodesics are multiplied by to give the sketch's gauge.
    pub gauge_scale: f32,
    /// For each vertex, the nearest of the samples that a melting stands on, and the area nearest to each of those.
    pub tuple_cells: (Vec<u32>, Vec<f64>),
    /// For each medium patch, its [`girths`].
    pub girths: Vec<Vector>,
    /// For each medium patch, its [`curvatures`].
    pub curvatures: Vec<f32>,
    pub bearings: Bearings,
    pub limbs: Vec<Limb>,
    pub tips: Tips,
    pub table: DistanceTable,
}

impl Hierarchy {
    pub fn new((surface, outer): (Surface, Outer), seed: u64, cancel: &Cancel) -> Result<Self> {
        let graph = Sampled::new(&surface, cancel)?;
        let (mut sampler, nodes) = (Sampler::new(&graph.network), graph.positions.len() as u32);
        // The vertex farthest from any other is an extremity.
        let any = graph.positions[fastrand::Rng::with_seed(seed).u32(..nodes) as usize];
        let away = |&node: &u32| (graph.positions[node as usize] - any).norm_squared().to_bits();
        sampler.add((0..nodes).max_by_key(away).unwrap_or(0), cancel)?;
        sampler.grow(SKETCH_SAMPLES, cancel)?;
        let sketch_masses = graph.cells(&surface, &sampler).1;
        let level = |sampler: &mut Sampler, count| {
            sampler.grow(count, cancel).and_then(|()| Level::new(&surface, &graph, sampler))
        };
        let coarse = level(&mut sampler, COARSE_PATCHES)?;
        sampler.grow(TUPLES, cancel)?;
        let tuple_cells = graph.cells(&surface, &sampler);
        let levels = [coarse, level(&mut sampler, MEDIUM_PATCHES)?, level(&mut sampler, FINE_PATCHES)?];

        let samples: Vec<u32> = sampler.samples.iter().map(|&node| graph.vertices[node as usize]).collect();
        let table = DistanceTable::new(&levels[0], &levels[1], cancel)?;
        let (sketch, gauge_scale) = space(&table, sketch_masses);
        Ok(Self {
            girths: girths(&table, &levels[0].masses),
            curvatures: curvatures(&levels[1])?,
            tips: Tips::new(&levels[2], cancel)?,
            bearings: Bearings::new(sketch.masses(), &levels[1], &table),
            limbs: find_limbs(&levels[0], &table),
            part: None,
            anatomy: None,
            body_plan: None,
            upright: None,
            symmetry: Symmetry::new(&surface, &levels[0], &samples),
            outer,
            samples,
            surface,
            levels,
            sketch,
            tuple_cells,
            gauge_scale,
            table,
        })
    }

    /// All the parts of the model, seen or not.
    pub fn whole(&self) -> &Surface {
        match &self.outer {
            Outer::Whole => &self.surface,
            Outer::MainPart(whole) | Outer::Hull(whole) => whole,
        }
    }

    /// By its bones, or else by its limbs.
    pub fn any_anatomy(&self) -> Option<&Anatomy> {
        self.anatomy.as_ref().filter(|anatomy| anatomy.has_limbs()).or(self.body_plan.as_ref())
    }

    /// A scan that shows this share of a shape. Its loose parts are matched with it.
    pub fn of_part(surface: &Surface, share: f32, seed: u64, cancel: &Cancel) -> Result<Self> {
        let shape = Self::new((surface.as_part(share), Outer::Whole), seed, cancel)?;
        Ok(Self {
            part: Some(Part::new(&shape.surface, share, cancel)?),
            symmetry: Symmetry { mirrors: Vec::new(), is_aligned: false },
            ..shape
        })
    }

    /// How far the sample of a patch is from where the scan ends. A whole shape ends nowhere.
    #[inline]
    pub fn inset(&self, patch: usize) -> f32 {
        self.part.as_ref().map_or(f32::INFINITY, |part| part.insets[self.samples[patch] as usize])
    }

    pub fn coarse(&self) -> &Level {
        &self.levels[0]
    }

    /// The geodesic distances from a coarse patch to every medium patch, and so first to every coarse one.
    #[inline]
    pub fn distances_from(&self, patch: u32) -> &[f32] {
        self.table.row(patch)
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
    pub fn limb_tips(&self) -> Vec<u32> {
        self.limbs.iter().map(|limb| self.sketch_sample(limb.0[0])).collect()
    }

    /// Where a sample stands in the file's coordinates.
    pub fn place_in_file(&self, sample: u32) -> [f64; 3] {
        self.surface.in_file_units(self.surface.positions[self.samples[sample as usize] as usize])
    }

    /// The coarse patch nearest to a place in the file's coordinates.
    pub fn patch_near(&self, place: [f64; 3]) -> u32 {
        self.patch_nearest(0, self.surface.in_own_units(place))
    }

    pub fn patch_nearest(&self, level: usize, point: Vector) -> u32 {
        let surface = &self.surface;
        let spot = surface.tree.closest(surface.mesh(), point, 0, |_| 0.0);
        self.levels[level].patch_of_vertex[spot.nearest_corner(&surface.triangles, &surface.positions, point) as usize]
    }

    /// The coarse patch that holds a vertex of the file.
    pub fn patch_of_file_vertex(&self, vertex: u32) -> u32 {
        self.coarse().patch_of_vertex[self.surface.from_file[vertex as usize] as usize]
    }
}
