//! `barymorph export`: from a session to meshes and tables.

use std::path::PathBuf;

use clap::ArgGroup;

use super::regions::Regions;
use super::report::say;
use super::values;
use crate::error::{Error, Result};
use crate::io;
use crate::model::{Colouring, Embedding, Frame, Session, Topology, Weights};
use barymorph_library::export::{self, Style, What};

const EXAMPLES: &str = "\
Examples:
  barymorph export pets.bary --weights 0.3,0.7 -o mix.obj
  barymorph export pets.bary --grid 5 --format ply --embedding rigid -o strip
  barymorph export pets.bary --shape-keys -o pets.glb
  barymorph export pets.bary --shape-keys --topology 1 -o cat-with-lion-key.glb
  barymorph export people.bary --weights 0.6,0.4 --topology heaviest -o cousin.glb
  barymorph export people.bary --weights 1,0 --region head=0,1 --topology 1 --colouring material -o swap.glb
  barymorph export people.bary --crowd 12 --region nose --region jaw -o crowd
  barymorph export people.bary --spread left-hand --clip walk -o change.glb
  barymorph export pets.bary --map 1:2 -o cat-to-lion.txt
  barymorph export gauges.bary --gauge --weights 1,3 -o barycenter.npy";

const ALONE: [&str; 9] = ["spread", "grid", "crowd", "registered", "shape_keys", "animation", "map", "plan", "measure"];

/// Write meshes, shape keys, an animation or the match of a session
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "barymorph export <S.bary> <WHAT> -o <OUT> [OPTIONS]")]
#[command(group(ArgGroup::new("what").required(true).multiple(true).args(ALONE).args(["weights", "gauge"])))]
#[command(group(ArgGroup::new("folder").args(["grid", "crowd"])))]
#[command(group(ArgGroup::new("alone").args(ALONE).conflicts_with_all(["weights", "gauge"])))]
pub(super) struct Export {
    /// The session
    #[arg(value_name = "S.bary")]
    session: PathBuf,
    /// The file or folder to write. A model is glb, gltf, vrm, fbx, usdz, usdc, usda, obj, ply, off or stl by its extension; a table may go to `-`
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How shapes are drawn: the paper's projection, or a blend of rotations that keeps lengths
    #[arg(long, default_value = "pca", value_parser = values::embedding())]
    embedding: Embedding,
    /// The format of a folder's files [default: obj; glb for a crowd, and ply for point clouds]
    #[arg(long, requires = "folder", value_parser = [&io::OUTPUTS[..], &["xyz", "csv"]].concat())]
    format: Option<String>,
    /// The colours [default: correspondence; own with --topology I, and material with heaviest]
    #[arg(long)]
    colouring: Option<Colouring>,
    /// Where the shapes stand
    #[arg(long, default_value = "common")]
    frame: Frame,
    /// Write input I's own model, with its polygons, materials and rig, in place of the common mesh; or the heaviest input's
    #[arg(long, value_name = "I|heaviest", value_parser = values::topology, conflicts_with_all = ["map", "plan", "gauge", "measure"])]
    topology: Option<Topology>,
    #[command(flatten)]
    parts: values::Parts,
    /// Draw another crowd [default: 0]
    #[arg(long, value_name = "N", requires = "crowd")]
    seed: Option<u64>,
    /// Leave out the Draco, meshopt or KTX2 compression that the model of --topology has
    #[arg(long)]
    uncompressed: bool,
    /// Overwrite even an input
    #[arg(long)]
    force: bool,

