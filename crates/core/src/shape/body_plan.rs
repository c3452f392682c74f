//! The segments of a figure that stands upright, read from its limbs where it has no bones to tell.
//!
//! Feet are what it stands on. Hands are tips far from its mirror plane, the head is at the top and in front, and a tail
//! is at the back. Each reaches to its narrowest cut, whatever its size.

use std::collections::BinaryHeap;

use nalgebra::Matrix3;

use super::anatomy::Anatomy;
use super::footing::footings;
use super::hierarchy::Hierarchy;
use super::patches::Level;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::graph::farthest::Sampler;
use crate::model::anatomy::{Limb, Link, Segment, Shares, Side};

/// Feet reach no higher than this share of the height.
const SOLES: f32 = 0.08;
/// A tip is at least this far from the mirror plane, along the surface, in √area.
const LEAST_LIMB: f32 = 0.06;
/// A cut's girth is its length over the root of the area that it cuts off: 2.5 for half a ball, 1.25 for a tube twice
/// as long as thick. A head or an arm has a cut below the first of these, and a tail below the second.
const STOUT: f32 = 2.35;
const SLIM: f32 = 1.9;
/// An arm or a tail reaches on from its narrowest cut while the girth stays within this factor.
const WIDENING: f32 = 1.5;
/// Where legs touch or a skirt hides them, they reach this share of the way from the feet to the arms.
const HIPS: f32 = 0.55;
/// The shares of a limb, from its tip, at which its last link and its lower one end.
const JOINTS: [f32; 2] = [0.25, 0.6];
/// Two hands are no more unlike in their heights than this share of the height. Else the figure is posed, or none.
const LEVEL: f32 = 0.3;

/// How a figure stands.
pub(crate) struct BodyPlan {
    /// Its columns point to the figure's left, up, and to its front.
    pub frame: Matrix3<f32>,
    pub anatomy: Anatomy,
}

/// The medium patches in a frame.
struct Standing<'a> {
    level: &'a Level,
    /// From the floor, and from the mirror plane.
    places: Vec<Vector>,
    height: f32,
    /// The distance from the mirror plane, along the surface.
    out: Vec<f32>,
    cancel: &'a Cancel,
}

/// Patches, with the girth of the narrowest cut among them.
struct Protrusion {
    patches: Vec<usize>,
    girth: f32,
}

impl BodyPlan {
    /// That in the first frame where it is a body. If it `may_face_back`, it is tried turned round too.
    /// Without any frames, it is found only if it stands on four legs.
    pub fn find(
        shape: &Hierarchy,
        frames: &[Matrix3<f32>],
        may_face_back: bool,
        cancel: &Cancel,
    ) -> Result<Option<Self>> {
        let may_have_arms = !frames.is_empty();
        for frame in if may_have_arms { frames.to_vec() } else { footings(shape.coarse()) } {
            let mut found = Vec::new();
            let back = frame * Matrix3::from_diagonal(&Vector::new(-1.0, 1.0, -1.0));
            for frame in [frame].into_iter().chain(may_face_back.then_some(back)) {
                let standing = Standing::new(&shape.levels[1], &frame, cancel)?;
                found.extend(
                    standing.segments(may_have_arms)?.map(|segments| (standing.frontness(&segments), frame, segments)),
                );
            }
            if let Some((_, frame, segments)) = found.into_iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)) {
                // Borders are only guessed, so they are soft.
                let shares = |sample: usize| -> Shares {
                    let patch = shape.patch_at(1, sample as u32);
                    let around: Vec<u32> = shape.levels[1].network.neighbours(patch as usize).chain([patch]).collect();
                    around.iter().map(|&other| (segments[other as usize], 1.0 / around.len() as f32)).collect()
                };
                let fine = &shape.levels[2];
                return Ok(Some(Self {
                    frame,
                    anatomy: Anatomy::new((0..fine.len()).map(shares).collect(), fine, false),
                }));
            }
        }
        Ok(None)
    }
}

fn largest(patches: impl Iterator<Item = usize>, value: impl Fn(usize) -> f32) -> Option<usize> {
    patches.max_by(|&a, &b| value(a).total_cmp(&value(b)))
}

impl<'a> Standing<'a> {
    fn new(level: &'a Level, frame: &Matrix3<f32>, cancel: &'a Cancel) -> Result<Self> {
        let mut places: Vec<Vector> = level.centres.iter().map(|centre| frame.tr_mul(centre)).collect();
        let mut across: Vec<f32> = places.iter().map(|place| place.x).collect();
        let middle = *across.select_nth_unstable_by(places.len() / 2, f32::total_cmp).1;
        let floor = places.iter().fold(f32::MAX, |floor, place| floor.min(place.y));
        places.iter_mut().for_each(|place| *place -= Vector::new(middle, floor, 0.0));
        let height = places.iter().fold(0.0, |height, place| place.y.max(height));
        let crossing = level.network.edges().filter(|&[a, b]| places[a as usize].x * places[b as usize].x <= 0.0);
        let sources: Vec<usize> = crossing.flatten().map(|patch| patch as usize).collect();
        let standing = Self { level, places, height, out: Vec::new(), cancel };
        Ok(Self { out: standing.distances(&sources)?, ..standing })
    }

