//! The simplex and a slider for each weight.

use egui::{Align, Button, DragValue, Label, Layout, RichText, Slider, Ui};

use crate::Weights;
use crate::viewer::app::Viewer;
use crate::viewer::probe::named;
use crate::viewer::theme::{self, button};

const SYMBOLS: [&str; 8] = ["ρ₁", "ρ₂", "ρ₃", "ρ₄", "ρ₅", "ρ₆", "ρ₇", "ρ₈"];

pub fn show(viewer: &mut Viewer, ui: &mut Ui) {
    // A key may just have undone the adding of an input, which the weights follow only after the controls.
    let inputs = viewer.mixer.values().len().min(viewer.document.work.inputs.len());
    ui.horizontal(|ui| {
        ui.heading("Weights");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let play = if viewer.mixer.is_playing() { "Pause" } else { "Play" };
            if button(ui, play, viewer.painted.is_some()).on_hover_text("Tour the inputs (Space)").clicked() {
                viewer.mixer.toggle_tour(ui.input(|input| input.time));
            }
            if button(ui, "Centre", inputs >= 2).on_hover_text("Equal weights (0)").clicked() {
                viewer.mixer.jump(Weights::centre(inputs).as_slice());
            }
        });
    });
    if inputs < 2 {
        return theme::hint(ui, "A morph needs two inputs or more.");
    }
    viewer.simplex.show(ui, &mut viewer.mixer);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        (0..inputs).for_each(|input| slider(viewer, ui, input));
    });
}

fn slider(viewer: &mut Viewer, ui: &mut Ui, input: usize) {
    let (mixer, number) = (&mut viewer.mixer, input + 1);
    let (mut value, mut changed) = (mixer.values()[input], false);
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
        ui.label(RichText::new(SYMBOLS[input]).color(theme::FAINT));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let locked = &mut mixer.locks[input];
            let icon = if *locked { RichText::new("🔒") } else { RichText::new("🔓").color(theme::FAINT) };
            let lock = ui.add(Button::selectable(*locked, icon)).on_hover_text("Keep this weight while others move");
            *locked ^= named(format_args!("lock {number}"), lock).clicked();
            let field = DragValue::new(&mut value).speed(0.002).fixed_decimals(3).update_while_editing(false);
            changed |= named(format_args!("field {number}"), ui.add_enabled(!*locked, field)).changed();
            let name = Label::new(viewer.document.work.inputs[input].name()).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(name));
        });
    });
    ui.scope(|ui| {
        (ui.spacing_mut().slider_width, ui.spacing_mut().slider_rail_height) = (ui.available_width(), 5.0);
        ui.spacing_mut().interact_size.y = 16.0;
        let slider = Slider::new(&mut value, 0.0..=1.0).show_value(false).smart_aim(false);
        let response = named(format_args!("slider {number}"), ui.add_enabled(!mixer.locks[input], slider));
        changed |= response.changed();
        // A slider feels only drags, and so misses a tap that starts and ends within one frame.
        if let Some(tap) = response
            .hover_pos()
            .filter(|_| response.enabled() && !changed && ui.input(|input| input.pointer.primary_pressed()))
        {
            let rail = response.rect.x_range().shrink(response.rect.height() / 2.5);
            (value, changed) = (egui::remap_clamp(tap.x, rail, 0.0..=1.0).into(), true);
        }
    });
    ui.add_space(4.0);
    if changed {
        mixer.set(input, value);
    }
}
