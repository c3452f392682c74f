//! Prints every match that the search finds for two meshes, with its evidence, as JSON. `scripts/tune.py` runs it.

use std::path::PathBuf;

use barymorph_formats::io::read_file;
use clap::Parser;

/// Print the matches of two meshes with their evidence
#[derive(Parser)]
struct Arguments {
    first: PathBuf,
    second: PathBuf,
    /// The first shows only a part of the shape
    #[arg(long)]
    partial: bool,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Arguments { first, second, partial } = Arguments::parse();
    let survey = barymorph_core::pipeline::survey(&[read_file(first)?, read_file(second)?], partial)?;
    println!("{}", serde_json::to_string(&survey)?);
    Ok(())
}
