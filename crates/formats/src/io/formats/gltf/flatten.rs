//! A glTF scene as one mesh.

use std::sync::Arc;

use nalgebra::Vector3;
use serde_json::Value;

use super::document::{self, Gltf};
use super::json::Json;
use super::materials;
use super::scene::{Pose, Scene, Shown};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::placement::{mirrors, moved, turned};
use crate::io::polygons::{self, Attributes, Polygons, strip_triangles};
use crate::io::text::at;
use crate::model::srgb;

/// Vertices are numbered by node, depth first, then by instance, and then by primitive.
pub(super) fn flatten(gltf: &Gltf, cancel: &Cancel) -> Result<Parsed> {
    let (scene, mut positions, mut polygons) = (Scene::of(gltf)?, Vec::new(), Polygons::default());
    for shown in &scene.shown {
        add(&scene, shown, &mut positions, &mut polygons, cancel).map_err(at("mesh", shown.mesh))?;
    }
    polygons.finish(positions, cancel)
}

fn add(
    scene: &Scene,
    shown: &Shown,
    positions: &mut Vec<[f64; 3]>,
    polygons: &mut Polygons,
    cancel: &Cancel,
) -> Result<()> {
    let root = &scene.gltf.root;
    let object: Arc<str> = scene.node(shown).name().or(root["meshes"][shown.mesh].name()).unwrap_or_default().into();
    let (mut first, mut pose, mut of_face) = (0, Pose::Rigid(shown.place), Attributes::default());
    let mut last: Option<(_, Attributes)> = None;
    for (_, primitive, has_own_vertices) in scene.primitives(shown) {
        cancel.check()?;
        if has_own_vertices {
            let points = scene.morphed(shown, primitive, "POSITION", None)?.unwrap_or_default();
            (first, pose) = (positions.len(), scene.pose(shown, primitive, points.len())?);
            for (vertex, &point) in points.iter().enumerate() {
                let [x, y, z] =
                    moved(pose.of(vertex), point).map(|x| limits::coordinate(x).map_err(at("vertex", vertex)));
                positions.push([x?, y?, z?]);
            }
        }
        let count = positions.len() - first;
        let material = primitive.whole("material")?.filter(|&material| material < root.list("materials").len());
        let mapping = materials::mapping(material.map_or(&Value::Null, |material| &root["materials"][material]))?;
        let key = (&primitive["attributes"], mapping);
        let of_vertices = match last.take().filter(|last| last.0 == key) {
            Some((_, same)) => same,
            None => attributes(scene, shown, primitive, mapping, &pose, count)?,
        };
        polygons.label(|run| (run.object, run.material) = (object.clone(), material.map(|material| material as u32)));
        let is_mirrored = matches!(&pose, Pose::Rigid(place) if mirrors(place));
        for [a, b, c] in triangles(scene.gltf, primitive, count)? {
            let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
            of_face.clear();
            for corner in corners.map(|corner| corner as usize) {
                of_face.uvs.extend(of_vertices.uvs.get(corner));
                of_face.normals.extend(of_vertices.normals.get(corner));
                of_face.colours.extend(of_vertices.colours.get(corner));
            }
            polygons.push(&corners.map(|corner| corner + first as u32), &of_face)?;
        }
        last = Some((key, of_vertices));
    }
    Ok(())
}

/// A primitive's triangles, among its `count` vertices. Points and lines have none.
pub(super) fn triangles(gltf: &Gltf, primitive: &Value, count: usize) -> Result<Vec<[u32; 3]>> {
    let vertex = |[index]: [f64; 1]| polygons::vertex(if index < 0.0 { usize::MAX } else { index as usize }, count);
    let corners: Vec<u32> = match gltf.elements(primitive, "indices", None)? {
        Some(indices) => indices.into_iter().map(vertex).collect::<Result<_>>()?,
        None => (0..count as u32).collect(),
    };
    Ok(match primitive.whole("mode")?.unwrap_or(4) {
        0..4 => Vec::new(),
        4 => corners.as_chunks().0.to_vec(),
        5 => strip_triangles(&corners).collect(),
        6 => corners.array_windows().skip(1).map(|&[b, c]| [corners[0], b, c]).collect(),
        _ => return Err(Error::Data("a primitive has an unknown mode".into())),
    })
}

fn attributes(
    scene: &Scene,
    shown: &Shown,
    primitive: &Value,
    (set, mapping): (usize, nalgebra::Matrix2x3<f64>),
    pose: &Pose,
    count: usize,
) -> Result<Attributes> {
    let (gltf, holder) = (scene.gltf, &primitive["attributes"]);
    let upright = |[u, v]: [f64; 2]| {
        let mapped = mapping * Vector3::new(u, v, 1.0);
        // glTF's v points down.
        polygons::uv([mapped.x, 1.0 - mapped.y])
    };
    let uvs =
        gltf.elements(holder, &format!("TEXCOORD_{set}"), Some(count))?.into_iter().flatten().map(upright).collect();
    // The shape can do without these two.
    let normals = scene.morphed(shown, primitive, "NORMAL", Some(count)).ok().flatten().into_iter().flatten();
    let has_alpha = holder.whole("COLOR_0")?.is_some_and(|index| document::width(&gltf.root["accessors"][index]) == 4);
    let colours: Vec<[f64; 3]> = match has_alpha {
        true => gltf
            .elements(holder, "COLOR_0", Some(count))
            .into_iter()
            .flatten()
            .flatten()
            .map(|[r, g, b, _]| [r, g, b])
            .collect(),
        false => gltf.elements(holder, "COLOR_0", Some(count)).ok().flatten().unwrap_or_default(),
    };
    Ok(Attributes {
        uvs,
        normals: normals
            .enumerate()
            .map(|(vertex, normal)| polygons::normal(turned(pose.of(vertex), normal)))
            .collect(),
        colours: colours.iter().map(|colour| colour.map(|x| srgb(x as f32))).collect(),
    })
}
