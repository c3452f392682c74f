//! Which segment of a body each vertex belongs to, as a skeleton of any scheme tells it.

mod names;
mod segment;
#[cfg(test)]
mod tests;

use self::names::Name;
pub use self::segment::{Limb, Link, Segment, Shares, Side};
use super::scene::{Pose, Posed};

/// For each node, its segment. What is no bone, or a bone whose name says nothing, is part of its parent's.
fn segments(pose: &Pose) -> Vec<Segment> {
    let nodes = &pose.model.nodes;
    let mut names = vec![Name::default(); nodes.len()];
    for &joint in pose.model.skins.iter().flat_map(|skin| &skin.joints) {
        names[joint as usize] = Name::new(&nodes[joint as usize].name);
    }
    let mut segments = vec![Segment::Torso; nodes.len()];
    for &(node, parent) in &pose.tree {
        let children: Vec<&Name> = nodes[node].children.iter().map(|&child| &names[child as usize]).collect();
        let above = parent.map_or(Segment::Torso, |parent| segments[parent]);
        segments[node] = names[node].segment(above, &children).unwrap_or(above);
    }
    segments
}

impl Posed {
    /// The segments at some vertices of the flat mesh, by their skin weights or the bones that they hang on.
    /// There are none without a skin.
    pub fn shares(&self, vertices: impl Iterator<Item = u32>) -> Option<Vec<Shares>> {
        self.model.skins.first()?;
        let pose = Pose::of(&self.model).ok()?;
        let (segments, showings) = (segments(&pose), self.model.showings(&pose).ok()?);
        let (mut pieces, mut first) = (Vec::new(), 0);
        for showing in &showings {
            for geometry in &self.model.parts[showing.part].geometries {
                pieces.push((first, showing, geometry));
                first += geometry.mesh.positions.len();
            }
        }
        let at = |vertex: u32| {
            let (first, showing, geometry) = pieces[pieces.partition_point(|piece| piece.0 <= vertex as usize) - 1];
            let moving = pose.skin(showing, geometry).into_iter().flat_map(|skin| {
                let influences = geometry.influences.of(vertex as usize - first);
                influences.map(|(joint, weight)| (segments[skin.joints[joint] as usize], weight))
            });
            let moving: Vec<(Segment, f64)> = moving.collect();
            let total: f64 = moving.iter().map(|share| share.1).sum();
            if !total.is_normal() {
                return vec![(segments[showing.node], 1.0)];
            }
            moving.into_iter().map(|(segment, weight)| (segment, (weight / total) as f32)).collect()
        };
        Some(vertices.map(at).collect())
    }
}
