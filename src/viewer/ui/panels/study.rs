//! The controls of a collection's modes.

use egui::{Slider, Ui};

use crate::viewer::probe::named;
use crate::viewer::state::collection::Collection;
use crate::viewer::ui::theme::{self, hint};

/// Chooses between the distances and the modes, and for those is all that the panel has.
pub fn show(ui: &mut Ui, Collection { study, inputs, distances, .. }: &mut Collection) {
    ui.horizontal(|ui| {
        named("Distances", ui.selectable_value(&mut study.is_shown, false, "Distances"));
        named("Modes", ui.selectable_value(&mut study.is_shown, true, "Modes"))
            .on_hover_text("For meshes of one kind: their mean, and the main ways in which they differ");
    });
    ui.separator();
    if !study.is_shown {
        return;
    }
    study.advance(inputs, distances);
    let Some(all) = study.ready() else { return };
    if !all.unsure.is_empty() {
        let names: Vec<&str> = all.unsure.iter().map(|&specimen| inputs[specimen].name()).collect();
        ui.colored_label(theme::CAUTION, format!("The match is unsure for {}.", names.join(", ")));
    }
    let (variances, total) = (&all.statistics.variances, all.statistics.variances.iter().sum::<f64>());
    let names: Vec<String> = (1..=study.deviations.len()).map(|number| format!("PC{number}")).collect();
    hint(ui, "Each mode, with its share of the variance, in standard deviations from the mean.");
    for ((deviation, name), variance) in study.deviations.iter_mut().zip(&names).zip(variances) {
        theme::row(ui, &format!("{name}  {:.0}%", 100.0 * variance / total), &mut |ui| {
            ui.spacing_mut().slider_width = ui.available_width() - 56.0;
            named(name, ui.add(Slider::new(deviation, -3.0..=3.0).fixed_decimals(1)));
        });
    }
    if theme::button(ui, "Back to the mean", study.deviations.iter().any(|&own| own != 0.0)).clicked() {
        study.deviations.fill(0.0);
    }
    ui.separator();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    for (axis, label) in study.axes.iter_mut().zip(["Across", "Upwards"]) {
        *axis = theme::list(ui, label, Some(*axis).filter(|&own| own < names.len()), &names).unwrap_or(*axis);
    }
    ui.separator();
    hint(ui, "Click specimens, or drag a box round them, to compare two groups.");
    ui.horizontal(|ui| {
        for (group, name) in ["Group A", "Group B"].into_iter().enumerate() {
            named(
                name,
                ui.selectable_value(&mut study.group, group, format!("{name} ({})", study.groups[group].len())),
            );
        }
        if theme::button(ui, "Clear", study.groups.iter().any(|group| !group.is_empty())).clicked() {
            study.groups = Default::default();
        }
    });
}
