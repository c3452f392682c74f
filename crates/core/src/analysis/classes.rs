//! How well a table of distances tells classes apart: the two tests of the paper's section 8.2.

use super::distances::Distances;
use super::support_vectors;
use crate::error::{Error, Result};

/// What [`classify`] found. Accuracies are shares, from 0 to 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Classification {
    /// The labels, sorted.
    pub classes: Vec<String>,
    /// `confusion[a][b]` is the chance that an input of class a is nearest to the representative of class b, when
    /// each class has one drawn at random.
    pub confusion: Vec<Vec<f64>>,
    /// The chance that an input is nearest to the representative of its own class.
    pub nearest_accuracy: f64,
    /// The accuracy of a support vector machine with the kernel exp(−`kernel_rate` · d) on each of ten folds, or on each input if
    /// there are fewer.
    pub fold_accuracies: Vec<f64>,
    /// The paper's 10, or one over the median distance where that is far from what shapes of unit diameter have.
    pub kernel_rate: f64,
}

/// Classifies by nearest representative and by a cross-validated support vector machine. `seed` draws the folds.
///
/// Fails without a label for each input, or with fewer than two classes.
pub fn classify(distances: &Distances, labels: &[String], seed: u64) -> Result<Classification> {
    let count = distances.names().len();
    if labels.len() != count {
        return Err(Error::Usage(format!("{count} inputs need {count} labels, not {}", labels.len())));
    }
    let mut classes = labels.to_vec();
    classes.sort();
    classes.dedup();
    if classes.len() < 2 {
        return Err(Error::Data("classifying needs at least two different labels".into()));
    }
    let class_of: Vec<usize> = labels.iter().map(|label| classes.partition_point(|class| class < label)).collect();
    let mut sizes = vec![0; classes.len()];
    class_of.iter().for_each(|&class| sizes[class] += 1);

    let (mut confusion, mut nearest_accuracy) = (vec![vec![0.0; classes.len()]; classes.len()], 0.0);
    for (input, &class) in class_of.iter().enumerate() {
        let chances = chances(&distances.values()[input * count..][..count], &class_of, &sizes);
        nearest_accuracy += chances[class] / count as f64;
        confusion[class].iter_mut().zip(chances).for_each(|(sum, chance)| *sum += chance / sizes[class] as f64);
    }
    let fold_accuracies = support_vectors::cross_validate(distances, &class_of, seed)?;
    Ok(Classification {
        classes,
        confusion,
        nearest_accuracy,
        fold_accuracies,
        kernel_rate: support_vectors::kernel_rate(distances),
    })
}

/// The chance of each class to have the representative nearest to one input. Ties go to the earlier class.
///
/// The paper estimates this from 10,000 draws. It is exact here: going outwards, an input wins if it is drawn and
/// every other class draws one that has not been passed yet.
fn chances(distances: &[f64], class_of: &[usize], sizes: &[usize]) -> Vec<f64> {
    let mut outwards: Vec<(f64, usize)> = distances.iter().copied().zip(class_of.iter().copied()).collect();
    outwards.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let (mut left, mut chances, mut undecided) = (sizes.to_vec(), vec![0.0; sizes.len()], 1.0);
    for (_, class) in outwards {
        let wins = undecided / left[class] as f64;
        chances[class] += wins;
        undecided -= wins;
        left[class] -= 1;
    }
    chances
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_a_line(places: &[f64], labels: &str) -> (Distances, Vec<String>) {
        let values = places.iter().flat_map(|a| places.iter().map(move |b| (a - b).abs())).collect();
        let names = (0..places.len()).map(|number| number.to_string()).collect();
        (Distances::new(names, values).unwrap(), labels.chars().map(String::from).collect())
    }

    #[test]
    fn the_confusion_is_the_mean_over_every_draw() {
        let mut random = fastrand::Rng::with_seed(17);
        let (distances, labels) = on_a_line(&[(); 9].map(|()| random.f64()), "aabbbcccc");
        let (mut truth, class_of, sizes) = ([[0.0; 3]; 3], [0, 0, 1, 1, 1, 2, 2, 2, 2], [2.0, 3.0, 4.0]);
        for draw in (0..24).map(|k| [k % 2, 2 + k / 2 % 3, 5 + k / 6]) {
            for (input, class) in class_of.into_iter().enumerate() {
                let nearest = (0..3).min_by_key(|&c| distances.get(input, draw[c]).to_bits()).unwrap();
                truth[class][nearest] += 1.0 / 24.0 / sizes[class];
            }
        }
        let found = classify(&distances, &labels, 0).unwrap().confusion.concat();
        assert!(found.iter().zip(truth.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn the_machine_learns_clusters_and_cannot_learn_alternating_labels() {
        let places: Vec<f64> = (0..30).map(|k| f64::from(k / 10) + f64::from(k % 10) / 100.0).collect();
        let accuracy = |labels: &str| {
            let (distances, labels) = on_a_line(&places, labels);
            classify(&distances, &labels, 0).unwrap().fold_accuracies.iter().sum::<f64>() / 10.0
        };
        assert_eq!(accuracy(&["a", "b", "c"].map(|label| label.repeat(10)).concat()), 1.0);
        assert!(accuracy(&"abc".repeat(10)) < 0.5);
    }

    #[test]
    fn tiny_and_wrong_labellings_get_an_answer_or_a_message() {
        let (distances, labels) = on_a_line(&[0.0, 0.0], "ab");
        assert_eq!(classify(&distances, &labels, 0).unwrap().fold_accuracies, [0.0, 0.0]);
        assert!(classify(&distances, &labels[..1], 0).unwrap_err().to_string().contains("2 labels, not 1"));
        assert!(classify(&distances, &on_a_line(&[], "aa").1, 0).unwrap_err().to_string().contains("two different"));
    }

    #[test]
    fn the_machine_does_as_well_in_any_units() {
        for unit in [1e-3, 1e3] {
            let (distances, labels) =
                on_a_line(&[0.0, 0.02, 0.05, 0.06, 0.9, 0.93, 0.97, 1.0].map(|place| place * unit), "aaaabbbb");
            assert_eq!(classify(&distances, &labels, 0).unwrap().fold_accuracies, [1.0; 8]);
        }
    }
}
