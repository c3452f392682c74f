//! The embedding, the colouring with its legend, and the three folds: display, inputs and solver.

use egui::{Align, DragValue, Label, Layout, Slider, Ui};

use crate::model::{
    Axis, Colouring, Costs, Embedding, GRID_SIZES, Gauge, Gluing, MAX_INPUTS, Measure, Options, Preset, Solver, View,
};
use crate::model::{Frame, Input};
use crate::picture::layout::grid_size;
use crate::viewer::probe::named;
use crate::viewer::render::scene::Painted;
use crate::viewer::state::command::Command;
use crate::viewer::state::document::Document;
use crate::viewer::state::files::purpose::Purpose;
use crate::viewer::ui::glossary::explained;
use crate::viewer::ui::theme::{self, button, choice, hint, row};

const AXES: [(Axis, &str); 6] = [
    (Axis::X, "+x"),
    (Axis::Y, "+y"),
    (Axis::Z, "+z"),
    (Axis::MinusX, "−x"),
    (Axis::MinusY, "−y"),
    (Axis::MinusZ, "−z"),
];

pub fn embedding(ui: &mut Ui, chosen: &mut Embedding, painted: Option<&Painted>) {
    // Point clouds have only the PCA.
    if painted.is_some_and(|painted| painted.scene.morph().triangles().is_empty()) {
        *chosen = Embedding::Pca;
        return;
    }
    choice(ui, "Limbs", chosen, &[(Embedding::Pca, "Go straight (PCA)"), (Embedding::Rigid, "Swing (rigid)")]);
}

/// Only a host has materials of its own, and only a morph can be without colours.
pub fn colouring(ui: &mut Ui, chosen: &mut Colouring, (is_live, has_host): (bool, bool), painted: Option<&Painted>) {
    let colourings = [
        (Colouring::Own, "Its own materials"),
        (Colouring::Material, "Materials"),
        (Colouring::Correspondence, "Correspondence"),
        (Colouring::Checker, "Checker"),
        (Colouring::Cost, "Mismatch (GW cost)"),
        (Colouring::Residual, "Flattening (PCA residual)"),
        (Colouring::None, "None"),
    ];
    choice(ui, "Colours", chosen, &colourings[usize::from(!(is_live && has_host))..6 + usize::from(is_live)]);
    let Some(paint) = painted.map(|painted| painted.paint()) else { return };
    if let Some(top) = paint.top {
        let (_, rect) = ui.allocate_space(egui::vec2(ui.available_width(), 28.0));
        theme::colour_bar(ui.painter(), rect, &format!("{} or more", theme::number(top.into())), theme::TEXT);
    }
    hint(
        ui,
        match paint.colouring {
            _ if !is_live && *chosen == Colouring::Material => {
                "Each input as its file has it. C shows which part went where."
            }
            Colouring::Own => "The mesh as its file has it. C shows which part went where.",
            Colouring::Material => "The inputs' own colours, blended. C shows which part went where.",
            Colouring::None => "Exports get no colours.",
            Colouring::Correspondence if painted.is_some_and(|painted| painted.scene.session.has_colours()) => {
                "Matched points have the same colour, and from close by the same pattern. C shows the materials."
            }
            Colouring::Correspondence => "Matched points have the same colour, and from close by the same pattern.",
            Colouring::Checker => {
                "The pattern is even on input 1. Where it is not on another shape, the match stretches."
            }
            Colouring::Cost
                if painted.is_some_and(|painted| matches!(painted.scene.morph().common.costs, Costs::AsSolved(_))) =>
            {
                "Each point's share of the loss at the weights of the solve. Solve this older session again to have it follow the sliders."
            }
            Colouring::Cost => {
                "Each point's share of the loss at the shape's weights. The inputs alone show equal weights."
            }
            _ => "How far a point moves when the barycenter is projected to three dimensions.",
        },
    );
}

pub fn display(ui: &mut Ui, view: &mut View, inputs: &[Input], readings: &mut bool) {
    row(ui, "Grid size", &mut |ui| {
        let mut size = grid_size(view, inputs.len());
        ui.spacing_mut().slider_width = ui.available_width() - 52.0;
        if named("Grid size", ui.add(Slider::new(&mut size, GRID_SIZES))).changed() {
            view.grid_size = Some(size);
        }
    });
    let before = view.camera.unwrap_or_default();
    let mut camera = before;
    choice(ui, "Upwards", &mut camera.up, &AXES);
    if camera != before {
        view.camera = Some(camera);
    }
    let mut as_files = view.frame == Frame::Files;
    named("As in the files", ui.checkbox(&mut as_files, "Places and sizes as in the files"));
    view.frame = if as_files { Frame::Files } else { Frame::Common };
    named("Wireframe", ui.checkbox(&mut view.wireframe, "Wireframe")).on_hover_text("On the large shapes (W)");
    explained(named("Readings", ui.checkbox(readings, "Size and flattening under each cell")), "PCA residual");
    ui.add_space(4.0);
}

