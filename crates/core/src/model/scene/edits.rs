//! Changes to a model that leave what it shows as it is, or only move it.

use std::collections::BTreeMap;

use nalgebra::Matrix4;

use super::Model;
use super::animation::{Property, Track};
use super::material::Material;
use super::node::Node;

/// Keeps the items that are referred to, and renumbers the references.
fn retain_used<T>(items: &mut Vec<T>, references: Vec<&mut u32>) {
    let mut is_used = vec![false; items.len()];
    references.iter().for_each(|reference| is_used[**reference as usize] = true);
    let kept: Vec<u32> = (0..items.len() as u32).filter(|&item| is_used[item as usize]).collect();
    references.into_iter().for_each(|reference| *reference = kept.partition_point(|item| item < reference) as u32);
    let mut is_used = is_used.into_iter();
    items.retain(|_| is_used.next() == Some(true));
}

impl Model {
    /// Hangs the scene from one more node, so that its clips move with it. Other scenes keep what they share with it.
    pub fn place(&mut self, name: &str, placement: Matrix4<f64>) {
        let mut groups: BTreeMap<Vec<usize>, Vec<u32>> = BTreeMap::new();
        for &top in &self.scenes[self.scene as usize].nodes {
            let has = |scene: &usize| *scene == self.scene as usize || self.scenes[*scene].nodes.contains(&top);
            groups.entry((0..self.scenes.len()).filter(has).collect()).or_default().push(top);
        }
        for (scenes, mut children) in groups {
            let top = self.nodes.len() as u32;
            let moved: rustc_hash::FxHashSet<u32> = children.iter().copied().collect();
            for scene in scenes {
                let nodes = &mut self.scenes[scene].nodes;
                let first = nodes.iter().position(|node| moved.contains(node)).unwrap_or(0);
                nodes.retain(|node| !moved.contains(node));
                nodes.insert(first, top);
            }
            children.dedup();
            self.add_node(Node { name: name.into(), transform: placement.into(), children, ..Node::default() });
        }
    }

    /// Adds nodes whose shape keys every clip sets as it sets those of `node`.
    pub fn add_twins(&mut self, node: u32, twins: Vec<Node>) -> Vec<u32> {
        let twins: Vec<u32> = twins.into_iter().map(|twin| self.add_node(twin)).collect();
        for clip in self.clips.iter_mut().filter(|_| !twins.is_empty()) {
            let Some(own) = clip.tracks.iter().find(|track| track.property == Property::KeyWeights(node)).cloned()
            else {
                continue;
            };
            clip.tracks.extend(twins.iter().map(|&twin| Track { property: Property::KeyWeights(twin), ..own.clone() }));
        }
        twins
    }

    /// Moves the transform of each of these materials' first map into the texture coordinates.
    pub fn bake_uv_transforms(&mut self, is_wanted: impl Fn(&Material) -> bool) {
        let bake = |material: &mut Material| {
            let first = material.maps.values().next().filter(|_| is_wanted(material))?;
            let (set, transform) = (first.uv_set, first.transform);
            let back = transform.inverse().filter(|back| !back.is_near(&super::UvTransform::IDENTITY))?;
            let on_set = material.maps.values_mut().filter(|map| map.uv_set == set);
            on_set.for_each(|map| map.transform = map.transform.after(&back));
            Some((set as usize, transform))
        };
        let baked: Vec<_> = self.materials.iter_mut().map(bake).collect();
        if baked.iter().all(Option::is_none) {
            return;
        }
        for geometry in self.geometries_mut() {
            let spans: Vec<_> =
                geometry.spans().filter_map(|(run, span)| Some((baked[run.material? as usize]?, span))).collect();
            for ((set, transform), span) in spans {
                let uvs = std::iter::once(&mut geometry.mesh.uvs).chain(&mut geometry.further_uvs).nth(set);
                let corners = uvs.and_then(|uvs| uvs.get_mut(span)).unwrap_or_default().as_flattened_mut();
                corners.iter_mut().for_each(|uv| *uv = transform.apply(*uv));
            }
        }
    }

    /// Drops the materials, textures and pictures that nothing uses. What is `foreign` must not refer to any.
    pub fn prune(&mut self) {
        let mut materials = std::mem::take(&mut self.materials);
        let used = self.geometries_mut().flat_map(|geometry| {
            let of_strands = geometry.strands.iter_mut().map(|strand| &mut strand.material);
            geometry.runs.iter_mut().map(|run| &mut run.material).chain(of_strands).flatten()
        });
        retain_used(&mut materials, used.collect());
        let maps = materials.iter_mut().flat_map(|material| material.maps.values_mut());
        retain_used(&mut self.textures, maps.map(|map| &mut map.texture).collect());
        retain_used(&mut self.pictures, self.textures.iter_mut().flat_map(|texture| &mut texture.picture).collect());
        self.materials = materials;
    }
}
