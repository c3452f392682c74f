//! The planes that a figure is nearly symmetric about, however it lies, and the mirror images of its vertices.

use std::f32::consts::FRAC_1_SQRT_2;

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::surface::probes::probes;
use crate::geometry::vector::{face_normal, normals_and_areas, unit};
use crate::geometry::{Repaired, SurfacePoint, Triangle, Units, Vector};

/// They lie 0.02 apart. All lengths here are in √area.
const PROBES: usize = 2560;
/// Planes start across the axes, across the principal axes, and across so many more directions, 20° apart.
const DIRECTIONS: usize = 48;
/// For each round of the search: through how many probes it steps, how many planes it takes on, and the gaps that
/// still pull at each of its steps.
const ROUNDS: [(usize, usize, [f32; 5]); 2] =
    [(40, usize::MAX, [0.08, 0.06, 0.04, 0.03, 0.02]), (5, 12, [0.02, 0.015, 0.01, 0.006, 0.004])];
/// An image that misses the surface by this much fits by half.
const GAP: f32 = 0.01;
/// A mirror fits at least so well, and at least this share as well as the best.
const LEAST_FIT: f32 = 0.5;
const RIVAL: f32 = 0.75;
/// The cosine of the angle, 10°, within which two planes are one.
const SAME: f32 = 0.985;
/// A vertex has an image if another is within the first length of its reflection, and if the surface within the
/// second of it fits as a mirror must.
const NEAREST: f32 = 0.025;
const SURROUNDINGS: f32 = 0.05;
/// The squared distance that it is worth for a face to look the right way. The sides of a thin part are equally near.
const FACING: f32 = 1e-4;

#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub normal: Vector,
    offset: f32,
    /// The share of the figure whose image lies on it.
    pub fit: f32,
    /// How far the figure reaches from it.
    pub reach: f32,
}

impl Plane {
    /// How far a point is from it, along the normal.
    pub fn across(&self, point: Vector) -> f32 {
        self.normal.dot(&point) - self.offset
    }

    pub fn reflect(&self, point: Vector) -> Vector {
        point - self.normal * (2.0 * self.across(point))
    }

    fn reflect_step(&self, step: Vector) -> Vector {
        step - self.normal * (2.0 * self.normal.dot(&step))
    }
}

/// A point of the surface, and the normal there.
type Probe = (Vector, Vector);

/// A mesh of unit area, about its middle.
pub(crate) struct Figure {
    pub positions: Vec<Vector>,
    /// For each vertex, that of the file.
    pub to_file: Vec<u32>,
    normals: Vec<Vector>,
    triangles: Vec<Triangle>,
    tree: BoxTree,
    probes: Vec<Probe>,
}

impl Figure {
    pub fn new(Repaired { mesh, to_file, .. }: Repaired, cancel: &Cancel) -> Result<Self> {
        let (spots, area) = probes(&mesh, PROBES, |_| true);
        let centre = spots.iter().map(|spot| mesh.point_at(spot)).sum::<nalgebra::Vector3<f64>>() / PROBES as f64;
        let units = Units { centre: centre.into(), size: area.sqrt(), mirrored: false };
        let positions: Vec<Vector> = mesh.positions.iter().map(|&point| units.of(point)).collect();
        let (triangles, probes) = (mesh.triangles, Vec::new());
        let (tree, normals) =
            (BoxTree::new(&positions, &triangles, cancel)?, normals_and_areas(&positions, &triangles).0);
        let figure = Self { positions, to_file, normals, triangles, tree, probes };
        Ok(Self { probes: spots.iter().map(|spot| figure.probe_at(spot)).collect(), ..figure })
    }

    fn normal_of(&self, face: u32) -> Vector {
        unit(face_normal(&self.positions, self.triangles[face as usize]))
    }

    fn probe_at(&self, spot: &SurfacePoint) -> Probe {
        (spot.blend(&self.triangles, &self.positions), self.normal_of(spot.triangle))
    }

    /// The place that is nearest to a probe's image.
    fn opposite(&self, plane: &Plane, &(point, normal): &Probe) -> SurfacePoint {
        let normal = plane.reflect_step(normal);
        let penalty = |face: u32| FACING * (-self.normal_of(face).dot(&normal)).max(0.0);
        self.tree.closest((&self.positions, &self.triangles), plane.reflect(point), 0, penalty)
    }

