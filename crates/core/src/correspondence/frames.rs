//! The files' own frames as evidence. Artists model things upright, and mostly facing one way.

use std::f32::consts::FRAC_PI_2;

use nalgebra::{Matrix3, Rotation3, Unit};

use super::tuning::CHOICE;
use crate::geometry::Vector;
use crate::model::{Axis, Options};

/// What a file shows of its frame.
#[derive(Clone, Copy)]
pub(crate) struct Stance {
    pub declared_up: Option<Axis>,
    /// Whether its shape lies along the coordinate axes.
    pub is_aligned: bool,
    /// Whether it has a large opening.
    pub is_open: bool,
}

impl Stance {
    /// The frames that the shape may stand in, the likeliest first, with its left, up and front as columns; and whether
    /// it may face the other way in them.
    pub fn frames(&self, options: &Options) -> (Vec<Matrix3<f32>>, bool) {
        let known = options.up.or(self.declared_up.filter(|_| !options.ignore_frames));
        let guessed = if self.is_aligned && !options.ignore_frames { vec![Axis::Y, Axis::Z] } else { Vec::new() };
        let frames = |up: Axis| {
            let up = Vector::from(up.direction());
            let usual = if up.z == 0.0 { Vector::z() } else { -Vector::y() };
            let front = options.front.map_or(usual, |front| front.direction().into());
            let frame = Matrix3::from_columns(&[up.cross(&front), up, front]);
            [frame].into_iter().chain(options.front.is_none().then(|| quarter_turns(up, 1) * frame))
        };
        (known.map_or(guessed, |up| vec![up]).into_iter().flat_map(frames).collect(), options.front.is_none())
    }
}

/// One way that a source's frame may lie in a target's.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub rotation: Matrix3<f32>,
    pub cost: f32,
}

impl Placement {
    /// Whether it is likely enough to start a search from.
    pub fn is_upright(&self) -> bool {
        self.cost < CHOICE.tipped
    }
}

/// What is known of how two frames lie.
#[derive(Clone, Default)]
pub(crate) struct Frames {
    /// Directions of the source with those of the target that they must go to: none, up, or three.
    pub given: Vec<[Vector; 2]>,
    /// The rotations that the files speak for. The first is as they are placed.
    pub placements: Vec<Placement>,
    /// The target's up, as far as it is known.
    pub up: Vector,
}

pub(crate) fn quarter_turns(up: Vector, quarters: u8) -> Matrix3<f32> {
    let turn = Rotation3::from_axis_angle(&Unit::new_normalize(up), f32::from(quarters) * FRAC_PI_2).into_inner();
    if up.amax() == 1.0 { turn.map(f32::round) } else { turn }
}

impl Frames {
    pub fn new(options: &Options, [source, target]: [Stance; 2]) -> Self {
        let direction = |axis: Axis| Vector::from(axis.direction());
        let usual = source.declared_up.or(target.declared_up).unwrap_or(Axis::Y);
        let [from, up] = [source, target].map(|file| direction(options.up.or(file.declared_up).unwrap_or(usual)));
        if options.front.is_some() {
            return Self::exactly(Matrix3::identity(), up);
        }
        let mut frames = Self { given: options.up.map(|_| [up; 2]).into_iter().collect(), placements: Vec::new(), up };
        let shows = |file: Stance| file.declared_up.is_some() || file.is_aligned;
        if options.ignore_frames || options.up.is_none() && !(shows(source) && shows(target)) {
            return frames;
        }
        let are_declared = source.declared_up.is_some() && target.declared_up.is_some();
        let upright = Rotation3::rotation_between(&from, &up).unwrap_or_default().into_inner().map(f32::round);
        let turned = if are_declared { CHOICE.turned_declared } else { CHOICE.turned };
        let placement = |quarters| Placement {
            rotation: quarter_turns(up, quarters) * upright,
            cost: if quarters == 0 { 0.0 } else { turned },
        };
        frames.placements.extend((0..4).map(placement));
        if options.up.is_none() && !are_declared {
            // Either file may have +z up.
            let (tip, z) = (quarter_turns(Vector::x(), 1), Vector::z());
            let rotations = |quarters| {
                [
                    quarter_turns(z, quarters),
                    quarter_turns(z, quarters) * tip,
                    quarter_turns(Vector::y(), quarters) * tip.transpose(),
                ]
            };
            frames
                .placements
                .extend((0..4).flat_map(rotations).map(|rotation| Placement { rotation, cost: CHOICE.tipped }));
        }
        frames
    }

    /// The source's frame lies in the target's by this rotation, and no other.
    pub fn exactly(rotation: Matrix3<f32>, up: Vector) -> Self {
        let given = [Vector::x(), Vector::y(), Vector::z()].map(|axis| [axis, rotation * axis]).into();
        Self { given, placements: vec![Placement { rotation, cost: 0.0 }], up }
    }

    pub fn is_exact(&self) -> bool {
        self.given.len() == 3
    }

    /// The given directions on the source (side 0) or the target (side 1).
    pub fn axes(&self, side: usize) -> Vec<Vector> {
        self.given.iter().map(|pair| pair[side]).collect()
    }
}
