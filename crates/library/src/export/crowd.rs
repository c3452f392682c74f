//! A crowd: many different in-betweens, with a table of their weights and a picture of them all.

use std::path::{Path, PathBuf};

use crate::blend::Cast;
use crate::error::{Error, Result};
use crate::io;
use crate::io::tables::table;
use crate::model::{Embedding, Session, Weights, Zone, png};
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

/// Scaled to sum to one, these are even over the simplex.
fn drawn(inputs: usize, random: &mut fastrand::Rng) -> Vec<f64> {
    (0..inputs).map(|_| -(1.0 - random.f64()).ln()).collect()
}

/// Gives each of some weights these regions. Those without weights of their own get drawn ones, which needs a seed.
pub fn by_region(all: Vec<Weights>, regions: &[(String, Option<Weights>)], seed: Option<u64>) -> Result<Vec<Weights>> {
    let mut random = seed.map(|seed| fastrand::Rng::with_seed(!seed));
    let mut add = |whole: Weights, (name, own): &(String, Option<Weights>)| {
        let own = match (own, &mut random) {
            (Some(own), _) => own.clone(),
            (None, Some(random)) => Weights::new(&drawn(whole.as_slice().len(), random))?,
            (None, None) => {
                return Err(Error::Usage(format!("the region `{name}` needs weights; only a crowd draws them")));
            }
        };
        whole.with_region(name, own)
    };
    all.into_iter().map(|whole| regions.iter().try_fold(whole, &mut add)).collect()
}

/// The inputs are the heaviest in turn. A larger crowd begins with the smaller one.
pub(super) fn weights(inputs: usize, count: usize, seed: u64) -> Result<Vec<Weights>> {
    let (mut random, mut all) = (fastrand::Rng::with_seed(seed), Vec::new());
    for figure in 0..count {
        let mut draw = |_| {
            let mut values = drawn(inputs, &mut random);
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

fn regions(weights: &Weights) -> impl Iterator<Item = (&String, &Weights)> {
    weights.zones().iter().filter_map(|zone| if let Zone::Region(name, own) = zone { Some((name, own)) } else { None })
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
        let heads = regions(&all[0])
            .flat_map(|region| session.inputs.iter().map(move |it| format!("{}: {}", region.0, it.name)));
        let heads =
            (0..session.inputs.len()).map(name).chain(heads.map(|it| table::cell(&io::printable(&it)).into_owned()));
        writeln!(out, "file,host,{}", heads.collect::<Vec<_>>().join(","))?;
        for (weights, file) in all.iter().zip(files) {
            let each = [weights].into_iter().chain(regions(weights).map(|region| region.1));
            let values: Vec<String> = each.flat_map(Weights::values).map(|value| value.to_string()).collect();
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
