//! The loose pieces of a model that keep their form in a warp: eyes, and rigid things such as wheels and buttons.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::easing::fading;
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::surface::balls::{Ball, eyes};
use crate::geometry::surface::similarity::{Motion, moved_as_one};
use crate::geometry::{Lists, Vector, parts, sides};
use crate::model::{Posed, Region};
use crate::shape::surface::Surface;

/// The largest rigid thing has this area. All lengths here are in √area.
const SMALL: f32 = 0.08;
/// A smaller piece is rigid even if it is only a cap, as a button may be.
const TINY: f32 = 0.001;
/// Any other is a body: its mean normal is no longer than that of a bowl. A brow or a patch of cloth lies flat.
const OPENNESS: f32 = 0.65;
/// A piece that the warp moves from any similarity by this share of its size has another form on the other model.
const MISFIT: f32 = 0.25;
/// How far a rigid thing takes its surroundings along.
const SEAT: f32 = 0.02;
/// In radii of an eye: how far the lids lie on it, and where that has faded.
const LIDS: [f32; 2] = [1.25, 1.9];

pub(super) struct Forms {
    eyes: Vec<(Ball, Vec<u32>)>,
    rigid: Vec<Vec<u32>>,
}

/// What is known of each vertex of a model's whole surface.
pub(super) struct Known<'a> {
    pub whole: &'a Surface,
    pub is_seen: &'a [bool],
    pub is_lone: &'a [bool],
    /// For each vertex of the file, or empty.
    pub regions: &'a [u8],
    /// Whose rig tells what bends.
    pub posed: Option<&'a Posed>,
}

impl Forms {
    pub fn new(Known { whole, is_seen, is_lone, regions, posed }: &Known) -> Self {
        let (piece_of, count) = parts(whole.positions.len(), sides(&whole.triangles));
        let pieces = Lists::new(count, piece_of.iter().copied().zip(0_u32..));
        let weighted =
            |piece: usize| pieces.of(piece).iter().map(|&v| (whole.positions[v as usize], whole.areas[v as usize]));
        let area = |piece: usize| weighted(piece).map(|point| point.1).sum::<f32>();
        let region =
            |vertex: u32| regions.get(whole.to_file[vertex as usize] as usize).map(|&k| Region::ALL[k as usize]);
        let mut small: Vec<usize> =
            (0..count).filter(|&piece| area(piece) < SMALL && !is_lone[pieces.of(piece)[0] as usize]).collect();

        let is_on_head = |piece: usize| region(pieces.of(piece)[0]).is_none_or(|region| region == Region::Head);
        let eyes = eyes((&whole.positions, &whole.areas), &pieces, &mut small, is_on_head)
            .into_iter()
            .map(|(ball, own)| (ball, own.into_iter().flat_map(|piece| pieces.of(piece)).copied().collect::<Vec<_>>()))
            .filter(|(_, members)| members.iter().any(|&vertex| is_seen[vertex as usize]))
            .collect();

        small.retain(|&piece| {
            let members = pieces.of(piece);
            let facing: Vector = members.iter().map(|&v| whole.normals[v as usize] * whole.areas[v as usize]).sum();
            members.iter().any(|&vertex| is_seen[vertex as usize])
                && members.iter().all(|&vertex| region(vertex) != Some(Region::Head))
                && (area(piece) < TINY || facing.norm() < OPENNESS * area(piece))
        });
        let files = small.iter().flat_map(|&piece| pieces.of(piece)).map(|&vertex| whole.to_file[vertex as usize]);
        let shares = posed.filter(|_| !small.is_empty()).and_then(|posed| posed.shares(files));
        let mut shares = shares.as_deref();
        small.retain(|&piece| {
            let members = pieces.of(piece);
            match shares.as_mut().and_then(|rest| rest.split_off(..members.len())) {
                Some(own) => own[0].iter().any(|first| {
                    own.iter().all(|shares| shares.iter().any(|share| share.0 == first.0 && share.1 > 0.9))
                        || area(piece) < TINY
                }),
                None => members.iter().all(|&vertex| region(vertex) == region(members[0])),
            }
        });
        Self { eyes, rigid: small.into_iter().map(|piece| pieces.of(piece).to_vec()).collect() }
    }

