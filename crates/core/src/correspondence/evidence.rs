//! What a match is judged by. The GW value has no part in it, since the lowest is often a wrong match's.

use serde::Serialize;

/// Each piece is zero for a perfect match, and grows as the match gets worse. Lengths are in √area.
///
/// The first six are means over both surfaces, once the source has been bent onto the target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Evidence {
    /// The distance that remains between partners.
    pub gap: f32,
    /// The difference between their normals. It gives away feet, knees and faces that point the wrong way.
    pub angle: f32,
    /// How far off going to a partner and back ends. It gives away a limb with no partner.
    pub round_trip: f32,
    /// How much farther apart the partners of neighbours lie, along the surface. It gives away two limbs that have
    /// changed places, which tear the map where they leave the body.
    pub tear: f32,
    /// The relative error of the edges, after each patch's rotation and scale.
    pub stretch: f32,
    /// The local change of size, as a logarithm.
    pub swelling: f32,
    /// How far it departs from the nearest placement that the files speak for, with the cost of assuming that one.
    pub misplacement: f32,
    /// How far it is from keeping to the mirrors of two symmetric shapes.
    pub asymmetry: f32,
    /// How far it departs from the axes that the user says are shared.
    pub disobedience: f32,
    /// How far partners lie from the segments of the body that bones or limbs give them.
    pub straying: f32,
    /// How much less alike partners look than the most alike would.
    pub unlikeness: f32,
}

impl std::iter::Sum for Evidence {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            gap: a.gap + b.gap,
            angle: a.angle + b.angle,
            round_trip: a.round_trip + b.round_trip,
            tear: a.tear + b.tear,
            stretch: a.stretch + b.stretch,
            swelling: a.swelling + b.swelling,
            misplacement: a.misplacement + b.misplacement,
            asymmetry: a.asymmetry + b.asymmetry,
            disobedience: a.disobedience + b.disobedience,
            straying: a.straying + b.straying,
            unlikeness: a.unlikeness + b.unlikeness,
        })
    }
}
