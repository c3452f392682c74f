//! The questions that the window asks, one at a time.

use egui::text::{CCursor, CCursorRange};
use egui::{Align, Context, Key, Layout, Modal, TextEdit, Ui};

use super::export_choices;
use super::theme::{self, button, main_button};
use crate::model::View;
use crate::viewer::jobs::Job;
use crate::viewer::probe;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Work;
use crate::viewer::state::files::chooser::typed_paths;
use crate::viewer::state::files::exports::Export;
use crate::viewer::state::files::purpose::{Dialog, Purpose};

pub fn show(
    context: &Context,
    open: &mut Option<Dialog>,
    (export, view): (&mut Export, &mut View),
    work: &Work,
    commands: &mut Vec<Command>,
) {
    let Some(mut dialog) = open.take() else { return };
    let title = match &dialog {
        Dialog::Unsaved(_) => "Save your changes?",
        Dialog::Export => "Export",
        Dialog::System(purpose, _) | Dialog::Path(purpose, _) => purpose.title(),
        Dialog::Replace(..) => "Replace it?",
    };
    probe::fact("dialog", title);
    let frame = egui::Frame::popup(&context.global_style()).inner_margin(18).corner_radius(8);
    let id = egui::Id::new(std::mem::discriminant(&dialog));
    let shown = Modal::new(id).frame(frame).show(context, |ui| {
        ui.set_width(560.0);
        ui.heading(title);
        ui.add_space(6.0);
        body(ui, &mut dialog, (export, view), work, commands)
    });
    if shown.inner || shown.should_close() {
        context.request_repaint();
    } else {
        *open = Some(dialog);
    }
}

/// Shows the row of buttons, the main one first. Gives the one that was clicked, with Cancel after the others.
fn buttons(ui: &mut Ui, names: &[&str]) -> Option<usize> {
    let mut clicked = None;
    ui.add_space(10.0);
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            for (index, name) in names.iter().chain(&["Cancel"]).enumerate() {
                if if index == 0 { main_button } else { button }(ui, name, true).clicked() {
                    clicked = Some(index);
                }
            }
        });
    });
    clicked
}

/// Gives whether the dialog is done with.
fn body(
    ui: &mut Ui,
    dialog: &mut Dialog,
    (export, view): (&mut Export, &mut View),
    work: &Work,
    commands: &mut Vec<Command>,
) -> bool {
    let answer = match dialog {
        Dialog::Unsaved(leave) => {
            ui.label("The inputs, pins or options have changed, and would be lost.");
            let answer = buttons(ui, &["Save", "Don't save"]);
            match answer {
                Some(0) => commands.push(Command::Save(Some(leave.clone()))),
                Some(1) => commands.push(Command::Leave(leave.clone())),
                _ => {}
            }
            answer
        }
        Dialog::Export => {
            export_choices::show(export, view, ui, work);
            let answer = buttons(ui, &["Choose where…"]);
            if answer == Some(0) {
                commands.push(Command::Choose(Purpose::Export(export.clone())));
            }
            answer
        }
        Dialog::System(purpose, job) => {
            ui.label("Choose in the system's dialog, which may be behind this window.");
            let (answer, chosen) = (buttons(ui, &["Type a path"]), Job::finish(job));
            if let Some(Ok(Some(paths))) = chosen {
                commands.push(Command::Chosen { purpose: purpose.clone(), paths, confirmed: true });
                return true;
            } else if chosen.is_some() || answer == Some(0) {
                commands.push(Command::TypePath(purpose.clone()));
                return true;
            }
            answer
        }
        Dialog::Path(purpose, text) => {
            let several = matches!(purpose, Purpose::Open | Purpose::Add);
            let entered = path_field(ui, text, several);
            let answer = buttons(ui, &["OK"]).or(entered.then_some(0));
            if answer == Some(0) {
                commands.push(Command::Chosen {
                    purpose: purpose.clone(),
                    paths: typed_paths(text, several),
                    confirmed: false,
                });
            }
            answer
        }
        Dialog::Replace(question, purpose, path) => {
            ui.label(&*question);
            let answer = buttons(ui, &["Choose another name…", "Replace"]);
            match answer {
                Some(0) => commands.push(Command::Choose(purpose.clone())),
                Some(1) => commands.push(Command::Overwrite(purpose.clone(), path.clone())),
                _ => {}
            }
            answer
        }
    };
    answer.is_some()
}

/// Gives whether Enter was pressed in it.
fn path_field(ui: &mut Ui, text: &mut String, several: bool) -> bool {
    ui.label(if several { "Type the paths, with ; between them." } else { "Type the path." });
    let mut field = TextEdit::singleline(text).desired_width(f32::INFINITY).margin(5).show(ui);
    let entered = field.response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if !entered && ui.memory(|memory| memory.focused().is_none()) {
        field.response.request_focus();
        field.state.cursor.set_char_range(Some(CCursorRange::one(CCursor::new(text.chars().count()))));
        field.state.store(ui.ctx(), field.response.id);
    }
    probe::place(ui.ctx(), "path", field.response.rect);
    probe::fact("typed", &*text);
    theme::hint(
        ui,
        "No file dialog service answered. Installing xdg-desktop-portal or zenity gives you the usual dialog.",
    );
    entered
}
