//! A region of the window that shows models through the shared camera.

use std::sync::Arc;

use egui::{Color32, Id, PaintCallback, PointerButton, Pos2, Rect, Response, Sense, Ui, Vec2, vec2};

use crate::blend::Bounds;
use crate::model::{Camera, View};
use crate::picture::projection::Turn;
use crate::viewer::probe;
use crate::viewer::render::detail::squared_distance;
use crate::viewer::render::model::Model;
use crate::viewer::render::placement::{Placement, Shot};
use crate::viewer::render::room::Room;
use crate::viewer::shared::Same;

const RADIANS_PER_POINT: f32 = 0.008;
/// How much of a shape is framed around one spot.
const SPOT: f32 = 0.17;

/// Figures that are drawn together and share the pointer.
pub struct Stage {
    pub response: Response,
    pub placements: Vec<Placement>,
    camera: Camera,
}

/// What fills a model's frame.
pub struct Extent {
    middle: [f32; 3],
    size: Vec2,
    /// How many times the whole is larger.
    magnification: f32,
}

impl Extent {
    /// The middle and the size of the whole, unless some places of it are in focus.
    pub fn new((middle, size): ([f32; 3], Vec2), focused: Option<Vec<[f32; 3]>>) -> Self {
        let Some(places) = focused.filter(|places| !places.is_empty()) else {
            return Self { middle, size, magnification: 1.0 };
        };
        let gaps = places.iter().flat_map(|a| places.iter().map(move |b| squared_distance(a, b)));
        let around = if places.len() == 1 { SPOT } else { 0.3 * SPOT };
        let side = (1.15 * gaps.fold(0.0, f32::max).sqrt()).max(around * size.max_elem());
        Self {
            middle: Bounds::EMPTY.with(places).centre(),
            size: Vec2::splat(side),
            magnification: size.max_elem() / side,
        }
    }
}

impl Stage {
    /// Lays models out in their frames, as seen by `camera` or, while there is none, by the room's own.
    pub fn new(
        ui: &Ui,
        name: &str,
        room: &Room,
        camera: Option<Camera>,
        models: impl IntoIterator<Item = (Same<Model>, Rect, Extent)>,
    ) -> Self {
        let camera = camera.unwrap_or(room.camera);
        let (turn, up, radius) = (Turn::of(&camera), camera.up, room.radius);
        let placement = |(model, frame, extent): (Same<Model>, Rect, Extent)| {
            let [x, y, _] = turn.apply(extent.middle);
            let scale = (0.96 * (frame.size() / extent.size).min_elem()).max(1e-30) * camera.zoom;
            let origin = frame.center() + scale * vec2(camera.pan[0] * radius - x, y - camera.pan[1] * radius);
            let magnification = extent.magnification * camera.zoom;
            Placement { model, frame, turn, up, origin, scale, radius, magnification, wireframe: false }
        };
        let placements: Vec<Placement> = models.into_iter().map(placement).collect();
        let rect = placements.iter().fold(Rect::NOTHING, |rect, placement| rect.union(placement.frame));
        probe::place(ui.ctx(), name, rect);
        Self { response: ui.interact(rect, Id::new(name), Sense::CLICK | Sense::DRAG), placements, camera }
    }

    /// egui counts a double click as a triple one if anything was clicked shortly before.
    pub fn is_double_clicked(&self) -> bool {
        self.response.double_clicked() || self.response.triple_clicked()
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

    /// Fills the frames of its placements, with this share beside what is there.
    pub fn paint(&self, ui: &Ui, ground: Color32, opacity: f32) {
        let shot =
            Shot { id: self.response.id.with(opacity < 1.0), ground, opacity, placements: self.placements.clone() };
        ui.painter().add(PaintCallback { rect: self.response.rect, callback: Arc::new(shot) });
    }
}

/// The camera with neither zoom nor pan.
pub fn fitted(camera: Camera) -> Camera {
    Camera { zoom: 1.0, pan: [0.0; 2], ..camera }
}

/// Frames some vertices of each input, in all views.
pub fn look_at(view: &mut View, focus: Vec<Vec<u32>>) {
    (view.camera, view.focus) = (view.camera.map(fitted), focus);
}

/// Shows all of each shape.
pub fn fit(view: &mut View) {
    look_at(view, Vec::new());
}
