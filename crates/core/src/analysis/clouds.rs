//! Fused GW between clouds that are too large for matrices.

use super::barycenters::Coupling;
use super::matrices::{check_masses, magnitude};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::family::clouds::{Cloud, MOST_DIMENSIONS, Pair};
use crate::transport::Matrix;

/// The [`Problem`](super::Problem) whose matrices are the squared distances within two clouds, and whose costs are those between
/// their features. Time and memory grow with the number of points. Start from [`Clouds::new`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clouds<'a> {
    /// X_s and X_t: the coordinates of one point after another, and how many each has.
    pub points: [(&'a [f64], usize); 2],
    /// F_s and F_t, a row for each point, and the length of all rows.
    pub features: Option<(&'a [f64], &'a [f64], usize)>,
    /// a and b, which are scaled to sum to one; equal by default.
    pub masses: [Option<&'a [f64]>; 2],
    /// The weight of the points against the features; 0.5 by default.
    pub alpha: f64,
    /// Seeds the starts and the blocks.
    pub seed: u64,
}

impl<'a> Clouds<'a> {
    /// Without features.
    pub fn new(first: (&'a [f64], usize), second: (&'a [f64], usize)) -> Self {
        Self { points: [first, second], features: None, masses: [None; 2], alpha: 0.5, seed: 0 }
    }

    /// A plan with fewer entries than points. The square of its value is the objective. `progress` is told the share that is done.
    pub fn solve(&self, cancel: &Cancel, progress: &dyn Fn(f32)) -> Result<Coupling> {
        let (features, width) =
            self.features.map_or(([&[][..]; 2], 0), |(first, second, width)| ([first, second], width));
        let (alpha, wrong) = (if width > 0 { self.alpha } else { 1.0 }, |fault: String| Err(Error::Usage(fault)));
        if !(0.0..=1.0).contains(&self.alpha) {
            return wrong(format!("alpha cannot be {}", self.alpha));
        }
        for (side, (values, dimension)) in self.points.into_iter().enumerate() {
            let name = ["s", "t"][side];
            if values.is_empty() || !(1..=MOST_DIMENSIONS).contains(&dimension) || values.len() % dimension > 0 {
                return wrong(format!("X_{name} needs at least one point, of 1 to {MOST_DIMENSIONS} coordinates"));
            }
            if features[side].len() != values.len() / dimension * width || width > MOST_DIMENSIONS {
                return wrong(format!(
                    "F_{name} needs a row for each point, as long as all others and at most {MOST_DIMENSIONS}"
                ));
            }
            magnitude(&format!("X_{name}"), values).and(magnitude(&format!("F_{name}"), features[side]))?;
        }
        // Each cloud is measured from its first point, and all features from the first's.
        let origins =
            [&self.points[0].0[..self.points[0].1], &self.points[1].0[..self.points[1].1], &features[0][..width]];
        let steps = |values: &'a [f64], origin: usize| {
            values.iter().zip(origins[origin].iter().cycle()).map(|(x, origin)| x - origin)
        };
        let reach = |values, origin| steps(values, origin).fold(0.0, |most: f64, step| most.max(step.abs()));
        let (length, gap) = (
            reach(self.points[0].0, 0).max(reach(self.points[1].0, 1)),
            reach(features[0], 2).max(reach(features[1], 2)),
        );
        let unit = (alpha.sqrt() * length * length).max((1.0 - alpha).sqrt() * gap).max(1e-100);
        let cloud = |side: usize| {
            let ((values, dimension), count) = (self.points[side], self.points[side].0.len() / self.points[side].1);
            let rows = |values, origin, columns, factor: f64| {
                Matrix::from_vec(count, columns, steps(values, origin).map(|x| (x * factor) as f32).collect())
            };
            let places = rows(values, side, dimension, (alpha.sqrt() / unit).sqrt());
            let masses = check_masses(["a", "b"][side], self.masses[side], count)?;
            Ok(Cloud::new(places, rows(features[side], 2, width, (1.0 - alpha).sqrt() / unit), masses))
        };
        let clouds: [Cloud; 2] = [cloud(0)?, cloud(1)?];
        let pair = Pair(clouds.each_ref());
        let (plan, loss) = pair.refine(&pair.alignments(self.seed, cancel)?[0], self.seed, cancel, progress)?;
        Ok(Coupling {
            entries: plan.entries().iter().map(|it| (it.row, it.column, it.mass)).collect(),
            value: unit * loss.sqrt(),
        })
    }
}
