//! From a stage to a model.

mod clips;
mod materials;
mod meshes;
mod reader;
mod skeletons;
mod transforms;

use std::collections::BTreeSet;

use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashMap;

use self::reader::{Reader, at};
use super::files::Files;
use super::layer::Spec;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::parsed::Draft;
use crate::model::{Axis, Model, Node, Notice, Scene, Transform};

/// The types of prims that have a shape but are no mesh.
const OTHER_SHAPES: [&str; 14] = [
    "Cube",
    "Sphere",
    "Cylinder",
    "Cylinder_1",
    "Cone",
    "Capsule",
    "Capsule_1",
    "Plane",
    "NurbsPatch",
    "BasisCurves",
    "NurbsCurves",
    "PointInstancer",
    "TetMesh",
    "Volume",
];

fn index<'a>(prim: &'a Spec, path: String, all: &mut FxHashMap<String, &'a Spec>) {
    prim.children.iter().for_each(|child| index(child, format!("{path}/{}", child.name), all));
    all.insert(path, prim);
}

pub(super) fn model(stage: &Spec, files: &mut Files, cancel: &Cancel) -> Result<(Draft, Option<Notice>)> {
    let unit = stage.field("metersPerUnit").numbers().first().copied().filter(|unit| (1e-12..1e12).contains(unit));
    let tilt = if stage.field("upAxis").word() == "Z" { -std::f64::consts::FRAC_PI_2 } else { 0.0 };
    let transform =
        Transform::from(Matrix4::new_rotation(Vector3::x() * tilt) * Matrix4::new_scaling(unit.unwrap_or(0.01)))
            .in_parts();
    let nodes = vec![Node { name: "Stage".into(), transform, ..Node::default() }];
    let model = Model {
        nodes,
        scenes: vec![Scene { nodes: vec![0], ..Scene::default() }],
        up: Some(Axis::Y),
        ..Model::default()
    };
    let (prims, placed, skeletons, materials, uv_sets) = Default::default();
    let mut reader =
        Reader { prims, placed, files, cancel, draft: model.into(), skeletons, materials, uv_sets, spent: [0; 2] };
    index(stage, String::new(), &mut reader.prims);
    let has_final = reader.prims.values().any(|prim| prim.get("purpose").word() == "render");
    reader.place(stage, None, has_final)?;

    let kinds: Vec<&str> = reader.placed.iter().map(|one| one.prim.kind()).collect();
    let mut numbers = |kind: &str, add: fn(&mut Reader, usize) -> Result<()>| {
        let mut all = (0..kinds.len()).filter(|&number| kinds[number] == kind);
        all.try_for_each(|number| add(&mut reader, number).map_err(at(&reader.placed[number].path)))
    };
    numbers("Skeleton", |reader, number| reader.add_skeleton(number))?;
    numbers(if kinds.contains(&"Mesh") { "Mesh" } else { "Points" }, |reader, number| reader.add_mesh(number))?;
    reader.add_clips(stage)?;

    let is_other = |kind: &&str| OTHER_SHAPES.contains(kind) || *kind == "Points" && kinds.contains(&"Mesh");
    let others = Vec::from_iter(kinds.iter().copied().filter(is_other).collect::<BTreeSet<_>>()).join(", ");
    if reader.draft.model.parts.is_empty() && !others.is_empty() {
        return Err(Error::Data(format!(
            "its USD stage has no mesh, and prims of these types cannot be read: {others}"
        )));
    }
    let first = format!("its prims of these types, which are no meshes: {others}");
    Ok((reader.draft, (!others.is_empty()).then_some(Notice::Unreadable { first, more: 0 })))
}
