//! The host's clips and shape keys, on the live shape.

use egui::{Align, Label, Layout, Slider, Ui};

use crate::model::Model;
use crate::viewer::probe::named;
use crate::viewer::state::acting::Acting;
use crate::viewer::ui::theme::{self, hint};

pub fn show(ui: &mut Ui, acting: &mut Acting, host: Option<&Model>, is_own_mesh: bool) {
    let Some(host) = host else { return hint(ui, "There is no model yet.") };
    clip(ui, acting, host);
    if is_own_mesh {
        keys(ui, acting, host)
    } else {
        hint(ui, "Only an input's own mesh shows shape keys.")
    }
    ui.add_space(4.0);
}

pub fn clip(ui: &mut Ui, acting: &mut Acting, host: &Model) {
    let (names, now) = (host.clip_names(), ui.input(|input| input.time));
    let own = acting.clip_of(host);
    if let Some(name) = acting.clip.as_ref().filter(|_| own.is_none()) {
        hint(ui, &format!("This model has no clip “{name}”, and stands still."));
    } else if names.is_empty() {
        return hint(ui, "This model has no clips.");
    }
    let listed: Vec<&str> = ["At rest"].into_iter().chain(names.iter().map(String::as_str)).collect();
    if let Some(chosen) = theme::list(ui, "Clip", Some(own.map_or(0, |own| own + 1)), &listed) {
        (acting.clip, acting.share) = (chosen.checked_sub(1).map(|clip| names[clip].clone()), 0.0);
        acting.play(Some(now));
    }
    if own.is_some() {
        ui.horizontal(|ui| {
            let word = if acting.is_playing() { "Hold" } else { "Run" };
            if named(word, ui.add_sized([84.0, 22.0], egui::Button::new(word))).clicked() {
                acting.play((!acting.is_playing()).then_some(now));
            }
            ui.spacing_mut().slider_width = ui.available_width();
            let slider = Slider::new(&mut acting.share, 0.0..=1.0).show_value(false).smart_aim(false);
            if named("Time", ui.add(slider)).changed() {
                acting.play(None);
            }
        });
    }
}

fn keys(ui: &mut Ui, acting: &mut Acting, host: &Model) {
    let names = host.key_names();
    let free = names.iter().filter(|name| acting.keys.iter().all(|key| key.0 != **name)).map(String::as_str);
    let listed: Vec<&str> = ["Show a key…"].into_iter().chain(free).collect();
    if names.is_empty() {
        hint(ui, "This model has no shape keys.");
    } else if let Some(chosen @ 1..) = theme::list(ui, "Shape key", Some(0), &listed) {
        acting.keys.push((listed[chosen].into(), 1.0));
    }
    acting.keys.retain_mut(|(name, weight)| {
        let row = ui.horizontal(|ui| {
            let from_the_right = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let is_removed =
                    named(format_args!("hide {name}"), ui.button("×")).on_hover_text("Take it off").clicked();
                let slider = ui.add_enabled(names.contains(name), Slider::new(weight, 0.0..=1.0).show_value(false));
                named(format_args!("key {name}"), slider).on_disabled_hover_text("This model does not have it");
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(&*name).truncate()));
                is_removed
            });
            from_the_right.inner
        });
        !row.inner
    });
}
