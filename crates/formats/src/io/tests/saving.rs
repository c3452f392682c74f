use std::fs;
use std::sync::Arc;

use super::{assert_fails, assert_is_step, mesh, sample, sample_path};
use crate::geometry::Mesh;
use crate::io::disk::write_atomically;
use crate::io::{Saving, session};
use crate::model::{
    Attribute, Colouring, Content, Coordinates, Correspondence, Doubt, Embedding, Geometry, Input, Model, Notice, Pin,
    Places, Session, Solution, Weights,
};
use barymorph_core::interpolation::Morph;

fn released() -> Session {
    crate::io::session::open(sample_path("format-1.bary")).unwrap()
}

#[test]
fn meshes_come_back_from_every_format_under_any_name() {
    let (folder, step) = (tempfile::tempdir().unwrap(), mesh("step.obj", sample("step.obj")));
    let Mesh { positions, triangles, uvs } = &step;
    let name = "=a,\"b\" 猫\nend_header\nv 9 9 9\\";
    for extension in ["obj", "ply", "glb", "off", "STL"] {
        let path = folder.path().join("a").with_extension(extension);
        let colours = vec![Attribute::on_vertices(vec![[1.0, 0.5, 0.0, 1.0]; 12])];
        Saving::new(&Model::of(Geometry { colours, ..step.clone().into() }), name).save(&path).unwrap();
        let read = crate::io::read_file(&path).unwrap().mesh().unwrap().clone();
        assert_is_step(&read);
        assert!(extension == "STL" || (read.positions == *positions && read.triangles == *triangles), "{extension}");
        assert!(["off", "STL"].contains(&extension) || read.uvs == *uvs, "{extension}");
    }
    assert_fails(crate::io::save_mesh(&step, folder.path().join("a.dae")), "must end in .glb");
    assert_fails(crate::io::save_mesh(&step, folder.path().join("missing/a.obj")), "its folder does not exist");
}

#[test]
fn a_mesh_far_from_the_origin_keeps_its_shape() {
    let (folder, mut step) = (tempfile::tempdir().unwrap(), super::step());
    step.positions.as_flattened_mut().iter_mut().for_each(|x| *x += 123_456_789.1);
    for extension in ["obj", "ply", "off", "glb"] {
        let path = folder.path().join("a").with_extension(extension);
        crate::io::save_mesh(&step, &path).unwrap();
        let read = crate::io::read_file(&path).unwrap();
        let pairs = read.mesh().unwrap().positions.as_flattened().iter().zip(step.positions.as_flattened());
        assert!(pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) < 1e-5, "{extension}");
    }
}

#[test]
fn glb_copies_the_vertices_on_a_texture_seam() {
    let (folder, mut step) = (tempfile::tempdir().unwrap(), super::step());
    step.uvs = (0..20_u8).map(|face| [[f32::from(face / 4), 0.25]; 3]).collect();
    crate::io::save_mesh(&step, folder.path().join("a.glb")).unwrap();
    let read = crate::io::read_file(folder.path().join("a.glb")).unwrap().mesh().unwrap().clone();
    assert_is_step(&read);
    assert_eq!((&read.uvs, &read.positions[..12]), (&step.uvs, &*step.positions));
}

