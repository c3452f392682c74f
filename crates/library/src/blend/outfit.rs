//! What a host wears at some weights: its materials in their tones, without the parts that it has dropped, and with
//! those that it has borrowed.

use std::sync::Arc;

use nalgebra::{Matrix4, Vector3};

use super::dress::Dressed;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::geometry::placement::{moved, turned};
use crate::model::{Attribute, Geometry, Material, Model, Node, Property, Showing};

#[derive(Default)]
pub(super) struct Outfit<'a> {
    pub tones: Option<Dressed<'a>>,
    /// For each face of the flattened mesh; or empty.
    pub is_dropped: &'a [bool],
    /// Models of one part, in the host's scene.
    pub borrowed: Vec<Model>,
}

impl Outfit<'_> {
    /// `shown` are the showings that `flat` was made of, each with a part of its own.
    pub fn put_on(&self, model: &mut Model, shown: &[Showing], flat: &Mesh) -> Result<()> {
        let dressed = self.tones.as_ref();
        let materials = match dressed {
            Some(dressed) => materials(model, dressed, flat.triangles.len())?,
            None => Vec::new(),
        };
        let (mut faces, mut vertices) = (0, 0);
        for showing in shown {
            for geometry in &mut model.parts[showing.part].geometries {
                let (first, count) = (faces, geometry.mesh.triangles.len());
                if let Some(dressed) = dressed.filter(|all| (first..first + count).any(|face| all.is_on_vertices(face)))
                {
                    tint(Arc::make_mut(geometry), dressed, flat, [first, vertices]);
                }
                let own: Vec<Option<u32>> = (0..count as u32).map(|face| geometry.material_of(face)).collect();
                let material = |face: usize| {
                    let coat = dressed.map(|dressed| materials[dressed.dress.coat_of[first + face] as usize]);
                    (self.is_dropped.get(first + face) != Some(&true)).then(|| coat.unwrap_or(own[face]))
                };
                if (0..count).any(|face| material(face) != Some(own[face])) {
                    Arc::make_mut(geometry).regroup(material);
                }
                (faces, vertices) = (faces + count, vertices + geometry.mesh.positions.len());
            }
            if self.is_dropped.contains(&true) {
                clear_away(model, showing);
            }
        }
        Ok(())
    }

    /// Hangs each borrowed part on the node that moves the host's nearest vertex. `places` are those of the nodes.
    pub fn hang_borrowed(
        &self,
        model: &mut Model,
        (vertices, movers): (&[[f64; 3]], &[usize]),
        places: &[Matrix4<f64>],
    ) {
        for lent in &self.borrowed {
            let part = model.adopt_part(lent);
            let geometry = Arc::make_mut(&mut model.parts[part as usize].geometries[0]);
            let points = &mut geometry.mesh.positions;
            let middle = points.iter().map(|&point| Vector3::from(point)).sum::<Vector3<f64>>() / points.len() as f64;
            let nearest = (0..vertices.len()).min_by_key(|&k| (Vector3::from(vertices[k]) - middle).norm().to_bits());
            let holder = nearest.and_then(|vertex| Some((movers[vertex], places[movers[vertex]].try_inverse()?)));
            if let Some((_, back)) = &holder {
                points.iter_mut().for_each(|point| *point = moved(back, *point));
                for normal in &mut geometry.normals.values {
                    *normal = Vector3::from(turned(back, normal.map(f64::from)))
                        .try_normalize(0.0)
                        .unwrap_or_default()
                        .cast()
                        .into();
                }
            }
            let node = model.add_node(Node { name: lent.parts[0].name.clone(), part: Some(part), ..Node::default() });
            match holder {
                Some((holder, _)) => model.nodes[holder].children.push(node),
                None => model.scenes[model.scene as usize].nodes.push(node),
            }
        }
    }
}

/// For each coat of the host's so many faces, its material. The first of each takes the old one's place, so that what is
/// not shown, such as a coarser level of detail, gets its tones too.
fn materials(model: &mut Model, dressed @ Dressed { dress, .. }: &Dressed, faces: usize) -> Result<Vec<Option<u32>>> {
    let count = dress.coat_of[..faces].iter().max().map_or(0, |&last| last as usize + 1);
    let mut order: Vec<usize> = (0..count).filter(|&coat| dress.coats[coat].number.is_some()).collect();
    order.sort_by_key(|&coat| dress.coats[coat].swatch);
    let mut toned: Vec<(usize, Material)> =
        order.into_iter().map(|coat| (coat, dress.coats[coat].material.clone())).collect();
    dressed.tone(model, &mut toned, u32::MAX)?;
    let (mut numbers, mut copies) = (vec![None; count], vec![0; model.materials.len()]);
    for (coat, mut material) in toned {
        let own = dress.coats[coat].number.unwrap_or(0) as usize;
        copies[own] += 1;
        numbers[coat] = Some(if copies[own] == 1 { own } else { model.materials.len() } as u32);
        if copies[own] == 1 {
            model.materials[own] = material;
        } else {
            material.name = format!("{} {}", material.name, copies[own]).trim().into();
            model.materials.push(material);
        }
    }
    Ok(numbers)
}

/// Gives a geometry the dress's tints. Its first face and vertex have these numbers in the flattened mesh.
fn tint(geometry: &mut Geometry, dressed: &Dressed, flat: &Mesh, [first_face, first_vertex]: [usize; 2]) {
    let of_face = |(face, triangle): (usize, &[u32; 3])| {
        // A mirrored node has its faces turned over there.
        let corner =
            |vertex: u32| flat.triangles[face].iter().position(|&own| own as usize == first_vertex + vertex as usize);
        triangle.map(|vertex| dressed.tints_of(face)[corner(vertex).unwrap_or(0)])
    };
    let Mesh { positions, triangles, .. } = &geometry.mesh;
    let colours =
        Attribute::on_corners(positions.len(), triangles, [1.0; 4], (first_face..).zip(triangles).flat_map(of_face));
    geometry.colours.splice(..geometry.colours.len().min(1), [colours]);
}

/// Takes the geometries that have no faces left off a showing, and its part if that was all.
fn clear_away(model: &mut Model, showing: &Showing) {
    let geometries = &mut model.parts[showing.part].geometries;
    geometries.retain(|geometry| !geometry.mesh.triangles.is_empty() || !geometry.strands.is_empty());
    if geometries.is_empty() {
        let (node, keys) = (&mut model.nodes[showing.node], Property::KeyWeights(showing.node as u32));
        (node.part, node.skin, node.key_weights) = (None, None, None);
        model.clips.iter_mut().for_each(|clip| clip.tracks.retain(|track| track.property != keys));
    }
}
