//! Bending one shape onto another as rigidly as possible.
//!
//! The patches of the source move to minimise Σ |(yᵢ − yⱼ) − sR(xᵢ − xⱼ)|² over their edges (Sorkine and Alexa, 2007),
//! with a rotation R and a scale s for each patch, while each is pulled to its nearest patch of the target and each
//! patch of the target pulls on its nearest. R is never a reflection, so the fit mends a mirrored limb, and the distortion
//! that remains tells a body turned front to back, which geodesics cannot.

mod rounds;
mod settling;
mod start;

use std::sync::Arc;

use nalgebra::{Matrix3, Vector4};

pub(crate) use super::cues::{Cues, Schedule};
use super::guide::Guide;
use crate::geometry::search::closest::walk;
use crate::geometry::search::nearest::WIDTH;
use crate::geometry::{Rotation, Vector};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::patches::Level;
use crate::shape::symmetry::Mirror;

/// A patch is known by its place, its normal, its descriptors, and its geodesic distances to this many matched landmarks.
const LANDMARKS: usize = WIDTH - 9;
/// The target has no surface for a patch if going to its partner and back ends farther off than this, in √area.
const SHOWN: f32 = 0.09;

/// A matched pair of coarse patches, with its mass.
pub(crate) type Pair = (u32, u32, f32);

/// Patches before they are bent.
pub(crate) struct Rest {
    pub centres: Vec<Vector>,
    pub normals: Vec<Vector>,
    pub descriptors: Vec<Vector4<f32>>,
}

impl Rest {
    pub fn of(shape: &Hierarchy, level: usize) -> Arc<Self> {
        let Level { centres, normals, .. } = &shape.levels[level];
        // A stout shape is thicker all over than a slender one, which says nothing of what goes where.
        let mean: Vector = shape.girths.iter().zip(&shape.coarse().masses).map(|(girth, &mass)| girth * mass).sum();
        let describe = |patch| {
            let medium = shape.patch_at(1, patch) as usize;
            (shape.girths[medium] - mean).push(shape.curvatures[medium])
        };
        let descriptors = (0..centres.len() as u32).map(describe).collect();
        Arc::new(Self { centres: centres.clone(), normals: normals.clone(), descriptors })
    }
}

/// The source's patches at one level, bent towards the target.
#[derive(Clone)]
pub(crate) struct Fit<'a> {
    pub source: &'a Hierarchy,
    pub target: &'a Hierarchy,
    pub level: usize,
    /// Pairs of surface vertices that are held together.
    pub pins: Vec<[u32; 2]>,
    pub guide: Guide,
    /// Pairs of tips that are drawn together.
    pub tips: Vec<[usize; 2]>,
    landmarks: [[u32; 2]; LANDMARKS],
    /// The shape that is bent: the source's own, or a barycenter's on the same patches.
    pub rest: Arc<Rest>,
    /// For the first patches, where else they are drawn to, and how hard.
    pub goals: Vec<(Vector, f32)>,
    /// The rotation that every patch leans towards.
    pub upright: Option<Matrix3<f32>>,
    /// A mirror of the source and one of the target that the fit keeps to.
    pub mirrors: Option<[&'a Mirror; 2]>,
    pub positions: Vec<Vector>,
    pub rotations: Vec<Rotation>,
    pub scales: Vec<f32>,
    /// What must be added to a patch's distances to the landmarks to give those of its place on the target.
    corrections: Vec<[f32; LANDMARKS]>,
    /// For each patch of the source, its partner on the target.
    pub forward: Vec<u32>,
    /// For each patch of the target, its partner on the source.
    pub backward: Vec<u32>,
}

/// The way from a disk to a point at `offset` from its centre. A short normal makes the disk more like a ball.
pub(crate) fn past_disk(offset: Vector, normal: Vector, mass: f32) -> Vector {
    let across = normal * normal.dot(&offset);
    let along = offset - across;
    let radius = (mass / std::f32::consts::PI).sqrt();
    across + along * (1.0 - radius / along.norm().max(radius))
}

impl<'a> Fit<'a> {
    /// A shape on itself.
    pub fn identity(shape: &'a Hierarchy, level: usize) -> Self {
        let (count, rest) = (shape.levels[level].len(), Rest::of(shape, level));
        Self {
            source: shape,
            target: shape,
            level,
            pins: Vec::new(),
            guide: Guide::default(),
            tips: Vec::new(),
            landmarks: std::array::from_fn(|k| [(k % shape.coarse().len()) as u32; 2]),
            positions: rest.centres.clone(),
            rest,
            goals: Vec::new(),
            upright: None,
            mirrors: None,
            rotations: vec![Rotation::identity(); count],
            scales: vec![1.0; count],
            corrections: vec![[0.0; LANDMARKS]; count],
            forward: (0..count as u32).collect(),
            backward: (0..count as u32).collect(),
        }
    }

