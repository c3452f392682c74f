//! The four things to look at: the morph, the match, the plan, and a collection.

mod collection;
mod heat_map;
mod inputs;
mod morph;
mod patches;
mod plan;

use egui::{Align2, CentralPanel, FontId, Frame, Rect, Ui, Vec2, vec2};

pub use self::collection::Collection;
pub use self::inputs::pin_colour;
pub use self::plan::controls as plan_controls;
use super::app::{Tab, Viewer};
use super::draw::{Figure, Spot};
use super::{probe, theme};
use crate::model::{Camera, View};
use crate::picture::layout::{GRID_SIZES, default_grid_size};

/// The height of a line of text under a shape.
const CAPTION: f32 = 22.0;
/// The space around what a view shows.
const MARGIN: f32 = 10.0;

/// What the views remember between frames.
#[derive(Default)]
pub struct State {
    pub collection: Option<Collection>,
    /// Whether each cell of the grid has its diameter and residual written under it.
    pub readings: bool,
    /// Whether the drag under way has been made a step to undo.
    pub drag_recorded: bool,
    morph: morph::Shapes,
    plan: plan::State,
    /// The pin and the input of the marker that is being dragged.
    held: Option<(usize, usize)>,
}

impl State {
    pub fn forget_shapes(&mut self) {
        (self.morph, self.plan, self.held) = Default::default();
    }
}

pub fn show(viewer: &mut Viewer, ui: &mut Ui) {
    viewer.views.drag_recorded &= ui.input(|input| input.pointer.any_down());
    if viewer.tab == Tab::Collection && viewer.views.collection.is_none() {
        viewer.tab = Tab::Morph;
    }
    CentralPanel::default().frame(Frame::new().fill(theme::PAPER)).show(ui, |ui| {
        let area = ui.max_rect();
        viewer.hovered = None;
        match viewer.tab {
            Tab::Collection => collection::show(viewer, ui, area),
            Tab::Morph if viewer.painted.is_some() => morph::show(viewer, ui, area),
            Tab::Plan if plan::session(viewer).is_some() => plan::show(viewer, ui, area),
            _ => inputs::show(viewer, ui, area),
        }
        if viewer.view.camera.is_some_and(|camera| camera != fitted(camera)) {
            let corner = Align2::RIGHT_TOP.align_size_within_rect(vec2(92.0, 24.0), area.shrink(MARGIN));
            if probe::named("Fit to view", ui.put(corner, egui::Button::new("Fit to view")))
                .on_hover_text("F")
                .clicked()
            {
                fit(&mut viewer.view);
            }
        }
        if ui.input(|input| !input.raw.hovered_files.is_empty()) {
            ui.painter().rect_filled(area, 0, theme::veiled(theme::ACCENT, 0.9));
            let text = "Drop meshes, a session or a folder";
            ui.painter().text(
                area.center(),
                Align2::CENTER_CENTER,
                text,
                FontId::proportional(24.0),
                egui::Color32::WHITE,
            );
        }
    });
}

fn fitted(camera: Camera) -> Camera {
    Camera { zoom: 1.0, pan: [0.0; 2], ..camera }
}

pub fn fit(view: &mut View) {
    view.camera = view.camera.map(fitted);
}

pub fn grid_size(view: &View, inputs: usize) -> usize {
    view.grid_size.filter(|size| GRID_SIZES.contains(size)).unwrap_or(default_grid_size(inputs))
}

/// Cuts a strip off the bottom of a rectangle, and gives both parts.
fn above_and_below(rect: Rect, height: f32) -> (Rect, Rect) {
    rect.split_top_bottom_at_y((rect.bottom() - height).max(rect.top()))
}

/// The scale at which a shape of this size fits a frame of that size, once a caption is taken off it.
fn scale_in(frame: Vec2, shape: Vec2) -> f32 {
    ((frame - vec2(0.0, CAPTION)) / shape).min_elem()
}

/// Lights a point up on a figure.
fn mark(ui: &Ui, figure: &Figure, spot: Spot) {
    let (place, radius) = (figure.project(spot.position), (figure.frame.size().min_elem() / 30.0).clamp(3.0, 6.0));
    theme::marker(&ui.painter_at(figure.frame), place, radius, figure.faces_away(spot));
    probe::place(ui.ctx(), "marker", Rect::from_pos(place));
}
