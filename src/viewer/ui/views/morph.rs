//! The interpolation grid beside the live shape.

use egui::{Color32, CursorIcon, Rect, Stroke, StrokeKind, Ui, Vec2, vec2};

use super::framing::{CAPTION, MARGIN, above_and_below, mark, scale_in};
use super::tools::Tools;
use crate::model::{Topology, View, Weights};
use crate::picture::layout::{grid_size, span};
use crate::viewer::probe;
use crate::viewer::render::blends::{Blends, Readings, Single};
use crate::viewer::render::scene::Painted;
use crate::viewer::shared::Same;
use crate::viewer::state::acting::Acting;
use crate::viewer::state::document::Document;
use crate::viewer::state::mixer::Mixer;
use crate::viewer::state::models::Barycenters;
use crate::viewer::state::selection::Selection;
use crate::viewer::state::shaping::{Shaping, Tool};
use crate::viewer::ui::stage::{Extent, Stage, look_at};
use crate::viewer::ui::theme::{self, number};

const CARD: Color32 = Color32::from_rgb(196, 203, 218);

/// A stage with the barycenters that it shows.
struct Shown {
    stage: Stage,
    blends: Same<Blends>,
}

impl Shown {
    fn mark(&self, selection: &Selection, ui: &Ui) {
        let spots = selection.lit_point().into_iter().flat_map(|point| self.blends.spots(point));
        let marked = self.stage.placements.iter().zip(spots).filter_map(|(placement, spot)| Some((placement, spot?)));
        marked.for_each(|(placement, spot)| mark(ui, placement, spot));
    }
}

pub struct MorphView<'a> {
    pub painted: Same<Painted>,
    pub shapes: &'a mut Barycenters,
    pub view: &'a mut View,
    pub mixer: &'a mut Mixer,
    pub acting: &'a Acting,
    pub selection: &'a mut Selection,
    pub shaping: &'a mut Shaping,
    pub document: &'a mut Document,
    /// Those of the live shape.
    pub weights: Weights,
}

