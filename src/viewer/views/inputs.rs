//! The inputs side by side: to check a match, to set pins, and to see something before there is a morph.

use egui::{Color32, CursorIcon, Pos2, Rect, Stroke, Ui, Vec2, vec2};

use super::{CAPTION, MARGIN, above_and_below, mark, scale_in};
use crate::viewer::app::{Tab, Viewer};
use crate::viewer::draw::{Portraits, Stage};
use crate::viewer::{probe, theme};

/// How near the pointer must be to a pin's marker to take hold of it.
const REACH: f32 = 11.0;

/// Dark enough for a white number. The number tells pins apart where the colour does not.
pub fn pin_colour(pin: usize) -> Color32 {
    let colours = [[200, 30, 60], [0, 96, 178], [0, 122, 84], [128, 56, 168], [176, 88, 0], [70, 74, 86]];
    theme::rgb(colours[pin % colours.len()])
}

pub fn show(viewer: &mut Viewer, ui: &mut Ui, area: Rect) {
    let (area, footer) = above_and_below(area.shrink(MARGIN), CAPTION);
    let count = viewer.document.work.inputs.len();
    if count == 0 && !viewer.files.is_busy() {
        theme::caption(ui.painter(), area, "Open two to eight meshes, or drop them here.", 20.0);
    } else if count == 1 {
        theme::caption(
            ui.painter(),
            footer,
            "A morph needs a second shape: drop one here, or use File › Add files.",
            15.0,
        );
    }
    let Some(portraits) = viewer.portraits() else { return };
    let shown: Vec<usize> = (0..count).collect();
    let stage = stage(viewer, ui, "inputs", &portraits, &shown, area);
    let editing = viewer.tab == Tab::Match;
    if editing && count >= 2 {
        let advice = match viewer.pin {
            Some(pin) => format!("Click where pin {} belongs on each input. Esc ends.", pin + 1),
            None => "Point at a shape to light up the matched points. Drag to turn, scroll to zoom.".into(),
        };
        theme::caption(ui.painter(), footer, &advice, 13.0);
    }
    let used = editing && edit_pins(viewer, ui, &stage, &portraits);
    if !used {
        stage.steer(ui, &mut viewer.view.camera);
        if !editing || viewer.pin.is_none() {
            pick(viewer, &stage, &portraits, &shown);
        }
    }
    light_up(viewer, ui, &stage, &portraits, &shown);
    if editing {
        markers(viewer, &stage, &portraits).iter().for_each(|marker| marker.paint(ui, viewer.pin));
    }
}

/// Draws some of the inputs with their names, in as many rows as makes them largest.
pub fn stage(viewer: &Viewer, ui: &Ui, name: &str, portraits: &Portraits, shown: &[usize], area: Rect) -> Stage {
    let (count, shape) = (shown.len(), portraits.room.size(None));
    let most = |columns: usize| area.size() / vec2(columns as f32, count.div_ceil(columns) as f32);
    let larger = |a: &usize, b: &usize| scale_in(most(*a), shape).total_cmp(&scale_in(most(*b), shape));
    let columns = (1..=count).rev().max_by(larger).unwrap_or(1);
    let snug = vec2(f32::INFINITY, 1.3 * shape.y * scale_in(most(columns), shape) + CAPTION);
    let size = most(columns).min(snug);
    let corner = area.center() - size * vec2(columns as f32, count.div_ceil(columns) as f32) / 2.0;
    let cell = |index: usize| {
        let place = vec2((index % columns) as f32, (index / columns) as f32);
        above_and_below(Rect::from_min_size(corner + size * place, size), CAPTION)
    };
    let models = shown.iter().enumerate().map(|(index, &input)| (portraits.each[input].model.clone(), cell(index).0));
    let mut stage = Stage::new(ui, name, &portraits.room, viewer.view.camera, models);
    stage.figures.iter_mut().for_each(|figure| figure.wireframe = viewer.view.wireframe);
    stage.paint(ui);
    for (index, &input) in shown.iter().enumerate() {
        theme::name_tag(ui.painter(), cell(index).1, input, viewer.document.work.inputs[input].name());
        probe::place(ui.ctx(), format_args!("input {}", input + 1), cell(index).0);
    }
    stage
}

