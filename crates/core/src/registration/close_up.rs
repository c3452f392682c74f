//! Lining up the detail of two shapes, such as their faces, from close-up pictures.
//!
//! A smooth warp of space is fitted to soft matches between the patches of like pictures, while the reach of a match and
//! the warp's stiffness fall: Chui and Rangarajan's robust point matching, with features.

use rayon::prelude::*;

use super::likeness::{attractions, cosines};
use super::spline::{Basis, Spline, Splines};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::shape::looks::{Sight, Spot};
use crate::transport::Matrix;

/// How many centres the warp has.
const MARKS: usize = 350;
/// The reach of a match, in sizes of the spot, and the warp's stiffness, for each round.
const ANNEALING: [(f32, f32); 6] = [(0.4, 30.0), (0.2, 8.0), (0.1, 2.0), (0.06, 0.5), (0.035, 0.28), (0.02, 0.16)];
/// A patch that is more alike by this much draws e times as hard.
const SOFTNESS: f32 = 0.025;
/// A likeness of up to this says nothing.
const CHANCE: f32 = 0.4;
/// What a sure match counts for in the picture from the front, and in the others.
const TRUST: [f32; 2] = [24.0, 8.0];
/// What the mirror image of a match in front counts for, beside the match.
const TWINS: f32 = 0.8;
/// A match counts half at this many reaches.
const OUT_OF_REACH: f32 = 2.0;
/// Two spots have no detail in common unless a quarter of the matches in front are so alike.
const LEAST_LIKENESS: f32 = 0.45;
/// What is farther from the middle of a spot than this many of its sizes is only its background.
const AROUND: f32 = 0.85;
/// Gaps of about this size are closed at last, in sizes of the spot. Wider ones are to parts without a partner.
const GAP: f32 = 0.05;

/// The close-ups of a shape, in the coordinates of their spot.
pub(crate) struct Portrait {
    pub spot: Spot,
    /// For each picture, the middles of its patches, and their features.
    patches: Vec<(Vec<Vector>, Matrix)>,
    sights: Vec<Sight>,
    /// Where the front picture has its mirror line, if it is symmetric.
    middle: Option<f32>,
}

/// A portrait, ready to be warped onto others.
pub(crate) struct Original<'a> {
    portrait: &'a Portrait,
    /// The centres of its warps.
    pub marks: Vec<Vector>,
    splines: Splines,
    /// At its patches, and then at the mirror images of those in front.
    basis: Basis,
}

/// A warp from a spot of the source to one of the target.
pub(crate) struct CloseUp {
    spots: [Spot; 2],
    warp: Spline,
    /// For each sample of the source, how far the warp holds there, from 0 to 1.
    pub holds: Vec<f32>,
}

impl Portrait {
    pub fn new(spot: Spot, sights: Vec<Sight>) -> Self {
        let within = |point: Vector| Some(spot.inward(point)).filter(|point| point.norm() < AROUND);
        let patches = |sight: &Sight| {
            let placed =
                (0..).zip(&sight.patches).filter_map(|(row, &patch)| Some((row, within(sight.middle(patch)?)?)));
            let (rows, points): (Vec<u32>, Vec<Vector>) = placed.unzip();
            (points, sight.features.select(&rows, &(0..sight.features.columns() as u32).collect::<Vec<_>>()))
        };
        let middle = sights.first().and_then(Sight::mirror_line).map(|point| spot.inward(point).x);
        Self { spot, patches: sights.iter().map(patches).collect(), sights, middle }
    }

    fn points(&self) -> impl Iterator<Item = Vector> {
        self.patches.iter().flat_map(|patches| patches.0.iter().copied())
    }

    pub(super) fn picture_count(&self) -> usize {
        self.sights.len()
    }

    fn mirrored(&self, point: Vector) -> Vector {
        Vector::new(2.0 * self.middle.unwrap_or(0.0) - point.x, point.y, point.z)
    }

    /// How far a point lies in front of what a picture shows at its place.
    pub(super) fn height(&self, picture: usize, point: Vector) -> Option<f32> {
        Some(-self.sights[picture].shot.facing(self.spot.frame * self.way_to(picture, point)?).z)
    }

    /// The way from a point to what a picture shows at its place. Features fix the place, and leave the depth open.
    fn way_to(&self, picture: usize, point: Vector) -> Option<Vector> {
        let (sight, place) = (&self.sights[picture], self.sights[picture].shot.project(self.spot.outward(point)));
        Some(self.spot.inward(sight.point(place.x, place.y)?) - point)
    }
}

