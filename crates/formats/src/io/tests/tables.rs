use std::path::Path;

use super::{assert_fails, read, sample, sample_path, step, text};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::io::formats::npy;
use crate::io::read::parse;
use crate::io::tables::grid::Kind;
use crate::io::tables::table::Table;
use crate::io::tables::{side_tables, table};
use crate::model::{Content, Coordinates, Graph, Input, Pin};

fn read_as(name: &str, text: &str, kind: Kind) -> Result<Input> {
    parse(Path::new(name), text.as_bytes(), &kind.into(), &Cancel::default())
}

fn table(text: &str) -> Table {
    Table::parse(text.as_bytes(), &Cancel::default()).unwrap()
}

fn cloud(dimension: usize, values: &[f64]) -> Content {
    Content::Cloud(Coordinates { dimension, values: values.to_vec() })
}

#[test]
fn spreadsheets_give_the_same_points() {
    let expected = cloud(2, &[0.5, -2.0, 1234.5, 3.0, 7.0, 0.125]);
    for dialect in [
        "0.5,-2\n1234.5,3\n7,0.125",
        "x;y\n0,5;-2\n1234,5;3\n7;0,125",
        "sep=;\nx;y\n0,5;-2\n1.234,5;3\n7;0,125",
        "\"0,5\",\"-2\"\n\"1234,5\",3\n7,\"0,125\"",
        "0.5,-2\n\"1,234.5\",3\n7,0.125",
        "0,5\t\u{2212}2\n1\u{a0}234,5\t3\n7\t0,125",
        "  0,5   -2\n1234,5 3 # far\n7 0,125",
        "My points,,\n,,\nx, y,\n0.5, -2,\n\n1234.5, 3,\n7, 1.25E-01,\n,,",
        "# x y\n0.5 -2\n1234.5 3\n7 0.125",
        ",0,1\n0,0.5,-2\n1,1234.5,3\n2,7,0.125",
        "id,y,x,note\n1,-2,0.5,a\n2,3,1234.5,b\n3,0.125,7,c",
        "a,0.5,-2\nb,1234.5,3\nc,7,0.125",
    ] {
        assert_eq!(*read("a.csv", dialect).expect(dialect).content, expected, "{dialect}");
    }
}

#[test]
fn xyz_leaves_out_normals_colours_and_counts() {
    let expected = cloud(3, &[1.0, 2.0, 3.5, 4.0, 5.0, 6.0]);
    for dialect in ["1 2 3.5 0 0.6 0.8\n4 5 6 1 0 0", "2\n1 2 3.5 255 0 9\n4 5 6 7 7 7", "2\nwater\nO 1 2 3.5\nH 4 5 6"]
    {
        assert_eq!(*read("a.xyz", dialect).unwrap().content, expected, "{dialect}");
    }
    assert_eq!(*read("a.xyz", "1 2 3 4 5.5 6").unwrap().content, cloud(6, &[1.0, 2.0, 3.0, 4.0, 5.5, 6.0]));
}

#[test]
fn bad_cells_name_their_place() {
    for (text, expected) in [
        ("x,y\n1,2\n\n3,1e30", "a.csv: line 4, column 2: 1e30 is past the limit"),
        ("1.5,2\n#N/A,3\n4,5", "line 2, column 1: `#N/A` is not a number"),
        (",1.5,2\n1.5,0,1\n2,1,0", "line 1, column 1: a number is missing"),
        ("1.5,2\n3\n4,5", "line 2: this row has 1 values, but line 1 has 2"),
        ("x,y,z\n1,2,\n3,4,", "line 2: this row has 2 values for 3 columns"),
        ("\"1,234\",2\n3,4\n5,6", "may mark decimals or thousands"),
        ("x,y", "no rows of numbers"),
    ] {
        assert_fails(read("a.csv", text), expected);
    }
}

#[test]
fn matrices_are_square_finite_and_symmetrised() {
    let gauge = read("a.csv", sample("gauge.csv")).unwrap();
    assert!(
        matches!(&*gauge.content, Content::Matrix(m) if m.point(1) == [1.5, 0.0, 1.0, 2.5]) && gauge.notices.is_empty()
    );
    assert_eq!(read("a.npy", sample("gauge.npy")).unwrap().content, gauge.content);
    assert_eq!(read("a.csv", sample("distances.csv")).unwrap().content, gauge.content);
    let lopsided = read("a.csv", text("gauge.csv").replacen("1.5", "1.0", 1).replacen("\n1.5", "\n2.0", 1)).unwrap();
    assert_eq!(lopsided.content, gauge.content);
    assert!(lopsided.notices[0].to_string().contains("row 2, column 1), so it was symmetrised"));
    assert_fails(read("a.csv", text("gauge.csv").rsplit_once("\n4").unwrap().0), "must be square");
    assert_fails(read_as("a.csv", "1,2,3\n4,5,6", Kind::Matrix), "2 rows of 3 numbers");
}

