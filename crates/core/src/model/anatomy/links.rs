//! Where a limb is jointed, by its proportions, and which of a hand's bones are which finger.

use super::segment::{Limb, Link, Segment, Side};
use super::skeleton::{Mirror, Point, Skeleton};

/// The shares of an arm's and of a leg's length that their links have, in people.
const ARM: [f64; 3] = [0.38, 0.36, 0.26];
const LEG: [f64; 3] = [0.42, 0.39, 0.19];
/// What it costs for a limb to lack one link, and two, beside the squared misses of those shares.
const LACKING: [f64; 2] = [0.04, 0.3];
/// A bone that the limb hangs on, such as a collar bone, starts nearer to the mirror than this share of where it ends,
/// and is shorter than this share of the limb.
const GIRDLE: [f64; 2] = [0.75, 0.6];
/// What it costs to leave the torso such a bone, and any other.
const LEFT_TO_TORSO: [f64; 2] = [-0.01, 0.04];
/// What it costs to have a fork within the lower link. That is where fingers part, so the hand has begun.
const FORKED: f64 = 0.05;
/// So many bones from a limb's root are tried as its joints.
const MOST_JOINTS: usize = 24;

/// The bones from the first of a limb towards its tip, and that tip.
fn chain(skeleton: &Skeleton, first: usize) -> (Vec<usize>, Point) {
    let away = |point: &Point| (point - skeleton.bones[first].joint).norm().to_bits();
    let ends =
        skeleton.under(first).into_iter().filter_map(|bone| Some((skeleton.points(&[bone]).max_by_key(away)?, bone)));
    let (tip, last) = ends.max_by_key(|end| away(&end.0)).unwrap_or((skeleton.bones[first].middle, first));
    let mut chain: Vec<usize> = skeleton.lineage(Some(last)).take_while(|&bone| bone != first).collect();
    chain.push(first);
    chain.reverse();
    chain.truncate(MOST_JOINTS);
    (chain, tip)
}

/// The bones at which the upper, the lower and the last link of a limb start, as far as it has them.
fn starts(skeleton: &Skeleton, mirror: &Mirror, first: usize, [upper, lower, end]: [f64; 3]) -> Vec<usize> {
    let (chain, tip) = chain(skeleton, first);
    let (count, joint) = (chain.len(), |k: usize| skeleton.bones[chain[k]].joint);
    let cost = |starts: &Vec<usize>| {
        let points: Vec<Point> = starts.iter().map(|&k| joint(k)).chain([tip]).collect();
        let lengths: Vec<f64> = points.windows(2).map(|ends| (ends[1] - ends[0]).norm()).collect();
        let total = lengths.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let (shares, lacking) = match starts.len() {
            1 => (&[1.0][..], LACKING[1]),
            2 => (&[upper, lower + end][..], LACKING[0]),
            _ => (&[upper, lower, end][..], 0.0),
        };
        let skipped = (points[0] - joint(0)).norm() / total;
        let is_girdle = |k: usize| {
            k == 0 && skipped < GIRDLE[1] && mirror.across(joint(0)).abs() < GIRDLE[0] * mirror.across(joint(1)).abs()
        };
        let girdle: f64 = (0..starts[0]).map(|k| LEFT_TO_TORSO[usize::from(!is_girdle(k))]).sum();
        let within = starts.get(1).map_or(0..0, |elbow| elbow + 1..starts.get(2).copied().unwrap_or(count));
        let is_forked = chain[within].iter().any(|&bone| skeleton.bones[bone].children.len() > 1);
        let misses: f64 = lengths.iter().zip(shares).map(|(length, share)| (length / total - share).powi(2)).sum();
        misses + lacking + girdle + FORKED * f64::from(is_forked)
    };
    let two = (0..count).flat_map(|a| (a + 1..count).map(move |b| vec![a, b]));
    let three = two.clone().flat_map(|two| (two[1] + 1..count).map(move |c| vec![two[0], two[1], c]));
    let best = (0..count).map(|a| vec![a]).chain(two).chain(three).min_by(|a, b| cost(a).total_cmp(&cost(b)));
    best.into_iter().flatten().map(|k| chain[k]).collect()
}

/// The first bone of each finger, from the thumb on. A finger is a row of bones that does not fork.
fn fingers(skeleton: &Skeleton, hand: usize) -> Vec<usize> {
    let (bones, wrist) = (&skeleton.bones, skeleton.bones[hand].joint);
    let is_row = skeleton.gathered(|bone| bone.children.len() < 2, |one, other| one && other);
    let forks = skeleton.under(hand).into_iter().filter(|&bone| !is_row[bone]);
    let firsts = forks.flat_map(|fork| &bones[fork].children).filter(|&&bone| is_row[bone]);
    let mut rows: Vec<(usize, Point)> =
        firsts.map(|&bone| (bone, skeleton.weigh(&skeleton.under(bone)).1 - wrist)).collect();
    if !(2..=5).contains(&rows.len()) {
        return Vec::new();
    }
    let along = rows.iter().map(|row| row.1).sum::<Point>().normalize();
    rows.sort_by(|a, b| a.1.dot(&along).total_cmp(&b.1.dot(&along)));
    let thumb = rows.remove(0);
    let others = rows.iter().map(|row| row.1).sum::<Point>() / rows.len() as f64;
    let across = others.cross(&(others - thumb.1)).cross(&others);
    rows.sort_by(|a, b| a.1.dot(&across).total_cmp(&b.1.dot(&across)));
    // A first bone that starts at the wrist is in the palm.
    let beyond_palm = |(first, _): (usize, Point)| {
        let is_far =
            |&next: &usize| (bones[next].joint - bones[first].joint).norm() > (bones[first].joint - wrist).norm();
        bones[first].children.first().copied().filter(is_far).unwrap_or(first)
    };
    [thumb.0].into_iter().chain(rows.into_iter().map(beyond_palm)).collect()
}

/// The bones at which the segments of a limb start, from the torso outwards. What is stood on has a leg's proportions,
/// and no fingers.
pub(super) fn links(
    (skeleton, mirror): (&Skeleton, &Mirror),
    first: usize,
    (limb, side): (Limb, Side),
    is_stood_on: bool,
) -> Vec<(usize, Segment)> {
    let starts = starts(skeleton, mirror, first, if is_stood_on { LEG } else { ARM });
    let fingers = starts.get(2).filter(|_| !is_stood_on).map(|&hand| fingers(skeleton, hand)).unwrap_or_default();
    let links = [Link::Upper, Link::Lower, Link::End].map(|link| Segment::Limb(limb, side, link));
    starts.into_iter().zip(links).chain(fingers.into_iter().zip((0..).map(|k| Segment::Finger(side, k)))).collect()
}
