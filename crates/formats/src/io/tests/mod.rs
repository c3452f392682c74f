//! Files as they are really saved. Most hold the step, an L-shaped prism of area 18 and volume 4.5.

mod flaws;
mod formats;
mod gltf;
mod materials;
mod meshes;
mod rewriting;
mod saving;
mod scenes;
mod tables;
mod usd;

use std::path::Path;

use super::read::read_bytes;
use crate::error::Result;
use crate::geometry::{Mesh, Repaired};
use crate::model::{Input, Model};
use crate::testing::{assert_fails, sample, sample_path, step, volume};

fn text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Input> {
    read_bytes(Path::new(name), bytes.as_ref())
}

#[track_caller]
fn mesh(name: &str, bytes: impl AsRef<[u8]>) -> Mesh {
    read(name, bytes).unwrap().mesh().unwrap().clone()
}

fn model(input: &Input) -> &Model {
    &input.posed().unwrap().model
}

/// What a model shows so long into a clip.
fn played(model: &Model, clip: usize, seconds: f32) -> Mesh {
    let mut model = model.clone();
    model.clips[clip].set(&mut model.nodes, seconds);
    model.flattened(&Default::default()).unwrap().mesh.clone()
}

#[track_caller]
fn assert_is_step(mesh: &Mesh) {
    let welded = Repaired::new(mesh).unwrap().mesh;
    assert_eq!((welded.positions.len(), welded.triangles.len()), (12, 20));
    assert!((mesh.area() - 18.0).abs() < 1e-5, "the area is {}", mesh.area());
    assert!((volume(mesh) - 4.5).abs() < 1e-5, "the volume is {}", volume(mesh));
}

/// The text in each encoding and with each line end that editors save.
fn resaved(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \n\n").into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        marked.into(),
    ]
}

#[test]
fn every_mesh_format_holds_the_same_step() {
    for name in
        ["step.obj", "step.ply", "step-binary.ply", "step.gltf", "step-skinned.glb", "step.stl", "step-binary.stl"]
    {
        let mesh = mesh(&name.to_uppercase(), sample(name));
        assert_is_step(&mesh);
        assert!(name.ends_with("stl") || mesh.positions == step().positions, "{name}");
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for name in
        ["step.obj", "step.off", "step.ply", "step.stl", "step.gltf", "points.csv", "points.xyz", "friends.edges"]
    {
        let text = text(name).replace("o step", "o Tr\u{e4}ppchen");
        for (variant, bytes) in resaved(&text).iter().enumerate() {
            assert_eq!(
                read(name, bytes).unwrap().content,
                read(name, &text).unwrap().content,
                "{name}, variant {variant}"
            );
        }
    }
}

#[test]
fn what_is_no_shape_is_named() {
    assert_fails(crate::io::read_file("no-such-file.obj"), "no-such-file.obj: there is no such file");
    assert_fails(crate::io::read_file(sample_path("")), "this is a folder");
    assert_fails(read("a.obj", " \n"), "a.obj: the file is empty");
    assert_fails(read("a.obj", "Dear reader,\nthis is a letter.\n"), "not an OBJ mesh");
    assert_fails(read("a.obj", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "binary data");
    assert_fails(read("a.ply", sample("step.obj")), "starts with `ply`");
    assert_fails(read("a.stl", "version https://git-lfs.github.com/spec/v1\n"), "Git LFS pointer");
    assert_fails(read("a.off", "<!DOCTYPE html><html>"), "web page");
    assert_fails(read("a.xlsx", "Kaydara"), "the format is unknown");
    assert_fails(read("a.obj", "#usda 1.0"), "this is USD: its name must end in .usd");
    assert_fails(read("a.obj", "BLENDER-v402"), "a Blender project");
    assert_fails(read("a.stp", "ISO-10303-21;"), "this is STEP");
    assert_fails(read("a.dae", "<COLLADA>"), "this is Collada");
}
