//! The values of options, from text.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::{Error, Result};
use crate::io::{Hints, Kind};
use crate::model::{Axis, Embedding, Fate, Fates, MAX_INPUTS, Preset, Session, Topology, Weights};

/// One of some names, which help and completions list.
pub(super) fn one_of<T: Copy + Send + Sync>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name))
        .try_map(|given| choices.iter().find(|(name, _)| *name == given).map(|choice| choice.1).ok_or("unknown"))
}

pub(super) fn preset() -> impl TypedValueParser<Value = Preset> {
    one_of(&[("auto", Preset::Auto), ("paper", Preset::Paper)])
}

pub(super) fn embedding() -> impl TypedValueParser<Value = Embedding> {
    one_of(&[("pca", Embedding::Pca), ("rigid", Embedding::Rigid)])
}

pub(super) fn axis() -> impl TypedValueParser<Value = Axis> {
    use Axis::{MinusX, MinusY, MinusZ, X, Y, Z};
    one_of(&[("x", X), ("y", Y), ("z", Z), ("-x", MinusX), ("-y", MinusY), ("-z", MinusZ)])
}

/// A number that counts from 1, as one that counts from 0.
pub(super) fn ordinal(text: &str) -> Result<usize, String> {
    let number = text.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    number.ok_or_else(|| format!("`{text}` is not a whole number from 1 up"))
}

pub(super) fn topology(text: &str) -> Result<Topology, String> {
    match text.trim() {
        "heaviest" => Ok(Topology::Heaviest),
        "common" => Ok(Topology::Common),
        _ => ordinal(text).map(Topology::Input).map_err(|fault| format!("{fault}, `heaviest` or `common`")),
    }
}

/// A share of the weight, in hundredths.
pub(super) fn hundredths(text: &str) -> Result<u8, String> {
    let share = text.trim().parse::<f32>().ok().filter(|share| (0.0..=1.0).contains(share));
    share.map(|share| (100.0 * share).round() as u8).ok_or_else(|| format!("`{text}` is not a number from 0 to 1"))
}

pub(super) fn pair(text: &str) -> Result<(usize, usize), String> {
    let (from, to) = text.split_once(':').ok_or("give two inputs, such as 1:2")?;
    Ok((ordinal(from)?, ordinal(to)?))
}

/// One of the inputs that a morph can have.
pub(super) fn input(text: &str) -> Result<usize, String> {
    ordinal(text).and_then(|input| {
        if input < MAX_INPUTS { Ok(input) } else { Err(format!("a morph has at most {MAX_INPUTS} inputs")) }
    })
}

pub(super) fn numbered(text: &str) -> Result<(usize, String), String> {
    let (number, rest) = text.split_once(':').ok_or_else(|| format!("say which input it is for, such as 1:{text}"))?;
    Ok((input(number)?, rest.into()))
}

pub(super) fn numbered_file(text: &str) -> Result<(usize, PathBuf), String> {
    numbered(text).map(|(input, file)| (input, file.into()))
}

/// An input, and its turn in quarters.
pub(super) fn turn(text: &str) -> Result<(usize, u8), String> {
    let (input, degrees) = numbered(text)?;
    let degrees = degrees
        .trim()
        .parse::<i32>()
        .ok()
        .filter(|degrees| degrees % 90 == 0)
        .ok_or("the turn must be a multiple of 90 degrees")?;
    Ok((input, (degrees / 90).rem_euclid(4) as u8))
}

fn numbers(text: &str) -> Result<Vec<f64>, String> {
    text.split(',').map(|word| word.trim().parse().map_err(|_| format!("`{word}` is not a number"))).collect()
}

pub(super) fn weights(text: &str) -> Result<Weights, String> {
    Weights::new(&numbers(text)?).map_err(|error| error.to_string())
}

/// Weights that may be past a corner, which `--exaggerate` has to allow.
pub(super) fn any_weights(text: &str) -> Result<Weights, String> {
    let values = numbers(text)?;
    Weights::exaggerated(&values)
        .or_else(|_| weights(text).map_err(|fault| format!("{fault}; with --exaggerate, from -0.5")))
}

/// What becomes of the parts without a partner, which `info` lists.
#[derive(clap::Args)]
pub(super) struct Parts {
    /// Keep this part without a partner at all weights, on any input's model
    #[arg(long, value_name = "[I:]NAME")]
    keep: Vec<String>,
    /// Leave this part without a partner out
    #[arg(long, value_name = "[I:]NAME")]
    drop: Vec<String>,
}

impl Parts {
    /// `None` if nothing is said of them. Only an input's own model can keep or drop a part.
    pub fn fates(&self, session: &Session, has_host: bool) -> Result<Option<Fates>> {
        let all =
            self.keep.iter().map(|text| (text, Fate::Kept)).chain(self.drop.iter().map(|text| (text, Fate::Dropped)));
        let chosen: Vec<_> = all
            .map(|(text, fate)| {
                match text.split_once(':').and_then(|(number, name)| Some((ordinal(number).ok()?, name))) {
                    Some((input, name)) => (Some(input), name, fate),
                    None => (None, &**text, fate),
                }
            })
            .collect();
        match (chosen.is_empty(), has_host) {
            (true, _) => Ok(None),
            (false, true) => session.fates(chosen).map(Some),
            (false, false) => Err(Error::Usage("--keep and --drop need an input's own model: give --topology".into())),
        }
    }
}

/// How to read files that leave it open.
#[derive(clap::Args)]
pub(super) struct Reading {
    /// What the files hold, where that is ambiguous
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<Kind>,
    /// The columns of a table that are the coordinates, by name or by number from 1
    #[arg(long, value_name = "C,C...", value_delimiter = ',')]
    columns: Vec<String>,
}

impl Reading {
    pub fn hints(&self) -> Hints {
        Hints { kind: self.kind, columns: self.columns.clone() }
    }
}
