//! One frame of the window.

use egui::{Align2, CentralPanel, FontId, Frame, Margin, Panel, Rect, ScrollArea, Ui, vec2};

use super::fonts::Fonts;
use super::panels::plan::Pair;
use super::panels::simplex::Simplex;
use super::panels::{acting, bars, focus, host, matching, network, settings, shaping, weights};
use super::stage::{fit, fitted};
use super::views::framing::MARGIN;
use super::views::inputs::InputsView;
use super::views::{collection, morph, plan, study};
use super::{dialogs, keys, theme};
use crate::model::{Topology, View};
use crate::viewer::render::regions::Regions;
use crate::viewer::state::command::Command;
use crate::viewer::state::shaping::Tool;
use crate::viewer::state::tab::Tab;
use crate::viewer::state::workspace::Workspace;
use crate::viewer::{jobs, probe};

/// What the controls remember between frames, and no session keeps.
#[derive(Default)]
pub struct Interface {
    simplex: Simplex,
    /// Whether each cell of the grid has its diameter and residual written under it.
    readings: bool,
    pair: Pair,
    /// What the controls have asked for in this frame.
    commands: Vec<Command>,
    fonts: Fonts,
    styled: bool,
}

impl Interface {
    pub fn show(&mut self, state: &mut Workspace, ui: &mut Ui) {
        if !std::mem::replace(&mut self.styled, true) {
            // A style takes effect in the pass after the one that sets it.
            theme::install(ui.ctx());
            return ui.ctx().request_repaint();
        }
        ui.input(|input| state.files.dropped.extend(input.raw.dropped_files.iter().map(|file| file.path().into())));
        state.collect();
        state.derive();
        state.advance(ui.input(|input| input.time));
        if state.files.dialog.is_none() && !ui.ctx().text_edit_focused() {
            self.keys(state, ui);
        }
        let camera = (state.view.camera, state.view.focus.clone());
        self.panels(state, ui);
        // The controls may have changed the inputs, and the views rely on all that is derived being in step.
        self.settle(state, ui);
        CentralPanel::default().frame(Frame::new().fill(theme::PAPER)).show(ui, |ui| self.centre(state, ui));
        dialogs::show(
            ui.ctx(),
            &mut state.files.dialog,
            (&mut state.files.export, &mut state.view),
            &state.document.work,
            &mut self.commands,
        );
        self.settle(state, ui);
        if state.advance(ui.input(|input| input.time)) {
            jobs::wake();
        }
        if camera != (state.view.camera, state.view.focus.clone()) {
            ui.ctx().request_repaint();
        }
        let listed = state.collection.iter().flat_map(|collection| &collection.inputs);
        let names = state.document.work.inputs.iter().chain(listed).map(|input| input.name());
        let texts = names.chain(state.messages.error.as_deref()).chain([&*state.messages.status, state.files.typed()]);
        self.fonts.cover(ui.ctx(), &mut texts.flat_map(str::chars));
        state.describe();
    }

    /// Carries out the commands so far.
    fn settle(&mut self, state: &mut Workspace, ui: &Ui) {
        for command in self.commands.drain(..) {
            state.apply(command);
            ui.ctx().request_repaint();
        }
        let is_down = ui.input(|input| input.pointer.any_down());
        state.document.drag_recorded &= is_down;
        state.mixer.is_held &= is_down;
        state.derive();
    }

    fn keys(&mut self, state: &mut Workspace, ui: &Ui) {
        keys::weights(ui, &mut state.mixer, state.models.painted.is_some() && state.shaping.chosen().is_none());
        keys::view(ui, &mut state.view, (!state.tab.has_live_shape()).then_some(&mut state.inspection.colouring));
        keys::escape(ui, &mut state.selection, &mut state.messages);
        if state.tab == Tab::Match {
            keys::pins(ui, &mut state.document, &mut state.selection.pin);
        }
        self.commands.extend(keys::shortcut(ui));
    }

