//! One input's own triangles, carried to every other input and sunk out of sight there.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::burial::Cover;
use super::detail::DetailWarp;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::box_tree::BoxTree;
use crate::geometry::closest::walk;
use crate::geometry::parallel::chained;
use crate::geometry::similarity::{local_maps, moved_as_one};
use crate::geometry::split::split_edges;
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{CornerUvs, Lists, Network, SurfacePoint, Triangle, Vector, sides};
use crate::model::{Cage, Coordinates, Detail, Findings, LonePart, Pin};
use crate::registration::pinning::hold;
use crate::shape::surface::Surface;

/// How many rings of neighbours the local rotation and scale of the match are read from.
const RINGS: usize = 8;
/// How often a carried layer is relaxed towards its own form, and how hard it is held to the match meanwhile.
const RELAXING: usize = 12;
const HELD: f32 = 0.08;
/// A part of less area, in that of the outer surface, keeps its form however far it must shrink to be hidden.
const TINY: f32 = 0.012;
/// Up to this area a part keeps its form if it stays at least `INTACT` of its size, as a wheel does within a wheel.
const SMALL: f32 = 0.08;
const INTACT: f32 = 0.6;
/// What is left of the size of a prop where there is none.
const WITHDRAWN: f32 = 0.03;
/// How often edges that still show are halved, and the length below which they are not, in √area.
const HALVINGS: usize = 4;
const SHORTEST: f32 = 0.01;
/// An edge that still stands out by this many pixels spans a hole.
const BRIDGING: f32 = 2.0;

/// A vertex of a layer on one input.
#[derive(Clone, Copy, Default)]
pub(super) struct Carried {
    /// Where the match takes it.
    pub wrapped: Vector,
    /// Where it is drawn.
    pub sunk: Vector,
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
    pub on: Vec<Vec<Carried>>,
}

/// The matched mesh on one input, with that input's cage, both in the cage's coordinates.
pub(super) struct Site<'a> {
    cage: &'a Cage,
    /// The cage's vertices.
    outer: Vec<Vector>,
    /// The matched mesh's.
    points: Vec<Vector>,
    /// Whether the cage is the input's whole surface, vertex for vertex.
    is_whole: bool,
}

impl<'a> Site<'a> {
    pub fn new(cage: &'a Cage, whole: &Surface, registered: &Coordinates) -> Self {
        let outer: Vec<Vector> = cage.positions.iter().map(|&point| point.into()).collect();
        let points = registered.values.as_chunks().0.iter().map(|&point| cage.units.of(point)).collect();
        let is_whole = !cage.under.is_empty() && outer == whole.positions && cage.triangles == whole.triangles;
        Self { cage, outer, points, is_whole }
    }

    /// The place on the matched mesh of the cage's vertex that is nearest to a spot on it.
    fn place_near(&self, spot: &SurfacePoint) -> SurfacePoint {
        self.cage.places[spot.heaviest_corner(&self.cage.triangles) as usize]
    }
}

/// The matched mesh, with all that a layer is carried by.
pub(super) struct Carrier<'a> {
    pub triangles: &'a [Triangle],
    pub sites: &'a [Site<'a>],
    pub covers: &'a [Cover<'a>],
    pub detail: &'a Detail,
    pub findings: &'a [Findings],
    pub pins: &'a [Pin],
    pub cancel: &'a Cancel,
}

/// The vertices of a layer before it is carried.
struct Bound<'a> {
    points: Vec<Vector>,
    areas: Vec<f32>,
    network: Network,
    parts: Lists<u32>,
    /// For each part, whether any of it is seen.
    is_seen: Vec<bool>,
    /// For each vertex, its place on the cage.
    anchors: Vec<SurfacePoint>,
    /// For each vertex, the prop that it is of. All of one have the same anchor, where it is held.
    held: Vec<Option<&'a LonePart>>,
    /// The edges of the cage.
    outer_network: Network,
}

