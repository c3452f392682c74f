//! Smoothing on a figure, with given values at some places between its vertices.

use crate::error::Result;
use crate::geometry::SurfacePoint;
use crate::geometry::graph::smoothing::Smoothing;
use crate::transfer::figure::Figure;

/// The pull of a pin, where an edge has 1.
const HOLD: f32 = 30.0;

pub(super) struct Pinning {
    smoothing: Smoothing,
    /// For each vertex, its own share of its pull.
    shares: Vec<f32>,
    /// The corners of each pin: their numbers among the vertices, their weights, and the pin's share of their pull.
    pins: Vec<Vec<(usize, f32, f32)>>,
}

impl Pinning {
    /// There is a pull for each of the vertices, of which there must be one.
    pub fn new(
        figure: &Figure,
        vertices: &[u32],
        own: Vec<f32>,
        pins: impl Iterator<Item = SurfacePoint>,
    ) -> Result<Self> {
        let (mut numbers, mut pulls) = (vec![None; figure.points.len()], own.clone());
        vertices.iter().enumerate().for_each(|(number, &vertex)| numbers[vertex as usize] = Some(number));
        // The far corner of a long triangle is hardly held.
        let corner = |(vertex, weight): (usize, f32)| Some((numbers[vertex]?, weight, HOLD * weight.abs().powi(3)));
        let mut pins: Vec<Vec<_>> = pins.map(|spot| figure.corners(&spot).filter_map(corner).collect()).collect();
        pins.iter().flatten().for_each(|&(number, _, hold)| pulls[number] += hold);
        pins.iter_mut().flatten().for_each(|(number, _, hold)| *hold /= pulls[*number]);
        let shares = own.iter().zip(&pulls).map(|(own, pull)| own / pull).collect();
        Ok(Self { smoothing: Smoothing::new(&figure.network, vertices, pulls)?, shares, pins })
    }

    /// Replaces a value for each vertex, given one for each pin.
    pub fn apply<const N: usize>(&self, values: &mut [[f32; N]], goals: &[[f32; N]]) {
        values.iter_mut().zip(&self.shares).for_each(|(value, share)| *value = value.map(|x| x * share));
        self.spread(values, goals);
        if self.pins.is_empty() {
            return;
        }
        // Pins share their corners, so what they still miss by is spread once more.
        let miss = |(pin, goal): (&Vec<(usize, f32, f32)>, &[f32; N])| {
            std::array::from_fn(|k| {
                goal[k] - pin.iter().map(|&(number, weight, _)| values[number][k] * weight).sum::<f32>()
            })
        };
        let (misses, mut more): (Vec<_>, _) =
            (self.pins.iter().zip(goals).map(miss).collect(), vec![[0.0; N]; values.len()]);
        self.spread(&mut more, &misses);
        values.as_flattened_mut().iter_mut().zip(more.as_flattened()).for_each(|(value, more)| *value += more);
    }

    fn spread<const N: usize>(&self, values: &mut [[f32; N]], goals: &[[f32; N]]) {
        for (pin, goal) in self.pins.iter().zip(goals) {
            pin.iter().for_each(|&(number, _, share)| (0..N).for_each(|k| values[number][k] += goal[k] * share));
        }
        self.smoothing.apply(values);
    }
}
