//! A model bound to its cage, and carried by the match to another input.
//!
//! A smooth warp carries all of it, and a finer one what was seen close up. Small gaps to the other's surface are closed
//! smoothly too. Then eyes, rigid things and parts without a partner get their form again, and pins are held.

use nalgebra::Vector4;

use super::burial::Cover;
use super::detail::DetailWarp;
use super::forms::{Forms, Known, term};
use super::roots::{Root, roots};
use super::warp::{Carriers, Nodes};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::search::closest::walk;
use crate::geometry::surface::similarity::moved_as_one;
use crate::geometry::vector::{normals_and_areas, unit};
use crate::geometry::{Network, SurfacePoint, Triangle, Vector};
use crate::model::{Cage, Coordinates, Detail, Findings, Input, Pin, Posed};
use crate::registration::pinning::hold;
use crate::shape::surface::Surface;

/// Over how many rings of nodes the match is smoothed: for a bare scan, and for a model that was made to be looked at.
const RINGS: [usize; 2] = [1, 5];
/// Gaps of about these sizes are closed in turn, in √area, each by a field that is smoothed over so many rings. Wider
/// ones are to something else.
const GAPS: [(f32, usize); 4] = [(0.07, 2), (0.07, 2), (0.04, 1), (0.025, 1)];
/// The most vertices that measure them.
const PROBES: usize = 8000;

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
}

/// The matched mesh, with all that a model is carried by.
pub(super) struct Carrier<'a> {
    pub inputs: &'a [Input],
    pub triangles: &'a [Triangle],
    pub sites: &'a [Site<'a>],
    pub covers: &'a [Cover<'a>],
    pub detail: &'a Detail,
    pub findings: &'a [Findings],
    pub pins: &'a [Pin],
    pub cancel: &'a Cancel,
}

/// A model before it is carried. Its lists have an entry for each vertex of its whole surface.
pub(super) struct Bound {
    pub input: usize,
    /// Its place on the cage.
    anchors: Vec<SurfacePoint>,
    /// The point of the matched mesh that is nearest.
    pub nearest: Vec<u32>,
    /// The way out of the model, or zero where it is hidden.
    outwards: Vec<Vector>,
    pub is_seen: Vec<bool>,
    is_lone: Vec<bool>,
    pub roots: Vec<Root>,
    forms: Forms,
    nodes: Nodes,
    /// For each vertex of the cage, what its match counts for.
    weights: Vec<f32>,
}

/// A model on another input. Its lists are like those of [`Bound`].
pub(super) struct Carried {
    pub points: Vec<Vector>,
    /// The partners on that input's whole surface.
    pub partners: Vec<SurfacePoint>,
    /// How far a close-up holds there, and the way into the face that it shows.
    pub holds: Vec<f32>,
    pub inwards: Vector,
    pub pinned: Vec<(usize, Vector)>,
}

