//! The soft shadow that a shape casts on the ground, as under an overcast sky.

use crate::blend::Bounds;
use crate::geometry::vector::face_normal;
use crate::geometry::{Triangle, Vector};
use crate::model::Axis;

/// How many points of the ground lie along each side of a shadow.
pub const SIDE: usize = 40;
/// How many places of a surface stand for it.
const CASTERS: usize = 400;
/// What lies higher than this casts none, in the shape's longest side.
const HEIGHT: f32 = 0.6;
/// The blur of what lies on the ground in that unit, and what each unit of height adds.
const BLUR: [f32; 2] = [0.028, 0.22];
const DARKEST: f32 = 0.6;

/// Places that each stand for an equal area of a surface. They stay good while its shape changes somewhat.
#[derive(Default)]
pub struct Casters {
    places: Vec<(Triangle, [f32; 3])>,
    /// That of each, in the square of the shape's longest side.
    area: f32,
}

/// A square grid on the ground.
pub struct Shadow {
    pub points: Vec<[f32; 3]>,
    /// For each point, the share of light that is taken away.
    pub darkness: Vec<f32>,
}

fn longest_side(bounds: Bounds) -> f32 {
    bounds.frame().into_iter().fold(0.0, f32::max)
}

impl Casters {
    pub fn new(positions: &[[f32; 3]], triangles: &[Triangle]) -> Self {
        let size = longest_side(Bounds::EMPTY.with(positions.iter().copied()));
        let points: Vec<Vector> = positions.iter().map(|&point| Vector::from(point) / size).collect();
        let areas = triangles.iter().map(|&triangle| f64::from(face_normal(&points, triangle).norm()) / 2.0);
        let (area, mut sum, mut places) = (areas.clone().sum::<f64>() / CASTERS as f64, 0.0, Vec::new());
        for (&triangle, own) in triangles.iter().zip(areas).filter(|_| area.is_normal()) {
            sum += own;
            while (places.len() as f64 + 0.5) * area < sum {
                // Steps of the plastic number's powers spread evenly over a square, which is folded into the triangle.
                let [a, b] = [0.754_878, 0.569_840].map(|step: f32| (0.5 + step * places.len() as f32).fract());
                let [a, b] = if a + b > 1.0 { [1.0 - a, 1.0 - b] } else { [a, b] };
                places.push((triangle, [a, b, 1.0 - a - b]));
            }
        }
        Self { places, area: area as f32 }
    }

    /// The shadow of a shape that stands on the bottom of these bounds. A cloud has none.
    pub fn shadow(&self, position: impl Fn(usize) -> [f32; 3], bounds: Bounds, up: Axis) -> Option<Shadow> {
        let (size, direction) = (longest_side(bounds), up.direction());
        let upright = direction.iter().position(|&x| x != 0.0)?;
        let floor = if direction[upright] > 0.0 { bounds.low[upright] } else { bounds.high[upright] };
        let axes = [(upright + 1) % 3, (upright + 2) % 3];
        // Neighbouring casters run together.
        let least = BLUR[0].max(0.5 * self.area.sqrt());
        let caster = |(triangle, shares): &(Triangle, [f32; 3])| {
            let place: Vector = (0..3).map(|k| Vector::from(position(triangle[k] as usize)) * shares[k]).sum();
            let height = ((place[upright] - floor) * direction[upright] / size).max(0.0);
            (height < HEIGHT).then(|| (axes.map(|axis| place[axis] / size), height, least + BLUR[1] * height))
        };
        let casters: Vec<([f32; 2], f32, f32)> = self.places.iter().filter_map(caster).collect();
        casters.first()?;
        let lines: [[f32; SIDE]; 2] = [0, 1].map(|axis| {
            let ends = |sign: f32| casters.iter().map(move |(place, _, blur)| place[axis] + sign * 2.2 * blur);
            let (low, high) = (ends(-1.0).fold(f32::MAX, f32::min), ends(1.0).fold(f32::MIN, f32::max));
            std::array::from_fn(|k| low + (high - low) * k as f32 / (SIDE - 1) as f32)
        });
        let mut sums = [[0.0_f32; SIDE]; SIDE];
        for &(place, height, blur) in &casters {
            let bell = |gap: f32| (1.0 - gap * gap / (8.0 * blur * blur)).max(0.0).powi(4);
            let [across, along] = [0, 1].map(|axis| lines[axis].map(|line| bell(line - place[axis])));
            let weight = self.area * (1.0 - height / HEIGHT).powi(2) / (blur * blur);
            for (row, along) in sums.iter_mut().zip(along) {
                row.iter_mut().zip(across).for_each(|(sum, across)| *sum += weight * along * across);
            }
        }
        let point = |k: usize| {
            let mut point = [floor; 3];
            (point[axes[0]], point[axes[1]]) = (size * lines[0][k % SIDE], size * lines[1][k / SIDE]);
            point
        };
        let is_within = |k: usize| [k % SIDE, k / SIDE].iter().all(|line| (1..SIDE - 1).contains(line));
        let darkness = |(k, sum): (usize, &f32)| f32::from(is_within(k)) * DARKEST * sum / (sum + 6.0);
        let darkness = sums.as_flattened().iter().enumerate().map(darkness).collect();
        Some(Shadow { points: (0..SIDE * SIDE).map(point).collect(), darkness })
    }
}

impl Shadow {
    pub fn triangles() -> Vec<Triangle> {
        let side = SIDE as u32;
        let corners = (0..side * (side - 1)).filter(|corner| corner % side < side - 1);
        corners.flat_map(|k| [[k, k + 1, k + side], [k + 1, k + side + 1, k + side]]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::ellipsoid;

    #[test]
    fn a_shadow_lies_under_its_shape_and_fades_as_that_rises() {
        let ball = ellipsoid(3, [3.0, 0.0, -2.0], [1.0; 3]);
        let points: Vec<[f32; 3]> = ball.positions.iter().map(|point| point.map(|x| x as f32)).collect();
        let (casters, bounds) = (Casters::new(&points, &ball.triangles), Bounds::EMPTY.with(points.iter().copied()));
        let darkest = |up: Axis, lift: f32| {
            let lifted = |vertex: usize| [0, 1, 2].map(|k| points[vertex][k] + lift * up.direction()[k]);
            let Shadow { points, darkness } = casters.shadow(lifted, bounds, up).unwrap();
            points.into_iter().zip(darkness).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
        };
        for up in [Axis::Y, Axis::MinusZ] {
            let (place, darkness) = darkest(up, 0.0);
            let bottom = Vector::new(3.0, 0.0, -2.0) - Vector::from(up.direction());
            assert!((Vector::from(place) - bottom).norm() < 0.3 && darkness > 0.3, "{place:?} {darkness}");
            assert!(darkest(up, 0.6).1 < darkness / 2.0);
        }
    }
}
