//! An input's own mesh as the common one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::morph::Morph;
use super::withdrawal::Withdrawal;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::vector::area_shares;
use crate::geometry::{Mesh, Triangle, Vector};
use crate::model::{Common, Coordinates, Embedding, Fate, Fates, Places, Registration, Session, Solution, Weights};
use crate::registration::landmarks::joined;
use crate::registration::pinning::hold;
use crate::remeshing::roots::{Root, roots};

/// Sculpts share their frame if the match moves one onto the other by less than this share of its size.
const IN_PLACE: f64 = 0.3;
/// A vertex that lies farther than this from its place was left out of the match, in about √area.
const LEFT_OUT: f32 = 0.2;

/// The morph on one input's own mesh. Each shape has a position for every vertex of that mesh, in its order.
pub struct Template {
    pub input: usize,
    pub session: Session,
    /// On that mesh, with the copies of a vertex along its seams as one point. After its triangles come those that it
    /// has borrowed from other inputs.
    pub morph: Arc<Morph>,
    /// For each vertex of the file, its point.
    points: Vec<u32>,
    /// For each face of the file, whether it is of a loose part that is dropped; or empty.
    pub is_dropped: Vec<bool>,
    /// The name of each part that it has borrowed, and its triangles.
    pub borrowed: Vec<(String, std::ops::Range<usize>)>,
}

impl Session {
    /// An input's own mesh as it lies on every input. Its vertices are on the others' surfaces, and its parts keep their form.
    fn own_mesh(&self, input: usize, cancel: &Cancel) -> Result<Common> {
        let common = self.common_of(input, cancel)?;
        let own = &common.inputs[input];
        let posed = self.inputs[input]
            .posed()
            .ok_or_else(|| Error::Usage(format!("input {} is not a mesh, so it has no topology", input + 1)))?;
        let mesh = &posed.flat.mesh;
        let (morph, mut numbers, mut vertices) = (Morph::lifted(self, common)?, FxHashMap::default(), Vec::new());
        // Copies of a vertex on a sculpt's seam may part in another sculpt.
        let is_sculpt = matches!(own.on_common, Places::Vertices(_));
        let number = |(vertex, original): (usize, u32)| {
            *numbers.entry((original, is_sculpt.then(|| own.on_common.vertex(vertex, &[])))).or_insert_with(|| {
                vertices.push(vertex);
                vertices.len() as u32 - 1
            })
        };
        let points: Vec<u32> = posed.originals().into_iter().enumerate().map(number).collect();
        let corners = |vertex: usize| own.on_common.corners(vertex, &common.triangles);
        let nearest: Vec<u32> = vertices.iter().map(|&vertex| common.point_at(input, vertex as u32)).collect();
        let blend = |vertex: usize, other: usize| {
            corners(vertex).iter().map(|&(point, weight)| morph.corner(other)[point as usize] * weight).sum::<Vector>()
        };
        // What lies between a vertex and its place is next to nothing, but for parts that were left out of the match.
        let offset = |vertex: usize| morph.motion(input).apply(mesh.positions[vertex]) - blend(vertex, input);

        // In about √area.
        let size = 2.5 * morph.radius().max(1e-15);
        let near: Vec<Vector> =
            vertices.iter().map(|&vertex| morph.motion(input).apply(mesh.positions[vertex]) / size).collect();
        let places = |other: usize, old: &Registration| -> Result<Vec<[f64; 3]>> {
            match old.coordinates.as_ref().filter(|all| all.dimension == 3) {
                _ if other == input => return Ok(vertices.iter().map(|&vertex| mesh.positions[vertex]).collect()),
                Some(all) if is_sculpt => {
                    return Ok(nearest.iter().map(|&point| all.values.as_chunks().0[point as usize]).collect());
                }
                _ => {}
            }
            let (motion, theirs) = (morph.motion(other), self.inputs[other].mesh());
            let mut images: Vec<Vector> =
                vertices.iter().map(|&vertex| (blend(vertex, other) + offset(vertex)) / size).collect();
            let pins = joined(&self.options.pins, &self.inputs, [input, other])?.into_iter();
            let pins: Vec<(usize, [f64; 3])> = pins
                .filter_map(|[own, at]| Some((points[own as usize] as usize, theirs?.positions[at as usize])))
                .collect();
            let pinned: Vec<_> = pins.iter().map(|&(point, place)| (point, motion.apply(place) / size)).collect();
            hold(&near, &mut images, &pinned, cancel)?;
            let mut places: Vec<[f64; 3]> = images.into_iter().map(|image| motion.undo(image * size)).collect();
            pins.into_iter().for_each(|(point, place)| places[point] = place);
            Ok(places)
        };
        let register = |(other, old): (usize, &Registration)| {
            Ok(Registration {
                coordinates: Some(Coordinates { dimension: 3, values: places(other, old)?.into_flattened() }),
                lifts: Vec::new(),
                on_input: match &old.on_input {
                    Places::Vertices(all) => {
                        Places::Vertices(nearest.iter().map(|&point| all[point as usize]).collect())
                    }
                    Places::InFaces(all) => Places::InFaces(nearest.iter().map(|&point| all[point as usize]).collect()),
                },
                on_common: Places::Vertices(
                    self.solution
                        .correspondence
                        .surface
                        .vertex_map(other, input, &self.inputs[input])
                        .iter()
                        .map(|&vertex| points[vertex as usize])
                        .collect(),
                ),
            })
        };
        let triangles: Vec<Triangle> =
            mesh.triangles.iter().map(|triangle| triangle.map(|vertex| points[vertex as usize])).collect();
        // A floor or a far prop has no say in where the shape stands.
        let is_matched: Vec<bool> = vertices.iter().map(|&vertex| offset(vertex).norm() < LEFT_OUT * size).collect();
        let matched: Vec<Triangle> = triangles
            .iter()
            .copied()
            .filter(|triangle| triangle.iter().all(|&point| is_matched[point as usize]))
            .collect();
        Ok(Common {
            masses: area_shares(
                near.len(),
                |vertex| near[vertex],
                if matched.is_empty() { &triangles } else { &matched },
            ),
            origins: (0..triangles.len() as u32).map(|face| [input as u32, face]).collect(),
            triangles,
            uvs: mesh.uvs.clone(),
            costs: common.costs.at_points(&nearest),
            inputs: common.inputs.iter().enumerate().map(register).collect::<Result<_>>()?,
        })
    }
}

