//! What the command line says: results on standard output, progress and warnings on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Once;
use std::time::Duration;

use barymorph_library::flags;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::error::Result;
use crate::io::{printable, write_atomically};
use crate::model::Notice;
use crate::network::FETCHING;
use crate::pipeline::Event;

/// Prints a line of the result. A reader that has closed the pipe is no error.
pub(crate) fn say(line: impl Display) -> Result<()> {
    write_atomically(Path::new("-"), |out| writeln!(out, "{line}"))
}

pub(crate) fn warn(message: impl Display) {
    complain("warning", &message);
}

pub(super) fn warn_of(file: &Path, notice: &Notice) {
    warn(format_args!("{}: {}", file.display(), notice.worded(&flags)));
}

pub(super) fn complain(level: &str, message: &dyn Display) {
    // With standard error closed, there is nobody to tell.
    let _ = writeln!(io::stderr(), "{level}: {}", printable(&message.to_string()));
}

/// A bar that is drawn only on a terminal, and cleared when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    const STEPS: u64 = 1000;

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {percent:>3}% {wide_msg}");
        let style = style.expect("the template is well-formed").progress_chars("=> ");
        let bar = ProgressBar::new(Self::STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self(bar)
    }

    /// `fraction` is the share of the whole job that is done.
    pub fn set(&self, stage: &'static str, fraction: f32) {
        self.0.set_message(stage);
        self.0.set_position((fraction * Self::STEPS as f32) as u64);
    }

    /// Follows a solve that is the whole job.
    pub fn follow(&self, event: &Event) {
        match *event {
            Event::Progress { stage, fraction } => self.set(stage, fraction),
            Event::Download { received, total } => self.download(received, total),
            Event::Preview(_) => {}
        }
    }

    /// A download gets a line of its own, with or without a terminal.
    pub fn download(&self, received: u64, total: u64) {
        static SAID: Once = Once::new();
        let [received, total] = [received, total].map(|bytes| bytes / 1_000_000);
        let line = format_args!("fetching the image network DINOv2-small ({total} MB) into Hugging Face's cache");
        SAID.call_once(|| self.0.suspend(|| complain("note", &line)));
        self.0.set_message(format!("{FETCHING}: {received}/{total} MB"));
    }
}
