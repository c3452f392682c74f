//! Why a match is unsure.

use serde::{Deserialize, Serialize};

use super::cure::{Cure, Voice, sentence};
use super::findings::Region;
use super::input::Input;
use super::options::Options;

/// The likely cause of a wrong match, as the search found it, whichever candidate is then taken. Inputs and candidates
/// count from 0. Sessions keep it as JSON, so the names of variants and fields never change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Doubt {
    /// An open surface fits poorly.
    MayBePart {
        input: usize,
    },
    MirrorFitsBetter {
        input: usize,
    },
    /// A candidate that places this input otherwise scores nearly as well as the best.
    CloseCall {
        input: usize,
        rival: usize,
    },
    /// The best score is poor. `is_placed` if the match keeps to the files' frames.
    Unlike {
        input: usize,
        reference: usize,
        is_placed: bool,
    },
    /// Some of this region lies on another part of the body than bones or limbs say.
    Astray {
        input: usize,
        region: Region,
    },
    /// This region looks like another part than its partner.
    LooksOtherwise {
        input: usize,
        region: Region,
    },
    /// The cause as a session of format 1 or 2 has it, if it is none of the above.
    Sentence(String),
}

impl Doubt {
    /// Whether a session of so many inputs and candidates has all that it names.
    pub fn fits(&self, inputs: usize, candidates: usize) -> bool {
        match *self {
            Self::MayBePart { input } | Self::MirrorFitsBetter { input } => input < inputs,
            Self::Astray { input, .. } | Self::LooksOtherwise { input, .. } => input < inputs,
            Self::CloseCall { input, rival } => input < inputs && rival < candidates,
            Self::Unlike { input, reference, .. } => input.max(reference) < inputs,
            Self::Sentence(_) => true,
        }
    }

    /// What is left to try with these options, where there are so many candidates.
    pub fn cures(&self, options: &Options, candidates: usize) -> Vec<Cure> {
        let pins = Some(Cure::SetPins { more: !options.pins.is_empty() });
        let others = (candidates > 1).then_some(Cure::OtherCandidates);
        let cures = match *self {
            Self::MayBePart { input } if options.of(input).partial => vec![pins],
            Self::MayBePart { input } => vec![Some(Cure::MarkPartial { input })],
            Self::MirrorFitsBetter { input } if options.of(input).mirror => vec![Some(Cure::Unmirror { input })],
            Self::MirrorFitsBetter { input } => vec![Some(Cure::Mirror { input })],
            Self::CloseCall { rival, .. } => {
                vec![(options.candidate == 0).then_some(Cure::Compare { candidate: rival }), pins]
            }
            Self::Unlike { input, is_placed: true, .. } => {
                vec![Some(Cure::Turn { input, again: !options.of(input).turn.is_multiple_of(4) }), pins]
            }
            Self::Unlike { .. } if options.ignore_frames => vec![Some(Cure::UseFrames), others, pins],
            Self::Unlike { .. } => vec![Some(Cure::PlaceAlike { are_upright: options.up.is_some() }), others, pins],
            Self::Astray { .. } => vec![pins],
            Self::LooksOtherwise { .. } | Self::Sentence(_) => vec![others, pins],
        };
        cures.into_iter().flatten().collect()
    }

    /// The cause and its [`cures`](Self::cures), in one line.
    pub(super) fn worded(&self, inputs: &[Input], options: &Options, candidates: usize, voice: Voice) -> String {
        let name = |input: &usize| &inputs[*input].name;
        let cause = match self {
            Self::MayBePart { input } => format!("{} is open, and fits poorly", name(input)),
            Self::MirrorFitsBetter { input } => format!("the mirror image of {} fits far better", name(input)),
            Self::CloseCall { input, rival } if options.candidate == 0 => {
                format!("candidate {} fits {} nearly as well", rival + 1, name(input))
            }
            Self::CloseCall { input, .. } => format!("{} fits in more than one way", name(input)),
            Self::Unlike { input, reference, is_placed } => {
                let how = if *is_placed { "" } else { ", and was matched by its shape alone" };
                format!("{} is very unlike {}{how}", name(input), name(reference))
            }
            Self::Astray { input, region } => format!("some of the {region} of {} lies on another part", name(input)),
            Self::LooksOtherwise { input, region } => {
                format!("the {region} of {} does not look like its partner", name(input))
            }
            Self::Sentence(cause) => cause.clone(),
        };
        sentence(format_args!("the match is unsure: {cause}"), &self.cures(options, candidates), voice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Axis, Pin};

    #[test]
    fn a_cure_that_has_been_taken_is_not_advised() {
        let close = Doubt::CloseCall { input: 1, rival: 1 };
        let unlike = |is_placed| Doubt::Unlike { input: 1, reference: 0, is_placed };
        type Taking = fn(&mut Options);
        let cases: [(Doubt, Cure, Taking); 6] = [
            (close.clone(), Cure::Compare { candidate: 1 }, |options| options.candidate = 1),
            (close, Cure::SetPins { more: false }, |options| options.pins.push(Pin::new([Some(0); 2]))),
            (Doubt::MayBePart { input: 1 }, Cure::MarkPartial { input: 1 }, |options| options.input(1).partial = true),
            (Doubt::MirrorFitsBetter { input: 1 }, Cure::Mirror { input: 1 }, |options| options.input(1).mirror = true),
            (unlike(true), Cure::Turn { input: 1, again: false }, |options| options.input(1).turn = 2),
            (unlike(false), Cure::PlaceAlike { are_upright: false }, |options| options.up = Some(Axis::Y)),
        ];
        for (doubt, cure, take) in cases {
            let left = doubt.cures(&Options::default().with(take), 6);
            assert!(doubt.cures(&Options::default(), 6).contains(&cure), "{cure:?}");
            assert!(!left.is_empty() && !left.contains(&cure), "{cure:?}");
        }
        // Placing the files is no use while their frames are disregarded, and a lone candidate has no others.
        let free = Options { ignore_frames: true, ..Options::default() };
        assert_eq!(unlike(false).cures(&free, 1), [Cure::UseFrames, Cure::SetPins { more: false }]);
    }
}
