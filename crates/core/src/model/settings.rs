//! The choices that the paper leaves to its user.

use serde::{Deserialize, Serialize};

/// How a space measures a pair of its points: the paper's g.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Gauge {
    /// The length of the shortest path.
    Geodesic,
    /// The square of that length.
    GeodesicSquared,
    /// The straight-line distance.
    Euclidean,
    /// The square of that distance.
    EuclideanSquared,
    /// The sum of the absolute differences of the coordinates.
    OneNorm,
    /// The inner product of the coordinates.
    InnerProduct,
    /// The weight of the edge between two nodes, and zero where there is none.
    Adjacency,
}

/// How a space spreads its mass: the paper's ξ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// The same for every point.
    Uniform,
    /// A third of the area of the triangles at each vertex.
    Area,
    /// In proportion to the number of edges at each node.
    Degree,
}

/// How the linear problem inside a GW step is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// By the network simplex.
    #[default]
    Exact,
    /// By Sinkhorn, with ε times the divergence from the product of the marginals.
    Entropic,
    /// By Sinkhorn, with ε times the divergence from the previous plan.
    Proximal,
}

/// How the plans of one iteration become one melting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Gluing {
    /// The north-west corner rule.
    NorthWest,
    /// The maximum rule without replacement.
    Maximum,
}

/// Settings of the fixpoint iteration. `None` leaves the choice to the kind of input.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The gauge of every input.
    pub gauge: Option<Gauge>,
    /// The measure of every input that brings no masses of its own.
    pub measure: Option<Measure>,
    /// The solver of the GW step.
    pub solver: Solver,
    /// The regularisation ε of the entropic and proximal solvers.
    pub epsilon: Option<f64>,
    /// The rule of the gluing step.
    pub gluing: Option<Gluing>,
    /// The weights ρ that the iteration runs at; equal by default.
    pub weights: Option<Vec<f64>>,
    /// The input that the iteration starts from, counted from 0. A morph takes its connectivity and texture
    /// coordinates from this reference, unless it is a partial scan, or input 0 with fused limbs beside one without.
    pub start: usize,
    /// The most iterations to run.
    pub iterations: Option<usize>,
    /// The iteration ends once the loss falls by less than this share of itself.
    pub tolerance: Option<f64>,
}