    fn distances(&self, sources: &[usize]) -> Result<Vec<f32>> {
        let mut sampler = Sampler::new(&self.level.network);
        sources.iter().try_for_each(|&source| sampler.add(source as u32, self.cancel))?;
        Ok(sampler.distances)
    }

    fn patches(&self) -> std::ops::Range<usize> {
        0..self.places.len()
    }

    fn is_on(&self, side: Side, patch: usize) -> bool {
        (self.places[patch].x > 0.0) == (side == Side::Left)
    }

    fn is_low(&self, patch: usize) -> bool {
        self.places[patch].y < SOLES * self.height
    }

    /// Floods from a tip, the highest patch first, until it comes to one that `stops`. It keeps what lies before the last
    /// cut whose girth is `allowed`, given the least.
    fn protrusion(
        &self,
        tip: usize,
        height: impl Fn(usize) -> f32,
        stops: impl Fn(usize) -> bool,
        allowed: impl Fn(f32) -> f32,
    ) -> Protrusion {
        // A smaller cap has no girth to speak of. An edge across a cut stands for about half its length of the cut.
        const LEAST_PATCHES: usize = 8;
        let edge = 0.566 / (self.level.len() as f32).sqrt();
        let (mut is_met, mut is_in) = (vec![false; self.level.len()], vec![false; self.level.len()]);
        let (mut heap, mut patches, mut girths) = (BinaryHeap::from([(0, tip)]), Vec::new(), Vec::new());
        let (mut area, mut cut) = (0.0, 0.0);
        is_met[tip] = true;
        while let Some((_, patch)) = heap.pop().filter(|next| !stops(next.1)) {
            is_in[patch] = true;
            area += self.level.masses[patch];
            for other in self.level.network.neighbours(patch).map(|other| other as usize) {
                cut += if is_in[other] { -edge } else { edge };
                if !std::mem::replace(&mut is_met[other], true) {
                    heap.push(((1e6 * height(other)) as i32, other));
                }
            }
            patches.push(patch);
            girths.push(if patches.len() < LEAST_PATCHES { f32::INFINITY } else { cut / area.sqrt() });
        }
        let girth = girths.iter().copied().fold(f32::INFINITY, f32::min);
        patches.truncate(girths.iter().rposition(|&own| own <= allowed(girth).max(girth)).map_or(0, |last| last + 1));
        Protrusion { patches, girth }
    }

    /// The one or two tips that a side stands on, the longer leg first.
    fn feet(&self, side: Side) -> Result<Vec<usize>> {
        let mut soles: Vec<usize> =
            self.patches().filter(|&patch| self.is_low(patch) && self.is_on(side, patch)).collect();
        let mut feet = Vec::new();
        while let Some(foot) = largest(soles.iter().copied(), |patch| self.out[patch] - self.places[patch].y) {
            let distances = self.distances(&[foot])?;
            soles.retain(|&patch| distances[patch] > (1.2 * self.out[foot]).max(0.2));
            if feet.first().is_none_or(|&first| self.out[foot] >= 0.4 * self.out[first]) {
                feet.push(foot);
            }
        }
        feet.truncate(2);
        Ok(feet)
    }

    /// Of the long protrusions of a side, the one that leaves the body lowest. Ears, horns and brims are all higher.
    fn arm(&self, side: Side, foot: usize, rise: &[f32]) -> Result<Option<Vec<usize>>> {
        let is_tip = |&patch: &usize| {
            self.is_on(side, patch)
                && self.out[patch] > LEAST_LIMB
                && self.level.network.neighbours(patch).all(|other| self.out[other as usize] <= self.out[patch])
        };
        let mut tips: Vec<usize> = self.patches().filter(is_tip).collect();
        tips.sort_by(|&a, &b| self.out[b].total_cmp(&self.out[a]));
        let (from_foot, mut is_taken, mut arms) = (self.distances(&[foot])?, vec![false; self.level.len()], Vec::new());
        for tip in tips {
            if is_taken[tip] || from_foot[tip] < self.out[foot] {
                continue;
            }
            let ways = self.distances(&[tip])?;
            let stops = |patch: usize| self.out[patch] == 0.0 || self.is_low(patch);
            let arm =
                self.protrusion(tip, |patch| self.out[patch] - ways[patch], stops, |least| (WIDENING * least).min(2.2));
            if arm.girth < STOUT && arm.patches.iter().all(|&patch| !is_taken[patch]) {
                arm.patches.iter().for_each(|&patch| is_taken[patch] = true);
                arms.push(arm.patches);
            }
        }
        let longest = arms.iter().map(|arm| self.length(arm)).fold(0.0, f32::max);
        arms.retain(|arm| self.length(arm) > 0.45 * longest);
        Ok(arms.into_iter().min_by_key(|arm| root(arm, rise).to_bits()))
    }

