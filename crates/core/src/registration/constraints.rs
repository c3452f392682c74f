//! Keeping a fit upright, and symmetric where both shapes are.

use nalgebra::Matrix3;

use super::arap::Fit;
use crate::geometry::Vector;
use crate::geometry::vector::best_rotation;
use crate::shape::symmetry::{Mirror, moments};

/// A fit keeps to two mirrors if it already does to within this, on average, in √area.
const NEARLY_KEPT: f32 = 0.1;
/// Two pins are twins if one lies so near to the mirror image of the other, in √area.
const TWIN: f32 = 0.015;

impl<'a> Fit<'a> {
    /// The one rotation that is nearest to the fit as a whole.
    pub fn overall_rotation(&self) -> Matrix3<f32> {
        let from = self.levels().0;
        let (mean, patches) = (moments(from).0, self.positions.iter().zip(&from.centres).zip(&from.masses));
        let covariance = patches.map(|((image, centre), &mass)| image * (centre - mean).transpose() * mass).sum();
        best_rotation(&covariance).to_rotation_matrix().into_inner()
    }

    /// Has every patch lean towards a rotation from here on, and keeps to the mirrors that it lays on each other.
    pub fn hold_upright(&mut self, rotation: Matrix3<f32>) {
        self.upright = Some(rotation);
        self.mirrors =
            self.mirror_pairs().find(|[here, there]| (rotation * here.normal).dot(&there.normal).abs() > 0.99);
    }

    /// Keeps to the mirrors that the fit nearly keeps to already.
    pub fn hold_symmetric(&mut self) {
        self.mirrors = self.nearest_symmetry().filter(|nearest| nearest.1 < NEARLY_KEPT).map(|nearest| nearest.0);
    }

    /// Lets go of the mirrors, unless they take each pin to a pin. One that lies on them may ask for a half turn
    /// within them, so it counts only in a fit that is held upright.
    pub fn yield_symmetry_to_pins(&mut self) {
        let places =
            |pin: &[u32; 2]| [0, 1].map(|side| [self.source, self.target][side].surface.positions[pin[side] as usize]);
        let has_twin = |mirrors: [&Mirror; 2], pin: &[u32; 2]| {
            let images = [0, 1].map(|side| mirrors[side].reflect(places(pin)[side]));
            self.pins
                .iter()
                .filter(|&other| other != pin || self.upright.is_some())
                .any(|other| places(other).iter().zip(images).all(|(place, image)| (place - image).norm() < TWIN))
        };
        self.mirrors = self.mirrors.filter(|&mirrors| self.pins.iter().all(|pin| has_twin(mirrors, pin)));
    }

    fn mirror_pairs(&self) -> impl Iterator<Item = [&'a Mirror; 2]> + use<'a> {
        let (here, there) = (&self.source.symmetry.mirrors, &self.target.symmetry.mirrors);
        here.iter().flat_map(move |here| there.iter().map(move |there| [here, there]))
    }

    /// The mirrors that the fit keeps to best, and its mean distance from doing so.
    pub fn nearest_symmetry(&self) -> Option<([&'a Mirror; 2], f32)> {
        let masses = &self.levels().0.masses;
        let asymmetry = |mirrors| {
            (0..masses.len())
                .map(|a| masses[a] * (self.by_reflection(mirrors, a) - self.positions[a]).norm())
                .sum::<f32>()
        };
        self.mirror_pairs().map(|mirrors| (mirrors, asymmetry(mirrors))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Where a patch would go if it did what its mirror image does.
    fn by_reflection(&self, [here, there]: [&Mirror; 2], patch: usize) -> Vector {
        let level = self.levels().0;
        let opposite = level.patch_of_vertex[here.opposite[patch] as usize] as usize;
        there.reflect(self.carry(opposite, here.reflect(level.centres[patch])))
    }

    pub(super) fn symmetrise(&mut self) {
        if let Some(mirrors) = self.mirrors {
            self.positions =
                (0..self.positions.len()).map(|a| (self.positions[a] + self.by_reflection(mirrors, a)) / 2.0).collect();
        }
    }
}
