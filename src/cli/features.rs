//! The flags for fused GW, which `solve` and `match-graphs` share.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::io::{self, tables::side_tables};
use crate::model::Input;

#[derive(clap::Args)]
pub(super) struct Features {
    /// A table for each graph, cloud or matrix, with a row of numbers for each point; that of a node starts with its name
    #[arg(long, value_name = "TABLE", num_args = 1..)]
    features: Vec<PathBuf>,
    /// The weight of the structure against those, from 0 to 1, once both are of one size [default: 0.5]
    #[arg(long, value_name = "A")]
    pub alpha: Option<f64>,
}

impl Features {
    /// Those of each input, or none. The tables become the inputs' companions.
    pub fn read(&self, inputs: &mut [Input]) -> Result<Vec<Vec<f64>>> {
        if ![0, inputs.len()].contains(&self.features.len()) {
            return Err(Error::Usage(format!(
                "{} inputs need as many tables of features, not {}",
                inputs.len(),
                self.features.len()
            )));
        }
        let read = |(file, input): (&PathBuf, &mut Input)| {
            input.companions.push(io::companion(file)?);
            side_tables::read_features(file, input)
        };
        self.features.iter().zip(inputs).map(read).collect()
    }
}
