//! The eyes and the mouth of the source, their partners on the target, and the wrap that lays rim on rim.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::openings::{Opening, Site};
use super::pinning::Pinning;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::graph::smoothing::pull;
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::surface::similarity::{Motion, moved_as_one};
use crate::geometry::vector::unit;
use crate::model::Sparse;
use crate::transfer::figure::{Eye, Figure, aligned};

/// A key moves a vertex if that takes this share of its largest step.
const MOVED: f32 = 0.05;
/// How many vertices of each key look for one that they are torn from.
const PROBES: usize = 1024;
/// A key tears two vertices apart if they are nearer than the first share of its step, and it parts them by the second.
const TORN: [f32; 2] = [0.25, 0.6];
/// The lids of an eye reach so many of its radii from its centre.
pub(super) const LIDS: f32 = 1.9;
/// A direction counts as an axis of its file above this cosine, of 30°.
const ALIGNED: f32 = 0.866;
/// How far the skin follows a rim that is moved onto its partner, in half widths.
const FOLLOWING: f32 = 0.6;

/// The face of one figure.
pub(super) struct Face {
    pub skin: usize,
    /// Those of the target are the partners of the source's, in their order.
    pub openings: Vec<Option<Opening>>,
}

/// Where a key parts skin from skin.
struct Tear {
    places: Vec<Vector>,
    /// The mean of what moves more, against what it leaves.
    parting: Vector,
    strength: f32,
}

impl Tear {
    fn centre(&self) -> Vector {
        self.places.iter().sum::<Vector>() / self.places.len() as f32
    }
}

impl Face {
    pub fn found(&self) -> impl Iterator<Item = (usize, &Opening)> + Clone {
        self.openings.iter().enumerate().filter_map(|(number, opening)| Some((number, opening.as_ref()?)))
    }

    /// Each of its openings that has a partner, with that.
    pub fn pairs<'a>(&'a self, theirs: &'a Self) -> impl Iterator<Item = [&'a Opening; 2]> {
        self.found().filter_map(|(number, own)| Some([own, theirs.openings[number].as_ref()?]))
    }

    pub fn mouth(&self) -> Option<(usize, &Opening)> {
        self.found().find(|opening| opening.1.eye.is_none())
    }

    /// The mean half width of its openings.
    pub fn scale(&self) -> f32 {
        self.found().map(|opening| opening.1.site.half_width).sum::<f32>() / self.found().count().max(1) as f32
    }

    /// Whether a point is within so many half widths of one of them.
    pub fn is_near(&self, point: Vector, reach: f32) -> bool {
        self.found().any(|opening| (point - opening.1.site.centre).norm() < reach * self.scale())
    }

    /// The face that these keys move, if they move lids or part lips.
    pub fn of_source(source: &Figure, keys: &[Sparse]) -> Result<Option<Self>> {
        // For each vertex, how many keys move it.
        let mut moves = vec![0.0; source.points.len()];
        for key in keys {
            let least = MOVED * key.largest();
            key.iter().for_each(|(vertex, step)| moves[vertex] += f32::from(Vector::from(step).norm() > least));
        }
        let moved_area = |piece: usize| {
            source
                .members(&[piece])
                .filter(|&it| source.is_seen[it])
                .map(|it| source.areas[it] * moves[it])
                .sum::<f32>()
        };
        let Some(skin) = source.surfaces().max_by_key(|&piece| moved_area(piece).to_bits()) else { return Ok(None) };
        let has_lids = |eye: &&Eye| source.members(&[skin]).any(|it| moves[it] > 0.0 && is_lid(eye, source.points[it]));
        let eyes: Vec<&Eye> = source.eyes.iter().filter(|eye| !eye.pieces.contains(&skin)).filter(has_lids).collect();
        let tear = widest_tear(source, skin, keys)?;

        let mouth = tear.as_ref().map(|tear| {
            let centre = tear.centre();
            let spread = tear.places.iter().map(|place| (place - centre).norm_squared()).sum::<f32>();
            (centre, (1.5 * (spread / tear.places.len() as f32).sqrt()).max(0.8 * tear.parting.norm()))
        });
        let seeds: Vec<(Vector, f32)> =
            eyes.iter().map(|eye| (eye.ball.centre, eye.ball.radius)).chain(mouth).collect();
        let around = |&it: &usize| {
            source.is_seen[it] && seeds.iter().any(|seed| (source.points[it] - seed.0).norm() < 2.0 * seed.1)
        };
        let front = aligned(
            source.members(&[skin]).filter(around).map(|it| source.normals[it] * source.areas[it]).sum(),
            ALIGNED,
        );
        let up = match (&tear, &eyes[..]) {
            (Some(tear), []) => -tear.parting,
            (Some(tear), _) => eyes.iter().map(|eye| eye.ball.centre - tear.centre()).sum(),
            (None, [one, other]) => front.cross(&(one.ball.centre - other.ball.centre)),
            _ => source.posed.model.upwards().cast(),
        };
        let along = unit(aligned(up - front * up.dot(&front), ALIGNED).cross(&front));
        if along == Vector::zeros() {
            return Ok(None);
        }
        let axes = Matrix3::from_columns(&[along, front.cross(&along), front]);
        let mouth =
            mouth.map(|(centre, half_width)| Opening::of_mouth(source, skin, Site { centre, axes, half_width }));
        let eyes = eyes.into_iter().filter_map(|eye| Opening::of_eye(source, skin, eye, axes));
        let openings: Vec<_> = eyes.chain(mouth.transpose()?.flatten().filter(|it| !it.is_sealed)).map(Some).collect();
        Ok((!openings.is_empty()).then_some(Self { skin, openings }))
    }

    /// How the wrap moves the skin around the source's openings, as a whole.
    pub fn motion(&self, source: &Figure, wrapped: &[Vector]) -> Motion {
        let members = source.pieces.of(self.skin).iter().map(|&vertex| vertex as usize);
        let near: Vec<usize> = members.filter(|&it| self.is_near(source.points[it], 3.0)).collect();
        let weight = |vertex: usize| source.areas[vertex] * if source.is_seen[vertex] { 1.0 } else { 1e-3 };
        moved_as_one(near.iter().map(|&vertex| (source.points[vertex], wrapped[vertex], weight(vertex))))
    }

    /// The target's face, which is looked for where the source's lies on it.
    pub fn on_target(&self, [source, target]: [&Figure; 2], wrapped: &[Vector]) -> Result<Self> {
        let (motion, mut votes) = (self.motion(source, wrapped), vec![0.0; target.pieces.len()]);
        for vertex in
            source.members(&[self.skin]).filter(|&it| source.is_seen[it] && self.is_near(source.points[it], 2.0))
        {
            votes[target.piece_at(target.closest(wrapped[vertex]).triangle)] += source.areas[vertex];
        }
        let skin = (0..votes.len()).max_by_key(|&piece| votes[piece].to_bits()).unwrap_or(0);
        let partner = |(_, own): (usize, &Opening)| {
            let middles = own.rims.iter().map(|rim| rim[rim.len() / 2].blend(&source.triangles, wrapped));
            let site = Site {
                centre: middles.sum::<Vector>() / 2.0,
                axes: motion.map * own.site.axes / motion.scale(),
                half_width: own.site.half_width * motion.scale(),
            };
            if own.eye.is_none() {
                return Opening::of_mouth(target, skin, site);
            }
            let beside = |eye: &&Eye| (eye.ball.centre - site.centre).norm() - eye.ball.radius;
            let eyes = target.eyes.iter().filter(|eye| !eye.pieces.contains(&skin) && beside(eye) < site.half_width);
            let nearest = eyes.min_by(|a, b| beside(a).total_cmp(&beside(b)));
            Ok(nearest.and_then(|eye| Opening::of_eye(target, skin, eye, site.axes)))
        };
        let openings = self.found().map(|own| if motion.scale().is_normal() { partner(own) } else { Ok(None) });
        Ok(Self { skin, openings: openings.collect::<Result<_>>()? })
    }

    /// Moves the rims of the wrapped source onto the target's, and its skin with them.
    pub fn lay_on(&self, theirs: &Self, [source, target]: [&Figure; 2], wrapped: &mut [Vector]) -> Result<()> {
        let pins =
            || self.pairs(theirs).flat_map(|[own, theirs]| own.rims.iter().flatten().zip(theirs.rims.iter().flatten()));
        let misses: Vec<[f32; 3]> =
            pins().map(|(own, goal)| (target.at(goal) - own.blend(&source.triangles, wrapped)).into()).collect();
        let near = source.pieces.of(self.skin).iter().filter(|&&it| self.is_near(source.points[it as usize], 5.0));
        let near: Vec<u32> = near.copied().collect();
        if near.is_empty() {
            return Ok(());
        }
        let pulls = near.iter().map(|&it| pull(source.areas[it as usize], FOLLOWING * self.scale())).collect();
        let mut steps = vec![[0.0; 3]; near.len()];
        Pinning::new(source, &near, pulls, pins().map(|pin| *pin.0))?.apply(&mut steps, &misses);
        near.iter().zip(steps).for_each(|(&vertex, step)| wrapped[vertex as usize] += Vector::from(step));
        (0..wrapped.len()).for_each(|vertex| wrapped[vertex] = wrapped[source.firsts[vertex] as usize]);
        Ok(())
    }
}

