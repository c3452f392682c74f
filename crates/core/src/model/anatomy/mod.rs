//! Which segment of a body each vertex belongs to, as a skeleton of any scheme tells it: by its bones' names, and where
//! those fall short, by their places.

mod branches;
mod links;
mod names;
mod places;
mod segment;
mod skeleton;
mod stance;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use self::names::Name;
use self::places::{Placed, placed};

pub use self::segment::{Limb, Link, Segment, Shares, Side};
use super::scene::{Pose, Posed, Rig};
use crate::cancel::Cancel;
use crate::geometry::Lists;

/// For each node, its segment by the names. What is no bone, or a bone whose name says nothing, is part of its parent's.
/// `side` overrules the side that a name has or lacks.
fn named(pose: &Pose, side: impl Fn(usize) -> Option<Side>) -> Vec<Segment> {
    let nodes = &pose.model.nodes;
    let mut names = vec![Name::default(); nodes.len()];
    for &joint in pose.model.skins.iter().flat_map(|skin| &skin.joints) {
        names[joint as usize] = Name::new(&nodes[joint as usize].name);
    }
    let mut segments = vec![Segment::Torso; nodes.len()];
    for &(node, parent) in &pose.tree {
        let children: Vec<&Name> = nodes[node].children.iter().map(|&child| &names[child as usize]).collect();
        let above = parent.map_or(Segment::Torso, |parent| segments[parent]);
        segments[node] = names[node].segment(above, &children, side(node)).unwrap_or(above);
    }
    segments
}

/// What names give or lack as a whole: both arms, both legs, the head with its neck, or the tail.
fn member(segment: Segment) -> Segment {
    match segment {
        Segment::Limb(limb, ..) => Segment::Limb(limb, Side::Left, Link::Upper),
        Segment::Finger(..) => Segment::Limb(Limb::Arm, Side::Left, Link::Upper),
        Segment::Neck => Segment::Head,
        other => other,
    }
}

/// For each joint, its segment. Places give the sides, and the members that the names lack.
fn segments(posed: &Posed, rig: &Rig) -> Vec<Segment> {
    let as_named = named(&rig.pose, |_| None);
    // A skeleton is bound standing, and alike on both sides.
    let bound = posed.bound(&Cancel::default());
    let Some(Placed { segments, sides }) = placed(bound.as_ref().map_or(posed, |bound| &bound.posed), &as_named) else {
        return as_named;
    };
    let named = named(&rig.pose, |node| sides[node]);
    let both = || named.iter().zip(&segments).filter_map(|(&named, &placed)| Some((named, placed?)));
    // A neck makes no head, and a foot no leg.
    let is_root = |segment: &Segment| matches!(segment, Segment::Head | Segment::Tail | Segment::Limb(.., Link::Upper));
    let mut known: BTreeSet<Segment> = both().map(|pair| pair.0).filter(is_root).map(member).collect();
    let is_confirmed = |limb: &Segment| both().any(|(named, placed)| member(named) == *limb && member(placed) == *limb);
    let limbs: Vec<Segment> = known.iter().copied().filter(|known| matches!(known, Segment::Limb(..))).collect();
    if !limbs.iter().all(is_confirmed) {
        return as_named;
    }
    // Who names the limbs names a tail too, so what else trails there is clothing.
    known.extend(limbs.first().map(|_| Segment::Tail));
    known.insert(Segment::Torso);
    let mut merged = named.clone();
    for &(node, parent) in &rig.pose.tree {
        match (segments[node], parent) {
            (Some(placed), _) if !known.contains(&member(placed)) => merged[node] = placed,
            // A socket moves no skin, and goes with its parent unless its name says otherwise.
            (None, Some(parent)) if named[node] == named[parent] => merged[node] = merged[parent],
            _ => {}
        }
    }
    merged
}

/// How a model's skeletons hold its flat mesh.
pub struct Skinning {
    /// For each vertex, the nodes that move it, with weights that sum to one; or none.
    pub weights: Lists<(u32, f32)>,
    /// For each node.
    pub segments: Vec<Segment>,
}

impl Posed {
    /// There is none unless a skeleton moves some vertex.
    pub fn skinning(&self) -> Option<Skinning> {
        let rig = Rig::of(self)?;
        let weights = Lists::from_fn(self.flat.mesh.positions.len(), |vertex, own| {
            own.extend(rig.bones_at(vertex).map(|(bone, weight)| (bone as u32, weight as f32)));
        });
        (!weights.items().is_empty()).then(|| Skinning { weights, segments: segments(self, &rig) })
    }

    /// The vertices of the flat mesh as they were bound to its skeleton, if it is saved in another pose.
    pub fn bound_positions(&self) -> Option<Vec<[f64; 3]>> {
        Some(self.bound(&Cancel::default())?.posed.flat.mesh.positions.clone())
    }

    /// The segments at some vertices of the flat mesh, by their skin weights or the bones that they hang on.
    /// There are none without a skin.
    pub fn shares(&self, vertices: impl Iterator<Item = u32>) -> Option<Vec<Shares>> {
        let rig = Rig::of(self)?;
        let segments = segments(self, &rig);
        let at = |vertex: u32| {
            let shares: Shares =
                rig.bones_at(vertex as usize).map(|(bone, weight)| (segments[bone], weight as f32)).collect();
            if shares.is_empty() { vec![(Segment::Torso, 1.0)] } else { shares }
        };
        Some(vertices.map(at).collect())
    }
}
