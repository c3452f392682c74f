//! The settings of the tools for regions, the brush and a spread.

use std::ops::RangeInclusive;

use egui::{Align, Button, Layout, Slider, Ui};

use crate::model::{Input, Spread, Start, Topology, View};
use crate::viewer::probe::named;
use crate::viewer::render::regions::Regions;
use crate::viewer::state::document::{Document, Work};
use crate::viewer::state::mixer::Mixer;
use crate::viewer::state::shaping::{Brush, Shaping};
use crate::viewer::ui::theme::{self, button, capitalised, choice, hint, row};

fn slider(ui: &mut Ui, label: &str, value: &mut f32, range: RangeInclusive<f32>) -> bool {
    let before = *value;
    row(ui, label, &mut |ui| {
        ui.spacing_mut().slider_width = ui.available_width();
        let is_wide = *range.start() > 0.0;
        named(label, ui.add(Slider::new(value, range.clone()).logarithmic(is_wide).show_value(false).smart_aim(false)));
    });
    *value != before
}

/// A list of all regions after a first entry. Gives the one that is clicked, if that is not the first.
fn list<'a>(
    ui: &mut Ui,
    [label, first]: [&str; 2],
    chosen: Option<&str>,
    regions: Option<&'a Regions>,
) -> Option<Option<&'a str>> {
    let all: Vec<&str> =
        regions.iter().flat_map(|all| all.names.iter().rev().chain(&all.of_inputs)).map(|it| &**it).collect();
    let names: Vec<String> = [first].iter().chain(&all).map(|name| capitalised(name)).collect();
    let shown = chosen.map_or(Some(0), |name| all.iter().position(|other| *other == name).map(|number| number + 1));
    let clicked = theme::list(ui, label, shown, &Vec::from_iter(names.iter().map(String::as_str)))?;
    Some(clicked.checked_sub(1).map(|number| all[number]))
}

pub fn regions(
    ui: &mut Ui,
    (shaping, mixer): (&mut Shaping, &mut Mixer),
    document: &mut Document,
    all: Option<&Regions>,
) {
    if let Some(name) = list(ui, ["Weights of", "The whole"], shaping.chosen(), all) {
        shaping.choose(name, mixer);
    }
    for (number, (name, weights)) in document.work.zoning.regions.clone().into_iter().enumerate() {
        let listed: Vec<String> = weights.iter().map(|weight| format!("{weight:.2}")).collect();
        let row = |ui: &mut Ui| {
            if named(format_args!("reset {name}"), ui.button("×"))
                .on_hover_text("Give it the whole's weights")
                .clicked()
            {
                document.edit().zoning.regions.remove(number);
            }
            let text = format!("{}: {}", capitalised(&name), listed.join(", "));
            let label = Button::selectable(shaping.chosen() == Some(&name), text).truncate();
            if ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label)).inner.clicked() {
                shaping.choose(Some(&name), mixer);
            }
        };
        ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row));
    }
    hint(ui, "Click a region of the shape, and the weights above are its own. Click beside it for those of the whole.");
}

pub fn switches(ui: &mut Ui, view: &mut View, work: &Work) {
    if work.session.as_ref().is_some_and(|session| session.solution.correspondence.is_layered()) {
        let mut is_common = view.topology(&work.inputs) == Topology::Common;
        let tick = named("Own models", ui.checkbox(&mut is_common, "Each region in its own model"));
        let about =
            "A head is then the other's own, with its eyes and ears. Otherwise one model takes the shapes and tones";
        if tick.on_hover_text(about).changed() {
            view.set_topology(if is_common { Topology::Common } else { Topology::Heaviest });
        }
    }
    named("Exaggerate", ui.checkbox(&mut view.exaggerates, "Exaggerate"))
        .on_hover_text("Let the sliders go past an input, for a caricature");
}

fn choices(inputs: &[Input]) -> impl Iterator<Item = (usize, &str)> {
    inputs.iter().map(Input::name).enumerate()
}

pub fn brush(ui: &mut Ui, brush: &mut Brush, document: &mut Document) {
    let inputs = choices(&document.work.inputs).map(|(input, name)| (Some(input), name));
    choice(ui, "Paint", &mut brush.input, &Vec::from_iter(inputs.chain([(None, "Nothing (erase)")])));
    slider(ui, "Size", &mut brush.radius, 0.005..=0.3);
    slider(ui, "Strength", &mut brush.strength, 0.05..=1.0);
    ui.horizontal(|ui| {
        named("Both sides", ui.checkbox(&mut brush.is_mirrored, "Both sides"));
        if button(ui, "Clear", !document.work.zoning.dabs.is_empty()).on_hover_text("Take all paint off").clicked() {
            document.edit().zoning.dabs.clear();
        }
    });
    hint(ui, "Drag on the shape to paint an input onto it, and beside it to turn. Ctrl+Z takes a stroke back.");
}

pub fn spread(ui: &mut Ui, shaping: &mut Shaping, view: &mut View, inputs: &[Input], regions: Option<&Regions>) {
    ui.heading("Spread");
    let named_start =
        view.spread.as_ref().and_then(|it| if let Start::Region(name) = &it.0.start { Some(&**name) } else { None });
    if let Some(Some(name)) = list(ui, ["Starts at", "A clicked point"], named_start, regions) {
        start_at(view, |_| Start::Region(name.into()));
    }
    let Some((spread, progress)) = &mut view.spread else {
        return hint(ui, "Click the shape where one input should begin to turn into another, or choose a region.");
    };
    let (options, before) = (Vec::from_iter(choices(inputs)), [spread.from, spread.to]);
    choice(ui, "From", &mut spread.from, &options);
    choice(ui, "To", &mut spread.to, &options);
    if spread.from == spread.to {
        [spread.to, spread.from] = before;
    }
    if let (Start::Vertex(vertex), Some(Regions { scene, .. })) = (&mut spread.start, regions) {
        let is_carried = spread.from != before[0] && (*vertex as usize) < inputs[before[0]].point_count();
        *vertex = is_carried
            .then(|| scene.vertex_at(spread.from, scene.point_at(before[0], *vertex)))
            .flatten()
            .unwrap_or(*vertex);
    }
    slider(ui, "Front", &mut spread.width, Spread::WIDTHS);
    slider(ui, "Roughness", &mut spread.roughness, 0.0..=1.0);
    if slider(ui, "Progress", progress, 0.0..=1.0) {
        shaping.playing = None;
    }
    if button(ui, if shaping.playing.is_some() { "Pause" } else { "Play" }, true).clicked() {
        shaping.playing = shaping.playing.is_none().then(|| ui.input(|input| input.time));
    }
}

/// Gives the spread another start, from the input that it goes from. A new one is some way along.
pub fn start_at(view: &mut View, start: impl Fn(usize) -> Start) {
    let (spread, _) = view.spread.get_or_insert_with(|| (Spread::new(0, 1, start(0)), 0.35));
    spread.start = start(spread.from);
}
