//! Python's words for cures.

use barymorph_library::Cure;

/// Names the argument or the method of a cure.
pub fn keywords(cure: Cure) -> Option<String> {
    match cure {
        Cure::ChooseColumns { .. } => Some("to choose the columns, pass them as an array".into()),
        Cure::Uncompress => cure.by("uncompressed=True"),
        Cure::UseHeaviest => cure.by("topology=\"heaviest\""),
        Cure::KeepFloor => Some("layered=True keeps it".into()),
        Cure::SavedPose => cure.by("bind_pose=False"),
        Cure::Download => cure.by("download=True"),
        Cure::NameNetwork => cure.by("network=folder"),
        Cure::MarkPartial { input } => cure.by(format_args!("partial=[{input}]")),
        Cure::Mirror { input } => cure.by(format_args!("mirror=[{input}]")),
        Cure::Unmirror { input } => cure.by(format_args!("take {input} out of mirror")),
        Cure::Turn { input, .. } => cure.by(format_args!("turn={{{input}: degrees}}")),
        Cure::UseFrames => cure.by("ignore_frames=False"),
        Cure::Compare { candidate } => cure.by(format_args!("with_candidate({candidate}) gives it")),
        Cure::OtherCandidates => cure.by("with_candidate"),
        _ => cure.plain(),
    }
}

/// What a front end over the package is told of a cure: its kind, and the input or the candidate that it is about.
pub fn described(cure: Cure) -> (&'static str, Option<usize>) {
    match cure {
        Cure::ChooseColumns { .. }
        | Cure::SaveAsUtf8
        | Cure::ExportPolygons
        | Cure::DoublePrecision
        | Cure::UseHeaviest
        | Cure::Uncompress => ("file", None),
        Cure::KeepFloor => ("layered", None),
        Cure::SavedPose => ("pose", None),
        Cure::Download => ("download", None),
        Cure::NameNetwork => ("network", None),
        Cure::MarkPartial { input } => ("partial", Some(input)),
        Cure::Mirror { input } => ("mirror", Some(input)),
        Cure::Unmirror { input } => ("unmirror", Some(input)),
        Cure::Turn { input, .. } => ("turn", Some(input)),
        Cure::PlaceAlike { .. } => ("place", None),
        Cure::UseFrames => ("frames", None),
        Cure::Compare { candidate } => ("candidate", Some(candidate)),
        Cure::OtherCandidates => ("candidate", None),
        Cure::SetPins { .. } => ("pins", None),
    }
}
