//! The plain data that passes between the solver, the files and the two front ends.

mod common;
mod input;
mod options;
mod session;
mod settings;
mod view;
mod weights;

pub(crate) use common::{Common, Costs, Places, Registration, pairs};
pub use input::Input;
pub(crate) use input::{Content, Coordinates, Graph};
pub use options::{Axis, Embedding, MAX_INPUTS, Options, Pin, Preset};
pub use session::Session;
pub(crate) use session::{Candidate, Solution, Support};
pub use settings::{Gauge, Gluing, Measure, Settings, Solver};
pub(crate) use view::{Camera, Colouring, GRID_SIZES, View};
pub use weights::Weights;
