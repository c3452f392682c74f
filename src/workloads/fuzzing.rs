//! What the fuzzer and the property tests do with arbitrary bytes: read them, and use whatever is accepted.

use std::path::Path;

use barymorph_core::workloads::promises::assert_repaired;

use crate::blend::{Colours, Keys, Painted, Setting, reshaped};
use crate::cancel::Cancel;
use crate::error::Error;
use crate::geometry::Repaired;
use crate::io::formats::obj;
use crate::io::read::parse;
use crate::io::tables::grid::Kind;
use crate::io::tables::table::Table;
use crate::io::tables::{landmarks, side_tables, truth};
use crate::io::{Hints, Saving, session};
use crate::model::{Colouring, Content, Coordinates, Embedding, Frame, Graph, Image, Input, Model, Session, Weights};

/// Panics if the parser does, or if what it accepts breaks a promise. Returns whether the bytes were accepted.
///
/// `parser` is an input's extension, `mtl`, `bary`, `image`, `landmarks`, or `lists` for pins, masses, labels, truths and distances.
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
            let is_read = |extension: &&str| {
                let carried =
                    serde_json::from_str(r#"{"position": [1, 2, 3], "confidence": 0, "is_missing": true}"#).ok();
                let found = landmarks::parse(extension, bytes, "step.obj", &mut drop);
                found
                    .map(|own| own.text_for("", &Vec::from_iter(own.all.iter().map(|one| one.position.and(carried)))))
                    .is_ok()
            };
            ["json", "fcsv", "pp", "tps", "txt"].into_iter().filter(is_read).count() > 0
        }
        "image" => {
            let image = Image::new(bytes.into());
            // A large picture only takes time.
            image.size().is_ok_and(|[width, height]| width * height <= 1 << 20) && image.pixels().is_ok()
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
    // One is enough for each model, as the fuzzer brings many.
    let format = ["glb", "fbx", "usdc", "usda"]
        [(model.nodes.len() + model.geometries().map(|it| it.mesh.triangles.len()).sum::<usize>()) % 4];
    let (mut bytes, output) = (Vec::new(), Saving::new(model, "model").output(format, "model"));
    if output.is_ok_and(|(output, _)| (output.main)(&mut bytes).is_ok()) {
        let read = parse(
            &Path::new("no-such-folder/model").with_extension(format),
            &bytes,
            &Hints::default(),
            &Cancel::default(),
        );
        let fault = read.err().map_or(String::new(), |error| error.to_string());
        assert!(!["well-formed", "damaged", ": line "].iter().any(|sign| fault.contains(sign)), "{fault}");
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
    for input in [cloud(4), graph.clone()] {
        let features = side_tables::features(bytes, &input);
        assert!(features.iter().all(|all| all.len() % 4 == 0 && all.iter().all(|x| x.is_finite())));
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
    let truth = truth::tuples(&table, &[graph.clone(), graph], &names[..2], &mut drop);
    accepted || truth.is_ok() || pins.is_ok() || labels.is_ok() || distances.is_ok()
}