fn is_lid(eye: &Eye, point: Vector) -> bool {
    (point - eye.ball.centre).norm() < LIDS * eye.ball.radius
}

/// The tear of the key that opens the mouth widest.
fn widest_tear(source: &Figure, skin: usize, keys: &[Sparse]) -> Result<Option<Tear>> {
    let counts = |&vertex: &u32| !source.eyes.iter().any(|eye| is_lid(eye, source.points[vertex as usize]));
    let vertices: Vec<u32> = source.pieces.of(skin).iter().copied().filter(counts).collect();
    let tree = KdTree::of(vertices.iter().map(|&vertex| source.points[vertex as usize]))?;
    let tear = |key: &Sparse| {
        let own = key.iter().filter(|step| source.is_seen[step.0] && vertices.binary_search(&(step.0 as u32)).is_ok());
        let mut steps: Vec<(usize, Vector)> = own.map(|(vertex, step)| (vertex, step.into())).collect();
        let largest = steps.iter().map(|step| step.1.norm()).fold(0.0, f32::max);
        steps.retain(|step| step.1.norm() > largest / 2.0);
        let (stride, mut places, mut partings) = (steps.len().div_ceil(PROBES).max(1), Vec::new(), Vector::zeros());
        let mut area = 0.0;
        for &(vertex, step) in steps.iter().step_by(stride) {
            let (point, parting) = (source.points[vertex], |other: u32| step - key.of(vertices[other as usize]));
            let is_torn = |other: u32| parting(other).norm() > TORN[1] * step.norm();
            if let Some(other) = tree.nearest_where(point.cast().into(), (TORN[0] * step.norm()).into(), is_torn) {
                (partings, area) = (partings + parting(other), area + source.areas[vertex] * stride as f32);
                places.push(point);
            }
        }
        let parting = partings / places.len() as f32;
        (places.len() > 2).then(|| Tear { strength: area.sqrt() * parting.norm(), places, parting })
    };
    let tears: Vec<Tear> = keys.par_iter().filter_map(tear).collect();
    Ok(tears.into_iter().max_by(|a, b| a.strength.total_cmp(&b.strength)))
}
