//! The default solve: coarse to fine, from meshes to one common mesh.

use super::event::Event;
use super::preparation::{Prepared, prepare};
use crate::cancel::Cancel;
use crate::correspondence::candidates::Match;
use crate::correspondence::cycle_consistency::Choice;
use crate::correspondence::fixpoint;
use crate::correspondence::melting::{Measured, gauge};
use crate::correspondence::numbering::Numbering;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::{Candidate, Common, Correspondence, Input, Options, Registration, Session, Solution, Support};
use crate::registration::arap::{Cues, Fit, Pair, Schedule};
use crate::registration::landmarks::{Pins, agree_by_number};
use crate::remeshing::common_mesh::by_number;
use crate::remeshing::refinement::CommonMesh;
use crate::remeshing::surface_map::SurfaceMap;
use crate::shape::hierarchy::Hierarchy;

use rayon::prelude::*;

/// The fits that take a melting to a dense map, one for each level.
const COARSE_FIT: Schedule = Schedule { rounds: 24, first_reach: 0.15, last_reach: 0.04, cues: Cues::DETAIL };
/// It starts stiff, so that a whole hand follows its paired fingers.
const MEDIUM_FIT: Schedule = Schedule { rounds: 10, first_reach: 0.1, last_reach: 0.025, cues: Cues::DETAIL };
const FINE_FIT: Schedule = Schedule { rounds: 8, first_reach: 0.05, last_reach: 0.02, cues: Cues::DETAIL };

/// One solve, with options that have been checked.
pub(super) struct Job<'a> {
    pub inputs: &'a [Input],
    pub options: &'a Options,
    pub weights: &'a [f64],
    pub cancel: &'a Cancel,
    pub on_event: &'a (dyn Fn(Event) + Sync),
    pub previews: bool,
}

