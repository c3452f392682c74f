//! A glTF model in another shape or with more shape keys, and otherwise as its file has it.

use std::ops::Range;

use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::document::Gltf;
use super::json::{Json, append, list_mut, take, take_extension};
use super::rig;
use super::scene::{INSTANCING, Pose, Scene, Shown, top_nodes};
use super::write::{Animation, add_tour};
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::geometry::deformation::Deformation;
use crate::io::placement::{linear_part, moved, turned};
use crate::model::{Document, linear_light};

/// What is changed in a model. Deformations are of its flattened mesh, in its own frame.
#[derive(Default)]
pub struct Changes<'a> {
    /// The new basis. The rig and the shape keys that it has follow.
    pub shape: Option<&'a Deformation>,
    /// Where the whole model then goes.
    pub placement: Option<Matrix4<f64>>,
    pub keys: &'a [(String, Deformation)],
    pub animation: Option<Animation>,
    /// Colours that take the place of its materials: one for each vertex, or none at all.
    pub colours: Option<&'a [[u8; 3]]>,
}

fn single(vector: Vector3<f64>) -> [f32; 3] {
    vector.map(|x| if x.abs() < 1e30 { x as f32 } else { 0.0 }).into()
}

/// `mesh` is what the document was flattened to.
pub fn reshaped(document: &Document, mesh: &Mesh, changes: &Changes) -> Result<Gltf> {
    let root: Value = serde_json::from_str(&document.json)
        .ok()
        .filter(Value::is_object)
        .ok_or_else(|| Error::Data("the session's copy of the model is damaged".into()))?;
    let source = Gltf { root, views: document.views.iter().cloned().map(Ok).collect() };
    if source.root.list("bufferViews").len() != source.views.len() || !source.root["asset"].is_object() {
        return Err(Error::Data("the session's copy of the model is damaged".into()));
    }
    let (scene, mut gltf) = (Scene::of(&source)?, Gltf { root: source.root.clone(), views: source.views.clone() });
    gltf.root["asset"]["generator"] = "Barymorph".into();
    let places = match changes.shape {
        Some(shape) => rig::follow(&scene, mesh, shape, &mut gltf)?,
        None => scene.places.clone(),
    };
    let (mut first, mut taken, mut keyed) = (0, FxHashSet::default(), Vec::new());
    for shown in &scene.shown {
        // An instance keeps its place within its node.
        let within = shown
            .node
            .and_then(|node| Some(scene.places[node].try_inverse()? * shown.place))
            .unwrap_or_else(Matrix4::identity);
        let place = shown.node.map_or(shown.place, |node| places[node] * within);
        let mut new = source.root["meshes"][shown.mesh].clone();
        let before = new["primitives"][0].list("targets").len();
        let mut span = 0..0;
        for (number, primitive, has_own_vertices) in scene.primitives(shown) {
            if has_own_vertices {
                span = first
                    ..first
                        + source
                            .root
                            .item("accessors", primitive["attributes"].required("POSITION")?)?
                            .required("count")?;
                first = span.end;
            }
            if span.end > mesh.positions.len() {
                return Err(Error::Data("the session's copy of the model is damaged".into()));
            }
            let pose = scene.pose(shown, primitive, span.len())?;
            let piece = Piece {
                scene: &scene,
                shown,
                primitive,
                span: span.clone(),
                mesh,
                new_pose: matches!(pose, Pose::Rigid(_)).then_some(place),
                pose,
            };
            piece.change(changes, &mut new["primitives"][number], &mut gltf)?;
        }
        if !changes.keys.is_empty() {
            add_key_names(&mut new, before, changes.keys);
        }
        // A mesh that is shown twice takes two shapes.
        let number = if taken.insert(shown.mesh) {
            gltf.root["meshes"][shown.mesh] = new;
            shown.mesh
        } else {
            append(&mut gltf.root, "meshes", new)
        };
        let Some(mut node) = shown.node else { continue };
        if !source.root["nodes"][node].extension(INSTANCING).is_null() {
            let child = append(&mut gltf.root, "nodes", json!({ "matrix": within.as_slice() }));
            let parent = &mut gltf.root["nodes"][std::mem::replace(&mut node, child)];
            append(parent, "children", child.into());
            let _ = (take(parent, "mesh"), take(parent, "weights"), take_extension(parent, INSTANCING));
        }
        gltf.root["nodes"][node]["mesh"] = number.into();
        keyed.push((node, before));
    }
    if !changes.keys.is_empty() {
        make_room_for_keys(&source, &mut gltf, &keyed, changes.keys.len())?;
    }
    if let Some(animation) = changes.animation.filter(|_| !keyed.is_empty()) {
        add_tour(&mut gltf, animation, changes.keys.len(), keyed.into_iter());
    }
    if let Some(placement) = changes.placement.filter(|placement| (placement - Matrix4::identity()).amax() > 1e-9) {
        place_whole(&source, &mut gltf, placement)?;
    }
    Ok(gltf)
}

