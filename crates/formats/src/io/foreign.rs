//! Files that cannot be read, and what to do about each.

/// Other programs' formats: their extensions, how their files start, their name, and what to export instead.
const FORMATS: [(&[&str], &[u8], &str, &str); 11] = [
    (&["blend", "blend1"], b"BLENDER", "a Blender project", "GLB"),
    (&["step", "stp"], b"ISO-10303-21", "STEP", "STL or OBJ"),
    (&["iges", "igs"], b"", "IGES", "STL or OBJ"),
    (&["dae", "zae"], b"", "Collada", "GLB or FBX"),
    (&["abc"], b"Ogawa", "Alembic", "GLB or FBX"),
    (
        &["3ds", "max", "ma", "mb", "c4d", "ztl", "zpr", "skp", "3dm"],
        b"",
        "a modelling program's own format",
        "GLB, FBX or OBJ",
    ),
    (&["wrl", "x3d"], b"#VRML", "VRML or X3D", "GLB or PLY"),
    (&["las", "laz", "e57", "pcd"], b"ASTM-E57", "a scanner's format", "PLY or XYZ"),
    (&["vtu", "vti", "vts", "vtr"], b"", "a VTK volume", "VTP"),
    (&["drc"], b"DRACO\x02", "bare Draco", "GLB"),
    (&["graphml", "gexf", "gml"], b"", "a graph program's own format", "an edge list"),
];

/// Says what a file is, if it is another program's, or what stands in for one when a download or a save went wrong.
pub(super) fn explain(extension: &str, bytes: &[u8]) -> Option<String> {
    let start = bytes.trim_ascii_start();
    let starts = |lead: &[u8]| start.get(..lead.len()).is_some_and(|start| start.eq_ignore_ascii_case(lead));
    // A binary STL's header is free text, such as the name of the program that wrote it.
    let has_signature = |signature: &[u8]| !signature.is_empty() && extension != "stl" && bytes.starts_with(signature);
    if let Some((.., name, instead)) =
        FORMATS.iter().find(|format| format.0.contains(&extension) || has_signature(format.1))
    {
        return Some(format!("this is {name}, which cannot be read: export it as {instead}"));
    }
    let cause = if start.is_empty() {
        "the file is empty"
    } else if starts(b"version https://git-lfs") {
        "this is a Git LFS pointer, not the file itself: run `git lfs pull`"
    } else if starts(b"<!doctype html") || starts(b"<html") {
        "this is a web page: download the raw file instead"
    } else if (has_signature(b"#usda ") || has_signature(b"PXR-USDC")) && !extension.starts_with("usd") {
        "this is USD: its name must end in .usd"
    } else if starts(b"PK\x03\x04") && extension != "3mf" && !extension.starts_with("usd") || starts(b"\x1f\x8b\x08") {
        "this is a compressed archive or a workbook: unpack it, or save it as CSV"
    } else {
        return None;
    };
    Some(cause.into())
}
