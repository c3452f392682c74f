//! Cross-validation of a support vector machine with the kernel exp(−rate · d).

use linfa::prelude::{Dataset, Fit, Predict};
use linfa_svm::Svm;
use nalgebra::DMatrix;
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::distances::Distances;
use crate::error::{Error, Result};

const FOLDS: usize = 10;

/// The paper's rate, 10, if the distances are of the size that it was chosen for: those of shapes of unit diameter.
/// Any others get the rate at which their median is as 0.1 is for the paper.
pub(super) fn kernel_rate(distances: &Distances) -> f64 {
    let mut positive: Vec<f64> = distances.values().iter().copied().filter(|&distance| distance > 0.0).collect();
    positive.sort_by(f64::total_cmp);
    positive
        .get(positive.len() / 2)
        .filter(|median| !(0.02..=0.5).contains(*median))
        .map_or(10.0, |median| 1.0 / median)
}

/// The accuracy on each fold. Each class is dealt out over the folds in a random order.
pub(super) fn cross_validate(distances: &Distances, class_of: &[usize], seed: u64) -> Result<Vec<f64>> {
    let distances = &Distances::new(distances.names().to_vec(), {
        let rate = kernel_rate(distances);
        distances.values().iter().map(|distance| rate * distance).collect()
    })?;
    let mut order: Vec<usize> = (0..class_of.len()).collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut order);
    order.sort_by_key(|&input| class_of[input]);
    let folds = FOLDS.min(order.len());
    let accuracy = |fold: usize| {
        let part = |held_out: bool| -> Vec<usize> {
            (0..order.len()).filter(|place| (place % folds == fold) == held_out).map(|place| order[place]).collect()
        };
        let (training, test) = (part(false), part(true));
        let guesses = predict(distances, class_of, &training, &test)?;
        Ok(test.iter().zip(guesses).filter(|&(&input, guess)| class_of[input] == guess).count() as f64
            / test.len() as f64)
    };
    (0..folds).into_par_iter().map(accuracy).collect()
}

/// Trains a machine with C = 1 for each two classes, and gives each test input the class with the most votes.
fn predict(distances: &Distances, class_of: &[usize], training: &[usize], test: &[usize]) -> Result<Vec<usize>> {
    let classes = class_of.iter().max().map_or(0, |last| last + 1);
    let mut members = vec![Vec::new(); classes];
    training.iter().for_each(|&input| members[class_of[input]].push(input));
    let present: Vec<usize> = (0..classes).filter(|&class| !members[class].is_empty()).collect();
    let mut votes = vec![vec![0; classes]; test.len()];
    for (&first, &second) in present.iter().flat_map(|b| present.iter().filter(move |&a| a < b).map(move |a| (a, b))) {
        let pair = [&members[first][..], &members[second]].concat();
        let features = features(distances, &pair, &[&pair, test].concat());
        let (known, unknown) = features.view().split_at(Axis(0), pair.len());
        let is_first: Array1<bool> = pair.iter().map(|&input| class_of[input] == first).collect();
        let machine = Svm::<f64, bool>::params().pos_neg_weights(1.0, 1.0).linear_kernel().eps(1e-4);
        let machine = machine.fit(&Dataset::new(known.to_owned(), is_first));
        let machine = machine.map_err(|error| Error::Data(format!("the support vector machine failed: {error}")))?;
        let verdicts: Array1<bool> = machine.predict(&unknown.to_owned());
        votes.iter_mut().zip(verdicts).for_each(|(votes, is_first)| votes[if is_first { first } else { second }] += 1);
    }
    let winner = |votes: &Vec<u32>| present.iter().rev().max_by_key(|&&class| votes[class]).copied().unwrap_or(0);
    Ok(votes.iter().map(winner).collect())
}

/// Vectors for `inputs` whose inner products with those of `training` are the kernel: k(x, ·) U Λ^(−1/2).
///
/// linfa takes no ready-made kernel, so it gets these and the linear one. A kernel of GW values need not be positive
/// definite; its eigenvalues below 10⁻⁹, against a diagonal of one, are dropped.
fn features(distances: &Distances, training: &[usize], inputs: &[usize]) -> Array2<f64> {
    let kernel = |rows: &[usize]| {
        DMatrix::from_fn(rows.len(), training.len(), |i, j| (-distances.get(rows[i], training[j])).exp())
    };
    let eigen = kernel(training).symmetric_eigen();
    let projected = kernel(inputs) * &eigen.eigenvectors;
    Array2::from_shape_fn(projected.shape(), |(input, k)| match eigen.eigenvalues[k] {
        value if value > 1e-9 => projected[(input, k)] / value.sqrt(),
        _ => 0.0,
    })
}
