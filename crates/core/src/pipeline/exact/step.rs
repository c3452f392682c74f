//! The GW step and the gluing that the settings ask for.

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::family::{Persistence, Problem, Regularised, sparse_plan};
use crate::gw::isomorphism::isomorphism;
use crate::gw::{
    Barycenter, Descent, Domain, Effort, Features, Pyramid, Schedule, Space, iterate, maximum_rule, mean_space, starts,
};
use crate::model::{Content, Gluing, Options, Preset, Settings, Solver};
use crate::transport::{DensePlan, Plan};

const EFFORT: Effort = Effort { samples: 100, starts: 95, tolerance: 1e-3 };

/// The default ε of the entropic and of the proximal solver, as shares of the variance of the gauges.
const ENTROPIC: f64 = 0.01;
const PROXIMAL: f64 = 0.1;

/// A regularised plan whose rows are further than this from their masses, in sum, is not worth rounding.
const UNBALANCED: f32 = 0.2;

pub(super) struct Step {
    solver: Solver,
    epsilon: Option<f64>,
    gluing: Gluing,
    /// Whether all inputs have equally many points, of equal mass.
    is_one_to_one: bool,
    /// Whether every gauge tells near from far, so that samples can stand for a space.
    has_distances: bool,
    /// That of the search from many starts, which graphs and matrices get unless the problem is the paper's, and all with features.
    persistence: Option<Persistence>,
    pub features: Option<Features>,
}

impl Step {
    pub fn new(options: &Options, domains: &[Domain], features: Option<Features>) -> Result<Self> {
        let wrong = |message: &str| Err(Error::Usage(message.into()));
        let &Settings { solver, epsilon, gluing, .. } = &options.iteration;
        if epsilon.is_some_and(|epsilon| !(epsilon > 0.0 && epsilon.is_finite())) {
            return wrong("ε must be a finite number above zero");
        }
        if epsilon.is_some() && solver == Solver::Exact {
            return wrong("ε goes with the entropic or the proximal solver, not with the exact one");
        }
        let is_even = |domain: &Domain| domain.masses.iter().all(|&mass| mass == domain.masses[0]);
        let is_one_to_one = domains.iter().all(|domain| domain.len() == domains[0].len() && is_even(domain));
        if gluing == Some(Gluing::Maximum) && !is_one_to_one {
            return wrong("the maximum rule needs inputs with equally many points and the uniform measure");
        }
        let gluing = gluing.unwrap_or(if is_one_to_one { Gluing::Maximum } else { Gluing::NorthWest });
        let has_distances = !domains.iter().any(Domain::is_adjacency);
        let is_abstract = |domain: &Domain| matches!(*domain.input.content, Content::Graph(_) | Content::Matrix(_));
        let is_searched = features.is_some() || options.preset == Preset::Auto && domains.iter().any(is_abstract);
        let persistence = is_searched.then_some(Persistence::THOROUGH.seeded(options.seed));
        Ok(Self { solver, epsilon, gluing, is_one_to_one, has_distances, persistence, features })
    }

    /// Settles ε for spaces whose gauges are in multiples of `unit`.
    pub fn in_unit(self, unit: f64, spaces: &[&Space], cancel: &Cancel) -> Result<Self> {
        if self.solver == Solver::Exact {
            return Ok(self);
        }
        let mut variance = f64::from(f32::EPSILON);
        for space in spaces {
            cancel.check()?;
            variance = variance.max(space.variance());
        }
        let share = if self.solver == Solver::Proximal { PROXIMAL } else { ENTROPIC };
        let epsilon = self.epsilon.map_or(share * variance, |epsilon| epsilon / unit / unit);
        // Below this, the rounding of a cost in single precision outweighs ε.
        let least = 1e-7 * variance;
        if epsilon < least {
            let least = least * unit * unit;
            return Err(Error::Data(format!("ε is too small for these gauges: it must be above {least:.1e}")));
        }
        Ok(Self { epsilon: Some(epsilon), ..self })
    }

