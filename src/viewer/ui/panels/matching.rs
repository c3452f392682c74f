//! The candidates and the list of pins.

use egui::{Align, Button, Layout, Ui};

use crate::model::Pin;
use crate::viewer::probe::named;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Document;
use crate::viewer::ui::theme::{self, button, hint, main_button, number};

pub fn show(
    ui: &mut Ui,
    document: &mut Document,
    chosen_pin: &mut Option<usize>,
    is_solving: bool,
    commands: &mut Vec<Command>,
) {
    candidates(ui, document, commands);
    ui.separator();
    pins(ui, document, chosen_pin, is_solving, commands);
}

fn candidates(ui: &mut Ui, document: &mut Document, commands: &mut Vec<Command>) {
    ui.heading("Candidates");
    let work = &document.work;
    let Some(session) = work.session.clone().filter(|session| !session.solution.candidates.is_empty()) else {
        return hint(
            ui,
            if work.session.is_some() { "This solve made no choice between matches." } else { "None yet." },
        );
    };
    let (all, current) = (&session.solution.candidates, work.options.candidate);
    let mut wanted = current;
    ui.horizontal(|ui| {
        wanted -= usize::from(button(ui, "Previous", current > 0).clicked());
        wanted += usize::from(button(ui, "Next", current + 1 < all.len()).clicked());
        ui.label(format!("{} of {}", current + 1, all.len()));
    });
    if let Some(candidate) = all.get(current) {
        let (score, best, gw) = (number(candidate.score), number(all[0].score), number(candidate.gw));
        let against = if current == 0 {
            all.get(1).map(|next| format!(" (next {})", number(next.score)))
        } else {
            Some(format!(" (best {best})"))
        };
        hint(ui, &format!("Deformation {score}{}, GW {gw}.", against.unwrap_or_default()));
    }
    hint(ui, "Like parts should have like colours. If they don't, try the next candidate or set a few pins.");
    if wanted != current {
        document.edit().options.candidate = wanted;
        commands.push(Command::Solve);
    }
}

fn pins(
    ui: &mut Ui,
    document: &mut Document,
    chosen_pin: &mut Option<usize>,
    is_solving: bool,
    commands: &mut Vec<Command>,
) {
    let inputs = document.work.inputs.len();
    ui.horizontal(|ui| {
        ui.heading("Pins");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if button(ui, "New pin", inputs >= 2).clicked() {
                let pins = &mut document.edit().options.pins;
                pins.retain(|pin| pin.vertices.iter().any(Option::is_some));
                pins.push(Pin::new(vec![None; inputs]));
                *chosen_pin = Some(pins.len() - 1);
            }
        });
    });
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
    hint(
        ui,
        match *chosen_pin {
            Some(_) => {
                "Click the same spot on two inputs or more. Drag a pin to move it, or right-click it to take it off that input."
            }
            None => "A pin says that points of different inputs belong together, such as the left hands.",
        },
    );
    if main_button(ui, "Solve again", document.work.needs_solving() && !is_solving).clicked() {
        *chosen_pin = None;
        commands.push(Command::Solve);
    }
}