impl Carrier<'_> {
    /// The layer of those triangles of an input's whole surface that `wanted` passes.
    pub fn layer(&self, input: usize, wanted: impl Fn(usize) -> bool) -> Result<Layer> {
        let (site, cover) = (&self.sites[input], &self.covers[input]);
        let (whole, outer) = (cover.whole, (&site.outer[..], &site.cage.triangles[..]));
        let chosen: Vec<usize> = (0..whole.triangles.len()).filter(|&triangle| wanted(triangle)).collect();
        let (mut vertices, mut own) = (vec![None; whole.positions.len()], Vec::new());
        let mut number = |vertex: u32, triangle: usize| {
            *vertices[vertex as usize].get_or_insert_with(|| {
                let weights = whole.triangles[triangle].map(|corner| f32::from(corner == vertex));
                let (point, partner) =
                    (whole.positions[vertex as usize], SurfacePoint { triangle: triangle as u32, weights });
                own.push(Carried { wrapped: point, sunk: point, partner });
                own.len() as u32 - 1
            })
        };
        let triangles: Vec<Triangle> =
            chosen.iter().map(|&triangle| whole.triangles[triangle].map(|vertex| number(vertex, triangle))).collect();

        let points: Vec<Vector> = own.iter().map(|vertex| vertex.sunk).collect();
        let network = Network::of_mesh(&points, &triangles, self.cancel)?;
        let (part_of, count) = network.parts();
        let mut is_seen = vec![false; count];
        for (triangle, &original) in triangles.iter().zip(&chosen) {
            is_seen[part_of[triangle[0] as usize] as usize] |= cover.facing[original] != 0;
        }
        let (normals, areas) = normals_and_areas(&points, &triangles);
        let tree = (!site.is_whole).then(|| BoxTree::new(outer.0, outer.1, self.cancel)).transpose()?;
        let outer_normals = normals_and_areas(outer.0, outer.1).0;
        let mut anchors = chained(points.len(), self.cancel, |vertex, before: Option<SurfacePoint>| {
            let Some(tree) = &tree else { return own[vertex].partner };
            // The two sides of a thin part are equally near, and face different ways.
            let normal = normals[vertex] * f32::from(cover.facing[own[vertex].partner.triangle as usize]);
            let penalty =
                |triangle: u32| 1e-4 * (-outer_normals[outer.1[triangle as usize][0] as usize].dot(&normal)).max(0.0);
            tree.closest(outer, points[vertex], before.map_or(0, |spot| spot.triangle), penalty)
        })?;
        let mut props = vec![None; count];
        let in_layer =
            |&vertex: &u32| vertices[whole.from_file[vertex as usize] as usize].map(|vertex| vertex as usize);
        for prop in self.findings.get(input).into_iter().flat_map(|found| &found.lone_parts) {
            let Some(grip) = prop.grip.as_ref().map(|grip| whole.positions[whole.from_file[*grip as usize] as usize])
            else {
                continue;
            };
            let anchor = tree.as_ref().map(|tree| tree.closest(outer, grip, 0, |_| 0.0));
            prop.vertices
                .iter()
                .filter_map(in_layer)
                .for_each(|vertex| props[part_of[vertex] as usize] = anchor.map(|anchor| (prop, anchor)));
        }
        let held: Vec<Option<&LonePart>> =
            part_of.iter().map(|&part| props[part as usize].map(|prop| prop.0)).collect();
        for (anchor, &part) in anchors.iter_mut().zip(&part_of) {
            *anchor = props[part as usize].map_or(*anchor, |prop| prop.1);
        }
        let nearest = anchors.iter().map(|anchor| site.place_near(anchor).heaviest_corner(self.triangles)).collect();
        let bound = Bound {
            points,
            areas,
            network,
            parts: Lists::new(count, part_of.iter().copied().zip(0_u32..)),
            is_seen,
            anchors,
            held,
            outer_network: Network::between(outer.0, site.cage.edges.iter().copied()),
        };

        let carry = |other: usize| {
            if other == input { Ok(own.clone()) } else { self.carried(&bound, &vertices, [input, other]) }
        };
        let mut layer = Layer {
            on: (0..self.covers.len()).into_par_iter().map(carry).collect::<Result<_>>()?,
            uvs: chosen.iter().filter_map(|&triangle| whole.uvs.get(triangle).copied()).collect(),
            faces: chosen.iter().map(|&triangle| whole.faces[triangle]).collect(),
            triangles,
            vertices,
            nearest,
        };
        self.refine(&mut layer, input)?;
        self.cut_bridges(&mut layer, input);
        Ok(layer)
    }

    fn carried(&self, bound: &Bound, numbers: &[Option<u32>], [from, to]: [usize; 2]) -> Result<Vec<Carried>> {
        let (own, theirs, cover) = (&self.sites[from], &self.sites[to], &self.covers[to]);
        let images: Vec<Vector> =
            own.cage.places.iter().map(|spot| spot.blend(self.triangles, &theirs.points)).collect();
        let of_outer = local_maps(&bound.outer_network, &own.outer, &images, RINGS);
        let maps: Vec<Matrix3<f32>> =
            bound.anchors.iter().map(|anchor| of_outer[anchor.heaviest_corner(&own.cage.triangles) as usize]).collect();
        let mut matched: Vec<Vector> =
            bound.anchors.iter().map(|anchor| anchor.blend(&own.cage.triangles, &images)).collect();
        let offset =
            |vertex: usize| bound.points[vertex] - bound.anchors[vertex].blend(&own.cage.triangles, &own.outer);
        let mut goals: Vec<Vector> =
            (0..matched.len()).map(|vertex| matched[vertex] + maps[vertex] * offset(vertex)).collect();

        // For each vertex, where the warp of a close-up takes it, and how far that holds.
        let (mut warped, mut inwards) = (vec![(Vector::zeros(), 0.0); matched.len()], Vector::zeros());
        if let Some(warp) =
            DetailWarp::new(self.detail, [(from, &own.cage.units), (to, &theirs.cage.units)], self.cancel)?
        {
            let holds = warp.holds(&own.outer);
            inwards = warp.inwards;
            warped = chained(matched.len(), self.cancel, |vertex, _| {
                let SurfacePoint { triangle, weights } = bound.anchors[vertex];
                let corners = own.cage.triangles[triangle as usize].iter().zip(weights);
                let hold: f32 = corners.map(|(&corner, weight)| holds[corner as usize] * weight).sum();
                if hold > 0.0 && bound.held[vertex].is_none() {
                    (warp.apply(bound.points[vertex]), hold)
                } else {
                    (Vector::zeros(), 0.0)
                }
            })?;
        }
        let follow = |places: &mut [Vector]| {
            places.iter_mut().zip(&warped).for_each(|(place, (image, hold))| *place = place.lerp(image, *hold))
        };
        follow(&mut matched);
        follow(&mut goals);

        let mut partners = chained(matched.len(), self.cancel, |vertex, before: Option<SurfacePoint>| {
            if !theirs.is_whole {
                return cover.closest(matched[vertex], before.map_or(0, |spot| spot.triangle));
            }
            let near =
                theirs.cage.under[own.place_near(&bound.anchors[vertex]).heaviest_corner(self.triangles) as usize];
            walk(cover.whole.mesh(), &cover.whole.faces_at, matched[vertex], near).0
        })?;
        let mut pinned = Vec::new();
        for pin in self.pins {
            let on_whole =
                |input: usize| Some(self.covers[input].whole.from_file[(*pin.vertices.get(input)?)? as usize]);
            if let Some((vertex, partner)) =
                on_whole(from).and_then(|vertex| numbers[vertex as usize]).zip(on_whole(to))
            {
                let triangle = cover.whole.faces_at.of(partner as usize)[0];
                let weights = cover.whole.triangles[triangle as usize].map(|corner| f32::from(corner == partner));
                partners[vertex as usize] = SurfacePoint { triangle, weights };
                pinned.push((vertex as usize, cover.whole.positions[partner as usize]));
            }
        }

        let mut wrapped = goals.clone();
        for _ in 0..RELAXING {
            self.cancel.check()?;
            let relaxed = |a: usize| {
                // Long edges are held more, so that the smoothing reaches as far on any mesh.
                let (mut sum, mut total) = (Vector::zeros(), 1e-12);
                for &(b, length) in bound.network.of(a) {
                    let (b, weight) = (b as usize, 1.0 / (length + 0.002));
                    let kept = wrapped[b] + (maps[a] + maps[b]) * (bound.points[a] - bound.points[b]) / 2.0;
                    let hold = HELD * (length / 0.02).powi(2);
                    (sum, total) = (sum + (kept + goals[a] * hold) * weight, total + weight * (1.0 + hold));
                }
                sum / total
            };
            wrapped = (0..wrapped.len()).map(relaxed).collect();
        }

        follow(&mut wrapped);

        let mut sunk = vec![None; wrapped.len()];
        for part in 0..bound.parts.len() {
            let members = bound.parts.of(part);
            let gather = |values: &[Vector]| members.iter().map(|&vertex| values[vertex as usize]).collect::<Vec<_>>();
            let areas: Vec<f32> = members.iter().map(|&vertex| bound.areas[vertex as usize]).collect();
            let area: f32 = areas.iter().sum();
            let (first, is_close) =
                (members[0] as usize, members.iter().any(|&vertex| warped[vertex as usize].1 > 0.5));
            if bound.held[first].is_some_and(|prop| prop.lacking.contains(&to)) {
                // It shrinks into the hand that holds it.
                let at_grip: Vec<Vector> =
                    gather(&wrapped).iter().map(|point| matched[first].lerp(point, WITHDRAWN)).collect();
                let hidden = cover.bury_as_one(&at_grip, partners[first].triangle).0;
                members.iter().zip(hidden).for_each(|(&vertex, hidden)| sunk[vertex as usize] = Some(hidden));
            } else if area < SMALL && !is_close {
                let body = moved_as_one(&gather(&bound.points), &gather(&wrapped), &areas);
                let (hidden, factor) = cover.bury_as_one(&body, partners[first].triangle);
                let keeps_form = area < TINY || !bound.is_seen[part] || factor >= INTACT;
                for (k, &vertex) in members.iter().enumerate().filter(|_| keeps_form) {
                    (wrapped[vertex as usize], sunk[vertex as usize]) = (body[k], Some(hidden[k]));
                }
            }
        }
        hold(&bound.points, &mut wrapped, &pinned, self.cancel)?;
        pinned.iter().for_each(|&(vertex, place)| sunk[vertex] = Some(place));
        chained(wrapped.len(), self.cancel, |vertex, _| {
            let (wrapped, partner) = (wrapped[vertex], partners[vertex]);
            let bury = || match warped[vertex].1 > 0.5 {
                true => cover.bury_along(wrapped, inwards, partner.triangle),
                false => cover.bury(wrapped, partner.triangle),
            };
            Carried { wrapped, sunk: sunk[vertex].unwrap_or_else(bury), partner }
        })
    }

    /// The other inputs on which the line between two vertices stands out by more than so many pixels.
    fn shows(&self, layer: &Layer, input: usize, [a, b]: [u32; 2], pixels: f32) -> impl Iterator<Item = usize> {
        (0..self.covers.len()).filter(move |&other| {
            let [a, b] = [a, b].map(|end| layer.on[other][end as usize].sunk);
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
                    let (wrapped, sunk) = ((a.wrapped + b.wrapped) / 2.0, (a.sunk + b.sunk) / 2.0);
                    if other == input {
                        return Carried {
                            wrapped,
                            sunk,
                            partner: walk(cover.whole.mesh(), &cover.whole.faces_at, sunk, a.partner.triangle).0,
                        };
                    }
                    let partner = cover
                        .closest((cover.point_at(&a.partner) + cover.point_at(&b.partner)) / 2.0, a.partner.triangle);
                    Carried { wrapped, sunk: cover.bury(sunk, partner.triangle), partner }
                };
                let middles: Vec<Carried> = edges.par_iter().map(middle).collect();
                carried.extend(middles);
            }
            edges.iter().for_each(|edge| layer.nearest.push(layer.nearest[edge[0] as usize]));
            let length = |a: u32, b: u32| {
                layer.on.iter().map(|on| (on[a as usize].sunk - on[b as usize].sunk).norm_squared()).sum()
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
                let stays =
                    (0..3).min_by_key(|&k| (corners[k].sunk - corners[(k + 1) % 3].sunk).norm().to_bits()).unwrap_or(0);
                let is_near = |corner: &Carried| {
                    spanned >> other & 1 == 0 || (corner.sunk - corners[stays].sunk).norm() <= SHORTEST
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
