//! The steps of the target's vertices, read from their partners on the source.
//!
//! A vertex whose partner fits takes its step. One that has none near, as inside a mouth, takes what lies smoothly between
//! those around it.

use super::faces::Face;
use super::roles::{FACE, Role};
use crate::error::Result;
use crate::geometry::smoothing::{Smoothing, pull};
use crate::geometry::{SurfacePoint, Vector};
use crate::transfer::figure::Figure;
use crate::transfer::wrap::Wrap;

/// How many keys are smoothed at once.
pub(super) const BATCH: usize = 8;
/// What normals at a right angle count for: in √area, and at most in half widths of the face's openings.
const SLACK: [f32; 2] = [0.004, 0.2];
/// How many vertices of a thing that is worn on the face say how it moves.
const PROBES: usize = 32;

pub(super) struct Sampling<'a> {
    figures: [&'a Figure<'a>; 2],
    /// Those that some key may move, and their partners.
    vertices: Vec<u32>,
    spots: Vec<SurfacePoint>,
    smoothing: Option<Smoothing>,
    /// For each piece such as glasses or hair, those of the vertices whose partner is the skin of the face. They move as one.
    worn: Vec<Vec<usize>>,
}

impl<'a> Sampling<'a> {
    /// `is_moved` says for each vertex of the source whether a key moves it.
    pub fn new(
        figures @ [source, target]: [&'a Figure<'a>; 2],
        (wrapped, is_moved): (&[Vector], &[bool]),
        faces: Option<[&Face; 2]>,
        roles: [&[Role]; 2],
    ) -> Result<Self> {
        let is_sampled = |role: Role| matches!(role, Role::Skin | Role::Other);
        let pieces: Vec<usize> = (0..target.pieces.len()).filter(|&piece| is_sampled(roles[1][piece])).collect();
        let all: Vec<u32> = target.members(&pieces).map(|vertex| vertex as u32).collect();
        let scale = faces.map_or(0.0, |faces| faces[1].scale());
        let is_on_face: Vec<bool> =
            target.points.iter().map(|&it| faces.is_some_and(|faces| faces[1].is_near(it, FACE))).collect();
        let is_skin = |vertex: usize| roles[1][target.piece_of[vertex] as usize] == Role::Skin;

        // Lids and lips touch, so a partner must be on the same one.
        let mut sides = Vec::new();
        for (own, theirs) in faces.iter().flat_map(|[own, theirs]| own.openings.iter().zip(&theirs.openings)) {
            let Some((own, theirs)) = own.as_ref().zip(theirs.as_ref()) else { continue };
            let of_source = source.sides_between([&own.rims[0], &own.rims[1]])?;
            let of_faces: Vec<f32> = source
                .triangles
                .iter()
                .map(|it| it.iter().map(|&k| of_source[k as usize]).sum::<f32>() / 3.0)
                .collect();
            let mut of_target = target.sides_between([&theirs.rims[0], &theirs.rims[1]])?;
            for (side, &point) in of_target.iter_mut().zip(&target.points) {
                *side *= f32::from(theirs.site.local(point).norm() < 3.0);
            }
            sides.push((of_faces, of_target));
        }
        let penalty = |vertex: usize, face: u32| {
            if !is_on_face[vertex] || !is_skin(vertex) {
                return 0.0;
            }
            let crossing: f32 = sides.iter().map(|sides| (-sides.0[face as usize] * sides.1[vertex]).max(0.0)).sum();
            if roles[0][source.piece_at(face)] == Role::Skin { 4.0 * crossing } else { 4.0 * scale * scale }
        };
        let slack = if scale > 0.0 { SLACK[1] * scale } else { SLACK[0] };
        let partners = Wrap::new(source, wrapped, |piece| is_sampled(roles[0][piece]))?.partners(
            (target, &all),
            slack,
            penalty,
        )?;

        let mut may_move = vec![false; target.points.len()];
        for (&vertex, _) in
            all.iter().zip(&partners).filter(|it| source.corners(&it.1.spot).any(|corner| is_moved[corner.0]))
        {
            target.network.neighbours(vertex as usize).chain([vertex]).for_each(|near| may_move[near as usize] = true);
        }
        let (vertices, partners): (Vec<u32>, Vec<_>) =
            all.into_iter().zip(partners).filter(|it| may_move[it.0 as usize]).unzip();
        let pulls =
            vertices.iter().zip(&partners).map(|(&it, partner)| pull(target.areas[it as usize], partner.misfit / 2.0));
        let smoothing = (!vertices.is_empty()).then(|| Smoothing::new(&target.network, &vertices, pulls.collect()));
        let is_worn = |&number: &usize| {
            let vertex = vertices[number] as usize;
            is_on_face[vertex]
                && !is_skin(vertex)
                && roles[0][source.piece_at(partners[number].spot.triangle)] == Role::Skin
        };
        let worn: Vec<usize> = (0..vertices.len()).filter(is_worn).collect();
        let piece = |number: usize| target.piece_of[vertices[number] as usize];
        let worn = worn.chunk_by(|&a, &b| piece(a) == piece(b)).map(<[usize]>::to_vec).collect();
        let spots = partners.iter().map(|partner| partner.spot).collect();
        Ok(Self { figures, smoothing: smoothing.transpose()?, vertices, spots, worn })
    }

    /// For each of up to [`BATCH`] keys, a step for each vertex of the target, from one for each of the source.
    pub fn steps(&self, keys: &[Vec<Vector>]) -> Vec<Vec<Vector>> {
        let [source, target] = self.figures;
        let mut values = vec![[0.0; 3 * BATCH]; self.vertices.len()];
        for (lane, key) in keys.iter().enumerate() {
            for (value, spot) in values.iter_mut().zip(&self.spots) {
                value.as_chunks_mut().0[lane] = spot.blend(&source.triangles, key).into();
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
        self.smoothing.iter().for_each(|smoothing| smoothing.apply(&mut values));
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
