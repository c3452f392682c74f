//! The list of regions and parts to look at, and the key to the hatched ones.

use egui::Ui;

use crate::model::{Findings, Region, Session, View};
use crate::viewer::probe::{self, named};
use crate::viewer::render::marks::{IN_DOUBT, LONE};
use crate::viewer::ui::stage::{fit, look_at};
use crate::viewer::ui::theme::{self, capitalised, hint};

pub fn show(ui: &mut Ui, view: &mut View, session: &Session) {
    let (findings, parts) = (&session.solution.findings, session.lone_parts());
    let is_there = |region: &Region| findings.iter().any(|found| found.regions.contains(&(*region as u8)));
    let regions: Vec<Region> = Region::ALL.into_iter().filter(is_there).collect();
    if regions.is_empty() && parts.is_empty() {
        return;
    }
    let of_parts = parts.iter().map(|(input, name)| format!("{name}, of {}", session.inputs[*input].name()));
    let names: Vec<String> = regions.iter().map(|region| capitalised(&region.to_string())).chain(of_parts).collect();
    let all: Vec<&str> = ["All of it"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let of_entry = |entry: usize| match regions.get(entry) {
        Some(&region) => {
            let of_input = |(input, found): (usize, &Findings)| {
                // What withdraws would take the camera with it.
                let loose = found.lone_parts.iter().filter(|_| region != Region::Tail);
                let stays = |vertex: &u32| loose.clone().all(|part| part.vertices.binary_search(vertex).is_err());
                let within = (0..).zip(&found.regions).filter(|one| *one.1 == region as u8).map(|one| one.0);
                outermost(session, input, within.filter(stays))
            };
            findings.iter().enumerate().map(of_input).collect()
        }
        None => around_part(session, parts[entry - regions.len()]),
    };
    // The list names the last choice for as long as the camera is on that.
    let id = egui::Id::new("focus");
    let last = ui.data(|data| data.get_temp::<(usize, Vec<Vec<u32>>)>(id)).filter(|last| last.1 == view.focus);
    let shown = if view.focus.is_empty() { Some(0) } else { last.map(|last| last.0) };
    match theme::list(ui, "Look at", shown, &all) {
        Some(0) => fit(view),
        Some(entry) => {
            look_at(view, of_entry(entry - 1));
            ui.data_mut(|data| data.insert_temp(id, (entry, view.focus.clone())));
        }
        None => {}
    }
}

/// Those of some vertices of an input that lie farthest along each axis, either way.
fn outermost(session: &Session, input: usize, vertices: impl Iterator<Item = u32> + Clone) -> Vec<u32> {
    let Some(mesh) = session.inputs[input].mesh() else { return Vec::new() };
    let ends = |axis: usize| {
        let order = |a: &u32, b: &u32| mesh.positions[*a as usize][axis].total_cmp(&mesh.positions[*b as usize][axis]);
        [vertices.clone().min_by(order), vertices.clone().max_by(order)]
    };
    (0..3).flat_map(ends).flatten().collect()
}

/// A part without a partner on its own input, and where the match has that on the others.
fn around_part(session: &Session, (input, name): (usize, &str)) -> Vec<Vec<u32>> {
    let parts = session.solution.findings[input].lone_parts.iter().filter(|part| part.name == name);
    let own = outermost(session, input, parts.flat_map(|part| part.vertices.iter().copied()));
    let surface = &session.solution.correspondence.surface;
    let on = |other: usize, vertex: u32| {
        let point = [(surface.point_at(input, vertex), 1.0), (0, 0.0), (0, 0.0)];
        if other == input { vertex } else { surface.inputs[other].vertex_near(&session.inputs[other], point) }
    };
    (0..session.inputs.len()).map(|other| own.iter().map(|&vertex| on(other, vertex)).collect()).collect()
}

/// `marks` are all that the inputs have.
pub fn marks(ui: &mut Ui, is_hidden: &mut bool, marks: u8) {
    if marks == 0 {
        return;
    }
    probe::fact("marks", marks);
    let mut is_shown = !*is_hidden;
    named("Hatch", ui.checkbox(&mut is_shown, "Hatch the parts to check"));
    *is_hidden = !is_shown;
    let keys =
        [(LONE, "Blue parts have no partner on some input."), (IN_DOUBT, "The match of amber parts is in doubt.")];
    keys.into_iter().filter(|key| is_shown && marks & key.0 != 0).for_each(|key| hint(ui, key.1));
}