    fn panels(&mut self, state: &mut Workspace, ui: &mut Ui) {
        let frame = |fill, across, down| Frame::new().fill(fill).inner_margin(Margin::symmetric(across, down));
        Panel::top("tools").frame(frame(theme::BAR, 12, 7)).show_separator_line(false).show(ui, |ui| {
            let has_collection = state.collection.is_some();
            bars::tools(ui, &state.document, &state.files.recent, (&mut state.tab, has_collection), &mut self.commands);
        });
        Panel::bottom("status").frame(frame(theme::BAR, 12, 3)).show_separator_line(false).show(ui, |ui| {
            let jobs =
                [state.solving.job.as_ref().map(|job| &*job.link), state.files.reading.as_ref().map(|job| &*job.link)];
            bars::status(ui, &state.document.work, jobs, &state.messages.status, &mut self.commands);
        });
        let side = Panel::right("side").frame(frame(theme::PANEL, 0, 0)).exact_size(296.0).resizable(false);
        side.show_separator_line(false).show(ui, |ui| {
            let scroll = ScrollArea::vertical().id_salt(state.tab as usize).auto_shrink(false);
            scroll.show(ui, |ui| frame(theme::PANEL, 14, 10).show(ui, |ui| self.sidebar(state, ui)));
        });
        bars::banners(ui, &mut state.messages.error, &state.document.work, &mut state.tab);
    }

    fn sidebar(&mut self, state: &mut Workspace, ui: &mut Ui) {
        if let Some(collection) = state.collection.as_mut().filter(|_| state.tab == Tab::Collection) {
            super::panels::study::show(ui, collection);
            if collection.study.is_shown {
                return;
            }
        }
        let thumbnails = (state.tab == Tab::Match).then(|| state.models.thumbnails()).flatten();
        let portraits = (!state.tab.has_live_shape()).then(|| state.models.portraits()).flatten();
        let host = state.host();
        let model = host.as_ref().and_then(|host| host.posed()).map(|posed| &posed.model);
        let tool = if state.tab == Tab::Morph { state.shaping.tool } else { Tool::Turn };
        let scene = state.models.painted.as_ref().filter(|_| tool != Tool::Turn).map(|painted| painted.scene.clone());
        let regions = scene.and_then(|scene| state.models.barycenters.regions.exactly(scene, Regions::new));
        let Workspace { document, view, mixer, selection, inspection, .. } = state;
        let (painted, is_solving) = (state.models.painted.as_deref(), state.solving.job.is_some());
        match state.tab {
            _ if tool == Tool::Spread => {
                shaping::spread(ui, &mut state.shaping, view, &document.work.inputs, regions.as_deref());
                model.into_iter().for_each(|model| acting::clip(ui, &mut state.acting, model));
            }
            Tab::Morph | Tab::Collection => {
                let subject = (painted.is_some(), state.shaping.chosen());
                weights::show(ui, mixer, &mut self.simplex, &document.work.inputs, subject);
                match tool {
                    Tool::Region => shaping::regions(ui, (&mut state.shaping, mixer), document, regions.as_deref()),
                    Tool::Brush => shaping::brush(ui, &mut state.shaping.brush, document),
                    _ => {}
                }
                if tool != Tool::Turn {
                    shaping::switches(ui, view, &document.work);
                }
            }
            Tab::Match => {
                matching::candidates(ui, document, thumbnails.as_deref(), view.camera, &mut self.commands);
                ui.separator();
                matching::pins(ui, document, &mut selection.pin, is_solving, &mut self.commands);
            }
            Tab::Plan => super::panels::plan::show(ui, state.models.solved().as_deref(), &mut self.pair),
        }
        ui.separator();
        let (is_live, has_host) =
            (state.tab.has_live_shape(), view.topology(&document.work.inputs) != Topology::Common);
        if is_live {
            settings::embedding(ui, &mut view.embedding, painted);
        }
        document.work.session.iter().for_each(|session| focus::show(ui, view, session));
        let colouring = if is_live { &mut view.colouring } else { &mut inspection.colouring };
        settings::colouring(ui, colouring, (is_live, has_host), painted);
        focus::marks(ui, &mut inspection.hides_marks, portraits.map_or(0, |portraits| portraits.marks));
        ui.separator();
        if is_live && tool != Tool::Spread {
            theme::fold(ui, "Clips and keys", &mut |ui| acting::show(ui, &mut state.acting, model, has_host));
            theme::fold(ui, "Mesh and parts", &mut |ui| host::show(ui, view, &document.work));
        }
        theme::fold(ui, "Display", &mut |ui| settings::display(ui, view, &document.work.inputs, &mut self.readings));
        theme::fold(ui, "Inputs", &mut |ui| settings::inputs(ui, document, &mut self.commands));
        theme::fold(ui, "Solver", &mut |ui| settings::solver(ui, document, is_solving, &mut self.commands));
        theme::fold(ui, "Image network", &mut |ui| {
            network::show(ui, &mut state.network, &document.work, is_solving, &mut self.commands)
        });
    }

