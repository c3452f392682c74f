//! What a control can ask for beyond the state that it is given.

use std::path::PathBuf;

use super::files::purpose::{Leave, Purpose};

pub enum Command {
    /// Solves the work as it stands, in place of any solve under way.
    Solve,
    /// Takes back the last step, which was not meant, so that it cannot be redone.
    Retract,
    CancelSolve,
    CancelReading,
    /// Undoes a step of the work, or redoes one.
    Step {
        back: bool,
    },
    /// Leaves, after a question if there is unsaved work.
    AskToLeave(Leave),
    Leave(Leave),
    /// Saves to the session's own file, or asks for one, and then leaves.
    Save(Option<Leave>),
    OfferExports,
    /// Asks for files, in the system's dialog if there is one.
    Choose(Purpose),
    TypePath(Purpose),
    /// `confirmed` says that the user has agreed to replace the files.
    Chosen {
        purpose: Purpose,
        paths: Vec<PathBuf>,
        confirmed: bool,
    },
    Overwrite(Purpose, PathBuf),
}
