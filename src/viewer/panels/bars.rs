//! The bar of tools above, the status below, and the banners that tell of trouble.

use egui::{Align, Color32, Frame, Label, Layout, Margin, Panel, ProgressBar, RichText, Ui};

use crate::viewer::app::{SOLVED, Tab, Viewer};
use crate::viewer::files::{Leave, Purpose};
use crate::viewer::probe::named;
use crate::viewer::theme::{self, button, main_button};

pub fn tools(viewer: &mut Viewer, ui: &mut Ui) {
    ui.horizontal(|ui| {
        named("File", ui.menu_button("File", |ui| file_menu(viewer, ui)).response);
        if button(ui, "Open…", true).on_hover_text("Two to eight meshes or point clouds, or a session").clicked() {
            viewer.choose(Purpose::Open);
        }
        ui.add_space(18.0);
        let tabs = [
            (Tab::Morph, "Morph", "Drag the weights"),
            (Tab::Match, "Match", "Check the match, try other candidates and set pins"),
            (Tab::Plan, "Plan", "The transport plan between two inputs, the loss and the GW values"),
            (Tab::Collection, "Collection", "The distances between the shapes of a folder"),
        ];
        for (tab, name, purpose) in tabs {
            if tab != Tab::Collection || viewer.views.collection.is_some() {
                named(name, ui.selectable_value(&mut viewer.tab, tab, name)).on_hover_text(purpose);
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if main_button(ui, "Export…", viewer.document.work.session.is_some()).clicked() {
                viewer.offer_exports();
            }
            if viewer.document.can_step(true) || viewer.document.can_step(false) {
                for (name, back) in [("Redo", false), ("Undo", true)] {
                    if button(ui, name, viewer.document.can_step(back)).clicked() {
                        viewer.step(back);
                    }
                }
            }
        });
    });
}

fn file_menu(viewer: &mut Viewer, ui: &mut Ui) {
    ui.set_min_width(240.0);
    let item = |ui: &mut Ui, text: &str, key: Option<egui::Key>, enabled: bool| {
        let shortcut =
            key.map(|key| ui.ctx().format_shortcut(&egui::KeyboardShortcut::new(egui::Modifiers::COMMAND, key)));
        named(text, ui.add_enabled(enabled, egui::Button::new(text).shortcut_text(shortcut.unwrap_or_default())))
            .clicked()
    };
    let solved = viewer.document.work.session.is_some();
    if item(ui, "Open files…", Some(egui::Key::O), true) {
        viewer.choose(Purpose::Open);
    }
    if item(ui, "Add files…", None, true) {
        viewer.choose(Purpose::Add);
    }
    if item(ui, "Open a folder as a collection…", None, true) {
        viewer.choose(Purpose::Folder);
    }
    if item(ui, "Open the demo", None, true) {
        viewer.ask_to_leave(Leave::Demo);
    }
    ui.separator();
    if item(ui, "Save session", Some(egui::Key::S), solved) {
        viewer.save(None);
    }
    if item(ui, "Save session as…", None, solved) {
        viewer.choose(Purpose::Save(None));
    }
    let recent = viewer.files.recent.entries().to_vec();
    if !recent.is_empty() {
        ui.separator();
        theme::hint(ui, "Recent");
    }
    for paths in recent {
        let names: Vec<_> = paths.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy()).collect();
        let whole: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
        let text = theme::line(ui.painter(), &names.join(", "), 14.0, theme::TEXT, 360.0);
        if named(names.join(", "), ui.button(text)).on_hover_text(whole.join("\n")).clicked() {
            viewer.ask_to_leave(Leave::Open(paths));
        }
    }
    ui.separator();
    if item(ui, "Quit", None, true) {
        viewer.ask_to_quit();
    }
}

pub fn status(viewer: &mut Viewer, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.set_height(24.0);
        if let Some((stage, fraction)) = viewer.solving.as_ref().map(|job| job.link.progress()) {
            if progress(ui, stage, fraction) {
                viewer.cancel_solve();
            }
        } else if let Some((stage, fraction)) = viewer.files.reading_progress() {
            if progress(ui, stage, fraction) {
                viewer.files.cancel_reading();
            }
        } else if viewer.document.work.needs_solving() && main_button(ui, "Solve", true).clicked() {
            viewer.solve();
        }
        let session = viewer.document.work.session.as_ref();
        let notes = session.map(|session| &session.solution.notes[..]).unwrap_or_default();
        let changed = session.is_some() && viewer.solving.is_none() && viewer.document.work.needs_solving();
        let outdated = changed && (viewer.status.is_empty() || viewer.status.starts_with(SOLVED));
        let status =
            if outdated { "The pins or options have changed since this morph was solved." } else { &viewer.status };
        let lines = [&[status.to_owned()], notes].concat();
        // A label that is cut short shows all of itself when the pointer rests on it.
        ui.add(Label::new(RichText::new(lines.join("   ").trim_start()).size(13.0).color(theme::FAINT)).truncate());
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

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub fn banners(viewer: &mut Viewer, ui: &mut Ui) {
    if let Some(error) = &viewer.error
        && banner(ui, theme::ERROR, error, Some("Dismiss"))
    {
        viewer.error = None;
    }
    if let Some(doubt) = viewer.document.work.session.as_ref().and_then(|session| session.solution.doubt.as_ref())
        && banner(ui, theme::WARNING, &capitalised(doubt), (viewer.tab != Tab::Match).then_some("Check the match"))
    {
        viewer.tab = Tab::Match;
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
