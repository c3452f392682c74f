//! Which colours are alike, and the commonest of many.

use crate::blend::source::Tone;
use crate::geometry::Vector;

/// Colours are alike within about so many levels of their [`hue`].
pub(super) const ALIKE: f32 = 22.0;

/// A colour, with its lightness counting for less. Shading is baked into most textures.
pub(super) fn hue(tone: Tone) -> Vector {
    Vector::new(0.15 * tone.sum(), tone.x - tone.y, tone.x.midpoint(tone.y) - tone.z)
}

pub(super) fn likeness(a: Vector, b: Vector) -> f32 {
    (1.0 + (a - b).norm_squared() / (2.0 * ALIKE * ALIKE)).powi(-4)
}

pub(super) fn mean(terms: impl Iterator<Item = (Tone, f32)>) -> Option<Tone> {
    let (sum, total) =
        terms.fold((Tone::zeros(), 0.0), |sums, (tone, weight)| (sums.0 + tone * weight, sums.1 + weight));
    (total > 1e-30).then(|| sum / total)
}

/// The commonest of some weighted colours, by mean shift from the best of a few.
pub(super) fn mode(votes: &[(Tone, f32)]) -> Option<Tone> {
    let around =
        |at: Tone| votes.iter().map(move |&(tone, weight)| (tone, weight * likeness(hue(tone - at), Vector::zeros())));
    let heaviest = |some: &[(Tone, f32)]| some.iter().max_by_key(|vote| vote.1.to_bits()).map(|vote| vote.0);
    let starts = votes.chunks(1 + votes.len() / 8).filter_map(heaviest);
    let best = starts.max_by_key(|&start| around(start).map(|vote| vote.1).sum::<f32>().to_bits())?;
    mean(around(mean(around(best))?))
}
