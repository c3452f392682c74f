//! All pairwise GW distances of a collection, one by one or through one melting.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::{
    Barycenter, Descent, Domain, Effort, Melting, Pyramid, Schedule, Space, Spaces, fixpoint, iterate, memory,
    squared_value,
};
use crate::model::{Gauge, Input, Measure, Settings};
use crate::transport::Plan;

/// No descent comes near this many steps; it only bounds the time.
const STEPS: usize = 200;

/// The search for a pair's own plan, and the lighter one for a plan that the iteration goes on to improve.
const THOROUGH: Effort = Effort { samples: 60, starts: 35, tolerance: 1e-4 };
const QUICK: Effort = Effort { starts: 17, tolerance: 1e-3, ..THOROUGH };

/// How [`distances`] finds the plan between two inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Linear GW: all plans are read off the melting of one barycenter, so the descents grow with N and not N².
    #[default]
    Lgw,
    /// A descent for each pair, restarted through a third input wherever the triangle inequality fails.
    Gw,
    /// For meshes of one kind: `start` is wrapped onto each, and the distance is that between their Procrustes coordinates.
    /// It does not depend on samples, sizes or how the files lie, and no other option plays a part.
    Procrustes,
}

/// Options of [`distances`]. Start from `DistanceOptions::default()` and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DistanceOptions {
    /// How the plans are found.
    pub method: Method,
    /// The most points of an input that are used, spread evenly over it. An adjacency gauge uses all.
    pub samples: usize,
    /// Whether each gauge is first scaled to a largest value of one.
    pub unit_diameter: bool,
    /// The gauge; by default that of the kind of input.
    pub gauge: Option<Gauge>,
    /// The measure on all points, which each sample gathers from those nearest to it. By default, and unless an input
    /// has masses of its own, the samples have equal masses.
    pub measure: Option<Measure>,
    /// The most iterations of the barycenter for linear GW.
    pub iterations: usize,
    /// The input that this barycenter starts from, or that is the template, counted from 0.
    pub start: usize,
}

impl Default for DistanceOptions {
    fn default() -> Self {
        let (method, gauge, measure) = (Method::Lgw, None, None);
        Self { method, samples: 500, unit_diameter: false, gauge, measure, iterations: 5, start: 0 }
    }
}

/// A symmetric table of distances between named inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Distances {
    names: Vec<String>,
    values: Vec<f64>,
}

impl Distances {
    /// From names and values by rows. Fails unless those are square, symmetric, finite and not negative.
    pub fn new(names: Vec<String>, values: Vec<f64>) -> Result<Self> {
        let count = names.len();
        if values.len() != count * count {
            return Err(Error::Data(format!("{count} names need {} distances, not {}", count * count, values.len())));
        }
        for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            if !(0.0..f64::INFINITY).contains(&values[i * count + j]) || values[i * count + j] != values[j * count + i]
            {
                let between = format!("the distance between {} and {}", names[i], names[j]);
                return Err(Error::Data(format!("{between} must be finite, not negative, and the same both ways")));
            }
        }
        Ok(Self { names, values })
    }

    /// The inputs' names, in the order given.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// All distances, by rows.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The distance between two inputs, counted from 0. Panics if either is out of range.
    pub fn get(&self, first: usize, second: usize) -> f64 {
        self.values[first * self.names.len()..][..self.names.len()][second]
    }
}

/// The GW value of a plan between each two inputs, which bounds their GW distance from above.
///
/// `progress` is told the share that is done, from any thread.
pub fn distances(
    inputs: &[Input],
    options: &DistanceOptions,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<Distances> {
    let wrong = |message: String| Err(Error::Usage(message));
    if inputs.len() < 2 {
        return wrong(format!("distances need at least 2 inputs, not {}", inputs.len()));
    }
    if options.samples < 2 || options.iterations == 0 {
        return wrong("there must be at least two samples and one iteration".into());
    }
    if options.start >= inputs.len() {
        return wrong(format!(
            "cannot start from input {}: there are {}",
            options.start.saturating_add(1),
            inputs.len()
        ));
    }
    let (count, names) = (inputs.len(), inputs.iter().map(|input| input.name.clone()).collect());
    if options.method == Method::Procrustes {
        let scores = super::population::population(inputs, options.start, cancel, progress)?.0.scores;
        let between = |a: &[f64], b: &[f64]| a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b).powi(2)).sqrt();
        return Distances::new(names, scores.iter().flat_map(|a| scores.iter().map(|b| between(a, b))).collect());
    }
    let tasks = count
        + if options.method == Method::Lgw { count * options.iterations.min(100) } else { count * (count - 1) / 2 };
    let done = AtomicUsize::new(0);
    let advance = |by: usize| progress(((done.fetch_add(by, Ordering::Relaxed) + by) as f32 / tasks as f32).min(1.0));

    let Spaces { spaces, unit } = sampled(inputs, options, cancel, &advance)?;
    let spaces: Vec<&Space> = spaces.iter().collect();
    let pyramids = spaces.par_iter().map(|space| Pyramid::new(space, THOROUGH, cancel)).collect::<Result<Vec<_>>>()?;
    let values = match options.method {
        Method::Lgw => linear(&spaces, &pyramids, options, cancel, &advance)?,
        _ => pair_by_pair(&spaces, &pyramids, cancel, &advance)?,
    };
    progress(1.0);
    Distances::new(names, values.into_iter().map(|value| value * unit).collect())
}

