//! A model at its place in the window.

use egui::{Color32, Id, Pos2, Rect, vec2};

use super::model::{Model, Spot};
use crate::geometry::search::closest::barycentric;
use crate::model::Axis;
use crate::picture::projection::{Turn, dot, point_radius};
use crate::viewer::shared::Same;

/// A model in its frame.
#[derive(Clone, PartialEq)]
pub struct Placement {
    pub model: Same<Model>,
    pub frame: Rect,
    pub turn: Turn,
    pub up: Axis,
    /// Where the origin of the model lies on screen, and how many points a unit of its length takes.
    pub origin: Pos2,
    pub scale: f32,
    /// The radius of the room.
    pub radius: f32,
    /// How many times as large it is as when it is seen whole.
    pub magnification: f32,
    pub wireframe: bool,
}

/// A picture that the interface asks for. It stands among egui's shapes as a callback, until Bevy has drawn it.
pub struct Shot {
    /// Names the texture that is kept.
    pub id: Id,
    pub ground: Color32,
    /// Its share, beside what lies under it.
    pub opacity: f32,
    pub placements: Vec<Placement>,
}

impl Placement {
    pub fn project(&self, position: [f32; 3]) -> Pos2 {
        let [x, y, _] = self.turn.apply(position);
        self.origin + self.scale * vec2(x, -y)
    }

    pub fn faces_away(&self, spot: Spot) -> bool {
        !self.model.garment.detail.triangles.is_empty() && self.turn.apply(spot.normal)[2] < -0.1
    }

    pub fn ball_radius(&self) -> f32 {
        (0.8 * point_radius(self.radius, self.model.garment.detail.points.len())).max(0.8 / self.scale)
    }

    /// The visible point nearest to a place on screen, by its number in the whole shape. It costs one pass.
    pub fn pick(&self, place: Pos2) -> Option<u32> {
        let place = [(place.x - self.origin.x) / self.scale, (self.origin.y - place.y) / self.scale];
        let turned: Vec<[f32; 3]> = self.model.positions().map(|position| self.turn.apply(position)).collect();
        let on_triangle = |triangle: &[u32; 3]| {
            let corners = triangle.map(|vertex| turned[vertex as usize]);
            let shares = barycentric(&corners, place);
            let nearest = || (0..3).fold(0, |best, corner| if shares[corner] > shares[best] { corner } else { best });
            let inside = shares.iter().all(|&share| share >= -1e-4);
            inside.then(|| (dot(shares, corners.map(|corner| corner[2])), triangle[nearest()] as usize))
        };
        let reach = self.ball_radius().max(4.0 / self.scale);
        let on_ball = |(index, &[x, y, z]): (usize, &[f32; 3])| {
            ((x - place[0]).hypot(y - place[1]) <= reach).then_some((z, index))
        };
        let nearer = |a: &(f32, usize), b: &(f32, usize)| a.0.total_cmp(&b.0);
        let hit = match &self.model.garment.detail.triangles[..] {
            [] => turned.iter().enumerate().filter_map(on_ball).max_by(nearer),
            triangles => triangles.iter().filter_map(on_triangle).max_by(nearer),
        };
        hit.map(|(_, index)| self.model.garment.detail.points[index])
    }
}
