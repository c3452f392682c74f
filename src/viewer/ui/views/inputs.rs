//! The inputs side by side: to check a match, to set pins, and to see something before there is a morph.

use egui::{Rect, Ui, vec2};

use super::framing::{CAPTION, MARGIN, above_and_below, mark, scale_in};
use super::pins;
use crate::model::{Input, View, Weights};
use crate::viewer::probe;
use crate::viewer::render::portrait::Portraits;
use crate::viewer::shared::Same;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Document;
use crate::viewer::state::selection::Selection;
use crate::viewer::ui::stage::{Extent, Stage, look_at};
use crate::viewer::ui::theme;

pub struct InputsView<'a> {
    pub inputs: &'a [Input],
    pub view: &'a mut View,
    pub selection: &'a mut Selection,
    pub commands: &'a mut Vec<Command>,
}

impl InputsView<'_> {
    /// With a `document`, its pins are shown and can be set.
    pub fn show(
        &mut self,
        ui: &Ui,
        area: Rect,
        portraits: Option<Same<Portraits>>,
        mut document: Option<&mut Document>,
        is_reading: bool,
    ) {
        let (area, footer) = above_and_below(area.shrink(MARGIN), CAPTION);
        let count = self.inputs.len();
        if count == 0 && !is_reading {
            theme::caption(ui.painter(), area, "Open two to eight meshes, or drop them here.", 20.0);
        } else if count == 1 {
            theme::caption(
                ui.painter(),
                footer,
                "A morph needs a second shape: drop one here, or use File › Add files.",
                15.0,
            );
        }
        let Some(portraits) = portraits else { return };
        let shown: Vec<usize> = (0..count).collect();
        let stage = self.stage(ui, "inputs", &portraits, &shown, area);
        let editing = document.is_some();
        if editing && count >= 2 {
            let advice = match document.as_ref().and_then(|document| pins::unfinished(document, self.selection)) {
                Some(pin) => format!("Click where pin {} belongs on the inputs that lack it. Esc ends.", pin + 1),
                None => "Click to pin a spot, double-click to frame it. Drag to turn, scroll to zoom.".into(),
            };
            theme::caption(ui.painter(), footer, &advice, 13.0);
        }
        if stage.is_double_clicked() {
            // Its first click was not meant as a pin.
            if self
                .selection
                .clicked_in
                .take()
                .is_some_and(|at| document.as_ref().is_some_and(|own| own.revision == at))
            {
                self.commands.push(Command::Retract);
            }
        } else if let Some(document) = &mut document {
            pins::edit(ui, document, self.selection, &stage, &portraits);
        }
        if self.selection.held.is_none() {
            stage.steer(ui, &mut self.view.camera);
            self.pick(&stage, &portraits, &shown);
            self.selection.picked.take_if(|_| editing && stage.response.clicked());
        }
        self.annotate(ui, &stage, &portraits, &shown);
        if let Some(document) = document {
            pins::paint(ui, &document.work, self.selection.pin, &stage, &portraits);
        }
    }

    /// Draws some of the inputs, in as many rows as makes them largest.
    pub fn stage(&self, ui: &Ui, name: &str, portraits: &Portraits, shown: &[usize], area: Rect) -> Stage {
        let is_whole = self.view.focus.is_empty();
        let (count, shape) = (shown.len(), if is_whole { portraits.rooms.all.size(None) } else { vec2(1.0, 1.0) });
        let most = |columns: usize| area.size() / vec2(columns as f32, count.div_ceil(columns) as f32);
        let larger = |a: &usize, b: &usize| scale_in(most(*a), shape).total_cmp(&scale_in(most(*b), shape));
        let columns = (1..=count).rev().max_by(larger).unwrap_or(1);
        let snug = vec2(f32::INFINITY, 1.3 * shape.y * scale_in(most(columns), shape) + CAPTION);
        let size = if is_whole { most(columns).min(snug) } else { most(columns) };
        let corner = area.center() - size * vec2(columns as f32, count.div_ceil(columns) as f32) / 2.0;
        let cell = |index: usize| {
            let place = vec2((index % columns) as f32, (index / columns) as f32);
            above_and_below(Rect::from_min_size(corner + size * place, size), CAPTION)
        };
        let models = shown.iter().enumerate().map(|(index, &input)| {
            let whole = portraits.rooms.at(&Weights::corner(portraits.each.len(), input), self.view.camera);
            let place = |&vertex: &u32| Some(portraits.each[input].spots.get(vertex as usize)?.position);
            let focused = self.view.focus.get(input).map(|vertices| vertices.iter().filter_map(place).collect());
            (portraits.each[input].model.clone(), cell(index).0, Extent::new(whole, focused))
        });
        let mut stage = Stage::new(ui, name, &portraits.rooms.all, self.view.camera, models);
        stage.placements.iter_mut().for_each(|placement| placement.wireframe = self.view.wireframe);
        stage.paint(ui, theme::PAPER, 1.0);
        for (index, &input) in shown.iter().enumerate() {
            probe::place(ui.ctx(), format_args!("input {}", input + 1), cell(index).0);
        }
        stage
    }

    /// Takes the common point under the pointer, keeps it on a click, and frames it on a double click.
    pub fn pick(&mut self, stage: &Stage, portraits: &Portraits, shown: &[usize]) {
        let hit = stage.hit().map(|(index, vertex)| (shown[index], vertex));
        let point = hit.and_then(|(input, vertex)| portraits.point_at(input, vertex));
        self.selection.point_at(point, stage.response.clicked());
        if let Some((input, vertex)) = hit.filter(|_| stage.is_double_clicked()) {
            look_at(self.view, portraits.partners(input, vertex).into_iter().map(Vec::from_iter).collect());
            self.selection.picked = None;
        }
    }

    /// Writes the inputs' names, and lights up the chosen point on them.
    pub fn annotate(&self, ui: &Ui, stage: &Stage, portraits: &Portraits, shown: &[usize]) {
        for (placement, &input) in stage.placements.iter().zip(shown) {
            let below = Rect::from_min_size(placement.frame.left_bottom(), vec2(placement.frame.width(), CAPTION));
            theme::name_tag(ui.painter(), below, input, self.inputs[input].name(), theme::PAPER);
            if let Some(vertex) = self.selection.lit_point().and_then(|point| portraits.vertex_at(input, point)) {
                mark(ui, placement, portraits.each[input].spots[vertex as usize]);
                let corner = Rect::from_center_size(placement.frame.center_bottom() - vec2(0.0, 7.0), vec2(92.0, 14.0));
                ui.painter().rect_filled(corner, 3, theme::PAPER);
                theme::caption(ui.painter(), corner, &format!("vertex {vertex}"), 12.0);
            }
        }
    }
}
