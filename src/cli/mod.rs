//! The command line.

mod analysis;
mod demo;
mod evidence;
mod export;
mod features;
mod info;
mod iteration;
mod regions;
mod render;
mod report;
mod solve;
mod transfer;
mod values;
mod wrap;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};
use crate::io;

const EXAMPLES: &str = "\
Examples:
  barymorph                                      the viewer, on the demo
  barymorph cat.obj lion.ply                     the viewer, on your meshes
  barymorph solve cat.obj lion.ply -o pets.bary  match them without a window
  barymorph export pets.bary --weights 1,1 -o halfway.obj
  barymorph export pets.bary --shape-keys -o pets.glb

Inputs count from 1. Vertices count from 0, in the order of their file.
The exit code is 0 on success, 2 for a wrong call, and 1 for any other error.";

/// Morph between 3D shapes that share nothing, with Gromov–Wasserstein barycenters
#[derive(Parser)]
#[command(name = "barymorph", version, max_term_width = 110, after_help = EXAMPLES)]
#[command(override_usage = "barymorph [FILE]...\n       barymorph <COMMAND> ...")]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Shapes, or one session, to open in the viewer
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How many threads to use; the result is the same for any number [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 900, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Info),
    Solve(Box<solve::Solve>),
    Export(export::Export),
    Render(render::Render),
    Wrap(wrap::Wrap),
    Transfer(transfer::Command),
    #[command(flatten)]
    Analysis(analysis::Command),
    Demo(demo::Demo),
    /// Print a script that completes commands and options in your shell
    #[command(
        after_help = "Example:\n  barymorph completions bash > ~/.local/share/bash-completion/completions/barymorph"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // 130 is what shells report for an interrupt. Without the handler, one still ends the program.
    let _ = ctrlc::set_handler(|| io::exit_cleanly(130));
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| arguments.run())) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            report::complain("error", &error);
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
        Err(_) => {
            report::complain("error", &"this is a fault in Barymorph; please report it with the files that caused it");
            ExitCode::FAILURE
        }
    }
}

impl Arguments {
    fn run(self) -> Result<()> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| Error::Data(format!("cannot start {threads} threads: {error}")))?;
        }
        let Some(command) = self.command else { return demo::view(self.files) };
        if let Some(file) = self.files.first() {
            return Err(Error::Usage(format!("the command must come before {}", file.display())));
        }
        match command {
            Command::Info(info) => info.run(),
            Command::Solve(solve) => solve.run(),
            Command::Analysis(analysis) => analysis.run(),
            Command::Demo(demo) => demo.run(),
            Command::Export(export) => export.run(),
            Command::Render(render) => render.run(),
            Command::Transfer(transfer) => transfer.run(),
            Command::Wrap(wrap) => wrap.run(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "barymorph", &mut script);
                report::say(String::from_utf8_lossy(&script))
            }
        }
    }
}
