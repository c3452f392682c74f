//! Laying the common mesh on one input, with each vertex at a point inside a triangle.

use rayon::prelude::*;

use super::elastic::Fit;
use super::figure::Figure;
use crate::geometry::closest::{BoxTree, Spot};
use crate::geometry::vector::{face_normal, unit};
use crate::geometry::{Lists, Triangle, Vector};
use crate::{Cancel, Result};

/// A point never moves farther than this along the surface in one step, however near another limb is. In √area.
const STRIDE: f32 = 0.11;
/// A triangle that faces the opposite way counts as this much farther off, in √area.
const BACK_FACE: f32 = 0.02;
/// How many of the input's vertices pull on the mesh, at most.
const PULLERS: usize = 12_000;
/// What their pull counts for.
const PULL: f32 = 2.0;
/// How often a step's displacements are averaged with their neighbours'.
const SPREADING: usize = 2;
/// How far a step moves each vertex towards the mean of its neighbours.
const IRONING: f32 = 0.2;
/// A triangle is turned over if the cosine between its normal and the surface's is below this.
const UPRIGHT: f32 = 0.1;
/// How often the vertices of turned triangles are relaxed, at most.
const UNTANGLING: usize = 30;
/// Vertices in one task. Each search starts from the one before, so the result depends on this and not on the threads.
const CHUNK: usize = 1024;

/// The faces of the common mesh.
pub(crate) struct Faces<'a> {
    pub triangles: &'a [Triangle],
    /// For each vertex, its neighbours, with weights that sum to one and whose mean is the vertex where the reference
    /// is flat.
    pub neighbours: &'a Lists<(u32, f32)>,
}

/// A vertex of the common mesh on an input.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    pub point: Vector,
    /// The input's smooth normal there.
    pub normal: Vector,
    /// The triangle of the input that it is on, or near.
    pub triangle: u32,
}

/// The common mesh on one input.
pub(crate) struct Wrap<'a> {
    pub target: &'a Figure,
    pub places: Vec<Place>,
    /// Pins: a vertex of the common mesh, and the vertex of the input's skin that it stays at.
    pub held: Vec<[u32; 2]>,
    /// Whether the mesh is this input's own, so that there is nothing to fit.
    pub exact: bool,
    /// For each triangle of the input, its unit normal and its coarse patch.
    facets: Vec<(Vector, u32)>,
    triangle_at: Vec<u32>,
}

/// The penalty of a facet for a point that has this normal and these distances to the coarse patches.
#[inline]
fn penalty(facet: &(Vector, u32), normal: Vector, distances: &[f32]) -> f32 {
    let away = (distances[facet.1 as usize] - STRIDE).max(0.0);
    away * away + BACK_FACE * BACK_FACE * (-facet.0.dot(&normal)).max(0.0)
}

/// `work` of each number below `count`, given the result for the number before unless it starts a chunk.
pub(crate) fn chained<T: Copy + Default + Send>(
    count: usize,
    cancel: &Cancel,
    work: impl Fn(usize, Option<T>) -> T + Sync,
) -> Result<Vec<T>> {
    let mut results = vec![T::default(); count];
    results.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, results)| {
        let mut before = None;
        for (k, result) in results.iter_mut().enumerate() {
            *result = work(chunk * CHUNK + k, before);
            before = Some(*result);
        }
        cancel.check()
    })?;
    Ok(results)
}

impl<'a> Wrap<'a> {
    fn empty(target: &'a Figure, held: Vec<[u32; 2]>, exact: bool) -> Self {
        let (skin, patches) = (&target.skin, &target.coarse().patch_of_vertex);
        let facet =
            |&triangle: &Triangle| (unit(face_normal(&skin.positions, triangle)), patches[triangle[0] as usize]);
        let facets = skin.triangles.iter().map(facet).collect();
        Self { target, places: Vec::new(), held, exact, facets, triangle_at: skin.triangle_at_vertices() }
    }

