//! `barymorph solve`: from files to a session.

use std::path::{Path, PathBuf};

use super::evidence::Evidence;
use super::info::Facts;
use super::report::{Progress, say, warn, warn_of};
use super::values;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io;
use crate::io::tables::{landmarks, side_tables};
use crate::model::{Axis, Input, Options, Preset, Session};
use crate::pipeline;
use barymorph_library::flags;

const EXAMPLES: &str = "\
Examples:
  barymorph solve cat.obj lion.ply -o pets.bary
  barymorph solve man.glb gorilla.stl --up y --front z --pins pins.csv -o kin.bary
  barymorph solve pets.bary --candidate 2 -o pets.bary    take the runner-up
  barymorph solve a.npy b.npy --masses 1:a-masses.csv -o gauges.bary";

/// A name of its own keeps clap from reading the option as one whose value may be missing.
type Layers = Option<bool>;

/// Match 2 to 8 inputs and save the session
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Solve {
    /// Meshes, point clouds, graphs or gauge matrices; or one session, whose options then are the defaults
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The session to write
    #[arg(short, long, value_name = "S.bary")]
    output: PathBuf,
    /// `auto` gives one clean common mesh; `paper` solves the paper's problem on every vertex [default: auto]
    #[arg(long, value_parser = values::preset())]
    preset: Option<Preset>,
    /// Points that belong together: a CSV row for each, with its vertex in each input or an empty cell
    #[arg(long, value_name = "PINS.csv")]
    pins: Option<PathBuf>,
    /// Pins by their positions: a file for each input, of x y z rows, 3D Slicer's .mrk.json or .fcsv, or MeshLab's .pp
    #[arg(long, value_name = "FILE", num_args = 1.., value_delimiter = ',')]
    landmarks: Vec<PathBuf>,
    /// Give each pin a twin on the other side, where the inputs are symmetric
    #[arg(long)]
    mirror_pins: bool,
    /// The direction that is up in every file
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis())]
    up: Option<Axis>,
    /// The direction that every file faces; needs --up
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true, value_parser = values::axis())]
    front: Option<Axis>,
    /// Take no hint from how the files are placed; by default models that stand upright are matched so
    #[arg(long)]
    ignore_frames: bool,
    #[command(flatten)]
    evidence: Evidence,
    /// Turn input I's match about the up axis, by 90, 180 or -90 degrees. May be repeated
    #[arg(long, value_name = "I:DEGREES", value_parser = values::turn)]
    turn: Vec<(usize, u8)>,
    /// Leave an object, group or material of input I out; `info` lists them. May be repeated
    #[arg(long, value_name = "I:NAME", value_parser = values::numbered)]
    without: Vec<(usize, String)>,
    /// Reflect input I before matching, as a left bone to match a right one. May be repeated
    #[arg(long, value_name = "I", value_parser = values::input)]
    mirror: Vec<usize>,
    /// Input I shows only a part of the shape. May be repeated
    #[arg(long, value_name = "I", value_parser = values::input)]
    partial: Vec<usize>,
    /// Whether the common mesh has a layer for each input or is one surface [default: one surface where that fits]
    #[arg(long, value_name = "WHEN", value_parser = values::one_of(&[("auto", None), ("always", Some(true)), ("never", Some(false))]))]
    layers: Option<Layers>,
    /// The match to take: 1 is the best, 2 the runner-up
    #[arg(long, value_name = "K", value_parser = values::ordinal)]
    candidate: Option<usize>,
    /// Your own measure on input I: a mass for each of its points. May be repeated
    #[arg(long, value_name = "I:FILE", value_parser = values::numbered_file)]
    masses: Vec<(usize, PathBuf)>,
    #[command(flatten)]
    features: super::features::Features,
    #[command(flatten)]
    reading: super::values::Reading,
    /// Seeds every random choice [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    iteration: super::iteration::Flags,
}

impl Solve {
    pub fn run(self) -> Result<()> {
        self.check_output()?;
        let progress = Progress::new();
        progress.set("Reading", 0.0);
        let mut earlier = match &self.files[..] {
            [file] if io::is_session(file) => Some(io::session::open(file)?),
            _ => None,
        };
        let mut inputs = self.inputs(earlier.as_ref())?;
        let features = self.features.read(&mut inputs)?;
        io::protect(&self.output, &inputs)?;
        let mut options = self.options(earlier.as_ref(), &inputs)?;
        features.into_iter().enumerate().for_each(|(input, own)| options.input(input).features = own);
        if let Some(Session { options: own, .. }) = &mut earlier {
            (own.network_folder, own.download) = (options.network_folder.clone(), options.download);
        }
        let (cancel, on_event) = (Cancel::default(), |event| progress.follow(&event));
        let mut session = match &earlier {
            Some(earlier) if self.candidate.is_some() && differ_in_candidate_alone(earlier, &inputs, &options) => {
                earlier.with_candidate(options.candidate, &cancel, &on_event)?
            }
            _ => pipeline::solve_without_previews(&inputs, &options, &cancel, &on_event)?,
        };
        if let Some(earlier) = earlier {
            session.view = earlier.view;
        }
        progress.set("Saving", 1.0);
        io::session::save(&session, &self.output)?;
        drop(progress);
        session.warnings(&flags).iter().for_each(warn);
        match self.json {
            _ if io::is_standard_output(&self.output) => Ok(()),
            true => say(Facts::of_session(&session)?.json()),
            false => say(summary(&session, &self.output)),
        }
    }

