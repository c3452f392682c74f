//! The parts that are seen close up, once a coarse fit says which belong together: heads, or else whole things.

use nalgebra::Matrix3;

use super::frames::quarter_turns;
use crate::geometry::Vector;
use crate::geometry::vector::best_rotation;
use crate::model::Region;
use crate::registration::arap::Fit;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::looks::Spot;
use crate::shape::symmetry::principal_axes;

/// A thing without a head is one spot if the fit is so near to an affine map, in √area. A warp of space cannot move limbs.
const AFFINE: f32 = 0.035;
/// A spot is seen upright in its file unless the fit turns it from that by more than the angle of this cosine, 50°.
const UPRIGHT: f32 = 0.64;
/// Over how many rings of fine patches the hold of a head's warp fades into the neck.
const FADING: usize = 3;

/// The spot of the reference, and that of each input that has one like it.
pub(crate) struct Spots {
    pub of_inputs: Vec<Option<Spot>>,
    /// For each sample of the reference, how far it is within its spot, from 0 to 1.
    pub holds: Vec<f32>,
}

/// For each sample, whether it is on the head.
fn own_head(shape: &Hierarchy) -> Option<Vec<bool>> {
    let head: Vec<bool> = shape.any_anatomy()?.regions().into_iter().map(|region| region == Region::Head).collect();
    head[..shape.coarse().len()].contains(&true).then_some(head)
}

/// For each sample, whether its coarse patch's partner is on a head.
fn carried(shape: &Hierarchy, partners: &[u32], head: &[bool]) -> Vec<bool> {
    (0..shape.samples.len() as u32).map(|sample| head[partners[shape.patch_at(0, sample) as usize] as usize]).collect()
}

fn around(shape: &Hierarchy, is_within: &[bool], frame: Matrix3<f32>) -> Option<Spot> {
    let samples = shape.samples.iter().zip(is_within).filter(|sample| *sample.1);
    let places = samples.map(|(&vertex, _)| frame.tr_mul(&shape.surface.positions[vertex as usize]));
    let (low, high) = places.map(|place| (place, place)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))?;
    Some(Spot { centre: frame * (low + high) / 2.0, size: (high - low).max(), frame }).filter(|spot| spot.size > 0.02)
}

impl Fit<'_> {
    /// Σ y·xᵀ and Σ x·xᵀ of some coarse patches x and their images y, each about its mean, and Σ |y|², all by mass.
    fn moments(&self, is_within: &[bool]) -> (Matrix3<f32>, Matrix3<f32>, f32) {
        let from = self.source.coarse();
        let patches = || (0..from.len()).filter(|&a| is_within[a]);
        let total: f32 = patches().map(|a| from.masses[a]).sum();
        let [x, y] = [&from.centres, &self.positions]
            .map(|all| patches().map(|a| all[a] * (from.masses[a] / total)).sum::<Vector>());
        patches().fold(Default::default(), |sums, a| {
            let (x, y, mass) = (from.centres[a] - x, self.positions[a] - y, from.masses[a] / total);
            (sums.0 + y * x.transpose() * mass, sums.1 + x * x.transpose() * mass, sums.2 + y.norm_squared() * mass)
        })
    }
}

impl Spots {
    /// `fits` are on the coarse level, from the reference to the inputs that are to be seen close up.
    pub fn new(reference: usize, shapes: &[Hierarchy], fits: &[Option<&Fit>]) -> Option<Self> {
        let shape = &shapes[reference];
        let from_partner = |fit: &&Fit| Some(carried(shape, &fit.forward, &own_head(fit.target)?));
        let head = own_head(shape).or_else(|| fits.iter().flatten().find_map(from_partner));
        let is_within = head.clone().unwrap_or_else(|| vec![true; shape.samples.len()]);
        let frame = shape.upright.unwrap_or_else(|| Matrix3::from_columns(&principal_axes(shape.coarse(), None)));
        let own = around(shape, &is_within, frame)?;
        let partner = |fit: &Option<&Fit>| {
            let fit = (*fit)?;
            let (across, own, square) = fit.moments(&is_within);
            let theirs = match &head {
                Some(head) => {
                    let heads = || fit.forward.iter().zip(head).filter(|patch| *patch.1);
                    let agrees = |theirs: &Vec<bool>| {
                        2 * heads().filter(|patch| theirs[*patch.0 as usize]).count() > heads().count()
                    };
                    own_head(fit.target).filter(agrees).unwrap_or_else(|| carried(fit.target, &fit.backward, head))
                }
                None => {
                    let misfit = square - (across * own.try_inverse()?).dot(&across);
                    (misfit < AFFINE * AFFINE).then(|| vec![true; fit.target.samples.len()])?
                }
            };
            let turned = best_rotation(&across).to_rotation_matrix() * frame;
            let upright =
                fit.target.upright.into_iter().flat_map(|own| (0..4).map(move |k| own * quarter_turns(Vector::y(), k)));
            let nearest = upright.max_by(|a, b| a.dot(&turned).total_cmp(&b.dot(&turned)));
            around(fit.target, &theirs, nearest.filter(|own| own.dot(&turned) > 1.0 + 2.0 * UPRIGHT).unwrap_or(turned))
        };
        let mut of_inputs: Vec<Option<Spot>> = fits.iter().map(partner).collect();
        of_inputs.iter().flatten().next()?;
        of_inputs[reference] = Some(own);

        let network = &shape.levels[2].network;
        let mut holds: Vec<f32> = is_within.iter().map(|&is_within| f32::from(is_within)).collect();
        for _ in 0..FADING {
            let mean = |a: usize| {
                network.neighbours(a).map(|b| holds[b as usize]).sum::<f32>() / network.of(a).len().max(1) as f32
            };
            holds = (0..holds.len()).map(|a| holds[a].max(mean(a))).collect();
        }
        Some(Self { of_inputs, holds })
    }
}
