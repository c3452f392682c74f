//! A glTF scene as one mesh, posed as a viewer would first show it.

use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Accessor, Index, Node, Root};
use nalgebra::{Matrix4, Point3, Quaternion, UnitQuaternion, Vector3};

use super::data::{Data, find};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::polygons::{self, Polygons};
use crate::io::text::at;
use crate::model::Content;

/// Vertices are numbered by node, depth first, and within a node by primitive.
pub(crate) fn flatten<'a>(root: &'a Root, data: &'a Data<'a>, cancel: &Cancel) -> Result<Content> {
    let (order, places) = place_nodes(root)?;
    let mut scene = Scene { root, data, places, positions: Vec::new(), uvs: Vec::new(), polygons: Polygons::default() };
    // A file of meshes alone shows each once.
    let bare = |mesh: usize| Node { mesh: Some(Index::new(mesh as u32)), ..Node::default() };
    let loose: Vec<Node> = (0..root.meshes.len()).filter(|_| root.nodes.is_empty()).map(bare).collect();
    let placed = order.iter().map(|&node| (&root.nodes[node], scene.places[node]));
    let shown: Vec<_> = placed.chain(loose.iter().map(|node| (node, Matrix4::identity()))).collect();
    check_size(root, shown.iter().map(|(node, _)| *node))?;
    for (node, place) in shown {
        if let Some(mesh) = node.mesh {
            scene.add(node, mesh, &place, cancel).map_err(at("mesh", mesh.value()))?;
        }
    }
    scene.polygons.texture_by_vertex(&scene.uvs);
    scene.polygons.finish(scene.positions, cancel)
}

/// A small file can show one mesh a great many times, so the total is checked before any is read.
fn check_size<'a>(root: &Root, nodes: impl Iterator<Item = &'a Node>) -> Result<()> {
    let count = |index: Option<Index<Accessor>>| Some(root.accessors.get(index?.value())?.count.0 as usize);
    let sizes = |mesh: &gltf::json::Mesh| {
        let (mut vertices, mut corners, mut last) = (0_usize, 0_usize, None);
        for primitive in &mesh.primitives {
            let positions = attribute(primitive, Semantic::Positions);
            if std::mem::replace(&mut last, positions) != positions {
                vertices = vertices.saturating_add(count(positions).unwrap_or(0));
            }
            corners = corners.saturating_add(count(primitive.indices.or(positions)).unwrap_or(0));
        }
        [vertices, corners / 3]
    };
    let sizes: Vec<[usize; 2]> = root.meshes.iter().map(sizes).collect();
    let shown = nodes.filter_map(|node| sizes.get(node.mesh?.value()));
    let [vertices, triangles] = shown.fold([0_usize; 2], |sum, size| [0, 1].map(|k| sum[k].saturating_add(size[k])));
    limits::check(vertices, limits::POINTS, "vertices")?;
    limits::check(triangles, limits::TRIANGLES, "triangles")
}

fn attribute(primitive: &Primitive, semantic: Semantic) -> Option<Index<Accessor>> {
    primitive.attributes.get(&Valid(semantic)).copied()
}

/// The nodes of the default scene in order, and every node's transform to the scene's coordinates.
fn place_nodes(root: &Root) -> Result<(Vec<usize>, Vec<Matrix4<f64>>)> {
    let scene = root.scene.map(|scene| find(&root.scenes, scene, "scene")).transpose()?.or(root.scenes.first());
    let tops = scene.map(|scene| scene.nodes.clone()).unwrap_or_else(|| {
        let children: rustc_hash::FxHashSet<_> = root.nodes.iter().flat_map(|n| n.children.iter().flatten()).collect();
        (0..root.nodes.len() as u32).map(Index::new).filter(|node| !children.contains(node)).collect()
    });
    let mut places = vec![None; root.nodes.len()];
    let mut open: Vec<_> = tops.into_iter().rev().map(|node| (node, Matrix4::identity())).collect();
    let mut order = Vec::new();
    while let Some((index, parent)) = open.pop() {
        let node = find(&root.nodes, index, "node")?;
        let place = parent * local_transform(node);
        if places[index.value()].replace(place).is_some() {
            return Err(Error::Data(format!("node {} has two parents, or is its own ancestor", index.value())));
        }
        order.push(index.value());
        open.extend(node.children.iter().flatten().rev().map(|&child| (child, place)));
    }
    Ok((order, places.into_iter().map(|place| place.unwrap_or_else(Matrix4::identity)).collect()))
}

fn local_transform(node: &Node) -> Matrix4<f64> {
    if let Some(matrix) = node.matrix {
        return Matrix4::from_column_slice(&matrix.map(f64::from));
    }
    let [x, y, z, w] = node.rotation.unwrap_or_default().0.map(f64::from);
    let vector = |given: Option<[f32; 3]>, default| Vector3::from(given.unwrap_or([default; 3]).map(f64::from));
    Matrix4::new_translation(&vector(node.translation, 0.0))
        * UnitQuaternion::new_normalize(Quaternion::new(w, x, y, z)).to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&vector(node.scale, 1.0))
}

struct Scene<'a> {
    root: &'a Root,
    data: &'a Data<'a>,
    places: Vec<Matrix4<f64>>,
    positions: Vec<[f64; 3]>,
    /// Empty, or one for each vertex up to the last that has any.
    uvs: Vec<[f32; 2]>,
    polygons: Polygons,
}

