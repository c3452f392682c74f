//! Setting the bent template down on the scan, and what that tells of each place: how well it fits, or that the scan lacks it.

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use super::links::{Agreement, Linker};
use super::scan::{Sample, Scan};
use crate::error::Result;
use crate::geometry::easing::fading;
use crate::geometry::{SurfacePoint, Vector};

/// A point is set down from within the first of these distances, and is left from the second on. All lengths are in radii.
const LANDING: [f32; 2] = [0.07, 0.12];
/// One that is this far beyond a border is not there either.
const BEYOND: f32 = 0.015;
const SLACK: f32 = 0.03;
/// A landmark is held by the surface within about the first of these, where the warps have brought that within about the second.
const CONFIDENCE: [f32; 2] = [0.08, 0.012];

pub struct Fit {
    /// For each vertex of the template's file, its place in the scan's.
    pub positions: Vec<[f64; 3]>,
    /// Before it was set down.
    pub agreement: Agreement,
    /// The share of the template that the scan lacks.
    pub missing: f32,
    /// The mean and the largest distance of its points from the scan, in the units of that one's file.
    pub gaps: [f64; 2],
    /// For each point of the template: where it is, how far it was from the scan, and whether that lacks it.
    points: Vec<Vector>,
    misfits: Vec<f32>,
    is_missing: Vec<bool>,
}

/// A landmark of the template, on a shape.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Carried {
    /// In the shape's file. If it is missing, this is where the bent template has it.
    pub position: [f64; 3],
    /// From 0 to 1: how firmly the surface around it holds it, in the direction in which it slides most easily.
    pub confidence: f32,
    /// Whether it lies in a part that the shape lacks.
    pub is_missing: bool,
}

impl Fit {
    pub(super) fn new(mut linker: Linker, is_set_down: bool) -> Result<Self> {
        let (template, scan, agreement) = (linker.template, linker.scan, linker.agreement()?);
        let spots = |linker: &Linker, earlier: &[SurfacePoint]| {
            let shape = linker.shape();
            scan.surface().nearest(
                (shape.points.len(), |k| [shape.points[k], shape.normals[k]]),
                SLACK,
                earlier,
                linker.cancel,
            )
        };
        let ways = |linker: &Linker, spots: &[SurfacePoint]| {
            Vec::from_iter(
                spots.iter().zip(&linker.points).map(|(spot, point)| spot.blend(&scan.triangles, &scan.points) - point),
            )
        };
        let first = spots(&linker, &[])?;
        let mut left = ways(&linker, &first);
        let misfits: Vec<f32> = left.iter().map(Vector::norm).collect();
        let presence = |(&spot, &misfit): (&SurfacePoint, &f32)| match scan.is_on_border(spot) {
            true => f32::from(misfit < BEYOND),
            false => fading((misfit - LANDING[0]) / (LANDING[1] - LANDING[0])),
        };
        let presences: Vec<f32> = first.iter().zip(&misfits).map(presence).collect();
        if is_set_down {
            // A smooth step first, so that neighbours do not part for different walls.
            let smooth = evened(template, left.iter().zip(&presences).map(|(way, presence)| way * *presence).collect());
            linker.shift(|point| smooth[point]);
            left = ways(&linker, &spots(&linker, &first)?);
            for ((point, way), presence) in linker.points.iter_mut().zip(&mut left).zip(&presences) {
                (*point, *way) = (*point + *way * *presence, *way * (1.0 - presence));
            }
            for &(spot, place) in linker.pins {
                linker.points[spot.heaviest_corner(&template.triangles) as usize] = place;
            }
        }
        let is_missing: Vec<bool> = presences.iter().map(|&presence| presence < 0.5).collect();
        let gaps = || left.iter().map(|way| f64::from(way.norm()) * scan.radius);
        let lacked =
            template.samples[2].iter().filter(|it| is_missing[it.spot.heaviest_corner(&template.triangles) as usize]);
        Ok(Self {
            positions: template.from_file.iter().map(|&point| scan.in_file(linker.points[point as usize])).collect(),
            agreement,
            missing: lacked.fold(0.0, |sum, sample| sum + sample.share),
            gaps: [gaps().sum::<f64>() / left.len() as f64, gaps().fold(0.0, f64::max)],
            points: linker.points,
            misfits,
            is_missing,
        })
    }

    /// With the exact positions that it was measured at.
    pub(super) fn at(self, positions: Vec<[f64; 3]>) -> Self {
        Self { positions, ..self }
    }

    pub(super) fn carry(&self, [template, scan]: [&Scan; 2], spot: SurfacePoint) -> Carried {
        let corner = |spot: SurfacePoint| spot.heaviest_corner(&template.triangles) as usize;
        let (rest, is_missing) = (spot.blend(&template.triangles, &template.points), self.is_missing[corner(spot)]);
        let bell = |length: f32, width: f32| (-(length / width).powi(2)).exp();
        let (mut total, mut facing) = (1e-30, Matrix3::zeros());
        for Sample { spot, point, normal, share } in &template.samples[2] {
            let weight = share * bell((point - rest).norm(), CONFIDENCE[0]);
            total += weight;
            facing += normal * normal.transpose() * weight * bell(self.misfits[corner(*spot)], CONFIDENCE[1]);
        }
        // A surface holds a point only along its normal. A corner that fits has a third in every direction.
        let confidence = (3.0 * (facing / total).symmetric_eigenvalues().min()).clamp(0.0, 1.0).sqrt();
        let place = scan.in_file(spot.blend(&template.triangles, &self.points));
        match is_missing {
            true => Carried { position: place, confidence: 0.0, is_missing },
            false => Carried { position: scan.place_near(place), confidence, is_missing },
        }
    }
}

/// Each value after a few rounds of taking the mean with those around it.
fn evened(template: &Scan, mut values: Vec<Vector>) -> Vec<Vector> {
    for _ in 0..3 {
        let mut sums = vec![(Vector::zeros(), 0.0); values.len()];
        for triangle in &template.triangles {
            let sum: Vector = triangle.iter().map(|&corner| values[corner as usize]).sum();
            triangle.iter().for_each(|&corner| {
                sums[corner as usize] = (sums[corner as usize].0 + sum, sums[corner as usize].1 + 3.0)
            });
        }
        values = sums.into_iter().map(|(sum, count)| sum / f32::max(count, 1.0)).collect();
    }
    values
}
