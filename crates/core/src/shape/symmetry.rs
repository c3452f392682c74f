//! A shape's axes and mirror planes, and whether they show that its file's frame was chosen.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::patches::Level;
use super::surface::Surface;
use crate::geometry::{SurfacePoint, Vector};

/// A shape is symmetric if its reflection lies on it to this, on average, in √area.
const SYMMETRIC: f32 = 0.002;
/// It is nearly so up to this, as a figure with a bag is.
const NEARLY_SYMMETRIC: f32 = 0.008;
/// The cosine of the angle, 4°, within which a principal axis lies along a coordinate axis.
const ALONG: f32 = 0.9976;
/// How many samples are reflected to tell.
const PROBES: usize = 128;

/// A plane that a shape is symmetric about.
pub(crate) struct Mirror {
    pub normal: Vector,
    through: Vector,
    /// For each sample, the vertex of the surface that is nearest to its reflection.
    pub opposite: Vec<u32>,
}

impl Mirror {
    pub fn reflect(&self, point: Vector) -> Vector {
        point - self.normal * (2.0 * self.normal.dot(&(point - self.through)))
    }
}

pub(crate) struct Symmetry {
    pub mirrors: Vec<Mirror>,
    /// Whether a mirror plane or a principal axis lies along the coordinate axes, which chance seldom brings about.
    pub is_aligned: bool,
}

impl Symmetry {
    pub fn new(surface: &Surface, coarse: &Level, samples: &[u32]) -> Self {
        let (through, principal) = (moments(coarse).0, principal_axes(coarse, None));
        let mut symmetry = Self { mirrors: Vec::new(), is_aligned: principal.iter().any(|axis| axis.amax() > ALONG) };
        let oblique = principal.into_iter().filter(|axis| axis.amax() <= ALONG);
        for normal in [Vector::x(), Vector::y(), Vector::z()].into_iter().chain(oblique) {
            let mut mirror = Mirror { normal, through, opposite: Vec::new() };
            let image = |&sample: &u32| {
                let point = mirror.reflect(surface.positions[sample as usize]);
                (point, surface.tree.closest(surface.mesh(), point, 0, |_| 0.0))
            };
            let probes = &samples[..samples.len().min(PROBES)];
            let mut gaps = probes
                .iter()
                .map(image)
                .map(|(point, spot)| (spot.blend(&surface.triangles, &surface.positions) - point).norm());
            let add = |sum: f32, gap: f32| Some(sum + gap / probes.len() as f32).filter(|&sum| sum < NEARLY_SYMMETRIC);
            let Some(gap) = gaps.try_fold(0.0, add) else { continue };
            symmetry.is_aligned |= normal.amax() > ALONG;
            if gap < SYMMETRIC {
                let nearest = |(point, spot): (Vector, SurfacePoint)| {
                    spot.nearest_corner(&surface.triangles, &surface.positions, point)
                };
                mirror.opposite = samples.par_iter().with_min_len(512).map(image).map(nearest).collect();
                symmetry.mirrors.push(mirror);
            }
        }
        symmetry
    }
}

/// The principal axis across which a shape is most nearly symmetric.
pub(crate) fn side_of(level: &Level) -> Vector {
    let through = moments(level).0;
    let asymmetry = |&normal: &Vector| {
        let mirror = Mirror { normal, through, opposite: Vec::new() };
        let gap = |centre: &Vector| {
            let image = mirror.reflect(*centre);
            level.centres.iter().map(|other| (other - image).norm_squared()).fold(f32::MAX, f32::min)
        };
        level.centres.iter().take(PROBES).map(gap).sum::<f32>().to_bits()
    };
    principal_axes(level, None).into_iter().min_by_key(asymmetry).unwrap_or_default()
}

/// The mean of a level's patches, and their covariance.
pub(crate) fn moments(level: &Level) -> (Vector, Matrix3<f32>) {
    let total: f32 = level.masses.iter().sum();
    let patches = || level.centres.iter().zip(level.masses.iter().map(|mass| mass / total));
    let mean: Vector = patches().map(|(centre, mass)| centre * mass).sum();
    (mean, patches().map(|(centre, mass)| (centre - mean) * (centre - mean).transpose() * mass).sum())
}

/// A right-handed frame of the principal axes, longest first; after `first` if that is given.
pub(crate) fn principal_axes(level: &Level, first: Option<Vector>) -> [Vector; 3] {
    let mut covariance = moments(level).1;
    if let Some(first) = first {
        let across = Matrix3::identity() - first * first.transpose();
        covariance = across * covariance * across + first * first.transpose() * 2.0 * covariance.trace();
    }
    let eigen = covariance.symmetric_eigen();
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let [long, middle, _] = order.map(|k| Vector::from(eigen.eigenvectors.column(k)));
    let long = first.unwrap_or(long);
    [long, middle, long.cross(&middle)]
}
