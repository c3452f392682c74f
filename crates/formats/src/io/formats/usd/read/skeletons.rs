//! Skeletons, and the skins and blend shapes that bind a mesh to one.

use std::collections::BTreeMap;

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::reader::{Reader, Skeleton, name_of};
use super::transforms::usable;
use crate::error::{Error, Result};
use crate::io::formats::usd::layer::{Link, Spec};
use crate::io::limits;
use crate::io::text::quoted;
use crate::model::{Geometry, Influences, Node, Offsets, ShapeKey, Skin, Sparse, Transform};

/// The most joints that move one vertex.
const MOST_INFLUENCES: usize = 256;

fn matrices(attribute: &[f64]) -> Result<Vec<Matrix4<f64>>> {
    Ok(usable(attribute)?.chunks_exact(16).map(Matrix4::from_column_slice).collect())
}

impl<'a> Reader<'a, '_> {
    pub(super) fn add_skeleton(&mut self, number: usize) -> Result<()> {
        let (prim, top) = (self.placed[number].prim, self.placed[number].node);
        let (paths, names) = (prim.get("joints").texts(), prim.get("jointNames").texts());
        limits::check(paths.len(), usize::from(u16::MAX), "joints")?;
        self.spend(0, 100 * paths.len())?;
        let model = &mut self.draft.model;
        let (binds, rests) =
            (matrices(prim.get("bindTransforms").numbers())?, matrices(prim.get("restTransforms").numbers())?);
        let mut own = Skeleton { joints: FxHashMap::default(), bones: Vec::new(), keyed: Vec::new() };
        for (joint, path) in paths.iter().enumerate() {
            let parent = path
                .rmatch_indices('/')
                .find_map(|(end, _)| own.joints.get(&path[..end]))
                .map(|&parent| own.bones[parent]);
            let bind = binds.get(joint).copied().unwrap_or_else(Matrix4::identity);
            let rest = rests.get(joint).copied().unwrap_or(parent.map_or(bind, |parent| parent.1 * bind));
            let name = names.get(joint).map_or(path.rsplit('/').next().unwrap_or(path), |name| name).into();
            usable(rest.as_slice())?;
            let node = model.add_node(Node { name, transform: Transform::from(rest).in_parts(), ..Node::default() });
            model.nodes[parent.map_or(top, |parent| parent.0) as usize].children.push(node);
            own.joints.insert(path, joint);
            own.bones.push((node, bind.try_inverse().unwrap_or_else(Matrix4::identity)));
        }
        self.skeletons.insert(self.placed[number].path.clone(), own);
        Ok(())
    }

    /// Gives the node of a mesh its skin, and the geometry its weights, if it has any.
    pub(super) fn bind(&mut self, number: usize, geometry: &mut Geometry) -> Result<()> {
        let [joints, weights] =
            ["primvars:skel:jointIndices", "primvars:skel:jointWeights"].map(|name| self.inherited(number, name));
        let (Some(path), Some(joints), Some(weights)) =
            (self.inherited_target(number, "skel:skeleton"), joints, weights)
        else {
            return Ok(());
        };
        let (count, given) = (
            geometry.mesh.positions.len(),
            joints.field("elementSize").numbers().first().map_or(1, |&size| size as usize),
        );
        limits::check(given, MOST_INFLUENCES, "joints of one vertex")?;
        let (joints, weights, width) =
            (joints.value().numbers(), usable(weights.value().numbers())?, given.next_multiple_of(4));
        if given == 0 || joints.len() != weights.len() || ![given, given * count].contains(&joints.len()) {
            return Err(Error::Data(format!("it has {} joint weights for {count} points", weights.len())));
        }
        self.spend(0, width * count)?;
        let skeleton =
            self.skeletons.get(path).ok_or_else(|| Error::Data(format!("its skeleton {} is missing", quoted(path))))?;
        let order = self.inherited(number, "skel:joints").map(|own| own.value().texts());
        let mut influences = Influences { width, joints: vec![0; width * count], weights: vec![0.0; width * count] };
        for (vertex, slot) in (0..count).flat_map(|vertex| (0..given).map(move |slot| (vertex, slot))) {
            let (from, to) = ((vertex * given + slot) % joints.len(), vertex * width + slot);
            if weights[from] > 0.0 {
                let listed = joints[from] as usize;
                let joint = order.map_or(Some(listed), |order| skeleton.joints.get(&**order.get(listed)?).copied());
                let joint = joint
                    .filter(|&joint| joint < skeleton.bones.len())
                    .ok_or_else(|| Error::Data(format!("there is no joint {listed}")))?;
                (influences.joints[to], influences.weights[to]) = (joint as u16, weights[from] as f32);
            }
        }
        let place = matrices(
            self.inherited(number, "primvars:skel:geomBindTransform").map_or(&[], |own| own.value().numbers()),
        )?;
        let unbind = |bone: &(u32, Matrix4<f64>)| {
            let unbind = place.first().map_or(bone.1, |place| bone.1 * place);
            usable(unbind.as_slice()).map(|entries| std::array::from_fn(|entry| entries[entry]))
        };
        let (joints, unbinds) = (
            skeleton.bones.iter().map(|bone| bone.0).collect(),
            skeleton.bones.iter().map(unbind).collect::<Result<_>>()?,
        );
        let (skin, model) = (Skin { joints, unbinds, ..Skin::default() }, &mut self.draft.model);
        if model.skins.last() != Some(&skin) {
            model.skins.push(skin);
        }
        model.nodes[self.placed[number].node as usize].skin = Some(model.skins.len() as u32 - 1);
        geometry.influences = influences;
        self.spend(0, 20 * self.skeletons[path].bones.len())
    }

    /// Gives the geometry of a mesh the offsets of its blend shapes, and returns those.
    pub(super) fn shapes(&mut self, number: usize, geometry: &mut Geometry) -> Result<Vec<ShapeKey>> {
        let (prim, node, mut keys) = (self.placed[number].prim, self.placed[number].node, Vec::new());
        let shape = |(token, link): (&'a String, &Link)| Some((&**token, self.prim(link)?));
        let shapes: Vec<(&str, &Spec)> = prim
            .get("skel:blendShapes")
            .texts()
            .iter()
            .zip(prim.targets("skel:blendShapeTargets"))
            .filter_map(shape)
            .collect();
        for &(token, shape) in &shapes {
            let (count, at) = (geometry.mesh.positions.len(), shape.get("pointIndices").numbers());
            let steps = |attribute: &str| -> Result<Sparse> {
                let steps = usable(shape.get(attribute).numbers())?.as_chunks::<3>().0.iter().enumerate();
                let vertex = |number: usize| {
                    if at.is_empty() { Some(number) } else { at.get(number).map(|&vertex| vertex as usize) }
                };
                let steps = steps.filter_map(|(number, step)| {
                    Some((vertex(number).filter(|&it| it < count)?, step.map(|x| x as f32)))
                });
                Ok(steps.collect::<BTreeMap<_, _>>().into_iter().collect())
            };
            self.spend(0, 100 + shape.get("offsets").numbers().len() + shape.get("normalOffsets").numbers().len())?;
            let normals = geometry.normals.steps_of_values(
                &geometry.mesh,
                if geometry.normals.is_empty() { Sparse::default() } else { steps("normalOffsets")? },
            );
            geometry.offsets.push(Offsets { positions: steps("offsets")?, normals, ..Offsets::default() });
            // A token may be numbered to tell it from that of another mesh.
            let own = name_of(shape);
            keys.push(ShapeKey { name: if token.starts_with(&own) { own } else { token.into() }, weight: 0.0 });
        }
        if let Some(skeleton) =
            self.inherited_target(number, "skel:skeleton").and_then(|path| self.skeletons.get_mut(path))
        {
            skeleton.keyed.extend((!keys.is_empty()).then(|| (node, shapes.iter().map(|shape| shape.0).collect())));
        }
        Ok(keys)
    }

    /// Counts some numbers of the meshes, which are of kind 0, or of the clips.
    pub(super) fn spend(&mut self, kind: usize, numbers: usize) -> Result<()> {
        let (what, most) = [("numbers of its meshes", 1 << 29), ("numbers of its clips", 1 << 27)][kind];
        self.spent[kind] = self.spent[kind].saturating_add(numbers);
        self.cancel.check().and_then(|()| limits::check(self.spent[kind], most, what))
    }
}