    /// The reference's skin on an input that has the same vertices, such as the reference itself.
    pub fn by_number(reference: &Figure, target: &'a Figure) -> Self {
        let mut wrap = Self::empty(target, Vec::new(), true);
        if std::ptr::eq(reference, target) {
            wrap.places = (0..target.skin.positions.len() as u32).map(|vertex| wrap.at_vertex(vertex)).collect();
            return wrap;
        }
        let originals = &reference.skin.to_file[..reference.skin.positions.len() - reference.skin.splits.len()];
        wrap.places = originals.iter().map(|&vertex| wrap.at_vertex(target.skin.from_file[vertex as usize])).collect();
        for &edge in &reference.skin.splits {
            wrap.places.push(wrap.between(edge));
        }
        wrap
    }

    /// The reference's skin as a fit has bent it: near the input, but not yet on it.
    pub fn draped(fit: &Fit<'a>, cancel: &Cancel) -> Result<Self> {
        let mut wrap = Self::empty(fit.target, fit.pins.clone(), false);
        let (skin, level) = (&fit.source.skin, &fit.source.levels[fit.level]);
        wrap.places = chained(skin.positions.len(), cancel, |vertex, _| {
            let patch = level.patch_of_vertex[vertex] as usize;
            let (point, turn) = fit.blend(patch, skin.positions[vertex]);
            let triangle = wrap.triangle_at[fit.target.samples[fit.forward[patch] as usize] as usize];
            Place { point, normal: turn * skin.normals[vertex], triangle }
        })?;
        Ok(wrap)
    }

    pub fn at_vertex(&self, vertex: u32) -> Place {
        let (skin, vertex) = (&self.target.skin, vertex as usize);
        Place { point: skin.positions[vertex], normal: skin.normals[vertex], triangle: self.triangle_at[vertex] }
    }

    /// The middle of an edge of the common mesh.
    pub fn between(&self, edge: [u32; 2]) -> Place {
        let [a, b] = edge.map(|end| self.places[end as usize]);
        Place { point: (a.point + b.point) / 2.0, normal: (a.normal + b.normal) / 2.0, triangle: a.triangle }
    }

    /// The closest place on the input that faces the same way and is near along the surface.
    #[inline]
    pub fn project(&self, place: Place) -> Place {
        let skin = &self.target.skin;
        let distances = self.target.distances_from(self.facets[place.triangle as usize].1);
        let penalty = |triangle: u32| penalty(&self.facets[triangle as usize], place.normal, distances);
        let spot = skin.tree.closest(skin.mesh(), place.point, place.triangle, penalty);
        let [point, normal] = [&skin.positions, &skin.normals].map(|values| spot.blend(&skin.triangles, values));
        Place { point, normal, triangle: spot.triangle }
    }

    fn projected(&self, cancel: &Cancel) -> Result<Vec<Place>> {
        let mut places = chained(self.places.len(), cancel, |vertex, _| self.project(self.places[vertex]))?;
        self.held.iter().for_each(|&[vertex, at]| places[vertex as usize] = self.at_vertex(at));
        Ok(places)
    }

    /// The width of the input's triangle at a place.
    pub fn grain(&self, place: &Place) -> f32 {
        face_normal(&self.target.skin.positions, self.target.skin.triangles[place.triangle as usize]).norm().sqrt()
    }

    pub fn points(&self) -> Vec<Vector> {
        self.places.iter().map(|place| place.point).collect()
    }

    /// For every `step`-th vertex of the input, the closest spot of the common mesh, which stands at `points`.
    pub fn reverse(
        &self,
        triangles: &[Triangle],
        points: &[Vector],
        tree: &BoxTree,
        step: usize,
        cancel: &Cancel,
    ) -> Result<Vec<Spot>> {
        let facet = |triangle: &Triangle| {
            let [a, b, c] = triangle.map(|vertex| &self.places[vertex as usize]);
            ((a.normal + b.normal + c.normal) / 3.0, self.facets[a.triangle as usize].1)
        };
        let facets: Vec<(Vector, u32)> = triangles.iter().map(facet).collect();
        let (skin, patches) = (&self.target.skin, &self.target.coarse().patch_of_vertex);
        chained(skin.positions.len().div_ceil(step), cancel, |k, before: Option<Spot>| {
            let (vertex, guess) = (k * step, before.map_or(0, |spot| spot.triangle));
            let distances = self.target.distances_from(patches[vertex]);
            let penalty = |triangle: u32| penalty(&facets[triangle as usize], skin.normals[vertex], distances);
            tree.closest((points, triangles), skin.positions[vertex], guess, penalty)
        })
    }

