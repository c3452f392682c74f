//! Fitting a template to scans of its own kind, such as skulls, on their real surfaces with all ridges, holes and thin walls.
//!
//! It is laid on as a whole, stretched, bent by ever finer warps of space, and at last set down on the scan. Both sides of a
//! wall move together until then. Nothing is random, and nothing depends on how a file lies or is numbered.

mod landing;
mod lattice;
mod links;
mod placing;
mod scan;
mod voting;

use nalgebra::{Matrix3, Matrix3x4, SMatrix, SVector};

pub use self::landing::{Carried, Fit};
use self::lattice::Lattice;
use self::links::{Link, Linker};
pub use self::scan::Scan;
pub use self::voting::voted;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::surface::similarity::Motion;
use crate::geometry::{SurfacePoint, Vector};

/// One warp. Its lengths are in radii.
struct Stage {
    spacing: f32,
    smoothness: f32,
    /// That of the samples.
    level: usize,
    reach: f32,
    rounds: usize,
}

const STAGES: [Stage; 3] = [
    Stage { spacing: 0.3, smoothness: 0.06, level: 1, reach: 0.15, rounds: 6 },
    Stage { spacing: 0.15, smoothness: 0.025, level: 2, reach: 0.05, rounds: 5 },
    Stage { spacing: 0.075, smoothness: 0.01, level: 2, reach: 0.03, rounds: 4 },
];
/// The reach of each round of stretching.
const STRETCHES: [f32; 6] = [0.3, 0.2, 0.12, 0.12, 0.08, 0.08];
/// Two shapes may be of one kind if stretching alone brings this share of the scan onto the template, and are alike from the next.
/// Skulls are alike. People in like poses are not: nearest points would lose their hands.
const ONE_KIND: f32 = 0.7;
const ALIKE: f32 = 0.97;
/// A way to lay it on is certain if every other, stretched too, lies so many times as far from the scan, and this much farther.
const CERTAIN: [f32; 2] = [1.3, 0.002];

/// A template, with all that every fit of it needs.
pub struct Fitter {
    template: Scan,
    lattices: Vec<Lattice>,
}

/// A scan, with the vertices of the template's file and of its own that belong together.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub scan: &'a Scan,
    pub pins: &'a [[u32; 2]],
    pub cancel: &'a Cancel,
}

/// A fit that has started from nothing.
pub struct Direct {
    pub fit: Fit,
    /// Whether the template could lie no other way.
    pub is_certain: bool,
    pub is_alike: bool,
}

impl Fitter {
    pub fn new(template: Scan) -> Result<Self> {
        let lattices = STAGES.iter().map(|stage| Lattice::new(&template, stage.spacing, stage.smoothness));
        Ok(Self { lattices: lattices.collect::<Result<_>>()?, template })
    }

    fn pins(&self, Goal { scan, pins, .. }: Goal) -> Vec<(SurfacePoint, Vector)> {
        let point = |of: &Scan, vertex: u32| of.points[of.from_file[vertex as usize] as usize];
        let spot = |vertex: u32| self.template.spot_near(self.template.in_file(point(&self.template, vertex)));
        pins.iter().map(|&[own, theirs]| (spot(own), point(scan, theirs))).collect()
    }

    /// There is none unless the two are of one kind, and lie so that
    /// the `shared` directions of their files agree.
    pub fn fit(&self, goal: Goal, shared: &[Vector]) -> Result<Option<Direct>> {
        let (template, scan, pins) = (&self.template, goal.scan, self.pins(goal));
        let places: Vec<[Vector; 2]> = pins.iter().map(|&(spot, to)| [template.surface().at(spot)[0], to]).collect();
        let is_upright = |motion: &Motion| {
            let agrees = |way: &Vector| {
                scan.direction_in_file(motion.map * template.own_direction(*way)).dot(way) > 0.5 * motion.scale()
            };
            motion.scale().is_normal() && shared.iter().all(agrees)
        };
        let stretched = |motion: Motion| {
            let points = template.points.iter().map(|&point| motion.apply(point)).collect();
            let mut linker = Linker::new([template, scan], points, &pins, goal.cancel);
            for reach in STRETCHES {
                let step = stretch(&linker.links(1, reach)?);
                linker.shift(|point| step * template.points[point].push(1.0));
            }
            Ok((linker.agreement()?, linker))
        };
        let mut all = placing::placed(template, scan, &places)
            .into_iter()
            .filter(is_upright)
            .map(stretched)
            .collect::<Result<Vec<_>>>()?;
        all.sort_by(|a, b| a.0.misfit.total_cmp(&b.0.misfit));
        let mut all = all.into_iter();
        let Some((best, linker)) = all.next().filter(|best| best.0.explained >= ONE_KIND) else { return Ok(None) };
        let is_same =
            |other: &Linker| other.points.iter().zip(&linker.points).all(|(a, b)| (a - b).norm() < STRETCHES[0]);
        let is_certain = all.all(|(own, other)| own.misfit > CERTAIN[0] * best.misfit + CERTAIN[1] || is_same(&other));
        Ok(Some(Direct { fit: self.bent(linker)?, is_certain, is_alike: best.explained >= ALIKE }))
    }

