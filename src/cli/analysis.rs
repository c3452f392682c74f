//! `barymorph distances`, `classify`, `match-graphs` and `gaussians`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::report::{Progress, say, warn, warn_of};
use super::{iteration, values};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::Gaussian;
use crate::io;
use crate::io::Hints;
use crate::io::tables::grid::Kind;
use crate::io::tables::{side_tables, table, truth};
use crate::model::{Content, Gauge, Input, Measure, Weights};
use barymorph_core::analysis::{self, DistanceOptions, GraphOptions, Method};
use barymorph_library::flags;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Distances(Distances),
    Classify(Classify),
    MatchGraphs(MatchGraphs),
    Gaussians(Gaussians),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Distances(command) => command.run(),
            Self::Classify(command) => command.run(),
            Self::MatchGraphs(command) => command.run(),
            Self::Gaussians(command) => command.run(),
        }
    }
}

/// Reads the inputs and passes on their notices. Inputs that share a name are all called by their paths.
fn read(files: &[PathBuf], hints: &Hints) -> Result<Vec<Input>> {
    let mut inputs = io::read_all(files, hints, &Cancel::default())?;
    let names: rustc_hash::FxHashSet<&str> = inputs.iter().map(Input::name).collect();
    if names.len() < inputs.len() {
        inputs.iter_mut().zip(files).for_each(|(input, file)| input.name = file.display().to_string());
    }
    for input in &inputs {
        input.warnings(&flags).iter().for_each(|note| warn(format_args!("{}: {note}", input.name)));
    }
    Ok(inputs)
}

/// Says what was written, unless that would mix with it.
fn conclude(output: &Path, summary: &str) -> Result<()> {
    if io::is_standard_output(output) { Ok(()) } else { say(format_args!("Wrote {}: {summary}", output.display())) }
}

/// Write the GW distances between all the inputs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  barymorph distances animals/ --method lgw --unit-diameter -o distances.csv")]
pub(super) struct Distances {
    /// Meshes, point clouds, graphs or gauge matrices, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The table to write
    #[arg(short, long, value_name = "OUT.csv")]
    output: PathBuf,
    /// `lgw` reads all distances off one barycenter; `gw` solves each pair; `procrustes` wraps one mesh onto all others of its kind
    #[arg(long, default_value = "lgw", value_parser = values::one_of(&[("lgw", Method::Lgw), ("gw", Method::Gw), ("procrustes", Method::Procrustes)]))]
    method: Method,
    /// The most points to use of each input
    #[arg(long, value_name = "N", default_value_t = DistanceOptions::default().samples)]
    samples: usize,
    /// Scale each input to a diameter of one, so that size does not count
    #[arg(long)]
    unit_diameter: bool,
    /// [default: geodesic for meshes, euclidean-squared with point clouds, adjacency for graphs]
    #[arg(long, value_parser = iteration::gauge())]
    gauge: Option<Gauge>,
    /// A measure on all points, for the samples to gather [default: equal masses on the samples]
    #[arg(long, value_parser = iteration::measure())]
    measure: Option<Measure>,
    /// The most iterations of the barycenter, for `lgw`
    #[arg(long, value_name = "N", default_value_t = DistanceOptions::default().iterations)]
    iterations: usize,
    /// The input that the barycenter starts from, for `lgw`, or the template, for `procrustes`
    #[arg(long, value_name = "I", default_value = "1", value_parser = values::ordinal)]
    start: usize,
    #[command(flatten)]
    reading: super::values::Reading,
}

impl Distances {
    fn run(self) -> Result<()> {
        let Self { files, output, method, samples, unit_diameter, gauge, measure, iterations, start, reading } = self;
        io::check_writable(&output)?;
        let mut paths = Vec::new();
        for path in files {
            let within = if path.is_dir() { io::inputs_in(&path)? } else { vec![path.clone()] };
            if within.is_empty() {
                return Err(Error::file(&path, "there is no input in this folder"));
            }
            paths.extend(within);
        }
        let inputs = read(&paths, &reading.hints())?;
        io::protect(&output, &inputs)?;
        let mut options = DistanceOptions::default();
        (options.method, options.samples, options.unit_diameter) = (method, samples, unit_diameter);
        (options.gauge, options.measure, options.iterations, options.start) = (gauge, measure, iterations, start);
        let progress = Progress::new();
        let found = analysis::distances(&inputs, &options, &Cancel::default(), &|done| progress.set("Solving", done))?;
        drop(progress);
        side_tables::write_distances(&output, found.names(), found.values())?;
        conclude(&output, &format!("the distances between {} inputs", inputs.len()))
    }
}

