//! `barymorph render`: from a session to a picture.

use std::path::PathBuf;

use super::regions::Regions;
use super::report::say;
use super::values;
use crate::blend::Setting;
use crate::error::{Error, Result};
use crate::io;
use crate::model::{Colouring, Embedding, Frame, Topology, Weights};
use crate::picture::{self, Cell, layout};
use barymorph_library::export::{self, What};

/// The width of a picture unless asked otherwise: a page's text at about 300 dots an inch.
pub(super) const WIDTH: u32 = 2000;

const EXAMPLES: &str = "\
Examples:
  barymorph render pets.bary --grid 7 -o strip.png
  barymorph render pets.bary --animation --colouring material -o pets.gif
  barymorph render people.bary --spread left-hand --clip walk -o change.gif
  barymorph render pets.bary --weights 1,1 --colouring cost --turn 90 --transparent -o side.png

What is not given follows the view that was saved with the session.";

/// Draw the grid, one shape or the tour of a session, without a display
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("spread", |arg| arg.conflicts_with_all(["grid", "weights"])))]
pub(super) struct Render {
    /// The session
    #[arg(value_name = "S.bary")]
    session: PathBuf,
    /// The picture to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The grid, with K shapes from one input to the next
    #[arg(long, value_name = "K", conflicts_with = "weights")]
    grid: Option<usize>,
    /// One shape, at a weight for each input
    #[arg(long, value_name = "W,W...", allow_hyphen_values = true, value_parser = values::any_weights)]
    weights: Option<Weights>,
    /// The tour of the inputs: a looping GIF if OUT ends in .gif, and otherwise a folder of PNG frames
    #[arg(long, conflicts_with_all = ["grid", "weights"])]
    animation: bool,
    /// Draw input I's own model, the heaviest input's, or the common mesh [default: heaviest for models with materials]
    #[arg(long, value_name = "I|heaviest|common", value_parser = values::topology)]
    topology: Option<Topology>,
    #[command(flatten)]
    parts: values::Parts,
    /// Over how much of the weight one model dissolves into the next in an animation [default: 0.2]
    #[arg(long, value_name = "WIDTH", requires = "animation", value_parser = values::hundredths)]
    dissolve: Option<u8>,
    /// Where the shapes stand
    #[arg(long)]
    frame: Option<Frame>,
    /// How shapes are drawn: the paper's projection, or a blend of rotations that keeps lengths
    #[arg(long, value_parser = values::embedding())]
    embedding: Option<Embedding>,
    /// What is painted on the shapes
    #[arg(long)]
    colouring: Option<Colouring>,
    /// The turn of the shapes about the up axis
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, value_parser = clap::value_parser!(i16).range(-360..=360))]
    turn: Option<i16>,
    /// How far the camera looks down
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true, value_parser = clap::value_parser!(i16).range(-90..=90))]
    tilt: Option<i16>,
    /// The width of the picture [default: 2000, and 640 for an animation]
    #[arg(long, value_name = "PIXELS")]
    width: Option<u32>,
    /// Leave the ground transparent in place of white
    #[arg(long)]
    transparent: bool,
    /// Overwrite even a texture of an input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    regions: Regions,
}

impl Render {
    pub fn run(self) -> Result<()> {
        self.regions.check(self.weights.as_ref())?;
        let (is_piped, is_film) =
            (io::is_standard_output(&self.output), self.animation || self.regions.spread.is_some());
        if !is_piped && !is_film && io::extension(&self.output) != "png" {
            return Err(Error::Usage(format!(
                "{}: the name must end in .png; a GIF needs --animation",
                self.output.display()
            )));
        }
        super::export::keep_session(&self.session, &self.output)?;
        let mut session = io::session::open(&self.session)?;
        let (inputs, view) = (session.inputs.len(), &mut session.view);
        // A session that no window has shown has no colouring of its own yet.
        let is_new = *view == Default::default();
        view.spread = None;
        self.topology.into_iter().for_each(|topology| view.set_topology(topology));
        let usual = is_new && (self.regions.spread.is_some() || view.topology(&session.inputs) == Topology::Heaviest);
        view.colouring = self.colouring.unwrap_or(if usual { Colouring::Material } else { view.colouring });
        view.frame = self.frame.unwrap_or(view.frame);
        view.transparent |= self.transparent;
        if let Some(turn) = self.turn {
            view.camera.get_or_insert_default().yaw = f32::from(turn).to_radians();
        }
        if let Some(tilt) = self.tilt {
            view.camera.get_or_insert_default().pitch = f32::from(tilt).to_radians();
        }
        let mut cells = match self.weights {
            Some(weights) if self.regions.given().is_empty() => {
                vec![Cell { weights: view.zoning.over(weights)?, column: 0.0, row: 0.0 }]
            }
            Some(weights) => vec![Cell { weights, column: 0.0, row: 0.0 }],
            None => picture::grid(inputs, self.grid.unwrap_or(layout::grid_size(view, inputs)))?,
        };
        let (embedding, dissolve) = (self.embedding.unwrap_or(view.embedding), self.dissolve.or(view.dissolve));
        let mut setting = Setting::of(&session, &session.view);
        setting.fates = self.parts.fates(&session, setting.topology != Topology::Common)?.unwrap_or(setting.fates);
        if is_film {
            let mut style = export::Style::from(setting);
            style.dissolve = dissolve;
            let width = self.width.unwrap_or(export::film::WIDTH);
            let what = match self.regions.applied_to(What::Film { embedding, width }, embedding, width) {
                film @ What::Film { .. } => What::Zoned(session.view.zoning.clone(), Box::new(film)),
                other => other,
            };
            (if self.force { export::write_anyway } else { export::write })(&session, &what, style, &self.output)?;
            return say(format!("Wrote {}", self.output.display()));
        }
        let all = export::crowd::by_region(
            cells.iter().map(|cell| cell.weights.clone()).collect(),
            self.regions.given(),
            None,
        )?;
        cells.iter_mut().zip(all).for_each(|(cell, weights)| cell.weights = weights);
        io::protect(&self.output, if self.force { &[] } else { &session.inputs })?;
        let png = picture::render_png(&session, &cells, (setting, embedding), self.width.unwrap_or(WIDTH))?;
        io::write_atomically(&self.output, |out| out.write_all(&png))?;
        if is_piped { Ok(()) } else { say(format!("Wrote {}", self.output.display())) }
    }
}
