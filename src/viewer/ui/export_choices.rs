//! The choices of the export dialog.

use barymorph_library::export::crowd;
use egui::Ui;

use super::panels::host;
use super::theme;
use crate::model::{Colouring, Input, Session, Topology, View};
use crate::picture;
use crate::viewer::probe::named;
use crate::viewer::state::document::Work;
use crate::viewer::state::files::exports::{Export, KINDS, Kind, MESH_FORMATS};

pub fn show(export: &mut Export, view: &mut View, ui: &mut Ui, work: &Work) {
    ui.columns(2, |columns| {
        for (index, (_, name, ..)) in KINDS.into_iter().enumerate() {
            named(name, columns[0].radio_value(&mut export.kind, index, name));
        }
        let (ui, (kind, _, _, about)) = (&mut columns[1], KINDS[export.kind]);
        ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
            ui.label(about);
            ui.add_space(6.0);
            details(export, view, ui, kind, work);
            let viewed = work.session.as_ref().map(|session| Session { view: view.clone(), ..Session::clone(session) });
            if let Some(notice) = viewed.and_then(|session| export.forecast(&session)) {
                named("forecast", ui.strong(format!("Note: {notice}.")));
            }
        });
    });
}

fn details(export: &mut Export, view: &mut View, ui: &mut Ui, kind: Kind, work: &Work) {
    let names: &Vec<&str> = &work.inputs.iter().map(Input::name).collect();
    export.inputs = export.inputs.map(|input| input.min(names.len().saturating_sub(1)));
    let labels: &[&str] = match kind {
        Kind::Registered => &["Input"],
        Kind::Map | Kind::Transfer => &["From input", "To input"],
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
        let topology = host::mesh(ui, "On the mesh", view, &work.inputs);
        let about = match (topology, view.colouring) {
            (Topology::Heaviest, _) if kind == Kind::ShapeKeys => "Keys need one mesh, so they are on the common one.",
            (Topology::Heaviest, _) if kind == Kind::Animation => "Each input's model takes its turn, without its rig.",
            (Topology::Common, _) | (_, Colouring::Own) => "An input's own mesh keeps its polygons, materials and rig.",
            (_, Colouring::Material) => "It keeps its polygons, maps and rig, in the tones on screen.",
            _ => "It keeps its polygons and rig, and has the colours on screen in place of its materials.",
        };
        theme::hint(ui, about);
        let is_glb = matches!(kind, Kind::ShapeKeys | Kind::Animation) || MESH_FORMATS[export.format] == "glb";
        if topology != Topology::Common && is_glb {
            named("Uncompressed", ui.checkbox(&mut export.is_uncompressed, "Uncompressed"))
                .on_hover_text("Leaves out the Draco or meshopt compression that its file has");
        }
    }
    if kind == Kind::Transfer {
        transfer(export, ui, &work.inputs);
    }
    if kind == Kind::Crowd {
        theme::row(ui, "Figures", &mut |ui| {
            named("Figures", ui.add(egui::DragValue::new(&mut export.figures).range(crowd::SIZES).speed(0.2)));
        });
        theme::row(ui, "Seed", &mut |ui| _ = ui.add(egui::DragValue::new(&mut export.seed).speed(0.05)));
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

fn transfer(export: &mut Export, ui: &mut Ui, inputs: &[Input]) {
    let [has_keys, has_rig] = export.on_offer(inputs);
    let tick = |ui: &mut Ui, label: &str, is_wanted: &mut bool, is_there: bool| {
        let shown = if is_there { is_wanted } else { &mut false };
        named(label, ui.add_enabled(is_there, egui::Checkbox::new(shown, label))).on_disabled_hover_text("It has none");
    };
    let field = |ui: &mut Ui, label: &str, text: &mut String, hint: &str| {
        theme::row(ui, label, &mut |ui| _ = named(label, ui.add(egui::TextEdit::singleline(text).hint_text(hint))));
    };
    tick(ui, "Its shape keys", &mut export.keys, has_keys);
    if has_keys && export.keys {
        field(ui, "Names", &mut export.key_names, "all, or as in jawOpen, eye*");
    }
    tick(ui, "Its rig and clips", &mut export.rig, has_rig);
    field(ui, "Sculpts", &mut export.sculpts, "a folder of them, if any");
}
