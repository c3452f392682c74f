//! How a body stands: which of its pairs are legs and arms, and which way it faces.

use super::branches::Pair;
use super::segment::{Limb, Segment, Side};
use super::skeleton::{Mirror, Point, Skeleton};

/// A leg ends within this share of its height of the body's lowest point. A second pair may be bound in a stride.
const GROUNDED: [f64; 2] = [0.15, 0.35];
/// Its height is this share of its length, in a body on two legs and in one on four, which may sprawl.
const STEEP: [f64; 2] = [0.75, 0.35];
/// The middle of the rest of the body is above that of the legs by this share of their height. Doors hang beside theirs.
const CARRIED: f64 = 0.3;
/// Hips and shoulders are at least so far apart. The bones of a skirt start beside those of the legs.
const TRUNK: f64 = 0.1;
/// What hangs on the head is no arm if something lower has this share of its claim.
const RIVAL: f64 = 0.2;
/// In heights of the leg: the level that a foot is under, and the one that its ankle is the nearest joint to, …
const FOOT: f64 = 0.1;
const ANKLE: f64 = 0.2;
/// … by how much toes must point another way to overrule the names' sides, or else the usual front, …
const NAMED_FRONT: f64 = 0.06;
const USUAL_FRONT: f64 = 0.02;
/// … and how far shoulders must be from over the hips to show the front, as a dinosaur's do.
const LEANING: f64 = 0.3;
/// The area and the length that an end of the body has beyond its bones' skin, so that a bare one has a girth too.
const RUMP: (f64, f64) = (0.02, 0.15);
/// The cosine of the angle, 15°, within which legs run along the up of a file that has the figure upright.
const UPRIGHT: f64 = 0.966;
/// The legs of a figure that lies anyhow are among so many of its pairs, the largest.
const LARGEST: usize = 4;

pub(super) struct Stance<'a> {
    pub legs: &'a Pair,
    pub arms: Option<&'a Pair>,
    pub is_on_four: bool,
    pub up: Point,
    pub front: Point,
    /// Of the hips, above the feet.
    pub height: f64,
}

/// What is known of a body before its stance.
pub(super) struct Clues<'a> {
    pub skeleton: &'a Skeleton,
    pub mirror: &'a Mirror,
    pub pairs: &'a [Pair],
    /// For each node, what the names make of it.
    pub named: &'a [Segment],
    /// As its file has it.
    pub up: Point,
}

