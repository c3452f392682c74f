//! A model as a transfer sees it: welded, in pieces, and in √area.

use rustc_hash::FxHashMap;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::search::visibility::Visibility;
use crate::geometry::surface::balls::{Ball, eyes};
use crate::geometry::surface::copies::renumbered;
use crate::geometry::surface::probes::area_normal;
use crate::geometry::vector::{normals_and_areas, unit};
use crate::geometry::{DisjointSets, Lists, Network, SurfacePoint, Triangle, Units, Vector, sides};
use crate::model::{Findings, Posed, Region};

/// Its vertices are those of the flat mesh. Of the copies of one, only the first has faces, an area and a piece.
pub(super) struct Figure<'a> {
    pub posed: &'a Posed,
    pub findings: &'a Findings,
    pub units: Units,
    pub points: Vec<Vector>,
    pub firsts: Vec<u32>,
    pub triangles: Vec<Triangle>,
    pub normals: Vec<Vector>,
    pub areas: Vec<f32>,
    pub is_seen: Vec<bool>,
    pub piece_of: Vec<u32>,
    pub pieces: Lists<u32>,
    pub network: Network,
    pub eyes: Vec<Eye>,
    tree: BoxTree,
}

#[derive(Clone)]
pub(super) struct Eye {
    pub ball: Ball,
    pub pieces: Vec<usize>,
}

/// For each vertex, the first of its copies. Only borders that lie on each other are seams: lips that touch along a line
/// stay apart, and so does an eye that touches its socket.
fn welded(posed: &Posed) -> Vec<u32> {
    let (originals, mesh) = (posed.originals(), &posed.flat.mesh);
    let mut counts: FxHashMap<[u32; 2], u32> = FxHashMap::default();
    sides(&mesh.triangles).for_each(|[a, b]| *counts.entry([a.min(b), a.max(b)]).or_default() += 1);
    let place = |side: [u32; 2]| side.map(|end| originals[end as usize]);
    let is_border = |&(_, [a, b]): &(usize, [u32; 2])| counts[&[a.min(b), a.max(b)]] == 1;
    let directed = |(number, [a, b]): (usize, [u32; 2])| match place([a, b]).is_sorted() {
        true => ([a, b], number / 3, true),
        false => ([b, a], number / 3, false),
    };
    let mut borders: Vec<_> = sides(&mesh.triangles).enumerate().filter(is_border).map(directed).collect();
    borders.sort_by_key(|&(side, _, is_forward)| (place(side), is_forward));
    let mut copies = DisjointSets::new(originals.len());
    for seam in borders.chunk_by(|a, b| place(a.0) == place(b.0)) {
        let mut join = |a: usize, b: usize| (0..2).for_each(|end| copies.join(seam[a].0[end], seam[b].0[end]));
        if let [(.., false), (.., false), (.., true), (.., true)] = seam {
            // Two sheets meet there, and each goes on as smoothly as it can.
            let normal = |side: usize| area_normal(mesh, seam[side].1).try_normalize(0.0).unwrap_or_default();
            let crossed = usize::from((normal(0) - normal(1)).dot(&(normal(2) - normal(3))) < 0.0);
            join(0, 2 + crossed);
            join(1, 3 - crossed);
        } else {
            (1..seam.len()).for_each(|side| join(0, side));
        }
    }
    (0..originals.len() as u32).map(|vertex| copies.root(vertex)).collect()
}

/// A direction as a unit vector, or the axis that it is nearer to than this cosine: nearly all is modelled along those.
pub(super) fn aligned(direction: Vector, cosine: f32) -> Vector {
    let (direction, axis) = (unit(direction), direction.iamax());
    if direction[axis].abs() > cosine { Vector::ith(axis, direction[axis].signum()) } else { direction }
}

impl<'a> Figure<'a> {
    /// `size` is the square root of its area, without a floor or the like.
    pub fn new(posed: &'a Posed, findings: &'a Findings, size: f64) -> Result<Self> {
        let (mesh, cancel, firsts) = (&posed.flat.mesh, &Cancel::default(), welded(posed));
        let median = |axis: usize| {
            let mut all: Vec<f64> = mesh.positions.iter().map(|point| point[axis]).collect();
            *all.select_nth_unstable_by(mesh.positions.len() / 2, f64::total_cmp).1
        };
        let units = Units { centre: [0, 1, 2].map(median), size: size.max(f64::MIN_POSITIVE), mirrored: false };
        let points: Vec<Vector> = mesh.positions.iter().map(|&point| units.of(point).cap_magnitude(1e6)).collect();
        let triangles = renumbered(&mesh.triangles, &firsts);
        let ((normals, areas), network) =
            (normals_and_areas(&points, &triangles), Network::of_mesh(&points, &triangles, cancel)?);
        let (piece_of, count) = network.parts();
        let originals = (0..).zip(&firsts).filter(|(vertex, first)| vertex == *first).map(|vertex| vertex.0);
        let pieces = Lists::new(count, originals.map(|vertex: u32| (piece_of[vertex as usize], vertex)));

        // A floor or a far prop would leave the pictures too coarse.
        let near: Vec<Vector> = points.iter().map(|point| point.cap_magnitude(2.0)).collect();
        let solid: Vec<Triangle> = (0..).zip(&triangles).filter(|it| !posed.is_clear(it.0)).map(|it| *it.1).collect();
        let mut is_seen = vec![false; points.len()];
        for (triangle, seen) in
            triangles.iter().zip(Visibility::new((&near, &solid), 400).sides_seen((&near, &triangles)))
        {
            triangle.iter().for_each(|&corner| is_seen[corner as usize] |= seen != [0, 0]);
        }

        let tree = BoxTree::new(&points, &triangles, cancel)?;
        let eyes = Vec::new();
        let mut figure = Self {
            posed,
            findings,
            units,
            points,
            firsts,
            triangles,
            normals,
            areas,
            is_seen,
            piece_of,
            pieces,
            network,
            eyes,
            tree,
        };
        figure.eyes = figure.find_eyes();
        Ok(figure)
    }