impl Scene<'_> {
    fn add(&mut self, node: &Node, mesh: Index<gltf::json::Mesh>, place: &Matrix4<f64>, cancel: &Cancel) -> Result<()> {
        let mesh = find(&self.root.meshes, mesh, "mesh")?;
        let weights = node.weights.as_deref().or(mesh.weights.as_deref()).unwrap_or_default();
        let (mut last, mut first_vertex) = (None, 0);
        for primitive in &mesh.primitives {
            cancel.check()?;
            let Some(positions) = attribute(primitive, Semantic::Positions) else { continue };
            // Primitives that differ only in their material share their vertices.
            if last.replace(positions) != Some(positions) {
                first_vertex = self.positions.len();
                self.add_vertices(node, primitive, positions, weights, place)?;
            }
            let count = self.positions.len() - first_vertex;
            let mut corners: Vec<u32> = match primitive.indices {
                Some(indices) => {
                    let vertex =
                        |&index: &f64| polygons::vertex(if index < 0.0 { usize::MAX } else { index as usize }, count);
                    self.data.numbers(indices, 1, None)?.iter().map(vertex).collect::<Result<_>>()?
                }
                None => (0..count as u32).collect(),
            };
            corners.iter_mut().for_each(|corner| *corner += first_vertex as u32);
            let mut faces = Polygons::default();
            match primitive.mode {
                Valid(Mode::Triangles) => corners.chunks_exact(3).try_for_each(|face| faces.push(face, &[]))?,
                Valid(Mode::TriangleStrip) => faces.push_strip(&corners)?,
                Valid(Mode::TriangleFan) => {
                    corners.array_windows().skip(1).try_for_each(|&[b, c]| faces.push(&[corners[0], b, c], &[]))?;
                }
                Valid(_) => {}
                _ => return Err(Error::Data("a primitive has an unknown mode".into())),
            }
            if node.skin.is_none() && place.fixed_view::<3, 3>(0, 0).determinant() < 0.0 {
                faces.turn_triangles_over();
            }
            self.polygons.append(faces)?;
        }
        Ok(())
    }

    fn add_vertices(
        &mut self,
        node: &Node,
        primitive: &Primitive,
        positions: Index<Accessor>,
        weights: &[f32],
        place: &Matrix4<f64>,
    ) -> Result<()> {
        let mut points = self.data.numbers(positions, 3, None)?;
        let count = points.len() / 3;
        for (target, &weight) in primitive.targets.iter().flatten().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            let shifts = target.positions.map(|shifts| self.data.numbers(shifts, 3, Some(count))).transpose()?;
            points.iter_mut().zip(shifts.iter().flatten()).for_each(|(x, shift)| *x += f64::from(weight) * shift);
        }
        if let Some(uvs) = attribute(primitive, Semantic::TexCoords(0)) {
            self.uvs.resize(self.positions.len(), [0.0; 2]);
            // glTF's v points down.
            let upright = |&[u, v]: &[f64; 2]| [u, 1.0 - v].map(|x| limits::usable(x).unwrap_or(0.0) as f32);
            self.uvs.extend(self.data.numbers(uvs, 2, Some(count))?.as_chunks().0.iter().map(upright));
        }
        let points = points.as_chunks_mut().0;
        match node.skin.filter(|_| attribute(primitive, Semantic::Joints(0)).is_some()) {
            Some(skin) => self.pose(find(&self.root.skins, skin, "skin")?, primitive, points)?,
            None => points.iter_mut().for_each(|point| *point = moved(place, *point).into()),
        }
        for (vertex, point) in points.iter().enumerate() {
            point.iter().try_for_each(|&x| limits::usable(x).map(drop)).map_err(at("vertex", vertex))?;
        }
        self.positions.extend_from_slice(points);
        Ok(())
    }

    /// Linear blend skinning: each point moves to the weighted mean of where its joints take it.
    fn pose(&self, skin: &gltf::json::Skin, primitive: &Primitive, points: &mut [[f64; 3]]) -> Result<()> {
        let unbind = skin.inverse_bind_matrices.map(|matrices| self.data.numbers(matrices, 16, None)).transpose()?;
        let mut unbind = unbind.iter().flat_map(|matrices| matrices.chunks(16)).map(Matrix4::from_column_slice);
        let mut joints = Vec::new();
        for &joint in &skin.joints {
            find(&self.root.nodes, joint, "node")?;
            joints.push(self.places[joint.value()] * unbind.next().unwrap_or_else(Matrix4::identity));
        }
        let mut sums = vec![(Vector3::zeros(), 0.0); points.len()];
        let set = |k| attribute(primitive, Semantic::Joints(k)).zip(attribute(primitive, Semantic::Weights(k)));
        for (numbers, weights) in (0..).map_while(set) {
            let [numbers, weights] = [numbers, weights].map(|data| self.data.numbers(data, 4, Some(points.len())));
            for (slot, (number, weight)) in numbers?.into_iter().zip(weights?).enumerate().filter(|(_, s)| s.1 > 0.0) {
                let joint =
                    joints.get(number as usize).ok_or_else(|| Error::Data(format!("there is no joint {number}")))?;
                sums[slot / 4].0 += moved(joint, points[slot / 4]) * weight;
                sums[slot / 4].1 += weight;
            }
        }
        for (point, (sum, weight)) in points.iter_mut().zip(sums).filter(|(_, sum)| sum.1 > 0.0) {
            *point = (sum / weight).into();
        }
        Ok(())
    }
}

fn moved(transform: &Matrix4<f64>, point: [f64; 3]) -> Vector3<f64> {
    (transform * Point3::from(point).to_homogeneous()).xyz()
}
