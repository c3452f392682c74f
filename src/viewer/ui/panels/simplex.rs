//! The figure to drag the weights in: a segment, a triangle, a square or a tetrahedron, or a polygon.

use egui::{Color32, CursorIcon, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, vec2};

use crate::model::Camera;
use crate::picture::layout::{bilinear, polygon_corner};
use crate::picture::projection::Turn;
use crate::viewer::probe;
use crate::viewer::state::mixer::{Mixer, blend};
use crate::viewer::ui::theme;

/// A drag that starts this far outside the tetrahedron, in halves of its frame, turns it.
const OUTSIDE: f64 = 0.2;

#[derive(Default)]
pub struct Simplex {
    /// Four inputs are shown as the whole simplex Δ₃, and not as the grid's square, which is a surface in it.
    tetrahedron: bool,
    /// The tetrahedron's yaw and pitch, and whether the drag under way changes them.
    turned: Vec2,
    turning: Option<bool>,
}

impl Simplex {
    pub fn show(&mut self, ui: &mut Ui, mixer: &mut Mixer) {
        let inputs = mixer.values().len();
        if inputs == 4 {
            ui.horizontal(|ui| {
                probe::named("Square", ui.selectable_value(&mut self.tetrahedron, false, "Square"))
                    .on_hover_text("The grid's bilinear weights");
                probe::named("Tetrahedron", ui.selectable_value(&mut self.tetrahedron, true, "Tetrahedron"))
                    .on_hover_text("All of the simplex Δ₃. Drag beside it to turn it.");
            });
        }
        let (solid, square) = (inputs == 4 && self.tetrahedron, inputs == 4 && !self.tetrahedron);
        let size = vec2(ui.available_width(), if inputs == 2 { 44.0 } else { 184.0 });
        let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK | Sense::DRAG);
        let half = if inputs == 2 { size.x } else { size.y } / 2.0 - 14.0;
        probe::place(
            ui.ctx(),
            "simplex",
            Rect::from_center_size(rect.center(), Vec2::splat(2.0 * half)).intersect(rect),
        );
        let (corners, depths) = if solid { self.solid_corners() } else { (flat_corners(inputs), [0.0; 4]) };

        let response = response.on_hover_cursor(CursorIcon::Crosshair);
        if let Some(pointer) = response.interact_pointer_pos() {
            let target = <[f32; 2]>::from((pointer - rect.center()) / half).map(f64::from);
            let unlocked = !mixer.locks.contains(&true);
            let values = match inputs {
                4 if square && unlocked => {
                    let [across, down] = target.map(|x| x.midpoint(1.0).clamp(0.0, 1.0));
                    bilinear(across, down).to_vec()
                }
                3 | 5.. if unlocked => in_polygon(&corners, target),
                _ => mixer.towards(&corners, target),
            };
            let [x, y] = blend(&corners, &values);
            if *self.turning.get_or_insert(solid && unlocked && (x - target[0]).hypot(y - target[1]) > OUTSIDE) {
                self.turned += 0.012 * response.drag_delta();
            } else {
                mixer.jump(&values);
            }
        } else {
            self.turning = None;
        }