impl Job<'_> {
    fn report(&self, stage: &'static str, fraction: f32) {
        (self.on_event)(Event::Progress { stage, fraction });
    }

    /// Takes its candidates from an `earlier` solution of the same problem, if there is one.
    pub fn solve(&self, earlier: Option<&Solution>) -> Result<Solution> {
        self.report("Measuring the surfaces", 0.0);
        let meshes: Vec<&Mesh> = self.inputs.iter().filter_map(Input::mesh).collect();
        let prepared = prepare(self.inputs, self.options, self.cancel)?;
        let (Prepared { shapes, numberings, .. }, from) = (&prepared, prepared.reference);
        let (ensemble, pins) = (prepared.ensemble(self.options), Pins::new(&self.options.pins, self.inputs, shapes)?);

        self.report("Trying matches", 0.15);
        let Choice { candidates, doubt } = match earlier.filter(|earlier| !earlier.candidates.is_empty()) {
            Some(earlier) => Choice { candidates: earlier.candidates.clone(), doubt: earlier.doubt.clone() },
            None => {
                let star = ensemble.star(&pins, self.cancel)?;
                if self.previews {
                    self.preview(&meshes, (shapes, from), &star)?;
                }
                self.report("Choosing a match", 0.35);
                ensemble.choose(star, &pins, self.cancel)?
            }
        };
        let (number, count) = (self.options.candidate.saturating_add(1), candidates.len());
        let missing = || Error::Usage(format!("there is no candidate {number}: these inputs have {count}"));
        let candidate = candidates.get(self.options.candidate).ok_or_else(missing)?;

        self.report("Iterating to the barycenter", 0.45);
        let reference = &shapes[from];
        let samples = &reference.samples[..reference.levels[1].len()];
        // The fit of a pair leaves a thread free.
        let (maps, own_gauge) = rayon::join(
            || self.maps((shapes, numberings), from, candidate, pins),
            || gauge(reference, reference, samples, self.cancel),
        );
        let (maps, mut losses) = maps?;
        let mut mesh = CommonMesh::new(maps, from);
        let same_mesh = mesh.maps.iter().all(|map| map.exact);
        if !same_mesh {
            self.report("Fitting the common mesh", 0.65);
            mesh.fit(self.cancel, &|done| self.report("Fitting the common mesh", 0.65 + 0.25 * done))?;
        }

        self.report("Measuring the loss", 0.9);
        let marginal_errors = mesh.marginal_errors();
        let measure = || -> Result<_> {
            let of_input = |input: usize| {
                let partners: Vec<u32> =
                    samples.iter().map(|&point| mesh.maps[input].nearest_vertex(point as usize)).collect();
                gauge(&shapes[input], reference, &partners, self.cancel)
            };
            let mut gauges = ensemble.others().into_par_iter().map(of_input).collect::<Result<Vec<_>>>()?;
            gauges.insert(from, own_gauge?);
            Ok(Measured::new(&gauges, reference, self.weights))
        };
        let (measured, inverses) =
            rayon::join(measure, || (!same_mesh).then(|| mesh.inverses(self.cancel)).transpose());
        let (measured, inverses, own) = (measured?, inverses?, &mesh.maps[from]);
        let place = |point: usize| {
            let point = if same_mesh { reference.surface.from_file[point] as usize } else { point };
            (own.places[point].point, own.nearest_vertex(point))
        };
        let count = if same_mesh { meshes[from].positions.len() } else { mesh.len() };
        let costs = measured.costs_at(reference, count, place, self.cancel)?;
        let (common, cages) = match inverses {
            Some(inverses) => {
                let cages = mesh.cages((self.inputs, self.options), &inverses, self.cancel)?;
                (mesh.register(&meshes, Some(inverses), self.cancel)?, cages)
            }
            None => (
                by_number(&meshes, &numberings.iter().flatten().collect::<Vec<_>>(), from, &reference.surface),
                Vec::new(),
            ),
        };
        let common = Common { costs, ..common };
        losses.push(measured.loss);
        let masses = reference.tuple_cells.1.clone();
        let in_file = |(input, registration): (&Input, &Registration)| {
            let point = |&sample: &u32| if same_mesh { reference.surface.to_file[sample as usize] } else { sample };
            let vertex = |point: u32| registration.vertex_near(input, [(point, 1.0), (point, 0.0), (point, 0.0)]);
            samples[..masses.len()].iter().map(point).map(vertex).collect()
        };
        let support = Support { vertices: self.inputs.iter().zip(&common.inputs).map(in_file).collect(), masses };
        Ok(Solution {
            reference: from,
            support,
            correspondence: Correspondence { cages, ..common.into() },
            sizes: shapes.iter().map(|shape| shape.surface.units.size).collect(),
            losses,
            pairwise: measured.pairwise,
            marginal_errors,
            candidates,
            doubt,
            notices: prepared.notices.clone(),
        })
    }

    /// Shows the best match so far, as its coarse fit bends the reference.
    fn preview(&self, meshes: &[&Mesh], (shapes, from): (&[Hierarchy], usize), star: &[Vec<Match>]) -> Result<()> {
        let reference = &shapes[from];
        let mut maps = star
            .par_iter()
            .map(|matches| SurfaceMap::draped(&matches[0].fit, self.cancel))
            .collect::<Result<Vec<_>>>()?;
        maps.insert(from, SurfaceMap::identity(reference));
        let common = CommonMesh::new(maps, from).register(meshes, None, self.cancel)?;
        let support = Support { masses: Vec::new(), vertices: vec![Vec::new(); shapes.len()] };
        let solution = Solution {
            reference: from,
            support,
            correspondence: common.into(),
            pairwise: vec![0.0; shapes.len().pow(2)],
            sizes: shapes.iter().map(|shape| shape.surface.units.size).collect(),
            ..Solution::default()
        };
        (self.on_event)(Event::Preview(Box::new(Session::new(self.inputs, self.options, solution))));
        Ok(())
    }

    /// The reference's surface on every input, and the loss after each round but the last.
    fn maps<'a>(
        &self,
        (shapes, numberings): (&'a [Hierarchy], &[Option<Numbering>]),
        from: usize,
        candidate: &Candidate,
        mut pins: Pins,
    ) -> Result<(Vec<SurfaceMap<'a>>, Vec<f64>)> {
        let reference = &shapes[from];
        let coarse_fit = |to: usize, pins: &Pins| {
            let patches =
                |input: usize| candidate.places[input].iter().map(move |&place| shapes[input].patch_near(place));
            let mass = 1.0 / candidate.places[from].len() as f32;
            let mut pairs: Vec<Pair> =
                patches(from).zip(patches(to)).map(|(here, there)| (here, there, mass)).collect();
            if candidate.shown[to].contains(&true) {
                pairs = pairs.into_iter().zip(&candidate.shown[to]).filter(|pair| *pair.1).map(|pair| pair.0).collect();
            }
            let mut fit = Fit::new(reference, &shapes[to], &pairs, &pins.between(from, to))?;
            match candidate.placements[to] {
                Some(rotation) => fit.hold_upright(rotation),
                None => fit.hold_symmetric(),
            }
            if !fit.pins.is_empty() {
                fit.mirrors = None;
            }
            fit.run(COARSE_FIT, self.cancel).map(|()| fit)
        };
        if pins.leave_out(from) {
            let fits = (0..shapes.len()).into_par_iter().map(|to| coarse_fit(to, &pins)).collect::<Result<Vec<_>>>()?;
            pins = pins.completed(from, |to| &fits[to]);
        }
        let partners = |to: usize| {
            numberings[to].as_ref().map(|numbering| &numbering.forward).filter(|partners| {
                candidate.identical[to] && agree_by_number(&pins.between(from, to), reference, &shapes[to], partners)
            })
        };
        let is_exact = |to: usize| to == from || partners(to).is_some();
        let exact_map = |to: usize| match partners(to).filter(|_| to != from) {
            Some(partners) => SurfaceMap::by_number(reference, &shapes[to], partners),
            None => SurfaceMap::identity(reference),
        };
        if (0..shapes.len()).all(is_exact) {
            return Ok(((0..shapes.len()).map(exact_map).collect(), Vec::new()));
        }
        let medium_fit = |to: usize| {
            if to == from {
                return Ok(Fit::identity(reference, 1));
            }
            let mut fit = coarse_fit(to, &pins)?;
            if shapes[to].part.is_none() {
                fit.tips = fit.pair_tips();
            }
            fit = fit.subdivided();
            fit.run(MEDIUM_FIT, self.cancel).map(|()| fit)
        };
        let mut fits = (0..shapes.len()).into_par_iter().map(medium_fit).collect::<Result<Vec<_>>>()?;
        // A part has no gauge for the tuples beyond it, so there is no barycenter to iterate to.
        let losses = match shapes.iter().all(|shape| shape.part.is_none()) {
            true => fixpoint::iterate(shapes, &mut fits, (&self.options.iteration, self.weights), self.cancel)?,
            false => Vec::new(),
        };
        let map = |(to, fit): (usize, Fit<'a>)| {
            if is_exact(to) {
                return Ok(exact_map(to));
            }
            let mut fit = fit.subdivided();
            fit.run(FINE_FIT, self.cancel)?;
            SurfaceMap::draped(&fit, self.cancel)
        };
        Ok((fits.into_par_iter().enumerate().map(map).collect::<Result<_>>()?, losses))
    }
}
