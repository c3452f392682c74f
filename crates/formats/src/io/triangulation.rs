//! Cutting polygons into triangles.

use std::hash::BuildHasher;

use nalgebra::Vector3;
use rustc_hash::FxHashMap;

/// Cuts the polygons of one mesh, each of n corners into n − 2 triangles.
#[derive(Default)]
pub(super) struct Cutter<'a> {
    /// The polygons so far, by a hash of their corners' places in any order.
    seen: FxHashMap<u64, &'a [u32]>,
    points: Vec<Vector3<f64>>,
    pieces: Vec<[usize; 3]>,
}

impl<'a> Cutter<'a> {
    /// The triangles, as places in `ring`. The back of a two-sided polygon gets the diagonals of its front, so that its
    /// triangles are seen to repeat.
    pub fn cut(&mut self, ring: &'a [u32], positions: &[[f64; 3]]) -> &[[usize; 3]] {
        if ring.len() == 3 {
            return &[[0, 1, 2]];
        }
        let (place, size) = (|vertex: u32| positions[vertex as usize], ring.len());
        let hash = |&vertex: &u32| {
            rustc_hash::FxBuildHasher.hash_one(place(vertex).map(|x| (x + 0.0).to_le_bytes()).as_flattened())
        };
        let twin = *self.seen.entry(ring.iter().map(hash).fold(0, u64::wrapping_add)).or_insert(ring);
        let start = ring.iter().position(|&vertex| place(vertex) == place(twin[0])).unwrap_or(0);
        let follows = |step: &usize| {
            twin.len() == size && (0..size).all(|k| place(twin[k]) == place(ring[(start + k * step) % size]))
        };
        let (start, step) = [1, size - 1].into_iter().find(follows).map_or((0, 1), |step| (start, step));
        let corner = |k: usize| (start + k * step) % size;

        self.points.clear();
        self.points
            .extend((0..size).map(|k| Vector3::from(place(ring[corner(k)])) - Vector3::from(place(ring[start]))));
        self.pieces.clear();
        triangulate(&self.points, &mut self.pieces);
        for piece in &mut self.pieces {
            *piece = piece.map(corner);
            if step != 1 {
                piece.swap(1, 2);
            }
        }
        &self.pieces
    }
}

/// Cuts up a polygon whose first corner is the origin.
///
/// The fan from that corner is taken wherever it lies flat, so that two poses of one quad mesh get the same
/// triangles. Otherwise ears are clipped in the plane across Newell's normal Σ pᵢ × pᵢ₊₁. A polygon that crosses itself
/// in that plane has no inside there, and gets the fan too.
fn triangulate(points: &[Vector3<f64>], pieces: &mut Vec<[usize; 3]>) {
    let (blades, size) = (|| points[1..].array_windows().map(|[b, c]| b.cross(c)), points.len());
    let normal: Vector3<f64> = blades().sum();
    if blades().any(|blade| blade.dot(&normal) <= 0.0) && normal != Vector3::zeros() {
        let axis = normal.iamax();
        let flat: Vec<f64> = points.iter().flat_map(|p| [p[(axis + 1) % 3], p[(axis + 2) % 3]]).collect();
        let (mut covered, mut used) = (0.0, vec![false; size]);
        for &[a, b, c] in earcutr::earcut(&flat, &[], 2).unwrap_or_default().as_chunks().0 {
            let share = (points[b] - points[a]).cross(&(points[c] - points[a]))[axis] / normal[axis];
            pieces.push(if share < 0.0 { [a, c, b] } else { [a, b, c] });
            covered += share.abs();
            [a, b, c].into_iter().for_each(|corner| used[corner] = true);
        }
        if (covered - 1.0).abs() < 1e-6 {
            // The clipping passes over corners on a straight side. Their triangles have no area.
            let straight = (0..size).filter(|&corner| !used[corner]);
            pieces.extend(straight.map(|corner| [(corner + size - 1) % size, corner, (corner + 1) % size]));
            return pieces.resize(size - 2, [0; 3]);
        }
        pieces.clear();
    }
    pieces.extend((2..size).map(|corner| [0, corner - 1, corner]));
}