    fn find_eyes(&self) -> Vec<Eye> {
        let is_on_head = |piece: usize| self.region(self.pieces.of(piece)[0]).is_none_or(|it| it == Region::Head);
        let found = eyes((&self.points, &self.areas), &self.pieces, &mut self.surfaces().collect(), is_on_head);
        let is_seen = |pieces: &[usize]| self.members(pieces).any(|vertex| self.is_seen[vertex]);
        found.into_iter().filter(|eye| is_seen(&eye.1)).map(|(ball, pieces)| Eye { ball, pieces }).collect()
    }

    /// The pieces that have faces.
    pub fn surfaces(&self) -> impl Iterator<Item = usize> {
        (0..self.pieces.len()).filter(|&piece| self.pieces.of(piece).len() > 2)
    }

    pub fn members<'b>(&'b self, pieces: &'b [usize]) -> impl Iterator<Item = usize> + Clone + 'b {
        pieces.iter().flat_map(|&piece| self.pieces.of(piece)).map(|&vertex| vertex as usize)
    }

    pub fn area(&self, piece: usize) -> f32 {
        self.members(&[piece]).map(|vertex| self.areas[vertex]).sum()
    }

    /// The mean of a value over a piece, by area.
    pub fn mean<T>(&self, piece: usize, value: impl Fn(usize) -> T) -> T
    where
        T: std::ops::Mul<f32, Output = T> + std::iter::Sum,
    {
        let total = self.area(piece).max(f32::MIN_POSITIVE);
        self.members(&[piece]).map(|vertex| value(vertex) * (self.areas[vertex] / total)).sum()
    }

    pub fn region(&self, vertex: u32) -> Option<Region> {
        self.findings.regions.get(vertex as usize).map(|&region| Region::ALL[usize::from(region)])
    }

    pub fn piece_at(&self, face: u32) -> usize {
        self.piece_of[self.triangles[face as usize][0] as usize] as usize
    }

    pub fn at(&self, spot: &SurfacePoint) -> Vector {
        spot.blend(&self.triangles, &self.points)
    }

    /// The corners of a place, with their weights.
    pub fn corners(&self, spot: &SurfacePoint) -> impl Iterator<Item = (usize, f32)> + use<> {
        self.triangles[spot.triangle as usize].map(|corner| corner as usize).into_iter().zip(spot.weights)
    }

    /// Where a way first meets one of the pieces that count, and what share of it that is.
    pub fn hit(&self, way: [Vector; 2], counts: impl Fn(usize) -> bool) -> Option<(SurfacePoint, f32)> {
        self.tree.first_hit((&self.points, &self.triangles), way, |face| counts(self.piece_at(face)))
    }

    /// The closest place on the piece that a face is of.
    pub fn closest_on(&self, face: u32, point: Vector) -> SurfacePoint {
        let penalty = |other: u32| if self.piece_at(other) == self.piece_at(face) { 0.0 } else { f32::INFINITY };
        self.tree.closest((&self.points, &self.triangles), point, face, penalty)
    }

    pub fn closest(&self, point: Vector) -> SurfacePoint {
        self.tree.closest((&self.points, &self.triangles), point, 0, |_| 0.0)
    }

    /// For each vertex, how much nearer it is along the surface to the first places than to the second.
    pub fn sides_between(&self, places: [&[SurfacePoint]; 2]) -> Result<Vec<f32>> {
        let distances = |places: &[SurfacePoint]| {
            let mut sampler = Sampler::new(&self.network);
            places
                .iter()
                .try_for_each(|spot| sampler.add(spot.heaviest_corner(&self.triangles), &Cancel::default()))?;
            Ok::<_, crate::error::Error>(sampler.distances)
        };
        let sides = distances(places[0])?.into_iter().zip(distances(places[1])?).map(|(first, second)| second - first);
        Ok(sides.map(|side| if side.is_finite() { side } else { 0.0 }).collect())
    }
}
