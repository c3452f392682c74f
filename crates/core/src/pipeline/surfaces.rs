//! The default solve: coarse to fine, from meshes to one common mesh.

use rayon::prelude::*;

use super::close_ups::SeenClose;
use super::event::Event;
use super::findings::Outcome;
use super::job::Job;
use super::maps::{Mapped, pairs};
use super::preparation::Prepared;
use super::studio::Studio;
use crate::correspondence::cycle_consistency::Choice;
use crate::correspondence::melting::{Measured, gauge};
use crate::correspondence::second_look::Searched;
use crate::correspondence::segments::straying;
use crate::correspondence::tuning::DOUBT;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::{Common, Correspondence, Grounds, Input, Registration, Session, Solution, Support};
use crate::registration::bones::Body;
use crate::registration::guide::Guide;
use crate::registration::landmarks::Pins;
use crate::remeshing::common_mesh::by_number;
use crate::remeshing::refinement::CommonMesh;
use crate::remeshing::surface_map::SurfaceMap;
use crate::shape::hierarchy::Hierarchy;

impl Job<'_> {
    /// Takes its candidates from an `earlier` solution of the same problem, if there is one.
    pub fn solve(&self, earlier: Option<&Solution>) -> Result<Solution> {
        self.report("Measuring the surfaces", 0.0);
        let meshes: Vec<&Mesh> = self.inputs.iter().filter_map(Input::mesh).collect();
        let mut studio = Studio::new(self);
        let prepared = self.prepare(&mut studio)?;
        let (Prepared { shapes, numberings, .. }, from) = (&prepared, prepared.reference);
        let (ensemble, pins) =
            (prepared.ensemble(self.inputs, self.options), Pins::new(&self.options.pins, self.inputs, shapes)?);

        self.report("Trying matches", 0.1);
        let (Choice { candidates, doubt }, mut guides) = match earlier.filter(|earlier| !earlier.candidates.is_empty())
        {
            Some(earlier) => self.recall(earlier, &ensemble, &mut studio)?,
            None => {
                let mut pins = pins.clone();
                let mut star = ensemble.star(&mut pins, self.cancel)?;
                if self.previews {
                    self.preview(&meshes, (shapes, from), &star)?;
                }
                self.look_again(&ensemble, &mut star, &mut studio)?;
                self.report("Choosing a match", 0.35);
                (
                    ensemble.choose(&mut star, &pins, self.cancel)?,
                    star.into_iter().map(|found| found.problem.guide).collect(),
                )
            }
        };
        guides.insert(from, Guide::default());
        let (number, count) = (self.options.candidate.saturating_add(1), candidates.len());
        let missing = || Error::Usage(format!("there is no candidate {number}: these inputs have {count}"));
        let candidate = candidates.get(self.options.candidate).ok_or_else(missing)?;

        let mut grounds: Vec<Grounds> = guides.iter().map(Guide::grounds).collect();
        // Another candidate is the user's word against the limbs.
        for (to, guide) in guides.iter_mut().enumerate().filter(|_| self.options.candidate > 0) {
            let strays =
                |body: &Body| straying(body, pairs(candidate, shapes, [from, to]).into_iter()) > DOUBT.straying;
            guide.body.take_if(|body| !body.is_rigged && strays(body));
        }

        let reference = &shapes[from];
        let samples = &reference.samples[..reference.levels[1].len()];
        // The fit of a pair leaves a thread free.
        let (maps, own_gauge) = rayon::join(
            || self.maps(&prepared, (candidate, &guides), pins, &mut studio),
            || gauge(reference, reference, samples, self.cancel),
        );
        let Mapped { maps, mut losses, seen: SeenClose { detail, lone_faces } } = maps?;
        grounds.iter_mut().zip(&detail.places).for_each(|(grounds, marks)| grounds.close_ups = !marks.is_empty());
        grounds[from] = grounds.iter().copied().fold(Grounds::default(), Grounds::or);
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
        let outcome = Outcome::new(self.inputs, &guides, &mesh, inverses.as_deref());
        let (findings, doubt) = (outcome.findings(&grounds, &lone_faces), doubt.or_else(|| outcome.doubt()));
        let has_lone_parts = guides
            .iter()
            .filter_map(|guide| guide.body.as_ref())
            .any(|body| body.is_lone.iter().any(|all| all.contains(&true)));
        let (common, cages) = match inverses {
            Some(inverses) => {
                let cages = mesh.cages((self.inputs, self.options), has_lone_parts, &inverses, self.cancel)?;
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
            correspondence: Correspondence { cages, detail, ..common.into() },
            sizes: shapes.iter().map(|shape| shape.surface.units.size).collect(),
            losses,
            pairwise: measured.pairwise,
            marginal_errors,
            candidates,
            doubt,
            notices: prepared.notices.iter().cloned().chain(studio.notice.map(|notice| (from, notice))).collect(),
            findings,
        })
    }

    /// Shows the best match so far, as its coarse fit bends the reference.
    fn preview(&self, meshes: &[&Mesh], (shapes, from): (&[Hierarchy], usize), star: &[Searched]) -> Result<()> {
        let reference = &shapes[from];
        let mut maps = star
            .par_iter()
            .map(|found| SurfaceMap::draped(&found.matches[0].fit, self.cancel))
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
}
