//! The inputs side by side: to check a match, to set pins, and to see something before there is a morph.

use egui::{Rect, Ui, vec2};

use super::framing::{CAPTION, MARGIN, above_and_below, mark, scale_in};
use super::pins;
use crate::model::{Input, View, Weights};
use crate::viewer::probe;
use crate::viewer::render::portrait::Portraits;
use crate::viewer::shared::Same;
use crate::viewer::state::document::Document;
use crate::viewer::state::selection::Selection;
use crate::viewer::ui::stage::Stage;
use crate::viewer::ui::theme;

pub struct InputsView<'a> {
    pub inputs: &'a [Input],
    pub view: &'a mut View,
    pub selection: &'a mut Selection,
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
            let advice = match self.selection.pin {
                Some(pin) => format!("Click where pin {} belongs on each input. Esc ends.", pin + 1),
                None => "Point at a shape to light up the matched points. Drag to turn, scroll to zoom.".into(),
            };
            theme::caption(ui.painter(), footer, &advice, 13.0);
        }
        let used =
            document.as_mut().is_some_and(|document| pins::edit(ui, document, self.selection, &stage, &portraits));
        if !used {
            stage.steer(ui, &mut self.view.camera);
            if !editing || self.selection.pin.is_none() {
                self.pick(&stage, &portraits, &shown);
            }
        }
        self.annotate(ui, &stage, &portraits, &shown);
        if let Some(document) = document {
            pins::paint(ui, &document.work.options.pins, self.selection.pin, &stage, &portraits);
        }
    }

    /// Draws some of the inputs, in as many rows as makes them largest.
    pub fn stage(&self, ui: &Ui, name: &str, portraits: &Portraits, shown: &[usize], area: Rect) -> Stage {
        let (count, shape) = (shown.len(), portraits.rooms.all.size(None));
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
        let models = shown.iter().enumerate().map(|(index, &input)| {
            let extent = portraits.rooms.at(&Weights::corner(portraits.each.len(), input), self.view.camera);
            (portraits.each[input].model.clone(), cell(index).0, extent)
        });
        let mut stage = Stage::framed(ui, name, &portraits.rooms.all, self.view.camera, models);
        stage.placements.iter_mut().for_each(|placement| placement.wireframe = self.view.wireframe);
        stage.paint(ui);
        for (index, &input) in shown.iter().enumerate() {
            probe::place(ui.ctx(), format_args!("input {}", input + 1), cell(index).0);
        }
        stage
    }

    /// Takes the common point under the pointer, and keeps it on a click.
    pub fn pick(&mut self, stage: &Stage, portraits: &Portraits, shown: &[usize]) {
        let hit = stage.hit().and_then(|(index, vertex)| portraits.point_at(shown[index], vertex));
        self.selection.point_at(hit, stage.response.clicked());
    }

    /// Writes the inputs' names, and lights up the chosen point on them.
    pub fn annotate(&self, ui: &Ui, stage: &Stage, portraits: &Portraits, shown: &[usize]) {
        for (placement, &input) in stage.placements.iter().zip(shown) {
            let below = Rect::from_min_size(placement.frame.left_bottom(), vec2(placement.frame.width(), CAPTION));
            theme::name_tag(ui.painter(), below, input, self.inputs[input].name(), theme::PAPER);
            if let Some(vertex) = self.selection.lit_point().and_then(|point| portraits.vertex_at(input, point)) {
                mark(ui, placement, portraits.each[input].spots[vertex as usize]);
                let corner = Rect::from_min_size(
                    placement.frame.left_bottom() - vec2(0.0, 14.0),
                    vec2(placement.frame.width(), 14.0),
                );
                theme::caption(ui.painter(), corner, &format!("vertex {vertex}"), 12.0);
            }
        }
    }
}
