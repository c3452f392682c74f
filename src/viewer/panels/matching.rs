//! The candidates and the list of pins.

use egui::{Align, Button, Layout, Ui};

use crate::Pin;
use crate::viewer::app::Viewer;
use crate::viewer::probe::named;
use crate::viewer::theme::{self, button, hint, main_button, number};

pub fn show(viewer: &mut Viewer, ui: &mut Ui) {
    candidates(viewer, ui);
    ui.separator();
    pins(viewer, ui);
}

fn candidates(viewer: &mut Viewer, ui: &mut Ui) {
    ui.heading("Candidates");
    let work = &viewer.document.work;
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
        viewer.document.edit().options.candidate = wanted;
        viewer.solve();
    }
}

fn pins(viewer: &mut Viewer, ui: &mut Ui) {
    let inputs = viewer.document.work.inputs.len();
    ui.horizontal(|ui| {
        ui.heading("Pins");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if button(ui, "New pin", inputs >= 2).clicked() {
                let pins = &mut viewer.document.edit().options.pins;
                pins.retain(|pin| pin.vertices.iter().any(Option::is_some));
                pins.push(Pin::new(vec![None; inputs]));
                viewer.pin = Some(pins.len() - 1);
            }
        });
    });
    let mut deleted = None;
    for (index, pin) in viewer.document.work.options.pins.iter().enumerate() {
        let (set, chosen) = (pin.vertices.iter().flatten().count(), viewer.pin == Some(index));
        let vertices: Vec<_> = pin.vertices.iter().map(|vertex| vertex.map_or("–".into(), |v| v.to_string())).collect();
        ui.horizontal(|ui| {
            let (disc, _) = ui.allocate_exact_size(egui::vec2(18.0, 22.0), egui::Sense::hover());
            theme::badge(ui.painter(), disc.center(), index + 1, crate::viewer::views::pin_colour(index));
            let label = ui.add(Button::selectable(chosen, format!("on {set} of {inputs} inputs")));
            if named(format_args!("pin {}", index + 1), label)
                .on_hover_text(format!("Vertices {}", vertices.join(", ")))
                .clicked()
            {
                viewer.pin = (!chosen).then_some(index);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if named(format_args!("delete {}", index + 1), ui.button("Delete")).clicked() {
                    deleted = Some(index);
                }
            });
        });
    }
    if let Some(index) = deleted {
        delete_pin(viewer, index);
    }
    hint(
        ui,
        match viewer.pin {
            Some(_) => {
                "Click the same spot on two inputs or more. Drag a pin to move it, or right-click it to take it off that input."
            }
            None => "A pin says that points of different inputs belong together, such as the left hands.",
        },
    );
    if main_button(ui, "Solve again", viewer.document.work.needs_solving() && viewer.solving.is_none()).clicked() {
        viewer.pin = None;
        viewer.solve();
    }
}

pub fn delete_pin(viewer: &mut Viewer, index: usize) {
    let options = &mut viewer.document.edit().options;
    options.pins.remove(index);
    (options.candidate, viewer.pin) = (0, None);
}