impl Carrier<'_> {
    fn known<'a>(&'a self, input: usize, is_seen: &'a [bool], is_lone: &'a [bool]) -> Known<'a> {
        let regions = self.findings.get(input).map_or(&[][..], |found| &found.regions);
        Known { whole: self.covers[input].whole, is_seen, is_lone, regions, posed: self.inputs[input].posed() }
    }

    pub fn bind(&self, input: usize) -> Result<Bound> {
        let (site, cover) = (&self.sites[input], &self.covers[input]);
        let (whole, outer) = (cover.whole, (&site.outer[..], &site.cage.triangles[..]));
        let facing = |vertex: usize| {
            whole.faces_at.of(vertex).iter().map(|&face| i32::from(cover.facing[face as usize])).sum::<i32>().signum()
        };
        let outwards: Vec<Vector> = (0..).zip(&whole.normals).map(|(k, normal)| normal * facing(k) as f32).collect();
        let is_seen: Vec<bool> = outwards.iter().map(|way| *way != Vector::zeros()).collect();

        let tree = (!site.is_whole).then(|| BoxTree::new(outer.0, outer.1, self.cancel)).transpose()?;
        let (outer_normals, mut weights) = normals_and_areas(outer.0, outer.1);
        let mut anchors = chained(whole.positions.len(), self.cancel, |vertex, before: Option<SurfacePoint>| {
            let Some(tree) = &tree else { return whole.spot_at(vertex as u32) };
            // The two sides of a thin part are equally near, and face different ways.
            let away = |triangle: u32| -outer_normals[outer.1[triangle as usize][0] as usize].dot(&outwards[vertex]);
            let guess = before.map_or(0, |spot| spot.triangle);
            tree.closest(outer, whole.positions[vertex], guess, |triangle| 1e-4 * away(triangle).max(0.0))
        })?;

        let none = Findings::default();
        let findings = self.findings.get(input).unwrap_or(&none);
        let roots = roots(whole.mesh(), (&whole.from_file, &whole.splits), findings, self.cancel)?;
        let mut is_lone = vec![false; anchors.len()];
        for root in &roots {
            let vertex = root.point as usize;
            is_lone[vertex] = root.is_loose || root.is_unmatched;
            if root.is_unmatched && !root.is_loose {
                let spot = anchors[vertex];
                outer.1[spot.triangle as usize].iter().for_each(|&corner| weights[corner as usize] *= 1e-3);
            }
        }
        for root in roots.iter().filter(|root| root.is_unmatched && root.is_loose) {
            anchors[root.point as usize] = anchors[root.anchors[0].0 as usize];
        }
        let nearest = |anchor: &SurfacePoint| {
            site.cage.places[anchor.heaviest_corner(outer.1) as usize].heaviest_corner(self.triangles)
        };
        Ok(Bound {
            input,
            nearest: anchors.iter().map(nearest).collect(),
            forms: Forms::new(&self.known(input, &is_seen, &is_lone)),
            nodes: Nodes::new(outer.0, &Network::between(outer.0, site.cage.edges.iter().copied()), self.cancel)?,
            anchors,
            outwards,
            is_seen,
            is_lone,
            roots,
            weights,
        })
    }

    pub fn carry(&self, bound: &Bound, to: usize) -> Result<Carried> {
        let (own, theirs, whole) = (&self.sites[bound.input], &self.sites[to], self.covers[bound.input].whole);
        let (cage, count) = (&own.cage.triangles, whole.positions.len());
        let images: Vec<Vector> =
            own.cage.places.iter().map(|spot| spot.blend(self.triangles, &theirs.points)).collect();
        let is_dressed = self.inputs[bound.input].is(Posed::is_dressed);
        let warp = bound.nodes.warp(&own.outer, &images, &bound.weights, RINGS[usize::from(is_dressed)]);
        let carriers: Vec<Carriers> = chained(count, self.cancel, |vertex, _| {
            let anchor = &bound.anchors[vertex];
            bound.nodes.carriers(anchor.heaviest_corner(cage), anchor.blend(cage, &own.outer))
        })?;
        let mut points =
            chained(count, self.cancel, |vertex, _| warp.apply(&carriers[vertex], whole.positions[vertex]))?;
        let mut matched: Vec<Vector> = bound.anchors.iter().map(|anchor| anchor.blend(cage, &images)).collect();

        let (mut holds, mut inwards) = (vec![0.0; count], Vector::zeros());
        let ends = [(bound.input, &own.cage.units), (to, &theirs.cage.units)];
        if let Some(detail) = DetailWarp::new(self.detail, ends, self.cancel)? {
            let of_cage = detail.holds(&own.outer);
            for (hold, SurfacePoint { triangle, weights }) in holds.iter_mut().zip(&bound.anchors) {
                *hold =
                    cage[*triangle as usize].iter().zip(weights).map(|(&k, weight)| of_cage[k as usize] * weight).sum();
            }
            bound.roots.iter().filter(|root| root.is_unmatched).for_each(|root| holds[root.point as usize] = 0.0);
            let finely = chained(count, self.cancel, |vertex, _| {
                if holds[vertex] > 0.0 { detail.apply(whole.positions[vertex]) } else { Vector::zeros() }
            })?;
            for all in [&mut points, &mut matched] {
                all.iter_mut()
                    .zip(&finely)
                    .zip(&holds)
                    .for_each(|((place, fine), &hold)| *place = place.lerp(fine, hold));
            }
            inwards = detail.inwards;
        }

        let on_whole = |pin: &Pin, input: usize| {
            Some(self.covers[input].whole.from_file[(*pin.vertices.get(input)?)? as usize] as usize)
        };
        let pins = || self.pins.iter().filter_map(|pin| on_whole(pin, bound.input).zip(on_whole(pin, to)));
        let target = self.covers[to].whole;
        let pinned: Vec<_> = pins().map(|(vertex, partner)| (vertex, target.positions[partner])).collect();
        hold(&whole.positions, &mut matched, &pinned, self.cancel)?;
        let mut partners = self.partners(bound, to, &matched)?;
        pins().for_each(|(vertex, partner)| partners[vertex] = target.spot_at(partner as u32));
        let turned = |vertex: usize| unit(warp.similarity(&carriers[vertex]) * bound.outwards[vertex]);
        // A bare scan is hardly smoothed, and so has only narrow gaps.
        for &(width, rings) in if is_dressed { &GAPS[..] } else { &[(GAPS[3].0, 0)] } {
            let steps = self.gaps_to_surface(bound, (to, width), (&points, &partners), &carriers, turned)?;
            let steps: Vec<Vector> =
                bound.nodes.smoothed(steps, rings).iter().map(|sum| (sum.xyz() / (sum.w + 1e-12)).cast()).collect();
            for ((point, carriers), hold) in points.iter_mut().zip(&carriers).zip(&holds) {
                *point +=
                    carriers.iter().map(|&(node, weight)| steps[node as usize] * weight).sum::<Vector>() * (1.0 - hold);
            }
        }
        bound.forms.restore(&self.known(bound.input, &bound.is_seen, &bound.is_lone), &mut points, self.cancel)?;
        shape_lone_parts(whole, &bound.roots, |vertex| warp.similarity(&carriers[vertex]), &mut points);

        hold(&whole.positions, &mut points, &pinned, self.cancel)?;
        Ok(Carried { points, partners, holds, inwards, pinned })
    }

    /// The places on an input that are nearest to where the match has the vertices.
    fn partners(&self, bound: &Bound, to: usize, matched: &[Vector]) -> Result<Vec<SurfacePoint>> {
        let (site, cover) = (&self.sites[to], &self.covers[to]);
        chained(matched.len(), self.cancel, |vertex, before: Option<SurfacePoint>| {
            if !site.is_whole {
                return cover.closest(matched[vertex], before.map_or(0, |spot| spot.triangle));
            }
            let near = site.cage.under[bound.nearest[vertex] as usize];
            walk(cover.whole.mesh(), &cover.whole.faces_at, matched[vertex], near).0
        })
    }

    /// For each node, the weighted sum of the gaps of about some width around it, and their weight. `outwards` is that of a carried vertex.
    fn gaps_to_surface(
        &self,
        bound: &Bound,
        (to, width): (usize, f32),
        (points, partners): (&[Vector], &[SurfacePoint]),
        carriers: &[Carriers],
        outwards: impl Fn(usize) -> Vector + Sync,
    ) -> Result<Vec<Vector4<f64>>> {
        let (cover, areas) = (&self.covers[to], &self.covers[bound.input].whole.areas);
        let probes: Vec<usize> = (0..points.len()).filter(|&k| bound.is_seen[k] && !bound.is_lone[k]).collect();
        let probes: Vec<usize> = probes.iter().copied().step_by(1 + probes.len() / PROBES).collect();
        let pulls = chained(probes.len(), self.cancel, |probe, _| {
            let vertex = probes[probe];
            let spot = cover.closest(points[vertex], partners[vertex].triangle);
            let (gap, agreement) =
                (cover.point_at(&spot) - points[vertex], -cover.inwards(&spot).dot(&outwards(vertex)));
            let trust = (-gap.norm_squared() / (width * width)).exp() * (2.0 * agreement).clamp(0.0, 1.0);
            // What finds no surface holds its neighbours back a little.
            (gap * trust).push(trust + 0.1) * areas[vertex]
        })?;
        let mut sums = vec![Vector4::<f64>::zeros(); bound.nodes.len()];
        for (&vertex, pull) in probes.iter().zip(pulls) {
            carriers[vertex].iter().for_each(|&(node, weight)| sums[node as usize] += (pull * weight).cast());
        }
        Ok(sums)
    }
}

