//! Rigged figures of a piece for each bone, whose joints have places, and whose segments and poses are known.

use nalgebra::{Matrix4, Rotation3};

use crate::geometry::Mesh;
use crate::model::anatomy::{Limb, Link, Segment, Side};
use crate::model::{Axis, Geometry, Influences, Model, Node, Skin};
use crate::testing::{Point, heap, reshaped, sphere};

#[derive(Clone)]
pub(super) struct Bone {
    pub name: String,
    pub parent: Option<usize>,
    pub ends: [Point; 2],
    pub radius: f64,
    pub segment: Segment,
}

/// It is bound with +y up, facing +z. Each bone comes after its parent.
#[derive(Clone, Default)]
pub(super) struct Puppet(pub Vec<Bone>);

/// A bone of a row: its name, where it ends, its radius and its segment.
type Row<'a> = &'a [(&'a str, [f64; 3], f64, Segment)];

pub(super) fn arm(link: Link) -> Segment {
    Segment::Limb(Limb::Arm, Side::Left, link)
}

pub(super) fn leg(link: Link) -> Segment {
    Segment::Limb(Limb::Leg, Side::Left, link)
}

impl Puppet {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|bone| bone.name == name)
    }

    /// With a row of bones, which hangs on the bone of that name if there is one.
    pub fn with(mut self, parent: &str, start: [f64; 3], row: Row) -> Self {
        let (mut parent, mut start) = (self.find(parent), Point::from(start));
        for &(name, end, radius, segment) in row {
            self.0.push(Bone { name: name.into(), parent, ends: [start, end.into()], radius, segment });
            (parent, start) = (Some(self.0.len() - 1), end.into());
        }
        self
    }

    /// With a row on the left and its mirror image, whose names end in `.L` and `.R`.
    pub fn with_pair(mut self, parent: &str, start: [f64; 3], row: Row) -> Self {
        for (side, sign) in [(".L", 1.0), (".R", -1.0)] {
            let (first, sided) = (self.0.len(), format!("{parent}{side}"));
            let parent = if self.find(&sided).is_some() { &sided } else { parent };
            self = self.with(parent, start, row);
            for bone in &mut self.0[first..] {
                bone.name += side;
                bone.ends.iter_mut().for_each(|end| end.x *= sign);
                bone.segment = if sign < 0.0 { bone.segment.mirrored() } else { bone.segment };
            }
        }
        self
    }

    pub fn person() -> Self {
        let (torso, hand, foot) = (Segment::Torso, arm(Link::End), leg(Link::End));
        let spine: Row = &[
            ("hips", [0.0, 1.15, 0.0], 0.14, torso),
            ("chest", [0.0, 1.45, 0.0], 0.15, torso),
            ("neck", [0.0, 1.58, 0.0], 0.05, Segment::Neck),
            ("head", [0.0, 1.72, 0.02], 0.11, Segment::Head),
        ];
        let arms: Row = &[
            ("clavicle", [0.19, 1.42, 0.0], 0.06, torso),
            ("upper_arm", [0.47, 1.38, 0.0], 0.055, arm(Link::Upper)),
            ("forearm", [0.73, 1.35, 0.0], 0.045, arm(Link::Lower)),
            ("hand", [0.82, 1.35, 0.0], 0.04, hand),
        ];
        let legs: Row = &[
            ("thigh", [0.2, 0.5, 0.01], 0.075, leg(Link::Upper)),
            ("shin", [0.3, 0.09, 0.0], 0.06, leg(Link::Lower)),
            ("foot", [0.3, 0.04, 0.16], 0.045, foot),
        ];
        let body = Self::default().with("", [0.0, 0.97, 0.0], spine);
        body.with_pair("chest", [0.03, 1.42, 0.0], arms).with_pair("hips", [0.1, 0.92, 0.0], legs)
    }

    pub fn animal() -> Self {
        let spine: Row = &[
            ("hips", [0.0, 0.7, 0.0], 0.14, Segment::Torso),
            ("chest", [0.0, 0.72, 0.38], 0.16, Segment::Torso),
            ("neck", [0.0, 0.92, 0.55], 0.07, Segment::Neck),
            ("head", [0.0, 0.92, 0.78], 0.09, Segment::Head),
        ];
        let tail: Row =
            &[("tail", [0.0, 0.7, -0.7], 0.04, Segment::Tail), ("tip", [0.0, 0.55, -1.0], 0.04, Segment::Tail)];
        let mut body = Self::default().with("", [0.0, 0.7, -0.35], spine).with("hips", [0.0, 0.75, -0.42], tail);
        for (parent, z, link, [upper, lower, end]) in [
            ("chest", 0.33, arm as fn(Link) -> Segment, ["front_thigh", "front_shin", "front_foot"]),
            ("hips", -0.33, leg, ["thigh", "shin", "foot"]),
        ] {
            let row: Row = &[
                (upper, [0.12, 0.37, z], 0.06, link(Link::Upper)),
                (lower, [0.12, 0.11, z], 0.045, link(Link::Lower)),
                (end, [0.12, 0.03, z + 0.04], 0.045, link(Link::End)),
            ];
            body = body.with_pair(parent, [0.12, 0.64, z], row);
        }
        body
    }

    /// As it is bound: a capsule round each bone, of equally many vertices.
    pub fn mesh(&self, levels: usize) -> Mesh {
        let ball = sphere(levels);
        let capsule = |Bone { ends: [from, to], radius, .. }: &Bone| {
            let along = (to - from).normalize();
            reshaped(&ball, |p| from.lerp(to, (0.5 + 0.8 * p.dot(&along)).clamp(0.0, 1.0)) + p * *radius)
        };
        heap(&self.0.iter().map(capsule).collect::<Vec<_>>())
    }

    /// Saved with these bones turned about their joints, by an axis and angle. Bone k is node k + 1.
    pub fn model(&self, levels: usize, turns: &[(&str, [f64; 3])]) -> Model {
        let mesh = self.mesh(levels);
        let each = mesh.positions.len() / self.0.len();
        let joints: Vec<u16> = (0..mesh.positions.len()).map(|vertex| (vertex / each) as u16).collect();
        let influences = Influences { width: 1, weights: vec![1.0; joints.len()], joints };
        let mut model = Model { up: Some(Axis::Y), ..Model::of(Geometry { influences, ..mesh.into() }) };
        let mut skin = Skin::default();
        for Bone { name, parent, ends: [joint, _], .. } in &self.0 {
            let turn = turns.iter().find(|turn| turn.0 == name).map_or([0.0; 3], |turn| turn.1);
            let step = joint - parent.map_or(Point::zeros(), |parent| self.0[parent].ends[0]);
            let transform = Rotation3::new(Point::from(turn)).to_homogeneous().append_translation(&step).into();
            let node = model.add_node(Node { name: name.clone(), transform, ..Node::default() });
            parent.map_or(&mut model.scenes[0].nodes, |parent| &mut model.nodes[parent + 1].children).push(node);
            skin.joints.push(node);
            skin.unbinds.push(Matrix4::new_translation(&-joint).as_slice().try_into().unwrap());
        }
        model.nodes[0].skin = Some(0);
        Model { skins: vec![skin], ..model }
    }
}

/// A person's legs pressed together and arms laid on the body.
pub(super) const AT_ATTENTION: &[(&str, [f64; 3])] = &[
    ("thigh.L", [0.0, 0.0, -0.29]),
    ("thigh.R", [0.0, 0.0, 0.29]),
    ("upper_arm.L", [0.0, 0.0, -1.4]),
    ("upper_arm.R", [0.0, 0.0, 1.4]),
];
