//! The formats in which morphometric data sets are kept: Rohlf's TPS, and the `.pts` of Landmark Editor.

use super::landmark::{Landmark, Place};
use crate::error::{Error, Result};
use crate::io::tables::side_tables::file_called;
use crate::io::text::{self, at, printable, quoted};

/// A position, or NaN where all its coordinates are the number that marks a missing one.
fn position(words: &[&str], missing: f64) -> Result<Option<[f64; 3]>> {
    let point = text::point(&mut words.iter().copied())?;
    Ok(Some(if point == [missing; 3] { [f64::NAN; 3] } else { point }))
}

fn miscounted(claimed: usize, found: usize) -> Error {
    Error::Data(format!("it counts {claimed} landmarks, but has {found}"))
}

pub(super) fn is_of_landmark_editor(text: &str) -> bool {
    text.split_ascii_whitespace().next().is_some_and(|word| word.eq_ignore_ascii_case("version"))
}

/// A version, a count, and rows of a name and a position.
pub(super) fn landmark_editor(text: &str) -> Result<Vec<Landmark>> {
    let mut lines = text::statements(text).skip(1);
    let (first, count) = lines.next().unwrap_or((2, ""));
    let count = text::whole_number(count).map_err(at("line", first))?;
    let landmark = |(number, line): (usize, &str)| {
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        let (name, numbers) = words.split_at(words.len().saturating_sub(3));
        Ok(Landmark { name: name.join(" "), position: position(numbers, 9999.0).map_err(at("line", number))? })
    };
    let all = lines.map(landmark).collect::<Result<Vec<_>>>()?;
    if all.len() == count { Ok(all) } else { Err(at("line", first)(miscounted(count, all.len()))) }
}

#[derive(Default)]
struct Specimen {
    /// The line that it starts on, and how many points it claims, those of its curves too.
    claim: (usize, usize),
    landmarks: Vec<Landmark>,
    /// Its ID and the name of its image.
    names: Vec<String>,
    scale: Option<f64>,
}

/// The only specimen of a TPS file, or the one that is called like a shape. The points of its curves follow its landmarks.
pub(super) fn specimen(text: &str, shape: &str) -> Result<Vec<Landmark>> {
    let mut all: Vec<Specimen> = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|line| !line.1.is_empty()) {
        add_line(line, number, &mut all).map_err(at("line", number))?;
    }
    if let Some(Specimen { claim, landmarks, .. }) = all.iter().find(|one| one.claim.1 != one.landmarks.len()) {
        return Err(at("line", claim.0)(miscounted(claim.1, landmarks.len())));
    }
    let (count, shape) = (all.len(), [shape.to_owned()]);
    let stem = |name: &String| name.rsplit_once('.').map_or(name.clone(), |split| split.0.into());
    let is_meant = |one: &Specimen| {
        one.names.iter().flat_map(|name| [name.clone(), stem(name)]).any(|name| file_called(&name, &shape).is_some())
    };
    all.retain(|one| count == 1 || is_meant(one));
    let [Specimen { landmarks, scale, .. }] = &mut all[..] else {
        return Err(Error::Data(format!(
            "{} of its {count} specimens have an ID like {}, and one must",
            all.len(),
            quoted(&shape[0])
        )));
    };
    landmarks.iter_mut().flat_map(|one| &mut one.position).flatten().for_each(|x| *x *= scale.unwrap_or(1.0));
    Ok(std::mem::take(landmarks))
}

fn add_line(line: &str, number: usize, all: &mut Vec<Specimen>) -> Result<()> {
    let (key, value) =
        line.split_once('=').map_or((String::new(), line), |(key, value)| (key.trim().to_uppercase(), value.trim()));
    match (&*key, all.last_mut()) {
        ("LM3" | "LM", _) => all.push(Specimen { claim: (number, text::whole_number(value)?), ..Specimen::default() }),
        (_, None) => return Err(Error::Data("a TPS file starts with `LM3=`".into())),
        ("POINTS", Some(own)) => own.claim.1 = own.claim.1.saturating_add(text::whole_number(value)?),
        ("ID" | "IMAGE", Some(own)) => own.names.push(value.into()),
        ("SCALE", Some(own)) => own.scale = Some(text::number(value)?),
        ("", Some(own)) => {
            let words: Vec<&str> = value.split_ascii_whitespace().collect();
            if words.len() != 3 {
                return Err(Error::Data(format!("a landmark has three coordinates, and this has {}", words.len())));
            }
            own.landmarks.push(Landmark { position: position(&words, -1.0)?, ..Landmark::default() });
        }
        _ => {}
    }
    Ok(())
}

pub(super) fn as_landmark_editor(all: &[Landmark], places: &[Option<Place>]) -> String {
    let line = |(own, &place): (&Landmark, _)| format!("{} {}\n", own.name, Place::words(place, "9999").join(" "));
    format!("Version 1.0\n{}\n{}", all.len(), all.iter().zip(places).map(line).collect::<String>())
}

/// A missing landmark is NA, as in R.
pub(super) fn as_specimen(name: &str, places: &[Option<Place>]) -> String {
    let lines: String = places.iter().map(|&place| Place::words(place, "NA").join(" ") + "\n").collect();
    // Readers find each field by its word and an equals sign, anywhere in a line.
    format!("LM3={}\n{lines}ID={}\n", places.len(), printable(name).replace('=', "_"))
}
