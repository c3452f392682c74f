//! An input's surface made ready for matching: of unit area, with no long edge, and joined into one piece.

use std::borrow::Cow;

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::search::closest::closest_in_triangle;
use crate::geometry::surface::split::split_edges;
use crate::geometry::surface::ties::ties;
use crate::geometry::vector::{corners, normals_and_areas};
use crate::geometry::{
    CornerUvs, Lists, Mesh, Network, Repaired, SurfacePoint, Triangle, Units, Vector, faces_at, parts, sides,
};

/// Longer edges are halved, so that even a box has vertices to sample and to bend at. In units of √area.
const LONGEST_EDGE: f32 = 0.035;
/// The halving stops once it has added this many vertices, which only slivers lead to.
const MOST_ADDED: usize = 40_000;

/// A surface of more vertices keeps no network, which would be a quarter of its memory. It is sampled on a coarser one.
pub(super) const MOST_NODES: usize = 150_000;

/// A surface centred at the origin and scaled to unit area, or to its share of that if it is a part.
/// It keeps the order of its repaired mesh, which is best [`sorted`](Repaired::sorted).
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
    /// Edges that join the loose parts to the rest.
    pub ties: Vec<[u32; 2]>,
    /// The edges and the ties, up to [`MOST_NODES`].
    pub network: Option<Network>,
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
    /// The faces of the file that it leaves out since they are held, rising.
    pub held: Vec<u32>,
    has_border: bool,
}

impl Surface {
    /// A vertex as a place on one of its triangles.
    pub fn spot_at(&self, vertex: u32) -> SurfacePoint {
        let triangle = self.faces_at.of(vertex as usize).first().copied().unwrap_or(0);
        SurfacePoint { triangle, weights: self.triangles[triangle as usize].map(|corner| f32::from(corner == vertex)) }
    }

    pub fn new(repaired: Repaired, mirrored: bool, cancel: &Cancel) -> Result<Self> {
        let mesh = &repaired.mesh;
        let centre =
            mesh.positions.iter().map(|&p| Vector3::from(p)).sum::<Vector3<f64>>() / mesh.positions.len() as f64;
        let areas = mesh.triangles.chunks(1 << 18).map(|triangles| cancel.check().map(|()| mesh.area_of(triangles)));
        let size = areas.sum::<Result<f64>>()?.sqrt();
        Self::within(repaired, Units { centre: centre.into(), size, mirrored }, cancel)
    }

    /// A surface in the coordinates of another.
    pub fn within(repaired: Repaired, units: Units, cancel: &Cancel) -> Result<Self> {
        let (is_loose, mut surface) = (repaired.components > 1, Self::unjoined(repaired, units, cancel)?);
        if is_loose {
            surface.ties = ties(surface.mesh(), &surface.areas, &surface.tree, cancel)?;
        }
        if surface.positions.len() <= MOST_NODES {
            surface.network = Some(surface.network(cancel)?.into_owned());
        }
        Ok(surface)
    }

    /// As [`within`](Self::within), without ties or a network.
    pub fn unjoined(repaired: Repaired, units: Units, cancel: &Cancel) -> Result<Self> {
        let Repaired { mut mesh, from_file, mut to_file, mut faces, has_border, .. } = repaired;
        if units.mirrored {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            mesh.uvs.iter_mut().for_each(|uvs| uvs.swap(1, 2));
        }
        let mut positions: Vec<Vector> = mesh.positions.iter().map(|&point| units.of(point)).collect();
        let Mesh { mut triangles, mut uvs, .. } = { mesh };
        cancel.check()?;
        let splits = shorten_edges(&mut positions, &mut triangles, (&mut uvs, &mut faces), &mut to_file);
        cancel.check()?;
        let (normals, areas) = normals_and_areas(&positions, &triangles);
        cancel.check()?;
        let tree = BoxTree::new(&positions, &triangles, cancel)?;
        cancel.check()?;
        let faces_at = faces_at(positions.len(), &triangles);
        Ok(Self {
            positions,
            triangles,
            uvs,
            faces,
            faces_at,
            normals,
            areas,
            ties: Vec::new(),
            network: None,
            tree,
            from_file,
            to_file,
            splits,
            units,
            has_contacts: false,
            held: Vec::new(),
            has_border,
        })
    }

    pub fn mesh(&self) -> (&[Vector], &[Triangle]) {
        (&self.positions, &self.triangles)
    }

    /// The edges and the ties.
    pub fn network(&self, cancel: &Cancel) -> Result<Cow<'_, Network>> {
        match &self.network {
            Some(network) => Ok(Cow::Borrowed(network)),
            None => Ok(Cow::Owned(
                Network::of_mesh(&self.positions, &self.triangles, cancel)?.with(&self.positions, &self.ties),
            )),
        }
    }

    /// The same surface as a part that has this share of the whole's area.
    pub fn as_part(&self, share: f32) -> Self {
        let (mut part, factor) = (self.clone(), share.sqrt());
        part.positions.iter_mut().for_each(|point| *point *= factor);
        part.areas.iter_mut().for_each(|area| *area *= share);
        part.network = self.network.as_ref().map(|network| Network::between(&part.positions, network.edges()));
        part.tree.refit(&part.positions, &part.triangles);
        part.units.size /= f64::from(factor);
        part
    }

    /// The sides that only one triangle has, for each opening.
    pub fn borders(&self) -> Vec<Vec<[u32; 2]>> {
        if !self.has_border {
            return Vec::new();
        }
        let is_border = |&[a, b]: &[u32; 2]| {
            self.faces_at.of(a as usize).iter().filter(|&&face| self.triangles[face as usize].contains(&b)).count() == 1
        };
        let mut edges: Vec<[u32; 2]> =
            self.triangles.par_chunks(4096).flat_map_iter(|triangles| sides(triangles).filter(is_border)).collect();
        let openings = parts(self.positions.len(), edges.iter().copied()).0;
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

    /// The places nearest to some points, each within a face of the file.
    pub fn in_faces(&self, file: &Mesh, points: &[(u32, Vector)]) -> impl Iterator<Item = SurfacePoint> {
        // The file's order may be random. In a pass of their own, these look-ups wait for the memory together.
        let triangles: Vec<Triangle> = points.iter().map(|point| file.triangles[point.0 as usize]).collect();
        let vertices: Vec<u32> =
            triangles.as_flattened().iter().map(|&corner| self.from_file[corner as usize]).collect();
        points.iter().enumerate().map(move |(k, &(triangle, point))| {
            let corners = corners(&self.positions, vertices.as_chunks().0[k]);
            SurfacePoint { triangle, weights: closest_in_triangle(corners, point).0 }
        })
    }

    /// A point of the file in the coordinates here.
    pub fn in_own_units(&self, point: [f64; 3]) -> Vector {
        self.units.of(point)
    }

    /// A point in the file's own coordinates.
    pub fn in_file_units(&self, point: Vector) -> [f64; 3] {
        self.units.in_file(point)
    }
}

/// The length that the edges of a surface with so many vertices would have if they were all alike.
pub(crate) fn mean_edge(vertices: usize) -> f32 {
    (1.15 / vertices as f32).sqrt()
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
        let longest_of = |&[a, b, c]: &Triangle| length(a, b).max(length(b, c)).max(length(c, a));
        let longest = triangles.iter().map(longest_of).fold(0.0, f32::max);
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
