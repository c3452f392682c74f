//! The controls around the views.

mod bars;
mod matching;
mod settings;
mod simplex;
mod weights;

use egui::{Frame, Key, Margin, Modifiers, Panel, ScrollArea, Ui};

pub use self::simplex::Simplex;
use super::app::{Tab, Viewer};
use super::files::Purpose;
use super::{theme, views};
use crate::Weights;

pub fn show(viewer: &mut Viewer, ui: &mut Ui) {
    if !viewer.files.is_asking() && !ui.ctx().text_edit_focused() {
        keys(viewer, ui);
    }
    let frame = |fill, across, down| Frame::new().fill(fill).inner_margin(Margin::symmetric(across, down));
    Panel::top("tools")
        .frame(frame(theme::BAR, 12, 7))
        .show_separator_line(false)
        .show(ui, |ui| bars::tools(viewer, ui));
    let status = Panel::bottom("status").frame(frame(theme::BAR, 12, 3)).show_separator_line(false);
    status.show(ui, |ui| bars::status(viewer, ui));
    let side = Panel::right("side").frame(frame(theme::PANEL, 0, 0)).exact_size(296.0).resizable(false);
    side.show_separator_line(false).show(ui, |ui| {
        let scroll = ScrollArea::vertical().id_salt(viewer.tab as usize).auto_shrink(false);
        scroll.show(ui, |ui| frame(theme::PANEL, 14, 10).show(ui, |ui| sidebar(viewer, ui)));
    });
    bars::banners(viewer, ui);
}

fn sidebar(viewer: &mut Viewer, ui: &mut Ui) {
    match viewer.tab {
        Tab::Morph | Tab::Collection => weights::show(viewer, ui),
        Tab::Match => matching::show(viewer, ui),
        Tab::Plan => views::plan_controls(viewer, ui),
    }
    ui.separator();
    if viewer.tab.has_live_shape() {
        settings::embedding(viewer, ui);
    }
    settings::colouring(viewer, ui);
    ui.separator();
    theme::fold(ui, "Display", &mut |ui| settings::display(viewer, ui));
    theme::fold(ui, "Inputs", &mut |ui| settings::inputs(viewer, ui));
    theme::fold(ui, "Solver", &mut |ui| settings::solver(viewer, ui));
}

fn keys(viewer: &mut Viewer, ui: &Ui) {
    let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
    let (plain, command) = (Modifiers::NONE, Modifiers::COMMAND);
    let inputs = viewer.mixer.values().len();
    let digits = [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6, Key::Num7, Key::Num8];
    if let Some(input) = digits.into_iter().take(inputs).position(|digit| pressed(plain, digit)) {
        viewer.mixer.jump(Weights::corner(inputs, input).as_slice());
    } else if pressed(plain, Key::Num0) {
        viewer.mixer.jump(Weights::centre(inputs).as_slice());
    } else if viewer.painted.is_some() && !ui.ctx().egui_wants_keyboard_input() && pressed(plain, Key::Space) {
        viewer.mixer.toggle_tour(ui.input(|input| input.time));
    } else if pressed(plain, Key::F) {
        views::fit(&mut viewer.view);
    } else if pressed(plain, Key::W) {
        viewer.view.wireframe ^= true;
    } else if ui.input(|input| input.key_pressed(Key::Escape)) {
        (viewer.pin, viewer.picked, viewer.error) = (None, None, None);
    } else if viewer.tab == Tab::Match && (pressed(plain, Key::Delete) || pressed(plain, Key::Backspace)) {
        if let Some(pin) = viewer.pin {
            matching::delete_pin(viewer, pin);
        }
    } else if pressed(command | Modifiers::SHIFT, Key::Z) || pressed(command, Key::Y) {
        viewer.step(false);
    } else if pressed(command, Key::Z) {
        viewer.step(true);
    } else if pressed(command, Key::O) {
        viewer.choose(Purpose::Open);
    } else if pressed(command, Key::S) {
        viewer.save(None);
    } else if pressed(command, Key::E) {
        viewer.offer_exports();
    }
}
