//! The look of the window, and the few widgets that carry it.

use std::sync::Arc;

use egui::{
    Align2, Button, Color32, ComboBox, Context, FontFamily, FontId, Painter, Pos2, Rect, Response, RichText, Stroke,
    TextStyle, Ui, vec2,
};

use super::glossary::explained;
use crate::viewer::probe::named;

pub const PANEL: Color32 = Color32::from_rgb(32, 35, 43);
pub const BAR: Color32 = Color32::from_rgb(24, 26, 33);
pub const CONTROL: Color32 = Color32::from_rgb(54, 59, 72);
pub const TEXT: Color32 = Color32::from_rgb(222, 226, 235);
pub const FAINT: Color32 = Color32::from_rgb(146, 154, 172);
pub const ACCENT: Color32 = Color32::from_rgb(52, 116, 224);
pub const WARNING: Color32 = Color32::from_rgb(92, 70, 22);
pub const CAUTION: Color32 = Color32::from_rgb(240, 190, 90);
pub const ERROR: Color32 = Color32::from_rgb(112, 38, 44);
/// The ground behind shapes, a darker one beside it, and the ink on both.
pub const PAPER: Color32 = Color32::from_rgb(247, 248, 251);
pub const SHADE: Color32 = Color32::from_rgb(233, 236, 242);
pub const INK: Color32 = Color32::from_rgb(22, 26, 38);

pub fn install(context: &Context) {
    let mut fonts = egui::FontDefinitions::default();
    // The monospaced font has the arrows and the mathematical signs that the proportional one lacks.
    fonts.families.entry(FontFamily::Proportional).or_default().insert(1, "Hack".into());
    context.set_fonts(fonts);
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        let sizes =
            [(TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Small, 12.0), (TextStyle::Heading, 18.0)];
        style.text_styles.extend(sizes.map(|(kind, size)| (kind, FontId::proportional(size))));
        (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(8.0, 6.0), vec2(9.0, 3.0));
        (style.spacing.interact_size.y, style.spacing.tooltip_width) = (22.0, 360.0);
        // A bar that took room would shrink the candidates' pictures until it was not needed, and so come and go for ever.
        style.spacing.scroll =
            egui::style::ScrollStyle { floating_allocated_width: 0.0, ..egui::style::ScrollStyle::thin() };
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, BAR);
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (ACCENT, Color32::WHITE);
        (visuals.weak_text_color, visuals.slider_trailing_fill) = (Some(FAINT), true);
        visuals.handle_shape = egui::style::HandleShape::Circle;
        // A blinking cursor would redraw the window for ever.
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        (widgets.noninteractive.fg_stroke.color, widgets.noninteractive.bg_stroke.color) = (TEXT, CONTROL);
        let lit = Color32::from_rgb(74, 81, 99);
        let states = [
            (&mut widgets.inactive, CONTROL),
            (&mut widgets.hovered, lit),
            (&mut widgets.active, lit),
            (&mut widgets.open, lit),
        ];
        for (state, fill) in states {
            (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color) = (fill, fill, TEXT);
            (state.corner_radius, state.bg_stroke) = (4.into(), Stroke::NONE);
        }
    });
}

pub fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

/// Three significant digits, in scientific notation only where plain would be long.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-4..1e6).contains(&size) => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

pub fn button(ui: &mut Ui, text: &str, enabled: bool) -> Response {
    named(text, ui.add_enabled(enabled, Button::new(text)))
}

/// The button that most users want next.
pub fn main_button(ui: &mut Ui, text: &str, enabled: bool) -> Response {
    let fill = if enabled { ACCENT } else { CONTROL };
    named(text, ui.add_enabled(enabled, Button::new(RichText::new(text).color(Color32::WHITE)).fill(fill)))
}

pub fn hint(ui: &mut Ui, text: &str) {
    explained(ui.add(egui::Label::new(RichText::new(text).small().color(FAINT)).wrap()), text);
}

/// A section that is closed until it is asked for.
pub fn fold(ui: &mut Ui, title: &str, body: &mut dyn FnMut(&mut Ui)) {
    named(title, egui::CollapsingHeader::new(title).show_unindented(ui, body).header_response);
}

/// A labelled row whose control starts in the same column as those of its neighbours.
pub fn row(ui: &mut Ui, label: &str, control: &mut dyn FnMut(&mut Ui)) {
    ui.horizontal(|ui| {
        let rect = explained(ui.allocate_exact_size(vec2(84.0, 22.0), egui::Sense::hover()).1, label).rect;
        ui.painter().text(rect.left_center(), Align2::LEFT_CENTER, label, FontId::proportional(14.0), FAINT);
        control(ui);
    });
}

