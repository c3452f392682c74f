//! The simplex and a slider for each weight.

use egui::{Align, Button, DragValue, Label, Layout, RichText, Slider, Ui};

use super::simplex::Simplex;
use crate::model::{Input, Weights};
use crate::viewer::probe::named;
use crate::viewer::state::mixer::Mixer;
use crate::viewer::ui::glossary::explained;
use crate::viewer::ui::theme::{self, button};

const SUBSCRIPTS: [char; 8] = ['₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈'];

pub fn show(
    ui: &mut Ui,
    mixer: &mut Mixer,
    simplex: &mut Simplex,
    named_after: &[Input],
    (has_morph, region): (bool, Option<&str>),
) {
    let inputs = mixer.values().len().min(named_after.len());
    ui.horizontal(|ui| {
        if region.is_none() {
            explained(ui.heading("Weights (ρ)"), "ρ");
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let play = if mixer.is_playing() { "Pause" } else { "Play" };
            if region.is_none() && button(ui, play, has_morph).on_hover_text("Tour the inputs (Space)").clicked() {
                mixer.toggle_tour(ui.input(|input| input.time));
            }
            if button(ui, "Centre", inputs >= 2).on_hover_text("Equal weights (0)").clicked() {
                mixer.jump(Weights::centre(inputs).as_slice());
            }
            if let Some(name) = region {
                let heading = RichText::new(theme::capitalised(name)).heading().color(theme::ACCENT);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(heading).truncate()));
            }
        });
    });
    if inputs < 2 {
        return theme::hint(ui, "A morph needs two inputs or more.");
    }
    simplex.show(ui, mixer);
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        (0..inputs).for_each(|input| slider(ui, mixer, input, named_after[input].name()));
    });
}

fn slider(ui: &mut Ui, mixer: &mut Mixer, input: usize, name: &str) {
    let number = input + 1;
    let (mut value, mut changed) = (mixer.values()[input], false);
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
        let (disc, response) = ui.allocate_exact_size(egui::vec2(18.0, 22.0), egui::Sense::hover());
        theme::badge(ui.painter(), disc.center(), number, theme::CONTROL);
        response.on_hover_text(format!("The share of input {number}, which the paper calls ρ{}", SUBSCRIPTS[input]));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let locked = &mut mixer.locks[input];
            let icon = if *locked { RichText::new("🔒") } else { RichText::new("🔓").color(theme::FAINT) };
            let lock = ui.add(Button::selectable(*locked, icon)).on_hover_text("Keep this weight while others move");
            *locked ^= named(format_args!("lock {number}"), lock).clicked();
            let field = DragValue::new(&mut value).speed(0.002).fixed_decimals(3).update_while_editing(false);
            changed |= named(format_args!("field {number}"), ui.add_enabled(!*locked, field)).changed();
            let name = Label::new(name).truncate();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(name));
        });
    });
    ui.scope(|ui| {
        (ui.spacing_mut().slider_width, ui.spacing_mut().slider_rail_height) = (ui.available_width(), 5.0);
        ui.spacing_mut().interact_size.y = 16.0;
        let slider = Slider::new(&mut value, mixer.range()).show_value(false).smart_aim(false);
        let response = named(format_args!("slider {number}"), ui.add_enabled(!mixer.locks[input], slider));
        changed |= response.changed();
        // A slider feels only drags, and so misses a tap that starts and ends within one frame.
        if let Some(tap) = response
            .hover_pos()
            .filter(|_| response.enabled() && !changed && ui.input(|input| input.pointer.primary_pressed()))
        {
            let rail = response.rect.x_range().shrink(response.rect.height() / 2.5);
            (value, changed) = (egui::lerp(mixer.range(), f64::from(egui::remap_clamp(tap.x, rail, 0.0..=1.0))), true);
        }
    });
    ui.add_space(4.0);
    if changed {
        mixer.set(input, value);
    }
}
