//! FBX, 3MF, VTK, gzip and landmarks.

use std::io::Write;

use super::{assert_fails, assert_is_step, mesh, read, sample, sample_path, step, text, volume};
use crate::io::tables::landmarks;
use crate::model::{Axis, Input, Notice, Pin, Property, Transform};

#[test]
fn other_programs_formats_hold_the_same_step() {
    for name in ["step.fbx", "step.3mf", "step.vtk", "step-binary.vtk", "step.vtp", "step-appended.vtp", "step.obj.gz"]
    {
        let mesh = mesh(name, sample(name));
        assert_is_step(&mesh);
        let gaps =
            mesh.positions.as_flattened().iter().zip(step().positions.into_flattened()).map(|(a, b)| (a - b).abs());
        assert!(gaps.fold(0.0, f64::max) < 1e-6, "{name}: {:?}", mesh.positions);
        let bytes = sample(name);
        assert!(read(name, &bytes[..bytes.len() * 2 / 5]).is_err(), "{name} is cut off");
    }
}

#[test]
fn fbx_keeps_polygons_names_and_colours() {
    let input = read("a.fbx", sample("step.fbx")).unwrap();
    let posed = input.posed().unwrap();
    assert_eq!(
        (&posed.flat.polygon_sizes[..3], posed.part_names(), input.up()),
        (&[6, 6, 4][..], vec!["Step"], Some(Axis::Y))
    );
    assert_eq!(posed.material_of(19).unwrap().base_colour, [0.5, 0.25, 0.0, 1.0]);
    let mirrored = mesh("a.fbx", text("step.fbx").replace("\"A\",2,2,2", "\"A\",-2,2,2"));
    assert!((volume(&mirrored) - 4.5).abs() < 1e-6 && mirrored.positions[0][0] < 0.0);
}

/// In this file, a second's take turns the bone `Top` by a quarter about +z at (0, 1, 0), and brings in the key `Wide`,
/// which moves vertex 5 by 1 along x. Vertex 2 hangs from that bone, and vertex 0 from none.
#[test]
fn fbx_gives_its_rig_its_keys_its_clips_and_all_its_uv_sets() {
    let input = read("a.fbx", sample("step-rigged.fbx")).unwrap();
    let (mut model, flat) = (input.posed().unwrap().model.clone(), &input.posed().unwrap().flat);
    assert_is_step(&flat.mesh);
    assert_eq!(flat.further_uvs[0][0].map(|uv| uv[0]), flat.mesh.uvs[0].map(|uv| 2.0 * uv[0]));
    assert_eq!(model.key_names(), ["Wide"]);
    for track in model.clips[0].tracks.clone() {
        let last =
            |width: usize| track.values[track.values.len() - width..].iter().map(|&x| f64::from(x)).collect::<Vec<_>>();
        match track.property {
            Property::KeyWeights(node) => model.nodes[node as usize].key_weights = Some(last(1)),
            Property::Rotation(node) => {
                let Transform::Parts { rotation, .. } = &mut model.nodes[node as usize].transform else { panic!() };
                rotation.copy_from_slice(&last(4));
            }
            _ => continue,
        }
        assert_eq!(track.times.last(), Some(&1.0));
    }
    let ended = model.flattened(&Default::default()).unwrap();
    for (vertex, wanted) in [(0, [2.25, 0.5, 0.0]), (2, [-0.5, 2.25, 0.0]), (5, [3.25, -0.5, 0.0])] {
        let found = ended.mesh.positions[vertex];
        assert!((0..3).all(|axis| (found[axis] - wanted[axis]).abs() < 1e-5), "vertex {vertex} is at {found:?}");
    }
}

