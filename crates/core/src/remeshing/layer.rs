//! One input's own triangles, carried to every other input and sunk out of sight there.

use rayon::prelude::*;

use super::binding::{Bound, Carried, Carrier};
use super::forms::term;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::search::closest::walk;
use crate::geometry::surface::similarity::moved_as_one;
use crate::geometry::surface::split::split_edges;
use crate::geometry::{CornerUvs, Lists, SurfacePoint, Triangle, Vector, parts, sides};

/// A part of less area, in that of the outer surface, keeps its form however far it must shrink to be hidden.
const TINY: f32 = 0.012;
/// Up to this area a part keeps its form if it stays at least `INTACT` of its size, as a wheel does within a wheel.
const SMALL: f32 = 0.08;
const INTACT: f32 = 0.6;
/// What is left of the size of a part where there is none.
const WITHDRAWN: f32 = 0.03;
/// How often edges that still show are halved, and the length below which they are not, in √area.
const HALVINGS: usize = 4;
const SHORTEST: f32 = 0.01;
/// An edge that still stands out by this many pixels spans a hole.
const BRIDGING: f32 = 2.0;

/// A vertex of a layer on one input.
#[derive(Clone, Copy, Default)]
pub(super) struct Placed {
    pub point: Vector,
    /// Its partner on the input's whole surface.
    pub partner: SurfacePoint,
}

pub(super) struct Layer {
    pub triangles: Vec<Triangle>,
    pub uvs: Vec<CornerUvs>,
    /// For each triangle, the face of the file that it is a piece of.
    pub faces: Vec<u32>,
    /// For each vertex of its input's whole surface, the vertex here, if the layer has it.
    pub vertices: Vec<Option<u32>>,
    /// For each vertex, the nearest point of the matched mesh.
    pub nearest: Vec<u32>,
    /// `on[input][vertex]`.
    pub on: Vec<Vec<Placed>>,
}

