//! The choices of the export dialog.

use egui::Ui;

use super::theme;
use crate::picture;
use crate::viewer::probe::named;
use crate::viewer::state::files::exports::{Export, KINDS, Kind, MESH_FORMATS};

pub fn show(export: &mut Export, ui: &mut Ui, names: &[&str]) {
    ui.columns(2, |columns| {
        for (index, (_, name, ..)) in KINDS.into_iter().enumerate() {
            named(name, columns[0].radio_value(&mut export.kind, index, name));
        }
        let (ui, (kind, _, _, about)) = (&mut columns[1], KINDS[export.kind]);
        ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
            ui.label(about);
            ui.add_space(6.0);
            details(export, ui, kind, names);
        });
    });
}

fn details(export: &mut Export, ui: &mut Ui, kind: Kind, names: &[&str]) {
    export.inputs = export.inputs.map(|input| input.min(names.len().saturating_sub(1)));
    let labels: &[&str] = match kind {
        Kind::Registered => &["Input"],
        Kind::Map => &["From input", "To input"],
        _ => &[],
    };
    for (label, input) in labels.iter().zip(&mut export.inputs) {
        *input = theme::list(ui, label, Some(*input), names).unwrap_or(*input);
    }
    if matches!(kind, Kind::Shape | Kind::Grid | Kind::Registered) {
        let formats = MESH_FORMATS.map(str::to_uppercase);
        let formats = formats.each_ref().map(String::as_str);
        export.format = theme::list(ui, "Format", Some(export.format), &formats).unwrap_or(export.format);
    }
    if matches!(kind, Kind::ShapePicture | Kind::GridPicture) {
        theme::row(ui, "Width", &mut |ui| {
            let field =
                egui::DragValue::new(&mut export.width).range(picture::render::WIDTHS).update_while_editing(false);
            ui.add(field.speed(8).suffix(" pixels"));
        });
        ui.checkbox(&mut export.transparent, "Transparent ground");
    }
}
