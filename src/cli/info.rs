//! `barymorph info`: what a file holds.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::report::{say, warn};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Repaired;
use crate::io;
use crate::model::{Content, Findings, Input, Session};
use barymorph_library::flags;

/// Describe a mesh, point cloud, graph, matrix or session
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  barymorph info cat.obj\n  barymorph info pets.bary --json")]
pub(super) struct Info {
    /// The file. A mesh is counted after welding and repair
    file: PathBuf,
    #[command(flatten)]
    reading: super::values::Reading,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Named facts, in the order in which they are shown.
pub(super) struct Facts(pub Vec<(&'static str, Value)>);

impl Info {
    pub fn run(self) -> Result<()> {
        let facts = if io::is_session(&self.file) {
            Facts::of_session(&io::session::open(&self.file)?).map_err(|cause| Error::file(&self.file, cause))?
        } else {
            let input = io::read(&self.file, &self.reading.hints(), &Cancel::default())?;
            Facts::of_input(&input).map_err(|cause| Error::file(&self.file, cause))?
        };
        let warnings = facts.0.iter().filter(|fact| fact.0 == "warnings").filter_map(|fact| fact.1.as_array());
        warnings.flatten().map(plain).for_each(warn);
        if self.json { say(facts.json()) } else { say(facts.text()) }
    }
}

impl Facts {
    fn of_input(input: &Input) -> Result<Self> {
        let count = json!(input.point_count());
        let any = |count: usize| json!((count > 0).then_some(count));
        let facts = match &*input.content {
            Content::Mesh(posed) => {
                let (mesh, model) = (&posed.flat.mesh, &posed.model);
                let surface = Repaired::new(mesh)?;
                let positions = &surface.mesh.positions;
                let bound = |pick: fn(f64, f64) -> f64| [0, 1, 2].map(|k| positions.iter().map(|p| p[k]).reduce(pick));
                vec![
                    ("kind", json!("mesh")),
                    ("vertices", json!(positions.len())),
                    ("faces", json!(surface.mesh.triangles.len())),
                    ("area", json!(surface.mesh.area())),
                    ("components", json!(surface.components)),
                    ("min", json!(bound(f64::min))),
                    ("max", json!(bound(f64::max))),
                    ("textured", json!(!mesh.uvs.is_empty())),
                    ("vertices_in_file", count),
                    ("objects", json!(posed.part_names())),
                    (
                        "materials",
                        posed.materials().map(|material| &*material.name).filter(|name| !name.is_empty()).collect(),
                    ),
                    ("bones", any(model.skeleton().into_iter().filter(|&is_joint| is_joint).count())),
                    ("sockets", any(model.sockets().len())),
                    ("shape_keys", any(model.key_names().len())),
                    ("key_names", json!(Some(model.key_names()).filter(|names| !names.is_empty()))),
                    ("clips", any(model.clips.len())),
                    ("levels_of_detail", json!(Some(model.level_count()).filter(|&count| count > 1))),
                    ("repairs", json!(surface.repairs.map(|repairs| repairs.to_string()))),
                ]
            }
            Content::Cloud(points) => {
                let axis = |k: usize| points.values.iter().skip(k).step_by(points.dimension).copied();
                let bound = |pick: fn(f64, f64) -> f64| (0..points.dimension).map(|k| axis(k).reduce(pick)).collect();
                vec![
                    ("kind", json!("cloud")),
                    ("vertices", count.clone()),
                    ("faces", json!(0)),
                    ("area", json!(0.0)),
                    ("components", count),
                    ("dimension", json!(points.dimension)),
                    ("min", bound(f64::min)),
                    ("max", bound(f64::max)),
                ]
            }
            Content::Graph(graph) => vec![
                ("kind", json!("graph")),
                ("vertices", count),
                ("edges", json!(graph.edges.len())),
                ("weight", json!(graph.edges.iter().map(|edge| edge.2).sum::<f64>())),
            ],
            Content::Matrix(gauge) => vec![
                ("kind", json!("matrix")),
                ("vertices", count),
                ("min", json!(gauge.values.iter().copied().reduce(f64::min))),
                ("max", json!(gauge.values.iter().copied().reduce(f64::max))),
                ("mean", json!(gauge.values.iter().sum::<f64>() / gauge.values.len() as f64)),
            ],
        };
        Ok(Self([vec![("name", json!(input.name))], facts, vec![("warnings", json!(input.warnings(&flags)))]].concat()))
    }

    pub fn of_session(session: &Session) -> Result<Self> {
        let (solution, common) = (&session.solution, session.common(&Cancel::default())?);
        let regions =
            |found: &Findings| found.named_regions().map(|region| region.to_string()).collect::<Vec<_>>().join(", ");
        let lone_part = |(input, name): (usize, &str)| format!("{}:{name}", input + 1);
        Ok(Self(vec![
            ("kind", json!("session")),
            ("inputs", session.inputs.iter().map(Input::name).collect()),
            ("preset", json!(session.options.preset)),
            ("vertices", json!(common.masses.len())),
            ("faces", json!(common.triangles.len())),
            ("support", json!(solution.support.masses.len())),
            ("pins", json!(session.options.pins.len())),
            ("losses", json!(solution.losses)),
            ("gw", solution.pairwise.chunks(session.inputs.len()).collect()),
            ("marginal_errors", json!(solution.marginal_errors)),
            ("candidate", json!((!solution.candidates.is_empty()).then_some(session.options.candidate + 1))),
            ("candidate_scores", solution.candidates.iter().map(|candidate| candidate.score).collect()),
            ("frames", json!(session.frames())),
            ("evidence", solution.findings.iter().map(|found| found.grounds.names().join(", ")).collect()),
            ("regions", solution.findings.iter().map(regions).collect()),
            ("lone_parts", session.lone_parts().into_iter().map(lone_part).collect()),
            ("layers", json!(common.layer_count())),
            ("unsure", json!(solution.doubt.is_some())),
            ("warnings", json!(session.warnings(&flags))),
        ]))
    }

    pub fn json(self) -> Value {
        self.0.into_iter().collect()
    }

    /// A line for each fact that has something to say, but for the warnings.
    fn text(&self) -> String {
        let shown = self
            .0
            .iter()
            .filter(|fact| fact.0 != "warnings")
            .map(|(name, value)| (name.replace('_', " "), plain(value)));
        let lines = shown.filter(|(_, value)| !value.is_empty()).map(|(name, value)| format!("{name:17} {value}"));
        lines.collect::<Vec<_>>().join("\n")
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(holds) => if *holds { "yes" } else { "no" }.into(),
        Value::String(text) => io::printable(text),
        Value::Number(number) if number.is_f64() => {
            // Seven significant digits, without trailing zeros.
            let rounded = number.as_f64().and_then(|x| format!("{x:.6e}").parse::<f64>().ok());
            json!(rounded).to_string().trim_end_matches(".0").into()
        }
        Value::Array(items) => {
            let between = if items.iter().all(Value::is_number) { ", ".into() } else { format!("\n{:18}", "") };
            items.iter().map(plain).collect::<Vec<_>>().join(&between)
        }
        other => other.to_string(),
    }
}
