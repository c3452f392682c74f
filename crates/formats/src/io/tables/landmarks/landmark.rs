//! What a file of landmarks holds.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Landmark {
    /// It may be empty.
    pub name: String,
    /// There is none if it was skipped.
    pub position: Option<[f64; 3]>,
}

/// Those of one shape.
#[derive(Clone)]
pub struct Landmarks {
    pub all: Vec<Landmark>,
    pub(super) format: Format,
    /// Whether they are 3D Slicer's, and have been taken from LPS to RAS, which their model turned out to be in.
    pub(super) is_in_ras: bool,
}

/// Slicer's come with their text, of which all but the positions is written back.
#[derive(Clone)]
pub(super) enum Format {
    Markups(String),
    Fiducials(String),
    PickedPoints,
    Tps,
    LandmarkEditor,
    Rows { has_header: bool, delimiter: &'static str },
}

/// Where a landmark is on another shape. One that the shape lacks has a place too, which is a guess.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub position: [f64; 3],
    pub is_missing: bool,
}

impl Place {
    /// Its coordinates as words, or three times the word for a missing one.
    pub fn words(place: Option<Self>, missing: &str) -> [String; 3] {
        let position = place.filter(|place| !place.is_missing).map(|place| place.position);
        position.map_or([missing; 3].map(String::from), |position| position.map(|x| x.to_string()))
    }
}
