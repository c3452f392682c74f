//! Laying the common mesh on one input, with each vertex at a point inside a triangle.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::{CHUNK, chained};
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::search::closest::walk;
use crate::geometry::vector::{face_normal, unit};
use crate::geometry::{Lists, SurfacePoint, Triangle, Vector, faces_at};
use crate::registration::arap::Fit;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::surface::mean_edge;

/// A point never moves farther than this along the surface in one step, however near another limb is. In √area.
const STRIDE: f32 = 0.11;
/// A triangle that faces the opposite way counts as this much farther off, in √area, and at most so many mean edges. A
/// fine mesh has been brought to the right side by its coarser copies, and would search thousands of triangles.
const BACK_FACE: (f32, f32) = (0.02, 4.0);
/// A point that is farther than this from a partial input lies beyond it, in √area.
const BEYOND: f32 = 0.03;
/// A walk that ends this near has found the closest point, in mean edges. Otherwise the tree is asked.
const NEAR_ENOUGH: f32 = 0.25;
/// What is left of the size of a part without a partner.
const LONE_SCALE: f32 = 0.1;

/// The faces of the common mesh.
pub(crate) struct Faces<'a> {
    pub triangles: &'a [Triangle],
    /// For each vertex, its triangles.
    pub at: Lists<u32>,
}

impl<'a> Faces<'a> {
    pub fn new(vertices: usize, triangles: &'a [Triangle]) -> Self {
        Self { triangles, at: faces_at(vertices, triangles) }
    }

    pub fn at_vertex(&self, vertex: u32) -> SurfacePoint {
        let triangle = self.at.of(vertex as usize)[0];
        SurfacePoint { triangle, weights: self.triangles[triangle as usize].map(|corner| f32::from(corner == vertex)) }
    }

    /// The two other corners of each triangle at a vertex, in their winding.
    #[inline]
    pub fn fan(&self, vertex: u32) -> impl Iterator<Item = [u32; 2]> {
        self.at.of(vertex as usize).iter().map(move |&triangle| match self.triangles[triangle as usize] {
            [a, b, c] if a == vertex => [b, c],
            [a, b, c] if b == vertex => [c, a],
            [a, b, _] => [a, b],
        })
    }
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
pub(crate) struct SurfaceMap<'a> {
    pub target: &'a Hierarchy,
    pub places: Vec<Place>,
    /// Pins: a vertex of the common mesh, and the vertex of the input's surface that it stays at.
    pub held: Vec<[u32; 2]>,
    /// Whether the mesh is this input's own, so that there is nothing to fit.
    pub exact: bool,
    /// For each fine patch of the input, whether it has no partner, so that the mesh need not cover it; or empty.
    pub is_lone: Vec<bool>,
}

impl<'a> SurfaceMap<'a> {
    /// A shape's surface on itself.
    pub fn identity(shape: &'a Hierarchy) -> Self {
        let mut map = Self { target: shape, places: Vec::new(), held: Vec::new(), exact: true, is_lone: Vec::new() };
        map.places = (0..shape.surface.positions.len() as u32).map(|vertex| map.at_vertex(vertex)).collect();
        map
    }

    /// The reference's surface on a sculpt of it. `partners` has the sculpt's vertex for each of the reference's file.
    pub fn by_number(reference: &Hierarchy, target: &'a Hierarchy, partners: &[u32]) -> Self {
        let mut map = Self { target, places: Vec::new(), held: Vec::new(), exact: true, is_lone: Vec::new() };
        let originals =
            &reference.surface.to_file[..reference.surface.positions.len() - reference.surface.splits.len()];
        map.places = originals
            .iter()
            .map(|&vertex| map.at_vertex(target.surface.from_file[partners[vertex as usize] as usize]))
            .collect();
        for &edge in &reference.surface.splits {
            map.places.push(map.between(edge));
        }
        map
    }

