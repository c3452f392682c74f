//! An input's surface made ready for matching: of unit area, with no long edge, and joined into one piece.

use std::borrow::Cow;

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::closest::{BoxTree, closest_in_triangle, compact_order};
use crate::geometry::split::split_edges;
use crate::geometry::ties::joined_network;
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{CornerUvs, Lists, Mesh, Network, Repaired, SurfacePoint, Triangle, Vector, faces_at, sides};

/// Longer edges are halved, so that even a box has vertices to sample and to bend at. In units of √area.
const LONGEST_EDGE: f32 = 0.035;
/// The halving stops once it has added this many vertices, which only slivers lead to.
const MOST_ADDED: usize = 40_000;

/// A surface centred at the origin and scaled to unit area, or to its share of that if it is a part.
/// Near vertices have near numbers, for the cache's sake.
#[derive(Clone)]
pub(crate) struct Surface {
    pub positions: Vec<Vector>,
    pub triangles: Vec<Triangle>,
    pub uvs: Vec<CornerUvs>,
    /// For each triangle, the face of the file that it is a piece of. A hull has none.
    pub faces: Vec<u32>,
    /// For each vertex, its triangles.
    pub faces_at: Lists<u32>,
    pub normals: Vec<Vector>,
    pub areas: Vec<f32>,
    /// The edges, and ties that join the loose parts to the rest. A large surface may have [`shed`](Self::shed) them.
    pub network: Network,
    pub tree: BoxTree,
    /// For each vertex of the file, its vertex here.
    pub from_file: Vec<u32>,
    /// For each vertex here, the vertex of the file that it is, or that it was split from.
    pub to_file: Vec<u32>,
    /// The ends of the edge that each of the last vertices is the middle of.
    pub splits: Vec<[u32; 2]>,
    pub units: Units,
    /// Whether the network leaves out edges where limbs are fused.
    pub has_contacts: bool,
}

/// How a surface's coordinates come from its file's.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    centre: Vector3<f64>,
    pub size: f64,
    /// Whether x is negated.
    mirrored: bool,
}

impl Units {
    fn reflect(&self, mut vector: Vector3<f64>) -> Vector3<f64> {
        if self.mirrored {
            vector.x = -vector.x;
        }
        vector
    }

    fn of(&self, point: [f64; 3]) -> Vector {
        (self.reflect(Vector3::from(point) - self.centre) / self.size).cast()
    }

    /// A difference of two points in the file's own coordinates.
    pub fn step_in_file(&self, step: Vector) -> Vector3<f64> {
        self.reflect(step.cast::<f64>() * self.size)
    }
}

impl Surface {
    pub fn new(repaired: Repaired, mirrored: bool, cancel: &Cancel) -> Result<Self> {
        let mesh = &repaired.mesh;
        let centre =
            mesh.positions.iter().map(|&p| Vector3::from(p)).sum::<Vector3<f64>>() / mesh.positions.len() as f64;
        let areas = mesh.triangles.chunks(1 << 18).map(|triangles| cancel.check().map(|()| mesh.area_of(triangles)));
        let size = areas.sum::<Result<f64>>()?.sqrt();
        Self::within(repaired, Units { centre, size, mirrored }, cancel)
    }

    /// A surface in the coordinates of another.
    pub fn within(repaired: Repaired, units: Units, cancel: &Cancel) -> Result<Self> {
        let Repaired { mut mesh, from_file, to_file, faces, .. } = repaired;
        if units.mirrored {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            mesh.uvs.iter_mut().for_each(|uvs| uvs.swap(1, 2));
        }
        let scaled = |point: &[f64; 3]| units.of(*point);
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
            units,
            has_contacts: false,
        })
    }

    pub fn mesh(&self) -> (&[Vector], &[Triangle]) {
        (&self.positions, &self.triangles)
    }

    /// Frees the network of a large surface. It is a quarter of the memory, and only layers need it after the sampling.
    pub fn shed(&mut self) {
        if self.positions.len() > 500_000 {
            self.network = Network::between(&[], std::iter::empty());
        }
    }

    /// The network, made again if it was shed.
    pub fn network(&self, cancel: &Cancel) -> Result<Cow<'_, Network>> {
        match self.network.len() {
            0 => joined_network(self.mesh(), &self.areas, cancel).map(Cow::Owned),
            _ => Ok(Cow::Borrowed(&self.network)),
        }
    }

    /// The same surface as a part that has this share of the whole's area.
    pub fn as_part(&self, share: f32) -> Self {
        let (mut part, factor) = (self.clone(), share.sqrt());
        part.positions.iter_mut().for_each(|point| *point *= factor);
        part.areas.iter_mut().for_each(|area| *area *= share);
        part.network = Network::between(&part.positions, self.network.edges());
        part.tree.refit(&part.positions, &part.triangles);
        part.units.size /= f64::from(factor);
        part
    }

    /// The sides that only one triangle has, for each opening.
    pub fn borders(&self) -> Vec<Vec<[u32; 2]>> {
        let is_border = |&[a, b]: &[u32; 2]| {
            self.faces_at.of(a as usize).iter().filter(|&&face| self.triangles[face as usize].contains(&b)).count() == 1
        };
        let mut edges: Vec<[u32; 2]> =
            self.triangles.par_chunks(4096).flat_map_iter(|triangles| sides(triangles).filter(is_border)).collect();
        if edges.is_empty() {
            return Vec::new();
        }
        let openings = Network::between(&self.positions, edges.iter().copied()).parts().0;
        edges.sort_by_key(|edge| openings[edge[0] as usize]);
        edges.chunk_by(|a, b| openings[a[0] as usize] == openings[b[0] as usize]).map(<[_]>::to_vec).collect()
    }

    pub fn middle_of(&self, border: &[[u32; 2]]) -> Vector {
        let ends = || border.iter().map(|edge| edge.map(|end| self.positions[end as usize]));
        ends().map(|[a, b]| (a + b) * (a - b).norm()).sum::<Vector>()
            / ends().map(|[a, b]| 2.0 * (a - b).norm()).sum::<f32>().max(1e-20)
    }

    /// The area of the largest opening, as seen along it.
    pub fn opening(&self) -> f32 {
        let area = |border: &Vec<[u32; 2]>| {
            border
                .iter()
                .map(|&[a, b]| self.positions[a as usize].cross(&self.positions[b as usize]))
                .sum::<Vector>()
                .norm()
                / 2.0
        };
        self.borders().iter().map(area).fold(0.0, f32::max)
    }

    /// Each vertex's connected part, and how many there are.
    pub fn parts(&self, cancel: &Cancel) -> Result<(Vec<u32>, usize)> {
        Ok(Network::of_mesh(&self.positions, &self.triangles, cancel)?.parts())
    }

    /// The length that the edges would have if they were all alike.
    pub fn mean_edge(&self) -> f32 {
        (1.15 / self.positions.len() as f32).sqrt()
    }

    /// The place nearest to a point within a face of the file.
    pub fn in_face(&self, file: &Mesh, face: u32, point: Vector) -> SurfacePoint {
        let corners = file.corners(face as usize).map(|corner| self.in_own_units(corner.into()));
        SurfacePoint { triangle: face, weights: closest_in_triangle(corners, point).0 }
    }

    /// A point of the file in the coordinates here.
    pub fn in_own_units(&self, point: [f64; 3]) -> Vector {
        self.units.of(point)
    }

    /// A point in the file's own coordinates.
    pub fn in_file_units(&self, point: Vector) -> [f64; 3] {
        (self.units.step_in_file(point) + self.units.centre).into()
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