/// One primitive of one showing.
struct Piece<'a> {
    scene: &'a Scene<'a>,
    shown: &'a Shown,
    primitive: &'a Value,
    /// Its vertices in the flattened mesh.
    span: Range<usize>,
    mesh: &'a Mesh,
    pose: Pose,
    /// Its node's new transform, unless it is skinned. Rebinding leaves a skin's pose as it was.
    new_pose: Option<Matrix4<f64>>,
}

impl Piece<'_> {
    /// From the scene back to the coordinates of a vertex's accessor.
    fn unpose(&self, vertex: usize) -> Matrix4<f64> {
        self.new_pose.unwrap_or(*self.pose.of(vertex)).try_inverse().unwrap_or_else(Matrix4::identity)
    }

    fn positions(&self, shape: Option<&Deformation>) -> Vec<Vector3<f64>> {
        let all = shape.map_or(&self.mesh.positions, |shape| &shape.positions);
        all[self.span.clone()]
            .iter()
            .enumerate()
            .map(|(vertex, &point)| moved(&self.unpose(vertex), point).into())
            .collect()
    }

    fn normals(&self, old: &[[f64; 3]], shape: Option<&Deformation>) -> Vec<Vector3<f64>> {
        let new = |(vertex, &normal): (usize, &[f64; 3])| {
            let posed = Vector3::from(turned(self.pose.of(vertex), normal)).try_normalize(0.0).unwrap_or(Vector3::y());
            let deformed = shape.map_or(posed, |shape| shape.turned(self.span.start + vertex, posed.cast()).cast());
            Vector3::from(turned(&self.unpose(vertex), deformed.into())).try_normalize(0.0).unwrap_or(Vector3::y())
        };
        old.iter().enumerate().map(new).collect()
    }

    /// What the new shape does to a step at a vertex, in the accessor's coordinates.
    fn carry(&self, shape: &Deformation, vertex: usize, step: [f64; 3]) -> Vector3<f64> {
        linear_part(&self.unpose(vertex))
            * shape.maps[self.span.start + vertex].cast()
            * linear_part(self.pose.of(vertex))
            * Vector3::from(step)
    }

    fn change(&self, changes: &Changes, new: &mut Value, gltf: &mut Gltf) -> Result<()> {
        let (source, attributes, count) = (self.scene.gltf, &self.primitive["attributes"], Some(self.span.len()));
        if self.span.is_empty() {
            return Ok(());
        }
        let old_normals = source.elements::<3>(attributes, "NORMAL", count)?.unwrap_or_default();
        let (positions, normals) = (self.positions(changes.shape), self.normals(&old_normals, changes.shape));
        if let Some(shape) = changes.shape {
            let (mut basis, mut weights) = (positions.clone(), self.scene.weights(self.shown));
            for (old, target) in self.primitive.list("targets").iter().zip(list_mut(new, "targets")) {
                let weight = weights.next().unwrap_or(0.0);
                for name in ["POSITION", "NORMAL", "TANGENT"] {
                    let Some(steps) = source.elements::<3>(old, name, count)? else { continue };
                    let carried = steps.iter().enumerate().map(|(vertex, &step)| self.carry(shape, vertex, step));
                    let carried: Vec<Vector3<f64>> = match name {
                        "POSITION" => carried
                            .zip(&mut basis)
                            .map(|(step, point)| {
                                *point -= step * weight;
                                step
                            })
                            .collect(),
                        _ => carried
                            .zip(&steps)
                            .map(|(step, &old)| step.try_normalize(0.0).unwrap_or_default() * Vector3::from(old).norm())
                            .collect(),
                    };
                    target[name] = gltf.add_attribute(carried.into_iter().map(single));
                }
            }
            new["attributes"]["POSITION"] = gltf.add_attribute(basis.into_iter().map(single));
            if !normals.is_empty() {
                new["attributes"]["NORMAL"] = gltf.add_attribute(normals.iter().copied().map(single));
            }
            if let Some(tangents) = source.elements::<4>(attributes, "TANGENT", count)?.filter(|_| !normals.is_empty())
            {
                let tangent = |(vertex, ([x, y, z, side], normal)): (usize, ([f64; 4], &Vector3<f64>))| {
                    let across = normal.cross(&self.carry(shape, vertex, [x, y, z])).cross(normal);
                    let [x, y, z] = single(across.try_normalize(0.0).unwrap_or(Vector3::x()));
                    [x, y, z, side.signum() as f32]
                };
                new["attributes"]["TANGENT"] =
                    gltf.add_attribute(tangents.into_iter().zip(&normals).enumerate().map(tangent));
            }
        }
        for (_, key) in changes.keys {
            let mut shifts = |to: Vec<Vector3<f64>>, from: &[Vector3<f64>]| {
                gltf.add_attribute(to.iter().zip(from).map(|(to, from)| single(to - from)))
            };
            let mut target = json!({ "POSITION": shifts(self.positions(Some(key)), &positions) });
            if !normals.is_empty() {
                target["NORMAL"] = shifts(self.normals(&old_normals, Some(key)), &normals);
            }
            append(new, "targets", target);
        }
        if let Some(colours) = changes.colours {
            let _ = (
                take(new, "material"),
                take(&mut new["attributes"], "COLOR_0"),
                take_extension(new, "KHR_materials_variants"),
            );
            if !colours.is_empty() {
                new["attributes"]["COLOR_0"] =
                    gltf.add_attribute(colours[self.span.clone()].iter().map(|colour| colour.map(linear_light)));
            }
        }
        Ok(())
    }
}

