//! The tour of the inputs, which the viewer plays and an exported animation repeats.

use crate::error::Result;
use crate::model::Weights;

/// How long the tour takes from one input to the next.
pub const LEG_SECONDS: f64 = 1.8;

/// The next of `count` inputs, round the edge of their grid.
pub fn after(count: usize, input: usize) -> usize {
    if count == 4 { [1, 3, 0, 2][input] } else { (input + 1) % count }
}

/// The share of a leg covered at a share of its time. It starts and ends at rest.
pub fn eased(time: f64) -> f64 {
    time * time * (3.0 - 2.0 * time)
}

/// The weights at equal steps of time, from the first input up to the last step before the tour is back there.
pub(super) fn stops(count: usize, steps_per_leg: usize) -> Result<Vec<Weights>> {
    let stop = |from: usize, step: usize| {
        let (mut values, share) = (vec![0.0; count], eased(step as f64 / steps_per_leg as f64));
        (values[from], values[after(count, from)]) = (1.0 - share, share);
        Weights::new(&values)
    };
    let inputs = std::iter::successors(Some(0), |&input| Some(after(count, input))).take(count);
    inputs.flat_map(|from| (0..steps_per_leg).map(move |step| stop(from, step))).collect()
}
