//! The transport plan between two inputs, the loss by iteration, and the pairwise GW values.

use egui::{Align2, Color32, FontId, Rect, Sense, Stroke, Ui, Vec2, vec2};
use egui_plot::{GridMark, Line, Plot, Points};

use super::patches::PatchPlan;
use super::{CAPTION, MARGIN, above_and_below, heat_map, inputs};
use crate::Session;
use crate::viewer::app::Viewer;
use crate::viewer::draw::{Portraits, Stage};
use crate::viewer::jobs::{Latest, Same};
use crate::viewer::probe;
use crate::viewer::theme::{self, hint, number};

/// The width of the strips beside the heat map that give each patch's colour.
const STRIP: f32 = 10.0;

pub struct State {
    pair: [usize; 2],
    plan: Latest<(Same<Portraits>, [usize; 2]), PatchPlan>,
}

impl Default for State {
    fn default() -> Self {
        Self { pair: [0, 1], plan: Latest::default() }
    }
}

/// The session on screen, unless it is a preview, which has no plan.
pub fn session(viewer: &Viewer) -> Option<Same<Session>> {
    Some(viewer.painted.as_ref()?.scene.session.clone()).filter(|session| !session.solution.support.masses.is_empty())
}

pub fn show(viewer: &mut Viewer, ui: &mut Ui, area: Rect) {
    let Some(portraits) = viewer.portraits().filter(|portraits| portraits.painted == viewer.painted) else { return };
    let state = &mut viewer.views.plan;
    let Some(plan) = state.plan.get((portraits, state.pair), PatchPlan::new) else { return };
    let (left, right) = area.split_left_right_at_fraction(0.62);
    ui.painter().rect_filled(right, 0, theme::SHADE);

    let (shapes, footer) = above_and_below(left.shrink(MARGIN), CAPTION);
    let stage = inputs::stage(viewer, ui, "pair", &plan.portraits, &plan.inputs, shapes);
    theme::caption(ui.painter(), footer, "Lines join matched points. A wider line carries more mass.", 13.0);
    stage.steer(ui, &mut viewer.view.camera);
    inputs::pick(viewer, &stage, &plan.portraits, &plan.inputs);
    let under = matrix(viewer, ui, &plan, right.shrink(2.0 * MARGIN));
    lines(ui, &plan, &stage, under);
    inputs::light_up(viewer, ui, &stage, &plan.portraits, &plan.inputs);
}

/// The colour of a vertex of one of the two inputs.
fn colour(plan: &PatchPlan, side: usize, vertex: u32) -> Color32 {
    let (painted, point) = (plan.portraits.painted.as_ref(), plan.portraits.point_at(plan.inputs[side], vertex));
    painted.zip(point).map_or(theme::FAINT, |(painted, point)| theme::rgb(painted.paint.colours[point as usize]))
}

/// Draws a line for each block of the plan. Those of the row under the pointer, if there is one, stand out.
fn lines(ui: &Ui, plan: &PatchPlan, stage: &Stage, under: Option<[usize; 2]>) {
    let painter = ui.painter_at(stage.response.rect);
    for (row, blocks) in plan.blocks.iter().enumerate() {
        // Slivers where two patches barely overlap would only veil the shapes.
        for block in blocks.iter().filter(|block| block.mass > 0.1 * plan.heaviest) {
            let spot = |side: usize| plan.portraits.each[plan.inputs[side]].spots[block.vertices[side] as usize];
            let ends = [0, 1].map(|side| stage.figures[side].project(spot(side).position));
            if (0..2).any(|side| !stage.figures[side].frame.contains(ends[side])) {
                continue;
            }
            let hidden = (0..2).all(|side| stage.figures[side].faces_away(spot(side)));
            let opacity = match under {
                Some([chosen, _]) if chosen == row => 1.0,
                Some(_) => 0.1,
                None if hidden => 0.25,
                None => 1.0,
            };
            let ink = theme::veiled(colour(plan, 0, block.vertices[0]).lerp_to_gamma(theme::INK, 0.15), opacity);
            let width = 0.5 + 3.5 * (block.mass / plan.heaviest) as f32;
            painter.line_segment(ends, Stroke::new(width, ink));
            ends.iter().for_each(|&end| _ = painter.circle_filled(end, 1.2 + width / 2.0, ink));
        }
    }
}

/// Draws the heat map, and gives the row and the column under the pointer.
fn matrix(viewer: &mut Viewer, ui: &mut Ui, plan: &PatchPlan, area: Rect) -> Option<[usize; 2]> {
    let side = (area.size() - vec2(0.0, 5.0 * CAPTION)).min_elem();
    let whole = Rect::from_center_size(area.center() - vec2(0.0, CAPTION / 2.0), Vec2::splat(side));
    let size = [0, 1].map(|side| plan.centres[side].len());
    let share = |row: usize, column: usize| (plan.blocks[row][column].mass / plan.heaviest).sqrt();
    let (response, under) =
        heat_map::show(ui, Rect::from_min_max(whole.min + Vec2::splat(STRIP + 3.0), whole.max), size, &share);
    let mut strips = egui::Mesh::default();
    for (side, centres) in plan.centres.iter().enumerate() {
        let step = response.rect.width() / centres.len() as f32;
        for (index, &vertex) in centres.iter().enumerate() {
            let (corner, size) = (vec2(0.0, STRIP + 3.0 + step * index as f32), vec2(STRIP, step));
            let (corner, size) = if side == 0 { (corner, size) } else { (corner.yx(), size.yx()) };
            strips.add_colored_rect(Rect::from_min_size(whole.min + corner, size), colour(plan, side, vertex));
        }
    }
    ui.painter().add(strips);

    let line = |top: f32| Rect::from_min_size(egui::pos2(area.left(), top), vec2(area.width(), CAPTION));
    let [rows, columns] = plan.inputs.map(|input| input + 1);
    let title = format!("Patches of input {rows} (rows) and input {columns} (columns)");
    theme::caption(ui.painter(), line(whole.top() - CAPTION - 4.0), &title, 13.0);
    let legend = Rect::from_min_size(response.rect.left_bottom() + vec2(0.0, 8.0), vec2(response.rect.width(), 28.0));
    theme::colour_bar(ui.painter(), legend, &format!("{}% of the mass", number(100.0 * plan.heaviest)), theme::INK);
    let text = match under.map(|[row, column]| plan.blocks[row][column]) {
        Some(block) => {
            if block.mass > 0.0 {
                viewer.hovered = plan.portraits.point_at(plan.inputs[0], block.vertices[0]);
            }
            format!("{}% moves between these two patches.", number(100.0 * block.mass))
        }
        None => "Colour follows the square root of the mass.".into(),
    };
    theme::caption(ui.painter(), line(legend.bottom() + 4.0), &text, 13.0);
    under
}

