//! The options of the fixpoint iteration.

use clap::builder::TypedValueParser;

use super::values::{self, one_of};
use crate::model::{Gauge, Gluing, Measure, Settings, Solver, Weights};

pub(super) fn gauge() -> impl TypedValueParser<Value = Gauge> {
    one_of(&[
        ("geodesic", Gauge::Geodesic),
        ("geodesic-squared", Gauge::GeodesicSquared),
        ("euclidean", Gauge::Euclidean),
        ("euclidean-squared", Gauge::EuclideanSquared),
        ("one-norm", Gauge::OneNorm),
        ("inner-product", Gauge::InnerProduct),
        ("adjacency", Gauge::Adjacency),
    ])
}

pub(super) fn measure() -> impl TypedValueParser<Value = Measure> {
    one_of(&[("uniform", Measure::Uniform), ("area", Measure::Area), ("degree", Measure::Degree)])
}

fn solver() -> impl TypedValueParser<Value = Solver> {
    one_of(&[("exact", Solver::Exact), ("entropic", Solver::Entropic), ("proximal", Solver::Proximal)])
}

fn gluing() -> impl TypedValueParser<Value = Gluing> {
    one_of(&[("north-west", Gluing::NorthWest), ("maximum", Gluing::Maximum)])
}

#[derive(clap::Args)]
#[command(next_help_heading = "The fixpoint iteration")]
pub(super) struct Flags {
    /// The weights ρ to iterate at, one for each input [default: equal]
    #[arg(long, value_name = "W", allow_hyphen_values = true, value_parser = values::weights)]
    weights: Option<Weights>,
    /// The input to start from, which also gives the morph its faces [default: 1]
    #[arg(long, value_name = "I", value_parser = values::ordinal)]
    start: Option<usize>,
    /// The most iterations; two inputs need only one [default: 3]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// Stop once the loss falls by less than this share of itself
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<f64>,
    /// [default: geodesic for meshes, euclidean-squared with point clouds, adjacency for graphs]
    #[arg(long, value_parser = gauge())]
    gauge: Option<Gauge>,
    /// [default: area for meshes under the default preset, otherwise uniform]
    #[arg(long, value_parser = measure())]
    measure: Option<Measure>,
    /// How the GW step is solved [default: exact]
    #[arg(long, value_parser = solver())]
    solver: Option<Solver>,
    /// The ε of the entropic or proximal solver, in the units of the squared gauge [default: by the gauges' variance]
    #[arg(long, value_name = "EPSILON", allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// [default: maximum for equally many points of equal mass, otherwise north-west]
    #[arg(long, value_parser = gluing())]
    gluing: Option<Gluing>,
}

impl Flags {
    /// The settings that were given, and those of `earlier` for the rest.
    pub fn over(&self, mut settings: Settings) -> Settings {
        let solver = self.solver.unwrap_or(settings.solver);
        settings.gauge = self.gauge.or(settings.gauge);
        settings.measure = self.measure.or(settings.measure);
        settings.epsilon = self.epsilon.or(settings.epsilon.filter(|_| solver == settings.solver));
        settings.solver = solver;
        settings.gluing = self.gluing.or(settings.gluing);
        settings.weights = self.weights.as_ref().map(|weights| weights.as_slice().to_vec()).or(settings.weights);
        settings.start = self.start.unwrap_or(settings.start);
        settings.iterations = self.iterations.or(settings.iterations);
        settings.tolerance = self.tolerance.or(settings.tolerance);
        settings
    }
}
