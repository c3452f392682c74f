//! The tools on the live shape: their strip, and what the pointer does with each.

use egui::{Color32, CursorIcon, Pos2, Rect, Stroke, Ui, UiBuilder, Vec2};

use crate::model::{Dab, Frame, Start, View};
use crate::viewer::probe::named;
use crate::viewer::render::blends::Blends;
use crate::viewer::render::regions::{Reflections, Regions};
use crate::viewer::state::document::Document;
use crate::viewer::state::mixer::Mixer;
use crate::viewer::state::models::Barycenters;
use crate::viewer::state::shaping::{Shaping, Tool};
use crate::viewer::ui::panels::shaping::start_at;
use crate::viewer::ui::stage::Stage;
use crate::viewer::ui::theme;

const TOOLS: [(Tool, &str, &str); 4] = [
    (Tool::Turn, "Turn", "Turn the shape, and see where its points lie on the others"),
    (Tool::Region, "Region", "Give a region weights of its own"),
    (Tool::Brush, "Brush", "Paint an input onto the shape"),
    (Tool::Spread, "Spread", "Let one input turn into another, from one place on"),
];
/// The dabs of a stroke lie this share of their radius apart, and one frame makes at most so many.
const SPACING: (f32, usize) = (0.4, 6);

pub struct Tools<'a> {
    pub shaping: &'a mut Shaping,
    pub document: &'a mut Document,
    pub mixer: &'a mut Mixer,
    pub view: &'a mut View,
}

impl Tools<'_> {
    pub fn strip(&mut self, ui: &mut Ui, area: Rect) {
        let place = Rect::from_min_size(area.min, Vec2::new(66.0, 120.0));
        let layout = egui::Layout::top_down_justified(egui::Align::Center);
        ui.scope_builder(UiBuilder::new().max_rect(place).layout(layout), |ui| {
            for (tool, name, about) in TOOLS {
                let button = egui::Button::new(name).selected(self.shaping.tool == tool);
                if named(name, ui.add(button)).on_hover_text(about).clicked() {
                    self.shaping.take_up(tool, self.mixer, self.view);
                    ui.ctx().request_repaint();
                }
            }
        });
    }

    /// Gives whether the pointer paints, and so does not turn the shape.
    pub fn use_on(&mut self, ui: &Ui, stage: &Stage, blends: &Blends, shapes: &mut Barycenters) -> bool {
        let (scene, is_clicked) = (&blends.painted.scene, stage.response.clicked());
        let point = || stage.hit().map(|hit| blends.point(hit));
        match self.shaping.tool {
            Tool::Turn => return false,
            Tool::Brush => return self.paint(ui, stage, blends, shapes),
            Tool::Region => {
                let Some(regions) = shapes.regions.exactly(scene.clone(), Regions::new) else { return false };
                let name = point().and_then(|point| regions.at(point));
                if is_clicked {
                    self.shaping.choose(name, self.mixer);
                }
                if self.shaping.pointed.as_deref() != name {
                    self.shaping.pointed = name.map(Into::into);
                    ui.ctx().request_repaint();
                }
                if let Some(name) = name {
                    stage.response.clone().on_hover_text_at_pointer(theme::capitalised(name));
                }
            }
            Tool::Spread => {
                if let Some(point) = point().filter(|_| is_clicked) {
                    start_at(self.view, |from| Start::Vertex(scene.vertex_at(from, point).unwrap_or(0)));
                }
            }
        }
        if is_clicked {
            ui.ctx().request_repaint();
        }
        false
    }

    fn paint(&mut self, ui: &Ui, stage: &Stage, blends: &Blends, shapes: &mut Barycenters) -> bool {
        let (scene, brush, placement) = (&blends.painted.scene, &mut self.shaping.brush, &stage.placements[0]);
        let reflections =
            brush.is_mirrored.then(|| shapes.reflections.exactly(scene.clone(), Reflections::new)).flatten();
        let (is_down, is_pressed) =
            ui.input(|it| (it.pointer.primary_down(), it.pointer.primary_pressed() && !it.modifiers.shift));
        brush.last.take_if(|_| !is_down);
        let Some((_, pointer)) = stage.under_pointer() else { return brush.last.is_some() };
        let in_files = scene.bodies[0].shaded.frame == Frame::Files;
        let size =
            scene.morph().placement(&blends.cells[0].weights).ok().filter(|_| in_files).map_or(1.0, |it| it.scaling());
        let radius = brush.radius * scene.unit * size as f32 * placement.scale;
        ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
        for stroke in [Stroke::new(3.0, Color32::WHITE), Stroke::new(1.5, theme::INK)] {
            ui.painter_at(placement.frame).circle_stroke(pointer, radius, stroke);
        }
        let places: Vec<Pos2> = match brush.last {
            Some(last) => {
                let count = ((last.distance(pointer) / (SPACING.0 * radius).max(1.0)) as usize).min(SPACING.1);
                (1..=count).map(|step| last.lerp(pointer, step as f32 / count as f32)).collect()
            }
            None => Vec::from_iter(is_pressed.then_some(pointer)),
        };
        for place in places {
            let point = placement.pick(place).map(|vertex| blends.point((0, vertex)));
            brush.last = (point.is_some() || brush.last.is_some()).then_some(place);
            let Some((input, point)) = point.map(|point| (scene.owner(point.body), point)) else { continue };
            let own = scene.vertex_at(input, point);
            let twin = own.zip(reflections.as_ref()).and_then(|(own, all)| all.each[input].as_ref()?.image(own));
            let dab = |vertex: u32| Dab {
                at: (input, vertex),
                radius: brush.radius,
                strength: brush.strength,
                input: brush.input,
            };
            self.document
                .edit_in_drag()
                .zoning
                .dabs
                .extend(own.into_iter().chain(twin.filter(|_| twin != own)).map(dab));
            ui.ctx().request_repaint();
        }
        brush.last.is_some()
    }
}
