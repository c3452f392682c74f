//! The command line's words for cures, which the public API's warnings have too.

use crate::model::Cure;

/// A [`Voice`](crate::model::Voice) that names the flag of a cure.
pub fn flags(cure: Cure) -> Option<String> {
    match cure {
        Cure::ChooseColumns { among_all: false } => Some("--columns chooses others".into()),
        Cure::ChooseColumns { among_all: true } => Some("--columns chooses among them, as in --columns 1,2,3".into()),
        Cure::Uncompress => cure.by("--uncompressed"),
        Cure::UseHeaviest => cure.by("--topology heaviest"),
        Cure::KeepFloor => Some("--layers always keeps it".into()),
        Cure::SavedPose => cure.by("--pose saved"),
        Cure::Download => cure.by("leave out --offline"),
        Cure::NameNetwork => cure.by("--network"),
        Cure::MarkPartial { input } => cure.by(format_args!("--partial {}", input + 1)),
        Cure::Mirror { input } => cure.by(format_args!("--mirror {}", input + 1)),
        Cure::Unmirror { input } => cure.by(format_args!("leave out --mirror {}", input + 1)),
        Cure::Turn { .. } => cure.by("--turn"),
        Cure::UseFrames => cure.by("leave out --ignore-frames"),
        _ => cure.plain(),
    }
}
