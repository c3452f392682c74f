//! MeshLab's picked points, and rows of a table.

use super::landmark::{Landmark, Place};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::parsed::Parsed;
use crate::io::tables::grid::Grid;
use crate::io::tables::table::{Table, cell};
use crate::io::text::markup;
use crate::io::xml;
use crate::model::{Content, Coordinates};

/// MeshLab's `.pp`.
pub(super) fn picked_points(text: &str) -> Result<Vec<Landmark>> {
    // It declares a document type without defining it, which the parser refuses.
    let text = text.replacen("<!DOCTYPE PickedPoints>", "", 1);
    let document = xml::parse(&text)?;
    let landmark = |point| {
        let position = (xml::attribute(point, "active") != Some("0")).then(|| xml::point(point)).transpose()?;
        Ok(Landmark { name: xml::attribute(point, "name").unwrap_or_default().into(), position })
    };
    xml::children(document.root_element(), "point").map(landmark).collect()
}

/// Rows of x y z, with a header and names or without. Also tells whether there is a header.
pub(super) fn rows(bytes: &[u8]) -> Result<(Vec<Landmark>, bool)> {
    let cancel = Cancel::default();
    let grid = Grid::with_gaps(&Table::parse(bytes, &cancel)?, &cancel)?;
    // Without names, a fourth column comes first: the landmark's number.
    let has_header = !grid.header.is_empty();
    let is_numbered = !has_header && grid.numbers.dimension == 4;
    let chosen = if is_numbered { ["2", "3", "4"].map(String::from).to_vec() } else { Vec::new() };
    let numbers = (0..grid.numbers.len()).filter(|_| is_numbered).map(|row| grid.numbers.point(row)[0].to_string());
    let mut names = if grid.row_names.is_empty() { numbers.collect() } else { grid.row_names.clone() }.into_iter();
    let Parsed { content, invalid, .. } = grid.into_content(None, &chosen, true)?;
    let Content::Cloud(Coordinates { dimension: 3, values }) = content else {
        return Err(Error::Data("a landmark is a row of x, y and z".into()));
    };
    let landmark = |(row, &point)| Landmark {
        name: names.next().unwrap_or_default(),
        position: Some(if invalid.binary_search(&row).is_ok() { [f64::NAN; 3] } else { point }),
    };
    Ok(((0..).zip(values.as_chunks().0).map(landmark).collect(), has_header))
}

pub(super) fn as_picked_points(all: &[Landmark], places: &[Option<Place>]) -> String {
    let point = |(own, place): (&Landmark, &Option<Place>)| {
        let ([x, y, z], active) =
            (place.map_or([0.0; 3], |it| it.position), u8::from(place.is_some_and(|it| !it.is_missing)));
        format!(" <point x=\"{x}\" y=\"{y}\" z=\"{z}\" active=\"{active}\" name=\"{}\"/>\n", markup(&own.name))
    };
    format!(
        "<!DOCTYPE PickedPoints>\n<PickedPoints>\n{}</PickedPoints>\n",
        all.iter().zip(places).map(point).collect::<String>()
    )
}

pub(super) fn as_rows(all: &[Landmark], places: &[Option<Place>], has_header: bool, delimiter: &str) -> String {
    let unnamed = usize::from(all.iter().all(|own| own.name.is_empty()));
    let delimiter = if all.iter().any(|own| own.name.contains(delimiter)) { "," } else { delimiter };
    let line = |name: &str, [x, y, z]: [String; 3]| [cell(name).into(), x, y, z][unnamed..].join(delimiter) + "\n";
    let header = has_header.then(|| line("name", ["x", "y", "z"].map(String::from)));
    header
        .into_iter()
        .chain(all.iter().zip(places).map(|(own, &place)| line(&own.name, Place::words(place, "NaN"))))
        .collect()
}
