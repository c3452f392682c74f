//! The base against each other input: the ways that they can lie, and what a plan makes of the base's points.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::side::Side;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::{Mesh, Vector};
use crate::gw::Features;
use crate::gw::family::clouds::{Alignment, Cloud, MOST_DIMENSIONS, Pair};
use crate::model::{Candidate, Coordinates, Options, Pin, Places, Registration};
use crate::scans::{Fitter, Goal, Scan};
use crate::transport::{Matrix, Plan};

/// A mirror image counts as so many times worse, as the distances within a cloud do not tell it from the cloud.
const MIRRORED: f64 = 1.2;
const CANDIDATES: usize = 6;

/// The base and one other input.
pub(super) struct Matching {
    pub input: usize,
    /// Their points.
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
        let point = |pin: &Pin, input: usize| Some(sides[input].domain.point_of(pin.vertices[input]?));
        let pins = Vec::from_iter(options.pins.iter().filter_map(|pin| Some([point(pin, base)?, point(pin, input)?])));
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

    /// A mesh in the shape of a cloud in three dimensions, and the nearest points both ways.
    fn wrapped(
        &self,
        [own, other]: [&Side; 2],
        mesh: &Mesh,
        (plan, alignment): (&Plan, &Alignment),
        cancel: &Cancel,
    ) -> Result<(Vec<Vector>, [Vec<u32>; 2])> {
        let vectors = |rows: &Matrix| Vec::from_iter(rows.values().as_chunks().0.iter().map(|&row| Vector::from(row)));
        let (turn, places, points) = (turn(alignment), vectors(&own.places), vectors(&other.places));
        let mesh = Mesh::new(places.iter().map(|place| place.cast().into()).collect(), mesh.triangles.clone())?;
        let (fitter, scan) =
            (Fitter::new(Scan::new(&mesh, cancel)?)?, Scan::of_cloud(points.clone(), &self.clouds[1].masses, cancel)?);
        let start = Vec::from_iter(places.iter().map(|place| Vector::from_vec(turned(&turn, place.as_slice()))));
        let rough = vectors(&self.clouds[0].images(plan, &self.clouds[1]));
        let wrapped = fitter.wrap_cloud(Goal { scan: &scan, pins: &self.pins, cancel }, &start, &rough)?;
        let nearest = |from: &[Vector], to: &[Vector]| {
            let tree = KdTree::of(to.iter().copied())?;
            Result::Ok(from.par_iter().map(|place| tree.nearest(place.cast().into())).collect())
        };
        let maps = [nearest(&wrapped, &points)?, nearest(&points, &wrapped)?];
        Ok((wrapped, maps))
    }

    pub fn register(
        &self,
        sides @ [own, other]: [&Side; 2],
        found @ (plan, _): (&Plan, &Alignment),
        cancel: &Cancel,
    ) -> Result<Registration> {
        let (wrapped, [mut partners, mut origins]) =
            match own.domain.surface.as_ref().filter(|_| other.places.columns() == 3) {
                Some(surface) => self.wrapped(sides, &surface.mesh, found, cancel)?,
                None => (Vec::new(), [plan.heaviest_columns(), plan.transposed().heaviest_columns()]),
            };
        for &[from, to] in &self.pins {
            (partners[from as usize], origins[to as usize]) = (to, from);
        }
        let points = || (0..own.domain.input.point_count() as u32).map(|vertex| own.domain.point_of(vertex) as usize);
        let partners: Vec<u32> = points().map(|point| other.vertices[partners[point] as usize]).collect();
        let values = match wrapped.is_empty() {
            true => partners.iter().flat_map(|&vertex| other.point(vertex)).copied().collect(),
            false => points().flat_map(|point| other.in_file(wrapped[point].as_slice())).collect(),
        };
        let origin = |vertex: u32| own.vertices[origins[other.domain.point_of(vertex) as usize] as usize];
        Ok(Registration {
            coordinates: Some(Coordinates { dimension: other.places.columns(), values }),
            lifts: Vec::new(),
            on_input: Places::Vertices(partners),
            on_common: Places::Vertices((0..other.domain.input.point_count() as u32).map(origin).collect()),
        })
    }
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
