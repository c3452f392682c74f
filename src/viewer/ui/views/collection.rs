//! A folder of shapes: their distances as a heat map and as a map in the plane. Picking some morphs them.

use std::sync::Arc;

use egui::{Align2, Color32, CursorIcon, Painter, Pos2, Rect, Sense, Stroke, Ui, Vec2, vec2};

use super::framing::{CAPTION, MARGIN, above_and_below};
use super::heat_map;
use crate::model::{Input, MAX_INPUTS};
use crate::viewer::probe;
use crate::viewer::state::collection::Collection;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::{Document, Work};
use crate::viewer::state::messages::Messages;
use crate::viewer::ui::theme::{self, number};

/// Draws the charts, in which shapes are picked for the document.
pub fn show(
    ui: &Ui,
    charts: Rect,
    collection: &Collection,
    document: &mut Document,
    messages: &mut Messages,
    commands: &mut Vec<Command>,
) {
    ui.painter().rect_filled(charts, 0, theme::SHADE);
    let (upper, lower) = charts.shrink(MARGIN).split_top_bottom_at_fraction(0.52);
    let in_morph = |shape: &Input| document.work.inputs.iter().position(|i| Arc::ptr_eq(&i.content, &shape.content));
    let chosen: Vec<Option<usize>> = collection.inputs.iter().map(in_morph).collect();

    let (pair, pair_clicked) = matrix(collection, ui, lower);
    let clicked = map(collection, ui, upper, &chosen, pair);
    if let Some([a, b]) = pair.filter(|[a, b]| pair_clicked && a != b) {
        let pair = [a, b].map(|shape| collection.inputs[shape].clone());
        change(document, commands, |work| {
            (0..work.inputs.len()).rev().for_each(|input| work.remove(input));
            pair.into_iter().for_each(|input| work.add(input));
        });
    } else if let Some(shape) = clicked.or(pair.filter(|_| pair_clicked).map(|[shape, _]| shape)) {
        let input = collection.inputs[shape].clone();
        match chosen[shape] {
            Some(index) => change(document, commands, |work| work.remove(index)),
            None if document.work.inputs.len() < MAX_INPUTS => change(document, commands, |work| work.add(input)),
            None => messages.fail(format!("A morph has {MAX_INPUTS} inputs at most. Click one to take it out.")),
        }
    }
}

/// Picking is browsing: it can be undone, but is not work that has to be saved.
fn change(document: &mut Document, commands: &mut Vec<Command>, change: impl FnOnce(&mut Work)) {
    let unsaved = document.unsaved || document.path.is_some();
    change(document.edit());
    document.unsaved = unsaved;
    commands.push(Command::Solve);
}

/// Draws the heat map. Gives the pair under the pointer, and whether it was clicked.
fn matrix(collection: &Collection, ui: &Ui, area: Rect) -> (Option<[usize; 2]>, bool) {
    let (square, footer) = above_and_below(area, CAPTION);
    let (square, _) = above_and_below(square, 34.0);
    let (distances, largest) = (&collection.distances, collection.distances.max());
    let share = |row: usize, column: usize| distances[(row, column)] / largest.max(f64::MIN_POSITIVE);
    let (response, pair) = heat_map::show(ui, square, [distances.nrows(); 2], &share);
    let legend = Rect::from_min_size(response.rect.left_bottom() + vec2(0.0, 6.0), vec2(response.rect.width(), 28.0));
    theme::colour_bar(ui.painter(), legend, &number(largest), theme::INK);
    let name = |shape: usize| collection.inputs[shape].name();
    let text = pair.map(|[a, b]| match a == b {
        true => format!("Click to add {} or take it out.", name(a)),
        false => format!("{} between {} and {}", number(distances[(a, b)]), name(a), name(b)),
    });
    theme::explained_caption(
        ui,
        footer,
        text.as_deref().unwrap_or("How unlike they are (LGW). Click a square to morph that pair."),
        13.0,
    );
    (pair, response.clicked())
}

/// Draws the map, with the number of each shape that is in the morph. Gives the shape that was clicked.
fn map(
    collection: &Collection,
    ui: &Ui,
    area: Rect,
    chosen: &[Option<usize>],
    pair: Option<[usize; 2]>,
) -> Option<usize> {
    let ((frame, footer), painter) = (above_and_below(area, CAPTION + 8.0), ui.painter_at(area));
    painter.rect_filled(frame, 7, theme::PAPER);
    theme::caption(
        &painter,
        above_and_below(footer, 6.0).0,
        "Like shapes lie close. Click one to add it to the morph.",
        13.0,
    );
    let bounds = Rect::from_points(&collection.places).expand(1e-3);
    let scale = (frame.shrink(22.0).size() / bounds.size()).min_elem();
    let places: Vec<Pos2> = collection.places.iter().map(|&p| frame.center() + scale * (p - bounds.center())).collect();

    let response = probe::named("map", ui.interact(frame, egui::Id::new("map"), Sense::CLICK));
    let under = response.hover_pos().and_then(|pointer| nearest(&places, pointer));
    for (shape, &place) in places.iter().enumerate() {
        painter.circle(place, 5.0, theme::FAINT, Stroke::new(1.0, Color32::WHITE));
        probe::place(ui.ctx(), format_args!("shape {}", shape + 1), Rect::from_center_size(place, Vec2::splat(10.0)));
    }
    for (&place, input) in places.iter().zip(chosen).filter_map(|(place, input)| Some((place, (*input)?))) {
        theme::badge(&painter, place, input + 1, theme::ACCENT);
    }
    let mut others: Vec<usize> = (0..places.len()).collect();
    others.sort_by_key(|&shape| chosen[shape].is_none());
    let pointed: Vec<usize> = under.into_iter().chain(pair.into_iter().flatten()).collect();
    label(&painter, frame, (&collection.inputs, &places), &pointed, others.into_iter());
    if under.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    under.filter(|_| response.clicked())
}

pub(super) fn nearest(places: &[Pos2], pointer: Pos2) -> Option<usize> {
    let nearest = (0..places.len()).min_by_key(|&shape| places[shape].distance(pointer).to_bits());
    nearest.filter(|&shape| places[shape].distance(pointer) < 16.0)
}

/// Names the shapes that are pointed at, and then in turn those others whose names cover nothing.
pub(super) fn label(
    painter: &Painter,
    frame: Rect,
    (inputs, places): (&[Input], &[Pos2]),
    pointed: &[usize],
    others: impl Iterator<Item = usize>,
) {
    let mut taken: Vec<Rect> = places.iter().map(|&place| Rect::from_center_size(place, Vec2::splat(12.0))).collect();
    for (rank, shape) in pointed.iter().copied().chain(others.filter(|s| !pointed.contains(s))).enumerate() {
        let text = theme::line(painter, inputs[shape].name(), 12.0, theme::INK, frame.width() / 2.0 - 12.0);
        let sides = [(Align2::LEFT_CENTER, 12.0), (Align2::RIGHT_CENTER, -12.0)];
        let sides = sides.map(|(side, gap)| side.anchor_size(places[shape] + vec2(gap, 0.0), text.size()));
        let fits = |rect: &Rect| {
            frame.contains_rect(*rect) && (rank < pointed.len() || !taken.iter().any(|t| t.intersects(*rect)))
        };
        if let Some(rect) = sides.into_iter().find(fits) {
            if rank < pointed.len() {
                painter.circle_stroke(places[shape], 9.0, Stroke::new(1.5, theme::INK));
                painter.rect_filled(rect.expand(1.0), 3, Color32::WHITE);
            }
            painter.galley(rect.min, text, theme::INK);
            taken.push(rect);
        }
    }
}
