//! The modes of a collection whose shapes are of one kind, and what the user has set of them.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::model::{Camera, Input};
use crate::viewer::jobs::{Job, Latest};
use crate::viewer::probe;
use crate::viewer::render::modes::{Pick, Picked, Population};
use crate::viewer::shared::Same;

#[derive(Default)]
pub struct Study {
    /// In place of the distances.
    pub is_shown: bool,
    pub job: Option<Job<Population>>,
    /// Or why there is none.
    pub population: Option<Result<Same<Population>, String>>,
    /// For each mode that has a slider, in standard deviations.
    pub deviations: Vec<f64>,
    /// The components along the scatter plot's axes.
    pub axes: [usize; 2],
    pub groups: [Vec<usize>; 2],
    /// The one that a click adds to.
    pub group: usize,
    pub camera: Option<Camera>,
    picked: Latest<Pick, Picked>,
}

impl Study {
    /// Starts the fits, or takes them up. The template is the shape that is nearest to all others.
    pub fn advance(&mut self, inputs: &[Input], distances: &DMatrix<f64>) {
        if self.population.is_none() && self.job.is_none() {
            let (inputs, template) = (inputs.to_vec(), distances.column_sum().imin());
            self.job = Some(Job::start(move |link| Population::new(&inputs, template, link)));
        }
        if let Some(outcome) = Job::finish(&mut self.job) {
            (self.deviations, self.axes) =
                (vec![0.0; outcome.as_ref().map_or(0, |all| all.statistics.modes.len())], [0, 1]);
            self.population = Some(outcome.map(|all| Same(Arc::new(all))).map_err(|error| error.to_string()));
        }
        probe::busy_if(self.job.is_some());
    }

    pub fn ready(&self) -> Option<Same<Population>> {
        self.population.clone()?.ok()
    }

    pub fn picked(&mut self) -> Option<Same<Picked>> {
        self.picked.get(Pick(self.ready()?, self.deviations.clone(), self.groups.clone()), Picked::new)
    }

    pub fn group_of(&self, specimen: usize) -> Option<usize> {
        self.groups.iter().position(|group| group.contains(&specimen))
    }

    /// Puts a specimen into the present group, or into none.
    pub fn assign(&mut self, specimen: usize, is_member: bool) {
        self.groups.iter_mut().for_each(|group| group.retain(|&own| own != specimen));
        self.groups[self.group].extend(is_member.then_some(specimen));
    }
}