impl<'a> Clues<'a> {
    /// It stands as its file says, or else along its own legs, if it stands at all.
    pub fn stance(&self) -> Option<Stance<'a>> {
        let in_mirror = |way: Point| (way - self.mirror.normal * way.dot(&self.mirror.normal)).try_normalize(0.5);
        // A figure that lies otherwise than its file says has only its shape to show that it has legs.
        let lying = || {
            let largest = || self.pairs.iter().take(LARGEST);
            // Two pairs of legs have their tips on one ground. One pair has no other tips to go by.
            let up = |one: &Pair, other: &Pair| {
                let (leg, ground) =
                    (one.root - one.middle, (one.tip - other.tip).try_normalize(0.0).unwrap_or_default());
                in_mirror((leg - ground * leg.dot(&ground)) / leg.norm())
            };
            let ups = largest().flat_map(|one| largest().filter_map(move |other| up(one, other)));
            let stances = ups.filter_map(|up| self.along(up)).filter(|stance| stance.arms.is_some());
            stances.max_by_key(|stance| (stance.is_on_four, stance.legs.area.to_bits()))
        };
        let is_upright = |Stance { legs, up, .. }: &Stance| (legs.root - legs.middle).normalize().dot(up) > UPRIGHT;
        match in_mirror(self.up).and_then(|up| self.along(up)) {
            Some(stance) if is_upright(&stance) => Some(stance),
            tilted => lying().or(tilted),
        }
    }

    fn along(&self, up: Point) -> Option<Stance<'a>> {
        let (skeleton, all) = (self.skeleton, self.skeleton.all());
        let lowest = |bones: &[usize]| skeleton.points(bones).map(|point| point.dot(&up)).fold(f64::MAX, f64::min);
        let ground = lowest(&all);
        let height = |pair: &Pair| pair.root.dot(&up) - ground;
        let stands = |pair: &Pair, within: f64| {
            lowest(&pair.bones) - ground < within * height(pair) && height(pair) > STEEP[1] * pair.reach
        };
        let ahead = self.mirror.normal.cross(&up);
        let standing = self.pairs.iter().filter(|pair| stands(pair, GROUNDED[0]));
        let first = standing.min_by(|a, b| lowest(&a.bones).total_cmp(&lowest(&b.bones)))?;
        let is_in_line = |pair: &Pair| {
            let way = pair.root - first.root;
            way.dot(&ahead).abs() > way.dot(&up).abs().max(TRUNK)
        };
        let others: Vec<&Pair> =
            self.pairs.iter().filter(|pair| is_in_line(pair) && stands(pair, GROUNDED[1])).collect();
        // The whole skin has its middle at the origin.
        let is_carrying = -first.middle.dot(&up) > CARRIED * height(first) * (1.0 - first.area);
        match others[..] {
            _ if !is_carrying || self.pairs.iter().filter(|pair| stands(pair, GROUNDED[0])).count() > 2 => None,
            [second] => {
                let [legs, arms] = if self.lead(first, second, up) > 0.0 { [second, first] } else { [first, second] };
                let front = ahead * (arms.root - legs.root).dot(&ahead).signum();
                Some(Stance { legs, arms: Some(arms), is_on_four: true, up, front, height: height(legs) })
            }
            [] if height(first) > STEEP[0] * first.reach => {
                let arms = self.arms(first);
                let stance = Stance { legs: first, arms, is_on_four: false, up, front: ahead, height: height(first) };
                Some(Stance { front: ahead * self.facing(&stance).signum(), ..stance })
            }
            _ => None,
        }
    }

    /// Of a body on two legs: the pair that is large, long, spread out and away from the hips.
    fn arms(&self, legs: &Pair) -> Option<&'a Pair> {
        let claim = |pair: &Pair| {
            let away = ((pair.root - legs.root).norm() / (2.0 * TRUNK)).min(1.0);
            pair.area * pair.reach * pair.spread * away * away
        };
        let others = || self.pairs.iter().filter(|pair| !std::ptr::eq(*pair, legs));
        let is_on_head = |pair: &Pair| {
            let is_lower = |other: &Pair| self.skeleton.lineage(pair.parent).skip(1).any(|up| Some(up) == other.parent);
            others().any(|other| is_lower(other) && claim(other) > RIVAL * claim(pair))
        };
        others().filter(|pair| !is_on_head(pair)).max_by_key(|pair| claim(pair).to_bits())
    }

    /// The votes for one of two pairs of legs being in front, less those for the other. Each clue has about one.
    fn lead(&self, one: &Pair, other: &Pair, up: Point) -> f64 {
        let votes = |own: &Pair, other: &Pair| {
            let (skeleton, way) = (self.skeleton, (own.root - other.root).normalize());
            let mut beyond = skeleton.all();
            beyond.retain(|&bone| (skeleton.bones[bone].middle - own.root).dot(&way) > 0.0);
            beyond.retain(|bone| !own.bones.contains(bone));
            let (area, middle) = skeleton.weigh(&beyond);
            let is_named = beyond.iter().any(|&bone| self.named[bone] == Segment::Head)
                || own.bones.iter().any(|&bone| matches!(self.named[bone], Segment::Limb(Limb::Arm, ..)));
            // A head is stout, is held high, and has a jaw or ears. Skeletons start at the hips, and most face +z.
            let length = skeleton.points(&beyond).map(|point| (point - own.root).norm()).fold(0.0, f64::max);
            let girth = (area + RUMP.0) / (length + RUMP.1);
            let raised = if area > 0.0 { ((middle - own.root).dot(&up) / own.reach).clamp(-0.5, 0.5) } else { 0.0 };
            let forks = beyond.iter().any(|&bone| skeleton.bones[bone].children.len() > 1);
            let is_deeper = skeleton.lineage(own.parent).count() > skeleton.lineage(other.parent).count();
            let sure = 10.0 * f64::from(is_named);
            sure + girth.ln() + raised + f64::from(forks) + f64::from(is_deeper) + 0.25 * way.z
        };
        votes(one, other) - votes(other, one)
    }

    /// Positive if a body on two legs faces as the stance says: its toes point that way, or it leans far that way.
    fn facing(&self, Stance { legs, arms, up, front, height, .. }: &Stance) -> f64 {
        let level = |point: &Point| 1.0 + (point - legs.root).dot(up) / height;
        let foot = self.skeleton.points(&legs.bones).filter(|at| level(at) < FOOT).map(|at| at.dot(front));
        let ends = foot.clone().reduce(f64::min).zip(foot.reduce(f64::max));
        let joints = legs.bones.iter().map(|&bone| self.skeleton.bones[bone].joint);
        let ankle = joints.min_by_key(|joint| (level(joint) / ANKLE).ln().abs().to_bits()).unwrap_or(legs.root);
        let [of_ankle, of_hip] = [ankle, legs.root]
            .map(|joint| ends.map_or(0.0, |(heel, tip)| ((heel + tip) / 2.0 - joint.dot(front)) / height));
        // A foot that is ahead of its ankle and behind its hip says too little to overrule names.
        let toes =
            if of_ankle * of_hip > 0.0 { of_ankle } else { of_ankle.clamp(-NAMED_FRONT / 2.0, NAMED_FRONT / 2.0) };
        let lean = arms.map_or(0.0, |arms| (arms.root - legs.root).dot(front) / height);
        let is_left_along = up.cross(front).dot(&self.mirror.normal) > 0.0;
        let branches = legs.branches.iter().chain(arms.iter().flat_map(|arms| &arms.branches));
        let votes = branches.filter_map(|branch| {
            let side = branch.bones.iter().find_map(|&bone| match self.named[bone] {
                Segment::Limb(_, side, _) => Some(side),
                _ => None,
            })?;
            Some(if (side == Side::Left) == (branch.is_along == is_left_along) { 1 } else { -1 })
        });
        // Figures face +z, and what flies or swims has its belly down.
        let presumed = match votes.sum::<i32>().signum() {
            0 => USUAL_FRONT * (front.z - front.dot(&self.up)),
            sign => NAMED_FRONT * f64::from(sign),
        };
        toes + presumed + if lean.abs() > LEANING { lean } else { 0.0 }
    }
}
