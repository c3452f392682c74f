//! The shift of tone towards each other input, like with like, as a function of place and colour.
//!
//! Samples of one colour and place form a cluster. Each takes on the commonest colour among the partners of all that have
//! its colour around it, so a shirt goes to the other's shirt as a whole, wherever their hems lie. A colour whose partner
//! belongs to another, as a button's does to the shirt, shifts as its surroundings do, and so keeps its contrast.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::likeness::{ALIKE, hue, likeness, mean, mode};
use super::skin::Skins;
use super::survey::{Colours, Kind, Layer};
use crate::blend::source::Tone;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::easing::rising;
use crate::model::MAX_INPUTS;

/// The side of a cluster, in √area.
const CELL: f32 = 0.04;
/// How far a colour is taken to be one thing: on a body, on a head, and from one to the other. Then how far its
/// surroundings reach.
const REACH: [f32; 3] = [0.3, 0.2, 0.06];
const SURROUNDINGS: f32 = 0.1;
/// A colour has a partner of its own if it has this share of it, …
const CLAIM: f32 = 0.3;
/// … and any at all if this share of it lies on its like.
const LEAST_LIKE: f32 = 0.15;

#[derive(Clone, Copy, Default)]
struct Cluster {
    kind: Kind,
    place: Vector,
    tone: Tone,
    hue: Vector,
    /// The area that has a say.
    area: f32,
    /// For each input, the mean of its partners that are of its like, and their area.
    partners: [(Tone, f32); MAX_INPUTS],
}

pub(super) struct Tones {
    input: usize,
    clusters: Vec<Cluster>,
    /// For each cluster.
    shifts: Vec<Colours>,
    /// For each cell of space, the clusters in and next to it.
    near: FxHashMap<[i32; 3], Vec<u32>>,
    skins: Skins,
    inputs: usize,
}

/// From 1 at no distance to 0 at the reach.
fn nearness(offset: Vector, reach: f32) -> f32 {
    (1.0 - offset.norm_squared() / (reach * reach)).max(0.0).powi(2)
}

fn cell(place: Vector) -> [i32; 3] {
    place.map(|x| (x / CELL).floor() as i32).into()
}

impl Cluster {
    fn nearness(&self, other: &Self) -> f32 {
        let reach = match (self.kind, other.kind) {
            (Kind::Body, Kind::Body) => REACH[0],
            (Kind::Head, Kind::Head) | (Kind::Eye, Kind::Eye) => REACH[1],
            (Kind::Body, Kind::Head) | (Kind::Head, Kind::Body) => REACH[2],
            _ => return 0.0,
        };
        nearness(self.place - other.place, reach)
    }
}

impl Tones {
    pub fn new(layer: &Layer, cancel: &Cancel) -> Result<Self> {
        let (input, skins) = (layer.input, Skins::new(layer));
        let inputs = layer.sources.len();
        let mut tones =
            Self { input, clusters: Vec::new(), shifts: Vec::new(), near: FxHashMap::default(), skins, inputs };
        tones.gather(layer);
        let clusters = &tones.clusters;
        // For each cluster: those around it that have a say, each with its nearness, and that times its likeness.
        let around = |own: &Cluster| -> Vec<(&Cluster, usize, f32, f32)> {
            let near = clusters.iter().enumerate().map(|(k, other)| (other, k, own.nearness(other)));
            let near = near.filter(|one| one.2 > 0.0 && one.0.area > 0.0);
            near.map(|(other, k, nearness)| (other, k, nearness, nearness * likeness(own.hue, other.hue))).collect()
        };
        let others = || (0..layer.sources.len()).filter(move |&other| other != input);
        let first = |own: &Cluster| {
            let (around, mut found) = (around(own), [(Tone::zeros(), 0.0); MAX_INPUTS]);
            let area: f32 = around.iter().map(|one| one.3 * one.0.area).sum();
            for other in others() {
                let alike = || around.iter().filter(|one| one.3 > 0.02);
                let votes: Vec<(Tone, f32)> =
                    alike().map(|one| (one.0.partners[other].0, one.3 * one.0.partners[other].1)).collect();
                let Some((target, base)) = mode(&votes).zip(mean(alike().map(|one| (one.0.tone, one.3 * one.0.area))))
                else {
                    continue;
                };
                let (mut ours, mut all) = (0.0, 1e-30);
                for &(cluster, _, nearness, affinity) in &around {
                    let (partner, area) = cluster.partners[other];
                    let share = area * likeness(hue(partner - target), Vector::zeros());
                    (ours, all) = (ours + share * affinity.sqrt() * nearness.sqrt(), all + share * nearness);
                }
                let like = votes.iter().map(|vote| vote.1).sum::<f32>() / area;
                found[other] = ((target - base) * rising(like / LEAST_LIKE), rising(ours / all / CLAIM));
            }
            cancel.check().map(|()| found)
        };
        let found = clusters.par_iter().map(first).collect::<Result<Vec<_>>>()?;
        let second = |own: &Cluster| {
            let (around, mut shifts) = (around(own), Colours::default());
            for other in others() {
                let weight = |cluster: &Cluster| {
                    cluster.area * (1.0 - tones.skin_share(other, cluster.tone, cluster.kind)).max(1e-3)
                };
                let (mut claimed, mut surroundings, mut area) = ((Tone::zeros(), 1e-30), (Tone::zeros(), 1e-5), 1e-30);
                for &(cluster, k, _, affinity) in &around {
                    let ((shift, claim), near) = (found[k][other], nearness(own.place - cluster.place, SURROUNDINGS));
                    let share = affinity * cluster.area;
                    (claimed, area) = ((claimed.0 + shift * (share * claim), claimed.1 + share * claim), area + share);
                    if near > 0.0 && own.kind != Kind::Eye {
                        let share = near * claim * weight(cluster);
                        surroundings = (surroundings.0 + shift * share, surroundings.1 + share);
                    }
                }
                shifts[other] = (surroundings.0 / surroundings.1).lerp(&(claimed.0 / claimed.1), claimed.1 / area);
            }
            shifts
        };
        tones.shifts = clusters.par_iter().map(second).collect();
        Ok(tones)
    }