#[test]
fn an_ambiguous_table_asks_for_its_kind() {
    assert_fails(read("a.csv", "1,2\n3,4"), "--as cloud or --as matrix");
    assert_eq!(*read_as("a.csv", "1,2\n3,4", Kind::Cloud).unwrap().content, cloud(2, &[1.0, 2.0, 3.0, 4.0]));
    assert_fails(read("a.txt", "1 2\n2 3\n3 4\n4 5"), "--as cloud or --as graph");
    assert_eq!(read_as("a.txt", "1 2\n2 3\n3 4\n4 5", Kind::Graph).unwrap().point_count(), 5);
}

#[test]
fn npy_in_every_order_and_with_false_claims() {
    let array = |fields: &str, data: &[u8]| {
        let header = format!("{{{fields}, }}\n");
        [npy::MAGIC, &[1, 0, header.len() as u8, 0], header.as_bytes(), data].concat()
    };
    let by_columns = "'descr': '>i2', 'fortran_order': True, 'shape': (3, 2)";
    let data = [1_i16, 3, 5, -2, -4, -6].map(i16::to_be_bytes);
    let expected = cloud(2, &[1.0, -2.0, 3.0, -4.0, 5.0, -6.0]);
    assert_eq!(*read("a.npy", array(by_columns, data.as_flattened())).unwrap().content, expected);
    let of = |descriptor: &str, shape: &str| format!("'descr': {descriptor}, 'fortran_order': False, 'shape': {shape}");
    assert_fails(
        read("a.npy", array(&of("'<f4'", "(1,)"), &f32::NAN.to_le_bytes())),
        "row 1, column 1: it is not a finite",
    );
    assert_fails(read("a.npy", array(&of("'<f8'", "(99999999999, 99999999999)"), &[0; 8])), "the header claims");
    assert_fails(read("a.npy", array(&of("'<c16'", "(1,)"), &[0; 16])), "save it as float64");
    assert_fails(read("a.npy", array(&of("[('x', '<f4')]", "(1,)"), &[0; 4])), "not of plain numbers");
}

#[test]
fn edge_lists_in_their_dialects() {
    let expected = Content::Graph(Graph {
        names: ["b", "a", "c"].map(String::from).into(),
        edges: vec![(0, 1, 1.0), (1, 2, 0.5)],
    });
    for dialect in [
        "b a\na c 0.5",
        "# a comment\nb\ta\t1\na  c 0,5\nc a 0.5\na a",
        "Source,Target,Weight\nb,a,\na,c,0.5",
        "b;a;1\na;c;0,5",
        "% a comment of many words\nb a {}\na c {'weight': 0.5}",
    ] {
        assert_eq!(*read("a.edges", dialect).expect(dialect).content, expected, "{dialect}");
    }
    assert_eq!(read("a.csv", "New York,Paris\nParis,Rome\nRome,Oslo").unwrap().point_count(), 4);
    assert_eq!(read("a.edges", "a b\nlonely").unwrap().point_count(), 3);
    assert_fails(read("a.edges", "a b 1\nb a 2"), "line 2: this edge weighs 2 here and 1 on line 1");
    assert_fails(read("a.edges", "a b -1"), "line 1: the weight -1 is negative");
    assert_fails(read("a.edges", "a b\nb c 1 2"), "line 2: an edge is");
}

#[test]
fn pins_may_have_a_header_and_gaps() {
    let inputs = vec![Input::from_mesh("step", step()); 3];
    let expected = [Pin::new([Some(1), Some(2), None]), Pin::new([None, Some(4), Some(11)])];
    for dialect in
        ["1,2,\n,4,11", "a;b;c\r\n1;2\r\n;4;11", "1.0,2.0,\n,4.0,11.0", "1\t2\t\n\t4\t11", "1,2,,nose\n,4,11,tail"]
    {
        assert_eq!(side_tables::pins(&table(dialect), &inputs).expect(dialect), expected, "{dialect}");
    }
    assert_fails(side_tables::pins(&table("0,1\n3,12"), &inputs), "line 2: vertex 12 is out of range: step has 12");
    assert_fails(side_tables::pins(&table("0,-1"), &inputs), "vertex -1 is out of range");
    assert_fails(side_tables::pins(&table("0,1,2,3"), &inputs), "4 columns, for 3 inputs");
    assert_fails(side_tables::pins(&table("0,,"), &inputs), "at least two inputs");
}