    /// A slip such as `solve a.obj b.obj -o c.obj` must not cost a mesh.
    fn check_output(&self) -> Result<()> {
        if io::is_readable(&self.output) {
            let output = self.output.display();
            return Err(Error::Usage(format!("{output}: `solve` writes a .bary session; `export` makes meshes of it")));
        }
        io::check_writable(&self.output)
    }

    fn inputs(&self, earlier: Option<&Session>) -> Result<Vec<Input>> {
        let mut inputs = match (earlier, self.files.len()) {
            (Some(earlier), _) => earlier.inputs.clone(),
            (None, 2..=crate::model::MAX_INPUTS) => {
                io::read_all(&self.files, &self.reading.hints(), &Cancel::default())?
            }
            (None, count) => {
                return Err(Error::Usage(format!(
                    "a solve takes 2 to {} inputs, not {count}",
                    crate::model::MAX_INPUTS
                )));
            }
        };
        for (index, file) in &self.masses {
            let missing = || Error::Usage(format!("--masses names input {}, which is not there", index + 1));
            let input = inputs.get_mut(*index).ok_or_else(missing)?;
            input.masses = Some(side_tables::read_masses(file, input)?);
            input.companions.push(io::companion(file)?);
        }
        for (input, file) in self.landmarks.iter().enumerate().chain(self.pins.iter().map(|file| (0, file))) {
            inputs
                .get_mut(input)
                .into_iter()
                .try_for_each(|input| io::companion(file).map(|own| input.companions.push(own)))?;
        }
        Ok(inputs)
    }

    fn options(&self, earlier: Option<&Session>, inputs: &[Input]) -> Result<Options> {
        let mut options = earlier.map(|earlier| earlier.options.clone()).unwrap_or_default();
        options.preset = self.preset.unwrap_or(options.preset);
        options.up = self.up.or(options.up);
        options.front = self.front.or(options.front);
        options.ignore_frames |= self.ignore_frames;
        options.mirror_pins |= self.mirror_pins;
        self.evidence.set_in(&mut options)?;
        options.layered = self.layers.unwrap_or(options.layered);
        self.turn.iter().for_each(|&(input, quarters)| options.input(input).turn = quarters);
        self.without.iter().for_each(|(input, name)| options.input(*input).without.push(name.clone()));
        self.mirror.iter().for_each(|&input| options.input(input).mirror = true);
        self.partial.iter().for_each(|&input| options.input(input).partial = true);
        options.alpha = self.features.alpha.or(options.alpha);
        options.seed = self.seed.unwrap_or(options.seed);
        options.iteration = self.iteration.over(options.iteration);
        // Another solve has other candidates.
        options.candidate = self.candidate.unwrap_or(0);
        if let Some(pins) = &self.pins {
            options.pins = side_tables::read_pins(pins, inputs)?;
        }
        if !self.landmarks.is_empty() {
            let mut notices = Vec::new();
            options.pins.retain(|_| self.pins.is_some());
            options.pins.extend(landmarks::read_as_pins(&self.landmarks, inputs, &mut notices)?);
            notices.iter().for_each(|(file, notice)| warn_of(file, notice));
        }
        Ok(options)
    }
}

fn differ_in_candidate_alone(earlier: &Session, inputs: &[Input], options: &Options) -> bool {
    *options == earlier.options.clone().with(|own| own.candidate = options.candidate)
        && inputs.iter().zip(&earlier.inputs).all(|(new, old)| new.masses == old.masses)
}

fn summary(session: &Session, path: &Path) -> String {
    let solution = &session.solution;
    let (inputs, points) = (session.inputs.len(), solution.correspondence.surface.masses.len());
    let mut line = format!("Wrote {}: {inputs} inputs matched on {points} points", path.display());
    if let Some(loss) = solution.losses.last() {
        line += &format!(", loss {loss:.3e}");
    }
    if solution.candidates.len() > 1 {
        line += &format!(", candidate {} of {}", session.options.candidate + 1, solution.candidates.len());
    }
    line
}