#[test]
fn a_full_disk_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.bary");
    fs::write(&path, "old").unwrap();
    let failing = write_atomically(&path, |out| {
        out.write_all(&[0; 1 << 20])?;
        assert_eq!(fs::read(&path).unwrap(), b"old");
        Err(std::io::ErrorKind::StorageFull.into())
    });
    assert_fails(failing, "the disk is full; the old file is unchanged");
    assert_eq!((fs::read(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()), (b"old".to_vec(), 1));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    write_atomically(&link, |out| out.write_all(b"new")).unwrap();
    assert!(link.is_symlink() && fs::read(&file).unwrap() == b"new");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_session_of_format_1_opens_whole() {
    let session = released();
    assert_eq!(session.inputs.iter().map(Input::name).collect::<Vec<_>>(), ["step.obj", "step.ply"]);
    session.inputs.iter().for_each(|input| assert_is_step(input.mesh().unwrap()));
    assert_eq!(session.options.pins, [0, 3, 10].map(|vertex| Pin::new([Some(vertex); 2])));
    assert_eq!(session.vertex_map(0, 1).unwrap(), (0..12).collect::<Vec<_>>());
    assert_eq!(
        (crate::testing::common(&session).triangles.len(), crate::testing::common(&session).uvs.len()),
        (20, 20)
    );
    assert!(session.solution.candidates[0].identical[1]);
}

#[test]
fn a_session_of_format_2_opens_whole() {
    let (session, file) = (
        crate::io::session::open(sample_path("format-2.bary")).unwrap(),
        crate::io::read_file(sample_path("step-dressed.glb")).unwrap(),
    );
    assert_eq!(session.inputs.iter().map(Input::name).collect::<Vec<_>>(), ["step-dressed.glb", "step.obj"]);
    assert_eq!(session.inputs[0].content, file.content);
    assert_eq!(
        (session.options.pins.len(), session.solution.candidates.len(), session.solution.support.masses.len()),
        (3, 6, 1024)
    );
    assert_eq!(session.vertex_map(0, 1).unwrap(), (0..12).collect::<Vec<_>>());
    assert!(session.frames()[1] == "as placed" && Morph::new(&session).is_ok());
}

#[test]
fn a_session_comes_back_as_it_was_saved() {
    let mut session = released();
    session.inputs[0].name = "=\"a\",\n猫".into();
    session.inputs[1].masses = Some((0..12).map(f64::from).collect());
    session.inputs[1].notices = vec![Notice::Symmetrised { gap: 0.25, row: 2, column: 1 }, Notice::MayBeCutOff];
    let solution = Arc::make_mut(&mut session.solution);
    (solution.doubt, solution.notices) = (Some(Doubt::MayBePart { input: 1 }), vec![(1, Notice::FloorLeftOut)]);
    (session.options.seed, session.options.iteration.tolerance) = (u64::MAX, Some(0.25));
    (session.view.embedding, session.view.colouring) = (Embedding::Rigid, Colouring::Cost);
    session.view.weights = Some(vec![0.25, 0.75]);
    let folder = tempfile::tempdir().unwrap();
    (session.inputs[0].path, session.inputs[1].path) =
        (Some(folder.path().canonicalize().unwrap().join("a.obj")), None);
    crate::io::session::save(&session, folder.path().join("a.bary")).unwrap();
    assert_eq!(crate::io::session::open(folder.path().join("a.bary")).unwrap(), session);
}

#[test]
fn a_session_moves_with_its_inputs_and_names_no_folder_above_them() {
    let (top, mut session) = (tempfile::tempdir().unwrap(), released());
    let at = |path: &str| top.path().canonicalize().unwrap().join(path);
    fs::create_dir_all(at("private/work")).unwrap();
    (session.inputs[0].path, session.inputs[1].path) =
        (Some(at("private/work/in/a.obj")), Some("/elsewhere/b.obj".into()));
    session::save(&session, at("private/work/a.bary")).unwrap();
    let bytes = fs::read(at("private/work/a.bary")).unwrap();
    assert!(["private", "elsewhere"].iter().all(|name| memchr::memmem::find(&bytes, name.as_bytes()).is_none()));
    fs::rename(at("private/work"), at("sent")).unwrap();
    let paths: Vec<_> = session::open(at("sent/a.bary")).unwrap().inputs.into_iter().map(|input| input.path).collect();
    assert_eq!(paths, [Some(at("sent/in/a.obj")), None]);
}

#[test]
fn a_session_of_format_3_opens_whole() {
    let session = session::open(sample_path("format-3.bary")).unwrap();
    for (input, name) in session.inputs.iter().zip(["step-dressed.glb", "step.obj"]) {
        let file = crate::io::read_file(sample_path(name)).unwrap();
        assert_eq!((&input.name, &input.content), (&file.name, &file.content));
        assert_eq!(input.path.as_ref().unwrap(), &sample_path(name).canonicalize().unwrap());
    }
    assert_eq!((session.options.pins.len(), session.vertex_map(0, 1).unwrap()), (3, (0..12).collect()));
}

/// Both files are of the same solve. The vertices are those of the halfway shape that format 2's release exports.
/// Format 2 has its layers, and format 3 derives them, so there the surface passes by those places.
#[test]
fn layered_sessions_give_the_shapes_that_they_gave_also_when_saved_again() {
    const HALFWAY: [(usize, [f32; 3]); 3] = [
        (700, [1.07561, -0.24214, 0.62846]),
        (3000, [0.10023, -0.22691, 0.63357]),
        (4710, [0.40822, 0.39193, 0.61632]),
    ];
    for name in ["layered-2.bary.gz", "layered-3.bary.gz"] {
        let packed = fs::read(crate::testing::project_file("tests/sessions").join(name)).unwrap();
        let file = crate::io::unpack::gunzip(&packed, &Default::default()).unwrap();
        let (opened, mut bytes) = (session::decode(&file, None).unwrap(), Vec::new());
        session::encode(&opened, None, &mut bytes).unwrap();
        for session in [session::decode(&bytes, None).unwrap(), opened] {
            let shape = Morph::new(&session).unwrap().shape(&Weights::centre(2), Embedding::Pca).unwrap();
            assert_eq!(crate::testing::common(&session).layer_count(), 2);
            let is_near = |vertex: usize, wanted: [f32; 3], most: f32| {
                (0..3).all(|axis| (shape.positions[vertex][axis] - wanted[axis]).abs() < most)
            };
            if name == "layered-2.bary.gz" {
                assert_eq!(shape.positions.len(), HALFWAY[2].0 + 1);
                assert!(HALFWAY.into_iter().all(|(vertex, wanted)| is_near(vertex, wanted, 1e-5)));
            } else {
                assert!(
                    HALFWAY.into_iter().all(|(_, wanted)| (0..shape.positions.len()).any(|k| is_near(k, wanted, 0.06)))
                );
            }
        }
    }
}

#[test]
fn every_cut_and_every_flipped_byte_of_a_session_is_noticed() {
    let bytes = sample("format-1.bary");
    for place in 1..bytes.len() {
        assert_fails(session::decode(&bytes[..place], None), "cut off or damaged");
        let mut flipped = bytes.clone();
        flipped[place] ^= 0x10;
        assert!(session::decode(&flipped, None).is_err());
    }
    let mut newer = bytes;
    newer[9] = 4;
    assert_fails(session::decode(&newer, None), "format 4, from a newer Barymorph");
    assert_fails(crate::io::session::open(sample_path("step.obj")), "not a Barymorph session");
}

#[test]
fn an_inconsistent_session_is_neither_read_nor_saved() {
    fn solution(session: &mut Session) -> &mut Solution {
        Arc::make_mut(&mut session.solution)
    }
    fn surface(session: &mut Session) -> &mut crate::model::Common {
        let Correspondence { surface, .. } = &mut solution(session).correspondence;
        Arc::make_mut(surface)
    }
    type Damage = fn(&mut Session);
    let cases: [(Damage, &str); 9] = [
        (|s| solution(s).doubt = Some(Doubt::MayBePart { input: 2 }), "the doubt"),
        (|s| solution(s).notices.push((2, Notice::FloorLeftOut)), "a notice"),
        (|s| surface(s).triangles[3][1] = 12, "the correspondence"),
        (|s| surface(s).inputs[1].on_common = Places::default(), "the correspondence"),
        (|s| solution(s).support.vertices[0][0] = 12, "the plan"),
        (|s| solution(s).candidates[0].places[1].clear(), "a candidate"),
        (
            |s| s.inputs[1].content = Arc::new(Content::Cloud(Coordinates { dimension: 0, values: vec![1.0] })),
            "input 2",
        ),
        (|s| s.options.iteration.start = 2, "an option"),
        (|s| s.view.weights = Some(vec![1.0]), "the view"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (damage, expected) in cases {
        let (mut session, mut bytes) = (released(), Vec::new());
        damage(&mut session);
        session::encode(&session, None, &mut bytes).unwrap();
        assert_fails(session::decode(&bytes, None), expected);
        assert_fails(crate::io::session::save(&session, folder.path().join("a.bary")), expected);
    }
}
