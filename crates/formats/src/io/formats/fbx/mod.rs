//! Autodesk's FBX. Binary and text are read through ufbx, and brought to metres with +y up, as glTF is.

mod clips;
mod materials;
mod parts;
mod write;

use std::path::Path;

use nalgebra::Matrix4;

pub(in crate::io) use self::write::{can_hold, write};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::companions::Companions;
use crate::io::limits;
use crate::io::parsed::{ALL_HIDDEN, Draft, Parsed};
use crate::io::text::{printable, quoted};
use crate::model::{Axis, Model, Node, Notice, Numbering, Scene, Transform};

/// The most memory that ufbx may take at once for a file.
#[derive(Clone, Copy)]
struct Allowance(usize);

impl Allowance {
    fn allocator(self) -> ufbx::AllocatorOpts {
        ufbx::AllocatorOpts { memory_limit: self.0, ..Default::default() }
    }

    fn fault(self, error: ufbx::Error) -> Error {
        Error::Data(match error.type_ {
            ufbx::ErrorType::MemoryLimit => format!("it unpacks to more than the limit of {} MB", self.0 >> 20),
            _ => format!("this FBX is cut off or damaged: {}", printable(&error.description).to_lowercase()),
        })
    }
}

fn load(bytes: &[u8], allowance: Allowance) -> Result<ufbx::SceneRoot> {
    let options = ufbx::LoadOpts {
        temp_allocator: allowance.allocator(),
        result_allocator: allowance.allocator(),
        file_format: ufbx::FileFormat::Fbx,
        // Maya gives a face without texture coordinates the index −1. A vertex that is out of range is caught later.
        index_error_handling: ufbx::IndexErrorHandling::NoIndex,
        // With these two, each node's transform is a plain one within its parent's, and a joint's scale is 1.
        inherit_mode_handling: ufbx::InheritModeHandling::Compensate,
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        ..Default::default()
    };
    ufbx::load_memory(bytes, options).map_err(|error| allowance.fault(error))
}

/// The pose that a file is saved in is often the last that was worked on. Blender shows the first frame instead.
fn at_first_frame(scene: &ufbx::Scene, allowance: Allowance) -> Result<Option<ufbx::SceneRoot>> {
    let evaluate = |take: &ufbx::AnimStack| {
        let options = ufbx::EvaluateOpts {
            temp_allocator: allowance.allocator(),
            result_allocator: allowance.allocator(),
            ..Default::default()
        };
        ufbx::evaluate_scene(scene, &take.anim, 0.0, options).map_err(|error| allowance.fault(error))
    };
    scene.anim_stacks.first().map(|take| evaluate(take)).transpose()
}

/// Nodes keep the numbers that ufbx gives them, and their vertices count in that order.
pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    // Deflate packs at most about a thousand bytes into one.
    let allowance = Allowance((limits::FILE_BYTES as usize).min(4000 * bytes.len() + (1 << 24)));
    let saved = load(bytes, allowance)?;
    let posed = at_first_frame(&saved, allowance)?;
    let scene: &ufbx::Scene = posed.as_deref().unwrap_or(&saved);
    let shown =
        || scene.nodes.iter().filter(|node| is_visible(node)).filter_map(|node| Some((node, node.mesh.as_deref()?)));
    if shown().all(|(_, mesh)| mesh.vertices.is_empty()) {
        let causes = [
            (scene.nodes.iter().filter_map(|node| node.mesh.as_deref()).any(|mesh| mesh.num_vertices > 0), ALL_HIDDEN),
            (!scene.nurbs_surfaces.is_empty(), "it has only NURBS surfaces: export them as polygons"),
            (!scene.anim_curves.is_empty(), "it has an animation, but no mesh"),
        ];
        causes.into_iter().find(|cause| cause.0).map_or(Ok(()), |cause| Err(Error::Data(cause.1.into())))?;
    }
    limits::check(shown().map(|(_, mesh)| mesh.num_vertices).sum(), limits::POINTS, "vertices")?;
    limits::check(shown().map(|(_, mesh)| mesh.num_triangles).sum(), limits::TRIANGLES, "triangles")?;

    let mut draft = Draft::from(Model {
        nodes: (&scene.nodes).into_iter().map(node).collect::<Result<_>>()?,
        scenes: vec![Scene { nodes: vec![scene.root_node.element.typed_id], ..Scene::default() }],
        up: Some(Axis::Y),
        numbering: Numbering::AsListed,
        ..Model::default()
    });
    draft.model.nodes[scene.root_node.element.typed_id as usize].name = "Root".into();
    scene.nodes.iter().for_each(|node| levels(node, &mut draft.model));
    for (node, mesh) in shown() {
        cancel.check()?;
        let named = |error| Error::Data(format!("the object {}: {error}", quoted(&node.element.name)));
        parts::add(node, mesh, &mut draft, cancel).map_err(named)?;
    }
    let mut companions = Companions::of(path);
    materials::read(scene, &mut draft.model, &mut companions);
    let (clips, flaw) = clips::read(&saved, &draft.model, allowance, cancel)?;
    draft.model.clips = clips;
    let mut parsed = companions.add_to(draft.parsed(cancel)?);
    parsed.notices.extend(flaw);
    parsed.notices.extend((!scene.nurbs_surfaces.is_empty()).then_some(Notice::Nurbs));
    Ok(parsed)
}

fn is_visible(node: &ufbx::Node) -> bool {
    let inherits = |node: &&ufbx::Node| {
        ufbx::find_prop(&node.element.props, "Visibility Inheritance").is_some_and(|inherits| inherits.value_int != 0)
    };
    std::iter::successors(Some(node), |node| Some(*node).filter(inherits)?.parent.as_deref()).all(|node| node.visible)
}

fn node(node: &ufbx::Node) -> Result<Node> {
    let ufbx::Transform { translation, rotation: turn, scale } = node.local_transform;
    let (translation, rotation, scale) = (point(translation), [turn.x, turn.y, turn.z, turn.w], point(scale));
    for &x in translation.iter().chain(&rotation).chain(&scale) {
        limits::usable(x)
            .map_err(|cause| Error::Data(format!("the object {}: {cause}", quoted(&node.element.name))))?;
    }
    Ok(Node {
        name: (*node.element.name).into(),
        transform: Transform::Parts { translation, rotation, scale },
        children: node.children.iter().map(|child| child.element.typed_id).collect(),
        ..Node::default()
    })
}

/// The children of a group of levels of detail are one object, from the finest to the coarsest.
fn levels(node: &ufbx::Node, model: &mut Model) {
    let children = &mut model.nodes[node.element.typed_id as usize].children;
    if node.attrib_type == ufbx::ElementType::LodGroup && children.len() > 1 {
        let (levels, finest) = (children.split_off(1), children[0]);
        model.nodes[finest as usize].levels = levels;
    }
}

fn point(point: ufbx::Vec3) -> [f64; 3] {
    [point.x, point.y, point.z]
}

fn matrix(m: &ufbx::Matrix) -> Matrix4<f64> {
    Matrix4::new(m.m00, m.m01, m.m02, m.m03, m.m10, m.m11, m.m12, m.m13, m.m20, m.m21, m.m22, m.m23, 0.0, 0.0, 0.0, 1.0)
}
