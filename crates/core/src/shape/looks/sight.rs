//! A picture with the features of its patches.

use std::sync::Arc;

use barymorph_vision::{Network, PATCH};

use super::picture::Picture;
use super::shots::Shot;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::model::{FEATURE_WIDTH, Features, KeptFeatures};
use crate::transport::{Matrix, kernels};

pub(crate) struct Sight {
    pub shot: Shot,
    depths: Vec<f32>,
    /// The patches that show anything, by rows. The network is given no others, which saves most of its time.
    pub patches: Vec<u32>,
    /// A row of unit length for each.
    pub features: Matrix,
}

impl Picture {
    fn patches(&self) -> Vec<u32> {
        let (side, size) = (self.shot.side, self.shot.pixels());
        let shows = |&patch: &u32| {
            let first = (patch as usize / side * size + patch as usize % side) * PATCH;
            (0..PATCH).any(|row| self.depths[first + row * size..][..PATCH].iter().any(|depth| depth.is_finite()))
        };
        (0..(side * side) as u32).filter(shows).collect()
    }

    /// FNV-1a, which is the same in every release.
    fn hash(&self) -> u64 {
        let add = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        self.pixels.as_flattened().iter().fold(0xcbf2_9ce4_8422_2325, add)
    }

    pub fn kept_features(&self, kept: &KeptFeatures) -> Option<Arc<Features>> {
        kept.find(self.hash()).filter(|features| features.values.len() == FEATURE_WIDTH * self.patches().len())
    }

    /// They are rounded at once, so that a match is the same whether they are new or kept.
    pub fn features(&self, network: &Network, cancel: &Cancel) -> Result<Arc<Features>> {
        let found = network.features(&self.pixels, self.shot.side, &self.patches(), &|| cancel.is_cancelled());
        let rounded = |feature: [f32; FEATURE_WIDTH]| {
            let largest = feature.iter().fold(f32::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
            feature.map(|x| (127.0 * x / largest).round() as i8)
        };
        let values = found.ok_or(Error::Cancelled)?.into_iter().flat_map(rounded).collect();
        let features = Features { picture: self.hash(), values };
        Ok(Arc::new(features))
    }
}

/// Scales each row to unit length.
pub(super) fn normalise(features: &mut Matrix) {
    for row in features.values_mut().chunks_mut(FEATURE_WIDTH) {
        let length = kernels::dot(row, row).sqrt().max(1e-12);
        row.iter_mut().for_each(|x| *x /= length);
    }
}

impl Sight {
    pub fn new(picture: Picture, features: &Features) -> Self {
        let (patches, values) = (picture.patches(), features.values.iter().map(|&x| f32::from(x)).collect());
        let mut features = Matrix::from_vec(patches.len(), FEATURE_WIDTH, values);
        normalise(&mut features);
        Self { shot: picture.shot, depths: picture.depths, patches, features }
    }

    /// That of the surface at a place in the picture, if there is any.
    pub fn depth(&self, x: f32, y: f32) -> Option<f32> {
        let size = self.shot.pixels();
        let is_inside = [x, y].iter().all(|at| (0.0..size as f32).contains(at));
        is_inside.then(|| self.depths[y as usize * size + x as usize]).filter(|depth| depth.is_finite())
    }

    /// The point that is seen at a place in the picture.
    pub fn point(&self, x: f32, y: f32) -> Option<Vector> {
        Some(self.shot.unproject(Vector::new(x, y, self.depth(x, y)?)))
    }

    /// A point on the upright line that the depths are symmetric about, if there is one near the middle.
    pub fn mirror_line(&self) -> Option<Vector> {
        /// So much of the middle of the picture has the depth of its mirror image, to within so many pixels.
        const SYMMETRIC: (f32, f32) = (0.55, 2.0);
        let size = self.shot.pixels();
        let agreement = |line: usize| {
            let (mut alike, mut all) = (0.0, f32::MIN_POSITIVE);
            for (y, aside) in
                (size / 4..3 * size / 4).step_by(6).flat_map(|y| (size / 16..size / 4).step_by(4).map(move |x| (y, x)))
            {
                let [left, right] = [line - aside - 1, line + aside].map(|x| self.depths[y * size + x]);
                alike += (1.0 - ((left - right) / (2.0 * SYMMETRIC.1)).powi(2)).max(0.0);
                all += f32::from(left.max(right).is_finite());
            }
            alike / all
        };
        let (share, line) =
            (3 * size / 8..5 * size / 8).map(|line| (agreement(line), line)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (share > SYMMETRIC.0).then(|| self.shot.unproject(Vector::new(line as f32, 0.0, 0.0)))
    }

    /// The point in the middle of a patch.
    pub fn middle(&self, patch: u32) -> Option<Vector> {
        let side = self.shot.side as u32;
        let [x, y] = [patch % side, patch / side].map(|at| (at as f32 + 0.5) * PATCH as f32);
        self.point(x, y)
    }

    /// The rows of `features` around a place in the picture, with their bilinear weights.
    pub fn around(&self, x: f32, y: f32) -> impl Iterator<Item = (usize, f32)> {
        let ([x, y], side) = ([x, y].map(|at| at / PATCH as f32 - 0.5), self.shot.side as f32);
        [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].into_iter().filter_map(move |(right, down)| {
            let (column, row) = (x.floor() + right, y.floor() + down);
            let is_inside = (0.0..side).contains(&column) && row >= 0.0;
            let found = self.patches.binary_search(&((row * side + column) as u32)).ok().filter(|_| is_inside)?;
            Some((found, (1.0 - (x - column).abs()) * (1.0 - (y - row).abs())))
        })
    }
}
