//! The lists of all that a model has.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::animation::{Clip, Skin};
use super::foreign::Foreign;
use super::geometry::{Geometry, Part};
use super::material::{Material, Picture, Texture};
use super::node::{Mark, Node, Scene};
use crate::model::axis::Axis;
use crate::packed;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Model {
    pub nodes: Vec<Node>,
    pub scenes: Vec<Scene>,
    /// The scene that is shown and matched.
    pub scene: u32,
    pub parts: Vec<Part>,
    pub materials: Vec<Material>,
    pub textures: Vec<Texture>,
    pub pictures: Vec<Picture>,
    pub skins: Vec<Skin>,
    pub clips: Vec<Clip>,
    /// What each is for, `foreign` says.
    pub marks: Vec<Mark>,
    /// The up that the format declares.
    pub up: Option<Axis>,
    pub numbering: Numbering,
    pub foreign: Foreign,
    /// Data that only `foreign` refers to.
    #[serde(with = "packed::lists")]
    pub attachments: Vec<Vec<u8>>,
}

/// In which order the nodes' vertices count, for pins and maps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Numbering {
    #[default]
    DepthFirst,
    AsListed,
}

impl Model {
    /// A model of one part, which stands where its vertices say.
    pub fn of(geometry: Geometry) -> Self {
        Self {
            nodes: vec![Node { part: Some(0), ..Node::default() }],
            scenes: vec![Scene { nodes: vec![0], ..Scene::default() }],
            parts: vec![Part { geometries: vec![Arc::new(geometry)], ..Part::default() }],
            ..Self::default()
        }
    }

    /// Adds a node that hangs from none yet.
    pub fn add_node(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    pub fn geometries(&self) -> impl Iterator<Item = &Geometry> {
        self.parts.iter().flat_map(|part| &part.geometries).map(|geometry| &**geometry)
    }

    /// Every geometry, to be changed. One that is shared is copied first.
    pub fn geometries_mut(&mut self) -> impl Iterator<Item = &mut Geometry> {
        self.parts.iter_mut().flat_map(|part| &mut part.geometries).map(Arc::make_mut)
    }

    /// For each node, whether it is a joint of a skin.
    pub fn skeleton(&self) -> Vec<bool> {
        let mut is_joint = vec![false; self.nodes.len()];
        self.skins.iter().flat_map(|skin| &skin.joints).for_each(|&joint| is_joint[joint as usize] = true);
        is_joint
    }

    /// The nodes that mark a place for something to be attached: those on a joint that show and move nothing themselves.
    pub fn sockets(&self) -> Vec<u32> {
        let is_joint = self.skeleton();
        let on_joints = self.nodes.iter().zip(&is_joint).filter(|node| *node.1).flat_map(|node| &node.0.children);
        let is_bare = |node: &Node| node.part.is_none() && node.children.is_empty();
        on_joints.copied().filter(|&node| !is_joint[node as usize] && is_bare(&self.nodes[node as usize])).collect()
    }

    /// The names of the shape keys, each once. Parts that move together have keys of one name.
    pub fn key_names(&self) -> Vec<String> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.parts.iter().flat_map(Part::key_names).filter(|name| seen.insert(name.clone())).collect()
    }

    /// Without what an exporter puts before them, as in `Armature|Walk`. A clip that has none is called by its number.
    pub fn clip_names(&self) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for (number, clip) in (1..).zip(&self.clips) {
            let own = clip.name.rsplit('|').next().filter(|name| !name.is_empty());
            let name = own.map_or_else(|| format!("Clip {number}"), Into::into);
            let is_taken = names.iter().any(|other| other.eq_ignore_ascii_case(&name));
            names.push(if is_taken { format!("{name} ({number})") } else { name });
        }
        names
    }

    /// The number of the clip that has one of those names, in any case.
    pub fn clip_named(&self, name: &str) -> Option<usize> {
        self.clip_names().iter().position(|own| own.eq_ignore_ascii_case(name))
    }

    /// The up that the format declares, or else +y.
    pub fn upwards(&self) -> nalgebra::Vector3<f64> {
        self.up.unwrap_or(Axis::Y).direction().map(f64::from).into()
    }

    /// How many levels of detail it has, the finest included.
    pub fn level_count(&self) -> usize {
        1 + self.nodes.iter().map(|node| node.levels.len()).max().unwrap_or(0)
    }
}
