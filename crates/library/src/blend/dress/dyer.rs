//! The colour of each place of a layer, at each input's weight.

use super::survey::{Colours, Following, Kind, Layer};
use super::tones::Tones;
use crate::blend::source::Tone;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::MAX_INPUTS;

/// Where features line up, a partner's detail is mixed in as far as it differs by no more than about so many levels.
/// More would be the ghost of a brow or a button.
const FAINT: f32 = 20.0;

pub(super) struct Dyer<'a> {
    pub layer: Layer<'a>,
    tones: Option<Tones>,
}

impl<'a> Dyer<'a> {
    pub fn new(layer: Layer<'a>, cancel: &Cancel) -> Result<Self> {
        Ok(Self {
            tones: (layer.following == Following::Likes).then(|| Tones::new(&layer, cancel)).transpose()?,
            layer,
        })
    }

    pub fn colours(&self, triangle: u32, weights: [f32; 3]) -> Colours {
        let layer = &self.layer;
        let (own, face) = (layer.own(triangle, weights), layer.face(triangle));
        let partner = |input: usize| layer.sources[input].solid_tone(triangle, weights);
        let others = (0..layer.sources.len()).filter(|&other| other != layer.input);
        let mut colours = [own; MAX_INPUTS];
        match &self.tones {
            Some(tones) => {
                colours = tones.colours(layer.place(triangle, weights), own, face.kind);
                let detail = &layer.stage.session.solution.correspondence.detail;
                let is_close = |input: usize| detail.places.get(input).is_some_and(|marks| !marks.is_empty());
                let is_lined_up =
                    face.has_say() && matches!(face.kind, Kind::Head | Kind::Eye) && is_close(layer.input);
                for other in others.filter(|&other| is_lined_up && is_close(other)) {
                    let rest = partner(other).map_or(Tone::zeros(), |theirs| theirs - colours[other]);
                    colours[other] += rest * (-rest.norm_squared() / (FAINT * FAINT)).exp();
                }
            }
            None if layer.following == Following::Not || face.kind == Kind::Apart => {}
            None => others.for_each(|other| colours[other] = partner(other).unwrap_or(own)),
        }
        colours
    }
}
