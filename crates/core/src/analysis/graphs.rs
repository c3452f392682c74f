//! One-to-one matching of several graphs through their barycenter: the paper's section 8.3.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::family::{Persistence, Problem, Regularised, sparse_plan};
use crate::gw::isomorphism::isomorphism;
use crate::gw::{Barycenter, Descent, Features, Schedule, Space, fixpoint, maximum_rule, mean_space, memory};
use crate::model::{Content, Graph, Input};
use crate::transport::{DensePlan, Matrix, Plan};

/// The proximal ε, and the cost of a difference of one mean degree, both in multiples of the mean squared adjacency.
/// On the yeast networks they come to the paper's 0.025 and 1000 (p − q)². A fifth of this ε, which takes bolder
/// steps, settles on a wrong match there.
const EPSILON: f64 = 1.5;
const DEGREE_COST: f64 = 0.06;

/// Added to every degree, so that a node without edges has some mass.
const LONE_DEGREE: f64 = 0.1;

/// Options of [`match_graphs`]. Start from `GraphOptions::default()` and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GraphOptions {
    /// The most iterations. The run ends sooner once the loss no longer falls.
    pub iterations: usize,
    /// The graph that the barycenter starts from, counted from 0.
    pub start: usize,
    /// Seeds the order in which ties between nodes are broken.
    pub seed: u64,
    /// For each graph, equally many numbers for each node in turn; or none. With them there is one iteration.
    pub features: Vec<Vec<f64>>,
    /// The weight of the edges against those, from 0 to 1, once both are of one size. It is 0.5 by default.
    pub alpha: Option<f64>,
}

impl Default for GraphOptions {
    fn default() -> Self {
        Self { iterations: 4, start: 0, seed: 0, features: Vec::new(), alpha: None }
    }
}

/// Nodes that [`match_graphs`] holds to be the same.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GraphMatching {
    /// Each tuple has a node's name for each graph, or none where a smaller graph has no partner. It has two names at
    /// least, and no node is in two tuples.
    pub tuples: Vec<Vec<Option<String>>>,
    /// The barycenter loss after each iteration.
    pub losses: Vec<f64>,
}

/// The paper's scores of a matching, as shares of the number of true tuples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeCorrectness {
    /// NC@1: the tuples in which some two nodes belong together.
    pub one: f64,
    /// NC@all: the tuples that are wholly right.
    pub all: f64,
}

impl GraphMatching {
    /// Scores the matching against true tuples of the same form. Those with fewer than two names are not counted.
    pub fn correctness(&self, truth: &[Vec<Option<String>>]) -> NodeCorrectness {
        let truth: Vec<_> = truth.iter().filter(|tuple| tuple.iter().flatten().count() > 1).collect();
        let mut rows = FxHashMap::default();
        for (row, tuple) in truth.iter().enumerate() {
            rows.extend(tuple.iter().enumerate().filter_map(|(graph, name)| Some(((graph, name.as_ref()?), row))));
        }
        let (mut one, mut all) = (0.0, 0.0);
        for tuple in &self.tuples {
            let found = tuple.iter().enumerate().filter_map(|(graph, name)| rows.get(&(graph, name.as_ref()?)));
            let found: Vec<usize> = found.copied().collect();
            one += f64::from((1..found.len()).any(|k| found[..k].contains(&found[k])));
            all += f64::from(found.first().is_some_and(|&row| truth[row] == tuple));
        }
        let count = truth.len().max(1) as f64;
        NodeCorrectness { one: one / count, all: all / count }
    }
}