/// The side panel of this view.
pub fn controls(viewer: &mut Viewer, ui: &mut Ui) {
    ui.heading("Plan");
    let Some(session) = session(viewer) else {
        return hint(ui, "There is none yet.");
    };
    let pair = &mut viewer.views.plan.pair;
    let names: Vec<&str> = session.inputs.iter().map(|input| input.name()).collect();
    for (side, label) in ["From", "To"].into_iter().enumerate() {
        match theme::list(ui, label, Some(pair[side]), &names) {
            Some(input) if input == pair[1 - side] => pair.swap(0, 1),
            Some(input) => pair[side] = input,
            None => {}
        }
    }
    ui.separator();
    ui.label("GW values");
    table(ui, &session, pair);
    ui.separator();
    ui.label("Loss by iteration");
    losses(ui, session.losses());
}

/// The GW value between each two inputs, below the diagonal. A click chooses the pair.
fn table(ui: &mut Ui, session: &Session, pair: &mut [usize; 2]) {
    let (count, values) = (session.inputs.len(), &session.solution.pairwise);
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 21.0 * count as f32), Sense::hover());
    let size = vec2(((rect.width() - 20.0) / (count - 1) as f32).min(84.0), 21.0);
    let cell = |row: usize, column: usize| {
        Rect::from_min_size(rect.min + vec2(20.0, 0.0) + size * vec2(column as f32, row as f32), size)
    };
    for row in 1..count {
        theme::badge(ui.painter(), cell(0, row - 1).center(), row, theme::CONTROL);
        theme::badge(ui.painter(), cell(row, 0).left_center() - vec2(11.0, 0.0), row + 1, theme::CONTROL);
        for (column, &value) in values.iter().skip(row * count).take(row).enumerate() {
            let response = ui.interact(cell(row, column), ui.id().with((row, column)), Sense::CLICK);
            let response =
                probe::named(format_args!("GW {} {}", column + 1, row + 1), response).on_hover_text(value.to_string());
            if response.clicked() {
                *pair = [column, row];
            }
            let chosen = pair.contains(&row) && pair.contains(&column);
            let fill = if chosen {
                theme::ACCENT
            } else if response.hovered() {
                theme::CONTROL
            } else {
                theme::BAR
            };
            ui.painter().rect_filled(response.rect.shrink(1.0), 3, fill);
            let (text, height) =
                if count > 6 { (format!("{value:.3}").replace("0.", "."), 11.0) } else { (number(value), 12.5) };
            let painter = ui.painter_at(response.rect);
            painter.text(
                response.rect.center(),
                Align2::CENTER_CENTER,
                text,
                FontId::proportional(height),
                theme::TEXT,
            );
        }
    }
}

fn losses(ui: &mut Ui, losses: &[f64]) {
    let Some(&last) = losses.last() else { return hint(ui, "No iteration was run.") };
    let points: Vec<[f64; 2]> = losses.iter().enumerate().map(|(index, &loss)| [index as f64 + 1.0, loss]).collect();
    let plot =
        Plot::new("loss").height(140.0).allow_drag(false).allow_zoom(false).allow_scroll(false).allow_boxed_zoom(false);
    let (count, top) = (losses.len(), losses.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    let marks = |values: Vec<f64>, step_size| values.into_iter().map(|value| GridMark { value, step_size }).collect();
    let iterations = Vec::from_iter((1..=count).step_by(count.div_ceil(4)).map(|iteration| iteration as f64));
    let plot = plot
        .x_grid_spacer(move |_| marks(iterations.clone(), count as f64))
        .x_axis_formatter(|mark, _| mark.value.to_string());
    let plot = plot
        .y_grid_spacer(move |_| marks(vec![0.0, top / 2.0, top], top))
        .y_axis_formatter(|mark, _| number(mark.value));
    let plot = plot.include_x(0.5).include_x(count as f64 + 0.5).grid_color(theme::CONTROL);
    plot.include_y(0.0).include_y(1.15 * top).show_x(false).show_y(false).show(ui, |plot| {
        plot.line(Line::new("loss", points.clone()).color(theme::ACCENT).width(2.0));
        plot.points(Points::new("loss", points).color(Color32::WHITE).radius(3.0));
    });
    let plural = if losses.len() == 1 { "" } else { "s" };
    hint(ui, &format!("{} after {} iteration{plural}.", number(last), losses.len()));
}