/// Gives the parts without a partner their own form. One that was left out of the match turns and grows with its root,
/// which `similarity` tells at a vertex.
fn shape_lone_parts(
    whole: &Surface,
    roots: &[Root],
    similarity: impl Fn(usize) -> nalgebra::Matrix3<f32>,
    images: &mut [Vector],
) {
    let mut roots: Vec<&Root> = roots.iter().filter(|root| root.is_loose || root.is_unmatched).collect();
    let key =
        |root: &Root| (root.is_unmatched, if root.is_loose { root.anchors[0].0 } else { u32::MAX - root.part as u32 });
    roots.sort_by_key(|root| key(root));
    for together in roots.chunk_by(|a, b| key(a) == key(b)) {
        if together[0].is_unmatched {
            let probes = || together.iter().step_by(1 + together.len() / 64);
            let sum = probes().map(|root| similarity(root.anchors[0].0 as usize)).sum();
            let map = crate::geometry::surface::similarity::similarity(&sum, 3.0 * probes().count() as f32);
            for root in together {
                let offset = whole.positions[root.point as usize] - root.place(|vertex| whole.positions[vertex]);
                images[root.point as usize] = root.place(|vertex| images[vertex]) + map * offset;
            }
        } else {
            let motion = moved_as_one(together.iter().map(|root| term(whole, images, root.point as usize)));
            together
                .iter()
                .for_each(|root| images[root.point as usize] = motion.apply(whole.positions[root.point as usize]));
        }
    }
}