    /// The reference's surface as a fit has bent it: near the input, but not yet on it.
    pub fn draped(fit: &Fit<'a>, cancel: &Cancel) -> Result<Self> {
        let (surface, level) = (&fit.source.surface, &fit.source.levels[fit.level]);
        // A part without a partner shrinks onto its base.
        let mut fit = fit.clone();
        for (a, base) in fit.lone_patches(0) {
            (fit.positions[a], fit.rotations[a], fit.scales[a]) =
                (fit.positions[base], fit.rotations[base], LONE_SCALE);
        }
        let places = chained(surface.positions.len(), cancel, |vertex, _| {
            let patch = level.patch_of_vertex[vertex] as usize;
            let (point, turn) = fit.blend(patch, surface.positions[vertex]);
            let triangle = fit.target.surface.faces_at.of(fit.target.samples[fit.forward[patch] as usize] as usize)[0];
            Place { point, normal: turn * surface.normals[vertex], triangle }
        })?;
        let is_lone = fit.guide.body.as_ref().map_or(Vec::new(), |body| body.is_lone[1].clone());
        Ok(Self { target: fit.target, places, held: fit.pins.clone(), exact: false, is_lone })
    }

    /// Whether a vertex of the input's surface is on a part without a partner.
    pub fn leaves_out(&self, vertex: usize) -> bool {
        self.is_lone.get(self.target.levels[2].patch_of_vertex[vertex] as usize) == Some(&true)
    }

    pub fn at_vertex(&self, vertex: u32) -> Place {
        let (surface, vertex) = (&self.target.surface, vertex as usize);
        Place {
            point: surface.positions[vertex],
            normal: surface.normals[vertex],
            triangle: surface.faces_at.of(vertex)[0],
        }
    }

    /// The middle of an edge of the common mesh.
    pub fn between(&self, edge: [u32; 2]) -> Place {
        let [a, b] = edge.map(|end| self.places[end as usize]);
        Place { point: (a.point + b.point) / 2.0, normal: (a.normal + b.normal) / 2.0, triangle: a.triangle }
    }

    /// The coarse patch of a triangle of the input.
    #[inline]
    fn patch(&self, triangle: u32) -> u32 {
        self.target.coarse().patch_of_vertex[self.target.surface.triangles[triangle as usize][0] as usize]
    }

    /// That of the coarser of the input and the common mesh.
    fn mean_edge(&self) -> f32 {
        mean_edge(self.places.len().min(self.target.surface.positions.len()))
    }

    /// The penalty of a triangle that is so far off along the surface, and whose normal has this cosine with the point's.
    #[inline]
    fn penalty(&self) -> impl Fn(f32, f32) -> f32 + Sync {
        let back_face = BACK_FACE.0.min(BACK_FACE.1 * self.mean_edge());
        move |distance, cosine| (distance - STRIDE).max(0.0).powi(2) + back_face * back_face * (-cosine).max(0.0)
    }

    /// The closest place on the input that faces the same way and is near along the surface.
    #[inline]
    pub fn project(&self, place: Place) -> Place {
        let (surface, penalty) = (&self.target.surface, self.penalty());
        let distances = self.target.distances_from(self.patch(place.triangle));
        let penalty = |triangle: u32| {
            let normal = unit(face_normal(&surface.positions, surface.triangles[triangle as usize]));
            penalty(distances[self.patch(triangle) as usize], normal.dot(&place.normal))
        };
        let (mut spot, distance) = walk(surface.mesh(), &surface.faces_at, place.point, place.triangle);
        if distance + penalty(spot.triangle) >= (NEAR_ENOUGH * self.mean_edge()).powi(2) {
            spot = surface.tree.closest(surface.mesh(), place.point, spot.triangle, penalty);
        }
        let [point, normal] =
            [&surface.positions, &surface.normals].map(|values| spot.blend(&surface.triangles, values));
        let projected = Place { point, normal, triangle: spot.triangle };
        let Some(part) = &self.target.part else { return projected };
        // Beyond a part, the mesh stays as the fit has bent it.
        let inset: f32 = surface.triangles[spot.triangle as usize]
            .iter()
            .zip(spot.weights)
            .map(|(&corner, weight)| part.insets[corner as usize] * weight)
            .sum();
        let gap = (point - place.point).norm();
        if inset > 1e-4 && gap < (2.0 * inset).min(BEYOND) {
            projected
        } else {
            Place { triangle: spot.triangle, ..place }
        }
    }

