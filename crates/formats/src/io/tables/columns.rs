//! Which columns of a table of points are their coordinates.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::io::text::quoted;
use crate::model::{Coordinates, Notice};

/// How readily columns without names are taken for attributes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guess {
    Never,
    /// If they are unit normals or colours.
    Table,
    /// Also if one is a scanner's intensity.
    Scan,
}

/// The axis that a column's name gives, after the name of what it is a component of: ("points", 1) for `Points:1`.
pub(super) fn axis(name: &str) -> Option<(String, usize)> {
    let name = name.trim_start_matches(['/', '#', ' ']).to_lowercase();
    // A unit may follow.
    let name = name.split(['(', '[']).next()?.trim_end();
    let name = ["_mm", "_cm", "_um", "_m"].iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(name);
    const PLACES: [&str; 10] =
        ["", "points", "point", "position", "pos", "coordinates", "coordinate", "coords", "coord", "location"];
    let letter = |part: &str| ["x", "y", "z"].iter().position(|axis| *axis == part);
    let plain = |part: &str| part.trim_matches([':', '_', '.', ' ', '-']).to_owned();
    let (lead, last) = name.split_at_checked(name.len().checked_sub(1)?)?;
    let digit = ["0", "1", "2"].iter().position(|digit| *digit == last).filter(|_| !lead.is_empty());
    let closing = letter(last).or(digit).map(|axis| (plain(lead), axis));
    let opening = name.split_at_checked(1).and_then(|(first, rest)| Some((plain(rest), letter(first)?)));
    closing.into_iter().chain(opening).find(|(place, _)| PLACES.contains(&&**place))
}

/// The columns to keep, in order. `header` is empty or names each column, and `places` has their numbers in the file.
pub(super) fn coordinates(
    header: &[String],
    places: &[usize],
    points: &Coordinates,
    chosen: &[String],
    guess: Guess,
    notices: &mut Vec<Notice>,
) -> Result<Vec<usize>> {
    let all = 0..points.dimension;
    if !chosen.is_empty() {
        let find = |wanted: &String| {
            let by_name = header.iter().position(|name| name.trim_start_matches('/').eq_ignore_ascii_case(wanted));
            let by_number = || places.iter().position(|place| wanted.parse() == Ok(place + 1));
            by_name
                .or_else(by_number)
                .ok_or_else(|| Error::Data(format!("there is no column of numbers {}", quoted(wanted))))
        };
        return chosen.iter().map(find).collect();
    }
    let kept = match named(header, guess) {
        Some(kept) => kept,
        None if guess != Guess::Never && are_attributes(points, guess) => vec![0, 1, 2],
        None => all.clone().collect(),
    };
    let list = |columns: &mut dyn Iterator<Item = usize>| {
        let name = |column: usize| {
            header.get(column).map_or((places[column] + 1).to_string(), |name| name.trim_matches('/').to_lowercase())
        };
        columns.take(12).map(name).collect()
    };
    if kept.len() < points.dimension {
        let (taken, dropped) =
            (list(&mut kept.iter().copied()), list(&mut all.filter(|column| !kept.contains(column))));
        notices.push(Notice::SomeColumns { taken, dropped });
    } else if guess != Guess::Never && (4..=12).contains(&kept.len()) {
        notices.push(Notice::AllColumns { count: kept.len() });
    }
    Ok(kept)
}

/// The coordinates, if the names show which they are or which they are not.
fn named(header: &[String], guess: Guess) -> Option<Vec<usize>> {
    let axes: Vec<_> = header.iter().map(|name| axis(name)).collect();
    let of = |place: &String| -> Vec<usize> {
        (0..3).map_while(|k| axes.iter().position(|axis| *axis == Some((place.clone(), k)))).collect()
    };
    let mut kept = axes
        .iter()
        .flatten()
        .map(|axis| of(&axis.0))
        .rev()
        .max_by_key(Vec::len)
        .filter(|axes| axes.len() > 1)
        .unwrap_or_default();
    const ANYWHERE: [&str; 7] = ["id", "index", "label", "class", "mass", "weight", ""];
    const BESIDE_AXES: [&str; 12] =
        ["nx", "ny", "nz", "r", "g", "b", "a", "red", "green", "blue", "alpha", "intensity"];
    let is_attribute = |name: String| {
        ANYWHERE.contains(&&*name) || name.starts_with("unnamed: ") || !kept.is_empty() && BESIDE_AXES.contains(&&*name)
    };
    // Told that these are points, we keep what may be a further dimension. So we do where the axes count on.
    let counts_on =
        kept.len() == 3 && header[kept[2]].strip_suffix('2').is_some_and(|lead| header.contains(&format!("{lead}3")));
    if kept.is_empty() || guess == Guess::Never || counts_on {
        let others =
            (0..header.len()).filter(|column| !kept.contains(column) && !is_attribute(header[*column].to_lowercase()));
        kept.extend(others.collect::<Vec<_>>());
    }
    (!kept.is_empty()).then_some(kept)
}

/// Whether what follows x, y and z is what scanners put there without a header: unit normals, colours and an intensity.
fn are_attributes(points: &Coordinates, guess: Guess) -> bool {
    let rows = || points.values.chunks(points.dimension).filter(|row| row.iter().all(|x| x.is_finite()));
    let all = |columns: Range<usize>, test: &dyn Fn(&[f64]) -> bool| {
        columns.end <= points.dimension && rows().all(|row| test(&row[columns.clone()]))
    };
    let whole = |v: &[f64]| v.iter().all(|x| x.fract() == 0.0);
    // Normals are often written with three decimals.
    let normal = |v: &[f64]| (v.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 0.01;
    let colour = |v: &[f64]| whole(v) && v.iter().all(|x| (0.0..=255.0).contains(x));
    let fraction = |v: &[f64]| v.iter().all(|x| (0.0..=1.0).contains(x));
    // Where the first three look the same, as in a table of counts, nothing sets the others apart.
    let (are_whole, are_fractions) = (all(0..3, &whole), all(0..3, &fraction));
    let (mut column, mut triples, mut singles) = (3, 0, 0);
    while column < points.dimension {
        let next = column..column + 3;
        let is_colour = (guess == Guess::Scan || !are_whole) && all(next.clone(), &colour)
            || guess == Guess::Scan && !are_fractions && all(next.clone(), &fraction);
        if is_colour || all(next, &normal) {
            (column, triples) = (column + 3, triples + 1);
        } else {
            (column, singles) = (column + 1, singles + 1);
        }
    }
    let is_intensity =
        || guess == Guess::Scan && (!are_whole && all(3..4, &whole) || !are_fractions && all(3..4, &fraction));
    matches!((triples, singles), (1 | 2, 0..=2)) || (triples, singles) == (0, 1) && is_intensity()
}