impl MorphView<'_> {
    /// The live shape alone.
    pub fn show_live(&mut self, ui: &Ui, area: Rect) {
        self.live(ui, area).iter().for_each(|shown| shown.mark(self.selection, ui));
    }

    /// With `labelled`, each cell has its diameter and residual under it.
    pub fn show(&mut self, ui: &mut Ui, area: Rect, labelled: bool) {
        let painted = self.painted.clone();
        let inputs = painted.scene.session.inputs.len();
        let whole = painted.scene.rooms.at(&Weights::centre(inputs), None).1;
        let shape = if self.view.focus.is_empty() { whole } else { Vec2::splat(1.0) };
        let (grid_area, live_area) = if inputs == 2 {
            let cell = area.width() / grid_size(self.view, inputs) as f32;
            let height = (cell * shape.y / shape.x + 3.0 * CAPTION).min(0.38 * area.height());
            let (live, strip) = above_and_below(area, height);
            (strip, live)
        } else {
            // A square grid of tall shapes needs less than half of the width.
            let wanted = area.height() * (shape.x / shape.y).max(0.8);
            area.split_left_right_at_x(area.left() + wanted.clamp(0.4 * area.width(), 0.6 * area.width()))
        };
        ui.painter().rect_filled(grid_area, 0, theme::SHADE);
        let shown = [self.grid(ui, &painted, grid_area, labelled), self.live(ui, live_area)];
        shown.iter().flatten().for_each(|shown| shown.mark(self.selection, ui));
        if !painted.scene.morph().triangles().is_empty() && !painted.scene.session.is_preview() {
            self.tools().0.strip(ui, live_area.shrink(MARGIN));
        }
    }

    fn tools(&mut self) -> (Tools<'_>, &mut Barycenters) {
        (Tools { shaping: self.shaping, document: self.document, mixer: self.mixer, view: self.view }, self.shapes)
    }

    fn live(&mut self, ui: &Ui, area: Rect) -> Option<Shown> {
        let (painted, shapes, weights) = (self.painted.clone(), &mut *self.shapes, self.weights.clone());
        // At rest it is the one model that would be exported.
        let is_changing = self.mixer.is_playing() || self.mixer.is_held && ui.input(|input| input.pointer.any_down());
        let dissolve = if is_changing { self.view.dissolve.unwrap_or(Topology::DISSOLVE) } else { 0 };
        let pose = shapes.pose(&painted.scene, self.acting, (&weights, self.view.embedding));
        let (embedding, marked) = (self.view.embedding, self.shaping.pointed.clone());
        let key = |is_full| Single {
            painted: painted.clone(),
            embedding,
            weights: weights.clone(),
            is_full,
            dissolve,
            pose: pose.clone(),
            marked: marked.clone(),
        };
        let (frame, footer) = above_and_below(area.shrink(MARGIN), CAPTION);
        let Some(blends) = shapes.live.get(key(false), Blends::single) else {
            theme::caption(ui.painter(), frame, shapes.live.failure.as_deref().unwrap_or_default(), 14.0);
            return None;
        };
        let rooms = &blends.painted.scene.rooms;
        let usual = rooms.at(&blends.cells[0].weights, self.view.camera);
        let whole =
            blends.room.as_ref().map_or(usual, |own| own.joined(usual, self.view.camera.unwrap_or(rooms.all.camera)));
        let extent = Extent::new(whole, blends.focused(&self.view.focus).next());
        let mut stage =
            Stage::new(ui, "live", &rooms.all, self.view.camera, [(blends.models[0].clone(), frame, extent)]);
        let hit = stage.hit().map(|hit| blends.point(hit));
        self.selection.point_at(hit.filter(|_| self.shaping.tool == Tool::Turn), stage.response.clicked());
        if let Some(point) = hit.filter(|_| stage.is_double_clicked() && self.shaping.tool != Tool::Brush) {
            look_at(self.view, blends.painted.scene.focus_on(point));
            self.selection.picked = None;
        }
        let moving = self.mixer.is_playing()
            || self.acting.is_playing()
            || ui.input(|input| input.pointer.is_decidedly_dragging() || input.is_scrolling());
        if painted.scene.is_heavy()
            && (is_close(self.view) || self.view.wireframe)
            && !moving
            && let Some(full) = shapes.resting.exactly(key(true), Blends::single)
        {
            stage.placements[0].model = full.models[0].clone();
        }
        stage.placements[0].wireframe = self.view.wireframe;
        stage.paint(ui, theme::PAPER, 1.0);
        if let Some((model, share)) = blends.fading.clone() {
            probe::fact("dissolve", share);
            let own = std::mem::replace(&mut stage.placements[0].model, model);
            stage.paint(ui, theme::PAPER, share);
            stage.placements[0].model = own;
        }
        // Measuring takes longer than all the rest of a frame, so it waits for a heavy shape or a model to come to rest.
        if let Some(failure) = &shapes.live.failure {
            theme::caption(ui.painter(), footer, failure, 13.0);
        } else if weights.is_plain()
            && !(is_changing && (painted.scene.is_heavy() || painted.scene.topology != Topology::Common))
            && let Some(readings) = shapes.live_readings.get((painted.scene.clone(), vec![weights]), Readings::new)
        {
            theme::explained_caption(ui, footer, &describe(readings.each[0]), 13.0);
        }
        let (mut tools, shapes) = self.tools();
        if !tools.use_on(ui, &stage, &blends, shapes) {
            stage.steer(ui, &mut self.view.camera);
        }
        Some(Shown { stage, blends })
    }

    fn grid(&mut self, ui: &Ui, painted: &Same<Painted>, area: Rect, labelled: bool) -> Option<Shown> {
        let (view, shapes) = (&*self.view, &mut *self.shapes);

        let size = grid_size(view, painted.scene.session.inputs.len());
        let blends = shapes.grid.get((painted.clone(), view.embedding, size, is_close(view)), Blends::grid)?;
        let (scene, painter) = (&blends.painted.scene, ui.painter_at(area));

        let (inner, footer) = above_and_below(area.shrink2(vec2(MARGIN, 6.0)), CAPTION);
        // The many weights of a polygon take a line of their own.
        let polygon = scene.session.inputs.len() > 4;
        let (inner, _) = above_and_below(inner, if polygon { 0.8 * CAPTION } else { 0.0 });
        let whole = scene.rooms.at(&Weights::centre(scene.session.inputs.len()), view.camera).1;
        let frames = frames(&blends, inner, if view.focus.is_empty() { whole } else { Vec2::splat(1.0) });
        let label_height = if labelled { 14.0 } else { 0.0 };
        let mut focused = blends.focused(&view.focus);
        let models = blends.models.iter().zip(&frames).zip(&blends.cells).map(move |((model, &frame), cell)| {
            let extent = Extent::new(scene.rooms.at(&cell.weights, view.camera), focused.next());
            (model.clone(), above_and_below(frame.shrink(2.0), label_height).0, extent)
        });
        let stage = Stage::new(ui, "grid", &scene.rooms.all, view.camera, models);
        stage.paint(ui, theme::SHADE, 1.0);
        let under = stage.under_pointer().filter(|_| !stage.response.dragged()).map(|(cell, _)| cell);
        self.selection.hovered = self.selection.hovered.or(stage.hit().map(|hit| blends.point(hit)));

        let is_live =
            |weights: &Weights| weights.as_slice().iter().zip(self.mixer.values()).all(|(a, b)| (a - b).abs() < 2e-3);
        for (index, (cell, frame)) in blends.cells.iter().zip(&frames).enumerate() {
            if polygon && cell.input().is_some() {
                // A card ties a name to its own shape and not to a neighbour.
                let name = name_place(*frame, &frames, inner, 0.0);
                painter.rect_stroke(frame.union(name), 7, Stroke::new(1.5, CARD), StrokeKind::Inside);
            }
            if is_live(&cell.weights) {
                painter.rect_stroke(*frame, 7, Stroke::new(2.0, theme::ACCENT), StrokeKind::Inside);
            } else if under == Some(index) {
                painter.rect_stroke(*frame, 7, Stroke::new(2.0, theme::FAINT), StrokeKind::Inside);
            }
            probe::place(ui.ctx(), format_args!("cell {}", index + 1), *frame);
        }

        let all_weights = || blends.cells.iter().map(|cell| cell.weights.clone()).collect();
        let wanted = under.is_some() || labelled;
        let readings =
            wanted.then(|| shapes.grid_readings.exactly((scene.clone(), all_weights()), Readings::new)).flatten();
        for (index, (cell, &frame)) in blends.cells.iter().zip(&frames).enumerate() {
            if let Some(input) = cell.input() {
                let name = scene.session.inputs[input].name();
                // A name that fits stays centred under its cell.
                let excess =
                    theme::line(&painter, name, 13.0, theme::INK, f32::INFINITY).size().x + 26.0 - frame.width();
                let place = name_place(
                    frame,
                    &frames,
                    inner,
                    excess.clamp(0.0, if polygon { 16.0 } else { 0.8 * frame.width() }),
                );
                theme::name_tag(&painter, place, input, name, egui::Color32::TRANSPARENT);
            }
            if let Some([diameter, residual]) = readings.as_ref().filter(|_| labelled).map(|all| all.each[index]) {
                let text = format!("{} · {}", number(diameter), number(residual));
                theme::caption(&painter, above_and_below(frame, label_height + 2.0).1, &text, 11.0);
            }
        }
        if let Some(index) = under {
            let weights = blends.cells[index].weights.as_slice();
            let listed: Vec<String> = weights.iter().map(|weight| ((weight * 1e3).round() / 1e3).to_string()).collect();
            let measured = readings.map_or(String::new(), |all| describe(all.each[index]));
            let text = format!("weights {}", listed.join(", "));
            if !polygon {
                theme::caption(&painter, footer, &[text, measured].join("   ·   "), 13.0);
            } else {
                theme::caption(&painter, footer.translate(vec2(0.0, -0.8 * CAPTION)), &text, 13.0);
                theme::caption(&painter, footer, &measured, 13.0);
            }
            ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
            if stage.response.clicked() {
                self.mixer.jump(weights);
            }
        } else {
            theme::caption(&painter, footer, "Click a shape to take its weights. Drag to turn, scroll to zoom.", 13.0);
        }
        stage.steer(ui, &mut self.view.camera);
        Some(Shown { stage, blends })
    }
}

