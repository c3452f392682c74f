//! Work on every vertex, cut into pieces of fixed size so that the result does not depend on the threads.

use rayon::prelude::*;

use super::vector::Vector;
use crate::cancel::Cancel;
use crate::error::Result;

/// Vertices in one task of light work. Fewer are not worth waking another thread for.
pub(super) const LIGHT_CHUNK: usize = 16_384;

/// Sets each vertex's value, on all threads if there are many.
pub fn fill(values: &mut [[f32; 3]], value: impl Fn(usize) -> Vector + Sync) {
    let work = |(chunk, values): (usize, &mut [[f32; 3]])| {
        values.iter_mut().enumerate().for_each(|(k, out)| *out = value(chunk * LIGHT_CHUNK + k).into());
    };
    if values.len() <= LIGHT_CHUNK {
        work((0, values))
    } else {
        values.par_chunks_mut(LIGHT_CHUNK).enumerate().for_each(work)
    }
}

/// Vertices in one task of searches. Each search starts from the one before, so the result depends on this and not on the threads.
pub const CHUNK: usize = 1024;

/// `work` of each number below `count`, given the result for the number before unless it starts a chunk.
pub fn chained<T: Copy + Default + Send>(
    count: usize,
    cancel: &Cancel,
    work: impl Fn(usize, Option<T>) -> T + Sync,
) -> Result<Vec<T>> {
    let mut results = vec![T::default(); count];
    results.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, results)| {
        let mut before = None;
        for (k, result) in results.iter_mut().enumerate() {
            *result = work(chunk * CHUNK + k, before);
            before = Some(*result);
        }
        cancel.check()
    })?;
    Ok(results)
}
