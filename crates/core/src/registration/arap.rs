//! Bending one shape onto another as rigidly as possible.
//!
//! The patches of the source move to minimise Σ |(yᵢ − yⱼ) − sR(xᵢ − xⱼ)|² over their edges (Sorkine and Alexa, 2007),
//! with a rotation R and a scale s for each patch, while each is pulled to its nearest patch of the target and each
//! patch of the target pulls on its nearest. R is never a reflection, so the fit mends a mirrored limb, and the distortion
//! that remains tells a body turned front to back, which geodesics cannot.

use std::sync::Arc;

use nalgebra::{Matrix3, SVector, Vector4};

pub(crate) use super::cues::{Cues, Schedule};
use super::guide::Guide;
use super::spreading::{Spreading, spread_out};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::closest::walk;
use crate::geometry::laplacian::pull_for;
use crate::geometry::nearest::{Cloud, Feature, WIDTH, nearest};
use crate::geometry::vector::best_rotations;
use crate::geometry::{Rotation, Vector};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::patches::Level;
use crate::shape::symmetry::Mirror;

/// A patch is known by its place, its normal, its descriptors, and its geodesic distances to this many matched landmarks.
const LANDMARKS: usize = WIDTH - 9;
/// How far around a patch the first rotation is read from a plan, in √area.
const FIRST_REACH: f32 = 0.05;
/// What matched normals count for in that rotation, in squared reaches.
const FIRST_NORMALS: f32 = 1.0;
/// How far down from its tip a paired tip is marked as its own, in √area.
const TIP_REACH: f32 = 0.07;
/// What that mark counts for in the search for partners.
const TIP_WEIGHT: f32 = 0.7;
/// What a step from one segment of a rigged body to the next counts for in that search, in √area.
const SEGMENT_STEP: f32 = 0.1;
/// How hard a tip is pulled to its partner's, beside an edge.
const TIP_PULL: f32 = 5.0;
/// The target has no surface for a patch if going to its partner and back ends farther off than this, in √area.
const SHOWN: f32 = 0.09;
/// The share of its freedom to change size that a fit keeps on a part.
const PART_SCALE: f32 = 0.7;
/// How much a patch's rotation leans towards the upright one, beside its own edges.
const LEANING: f32 = 0.25;
/// How hard a pin pulls, beside an edge.
const PIN_PULL: f32 = 20.0;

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

/// What each patch is pulled to: the sum of weight × (place, corrections), and the sum of the weights.
struct Pulls {
    sums: Vec<Feature>,
    weights: Vec<f32>,
}

fn head(values: &[f32]) -> Vector {
    Vector::new(values[0], values[1], values[2])
}

/// The way from a disk to a point at `offset` from its centre. A short normal makes the disk more like a ball.
pub(crate) fn past_disk(offset: Vector, normal: Vector, mass: f32) -> Vector {
    let across = normal * normal.dot(&offset);
    let along = offset - across;
    let radius = (mass / std::f32::consts::PI).sqrt();
    across + along * (1.0 - radius / along.norm().max(radius))
}

