//! A collection's scores as a scatter plot, beside its mean as the sliders have it.

use egui::{Align2, Color32, CursorIcon, FontId, Id, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};

use super::framing::{CAPTION, MARGIN, above_and_below};
use crate::model::Input;
use crate::viewer::probe;
use crate::viewer::render::modes::{Population, colour};
use crate::viewer::state::study::Study;
use crate::viewer::ui::stage::{Extent, Stage};
use crate::viewer::ui::theme::{self, number};

const GROUPS: [Color32; 2] = [Color32::from_rgb(0, 158, 115), Color32::from_rgb(230, 159, 0)];

pub fn show(ui: &Ui, area: Rect, inputs: &[Input], study: &mut Study) {
    let all = match &study.population {
        Some(Ok(all)) => all.clone(),
        Some(Err(cause)) => return theme::caption(ui.painter(), area, &format!("There are no modes: {cause}"), 16.0),
        None => {
            let done = study.job.as_ref().map_or(0.0, |job| job.link.progress().1) * inputs.len() as f32;
            return theme::caption(
                ui.painter(),
                area,
                &format!("Fitting one shape to all: {done:.0} of {}", inputs.len()),
                16.0,
            );
        }
    };
    let (charts, right) = area.split_left_right_at_fraction(0.45);
    ui.painter().rect_filled(charts, 0, theme::SHADE);
    scatter(ui, charts.shrink(MARGIN), (inputs, &all), study);

    let Some(picked) = study.picked() else { return };
    let (frame, footer) = above_and_below(right.shrink(MARGIN), 2.0 * CAPTION + 12.0);
    let extent = Extent::new((all.room.pivot, 1.1 * all.room.size(study.camera)), None);
    let stage = Stage::new(ui, "mean", &all.room, study.camera, [(picked.model.clone(), frame, extent)]);
    stage.steer(ui, &mut study.camera);
    stage.paint(ui, theme::PAPER, 1.0);
    let Some(largest) = picked.largest else { return };
    let (upper, words) = above_and_below(footer, CAPTION);
    let bar = Rect::from_center_size(upper.center(), vec2(200.0, 12.0));
    for step in 0..50 {
        let piece = Rect::from_min_size(bar.min + vec2(4.0 * step as f32, 0.0), vec2(4.0, bar.height()));
        ui.painter().rect_filled(piece, 0, theme::rgb(colour(step as f32 / 24.5 - 1.0)));
    }
    for (place, side, sign) in [
        (bar.left_center() - vec2(6.0, 0.0), Align2::RIGHT_CENTER, "−"),
        (bar.right_center() + vec2(6.0, 0.0), Align2::LEFT_CENTER, "+"),
    ] {
        ui.painter().text(place, side, format!("{sign}{}", number(largest)), FontId::proportional(12.0), theme::INK);
    }
    theme::caption(ui.painter(), words, "How far the mean of B lies outside that of A, at the mean size", 13.0);
    probe::fact("difference", largest);
}

fn scatter(ui: &Ui, area: Rect, (inputs, all): (&[Input], &Population), study: &mut Study) {
    let ((frame, footer), painter, axes) = (above_and_below(area, CAPTION + 8.0), ui.painter_at(area), study.axes);
    painter.rect_filled(frame, 7, theme::PAPER);
    painter.hline(frame.x_range(), frame.center().y, (1.0, theme::SHADE));
    painter.vline(frame.center().x, frame.y_range(), (1.0, theme::SHADE));
    let caption =
        format!("Scores: PC{} across and PC{} upwards. The cross is the shape beside.", axes[0] + 1, axes[1] + 1);
    theme::caption(&painter, above_and_below(footer, 6.0).0, &caption, 13.0);
    let point = |scores: &Vec<f64>| {
        Vec2::from(axes.map(|axis| scores.get(axis).map_or(0.0, |&score| score as f32))) * vec2(1.0, -1.0)
    };
    let reach = all.statistics.scores.iter().fold(Vec2::splat(1e-9), |most, own| most.max(point(own).abs()));
    let scale = (frame.shrink(28.0).size() / (2.0 * reach)).min_elem();
    let places: Vec<Pos2> = all.statistics.scores.iter().map(|own| frame.center() + scale * point(own)).collect();

    let response = probe::named("scores", ui.interact(frame, Id::new("scores"), Sense::CLICK | Sense::DRAG));
    let under = response.hover_pos().and_then(|pointer| super::collection::nearest(&places, pointer));
    if let Some(specimen) = under.filter(|_| response.clicked()) {
        study.assign(specimen, study.group_of(specimen) != Some(study.group));
    }
    if let Some((from, to)) = ui
        .input(|input| input.pointer.press_origin())
        .zip(response.interact_pointer_pos())
        .filter(|_| response.dragged())
    {
        let held = Rect::from_two_pos(from, to);
        painter.rect_stroke(held, 0, (1.0, GROUPS[study.group]), StrokeKind::Middle);
        (0..places.len())
            .filter(|&specimen| held.contains(places[specimen]))
            .for_each(|specimen| study.assign(specimen, true));
    }
    for (specimen, &place) in places.iter().enumerate() {
        painter.circle(
            place,
            5.0,
            study.group_of(specimen).map_or(theme::FAINT, |group| GROUPS[group]),
            Stroke::new(1.0, Color32::WHITE),
        );
        probe::place(
            ui.ctx(),
            format_args!("specimen {}", specimen + 1),
            Rect::from_center_size(place, Vec2::splat(10.0)),
        );
    }
    let shown =
        study.deviations.iter().zip(&all.statistics.variances).map(|(deviation, variance)| deviation * variance.sqrt());
    let cross = frame.clamp(frame.center() + scale * point(&shown.collect()));
    for arm in [vec2(7.0, 0.0), vec2(0.0, 7.0)] {
        painter.line_segment([cross - arm, cross + arm], (2.0, theme::ACCENT));
    }
    super::collection::label(&painter, frame, (inputs, &places), under.as_slice(), 0..places.len());
    if under.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
}