    fn length(&self, arm: &[usize]) -> f32 {
        self.out[arm[0]] - root(arm, &self.out)
    }

    /// For each patch, its segment, if there are four limbs and a head.
    fn segments(&self, may_have_arms: bool) -> Result<Option<Vec<Segment>>> {
        let sides = [Side::Left, Side::Right];
        let mut feet = [self.feet(Side::Left)?, self.feet(Side::Right)?];
        let depth = |patch: usize| self.places[patch].z;
        let length =
            self.patches().map(depth).fold(f32::MIN, f32::max) - self.patches().map(depth).fold(f32::MAX, f32::min);
        let is_on_four =
            feet.iter().all(|feet| matches!(feet[..], [a, b] if (depth(a) - depth(b)).abs() > 0.2 * length));
        if !is_on_four && !may_have_arms {
            return Ok(None);
        } else if is_on_four {
            feet.iter_mut().for_each(|feet| feet.sort_by(|&a, &b| depth(a).total_cmp(&depth(b))));
        }
        let [Some(&left), Some(&right)] = feet.each_ref().map(|feet| feet.first()) else { return Ok(None) };
        let rise = self.distances(&[left, right])?;

        let mut segments = vec![Segment::Torso; self.level.len()];
        let link =
            |along: f32| [Link::End, Link::Lower, Link::Upper][JOINTS.iter().filter(|&&joint| along > joint).count()];
        let mut add_leg = |limb: Limb, side: Side, foot: usize, length: f32| {
            for (patch, way) in self.distances(&[foot])?.into_iter().enumerate() {
                if way < length && self.is_on(side, patch) {
                    segments[patch] = Segment::Limb(limb, side, link(way / length));
                }
            }
            Result::Ok(())
        };
        if is_on_four {
            for (side, feet) in sides.into_iter().zip(&feet) {
                if feet.iter().any(|&foot| self.out[foot] < LEAST_LIMB) {
                    return Ok(None);
                }
                add_leg(Limb::Leg, side, feet[0], self.out[feet[0]])?;
                add_leg(Limb::Arm, side, feet[1], self.out[feet[1]])?;
            }
        } else {
            let (Some(one), Some(other)) = (self.arm(Side::Left, left, &rise)?, self.arm(Side::Right, right, &rise)?)
            else {
                return Ok(None);
            };
            if (self.places[one[0]].y - self.places[other[0]].y).abs() > LEVEL * self.height {
                return Ok(None);
            }
            let hips = HIPS * root(&one, &rise).min(root(&other, &rise));
            add_leg(Limb::Leg, Side::Left, left, self.out[left].max(hips))?;
            add_leg(Limb::Leg, Side::Right, right, self.out[right].max(hips))?;
            for (side, arm) in sides.into_iter().zip([one, other]) {
                let (tip, length) = (self.out[arm[0]], self.length(&arm));
                arm.iter().for_each(|&patch| {
                    segments[patch] = Segment::Limb(Limb::Arm, side, link((tip - self.out[patch]) / length))
                });
            }
        }

        let middle = self.patches().filter(|&patch| self.out[patch] == 0.0);
        let Some(top) = largest(middle, |patch| self.places[patch].y + depth(patch)) else { return Ok(None) };
        let head = self.protrusion(top, |patch| rise[patch], |patch| segments[patch] != Segment::Torso, |least| least);
        if head.girth > STOUT {
            return Ok(None);
        }
        head.patches.iter().for_each(|&patch| segments[patch] = Segment::Head);
        let is_torso = |patch: usize| segments[patch] == Segment::Torso;
        let Some(rear) = largest(self.patches().filter(|&patch| is_torso(patch)), |patch| -depth(patch)) else {
            return Ok(None);
        };
        let ways = self.distances(&[rear])?;
        let tail =
            self.protrusion(rear, |patch| -ways[patch], |patch| !is_torso(patch), |least| (WIDENING * least).min(SLIM));
        tail.patches.iter().filter(|_| tail.girth < SLIM).for_each(|&patch| segments[patch] = Segment::Tail);
        Ok(Some(segments))
    }

    /// How well the frame's front is the figure's: toes point forwards, and a head is larger than a tail.
    fn frontness(&self, segments: &[Segment]) -> f32 {
        let mean_depth = |wanted: Link| {
            let own = self
                .patches()
                .filter(|&patch| matches!(segments[patch], Segment::Limb(Limb::Leg, _, link) if link == wanted));
            let depths: Vec<f32> = own.map(|patch| self.places[patch].z).collect();
            depths.iter().sum::<f32>() / depths.len().max(1) as f32
        };
        let head = self.patches().filter(|&patch| segments[patch] == Segment::Head);
        mean_depth(Link::End) - mean_depth(Link::Lower) + head.map(|patch| self.level.masses[patch]).sum::<f32>()
    }
}

/// The least of some values on a limb.
fn root(limb: &[usize], values: &[f32]) -> f32 {
    limb.iter().map(|&patch| values[patch]).fold(f32::MAX, f32::min)
}
