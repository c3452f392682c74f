//! From a stage to a model.

mod clips;
mod materials;
mod meshes;
mod skeletons;
mod transforms;

use std::collections::BTreeSet;

use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashMap;

use self::skeletons::Skeleton;
use super::files::Files;
use super::layer::{Link, Spec};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::parsed::Draft;
use crate::io::text::quoted;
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
/// Those that are not in the tree of nodes.
const BODILESS: [&str; 6] = ["Material", "Shader", "NodeGraph", "GeomSubset", "BlendShape", "SkelAnimation"];

/// A prim, with its node.
struct Placed<'a> {
    prim: &'a Spec,
    path: String,
    node: u32,
    /// Its parent's place among all that are placed.
    parent: Option<usize>,
}

struct Reader<'a, 'b> {
    prims: FxHashMap<String, &'a Spec>,
    placed: Vec<Placed<'a>>,
    files: &'a mut Files<'b>,
    cancel: &'a Cancel,
    draft: Draft,
    /// By their paths, as are the materials.
    skeletons: FxHashMap<String, Skeleton<'a>>,
    materials: FxHashMap<&'a str, materials::Known>,
    /// The primvars that are the sets of texture coordinates.
    uv_sets: Vec<String>,
    /// How many numbers the meshes and the clips have had so far.
    spent: [usize; 2],
}

fn index<'a>(prim: &'a Spec, path: String, all: &mut FxHashMap<String, &'a Spec>) {
    prim.children.iter().for_each(|child| index(child, format!("{path}/{}", child.name), all));
    all.insert(path, prim);
}

fn name_of(prim: &Spec) -> String {
    prim.field("displayName").texts().first().unwrap_or(&prim.name).clone()
}

fn at(path: &str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Data(cause) => Error::Data(format!(
            "the prim {}: {cause}",
            quoted(&path[path.ceil_char_boundary(path.len().saturating_sub(40))..])
        )),
        other => other,
    }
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
        return Err(Error::Data(format!("it has no mesh, and its prims of these types cannot be read: {others}")));
    }
    let first = format!("its prims of these types, which are no meshes: {others}");
    Ok((reader.draft, (!others.is_empty()).then_some(Notice::Unreadable { first, more: 0 })))
}

impl<'a> Reader<'a, '_> {
    /// Gives each prim below one a node. A stand-in is hidden if the stage has anything that is final.
    fn place(&mut self, above: &'a Spec, parent: Option<usize>, has_final: bool) -> Result<()> {
        for prim in above
            .children
            .iter()
            .filter(|prim| prim.field("specifier").numbers() == [0.0] && !BODILESS.contains(&prim.kind()))
        {
            let path = format!("{}/{}", parent.map_or("", |parent| &self.placed[parent].path), prim.name);
            let purpose = prim.get("purpose").word();
            let is_hidden =
                prim.get("visibility").word() == "invisible" || purpose == "guide" || purpose == "proxy" && has_final;
            let transform = transforms::local(prim, None).map_err(at(&path))?.into();
            let node = self.draft.model.add_node(Node { name: name_of(prim), transform, is_hidden, ..Node::default() });
            let holder = parent.filter(|_| !transforms::is_reset(prim)).map_or(0, |parent| self.placed[parent].node);
            self.draft.model.nodes[holder as usize].children.push(node);
            self.placed.push(Placed { prim, path, node, parent });
            if prim.kind() != "PointInstancer" {
                self.place(prim, Some(self.placed.len() - 1), has_final)?;
            }
        }
        Ok(())
    }

    /// The property of a placed prim, or of the nearest above it that has one of this name.
    fn inherited(&self, number: usize, name: &str) -> Option<&'a Spec> {
        let mut line = std::iter::successors(Some(&self.placed[number]), |one| Some(&self.placed[one.parent?]));
        line.find_map(|one| {
            one.prim
                .properties
                .get(name)
                .filter(|own| ["default", "timeSamples", "targetPaths"].iter().any(|it| own.fields.contains_key(*it)))
        })
    }

    fn inherited_target(&self, number: usize, relationship: &str) -> Option<&'a str> {
        self.inherited(number, relationship)?.field("targetPaths").links().first().map(|link| &*link.path)
    }

    fn prim(&self, link: &Link) -> Option<&'a Spec> {
        self.prims.get(&link.path).copied()
    }
}
