//! What the inputs are: how faulty, whether sculpts of one mesh, what is seen of them, and how open.

use rayon::prelude::*;

use super::mending::{Source, for_each_input};
use crate::cancel::Cancel;
use crate::correspondence::numbering::Numbering;
use crate::error::Result;
use crate::geometry::Repaired;
use crate::model::Notice;
use crate::shape::outer::Outer;
use crate::shape::surface::Surface;

/// The lists but the last have an item for each input.
pub(super) struct Diagnosis {
    /// What stands for it, before any treatment.
    pub surfaces: Vec<(Surface, Outer)>,
    /// Its largest opening, as a share of its area. Sculpts are open alike, so theirs count as none.
    pub openings: Vec<f32>,
    /// Its vertices by those of the base, if it is a sculpt of that.
    pub numberings: Vec<Option<Numbering>>,
    /// Whether all are. They then have all their parts in common, seen or not.
    pub are_sculpts: bool,
    pub notices: Vec<(usize, Notice)>,
}

/// `base` is the input that the others may be sculpts of.
pub(super) fn diagnose(sources: &[Source], base: usize, uses_rigs: bool, cancel: &Cancel) -> Result<Diagnosis> {
    let repaired = for_each_input(sources, sources.par_iter(), |source, _| source.repaired(cancel))?;
    let (repaired, notices): (Vec<Repaired>, Vec<Vec<Notice>>) = repaired.into_iter().unzip();
    let notices = (0..).zip(notices).flat_map(|(input, all)| all.into_iter().map(move |one| (input, one))).collect();
    let numberings = numberings(sources, &repaired, base);
    let are_sculpts = numberings.iter().all(Option::is_some);
    let seen = for_each_input(sources, repaired.into_par_iter(), |source, repaired| {
        let is_whole = are_sculpts || source.options.partial;
        let seen = if is_whole { source.whole(repaired, cancel) } else { source.outer(repaired, uses_rigs, cancel) }?;
        Ok((if are_sculpts { 0.0 } else { seen.0.opening() }, seen))
    })?;
    let (openings, surfaces) = seen.into_iter().unzip();
    Ok(Diagnosis { surfaces, openings, numberings, are_sculpts, notices })
}

fn numberings(sources: &[Source], repaired: &[Repaired], base: usize) -> Vec<Option<Numbering>> {
    let is_plain = |input: usize| {
        let options = sources[input].options;
        options.without.is_empty() && !options.partial && options.mirror == sources[base].options.mirror
    };
    let numbering = |input: usize| match input == base {
        true => Some(Numbering::same(sources[base].mesh.positions.len())),
        false if is_plain(input) && is_plain(base) => {
            Numbering::between([sources[base].mesh, sources[input].mesh], [&repaired[base], &repaired[input]])
        }
        false => None,
    };
    (0..sources.len()).map(numbering).collect()
}
