//! A folder of shapes: their distances as a heat map and as a map in the plane. Picking some morphs them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Align2, Color32, CursorIcon, Pos2, Rect, Sense, Stroke, Ui, Vec2, vec2};
use nalgebra::{DMatrix, DVector};

use super::{CAPTION, MARGIN, above_and_below, heat_map, morph};
use crate::analysis::{self, DistanceOptions};
use crate::model::MAX_INPUTS;
use crate::viewer::app::Viewer;
use crate::viewer::files::read_shapes;
use crate::viewer::jobs::{self, Link};
use crate::viewer::probe;
use crate::viewer::theme::{self, number};
use crate::{Error, Input, Result, io};

/// The most files of a collection: each keeps at least a pixel of the heat map.
const MOST_SHAPES: usize = 300;
/// Steps of the power iteration. Where that is too few, two eigenvalues are so close that either direction serves.
const STEPS: usize = 300;

pub struct Collection {
    pub inputs: Vec<Input>,
    distances: DMatrix<f64>,
    /// Each shape's place on the map.
    places: Vec<Pos2>,
}

impl Collection {
    /// Reads the shapes of a folder in the order of their names, and measures their LGW distances at unit diameter.
    /// It also gives a complaint about the files that had to be left out.
    pub fn open(folder: &Path, link: &Link) -> Result<(Self, Option<String>)> {
        let entries = std::fs::read_dir(folder).map_err(|error| Error::file(folder, error))?;
        let mut paths: Vec<PathBuf> =
            entries.flatten().map(|entry| entry.path()).filter(|p| io::is_readable(p)).collect();
        // Tables beside meshes are labels and notes, not point clouds.
        let is_table = |path: &PathBuf| matches!(&*io::extension(path), "csv" | "tsv" | "txt" | "edges" | "edgelist");
        if paths.iter().filter(|path| !is_table(path)).count() >= 2 {
            paths.retain(|path| !is_table(path));
        }
        paths.sort();
        if !(2..=MOST_SHAPES).contains(&paths.len()) {
            let cause =
                format!("a collection needs 2 to {MOST_SHAPES} meshes or point clouds, but this has {}", paths.len());
            return Err(Error::file(folder, cause));
        }
        let (inputs, complaint) = read_shapes(&paths, link)?;
        let progress = |fraction| link.report("measuring distances", fraction);
        let options = DistanceOptions { unit_diameter: true, ..DistanceOptions::default() };
        let found = jobs::apart(|| analysis::distances(&inputs, &options, &link.cancel, &progress))?;
        let distances = DMatrix::from_row_slice(inputs.len(), inputs.len(), found.values());
        Ok((Self { inputs, places: in_the_plane(&distances), distances }, complaint))
    }
}

/// Classical scaling: the two leading eigenvectors of the doubly centred −D²/2, each as long as its eigenvalue's root.
fn in_the_plane(distances: &DMatrix<f64>) -> Vec<Pos2> {
    let (count, squares) = (distances.nrows(), (distances / distances.max().max(f64::MIN_POSITIVE)).map(|d| d * d));
    let (means, mean) = (squares.column_mean(), squares.mean());
    let mut gram = DMatrix::from_fn(count, count, |i, j| (means[i] + means[j] - mean - squares[(i, j)]) / 2.0);
    let mut random = fastrand::Rng::with_seed(0);
    let [x, y] = [(); 2].map(|()| {
        // Distances that are not Euclidean give negative eigenvalues, which the shift keeps from leading.
        let (mut vector, shift) = (DVector::from_fn(count, |_, _| random.f64() - 0.5), gram.norm());
        for _ in 0..STEPS {
            vector = (&gram * &vector + shift * &vector).try_normalize(0.0).unwrap_or(vector);
        }
        let axis = &vector * vector.dot(&(&gram * &vector)).max(0.0).sqrt();
        gram -= DMatrix::from_fn(count, count, |i, j| axis[i] * axis[j]);
        axis
    });
    x.iter().zip(&y).map(|(&x, &y)| egui::pos2(x as f32, y as f32)).collect()
}