    /// How far a colour is skin that goes with another input's.
    fn skin_share(&self, other: usize, tone: Tone, kind: Kind) -> f32 {
        if self.skins.are_people([self.input, other]) && kind != Kind::Eye {
            self.skins.share(self.input, tone)
        } else {
            0.0
        }
    }

    fn gather(&mut self, layer: &Layer) {
        let (mut numbers, mut areas) = (FxHashMap::default(), Vec::new());
        for sample in layer.samples.iter().filter(|sample| sample.face.kind != Kind::Apart) {
            let (tone, kind) = (sample.tones[self.input].unwrap_or_default(), sample.face.kind);
            let key = (cell(sample.place), <[i32; 3]>::from(hue(tone).map(|x| (x / ALIKE).round() as i32)), kind);
            let number = *numbers.entry(key).or_insert(self.clusters.len());
            if number == self.clusters.len() {
                self.clusters.push(Cluster { kind, ..Cluster::default() });
                areas.push(0.0);
                for step in (0..27).map(|k| [k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1]) {
                    self.near
                        .entry([0, 1, 2].map(|k| key.0[k].saturating_add(step[k])))
                        .or_default()
                        .push(number as u32);
                }
            }
            let mut cluster = self.clusters[number];
            areas[number] += sample.area;
            (cluster.place, cluster.tone) =
                (cluster.place + sample.place * sample.area, cluster.tone + tone * sample.area);
            cluster.area += if sample.face.has_say() { sample.area } else { 0.0 };
            for (other, partner) in sample.tones.iter().enumerate().filter_map(|(other, tone)| Some((other, (*tone)?)))
            {
                // Only skin has skin for its like, and an eye has none.
                let theirs =
                    if self.skins.are_people([self.input, other]) { self.skins.share(other, partner) } else { 0.0 };
                let weight = sample.area * (1.0 - (self.skin_share(other, tone, kind) - theirs).abs()).powi(2);
                cluster.partners[other] =
                    (cluster.partners[other].0 + partner * weight, cluster.partners[other].1 + weight);
            }
            self.clusters[number] = cluster;
        }
        for (cluster, area) in self.clusters.iter_mut().zip(areas) {
            (cluster.place, cluster.tone) = (cluster.place / area, cluster.tone / area);
            cluster.hue = hue(cluster.tone);
            cluster.partners.iter_mut().for_each(|partner| partner.0 /= partner.1.max(1e-30));
        }
    }

    /// A colour at a place, as it is at each input's weight.
    pub fn colours(&self, place: Vector, tone: Tone, kind: Kind) -> Colours {
        let (own, count, mut shifts, mut total) = (hue(tone), self.inputs, Colours::default(), 1e-30);
        for &k in self.near.get(&cell(place)).into_iter().flatten().filter(|_| kind != Kind::Apart) {
            let cluster = &self.clusters[k as usize];
            let nearness = nearness(place - cluster.place, 1.25 * CELL);
            // Those out of reach count only as long as nothing like it has been found.
            if (nearness > 0.0 || total < 1e-2) && (cluster.kind == Kind::Eye) == (kind == Kind::Eye) {
                let weight = (nearness + 1e-4) * likeness(own, cluster.hue).powi(2);
                shifts[..count]
                    .iter_mut()
                    .zip(&self.shifts[k as usize])
                    .for_each(|(sum, shift)| *sum += shift * weight);
                total += weight;
            }
        }
        let skin = if matches!(kind, Kind::Body | Kind::Head) { self.skins.share(self.input, tone) } else { 0.0 };
        let mut colours = shifts.map(|shift| tone + shift / total);
        for (other, colour) in colours[..count].iter_mut().enumerate() {
            *colour =
                self.skins.carried([self.input, other], tone).map_or(*colour, |theirs| colour.lerp(&theirs, skin));
        }
        colours
    }
}
