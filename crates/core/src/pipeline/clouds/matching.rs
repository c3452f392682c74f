//! The base against each other input: the ways that they can lie, and what a plan makes of the base's points.

use nalgebra::DMatrix;

use super::side::{SAMPLES, Side};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::{Network, Vector, sides};
use crate::gw::Features;
use crate::gw::family::clouds::{Alignment, Cloud, MOST_DIMENSIONS, Pair};
use crate::model::{Candidate, Coordinates, Options, Places, Registration};
use crate::transport::{Matrix, Plan, kernels};

/// A mirror image counts as so many times worse, as the distances within a cloud do not tell it from the cloud.
const MIRRORED: f64 = 1.2;
const CANDIDATES: usize = 6;

/// The base and one other input.
pub(super) struct Matching {
    pub input: usize,
    /// Their vertices.
    pins: Vec<[u32; 2]>,
    pub clouds: [Cloud; 2],
    /// With their scores, the best first.
    pub alignments: Vec<(f64, Alignment)>,
}

/// The orthogonal map from the base's places to the other's.
fn turn(alignment: &Alignment) -> DMatrix<f64> {
    let svd = alignment.correlation.clone().svd(true, true);
    svd.u.zip(svd.v_t).map(|(u, v_t)| u * v_t).expect("both were asked for")
}

fn turned(turn: &DMatrix<f64>, place: &[f32]) -> Vec<f32> {
    turn.column_iter().map(|column| column.iter().zip(place).map(|(own, x)| *own as f32 * x).sum()).collect()
}

impl Matching {
    pub fn new(
        sides: &[Side],
        [base, input]: [usize; 2],
        (options, features): (&Options, Option<&Features>),
        cancel: &Cancel,
    ) -> Result<Self> {
        let pins: Vec<[u32; 2]> =
            options.pins.iter().filter_map(|pin| Some([pin.vertices[base]?, pin.vertices[input]?])).collect();
        if pins.len() + features.map_or(0, |own| own.0[0].columns()) > MOST_DIMENSIONS {
            return Err(Error::Usage(format!("large clouds take at most {MOST_DIMENSIONS} pins and features")));
        }
        // At a radius of one, each gauge has a variance of about 3.
        let cloud = |side: usize| {
            sides[[base, input][side]]
                .cloud(features.map(|own| (&own.0[[base, input][side]], 6f32.sqrt())), pins.iter().map(|pin| pin[side]))
        };
        let (clouds, scored) = ([0, 1].map(cloud), |own: Alignment| {
            let is_mirrored = own.correlation.is_square() && own.correlation.determinant() < 0.0;
            ((own.loss + 1e-4).sqrt() * if is_mirrored { MIRRORED } else { 1.0 }, own)
        });
        let mut alignments =
            Vec::from_iter(Pair(clouds.each_ref()).alignments(options.seed, cancel)?.into_iter().map(scored));
        alignments.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { input, pins, clouds, alignments })
    }

    pub fn register(&self, [own, other]: [&Side; 2], plan: &Plan, alignment: &Alignment) -> Registration {
        let (mut partners, mut origins) = (plan.heaviest_columns(), plan.transposed().heaviest_columns());
        for [from, to] in self.pins.iter().map(|pin| [own.domain.point_of(pin[0]), other.domain.point_of(pin[1])]) {
            (partners[from as usize], origins[to as usize]) = (to, from);
        }
        let points = || (0..own.domain.input.point_count() as u32).map(|vertex| own.domain.point_of(vertex) as usize);
        let partners: Vec<u32> = points().map(|point| other.vertices[partners[point] as usize]).collect();
        let values = match &own.domain.surface {
            None => partners.iter().flat_map(|&vertex| other.point(vertex)).copied().collect(),
            // A mesh takes smooth places: moved to the points of a scan, its faces would collapse.
            Some(surface) => {
                let (turn, mut steps) = (turn(alignment), self.clouds[0].images(plan, &self.clouds[1]));
                let shift = |rows: &mut Matrix, sign: f32| {
                    (0..rows.rows())
                        .for_each(|k| kernels::add_scaled(rows.row_mut(k), sign, &turned(&turn, own.places.row(k))))
                };
                shift(&mut steps, -1.0);
                let network = Network::between(&vec![Vector::zeros(); steps.rows()], sides(&surface.mesh.triangles));
                let rounds = (4 + 4 * steps.rows() / other.masses.len().min(4 * SAMPLES)).min(100);
                let mut images = (0..rounds).fold(steps, |steps, _| evened(&steps, &network));
                shift(&mut images, 1.0);
                for pin in &self.pins {
                    images
                        .row_mut(own.domain.point_of(pin[0]) as usize)
                        .copy_from_slice(other.places.row(other.domain.point_of(pin[1]) as usize));
                }
                points().flat_map(|point| other.in_file(images.row(point))).collect()
            }
        };
        let on_common = (0..other.domain.input.point_count() as u32)
            .map(|vertex| own.vertices[origins[other.domain.point_of(vertex) as usize] as usize]);
        Registration {
            coordinates: Some(Coordinates { dimension: other.places.columns(), values }),
            lifts: Vec::new(),
            on_input: Places::Vertices(partners),
            on_common: Places::Vertices(on_common.collect()),
        }
    }
}

