//! The plain data that passes between the solver, the files and the two front ends.

mod asset;
mod axis;
mod common;
mod cure;
mod doubt;
mod input;
mod notice;
mod options;
mod session;
mod settings;
mod texture;
mod view;
mod weights;

pub use asset::{Asset, Document, Material, Run};
pub use axis::Axis;
pub use common::{Common, Costs, Places, Registration, pairs};
pub use cure::{Cure, Voice};
pub use doubt::Doubt;
pub use input::Input;
pub use input::{Content, Coordinates, Graph};
pub use notice::{Lost, Notice};
pub use options::{Embedding, InputOptions, MAX_INPUTS, Options, Pin, Preset};
pub use session::Solution;
pub use session::{Candidate, Session, Support};
pub use settings::{Gauge, Gluing, Measure, Settings, Solver};
pub use texture::{Blob, Image, Texture, Wrap, linear_light, png, srgb};
pub use view::{Camera, GRID_SIZES, Topology, View};
pub use view::{Colouring, Frame};
pub use weights::Weights;
