//! The rims of a pair of lids or lips, found by looking at the face from the front, column by column.
//!
//! The same search on two faces ends on the same line of each, however their meshes differ.

use nalgebra::Matrix3;

use crate::error::Result;
use crate::geometry::{SurfacePoint, Vector};
use crate::transfer::figure::{Eye, Figure};

/// How many places a rim has, from corner to corner.
const PLACES: usize = 33;
/// How far apart columns and rows are, in half widths of the opening.
const STEPS: [f32; 2] = [1.0 / 32.0, 1.0 / 80.0];
/// How far a rim may be from where it is expected: in the middle, and from one column to the next.
const SEARCHED: [f32; 2] = [0.45, 0.12];
/// The sides of a mouth are told by the distances to two places so far above and below it.
const LIPS: f32 = 0.6;
/// Lips are parted where that difference jumps by this much more than it could on whole skin.
const JUMP: f32 = 0.08;

/// Where an opening is.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub centre: Vector,
    /// Along it, up, and to the front.
    pub axes: Matrix3<f32>,
    /// From its middle to a corner.
    pub half_width: f32,
}

pub(super) struct Opening {
    pub site: Site,
    /// The upper and the lower one.
    pub rims: [Vec<SurfacePoint>; 2],
    pub eye: Option<Eye>,
    /// Whether it is only a crease.
    pub is_sealed: bool,
}

/// What a ray from the front meets of the skin.
#[derive(Clone, Copy)]
struct Hit {
    spot: SurfacePoint,
    /// In the site's coordinates.
    place: Vector,
}

struct Search<'a> {
    figure: &'a Figure<'a>,
    skin: usize,
    site: Site,
    /// The pieces that hide the skin.
    hiding: &'a [usize],
    /// Rays end so far behind the centre.
    depth: f32,
}

impl Site {
    /// A point in half widths along the axes.
    pub fn local(&self, point: Vector) -> Vector {
        self.axes.tr_mul(&(point - self.centre)) / self.half_width
    }

    fn global(&self, place: Vector) -> Vector {
        self.centre + self.axes * place * self.half_width
    }
}

impl Search<'_> {
    fn hit(&self, x: f32, y: f32) -> Option<Hit> {
        let [start, end] = [3.0, -self.depth].map(|z| self.site.global(Vector::new(x, y, z)));
        let (spot, _) =
            self.figure.hit([start, end - start], |piece| piece == self.skin || self.hiding.contains(&piece))?;
        let place = self.site.local(self.figure.at(&spot));
        (self.figure.piece_at(spot.triangle) == self.skin).then_some(Hit { spot, place })
    }

    /// The two hits in a row, between two heights, that have the highest score, if that is above 0.
    fn best_pair(&self, x: f32, [top, bottom]: [f32; 2], score: &impl Fn(&[Hit], usize) -> f32) -> Option<[Hit; 2]> {
        let rows = 0..=((top - bottom) / STEPS[1]) as usize;
        let hits: Vec<Hit> = rows.filter_map(|row| self.hit(x, top - row as f32 * STEPS[1])).collect();
        let scores = (1..hits.len()).map(|lower| (score(&hits, lower), lower));
        let (_, lower) = scores.filter(|it| it.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some([hits[lower - 1], hits[lower]])
    }

    /// Follows the rims from the middle to either side until they meet, so far at most.
    fn opening(&self, [height, reach]: [f32; 2], score: impl Fn(&[Hit], usize) -> f32) -> Option<Opening> {
        let middle = self.best_pair(0.0, [height, -height], &score)?;
        let side = |sign: f32| {
            let (mut pairs, mut last, mut missed) = (Vec::new(), middle, 0);
            for column in 1..=(reach / STEPS[0]) as usize {
                let heights = [last[0].place.y + SEARCHED[1], last[1].place.y - SEARCHED[1]];
                match self.best_pair(sign * column as f32 * STEPS[0], heights, &score) {
                    Some(pair) => (last, missed) = (pair, 0),
                    None if missed == 2 => break,
                    None => missed += 1,
                }
                pairs.push(last);
            }
            pairs.truncate(pairs.len() - missed);
            pairs
        };
        let pairs: Vec<[Hit; 2]> = side(-1.0).into_iter().rev().chain([middle]).chain(side(1.0)).collect();
        let [first, middle, last] = [0, pairs.len() / 2, pairs.len() - 1].map(|k| pairs[k].map(|hit| hit.place));
        let width = (last[0].x - first[0].x) / 2.0;
        let rim = |rim: usize| {
            (0..PLACES).map(|k| pairs[(k * (pairs.len() - 1) + PLACES / 2) / (PLACES - 1)][rim].spot).collect()
        };
        let centre = self.site.global((middle[0] + middle[1]) / 2.0);
        let site = Site { centre, half_width: width * self.site.half_width, ..self.site };
        (width > 0.25).then(|| Opening { site, rims: [0, 1].map(rim), eye: None, is_sealed: false })
    }
}