    fn centre(&mut self, state: &mut Workspace, ui: &mut Ui) {
        let weights = state.live_weights();
        let Workspace { document, view, mixer, selection, shaping, models, tab, .. } = state;
        let mut area = ui.max_rect();
        selection.hovered = None;
        if let Some(shapes) = state.collection.as_mut().filter(|_| *tab == Tab::Collection) {
            if shapes.study.is_shown {
                return study::show(ui, area, &shapes.inputs, &mut shapes.study);
            }
            let charts;
            (charts, area) = area.split_left_right_at_fraction(0.5);
            collection::show(ui, charts, shapes, document, &mut state.messages, &mut self.commands);
        }
        match (*tab, models.painted.clone()) {
            // A pick has changed the inputs, and the models follow in the next frame.
            _ if models.inputs != document.work.contents() => {}
            (Tab::Collection, _) if models.inputs.is_empty() => {
                theme::caption(ui.painter(), area, "Pick two shapes or more to morph them.", 16.0);
            }
            (Tab::Morph | Tab::Collection, Some(painted)) => {
                let (shapes, acting) = (&mut models.barycenters, &state.acting);
                let mut morph =
                    morph::MorphView { painted, shapes, view, mixer, acting, selection, shaping, document, weights };
                if *tab == Tab::Morph { morph.show(ui, area, self.readings) } else { morph.show_live(ui, area) }
            }
            (Tab::Plan, _) if models.solved().is_some() => {
                let mut inputs =
                    InputsView { inputs: &document.work.inputs, view, selection, commands: &mut self.commands };
                plan::show(ui, area, &mut inputs, models, self.pair.among(document.work.inputs.len()));
            }
            _ => {
                let (inputs, is_reading) = (document.work.inputs.clone(), state.files.is_busy());
                let pins = (*tab == Tab::Match).then_some(document);
                InputsView { inputs: &inputs, view, selection, commands: &mut self.commands }.show(
                    ui,
                    area,
                    models.portraits(),
                    pins,
                    is_reading,
                );
            }
        }
        overlays(ui, ui.max_rect(), view);
    }
}

/// What lies over any view.
fn overlays(ui: &mut Ui, area: Rect, view: &mut View) {
    if view.camera != view.camera.map(fitted) || !view.focus.is_empty() {
        let corner = Align2::RIGHT_TOP.align_size_within_rect(vec2(92.0, 24.0), area.shrink(MARGIN));
        if probe::named("Fit to view", ui.put(corner, egui::Button::new("Fit to view"))).on_hover_text("F").clicked() {
            fit(view);
        }
    }
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        ui.painter().rect_filled(area, 0, theme::ACCENT.gamma_multiply(0.9));
        let (text, font) = ("Drop meshes, a session or a folder", FontId::proportional(24.0));
        ui.painter().text(area.center(), Align2::CENTER_CENTER, text, font, egui::Color32::WHITE);
    }
}
