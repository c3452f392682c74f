//! A population's mean on screen, moved along its modes and coloured by the difference between two groups.

use std::sync::Arc;

use barymorph_core::analysis::{self, Statistics};

use super::detail::Detail;
use super::garment::{Garment, Shading};
use super::model::{Form, Model, Spot, unmarked};
use super::room::Room;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::vector::normals_and_areas;
use crate::model::Input;
use crate::viewer::jobs::{self, Link};
use crate::viewer::shared::Same;

/// Where the second group lies within the first, on it, and outside it.
pub const SCALE: [[u8; 3]; 3] = [[33, 102, 172], [225, 222, 214], [178, 24, 43]];

pub struct Population {
    pub statistics: Statistics,
    /// The specimens on which the template could as well lie another way.
    pub unsure: Vec<usize>,
    pub room: Room,
    /// The mean centroid size.
    size: f64,
    /// Those of the mean.
    normals: Vec<Vector>,
    /// Without groups, and with them.
    garments: [Arc<Garment>; 2],
}

/// What is asked of it: so many standard deviations of each mode, and two groups of specimens.
#[derive(Clone, PartialEq)]
pub struct Pick(pub Same<Population>, pub Vec<f64>, pub [Vec<usize>; 2]);

pub struct Picked {
    pub model: Same<Model>,
    /// The difference that has the strongest colour, in the files' units, if there are two groups.
    pub largest: Option<f64>,
}

fn scaled(shape: &[[f64; 3]], origin: [f64; 3], size: f64) -> Vec<[f32; 3]> {
    shape.iter().map(|point| [0, 1, 2].map(|axis| ((point[axis] - origin[axis]) / size) as f32)).collect()
}

/// From −1 to 1.
pub fn colour(share: f32) -> [u8; 3] {
    let (end, share) = (SCALE[if share < 0.0 { 0 } else { 2 }], share.abs().min(1.0));
    [0, 1, 2].map(|k| (f32::from(SCALE[1][k]) * (1.0 - share) + f32::from(end[k]) * share) as u8)
}

impl Population {
    pub fn new(inputs: &[Input], template: usize, link: &Link) -> Result<Self> {
        let progress = |fraction| link.report("wrapping", fraction);
        let (statistics, unsure) = jobs::apart(|| analysis::population(inputs, template, &link.cancel, &progress))?;
        let size = statistics.sizes.iter().sum::<f64>() / inputs.len() as f64;
        let mean = scaled(&statistics.mean, statistics.mean[0], size);
        let detail = Detail::full(mean.len(), inputs[template].mesh().map_or(&[], |mesh| &mesh.triangles));
        let garments =
            [Shading::Painted, Shading::Coded].map(|shading| Garment::plain(detail.clone(), shading, &[], &mean));
        let normals = normals_and_areas(&Vec::from_iter(mean.iter().copied().map(Vector::from)), &detail.triangles).0;
        Ok(Self { statistics, unsure, room: Room::around(&mean), size, normals, garments })
    }
}

impl Picked {
    pub fn new(Pick(all, deviations, groups): Pick, _: &Cancel) -> Result<Self> {
        let points = Vec::from_iter(
            scaled(&all.statistics.shape(&deviations), all.statistics.mean[0], all.size).into_iter().map(Vector::from),
        );
        let normals = normals_and_areas(&points, &all.garments[0].detail.triangles).0;
        let (mut outwards, is_compared) = (vec![0.0; points.len()], groups.iter().all(|group| !group.is_empty()));
        if is_compared {
            let ways = all.statistics.difference([&groups[0], &groups[1]]);
            outwards = ways.iter().zip(&all.normals).map(|(way, normal)| way.cast().dot(normal)).collect();
        }
        // A few strays do not set the scale.
        let mut lengths: Vec<f32> = outwards.iter().map(|own| own.abs()).collect();
        let top = lengths.select_nth_unstable_by(points.len() * 49 / 50, f32::total_cmp).1.max(f32::MIN_POSITIVE);
        let spots = points
            .iter()
            .zip(&normals)
            .map(|(&position, &normal)| Spot { position: position.into(), normal: normal.into() });
        let (garment, colours) =
            (all.garments[usize::from(is_compared)].clone(), unmarked(outwards.iter().map(|own| colour(own / top))));
        let model = Same(Arc::new(Model::new(garment, Form::Given(spots.collect()), colours)));
        Ok(Self { model, largest: is_compared.then_some(f64::from(top) * all.size) })
    }
}
