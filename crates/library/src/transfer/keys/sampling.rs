//! The steps of the target's vertices, read from their partners on the source.
//!
//! A rim takes those of the source's rim, and a vertex whose partner fits takes that one's. Any other, as inside a mouth
//! or in the fold of a lid, takes what lies smoothly between.

use super::faces::Face;
use super::openings::Opening;
use super::pinning::Pinning;
use super::roles::{FACE, Role};
use crate::error::Result;
use crate::geometry::easing::fading;
use crate::geometry::graph::smoothing::pull;
use crate::geometry::{SurfacePoint, Vector};
use crate::transfer::figure::Figure;
use crate::transfer::wrap::{Partner, Wrap};

/// How many keys are smoothed at once.
pub(super) const BATCH: usize = 8;
/// What normals at a right angle count for: in √area, or where there is a face, in half widths of its openings.
const SLACK: [f32; 2] = [0.004, 0.2];
/// Within so many half widths of the rim of a lip and of a lid, that counts for more than a vertex's partner. No two lids
/// fold alike.
const MARGINS: [f32; 2] = [0.3, 0.7];
/// Between lids that are nearer than this, in half widths, there is no gap to close.
const NARROW: f32 = 0.03;
/// How many vertices of a thing that is worn on the face say how it moves.
const PROBES: usize = 32;

pub(super) struct Sampling<'a> {
    figures: [&'a Figure<'a>; 2],
    /// Those that some key may move, and their partners.
    vertices: Vec<u32>,
    spots: Vec<SurfacePoint>,
    pairs: Vec<[&'a Opening; 2]>,
    pinning: Option<Pinning>,
    /// For each piece such as glasses or hair, those of the vertices whose partner is the skin of the face. They move as one.
    worn: Vec<Vec<usize>>,
}

/// A key of the source, with a step for each vertex.
pub(super) struct Steps {
    pub own: Vec<Vector>,
    /// As the wrap has turned and scaled them.
    pub mapped: Vec<Vector>,
}

fn is_sampled(role: Role) -> bool {
    matches!(role, Role::Skin | Role::Other)
}

/// The partners of some vertices. On the face, skin goes with skin, and what is seen with what is seen. Lids and lips
/// touch, so a partner must also be on the same one.
fn partners(
    [source, target]: [&Figure; 2],
    (wrapped, vertices): (&[Vector], &[u32]),
    faces: Option<[&Face; 2]>,
    roles: &[Role],
) -> Result<Vec<Partner>> {
    let wrap = Wrap::new(source, wrapped, |piece| is_sampled(roles[piece]))?;
    let Some([own, theirs]) = faces else { return wrap.partners((target, vertices), SLACK[0], |_, _| 0.0) };
    let mut sides = Vec::new();
    for [own, theirs] in own.pairs(theirs) {
        let of_source = source.sides_between([&own.rims[0], &own.rims[1]])?;
        let of_face = |face: &[u32; 3]| face.iter().map(|&corner| of_source[corner as usize]).sum::<f32>() / 3.0;
        let mut of_target = target.sides_between([&theirs.rims[0], &theirs.rims[1]])?;
        for (side, &point) in of_target.iter_mut().zip(&target.points) {
            *side *= f32::from(theirs.site.local(point).norm() < 3.0);
        }
        sides.push((source.triangles.iter().map(of_face).collect::<Vec<_>>(), of_target));
    }
    let is_face = |(&point, &piece): (&Vector, &u32)| piece as usize == theirs.skin && theirs.is_near(point, FACE);
    let (is_face, scale): (Vec<bool>, _) =
        (target.points.iter().zip(&target.piece_of).map(is_face).collect(), theirs.scale());
    let penalty = |vertex: usize, face: u32| {
        if !is_face[vertex] {
            return 0.0;
        }
        let crossing: f32 = sides.iter().map(|sides| (-sides.0[face as usize] * sides.1[vertex]).max(0.0)).sum();
        let is_hidden = source.triangles[face as usize].iter().all(|&corner| !source.is_seen[corner as usize]);
        let unlike =
            if source.piece_at(face) == own.skin { f32::from(is_hidden && target.is_seen[vertex]) } else { 4.0 };
        4.0 * crossing + unlike * scale * scale
    };
    wrap.partners((target, vertices), SLACK[1] * scale, penalty)
}