    /// The most tuples of the first melting.
    pub fn support(&self, sizes: &[f64]) -> f64 {
        if self.is_one_to_one { sizes[0] } else { sizes.iter().sum() }
    }

    /// How many numbers a step holds from a space of `rows` points, which may be a barycenter, to one of `columns`.
    pub fn entries(&self, rows: f64, columns: f64, is_barycenter: bool) -> f64 {
        let (costs, own) = match self.solver {
            Solver::Exact if self.persistence.is_some() && !is_barycenter => (8.0, 0.0),
            Solver::Exact => (2.25, rows.min(1.5 * columns).powi(2)),
            _ => (6.0, rows * rows),
        };
        costs * rows * columns + if is_barycenter { own } else { 0.0 }
    }

    /// The plan from the input that the iteration starts at to another.
    pub fn first(
        &self,
        spaces: &[&Space],
        from: usize,
        to: usize,
        schedule: &Schedule,
        cancel: &Cancel,
    ) -> Result<Plan> {
        let (source, target) = (spaces[from], spaces[to]);
        if from == to {
            return Ok(Plan::diagonal(source.masses()));
        }
        let linear = self.features.as_ref().map(|features| features.linear([from, to], [source, target]));
        let problem = || Problem::new(source, target).with_linear(linear.as_ref());
        if self.solver != Solver::Exact {
            return self.regularised(&problem(), None, cancel);
        }
        if let Some(persistence) = self.persistence {
            let same = linear.is_none().then(|| isomorphism(source, target, cancel)).transpose()?.flatten();
            return same.map_or_else(|| sparse_plan(&problem(), persistence, cancel), Ok);
        }
        let start = if self.has_distances {
            Pyramid::start_between(source, target, EFFORT, cancel)?
        } else {
            starts::from_product(source, target)
        };
        let mut descent = Descent::new(source, target, start);
        descent.run(None, schedule.steps, schedule.tolerance, cancel)?;
        Ok(descent.into_plan())
    }

    /// The plans from the present barycenter to every input.
    pub fn again(
        &self,
        spaces: &[&Space],
        weights: &[f64],
        present: &Barycenter,
        schedule: &Schedule,
        cancel: &Cancel,
    ) -> Result<Vec<Plan>> {
        if self.solver == Solver::Exact {
            return iterate(spaces, weights, present, schedule, cancel);
        }
        let melting = &present.melting;
        let mean = mean_space(spaces, weights, melting, cancel)?;
        let plan = |input: usize| {
            self.regularised(
                &Problem::new(&mean, spaces[input]),
                Some(&melting.projection(input, spaces[input].len())),
                cancel,
            )
        };
        (0..spaces.len()).map(plan).collect()
    }

    /// Descends from the product plan, or from halfway between that and `near`, and rounds the result for gluing.
    fn regularised(&self, problem: &Problem, near: Option<&Plan>, cancel: &Cancel) -> Result<Plan> {
        let [source, target] = problem.spaces;
        let (proximal, epsilon) = (self.solver == Solver::Proximal, self.epsilon.unwrap_or(1.0));
        let descent = Regularised { proximal, epsilon, steps: 200, sweeps: 500, imbalance: 1e-3, tolerance: 2e-3 };
        let mut plan = DensePlan::product(source.masses(), target.masses(), cancel)?;
        near.iter().for_each(|near| plan.blend(near, 0.5));
        if descent.descend(problem, &mut plan, cancel)?.0 > UNBALANCED {
            return Err(Error::Data("ε is too small for these gauges: Sinkhorn does not converge".into()));
        }
        match self.gluing {
            Gluing::Maximum => Ok(maximum_rule(plan.logarithm(), target.masses())),
            Gluing::NorthWest => plan.sharpen(source.masses(), target.masses(), cancel),
        }
    }
}