/// Matches the nodes of two or more graphs by their edges alone. Smaller graphs are filled up with lone nodes, and
/// what is matched to those stays without a partner.
///
/// `progress` is told the share that is done, from any thread.
pub fn match_graphs(
    inputs: &[Input],
    options: &GraphOptions,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<GraphMatching> {
    let graphs = check(inputs, options)?;
    let (count, nodes) = (graphs.len(), graphs.iter().map(|graph| graph.names.len()).max().unwrap_or(0));
    let matrices = count + 1 + 16 * rayon::current_num_threads().min(count);
    memory::require(matrices as f64 * (nodes as f64).powi(2), "the graphs' plans", "match smaller graphs")?;

    // Each graph is renumbered at random, so that a tie is never settled by the order of the files.
    let mut random = fastrand::Rng::with_seed(options.seed);
    let shuffle = |_| {
        let mut places: Vec<usize> = (0..nodes).collect();
        random.shuffle(&mut places);
        places
    };
    let places: Vec<Vec<usize>> = (0..count).map(shuffle).collect();
    let unit = graphs.iter().flat_map(|graph| &graph.edges).fold(f64::MIN_POSITIVE, |most, edge| most.max(edge.2));
    let spaces: Vec<Space> = graphs.iter().zip(&places).map(|(graph, places)| adjacency(graph, places, unit)).collect();
    let (spaces, weights) = (spaces.iter().collect::<Vec<_>>(), vec![1.0 / count as f64; count]);

    let features = Features::new(&Vec::from_iter(options.features.iter().map(Vec::as_slice)), inputs, options.alpha)?;
    // The nodes that fill a graph up have the mean features.
    let shuffled = |(own, places): (&Matrix, &Vec<usize>)| {
        let mut rows = Matrix::zeros(nodes, own.columns());
        (0..own.rows()).for_each(|node| rows.row_mut(places[node]).copy_from_slice(own.row(node)));
        rows
    };
    let features = features.map(|all| Features(all.0.iter().zip(&places).map(shuffled).collect()));

    let (done, tasks) = (AtomicUsize::new(0), count as f32 * if count > 2 { options.iterations as f32 } else { 1.0 });
    let plans_from = |source: &Space, near: &(dyn Fn(usize) -> Option<Plan> + Sync)| -> Result<Vec<Plan>> {
        let plan = |input: usize| {
            progress(done.fetch_add(1, Ordering::Relaxed) as f32 / tasks);
            match std::ptr::eq(source, spaces[input]) {
                true => Ok(Plan::diagonal(source.masses())),
                false => {
                    let linear =
                        features.as_ref().map(|own| own.linear([options.start, input], [source, spaces[input]]));
                    one_to_one(
                        &Problem::new(source, spaces[input]).with_linear(linear.as_ref()),
                        near(input),
                        options.seed,
                        cancel,
                    )
                }
            }
        };
        (0..count).into_par_iter().with_max_len(1).map(plan).collect()
    };
    let step = |Barycenter { melting, .. }: &Barycenter| {
        plans_from(&mean_space(&spaces, &weights, melting, cancel)?, &|input| Some(melting.projection(input, nodes)))
    };
    let schedule =
        Schedule { iterations: if features.is_some() { 1 } else { options.iterations }, ..Schedule::default() };
    let first = plans_from(spaces[options.start], &|_| None)?;
    let Barycenter { melting, losses, .. } = fixpoint(&spaces, &weights, &first, &schedule, &step, cancel)?;
    progress(1.0);

    let mut tuples = vec![vec![None; count]; nodes];
    for (input, graph) in graphs.iter().enumerate() {
        let tuple_at = melting.projection(input, nodes).transposed().heaviest_columns();
        for (name, &place) in graph.names.iter().zip(&places[input]) {
            tuples[tuple_at[place] as usize][input] = Some(name.clone());
        }
    }
    tuples.retain(|tuple| tuple.iter().flatten().count() > 1);
    tuples.sort();
    Ok(GraphMatching { tuples, losses: losses.iter().map(|loss| loss * unit * unit).collect() })
}

fn check<'a>(inputs: &'a [Input], options: &GraphOptions) -> Result<Vec<&'a Graph>> {
    let wrong = |message: String| Err(Error::Usage(message));
    if inputs.len() < 2 {
        return wrong(format!("matching needs at least 2 graphs, not {}", inputs.len()));
    }
    if options.start >= inputs.len() {
        return wrong(format!(
            "cannot start from graph {}: there are {}",
            options.start.saturating_add(1),
            inputs.len()
        ));
    }
    if options.iterations == 0 {
        return wrong("there must be at least one iteration".into());
    }
    let graph = |input: &'a Input| match &*input.content {
        Content::Graph(graph) => Ok(graph),
        _ => Err(Error::Usage(format!("{} is not a graph", input.name))),
    };
    inputs.iter().map(graph).collect()
}

