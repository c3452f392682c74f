//! What has no partner on the source's skin, but goes with the target's own: eyes, teeth, lashes and brows.

use nalgebra::Rotation3;

use super::faces::{Face, LIDS};
use super::openings::Opening;
use super::roles::{Role, rims_of};
use crate::geometry::surface::similarity::{Motion, moved_as_one};
use crate::geometry::vector::unit;
use crate::geometry::{SurfacePoint, Vector};
use crate::model::Sparse;
use crate::transfer::figure::{Eye, Figure};

/// A bone is still under a key if the first share of its area moves by less than the second share of its largest step.
/// What moves then is a tongue, or a pupil.
const STILL: [f32; 2] = [0.3, 0.1];
/// A lid that slides over its eye keeps its height over it, up to this share of the radius.
const CLEARANCE: f32 = 0.12;

/// Vertices of the target that move as one, as some of the source do: an eye, or the jaw.
struct Bone {
    witnesses: Vec<usize>,
    /// From the source's coordinates to the target's.
    motion: Motion,
    members: Vec<usize>,
}

/// A vertex of a lash, with the places of the rim that it hangs on, and the centre of its eye.
struct Lash {
    vertex: usize,
    roots: Vec<(SurfacePoint, f32)>,
    centre: Vector,
}

pub(super) struct Followers<'a> {
    figures: [&'a Figure<'a>; 2],
    bones: Vec<Bone>,
    /// Each eye, with the vertices of its lids and their heights over it.
    lids: Vec<(&'a Eye, Vec<(usize, f32)>)>,
    lashes: Vec<Lash>,
    clinging: Vec<(usize, SurfacePoint)>,
}

/// How far a point is outside an eye, whose cornea may bulge.
fn height(figure: &Figure, Eye { ball, pieces }: &Eye, point: Vector) -> f32 {
    let way = unit(point - ball.centre) * (1.5 * ball.radius);
    let surface = figure.hit([ball.centre + way, -way], |piece| pieces.contains(&piece));
    (point - ball.centre).norm() - ball.radius * surface.map_or(1.0, |hit| (1.5 * (1.0 - hit.1)).max(1.0))
}

/// The vertices that show how the source's jaw moves: the loose pieces in its mouth that some key moves whole, or else
/// the chin, under the key that opens it widest.
fn jaw(source: &Figure, (face, roles): (&Face, &[Role]), mouth: &Opening, keys: &[Sparse]) -> Vec<usize> {
    let least = 0.1 * mouth.site.half_width;
    let moves = |&piece: &usize| {
        keys.iter().any(|key| source.mean(piece, |it| f32::from(key.of(it as u32).norm() > least)) > 1.0 - STILL[0])
    };
    let loose: Vec<usize> =
        source.surfaces().filter(|&it| matches!(roles[it], Role::Inner { .. })).filter(moves).collect();
    if !loose.is_empty() {
        return source.members(&loose).collect();
    }
    let is_chin = |&vertex: &usize| {
        let place = mouth.site.local(source.points[vertex]);
        place.y < -0.8 && place.norm() < 2.5
    };
    let chin: Vec<usize> = source.members(&[face.skin]).filter(is_chin).collect();
    let drop = |key: &&Sparse| -chin.iter().map(|&it| key.of(it as u32).dot(&mouth.site.axes.column(1))).sum::<f32>();
    let Some(key) = keys.iter().max_by(|a, b| drop(a).total_cmp(&drop(b))) else { return Vec::new() };
    chin.iter().copied().filter(|&vertex| key.of(vertex as u32).norm() > key.largest() / 2.0).collect()
}

