//! `barymorph demo`, and what happens without a command.

use std::path::{Path, PathBuf};

use super::report::{Progress, say, warn};
use crate::blend::Setting;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Colouring, Embedding, Notice, Options, Topology};
use crate::network::Source;
use crate::picture::{self, layout};
use crate::{io, pipeline};
use barymorph_library::export::{self, What};

const FOLDER: &str = "barymorph-demo";

/// Solve the built-in demo without a window, and write its grid, picture and session
#[derive(clap::Args)]
#[command(after_help = "Example:\n  barymorph demo -o figures")]
pub(super) struct Demo {
    /// The folder to write
    #[arg(short, long, value_name = "FOLDER", default_value = FOLDER)]
    output: PathBuf,
}

impl Demo {
    pub fn run(self) -> Result<()> {
        let progress = Progress::new();
        let on_event = |event| progress.follow(&event);
        let session = pipeline::solve_without_previews(
            &crate::demo::inputs()?,
            &Options::default().with(|options| Source::default().set_in(options)),
            &Cancel::default(),
            &on_event,
        )?;
        progress.set("Writing", 1.0);
        let (inputs, embedding) = (session.inputs.len(), Embedding::default());
        let size = layout::default_grid_size(inputs);
        let setting = Setting { topology: Topology::Heaviest, colouring: Colouring::Material, ..Setting::default() };
        let meshes = export::write(
            &session,
            &What::Grid { size, embedding, extension: "obj".into() },
            setting.into(),
            &self.output,
        )?;
        let png =
            picture::render_png(&session, &picture::grid(inputs, size)?, (setting, embedding), super::render::WIDTH)?;
        io::write_atomically(&self.output.join("grid.png"), |out| out.write_all(&png))?;
        io::session::save(&session, self.output.join("demo.bary"))?;
        drop(progress);
        for (_, notice) in &session.solution.notices {
            if let Notice::NetworkFailed { cause } = notice {
                warn(format_args!("the demo was matched without its looks, since {cause}"));
            }
        }
        let folder = std::path::absolute(&self.output).unwrap_or(self.output);
        say(format!(
            "Wrote the demo's grid to {}: {} meshes, grid.png and demo.bary",
            folder.display(),
            meshes.files.len()
        ))
    }
}

/// Opens the viewer. Where that cannot be and no files are given, the demo is written out in its place.
pub(super) fn view(files: Vec<PathBuf>) -> Result<()> {
    if let Some(word) = files.first().filter(|file| !file.exists() && is_word(file)) {
        return Err(Error::Usage(format!("`{}` is neither a command nor a file; see --help", word.display())));
    }
    #[cfg(feature = "viewer")]
    let obstacle = {
        let needs_x11 = cfg!(all(unix, not(target_os = "macos")));
        if !needs_x11 || std::env::var_os("DISPLAY").is_some_and(|display| !display.is_empty()) {
            return crate::viewer::run(files);
        }
        "there is no display (the viewer needs X11 or XWayland, and DISPLAY set)"
    };
    #[cfg(not(feature = "viewer"))]
    let obstacle = "this build has no viewer (install it with the default features for one)";
    if !files.is_empty() {
        return Err(Error::Data(format!("{obstacle}; `barymorph solve FILE... -o S.bary` and `export` need none")));
    }
    warn(format!("{obstacle}, so the demo is solved without a window"));
    Demo { output: FOLDER.into() }.run()
}

fn is_word(path: &Path) -> bool {
    path.to_str().is_some_and(|word| word.chars().all(|c| c.is_alphanumeric() || c == '-'))
}
