//! What pulls the template towards the scan: nearest points, found from both sides.

use super::scan::{Scan, Surface};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::vector::{normals_and_areas, unit};
use crate::geometry::{SurfacePoint, Vector};

/// What a step across a link's normal counts for.
const ACROSS: f32 = 0.01;

/// A place of the template at rest, and where it is to be.
pub(super) struct Link {
    pub rest: Vector,
    /// From where it is.
    pub way: Vector,
    /// Along this it counts in full, and across it a little. It is zero for a pin, which counts alike in all directions.
    pub normal: Vector,
    pub weight: f32,
}

impl Link {
    /// Its weight as a matrix, times a vector.
    pub fn weigh(&self, step: Vector) -> Vector {
        let across = if self.normal == Vector::zeros() { 1.0 } else { ACROSS };
        (self.normal * self.normal.dot(&step) + step * across) * self.weight
    }
}

/// How well the template lies on a scan, which may lack a part of it.
#[derive(Clone, Copy, Debug)]
pub struct Agreement {
    /// The share of the scan that lies on it.
    pub explained: f32,
    /// The mean distance from it of the scan, and of the pins, in radii.
    pub misfit: f32,
}

/// The template on its way to a scan. Each search for links starts from the last one.
pub(super) struct Linker<'a> {
    pub template: &'a Scan,
    pub scan: &'a Scan,
    /// Spots of the template, each with its place on the scan.
    pub pins: &'a [(SurfacePoint, Vector)],
    pub cancel: &'a Cancel,
    /// The template's, in the scan's coordinates.
    pub points: Vec<Vector>,
    normals: Vec<Vector>,
    tree: BoxTree,
    /// For the samples of each, the nearest on the other.
    spots: [Vec<SurfacePoint>; 2],
}

/// A place lies on a surface if it is within this of it, in radii.
const NEAR: f32 = 0.06;
/// The weight of a pin, as a share of the surface.
const PIN: f32 = 0.05;

impl<'a> Linker<'a> {
    pub fn new(
        [template, scan]: [&'a Scan; 2],
        points: Vec<Vector>,
        pins: &'a [(SurfacePoint, Vector)],
        cancel: &'a Cancel,
    ) -> Self {
        let mut own = Self {
            template,
            scan,
            pins,
            cancel,
            points,
            normals: Vec::new(),
            tree: template.tree.clone(),
            spots: Default::default(),
        };
        own.shift(|_| Vector::zeros());
        own
    }

    /// Moves each point by the step for its number.
    pub fn shift(&mut self, step: impl Fn(usize) -> Vector) {
        self.points.iter_mut().enumerate().for_each(|(number, point)| *point += step(number));
        self.normals = normals_and_areas(&self.points, &self.template.triangles).0;
        self.tree.refit(&self.points, &self.template.triangles);
    }

    pub fn shape(&self) -> Surface<'_> {
        Surface { points: &self.points, normals: &self.normals, triangles: &self.template.triangles, tree: &self.tree }
    }

    fn search(&mut self, level: usize, slack: f32) -> Result<()> {
        let (surfaces, samples) =
            ([self.shape(), self.scan.surface()], [self.template, self.scan].map(|it| &it.samples[level]));
        let of_side = |side: usize| {
            let (count, query) = (samples[side].len(), |k: usize| surfaces[side].at(samples[side][k].spot));
            let earlier = Some(&self.spots[side][..]).filter(|it| it.len() == count).unwrap_or_default();
            surfaces[1 - side].nearest((count, query), slack, earlier, self.cancel)
        };
        self.spots = [of_side(0)?, of_side(1)?];
        Ok(())
    }

    /// Those of the samples of one level. A link that is much longer than `reach` has no
    /// weight, and neither has one that ends on a border: that leads from a part which the other lacks. A scan may lack a part
    /// without a border, so the links from the template reach less far.
    pub fn links(&mut self, level: usize, reach: f32) -> Result<Vec<Link>> {
        self.search(level, reach)?;
        let Self { template, scan, spots: [there, back], .. } = &*self;
        let (own, theirs, shape, rest) =
            (&template.samples[level], &scan.samples[level], self.shape(), template.surface());
        let link = |[from, to]: [SurfacePoint; 2], share: f32, reach: f32| {
            let ([start, facing], [end, normal]) = (shape.at(from), scan.surface().at(to));
            let weight = share * f32::from(facing.dot(&normal) >= 0.0)
                / (1.0 + (end - start).norm_squared() / (reach * reach)).powi(2);
            Link { rest: rest.at(from)[0], way: end - start, normal: unit(facing + normal), weight }
        };
        let forth = own
            .iter()
            .zip(there)
            .filter(|it| !scan.is_on_border(*it.1))
            .map(|(own, &to)| link([own.spot, to], own.share, reach.min(NEAR)));
        let drawn = theirs
            .iter()
            .zip(back)
            .filter(|it| !template.is_on_border(*it.1))
            .map(|(own, &from)| link([from, own.spot], own.share, reach));
        let pin = |&(spot, to): &(SurfacePoint, Vector)| Link {
            rest: rest.at(spot)[0],
            way: to - shape.at(spot)[0],
            normal: Vector::zeros(),
            weight: PIN,
        };
        Ok(forth.chain(drawn).filter(|link| link.weight > 0.0).chain(self.pins.iter().map(pin)).collect())
    }

    pub fn agreement(&mut self) -> Result<Agreement> {
        self.search(1, NEAR)?;
        let (surfaces, samples) =
            ([self.shape(), self.scan.surface()], [self.template, self.scan].map(|it| &it.samples[1]));
        let mean = |side: usize, term: fn(f32) -> f32| {
            let gap = |own: SurfacePoint, other| (surfaces[side].at(own)[0] - surfaces[1 - side].at(other)[0]).norm();
            let terms =
                samples[side].iter().zip(&self.spots[side]).map(|(own, &other)| own.share * term(gap(own.spot, other)));
            terms.sum::<f32>() / samples[side].iter().map(|it| it.share).sum::<f32>()
        };
        let astray = self.pins.iter().map(|&(spot, to)| (to - surfaces[0].at(spot)[0]).norm() / self.pins.len() as f32);
        Ok(Agreement {
            explained: mean(1, |gap| f32::from(gap < NEAR)),
            misfit: mean(1, |gap| gap.min(NEAR)) + astray.sum::<f32>(),
        })
    }
}
