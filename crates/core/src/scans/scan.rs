//! A surface as its file has it, in a frame and with samples that do not depend on how it lies or is numbered.

use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashMap;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::parallel::chained;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::vector::{corners, face_normal, normals_and_areas, unit};
use crate::geometry::{Mesh, Repaired, SurfacePoint, Triangle, Vector};

/// Between samples, from the coarsest to the finest, in radii.
const SPACINGS: [f32; 3] = [0.3, 0.15, 0.075];

/// Its coordinates are along its principal axes, from its centroid, in units of its *radius*: the root mean square distance
/// of its surface from that.
pub struct Scan {
    pub(super) points: Vec<Vector>,
    pub(super) triangles: Vec<Triangle>,
    /// For each vertex of the file its point, and for each point a vertex.
    pub(super) from_file: Vec<u32>,
    pub(super) to_file: Vec<u32>,
    normals: Vec<Vector>,
    pub(super) tree: BoxTree,
    /// For each point, whether it is on a border. It is empty if there is none.
    on_border: Vec<bool>,
    pub(super) samples: [Vec<Sample>; 3],
    centre: Vector3<f64>,
    axes: Matrix3<f64>,
    pub radius: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub spot: SurfacePoint,
    pub point: Vector,
    pub normal: Vector,
    /// Of the whole area.
    pub share: f32,
}

impl Scan {
    pub fn new(file: &Mesh, cancel: &Cancel) -> Result<Self> {
        let Repaired { mesh, from_file, to_file, has_border, .. } = Repaired::sorted(file, &[], cancel)?;
        let (centre, spread) = moments(&mesh);
        let (eigen, radius) = (spread.symmetric_eigen(), spread.trace().sqrt());
        if !radius.is_normal() {
            return Err(Error::Data("it has no area".into()));
        }
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let [first, second] = [0, 1].map(|axis| eigen.eigenvectors.column(order[axis]).into_owned());
        let axes = Matrix3::from_columns(&[first, second, first.cross(&second)]);
        let own = |&point: &[f64; 3]| (axes.tr_mul(&(Vector3::from(point) - centre)) / radius).cast();
        let (points, triangles): (Vec<Vector>, _) = (mesh.positions.iter().map(own).collect(), mesh.triangles);
        let normals = normals_and_areas(&points, &triangles).0;
        let on_border = if has_border { borders(points.len(), &triangles) } else { Vec::new() };
        let (tree, samples) = (BoxTree::new(&points, &triangles, cancel)?, sampled(&points, &triangles));
        Ok(Self { points, triangles, from_file, to_file, normals, tree, on_border, samples, centre, axes, radius })
    }

    /// Bare points, which are about their centroid and have a radius of one. Each is a triangle that faces no way.
    pub fn of_cloud(points: Vec<Vector>, masses: &[f64], cancel: &Cancel) -> Result<Self> {
        let numbers: Vec<u32> = (0..points.len() as u32).collect();
        let triangles: Vec<Triangle> = numbers.iter().map(|&point| [point; 3]).collect();
        let piece = |(&triangle, &mass): (&u32, &f64)| {
            let (spot, point) = (SurfacePoint { triangle, weights: [1.0, 0.0, 0.0] }, points[triangle as usize]);
            Sample { spot, point, normal: Vector::zeros(), share: mass as f32 }
        };
        Ok(Self {
            samples: levels(&Vec::from_iter(numbers.iter().zip(masses).map(piece))),
            tree: BoxTree::new(&points, &triangles, cancel)?,
            normals: vec![Vector::zeros(); points.len()],
            from_file: numbers.clone(),
            to_file: numbers,
            on_border: Vec::new(),
            centre: Vector3::zeros(),
            axes: Matrix3::identity(),
            radius: 1.0,
            points,
            triangles,
        })
    }

    pub(super) fn in_file(&self, point: Vector) -> [f64; 3] {
        (self.centre + self.axes * point.cast() * self.radius).into()
    }

    /// A direction of its own, in the file.
    pub(super) fn direction_in_file(&self, direction: Vector) -> Vector {
        (self.axes * direction.cast()).cast()
    }

    pub(super) fn own_direction(&self, direction: Vector) -> Vector {
        self.axes.tr_mul(&direction.cast()).cast()
    }

    /// The spot nearest to a place in the file.
    pub(super) fn spot_near(&self, place: [f64; 3]) -> SurfacePoint {
        self.tree.closest((&self.points, &self.triangles), self.own(place), 0, |_| 0.0)
    }

    pub(super) fn place_near(&self, place: [f64; 3]) -> [f64; 3] {
        self.in_file(self.spot_near(place).blend(&self.triangles, &self.points))
    }

    pub(super) fn own(&self, point: [f64; 3]) -> Vector {
        (self.axes.tr_mul(&(Vector3::from(point) - self.centre)) / self.radius).cast()
    }

    pub(super) fn is_on_border(&self, SurfacePoint { triangle, weights }: SurfacePoint) -> bool {
        let is_inner = |corner: usize| {
            weights[corner] > 1e-4 && !self.on_border[self.triangles[triangle as usize][corner] as usize]
        };
        !self.on_border.is_empty() && weights.iter().any(|&weight| weight <= 1e-4) && !(0..3).any(is_inner)
    }

    /// The surface as it is.
    pub(super) fn surface(&self) -> Surface<'_> {
        Surface { points: &self.points, normals: &self.normals, triangles: &self.triangles, tree: &self.tree }
    }
}

/// A scan's triangles at some points.
#[derive(Clone, Copy)]
pub(super) struct Surface<'a> {
    pub points: &'a [Vector],
    pub normals: &'a [Vector],
    pub triangles: &'a [Triangle],
    pub tree: &'a BoxTree,
}