    pub fn levels(&self) -> (&'a Level, &'a Level) {
        (&self.source.levels[self.level], &self.target.levels[self.level])
    }

    /// Each patch's distances to the landmarks, on the source (side 0) or the target (side 1).
    fn landmark_distances(&self, side: usize) -> Vec<[f32; LANDMARKS]> {
        let shape = [self.source, self.target][side];
        let patches = (0..shape.levels[self.level].len() as u32).map(|patch| shape.patch_at(1, patch));
        patches.map(|patch| self.landmarks.map(|pair| shape.distance(pair[side], patch))).collect()
    }

    /// Whether the target has a surface where a patch of the source is.
    #[inline]
    pub fn is_shown(&self, patch: usize) -> bool {
        self.target.part.is_none() || {
            // A patch that is farther from its partner than that is from the border may well lie beyond it.
            let (partner, width) = (self.forward[patch] as usize, (self.positions.len() as f32).sqrt().recip());
            let gap = (self.levels().1.centres[partner] - self.positions[patch]).norm();
            self.target.inset(partner) > gap.max(0.5 * width) && self.comes_back(patch)
        }
    }

    /// Whether going from a patch of the source to its partner and back ends near it.
    #[inline]
    fn comes_back(&self, patch: usize) -> bool {
        let back = self.source.patch_at(1, self.backward[self.forward[patch] as usize]);
        self.source.distance(self.source.patch_at(0, patch as u32), back) < SHOWN
    }

    /// Where the deformation of `patch` takes a point near it.
    #[inline]
    pub fn carry(&self, patch: usize, point: Vector) -> Vector {
        let offset = point - self.source.levels[self.level].centres[patch];
        self.positions[patch] + self.rotations[patch] * offset * self.scales[patch]
    }

    /// The same deformation on the next finer level.
    pub fn subdivided(&self) -> Self {
        let finer = &self.source.levels[self.level + 1];
        let parents: Vec<usize> =
            (0..finer.len() as u32).map(|a| self.source.patch_at(self.level, a) as usize).collect();
        let (positions, rotations) = parents
            .iter()
            .zip(&finer.centres)
            .map(|(&parent, &centre)| self.blend(parent, centre))
            .unzip::<_, _, Vec<_>, _>();
        // Patch k holds the same sample at every level, so a goal moves as its patch's centre does.
        let goals = self.goals.iter().zip(&self.positions).zip(&positions);
        let goals = goals.map(|((&(goal, pull), coarser), finer)| (goal + finer - coarser, pull)).collect();
        Self {
            level: self.level + 1,
            rest: Rest::of(self.source, self.level + 1),
            goals,
            positions,
            rotations,
            scales: parents.iter().map(|&parent| self.scales[parent]).collect(),
            corrections: parents.iter().map(|&parent| self.corrections[parent]).collect(),
            forward: Vec::new(),
            backward: Vec::new(),
            pins: self.pins.clone(),
            guide: self.guide.clone(),
            tips: self.tips.clone(),
            ..*self
        }
    }

    /// The vertex of the target's surface that a sample of the source goes to.
    pub fn partner_vertex(&self, sample: usize) -> u32 {
        let (surface, vertex) = (&self.target.surface, self.source.samples[sample] as usize);
        let patch = self.levels().0.patch_of_vertex[vertex] as usize;
        let point = self.blend(patch, self.source.surface.positions[vertex]).0;
        let start = surface.faces_at.of(self.target.samples[self.forward[patch] as usize] as usize)[0];
        walk(surface.mesh(), &surface.faces_at, point, start).0.nearest_corner(
            &surface.triangles,
            &surface.positions,
            point,
        )
    }

    /// Where a point of `patch` goes and how it turns, blended smoothly with the neighbouring patches.
    pub fn blend(&self, patch: usize, point: Vector) -> (Vector, Rotation) {
        let own = self.rotations[patch].into_inner();
        let (mut place, mut turn, mut total) = (Vector::zeros(), own * 0.0, 0.0);
        for (a, weight) in self.levels().0.around(patch, point) {
            place += self.carry(a, point) * weight;
            turn += self.rotations[a].into_inner() * weight.copysign(own.dot(&self.rotations[a]));
            total += weight;
        }
        (place / total, Rotation::new_normalize(turn / total))
    }
}
