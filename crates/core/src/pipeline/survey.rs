//! Every match that the search finds for two meshes, with its evidence: what the score is tuned on.

use serde::Serialize;

use super::job::Job;
use super::studio::Studio;
use crate::cancel::Cancel;
use crate::correspondence::candidates::Match;
use crate::correspondence::evidence::Evidence;
use crate::correspondence::tuning::{DOUBT, Doubting, TRUST, Trust, WEIGHTS};
use crate::error::{Error, Result};
use crate::model::{Input, Options};
use crate::registration::landmarks::Pins;

/// The matches, best first, and the values that they were judged with.
#[derive(Serialize)]
pub struct Survey {
    weights: Evidence,
    trust: Trust,
    doubt: Doubting,
    pub(super) matches: Vec<Surveyed>,
}

#[derive(Serialize)]
pub(super) struct Surveyed {
    pub evidence: Evidence,
    pub score: f32,
    /// The rotation between the files' frames that it keeps to, if there is one.
    placement: Option<[[f32; 3]; 3]>,
    /// For each vertex of the first file, its vertex in the second, to within a coarse patch.
    pub partners: Vec<u32>,
}

/// Searches as a solve with no options does, or one whose first input `is_partial`. Vertex numbers give no match here.
pub fn survey(inputs: &[Input; 2], is_partial: bool) -> Result<Survey> {
    let (options, cancel) =
        (Options::default().with(|options| options.input(0).partial = is_partial), Cancel::default());
    if !options.matches_surfaces(inputs) {
        return Err(Error::Usage("only meshes have candidates".into()));
    }
    let job =
        Job { inputs, options: &options, weights: &[0.5; 2], cancel: &cancel, on_event: &|_| {}, previews: false };
    let mut studio = Studio::new(&job);
    let mut prepared = job.prepare(&mut studio)?;
    prepared.numberings.fill(None);
    let [first, second] = [0, 1].map(|input| &prepared.shapes[input]);
    let surveyed = |found: &Match| {
        let map = if prepared.reference == 0 { &found.fit.forward } else { &found.fit.backward };
        let partner = |vertex: u32| {
            second.surface.to_file[second.samples[map[first.patch_of_file_vertex(vertex) as usize] as usize] as usize]
        };
        let partners = (0..inputs[0].point_count() as u32).map(partner).collect();
        Surveyed { evidence: found.evidence, score: found.score, placement: found.placement.map(Into::into), partners }
    };
    let ensemble = prepared.ensemble(inputs, &options);
    let mut star = ensemble.star(&mut Pins::new(&[], inputs, &prepared.shapes)?, &cancel)?;
    job.look_again(&ensemble, &mut star, &mut studio)?;
    let matches = star[0].matches.iter().map(surveyed).collect();
    Ok(Survey { weights: WEIGHTS, trust: TRUST, doubt: DOUBT, matches })
}
