//! From the meshes as their files have them to the surfaces that are matched.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::correspondence::numbering::Numbering;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::geometry::Repaired;
use crate::model::Input;
use crate::model::Options;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::Outer;
use crate::shape::outer::closed;
use crate::shape::outer::outer_surface;
use crate::shape::surface::Surface;

/// A surface is open if one of its openings has more than this share of its area, as the neck of a bust has.
const OPEN: f32 = 0.025;

pub(super) struct Prepared {
    pub shapes: Vec<Hierarchy>,
    /// For each input, its vertices by the reference's, if it is a sculpt of that. The reference is one of itself.
    pub numberings: Vec<Option<Numbering>>,
    /// What was repaired.
    pub notes: Vec<String>,
}

/// Every input must be a mesh.
pub(super) fn prepare(inputs: &[Input], options: &Options, cancel: &Cancel) -> Result<Prepared> {
    let meshes: Vec<&Mesh> = inputs.iter().filter_map(Input::mesh).collect();
    let repair = |input: usize| {
        let left_out = inputs[input].asset.named(&options.of(input).without, meshes[input].triangles.len())?;
        Repaired::without(meshes[input], &left_out, cancel)
    };
    let repaired = first_error(inputs, (0..inputs.len()).into_par_iter().map(repair).collect())?;
    let notes = inputs
        .iter()
        .zip(&repaired)
        .filter_map(|(input, repaired)| Some(format!("{}: {}", input.name, repaired.repairs.as_ref()?)))
        .collect();

    let reference = options.iteration.start;
    let is_plain =
        |input: usize| options.of(input).without.is_empty() && options.of(input).mirror == options.of(reference).mirror;
    let numbering = |input: usize| match input == reference {
        true => Some(Numbering::same(meshes[input].positions.len())),
        false if is_plain(input) && is_plain(reference) => {
            Numbering::between([meshes[reference], meshes[input]], [&repaired[reference], &repaired[input]])
        }
        false => None,
    };
    let mut numberings: Vec<_> = (0..inputs.len()).map(numbering).collect();
    // Sculpts have all their parts in common, seen or not.
    let are_sculpts = numberings.iter().all(Option::is_some);
    let outer = |(input, repaired): (usize, Repaired)| {
        let mirrored = options.of(input).mirror;
        let (surface, outer) = match are_sculpts {
            true => (Surface::new(repaired, mirrored, cancel)?, Outer::Whole),
            false => outer_surface(meshes[input], repaired, mirrored, cancel)?,
        };
        let is_open = !are_sculpts && !options.of(input).partial && surface.opening() > 0.025;
        Ok((surface, outer, is_open))
    };
    let surfaces = first_error(inputs, repaired.into_par_iter().enumerate().map(outer).collect())?;
    // An open surface would have to be covered from both sides by a closed one.
    let any_closed = surfaces.iter().enumerate().any(|(input, surface)| !surface.2 && !options.of(input).partial);
    let shape = |(input, (surface, outer, is_open)): (usize, (Surface, Outer, bool))| {
        let surface = if is_open && any_closed {
            closed(&surface, repair(input)?, options.of(input).mirror, cancel)?
        } else {
            (surface, outer)
        };
        Hierarchy::new(surface, options.seed, cancel)
    };
    let shapes = first_error(inputs, surfaces.into_par_iter().enumerate().map(shape).collect())?;
    let is_hull = |input: usize| matches!(shapes[input].outer, Outer::Hull(_));
    (0..inputs.len()).filter(|&input| is_hull(input) || is_hull(reference)).for_each(|input| numberings[input] = None);
    Ok(Prepared { shapes, numberings, notes })
}

/// A result for each input, or the fault of the first that has one, led by its name.
fn first_error<T>(inputs: &[Input], results: Vec<Result<T>>) -> Result<Vec<T>> {
    let named = |(input, result): (&Input, Result<T>)| match result {
        Err(Error::Data(cause)) => Err(Error::Data(format!("{}: {cause}", input.name))),
        other => other,
    };
    inputs.iter().zip(results).map(named).collect()
}