/// Tell how well a table of distances separates classes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  barymorph classify distances.csv --labels species.csv")]
pub(super) struct Classify {
    /// A table as `distances` writes it
    #[arg(value_name = "DISTANCES.csv")]
    distances: PathBuf,
    /// A row for each file: its name and its class
    #[arg(long, value_name = "LABELS.csv")]
    labels: PathBuf,
    /// Seeds the folds of the cross-validation
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print the result as JSON, with accuracies from 0 to 1
    #[arg(long)]
    json: bool,
}

impl Classify {
    fn run(self) -> Result<()> {
        let mut notices = Vec::new();
        let (names, values) = side_tables::read_distances(&self.distances, &mut notices)?;
        notices.drain(..).for_each(|notice| warn_of(&self.distances, &notice));
        let labels = side_tables::read_labels(&self.labels, &names, &mut notices)?;
        notices.iter().for_each(|notice| warn_of(&self.labels, notice));
        let found = analysis::classify(&analysis::Distances::new(names, values)?, &labels, self.seed)?;
        let folds = &found.fold_accuracies;
        let mean = folds.iter().sum::<f64>() / folds.len() as f64;
        let deviation = (folds.iter().map(|fold| (fold - mean).powi(2)).sum::<f64>() / folds.len() as f64).sqrt();
        if self.json {
            return say(json!({
                "classes": found.classes,
                "confusion": found.confusion,
                "nearest_accuracy": found.nearest_accuracy,
                "svm_accuracy": mean,
                "svm_deviation": deviation,
                "fold_accuracies": folds, "kernel_rate": found.kernel_rate,
            }));
        }
        let classes: Vec<String> = found.classes.iter().map(|class| io::printable(class).to_string()).collect();
        let width = classes.iter().map(|class| class.chars().count()).fold(5, usize::max);
        let line = |first: &str, cells: Vec<String>| {
            cells.iter().fold(format!("{first:width$}"), |line, cell| format!("{line}  {cell:>width$}"))
        };
        let mut lines = vec!["How often each row's class is taken for each column's, in %:".to_owned()];
        lines.push(line("", classes.clone()));
        for (class, row) in classes.iter().zip(&found.confusion) {
            lines.push(line(class, row.iter().map(|share| format!("{:.1}", 100.0 * share)).collect()));
        }
        lines.push(format!("Nearest representative: {:.1}% right", 100.0 * found.nearest_accuracy));
        let (folds, mean, deviation) = (folds.len(), 100.0 * mean, 100.0 * deviation);
        lines.push(format!("Support vector machine, {folds} folds: {mean:.1} ± {deviation:.1}% right"));
        lines.push(format!("Its kernel: exp(−{:.3e} d)", found.kernel_rate));
        say(lines.join("\n"))
    }
}

/// Match the nodes of two or more graphs, one to one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  barymorph match-graphs a.edges b.edges c.edges --truth known.csv -o matching.csv")]
pub(super) struct MatchGraphs {
    /// Edge lists: `name name [weight]` on each line
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The table to write: a column for each graph, a row for each matched tuple
    #[arg(short, long, value_name = "OUT.csv")]
    output: PathBuf,
    /// The true matching, in the form of the output, to report NC@1 and NC@all against
    #[arg(long, value_name = "TRUTH.csv")]
    truth: Option<PathBuf>,
    /// Report NC@1 and NC@all, taking nodes of the same name as the truth
    #[arg(long, conflicts_with = "truth")]
    truth_by_name: bool,
    /// The most iterations; the run ends sooner once the loss no longer falls
    #[arg(long, value_name = "N", default_value_t = GraphOptions::default().iterations)]
    iterations: usize,
    /// The graph that the barycenter starts from
    #[arg(long, value_name = "I", default_value = "1", value_parser = values::ordinal)]
    start: usize,
    /// Seeds the order in which ties between nodes are broken
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    features: super::features::Features,
}

