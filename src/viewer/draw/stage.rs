//! A region of the window that shows models through the shared camera.

use egui::{Id, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};

use super::model::{Model, Spot};
use crate::model::Camera;
use crate::picture::projection::{Bounds, Turn, dot, flattering_camera, point_radius};
use crate::picture::raster::barycentric;
use crate::viewer::jobs::Same;

const RADIANS_PER_POINT: f32 = 0.008;
/// How many rings describe the outline of a room.
const RINGS: usize = 64;

/// The space that some shapes take up as they turn on the table.
pub struct Room {
    pivot: [f32; 3],
    radius: f32,
    /// For each axis, and each height along it from the pivot, the greatest distance from the axis.
    rings: [[[f32; 2]; RINGS]; 3],
    /// A good first view.
    pub camera: Camera,
}

impl Room {
    pub fn around(positions: &[[f32; 3]]) -> Self {
        let bounds = Bounds::EMPTY.with(positions.iter().copied());
        let (pivot, sides) = (bounds.centre(), bounds.frame());
        let mut rings = [[[0.0f32; 2]; RINGS]; 3];
        for position in positions {
            for (up, rings) in rings.iter_mut().enumerate() {
                let [y, z, x] = [up, (up + 1) % 3, (up + 2) % 3].map(|axis| position[axis] - pivot[axis]);
                let ring = &mut rings[((2.0 * y.abs() / sides[up] * RINGS as f32) as usize).min(RINGS - 1)];
                *ring = [ring[0].max(y.abs()), ring[1].max(x.hypot(z))];
            }
        }
        Self { pivot, radius: dot(sides, sides).sqrt() / 2.0, rings, camera: flattering_camera(positions) }
    }

    /// The size of a frame that holds the shapes at any yaw, so that they keep their scale while they are turned.
    pub fn size(&self, camera: Option<Camera>) -> Vec2 {
        let Camera { up, pitch, .. } = camera.unwrap_or(self.camera);
        let rings = &self.rings[up.direction().iter().position(|&x| x != 0.0).unwrap_or(1)];
        let reach = |&[height, width]: &[f32; 2]| {
            let tall = |pitch: f32| height * pitch.cos() + width * pitch.sin().abs();
            vec2(width, tall(pitch).max(tall(self.camera.pitch)))
        };
        2.0 * rings.iter().map(reach).fold(Vec2::splat(0.2 * self.radius), Vec2::max)
    }
}

/// A model in its frame.
#[derive(Clone, PartialEq)]
pub struct Figure {
    pub model: Same<Model>,
    pub frame: Rect,
    pub turn: Turn,
    /// Where the origin of the model lies on screen, and how many points a unit of its length takes.
    pub origin: Pos2,
    pub scale: f32,
    /// The radius of the room.
    pub radius: f32,
    pub wireframe: bool,
}

impl Figure {
    pub fn project(&self, position: [f32; 3]) -> Pos2 {
        let [x, y, _] = self.turn.apply(position);
        self.origin + self.scale * vec2(x, -y)
    }

    pub fn faces_away(&self, spot: Spot) -> bool {
        !self.model.detail.triangles.is_empty() && self.turn.apply(spot.normal)[2] < -0.1
    }

    pub fn ball_radius(&self) -> f32 {
        (0.8 * point_radius(self.radius, self.model.spots.len())).max(0.8 / self.scale)
    }

    /// The visible point nearest to a place on screen, by its number in the whole shape. It costs one pass.
    pub fn pick(&self, place: Pos2) -> Option<u32> {
        let place = [(place.x - self.origin.x) / self.scale, (self.origin.y - place.y) / self.scale];
        let turned: Vec<[f32; 3]> = self.model.spots.iter().map(|spot| self.turn.apply(spot.position)).collect();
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
        let hit = match &self.model.detail.triangles[..] {
            [] => turned.iter().enumerate().filter_map(on_ball).max_by(nearer),
            triangles => triangles.iter().filter_map(on_triangle).max_by(nearer),
        };
        hit.map(|(_, index)| self.model.detail.points[index])
    }
}

/// Figures that are drawn together and share the pointer.
pub struct Stage {
    pub response: Response,
    pub figures: Vec<Figure>,
    camera: Camera,
}

impl Stage {
    /// Lays models out in their frames, as seen by `camera` or, while there is none, by the room's own.
    pub fn new(
        ui: &Ui,
        name: &str,
        room: &Room,
        camera: Option<Camera>,
        models: impl IntoIterator<Item = (Same<Model>, Rect)>,
    ) -> Self {
        let camera = camera.unwrap_or(room.camera);
        let (turn, size) = (Turn::of(&camera), room.size(Some(camera)));
        let [x, y, _] = turn.apply(room.pivot);
        let figure = |(model, frame): (Same<Model>, Rect)| {
            let scale = (0.96 * (frame.size() / size).min_elem()).max(1e-30) * camera.zoom;
            let origin =
                frame.center() + scale * vec2(camera.pan[0] * room.radius - x, y - camera.pan[1] * room.radius);
            Figure { model, frame, turn, origin, scale, radius: room.radius, wireframe: false }
        };
        let figures: Vec<Figure> = models.into_iter().map(figure).collect();
        let rect = figures.iter().fold(Rect::NOTHING, |rect, figure| rect.union(figure.frame));
        crate::viewer::probe::place(ui.ctx(), name, rect);
        Self { response: ui.interact(rect, Id::new(name), Sense::CLICK | Sense::DRAG), figures, camera }
    }

    /// The figure under the pointer, and where the pointer is.
    pub fn under_pointer(&self) -> Option<(usize, Pos2)> {
        let place = self.response.interact_pointer_pos().or(self.response.hover_pos())?;
        Some((self.figures.iter().position(|figure| figure.frame.contains(place))?, place))
    }

    /// The figure under a pointer that is not dragging, and the point of it that is hit.
    pub fn hit(&self) -> Option<(usize, u32)> {
        let (index, place) = self.under_pointer().filter(|_| !self.response.dragged())?;
        Some((index, self.figures[index].pick(place)?))
    }

    /// Dragging turns the shapes; with Shift or another button it moves them; the wheel zooms towards the pointer.
    pub fn steer(&self, ui: &Ui, saved: &mut Option<Camera>) {
        let (mut camera, Some(first)) = (self.camera, self.figures.first()) else { return };
        let in_radii = |points: Vec2| vec2(points.x, -points.y) / (first.scale * first.radius);
        let (shift, wheel) =
            ui.input(|i| (i.modifiers.shift, i.zoom_delta() * (i.smooth_scroll_delta.y / 500.0).exp()));
        let (drag, mut pan) = (self.response.drag_delta(), Vec2::from(camera.pan));
        if self.response.dragged_by(PointerButton::Primary) && !shift {
            camera.yaw += RADIANS_PER_POINT * drag.x;
            camera.pitch = (camera.pitch + RADIANS_PER_POINT * drag.y).clamp(-1.57, 1.57);
        } else {
            pan += in_radii(drag);
        }
        if let Some((index, place)) = self.under_pointer().filter(|_| wheel != 1.0) {
            camera.zoom = (camera.zoom * wheel).clamp(0.25, 200.0);
            pan += in_radii(place - self.figures[index].frame.center()) * (self.camera.zoom / camera.zoom - 1.0);
        }
        camera.pan = pan.into();
        if camera != self.camera {
            *saved = Some(camera);
            ui.ctx().request_repaint();
        }
    }

    pub fn paint(&self, ui: &Ui) {
        ui.painter().add(super::gpu::shape(self.response.id, self.response.rect, self.figures.clone()));
    }
}
