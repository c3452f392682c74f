//! Fitting shapes and their captions into a view.

use egui::{Rect, Ui, Vec2, vec2};

use crate::viewer::probe;
use crate::viewer::render::model::Spot;
use crate::viewer::render::placement::Placement;
use crate::viewer::ui::theme;

/// The height of a line of text under a shape.
pub const CAPTION: f32 = 22.0;

/// The space around what a view shows.
pub const MARGIN: f32 = 10.0;

/// Cuts a strip off the bottom of a rectangle, and gives both parts.
pub fn above_and_below(rect: Rect, height: f32) -> (Rect, Rect) {
    rect.split_top_bottom_at_y((rect.bottom() - height).max(rect.top()))
}

/// The scale at which a shape of this size fits a frame of that size, once a caption is taken off it.
pub fn scale_in(frame: Vec2, shape: Vec2) -> f32 {
    ((frame - vec2(0.0, CAPTION)) / shape).min_elem()
}

/// Lights a point up on a placement.
pub fn mark(ui: &Ui, placement: &Placement, spot: Spot) {
    let (place, radius) =
        (placement.project(spot.position), (placement.frame.size().min_elem() / 30.0).clamp(3.0, 6.0));
    theme::marker(&ui.painter_at(placement.frame), place, radius, placement.faces_away(spot));
    probe::place(ui.ctx(), "marker", Rect::from_pos(place));
}
