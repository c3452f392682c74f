//! An input's surface made ready for matching: of unit area, with no long edge, and joined into one piece.

use nalgebra::Vector3;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::closest::{BoxTree, compact_order};
use crate::geometry::faces_at;
use crate::geometry::split::split_edges;
use crate::geometry::ties::joined_network;
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{CornerUvs, Lists, Network, Repaired, Triangle, Vector, sides};

/// Longer edges are halved, so that even a box has vertices to sample and to bend at. In units of √area.
const LONGEST_EDGE: f32 = 0.035;
/// The halving stops once it has added this many vertices, which only slivers lead to.
const MOST_ADDED: usize = 40_000;

/// A surface centred at the origin and scaled to unit area. Near vertices have near numbers, for the cache's sake.
pub(crate) struct Surface {
    pub positions: Vec<Vector>,
    pub triangles: Vec<Triangle>,
    pub uvs: Vec<CornerUvs>,
    /// For each triangle, the face of the file that it is a piece of.
    pub faces: Vec<u32>,
    /// For each vertex, its triangles.
    pub faces_at: Lists<u32>,
    pub normals: Vec<Vector>,
    pub areas: Vec<f32>,
    /// The edges, and ties that join the loose parts to the rest.
    pub network: Network,
    pub tree: BoxTree,
    /// For each vertex of the file, its vertex here.
    pub from_file: Vec<u32>,
    /// For each vertex here, the vertex of the file that it is, or that it was split from.
    pub to_file: Vec<u32>,
    /// The ends of the edge that each of the last vertices is the middle of.
    pub splits: Vec<[u32; 2]>,
    centre: Vector3<f64>,
    size: f64,
}

impl Surface {
    pub fn new(repaired: Repaired, cancel: &Cancel) -> Result<Self> {
        let Repaired { mut mesh, from_file, to_file, faces, .. } = repaired;
        let centre =
            mesh.positions.iter().map(|&p| Vector3::from(p)).sum::<Vector3<f64>>() / mesh.positions.len() as f64;
        let areas = mesh.triangles.chunks(1 << 18).map(|triangles| cancel.check().map(|()| mesh.area_of(triangles)));
        let size = areas.sum::<Result<f64>>()?.sqrt();
        let scaled = |point: &[f64; 3]| ((Vector3::from(*point) - centre) / size).cast();
        let order = compact_order(mesh.positions.iter().map(scaled), cancel)?;
        let mut renumbered = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| renumbered[old as usize] = new);
        let from_file = from_file.iter().map(|&vertex| renumbered[vertex as usize]).collect();
        let mut to_file: Vec<u32> = order.iter().map(|&old| to_file[old as usize]).collect();
        let mut positions: Vec<Vector> = order.iter().map(|&old| scaled(&mesh.positions[old as usize])).collect();

        cancel.check()?;

        mesh.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = renumbered[*corner as usize]);
        cancel.check()?;
        let first_corners = || mesh.triangles.iter().map(|triangle| triangle[0]);
        let mut triangles =
            Lists::new(positions.len(), first_corners().zip(mesh.triangles.iter().copied())).into_items();
        cancel.check()?;
        let mut uvs = Lists::new(positions.len(), first_corners().zip(mesh.uvs.iter().copied())).into_items();
        let mut faces = Lists::new(positions.len(), first_corners().zip(faces.iter().copied())).into_items();
        drop(mesh);
        cancel.check()?;

        let splits = shorten_edges(&mut positions, &mut triangles, (&mut uvs, &mut faces), &mut to_file);
        cancel.check()?;
        let (normals, areas) = normals_and_areas(&positions, &triangles);
        cancel.check()?;
        let tree = BoxTree::new(&positions, &triangles, cancel)?;
        cancel.check()?;
        let network = joined_network((&positions, &triangles), &areas, cancel)?;
        let faces_at = faces_at(positions.len(), &triangles);
        Ok(Self {
            positions,
            triangles,
            uvs,
            faces,
            faces_at,
            normals,
            areas,
            network,
            tree,
            from_file,
            to_file,
            splits,
            centre,
            size,
        })
    }

    pub fn mesh(&self) -> (&[Vector], &[Triangle]) {
        (&self.positions, &self.triangles)
    }

    /// The length that the edges would have if they were all alike.
    pub fn mean_edge(&self) -> f32 {
        (1.15 / self.positions.len() as f32).sqrt()
    }

    /// A point of the file in the coordinates here.
    pub fn in_own_units(&self, point: [f64; 3]) -> Vector {
        ((Vector3::from(point) - self.centre) / self.size).cast()
    }

    /// A point in the file's own coordinates.
    pub fn in_file_units(&self, point: Vector) -> [f64; 3] {
        (point.cast::<f64>() * self.size + self.centre).into()
    }
}

/// Halves the long edges, and returns them in the order of their middles.
fn shorten_edges(
    positions: &mut Vec<Vector>,
    triangles: &mut Vec<Triangle>,
    (uvs, faces): (&mut Vec<CornerUvs>, &mut Vec<u32>),
    to_file: &mut Vec<u32>,
) -> Vec<[u32; 2]> {
    let mut splits = Vec::new();
    let most = positions.len() + MOST_ADDED;
    while positions.len() < most {
        let length = |a: u32, b: u32| (positions[a as usize] - positions[b as usize]).norm();
        // The longest go first: halving a sliver's three sides alike would only make four slivers.
        let longest = sides(triangles).map(|[a, b]| length(a, b)).fold(0.0, f32::max);
        if longest <= LONGEST_EDGE {
            break;
        }
        let limit = LONGEST_EDGE.max(0.7 * longest);
        let mut long: Vec<_> =
            sides(triangles).filter(|&[a, b]| length(a, b) > limit).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        if long.is_empty() {
            break;
        }
        long.sort_unstable();
        long.dedup();
        long.truncate(most - positions.len());
        split_edges(triangles, (uvs, faces), &long, positions.len() as u32, length);
        for [a, b] in long {
            positions.push((positions[a as usize] + positions[b as usize]) / 2.0);
            to_file.push(to_file[a as usize]);
            splits.push([a, b]);
        }
    }
    splits
}
