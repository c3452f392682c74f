//! The loose pieces of a scene, and the groups that they stand in.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;

use crate::geometry::surface::probes::area_normal;
use crate::geometry::{DisjointSets, Mesh, Repaired, parts, sides};
use crate::model::{Axis, Posed};

/// Two things stand together if the gap between their boxes is under this share of the smaller one's diagonal.
const NEAR: f64 = 0.5;
/// How often groups are joined at most. Each time their boxes grow, and may reach others.
const SWEEPS: usize = 16;

/// A repaired mesh, with what its model says of it.
pub(super) struct Scene<'a> {
    pub mesh: &'a Mesh,
    pub up: Option<Axis>,
    to_file: &'a [u32],
    /// For each vertex of the file; or empty.
    rigged: Vec<bool>,
}

impl<'a> Scene<'a> {
    pub fn new(posed: &Posed, Repaired { mesh, to_file, .. }: &'a Repaired) -> Self {
        Self { mesh, up: posed.model.up, to_file, rigged: posed.rigged() }
    }

    /// Whether bones move a face.
    pub fn is_rigged(&self, face: usize) -> bool {
        !self.rigged.is_empty() && self.rigged[self.to_file[self.mesh.triangles[face][0] as usize] as usize]
    }

    /// The connected pieces that some faces make, as yet without their intricacy, and for each vertex its piece.
    pub fn pieces(&self, faces: &[u32]) -> (Vec<Thing>, Vec<u32>) {
        let mesh = self.mesh;
        let edges = faces.iter().flat_map(|&face| sides(std::slice::from_ref(&mesh.triangles[face as usize])));
        let (piece_of, count) = parts(mesh.positions.len(), edges);
        let (mut pieces, mut is_used) = (vec![Thing::NONE; count], vec![false; piece_of.len()]);
        for face in faces.iter().map(|&face| face as usize) {
            let piece = &mut pieces[piece_of[mesh.triangles[face][0] as usize] as usize];
            piece.area += area_normal(mesh, face).norm();
            piece.faces += 1;
            piece.is_rigged |= self.is_rigged(face);
            mesh.triangles[face].iter().for_each(|&corner| is_used[corner as usize] = true);
        }
        for vertex in (0..is_used.len()).filter(|&vertex| is_used[vertex]) {
            let (piece, point) = (&mut pieces[piece_of[vertex] as usize], Vector3::from(mesh.positions[vertex]));
            (piece.low, piece.high) = (piece.low.inf(&point), piece.high.sup(&point));
        }
        (pieces, piece_of)
    }

    pub fn add_intricacy(&self, faces: &[u32], pieces: &mut [Thing], piece_of: &[u32]) {
        // Round a vertex that is not on a border, each neighbour comes once first and once last.
        let mut fans = vec![(0.0, 0_u32); piece_of.len()];
        for face in faces.iter().map(|&face| face as usize) {
            let (triangle, corners) = (self.mesh.triangles[face], self.mesh.corners(face));
            for [a, b, c] in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
                let (angle, ends) = &mut fans[triangle[a] as usize];
                *angle += (corners[b] - corners[a]).angle(&(corners[c] - corners[a]));
                *ends = ends.wrapping_add(triangle[b]).wrapping_sub(triangle[c]);
            }
        }
        for (&(angle, _), &piece) in fans.iter().zip(piece_of).filter(|(fan, _)| fan.0 > 0.0 && fan.1 == 0) {
            pieces[piece as usize].intricacy += (TAU - angle).abs() / (4.0 * PI);
        }
    }
}

/// A piece, or a group of them.
#[derive(Clone, Copy)]
pub(super) struct Thing {
    pub low: Vector3<f64>,
    pub high: Vector3<f64>,
    pub area: f64,
    pub faces: usize,
    /// Its total absolute curvature, in that of a ball or a box.
    pub intricacy: f64,
    pub is_rigged: bool,
}

impl Thing {
    pub const NONE: Self = Self {
        low: Vector3::new(f64::MAX, f64::MAX, f64::MAX),
        high: Vector3::new(f64::MIN, f64::MIN, f64::MIN),
        area: 0.0,
        faces: 0,
        intricacy: 0.0,
        is_rigged: false,
    };

    pub fn with(self, other: &Self) -> Self {
        Self {
            low: self.low.inf(&other.low),
            high: self.high.sup(&other.high),
            area: self.area + other.area,
            faces: self.faces + other.faces,
            intricacy: self.intricacy + other.intricacy,
            is_rigged: self.is_rigged || other.is_rigged,
        }
    }

    fn reach(&self) -> f64 {
        NEAR * (self.high - self.low).norm()
    }

    /// Whether a box is near it, for its own size.
    pub fn reaches(&self, low: &Vector3<f64>, high: &Vector3<f64>) -> bool {
        (self.low - high).sup(&(low - self.high)).sup(&Vector3::zeros()).norm() <= self.reach()
    }
}

/// The groups of the pieces that have faces, each after the number of its first piece, and the sets of their pieces.
pub(super) fn groups(pieces: &[Thing]) -> (Vec<(u32, Thing)>, DisjointSets) {
    let mut groups: Vec<(u32, Thing)> = (0..).zip(pieces.iter().copied()).filter(|piece| piece.1.faces > 0).collect();
    let all = groups.iter().fold(Thing::NONE, |all, group| all.with(&group.1));
    let (axis, mut sets) = ((all.high - all.low).imax(), DisjointSets::new(pieces.len()));
    for _ in 0..SWEEPS {
        let (count, mut open) = (groups.len(), Vec::<(u32, Thing)>::new());
        groups.sort_by(|a, b| a.1.low[axis].total_cmp(&b.1.low[axis]));
        for (mut first, mut thing) in std::mem::take(&mut groups) {
            let start = thing.low[axis];
            groups.extend(open.extract_if(.., |(_, other)| other.high[axis] + other.reach() < start));
            open.retain(|(number, other)| {
                let is_near = other.reaches(&thing.low, &thing.high) && thing.reaches(&other.low, &other.high);
                if is_near {
                    sets.join(first, *number);
                    (first, thing) = (first.min(*number), thing.with(other));
                }
                !is_near
            });
            open.push((first, thing));
        }
        groups.append(&mut open);
        if groups.len() == count {
            break;
        }
    }
    (groups, sets)
}