impl<'a> Fit<'a> {
    /// Starts on the coarse level from matched patches, such as the entries of a plan.
    pub fn new([source, target]: [&'a Hierarchy; 2], pairs: &[Pair], pins: &[[u32; 2]], guide: &Guide) -> Result<Self> {
        let is_paired = |pair: &Pair| !guide.is_lone(0, pair.0 as usize) && !guide.is_lone(1, pair.1 as usize);
        let paired: Vec<Pair> = pairs.iter().copied().filter(is_paired).collect();
        let pairs = if paired.is_empty() { pairs } else { &paired };
        let (from, to) = (source.coarse(), target.coarse());
        // Smoothing 1, x, y and y·xᵀ over the source gives each patch the covariance of the pairs around it.
        let stiffness = pull_for(FIRST_REACH);
        let mut moments = vec![[0.0; 16]; from.len()];
        for &(a, b, mass) in pairs {
            let (x, y) = (from.centres[a as usize], to.centres[b as usize]);
            let normals = to.normals[b as usize] * from.normals[a as usize].transpose();
            let product = y * x.transpose() + normals * (FIRST_NORMALS * FIRST_REACH * FIRST_REACH);
            let terms = x.iter().chain(&y).chain(&product).chain(&[1.0]);
            moments[a as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum += stiffness * mass * term);
        }
        let diagonal: Vec<f32> = moments.iter().map(|moments| moments[15]).collect();
        from.laplacian.solve(&from.laplacian.factorise(&diagonal)?, &mut moments);
        let covariance = |m: &Feature| Matrix3::from_column_slice(&m[6..15]) - head(&m[3..]) * head(m).transpose();

        // Pins are the surest landmarks, and so guide the search for partners around them.
        let leading = spread_out(source, pins, LANDMARKS);
        let landmarks = std::array::from_fn(|k| {
            if let Some(pin) = leading.get(k) {
                return [from.patch_of_vertex[pin[0] as usize], to.patch_of_vertex[pin[1] as usize]];
            }
            let patch = (k % from.len()) as u32;
            // The tips of a whole may lie beyond a part.
            let distance = |pair: &Pair| {
                if target.part.is_some() {
                    target.distance((k % to.len()) as u32, pair.1)
                } else {
                    source.distance(patch, pair.0)
                }
            };
            let rank = |pair: &&Pair| (distance(pair).to_bits(), !pair.2.to_bits());
            pairs.iter().min_by_key(rank).map_or([0, 0], |pair| [pair.0, pair.1])
        });
        let mut fit = Self {
            source,
            target,
            level: 0,
            pins: pins.to_vec(),
            guide: guide.clone(),
            tips: Vec::new(),
            landmarks,
            rest: Rest::of(source, 0),
            goals: Vec::new(),
            upright: None,
            mirrors: None,
            positions: from.centres.clone(),
            rotations: best_rotations(&moments.iter().map(covariance).collect::<Vec<_>>()),
            scales: (0..from.len()).map(|a| guide.growth(a)).collect(),
            corrections: vec![[0.0; LANDMARKS]; from.len()],
            forward: Vec::new(),
            backward: Vec::new(),
        };
        let (here, there) = (fit.landmark_distances(0), fit.landmark_distances(1));
        let mut pulls = Pulls { sums: vec![[0.0; WIDTH]; from.len()], weights: vec![0.0; from.len()] };
        for &(a, b, mass) in pairs {
            let (a, b) = (a as usize, b as usize);
            pulls.add(a, stiffness * mass, to.centres[b], &here[a], &there[b]);
        }
        fit.settle(pulls, Cues::BUILD)?;
        Ok(fit)
    }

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

    /// For each patch on one side, how near it is to each paired tip, plus its place in the body that both share.
    /// The tips of one hand follow each other, so they share no coordinate.
    fn marks(&self, side: usize) -> Vec<[f32; LANDMARKS]> {
        let shape = [self.source, self.target][side];
        let mut marks = vec![[0.0_f32; LANDMARKS]; shape.levels[self.level].len()];
        for (k, pair) in self.tips.iter().enumerate() {
            for (marks, distance) in marks.iter_mut().zip(&shape.tips.distances[pair[side]]) {
                marks[k % LANDMARKS] = marks[k % LANDMARKS].max(TIP_WEIGHT * (TIP_REACH - distance));
            }
        }
        for (marks, place) in marks.iter_mut().zip(self.guide.body.iter().flat_map(|body| &body.places[side])) {
            *marks = (SVector::from(*marks) + place * SEGMENT_STEP).into();
        }
        marks
    }

    /// Alternates between finding partners and moving towards them. It ends with the partners up to date.
    pub fn run(&mut self, schedule: Schedule, cancel: &Cancel) -> Result<()> {
        let (from, to) = self.levels();
        let (here, there) = (self.landmark_distances(0), self.landmark_distances(1));
        let rests = [self.rest.clone(), Rest::of(self.target, self.level)];
        let marks = [0, 1].map(|side| self.marks(side));
        let mut cues = schedule.cues;
        let is_fused = self.target.surface.has_contacts;
        if self.target.part.is_some() || is_fused {
            // Missing surface spoils the girths, which would then draw the fit to thinner places.
            cues.descriptors[..3].fill(0.0);
        }
        if self.target.part.is_some() {
            // Nothing holds its size but its own edges.
            cues.free_scale *= PART_SCALE;
        }
        let normal_weight = cues.normal / (from.len() as f32).sqrt();
        let feature =
            |side: usize, patch: usize, place: Vector, normal: Vector, distances: [f32; LANDMARKS]| -> Feature {
                let described = rests[side].descriptors[patch].component_mul(&Vector4::from(cues.descriptors));
                std::array::from_fn(|k| match k {
                    0..3 => place[k],
                    3..6 => normal_weight * normal[k - 3],
                    6..8 => described[k - 6],
                    8 => described[2] + described[3],
                    _ => cues.landmark * distances[k - 9] + marks[side][patch][k - 9],
                })
            };

        let (warped, spreading) =
            (self.warped(), (!self.pins.is_empty()).then(|| Spreading::new(self.levels().0)).transpose()?);
        let mut before = self.positions.clone();
        let fixed: Vec<Feature> =
            (0..to.len()).map(|b| feature(1, b, to.centres[b], to.normals[b], there[b])).collect();
        for round in 0..=schedule.rounds {
            cancel.check()?;
            if let Some(spreading) = spreading.as_ref().filter(|_| round < schedule.rounds) {
                for (a, step) in self.steps_to_pins(spreading).into_iter().enumerate() {
                    (self.positions[a], before[a]) = (self.positions[a] + step, before[a] + step);
                }
            }
            let normals: Vec<Vector> = self.rotations.iter().zip(&rests[0].normals).map(|(turn, n)| turn * n).collect();
            let corrected = |a: usize| std::array::from_fn(|k| here[a][k] + self.corrections[a][k]);
            let moving: Vec<Feature> =
                (0..from.len()).map(|a| feature(0, a, self.positions[a], normals[a], corrected(a))).collect();
            let (moving, fixed) =
                (Cloud { features: &moving, order: &from.order }, Cloud { features: &fixed, order: &to.order });
            (self.forward, self.backward) = rayon::join(|| nearest(moving, fixed), || nearest(fixed, moving));
            if round == schedule.rounds {
                self.pair_lone_parts();
                break;
            }
            let progress = round as f32 / (schedule.rounds - 1).max(1) as f32;
            let reach = schedule.first_reach * (schedule.last_reach / schedule.first_reach).powf(progress);
            let stiffness = pull_for(reach);
            let mut pulls = Pulls { sums: vec![[0.0; WIDTH]; from.len()], weights: vec![0.0; from.len()] };
            // Where two limbs are fused, the surface between them is missing.
            let pulls_on =
                |a: usize| self.is_shown(a) && !self.guide.is_lone(0, a) && (!is_fused || self.comes_back(a));
            for (a, b) in self.forward.iter().map(|&b| b as usize).enumerate().filter(|&(a, _)| pulls_on(a)) {
                let step = past_disk(to.centres[b] - self.positions[a], to.normals[b], to.masses[b]);
                pulls.add(a, stiffness * from.masses[a], self.positions[a] + step, &here[a], &there[b]);
            }
            let is_paired = |&(b, a): &(usize, usize)| !self.guide.is_lone(1, b) && !self.guide.is_lone(0, a);
            for (b, a) in self.backward.iter().map(|&a| a as usize).enumerate().filter(is_paired) {
                let step = past_disk(to.centres[b] - self.positions[a], normals[a], from.masses[a]);
                pulls.add(a, stiffness * to.masses[b], self.positions[a] + step, &here[a], &there[b]);
            }
            let alike =
                self.alike(reach).into_iter().map(|(a, place, pull)| (a, place, stiffness * from.masses[a] * pull));
            for (a, place, pull) in alike.chain(warped.iter().copied()) {
                pulls.add(a, pull, place, &[0.0; LANDMARKS], &self.corrections[a]);
            }
            self.settle(pulls, cues)?;
            self.symmetrise();
            // Pulls hold a patch to where it is as much as to the target, so without momentum it slides very slowly.
            for (now, before) in self.positions.iter_mut().zip(&mut before) {
                let step = *now - std::mem::replace(before, *now);
                *now += step * if round > 0 && round + 1 < schedule.rounds { cues.momentum } else { 0.0 };
            }
        }
        Ok(())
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

    /// One step for the positions, then one for the rotations and scales.
    fn settle(&mut self, Pulls { mut sums, mut weights }: Pulls, cues: Cues) -> Result<()> {
        let from = self.levels().0;
        let vertex = |shape: &Hierarchy, tip: usize| shape.samples[shape.tips.patches[tip] as usize];
        let tips = self.tips.iter().map(|&[a, b]| ([vertex(self.source, a), vertex(self.target, b)], TIP_PULL));
        for ([here, there], pull) in self.pins.iter().map(|&pin| (pin, PIN_PULL)).chain(tips) {
            let a = from.patch_of_vertex[here as usize] as usize;
            let offset = self.carry(a, self.source.surface.positions[here as usize]) - self.positions[a];
            let place = self.target.surface.positions[there as usize] - offset;
            let terms = place.iter().chain(&self.corrections[a]);
            sums[a].iter_mut().zip(terms).for_each(|(sum, term)| *sum += pull * term);
            weights[a] += pull;
        }
        for (a, &(goal, pull)) in self.goals.iter().enumerate() {
            let terms = goal.iter().chain(&self.corrections[a]);
            sums[a].iter_mut().zip(terms).for_each(|(sum, term)| *sum += pull * term);
            weights[a] += pull;
        }
        let rest = &self.rest.centres;
        let maps: Vec<Matrix3<f32>> = self
            .rotations
            .iter()
            .zip(&self.scales)
            .map(|(turn, scale)| turn.to_rotation_matrix().matrix() * *scale)
            .collect();
        for (a, sum) in sums.iter_mut().enumerate() {
            let wanted = |link: &(u32, f32)| (maps[a] + maps[link.0 as usize]) * (rest[a] - rest[link.0 as usize]);
            let edges: Vector = from.network.of(a).iter().map(wanted).sum();
            (0..3).for_each(|k| sum[k] += edges[k] / 2.0);
        }
        from.laplacian.solve(&from.laplacian.factorise(&weights)?, &mut sums);
        for (a, solved) in sums.iter().enumerate() {
            self.positions[a] = head(solved);
            self.corrections[a].copy_from_slice(&solved[3..3 + LANDMARKS]);
        }

        // For each patch: Σ e'·eᵀ, Σ |e|² and Σ |e'|² over its edges e and their images e'.
        let moments = |a: usize| {
            let (mut covariance, mut before, mut after) = (Matrix3::zeros(), 0.0, 0.0);
            for &(other, _) in from.network.of(a) {
                let edge = rest[other as usize] - rest[a];
                let image = self.positions[other as usize] - self.positions[a];
                covariance += image * edge.transpose();
                before += edge.norm_squared();
                after += image.norm_squared();
            }
            (covariance, before, after)
        };
        let moments: Vec<_> = (0..from.len()).map(moments).collect();
        let mut covariances = Vec::with_capacity(from.len());
        for (a, &(mut covariance, mut before, mut after)) in moments.iter().enumerate() {
            for &(other, _) in from.network.of(a) {
                covariance += moments[other as usize].0 * cues.smoothing;
                before += moments[other as usize].1;
                after += moments[other as usize].2;
            }
            if let Some(upright) = self.upright {
                covariance += upright * (LEANING * covariance.norm());
            }
            covariances.push(covariance);
            let growth = self.guide.growth(a);
            self.scales[a] =
                growth * ((after + 1e-12) / (before * growth * growth + 1e-12)).powf(cues.free_scale / 2.0);
        }
        self.rotations = best_rotations(&covariances);
        Ok(())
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

impl Pulls {
    fn add(&mut self, patch: usize, weight: f32, place: Vector, here: &[f32; LANDMARKS], there: &[f32; LANDMARKS]) {
        let sum = &mut self.sums[patch];
        (0..3).for_each(|k| sum[k] += weight * place[k]);
        (0..LANDMARKS).for_each(|k| sum[3 + k] += weight * (there[k] - here[k]));
        self.weights[patch] += weight;
    }
}
