//! `barymorph transfer`: one model's shape keys or rig for another.

use std::path::PathBuf;

use barymorph_library::export::{self, Style, What};
use barymorph_library::flags;
use barymorph_library::transfer::Transfer;
use clap::ArgGroup;

use super::evidence::Evidence;
use super::report::{Progress, say, warn};
use super::values;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Input, Options, Session};
use crate::{io, pipeline};

const EXAMPLES: &str = "\
Examples:
  barymorph transfer actor.glb hero.glb --keys -o talking.glb
  barymorph transfer actor.glb hero.glb --keys 'jawOpen,eyeBlink*' -o blinking.glb
  barymorph transfer neutral.obj hero.glb --sculpts expressions -o talking.glb
  barymorph transfer walker.glb statue.obj --rig -o walking.glb
  barymorph transfer pinned.bary --from 2 --to 1 --rig -o walking.glb";

/// Give one model the shape keys or the rig of another; it keeps its shape, mesh and materials
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "barymorph transfer <SOURCE> <TARGET> <WHAT> -o <OUT> [OPTIONS]")]
#[command(group(ArgGroup::new("what").required(true).multiple(true).args(["keys", "sculpts", "rig"])))]
pub(super) struct Command {
    /// The source and the target; or one session, whose pins and candidate then apply
    #[arg(required = true, num_args = 1..=2, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The file to write: glb, gltf, vrm, fbx, usdz, usdc or usda
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The input that gives
    #[arg(long, value_name = "I", default_value = "1", value_parser = values::ordinal)]
    from: usize,
    /// The input that is written
    #[arg(long, value_name = "J", default_value = "2", value_parser = values::ordinal)]
    to: usize,
    #[command(flatten)]
    evidence: Evidence,
    /// Leave out the Draco, meshopt or KTX2 compression that the target has
    #[arg(long)]
    uncompressed: bool,
    /// Overwrite even an input
    #[arg(long)]
    force: bool,

    /// The source's shape keys: all, or those named, where * stands for any text
    #[arg(long, help_heading = "What", value_name = "NAME,NAME...", num_args = 0..=1, value_delimiter = ',', default_missing_value = "*")]
    keys: Vec<String>,
    /// A key for each sculpt of the source in a folder, named after its file. May be repeated
    #[arg(long, help_heading = "What", value_name = "FOLDER")]
    sculpts: Vec<PathBuf>,
    /// The source's skeleton, skin weights and clips; or its clips alone, if the target has a skeleton
    #[arg(long, help_heading = "What")]
    rig: bool,
}

impl Command {
    pub fn run(self) -> Result<()> {
        export::need_scene(&self.output)?;
        io::check_writable(&self.output)?;
        let mut request = Transfer::new(self.from, self.to);
        (request.keys, request.sculpts, request.rig) = (self.keys.clone(), self.sculpts.clone(), self.rig);
        let progress = Progress::new();
        progress.set("Reading", 0.0);
        let session = match &self.files[..] {
            [file] if io::is_session(file) => {
                super::export::keep_session(file, &self.output).and_then(|()| io::session::open(file))?
            }
            [_, _] => {
                self.solve(&io::read_all(&self.files, &io::Hints::default(), &Cancel::default())?, &request, &progress)?
            }
            _ => return Err(Error::Usage("a transfer takes a source and a target, or one session".into())),
        };
        progress.set("Carrying", 1.0);
        let mut style = Style::default();
        style.uncompressed = self.uncompressed;
        let write = if self.force { export::write_anyway } else { export::write };
        let written = write(&session, &What::Transfer(request), style, &self.output)?;
        drop(progress);
        // The flags that cure a doubt are those of `solve`.
        let doubt =
            session.doubt(&flags).map(|doubt| format!("{doubt}; `barymorph solve` makes a session to transfer from"));
        session.notes(&flags).into_iter().map(|note| note.1).chain(doubt).chain(written.notes).for_each(warn);
        say(format!("Wrote {}", self.output.display()))
    }

    /// What would fail after the match fails before it.
    fn solve(&self, inputs: &[Input], request: &Transfer, progress: &Progress) -> Result<Session> {
        request.check(inputs)?;
        if !self.force {
            io::protect(&self.output, inputs)?;
        }
        let mut options = Options::default();
        self.evidence.set_in(&mut options)?;
        pipeline::solve_without_previews(inputs, &options, &Cancel::default(), &|event| progress.follow(&event))
    }
}
