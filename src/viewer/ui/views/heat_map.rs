//! A matrix as coloured squares.

use egui::{Color32, Mesh, Rect, Response, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};

use crate::blend::colours::scalar_colour;
use crate::viewer::probe;
use crate::viewer::ui::theme;

/// Draws the largest square that fits `area`, with `share` giving each row's and column's place on the colour scale.
/// It gives the square's response, and the row and column under the pointer.
pub fn show(
    ui: &Ui,
    area: Rect,
    [rows, columns]: [usize; 2],
    share: &dyn Fn(usize, usize) -> f64,
) -> (Response, Option<[usize; 2]>) {
    let rect = Rect::from_center_size(area.center(), Vec2::splat(area.size().min_elem().max(1.0)));
    let step = rect.size() / vec2(columns as f32, rows as f32);
    let corner = |row: usize, column: usize| rect.min + step * vec2(column as f32, row as f32);
    let square = |row: usize, column: usize| Rect::from_min_max(corner(row, column), corner(row + 1, column + 1));
    let mut mesh = Mesh::default();
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        mesh.add_colored_rect(square(row, column), theme::rgb(scalar_colour(share(row, column) as f32)));
    }
    ui.painter().add(mesh);
    let response = probe::named("heat map", ui.interact(rect, egui::Id::new("heat map"), Sense::CLICK));
    let under = response.hover_pos().map(|place| (place - rect.min) / step).and_then(|Vec2 { x, y }| {
        Some([(y as usize).min(rows.checked_sub(1)?), (x as usize).min(columns.checked_sub(1)?)])
    });
    if let Some([row, column]) = under {
        ui.painter().rect_stroke(square(row, column), 0, Stroke::new(1.5, Color32::WHITE), StrokeKind::Outside);
    }
    (response, under)
}
