//! A crowd: many different in-betweens, with a table of their weights and a picture of them all.

use std::path::{Path, PathBuf};

use crate::blend::Cast;
use crate::error::{Error, Result};
use crate::io;
use crate::io::tables::table;
use crate::model::{Embedding, Session, Weights, png};
use crate::picture::Cell;
use crate::picture::render::Studio;

/// How many a crowd may have.
pub const SIZES: std::ops::RangeInclusive<usize> = 1..=1000;
/// Each is the one of so many draws that is least like those before it.
const DRAWS: usize = 12;
/// The width of one figure in the picture, in pixels, and of the picture at most.
const WIDTHS: [usize; 2] = [400, 4000];

/// The figures' files, and then the table and the picture.
pub(super) fn targets(count: usize, extension: &str, folder: &Path) -> Result<Vec<PathBuf>> {
    if !SIZES.contains(&count) {
        return Err(Error::Usage(format!("a crowd has {} to {} figures, not {count}", SIZES.start(), SIZES.end())));
    }
    let digits = count.to_string().len();
    let figures = (1..=count).map(|number| format!("{number:0digits$}.{extension}"));
    Ok(figures.chain(["weights.csv", "sheet.png"].map(String::from)).map(|name| folder.join(name)).collect())
}

/// The inputs are the heaviest in turn. A larger crowd begins with the smaller one.
pub(super) fn weights(inputs: usize, count: usize, seed: u64) -> Result<Vec<Weights>> {
    let (mut random, mut all) = (fastrand::Rng::with_seed(seed), Vec::new());
    for figure in 0..count {
        let mut draw = |_| {
            // Even over the simplex.
            let mut values: Vec<f64> = (0..inputs).map(|_| -(1.0 - random.f64()).ln()).collect();
            let heaviest = (0..inputs).max_by_key(|&input| values[input].to_bits()).unwrap_or(0);
            values.swap(heaviest, figure % inputs);
            Weights::new(&values)
        };
        let corners: Vec<Weights> = (0..inputs).map(|input| Weights::corner(inputs, input)).collect();
        let gap = |own: &Weights| {
            let apart = |other: &Weights| {
                own.as_slice().iter().zip(other.as_slice()).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
            };
            all.iter().skip(figure % inputs).step_by(inputs).chain(&corners).map(|other| apart(other).to_bits()).min()
        };
        let best = (0..DRAWS).map(&mut draw).collect::<Result<Vec<_>>>()?.into_iter().max_by_key(gap);
        all.extend(best);
    }
    Ok(all)
}

/// Writes the table and the picture, which are the last of the `files`.
pub(super) fn describe(
    session: &Session,
    (cast, embedding): (&Cast, Embedding),
    all: &[Weights],
    files: &[PathBuf],
) -> Result<()> {
    let name = |input: usize| table::cell(&io::printable(&session.inputs[input].name)).into_owned();
    io::write_atomically(&files[all.len()], |out| {
        writeln!(out, "file,host,{}", (0..session.inputs.len()).map(name).collect::<Vec<_>>().join(","))?;
        for (weights, file) in all.iter().zip(files) {
            let values: Vec<String> = weights.as_slice().iter().map(f64::to_string).collect();
            let host = cast.setting.topology.hosts(session.inputs.len())[cast.setting.topology.chosen(weights)];
            let file = file.file_name().unwrap_or_default().display();
            writeln!(out, "{file},{},{}", host.map_or(String::new(), name), values.join(","))?;
        }
        Ok(())
    })?;
    let columns = (1.3 * (all.len() as f32).sqrt()).floor() as usize;
    let cell = |(k, weights): (usize, &Weights)| Cell {
        weights: weights.clone(),
        column: (k % columns) as f32,
        row: (k / columns) as f32,
    };
    let cells: Vec<Cell> = all.iter().enumerate().map(cell).collect();
    let studio = Studio::new(session, (cast, embedding), all.iter())?;
    let picture = png(&studio.draw(&cells, (columns * WIDTHS[0]).min(WIDTHS[1]) as u32)?)?;
    io::write_atomically(&files[all.len() + 1], |out| out.write_all(&picture))
}