#[test]
fn masses_by_place_or_by_name() {
    let graph = read("a.edges", sample("friends.edges")).unwrap();
    for dialect in
        [&*text("masses.csv"), "0,5\n1,5\n2\n0,25", "0.5,1.5,2,0.25", "Dev 0.25\nAda 0.5\nChloé 2\nBjörn 1.5"]
    {
        assert_eq!(side_tables::masses(dialect.as_bytes(), &graph).expect(dialect), [0.5, 1.5, 2.0, 0.25], "{dialect}");
    }
    assert_fails(side_tables::masses(b"1\n-1\n1\n1", &graph), "the mass -1 of point 1 is negative");
    assert_fails(side_tables::masses(b"1\n1\n1", &graph), "3 masses for the 4 points");
    assert_fails(side_tables::masses(b"0\n0\n0\n0", &graph), "every mass is zero");
    assert_eq!(graph.clone().with_masses(vec![2.0; 4]).unwrap().masses, Some(vec![2.0; 4]));
    assert_fails(graph.with_masses(vec![1.0, f64::NAN, 1.0, 1.0]), "point 1: NaN");
}

#[test]
fn labels_must_name_known_files() {
    let (names, _) = side_tables::read_distances(&sample_path("distances.csv"), &mut Vec::new()).unwrap();
    for dialect in [&*text("labels.csv"), "dog2;dog\ndog1;dog\nshapes/cat1.off;cat\ncat2.off;cat"] {
        assert_eq!(
            side_tables::labels(&table(dialect), &names, &mut Vec::new()).unwrap(),
            ["cat", "cat", "dog", "dog"]
        );
    }
    let swapped = table("Class,Name,Notes\na,cat1,x\nb,cat2\nc,dog1\nd,dog2");
    assert_eq!(side_tables::labels(&swapped, &names, &mut Vec::new()).unwrap(), ["a", "b", "c", "d"]);
    assert_fails(
        side_tables::labels(&table("cow.off,cow\ncat1.off,cat"), &names, &mut Vec::new()),
        "line 1: `cow.off` is an unknown file",
    );
    assert_fails(
        side_tables::labels(&table("cat1.off,cat"), &names, &mut Vec::new()),
        "no row for the file `cat2.off`",
    );
}

#[test]
fn doubtful_labels_get_a_note() {
    let names = ["a.off", "b.off"].map(String::from);
    let read = |bytes: &[u8]| {
        let (table, mut notes) = (Table::parse(bytes, &Cancel::default()).unwrap(), Vec::new());
        (
            side_tables::labels(&table, &names, &mut notes).unwrap(),
            notes.iter().map(ToString::to_string).collect::<String>(),
        )
    };
    for twin in ["Café", "café.", "cafe\u{301}", "ｃａｆé"] {
        assert!(read(format!("a.off,café\nb.off,{twin}").as_bytes()).1.contains("look alike"), "{twin}");
    }
    assert_eq!(read("a.off,猫\nb.off,犬".as_bytes()).1, "");
    let (labels, note) = read(b"a.off,caf\xc3\xa9\nb.off,caf\xe9");
    assert!(labels == ["café"; 2] && note.contains("Windows-1252"));
}

#[test]
fn columns_of_distances_are_found_by_name() {
    let read = |text: &str| side_tables::distances(&table(text), &mut Vec::new());
    let clean = read(",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0").unwrap();
    assert_eq!(read("C,B,A,\n2,1,0,a\n3,0,1,b\n0,3,2,c").unwrap(), clean);
    assert_fails(read(",a,b\na,0,1\nc,1,0"), "the row `c` has no column");
}

#[test]
fn names_stay_text_in_tables() {
    let names = ["a,b.obj", "say \"hi\".obj", "=1+1.obj", "'@x;y", "#1.obj", "猫.obj", "-", "17"].map(String::from);
    let values: Vec<f64> = (0..64).map(|k: i32| f64::from((k / 8 - k % 8).abs()) / 3.0).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("distances.csv");
    side_tables::write_distances(&path, &names, &values).unwrap();
    assert_eq!(side_tables::read_distances(&path, &mut Vec::new()).unwrap(), (names.to_vec(), values));
    assert_eq!([table::cell(&names[1]), table::cell(&names[2])], ["\"say \"\"hi\"\".obj\"", "'=1+1.obj"]);
}

#[test]
fn a_name_is_one_node_in_any_unicode_form_and_other_cases_are_told() {
    let input = read("a.edges", "caf\u{e9} b\ncafe\u{301} c\nB c\n").unwrap();
    assert_eq!(input.point_count(), 4);
    assert_eq!(input.notices, [crate::model::Notice::AlikeNodes { names: ["`b`".into(), "`B`".into()] }]);
}
