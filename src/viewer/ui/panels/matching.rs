//! The candidates and the list of pins.

use egui::{Align, Button, Layout, Ui};

use crate::model::Camera;
use crate::viewer::probe;
use crate::viewer::probe::named;
use crate::viewer::render::thumbnails::Thumbnails;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Document;
use crate::viewer::ui::stage::{Extent, Stage, fitted};
use crate::viewer::ui::theme::row;
use crate::viewer::ui::theme::{self, hint, main_button, number};

pub fn candidates(
    ui: &mut Ui,
    document: &mut Document,
    thumbnails: Option<&Thumbnails>,
    camera: Option<Camera>,
    commands: &mut Vec<Command>,
) {
    ui.heading("Candidates");
    let work = &document.work;
    let Some(session) = work.session.clone().filter(|session| !session.solution.candidates.is_empty()) else {
        return hint(
            ui,
            if work.session.is_some() { "This solve made no choice between matches." } else { "None yet." },
        );
    };
    let (all, current) = (&session.solution.candidates, work.options.candidate);
    let wanted = pictures(ui, all.len(), current, thumbnails, camera).unwrap_or(current);
    if let Some(candidate) = all.get(current) {
        let (score, best, gw) = (number(candidate.score), number(all[0].score), number(candidate.gw));
        let against = if current == 0 {
            all.get(1).map(|next| format!(" (next {})", number(next.score)))
        } else {
            Some(format!(" (best {best})"))
        };
        hint(ui, &format!("Deformation {score}{}. Mismatch (GW): {gw}.", against.unwrap_or_default()));
    }
    hint(ui, "Like parts should have like colours. If they don't, try another candidate or set a few pins.");
    if wanted != current {
        document.edit().options.candidate = wanted;
        commands.push(Command::Solve);
    }
    for (input, frame) in session.frames().iter().enumerate().filter(|(input, _)| *input != session.solution.reference)
    {
        hint(ui, &format!("{}: {frame}.", session.inputs[input].name()));
        row(ui, "Turn it", &mut |ui| {
            for (quarters, name) in [(1, "+90°"), (2, "180°"), (3, "−90°")] {
                if named(format_args!("turn {} by {name}", input + 1), ui.button(name))
                    .on_hover_text("About the up axis")
                    .clicked()
                {
                    let options = &mut document.edit().options;
                    (options.input(input).turn, options.candidate) = ((options.of(input).turn + quarters) % 4, 0);
                    commands.push(Command::Solve);
                }
            }
        });
    }
}

/// The candidates in rows of three. Gives the one that is clicked.
fn pictures(
    ui: &mut Ui,
    count: usize,
    current: usize,
    thumbnails: Option<&Thumbnails>,
    camera: Option<Camera>,
) -> Option<usize> {
    let side = ui.available_width() / 3.0;
    let (_, area) = ui.allocate_space(egui::vec2(3.0 * side, count.div_ceil(3) as f32 * side));
    let frames: Vec<egui::Rect> = (0..count)
        .map(|k| {
            egui::Rect::from_min_size(
                area.min + side * egui::vec2((k % 3) as f32, (k / 3) as f32),
                egui::Vec2::splat(side),
            )
            .shrink(2.0)
        })
        .collect();
    for (index, frame) in frames.iter().enumerate() {
        let rim = egui::Stroke::new(if index == current { 3.0 } else { 0.0 }, theme::ACCENT);
        ui.painter().rect(*frame, 6, theme::PAPER, rim, egui::StrokeKind::Inside);
        probe::place(ui.ctx(), format_args!("candidate {}", index + 1), *frame);
    }
    let thumbnails =
        thumbnails.filter(|thumbnails| thumbnails.models.len() == count && ui.clip_rect().contains_rect(area))?;
    let models = thumbnails.models.iter().cloned().zip(frames.iter().map(|frame| frame.shrink(4.0)));
    let whole = (thumbnails.room.pivot, thumbnails.room.size(camera));
    let models = models.map(|(model, frame)| (model, frame, Extent::new(whole, None)));
    let stage = Stage::new(ui, "candidates", &thumbnails.room, camera.map(fitted), models);
    stage.paint(ui, theme::PAPER, 1.0);
    frames.iter().enumerate().for_each(|(index, frame)| {
        theme::badge(ui.painter(), frame.min + egui::Vec2::splat(13.0), index + 1, theme::CONTROL)
    });
    stage.under_pointer().filter(|_| stage.response.clicked()).map(|(index, _)| index)
}

pub fn pins(
    ui: &mut Ui,
    document: &mut Document,
    chosen_pin: &mut Option<usize>,
    is_solving: bool,
    commands: &mut Vec<Command>,
) {
    let inputs = document.work.inputs.len();
    ui.heading("Pins");
    let mut deleted = None;
    for (index, pin) in document.work.options.pins.iter().enumerate() {
        let (set, chosen) = (pin.vertices.iter().flatten().count(), *chosen_pin == Some(index));
        let vertices: Vec<_> = pin.vertices.iter().map(|vertex| vertex.map_or("–".into(), |v| v.to_string())).collect();
        ui.horizontal(|ui| {
            let (disc, _) = ui.allocate_exact_size(egui::vec2(18.0, 22.0), egui::Sense::hover());
            theme::badge(ui.painter(), disc.center(), index + 1, theme::pin_colour(index));
            let label = ui.add(Button::selectable(chosen, format!("on {set} of {inputs} inputs")));
            if named(format_args!("pin {}", index + 1), label)
                .on_hover_text(format!("Vertices {}", vertices.join(", ")))
                .clicked()
            {
                *chosen_pin = (!chosen).then_some(index);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if named(format_args!("delete {}", index + 1), ui.button("Delete")).clicked() {
                    deleted = Some(index);
                }
            });
        });
    }
    if let Some(index) = deleted {
        document.delete_pin(index);
        *chosen_pin = None;
    }
    let mut mirrored = document.work.options.mirror_pins;
    let tick = named("Mirror pins", ui.checkbox(&mut mirrored, "Mirror pins"));
    if tick.on_hover_text("Give each a twin on the other side, where the inputs are symmetric").changed() {
        document.edit().options.mirror_pins = mirrored;
    }
    let work = &document.work;
    hint(
        ui,
        match work.options.pins.is_empty() {
            true => {
                "A pin says that points belong together. Click one on any input, and the others show where the match has it."
            }
            false => "Drag a pin that is off, and the match follows. Right-click it to take it off that input.",
        },
    );
    let can_gain = work.needs_solving() || work.session.is_some() && !work.options.pins.is_empty();
    let again = main_button(ui, "Solve again", can_gain && !is_solving);
    if again.on_hover_text("Search anew, with the pins as guides for the whole match").clicked() {
        (*chosen_pin, document.edit().options.candidate) = (None, 0);
        commands.push(Command::Solve);
    }
}