type Advance<'a> = &'a (dyn Fn(usize) + Sync);

fn sampled(inputs: &[Input], options: &DistanceOptions, cancel: &Cancel, advance: Advance) -> Result<Spaces> {
    let settings = Settings { gauge: options.gauge, ..Settings::default() };
    let size = |input: &Input| match settings.gauge_of(input, inputs) {
        Some(Gauge::Adjacency) => input.point_count() as f64,
        _ => input.point_count().min(options.samples) as f64,
    };
    let (count, largest) = (inputs.len() as f64, inputs.iter().map(size).fold(0.0, f64::max));
    let gauges: f64 = inputs.iter().map(|input| size(input).powi(2)).sum();
    let costs = (1 + rayon::current_num_threads().min(inputs.len())) as f64 * 3.0 * largest * largest;
    let plans = count * count * if options.method == Method::Gw { 4.0 * largest } else { 6.0 };
    memory::require(1.2 * gauges + costs + plans, "the gauges and plans", "use fewer samples or fewer inputs")?;

    let space = |input: &Input| {
        let measure = options.measure.unwrap_or(Measure::Uniform);
        let domain = Domain::new(input, settings.gauge_of(input, inputs), measure, cancel)?;
        let (samples, gathered) = domain.sample(options.samples, cancel)?;
        let (gauge, mut unit) = domain.gauge(&samples, cancel)?;
        let diameter = gauge.values().iter().fold(0.0, |largest: f32, value| largest.max(value.abs()));
        if options.unit_diameter {
            unit = 1.0 / f64::from(diameter).max(1e-30);
        }
        advance(1);
        let is_measured = options.measure.is_some() || input.masses.is_some();
        Ok((if is_measured { Space::new(gauge, gathered) } else { Space::uniform(gauge) }, unit))
    };
    Spaces::new(inputs.par_iter().map(space).collect::<Vec<_>>().into_iter().collect::<Result<_>>()?, cancel)
}

fn linear(
    spaces: &[&Space],
    pyramids: &[Pyramid],
    options: &DistanceOptions,
    cancel: &Cancel,
    advance: Advance,
) -> Result<Vec<f64>> {
    let tree = likeness_tree(spaces, options.start);
    let search = |&(parent, input): &(usize, usize)| {
        advance(1);
        Ok(pyramids[parent].search(&pyramids[input], QUICK, cancel)?.0)
    };
    let links = tree.par_iter().map(search).collect::<Result<Vec<_>>>()?;
    let mut plans = vec![Plan::diagonal(spaces[options.start].masses()); spaces.len()];
    for (&(parent, input), link) in tree.iter().zip(links) {
        let glued = Melting::north_west(&[plans[parent].transposed(), link]);
        plans[input] = glued.between((0, spaces[options.start].len()), (1, spaces[input].len()));
    }
    let weights = vec![1.0 / spaces.len() as f64; spaces.len()];
    let schedule = Schedule { iterations: options.iterations, tolerance: QUICK.tolerance, ..Schedule::default() };
    let step = |present: &Barycenter| {
        let largest = spaces.iter().map(|space| space.len()).max().unwrap_or(0);
        let costs = rayon::current_num_threads().min(spaces.len()) * present.melting.len() * largest;
        memory::require(costs as f64, "the costs from the barycenter", "use fewer samples or iterations")?;
        let plans = iterate(spaces, &weights, present, &schedule, cancel);
        advance(spaces.len());
        plans
    };
    Ok(fixpoint(spaces, &weights, &plans, &schedule, &step, cancel)?.pairwise)
}

/// The edges of a least spanning tree, each from a parent that came before, outwards from `root`.
///
/// Gluing plans along it keeps like shapes in one mirror image. Matched one by one to a root that is unlike them all,
/// they would land in any. Likeness is that of the distributions of eccentricities, which bounds GW from below (Mémoli).
fn likeness_tree(spaces: &[&Space], root: usize) -> Vec<(usize, usize)> {
    const QUANTILES: usize = 64;
    let profile = |space: &&Space| {
        let mut points: Vec<(f64, f64)> =
            space.eccentricities().iter().copied().map(f64::sqrt).zip(space.masses().iter().copied()).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let sums: Vec<f64> = points
            .iter()
            .scan(0.0, |sum, point| {
                *sum += point.1;
                Some(*sum)
            })
            .collect();
        (0..QUANTILES)
            .map(|k| {
                points[sums.partition_point(|&sum| sum < (k as f64 + 0.5) / QUANTILES as f64).min(points.len() - 1)].0
            })
            .collect()
    };
    let profiles: Vec<Vec<f64>> = spaces.par_iter().map(profile).collect();
    let apart = |a: usize, b: usize| profiles[a].iter().zip(&profiles[b]).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    let (mut open, mut tree): (Vec<(f64, usize, usize)>, _) = (
        (0..spaces.len()).filter(|&input| input != root).map(|input| (apart(root, input), root, input)).collect(),
        Vec::new(),
    );
    while let Some(nearest) = (0..open.len()).min_by(|&a, &b| open[a].0.total_cmp(&open[b].0)) {
        let (_, parent, input) = open.remove(nearest);
        tree.push((parent, input));
        open.iter_mut()
            .filter(|other| apart(input, other.2) < other.0)
            .for_each(|other| *other = (apart(input, other.2), input, other.2));
    }
    tree
}

