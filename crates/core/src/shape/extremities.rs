//! A shape's limbs and sharp tips, such as fingers, ears and horns, and maps of the shape that twist a limb.
//!
//! The mean geodesic distance from a point to all others peaks at the tips of limbs (Hilaga et al., 2001). Flooding
//! that height from above, a limb is what has been covered when one high peak first meets another.

use nalgebra::Unit;

use super::distances::DistanceTable;
use super::patches::Level;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::geodesics;
use crate::geometry::{Network, Rotation, Vector};

/// A peak is a limb's tip if it stands this far above where it meets a higher one, in √area. Ears and fingers do not.
const PROMINENCE: f32 = 0.06;
/// The most limbs of one shape. A centaur has eight, counting its head and tail.
const MOST_LIMBS: usize = 8;
/// The thickness of the slices that a limb's spine is traced through, in √area.
const SLICE: f32 = 0.06;
/// A tip stands at least this far out, in √area.
const TIP_PROMINENCE: f32 = 0.012;
/// A tip is sharp if the area within this distance of it, in √area, …
pub(crate) const TIP_RADIUS: f32 = 0.04;
/// … is under this share of what a plane would have. A blunt one has no one place that could be matched.
const BLUNT: f32 = 0.7;
/// The most tips of one shape.
const MOST_TIPS: usize = 48;

/// Patches, from the tip down.
pub(crate) struct Limb(pub Vec<u32>);

/// The largest limbs, largest first.
pub(crate) fn find_limbs(level: &Level, table: &DistanceTable) -> Vec<Limb> {
    let height = |patch| table.row(patch).iter().zip(&level.masses).map(|(distance, mass)| distance * mass).sum();
    let heights: Vec<f32> = (0..level.len() as u32).map(height).collect();
    let mut limbs = flood(&level.network, &heights, PROMINENCE);
    limbs.sort_by_key(|limb| std::cmp::Reverse(limb.0.len()));
    limbs.truncate(MOST_LIMBS);
    limbs
}

/// The regions around the peaks that stand out by `prominence`, in the order that they close.
fn flood(network: &Network, heights: &[f32], prominence: f32) -> Vec<Limb> {
    let mut falling: Vec<usize> = (0..network.len()).collect();
    falling.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    // A flooded region goes by its peak. It is a trunk once two limbs have met in it.
    let mut peaks: Vec<Option<usize>> = vec![None; network.len()];
    let (mut trunk, mut limbs) = (vec![false; network.len()], Vec::new());
    for &patch in &falling {
        let mut meeting: Vec<usize> = network.of(patch).iter().filter_map(|link| peaks[link.0 as usize]).collect();
        meeting.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]).then(a.cmp(&b)));
        meeting.dedup();
        let highest = meeting.first().copied().unwrap_or(patch);
        let prominent = meeting.iter().take_while(|&&peak| heights[peak] - heights[patch] > prominence).count();
        if prominent > 1 {
            for &peak in meeting[..prominent].iter().filter(|&&peak| !trunk[peak]) {
                limbs.push(Limb(
                    falling.iter().filter(|&&other| peaks[other] == Some(peak)).map(|&other| other as u32).collect(),
                ));
            }
            trunk[highest] = true;
        }
        if meeting.len() > 1 {
            peaks.iter_mut().flatten().filter(|peak| meeting.contains(peak)).for_each(|peak| *peak = highest);
        }
        peaks[patch] = Some(highest);
    }
    limbs
}

impl Limb {
    /// For each patch, the patch of the limb that it comes to when the limb is turned about its spine by `angle`.
    /// The turn builds up over the first slices, so that the limb stays attached.
    pub fn twisted(&self, level: &Level, table: &DistanceTable, angle: f32) -> Vec<u32> {
        let base: Vec<u32> = (0..level.len() as u32).filter(|patch| !self.0.contains(patch)).collect();
        let rise = |&patch: &u32| base.iter().map(|&other| table.row(patch)[other as usize]).fold(f32::MAX, f32::min);
        let rises: Vec<f32> = self.0.iter().map(rise).collect();
        let spine = |rise: f32| {
            let (mut sum, mut total) = (Vector::zeros(), 0.0);
            for (&patch, other) in self.0.iter().zip(&rises) {
                let weight = level.masses[patch as usize] * (-((other - rise) / SLICE).powi(2)).exp();
                sum += level.centres[patch as usize] * weight;
                total += weight;
            }
            sum / total.max(f32::MIN_POSITIVE)
        };
        let image = |(&patch, &rise): (&u32, &f32)| {
            let Some(axis) = Unit::try_new(spine(rise + SLICE) - spine(rise - SLICE), 1e-9) else { return patch };
            let turn = Rotation::from_axis_angle(&axis, angle * (rise / (2.0 * SLICE)).min(1.0));
            let goal = spine(rise) + turn * (level.centres[patch as usize] - spine(rise));
            let miss = |&(&other, other_rise): &(&u32, &f32)| {
                ((level.centres[other as usize] - goal).norm_squared() + (other_rise - rise).powi(2)).to_bits()
            };
            self.0.iter().zip(&rises).min_by_key(miss).map_or(patch, |(&other, _)| other)
        };
        self.0.iter().zip(&rises).map(image).collect()
    }
}

/// The sharp tips of a shape.
pub(crate) struct Tips {
    /// Fine patches.
    pub patches: Vec<u32>,
    /// For each tip, its distance to each fine patch.
    pub distances: Vec<Vec<f32>>,
}

impl Tips {
    pub fn new(fine: &Level, cancel: &Cancel) -> Result<Self> {
        let table = |sources: &[u32]| -> Result<Vec<Vec<f32>>> {
            Ok(geodesics::distances(&fine.network, sources, cancel)?.chunks(fine.len()).map(<[f32]>::to_vec).collect())
        };
        // The first samples are tips themselves, and would flatten their own peaks.
        let spread = table(&(0..fine.len().min(96) as u32).rev().take(64).collect::<Vec<_>>())?;
        let height = |patch: usize| spread.iter().map(|row| row[patch]).sum::<f32>() / spread.len() as f32;
        let heights: Vec<f32> = (0..fine.len()).map(height).collect();
        let peaks: Vec<u32> =
            flood(&fine.network, &heights, TIP_PROMINENCE).iter().map(|limb| limb.0[0]).take(64).collect();
        let sharp = |(_, distances): &(u32, Vec<f32>)| {
            let near = distances.iter().zip(&fine.masses).filter(|(distance, _)| **distance < TIP_RADIUS);
            near.map(|(_, mass)| mass).sum::<f32>() < BLUNT * std::f32::consts::PI * TIP_RADIUS * TIP_RADIUS
        };
        let (patches, distances) = peaks.iter().copied().zip(table(&peaks)?).filter(sharp).take(MOST_TIPS).unzip();
        Ok(Self { patches, distances })
    }

    pub fn between(&self, one: usize, other: usize) -> f32 {
        self.distances[one][self.patches[other] as usize]
    }
}
