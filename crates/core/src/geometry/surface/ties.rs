//! Joining the loose parts of a mesh to the surface near them.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::components::parts;
use crate::geometry::graph::network::{Lists, Network, sides};
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::vector::{Triangle, Vector};

/// A part is tied on wherever it comes within this much of its closest approach, in √area.
const TOUCHING: f32 = 0.01;
/// How many of a part's vertices look for the closest approach.
const SCOUTS: usize = 256;

/// The edges of a mesh and its [`ties`].
pub fn joined_network(mesh: (&[Vector], &[Triangle]), areas: &[f32], cancel: &Cancel) -> Result<Network> {
    let network = Network::of_mesh(mesh.0, mesh.1, cancel)?;
    if network.parts().1 == 1 {
        return Ok(network);
    }
    Ok(network.with(mesh.0, &ties(mesh, areas, &BoxTree::new(mesh.0, mesh.1, cancel)?, cancel)?))
}

/// Edges from each part of a mesh to a larger one, so that all end up joined to the largest.
/// `areas` has each vertex's area, and there is at least one triangle.
pub fn ties(mesh: (&[Vector], &[Triangle]), areas: &[f32], tree: &BoxTree, cancel: &Cancel) -> Result<Vec<[u32; 2]>> {
    let (positions, triangles) = mesh;
    let (parts, count) = parts(positions.len(), sides(triangles));
    let members = Lists::new(count, parts.iter().copied().zip(0_u32..));
    let area = |part: usize| members.of(part).iter().map(|&vertex| areas[vertex as usize]).sum::<f32>();
    let (mut by_area, mut ranks) = (Vec::from_iter(0..count), vec![0; count]);
    by_area.sort_by_cached_key(|&part| area(part).to_bits());
    (0..).zip(by_area).for_each(|(rank, part)| ranks[part] = rank);
    let tree = tree.ranked(triangles.iter().map(|triangle| ranks[parts[triangle[0] as usize] as usize]).collect());
    let largest = (0..triangles.len() as u32).max_by_key(|&triangle| tree.rank(triangle)).unwrap_or(0);
    let touching = TOUCHING * areas.iter().sum::<f32>().sqrt();

    let (mut guess, mut ties) = (largest, Vec::new());
    for part in (0..count).filter(|&part| ranks[part] != tree.rank(largest)) {
        let (vertices, least) = (members.of(part), tree.rank(largest).min(ranks[part] + 1));
        let mut approaches = Vec::new();
        for &vertex in vertices.iter().step_by(1 + vertices.len() / SCOUTS) {
            cancel.check()?;
            let point = positions[vertex as usize];
            let spot = tree.closest(mesh, point, if tree.rank(guess) >= least { guess } else { largest }, least);
            let other = spot.nearest_corner(triangles, positions, point);
            approaches.push(((positions[other as usize] - point).norm(), [vertex, other]));
            guess = spot.triangle;
        }
        let closest = approaches.iter().map(|approach| approach.0).fold(f32::INFINITY, f32::min);
        ties.extend(approaches.iter().filter(|approach| approach.0 <= closest + touching).map(|approach| approach.1));
    }
    Ok(ties)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::vector::normals_and_areas;

    #[test]
    fn a_chain_of_parts_is_tied_where_they_come_closest() {
        let triangle = |x: f32, size: f32| [[x, 0.0], [x + size, 0.0], [x + size / 2.0, size]];
        let corners = [triangle(0.0, 4.0), triangle(5.0, 2.0), triangle(8.0, 1.0)].concat();
        let positions: Vec<_> = corners.iter().map(|&[x, y]| Vector::new(x, y, 0.0)).collect();
        let triangles = [[0, 1, 2], [3, 4, 5], [6, 7, 8]];
        let areas = normals_and_areas(&positions, &triangles).1;
        let network = joined_network((&positions, &triangles), &areas, &Cancel::default()).unwrap();
        assert_eq!(network.edges().filter(|[a, b]| a / 3 != b / 3).collect::<Vec<_>>(), [[1, 3], [4, 6]]);
    }
}
