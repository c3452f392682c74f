//! The bar of tools above, the status below, and the banners that tell of trouble.

use egui::{Align, Color32, Frame, Label, Layout, Margin, Panel, ProgressBar, RichText, Ui};

use crate::viewer::jobs::Link;
use crate::viewer::probe::named;
use crate::viewer::state::command::Command;
use crate::viewer::state::controls::controls;
use crate::viewer::state::document::{Document, Work};
use crate::viewer::state::files::purpose::{Leave, Purpose};
use crate::viewer::state::files::recent::Recent;
use crate::viewer::state::solving::SOLVED;
use crate::viewer::state::tab::Tab;
use crate::viewer::ui::theme::{self, button, capitalised, main_button};

pub fn tools(
    ui: &mut Ui,
    document: &Document,
    recent: &Recent,
    (shown, has_collection): (&mut Tab, bool),
    commands: &mut Vec<Command>,
) {
    ui.horizontal(|ui| {
        named(
            "File",
            ui.menu_button("File", |ui| file_menu(ui, document.work.session.is_some(), recent, commands)).response,
        );
        if button(ui, "Open…", true).on_hover_text("Two to eight meshes or point clouds, or a session").clicked() {
            commands.push(Command::Choose(Purpose::Open));
        }
        ui.add_space(18.0);
        let tabs = [
            (Tab::Morph, "Morph", "Drag the weights"),
            (Tab::Match, "Match", "Check the match, try other candidates and set pins"),
            (Tab::Plan, "Plan", "What goes where between two inputs (the transport plan), and how unlike they are"),
            (Tab::Collection, "Collection", "The distances between the shapes of a folder"),
        ];
        for (tab, name, purpose) in tabs {
            if tab != Tab::Collection || has_collection {
                named(name, ui.selectable_value(shown, tab, name)).on_hover_text(purpose);
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if main_button(ui, "Export…", document.work.session.is_some()).clicked() {
                commands.push(Command::OfferExports);
            }
            if document.can_step(true) || document.can_step(false) {
                for (name, back) in [("Redo", false), ("Undo", true)] {
                    if button(ui, name, document.can_step(back)).clicked() {
                        commands.push(Command::Step { back });
                    }
                }
            }
        });
    });
}

fn file_menu(ui: &mut Ui, solved: bool, recent: &Recent, commands: &mut Vec<Command>) {
    ui.set_min_width(240.0);
    let item = |ui: &mut Ui, text: &str, key: Option<egui::Key>, enabled: bool| {
        let shortcut =
            key.map(|key| ui.ctx().format_shortcut(&egui::KeyboardShortcut::new(egui::Modifiers::COMMAND, key)));
        named(text, ui.add_enabled(enabled, egui::Button::new(text).shortcut_text(shortcut.unwrap_or_default())))
            .clicked()
    };
    if item(ui, "Open files…", Some(egui::Key::O), true) {
        commands.push(Command::Choose(Purpose::Open));
    }
    if item(ui, "Add files…", None, true) {
        commands.push(Command::Choose(Purpose::Add));
    }
    if item(ui, "Open a folder as a collection…", None, true) {
        commands.push(Command::Choose(Purpose::Folder));
    }
    if item(ui, "Open the demo", None, true) {
        commands.push(Command::AskToLeave(Leave::Demo));
    }
    ui.separator();
    if item(ui, "Save session", Some(egui::Key::S), solved) {
        commands.push(Command::Save(None));
    }
    if item(ui, "Save session as…", None, solved) {
        commands.push(Command::Choose(Purpose::Save(None)));
    }
    let recent = recent.entries().to_vec();
    if !recent.is_empty() {
        ui.separator();
        theme::hint(ui, "Recent");
    }
    for paths in recent {
        let names: Vec<_> = paths.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect();
        let whole: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
        let text = theme::line(ui.painter(), &names.join(", "), 14.0, theme::TEXT, 360.0);
        if named(names.join(", "), ui.button(text)).on_hover_text(whole.join("\n")).clicked() {
            commands.push(Command::AskToLeave(Leave::Open(paths)));
        }
    }
    ui.separator();
    if item(ui, "Quit", None, true) {
        commands.push(Command::AskToLeave(Leave::Quit));
    }
}

pub fn status(
    ui: &mut Ui,
    work: &Work,
    [solving, reading]: [Option<&Link>; 2],
    status: &str,
    commands: &mut Vec<Command>,
) {
    ui.horizontal(|ui| {
        ui.set_height(24.0);
        if let Some((stage, fraction)) = solving.map(Link::progress) {
            if progress(ui, stage, fraction) {
                commands.push(Command::CancelSolve);
            }
        } else if let Some((stage, fraction)) = reading.map(Link::progress) {
            if progress(ui, stage, fraction) {
                commands.push(Command::CancelReading);
            }
        } else if work.needs_solving() && main_button(ui, "Solve", true).clicked() {
            commands.push(Command::Solve);
        }
        let session = work.session.as_ref();
        let notes = session.map(|session| session.notes(&controls)).unwrap_or_default();
        let changed = session.is_some() && solving.is_none() && work.needs_solving();
        let outdated = changed && (status.is_empty() || status.starts_with(SOLVED));
        let status = if outdated { "The pins or options have changed since this morph was solved." } else { status };
        if !notes.is_empty() {
            let title =
                RichText::new(format!("{} note{}", notes.len(), if notes.len() == 1 { "" } else { "s" })).size(13.0);
            let list = |ui: &mut Ui| {
                ui.set_max_width(560.0);
                notes.iter().for_each(|(_, note)| _ = ui.add(Label::new(note).wrap()));
            };
            named("Notes", ui.menu_button(title, list).response);
        }
        // A label that is cut short shows all of itself when the pointer rests on it.
        ui.add(Label::new(RichText::new(status).size(13.0).color(theme::FAINT)).truncate());
    });
}

/// Gives whether Cancel was clicked.
fn progress(ui: &mut Ui, stage: &str, fraction: f32) -> bool {
    let cancelled = button(ui, "Cancel", true).clicked();
    ui.visuals_mut().extreme_bg_color = theme::CONTROL;
    ui.add(ProgressBar::new(fraction).desired_width(180.0).desired_height(8.0));
    ui.label(capitalised(if stage.is_empty() { "starting" } else { stage }) + "…");
    cancelled
}

pub fn banners(ui: &mut Ui, error: &mut Option<String>, work: &Work, tab: &mut Tab) {
    if let Some(text) = error
        && banner(ui, theme::ERROR, text, Some("Dismiss"))
    {
        *error = None;
    }
    if let Some(doubt) = work.session.as_ref().and_then(|session| session.doubt(&controls))
        && banner(ui, theme::WARNING, &capitalised(&doubt), (*tab != Tab::Match).then_some("Check the match"))
    {
        *tab = Tab::Match;
    }
}

/// Gives whether the button was clicked.
fn banner(ui: &mut Ui, fill: Color32, text: &str, action: Option<&str>) -> bool {
    let frame = Frame::new().fill(fill).inner_margin(Margin::symmetric(12, 6));
    let mut clicked = false;
    Panel::top(egui::Id::new(fill)).frame(frame).show_separator_line(false).show(ui, |ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            clicked = action.is_some_and(|action| button(ui, action, true).clicked());
            ui.vertical(|ui| {
                ui.add_space(3.0);
                ui.add(Label::new(RichText::new(text).color(Color32::WHITE)).wrap().selectable(true));
            });
        });
    });
    clicked
}
