//! Looking at the spots of the inputs close up, and lining up what is seen there.

use std::sync::Arc;

use rayon::prelude::*;

use super::job::Job;
use super::studio::Studio;
use crate::correspondence::spots::Spots;
use crate::error::Result;
use crate::geometry::Vector;
use crate::model::Detail;
use crate::registration::arap::Fit;
use crate::registration::close_up::{Original, Portrait};
use crate::registration::lone_detail::lone_faces;
use crate::registration::spline::Spline;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::looks::{Shot, Sight, Spot};

/// Unless bones or limbs say what it shows, a close-up is not believed if it lies farther than this from the fit, in sizes
/// of its spot.
const DEPARTURE: f32 = 0.15;

/// What close-ups have shown. It is empty without any.
#[derive(Default)]
pub(super) struct SeenClose {
    pub detail: Detail,
    /// For each input, the faces of the reference that it has no partner for, and its own that have none there.
    pub lone_faces: Vec<[Vec<u32>; 2]>,
}

impl Job<'_> {
    /// Gives each fit the warp from the spot of the reference, which is input `from`, to that of its target.
    pub(super) fn close_ups(
        &self,
        shapes: &[Hierarchy],
        from: usize,
        spots: &Spots,
        fits: &mut [Fit],
        studio: &mut Studio,
    ) -> Result<SeenClose> {
        let shots = spots.of_inputs.iter().map(|spot| spot.as_ref().map_or(Vec::new(), Shot::close_ups)).collect();
        let sights = studio.sights(shapes, shots, ("Looking at the details", 0.4, 0.58))?;
        let portrait = |(spot, sights): (&Option<Spot>, Vec<Sight>)| {
            spot.filter(|_| !sights.is_empty()).map(|spot| Portrait::new(spot, sights))
        };
        let portraits: Vec<Option<Portrait>> = spots.of_inputs.par_iter().zip(sights).map(portrait).collect();
        let Some(own) = &portraits[from] else { return Ok(SeenClose::default()) };
        let original = Original::new(own, self.cancel)?;
        let in_file = |input: usize, portrait: &Portrait, marks: &[Vector]| -> Vec<[f64; 3]> {
            marks.iter().map(|&mark| shapes[input].surface.in_file_units(portrait.spot.outward(mark))).collect()
        };
        let line_up = |(to, (fit, portrait)): (usize, (&mut Fit, &Option<Portrait>))| {
            let Some(theirs) = portrait.as_ref().filter(|_| to != from) else { return Ok(Default::default()) };
            let Some(mut close_up) = original.onto(theirs, spots.holds.clone(), self.cancel)? else {
                return Ok(Default::default());
            };
            if fit.guide.body.is_none() && fit.departure(&close_up) > DEPARTURE * theirs.spot.size {
                return Ok(Default::default());
            }
            let images: Vec<Vector> = original.marks.iter().map(|&mark| close_up.warp(mark)).collect();
            let back = Spline::through(&images, &original.marks, self.cancel)?;
            let lone = [
                lone_faces(&shapes[from], [own, theirs], |point| close_up.warp(point), self.cancel)?,
                lone_faces(&shapes[to], [theirs, own], |point| back.apply(point), self.cancel)?,
            ];
            if !fit.target.outer.is_hull() {
                fit.let_go(&mut close_up);
            }
            fit.guide.close_up = Some(Arc::new(close_up));
            Ok((in_file(to, theirs, &images), lone))
        };
        let found = fits.par_iter_mut().zip(&portraits).enumerate().map(line_up).collect::<Result<Vec<_>>>()?;
        let (mut places, lone_faces): (Vec<Vec<_>>, Vec<_>) = found.into_iter().unzip();
        if places.iter().all(Vec::is_empty) {
            return Ok(SeenClose::default());
        }
        places[from] = in_file(from, own, &original.marks);
        let front = |(spot, shape): (&Option<Spot>, &Hierarchy)| {
            spot.map_or([0.0; 3], |spot| shape.surface.units.step_in_file(spot.frame.column(2).into()).into())
        };
        let hold = |&mark: &Vector| spots.holds[shapes[from].patch_nearest(2, own.spot.outward(mark)) as usize];
        let fronts = spots.of_inputs.iter().zip(shapes).map(front).collect();
        Ok(SeenClose {
            detail: Detail { places, fronts, holds: original.marks.iter().map(hold).collect() },
            lone_faces,
        })
    }
}
