//! The objects of a file that is being written, and the connections between them.

use std::collections::BTreeMap;

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};

use super::records::{Record, Value, properties, record};
use crate::io::baking::Parts;

/// The file is in centimetres, which Unreal, Unity and Maya all take without a scale on the root.
pub(super) const UNIT: f64 = 100.0;
/// The number of the scene's root.
pub(super) const ROOT: i64 = 0;

#[derive(Default)]
pub(super) struct Scene {
    objects: Vec<Record>,
    connections: Vec<Record>,
    counts: BTreeMap<&'static str, i32>,
}

impl Scene {
    /// Adds an object of some type, class and subclass, and returns its number.
    pub fn add(
        &mut self,
        [kind, class, subclass]: [&'static str; 3],
        name: &str,
        children: impl IntoIterator<Item = Record>,
    ) -> i64 {
        let number = 1_000_000 + self.objects.len() as i64;
        let name = format!("{}\0\x01{class}", crate::io::printable(name));
        self.objects.push(record!(kind, number, &*name, subclass).with(children));
        *self.counts.entry(kind).or_default() += 1;
        number
    }

    pub fn connect(&mut self, child: i64, parent: i64) {
        self.connections.push(record!("C", "OO", child, parent));
    }

    pub fn connect_to(&mut self, child: i64, parent: i64, property: &str) {
        self.connections.push(record!("C", "OP", child, parent, property));
    }

    /// Adds a node: a `Mesh`, a `LimbNode` or a `Null`.
    pub fn node(&mut self, kind: &'static str, name: &str, (transform, parent): (Parts, i64), is_hidden: bool) -> i64 {
        let placed = CHANNELS
            .iter()
            .zip(channels(transform, [0.0; 3]))
            .map(|(name, values)| Record::property(name, [name, ""], values));
        let others = [
            Record::property("InheritType", ["enum", ""], [1]),
            Record::property("DefaultAttributeIndex", ["int", "Integer"], [0]),
            Record::property("Visibility", ["Visibility", ""], [f64::from(!is_hidden)]),
        ];
        let node =
            self.add(["Model", "Model", kind], name, [record!("Version", 232), properties(placed.chain(others))]);
        self.connect(node, parent);
        node
    }

    /// The definitions, the objects and the connections.
    pub fn records(mut self) -> [Record; 3] {
        self.counts.insert("GlobalSettings", 1);
        let kinds =
            self.counts.iter().map(|(&kind, &count)| record!("ObjectType", kind).with([record!("Count", count)]));
        let total = [record!("Version", 100), record!("Count", self.counts.values().sum::<i32>())];
        [
            record!("Definitions").with(total).with(kinds),
            record!("Objects").with(self.objects),
            record!("Connections").with(self.connections),
        ]
    }
}

pub(super) const CHANNELS: [&str; 3] = ["Lcl Translation", "Lcl Rotation", "Lcl Scaling"];

/// The values of those. Of all the Euler angles that give the rotation, they have the nearest to some, in degrees.
pub(super) fn channels((translation, [x, y, z, w], scale): Parts, near: [f64; 3]) -> [[f64; 3]; 3] {
    let turn = UnitQuaternion::new_normalize(Quaternion::new(w, x, y, z)).to_rotation_matrix().into_inner();
    // At a quarter turn about y, the angles about x and z stand in for each other.
    let level = turn[(0, 0)].hypot(turn[(1, 0)]);
    let about_z = if level > 1e-6 { turn[(1, 0)].atan2(turn[(0, 0)]) } else { near[2].to_radians() };
    let (sine, cosine) = about_z.sin_cos();
    let about_x = (sine * turn[(0, 2)] - cosine * turn[(1, 2)]).atan2(cosine * turn[(1, 1)] - sine * turn[(0, 1)]);
    let [x, y, z] = [about_x, (-turn[(2, 0)]).atan2(level), about_z].map(f64::to_degrees);
    let wound = |angles: [f64; 3]| [0, 1, 2].map(|k| angles[k] + 360.0 * ((near[k] - angles[k]) / 360.0).round());
    let gap = |angles: &[f64; 3]| (0..3).map(|k| (angles[k] - near[k]).abs()).sum::<f64>();
    let [one, other] = [[x, y, z], [x + 180.0, 180.0 - y, z + 180.0]].map(wound);
    [translation.map(|x| x * UNIT), if gap(&one) <= gap(&other) { one } else { other }, scale]
}

pub(super) fn matrix(mut matrix: Matrix4<f64>) -> Value {
    matrix.fixed_view_mut::<3, 1>(0, 3).scale_mut(UNIT);
    matrix.as_slice().to_vec().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn euler_angles_give_their_rotation_and_follow_a_turn_without_a_jump() {
        let mut random = fastrand::Rng::with_seed(1);
        for axis in [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [(); 3].map(|()| random.f64() - 0.5)] {
            let (axis, mut last) = (nalgebra::Unit::new_normalize(axis.into()), [0.0; 3]);
            for degrees in (0..720).step_by(3) {
                let turn = UnitQuaternion::from_axis_angle(&axis, f64::from(degrees).to_radians());
                let [_, angles, _] = channels(([0.0; 3], turn.coords.into(), [1.0; 3]), last);
                let [x, y, z] = angles.map(f64::to_radians);
                assert!(UnitQuaternion::from_euler_angles(x, y, z).angle_to(&turn) < 1e-6, "{degrees} about {axis:?}");
                assert!((0..3).all(|k| (angles[k] - last[k]).abs() < 45.0), "from {last:?} to {angles:?}");
                last = angles;
            }
        }
    }
}