pub fn inputs(ui: &mut Ui, document: &mut Document, commands: &mut Vec<Command>) {
    let inputs = document.work.inputs.clone();
    for (index, input) in inputs.iter().enumerate() {
        let number = index + 1;
        ui.horizontal(|ui| {
            ui.spacing_mut().button_padding.x = 5.0;
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if named(format_args!("remove {number}"), ui.button("Remove")).clicked() {
                    document.edit().remove(index);
                    commands.push(Command::Solve);
                }
                if named(format_args!("replace {number}"), ui.button("Replace…")).clicked() {
                    commands.push(Command::Choose(Purpose::Replace(index)));
                }
                let name = Label::new(format!("{number}  {}", input.name())).truncate().show_tooltip_when_elided(false);
                let path = input.path.as_ref().map_or(input.name().into(), |path| path.to_string_lossy());
                let about = format!("{path}\n{} points", input.point_count());
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(name).on_hover_text(about));
            });
        });
        if input.mesh().is_some() {
            input_options(ui, document, index, input);
        }
    }
    if button(ui, "Add…", inputs.len() < MAX_INPUTS).on_hover_text("Or drop files on the window").clicked() {
        commands.push(Command::Choose(Purpose::Add));
    }
    if document.work.needs_solving()
        && document.work.session.is_some()
        && theme::main_button(ui, "Solve with these inputs", true).clicked()
    {
        commands.push(Command::Solve);
    }
    ui.add_space(4.0);
}

fn input_options(ui: &mut Ui, document: &mut Document, index: usize, input: &Input) {
    let (mut options, number, names) = (
        document.work.options.of(index).clone(),
        index + 1,
        input.posed().map(|posed| posed.part_names()).unwrap_or_default(),
    );
    ui.horizontal(|ui| {
        named(format_args!("mirror {number}"), ui.checkbox(&mut options.mirror, "Mirror"))
            .on_hover_text("Reflect it, as a left bone to match a right one");
        named(format_args!("partial {number}"), ui.checkbox(&mut options.partial, "Partial"))
            .on_hover_text("It shows only a part of the shape");
        if names.len() > 1 {
            let config =
                egui::containers::menu::MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
            let (button, _) = egui::containers::menu::MenuButton::new("Objects").config(config).ui(ui, |ui| {
                egui::ScrollArea::vertical().max_height(400.0).show(ui, |ui| {
                    for name in names {
                        let mut is_kept = !options.without.iter().any(|other| other.eq_ignore_ascii_case(name));
                        if named(format_args!("object {name}"), ui.checkbox(&mut is_kept, name)).changed() {
                            options.without.retain(|other| !other.eq_ignore_ascii_case(name));
                            options.without.extend((!is_kept).then(|| name.into()));
                        }
                    }
                });
            });
            named(format_args!("objects {number}"), button).on_hover_text("Leave some out, such as spare weapons");
        }
    });
    if options != *document.work.options.of(index) {
        let all = &mut document.edit().options;
        (*all.input(index), all.candidate) = (options, 0);
    }
}

pub fn solver(ui: &mut Ui, document: &mut Document, is_solving: bool, commands: &mut Vec<Command>) {
    let work = &document.work;
    let mut options = work.options.clone();
    choice(ui, "Preset", &mut options.preset, &[(Preset::Auto, "Automatic"), (Preset::Paper, "The paper's")]);
    orientation(ui, &mut options);
    let mut uses_frames = !options.ignore_frames;
    named("Use frames", ui.checkbox(&mut uses_frames, "Take a hint from how the files stand"));
    options.ignore_frames = !uses_frames;
    let mut uses_rigs = !options.ignore_rigs;
    named("Use rigs", ui.checkbox(&mut uses_rigs, "Match rigged models by their bones"));
    options.ignore_rigs = !uses_rigs;
    let mut uses_looks = !options.ignore_looks;
    named("Use looks", ui.checkbox(&mut uses_looks, "Match models by their looks"));
    options.ignore_looks = !uses_looks;
    let poses = [(None, "Automatic"), (Some(false), "As saved"), (Some(true), "The bind pose")];
    choice(ui, "Pose", &mut options.bind_pose, &poses);
    choice(
        ui,
        "Layers",
        &mut options.layered,
        &[(None, "Where needed"), (Some(true), "One for each input"), (Some(false), "One surface")],
    );
    let names: Vec<&str> = work.inputs.iter().map(|input| input.name()).collect();
    choice(ui, "Reference", &mut options.iteration.start, &names.into_iter().enumerate().collect::<Vec<_>>());
    iteration(ui, &mut options);
    row(ui, "Seed", &mut |ui| _ = ui.add(DragValue::new(&mut options.seed).speed(0.05).update_while_editing(false)));
    if !options.matches_surfaces(&work.inputs) {
        hint(
            ui,
            "This solves the paper's problem on every point, which takes longer and suits a few thousand of them.",
        );
    }
    if options != work.options {
        options.candidate = 0;
        if ui.ctx().dragged_id().is_some() { document.edit_in_drag() } else { document.edit() }.options = options;
    }
    let ready = document.work.needs_solving() && !is_solving;
    if theme::main_button(ui, "Solve with these", ready).clicked() {
        commands.push(Command::Solve);
    }
}

