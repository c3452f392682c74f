//! A stage while it is read: its prims, and what has been made of them so far.

use nalgebra::Matrix4;
use rustc_hash::FxHashMap;

use super::transforms;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::formats::usd::files::Files;
use crate::io::formats::usd::layer::{Link, Spec};
use crate::io::parsed::Draft;
use crate::io::text::quoted;
use crate::model::Node;

/// The types of prims that are not in the tree of nodes.
const BODILESS: [&str; 6] = ["Material", "Shader", "NodeGraph", "GeomSubset", "BlendShape", "SkelAnimation"];

/// A prim, with its node.
pub(super) struct Placed<'a> {
    pub prim: &'a Spec,
    pub path: String,
    pub node: u32,
    /// Its parent's place among all that are placed.
    pub parent: Option<usize>,
}

pub(super) struct Reader<'a, 'b> {
    pub prims: FxHashMap<String, &'a Spec>,
    pub placed: Vec<Placed<'a>>,
    pub files: &'a mut Files<'b>,
    pub cancel: &'a Cancel,
    pub draft: Draft,
    /// By their paths, as are the materials.
    pub skeletons: FxHashMap<String, Skeleton<'a>>,
    pub materials: FxHashMap<&'a str, Known>,
    /// The primvars that are the sets of texture coordinates.
    pub uv_sets: Vec<String>,
    /// How many numbers the meshes and the clips have had so far.
    pub spent: [usize; 2],
}

pub(super) struct Skeleton<'a> {
    /// The number of each joint, by its path.
    pub joints: FxHashMap<&'a str, usize>,
    /// For each, its node and the inverse of its bind transform.
    pub bones: Vec<(u32, Matrix4<f64>)>,
    /// The node of each mesh that it weighs the keys of, with their tokens.
    pub keyed: Vec<(u32, Vec<&'a str>)>,
}

/// A material.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub number: u32,
    /// Whether the `displayColor` of its meshes is seen.
    pub shows_colours: bool,
}

pub(super) fn name_of(prim: &Spec) -> String {
    prim.field("displayName").texts().first().unwrap_or(&prim.name).clone()
}

pub(super) fn at(path: &str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Data(cause) => Error::Data(format!(
            "the prim {}: {cause}",
            quoted(&path[path.ceil_char_boundary(path.len().saturating_sub(40))..])
        )),
        other => other,
    }
}

impl<'a> Reader<'a, '_> {
    /// Gives each prim below one a node. A stand-in is hidden if the stage has anything that is final.
    pub fn place(&mut self, above: &'a Spec, parent: Option<usize>, has_final: bool) -> Result<()> {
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
    pub fn inherited(&self, number: usize, name: &str) -> Option<&'a Spec> {
        let mut line = std::iter::successors(Some(&self.placed[number]), |one| Some(&self.placed[one.parent?]));
        line.find_map(|one| {
            one.prim
                .properties
                .get(name)
                .filter(|own| ["default", "timeSamples", "targetPaths"].iter().any(|it| own.fields.contains_key(*it)))
        })
    }

    pub fn inherited_target(&self, number: usize, relationship: &str) -> Option<&'a str> {
        self.inherited(number, relationship)?.field("targetPaths").links().first().map(|link| &*link.path)
    }

    pub fn prim(&self, link: &Link) -> Option<&'a Spec> {
        self.prims.get(&link.path).copied()
    }
}
