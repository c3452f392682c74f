//! What a figure holds, such as a sword or a shield. It is no part of the surface that is matched.

use rustc_hash::FxHashMap;

use super::surface::Surface;
use crate::geometry::vector::face_normal;
use crate::geometry::{Vector, parts, sides};
use crate::model::{Posed, Region};

/// All the props together have less than this share of the area.
const MOST_AREA: f32 = 0.45;
/// A point has no mirror image if that lies farther than this from the model, in √area.
const ASKEW: f32 = 0.02;
/// An unrigged prop has this share of itself without one, and the rest of the model less than the second.
const ASKEW_SHARES: [f32; 2] = [0.25, 0.05];
/// Arms are spread if they reach this many times as far to the side as the model does on average. A ball has 1.7.
const SPREAD: f32 = 2.3;
/// A hand lies beyond this share of that reach.
const HANDS: f32 = 0.65;

/// For each vertex of a model's whole surface, the number of its loose part; and then of its object.
fn groupings(posed: &Posed, whole: &Surface) -> [Vec<u32>; 2] {
    let (mut numbers, mut of_face) = (FxHashMap::default(), vec![0; posed.flat.mesh.triangles.len()]);
    for (run, span) in posed.flat.spans() {
        let next = numbers.len() as u32;
        of_face[span].fill(*numbers.entry(&run.object).or_insert(next));
    }
    let mut objects = vec![0; whole.positions.len()];
    for (triangle, &face) in whole.triangles.iter().zip(&whole.faces) {
        triangle.iter().for_each(|&vertex| objects[vertex as usize] = of_face[face as usize]);
    }
    [parts(whole.positions.len(), sides(&whole.triangles)).0, objects]
}

/// For each vertex, whether its loose part or its object passes.
fn in_groups(groupings: &[Vec<u32>; 2], passes: impl Fn(&[usize]) -> bool) -> Vec<bool> {
    let mut found = vec![false; groupings[0].len()];
    for numbers in groupings {
        let mut vertices: Vec<usize> = (0..numbers.len()).collect();
        vertices.sort_by_key(|&vertex| numbers[vertex]);
        let groups = vertices.chunk_by(|&a, &b| numbers[a] == numbers[b]);
        groups.filter(|group| passes(group)).flatten().for_each(|&vertex| found[vertex] = true);
    }
    found
}

/// The faces of the file that are held, rising. With a rig, a prop moves with a hand and is longer than the arm.
/// Without, it has no mirror image, and is at the end of a spread arm.
pub(crate) fn held_faces(posed: &Posed, whole: &Surface, uses_rig: bool) -> Vec<u32> {
    let groupings = groupings(posed, whole);
    let shares = uses_rig.then(|| posed.shares(whole.to_file.iter().copied())).flatten();
    let regions = shares.map(|shares| shares.iter().map(|shares| Region::heaviest(shares)).collect::<Vec<_>>());
    let is_held = match regions.filter(|regions| regions.contains(&Region::LeftArm)) {
        Some(regions) => on_hands(whole, &groupings, &regions),
        None => askew(whole, &groupings).unwrap_or_default(),
    };
    let held =
        || whole.triangles.iter().zip(&whole.faces).filter(|face| is_held.get(face.0[0] as usize) == Some(&true));
    let area: f32 = held().map(|(&triangle, _)| face_normal(&whole.positions, triangle).norm() / 2.0).sum();
    let mut faces: Vec<u32> = held().map(|face| *face.1).filter(|_| area < MOST_AREA).collect();
    faces.sort_unstable();
    faces.dedup();
    faces
}

fn extent(points: impl Iterator<Item = Vector>) -> f32 {
    let ends = points.map(|point| (point, point)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)));
    ends.map_or(0.0, |(low, high)| (high - low).norm())
}

fn on_hands(whole: &Surface, groupings: &[Vec<u32>; 2], regions: &[Region]) -> Vec<bool> {
    let hands = [(Region::LeftHand, Region::LeftArm), (Region::RightHand, Region::RightArm)].map(|(hand, arm)| {
        (hand, extent(whole.positions.iter().zip(regions).filter(|vertex| *vertex.1 == arm).map(|vertex| *vertex.0)))
    });
    in_groups(groupings, |group| {
        hands.iter().any(|&(hand, arm)| {
            group.iter().all(|&vertex| regions[vertex] == hand)
                && arm > 0.0
                && extent(group.iter().map(|&vertex| whole.positions[vertex])) > arm
        })
    })
}

fn askew(whole: &Surface, groupings: &[Vec<u32>; 2]) -> Option<Vec<bool>> {
    const PROBES: usize = 48;
    // Artists model a figure about its file's origin.
    let middle = whole.in_own_units([0.0; 3]).x;
    let aside = |vertex: usize| whole.positions[vertex].x - middle;
    let is_askew = |vertex: &&usize| {
        let image = whole.positions[**vertex] - Vector::x() * (2.0 * aside(**vertex));
        let spot = whole.tree.closest(whole.mesh(), image, 0, |_| 0.0);
        (spot.blend(&whole.triangles, &whole.positions) - image).norm() > ASKEW
    };
    let share = |group: &[usize], probes: usize| {
        let probes = || group.iter().step_by(1 + group.len() / probes);
        probes().filter(is_askew).count() as f32 / probes().count() as f32
    };
    let (square, reach) =
        (|vertex: usize| whole.areas[vertex] * aside(vertex).powi(2), |vertex: usize| aside(vertex).abs());
    let usual = (0..whole.positions.len()).map(square).sum::<f32>().sqrt();
    let is_held = in_groups(groupings, |group| {
        group.iter().map(|&vertex| aside(vertex)).sum::<f32>().abs() > usual * group.len() as f32
            && share(group, PROBES) > ASKEW_SHARES[0]
    });
    let (held, rest): (Vec<usize>, Vec<usize>) = (0..is_held.len()).partition(|&vertex| is_held[vertex]);
    let area: f32 = rest.iter().map(|&vertex| whole.areas[vertex]).sum();
    let usual = (rest.iter().map(|&vertex| square(vertex)).sum::<f32>() / area).sqrt();
    let span = rest.iter().map(|&vertex| reach(vertex)).fold(0.0, f32::max);
    let is_at_hands = || held.iter().map(|&vertex| reach(vertex)).sum::<f32>() > HANDS * span * held.len() as f32;
    (!held.is_empty() && span > SPREAD * usual && is_at_hands() && share(&rest, 8 * PROBES) < ASKEW_SHARES[1])
        .then_some(is_held)
}