fn orientation(ui: &mut Ui, options: &mut Options) {
    let axes = || [(None, "Differs or unknown")].into_iter().chain(AXES.map(|(axis, name)| (Some(axis), name)));
    choice(ui, "Files' up", &mut options.up, &axes().collect::<Vec<_>>());
    let across_up = |front: Option<Axis>| match (options.up, front) {
        (Some(up), Some(front)) => crate::picture::projection::dot(up.direction(), front.direction()) == 0.0,
        _ => front.is_none(),
    };
    let fronts: Vec<_> = axes().filter(|front| across_up(front.0)).collect();
    options.front = options.front.filter(|&front| across_up(Some(front)));
    ui.add_enabled_ui(options.up.is_some(), |ui| choice(ui, "Files' front", &mut options.front, &fronts));
}

fn iteration(ui: &mut Ui, options: &mut Options) {
    let settings = &mut options.iteration;
    let gauges = [
        (None, "Automatic"),
        (Some(Gauge::Geodesic), "Geodesic"),
        (Some(Gauge::GeodesicSquared), "Geodesic, squared"),
        (Some(Gauge::Euclidean), "Euclidean"),
        (Some(Gauge::EuclideanSquared), "Euclidean, squared"),
        (Some(Gauge::OneNorm), "1-norm"),
        (Some(Gauge::InnerProduct), "Inner product"),
        (Some(Gauge::Adjacency), "Adjacency"),
    ];
    choice(ui, "Gauge", &mut settings.gauge, &gauges);
    let measures = [
        (None, "Automatic"),
        (Some(Measure::Area), "Area"),
        (Some(Measure::Uniform), "Uniform"),
        (Some(Measure::Degree), "Degree"),
    ];
    choice(ui, "Measure", &mut settings.measure, &measures);
    let solvers = [(Solver::Exact, "Exact"), (Solver::Entropic, "Entropic"), (Solver::Proximal, "Proximal")];
    choice(ui, "Step (GW)", &mut settings.solver, &solvers);
    if settings.solver == Solver::Exact {
        settings.epsilon = None;
    } else {
        optional(ui, "ε", &mut settings.epsilon, 0.01, 1e-9..=1e9);
    }
    let gluings =
        [(None, "Automatic"), (Some(Gluing::NorthWest), "North-west corner"), (Some(Gluing::Maximum), "Maximum")];
    choice(ui, "Gluing", &mut settings.gluing, &gluings);
    let mut iterations = settings.iterations.map(|count| count as f64);
    optional(ui, "Iterations", &mut iterations, 3.0, 1.0..=1e6);
    settings.iterations = iterations.map(|count| count.round() as usize);
    optional(ui, "Tolerance", &mut settings.tolerance, 0.001, 0.0..=1.0);
}

/// A number that is left to the solver while its box is ticked. One whose range starts at 1 is a count.
fn optional(ui: &mut Ui, label: &str, value: &mut Option<f64>, first: f64, range: std::ops::RangeInclusive<f64>) {
    row(ui, label, &mut |ui| {
        let mut automatic = value.is_none();
        named(label, ui.checkbox(&mut automatic, "Automatic"));
        *value = (!automatic).then(|| value.unwrap_or(first));
        if let Some(value) = value {
            let speed = 0.02 * value.max(1e-6);
            let field = DragValue::new(value).range(range.clone()).clamp_existing_to_range(false).speed(speed);
            ui.add(
                field
                    .custom_formatter(
                        |value, _| if *range.start() == 1.0 { format!("{value:.0}") } else { theme::number(value) },
                    )
                    .update_while_editing(false),
            );
        }
    });
}
