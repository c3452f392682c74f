//! Laying the template onto a scan as a whole: Besl and McKay's iterated closest points with scaling, from many starts.

use nalgebra::{Matrix3, Rotation3};
use rayon::prelude::*;

use super::scan::{Sample, Scan};
use crate::geometry::Vector;
use crate::geometry::search::nearest::{Cloud, Feature, compact_order, nearest};
use crate::geometry::surface::similarity::{Motion, moved_as_one};
use crate::geometry::vector::unit;

/// Two samples that face opposite ways count as twice this far apart, in radii.
const FACING: f32 = 0.12;
/// A pair that is much farther apart than this has no weight: from the template, of which the scan may lack a part, and from the scan.
const REACH: [f32; 2] = [0.15, 0.3];
/// How many starts go into each round at most, and for how many steps.
const ROUNDS: [(usize, usize); 3] = [(usize::MAX, 3), (12, 8), (8, 20)];
/// A motion is out if it leaves this much more of the surfaces without a partner than the best does.
const BEHIND: f32 = 0.1;
/// Two motions are one if they turn by less than this against each other, in radians.
const SAME_TURN: f32 = 0.5;

fn feature(point: Vector, normal: Vector) -> Feature {
    std::array::from_fn(|k| {
        if k < 3 {
            point[k]
        } else if k < 6 {
            FACING * normal[k - 3]
        } else {
            0.0
        }
    })
}

/// The coarsest samples of the template and of the scan, and an order of each.
struct Pairing<'a> {
    samples: [&'a [Sample]; 2],
    orders: [Vec<u32>; 2],
    fixed: Vec<Feature>,
    pins: &'a [[Vector; 2]],
}

impl Pairing<'_> {
    /// The next motion, and the share of both surfaces that this one leaves without a partner.
    fn step(&self, motion: &Motion) -> (Motion, f32) {
        let [own, theirs] = self.samples;
        let moved: Vec<Feature> =
            own.iter().map(|it| feature(motion.apply(it.point), unit(motion.map * it.normal))).collect();
        let (from, to) = (
            Cloud { features: &moved, order: &self.orders[0] },
            Cloud { features: &self.fixed, order: &self.orders[1] },
        );
        let forth = nearest(from, to).into_iter().enumerate().map(|(a, b)| (a, b as usize, own[a].share, REACH[0]));
        let back = nearest(to, from).into_iter().enumerate().map(|(b, a)| (a as usize, b, theirs[b].share, REACH[1]));
        let term = |(a, b, share, reach): (usize, usize, f32, f32)| {
            let gap: f32 = (0..6).map(|k| (moved[a][k] - self.fixed[b][k]).powi(2)).sum();
            (own[a].point, theirs[b].point, share / 2.0 / (1.0 + gap / (reach * reach)).powi(2))
        };
        let terms: Vec<(Vector, Vector, f32)> = forth.chain(back).map(term).collect();
        let astray = |[from, to]: &[Vector; 2]| (motion.apply(*from) - to).norm() / self.pins.len() as f32;
        let misfit = 1.0 - terms.iter().map(|term| term.2).sum::<f32>() + self.pins.iter().map(astray).sum::<f32>();
        (moved_as_one(terms.into_iter().chain(self.pins.iter().map(|&[from, to]| (from, to, 0.05)))), misfit)
    }
}

fn differ(a: &Matrix3<f32>, b: &Matrix3<f32>) -> bool {
    (a.dot(b) - 1.0) / 2.0 < SAME_TURN.cos()
}

/// The 24 turns that take axes to axes.
fn quarter_turns() -> impl Iterator<Item = Matrix3<f32>> {
    let axis = |k: usize| Vector::ith(k / 2, [1.0, -1.0][k % 2]);
    let pairs = (0..36).map(move |k| [axis(k / 6), axis(k % 6)]).filter(|[x, y]| x.dot(y) == 0.0);
    pairs.map(|[x, y]| Matrix3::from_columns(&[x, y, x.cross(&y)]))
}

/// The best motion, and those that come near it. `pins` are places on the template, each with that on the scan.
pub(super) fn placed(template: &Scan, scan: &Scan, pins: &[[Vector; 2]]) -> Vec<Motion> {
    let samples = [template, scan].map(|one| &one.samples[0][..]);
    let orders = samples.map(|all| compact_order(all.iter().map(|sample| sample.point)));
    let pairing =
        Pairing { samples, orders, fixed: samples[1].iter().map(|it| feature(it.point, it.normal)).collect(), pins };
    let mut starts: Vec<Motion> =
        quarter_turns().map(|map| Motion { from: Vector::zeros(), to: Vector::zeros(), map }).collect();
    // A scan that lacks an end has another centroid and radius, but much the same girth.
    let girth = |all: &[Sample]| all.iter().map(|it| it.share * it.point.yz().norm_squared()).sum::<f32>().sqrt();
    let end = |all: &[Sample], way: Vector| way * all.iter().map(|it| it.point.dot(&way)).fold(0.0, f32::max);
    for (turn, way) in
        quarter_turns().filter(|turn| turn[(0, 0)] != 0.0).flat_map(|turn| [(turn, Vector::x()), (turn, -Vector::x())])
    {
        starts.push(Motion {
            from: end(samples[0], way),
            to: end(samples[1], turn * way),
            map: turn * girth(samples[1]) / girth(samples[0]).max(1e-6),
        });
    }
    starts.extend((pins.len() >= 3).then(|| moved_as_one(pins.iter().map(|&[from, to]| (from, to, 1.0)))));
    let mut all: Vec<(Motion, f32)> = starts.into_iter().map(|start| (start, 0.0)).collect();
    for (kept, steps) in ROUNDS {
        all.truncate(kept);
        all.par_iter_mut().for_each(|own| (0..steps).for_each(|_| *own = pairing.step(&own.0)));
        all.sort_by(|a, b| a.1.total_cmp(&b.1));
        // Starts that have come together go on as one.
        let mut turns: Vec<Matrix3<f32>> = Vec::new();
        let best = all[0].1;
        all.retain(|(motion, misfit)| {
            let turn = motion.map / motion.scale();
            let is_new = turns.iter().all(|other| differ(other, &turn));
            turns.push(turn);
            kept == usize::MAX || is_new && *misfit < best + BEHIND
        });
    }
    // In other proportions, a wrong turn may lie better than the right one until that is stretched to the scan's spreads.
    let spreads = samples.map(|all| {
        all.iter().map(|it| it.point.component_mul(&it.point) * it.share).sum::<Vector>().map(|x| x.sqrt().max(0.01))
    });
    let stretched = |turn: Matrix3<f32>| {
        let map = Matrix3::from_fn(|row, column| turn[(row, column)] * spreads[1][row] / spreads[0][column]);
        let motion = Motion { from: Vector::zeros(), to: Vector::zeros(), map };
        (pairing.step(&motion).1, turn, motion)
    };
    // Its two shorter axes may then lie any way round the longest.
    let spin = |step: u8| Rotation3::new(Vector::x() * f32::from(step) * 15f32.to_radians()).into_inner();
    let spun =
        quarter_turns().filter(|turn| turn[(0, 0)] != 0.0).flat_map(|turn| (1..6).map(move |step| spin(step) * turn));
    let best = quarter_turns().chain(spun).map(stretched).min_by(|a, b| a.0.total_cmp(&b.0));
    let best = best.filter(|(misfit, turn, _)| {
        *misfit < all[0].1 && all.iter().all(|own| differ(turn, &(own.0.map / own.0.scale())))
    });
    all.into_iter().map(|own| own.0).chain(best.map(|own| own.2)).collect()
}
