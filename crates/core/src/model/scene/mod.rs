//! The model: what an artist made, whatever the format of its file.
//!
//! Things refer to each other by their places in the model's lists. Those are the file's own, since what we don't
//! understand of it may refer to them too. The names of the fields are part of the session format.

mod animation;
mod appearance;
mod bind;
mod check;
mod contact;
mod edits;
mod flatten;
mod foreign;
mod geometry;
mod keys;
mod maps;
mod material;
mod model;
mod node;
mod pose;
mod posed;
mod regrouping;
mod rig;
mod vertices;

pub use self::animation::{Clip, Interpolation, Property, Skin, Track};

pub use self::foreign::Foreign;
pub use self::geometry::{
    Attribute, Geometry, Influences, Offsets, OtherAttribute, Part, Run, ShapeKey, Sparse, Strand,
};
pub use self::keys::FlatKey;
pub use self::material::{Alpha, Channel, Map, Material, Picture, Texture, UvTransform};
pub use self::model::{Model, Numbering};
pub use self::node::{Mark, Node, Scene, Transform};
pub use self::pose::{Pose, Showing, Transforms};
pub use self::posed::Posed;
pub(crate) use self::rig::Rig;