/// The adjacency matrix in multiples of `unit`, with node k at `places[k]`, under the uniform measure.
fn adjacency(graph: &Graph, places: &[usize], unit: f64) -> Space {
    let mut gauge = Matrix::zeros(places.len(), places.len());
    for &(a, b, weight) in &graph.edges {
        let (a, b) = (places[a as usize], places[b as usize]);
        (gauge[(a, b)], gauge[(b, a)]) = ((weight / unit) as f32, (weight / unit) as f32);
    }
    Space::uniform(gauge)
}

/// The better of two one-to-one plans: by proximal steps and, unless there is one to stay `near`, by the general search.
fn one_to_one(problem: &Problem, near: Option<Plan>, seed: u64, cancel: &Cancel) -> Result<Plan> {
    let ([source, target], is_first) = (problem.spaces, near.is_none());
    if is_first
        && problem.linear.is_none()
        && let Some(plan) = isomorphism(source, target, cancel)?
    {
        return Ok(plan);
    }
    // Exact steps under the uniform measure mend what the rounding left.
    let mended = |plan: Plan| {
        let mut descent = Descent::new(source, target, plan);
        if descent.plan().entries().len() > source.len() {
            descent.step(problem.linear, cancel)?;
        }
        Ok((descent.run(problem.linear, 5, 0.0, cancel)?, descent.into_plan()))
    };
    let (own, searched): (Result<_>, _) = rayon::join(
        || mended(proximal(problem, near, cancel)?),
        || is_first.then(|| mended(sparse_plan(problem, Persistence::BRIEF.seeded(seed), cancel)?)).transpose(),
    );
    let own = own?;
    Ok(searched?.filter(|other| other.0 < own.0).unwrap_or(own).1)
}

/// By proximal steps and the maximum rule, from the product plan or from close to `near`.
///
/// As in Xu, Luo and Carin's graph matching, which the paper follows, the steps weigh nodes by their degree and charge
/// for unlike degrees.
fn proximal(problem: &Problem, near: Option<Plan>, cancel: &Cancel) -> Result<Plan> {
    let [source, target] = problem.spaces;
    let by_degree = |space: &Space| {
        let degrees = (0..space.len()).map(|node| f64::from(space.gauge().row(node).iter().sum::<f32>()));
        Space::new(space.gauge().clone(), degrees.map(|degree| degree + LONE_DEGREE).collect())
    };
    let (from, to) = (by_degree(source), by_degree(target));
    let (nodes, density) = (source.len() as f64, source.rms().max(target.rms()).powi(2).max(1e-12));
    let unlike = |a: usize, b: usize| DEGREE_COST * density * (nodes * (from.masses()[a] - to.masses()[b])).powi(2);
    let extra = Matrix::from_fn(source.len(), target.len(), |a, b| {
        unlike(a, b) as f32 + problem.linear.map_or(0.0, |own| own[(a, b)])
    });
    let steps = if near.is_some() { 100 } else { 400 };
    let proximal =
        Regularised { proximal: true, epsilon: EPSILON * density, steps, sweeps: 2, imbalance: 0.0, tolerance: 1e-6 };
    let mut plan = DensePlan::product(from.masses(), to.masses(), cancel)?;
    near.iter().for_each(|near| plan.blend(near, 0.1));
    proximal.descend(&Problem::new(&from, &to).with_linear(Some(&extra)), &mut plan, cancel)?;
    Ok(maximum_rule(plan.logarithm(), to.masses()))
}
