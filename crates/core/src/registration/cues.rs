//! What a run of the fit goes by, and how stiff it is.

/// A run of rounds in which the stiffness falls: the length over which a pull spreads goes from one reach to the next.
#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub rounds: usize,
    pub first_reach: f32,
    pub last_reach: f32,
    pub cues: Cues,
}

/// What a patch goes by in its search for a partner, and how freely it follows.
#[derive(Clone, Copy)]
pub(crate) struct Cues {
    /// What a difference of normals counts for, in patch widths.
    pub(super) normal: f32,
    /// What the differences of the three girths and of the curvature count for. The last two share a coordinate.
    pub(super) descriptors: [f32; 4],
    /// What a difference of distances to a landmark counts for. It keeps limbs that touch apart.
    pub(super) landmark: f32,
    /// The share of the local change of size, on a log scale, that costs no distortion.
    pub(super) free_scale: f32,
    /// How much of its neighbours' covariance a patch's rotation is read from.
    pub(super) smoothing: f32,
    /// The share of its last step that a patch carries on with.
    pub(super) momentum: f32,
}

impl Cues {
    /// For a match that may be far off. Girths draw necks to necks where proportions differ.
    pub const BUILD: Self = Self {
        normal: 1.5,
        descriptors: [0.12, 0.12, 0.12, 0.0],
        landmark: 0.2,
        free_scale: 0.7,
        smoothing: 0.5,
        momentum: 0.85,
    };
    /// For a match that is right on the whole. Curvature draws kneecaps to kneecaps.
    pub const DETAIL: Self = Self {
        normal: 4.0,
        descriptors: [0.05, 0.05, 0.0, 0.35],
        landmark: 0.14,
        free_scale: 0.4,
        smoothing: 1.2,
        momentum: 0.9,
    };
}