pub fn show(viewer: &mut Viewer, ui: &mut Ui, area: Rect) {
    let Some(collection) = &viewer.views.collection else { return };
    let (charts, stage) = area.split_left_right_at_fraction(0.5);
    ui.painter().rect_filled(charts, 0, theme::SHADE);
    let (upper, lower) = charts.shrink(MARGIN).split_top_bottom_at_fraction(0.52);
    let in_morph =
        |shape: &Input| viewer.document.work.inputs.iter().position(|i| Arc::ptr_eq(&i.content, &shape.content));
    let chosen: Vec<Option<usize>> = collection.inputs.iter().map(in_morph).collect();

    let (pair, pair_clicked) = matrix(collection, ui, lower);
    let clicked = map(collection, ui, upper, &chosen, pair);
    if let Some([a, b]) = pair.filter(|[a, b]| pair_clicked && a != b) {
        let pair = [a, b].map(|shape| collection.inputs[shape].clone());
        change(viewer, |work| {
            (0..work.inputs.len()).rev().for_each(|input| work.remove(input));
            pair.into_iter().for_each(|input| work.add(input));
        });
    } else if let Some(shape) = clicked.or(pair.filter(|_| pair_clicked).map(|[shape, _]| shape)) {
        let input = collection.inputs[shape].clone();
        match chosen[shape] {
            Some(index) => change(viewer, |work| work.remove(index)),
            None if viewer.document.work.inputs.len() < MAX_INPUTS => change(viewer, |work| work.add(input)),
            None => viewer.error = Some(format!("A morph has {MAX_INPUTS} inputs at most. Click one to take it out.")),
        }
    } else if viewer.document.work.inputs.is_empty() {
        theme::caption(ui.painter(), stage, "Pick two shapes or more to morph them.", 16.0);
    } else if viewer.painted.is_none() {
        super::inputs::show(viewer, ui, stage);
    } else if let Some(shown) = morph::live(viewer, ui, stage) {
        shown.mark(viewer, ui);
    }
}

/// Picking is browsing: it can be undone, but is not work that has to be saved.
fn change(viewer: &mut Viewer, change: impl FnOnce(&mut crate::viewer::document::Work)) {
    let unsaved = viewer.document.unsaved || viewer.document.path.is_some();
    change(viewer.document.edit());
    viewer.document.unsaved = unsaved;
    viewer.solve();
    jobs::wake();
}

/// Draws the heat map. Gives the pair under the pointer, and whether it was clicked.
fn matrix(collection: &Collection, ui: &Ui, area: Rect) -> (Option<[usize; 2]>, bool) {
    let (square, footer) = above_and_below(area, CAPTION);
    let (square, _) = above_and_below(square, 34.0);
    let (distances, largest) = (&collection.distances, collection.distances.max());
    let share = |row: usize, column: usize| distances[(row, column)] / largest.max(f64::MIN_POSITIVE);
    let (response, pair) = heat_map::show(ui, square, [distances.nrows(); 2], &share);
    let legend = Rect::from_min_size(response.rect.left_bottom() + vec2(0.0, 6.0), vec2(response.rect.width(), 28.0));
    theme::colour_bar(ui.painter(), legend, &number(largest), theme::INK);
    let name = |shape: usize| collection.inputs[shape].name();
    let text = pair.map(|[a, b]| match a == b {
        true => format!("Click to add {} or take it out.", name(a)),
        false => format!("{} between {} and {}", number(distances[(a, b)]), name(a), name(b)),
    });
    theme::caption(
        ui.painter(),
        footer,
        text.as_deref().unwrap_or("LGW distances. Click a square to morph that pair."),
        13.0,
    );
    (pair, response.clicked())
}

