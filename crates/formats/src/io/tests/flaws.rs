//! Harmless flaws are set aside, the numbering is kept, and the user is told.

use super::{assert_fails, assert_is_step, mesh, read, sample, step, text};
use crate::cancel::Cancel;
use crate::geometry::Repaired;
use crate::io::tables::side_tables;
use crate::io::tables::table::Table;
use crate::io::{Hints, Saving};
use crate::model::{Content, Coordinates, Cure, Input, Model, Notice, Options};

#[track_caller]
fn assert_set_aside(input: Input, said: &str) {
    assert_is_step(input.mesh().unwrap());
    let warnings = input.warnings(&Cure::plain);
    assert!(warnings.len() == 1 && warnings[0].contains(said), "{warnings:?}");
}

#[test]
fn one_flaw_does_not_refuse_a_mesh() {
    for nan in ["nan", "-nan(ind)", "1.#QNAN", "inf"] {
        assert_set_aside(
            read("a.obj", format!("{}\nv {nan} 0 0\n", text("step.obj"))).unwrap(),
            "not finite: 1, from vertex 12 on",
        );
    }
    assert_set_aside(read("a.obj", format!("{}\nf 1 2\n", text("step.obj"))).unwrap(), "fewer than three corners: 1");
    assert_fails(read("a.obj", format!("{}\nf 1 2", text("step.obj"))), "is the file cut off?");
    assert_set_aside(read("a.off", text("step.off").replace('\n', " ")).unwrap(), "read by its counts");
    assert_fails(read("a.off", &text("step.off").replace('\n', " ")[..240]), "cut off");
    let mut streamed = sample("step-binary.stl");
    streamed[80..84].fill(0);
    assert_set_aside(read("a.stl", &streamed).unwrap(), "all 20 were read");
    assert_fails(read("a.stl", &streamed[..streamed.len() - 7]), "claims 0 facets");
}

#[test]
fn a_depth_cameras_invalid_points_keep_their_rows_and_get_no_mass() {
    let valid = ["0.5 0 0", "0 2.5 0", "0 0 4.5", "1 1 1.5", "3 0.5 1"];
    let clean = read("a.xyz", valid.join("\n")).unwrap();
    for invalid in ["nan nan nan\n", "0 0 0\n"] {
        let frame = read("b.xyz", valid.map(|row| format!("{invalid}{row}\n")).concat()).unwrap();
        assert_eq!(frame.invalid, [0, 2, 4, 6, 8]);
        assert_eq!(
            barymorph_core::pipeline::solve(&[clean.clone(), frame], &Options::default())
                .unwrap()
                .vertex_map(0, 1)
                .unwrap(),
            [1, 3, 5, 7, 9]
        );
    }
}

#[test]
fn polygons_keep_all_their_triangles_and_a_second_side_repeats_the_first() {
    let mut random = fastrand::Rng::with_seed(1);
    for corners in 4..9 {
        let vertices: String =
            (0..40 * corners).map(|_| format!("v {} {} {}\n", random.f64(), random.f64(), random.f64())).collect();
        let faces = |order: fn(usize, usize) -> usize| -> String {
            (0..40)
                .map(|face| {
                    format!(
                        "f {}\n",
                        (0..corners)
                            .map(|k| (1 + face * corners + order(k, corners)).to_string())
                            .collect::<Vec<_>>()
                            .join(" ")
                    )
                })
                .collect()
        };
        let one_sided = mesh("a.obj", format!("{vertices}{}", faces(|k, _| k)));
        let two_sided = mesh("a.obj", format!("{vertices}{}{}", faces(|k, _| k), faces(|k, count| count - 1 - k)));
        assert_eq!(one_sided.triangles.len(), 40 * (corners - 2));
        assert_eq!(
            Repaired::new(&two_sided).unwrap().mesh.triangles.len(),
            Repaired::new(&one_sided).unwrap().mesh.triangles.len()
        );
    }
}