/// A plan and its GW value for each pair i < j.
struct Pairs<'a> {
    spaces: &'a [&'a Space],
    found: Vec<(Plan, f64)>,
}

impl Pairs<'_> {
    fn all(count: usize) -> Vec<(usize, usize)> {
        (0..count).flat_map(|j| (0..j).map(move |i| (i, j))).collect()
    }

    fn place(i: usize, j: usize) -> usize {
        i.max(j) * (i.max(j) - 1) / 2 + i.min(j)
    }

    fn value(&self, i: usize, j: usize) -> f64 {
        if i == j { 0.0 } else { self.found[Self::place(i, j)].1 }
    }

    fn plan(&self, from: usize, to: usize) -> Plan {
        let plan = &self.found[Self::place(from, to)].0;
        if from < to { plan.clone() } else { plan.transposed() }
    }

    fn descend(&self, (i, j): (usize, usize), start: Plan, cancel: &Cancel) -> Result<(Plan, f64)> {
        let mut descent = Descent::new(self.spaces[i], self.spaces[j], start);
        descent.run(None, STEPS, THOROUGH.tolerance, cancel)?;
        let squared = squared_value(self.spaces[i].gauge(), self.spaces[j].gauge(), descent.plan(), cancel)?;
        Ok((descent.into_plan(), squared.sqrt()))
    }

    /// A better plan for a pair, from the gluing along the third input that most breaks the triangle inequality.
    fn restart(&self, (i, j): (usize, usize), cancel: &Cancel) -> Result<Option<(Plan, f64)>> {
        cancel.check()?;
        let detour = |k: &usize| self.value(i, *k) + self.value(*k, j);
        // The margin keeps rounding from passing for a violation.
        let shorter = (0..self.spaces.len()).filter(|k| detour(k) < self.value(i, j) * (1.0 - 1e-5));
        let Some(k) = shorter.min_by(|a, b| detour(a).total_cmp(&detour(b))) else { return Ok(None) };
        let melting = Melting::north_west(&[self.plan(k, i), self.plan(k, j)]);
        let start = melting.between((0, self.spaces[i].len()), (1, self.spaces[j].len()));
        Ok(Some(self.descend((i, j), start, cancel)?).filter(|found| found.1 < self.value(i, j)))
    }

    /// Restarts until the triangle inequality holds. Each restart ends at or below the detour, so values only fall.
    fn mend(&mut self, cancel: &Cancel) -> Result<()> {
        let pairs = Self::all(self.spaces.len());
        loop {
            let better = pairs.par_iter().map(|&pair| self.restart(pair, cancel)).collect::<Result<Vec<_>>>()?;
            if better.iter().all(Option::is_none) {
                return Ok(());
            }
            for (found, better) in self.found.iter_mut().zip(better) {
                better.into_iter().for_each(|better| *found = better);
            }
        }
    }
}

fn pair_by_pair(spaces: &[&Space], pyramids: &[Pyramid], cancel: &Cancel, advance: Advance) -> Result<Vec<f64>> {
    let mut pairs = Pairs { spaces, found: Vec::new() };
    let solve = |(i, j): (usize, usize)| {
        advance(1);
        pairs.descend((i, j), pyramids[i].start(&pyramids[j], THOROUGH, cancel)?, cancel)
    };
    pairs.found = Pairs::all(spaces.len()).into_par_iter().map(solve).collect::<Result<_>>()?;
    pairs.mend(cancel)?;
    Ok((0..spaces.len().pow(2)).map(|place| pairs.value(place / spaces.len(), place % spaces.len())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::testing::random_plan;
    use crate::workloads::transport::random_space;

    #[test]
    fn restarts_mend_every_triangle() {
        let (mut random, cancel) = (fastrand::Rng::with_seed(18), Cancel::default());
        let space = random_space(25, &mut random);
        let spaces = [&space; 4];
        let mut found = vec![(Plan::diagonal(space.masses()), 0.0); 6];
        for (i, j) in [(0, 3), (1, 2), (1, 3)] {
            let plan = random_plan(&space, &space, &mut random);
            let value = squared_value(space.gauge(), space.gauge(), &plan, &cancel).unwrap().sqrt();
            found[Pairs::place(i, j)] = (plan, value);
        }
        let mut pairs = Pairs { spaces: &spaces, found };
        assert!(pairs.value(1, 3) > 0.1);
        pairs.mend(&cancel).unwrap();
        assert!(pairs.found.iter().all(|found| found.1 < 1e-6));
    }
}