impl Surface<'_> {
    /// For each of some points with normals, the nearest spot. One that faces the other way counts as `slack` farther, which
    /// tells the two sides of a thin wall apart. `earlier` may have the spots of nearly the same points.
    pub fn nearest(
        self,
        (count, query): (usize, impl Fn(usize) -> [Vector; 2] + Sync),
        slack: f32,
        earlier: &[SurfacePoint],
        cancel: &Cancel,
    ) -> Result<Vec<SurfacePoint>> {
        chained(count, cancel, |number, before: Option<SurfacePoint>| {
            let ([point, normal], guess) = (query(number), earlier.get(number).copied().or(before).unwrap_or_default());
            let turn = |triangle: u32| {
                0.5 - 0.5 * normal.dot(&unit(face_normal(self.points, self.triangles[triangle as usize])))
            };
            self.tree.closest((self.points, self.triangles), point, guess.triangle, |triangle| {
                (slack * turn(triangle)).powi(2)
            })
        })
    }

    /// The point and the normal at a spot.
    pub fn at(self, spot: SurfacePoint) -> [Vector; 2] {
        [spot.blend(self.triangles, self.points), unit(spot.blend(self.triangles, self.normals))]
    }
}

/// The centroid of a surface and its covariance, exactly.
fn moments(mesh: &Mesh) -> (Vector3<f64>, Matrix3<f64>) {
    let (origin, mut area, mut sum, mut squares) =
        (Vector3::from(mesh.positions[0]), 0.0, Vector3::zeros(), Matrix3::zeros());
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|corner| Vector3::from(mesh.positions[corner as usize]) - origin);
        let own = (b - a).cross(&(c - a)).norm();
        (area, sum) = (area + own, sum + (a + b + c) * own / 3.0);
        squares +=
            [a, b, c, a + b + c].iter().map(|point| point * point.transpose()).sum::<Matrix3<f64>>() * own / 12.0;
    }
    (origin + sum / area, squares / area - sum * sum.transpose() / (area * area))
}

fn borders(count: usize, triangles: &[Triangle]) -> Vec<bool> {
    // Round an inner vertex, each neighbour comes once before it and once after it.
    let mut sums = vec![0_u64; count];
    for [a, b, c] in triangles.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]) {
        sums[a as usize] = sums[a as usize].wrapping_add(u64::from(b).pow(2)).wrapping_sub(u64::from(c).pow(2));
    }
    sums.into_iter().map(|sum| sum != 0).collect()
}

fn sampled(points: &[Vector], triangles: &[Triangle]) -> [Vec<Sample>; 3] {
    const MOST_PIECES: f32 = 1e6;
    let total: f32 = triangles.iter().map(|&triangle| face_normal(points, triangle).norm()).sum();
    let (side, mut pieces) = ((SPACINGS[2] / 2.0).max((total / MOST_PIECES).sqrt()), Vec::new());
    for (triangle, &own) in (0..).zip(triangles) {
        let (normal, [a, b, c]) = (face_normal(points, own), corners(points, own));
        let cuts = (normal.norm().sqrt() / side).ceil().max(1.0) as u32;
        let share = normal.norm() / total / (cuts * (cuts + 1) / 2) as f32;
        for (i, j) in (0..cuts).flat_map(|i| (0..cuts - i).map(move |j| (i, j))) {
            let weights = [i, j, cuts - 1 - i - j].map(|k| (k as f32 + 1.0 / 3.0) / cuts as f32);
            let point = a * weights[0] + b * weights[1] + c * weights[2];
            pieces.push(Sample { spot: SurfacePoint { triangle, weights }, point, normal: unit(normal), share });
        }
    }
    levels(&pieces)
}

/// At each spacing, one for each cell of a grid and each of six ways to face. Each is the most central of the finer ones.
fn levels(pieces: &[Sample]) -> [Vec<Sample>; 3] {
    let fine = thinned(pieces, SPACINGS[2]);
    let middle = thinned(&fine, SPACINGS[1]);
    [thinned(&middle, SPACINGS[0]), middle, fine]
}

/// The centroid is in the middle of a cell, so an axis may point either way.
fn thinned(all: &[Sample], spacing: f32) -> Vec<Sample> {
    let (mut numbers, mut cells) = (FxHashMap::default(), Vec::<(Vector, Vector, f32)>::new());
    let cell_of = |sample: &Sample| {
        let (axis, cell) = (sample.normal.iamax(), (sample.point / spacing).map(|x| x.round() as i32));
        let number = *numbers.entry((cell, axis, sample.normal[axis] > 0.0)).or_insert(cells.len());
        cells.resize(cells.len().max(number + 1), Default::default());
        let (point, normal, share) = &mut cells[number];
        (*point, *normal, *share) =
            (*point + sample.point * sample.share, *normal + sample.normal * sample.share, *share + sample.share);
        number
    };
    let of_samples: Vec<usize> = all.iter().map(cell_of).collect();
    let mut best = vec![(f32::MAX, None); cells.len()];
    for (sample, cell) in all.iter().zip(of_samples) {
        let (sum, normal, share) = cells[cell];
        let gap = (sample.point - sum / share).norm_squared();
        if gap < best[cell].0 {
            best[cell] = (gap, Some(Sample { normal: unit(normal), share, ..*sample }));
        }
    }
    // A sliver of a cell would cost as much as a whole one.
    let least = 0.1 / cells.len() as f32;
    best.into_iter().filter_map(|best| best.1).filter(|sample| sample.share > least).collect()
}
