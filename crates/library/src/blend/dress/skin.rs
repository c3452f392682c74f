//! The skin of people. It goes with skin wherever it is, even if its partner there is a sleeve.

use super::likeness::{mean, mode};
use super::survey::{Kind, Layer, Sample};
use crate::blend::source::Tone;
use crate::geometry::{SurfacePoint, Vector};
use crate::model::{MAX_INPUTS, Region};

/// A colour is half skin if it is so far from it: in its shares of red, green and blue, or in the logarithm of its level.
const HUE: f32 = 0.05;
const SHADE: f32 = 0.45;
/// Black has no hue, so this is added to every level.
const HAZE: f32 = 10.0;
/// A person's hands are at least at this share of the height. An animal's are on the ground.
const HANDS: f32 = 0.2;

/// The skin of each input that is a person.
pub(super) struct Skins([Option<Tone>; MAX_INPUTS]);

impl Skins {
    /// It is the commonest colour of the face and the hands.
    pub fn new(layer: &Layer) -> Self {
        let (morph, detail) = (&layer.stage.morph, &layer.stage.session.solution.correspondence.detail);
        let front = detail
            .fronts
            .get(layer.input)
            .map(|&front| morph.motion(layer.input).linear() * nalgebra::Vector3::from(front));
        let front = front.and_then(|front| front.try_normalize(0.0)).map_or(Vector::z(), |front| front.cast());
        let seen = || layer.samples.iter().filter(|sample| sample.face.has_say());
        let head = || seen().filter(|sample| sample.face.kind == Kind::Head);
        let [chin, crown] = range(head().map(|sample| sample.place.y));
        let is_face = |sample: &&Sample| {
            sample.place.y < chin + 0.6 * (crown - chin) && layer.normal(sample.triangle).dot(&front) > 0.5
        };
        let is_hand = |sample: &&Sample| matches!(sample.face.region, Some(Region::LeftHand | Region::RightHand));
        let (face, hands): (Vec<&Sample>, Vec<&Sample>) =
            (head().filter(is_face).collect(), seen().filter(is_hand).collect());
        Self(std::array::from_fn(|input| {
            layer.sources.get(input).filter(|source| source.is_coloured && !face.is_empty() && !hands.is_empty())?;
            let height = |sample: &Sample| {
                let spot = SurfacePoint { triangle: sample.triangle, weights: sample.weights };
                spot.blend(&layer.common.triangles, morph.corner(input)).y
            };
            let ([soles, top], lowest) = (range(seen().map(height)), range(hands.iter().map(|&hand| height(hand)))[0]);
            // A face counts for more than gloves.
            let votes = [(&face, 1.3), (&hands, 1.0)].into_iter().flat_map(|(samples, weight)| {
                let probes: Vec<Tone> =
                    samples.iter().step_by(1 + samples.len() / 128).filter_map(|one| one.tones[input]).collect();
                let share = weight / probes.len() as f32;
                probes.into_iter().map(move |tone| (tone, share))
            });
            let votes: Vec<(Tone, f32)> = votes.collect();
            let commonest = mode(&votes).filter(|_| lowest > soles + HANDS * (top - soles))?;
            // Dark colours lie closer together, so the commonest is darker than the skin looks.
            let probes = face.iter().step_by(1 + face.len() / 1024).filter_map(|one| one.tones[input]);
            let around = |skin: Tone| mean(probes.clone().map(|tone| (tone, 1e-6 + share(skin, tone))));
            around(around(commonest)?)
        }))
    }

    /// How far a colour on an input is skin, from 0 to 1.
    pub fn share(&self, input: usize, tone: Tone) -> f32 {
        self.0[input].map_or(0.0, |skin| share(skin, tone))
    }

    pub fn are_people(&self, inputs: [usize; 2]) -> bool {
        inputs.iter().all(|&input| self.0[input].is_some())
    }

    /// A shade of one input's skin as that of another's, if both are people. It darkens by a factor, so that shadows keep
    /// their colour, and lightens by less than one, which would make highlights chalky.
    pub fn carried(&self, [from, to]: [usize; 2], tone: Tone) -> Option<Tone> {
        Some(tone.zip_zip_map(&self.0[from]?, &self.0[to]?, |level, own, theirs| {
            let ratio = (level + 1.0) / (own + 1.0);
            level + (theirs - own) * if theirs < own { ratio } else { ratio.sqrt().min(1.0) }
        }))
    }
}

fn share(skin: Tone, tone: Tone) -> f32 {
    let [skin, tone] = [skin, tone].map(|tone| tone.add_scalar(HAZE));
    let hue = (tone / tone.sum() - skin / skin.sum()).norm_squared() / (HUE * HUE);
    1.0 / (1.0 + (hue + ((tone.sum() / skin.sum()).ln() / SHADE).powi(2)).powi(3))
}

fn range(values: impl Iterator<Item = f32>) -> [f32; 2] {
    values.fold([f32::MAX, f32::MIN], |[low, high], value| [low.min(value), high.max(value)])
}
