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
    zipped(&[("3D/3dmodel.model", model)])
}

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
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
    for name in ["landmarks.mrk.json", "landmarks.fcsv", "landmarks.pp", "landmarks.pts", "landmarks.tps"] {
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

#[test]
fn carried_landmarks_come_back_from_every_format_with_their_names_and_gaps() {
    let carried = |position: [f64; 3], is_missing: bool| {
        serde_json::from_value(serde_json::json!({ "position": position, "confidence": 0.5, "is_missing": is_missing }))
            .ok()
    };
    let found = [carried([1.5, -2.0, 3.25], false), carried([4.0; 3], true), carried([-1e-9, 5.0, 1e9], false)];
    let named = ("csv", b"name,x,y,z\n\"=a, <b>\",0,0,0\nc d,1,1,1\ne,2,2,2\n".to_vec());
    let samples = ["mrk.json", "fcsv", "pp", "pts", "tps", "txt"]
        .map(|it| (it.trim_start_matches("mrk."), sample(&format!("landmarks.{it}"))));
    for (extension, bytes) in samples.into_iter().chain([named]) {
        let own = landmarks::parse(extension, &bytes, "step", &mut drop).unwrap();
        let back = landmarks::parse(extension, own.text_for("a\nLM3=2", &found).as_bytes(), "step", &mut drop).unwrap();
        let wanted = own.all.iter().zip(found).map(|(own, found)| landmarks::Landmark {
            name: own.name.clone(),
            position: found.filter(|it| !it.is_missing).map(|it| it.position),
        });
        assert_eq!(back.all, Vec::from_iter(wanted), "{extension}");
    }
}

#[test]
fn a_landmark_that_is_skipped_is_no_pin_and_one_without_a_place_is_told() {
    let parse = |extension: &str, text: &str| {
        let mut notes = Vec::new();
        let found = landmarks::parse(extension, text.as_bytes(), "cat.ply", &mut |note| notes.push(note))?;
        crate::error::Result::Ok((Vec::from_iter(found.all.iter().map(|one| one.position.is_some())), notes))
    };
    let row = |status: u8| format!("1,0,0,0,0,0,0,1,1,1,0,\"a, b\",,,{status},0\n");
    assert_eq!(parse("fcsv", &(row(2) + &row(3))).unwrap(), (vec![true, false], vec![]));
    for (extension, text) in [
        ("txt", "1 2 3\nnan 0 0\n"),
        ("pts", "Version 1.0\n2\nS0 1 2 3\nS1 9999 9999 9999"),
        ("tps", "LM3=2\n1 2 3\n-1 -1 -1"),
    ] {
        assert_eq!(
            parse(extension, text).unwrap(),
            (vec![true, false], vec![Notice::UnplacedLandmarks { count: 1, first: 2 }])
        );
    }
    assert_fails(parse("pts", "Version 1.0\n2\nS0 1 2 3"), "line 2: it counts 2 landmarks, but has 1");
    assert_fails(parse("tps", "LM=1\n1 2"), "line 2: a landmark has three coordinates, and this has 2");
    assert_fails(parse("tps", &text("landmarks.tps")), "0 of its 2 specimens have an ID like `cat.ply`");
}

#[test]
fn a_3mf_is_read_with_its_layered_colours_or_refused_for_its_true_cause() {
    let triangle = r#"<mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/></vertices><triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh>"#;
    let model = |resources: &str| {
        format!(r#"<model><resources>{resources}</resources><build><item objectid="1"/></build></model>"#)
    };
    let layers = r##"<basematerials id="4"><base displaycolor="#FF00FF"/></basematerials><colorgroup id="5"><color color="#00FFFF"/></colorgroup>
        <multiproperties id="6" pids="4 5" blendmethods="multiply"><multi pindices="0"/></multiproperties>"##;
    let layered = model(&format!(r#"{layers}<object id="1" pid="6" pindex="0">{triangle}</object>"#));
    let relation = r#"<Relationships><Relationship Target="/3D/a.part" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>"#;
    let input = read("a.3mf", zipped(&[("_rels/.rels", relation), ("3D/a.part", &layered)])).unwrap();
    assert_eq!(input.posed().unwrap().flat.colours[0].values[0], [0.0, 0.0, 1.0, 1.0]);
    assert_fails(
        read("a.3mf", archive(&model(r#"<object id="1" name="Cut"><booleanshape/></object>"#))),
        "`Cut` is a Boolean shape",
    );
    let chain = |length: usize| {
        let link = |id: usize| {
            format!(r#"<object id="{id}"><components><component objectid="{}"/></components></object>"#, id + 1)
        };
        read(
            "a.3mf",
            archive(&model(&format!(
                r#"{}<object id="{length}">{triangle}</object>"#,
                (1..length).map(link).collect::<String>()
            ))),
        )
    };
    assert!(chain(150).is_ok());
    assert_fails(chain(300), "levels of components are past the limit");
}

#[test]
fn the_field_data_of_a_vtk_is_passed_over_whatever_its_type() {
    let (file, long) = (sample("step-binary.vtk"), [b"\x80\x41", &[b'\n'; 65][..]].concat());
    let start = memchr::memmem::find(&file, b"POINTS").unwrap();
    let fields =
        [b"FIELD FieldData 3\nSPACE 1 2 string\n\xC3LPS", &long[..], b"\nA 1 2 signed_char\n\xFF \nB 1 9 bit\n\0\0\n"]
            .concat();
    assert_is_step(&mesh("a.vtk", [&file[..start], &fields, &file[start..]].concat()));
}

#[test]
fn an_fbx_that_shows_nothing_says_why() {
    let step = text("step.fbx");
    let hidden = step.replace(
        "Properties70: {\n\t\t\tP:",
        "Properties70: {\n\t\t\tP: \"Visibility\",\"Visibility\",\"\",\"A\",0\n\t\t\tP:",
    );
    assert_fails(read("a.fbx", hidden), "all its meshes are hidden");
    let only =
        |object: &str| read("a.fbx", format!("{}Objects: {{\n{object}\n}}\n", &step[..step.find("Objects:").unwrap()]));
    assert_fails(
        only(
            "AnimationCurve: 7, \"AnimCurve::\", \"\" {\nKeyTime: *0 {\na:\n}\nKeyValueFloat: *0 {\na:\n}\nKeyAttrFlags: *0 {\na:\n}\nKeyAttrDataFloat: *0 {\na:\n}\nKeyAttrRefCount: *0 {\na:\n}\n}",
        ),
        "an animation, but no mesh",
    );
    let patch = "NurbsSurfaceOrder: 2,2\nDimensions: 1,1\nStep: 1,1\nForm: \"Open\",\"Open\"\nPoints: 0,0,0,1\nKnotVectorU: 0,0,1\nKnotVectorV: 0,0,1";
    assert_fails(
        only(&format!("Geometry: 7, \"Geometry::\", \"NurbsSurface\" {{\n{patch}\n}}")),
        "only NURBS surfaces",
    );
}
