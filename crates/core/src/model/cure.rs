//! What a user can do about a notice or a doubt.

use std::fmt;

/// Inputs and candidates count from 0. It is displayed in plain words, which name no flag and no control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cure {
    /// Name the columns of a table that are coordinates. `among_all` if none was left out.
    ChooseColumns {
        among_all: bool,
    },
    SaveAsUtf8,
    ExportPolygons,
    /// Write a format that can hold double precision.
    DoublePrecision,
    /// Export without the compression that the model had.
    Uncompress,
    /// Export the heaviest input's own model.
    UseHeaviest,
    /// Give each input a layer, which leaves no floor out.
    KeepFloor,
    /// Match rigged models in the pose that they were saved in.
    SavedPose,
    /// Let the image network be fetched.
    Download,
    /// Name a folder that has it.
    NameNetwork,
    MarkPartial {
        input: usize,
    },
    Mirror {
        input: usize,
    },
    Unmirror {
        input: usize,
    },
    /// `again` if it has been turned.
    Turn {
        input: usize,
        again: bool,
    },
    /// Place two files alike. `are_upright` if they are known to share their up.
    PlaceAlike {
        are_upright: bool,
    },
    /// Stop disregarding how the files are placed.
    UseFrames,
    /// Look at this candidate beside the best.
    Compare {
        candidate: usize,
    },
    OtherCandidates,
    /// `more` if there are some.
    SetPins {
        more: bool,
    },
}

/// How a front end words a cure, in terms of its own flags or controls. It gives `None` for one that it cannot offer.
pub type Voice<'a> = &'a dyn Fn(Cure) -> Option<String>;

impl Cure {
    /// The [`Voice`] of no front end.
    pub fn plain(self) -> Option<String> {
        Some(self.to_string())
    }

    /// The plain words, and after them the flag or the control that does it.
    pub fn by(self, control: impl fmt::Display) -> Option<String> {
        Some(format!("{self} ({control})"))
    }
}

impl fmt::Display for Cure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::ChooseColumns { .. } => "if that is wrong, keep only the coordinates in the file",
            Self::SaveAsUtf8 => "if they look wrong, save it as UTF-8",
            Self::ExportPolygons => "export them as polygons",
            Self::DoublePrecision => "PLY, OBJ and GLB keep them",
            Self::Uncompress => "for that, export it uncompressed",
            Self::UseHeaviest => "for one model with its maps and rig, take the heaviest input's own",
            Self::KeepFloor => "a layer for each input keeps it",
            Self::SavedPose => "it can be matched as it was saved",
            Self::Download => "allow its download of 88 MB",
            Self::NameNetwork => "try again online, or name a folder that has the network",
            Self::MarkPartial { .. } => "if it shows only a part, mark it as partial",
            Self::Mirror { .. } => "mirror it",
            Self::Unmirror { .. } => "do not mirror it",
            Self::Turn { again: false, .. } => "if it faces the wrong way, turn it",
            Self::Turn { again: true, .. } => "if it still faces the wrong way, turn it otherwise",
            Self::PlaceAlike { are_upright: false } => "stand both upright and facing alike",
            Self::PlaceAlike { are_upright: true } => "make both face alike",
            Self::UseFrames => "take a hint from how the files stand",
            Self::Compare { .. } => "look at both",
            Self::OtherCandidates => "try the other candidates",
            Self::SetPins { more: false } => "set a few pins",
            Self::SetPins { more: true } => "set more pins",
        })
    }
}

/// A cause, and those of its cures that the voice offers: `cause; one, another, or the last`.
pub(super) fn sentence(cause: impl fmt::Display, cures: &[Cure], voice: Voice) -> String {
    let offered: Vec<String> = cures.iter().filter_map(|&cure| voice(cure)).collect();
    let or = if matches!(cures, [Cure::Turn { .. }, _]) { "or else" } else { "or" };
    match &offered[..] {
        [] => cause.to_string(),
        [only] => format!("{cause}; {only}"),
        [first @ .., last] => format!("{cause}; {}, {or} {last}", first.join(", ")),
    }
}
