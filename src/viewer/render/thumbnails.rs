//! The candidates as small pictures: an input in the colours that each would give it.

use std::sync::Arc;

use super::detail::squared_distance;
use super::garment::{Garment, Shading};
use super::model::{Form, Model, Spot, unmarked};
use super::portrait::Portraits;
use super::room::Room;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::model::Candidate;
use crate::viewer::shared::Same;

/// The most triangles of one picture.
const TRIANGLES: usize = 6000;

pub struct Thumbnails {
    pub room: Room,
    /// One for each candidate.
    pub models: Vec<Same<Model>>,
}

/// Portraits that give the same pictures as others do if they have the same candidates and colouring, whatever their pins.
#[derive(Clone)]
pub struct Sample(pub Same<Portraits>);

impl PartialEq for Sample {
    fn eq(&self, other: &Self) -> bool {
        let (Some(own), Some(theirs)) = (&self.0.painted, &other.0.painted) else { return false };
        own.paint().colouring == theirs.paint().colouring
            && own.scene.session.solution.candidates == theirs.scene.session.solution.candidates
    }
}

impl Thumbnails {
    pub fn new(Sample(portraits): Sample, cancel: &Cancel) -> Result<Self> {
        let scene = &portraits.painted.as_ref().ok_or(Error::Cancelled)?.scene;
        let (session, morph) = (&scene.session, scene.morph());
        let (candidates, reference) = (&session.solution.candidates, session.solution.reference);
        let samples = |candidate: &Candidate, input: usize| -> Vec<[f32; 3]> {
            candidate.places[input].iter().map(|&place| morph.motion(input).apply(place).into()).collect()
        };
        let model = |candidate: &Candidate| {
            cancel.check()?;
            // Of several inputs, it shows the one that it changes most.
            let change = |&input: &usize| {
                let moves = samples(candidate, input).into_iter().zip(samples(&candidates[0], input));
                (input != reference, moves.map(|(a, b)| squared_distance(&a, &b)).sum::<f32>().to_bits())
            };
            let input = (0..session.inputs.len()).rev().max_by_key(change).unwrap_or(0);
            let (own, shown) = (&portraits.each[reference], &portraits.each[input]);
            let colour_near = |place: &[f32; 3]| {
                let nearest = (0..own.spots.len())
                    .min_by_key(|&spot| squared_distance(&own.spots[spot].position, place).to_bits());
                Vector::from(own.colours[nearest.unwrap_or(0)].map(f32::from))
            };
            let coloured: Vec<([f32; 3], Vector)> = samples(candidate, input)
                .into_iter()
                .zip(samples(candidate, reference).iter().map(colour_near))
                .zip(&candidate.shown[input])
                .filter(|sample| *sample.1)
                .map(|sample| sample.0)
                .collect();
            let colour = |spot: &Spot| {
                let weighted = coloured.iter().map(|(place, colour)| {
                    colour.push(1.0)
                        * (squared_distance(place, &spot.position) / morph.radius().powi(2) + 1e-3).powi(-3)
                });
                let sum: nalgebra::Vector4<f32> = weighted.sum();
                [0, 1, 2].map(|channel| (sum[channel] / sum.w) as u8)
            };
            let detail = shown
                .model
                .garment
                .detail
                .reduced(&shown.spots.iter().map(|spot| spot.position).collect::<Vec<_>>(), TRIANGLES);
            let spots = detail.of(&shown.spots);
            let colours = unmarked(spots.iter().map(colour));
            Ok(Same(Arc::new(Model::new(
                Garment::plain(detail, Shading::Coded, &[], &[]),
                Form::Given(spots),
                colours,
            ))))
        };
        let models: Vec<Same<Model>> = candidates.iter().map(model).collect::<Result<_>>()?;
        let mut room = Room::around(&models.iter().flat_map(|model| model.positions()).collect::<Vec<_>>());
        room.camera = portraits.rooms.all.camera;
        Ok(Self { room, models })
    }
}