/// A labelled drop-down list.
pub fn choice<T: Copy + PartialEq>(ui: &mut Ui, label: &str, value: &mut T, options: &[(T, &str)]) {
    let names: Vec<&str> = options.iter().map(|option| option.1).collect();
    if let Some(index) = list(ui, label, options.iter().position(|option| option.0 == *value), &names) {
        *value = options[index].0;
    }
}

/// A labelled drop-down list of names, which gives the one that is clicked.
pub fn list(ui: &mut Ui, label: &str, chosen: Option<usize>, names: &[&str]) -> Option<usize> {
    let mut clicked = None;
    row(ui, label, &mut |ui| {
        let text = chosen.and_then(|index| names.get(index)).copied().unwrap_or_default();
        let menu =
            ComboBox::from_id_salt(label).selected_text(text).width(ui.available_width()).height(400.0).truncate();
        let shown = menu.show_ui(ui, |ui| {
            for (index, &name) in names.iter().enumerate() {
                if explained(named(name, ui.selectable_label(chosen == Some(index), name)), name).clicked() {
                    clicked = Some(index);
                }
            }
        });
        explained(named(label, shown.response), text);
    });
    clicked
}

/// One line of text, cut short with an ellipsis if it is wider than `width`.
pub fn line(painter: &Painter, text: &str, size: f32, colour: Color32, width: f32) -> Arc<egui::Galley> {
    let mut job = egui::text::LayoutJob::simple_singleline(text.into(), FontId::proportional(size), colour);
    job.wrap = egui::text::TextWrapping::truncate_at_width(width);
    painter.layout_job(job)
}

/// A line of ink in the middle of `rect`.
pub fn caption(painter: &Painter, rect: Rect, text: &str, size: f32) {
    let text = line(painter, text, size, INK, rect.width());
    painter.galley(rect.center() - text.size() / 2.0, text, INK);
}

/// The same, with the tooltip of its term.
pub fn explained_caption(ui: &Ui, rect: Rect, text: &str, size: f32) {
    caption(ui.painter(), rect, text, size);
    explained(ui.interact(rect, egui::Id::new(rect.min.to_vec2().round().to_string()), egui::Sense::hover()), text);
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A number in a disc.
pub fn badge(painter: &Painter, centre: Pos2, number: usize, fill: Color32) {
    painter.circle_filled(centre, 8.5, fill);
    painter.text(centre, Align2::CENTER_CENTER, number, FontId::proportional(12.0), Color32::WHITE);
}

/// An input's number and name in the middle of `rect`, or the number alone where there is no room.
pub fn name_tag(painter: &Painter, rect: Rect, input: usize, name: &str, ground: Color32) {
    let text = (rect.width() > 64.0).then(|| line(painter, name, 13.0, INK, rect.width() - 24.0));
    let left = rect.center() - vec2(text.as_ref().map_or(0.0, |text| text.size().x / 2.0 + 2.0), 0.0);
    if let Some(text) = text {
        let corner = left + vec2(13.0, -text.size().y / 2.0);
        painter.rect_filled(Rect::from_min_size(corner, text.size()).expand2(vec2(4.0, 1.0)), 3, ground);
        painter.galley(corner, text, INK);
    }
    badge(painter, left, input + 1, CONTROL);
}

/// Marks a point of a shape, with a ring alone if it lies on the far side.
pub fn marker(painter: &Painter, centre: Pos2, radius: f32, hidden: bool) {
    painter.circle_stroke(centre, radius + 1.0, Stroke::new(1.5, INK));
    if !hidden {
        painter.circle_filled(centre, radius + 1.2, Color32::WHITE);
        painter.circle_filled(centre, radius - 1.2, Color32::from_rgb(232, 24, 64));
    }
}

/// A bar of the scalar colours from 0 to `top`, with both ends written beneath it.
pub fn colour_bar(painter: &Painter, rect: Rect, top: &str, ink: Color32) {
    let mut bar = egui::Mesh::default();
    for step in 0..64 {
        let across = |step: u8| rect.left() + rect.width() * f32::from(step) / 64.0;
        let colour = rgb(crate::blend::colours::scalar_colour(f32::from(step) / 63.0));
        bar.add_colored_rect(
            Rect::from_x_y_ranges(across(step)..=across(step + 1), rect.top()..=rect.top() + 11.0),
            colour,
        );
    }
    painter.add(bar);
    painter.text(rect.left_bottom(), Align2::LEFT_BOTTOM, "0", FontId::proportional(12.0), ink);
    painter.text(rect.right_bottom(), Align2::RIGHT_BOTTOM, top, FontId::proportional(12.0), ink);
}

/// Dark enough for a white number. The number tells pins apart where the colour does not.
pub fn pin_colour(pin: usize) -> Color32 {
    let colours = [[200, 30, 60], [0, 96, 178], [0, 122, 84], [128, 56, 168], [176, 88, 0], [70, 74, 86]];
    rgb(colours[pin % colours.len()])
}