impl MatchGraphs {
    fn run(self) -> Result<()> {
        io::check_writable(&self.output)?;
        let mut inputs = read(&self.files, &Kind::Graph.into())?;
        let features = self.features.read(&mut inputs)?;
        io::protect(&self.output, &inputs)?;
        if io::is_standard_output(&self.output) && (self.truth.is_some() || self.truth_by_name) {
            return Err(Error::Usage("the scores go to standard output, so the matching needs a file".into()));
        }
        let truth = match &self.truth {
            Some(truth) if io::same_file(truth, &self.output) => {
                return Err(Error::file(truth, "this is an input, so it was not overwritten"));
            }
            Some(path) => {
                let files: Vec<String> = self.files.iter().map(|file| file.display().to_string()).collect();
                Some(truth::read(path, &inputs, &files, &mut |notice| warn_of(path, &notice))?)
            }
            None => self.truth_by_name.then(|| truth::by_names(&inputs)),
        };
        let mut options = GraphOptions::default();
        (options.iterations, options.start, options.seed) = (self.iterations, self.start, self.seed);
        (options.features, options.alpha) = (features, self.features.alpha);
        let progress = Progress::new();
        let found =
            analysis::match_graphs(&inputs, &options, &Cancel::default(), &|done| progress.set("Matching", done))?;
        drop(progress);
        let mut rows = vec![inputs.iter().map(|input| input.name.clone()).collect::<Vec<_>>()];
        rows.extend(
            found.tuples.iter().map(|tuple| tuple.iter().map(|name| name.clone().unwrap_or_default()).collect()),
        );
        table::write(&self.output, &rows)?;
        let mut summary = format!("{} tuples after {} iterations", found.tuples.len(), found.losses.len());
        if let Some(score) = truth.map(|truth| found.correctness(&truth)) {
            summary += &format!("; NC@1 {:.2}%, NC@all {:.2}%", 100.0 * score.one, 100.0 * score.all);
        }
        conclude(&self.output, &summary)
    }
}

/// Print the barycenter of centred Gaussians under the inner product, and the maps between them, as JSON
#[derive(clap::Args)]
#[command(after_help = "Example:\n  barymorph gaussians first.csv second.csv --weights 1,3")]
pub(super) struct Gaussians {
    /// Covariance matrices, as CSV or NPY; their sizes may differ
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The weights ρ, one for each file [default: equal]
    #[arg(long, value_name = "W", allow_hyphen_values = true, value_parser = values::weights)]
    weights: Option<Weights>,
}

impl Gaussians {
    fn run(self) -> Result<()> {
        let gaussian = |(input, file): (&Input, &PathBuf)| match &*input.content {
            Content::Matrix(matrix) => Gaussian::new(&matrix.values).map_err(|error| Error::file(file, error)),
            _ => Err(Error::file(file, "this is not a matrix")),
        };
        let inputs = read(&self.files, &Kind::Matrix.into())?;
        let gaussians = inputs.iter().zip(&self.files).map(gaussian).collect::<Result<Vec<_>>>()?;
        let weights = self.weights.unwrap_or_else(|| Weights::centre(gaussians.len()));
        let (barycenter, loss) = Gaussian::barycenter(&gaussians, &weights)?;
        let from = (0..gaussians.len()).rev().max_by_key(|&input| gaussians[input].rank()).unwrap_or(0);
        let map = |target| {
            let matrix = gaussians[from].map_to(target)?;
            Ok(matrix.chunks(gaussians[from].variances().len()).map(<[f64]>::to_vec).collect::<Vec<_>>())
        };
        let maps = gaussians.iter().map(map).collect::<Result<Vec<_>>>()?;
        say(json!({ "variances": barycenter.variances(), "loss": loss, "maps_from": from + 1, "maps": maps }))
    }
}