fn padded(list: &[Value], length: usize, filler: impl Fn(usize) -> Value) -> Vec<Value> {
    (0..length).map(|index| list.get(index).cloned().unwrap_or_else(|| filler(index))).collect()
}

/// Names the keys of a mesh that had so many before.
fn add_key_names(mesh: &mut Value, before: usize, keys: &[(String, Deformation)]) {
    mesh["weights"] = padded(mesh.list("weights"), before + keys.len(), |_| 0.into()).into();
    let mut names = padded(mesh["extras"].list("targetNames"), before, |index| format!("Key {}", index + 1).into());
    names.extend(keys.iter().map(|key| Value::from(&*key.0)));
    if !mesh["extras"].is_object() {
        mesh["extras"] = json!({});
    }
    mesh["extras"]["targetNames"] = names.into();
}

/// Wherever weights are listed for a node that had so many keys, the `added` ones get zeros.
fn make_room_for_keys(source: &Gltf, gltf: &mut Gltf, keyed: &[(usize, usize)], added: usize) -> Result<()> {
    for &(node, before) in keyed.iter().filter(|keyed| keyed.1 > 0) {
        let value = &mut gltf.root["nodes"][node];
        if value.get("weights").is_some() {
            value["weights"] = padded(value.list("weights"), before + added, |_| 0.into()).into();
        }
        rig::rewrite_keyframes::<1>(source, gltf, node, "weights", |values, _| {
            values.chunks(before).flat_map(|frame| frame.iter().copied().chain(vec![[0.0]; added])).collect()
        })?;
    }
    Ok(())
}

/// Hangs the scene from one more node, so that its animations move with it.
fn place_whole(source: &Gltf, gltf: &mut Gltf, placement: Matrix4<f64>) -> Result<()> {
    let tops = top_nodes(&source.root)?;
    if source.root.list("nodes").is_empty() {
        (0..source.root.list("meshes").len())
            .for_each(|mesh| _ = append(&mut gltf.root, "nodes", json!({ "mesh": mesh })));
    }
    let children = if tops.is_empty() { (0..gltf.root.list("nodes").len()).collect() } else { tops };
    let top = append(
        &mut gltf.root,
        "nodes",
        json!({ "name": "Placement", "matrix": placement.as_slice(), "children": children }),
    );
    (gltf.root["scenes"], gltf.root["scene"]) = (json!([{ "nodes": [top] }]), 0.into());
    Ok(())
}
