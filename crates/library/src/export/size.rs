//! How large an export will be, before anything is derived for it.

use std::path::Path;

use super::{Style, What, flipbook, keys, setting_of, spreading, targets};
use crate::io;
use crate::model::{Colouring, Input, Notice, Posed, Session, Topology};

/// An export of more bytes is announced.
const LARGE: u64 = 1_000_000_000;
/// Layers have about this many times the vertices of their models.
const REFINED: f64 = 2.0;

/// What to tell the user first, if the export will take over a gigabyte.
pub fn forecast(session: &Session, what: &What, style: Style, path: &Path) -> Option<Notice> {
    Some(estimate(session, what, style, path)?).filter(|&bytes| bytes > LARGE).map(|bytes| Notice::Large { bytes })
}

/// In bytes, to a factor of about two. Tables of vertices and films are never large.
pub(super) fn estimate(session: &Session, what: &What, style: Style, path: &Path) -> Option<u64> {
    let (files, setting) = (targets(session, what, path).ok()?, setting_of(what, style));
    let (format, correspondence, inputs) =
        (io::extension(files.first()?), &session.solution.correspondence, session.inputs.len());
    let has_materials =
        matches!(setting.colouring, Colouring::Material | Colouring::Own) && io::holds_textures(&format);
    let maps = |posed: &Posed| {
        posed.model.pictures.iter().flat_map(|picture| &picture.image).map(|image| image.bytes.len()).sum::<usize>()
    };
    let own = |input: &Input| {
        [input.point_count(), input.posed().filter(|_| has_materials).map_or(0, maps)].map(|count| count as f64)
    };
    let all = session.inputs.iter().map(own).fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
    let [vertices, textures] = match setting.topology {
        Topology::Input(input) => own(session.inputs.get(input)?),
        Topology::Heaviest => all.map(|sum| sum / inputs as f64),
        Topology::Common if correspondence.cages.is_empty() => {
            [correspondence.surface.masses.len() as f64, all[1] / inputs as f64]
        }
        Topology::Common => [REFINED * all[0], all[1]],
    };
    // A vertex with its two triangles.
    let shape = textures + vertices * if matches!(&*format, "obj" | "off" | "stl" | "usda") { 130.0 } else { 60.0 };
    let bytes = match what.parts().0 {
        What::Shape { .. } | What::Grid { .. } | What::Registered(_) => shape * files.len() as f64,
        What::Crowd { count, .. } => shape * *count as f64,
        What::ShapeKeys => shape + 24.0 * vertices * inputs as f64,
        What::Keyed { keys, .. } => shape + 24.0 * vertices * keys.len() as f64,
        What::Spreading { .. } if io::SCENES.contains(&&*format) => shape + 24.0 * vertices * spreading::KEYS as f64,
        What::Animation { .. } if setting.topology == Topology::Heaviest => {
            shape * (inputs * flipbook::PAGES_A_LEG) as f64
        }
        What::Animation { .. } => {
            shape + 24.0 * vertices * (inputs * keys::steps_a_leg(inputs, vertices as usize)) as f64
        }
        What::Gauge(_) => {
            (session.solution.support.masses.len() as f64).powi(2) * if format == "npy" { 8.0 } else { 19.0 }
        }
        _ => return None,
    };
    Some(bytes as u64)
}
