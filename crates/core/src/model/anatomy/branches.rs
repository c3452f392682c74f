//! What branches off a skeleton to either side, in pairs: limbs, but ears, fins and pigtails too.

use super::skeleton::{Mirror, Point, Skeleton};

/// Skin is on one side if its mean distance from the mirror, with signs, is this share of that without.
const SIDED: f64 = 0.8;
/// So many branches are looked at, the largest. Hair has hundreds.
const MOST: usize = 32;
/// A limb has at least this share of the skin and this length, as a tyrannosaur's arm does.
const LEAST_AREA: f64 = 0.003;
const LEAST_REACH: f64 = 0.06;
/// Its skin lies beyond its joint by this share of its length. A wheel's lies round it.
const OUTLYING: f64 = 0.2;
/// The areas of twins differ by less than this factor, even if one holds something.
const UNEVEN: f64 = 4.0;

/// A bone whose parent is in the middle of the body, with all that hang on it.
pub(super) struct Branch {
    /// Each after its parent.
    pub bones: Vec<usize>,
    /// Whether it is on the side that the mirror's normal points to.
    pub is_along: bool,
    joint: Point,
    area: f64,
    middle: Point,
    /// The point of its skin that is farthest from its joint, and how far that is.
    tip: Point,
    reach: f64,
}

impl Branch {
    fn new(skeleton: &Skeleton, mirror: &Mirror, first: usize) -> Self {
        let (bones, joint) = (skeleton.under(first), skeleton.bones[first].joint);
        let (area, middle) = skeleton.weigh(&bones);
        let tip = skeleton.points(&bones).max_by_key(|point| (point - joint).norm().to_bits()).unwrap_or(middle);
        Self { bones, is_along: mirror.across(middle) > 0.0, joint, area, middle, tip, reach: (tip - joint).norm() }
    }
}

/// Two branches that are each other's mirror images. Its points are the means of theirs.
pub(super) struct Pair {
    pub branches: [Branch; 2],
    /// Of both.
    pub bones: Vec<usize>,
    pub parent: Option<usize>,
    pub root: Point,
    pub middle: Point,
    pub tip: Point,
    pub area: f64,
    pub reach: f64,
    /// How far a tip is from the mirror.
    pub spread: f64,
}

/// The largest first.
fn branches(skeleton: &Skeleton, mirror: &Mirror) -> Vec<Branch> {
    let moments = skeleton.gathered(
        |bone| {
            let signed = || bone.skin.iter().map(|&(point, area)| mirror.across(point) * area);
            Point::new(signed().sum(), signed().map(f64::abs).sum(), bone.area)
        },
        |one, other| one + other,
    );
    let (mut open, mut firsts) = (skeleton.tops.clone(), Vec::new());
    while let Some(bone) = open.pop() {
        match moments[bone].x.abs() > SIDED * moments[bone].y {
            true => firsts.push(bone),
            false => open.extend(&skeleton.bones[bone].children),
        }
    }
    firsts.sort_by(|&a, &b| moments[b].z.total_cmp(&moments[a].z));
    firsts.into_iter().take(MOST).map(|first| Branch::new(skeleton, mirror, first)).collect()
}

/// Hangs the feet and hands that animators keep on the root, to place them freely, on the limbs that they end.
pub(super) fn join_loose_ends(skeleton: &mut Skeleton, mirror: &Mirror) {
    let branches = branches(skeleton, mirror);
    let mut is_sided = vec![false; skeleton.bones.len()];
    branches.iter().flat_map(|branch| &branch.bones).for_each(|&bone| is_sided[bone] = true);
    let trunk: Vec<usize> = skeleton.all().into_iter().filter(|&bone| !is_sided[bone]).collect();
    for end in &branches {
        let nearest = |bones: &[usize]| {
            let gap = |&bone: &usize| {
                Some((skeleton.points(&[bone]).map(|at| (at - end.joint).norm().to_bits()).min()?, bone))
            };
            bones.iter().filter_map(gap).min()
        };
        let is_ended = |limb: &&Branch| {
            let above = || skeleton.lineage(Some(limb.bones[0]));
            limb.is_along == end.is_along
                && (end.joint - limb.tip).norm() < 0.5 * limb.reach
                && (end.middle - limb.tip).norm() < 0.75 * limb.reach
                && above().all(|bone| bone != end.bones[0])
                && skeleton.bones[end.bones[0]].parent.is_none_or(|parent| above().any(|bone| bone == parent))
        };
        let on = branches.iter().filter(is_ended).filter_map(|limb| nearest(&limb.bones)).min();
        // A hand may hang beside a hip, but the hip is nearer to the trunk.
        if let Some((_, bone)) = on.filter(|on| nearest(&trunk).is_none_or(|trunk| on.0 < trunk.0)) {
            skeleton.hang(end.bones[0], bone);
        }
    }
}

/// The pairs that are large and long enough to be limbs.
pub(super) fn pairs(skeleton: &Skeleton, mirror: &Mirror) -> Vec<Pair> {
    let mut left = branches(skeleton, mirror);
    left.retain(|branch| {
        let is_outlying = (branch.middle - branch.joint).norm() > OUTLYING * branch.reach;
        branch.area > LEAST_AREA && branch.reach > LEAST_REACH && is_outlying
    });
    let mut pairs = Vec::new();
    while !left.is_empty() {
        let one = left.remove(0);
        let miss = |other: &Branch| (mirror.reflect(one.joint) - other.joint).norm();
        let unlikeness = |&k: &usize| (miss(&left[k]) + (mirror.reflect(one.middle) - left[k].middle).norm()).to_bits();
        let is_like = |&k: &usize| {
            left[k].is_along != one.is_along && UNEVEN * left[k].area > one.area && miss(&left[k]) < 0.3 * left[k].reach
        };
        let Some(twin) = (0..left.len()).filter(is_like).min_by_key(unlikeness) else { continue };
        let other = left.remove(twin);
        pairs.push(Pair {
            bones: [&one.bones[..], &other.bones].concat(),
            parent: skeleton.bones[one.bones[0]].parent,
            root: (one.joint + other.joint) / 2.0,
            middle: (one.middle + other.middle) / 2.0,
            tip: (one.tip + other.tip) / 2.0,
            area: one.area + other.area,
            reach: one.reach.min(other.reach),
            spread: (one.tip - other.tip).dot(&mirror.normal).abs() / 2.0,
            branches: [one, other],
        });
    }
    pairs
}
