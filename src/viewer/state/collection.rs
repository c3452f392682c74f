//! A folder of shapes, with their distances and their places on a map.

use std::path::{Path, PathBuf};

use egui::Pos2;
use nalgebra::{DMatrix, DVector};

use super::study::Study;
use crate::error::{Error, Result};
use crate::io;
use crate::model::Input;
use crate::viewer::jobs::{self, Link};
use barymorph_core::analysis::{self, DistanceOptions};

/// The most files of a collection: each keeps at least a pixel of the heat map.
const MOST_SHAPES: usize = 300;

/// Steps of the power iteration. Where that is too few, two eigenvalues are so close that either direction serves.
const STEPS: usize = 300;

pub struct Collection {
    pub inputs: Vec<Input>,
    pub distances: DMatrix<f64>,
    /// Each shape's place on the map.
    pub places: Vec<Pos2>,
    pub study: Study,
}

impl Collection {
    /// The shapes of a folder, in the order of their names.
    pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
        let mut paths = io::inputs_in(folder)?;
        paths.retain(|path| !matches!(&*io::extension(path), "edges" | "edgelist"));
        if !(2..=MOST_SHAPES).contains(&paths.len()) {
            let cause =
                format!("a collection needs 2 to {MOST_SHAPES} meshes or point clouds, but this has {}", paths.len());
            return Err(Error::file(folder, cause));
        }
        Ok(paths)
    }

    /// Measures the LGW distances at unit diameter.
    pub fn new(inputs: Vec<Input>, link: &Link) -> Result<Self> {
        let progress = |fraction| link.report("measuring distances", fraction);
        let mut options = DistanceOptions::default();
        options.unit_diameter = true;
        let found = jobs::apart(|| analysis::distances(&inputs, &options, &link.cancel, &progress))?;
        let distances = DMatrix::from_row_slice(inputs.len(), inputs.len(), found.values());
        Ok(Self { inputs, places: in_the_plane(&distances), distances, study: Study::default() })
    }
}

/// Classical scaling: the two leading eigenvectors of the doubly centred −D²/2, each as long as its eigenvalue's root.
fn in_the_plane(distances: &DMatrix<f64>) -> Vec<Pos2> {
    let (count, squares) = (distances.nrows(), (distances / distances.max().max(f64::MIN_POSITIVE)).map(|d| d * d));
    let (means, mean) = (squares.column_mean(), squares.mean());
    let mut gram = DMatrix::from_fn(count, count, |i, j| (means[i] + means[j] - mean - squares[(i, j)]) / 2.0);
    let mut random = fastrand::Rng::with_seed(0);
    let [x, y] = [(); 2].map(|()| {
        // Distances that are not Euclidean give negative eigenvalues, which the shift keeps from leading.
        let (mut vector, shift) = (DVector::from_fn(count, |_, _| random.f64() - 0.5), gram.norm());
        for _ in 0..STEPS {
            vector = (&gram * &vector + shift * &vector).try_normalize(0.0).unwrap_or(vector);
        }
        let axis = &vector * vector.dot(&(&gram * &vector)).max(0.0).sqrt();
        gram -= DMatrix::from_fn(count, count, |i, j| axis[i] * axis[j]);
        axis
    });
    x.iter().zip(&y).map(|(&x, &y)| egui::pos2(x as f32, y as f32)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_of_a_plane_get_their_distances_back() {
        let mut random = fastrand::Rng::with_seed(5);
        let points: Vec<Pos2> = (0..30).map(|_| egui::pos2(3.0 * random.f32(), random.f32())).collect();
        let distances = DMatrix::from_fn(30, 30, |i, j| f64::from(points[i].distance(points[j])));
        let places = in_the_plane(&distances);
        let found = DMatrix::from_fn(30, 30, |i, j| f64::from(places[i].distance(places[j])));
        assert!((found * distances.max() - distances).amax() < 1e-4);
        assert_eq!(in_the_plane(&DMatrix::zeros(2, 2)), [Pos2::ZERO; 2]);
    }
}