#[test]
fn attribute_columns_do_not_become_coordinates() {
    let points: Vec<[f64; 3]> = step().positions;
    let table = |head: &str, gap: &str, before: &[&str], after: &[&str]| -> String {
        let row = |(number, point): (usize, &[f64; 3])| {
            let cells =
                |cells: &[&str]| cells.iter().map(|cell| cell.replace('N', &(number + 1).to_string())).collect();
            [cells(before), point.map(|x| x.to_string()).to_vec(), cells(after)].concat().join(gap) + "\n"
        };
        head.to_owned() + &points.iter().enumerate().map(row).collect::<String>()
    };
    let files = [
        ("a.pts", table("12\n", " ", &[], &["-1N", "20", "N", "0"])),
        ("a.txt", table("", " ", &[], &["20", "N", "255"])),
        ("a.txt", table("//X Y Z R G B Scalar_field\n", " ", &[], &["1", "2", "3", "0.N"])),
        ("a.csv", table("\"Normals:0\",\"Points:0\",\"Points:1\",\"Points:2\"\n", ",", &["0.N"], &[])),
        ("a.csv", table(",Unnamed: 0,x,y,z,time\n", ",", &["N", "N"], &["N.5"])),
        ("a.csv", table("id,X (mm),Y (mm),Z (mm)\n", ",", &["N"], &[])),
        ("a.txt", table("\"V1\" \"V2\" \"V3\"\n", " ", &["\"N\""], &[])),
    ];
    let expected = Content::Cloud(Coordinates { dimension: 3, values: points.as_flattened().to_vec() });
    for (name, text) in files {
        assert_eq!(*read(name, &text).unwrap().content, expected, "{text}");
    }
    let open = table("", ",", &["0.N"], &[]);
    assert_eq!(read("a.csv", &open).unwrap().notices[0], Notice::AllColumns { count: 4 });
    let hints = Hints { columns: ["2", "3", "4"].map(String::from).into(), ..Hints::default() };
    assert_eq!(
        *crate::io::read::parse("a.csv".as_ref(), open.as_bytes(), &hints, &Cancel::default()).unwrap().content,
        expected
    );
}

#[test]
fn edge_lists_are_read_by_their_columns_names() {
    let files = [
        ("a.edgelist", "0 1 {'weight': 2.5}\n1 2 {}\n0 2 {'kind': 'road', 'weight': np.float64(3.0)}\n"),
        (
            "a.csv",
            "Source,Target,Type,Id,Label,Weight\n0,1,Undirected,7,,2.5\n1,2,Undirected,8,,1\n0,2,Undirected,9,,3\n",
        ),
        ("a.csv", ",weight,source,target\n0,2.5,0,1\n1,1,1,2\n2,3,0,2\n"),
    ];
    for (name, text) in files {
        let Content::Graph(graph) = &*read(name, text).unwrap().content else { panic!("{text}") };
        assert_eq!(graph.edges, [(0, 1, 2.5), (1, 2, 1.0), (0, 2, 3.0)]);
    }
}

#[test]
fn a_path_may_be_spelled_in_any_way_that_tells_the_files_apart() {
    let names = ["/data/round/0.obj", "/data/long/0.obj", "/data/long/1.obj"].map(String::from);
    let labels = |rows: &str| {
        side_tables::labels(&Table::parse(rows.as_bytes(), &Cancel::default()).unwrap(), &names, &mut Vec::new())
    };
    assert_eq!(labels("long\\0.obj,b\n./round/0.obj,a\n1,c\n").unwrap(), ["a", "b", "c"]);
    assert_fails(labels("long/0.obj,b\n0.obj,a\n1,c\n"), "`0.obj` is an unknown file");
}

#[test]
fn an_stl_far_from_the_origin_says_what_it_loses() {
    let (folder, near) = (tempfile::tempdir().unwrap(), step());
    let far = crate::testing::reshaped(&near, |point| point.add_scalar(5e6 + 0.1));
    let warning = |mesh: &crate::geometry::Mesh| {
        Saving::new(&Model::of(mesh.clone().into()), "").save(&folder.path().join("a.stl")).unwrap()
    };
    assert!(warning(&near).is_none() && warning(&far).unwrap().to_string().contains("single precision"));
}
