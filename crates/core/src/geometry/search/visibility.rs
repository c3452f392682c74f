//! What can be seen of a mesh from outside, by depth maps from 26 directions.

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::geometry::vector::{Triangle, Vector, corners, face_normal, unit};

/// The nearest and the farthest depth at each pixel, which are the views from two opposite directions.
struct DepthMap {
    /// From the mesh's coordinates to pixels across, pixels up, and pixels towards the viewer.
    axes: Matrix3<f32>,
    origin: Vector,
    size: [usize; 2],
    /// The largest depth, and the largest negated depth. −∞ where there is no surface.
    depths: Vec<[f32; 2]>,
}

/// Pixels of background around a mesh.
const MARGIN: f32 = 4.0;

impl DepthMap {
    fn new((positions, triangles): (&[Vector], &[Triangle]), direction: Vector, pixel: f32) -> Self {
        let across = unit(direction.cross(&Vector::ith(direction.iamin(), 1.0)));
        let axes = Matrix3::from_columns(&[across, direction.cross(&across), direction]).transpose() / pixel;
        let mut places: Vec<Vector> = positions.iter().map(|point| axes * point).collect();
        let origin = places.iter().fold(places[0], |low, place| low.inf(place)).add_scalar(-MARGIN);
        places.iter_mut().for_each(|place| *place -= origin);
        let high = places.iter().fold(Vector::zeros(), |high, place| high.sup(place));
        let size = [high.x, high.y].map(|side| (side + MARGIN) as usize + 1);
        let mut depths = vec![[f32::NEG_INFINITY; 2]; size[0] * size[1]];
        for &triangle in triangles {
            let [a, b, c] = corners(&places, triangle);
            let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
            // Pixels are sampled at whole coordinates.
            let [columns, rows] = [0, 1].map(|k| low[k] as usize + 1..high[k] as usize + 1);
            let (u, v) = (b - a, c - a);
            let scale = 1.0 / (u.x * v.y - u.y * v.x);
            for row in rows {
                for column in columns.clone() {
                    let (x, y) = (column as f32 - a.x, row as f32 - a.y);
                    let (s, t) = ((x * v.y - y * v.x) * scale, (y * u.x - x * u.y) * scale);
                    if s >= -1e-4 && t >= -1e-4 && s + t <= 1.0001 {
                        let (depth, [near, far]) = (a.z + s * u.z + t * v.z, &mut depths[row * size[0] + column]);
                        (*near, *far) = (near.max(depth), far.max(-depth));
                    }
                }
            }
        }
        Self { axes, origin, size, depths }
    }

    /// How far a point is in front of the surface from either side, in pixels, at each of the four pixels around it.
    #[inline]
    fn clearances(&self, point: Vector) -> [[f32; 2]; 4] {
        let place = self.axes * point - self.origin;
        let (column, row) = ((place.x as usize).min(self.size[0] - 2), (place.y as usize).min(self.size[1] - 2));
        let first = row * self.size[0] + column;
        [first, first + 1, first + self.size[0], first + self.size[0] + 1]
            .map(|pixel| [place.z - self.depths[pixel][0], -place.z - self.depths[pixel][1]])
    }

    /// Grows the surface by a pixel to every side.
    fn dilate(&mut self) {
        for step in [1, self.size[0]] {
            let before = self.depths.clone();
            for (pixel, depths) in self.depths.iter_mut().enumerate() {
                for other in [pixel.wrapping_sub(step), pixel + step].iter().filter_map(|&other| before.get(other)) {
                    *depths = [depths[0].max(other[0]), depths[1].max(other[1])];
                }
            }
        }
    }
}

/// A mesh as seen from the faces, edges and corners of a cube.
pub struct Visibility {
    maps: Vec<DepthMap>,
    /// The side of a pixel.
    pub pixel: f32,
}

