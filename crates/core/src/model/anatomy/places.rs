//! The segments of a skeleton, by its hierarchy and its places alone.

use super::branches::{join_loose_ends, pairs};
use super::links::links;
use super::segment::{Limb, Segment, Side};
use super::skeleton::{Mirror, Point, Skeleton};
use super::stance::{Clues, Stance};
use crate::model::scene::Posed;

/// A neck starts no farther than this short of the shoulders, and a tail of the hips.
const OVERLAP: f64 = 0.02;
/// A skull has at least this share of the skin of the largest bone from the neck on. A jaw or a tuft has less.
const SKULL: f64 = 0.5;
/// Its skin has its middle within this of the mirror. That of an eye has not.
const CENTRAL: f64 = 0.025;
/// The middle of a tail is behind the hips by this share of their height.
const TRAILING: f64 = 0.15;
/// A lone bone there that has more than this share of the skin is the rump.
const RUMP: f64 = 0.04;

/// Each list has an item for each node.
pub(super) struct Placed {
    /// What it is, if it is a bone that moves any skin.
    pub segments: Vec<Option<Segment>>,
    /// Its side, if it is in one of a pair of branches.
    pub sides: Vec<Option<Side>>,
}

/// There is nothing unless the body stands on two legs or four. The `named` segments settle which way it faces, where
/// its shape does not.
pub(super) fn placed(posed: &Posed, named: &[Segment]) -> Option<Placed> {
    let mut skeleton = Skeleton::of(posed)?;
    let mirror = skeleton.mirror();
    join_loose_ends(&mut skeleton, &mirror);
    let pairs = pairs(&skeleton, &mirror);
    let stance =
        Clues { skeleton: &skeleton, mirror: &mirror, pairs: &pairs, named, up: posed.model.upwards() }.stance()?;

    let is_left_along = stance.up.cross(&stance.front).dot(&mirror.normal) > 0.0;
    let side = |is_along: bool| if is_along == is_left_along { Side::Left } else { Side::Right };
    let (mut segments, mut sides) = (vec![None; named.len()], vec![None; named.len()]);
    for branch in pairs.iter().flat_map(|pair| &pair.branches) {
        branch.bones.iter().for_each(|&bone| sides[bone] = Some(side(branch.is_along)));
    }
    let mut is_free = vec![true; named.len()];
    for (limb, pair) in [(Limb::Leg, stance.legs)].into_iter().chain(stance.arms.map(|arms| (Limb::Arm, arms))) {
        pair.bones.iter().copied().chain(skeleton.lineage(pair.parent)).for_each(|bone| is_free[bone] = false);
        for branch in &pair.branches {
            let is_stood_on = limb == Limb::Leg || stance.is_on_four;
            let links = links((&skeleton, &mirror), branch.bones[0], (limb, side(branch.is_along)), is_stood_on);
            links.into_iter().for_each(|(bone, segment)| segments[bone] = Some(segment));
        }
    }
    let free: Vec<usize> = skeleton.all().into_iter().filter(|&bone| is_free[bone] && sides[bone].is_none()).collect();
    let areas = skeleton.gathered(|bone| bone.area, |one, other| one + other);
    if let Some(tail) = tail(&skeleton, &stance, &free, &areas) {
        segments[tail] = Some(Segment::Tail);
    }
    if let Some([neck, head]) = neck_and_head((&skeleton, &mirror), &stance, &free, &areas) {
        segments[neck] = Some(Segment::Neck);
        segments[head] = Some(Segment::Head);
    }
    for bone in skeleton.all() {
        let above = skeleton.bones[bone].parent.and_then(|parent| segments[parent]);
        segments[bone] = segments[bone].or(above).or(Some(Segment::Torso));
    }
    Some(Placed { segments, sides })
}

/// Of some bones that lie beyond a point, the one that carries the most skin. `areas` has that for each.
fn largest_beyond(
    skeleton: &Skeleton,
    bones: impl Iterator<Item = usize>,
    areas: &[f64],
    [from, way]: [Point; 2],
) -> Option<usize> {
    let beyond = |point: Point| (point - from).dot(&way);
    let is_beyond =
        |&bone: &usize| beyond(skeleton.bones[bone].joint) > -OVERLAP && beyond(skeleton.bones[bone].middle) > 0.0;
    bones.filter(is_beyond).min_by(|&a, &b| areas[b].total_cmp(&areas[a]))
}

/// The first bone of each, among those that are `free` of the limbs. They are the same where there is no neck.
fn neck_and_head(
    (skeleton, mirror): (&Skeleton, &Mirror),
    stance: &Stance,
    free: &[usize],
    areas: &[f64],
) -> Option<[usize; 2]> {
    let (bones, hips) = (&skeleton.bones, stance.legs.root);
    // Without arms, the trunk is taken to end as far beyond the middle of the body as the hips are short of it.
    let shoulders = stance.arms.map_or(-hips, |arms| arms.root);
    let way = (shoulders - hips).try_normalize(OVERLAP).unwrap_or(stance.up);
    let neck = largest_beyond(skeleton, free.iter().copied(), areas, [shoulders, way])?;
    // Hair hangs back from the head, and a trunk down.
    let onward = |&bone: &usize| {
        let central = bones[bone].children.iter().filter(|&&child| mirror.across(bones[child].middle).abs() < CENTRAL);
        let next = *central.max_by_key(|&&child| areas[child].to_bits())?;
        (bones[bone].area == 0.0 || (bones[next].middle - bones[bone].middle).dot(&(way + stance.up)) > 0.0)
            .then_some(next)
    };
    let row: Vec<usize> = std::iter::successors(Some(neck), onward).collect();
    let largest = row.iter().map(|&bone| bones[bone].area).fold(0.0, f64::max);
    Some([neck, row.into_iter().rfind(|&bone| bones[bone].area >= SKULL * largest)?])
}

/// Its first bone.
fn tail(skeleton: &Skeleton, stance: &Stance, free: &[usize], areas: &[f64]) -> Option<usize> {
    let hips = stance.legs.root;
    let is_at_hips = |&bone: &usize| {
        let joint = skeleton.bones[bone].joint;
        stance.arms.is_none_or(|arms| (joint - hips).norm() < (joint - arms.root).norm())
    };
    let first = largest_beyond(skeleton, free.iter().copied().filter(is_at_hips), areas, [hips, -stance.front])?;
    let bones = skeleton.under(first);
    let (area, middle) = skeleton.weigh(&bones);
    ((hips - middle).dot(&stance.front) > TRAILING * stance.height && (bones.len() > 1 || area < RUMP)).then_some(first)
}
