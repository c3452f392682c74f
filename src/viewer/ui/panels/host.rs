//! The mesh that takes the shapes, and what becomes of its parts without a partner.

use egui::{Label, Slider, Ui};

use crate::model::{Fate, Input, Topology, View};
use crate::viewer::probe::named;
use crate::viewer::state::document::Work;
use crate::viewer::ui::theme::{choice, hint, row};

const FATES: [(Fate, &str, &str); 3] = [
    (Fate::Withdraws, "Withdraw", "It shrinks away as the inputs that lack it gain weight"),
    (Fate::Kept, "Keep", "It is there at all weights, on any input's model"),
    (Fate::Dropped, "Drop", "It is never there"),
];

pub fn mesh(ui: &mut Ui, label: &str, view: &mut View, inputs: &[Input]) -> Topology {
    let meshes = inputs.iter().enumerate().filter(|(_, input)| input.mesh().is_some());
    let mut options = vec![(Topology::Common, "The common mesh")];
    options.extend((meshes.clone().count() == inputs.len()).then_some((Topology::Heaviest, "The heaviest input's")));
    options.extend(meshes.map(|(index, input)| (Topology::Input(index), input.name())));
    let mut topology = view.topology(inputs);
    choice(ui, label, &mut topology, &options);
    if topology != view.topology(inputs) {
        view.set_topology(topology);
    }
    topology
}

pub fn show(ui: &mut Ui, view: &mut View, work: &Work) {
    let topology = mesh(ui, "Mesh", view, &work.inputs);
    if topology == Topology::Heaviest {
        row(ui, "Dissolve", &mut |ui| {
            let mut width = view.dissolve.unwrap_or(Topology::DISSOLVE);
            ui.spacing_mut().slider_width = ui.available_width() - 62.0;
            let slider = named("Dissolve", ui.add(Slider::new(&mut width, 0..=100).suffix("%")));
            if slider.on_hover_text("Over how much weight one model fades into the next while it moves").changed() {
                view.dissolve = Some(width);
            }
        });
    }
    let parts = work.session.as_ref().map(|session| session.lone_parts()).unwrap_or_default();
    match (parts.is_empty(), topology) {
        (true, _) => {}
        (false, Topology::Common) => {
            hint(ui, "On an input's own mesh, parts without a partner can be kept or dropped.")
        }
        (false, _) => {
            hint(ui, "Parts without a partner:");
            parts.into_iter().for_each(|(input, name)| part(ui, view, (input, name), work.inputs[input].name()));
        }
    }
    ui.add_space(4.0);
}

fn part(ui: &mut Ui, view: &mut View, (input, name): (usize, &str), of: &str) {
    let known = view.fates.iter().position(|one| one.0 == input && one.1 == name);
    let before = known.map_or(Fate::Withdraws, |known| view.fates[known].2);
    let mut fate = before;
    ui.add(Label::new(format!("{name}, of {of}")).truncate());
    ui.horizontal(|ui| {
        for (one, word, about) in FATES {
            named(format_args!("{word} {}:{name}", input + 1), ui.selectable_value(&mut fate, one, word))
                .on_hover_text(about);
        }
    });
    if fate != before {
        known.into_iter().for_each(|known| _ = view.fates.remove(known));
        view.fates.extend((fate != Fate::Withdraws).then(|| (input, name.into(), fate)));
    }
}
