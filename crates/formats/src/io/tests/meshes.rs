use super::{assert_fails, assert_is_step, mesh, read, sample, text};
use crate::model::{Content, Cure};

const CORNERS: &str = "v 0 0 0\nv 1 0 0\nv 0 1.5 0\n";

#[test]
fn obj_dialects_give_the_same_triangle() {
    let clean = mesh("a.obj", format!("{CORNERS}f 1 2 3"));
    assert_eq!((&*clean.triangles, clean.positions[2]), (&[[0, 1, 2]][..], [0.0, 1.5, 0.0]));
    for dialect in [
        "v 0,0 0 0\nv 1,0 0 0\nv 0 1,5 0\nf 1 2 3".to_owned(),
        "v\t0 0 0 1 0 0\nv 1 0 0 1.0\n  v 0 +15E-1 0 0.1 0.2 0.3 1.0 # red\nf 1 2 3".into(),
        "v 0 0 \\\n 0\nv 1 0 0\nv 0 1.5 0\nf 1 \\\r\n2\\\n3".into(),
        format!("{CORNERS}f -3 -2 -1"),
        format!("f 1 2 3\n{CORNERS}"),
        format!("# from C:\\models\\\n{CORNERS}f 1 2 3"),
        format!("mtllib missing file.mtl\n{CORNERS}usemtl\ns off\nf 1 2 3"),
        format!("{CORNERS}l 1 2 3\np 1\nf 1 2 3"),
        format!("{CORNERS}f 1/1/1 2/2/2 3/3/3"),
        format!("{CORNERS}vn 0 0 1\nvt 0 0\nf 1//7 2/9/7 3/"),
    ] {
        assert_eq!(mesh("a.obj", &dialect), clean, "{dialect}");
    }
}

#[test]
fn obj_keeps_the_numbers_of_its_v_lines() {
    let mesh =
        mesh("a.obj", format!("v 9 9 9\no one\n{CORNERS}g a\nf 4 2 3\no two\nv 0 0 7\ng b c\nf -1 3 2\nv 8 8 8"));
    assert_eq!(mesh.triangles, [[3, 1, 2], [4, 2, 1]]);
    assert_eq!(mesh.positions.iter().map(|point| point[2]).collect::<Vec<_>>(), [9.0, 0.0, 0.0, 0.0, 7.0, 8.0]);
}

#[test]
fn obj_numbers_and_lines_hold_across_its_pieces() {
    let facet = |k: usize| format!("v {k} 0 0\nv {k} 1 0\nv {k} 0 1\nvt {k} 0.5\nf -3/-1 -2/-1 \\\n-1/1\n");
    let text: String = (0..20_000).map(facet).collect();
    let mesh = mesh("a.obj", &text);
    assert_eq!(mesh.triangles.len(), 20_000);
    for (k, (triangle, uvs)) in (0..).zip(mesh.triangles.iter().zip(&mesh.uvs)) {
        assert_eq!(*triangle, [3 * k, 3 * k + 1, 3 * k + 2]);
        assert_eq!(mesh.positions[triangle[1] as usize], [f64::from(k), 1.0, 0.0]);
        assert_eq!(*uvs, [[k as f32, 0.5], [k as f32, 0.5], [0.0, 0.5]]);
    }
    assert_fails(read("a.obj", text + "v 1 2 x"), "line 120001: `x` is not a number");
}

#[test]
fn obj_faults_name_their_line() {
    for (line, expected) in [
        ("f 1 2 4", "a.obj: line 4: vertex 4 is out of range"),
        ("f 0 1 2", "line 4: vertex 0 is out of range"),
        ("f 1 2 -4", "line 4: vertex -4 is out of range"),
        ("f 1 2 c", "line 4: `c` is not a corner"),
        ("v 1 nan 0\nf 1 2 4", "every face has one of the vertices that are not finite"),
        ("v 1 1e300 0", "line 4: 1e300 is past the limit"),
        ("v 1 2", "line 4: a vertex needs three coordinates"),
        ("vt a b", "line 4: `a` is not a number"),
        ("surf 0 1 0 1 1 2 3", "line 4: free-form surfaces"),
    ] {
        assert_fails(read("a.obj", format!("{CORNERS}{line}\n")), expected);
    }
    assert_fails(read("a.obj", format!("{CORNERS}f{}", " 1 2 3".repeat(4000))), "past the limit of 10000");
}

