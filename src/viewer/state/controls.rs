//! The window's words for cures.

use crate::model::Cure;

/// A [`Voice`](crate::model::Voice) that names the control of a cure.
pub fn controls(cure: Cure) -> Option<String> {
    match cure {
        Cure::Uncompress => Some("for that, tick Uncompressed".into()),
        Cure::UseHeaviest => cure.by("set Mesh to “The heaviest input's”"),
        Cure::KeepFloor => Some("to keep it, set Layers to “One for each input”".into()),
        Cure::SavedPose => Some("to match it as it was saved, set Pose to “As saved”".into()),
        Cure::Download => cure.by("tick “Fetch it”, under Image network"),
        Cure::NameNetwork => cure.by("under Image network"),
        Cure::MarkPartial { .. } => Some("if it shows only a part, tick its Partial".into()),
        Cure::Mirror { .. } => Some("tick its Mirror".into()),
        Cure::Unmirror { .. } => Some("untick its Mirror".into()),
        Cure::Turn { .. } => cure.by("“Turn it”, under Candidates"),
        Cure::UseFrames => Some("tick “Take a hint from how the files stand”".into()),
        Cure::Compare { .. } => Some("click its picture to compare".into()),
        _ => cure.plain(),
    }
}
