//! One input as a cloud about its centre, at a root mean square radius of one.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::Domain;
use crate::gw::family::clouds::{Cloud, MOST_DIMENSIONS};
use crate::gw::starts::Traversal;
use crate::model::{Content, Gauge, Input, Measure};
use crate::transport::{Matrix, kernels};

/// How many samples the figures are measured on, and how many points those are chosen from.
const SAMPLES: usize = 1200;
const WITNESSES: usize = 20_000;
/// The height and the radius of a pin's feature.
const PIN: [f32; 2] = [5.0, 0.4];

pub(super) fn points_of(input: &Input) -> Option<(&[f64], usize)> {
    match &*input.content {
        Content::Mesh(posed) => Some((posed.flat.mesh.positions.as_flattened(), 3)),
        Content::Cloud(cloud) if cloud.dimension <= MOST_DIMENSIONS => Some((&cloud.values, cloud.dimension)),
        _ => None,
    }
}

/// An input's points. Those of a mesh are its vertices after repair.
pub(super) struct Side<'a> {
    pub domain: Domain<'a>,
    /// In its file, for each point.
    pub vertices: Vec<u32>,
    pub places: Matrix,
    centre: Vec<f64>,
    pub radius: f64,
    pub masses: Vec<f64>,
    /// Points that are spread evenly, and for each point the number of the nearest.
    pub samples: Vec<u32>,
    pub cells: Vec<u32>,
}

/// Farthest points, and the cell of each point.
fn sampled(places: &Matrix, cancel: &Cancel) -> Result<(Vec<u32>, Vec<u32>)> {
    let (count, stride, ones) = (places.rows(), places.rows().div_ceil(WITNESSES), vec![1.0; places.columns()]);
    let apart =
        |a: usize, b: usize| kernels::weighted_squared_distance(&ones, places.row(a * stride), places.row(b * stride));
    let mut traversal = Traversal::over(count.div_ceil(stride), apart);
    traversal.add(0);
    (2..=SAMPLES).try_for_each(|size| cancel.check().map(|()| traversal.grow(size)))?;
    let samples: Vec<u32> = traversal.samples.iter().map(|&witness| witness * stride as u32).collect();
    let (axes, zeros) = (
        Matrix::from_fn(ones.len(), samples.len(), |axis, k| places[(samples[k] as usize, axis)]),
        vec![0.0; samples.len()],
    );
    let cell = |gaps: &mut Vec<f32>, point: usize| {
        gaps.fill(0.0);
        places
            .row(point)
            .iter()
            .enumerate()
            .for_each(|(axis, &x)| kernels::add_squared_gaps(gaps, 1.0, axes.row(axis), x));
        cancel
            .check()
            .map(|()| kernels::find_sum_at_most(gaps, &zeros, kernels::least_sum(gaps, &zeros)).unwrap_or(0) as u32)
    };
    Ok((samples, (0..count).into_par_iter().map_init(|| zeros.clone(), cell).collect::<Result<_>>()?))
}

impl<'a> Side<'a> {
    /// A mesh is weighed by area. With `by_area` so is a cloud: its cells have equal masses, however unevenly its points lie.
    pub fn new(input: &'a Input, by_area: bool, cancel: &Cancel) -> Result<Self> {
        let measure = if input.mesh().is_some() { Measure::Area } else { Measure::Uniform };
        let (domain, (values, dimension)) =
            (Domain::new(input, Some(Gauge::EuclideanSquared), measure, cancel)?, points_of(input).unwrap_or_default());
        let vertices = domain.to_file(&Vec::from_iter(0..domain.len() as u32));
        let at = |point: usize, axis: usize| values[vertices[point] as usize * dimension + axis];
        let measured = |masses: &[f64]| {
            let (total, all) = (masses.iter().sum::<f64>(), || masses.iter().enumerate());
            let centre = Vec::from_iter((0..dimension).map(|axis| {
                at(0, axis) + all().map(|(k, mass)| mass * (at(k, axis) - at(0, axis))).sum::<f64>() / total
            }));
            let squares = all()
                .map(|(k, mass)| mass * (0..dimension).map(|axis| (at(k, axis) - centre[axis]).powi(2)).sum::<f64>());
            let radius = (squares.sum::<f64>() / total).sqrt().max(1e-150);
            (
                Matrix::from_fn(masses.len(), dimension, |point, axis| {
                    ((at(point, axis) - centre[axis]) / radius) as f32
                }),
                centre,
                radius,
            )
        };
        let (mut masses, (samples, cells)) = (domain.masses.clone(), sampled(&measured(&domain.masses).0, cancel)?);
        if by_area && input.mesh().is_none() && input.masses.is_none() {
            let totals = in_cells(&masses, &cells, samples.len());
            masses.iter_mut().zip(&cells).for_each(|(mass, &cell)| *mass /= totals[cell as usize].max(1e-300));
        }
        // A point without mass needs a partner too.
        let least = 1e-4 * masses.iter().sum::<f64>() / masses.len() as f64;
        masses.iter_mut().for_each(|mass| *mass = mass.max(least));
        let (places, centre, radius) = measured(&masses);
        Ok(Self { domain, vertices, places, centre, radius, masses, samples, cells })
    }

    pub fn in_file(&self, place: &[f32]) -> impl Iterator<Item = f64> {
        place.iter().zip(&self.centre).map(|(&x, centre)| f64::from(x) * self.radius + centre)
    }

    pub fn point(&self, vertex: u32) -> &[f64] {
        let (values, dimension) = points_of(self.domain.input).unwrap_or_default();
        &values[vertex as usize * dimension..][..dimension]
    }

    /// With its own features times a weight, and one for each of some pinned points.
    pub fn cloud(&self, given: Option<(&Matrix, f32)>, pinned: impl Iterator<Item = u32>) -> Cloud {
        let (pinned, ones) = (Vec::from_iter(pinned.map(|point| point as usize)), vec![1.0; self.places.columns()]);
        let feature = |point: usize, number: usize| match (pinned.get(number), given) {
            (Some(&pin), _) => {
                PIN[0]
                    * (-kernels::weighted_squared_distance(&ones, self.places.row(point), self.places.row(pin))
                        / PIN[1].powi(2))
                    .exp()
            }
            (None, own) => own.map_or(0.0, |(own, weight)| weight * own[(point, number - pinned.len())]),
        };
        let features =
            Matrix::from_fn(self.masses.len(), pinned.len() + given.map_or(0, |own| own.0.columns()), feature);
        Cloud::new(self.places.clone(), features, self.masses.clone())
    }
}

pub(super) fn in_cells(masses: &[f64], cells: &[u32], count: usize) -> Vec<f64> {
    let mut totals = vec![0.0; count];
    masses.iter().zip(cells).for_each(|(mass, &cell)| totals[cell as usize] += mass);
    totals
}
