//! The choice of two inputs, the GW values and the loss by iteration.

use egui::{Align2, Color32, FontId, Rect, Sense, Ui, vec2};
use egui_plot::{GridMark, Line, Plot, Points};

use crate::model::Session;
use crate::viewer::probe;
use crate::viewer::ui::glossary::explained;
use crate::viewer::ui::theme::{self, hint, number};

/// The two inputs whose plan is shown.
#[derive(Default)]
pub struct Pair([usize; 2]);

impl Pair {
    /// The pair, or the first two if it is no pair of `count` inputs.
    pub fn among(&self, count: usize) -> [usize; 2] {
        let [from, to] = self.0;
        if from != to && from.max(to) < count { self.0 } else { [0, 1] }
    }
}

pub fn show(ui: &mut Ui, session: Option<&Session>, pair: &mut Pair) {
    ui.heading("Plan");
    let Some(session) = session else {
        return hint(ui, "There is none yet.");
    };
    pair.0 = pair.among(session.inputs.len());
    let pair = &mut pair.0;
    let names: Vec<&str> = session.inputs.iter().map(|input| input.name()).collect();
    for (side, label) in ["From", "To"].into_iter().enumerate() {
        match theme::list(ui, label, Some(pair[side]), &names) {
            Some(input) if input == pair[1 - side] => pair.swap(0, 1),
            Some(input) => pair[side] = input,
            None => {}
        }
    }
    ui.separator();
    explained(ui.label("How unlike they are (GW values)"), "GW");
    table(ui, session, pair);
    if let [Some(from), Some(to)] = pair.map(|input| session.solution.marginal_errors.get(input)) {
        let [from, to] = [from, to].map(|error| format!("{:.1}%", 100.0 * error));
        hint(ui, &format!("The plan's marginals are {from} and {to} of the mass away from these inputs' measures."));
    }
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