impl<'a> Sampling<'a> {
    /// `is_moved` says for each vertex of the source whether a key moves it.
    pub fn new(
        figures @ [source, target]: [&'a Figure<'a>; 2],
        (wrapped, is_moved): (&[Vector], &[bool]),
        faces: Option<[&'a Face; 2]>,
        roles: [&[Role]; 2],
    ) -> Result<Self> {
        let pieces: Vec<usize> = (0..target.pieces.len()).filter(|&piece| is_sampled(roles[1][piece])).collect();
        let all: Vec<u32> = target.members(&pieces).map(|vertex| vertex as u32).collect();
        let partners = partners(figures, (wrapped, &all), faces, roles[0])?;
        let pairs: Vec<_> = faces.into_iter().flat_map(|[own, theirs]| own.pairs(theirs)).collect();
        let pins = || pairs.iter().flat_map(|pair| pair[1].rims.iter().flatten().copied());

        let mut may_move = vec![false; target.points.len()];
        let moves = |partner: &Partner| source.corners(&partner.spot).any(|corner| is_moved[corner.0]);
        let moving = all.iter().zip(&partners).filter(|it| moves(it.1)).map(|it| *it.0 as usize);
        for vertex in moving.chain(pins().flat_map(|spot| target.corners(&spot)).map(|corner| corner.0)) {
            target.network.neighbours(vertex).chain([vertex as u32]).for_each(|near| may_move[near as usize] = true);
        }
        let (vertices, partners): (Vec<u32>, Vec<_>) =
            all.into_iter().zip(partners).filter(|it| may_move[it.0 as usize]).unzip();
        let pull = |(&vertex, partner): (&u32, &Partner)| {
            let margins = pairs.iter().map(|[_, own]| {
                let (point, margin) =
                    (target.points[vertex as usize], MARGINS[usize::from(own.eye.is_some())] * own.site.half_width);
                let is_near = own.site.local(point).norm() < 2.0;
                if is_near { margin * fading(own.distance(target, point) / margin) } else { 0.0 }
            });
            pull(target.areas[vertex as usize], margins.fold(partner.misfit / 2.0, f32::max))
        };
        let pulls = vertices.iter().zip(&partners).map(pull).collect();
        let pinning = (!vertices.is_empty()).then(|| Pinning::new(target, &vertices, pulls, pins())).transpose()?;

        let piece = |number: usize| target.piece_of[vertices[number] as usize] as usize;
        let is_worn = |&number: &usize| {
            faces.is_some_and(|[own, theirs]| {
                piece(number) != theirs.skin
                    && source.piece_at(partners[number].spot.triangle) == own.skin
                    && theirs.is_near(target.points[vertices[number] as usize], FACE)
            })
        };
        let worn: Vec<usize> = (0..vertices.len()).filter(is_worn).collect();
        let worn = worn.chunk_by(|&a, &b| piece(a) == piece(b)).map(<[usize]>::to_vec).collect();
        let spots = partners.iter().map(|partner| partner.spot).collect();
        Ok(Self { figures, pinning, vertices, spots, pairs, worn })
    }

    /// The steps of the target's rims. A lid crosses the same share of its gap as the source's does of that.
    fn of_rims(&self, key: &Steps) -> impl Iterator<Item = Vector> {
        let [source, target] = self.figures;
        self.pairs.iter().flat_map(move |[own, theirs]| {
            let map = theirs.site.axes * own.site.axes.transpose() * (theirs.site.half_width / own.site.half_width);
            let places = own.rims.iter().flat_map(|rim| rim.iter().enumerate());
            places.map(move |(place, spot)| {
                if own.eye.is_none() {
                    return spot.blend(&source.triangles, &key.mapped);
                }
                let (step, up) = (spot.blend(&source.triangles, &key.own), own.site.axes.column(1));
                let [gap, image] = [(own, source), (theirs, target)]
                    .map(|(opening, figure)| figure.at(&opening.rims[0][place]) - figure.at(&opening.rims[1][place]));
                let share =
                    step.dot(&up) * gap.dot(&up) / (gap.dot(&up).powi(2) + (NARROW * own.site.half_width).powi(2));
                map * step + (image - map * gap) * share.clamp(-1.0, 1.0)
            })
        })
    }

    /// For each of up to [`BATCH`] keys, a step for each vertex of the target.
    pub fn steps(&self, keys: &[Steps]) -> Vec<Vec<Vector>> {
        let [source, target] = self.figures;
        let pins = self.pairs.iter().map(|pair| 2 * pair[0].rims[0].len()).sum();
        let [mut values, mut goals] = [self.vertices.len(), pins].map(|count| vec![[0.0; 3 * BATCH]; count]);
        for (lane, key) in keys.iter().enumerate() {
            let steps = self.spots.iter().map(|spot| spot.blend(&source.triangles, &key.mapped));
            for (value, step) in values.iter_mut().chain(&mut goals).zip(steps.chain(self.of_rims(key))) {
                value.as_chunks_mut().0[lane] = step.into();
            }
        }
        for worn in &self.worn {
            // What a still part of it would add to the median is zeros.
            let members = target.pieces.of(target.piece_of[self.vertices[worn[0]] as usize] as usize).len();
            let stride = members.div_ceil(PROBES);
            let median = std::array::from_fn(|lane| {
                let mut all: Vec<f32> = worn.iter().step_by(stride).map(|&number| values[number][lane]).collect();
                all.resize(members.div_ceil(stride), 0.0);
                all.sort_by(f32::total_cmp);
                all[all.len() / 2]
            });
            worn.iter().for_each(|&number| values[number] = median);
        }
        self.pinning.iter().for_each(|pinning| pinning.apply(&mut values, &goals));
        let of_lane = |lane: usize| {
            let mut steps = vec![Vector::zeros(); target.points.len()];
            for (&vertex, value) in self.vertices.iter().zip(&values) {
                steps[vertex as usize] = Vector::from_column_slice(&value[3 * lane..][..3]);
            }
            steps
        };
        (0..keys.len()).map(of_lane).collect()
    }
}
