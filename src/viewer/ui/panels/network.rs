//! Where the image network comes from.

use egui::Ui;

use crate::network::{self, Source};
use crate::viewer::probe::named;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Work;
use crate::viewer::state::files::purpose::Purpose;
use crate::viewer::ui::theme::{button, hint, main_button};

pub fn show(ui: &mut Ui, source: &mut Source, work: &Work, is_solving: bool, commands: &mut Vec<Command>) {
    hint(ui, "Matching by looks needs DINOv2-small, a file of 88 MB.");
    match &source.folder {
        Some(folder) => hint(ui, &format!("It is taken from {}.", folder.display())),
        None => _ = named("Fetch", ui.checkbox(&mut source.download, "Fetch it from huggingface.co")),
    }
    ui.horizontal(|ui| {
        if button(ui, "Name a folder…", true).on_hover_text("One that has its model.safetensors").clicked() {
            commands.push(Command::Choose(Purpose::Network));
        }
        if button(ui, "Use the cache", source.folder.is_some()).clicked() {
            source.folder = None;
        }
    });
    let mut notices = work.session.iter().flat_map(|session| &session.solution.notices);
    if notices.any(|(_, notice)| network::is_lacking(notice)) && main_button(ui, "Try again", !is_solving).clicked() {
        commands.push(Command::Solve);
    }
    ui.add_space(4.0);
}
