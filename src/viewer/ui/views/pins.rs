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

/// The chosen pin, if some input lacks it.
pub fn unfinished(document: &Document, selection: &Selection) -> Option<usize> {
    selection.pin.filter(|&pin| document.work.options.pins.get(pin).is_some_and(|pin| pin.vertices.contains(&None)))
}

/// Makes, moves and takes off pins.
pub fn edit(ui: &Ui, document: &mut Document, selection: &mut Selection, stage: &Stage, portraits: &Portraits) {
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
    } else if let Some((input, vertex)) = stage.hit().filter(|_| response.clicked() && portraits.each.len() > 1) {
        match unfinished(document, selection).filter(|&pin| document.work.options.pins[pin].vertices[input].is_none()) {
            Some(pin) => set(document.edit(), selection, pin, input, Some(vertex)),
            None => add(&mut document.edit().options.pins, selection, portraits, (input, vertex)),
        }
        selection.clicked_in = Some(document.revision);
        return;
    }
    selection.clicked_in.take_if(|_| response.clicked());
}

/// A pin on every input where the match has a vertex, but for those where another pin is already.
fn add(pins: &mut Vec<Pin>, selection: &mut Selection, portraits: &Portraits, (input, vertex): (usize, u32)) {
    let place = |input: usize, vertex: Option<u32>| Some(portraits.each[input].spots.get(vertex? as usize)?.position);
    let free = |(input, vertex): (usize, Option<u32>)| {
        vertex.filter(|_| pins.iter().all(|pin| place(input, pin.vertices[input]) != place(input, vertex)))
    };
    let pin = Pin::new(portraits.partners(input, vertex).into_iter().enumerate().map(free));
    pins.retain(|pin| pin.vertices.iter().any(Option::is_some));
    selection.pin = Some(pins.len());
    pins.push(pin);
}

fn set(Work { options, .. }: &mut Work, selection: &mut Selection, pin: usize, input: usize, vertex: Option<u32>) {
    if let Some(vertices) = options.pins.get_mut(pin).map(|pin| &mut pin.vertices) {
        (vertices[input], selection.pin) = (vertex, Some(pin));
    }
}

/// The twins follow their pins, and cannot be held themselves.
pub fn paint(ui: &Ui, work: &Work, chosen: Option<usize>, stage: &Stage, portraits: &Portraits) {
    for twin in markers(work.twins(), stage, portraits).iter().filter(|twin| !twin.hidden) {
        ui.painter().circle(twin.place, 5.0, theme::CONTROL, Stroke::new(2.0, Color32::WHITE));
    }
    markers(&work.options.pins, stage, portraits).iter().for_each(|marker| marker.paint(ui, chosen));
}