impl<'a> Followers<'a> {
    /// `motion` takes the source's face to the target's.
    pub fn new(
        figures @ [source, target]: [&'a Figure<'a>; 2],
        faces: Option<([&'a Face; 2], Motion)>,
        roles: [&[Role]; 2],
        keys: &[Sparse],
    ) -> Self {
        let mut all = Self { figures, bones: Vec::new(), lids: Vec::new(), lashes: Vec::new(), clinging: Vec::new() };
        let Some(([own, theirs], motion)) = faces else { return all };
        let with_role = |role: Role| target.surfaces().filter(|&piece| roles[1][piece] == role).collect::<Vec<_>>();
        for (number, opening) in theirs.found() {
            let Some(partner) = &own.openings[number] else { continue };
            let Some((eye, model)) = opening.eye.as_ref().zip(partner.eye.as_ref()) else {
                all.bones.push(Bone {
                    witnesses: jaw(source, (own, roles[0]), partner, keys),
                    motion: Motion { from: partner.site.centre, to: opening.site.centre, ..motion },
                    members: target.members(&with_role(Role::Inner { is_lower: true })).collect(),
                });
                continue;
            };
            all.bones.push(Bone {
                witnesses: source.members(&model.pieces).collect(),
                motion: Motion { from: model.ball.centre, to: eye.ball.centre, ..motion },
                members: target.members(&eye.pieces).collect(),
            });
            let is_near = |&it: &usize| (target.points[it] - eye.ball.centre).norm() < LIDS * eye.ball.radius;
            let heights = target
                .members(&[theirs.skin])
                .filter(is_near)
                .map(|it| (it, height(target, eye, target.points[it])))
                .collect();
            all.lids.push((eye, heights));
            for piece in with_role(Role::Lash(number)) {
                let rims = rims_of(target, piece, opening);
                all.lashes.extend(target.members(&[piece]).map(|vertex| Lash::new(target, vertex, rims, eye)));
            }
        }
        if let Some(mut face) = theirs.found().next().map(|opening| opening.1.rims[0][0].triangle) {
            for vertex in target.members(&with_role(Role::Clinging)) {
                let root = target.closest_on(face, target.points[vertex]);
                face = root.triangle;
                all.clinging.push((vertex, root));
            }
        }
        all
    }

    /// Completes the steps of the target's skin under a key of the source.
    pub fn follow(&self, key: &Sparse, steps: &mut [Vector]) {
        let [source, target] = self.figures;
        for bone in &self.bones {
            let Some(moved) = bone.motion_under(source, key) else { continue };
            let back = bone.motion.map.transpose() / bone.motion.scale().powi(2);
            for &vertex in &bone.members {
                let there = bone.motion.from + back * (target.points[vertex] - bone.motion.to);
                steps[vertex] = bone.motion.map * (moved.apply(there) - there);
            }
        }
        for (eye, lid) in &self.lids {
            for &(vertex, before) in lid {
                if steps[vertex] != Vector::zeros() && before > -CLEARANCE * eye.ball.radius {
                    let point = target.points[vertex] + steps[vertex];
                    let lack = before.min(CLEARANCE * eye.ball.radius) - height(target, eye, point);
                    steps[vertex] += unit(point - eye.ball.centre) * lack.clamp(0.0, steps[vertex].norm());
                }
            }
        }
        for Lash { vertex, roots, centre } in &self.lashes {
            let mean = |values: &[Vector]| {
                roots.iter().map(|(spot, weight)| spot.blend(&target.triangles, values) * *weight).sum::<Vector>()
            };
            let (root, step) = (mean(&target.points), mean(steps));
            let turn = Rotation3::rotation_between(&(root - centre), &(root + step - centre));
            let turn = turn.filter(|turn| turn.matrix().sum().is_finite()).unwrap_or_default();
            steps[*vertex] = step + turn * (target.points[*vertex] - root) - (target.points[*vertex] - root);
        }
        self.clinging.iter().for_each(|(vertex, root)| steps[*vertex] = root.blend(&target.triangles, steps));
    }
}

impl Bone {
    /// The rigid motion that most of its witnesses agree on, unless it is still.
    fn motion_under(&self, source: &Figure, key: &Sparse) -> Option<Motion> {
        let terms: Vec<(Vector, Vector, f32)> =
            self.witnesses.iter().map(|&it| (source.points[it], key.of(it as u32), source.areas[it])).collect();
        let least = STILL[1] * terms.iter().map(|term| term.1.norm()).fold(0.0, f32::max);
        let still: f32 = terms.iter().filter(|term| term.1.norm() <= least).map(|term| term.2).sum();
        if still >= STILL[0] * terms.iter().map(|term| term.2).sum::<f32>() {
            return None;
        }
        let fit = |before: Option<Motion>, _| {
            let miss =
                |point: Vector, step: Vector| before.as_ref().map_or(0.0, |it| (it.apply(point) - point - step).norm());
            let weighted = terms
                .iter()
                .map(|&(point, step, area)| (point, point + step, area / (1.0 + (miss(point, step) / least).powi(2))));
            let motion = moved_as_one(weighted);
            Some(Motion { map: motion.map / motion.scale(), ..motion })
        };
        (0..4).fold(None, fit).filter(|motion| motion.map.sum().is_finite())
    }
}

impl Lash {
    fn new(target: &Figure, vertex: usize, rims: &[Vec<SurfacePoint>], eye: &Eye) -> Self {
        let nearness = |spot: &SurfacePoint| {
            (((target.at(spot) - target.points[vertex]) / eye.ball.radius).norm_squared() + 1e-4).powi(-3)
        };
        let mut roots: Vec<(SurfacePoint, f32)> = rims.iter().flatten().map(|spot| (*spot, nearness(spot))).collect();
        roots.sort_by(|a, b| b.1.total_cmp(&a.1));
        roots.truncate(8);
        let total: f32 = roots.iter().map(|root| root.1).sum();
        roots.iter_mut().for_each(|root| root.1 /= total);
        Self { vertex, roots, centre: eye.ball.centre }
    }
}