impl Opening {
    /// Where the skin leaves an eye bare.
    pub fn of_eye(figure: &Figure, skin: usize, eye: &Eye, axes: Matrix3<f32>) -> Option<Self> {
        let site = Site { centre: eye.ball.centre, axes, half_width: eye.ball.radius };
        let gap = |hits: &[Hit], lower: usize| hits[lower - 1].place.y - hits[lower].place.y - 2.5 * STEPS[1];
        let found = Search { figure, skin, site, hiding: &eye.pieces, depth: 0.0 }.opening([1.1, 1.3], gap)?;
        Some(Self { eye: Some(eye.clone()), ..found })
    }

    /// Where the skin near a site is slit, or else creased.
    pub fn of_mouth(figure: &Figure, skin: usize, site: Site) -> Result<Option<Self>> {
        let mut search = Search { figure, skin, site, hiding: &[], depth: 2.0 };
        let [Some(above), Some(below)] = [LIPS, -LIPS].map(|y| search.hit(0.0, y)) else { return Ok(None) };
        search.depth = 1.0 - above.place.z.min(below.place.z);
        let sides = figure.sides_between([&[above.spot], &[below.spot]])?;
        let side = |hit: &Hit| figure.corners(&hit.spot).map(|(at, weight)| sides[at] * weight).sum::<f32>();
        // On whole skin, the difference of two distances changes at most twice as fast as the place.
        let jump = |hits: &[Hit], lower: usize, length: fn(Vector) -> f32| {
            let [upper, lower] = [&hits[lower - 1], &hits[lower]];
            (side(upper) - side(lower)) / site.half_width - 2.3 * length(upper.place - lower.place) - JUMP
        };
        let is_slit =
            search.best_pair(0.0, [SEARCHED[0], -SEARCHED[0]], &|hits, k| jump(hits, k, |way| way.norm())).is_some();
        let crease = |hits: &[Hit], lower: usize| {
            let around = lower.checked_sub(8).and_then(|above| Some(hits[above].place + hits.get(lower + 7)?.place));
            around.map_or(0.0, |sum| sum.z - hits[lower - 1].place.z - hits[lower].place.z)
        };
        Ok(match is_slit {
            // Towards the corners one lip overhangs the other, so depth does not count.
            true => search.opening([SEARCHED[0], 2.5], |hits, lower| jump(hits, lower, |way| way.y)),
            false => search.opening([SEARCHED[0], 1.0], crease).map(|found| Self { is_sealed: true, ..found }),
        })
    }

    /// How far a point is from the nearer rim.
    pub fn distance(&self, figure: &Figure, point: Vector) -> f32 {
        self.distances(figure, point).into_iter().fold(f32::INFINITY, f32::min)
    }

    pub fn distances(&self, figure: &Figure, point: Vector) -> [f32; 2] {
        self.rims
            .each_ref()
            .map(|rim| rim.iter().map(|spot| (figure.at(spot) - point).norm()).fold(f32::INFINITY, f32::min))
    }

    /// The mean height of the gap between its rims, in half widths, if its vertices take these steps.
    pub fn gap(&self, figure: &Figure, steps: Option<&[Vector]>) -> f32 {
        let step = |spot: &SurfacePoint| steps.map_or(Vector::zeros(), |steps| spot.blend(&figure.triangles, steps));
        let height = |spot: &SurfacePoint| self.site.local(figure.at(spot) + step(spot)).y;
        self.rims[0].iter().zip(&self.rims[1]).map(|(upper, lower)| height(upper) - height(lower)).sum::<f32>()
            / PLACES as f32
    }
}
