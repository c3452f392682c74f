//! Pins on the inputs: their markers, and setting them with the pointer.

use egui::{Color32, CursorIcon, Pos2, Rect, Stroke, Ui, Vec2};

use crate::model::Pin;
use crate::viewer::probe;
use crate::viewer::render::portrait::Portraits;
use crate::viewer::state::document::{Document, Work};
use crate::viewer::state::selection::Selection;
use crate::viewer::ui::stage::Stage;
use crate::viewer::ui::theme;

/// How near the pointer must be to a pin's marker to take hold of it.
const REACH: f32 = 11.0;

/// One pin on one input.
struct Marker {
    pin: usize,
    input: usize,
    place: Pos2,
    hidden: bool,
}

impl Marker {
    fn paint(&self, ui: &Ui, chosen: Option<usize>) {
        let mut painter = ui.painter().clone();
        painter.set_opacity(if self.hidden { 0.45 } else { 1.0 });
        let rim = if chosen == Some(self.pin) { Stroke::new(2.0, theme::INK) } else { Stroke::NONE };
        painter.circle(self.place, 10.5, Color32::WHITE, rim);
        theme::badge(&painter, self.place, self.pin + 1, theme::pin_colour(self.pin));
        let rect = Rect::from_center_size(self.place, Vec2::splat(REACH));
        probe::place(ui.ctx(), format_args!("pin {} on {}", self.pin + 1, self.input + 1), rect);
    }
}

fn markers(pins: &[Pin], stage: &Stage, portraits: &Portraits) -> Vec<Marker> {
    let mut markers = Vec::new();
    for (pin, vertices) in pins.iter().map(|pin| &pin.vertices).enumerate() {
        for (input, (placement, vertex)) in stage.placements.iter().zip(vertices).enumerate() {
            if let Some(&spot) = vertex.and_then(|vertex| portraits.each[input].spots.get(vertex as usize))
                && placement.frame.contains(placement.project(spot.position))
            {
                markers.push(Marker {
                    pin,
                    input,
                    place: placement.project(spot.position),
                    hidden: placement.faces_away(spot),
                });
            }
        }
    }
    markers
}

/// Sets, moves and takes off pins. Gives whether that used the pointer.
pub fn edit(ui: &Ui, document: &mut Document, selection: &mut Selection, stage: &Stage, portraits: &Portraits) -> bool {
    let (response, markers) = (&stage.response, markers(&document.work.options.pins, stage, portraits));
    let marker_at = |place: Option<Pos2>| {
        let near = markers.iter().filter(|marker| place.is_some_and(|place| marker.place.distance(place) < REACH));
        near.min_by_key(|marker| marker.hidden).map(|marker| (marker.pin, marker.input))
    };
    let under = marker_at(response.interact_pointer_pos().or(response.hover_pos()));
    if response.drag_started_by(egui::PointerButton::Primary) {
        selection.held = marker_at(ui.input(|input| input.pointer.press_origin()));
    } else if !response.dragged() {
        selection.held = None;
    }

    if let Some((pin, input)) = selection.held {
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        if let Some(vertex) = response.interact_pointer_pos().and_then(|place| stage.placements[input].pick(place)) {
            set(document.edit_in_drag(), selection, pin, input, Some(vertex));
        }
    } else if let Some((pin, input)) = under.filter(|_| !response.dragged()) {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
        if response.secondary_clicked() {
            set(document.edit(), selection, pin, input, None);
        } else if response.clicked() {
            selection.pin = Some(pin);
        }
    } else if let Some((pin, (input, vertex))) = selection.pin.and_then(|pin| Some((pin, stage.hit()?))) {
        ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        if response.clicked() {
            set(document.edit(), selection, pin, input, Some(vertex));
        }
    }
    selection.held.is_some()
}

fn set(Work { options, .. }: &mut Work, selection: &mut Selection, pin: usize, input: usize, vertex: Option<u32>) {
    if let Some(vertices) = options.pins.get_mut(pin).map(|pin| &mut pin.vertices) {
        vertices[input] = vertex;
        (options.candidate, selection.pin) = (0, Some(pin));
    }
}

pub fn paint(ui: &Ui, pins: &[Pin], chosen: Option<usize>, stage: &Stage, portraits: &Portraits) {
    markers(pins, stage, portraits).iter().for_each(|marker| marker.paint(ui, chosen));
}