#[test]
fn an_obj_that_is_cut_off_is_noticed() {
    assert_fails(read("a.obj", CORNERS), "no faces; is it cut off?");
    let notes = |text: String| read("a.obj", text).unwrap().warnings(&Cure::plain);
    assert!(notes(format!("{CORNERS}v 1 1 1\nf 1 2 3"))[0].contains("may be cut off"));
    assert!(notes(format!("{CORNERS}v 1 1 1\nf 1 2 3\n")).is_empty() && notes(format!("{CORNERS}f 1 2 3")).is_empty());
}

#[test]
fn a_concave_polygon_has_its_area_from_every_first_corner() {
    let dart = ("v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 3 0\n", 4, 4.0);
    let comb = ("v 0 0 0\nv 0 0 3\nv 0 2 3\nv 0 2 2\nv 0 1 2\nv 0 1 1\nv 0 2 1\nv 0 2 0\n", 8, 5.0);
    for (vertices, count, area) in [dart, comb] {
        for first in 0..count {
            let corners: String = (0..count).map(|k| format!(" {}", (first + k) % count + 1)).collect();
            let mesh = mesh("a.obj", format!("{vertices}f{corners}"));
            assert_eq!((mesh.triangles.len(), mesh.area()), (count - 2, area));
        }
    }
}

#[test]
fn off_dialects_give_the_same_step() {
    let clean = text("step.off");
    let body = clean.strip_prefix("OFF\n12 8 0\n").unwrap();
    let with = |vertex: &str, face: &str| -> String {
        body.lines().enumerate().map(|(k, line)| format!("{line} {}\n", if k < 12 { vertex } else { face })).collect()
    };
    for dialect in [
        format!("OFF12 8 0\n{body}"),
        format!("# made by hand\n\nOFF 12 8 18 # counts\n\n{}", with("# a vertex\n", "")),
        format!("12 8\n{body}"),
        format!("COFF\n12 8 0\n{}", with("255 0 0 255", "0.5 0.5 0.5")),
        format!("NOFF\n12 8 0\n{}", with("0 0 1", "7")),
        format!("nOFF\n3\n12 8 0\n{body}"),
        format!("4OFF\n12 8 0\n{}", with("1", "")),
        clean.replace('.', ","),
    ] {
        assert_eq!(mesh("a.off", &dialect), mesh("step.off", &clean), "{dialect}");
    }
    assert_eq!(mesh("a.off", format!("STOFF\n12 8 0\n{}", with("0.25 0.5", ""))).uvs[0], [[0.25, 0.5]; 3]);
}

#[test]
fn off_faults_are_named() {
    let clean = text("step.off");
    assert_fails(read("a.off", clean.replace("12 8", "2000000000 8")), "more than the file holds");
    assert_fails(read("a.off", clean.replace("12 8", "12 9")), "cut off after 8 of its 9 faces");
    assert_fails(read("a.off", clean.replace("12 8", "12 7")), "line 22: there is more than");
    assert_fails(read("a.off", clean.replace("4 0 1 7 6", "4 0 1 12 6")), "line 17: vertex 12 is out of range");
    assert_fails(read("a.off", &clean[..clean.len() - 3]), "line 22: the face has 3 of its 4 corners");
    assert_fails(read("a.off", b"OFF BINARY\n\0\0\0\x04"), "binary OFF");
}

/// A PLY file of this header, whose records are values with their types.
fn ply(format: &str, header: &str, records: &[Vec<(&str, f64)>]) -> Vec<u8> {
    let mut bytes =
        format!("ply\r\nformat {format} 1.0\r\nobj_info made by hand\r\n{header}end_header\r\n").into_bytes();
    for record in records {
        for &(scalar, value) in record {
            let mut little_endian = match scalar {
                "char" | "uchar" | "int8" | "uint8" => (value as i8).to_le_bytes().to_vec(),
                "short" | "ushort" | "int16" | "uint16" => (value as i16).to_le_bytes().to_vec(),
                "int" | "uint" | "int32" | "uint32" => (value as i32).to_le_bytes().to_vec(),
                "float" | "float32" => (value as f32).to_le_bytes().to_vec(),
                _ => value.to_le_bytes().to_vec(),
            };
            match format {
                "ascii" => bytes.extend(format!("{value} ").bytes()),
                "binary_big_endian" => bytes.extend(little_endian.iter().rev()),
                _ => bytes.append(&mut little_endian),
            }
        }
        bytes.extend(if format == "ascii" { "\n" } else { "" }.bytes());
    }
    bytes
}

const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

