//! What the name of a bone says, beside those of its neighbours.

use super::segment::{Limb, Link, Segment, Side};

const FINGERS: [&[&str]; 5] =
    [&["thumb"], &["index"], &["middle", "mid"], &["ring"], &["pinky", "pinkie", "little", "small"]];
const HAND: &[&str] = &["hand", "wrist", "palm", "finger"];
const FOOT: &[&str] = &["foot", "ankle", "toe", "toes", "paw", "hoof"];
const FOREARM: &[&str] = &["forearm", "lowerarm", "elbow"];
const SHIN: &[&str] = &["calf", "shin", "knee", "lowerleg", "lowleg"];
/// The bones that a limb hangs on. They move the torso's skin.
const GIRDLE: &[&str] = &["clavicle", "clav", "collar", "scapula", "shoulder", "pelvis"];
/// The bones that share out the turn of a link along it.
const TWIST: &[&str] = &["twist", "roll"];

/// The words of a name in lower case. A number is a word too.
#[derive(Clone, Debug, Default)]
pub(super) struct Name(Vec<String>);

impl Name {
    /// Words end at signs, at digits, and where `CamelCase` or `IKHandle` says so. A namespace is left out.
    pub fn new(name: &str) -> Self {
        let letters: Vec<char> = name.rsplit([':', '|']).next().unwrap_or_default().chars().collect();
        let mut spaced = String::new();
        for (at, &letter) in letters.iter().enumerate() {
            let (before, after) = (letters[at.saturating_sub(1)], letters.get(at + 1).unwrap_or(&letter));
            let is_capital = letter.is_uppercase() && (before.is_lowercase() || after.is_lowercase());
            if is_capital || letter.is_numeric() != before.is_numeric() {
                spaced.push(' ');
            }
            spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        }
        Self(spaced.split_whitespace().map(str::to_lowercase).collect())
    }

    fn has(&self, words: &[&str]) -> bool {
        self.0.iter().any(|word| words.contains(&&**word))
    }

    fn side(&self) -> Option<Side> {
        let left = self.has(&["l", "left"]).then_some(Side::Left);
        left.or(self.has(&["r", "right"]).then_some(Side::Right))
    }

    /// Biped numbers its fingers: `Finger21` is the second bone of the middle one.
    fn finger(&self) -> Option<u8> {
        let numbered = || {
            let number = &self.0.windows(2).find(|words| words[0] == "finger")?[1];
            number.chars().next()?.to_digit(FINGERS.len() as u32).map(|digit| digit as u8)
        };
        (0..).zip(FINGERS).find(|finger| self.has(finger.1)).map(|finger| finger.0).or_else(numbered)
    }

    /// The limb that it names, and the link if it says which.
    fn limb(&self) -> Option<(Limb, Option<Link>)> {
        let leg = if self.has(&["front", "fore", "foreleg"]) { Limb::Arm } else { Limb::Leg };
        let said = [
            (HAND, Limb::Arm, Some(Link::End)),
            (FOOT, leg, Some(Link::End)),
            (FOREARM, Limb::Arm, Some(Link::Lower)),
            (SHIN, leg, Some(Link::Lower)),
            (&["upperarm"], Limb::Arm, Some(Link::Upper)),
            (&["thigh", "upperleg", "upleg"], leg, Some(Link::Upper)),
            (&["arm"], Limb::Arm, self.has(&["fore"]).then_some(Link::Lower)),
            (&["leg", "foreleg", "hindleg"], leg, None),
        ];
        let (_, limb, link) = said.into_iter().find(|said| self.has(said.0))?;
        // The handle of a limb stands at its end.
        let beside = [(&["upper", "up"][..], Link::Upper), (&["lower", "low"], Link::Lower), (&["ik"], Link::End)];
        Some((limb, link.or(beside.into_iter().find(|said| self.has(said.0)).map(|said| said.1))))
    }

    /// The segment of a bone whose parent is in `above`, if the names say anything. It is never nearer to the torso
    /// than its parent's. A `side` overrules that of the name.
    pub fn segment(&self, above: Segment, children: &[&Name], side: Option<Side>) -> Option<Segment> {
        let own_side = side.or(self.side());
        let holds = |words: &[&str]| children.iter().any(|child| child.has(words));
        match above {
            Segment::Head | Segment::Tail | Segment::Finger(..) | Segment::Limb(Limb::Leg, _, Link::End) => None,
            Segment::Limb(limb, side, link) => {
                let is_by_hand = limb == Limb::Arm && (link == Link::End || link == Link::Lower && !self.has(FOREARM));
                if let Some(finger) = self.finger().filter(|_| is_by_hand) {
                    return Some(Segment::Finger(side, finger));
                }
                let next = self.limb().filter(|_| !self.has(TWIST))?.1.unwrap_or(Link::Lower);
                Some(Segment::Limb(limb, side, link.max(next)))
            }
            Segment::Torso | Segment::Neck => {
                // Some schemes name a bone after the joint that it starts at, and some have no bone called a head.
                if self.has(&["shoulder"]) && holds(&["elbow"]) {
                    Some(Segment::Limb(Limb::Arm, own_side?, Link::Upper))
                } else if self.has(GIRDLE) {
                    Some(Segment::Torso)
                } else if let Some((limb, link)) = self.limb() {
                    Some(Segment::Limb(limb, own_side?, link.unwrap_or(Link::Upper)))
                } else if self.has(&["head", "face", "jaw", "eye", "ear"]) || above == Segment::Neck && holds(&["jaw"])
                {
                    Some(Segment::Head)
                } else if self.has(&["neck"]) {
                    Some(Segment::Neck)
                } else {
                    self.has(&["tail"]).then_some(Segment::Tail)
                }
            }
        }
    }
}