impl Carrier<'_> {
    /// The layer of those triangles of an input's whole surface that `wanted` passes. Unless it `is_sunk`, it lies on the
    /// others' surfaces.
    pub fn layer(&self, input: usize, wanted: impl Fn(usize) -> bool, is_sunk: bool) -> Result<Layer> {
        let whole = self.covers[input].whole;
        let chosen: Vec<usize> = (0..whole.triangles.len()).filter(|&triangle| wanted(triangle)).collect();
        let (mut vertices, mut originals) = (vec![None; whole.positions.len()], Vec::new());
        let mut number = |vertex: u32| {
            *vertices[vertex as usize].get_or_insert_with(|| {
                originals.push(vertex as usize);
                originals.len() as u32 - 1
            })
        };
        let mut layer = Layer {
            triangles: chosen.iter().map(|&triangle| whole.triangles[triangle].map(&mut number)).collect(),
            uvs: chosen.iter().filter_map(|&triangle| whole.uvs.get(triangle).copied()).collect(),
            faces: chosen.iter().map(|&triangle| whole.faces[triangle]).collect(),
            on: vec![Vec::new(); self.covers.len()],
            nearest: Vec::new(),
            vertices,
        };
        if chosen.is_empty() {
            return Ok(layer);
        }
        let bound = self.bind(input)?;
        let on = |other: usize| {
            if other == input {
                let own =
                    |&vertex: &usize| Placed { point: whole.positions[vertex], partner: whole.spot_at(vertex as u32) };
                return Ok(originals.iter().map(own).collect());
            }
            let carried = self.carry(&bound, other)?;
            let hidden = if is_sunk { self.hidden_as_parts(&bound, &carried, other) } else { Vec::new() };
            chained(originals.len(), self.cancel, |k, _| {
                let (vertex, cover) = (originals[k], &self.covers[other]);
                let (point, partner) = (carried.points[vertex], carried.partners[vertex]);
                let bury = || match carried.holds[vertex] > 0.5 {
                    true => cover.bury_along(point, carried.inwards, partner.triangle),
                    false => cover.bury(point, partner.triangle),
                };
                Placed { point: hidden.get(vertex).map_or(point, |hidden| hidden.unwrap_or_else(bury)), partner }
            })
        };
        layer.on = (0..self.covers.len()).into_par_iter().map(on).collect::<Result<_>>()?;
        layer.nearest = originals.iter().map(|&vertex| bound.nearest[vertex]).collect();
        if is_sunk {
            self.refine(&mut layer, input)?;
            self.cut_bridges(&mut layer, input);
        }
        Ok(layer)
    }

    /// For each vertex of the whole surface, where it hides on an input, unless it simply sinks. Small pieces hide as
    /// a whole, and a part without a partner at its root. Pins stay.
    fn hidden_as_parts(&self, bound: &Bound, carried: &Carried, to: usize) -> Vec<Option<Vector>> {
        let (whole, cover) = (self.covers[bound.input].whole, &self.covers[to]);
        let (mut points, mut hidden) = (carried.points.clone(), vec![None; carried.points.len()]);
        let mut is_withdrawn = vec![false; points.len()];
        for root in
            bound.roots.iter().filter(|root| root.lacking >> to & 1 == 1 && (root.is_loose || root.is_unmatched))
        {
            let vertex = root.point as usize;
            points[vertex] = root.place(|vertex| carried.points[vertex]).lerp(&points[vertex], WITHDRAWN);
            is_withdrawn[vertex] = true;
            hidden[vertex] = Some(cover.bury(points[vertex], carried.partners[vertex].triangle));
        }
        let (piece_of, count) = parts(points.len(), sides(&whole.triangles));
        let pieces = Lists::new(count, piece_of.iter().copied().zip(0_usize..));
        for members in (0..count).map(|piece| pieces.of(piece)) {
            let area: f32 = members.iter().map(|&vertex| whole.areas[vertex]).sum();
            let is_gone = members.iter().all(|&vertex| is_withdrawn[vertex]);
            if is_gone || area < SMALL && members.iter().all(|&vertex| carried.holds[vertex] <= 0.5) {
                let motion = moved_as_one(members.iter().map(|&vertex| term(whole, &points, vertex)));
                let body: Vec<Vector> = members.iter().map(|&vertex| motion.apply(whole.positions[vertex])).collect();
                let (places, factor) = cover.bury_as_one(&body, carried.partners[members[0]].triangle);
                if is_gone || area < TINY || factor >= INTACT || members.iter().all(|&vertex| !bound.is_seen[vertex]) {
                    members.iter().zip(places).for_each(|(&vertex, place)| hidden[vertex] = Some(place));
                }
            }
        }
        carried.pinned.iter().for_each(|&(vertex, place)| hidden[vertex] = Some(place));
        hidden
    }

    /// The other inputs on which the line between two vertices stands out by more than so many pixels.
    fn shows(&self, layer: &Layer, input: usize, [a, b]: [u32; 2], pixels: f32) -> impl Iterator<Item = usize> {
        (0..self.covers.len()).filter(move |&other| {
            let [a, b] = [a, b].map(|end| layer.on[other][end as usize].point);
            let length = (a - b).norm();
            let probes = 1 + (length / (2.0 * SHORTEST)) as usize;
            let mut along = (1..=probes).map(|k| a.lerp(&b, k as f32 / (probes + 1) as f32));
            other != input && length > SHORTEST && along.any(|point| self.covers[other].exposes(point, pixels))
        })
    }

    /// Halves the edges that cut across a hollow of another input.
    fn refine(&self, layer: &mut Layer, input: usize) -> Result<()> {
        let (mut first, most) = (0, 3 * layer.nearest.len() + 10_000);
        for _ in 0..HALVINGS {
            self.cancel.check()?;
            let mut edges: Vec<[u32; 2]> =
                sides(&layer.triangles).map(|[a, b]| [a.min(b), a.max(b)]).filter(|edge| edge[1] >= first).collect();
            edges.sort_unstable();
            edges.dedup();
            let mut edges: Vec<[u32; 2]> =
                edges.into_par_iter().filter(|&edge| self.shows(layer, input, edge, 0.0).next().is_some()).collect();
            edges.truncate(most - layer.nearest.len());
            first = layer.nearest.len() as u32;
            for (other, (carried, cover)) in layer.on.iter_mut().zip(self.covers).enumerate() {
                let middle = |edge: &[u32; 2]| {
                    let [a, b] = edge.map(|end| carried[end as usize]);
                    let point = (a.point + b.point) / 2.0;
                    if other == input {
                        let partner = walk(cover.whole.mesh(), &cover.whole.faces_at, point, a.partner.triangle).0;
                        return Placed { point, partner };
                    }
                    let partner = cover
                        .closest((cover.point_at(&a.partner) + cover.point_at(&b.partner)) / 2.0, a.partner.triangle);
                    Placed { point: cover.bury(point, partner.triangle), partner }
                };
                let middles: Vec<Placed> = edges.par_iter().map(middle).collect();
                carried.extend(middles);
            }
            edges.iter().for_each(|edge| layer.nearest.push(layer.nearest[edge[0] as usize]));
            let length = |a: u32, b: u32| {
                layer.on.iter().map(|on| (on[a as usize].point - on[b as usize].point).norm_squared()).sum()
            };
            split_edges(&mut layer.triangles, (&mut layer.uvs, &mut layer.faces), &edges, first, length);
        }
        Ok(())
    }

    /// A triangle that spans a hole of another input gets corners of its own, which all lie on one side of it there.
    fn cut_bridges(&self, layer: &mut Layer, input: usize) {
        let spanned = |&triangle: &Triangle| {
            sides(&[triangle])
                .flat_map(|edge| self.shows(layer, input, edge, BRIDGING))
                .fold(0_u32, |all, other| all | 1 << other)
        };
        let bridges: Vec<u32> = layer.triangles.par_iter().map(spanned).collect();
        for (triangle, spanned) in layer.triangles.iter_mut().zip(bridges).filter(|(_, spanned)| *spanned != 0) {
            for (other, carried) in layer.on.iter_mut().enumerate() {
                let corners = triangle.map(|corner| carried[corner as usize]);
                // The two corners that lie nearest together stay, and the third joins them.
                let stays = (0..3)
                    .min_by_key(|&k| (corners[k].point - corners[(k + 1) % 3].point).norm().to_bits())
                    .unwrap_or(0);
                let is_near = |corner: &Placed| {
                    spanned >> other & 1 == 0 || (corner.point - corners[stays].point).norm() <= SHORTEST
                };
                carried.extend(corners.map(|corner| if is_near(&corner) { corner } else { corners[stays] }));
            }
            *triangle = triangle.map(|corner| {
                layer.nearest.push(layer.nearest[corner as usize]);
                layer.nearest.len() as u32 - 1
            });
        }
    }
}
