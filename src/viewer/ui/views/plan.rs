//! The transport plan between two inputs, as lines and as a heat map.

use egui::{Color32, Rect, Stroke, Ui, Vec2, vec2};

use super::framing::{CAPTION, MARGIN, above_and_below};
use super::heat_map;
use super::inputs::InputsView;
use crate::viewer::render::scene::Point;
use crate::viewer::state::models::Models;
use crate::viewer::state::patch_plan::PatchPlan;
use crate::viewer::ui::stage::Stage;
use crate::viewer::ui::theme::{self, number};

/// The width of the strips beside the heat map that give each patch's colour.
const STRIP: f32 = 10.0;

pub fn show(ui: &mut Ui, area: Rect, inputs: &mut InputsView, models: &mut Models, pair: [usize; 2]) {
    let Some(portraits) = models.portraits().filter(|portraits| portraits.painted == models.painted) else { return };
    let Some(plan) = models.plan.get((portraits, pair), PatchPlan::new) else { return };
    let (left, right) = area.split_left_right_at_fraction(0.62);
    ui.painter().rect_filled(right, 0, theme::SHADE);

    let (shapes, footer) = above_and_below(left.shrink(MARGIN), CAPTION);
    let stage = inputs.stage(ui, "pair", &plan.portraits, &plan.inputs, shapes);
    theme::caption(ui.painter(), footer, "Lines join matched points. A wider line carries more mass.", 13.0);
    stage.steer(ui, &mut inputs.view.camera);
    inputs.pick(&stage, &plan.portraits, &plan.inputs);
    let under = matrix(&mut inputs.selection.hovered, ui, &plan, right.shrink(2.0 * MARGIN));
    lines(ui, &plan, &stage, under);
    inputs.annotate(ui, &stage, &plan.portraits, &plan.inputs);
}

/// The colour of a vertex of one of the two inputs.
fn colour(plan: &PatchPlan, side: usize, vertex: u32) -> Color32 {
    theme::rgb(plan.portraits.each[plan.inputs[side]].colours[vertex as usize])
}

/// Draws a line for each block of the plan. Those of the row under the pointer, if there is one, stand out.
fn lines(ui: &Ui, plan: &PatchPlan, stage: &Stage, under: Option<[usize; 2]>) {
    let painter = ui.painter_at(stage.response.rect);
    for (row, blocks) in plan.blocks.iter().enumerate() {
        // Slivers where two patches barely overlap would only veil the shapes.
        for block in blocks.iter().filter(|block| block.mass > 0.1 * plan.heaviest) {
            let spot = |side: usize| plan.portraits.each[plan.inputs[side]].spots[block.vertices[side] as usize];
            let ends = [0, 1].map(|side| stage.placements[side].project(spot(side).position));
            if (0..2).any(|side| !stage.placements[side].frame.contains(ends[side])) {
                continue;
            }
            let hidden = (0..2).all(|side| stage.placements[side].faces_away(spot(side)));
            let opacity = match under {
                Some([chosen, _]) if chosen == row => 1.0,
                Some(_) => 0.1,
                None if hidden => 0.25,
                None => 1.0,
            };
            let ink = colour(plan, 0, block.vertices[0]).lerp_to_gamma(theme::INK, 0.15).gamma_multiply(opacity);
            let width = 0.5 + 3.5 * (block.mass / plan.heaviest) as f32;
            painter.line_segment(ends, Stroke::new(width, ink));
            ends.iter().for_each(|&end| _ = painter.circle_filled(end, 1.2 + width / 2.0, ink));
        }
    }
}

/// Draws the heat map, and gives the row and the column under the pointer.
fn matrix(hovered: &mut Option<Point>, ui: &mut Ui, plan: &PatchPlan, area: Rect) -> Option<[usize; 2]> {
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
                *hovered = plan.portraits.point_at(plan.inputs[0], block.vertices[0]);
            }
            format!("{}% moves between these two patches.", number(100.0 * block.mass))
        }
        None => "Colour follows the square root of the mass.".into(),
    };
    theme::caption(ui.painter(), line(legend.bottom() + 4.0), &text, 13.0);
    under
}