    /// The places of the vertices from `first` on, projected.
    pub fn projected(&self, first: usize, cancel: &Cancel) -> Result<Vec<Place>> {
        let mut places = chained(self.places.len() - first, cancel, |k, _| self.project(self.places[first + k]))?;
        for &[vertex, at] in self.held.iter().filter(|pin| pin[0] as usize >= first) {
            places[vertex as usize - first] = self.at_vertex(at);
        }
        Ok(places)
    }

    /// The width of the input's triangle at a place.
    pub fn grain(&self, place: &Place) -> f32 {
        face_normal(&self.target.surface.positions, self.target.surface.triangles[place.triangle as usize])
            .norm()
            .sqrt()
    }

    /// The vertex of the input's surface that is nearest to a common point.
    pub fn nearest_vertex(&self, point: usize) -> u32 {
        let (surface, place) = (&self.target.surface, &self.places[point]);
        let spot = SurfacePoint { triangle: place.triangle, ..SurfacePoint::default() };
        spot.nearest_corner(&surface.triangles, &surface.positions, place.point)
    }

    pub fn points(&self) -> Vec<Vector> {
        self.places.iter().map(|place| place.point).collect()
    }

    /// For every `step`-th vertex of the input, the closest spot of the common mesh, which stands at `points`.
    /// `earlier` is empty, or the result for a mesh that has moved little since.
    pub fn reverse(
        &self,
        faces: &Faces,
        (points, tree): (&[Vector], &BoxTree),
        step: usize,
        earlier: &[SurfacePoint],
        cancel: &Cancel,
    ) -> Result<Vec<SurfacePoint>> {
        let facet = |triangle: u32| {
            let [a, b, c] = faces.triangles[triangle as usize];
            let (a, b, c) = (&self.places[a as usize], &self.places[b as usize], &self.places[c as usize]);
            ((a.normal + b.normal + c.normal) / 3.0, self.patch(a.triangle))
        };
        let (surface, patches) = (&self.target.surface, &self.target.coarse().patch_of_vertex);
        let (mesh, near_enough, penalty) = ((points, faces.triangles), NEAR_ENOUGH * self.mean_edge(), self.penalty());
        let mut spots = vec![SurfacePoint::default(); surface.positions.len().div_ceil(step)];
        spots.par_chunks_mut(CHUNK).enumerate().try_for_each(|(chunk, spots)| {
            // The last point that the tree was asked for, and how far off its answer was.
            let (mut guess, mut asked, mut gap) = (0, Vector::zeros(), 0.0);
            for (k, spot) in (chunk * CHUNK..).zip(spots) {
                let (point, normal) = (surface.positions[k * step], surface.normals[k * step]);
                let distances = self.target.distances_from(patches[k * step]);
                let penalty = |triangle: u32| {
                    let (facing, patch) = facet(triangle);
                    penalty(distances[patch as usize], facing.dot(&normal))
                };
                let (walked, distance) =
                    walk(mesh, &faces.at, point, earlier.get(k).map_or(guess, |spot| spot.triangle));
                // Where the mesh stays far from the input a search is long, and its answer serves the points around.
                let expected = if (point - asked).norm() < gap / 2.0 { gap } else { 0.0 };
                *spot = walked;
                if distance + penalty(walked.triangle) >= (expected + near_enough).powi(2) {
                    *spot = tree.closest(mesh, point, walked.triangle, penalty);
                    let distance = (spot.blend(faces.triangles, points) - point).norm_squared();
                    (asked, gap) = (point, (distance + penalty(spot.triangle)).sqrt());
                }
                guess = spot.triangle;
            }
            cancel.check()
        })?;
        Ok(spots)
    }
}
