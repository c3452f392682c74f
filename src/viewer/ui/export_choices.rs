//! The choices of the export dialog.

use egui::Ui;

use super::theme;
use crate::model::{Colouring, View};
use crate::picture;
use crate::viewer::probe::named;
use crate::viewer::state::files::exports::{Export, KINDS, Kind, MESH_FORMATS};

pub fn show(export: &mut Export, view: &mut View, ui: &mut Ui, names: &[&str]) {
    ui.columns(2, |columns| {
        for (index, (_, name, ..)) in KINDS.into_iter().enumerate() {
            named(name, columns[0].radio_value(&mut export.kind, index, name));
        }
        let (ui, (kind, _, _, about)) = (&mut columns[1], KINDS[export.kind]);
        ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
            ui.label(about);
            ui.add_space(6.0);
            details(export, view, ui, kind, names);
        });
    });
}

fn details(export: &mut Export, view: &mut View, ui: &mut Ui, kind: Kind, names: &[&str]) {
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
    if matches!(kind, Kind::Shape | Kind::Grid | Kind::Registered | Kind::ShapeKeys | Kind::Animation) {
        let meshes = names.iter().enumerate().map(|(index, name)| (Some(index), *name));
        let mut input = view.host;
        theme::choice(
            ui,
            "On the mesh",
            &mut input,
            &[(None, "The common mesh")].into_iter().chain(meshes).collect::<Vec<_>>(),
        );
        view.set_host(input);
        let is_repainted = view.host.is_some() && view.colouring != Colouring::Own;
        theme::hint(
            ui,
            match is_repainted {
                true => "It keeps its polygons and rig, and has the colours on screen in place of its materials.",
                false => "An input's own mesh keeps its polygons, materials and rig.",
            },
        );
        let is_glb = matches!(kind, Kind::ShapeKeys | Kind::Animation) || MESH_FORMATS[export.format] == "glb";
        if view.host.is_some() && is_glb {
            named("Uncompressed", ui.checkbox(&mut export.is_uncompressed, "Uncompressed"))
                .on_hover_text("Leaves out the Draco or meshopt compression that its file has");
        }
    }
    if matches!(kind, Kind::ShapePicture | Kind::GridPicture | Kind::Gif | Kind::Frames) {
        let width = if matches!(kind, Kind::Gif | Kind::Frames) { &mut export.film_width } else { &mut export.width };
        theme::row(ui, "Width", &mut |ui| {
            let field = egui::DragValue::new(width).range(picture::render::WIDTHS).update_while_editing(false);
            ui.add(field.speed(8).suffix(" pixels"));
        });
        ui.checkbox(&mut export.transparent, "Transparent ground");
    }
}