impl<'a> Original<'a> {
    pub fn new(portrait: &'a Portrait, cancel: &Cancel) -> Result<Self> {
        let points: Vec<Vector> = portrait.points().collect();
        let (mut marks, mut gaps) = (Vec::new(), vec![f32::MAX; points.len()]);
        for _ in 0..MARKS.min(points.len()) {
            let mark = points[(0..points.len()).max_by_key(|&k| gaps[k].to_bits()).unwrap_or(0)];
            gaps.iter_mut().zip(&points).for_each(|(gap, point)| *gap = gap.min((point - mark).norm_squared()));
            marks.push(mark);
        }
        let splines = Splines::new(marks.clone())?;
        let twins = portrait.patches[0].0.iter().map(|&point| portrait.mirrored(point));
        let points: Vec<Vector> = points.iter().copied().chain(twins).collect();
        Ok(Self { portrait, basis: splines.basis(&points, cancel)?, marks, splines })
    }

    /// The warp onto another portrait, unless they have nothing in common.
    pub fn onto(&self, other: &Portrait, holds: Vec<f32>, cancel: &Cancel) -> Result<Option<CloseUp>> {
        let points: Vec<Vector> = self.portrait.points().collect();
        let pictures: Vec<_> = self.portrait.patches.iter().zip(&other.patches).collect();
        let cosines =
            pictures.par_iter().map(|(own, theirs)| cosines(&own.1, &theirs.1, cancel)).collect::<Result<Vec<_>>>()?;
        let (mut warp, mut wanted, mut likeness): (Option<Spline>, Vec<(Vector, f32)>, f32) = (None, Vec::new(), 0.0);
        for (reach, stiffness) in ANNEALING {
            let in_picture = |picture: usize| {
                let (own, theirs) = pictures[picture];
                let warped: Vec<Vector> =
                    own.0.iter().map(|&point| warp.as_ref().map_or(point, |warp| warp.apply(point))).collect();
                let found = attractions(&cosines[picture], [&warped, &theirs.0], SOFTNESS, reach);
                found.into_iter().map(move |one| (TRUST[picture.min(1)], one))
            };
            let found: Vec<_> = (0..pictures.len()).into_par_iter().flat_map_iter(in_picture).collect();
            let mut in_front: Vec<f32> = found[..pictures[0].0.0.len()].iter().map(|one| one.1.cosine).collect();
            in_front.sort_by(f32::total_cmp);
            likeness = in_front.get(3 * in_front.len() / 4).copied().unwrap_or(0.0);
            let pulls = found.iter().zip(&points).map(|((trust, one), point)| {
                // What stays out of reach has no partner, and must not drag the rest.
                let nearness = 1.0 / (1.0 + (one.distance / (OUT_OF_REACH * reach)).powi(2));
                (one.place - point, trust * nearness * (one.mutuality + 0.03) * (one.cosine - CHANCE).max(0.0).powi(2))
            });
            wanted = pulls.collect();
            // Two faces that are symmetric are matched so, which halves the noise.
            let is_symmetric = self.portrait.middle.and(other.middle).is_some();
            let twin = |(&point, &(step, weight)): (&Vector, &(Vector, f32))| {
                (
                    other.mirrored(point + step) - self.portrait.mirrored(point),
                    if is_symmetric { TWINS * weight } else { 0.0 },
                )
            };
            wanted.extend(self.portrait.patches[0].0.iter().zip(&wanted).map(twin).collect::<Vec<_>>());
            warp = Some(self.splines.fit(&self.basis, &wanted, stiffness, cancel)?);
        }
        let Some(mut warp) = warp.filter(|_| likeness > LEAST_LIKENESS) else { return Ok(None) };
        wanted.iter_mut().for_each(|wanted| wanted.1 = 0.0);
        let seen = self
            .portrait
            .patches
            .iter()
            .enumerate()
            .flat_map(|(picture, own)| own.0.iter().map(move |&point| (picture, point)));
        for ((picture, point), wanted) in seen.zip(&mut wanted) {
            let (image, trust) = (warp.apply(point), TRUST[picture.min(1)] / TRUST[1]);
            let way = other.way_to(picture, image).unwrap_or_default();
            *wanted = (image + way * (-way.norm_squared() / (GAP * GAP)).exp() - point, trust);
        }
        warp = self.splines.fit(&self.basis, &wanted, ANNEALING[5].1, cancel)?;
        Ok(Some(CloseUp { spots: [self.portrait.spot, other.spot], warp, holds }))
    }
}

impl CloseUp {
    /// Between the coordinates of the two spots.
    pub fn warp(&self, point: Vector) -> Vector {
        self.warp.apply(point)
    }

    /// From the source's coordinates to the target's.
    pub fn apply(&self, point: Vector) -> Vector {
        self.spots[1].outward(self.warp.apply(self.spots[0].inward(point)))
    }
}
