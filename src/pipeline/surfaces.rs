//! The default solve: coarse to fine, from meshes to one common mesh.

use rayon::prelude::*;

use super::event::Event;
use crate::cancel::Cancel;
use crate::correspondence::candidates::{Match, pairs_of};
use crate::correspondence::cycle_consistency::{Choice, Ensemble};
use crate::correspondence::problem::Frame;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Repaired};
use crate::gw::{self, Barycenter, Descent};
use crate::model::{Candidate, Common, Input, Options, Session, Solution, Support};
use crate::registration::arap::Fit;
use crate::registration::arap::Schedule;
use crate::registration::landmarks::{Pins, agree_by_number};
use crate::remeshing::common_mesh::by_number;
use crate::remeshing::refinement::CommonMesh;
use crate::remeshing::surface_map::SurfaceMap;
use crate::shape::hierarchy::Hierarchy;
use crate::transport::{Matrix, NetworkSimplex, Plan};

/// How firmly the fixpoint iteration holds to the chosen match. Left alone it would drift to the lowest GW value.
const ANCHORING: f32 = 1.0;
/// The fits that take a melting to a dense map, one for each level.
const COARSE_FIT: Schedule = Schedule { rounds: 24, first_reach: 0.15, last_reach: 0.04 };
/// It starts stiff, so that a whole hand follows its paired fingers.
const MEDIUM_FIT: Schedule = Schedule { rounds: 10, first_reach: 0.1, last_reach: 0.025 };
const FINE_FIT: Schedule = Schedule { rounds: 8, first_reach: 0.025, last_reach: 0.008 };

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

    fn reference(&self) -> usize {
        self.options.iteration.start
    }

    /// Takes its candidates from an `earlier` solution of the same problem, if there is one.
    pub fn solve(&self, earlier: Option<&Solution>) -> Result<Solution> {
        self.report("Measuring the surfaces", 0.0);
        let meshes: Vec<&Mesh> = self.inputs.iter().filter_map(Input::mesh).collect();
        let prepared: Vec<Result<_>> =
            self.inputs.par_iter().zip(&meshes).map(|(input, mesh)| self.prepare(input, mesh)).collect();
        let (shapes, repairs): (Vec<Hierarchy>, Vec<Option<String>>) = prepared.into_iter().collect::<Result<_>>()?;
        let pins = Pins::new(&self.options.pins, self.inputs, &shapes)?;
        let base = meshes[self.reference()];
        let ensemble = Ensemble {
            shapes: &shapes,
            names: self.inputs.iter().map(Input::name).collect(),
            reference: self.reference(),
            frame: Frame { up: self.options.up, front: self.options.front },
            same_mesh: meshes
                .iter()
                .map(|m| m.positions.len() == base.positions.len() && m.triangles == base.triangles)
                .collect(),
        };

        self.report("Trying matches", 0.15);
        let Choice { candidates, doubt } = match earlier.filter(|earlier| !earlier.candidates.is_empty()) {
            Some(earlier) => Choice { candidates: earlier.candidates.clone(), doubt: earlier.doubt.clone() },
            None => {
                let star = ensemble.star(&pins, self.cancel)?;
                if self.previews {
                    self.preview(&shapes, &star)?;
                }
                self.report("Choosing a match", 0.35);
                ensemble.choose(star, &pins, self.cancel)?
            }
        };
        let (number, count) = (self.options.candidate.saturating_add(1), candidates.len());
        let missing = || Error::Usage(format!("there is no candidate {number}: these inputs have {count}"));
        let candidate = candidates.get(self.options.candidate).ok_or_else(missing)?;

        self.report("Iterating to the barycenter", 0.45);
        let Barycenter { melting, losses, pairwise, .. } = self.barycenter(&shapes, candidate)?;

        self.report("Mapping every vertex", 0.55);
        let mut mesh = CommonMesh::new(self.maps(&shapes, candidate, &melting, pins)?, self.reference());
        let common = if mesh.maps.iter().all(|map| map.exact) {
            by_number(
                &meshes,
                self.reference(),
                &shapes[self.reference()],
                &mesh.costs(&melting, self.weights, self.cancel)?,
            )
        } else {
            self.report("Fitting the common mesh", 0.7);
            mesh.fit(self.cancel, &|done| self.report("Fitting the common mesh", 0.7 + 0.25 * done))?;
            let costs = mesh.costs(&melting, self.weights, self.cancel)?;
            Common { costs, ..mesh.register(false, self.cancel)? }
        };
        let in_file = |(shape, samples): (&Hierarchy, &Vec<u32>)| {
            samples.iter().map(|&sample| shape.file_vertex(sample)).collect()
        };
        let support =
            Support { vertices: shapes.iter().zip(&melting.points).map(in_file).collect(), masses: melting.masses };
        Ok(Solution {
            support,
            common,
            losses,
            pairwise,
            candidates,
            doubt,
            notes: repairs.into_iter().flatten().collect(),
        })
    }

    /// An input's shape, and what was repaired in it.
    fn prepare(&self, input: &Input, mesh: &Mesh) -> Result<(Hierarchy, Option<String>)> {
        let named = |error| match error {
            Error::Data(cause) => Error::Data(format!("{}: {cause}", input.name)),
            other => other,
        };
        let mut surface = Repaired::cancellable(mesh, self.cancel).map_err(named)?;
        let repairs = surface.repairs.take().map(|repairs| format!("{}: {repairs}", input.name));
        Ok((Hierarchy::new(surface, self.options.seed, self.cancel).map_err(named)?, repairs))
    }

    /// Shows the best match so far, as its coarse fit bends the reference.
    fn preview(&self, shapes: &[Hierarchy], star: &[Vec<Match>]) -> Result<()> {
        let reference = &shapes[self.reference()];
        let mut maps = star
            .par_iter()
            .map(|matches| SurfaceMap::draped(&matches[0].fit, self.cancel))
            .collect::<Result<Vec<_>>>()?;
        maps.insert(self.reference(), SurfaceMap::by_number(reference, reference, self.cancel)?);
        let common = CommonMesh::new(maps, self.reference()).register(true, self.cancel)?;
        let support = Support { masses: Vec::new(), vertices: vec![Vec::new(); shapes.len()] };
        let solution = Solution { support, common, pairwise: vec![0.0; shapes.len().pow(2)], ..Solution::default() };
        (self.on_event)(Event::Preview(Box::new(Session::new(self.inputs, self.options, solution))));
        Ok(())
    }

    /// Runs the fixpoint iteration on the samples, from the plans nearest to a candidate.
    fn barycenter(&self, shapes: &[Hierarchy], candidate: &Candidate) -> Result<Barycenter> {
        let reference = &shapes[self.reference()];
        let first_plan = |(input, shape): (usize, &Hierarchy)| {
            if input == self.reference() {
                return Ok(Plan::diagonal(reference.space.masses()));
            }
            let patches = |input: usize| {
                candidate.vertices[input].iter().map(move |&vertex| shapes[input].patch_of_file_vertex(vertex))
            };
            let pairs: Vec<(u32, u32)> = patches(self.reference()).zip(patches(input)).collect();
            let partner = |sample| {
                pairs.iter().min_by_key(|pair| reference.distance(sample, pair.0).to_bits()).map_or(0, |pair| pair.1)
            };
            let partners: Vec<u32> = (0..reference.space.len() as u32).map(partner).collect();
            let away =
                |row: usize, column: usize| (shape.distance(partners[row], column as u32) * shape.gauge_scale).powi(2);
            let mut anchor = Matrix::from_fn(reference.space.len(), shape.space.len(), away);
            let nearest =
                NetworkSimplex::new(reference.space.masses(), shape.space.masses()).solve(&anchor, self.cancel)?;
            anchor.scale(ANCHORING);
            let mut descent = Descent::new(&reference.space, &shape.space, nearest);
            descent.run(Some(&anchor), 3, 1e-2, self.cancel)?;
            Ok(descent.into_plan())
        };
        let plans = shapes.par_iter().enumerate().map(first_plan).collect::<Result<Vec<_>>>()?;
        let settings = &self.options.iteration;
        let schedule = gw::Schedule {
            iterations: settings.iterations.unwrap_or(3),
            tolerance: settings.tolerance.unwrap_or(1e-2),
            steps: 2,
            anchoring: ANCHORING,
        };
        let spaces: Vec<_> = shapes.iter().map(|shape| &shape.space).collect();
        gw::fixpoint(&spaces, self.weights, &plans, &schedule, self.cancel)
    }

    /// The reference's surface on every input, bent along the melting.
    fn maps<'a>(
        &self,
        shapes: &'a [Hierarchy],
        candidate: &Candidate,
        melting: &gw::Melting,
        mut pins: Pins,
    ) -> Result<Vec<SurfaceMap<'a>>> {
        let (from, reference) = (self.reference(), &shapes[self.reference()]);
        let coarse_fit = |to: usize, pins: &Pins| {
            let plan = melting.between((from, reference.space.len()), (to, shapes[to].space.len()));
            let mut fit = Fit::new(reference, &shapes[to], &pairs_of(&plan), &pins.between(from, to))?;
            fit.run(COARSE_FIT, self.cancel).map(|()| fit)
        };
        if pins.leave_out(from) {
            let fits = (0..shapes.len()).into_par_iter().map(|to| coarse_fit(to, &pins)).collect::<Result<Vec<_>>>()?;
            pins = pins.completed(from, |to| &fits[to]);
        }
        let map = |to: usize| {
            if to == from || candidate.identical[to] && agree_by_number(&pins.between(from, to), reference, &shapes[to])
            {
                return SurfaceMap::by_number(reference, &shapes[to], self.cancel);
            }
            let mut fit = coarse_fit(to, &pins)?;
            fit.tips = fit.pair_tips();
            for schedule in [MEDIUM_FIT, FINE_FIT] {
                fit = fit.subdivided();
                fit.run(schedule, self.cancel)?;
            }
            SurfaceMap::draped(&fit, self.cancel)
        };
        (0..shapes.len()).into_par_iter().map(map).collect()
    }
}
