//! The weights of the live shape: locks, the ways to move them, and the tour.

use crate::model::Weights;
use barymorph_library::export::tour::{LEG_SECONDS, after, eased};

#[derive(Default)]
pub struct Mixer {
    /// They sum to one.
    values: Vec<f64>,
    /// How far below zero one may be.
    reach: f64,
    /// A locked weight stays while others are dragged.
    pub locks: Vec<bool>,
    /// Whether the pointer has moved the weights, and has not let go since.
    pub is_held: bool,
    tour: Option<Leg>,
}

/// The stretch of the tour that is under way.
struct Leg {
    from: Vec<f64>,
    to: usize,
    started: f64,
}

impl Mixer {
    pub fn new(weights: &Weights) -> Self {
        Self {
            values: weights.values(),
            locks: vec![false; weights.as_slice().len()],
            reach: Weights::REACH,
            ..Self::default()
        }
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn weights(&self) -> Weights {
        Weights::exaggerated(&self.values).unwrap_or_else(|_| Weights::centre(self.values.len()))
    }

    /// What one weight may be.
    pub fn range(&self) -> std::ops::RangeInclusive<f64> {
        -self.reach..=1.0 + self.reach
    }

    /// Lets the weights go past a corner, or takes them back.
    pub fn allow_excess(&mut self, is_allowed: bool) {
        self.reach = if is_allowed { Weights::REACH } else { 0.0 };
        if !is_allowed && self.values.iter().any(|&value| value < 0.0) {
            self.values = self.weights().as_slice().to_vec();
        }
    }

    /// Takes these weights. A lock whose weight they would change is opened.
    pub fn jump(&mut self, values: &[f64]) {
        if values.len() == self.values.len() {
            for (index, lock) in self.locks.iter_mut().enumerate() {
                *lock &= (values[index] - self.values[index]).abs() < 1e-12;
            }
            (self.values, self.tour, self.is_held) = (values.to_vec(), None, true);
        }
    }

    /// Sets one weight as far as the locks allow. The unlocked others share the rest in their present proportions.
    pub fn set(&mut self, input: usize, value: f64) {
        let others: Vec<usize> = (0..self.values.len()).filter(|&other| other != input && !self.locks[other]).collect();
        if others.is_empty() || !value.is_finite() {
            return;
        }
        let before: f64 = others.iter().map(|&other| self.values[other]).sum();
        let room = before + self.values[input];
        self.values[input] =
            value.min(room + self.reach).max(-self.reach).max(room - 1.0 - self.reach).min(1.0 + self.reach);
        let total: f64 = others.iter().map(|&other| self.values[other].abs()).sum();
        for &other in &others {
            let share = if total > 1e-12 { self.values[other].abs() / total } else { 1.0 / others.len() as f64 };
            self.values[other] = share * (room - self.values[input]);
        }
        (self.tour, self.is_held) = (None, true);
    }

    /// The weights near the present ones, with the locks kept, whose blend of `corners` comes closest to `target`.
    ///
    /// It descends |Σ ρᵢ cᵢ − target|² by projected gradients. The corners lie in the unit square about the origin, so
    /// the curvature is at most 2N, and that is the inverse of the step.
    pub fn towards(&self, corners: &[[f64; 2]], target: [f64; 2]) -> Vec<f64> {
        let free: Vec<usize> = (0..self.values.len()).filter(|&input| !self.locks[input]).collect();
        let room: f64 = free.iter().map(|&input| self.values[input]).sum();
        let (mut values, step) = (self.values.clone(), 0.5 / corners.len() as f64);
        for _ in 0..400 {
            let [x, y] = blend(corners, &values);
            let slope = |input: usize| corners[input][0] * (x - target[0]) + corners[input][1] * (y - target[1]);
            let moved: Vec<f64> = free.iter().map(|&input| values[input] - step * slope(input)).collect();
            let level = water_level(&moved, room);
            free.iter().zip(moved).for_each(|(&input, value)| values[input] = (value - level).max(0.0));
        }
        values
    }

    pub fn is_playing(&self) -> bool {
        self.tour.is_some()
    }

    /// Starts the tour from where the weights are, or stops it there.
    pub fn toggle_tour(&mut self, now: f64) {
        if self.tour.take().is_none() {
            let to =
                self.values.iter().position(|&value| value > 0.99).map_or(0, |input| after(self.values.len(), input));
            self.locks.fill(false);
            self.tour = Some(Leg { from: self.values.clone(), to, started: now });
        }
    }

    pub fn advance(&mut self, now: f64) {
        let Some(leg) = &self.tour else { return };
        let time = ((now - leg.started) / LEG_SECONDS).clamp(0.0, 1.0);
        let eased = eased(time);
        let value = |(input, from): (usize, &f64)| (1.0 - eased) * from + if input == leg.to { eased } else { 0.0 };
        self.values = leg.from.iter().enumerate().map(value).collect();
        if time == 1.0 {
            self.tour = Some(Leg { from: self.values.clone(), to: after(self.values.len(), leg.to), started: now });
        }
    }
}

/// The place of the weights among the corners: Σ ρᵢ cᵢ.
pub fn blend(corners: &[[f64; 2]], values: &[f64]) -> [f64; 2] {
    [0, 1].map(|axis| corners.iter().zip(values).map(|(corner, value)| corner[axis] * value).sum())
}

/// The level above which the values sum to `total`. Cutting there is the Euclidean projection onto the simplex.
fn water_level(values: &[f64], total: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let levels = (1..=sorted.len()).map(|count| (sorted[..count].iter().sum::<f64>() - total) / count as f64);
    levels.fold(f64::NEG_INFINITY, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRIANGLE: [[f64; 2]; 3] = [[0.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];

    fn assert_near(values: &[f64], expected: &[f64]) {
        assert!(values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{values:?} is not {expected:?}");
    }

    #[test]
    fn a_slider_keeps_locks_and_proportions() {
        let mut mixer = Mixer::new(&Weights::new(&[0.1, 0.2, 0.3, 0.4]).unwrap());
        mixer.allow_excess(false);
        mixer.locks[3] = true;
        mixer.set(0, 0.35);
        assert_near(mixer.values(), &[0.35, 0.1, 0.15, 0.4]);
        mixer.set(0, 1.0);
        assert_near(mixer.values(), &[0.6, 0.0, 0.0, 0.4]);
        mixer.set(0, 0.2);
        assert_near(mixer.values(), &[0.2, 0.2, 0.2, 0.4]);
        mixer.allow_excess(true);
        mixer.set(0, 9.0);
        assert_near(&mixer.weights().values(), &[1.1, -0.25, -0.25, 0.4]);
    }

    #[test]
    fn dragging_gives_barycentric_coordinates_or_the_nearest_allowed() {
        let mut mixer = Mixer::new(&Weights::centre(3));
        assert_near(&mixer.towards(&TRIANGLE, blend(&TRIANGLE, &[0.5, 0.1, 0.4])), &[0.5, 0.1, 0.4]);
        assert_near(&mixer.towards(&TRIANGLE, [0.5, 3.0]), &[0.0, 0.25, 0.75]);
        mixer.locks[0] = true;
        assert_near(&mixer.towards(&TRIANGLE, [5.0, 0.0]), &[1.0 / 3.0, 0.0, 2.0 / 3.0]);
    }

    #[test]
    fn the_tour_visits_every_input_without_a_jump() {
        for inputs in 2..=8 {
            let mut mixer = Mixer::new(&Weights::centre(inputs));
            mixer.toggle_tour(0.0);
            let mut highest = vec![0.0; inputs];
            for frame in 0..120 * inputs {
                let before = mixer.values().to_vec();
                mixer.advance(frame as f64 / 60.0);
                assert_near(&[mixer.values().iter().sum()], &[1.0]);
                for (input, &value) in mixer.values().iter().enumerate() {
                    assert!((value - before[input]).abs() < 0.02);
                    highest[input] = value.max(highest[input]);
                }
            }
            assert_near(&highest, &vec![1.0; inputs]);
        }
    }
}
