//! The choices of the export dialog.

use std::collections::BTreeSet;

use barymorph_library::export::crowd;
use egui::Ui;

use super::glossary::explained;
use super::panels::host;
use super::theme;
use crate::model::{Colouring, Input, Session, Topology, View};
use crate::viewer::probe::{self, named};
use crate::viewer::state::document::Work;
use crate::viewer::state::files::exports::{Export, JOBS, Kind};
use crate::{io, picture};

pub fn show(export: &mut Export, view: &mut View, ui: &mut Ui, work: &Work) {
    export.pick_format(&work.inputs);
    ui.columns(2, |columns| {
        for (name, kinds) in JOBS {
            let is_chosen = kinds.contains(&export.kind);
            if named(name, columns[0].radio(is_chosen, name)).clicked() && !is_chosen {
                export.kind = kinds[0];
            }
            for &kind in kinds.iter().filter(|_| is_chosen && kinds.len() > 1) {
                let name = kind.words()[0];
                let one = |ui: &mut Ui| explained(named(name, ui.selectable_value(&mut export.kind, kind, name)), name);
                columns[0].indent(name, one);
            }
        }
        let (ui, kind) = (&mut columns[1], export.kind);
        ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
            let is_spread = view.spread.is_some() && matches!(kind, Kind::Gif | Kind::Frames | Kind::Animation);
            ui.label(if is_spread {
                "The change that spreads, with the clip that is chosen."
            } else {
                kind.words()[2]
            });
            let has_zones = matches!(kind, Kind::Shape | Kind::ShapePicture | Kind::Gif | Kind::Frames);
            if !has_zones && !is_spread && work.zoning != Default::default() {
                theme::hint(ui, "The regions' weights and the paint are no part of this.");
            }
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
    let formats: Vec<&str> =
        kind.formats().iter().copied().filter(|&format| format != "vrm" || work.inputs.iter().any(is_avatar)).collect();
    if !formats.is_empty() {
        probe::fact("format", export.format);
        let (shown, labels) = (
            formats.iter().position(|&it| it == export.format),
            Vec::from_iter(formats.iter().map(|it| it.to_uppercase())),
        );
        if let Some(chosen) = theme::list(ui, "Format", shown, &Vec::from_iter(labels.iter().map(String::as_str))) {
            (export.format, export.is_format_chosen) = (formats[chosen], true);
        }
    }
    if (kind == Kind::Registered || kind.has_frame()) && view.spread.is_none() {
        mesh(export, view, ui, work);
    }
    if kind == Kind::Transfer {
        transfer(export, ui, &work.inputs);
    }
    if kind == Kind::Crowd {
        theme::row(ui, "Figures", &mut |ui| {
            named("Figures", ui.add(egui::DragValue::new(&mut export.figures).range(crowd::SIZES).speed(0.2)));
        });
        theme::row(ui, "Seed", &mut |ui| _ = ui.add(egui::DragValue::new(&mut export.seed).speed(0.05)));
        export.varied.retain(|name| work.zoning.regions.iter().any(|region| region.0 == *name));
        for (name, _) in &work.zoning.regions {
            let (mut is_varied, label) = (export.varied.contains(name), format!("Vary the {name} on its own"));
            if named(&label, ui.checkbox(&mut is_varied, &label)).changed() {
                export.varied.retain(|other| other != name);
                export.varied.extend(is_varied.then(|| name.clone()));
            }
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

/// The choices of all that writes a mesh, and what they mean for it.
fn mesh(export: &mut Export, view: &mut View, ui: &mut Ui, work: &Work) {
    let (kind, inputs) = (export.kind, &work.inputs);
    let is_layered = work.session.as_ref().is_some_and(|session| session.solution.correspondence.is_layered());
    let is_trimmed = kind == Kind::Shape && is_layered && work.zoning != Default::default();
    let topology = host::mesh(ui, "On the mesh", view, inputs);
    let about = match (topology, view.colouring) {
        (Topology::Heaviest, _) if kind == Kind::ShapeKeys => {
            "Keys need one mesh: that of the input that is heaviest now."
        }
        (Topology::Heaviest, _) if kind == Kind::Animation => "Each input's model takes its turn, without its rig.",
        (Topology::Common, _) if is_trimmed => "Each region is its own model. It has the rig of the heaviest input.",
        (Topology::Common, _) => "It has no rig. On an input's own mesh it would have that one's.",
        (_, Colouring::Own) => "It is that input's own model.",
        (_, Colouring::Material) => "It is that input's own model, in the tones on screen.",
        _ => "It is that input's own model, with the colours on screen in place of its materials.",
    };
    theme::hint(ui, about);
    let format = export.format;
    let hosts = topology.hosts(inputs.len()).into_iter().filter_map(|host| inputs.get(host?)?.posed());
    let lost: BTreeSet<String> =
        hosts.flat_map(|host| io::losses(&host.model, format)).map(|lost| lost.to_string()).collect();
    if !lost.is_empty() {
        let text = format!("As {} it is without its {}.", format.to_uppercase(), Vec::from_iter(lost).join("; "));
        probe::fact("lost", &text);
        ui.label(egui::RichText::new(text).small().color(theme::CAUTION));
    }
    if kind.has_frame() {
        named("Files' frame", ui.checkbox(&mut export.is_in_files_frame, "Stand where the files do"))
            .on_hover_text("With their floor, size and facing. Otherwise its middle is at the origin.");
    }
    if topology != Topology::Common && matches!(format, "glb" | "gltf" | "vrm") {
        named("Uncompressed", ui.checkbox(&mut export.is_uncompressed, "Uncompressed"))
            .on_hover_text("Leaves out the Draco, meshopt or KTX2 compression that its file has");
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

fn is_avatar(input: &Input) -> bool {
    input.is(|posed| io::formats::gltf::is_avatar(&posed.model))
}
