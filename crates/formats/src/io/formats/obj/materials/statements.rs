//! What the statements of a library stand for.

use crate::model::Channel;

/// The statement of each map, in any case. The first of a channel is the one that is written.
pub(super) const STATEMENTS: [(&str, Channel); 15] = [
    ("map_Kd", Channel::BaseColour),
    ("map_d", Channel::Opacity),
    ("map_Pm", Channel::Metallic),
    ("map_refl", Channel::Metallic),
    ("map_Pr", Channel::Roughness),
    ("map_Bump", Channel::Normal),
    ("norm", Channel::Normal),
    ("map_Kn", Channel::Normal),
    ("bump", Channel::Height),
    ("disp", Channel::Displacement),
    ("map_Ka", Channel::Occlusion),
    ("map_Ke", Channel::Emission),
    ("map_Ks", Channel::SpecularColour),
    ("map_Ns", Channel::Shininess),
    ("map_Ps", Channel::SheenColour),
];

/// The largest exponent `Ns`, which Blender takes for a roughness of 0.
pub(super) const SHINIEST: f32 = 1000.0;

pub fn can_hold(channel: Channel) -> bool {
    STATEMENTS.iter().any(|statement| statement.1 == channel)
}