    /// The share of some probes whose images lie on the surface, and face as it does. With none, it is all.
    fn fit<'a>(&self, plane: &Plane, probes: impl Iterator<Item = &'a Probe>) -> f32 {
        let of_probe = |probe: &Probe| {
            let (point, normal) = self.probe_at(&self.opposite(plane, probe));
            let miss = (point - plane.reflect(probe.0)).norm_squared() / (GAP * GAP);
            f32::from(normal.dot(&plane.reflect_step(probe.1)) > 0.0) / (1.0 + miss * miss)
        };
        let (sum, count) = probes.fold((0.0, 0.0), |(sum, count), probe| (sum + of_probe(probe), count + 1.0));
        if count > 0.0 { sum / count } else { 1.0 }
    }

    /// One step of Gauss and Newton's method on the images' heights over the surface. Those far beyond `gap` do not pull.
    fn refined(&self, plane: Plane, step: usize, gap: f32) -> Plane {
        let first = unit(plane.normal.cross(&Vector::ith(plane.normal.iamin(), 1.0)));
        let tilts = [first, plane.normal.cross(&first)];
        // A round figure does not care how the plane is turned, and then it stays.
        let (mut matrix, mut pull) = (Matrix3::identity() * 1e-3, Vector::zeros());
        for probe in self.probes.iter().step_by(step) {
            let (partner, normal) = self.probe_at(&self.opposite(&plane, probe));
            let (miss, along) = (plane.reflect(probe.0) - partner, plane.normal.dot(&normal));
            let [u, v] = tilts.map(|tilt| tilt.dot(&probe.0) * along + plane.across(probe.0) * tilt.dot(&normal));
            let (slope, weight) = (Vector::new(u, v, -along) * 2.0, (1.0 + miss.norm_squared() / (gap * gap)).powi(-2));
            (matrix, pull) = (matrix + slope * slope.transpose() * weight, pull + slope * (miss.dot(&normal) * weight));
        }
        let change = matrix.try_inverse().map_or(Vector::zeros(), |inverse| inverse * pull);
        let normal = unit(plane.normal + tilts[0] * change.x + tilts[1] * change.y);
        Plane { normal, offset: plane.offset + change.z, ..plane }
    }

    /// The planes that it is nearly symmetric about, the best first. If a point of each side is known, only
    /// those between them.
    pub fn mirrors(&self, sides: Option<[Vector; 2]>, cancel: &Cancel) -> Result<Vec<Plane>> {
        let spread: Matrix3<f32> = self.probes.iter().map(|(point, _)| point * point.transpose()).sum();
        let Some(principal) = spread.try_symmetric_eigen(f32::EPSILON, 100) else { return Ok(Vec::new()) };
        let spiral = (0..DIRECTIONS).map(|k| {
            let (height, angle) = ((k as f32 + 0.5) / DIRECTIONS as f32, k as f32 * 2.399_963);
            Vector::new(angle.cos(), angle.sin(), 0.0) * (1.0 - height * height).sqrt() + Vector::z() * height
        });
        let axes = (0..3).map(|k| Vector::ith(k, 1.0)).chain(principal.eigenvectors.column_iter().map(Vector::from));
        let mut planes: Vec<Plane> =
            axes.chain(spiral).map(|normal| Plane { normal, offset: 0.0, fit: 0.0, reach: 0.0 }).collect();
        let between = sides.map(|[one, other]| {
            let normal = unit(one - other);
            Plane { normal, offset: normal.dot(&(one + other)) / 2.0, fit: 0.0, reach: 0.0 }
        });
        planes.extend(between);
        let is_possible = |plane: &Plane| {
            plane.fit > 0.0 && between.is_none_or(|near| near.normal.dot(&plane.normal).abs() > FRAC_1_SQRT_2)
        };
        for (step, most, gaps) in ROUNDS {
            cancel.check()?;
            let settled = |&plane: &Plane| {
                let plane = gaps.iter().fold(plane, |plane, &gap| self.refined(plane, step, gap));
                let reach = self.probes.iter().map(|probe| plane.across(probe.0).abs()).fold(GAP, f32::max);
                Plane { fit: self.fit(&plane, self.probes.iter().step_by(step)), reach, ..plane }
            };
            let mut all: Vec<Plane> = planes.par_iter().take(most).map(settled).filter(is_possible).collect();
            all.sort_by(|a, b| b.fit.total_cmp(&a.fit));
            planes.clear();
            for plane in all {
                if planes.iter().all(|known| known.normal.dot(&plane.normal).abs() < SAME) {
                    planes.push(plane);
                }
            }
        }
        let least = planes.first().map_or(0.0, |best| RIVAL * best.fit).max(LEAST_FIT);
        planes.retain(|plane| plane.fit >= least);
        Ok(planes)
    }

    /// The vertex that is the mirror image of another, if the figure is symmetric there.
    pub fn image(&self, plane: &Plane, vertex: u32) -> Option<u32> {
        let (point, normal) = (self.positions[vertex as usize], self.normals[vertex as usize]);
        let goal = plane.reflect(point);
        let image = self.opposite(plane, &(point, normal)).nearest_corner(&self.triangles, &self.positions, goal);
        let around = self.probes.iter().filter(|probe| (probe.0 - point).norm() < SURROUNDINGS);
        ((self.positions[image as usize] - goal).norm() < NEAREST && self.fit(plane, around) >= LEAST_FIT)
            .then_some(image)
    }
}