    /// Gives each its form again among the images of all vertices, and seats it there.
    pub fn restore(&self, known: &Known, images: &mut [Vector], cancel: &Cancel) -> Result<()> {
        self.restore_rigid(known.whole, images, cancel)?;
        for (ball, members) in &self.eyes {
            cancel.check()?;
            restore_eye(known, (*ball, members), images);
        }
        Ok(())
    }

    fn restore_rigid(&self, whole: &Surface, images: &mut [Vector], cancel: &Cancel) -> Result<()> {
        let mut steps: Vec<(u32, Vector)> = Vec::new();
        for members in &self.rigid {
            let motion = moved_as_one(members.iter().map(|&v| term(whole, images, v as usize)));
            let own = members.iter().map(|&v| (v, motion.apply(whole.positions[v as usize]) - images[v as usize]));
            let square = |(vertex, step): (u32, Vector)| whole.areas[vertex as usize] * step.norm_squared();
            let size = members.iter().map(|&vertex| square((vertex, images[vertex as usize] - motion.to))).sum::<f32>();
            if own.clone().map(square).sum::<f32>() < MISFIT * MISFIT * size {
                steps.extend(own);
            }
        }
        if steps.is_empty() {
            return Ok(());
        }
        let places: Vec<[f64; 3]> = steps.iter().map(|step| whole.positions[step.0 as usize].cast().into()).collect();
        let (tree, mut is_rigid) = (KdTree::new(&places, cancel)?, vec![false; images.len()]);
        for &(vertex, step) in &steps {
            (images[vertex as usize], is_rigid[vertex as usize]) = (images[vertex as usize] + step, true);
        }
        for (vertex, point) in whole.positions.iter().enumerate().filter(|point| !is_rigid[point.0]) {
            if let Some(nearest) = tree.nearest_within(point.cast().into(), SEAT.into()) {
                let (other, step) = steps[nearest as usize];
                images[vertex] += step * fading((whole.positions[other as usize] - point).norm() / SEAT);
            }
        }
        Ok(())
    }
}

pub(super) fn term(whole: &Surface, images: &[Vector], vertex: usize) -> (Vector, Vector, f32) {
    (whole.positions[vertex], images[vertex], whole.areas[vertex])
}

/// The eye looks as the face around it does, has the size of its socket, and lies where what is seen of it went. The lids
/// slide on it, and keep their height over it.
fn restore_eye(Known { whole, is_seen, is_lone, .. }: &Known, (ball, members): (Ball, &[u32]), images: &mut [Vector]) {
    let radii = |vertex: usize| (whole.positions[vertex] - ball.centre).norm() / ball.radius;
    let near: Vec<usize> = (0..images.len()).filter(|&vertex| radii(vertex) < 6.0 && !is_lone[vertex]).collect();
    let of_seen = |vertices: &mut dyn Iterator<Item = usize>| {
        let terms: Vec<_> = vertices.filter(|&v| is_seen[v]).map(|vertex| term(whole, images, vertex)).collect();
        moved_as_one(terms.into_iter())
    };
    let face = of_seen(&mut near.iter().copied());
    let socket = of_seen(&mut near.iter().copied().filter(|&vertex| radii(vertex) < LIDS[0]));
    let front = of_seen(&mut members.iter().map(|&vertex| vertex as usize));
    let motion = Motion { map: face.map * (socket.scale() / face.scale().max(1e-9)), ..front };
    let (centre, radius) = (motion.apply(ball.centre), motion.scale() * ball.radius);
    for &vertex in near.iter().filter(|&&vertex| radii(vertex) < LIDS[1]) {
        let (offset, hold) = (images[vertex] - centre, fading((radii(vertex) - LIDS[0]) / (LIDS[1] - LIDS[0])));
        images[vertex] += offset * (hold * (radii(vertex) * radius / offset.norm().max(1e-9) - 1.0));
    }
    members.iter().for_each(|&vertex| images[vertex as usize] = motion.apply(whole.positions[vertex as usize]));
}