    /// Moves the mesh smoothly onto the input while the input pulls it into whatever it has not yet covered.
    pub fn flow(&mut self, faces: &Faces, steps: usize, cancel: &Cancel) -> Result<()> {
        if steps == 0 {
            return Ok(());
        }
        let skin = &self.target.skin;
        let step = skin.positions.len().div_ceil(PULLERS);
        let share = PULL * self.places.len() as f32 / skin.positions.len().div_ceil(step) as f32;
        let mut tree = BoxTree::new(&self.points(), faces.triangles);
        for _ in 0..steps {
            let points = self.points();
            tree.refit(&points, faces.triangles);
            let mut places = self.projected(cancel)?;
            let mut pulls: Vec<(Vector, f32)> =
                places.iter().zip(&points).map(|(to, from)| (to.point - from, 1.0)).collect();
            for (k, spot) in self.reverse(faces.triangles, &points, &tree, step, cancel)?.iter().enumerate() {
                let lack = skin.positions[k * step] - spot.blend(faces.triangles, &points);
                for (&vertex, weight) in faces.triangles[spot.triangle as usize].iter().zip(spot.weights) {
                    pulls[vertex as usize].0 += lack * (share * weight);
                    pulls[vertex as usize].1 += share * weight;
                }
            }
            for _ in 0..SPREADING {
                let spread = |(vertex, own): (usize, &(Vector, f32))| {
                    faces.neighbours.of(vertex).iter().fold(*own, |sum, &(other, weight)| {
                        (sum.0 + pulls[other as usize].0 * weight, sum.1 + pulls[other as usize].1 * weight)
                    })
                };
                pulls = pulls.iter().enumerate().map(spread).collect();
            }
            for (vertex, place) in places.iter_mut().enumerate() {
                let mean: Vector =
                    faces.neighbours.of(vertex).iter().map(|&(other, weight)| points[other as usize] * weight).sum();
                place.point = points[vertex].lerp(&mean, IRONING) + pulls[vertex].0 / pulls[vertex].1;
            }
            self.places = places;
        }
        Ok(())
    }

    /// Puts every vertex on the input, then relaxes the vertices of triangles that have turned over.
    pub fn settle(&mut self, faces: &Faces, fans: &Lists<[u32; 2]>, cancel: &Cancel) -> Result<()> {
        self.places = self.projected(cancel)?;
        let mut free = vec![true; self.places.len()];
        self.held.iter().for_each(|&[vertex, _]| free[vertex as usize] = false);
        let mut suspects: Vec<u32> = (0..self.places.len() as u32).collect();
        for round in 0..UNTANGLING {
            let tangled = |&vertex: &u32| {
                fans.of(vertex as usize).iter().any(|&[b, c]| {
                    let [a, b, c] = [vertex, b, c].map(|corner| &self.places[corner as usize]);
                    let (normal, surface) =
                        ((b.point - a.point).cross(&(c.point - a.point)), a.normal + b.normal + c.normal);
                    normal.dot(&surface) < UPRIGHT * normal.norm() * surface.norm()
                })
            };
            let with_neighbours = |vertices: &[u32]| {
                let around =
                    |&vertex: &u32| faces.neighbours.of(vertex as usize).iter().map(|link| link.0).chain([vertex]);
                let mut all: Vec<u32> = vertices.iter().flat_map(around).collect();
                all.sort_unstable();
                all.dedup();
                all
            };
            let mut moving: Vec<u32> = suspects.into_par_iter().filter(tangled).collect();
            // A knot that holds out is given room.
            if round % 4 == 3 {
                moving = with_neighbours(&moving);
            }
            for chunk in moving.chunks(CHUNK) {
                cancel.check()?;
                for vertex in chunk.iter().map(|&vertex| vertex as usize).filter(|&vertex| free[vertex]) {
                    let links = faces.neighbours.of(vertex);
                    let mut mean = Place { triangle: self.places[vertex].triangle, ..Place::default() };
                    for &(other, _) in links {
                        mean.point += self.places[other as usize].point / links.len() as f32;
                        mean.normal += self.places[other as usize].normal / links.len() as f32;
                    }
                    self.places[vertex] = self.project(mean);
                }
            }
            suspects = with_neighbours(&moving);
        }
        Ok(())
    }
}