/// Takes the common point under the pointer, and keeps it on a click.
pub fn pick(viewer: &mut Viewer, stage: &Stage, portraits: &Portraits, shown: &[usize]) {
    let hit = stage.hit().and_then(|(index, vertex)| portraits.point_at(shown[index], vertex));
    viewer.hovered = viewer.hovered.or(hit);
    if stage.response.clicked() {
        viewer.picked = hit;
    }
}

pub fn light_up(viewer: &Viewer, ui: &Ui, stage: &Stage, portraits: &Portraits, shown: &[usize]) {
    for (figure, &input) in stage.figures.iter().zip(shown) {
        if let Some(vertex) = viewer.lit_point().and_then(|point| portraits.vertex_at(input, point)) {
            mark(ui, figure, portraits.each[input].spots[vertex as usize]);
            let corner =
                Rect::from_min_size(figure.frame.left_bottom() - vec2(0.0, 14.0), vec2(figure.frame.width(), 14.0));
            theme::caption(ui.painter(), corner, &format!("vertex {vertex}"), 12.0);
        }
    }
}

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
        theme::badge(&painter, self.place, self.pin + 1, pin_colour(self.pin));
        let rect = Rect::from_center_size(self.place, Vec2::splat(REACH));
        probe::place(ui.ctx(), format_args!("pin {} on {}", self.pin + 1, self.input + 1), rect);
    }
}

fn markers(viewer: &Viewer, stage: &Stage, portraits: &Portraits) -> Vec<Marker> {
    let mut markers = Vec::new();
    for (pin, vertices) in viewer.document.work.options.pins.iter().map(|pin| &pin.vertices).enumerate() {
        for (input, (figure, vertex)) in stage.figures.iter().zip(vertices).enumerate() {
            if let Some(&spot) = vertex.and_then(|vertex| portraits.each[input].spots.get(vertex as usize))
                && figure.frame.contains(figure.project(spot.position))
            {
                markers.push(Marker {
                    pin,
                    input,
                    place: figure.project(spot.position),
                    hidden: figure.faces_away(spot),
                });
            }
        }
    }
    markers
}

/// Sets, moves and takes off pins. Gives whether that used the pointer.
fn edit_pins(viewer: &mut Viewer, ui: &Ui, stage: &Stage, portraits: &Portraits) -> bool {
    let (response, markers) = (&stage.response, markers(viewer, stage, portraits));
    let marker_at = |place: Option<Pos2>| {
        let near = markers.iter().filter(|marker| place.is_some_and(|place| marker.place.distance(place) < REACH));
        near.min_by_key(|marker| marker.hidden).map(|marker| (marker.pin, marker.input))
    };
    let under = marker_at(response.interact_pointer_pos().or(response.hover_pos()));
    if response.drag_started_by(egui::PointerButton::Primary) {
        viewer.views.held = marker_at(ui.input(|input| input.pointer.press_origin()));
    } else if !response.dragged() {
        viewer.views.held = None;
    }

    if let Some((pin, input)) = viewer.views.held {
        ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        if let Some(vertex) = response.interact_pointer_pos().and_then(|place| stage.figures[input].pick(place)) {
            let recorded = std::mem::replace(&mut viewer.views.drag_recorded, true);
            set(viewer, pin, input, Some(vertex), !recorded);
        }
    } else if let Some((pin, input)) = under.filter(|_| !response.dragged()) {
        ui.ctx().set_cursor_icon(CursorIcon::Grab);
        if response.secondary_clicked() {
            set(viewer, pin, input, None, true);
        } else if response.clicked() {
            viewer.pin = Some(pin);
        }
    } else if let Some((pin, (input, vertex))) = viewer.pin.and_then(|pin| Some((pin, stage.hit()?))) {
        ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        if response.clicked() {
            set(viewer, pin, input, Some(vertex), true);
        }
    }
    viewer.views.held.is_some()
}

fn set(viewer: &mut Viewer, pin: usize, input: usize, vertex: Option<u32>, new_step: bool) {
    let options = &mut if new_step { viewer.document.edit() } else { &mut viewer.document.work }.options;
    if let Some(vertices) = options.pins.get_mut(pin).map(|pin| &mut pin.vertices) {
        vertices[input] = vertex;
        (options.candidate, viewer.pin) = (0, Some(pin));
    }
}
