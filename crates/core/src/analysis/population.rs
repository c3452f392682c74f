//! From shapes of one kind to their statistics.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::statistics::Statistics;
use super::wrapping::Wrapper;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Input, Options};

/// Wraps one of the inputs onto all of them. Also gives the numbers of those where that is unsure.
pub fn population(
    inputs: &[Input],
    template: usize,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<(Statistics, Vec<usize>)> {
    let options = Options::default().with(|own| own.ignore_looks = true);
    let (wrapper, done, mut unsure) =
        (Wrapper::new(&inputs[template], &options, cancel)?, AtomicUsize::new(0), Vec::new());
    let wrap = |input: &Input| {
        let wrapped = wrapper.wrap(input, &[], cancel)?;
        progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f32 / inputs.len() as f32);
        Ok((wrapped.fit.positions, wrapped.is_unsure))
    };
    // Only as many are at hand in double precision as there are threads.
    let mut all = inputs
        .chunks(rayon::current_num_threads())
        .flat_map(|some| some.par_iter().map(wrap).collect::<Vec<Result<_>>>());
    let mut shapes = (0..inputs.len()).map(|number| {
        let (positions, is_unsure) = all.next().expect("there is one for each input")?;
        unsure.extend(is_unsure.then_some(number));
        Ok(positions)
    });
    let statistics = Statistics::new(&wrapper.mesh().positions, &wrapper.mesh().triangles, &mut shapes, cancel)?;
    Ok((statistics, unsure))
}
