//! A fitted skeleton and its clips in the target's model, with every part bound to it.

use std::sync::Arc;

use nalgebra::Matrix4;

use crate::blend::{Anchors, Bones, WIDTH, set_apart};
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::geometry::placement::mirrors;
use crate::model::{Clip, Foreign, Influences, Model, Node, Pose, Property, Skin, Track};

/// Adds the joints of `fitted` to a model, with its sockets and what they hang on. Returns the new number of each node.
fn add_skeleton(model: &mut Model, fitted: &Pose) -> Vec<Option<u32>> {
    let mut is_needed = fitted.model.skeleton();
    fitted.model.sockets().into_iter().for_each(|socket| is_needed[socket as usize] = true);
    for &(node, parent) in fitted.tree.iter().rev() {
        parent.into_iter().for_each(|parent| is_needed[parent] |= is_needed[node]);
    }
    let mut numbers = vec![None; is_needed.len()];
    for &(node, parent) in fitted.tree.iter().filter(|node| is_needed[node.0]) {
        let Node { name, transform, .. } = fitted.model.nodes[node].clone();
        let number = model.add_node(Node { name, transform, ..Node::default() });
        match parent.and_then(|parent| numbers[parent]) {
            Some(parent) => model.nodes[parent as usize].children.push(number),
            None => model.scenes[model.scene as usize].nodes.push(number),
        }
        numbers[node] = Some(number);
    }
    numbers
}

/// A clip on other numbers for its nodes.
fn renumbered(clip: &Clip, numbers: &[Option<u32>]) -> Clip {
    let track = |track: &Track| {
        let property = match track.property {
            Property::Translation(node) => Property::Translation(numbers[node as usize]?),
            Property::Rotation(node) => Property::Rotation(numbers[node as usize]?),
            Property::Scale(node) => Property::Scale(numbers[node as usize]?),
            _ => return None,
        };
        Some(Track { property, foreign: Foreign::None, ..track.clone() })
    };
    Clip { name: clip.name.clone(), tracks: clip.tracks.iter().filter_map(track).collect(), foreign: Foreign::None }
}

/// Binds a model, whose flat mesh this is, to the skeleton of `fitted`. Returns that one's clips for it.
pub(crate) fn bind(model: &mut Model, mesh: &Mesh, fitted: &Model, weights: &[Bones]) -> Result<Vec<Clip>> {
    let ((apart, showings), fitted) = (set_apart(model)?, Pose::of(fitted)?);
    let anchors = Anchors::of(&Pose::of(&apart)?, &showings, mesh)?;
    *model = apart;
    let (numbers, is_joint) = (add_skeleton(model, &fitted), fitted.model.skeleton());
    let joints: Vec<usize> = fitted.tree.iter().map(|node| node.0).filter(|&node| is_joint[node]).collect();
    let mut slots = vec![0; is_joint.len()];
    for (slot, &joint) in joints.iter().enumerate() {
        slots[joint] = u16::try_from(slot).map_err(|_| Error::Data("the source has over 65,536 joints".into()))?;
    }
    // A skin takes no notice of where its node stands, so each such place has a skin of its own.
    let mut skins: Vec<(Matrix4<f64>, u32)> = Vec::new();
    for (showing, anchors) in showings.iter().zip(anchors) {
        let skin = skins.iter().find(|skin| skin.0 == showing.place).map(|skin| skin.1).unwrap_or_else(|| {
            let unbind = |&joint: &usize| {
                let unbind = fitted.places[joint].try_inverse().unwrap_or_else(Matrix4::identity) * showing.place;
                std::array::from_fn(|entry| unbind[entry])
            };
            let (unbinds, joints) =
                (joints.iter().map(unbind).collect(), joints.iter().filter_map(|&it| numbers[it]).collect());
            model.skins.push(Skin {
                name: fitted.model.skins[0].name.clone(),
                joints,
                unbinds,
                foreign: Foreign::None,
            });
            skins.push((showing.place, model.skins.len() as u32 - 1));
            model.skins.len() as u32 - 1
        });
        model.nodes[showing.node].skin = Some(skin);
        for (geometry, anchors) in model.parts[showing.part].geometries.iter_mut().zip(anchors) {
            let (geometry, hosts) = (Arc::make_mut(geometry), anchors.hosts(mesh));
            let shares = hosts.into_iter().flat_map(|host| weights[host]);
            let (joints, weights) =
                shares.map(|(bone, weight)| (if weight > 0.0 { slots[bone as usize] } else { 0 }, weight)).unzip();
            geometry.influences = Influences { width: WIDTH, joints, weights };
            if mirrors(&showing.place) {
                geometry.turn_over();
            }
        }
    }
    Ok(fitted.model.clips.iter().map(|clip| renumbered(clip, &numbers)).collect())
}
