//! Starts for a part: laying it on the whole rigidly, by iterative closest points (Besl and McKay, 1992) from many places.
//!
//! GW steps serve a part badly: its border lengthens its geodesics, and a round limb looks the same to them at every twist.

use std::f32::consts::TAU;

use nalgebra::{Isometry3, Matrix3, Point3};
use rayon::prelude::*;

use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::{best_rotation, unit};
use crate::geometry::{Rotation, Vector};
use crate::registration::arap::{Pair, past_disk};
use crate::shape::patches::Level;

/// The part's middle is tried on this many samples of the whole, at this many turns about the normal.
const PLACES: usize = 384;
const TURNS: usize = 12;
/// The placements are refined in stages, each of which keeps fewer.
const STAGES: [Stage; 3] = [
    Stage { level: 0, probes: 16, steps: 1, kept: 500 },
    Stage { level: 0, probes: 32, steps: 4, kept: 60 },
    Stage { level: 1, probes: 64, steps: 4, kept: usize::MAX },
];
/// How many samples of the part get a partner.
const PAIRS: usize = 192;
/// What a difference of normals counts for, in √area of the part.
const NORMAL: f32 = 0.12;
/// A sample with a larger misfit than this is on a limb that has moved, in √area of the part.
const OUTLIER: f32 = 0.15;
/// So a larger misfit than the first counts no more, and from the second on a sample hardly moves a placement.
const MOST_MISFIT: f32 = 0.12;
const FADING: f32 = 0.08;
/// A sample is also an outlier if its partner's weighted geodesic misfit is this much above the least.
const STRAY: f32 = 0.1;
/// Two placements are distinct if they differ by this angle, or by this shift in √area of the part.
const TURN_APART: f32 = 0.7;
const SHIFT_APART: f32 = 0.4;
/// What the distance between the ends of the pins counts for.
const PIN: f32 = 0.3;

/// The bits of a misfit that hold a patch's number.
const INDEX: u32 = (1 << 12) - 1;

type Motion = Isometry3<f32>;

struct Stage {
    /// The level of the whole's patches.
    level: usize,
    /// How many samples of the part move a placement, and judge it.
    probes: usize,
    steps: usize,
    kept: usize,
}

/// The patches of a whole, to be searched by place and normal.
struct Ground<'a> {
    level: &'a Level,
    /// A list for each of the six coordinates.
    coordinates: [Vec<f32>; 6],
    /// The square root of the part's area.
    size: f32,
}

impl<'a> Ground<'a> {
    fn new(level: &'a Level, size: f32) -> Self {
        assert!(level.len() <= INDEX as usize, "the two coarsest levels are small");
        let coordinate = |k: usize| match k {
            0..3 => level.centres.iter().map(|centre| centre[k]).collect(),
            _ => level.normals.iter().map(|normal| normal[k - 3] * NORMAL * size).collect(),
        };
        Self { level, coordinates: std::array::from_fn(coordinate), size }
    }

    /// The nearest patch, the way to it, and the misfit in the part's own size.
    fn nearest(&self, point: Vector, normal: Vector) -> (usize, Vector, f32) {
        let (count, n) = (self.level.len(), normal * (NORMAL * self.size));
        let [x, y, z, u, v, w] = self.coordinates.each_ref().map(|values| &values[..count]);
        let rank = |a: usize| {
            let of_place = (x[a] - point.x).powi(2) + (y[a] - point.y).powi(2) + (z[a] - point.z).powi(2);
            let of_normal = (u[a] - n.x).powi(2) + (v[a] - n.y).powi(2) + (w[a] - n.z).powi(2);
            // With the index in the last bits, the search is one minimum, which takes vector instructions.
            ((of_place + of_normal).to_bits() & !INDEX | a as u32) as i32
        };
        let a = ((0..count).map(rank).fold(i32::MAX, i32::min) as u32 & INDEX) as usize;
        let way = past_disk(self.level.centres[a] - point, self.level.normals[a], self.level.masses[a]);
        (a, way, way.norm() / self.size + NORMAL * (unit(normal) - unit(self.level.normals[a])).norm())
    }

    fn under(&self, part: &Level, patch: usize, motion: &Motion) -> (usize, Vector, f32) {
        self.nearest(moved(motion, part.centres[patch]), motion * part.normals[patch])
    }

    fn misfit(&self, part: &Level, probes: usize, motion: &Motion) -> f32 {
        let probes = probes.min(part.len());
        (0..probes).map(|b| self.under(part, b, motion).2.min(MOST_MISFIT)).sum::<f32>() / probes as f32
    }

    /// One step of iterative closest points, in which outliers count for little.
    fn improved(&self, part: &Level, probes: usize, motion: &Motion) -> Motion {
        let (mut from, mut to, mut product, mut total) = (Vector::zeros(), Vector::zeros(), Matrix3::zeros(), 1e-20);
        for b in 0..probes.min(part.len()) {
            let (a, way, misfit) = self.under(part, b, motion);
            let (x, weight) = (part.centres[b], (1.0 + (misfit / FADING).powi(2)).powi(-2));
            // Overshooting makes up for the samples that lie on the surface already, and hold the rest back.
            let y = moved(motion, x) + way * 1.5;
            let normals = self.level.normals[a] * part.normals[b].transpose() * (NORMAL * self.size).powi(2);
            product += (y * x.transpose() + normals) * weight;
            (from, to, total) = (from + x * weight, to + y * weight, total + weight);
        }
        let rotation = best_rotation(&(product - to * from.transpose() / total));
        Motion::from_parts(((to - rotation * from) / total).into(), rotation)
    }
}

