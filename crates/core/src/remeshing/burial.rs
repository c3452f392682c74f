//! Putting points out of sight, just under the surface of an input.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::search::visibility::Visibility;
use crate::geometry::vector::{face_normal, unit};
use crate::geometry::{SurfacePoint, Triangle, Vector};
use crate::model::Posed;
use crate::shape::surface::Surface;

/// How deep a point is sunk, in √area, where the input is thick enough.
const DEPTH: f32 = 0.004;
/// Pixels along the diagonal of the depth maps that tell what shows.
const PIXELS: usize = 400;

/// All the parts of an input, and what is seen of them.
pub(super) struct Cover<'a> {
    pub whole: &'a Surface,
    visibility: Visibility,
    /// For each triangle: 1 if it is mostly seen from its front, −1 if from its back, and 0 if it is hidden.
    pub facing: Vec<i8>,
    /// The triangles that are seen, and their tree.
    seen: Vec<u32>,
    seen_triangles: Vec<Triangle>,
    tree: BoxTree,
}

impl<'a> Cover<'a> {
    /// What one can see through hides nothing, unless that is most of it.
    pub fn new(whole: &'a Surface, posed: Option<&Posed>, cancel: &Cancel) -> Result<Self> {
        let is_clear = |face: u32| posed.is_some_and(|posed| posed.is_clear(face));
        let mut are_clear = chained(whole.faces.len(), cancel, |triangle, _| is_clear(whole.faces[triangle]))?;
        let signed_area = |(&triangle, &is_clear): (&Triangle, &bool)| {
            face_normal(&whole.positions, triangle).norm() * if is_clear { -1.0 } else { 1.0 }
        };
        if whole.triangles.iter().zip(&are_clear).map(signed_area).sum::<f32>() <= 0.0 {
            are_clear.fill(false);
        }
        let solid: Vec<Triangle> =
            whole.triangles.iter().zip(&are_clear).filter(|one| !one.1).map(|one| *one.0).collect();
        let visibility = Visibility::new((&whole.positions, &solid), PIXELS);
        let facing = |[front, back]: [u8; 2]| {
            if front + back == 0 {
                0
            } else if front >= back {
                1
            } else {
                -1
            }
        };
        let mut facing: Vec<i8> = visibility.sides_seen(whole.mesh()).into_iter().map(facing).collect();
        facing.iter_mut().zip(&are_clear).filter(|one| *one.1).for_each(|one| *one.0 = 0);
        if facing.iter().all(|&side| side == 0) {
            facing.fill(1);
        }
        let seen: Vec<u32> = (0..facing.len() as u32).filter(|&triangle| facing[triangle as usize] != 0).collect();
        let seen_triangles: Vec<Triangle> = seen.iter().map(|&triangle| whole.triangles[triangle as usize]).collect();
        let tree = BoxTree::new(&whole.positions, &seen_triangles, cancel)?;
        Ok(Self { whole, visibility, facing, seen, seen_triangles, tree })
    }

    /// The closest place that is seen. `guess` is a triangle near it.
    pub fn closest(&self, point: Vector, guess: u32) -> SurfacePoint {
        let guess = self.seen.partition_point(|&triangle| triangle < guess).min(self.seen.len() - 1) as u32;
        let spot = self.tree.closest((&self.whole.positions, &self.seen_triangles), point, guess, |_| 0.0);
        SurfacePoint { triangle: self.seen[spot.triangle as usize], ..spot }
    }

    pub fn point_at(&self, spot: &SurfacePoint) -> Vector {
        spot.blend(&self.whole.triangles, &self.whole.positions)
    }

    /// The way into the input at a place that is seen.
    pub fn inwards(&self, spot: &SurfacePoint) -> Vector {
        let flat = unit(face_normal(&self.whole.positions, self.whole.triangles[spot.triangle as usize]));
        unit(flat + unit(spot.blend(&self.whole.triangles, &self.whole.normals)))
            * -f32::from(self.facing[spot.triangle as usize])
    }

    pub fn hides(&self, point: Vector) -> bool {
        self.visibility.hides(point, 0.25 * DEPTH)
    }

    /// Whether a point stands out from the input by more than so many pixels.
    pub fn exposes(&self, point: Vector, pixels: f32) -> bool {
        self.visibility.exposes(point, pixels * self.visibility.pixel)
    }

    /// A point that is hidden stays. Any other goes under the closest place that is seen, less deep where that is thin.
    pub fn bury(&self, point: Vector, guess: u32) -> Vector {
        if self.hides(point) {
            return point;
        }
        let spot = self.closest(point, guess);
        let (surface, inwards) = (self.point_at(&spot), self.inwards(&spot));
        let mut deeper = [1.0, 0.5].into_iter().map(|share| surface + inwards * (share * DEPTH));
        deeper.find(|&point| !self.exposes(point, 0.0)).unwrap_or(surface + inwards * (0.2 * DEPTH))
    }

    /// As [`bury`](Self::bury), but straight along a direction if that will do. A face's features then stay lined up,
    /// where the closest places would be on the side of a nose or the frame of some glasses.
    pub fn bury_along(&self, point: Vector, inwards: Vector, guess: u32) -> Vector {
        let mut deeper = (0..9_u8).map(|step| point + inwards * (f32::from(step) * DEPTH / 3.0));
        let under = deeper.find(|&point| self.hides(point)).unwrap_or_else(|| self.bury(point, guess));
        // What stood far out is no partner of the skin there, and goes well under it.
        let beyond = ((under - point).norm() - DEPTH).clamp(0.0, 3.0 * DEPTH);
        [inwards, unit(under - point)]
            .map(|way| under + way * beyond)
            .into_iter()
            .find(|&point| self.hides(point))
            .unwrap_or(under)
    }

    /// Hides a small body by shrinking it and moving it inwards, as little as will do. It returns the factor too.
    pub fn bury_as_one(&self, points: &[Vector], guess: u32) -> (Vec<Vector>, f32) {
        const PROBES: usize = 96;
        let (low, high) =
            points.iter().fold((points[0], points[0]), |(low, high), point| (low.inf(point), high.sup(point)));
        let (centre, radius) = ((low + high) / 2.0, (high - low).norm() / 2.0);
        let (anchor, inwards) = (self.bury(centre, guess), self.inwards(&self.closest(centre, guess)));
        let placed = |point: &Vector, (factor, shift): (f32, f32)| {
            anchor + inwards * (shift * factor * radius) + (point - centre) * factor
        };
        let is_hidden = |way: &(f32, f32)| {
            points
                .iter()
                .step_by(1 + points.len() / PROBES)
                .all(|point| self.visibility.hides(placed(point, *way), (1.0 - way.0) * DEPTH))
        };
        let factors = [1.0, 0.92, 0.84, 0.76, 0.68, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1];
        let mut ways = factors.into_iter().flat_map(|factor| [0.0, 0.1, 0.25, 0.5, 0.8].map(|shift| (factor, shift)));
        let way = ways.find(is_hidden).unwrap_or((0.02, 0.0));
        (points.iter().map(|point| placed(point, way)).collect(), way.0)
    }
}
