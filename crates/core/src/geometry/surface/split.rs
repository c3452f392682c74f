//! Refining a mesh by halving edges, which leaves its shape and its texture as they are.

use rustc_hash::FxHashMap;

use crate::geometry::mesh::CornerUvs;
use crate::geometry::vector::Triangle;

/// Halves each of `edges`. The middle of edge k becomes vertex `first_new + k`.
///
/// A triangle is cut at its longest marked side first, by `length`, which keeps the pieces from growing thin.
/// `uvs` is empty or has an entry for each triangle, and so is `origins`, which the pieces inherit.
pub fn split_edges(
    triangles: &mut Vec<Triangle>,
    (uvs, origins): (&mut Vec<CornerUvs>, &mut Vec<u32>),
    edges: &[[u32; 2]],
    first_new: u32,
    length: impl Fn(u32, u32) -> f32,
) {
    let middles: FxHashMap<[u32; 2], u32> = edges.iter().map(|&[a, b]| [a.min(b), a.max(b)]).zip(first_new..).collect();
    let mut marked = vec![false; first_new as usize + edges.len()];
    edges.as_flattened().iter().for_each(|&end| marked[end as usize] = true);
    let mut index = 0;
    while let Some(&triangle) = triangles.get(index) {
        let cuts = (0..3).filter_map(|side| {
            let (a, b) = (triangle[side], triangle[(side + 1) % 3]);
            let middle = (marked[a as usize] && marked[b as usize]).then(|| middles.get(&[a.min(b), a.max(b)]))??;
            Some((length(a, b), side, *middle))
        });
        let Some((_, side, middle)) = cuts.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            index += 1;
            continue;
        };
        halve(triangles, index, side, middle);
        origins.extend(origins.get(index).copied());
        if let Some(corners) = uvs.get(index) {
            let (a, b) = (corners[side], corners[(side + 1) % 3]);
            halve(uvs, index, side, [a[0].midpoint(b[0]), a[1].midpoint(b[1])]);
        }
    }
}

/// Keeps one half of a triangle in its place and appends the other.
fn halve<T: Copy>(triangles: &mut Vec<[T; 3]>, index: usize, side: usize, middle: T) {
    let mut other = triangles[index];
    other[side] = middle;
    triangles[index][(side + 1) % 3] = middle;
    triangles.push(other);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::graph::network::sides;
    use crate::geometry::vector::{Vector, face_normal};

    #[test]
    fn splitting_keeps_area_texture_and_shared_edges() {
        let mut positions =
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[x, y]| Vector::new(x, y, 0.0)).to_vec();
        let mut triangles = vec![[0, 1, 2], [0, 2, 3]];
        let planar = |positions: &[Vector], t: Triangle| t.map(|v| [positions[v as usize].x, positions[v as usize].y]);
        let mut uvs: Vec<_> = triangles.iter().map(|&t| planar(&positions, t)).collect();
        let edges = [[2, 0], [0, 1], [1, 2]];
        positions.extend(edges.map(|[a, b]| (positions[a as usize] + positions[b as usize]) / 2.0));
        let mut origins = vec![7, 8];
        split_edges(&mut triangles, (&mut uvs, &mut origins), &edges, 4, |_, _| 1.0);
        assert_eq!(origins, [7, 8, 7, 7, 8, 7]);
        assert_eq!(triangles.len(), 6);
        assert_eq!(triangles.iter().map(|&t| face_normal(&positions, t).z).sum::<f32>(), 2.0);
        assert_eq!(uvs, triangles.iter().map(|&t| planar(&positions, t)).collect::<Vec<_>>());
        let border = sides(&triangles).filter(|&[a, b]| !sides(&triangles).any(|side| side == [b, a]));
        assert_eq!(border.count(), 6);
    }
}
