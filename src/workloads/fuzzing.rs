//! What the fuzzer and the property tests do with arbitrary bytes: read them, and use whatever is accepted.

use std::path::Path;

use barymorph_core::workloads::promises::assert_repaired;

use crate::blend::{Colours, Keys, Painted, Setting, reshaped};
use crate::cancel::Cancel;
use crate::error::Error;
use crate::geometry::Repaired;
use crate::io::formats::{gltf, obj};
use crate::io::read::parse;
use crate::io::tables::grid::Kind;
use crate::io::tables::table::Table;
use crate::io::tables::{landmarks, side_tables};
use crate::io::{Hints, session};
use crate::model::{Colouring, Content, Coordinates, Embedding, Frame, Graph, Input, Model, Session, Weights};

/// Panics if the parser does, or if what it accepts breaks a promise. Returns whether the bytes were accepted.
///
/// `parser` is an input's extension, `mtl`, `bary`, `landmarks`, or `lists` for pins, masses, labels and distances.
pub fn exercise(parser: &str, bytes: &[u8]) -> bool {
    match parser {
        "bary" => {
            // A right checksum lets the damage reach the records behind it.
            let body = &bytes[..bytes.len().saturating_sub(4)];
            session::decode(&[body, &crc32fast::hash(body).to_le_bytes()].concat(), None)
                .map(|s| use_session(&s))
                .is_ok()
        }
        "lists" => use_lists(bytes),
        "landmarks" => {
            ["json", "fcsv", "pp", "txt"].iter().filter(|extension| landmarks::parse(extension, bytes).is_ok()).count()
                > 0
        }
        "mtl" => obj::exercise_materials(bytes),
        "gz" => use_input("obj.gz", bytes, None),
        "csv" => {
            use_input("csv", bytes, None) | use_input("xyz", bytes, None) | use_input("csv", bytes, Some(Kind::Matrix))
        }
        extension => use_input(extension, bytes, None),
    }
}

fn use_input(extension: &str, bytes: &[u8], kind: Option<Kind>) -> bool {
    let input = match parse(
        &Path::new("no-such-folder/sample").with_extension(extension),
        bytes,
        &Hints { kind, ..Hints::default() },
        &Cancel::default(),
    ) {
        Ok(input) => input,
        Err(error) => {
            assert!(matches!(error, Error::File { .. }), "the error names no file: {error}");
            return false;
        }
    };
    assert!(session::check::is_input(&input), "a session would refuse this input");
    if let Some(mesh) = input.mesh() {
        for surface in [Repaired::new(mesh), Repaired::sorted(mesh, &[], &Cancel::default())].iter().flatten() {
            assert_repaired(mesh, surface);
        }
    }
    if let Some(posed) = input.posed().filter(|posed| posed.flat.mesh.positions.len() < 100_000) {
        let stretched = posed.flat.mesh.positions.iter().map(|&[x, y, z]| [x / 2.0, y, z]).collect();
        reshaped(posed, stretched).iter().chain([&posed.model]).for_each(write);
    }
    true
}

/// Writing may fail, but what is written must be well-formed.
fn write(model: &Model) {
    let mut bytes = Vec::new();
    if gltf::write(model, "model", gltf::packing_of(model), &mut bytes).is_ok() {
        let read = parse(Path::new("no-such-folder/model.glb"), &bytes, &Hints::default(), &Cancel::default());
        assert!(!read.is_err_and(|error| error.to_string().contains("well-formed")));
    }
}

fn use_session(session: &Session) {
    let mut bytes = Vec::new();
    session::encode(session, None, &mut bytes).expect("memory takes any write");
    assert_eq!(session::decode(&bytes, None).expect("a session that was read can be saved").solution, session.solution);
    assert!(session.vertex_map(1, 0).ok().is_none_or(|map| map.len() == session.inputs[1].point_count()));
    let weights = Weights::centre(session.inputs.len());
    for (host, colouring) in [(None, Colouring::Material), (Some(0), Colouring::Material), (Some(0), Colouring::Own)] {
        let setting = Setting { frame: Frame::Files, colouring, ..Setting::default() };
        let Ok(painted) = Painted::of(session, host, setting, &Cancel::default()) else { continue };
        let _ = painted.shaded.stage.morph.measures(&weights);
        let keyed = painted.with_keys(Keys::Inputs(vec!["key".into(); session.inputs.len()]));
        let shapes =
            [Embedding::Pca, Embedding::Rigid].map(|embedding| painted.model(&weights, embedding, Colours::OnVertices));
        shapes.iter().chain([&keyed]).flatten().for_each(write);
    }
}

fn use_lists(bytes: &[u8]) -> bool {
    let names = ["cat1.off", "cat2.off", "dog1.off", "dog2.off"].map(String::from);
    let cloud = |count| Input::new("cloud", Content::Cloud(Coordinates { dimension: 1, values: vec![0.0; count] }));
    let graph = Input::new("graph", Content::Graph(Graph { names: names.to_vec(), edges: Vec::new() }));
    let mut accepted = false;
    for input in [cloud(4), graph] {
        let Ok(masses) = side_tables::masses(bytes, &input) else { continue };
        assert!(session::check::is_input(&Input { masses: Some(masses), ..input }));
        accepted = true;
    }
    let Ok(table) = Table::parse(bytes, &Cancel::default()) else { return accepted };
    let pins = side_tables::pins(&table, &[cloud(12), cloud(12)]);
    assert!(pins.iter().flatten().all(|pin| pin.vertices.len() == 2 && pin.vertices.iter().flatten().all(|&v| v < 12)));
    let labels =
        side_tables::labels(&table, &names, &mut Vec::new()).inspect(|labels| assert_eq!(labels.len(), names.len()));
    let distances = side_tables::distances(&table, &mut Vec::new())
        .inspect(|(names, all)| assert_eq!(all.len(), names.len().pow(2)));
    accepted || pins.is_ok() || labels.is_ok() || distances.is_ok()
}