/// Each row's mean with those of its neighbours.
fn evened(rows: &Matrix, network: &Network) -> Matrix {
    Matrix::from_fn(rows.rows(), rows.columns(), |row, axis| {
        let sum: f32 = network.neighbours(row).map(|other| rows[(other as usize, axis)]).sum();
        (rows[(row, axis)] + sum) / (1 + network.of(row).len()) as f32
    })
}

/// The best alignment of each, and then those that differ from that in one, by how much worse they are.
pub(super) fn choices(matchings: &[Matching]) -> Vec<Vec<usize>> {
    let mut others = Vec::from_iter(
        matchings.iter().enumerate().flat_map(|(own, all)| (1..all.alignments.len()).map(move |rank| (own, rank))),
    );
    let excess = |&(own, rank): &(usize, usize)| matchings[own].alignments[rank].0 - matchings[own].alignments[0].0;
    others.sort_by(|a, b| excess(a).total_cmp(&excess(b)));
    let choice =
        |(own, rank): (usize, usize)| (0..matchings.len()).map(|number| if number == own { rank } else { 0 }).collect();
    [(0, 0)].into_iter().chain(others).take(CANDIDATES).map(choice).collect()
}

pub(super) fn candidate(sides: &[Side], base: usize, matchings: &[Matching], choice: &[usize]) -> Candidate {
    let chosen = || matchings.iter().zip(choice).map(|(own, &rank)| (own.input, &own.alignments[rank]));
    let samples = &sides[base].samples[..sides[base].samples.len().min(100)];
    let places = |input: usize| {
        let turn = chosen().find(|own| own.0 == input).map(|own| turn(&own.1.1));
        let place = |&sample: &u32| {
            let own = sides[base].places.row(sample as usize);
            let all: Vec<f64> =
                sides[input].in_file(&turn.as_ref().map_or(own.to_vec(), |turn| turned(turn, own))).collect();
            [0, 1, 2].map(|axis| all.get(axis).copied().unwrap_or(0.0))
        };
        samples.iter().map(place).collect()
    };
    Candidate {
        score: chosen().map(|own| own.1.0).sum::<f64>() / choice.len() as f64,
        gw: chosen().map(|own| own.1.1.loss.sqrt()).sum::<f64>() / choice.len() as f64 * sides[base].radius.powi(2),
        identical: vec![false; sides.len()],
        places: (0..sides.len()).map(places).collect(),
        shown: vec![vec![true; samples.len()]; sides.len()],
        placements: vec![None; sides.len()],
    }
}
