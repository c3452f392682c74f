//! Four people with faces, clothes, a skeleton and a walk. They stand on y = 0 and face +z, and their left is +x.
//!
//! Bodies are measured in metres. Heads are measured from their centre, in halves of their height.

mod baker;
mod body;
mod borders;
mod eyes;
mod face;
mod glb;
mod hair;
mod piece;
mod pupil;
mod rig;
mod sailor;
mod scholar;
mod thinning;
mod walk;

use body::Build;
use face::Face;
use piece::{Object, Piece};

use crate::Point;
use crate::solid::ramp;

type Maker = fn() -> Person;

pub const ALL: [(&str, Maker); 4] =
    [("baker", baker::person), ("sailor", sailor::person), ("pupil", pupil::person), ("scholar", scholar::person)];

pub struct Person {
    build: Build,
    face: Face,
    /// All below the neck, dressed.
    body: Piece,
    /// The head's vertex count.
    head_vertices: usize,
    /// What sits on the head, in the head's measure.
    headgear: Vec<Piece>,
    /// The seconds that two steps take, and how far a thigh swings, in degrees.
    gait: [f64; 2],
}

impl Person {
    pub fn glb(&self) -> Vec<u8> {
        let (build, face, skull) = (&self.build, &self.face, self.face.skull());
        let mut body = self.body.object(|_| 1.0);
        body.vertices().for_each(|vertex| vertex.weights = build.weights(vertex.position));

        let mut head = face.head(self.head_vertices).object(|point| face.importance(point));
        let skin = head.parts.iter_mut().filter(|part| part.material == face.skin).flat_map(|part| &mut part.vertices);
        skin.for_each(|vertex| vertex.tint = Some(face.blush(vertex.position)));
        let down_neck = |point: Point| skull.distance(point) * ramp(-0.5, -0.7, point.y);
        let mut objects = vec![body, self.on_neck(head, down_neck), self.on_neck(face.eyes(), |_| 0.0)];

        // What is sunk in the skull needs hardly any vertices.
        let shown = |point| if skull.distance(point) < -0.04 { 0.01 } else { 1.0 };
        objects.extend(self.headgear.iter().map(|piece| self.on_neck(piece.object(shown), |_| 0.0)));
        glb::write(&objects, &build.bones(), &walk::clip(build, self.gait), &face.eye_png())
    }

    /// Takes an object from the head's measure to its place on the body, and binds it to the bones.
    fn on_neck(&self, mut object: Object, down_neck: impl Fn(Point) -> f64) -> Object {
        for vertex in object.vertices() {
            let place = self.build.head_centre() + self.build.head * vertex.position;
            vertex.weights = self.build.head_weights(place, down_neck(vertex.position));
            vertex.position = place;
        }
        object
    }
}