/// Whether the shapes are so enlarged that a simplified copy would show its facets.
fn is_close(view: &View) -> bool {
    !view.focus.is_empty() || view.camera.is_some_and(|camera| camera.zoom > 1.8)
}

fn describe([diameter, residual]: [f64; 2]) -> String {
    format!("diameter {}   ·   flattening (PCA residual) {}", number(diameter), number(residual))
}

/// A frame for each cell, with a line left for names below and, unless the grid is a strip, above.
fn frames(blends: &Blends, area: Rect, shape: Vec2) -> Vec<Rect> {
    let cells = Vec2::from(span(&blends.cells));
    let (mut area, _) = above_and_below(area, CAPTION);
    area.min.y += if cells.y > 1.0 { CAPTION } else { 0.0 };
    // A cell is at most half as large again as its shape needs, so that the grid stays together.
    let most = area.size() / cells;
    let size = most.min(1.5 * shape * scale_in(most + vec2(0.0, CAPTION), shape));
    let corner = area.center() - size * cells / 2.0;
    blends.cells.iter().map(|cell| Rect::from_min_size(corner + size * vec2(cell.column, cell.row), size)).collect()
}

/// A free line below an input's cell or above it, if possible the outer one and `wider` to each side than the cell.
/// Failing both, the cell's own corner.
fn name_place(frame: Rect, frames: &[Rect], area: Rect, wider: f32) -> Rect {
    let line = |top: f32, widen: f32| {
        let across = frame.x_range().expand(widen).intersection(area.x_range());
        Rect::from_x_y_ranges(across, top..=top + CAPTION)
    };
    let mut tops = [frame.bottom(), frame.top() - CAPTION];
    if frame.bottom() < area.center().y {
        tops.reverse();
    }
    let places = tops.map(|top| [line(top, wider), line(top, 0.0)]);
    let free = |place: &Rect| frames.iter().all(|other| !other.intersects(place.shrink(1.0)));
    places.into_iter().flatten().find(free).unwrap_or(Rect::from_min_size(frame.min, Vec2::splat(18.0)))
}