#[test]
fn an_animated_fbx_stands_as_in_its_first_frame() {
    let take = r#"
	AnimationStack: 4, "AnimStack::Take", "" {
	}
	AnimationLayer: 5, "AnimLayer::Base", "" {
	}
	AnimationCurveNode: 6, "AnimCurveNode::T", "" {
		Properties70: {
			P: "d|X", "Number", "", "A",0
			P: "d|Y", "Number", "", "A",0
			P: "d|Z", "Number", "", "A",100
		}
	}
	AnimationCurve: 7, "AnimCurve::", "" {
		KeyTime: *2 { a: 0,46186158000 }
		KeyValueFloat: *2 { a: 300,900 }
		KeyAttrFlags: *1 { a: 4 }
		KeyAttrDataFloat: *4 { a: 0,0,0,0 }
		KeyAttrRefCount: *1 { a: 2 }
	}
}
Connections: {
	C: "OO",5,4
	C: "OO",6,5
	C: "OP",6,2,"Lcl Translation"
	C: "OP",7,6,"d|X""#;
    let moved = mesh("a.fbx", text("step.fbx").replace("\n}\nConnections: {", take));
    assert!((moved.positions[0][0] - step().positions[0][0] - 3.0).abs() < 1e-6, "{:?}", moved.positions[0]);
}

fn archive(model: &str) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(model.as_bytes()).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_small_archive_cannot_ask_for_endless_work() {
    let objects = |last: usize| {
        let object = |id: usize| {
            format!(
                r#"<object id="{id}"><components><component objectid="{0}"/><component objectid="{0}"/></components></object>"#,
                if id == 60 { last } else { id + 1 }
            )
        };
        archive(&format!(
            r#"<model><resources><object id="61"/>{}</resources><build><item objectid="1"/></build></model>"#,
            (1..=60).map(object).collect::<String>()
        ))
    };
    assert_fails(read("a.3mf", objects(61)), "past the limit");
    assert_fails(read("a.3mf", objects(1)), "among its own components");
    assert_fails(read("a.3mf", archive(&"<a>".repeat(100_000))), "levels of XML");

    let mut claim = sample("step.3mf");
    let entry = memchr::memmem::find(&claim, b"PK\x01\x02").unwrap();
    claim[entry + 24..entry + 28].copy_from_slice(&4_000_000_000_u32.to_le_bytes());
    assert_fails(read("a.3mf", claim), "unpacks to more than the limit");
}

#[test]
fn a_volume_is_no_surface() {
    let grid = "# vtk DataFile Version 2.0\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 float\n0 0 0 1 0 0 0 1 0 0 0 1\nCELLS 1 5\n4 0 1 2 3\nCELL_TYPES 1\n";
    assert_fails(read("a.vtk", format!("{grid}10\n")), "Extract Surface");
    assert_eq!(mesh("a.vtk", format!("{grid}9\n")).triangles.len(), 2);
}

#[test]
fn landmarks_in_every_format_pin_the_same_vertices() {
    let inputs = [Input::from_mesh("step", step()), Input::from_mesh("step", step())];
    let pins = |paths: [std::path::PathBuf; 2], inputs: &[Input], notes: &mut Vec<_>| {
        landmarks::read_as_pins(&paths, inputs, notes)
    };
    let expected = [0, 3, 10].map(|vertex| Pin::new([Some(vertex); 2]));
    for name in ["landmarks.mrk.json", "landmarks.fcsv", "landmarks.pp"] {
        let mut notes = Vec::new();
        assert_eq!(pins(["landmarks.txt", name].map(sample_path), &inputs, &mut notes).unwrap(), expected, "{name}");
        assert_eq!(notes, [], "{name}");
    }
    let turned = crate::testing::reshaped(&step(), |p| [-p.x, -p.y, p.z].into());
    let (inputs, mut notes) = ([inputs[0].clone(), Input::from_mesh("ras", turned)], Vec::new());
    assert_eq!(pins(["landmarks.txt", "landmarks.fcsv"].map(sample_path), &inputs, &mut notes).unwrap(), expected);
    assert_eq!(notes, [(sample_path("landmarks.fcsv"), Notice::InRas { model: "ras".into() })]);
    assert_fails(
        pins(["landmarks.txt", "landmarks.pp"].map(sample_path), &inputs, &mut notes),
        "landmark 1 lies far off ras",
    );
}