/// An input's own mesh, with the point of each vertex of its file, and the roots of its parts without a partner.
fn rooted(session: &Session, input: usize, cancel: &Cancel) -> Result<(Common, Vec<u32>, Vec<Root>)> {
    let own = session.own_mesh(input, cancel)?;
    let points: Vec<u32> =
        (0..session.inputs[input].point_count() as u32).map(|vertex| own.point_at(input, vertex)).collect();
    let Solution { findings, correspondence, .. } = &*session.solution;
    // One surface has no parts to withdraw.
    let Some((found, cage)) = findings.get(input).zip(correspondence.cages.get(input)) else {
        return Ok((own, points, Vec::new()));
    };
    let places: Vec<Vector> =
        own.coordinates(input)?.values.as_chunks().0.iter().map(|&point| cage.units.of(point)).collect();
    let roots = roots((&places, &own.triangles), (&points, &[]), found, cancel)?;
    Ok((own, points, roots))
}

/// For each of so many points, whether it is among some roots.
fn flags<'a>(count: usize, roots: impl Iterator<Item = &'a Root>) -> Vec<bool> {
    let mut flags = vec![false; count];
    roots.for_each(|root| flags[root.point as usize] = true);
    flags
}

impl Template {
    /// Takes an input, counted from 0, as the template. Fails unless it is a mesh.
    pub fn new(session: &Session, input: usize, fates: Fates, cancel: &Cancel) -> Result<Self> {
        let (mut own, points, mut roots) = rooted(session, input, cancel)?;
        let (surface, count) = (&session.solution.correspondence.surface, own.masses.len());
        let mut seats = vec![[0; 2]; count];
        for (vertex, &point) in (0..).zip(&points) {
            seats[point as usize] = [surface.point_at(input, vertex), point];
        }
        for root in roots.iter().filter(|root| root.is_loose || root.is_unmatched) {
            seats[root.point as usize] = seats[root.anchors[0].0 as usize];
        }
        let is_gone =
            flags(count, roots.iter().filter(|root| root.is_loose && fates.of(input, root.part) == Fate::Dropped));
        let is_dropped =
            own.triangles.iter().map_while(|triangle| is_gone.get(triangle[0] as usize).copied()).collect();

        let (parts, mut borrowed) = (session.lone_parts(), Vec::new());
        for of_lender in parts.chunk_by(|a, b| a.0 == b.0).filter(|parts| parts[0].0 != input) {
            let lender = of_lender[0].0;
            let kept: Vec<usize> = (0..of_lender.len()).filter(|&part| fates.of(lender, part) == Fate::Kept).collect();
            let Some((theirs, _, lent)) = (!kept.is_empty()).then(|| rooted(session, lender, cancel)).transpose()?
            else {
                continue;
            };
            let mut roots_of: Vec<u32> = (0..theirs.masses.len() as u32).collect();
            lent.iter().for_each(|root| roots_of[root.point as usize] = root.anchors[0].0);
            for part in kept {
                let (is_lent, first) =
                    (flags(roots_of.len(), lent.iter().filter(|root| root.part == part)), own.triangles.len());
                let taken = own.borrow_from(&theirs, |triangle| triangle.iter().any(|&point| is_lent[point as usize]));
                let seat = |&point: &u32| {
                    let root = [(roots_of[point as usize], 1.0), (0, 0.0), (0, 0.0)];
                    seats[points[theirs.inputs[input].vertex_near(&session.inputs[input], root) as usize] as usize]
                };
                seats.extend(taken.iter().map(seat).collect::<Vec<_>>());
                borrowed
                    .extend((!taken.is_empty()).then(|| (of_lender[part].1.to_owned(), first..own.triangles.len())));
            }
        }
        roots.retain(|root| match fates.of(input, root.part) {
            Fate::Withdraws => root.lacking != 0,
            fate => fate == Fate::Dropped,
        });
        let morph = Morph::of_host(session, &Arc::new(own), seats, Withdrawal::new(input, &roots, fates))?;
        Ok(Self { input, morph: Arc::new(morph), session: session.clone(), points, is_dropped, borrowed })
    }

