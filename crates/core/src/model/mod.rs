//! The plain data that passes between the solver, the files and the two front ends.

pub(crate) mod anatomy;
mod axis;
mod common;
mod correspondence;
mod cure;
mod doubt;
mod fates;
mod features;
mod findings;
mod image;
mod input;
mod notice;
mod options;
mod scene;
mod session;
mod settings;
mod view;
mod weights;
mod zones;
mod zoning;

pub use self::image::{Blob, Image, Sampler, Wrap, linear_light, png, srgb};
pub use anatomy::{Segment, Skinning};
pub use axis::Axis;
pub use common::{Common, Costs, Places, Registration, pairs};
pub use correspondence::{Cage, Correspondence, Detail};
pub use cure::{Cure, Voice};
pub use doubt::Doubt;
pub use fates::{Fate, Fates};
pub use features::{FEATURE_WIDTH, Features, KeptFeatures};
pub use findings::{Findings, Grounds, LonePart, Region};
pub use input::Input;
pub use input::{Companion, Content, Coordinates, Graph};
pub use notice::{Lost, Notice, Shortfall};
pub use options::{Embedding, InputOptions, MAX_INPUTS, Options, Pin, Preset};
pub use scene::{
    Alpha, Attribute, Channel, Clip, FlatKey, Foreign, Geometry, Influences, Interpolation, Map, Mark, Material, Model,
    Node, Numbering, Offsets, OtherAttribute, Part, Picture, Pose, Posed, Property, Run, Scene, ShapeKey, Showing,
    Skin, Sparse, Strand, Texture, Track, Transform, Transforms, UvTransform,
};
pub use session::Solution;
pub use session::{Candidate, Session, Support};
pub use settings::{Gauge, Gluing, Measure, Settings, Solver};
pub use view::{Camera, GRID_SIZES, View};
pub use view::{Colouring, Frame, Topology};
pub use weights::{Weights, Zone};
pub use zones::{Dab, Spread, Start};
pub use zoning::Zoning;