#[test]
fn ply_reads_every_type_in_every_encoding_among_extras() {
    let old = ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"];
    let new = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"];
    for format in FORMATS {
        for (scalar, list) in old.map(|s| (s, "vertex_index")).into_iter().chain(new.map(|s| (s, "vertex_indices"))) {
            let header = format!(
                "element face 1\nproperty uchar flags\nproperty list {scalar} {scalar} {list}\n\
                 element material 1\nproperty list uchar double parameters\nelement edge 0\n\
                 element vertex 3\nproperty {scalar} z\nproperty short quality\nproperty {scalar} x\nproperty {scalar} y\n"
            );
            let far = if scalar.starts_with('u') { 100.0 } else { -100.0 };
            let vertex = |x, y| vec![(scalar, 10.0), ("short", -7.0), (scalar, x), (scalar, y)];
            let face = vec![("uchar", 10.0), (scalar, 3.0), (scalar, 2.0), (scalar, 0.0), (scalar, 1.0)];
            let material = vec![("uchar", 1.0), ("double", f64::NAN)];
            let records = [face, material, vertex(0.0, 0.0), vertex(far, 0.0), vertex(0.0, 2.0)];
            let mesh = mesh("a.ply", ply(format, &header, &records));
            assert_eq!(mesh.positions, [[0.0, 0.0, 10.0], [far, 0.0, 10.0], [0.0, 2.0, 10.0]], "{format} {scalar}");
            assert_eq!(mesh.triangles, [[2, 0, 1]]);
        }
    }
}

#[test]
fn ply_strips_alternate_and_restart() {
    let vertices = "element vertex 7\nproperty float x\nproperty float y\nproperty float z\n";
    let mut records: Vec<_> = (0..7).map(|k| vec![("float", f64::from(k)); 3]).collect();
    for format in FORMATS {
        let cloud = read("a.ply", ply(format, vertices, &records)).unwrap();
        assert!(matches!(&*cloud.content, Content::Cloud(points) if points.len() == 7 && points.point(6) == [6.0; 3]));
    }
    records.push([9.0, 0.0, 1.0, 2.0, 3.0, -1.0, 4.0, 4.0, 5.0, 6.0].map(|value| ("int", value)).to_vec());
    let header = format!("{vertices}element tristrips 1\nproperty list int int vertex_indices\n");
    for format in FORMATS {
        assert_eq!(mesh("a.ply", ply(format, &header, &records)).triangles, [[0, 1, 2], [2, 1, 3], [5, 4, 6]]);
    }
}

#[test]
fn ply_faults_are_named() {
    let (clean, binary) = (text("step.ply"), sample("step-binary.ply"));
    assert_fails(read("a.ply", clean.replace("vertex 12", "vertex 4000000000")), "more than the file holds");
    assert_fails(read("a.ply", clean.replace("face 8", "face 7")), "more data than the header counts");
    assert_fails(read("a.ply", clean.replace("float y", "real y")), "line 6: `real` is not a type");
    assert_fails(read("a.ply", clean.replace("property float z\n", "")), "line 10: the values do not match");
    assert_fails(read("a.ply", clean.replace("2.25 0.5 0.0", "2.25 1e30 0")), "line 11: 1e30 is past the limit");
    assert_fails(read("a.ply", clean.replace("4 0 1 7 6", "4 0 1 70 6")), "line 25: vertex 70 is out of range");
    assert_fails(read("a.ply", &binary[..binary.len() - 2]), "face 7: the file is cut off");
    assert_fails(read("a.ply", &binary[..60]), "cut off before `end_header`");
}

#[test]
fn stl_dialects_and_faults() {
    let (clean, binary) = (text("step.stl"), sample("step-binary.stl"));
    assert!(binary.starts_with(b"solid"));
    assert_is_step(&mesh("a.stl", clean.to_uppercase().replace('.', ",")));
    assert_is_step(&mesh("a.stl", clean.replacen("endfacet\n", "endfacet\nendsolid a\nsolid vertex b\n", 1)));
    assert_is_step(&mesh("a.stl", clean.replace("normal 0 0 0\n", "normal nan nan nan ")));
    assert_is_step(&mesh("a.stl", [&binary[..], b"\r\n"].concat()));
    assert_fails(read("a.stl", &binary[..binary.len() - 1]), "claims 20 facets, but the file holds 19");
    assert_fails(read("a.stl", clean.replace("endsolid step", "")), "cut off before `endsolid`");
    assert_fails(read("a.stl", clean.replacen("1.25", "one", 1)), "line 4: `one` is not a number");
}