    /// One shape, at a weight for each input; they are scaled to sum to one
    #[arg(long, help_heading = "What", value_name = "W,W...", allow_hyphen_values = true, value_parser = values::any_weights)]
    weights: Option<Weights>,
    /// A folder of shapes, K from one input to the next: a strip, a triangle, a square or a polygon
    #[arg(long, help_heading = "What", value_name = "K")]
    grid: Option<usize>,
    /// A folder of N different in-betweens, each on its heaviest input, with their weights and a picture
    #[arg(long, help_heading = "What", value_name = "N")]
    crowd: Option<usize>,
    /// Input I with the common connectivity, in its own coordinates
    #[arg(long, help_heading = "What", value_name = "I", value_parser = values::ordinal)]
    registered: Option<usize>,
    /// One model with a named morph target for each input
    #[arg(long, help_heading = "What")]
    shape_keys: bool,
    /// One model that plays the morph
    #[arg(long, help_heading = "What")]
    animation: bool,
    /// A line for each vertex of input I: its vertex in input J
    #[arg(long, help_heading = "What", value_name = "I:J", value_parser = values::pair)]
    map: Option<(usize, usize)>,
    /// CSV with a row for each matched tuple: its mass, then its vertex in each input
    #[arg(long, help_heading = "What")]
    plan: bool,
    /// The barycenter's gauge between the plan's rows, at --weights or equal ones: csv or npy
    #[arg(long, help_heading = "What")]
    gauge: bool,
    /// The barycenter's mass for each of the plan's rows: csv or npy
    #[arg(long, help_heading = "What")]
    measure: bool,
    #[command(flatten)]
    regions: Regions,
}

impl Export {
    pub fn run(self) -> Result<()> {
        self.regions.check(self.weights.as_ref())?;
        if self.regions.spread.is_some() {
            export::need_scene(&self.output)?;
        }
        let mut style = Style::default();
        (style.colouring, style.frame, style.uncompressed) = (self.colouring, self.frame, self.uncompressed);
        match self.topology {
            Some(Topology::Input(input)) => style.topology = Some(input),
            topology => style.heaviest = topology == Some(Topology::Heaviest),
        }
        let session = io::session::open(&self.session)?;
        keep_session(&self.session, &self.output)?;
        let has_host = style.topology.is_some() || style.heaviest || self.crowd.is_some();
        style.fates = self.parts.fates(&session, has_host)?.unwrap_or_default();
        let what = self.regions.applied_to(self.what(&session), self.embedding, 0);
        export::size::forecast(&session, &what, style, &self.output).iter().for_each(super::report::warn);
        let write = if self.force { export::write_anyway } else { export::write };
        let export::Written { files, notes, .. } = write(&session, &what, style, &self.output)?;
        notes.iter().for_each(super::report::warn);
        match files.len() {
            _ if io::is_standard_output(&self.output) => Ok(()),
            1 => say(format!("Wrote {}", self.output.display())),
            count => say(format!("Wrote {} shapes to {}", self.crowd.unwrap_or(count), self.output.display())),
        }
    }

    fn what(&self, session: &Session) -> What {
        let embedding = self.embedding;
        let weights = self.weights.clone().unwrap_or_else(|| Weights::centre(session.inputs.len()));
        let usual = if session.solution.correspondence.surface.triangles.is_empty() { "ply" } else { "obj" };
        match *self {
            Self { grid: Some(size), .. } => {
                What::Grid { size, embedding, extension: self.format.as_deref().unwrap_or(usual).into() }
            }
            Self { crowd: Some(count), .. } => {
                let extension = self.format.as_deref().unwrap_or("glb").into();
                What::Crowd { count, seed: self.seed.unwrap_or(0), embedding, extension }
            }
            Self { registered: Some(input), .. } => What::Registered(input),
            Self { shape_keys: true, .. } => What::ShapeKeys,
            Self { animation: true, .. } => What::Animation { embedding },
            Self { map: Some((from, to)), .. } => What::Map { from, to },
            Self { plan: true, .. } => What::Plan,
            Self { gauge: true, .. } => What::Gauge(weights),
            Self { measure: true, .. } => What::Measure,
            _ => What::Shape { weights, embedding },
        }
    }
}

/// Fails if the output is the session that it is made from.
pub(super) fn keep_session(session: &std::path::Path, output: &std::path::Path) -> Result<()> {
    if io::same_file(session, output) {
        return Err(Error::file(output, "this is the session itself, so it was not overwritten"));
    }
    Ok(())
}
