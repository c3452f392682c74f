//! New shape keys on a model. The work for each is in proportion to what it moves.

use nalgebra::Vector3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::carrying::{Piece, single};
use crate::geometry::placement::linear_part;
use crate::geometry::surface::copies::renumbered;
use crate::geometry::surface::deformation::Deformation;
use crate::geometry::{Lists, Mesh, Triangle, Vector, faces_at};
use crate::model::{FlatKey, Geometry, Model, Node, Offsets, Property, ShapeKey, Showing, Sparse};

/// A normal that turns by less stays as it is.
const LEAST_TURN: f64 = 1e-3;
const NONE: u32 = u32::MAX;

/// The flat mesh in the shape that the keys start from, with its seams welded.
struct Rest<'a> {
    positions: &'a [[f64; 3]],
    firsts: &'a [u32],
    triangles: Vec<Triangle>,
    faces_at: Lists<u32>,
}

/// What a key does to the faces that it moves, and to those around them.
struct Patch<'a> {
    firsts: &'a [u32],
    /// For each welded vertex whose faces move, its number in the shape.
    numbers: Vec<u32>,
    shape: Deformation,
}

impl<'a> Rest<'a> {
    fn patch(&self, steps: &Sparse) -> Option<Patch<'a>> {
        let (mut numbers, mut vertices) = (vec![NONE; self.firsts.len()], Vec::new());
        let mut add = |vertices: &mut Vec<u32>, vertex: u32| {
            if numbers[vertex as usize] == NONE {
                numbers[vertex as usize] = vertices.len() as u32;
                vertices.push(vertex);
            }
        };
        steps.at.iter().for_each(|&vertex| add(&mut vertices, self.firsts[vertex as usize]));
        let (mut faces, mut is_taken, mut done) = (Vec::new(), vec![false; self.triangles.len()], 0);
        for _ in 0..2 {
            for number in std::mem::replace(&mut done, vertices.len())..done {
                for &face in self.faces_at.of(vertices[number] as usize) {
                    if !std::mem::replace(&mut is_taken[face as usize], true) {
                        faces.push(self.triangles[face as usize]);
                        self.triangles[face as usize].into_iter().for_each(|corner| add(&mut vertices, corner));
                    }
                }
            }
        }
        faces.first()?;
        let positions: Vec<[f64; 3]> = vertices.iter().map(|&vertex| self.positions[vertex as usize]).collect();
        let moved = |(&vertex, &point): (&u32, &[f64; 3])| (Vector3::from(point) + steps.of(vertex).cast()).into();
        let keyed = vertices.iter().zip(&positions).map(moved).collect();
        let mesh = Mesh { positions, triangles: renumbered(&faces, &numbers), uvs: Vec::new() };
        vertices[done..].iter().for_each(|&vertex| numbers[vertex as usize] = NONE);
        let shape = Deformation::new(&mesh, &(0..vertices.len() as u32).collect::<Vec<_>>(), keyed);
        Some(Patch { firsts: self.firsts, numbers, shape })
    }
}

impl Patch<'_> {
    fn number(&self, vertex: usize) -> Option<usize> {
        Some(self.numbers[self.firsts[vertex] as usize]).filter(|&number| number != NONE).map(|number| number as usize)
    }

    /// `owners` has the vertex of each of the geometry's normals.
    fn offsets(
        &self,
        steps: &[[f32; 3]],
        mesh: &Mesh,
        (piece, geometry, owners): &(&Piece, &Geometry, Vec<u32>),
    ) -> Offsets {
        let swing = |host: usize, way: Vector3<f64>| {
            self.number(host).map_or(Vector3::zeros(), |number| self.shape.maps[number].cast() * way - way)
        };
        let steps = piece.anchors.values(mesh, |vertex| Vector::from(steps[vertex]).cast(), swing);
        let step = |(vertex, step): (usize, &Vector3<f64>)| {
            (*step != Vector3::zeros()).then_some(())?;
            Some((vertex, single(linear_part(piece.unpose(vertex)?) * step)))
        };
        let turn = |(at, (&normal, &vertex)): (usize, (&[f32; 3], &u32))| {
            let number = self.number(piece.hosts[vertex as usize])?;
            let to = piece.normal((vertex as usize, &piece.transforms), normal, |it| self.shape.turned(number, it))?;
            let change = to - Vector::from(normal).cast().try_normalize(0.0)?;
            (change.norm() > LEAST_TURN).then(|| (at, single(change)))
        };
        Offsets {
            positions: steps.iter().enumerate().filter_map(step).collect(),
            normals: geometry.normals.values.iter().zip(owners).enumerate().filter_map(turn).collect(),
            ..Offsets::default()
        }
    }
}