/// Draws the map, with the number of each shape that is in the morph. Gives the shape that was clicked.
fn map(
    collection: &Collection,
    ui: &Ui,
    area: Rect,
    chosen: &[Option<usize>],
    pair: Option<[usize; 2]>,
) -> Option<usize> {
    let ((frame, footer), painter) = (above_and_below(area, CAPTION + 8.0), ui.painter_at(area));
    painter.rect_filled(frame, 7, theme::PAPER);
    theme::caption(
        &painter,
        above_and_below(footer, 6.0).0,
        "Like shapes lie close. Click one to add it to the morph.",
        13.0,
    );
    let bounds = Rect::from_points(&collection.places).expand(1e-3);
    let scale = (frame.shrink(22.0).size() / bounds.size()).min_elem();
    let places: Vec<Pos2> = collection.places.iter().map(|&p| frame.center() + scale * (p - bounds.center())).collect();

    let response = probe::named("map", ui.interact(frame, egui::Id::new("map"), Sense::CLICK));
    let under = response.hover_pos().and_then(|pointer| {
        let nearest = (0..places.len()).min_by_key(|&shape| places[shape].distance(pointer).to_bits());
        nearest.filter(|&shape| places[shape].distance(pointer) < 16.0)
    });
    for (shape, &place) in places.iter().enumerate() {
        painter.circle(place, 5.0, theme::FAINT, Stroke::new(1.0, Color32::WHITE));
        probe::place(ui.ctx(), format_args!("shape {}", shape + 1), Rect::from_center_size(place, Vec2::splat(10.0)));
    }
    for (&place, input) in places.iter().zip(chosen).filter_map(|(place, input)| Some((place, (*input)?))) {
        theme::badge(&painter, place, input + 1, theme::ACCENT);
    }
    // The shapes pointed at are named, and then the others whose names cover nothing, those of the morph first.
    let mut others: Vec<usize> = (0..places.len()).collect();
    others.sort_by_key(|&shape| chosen[shape].is_none());
    let pointed: Vec<usize> = under.into_iter().chain(pair.into_iter().flatten()).collect();
    let mut taken: Vec<Rect> = places.iter().map(|&place| Rect::from_center_size(place, Vec2::splat(12.0))).collect();
    for (rank, shape) in pointed.iter().copied().chain(others.into_iter().filter(|s| !pointed.contains(s))).enumerate()
    {
        let text = theme::line(&painter, collection.inputs[shape].name(), 12.0, theme::INK, frame.width() / 2.0 - 12.0);
        let sides = [(Align2::LEFT_CENTER, 12.0), (Align2::RIGHT_CENTER, -12.0)];
        let sides = sides.map(|(side, gap)| side.anchor_size(places[shape] + vec2(gap, 0.0), text.size()));
        let fits = |rect: &Rect| {
            frame.contains_rect(*rect) && (rank < pointed.len() || !taken.iter().any(|t| t.intersects(*rect)))
        };
        if let Some(rect) = sides.into_iter().find(fits) {
            if rank < pointed.len() {
                painter.circle_stroke(places[shape], 9.0, Stroke::new(1.5, theme::INK));
                painter.rect_filled(rect.expand(1.0), 3, Color32::WHITE);
            }
            painter.galley(rect.min, text, theme::INK);
            taken.push(rect);
        }
    }
    if under.is_some() {
        ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
    }
    under.filter(|_| response.clicked())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_of_a_plane_get_their_distances_back() {
        let mut random = fastrand::Rng::with_seed(5);
        let points: Vec<Pos2> = (0..30).map(|_| egui::pos2(3.0 * random.f32(), random.f32())).collect();
        let distances = DMatrix::from_fn(30, 30, |i, j| f64::from(points[i].distance(points[j])));
        let places = in_the_plane(&distances);
        let found = DMatrix::from_fn(30, 30, |i, j| f64::from(places[i].distance(places[j])));
        assert!((found * distances.max() - distances).amax() < 1e-4);
        assert_eq!(in_the_plane(&DMatrix::zeros(2, 2)), [Pos2::ZERO; 2]);
    }
}