    /// From a place for each vertex of the template's file, in the scan's. Unless it `is_refined`, they stay as they are.
    pub fn fit_from(&self, goal: Goal, start: &[[f64; 3]], is_refined: bool) -> Result<Fit> {
        let (points, pins) =
            (self.template.to_file.iter().map(|&vertex| goal.scan.own(start[vertex as usize])), self.pins(goal));
        let linker = Linker::new([&self.template, goal.scan], points.collect(), &pins, goal.cancel);
        if is_refined { self.bent(linker) } else { Fit::new(linker, false).map(|fit| fit.at(start.to_vec())) }
    }

    /// The vertices of the template's file on a cloud. For each there is a place in a rigid start, and a rough one on the cloud.
    /// They are not set down: on bare points, the faces would collapse.
    pub fn wrap_cloud(&self, goal: Goal, start: &[Vector], rough: &[Vector]) -> Result<Vec<Vector>> {
        let (template, lattice, pins) = (&self.template, &self.lattices[0], self.pins(goal));
        let [start, rough] =
            [start, rough].map(|all| Vec::from_iter(template.to_file.iter().map(|&vertex| all[vertex as usize])));
        let (mut linker, mut field) =
            (Linker::new([template, goal.scan], start, &pins, goal.cancel), vec![Vector::zeros(); lattice.len()]);
        // A plan must place all its mass, so it spills from a limb that is too large. Such links count less and less.
        for reach in [0.6, 0.3, 0.15] {
            let link = |sample: &scan::Sample| {
                let way = sample.spot.blend(&template.triangles, &rough) - linker.shape().at(sample.spot)[0];
                Link {
                    rest: sample.point,
                    way,
                    normal: Vector::zeros(),
                    weight: 0.1 * sample.share / (1.0 + (way.norm() / reach).powi(2)).powi(2),
                }
            };
            let links = Vec::from_iter(template.samples[2].iter().map(link));
            self.follow(&mut linker, (lattice, &mut field), &links);
        }
        self.bend(&mut linker)?;
        Ok(template.from_file.iter().map(|&point| linker.points[point as usize]).collect())
    }

    fn follow(&self, linker: &mut Linker, (lattice, field): (&Lattice, &mut [Vector]), links: &[Link]) {
        let step = lattice.step(field, links);
        linker.shift(|point| lattice.at(&step, self.template.points[point]));
        field.iter_mut().zip(step).for_each(|(own, step)| *own += step);
    }

    fn bent(&self, mut linker: Linker) -> Result<Fit> {
        self.bend(&mut linker)?;
        Fit::new(linker, true)
    }

    fn bend(&self, linker: &mut Linker) -> Result<()> {
        for (lattice, stage) in self.lattices.iter().zip(&STAGES) {
            let mut field = vec![Vector::zeros(); lattice.len()];
            for _ in 0..stage.rounds {
                let links = linker.links(stage.level, stage.reach)?;
                self.follow(linker, (lattice, &mut field), &links);
            }
        }
        Ok(())
    }

    /// Where some places in the template's file are on a scan.
    pub fn carry(&self, (fit, scan): (&Fit, &Scan), places: &[[f64; 3]]) -> Vec<Carried> {
        places.iter().map(|&place| fit.carry([&self.template, scan], self.template.spot_near(place))).collect()
    }
}

/// The affine displacement that best follows some links.
fn stretch(links: &[Link]) -> Matrix3x4<f32> {
    // It keeps a flat shape, which has nothing to tell its thickness by, as it is.
    const DAMPING: f64 = 1e-3;
    let (mut matrix, mut side) = (SMatrix::<f64, 12, 12>::identity() * DAMPING, SVector::<f64, 12>::zeros());
    for link in links {
        let weight = Matrix3::from_columns(&[0, 1, 2].map(|axis| link.weigh(Vector::ith(axis, 1.0)))).cast::<f64>();
        let place = link.rest.push(1.0).cast::<f64>();
        matrix += (place * place.transpose()).kronecker(&weight);
        side += place.kronecker(&(weight * link.way.cast::<f64>()));
    }
    matrix
        .cholesky()
        .map_or(Matrix3x4::zeros(), |factor| Matrix3x4::from_column_slice(factor.solve(&side).as_slice()).cast())
}
