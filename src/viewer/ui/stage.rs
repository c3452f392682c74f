//! A region of the window that shows models through the shared camera.

use egui::{Id, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};

use crate::model::Camera;
use crate::picture::projection::Turn;
use crate::viewer::probe;
use crate::viewer::render::gpu;
use crate::viewer::render::model::Model;
use crate::viewer::render::placement::Placement;
use crate::viewer::render::room::Room;
use crate::viewer::shared::Same;

const RADIANS_PER_POINT: f32 = 0.008;

/// Figures that are drawn together and share the pointer.
pub struct Stage {
    pub response: Response,
    pub placements: Vec<Placement>,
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
        let extent = (room.pivot, room.size(camera));
        Self::framed(ui, name, room, camera, models.into_iter().map(|(model, frame)| (model, frame, extent)))
    }

    /// As [`new`](Self::new), with each model's own middle and size.
    pub fn framed(
        ui: &Ui,
        name: &str,
        room: &Room,
        camera: Option<Camera>,
        models: impl IntoIterator<Item = (Same<Model>, Rect, ([f32; 3], Vec2))>,
    ) -> Self {
        let camera = camera.unwrap_or(room.camera);
        let turn = Turn::of(&camera);
        let placement = |(model, frame, (pivot, size)): (Same<Model>, Rect, ([f32; 3], Vec2))| {
            let [x, y, _] = turn.apply(pivot);
            let scale = (0.96 * (frame.size() / size).min_elem()).max(1e-30) * camera.zoom;
            let origin =
                frame.center() + scale * vec2(camera.pan[0] * room.radius - x, y - camera.pan[1] * room.radius);
            Placement { model, fading: None, frame, turn, origin, scale, radius: room.radius, wireframe: false }
        };
        let placements: Vec<Placement> = models.into_iter().map(placement).collect();
        let rect = placements.iter().fold(Rect::NOTHING, |rect, placement| rect.union(placement.frame));
        probe::place(ui.ctx(), name, rect);
        Self { response: ui.interact(rect, Id::new(name), Sense::CLICK | Sense::DRAG), placements, camera }
    }

    /// The placement under the pointer, and where the pointer is.
    pub fn under_pointer(&self) -> Option<(usize, Pos2)> {
        let place = self.response.interact_pointer_pos().or(self.response.hover_pos())?;
        Some((self.placements.iter().position(|placement| placement.frame.contains(place))?, place))
    }

    /// The placement under a pointer that is not dragging, and the point of it that is hit.
    pub fn hit(&self) -> Option<(usize, u32)> {
        let (index, place) = self.under_pointer().filter(|_| !self.response.dragged())?;
        Some((index, self.placements[index].pick(place)?))
    }

    /// Dragging turns the shapes; with Shift or another button it moves them; the wheel zooms towards the pointer.
    pub fn steer(&self, ui: &Ui, saved: &mut Option<Camera>) {
        let under = self.under_pointer().map_or(0, |found| found.0);
        let (mut camera, Some(held)) = (self.camera, self.placements.get(under)) else { return };
        let in_radii = |points: Vec2| vec2(points.x, -points.y) / (held.scale * held.radius);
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
            pan += in_radii(place - self.placements[index].frame.center()) * (self.camera.zoom / camera.zoom - 1.0);
        }
        camera.pan = pan.into();
        if camera != self.camera {
            *saved = Some(camera);
            ui.ctx().request_repaint();
        }
    }

    pub fn paint(&self, ui: &Ui) {
        ui.painter().add(gpu::shape(self.response.id, self.response.rect, self.placements.clone()));
    }
}

/// The camera with neither zoom nor pan.
pub fn fitted(camera: Camera) -> Camera {
    Camera { zoom: 1.0, pan: [0.0; 2], ..camera }
}