        let on_screen = |[x, y]: [f64; 2]| rect.center() + half * vec2(x as f32, y as f32);
        let places: Vec<Pos2> = corners.iter().copied().map(on_screen).collect();
        let (painter, handle) = (ui.painter(), on_screen(blend(&corners, mixer.values())));
        let (edge, fill) = (Stroke::new(1.5, theme::FAINT), Color32::from_rgb(43, 49, 63));
        if solid {
            for skipped in 0..4 {
                let mut face = egui::Mesh::default();
                (0..4).filter(|&corner| corner != skipped).for_each(|corner| face.colored_vertex(places[corner], fill));
                face.add_triangle(0, 1, 2);
                painter.add(face);
            }
            for (a, b) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
                let nearness = 0.6 + 0.35 * (depths[a] + depths[b]);
                painter.line_segment(
                    [places[a], places[b]],
                    Stroke::new(2.0 * nearness, theme::CONTROL.lerp_to_gamma(theme::TEXT, nearness.clamp(0.2, 0.8))),
                );
            }
        } else if inputs == 2 {
            painter.line_segment([places[0], places[1]], edge);
        } else {
            let outline = if square { [0, 1, 3, 2].map(|corner| places[corner]).to_vec() } else { places.clone() };
            painter.add(Shape::convex_polygon(outline, fill, edge));
        }
        for (&place, &value) in places.iter().zip(mixer.values()).filter(|(_, value)| **value > 1e-3) {
            painter.line_segment([place, handle], Stroke::new(0.5 + 6.0 * value as f32, theme::ACCENT));
        }
        painter.circle(handle, 7.0, Color32::WHITE, Stroke::new(2.5, theme::ACCENT));
        for (input, (&place, &value)) in places.iter().zip(mixer.values()).enumerate() {
            theme::badge(painter, place, input + 1, theme::CONTROL.lerp_to_gamma(theme::ACCENT, value.sqrt() as f32));
        }
    }

    /// The corners of the tetrahedron as it is turned, and how near each is.
    fn solid_corners(&self) -> (Vec<[f64; 2]>, [f32; 4]) {
        let turn = Turn::of(&Camera { yaw: 0.3 + self.turned.x, pitch: 0.35 + self.turned.y, ..Camera::default() });
        let (base, third) = (-1.0 / 3.0, 8f32.sqrt() / 3.0);
        let (side, back) = (third * 0.75f32.sqrt(), -third / 2.0);
        let corners = [[0.0, 1.0, 0.0], [side, base, back], [-side, base, back], [0.0, base, third]];
        let turned = corners.map(|corner| turn.apply(corner));
        (turned.iter().map(|&[x, y, _]| [x.into(), (-y).into()]).collect(), turned.map(|corner| corner[2]))
    }
}

/// The inputs where the grid has them, in the square from −1 to 1 with y pointing down.
fn flat_corners(inputs: usize) -> Vec<[f64; 2]> {
    match inputs {
        2 => vec![[-1.0, 0.0], [1.0, 0.0]],
        3 => vec![[0.0, -1.0], [-1.15, 1.0], [1.15, 1.0]],
        4 => vec![[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]],
        _ => (0..inputs).map(|corner| polygon_corner(inputs, corner)).collect(),
    }
}

/// The grid's weights at the point of a polygon nearest to `target`: linear between the centre and two neighbours.
fn in_polygon(corners: &[[f64; 2]], target: [f64; 2]) -> Vec<f64> {
    let count = corners.len();
    let centre = blend(corners, &vec![1.0 / count as f64; count]);
    let from_centre = |[x, y]: [f64; 2]| nalgebra::Vector2::new(x - centre[0], y - centre[1]);
    let point = from_centre(target);
    let sector = |side: usize| {
        let (a, b) = (from_centre(corners[side]), from_centre(corners[(side + 1) % count]));
        (side, a, b, point.perp(&b) / a.perp(&b), a.perp(&point) / a.perp(&b))
    };
    let inside = (0..count).map(sector).find(|sector| sector.3 >= 0.0 && sector.4 >= 0.0);
    let (side, a, b, mut near, mut far) = inside.unwrap_or(sector(0));
    if near + far > 1.0 {
        far = ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0);
        near = 1.0 - far;
    }
    let mut values = vec![(1.0 - near - far).max(0.0) / count as f64; count];
    values[side] += near;
    values[(side + 1) % count] += far;
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dragging_to_the_place_of_a_grid_cell_gives_its_weights() {
        for inputs in [3, 5, 6, 7, 8] {
            let corners = flat_corners(inputs);
            for cell in crate::picture::grid(inputs, 4).unwrap() {
                let expected = cell.weights.as_slice();
                let found = in_polygon(&corners, blend(&corners, expected));
                assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?} is not {expected:?}");
            }
            assert_eq!(in_polygon(&corners, [0.0, -5.0])[0], 1.0);
        }
    }
}