fn moved(motion: &Motion, point: Vector) -> Vector {
    (motion * Point3::from(point)).coords
}

/// A rotation that takes +z to a normal.
fn facing(normal: Vector) -> Rotation {
    Rotation::rotation_between(&Vector::z(), &normal).unwrap_or(Rotation::from_axis_angle(&Vector::x_axis(), TAU / 2.0))
}

impl Problem<'_> {
    /// The best distinct placements of a target that has this share of the source's area, as matched patches.
    pub(super) fn rigid_starts(&self, share: f32, count: usize, cancel: &Cancel) -> Result<Vec<Vec<Pair>>> {
        let (whole, part, size) = (self.source.coarse(), self.target.coarse(), share.sqrt());
        let grounds = [0, 1].map(|level| Ground::new(&self.source.levels[level], size));
        let eccentricities = self.target.sketch.eccentricities();
        let middle =
            (0..eccentricities.len() as u32).min_by_key(|&b| eccentricities[b as usize].to_bits()).unwrap_or(0);
        let pins = self.pinned_patches();
        let of_pins = |motion: &Motion| {
            let miss =
                |&(a, b): &(u32, u32)| (whole.centres[a as usize] - moved(motion, part.centres[b as usize])).norm();
            PIN * pins.iter().map(miss).sum::<f32>() / size / pins.len().max(1) as f32
        };
        // A patch of the whole is larger than one of the part, and so is the region that its normal is the mean of.
        let near = |b: &usize| self.target.distance(middle, *b as u32) < 0.04;
        let level = facing((0..part.len()).filter(near).map(|b| part.normals[b] * part.masses[b]).sum()).inverse();
        let placement = |number: usize| {
            let (a, angle) = (number / TURNS, TAU * (number % TURNS) as f32 / TURNS as f32);
            let rotation = facing(whole.normals[a]) * Rotation::from_axis_angle(&Vector::z_axis(), angle) * level;
            Motion::from_parts((whole.centres[a] - rotation * part.centres[middle as usize]).into(), rotation)
        };
        let mut motions: Vec<Motion> = (0..PLACES.min(whole.len()) * TURNS).map(placement).collect();
        for (number, &Stage { level, probes, steps, kept }) in STAGES.iter().enumerate() {
            let refined = |&motion: &Motion| {
                let motion = (0..steps).fold(motion, |motion, _| grounds[level].improved(part, probes, &motion));
                cancel.check().map(|()| (grounds[level].misfit(part, probes, &motion) + of_pins(&motion), motion))
            };
            let mut judged = motions.par_iter().map(refined).collect::<Result<Vec<_>>>()?;
            judged.sort_by(|a, b| a.0.total_cmp(&b.0));
            // Many placements run into one. Those that have not settled yet count as one only if they are nearer.
            let apart = (number + 1) as f32 / STAGES.len() as f32;
            let (place, alike) =
                (|motion: &Motion| moved(motion, part.centres[middle as usize]), (apart * TURN_APART / 2.0).cos());
            motions.clear();
            for (_, motion) in judged {
                let differs = |other: &Motion| {
                    other.rotation.dot(&motion.rotation).abs() < alike
                        || (place(other) - place(&motion)).norm() > apart * SHIFT_APART * size
                };
                if motions.len() < kept && motions.iter().all(differs) {
                    motions.push(motion);
                }
            }
        }
        Ok(motions.par_iter().take(count).map(|motion| self.extended(&grounds[0], motion)).collect())
    }

    /// The partners that a placement gives, and for its outliers those that keep their geodesic distances to the rest.
    fn extended(&self, ground: &Ground, motion: &Motion) -> Vec<Pair> {
        let (whole, part) = (self.source.coarse(), self.target.coarse());
        let count = part.len().min(PAIRS);
        let found: Vec<_> = (0..count).map(|b| ground.under(part, b, motion)).collect();
        let mut anchors: Vec<usize> = (0..count).collect();
        anchors.sort_by(|&a, &b| found[a].2.total_cmp(&found[b].2));
        anchors.truncate(count.div_ceil(3));
        let partner = |b: usize| {
            let mut costs = vec![0.0_f32; whole.len()];
            for &anchor in &anchors {
                let wanted = self.target.distance(anchor as u32, b as u32);
                let weight = 1.0 / (wanted + 0.2 * ground.size);
                let distances = self.source.distances_from(found[anchor].0 as u32);
                costs
                    .iter_mut()
                    .zip(distances)
                    .for_each(|(cost, distance)| *cost += weight * (distance - wanted).abs());
            }
            let best = (0..whole.len()).min_by_key(|&a| costs[a].to_bits()).unwrap_or(0);
            let strays = costs[found[b].0] > costs[best] + STRAY * anchors.len() as f32;
            if found[b].2 > OUTLIER || strays { best } else { found[b].0 }
        };
        (0..count).map(|b| (partner(b) as u32, b as u32, ground.size.powi(2) / count as f32)).collect()
    }
}