/// Gives these keys to the parts that any of them moves, or else to all, and returns the nodes that show those.
///
/// The flat mesh has these `positions` by now. `pieces` has those of each showing.
pub(super) fn add_keys(
    model: &mut Model,
    (showings, pieces): (&[Showing], &[Vec<Piece>]),
    (mesh, firsts, positions): (&Mesh, &[u32], &[[f64; 3]]),
    keys: Vec<FlatKey>,
) -> Vec<usize> {
    let triangles = renumbered(&mesh.triangles, firsts);
    let rest = Rest { positions, firsts, faces_at: faces_at(firsts.len(), &triangles), triangles };
    let geometries = showings.iter().flat_map(|showing| &model.parts[showing.part].geometries);
    let all: Vec<_> = pieces
        .iter()
        .flatten()
        .zip(geometries)
        .map(|(piece, it)| (piece, &**it, it.normals.owners(&it.mesh)))
        .collect();
    let of_key = |FlatKey { steps, .. }: &FlatKey| {
        let (patch, steps) = (rest.patch(steps), steps.dense(firsts.len()));
        let of_piece = |piece| patch.as_ref().map(|patch| patch.offsets(&steps, mesh, piece)).unwrap_or_default();
        all.iter().map(of_piece).collect::<Vec<_>>().into_iter()
    };
    let mut offsets: Vec<_> = keys.par_iter().map(of_key).collect();
    let mut of_next = |_| offsets.iter_mut().filter_map(Iterator::next).collect::<Vec<Offsets>>();
    let added: Vec<Vec<Vec<Offsets>>> = pieces.iter().map(|own| own.iter().map(&mut of_next).collect()).collect();
    let moves = |added: &[Vec<Offsets>]| added.iter().flatten().any(|offsets| !offsets.positions.at.is_empty());
    let (moves_any, mut keyed) = (added.iter().any(|added| moves(added)), Vec::new());
    let names = unlike(keys.into_iter().map(|key| key.name).collect(), model.key_names());
    for (showing, added) in showings.iter().zip(added).filter(|(_, added)| moves(added) || !moves_any) {
        let part = &mut model.parts[showing.part];
        part.keys.extend(names.iter().map(|name| ShapeKey { name: name.clone(), weight: 0.0 }));
        for (geometry, offsets) in part.geometries.iter_mut().zip(added) {
            std::sync::Arc::make_mut(geometry).offsets.extend(offsets);
        }
        keyed.push(showing);
    }
    pad_weights(model, &keyed.iter().map(|showing| showing.part as u32).collect(), names.len());
    keyed.into_iter().map(|showing| showing.node).collect()
}

/// Engines find keys and clips by name, so a new one gets a name that the model does not have.
pub(crate) fn unlike(names: Vec<String>, mut taken: Vec<String>) -> Vec<String> {
    let old = taken.len();
    for name in names {
        let mut numbered = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name} {number}")));
        let free = numbered.find(|name| !taken.contains(name));
        taken.extend(free);
    }
    taken.split_off(old)
}

/// Wherever weights are listed for one of these parts, so many new keys get zeros.
fn pad_weights(model: &mut Model, parts: &FxHashSet<u32>, count: usize) {
    let has_new = |node: &Node| node.part.is_some_and(|part| parts.contains(&part));
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        if matches!(track.property, Property::KeyWeights(node) if has_new(&model.nodes[node as usize])) {
            let entries = track.values.chunks(track.values.len() / track.entries());
            track.values = entries.flat_map(|entry| entry.iter().copied().chain((0..count).map(|_| 0.0))).collect();
        }
    }
    let listed = model.nodes.iter_mut().filter(|node| has_new(node)).filter_map(|node| node.key_weights.as_mut());
    listed.for_each(|weights| weights.extend((0..count).map(|_| 0.0)));
}