    pub fn mesh(&self) -> &Mesh {
        self.session.inputs[self.input].mesh().expect("it has a topology")
    }

    /// A value for each vertex of the file, from one for each point.
    pub fn spread<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.points.iter().map(|&point| values[point as usize]).collect()
    }

    /// The vertices at these weights, in the template's own frame and size.
    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Vec<[f64; 3]>> {
        let mut shape = Vec::new();
        self.morph.positions_into(weights, embedding, &mut shape)?;
        Ok(self.spread(&shape).into_iter().map(|point| self.morph.motion(self.input).undo(point.into())).collect())
    }

    /// The template on another input, in that input's coordinates.
    pub fn on(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        self.session.check_input(other)?;
        Ok(self.spread(self.morph.common.coordinates(other)?.values.as_chunks().0))
    }

    /// The template in another input's shape, in its own frame and size. A sculpt in the same frame stays as it is, so
    /// that a jaw that opens does not move the skull.
    pub fn key(&self, other: usize) -> Result<Vec<[f64; 3]>> {
        self.session.check_input(other)?;
        let (own, theirs) = (self.morph.motion(self.input), self.morph.motion(other));
        let is_near = (own.centre - theirs.centre).norm() < IN_PLACE * self.mesh().area().sqrt()
            && (own.linear() - theirs.linear()).norm() < IN_PLACE * own.linear().norm();
        let chosen = self.session.solution.candidates.get(self.session.options.candidate);
        match is_near && chosen.is_some_and(|chosen| chosen.identical[self.input] && chosen.identical[other]) {
            true => self.on(other),
            false => self.at(&Weights::corner(self.morph.input_count(), other), Embedding::Pca),
        }
    }
}