impl Visibility {
    /// The mesh's diagonal has so many pixels.
    pub fn new(mesh: (&[Vector], &[Triangle]), pixels: usize) -> Self {
        let (low, high) =
            mesh.0.iter().fold((mesh.0[0], mesh.0[0]), |(low, high), point| (low.inf(point), high.sup(point)));
        let pixel = (high - low).norm().max(1e-12) / pixels as f32;
        // Models have many faces along the axes, which would be seen exactly edge on.
        let tilt = nalgebra::Rotation3::new(Vector::new(0.05, 0.08, 0.03));
        let direction = |k: i32| tilt * unit(nalgebra::Vector3::new(k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1).cast());
        Self { maps: (0..13).into_par_iter().map(|k| DepthMap::new(mesh, direction(k), pixel)).collect(), pixel }
    }

    /// For each triangle, from how many directions its front and its back are seen. Triangles should be small, as one point stands for each.
    pub fn sides_seen(&self, (positions, triangles): (&[Vector], &[Triangle])) -> Vec<[u8; 2]> {
        let sides = |&triangle: &Triangle| {
            let (centre, normal) =
                (corners(positions, triangle).iter().sum::<Vector>() / 3.0, unit(face_normal(positions, triangle)));
            let mut seen = [0; 2];
            for map in &self.maps {
                let (place, slope) = (map.axes * centre - map.origin, map.axes * normal * self.pixel);
                if slope.z.abs() < 0.25 {
                    continue;
                }
                // The triangle's own plane at the nearest pixel.
                let [column, row] = [place.x, place.y].map(|x| (x + 0.5) as usize);
                let depth =
                    place.z - (slope.x * (column as f32 - place.x) + slope.y * (row as f32 - place.y)) / slope.z;
                let [near, far] = map.depths[row * map.size[0] + column];
                seen[usize::from(slope.z < 0.0)] += u8::from(depth + 0.15 >= near);
                seen[usize::from(slope.z > 0.0)] += u8::from(0.15 - depth >= far);
            }
            seen
        };
        triangles.par_iter().with_min_len(2048).map(sides).collect()
    }

    /// Whether a point would clearly show from some direction, by more than `margin` in front of the mesh.
    pub fn exposes(&self, point: Vector, margin: f32) -> bool {
        let margin = margin / self.pixel;
        self.maps.iter().any(|map| {
            let around = map.clearances(point);
            (0..2).any(|side| around.iter().all(|clearance| clearance[side] > margin))
        })
    }

    /// Whether a point is more than `margin` behind the mesh from every direction.
    pub fn hides(&self, point: Vector, margin: f32) -> bool {
        let margin = -margin / self.pixel;
        self.maps.iter().all(|map| map.clearances(point).as_flattened().iter().all(|&clearance| clearance < margin))
    }

    /// The same mesh, thickened by about so many pixels.
    pub fn dilated(mut self, pixels: usize) -> Self {
        self.maps.par_iter_mut().for_each(|map| (0..pixels).for_each(|_| map.dilate()));
        self
    }

    /// How far a point lies in front of the mesh, from the direction where that is greatest but for `ignored` others.
    /// It stays within ±`limit`.
    pub fn clearance(&self, point: Vector, ignored: usize, limit: f32) -> f32 {
        let (mut all, limit, mut free) = ([0.0; 26], limit / self.pixel, 0);
        for (pair, map) in all.as_chunks_mut::<2>().0.iter_mut().zip(&self.maps) {
            let around = map.clearances(point);
            *pair = [0, 1]
                .map(|side| around.iter().map(|clearance| clearance[side].clamp(-limit, limit)).sum::<f32>() / 4.0);
            free += pair.iter().filter(|&&clearance| clearance >= 0.999 * limit).count();
            if free > ignored {
                return limit * self.pixel;
            }
        }
        *all.select_nth_unstable_by(ignored, |a, b| b.total_cmp(a)).1 * self.pixel
    }
}
