//! Where the shapes of an interpolation grid go, and at which weights.

use std::f64::consts::TAU;

use crate::error::{Error, Result};
use crate::model::{GRID_SIZES, MAX_INPUTS, View, Weights};

/// One shape of a grid. It fills the unit square whose top left corner is at (`column`, `row`).
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub weights: Weights,
    pub column: f32,
    pub row: f32,
}

impl Cell {
    /// The input that this cell shows unmixed, if it is one.
    pub fn input(&self) -> Option<usize> {
        self.weights.as_slice().iter().position(|&weight| weight == 1.0)
    }
}

/// The grid size that shows about two dozen shapes at most.
pub fn default_grid_size(inputs: usize) -> usize {
    if inputs <= 4 { 5 } else { 3 }
}

/// The grid with `size` shapes from one input to its neighbour, both included, in reading order.
///
/// Two inputs give a strip, three a triangle, and four the paper's square with bilinear weights. More give a polygon
/// with the inputs at its corners and equal weights at its centre. Cells never overlap, and start at column and row 0.
pub fn grid(inputs: usize, size: usize) -> Result<Vec<Cell>> {
    if !GRID_SIZES.contains(&size) {
        let (least, most) = GRID_SIZES.into_inner();
        return Err(Error::Usage(format!("a grid has {least} to {most} shapes along an edge, not {size}")));
    }
    let steps = (size - 1) as f64;
    let line = || (0..size).map(|index| index as f64);
    let mut places: Vec<(Vec<f64>, [f64; 2])> = match inputs {
        2 => line().map(|x| (vec![steps - x, x], [x, 0.0])).collect(),
        3 => line()
            .flat_map(|y| {
                line().take_while(move |&x| x <= y).map(move |x| (vec![steps - y, y - x, x], [x - y / 2.0, y]))
            })
            .collect(),
        4 => line().flat_map(|y| line().map(move |x| (bilinear(x / steps, y / steps).to_vec(), [x, y]))).collect(),
        5..=MAX_INPUTS => polygon(inputs, size - 1),
        _ => return Err(Error::Usage(format!("a grid needs 2 to {MAX_INPUTS} inputs, not {inputs}"))),
    };
    // Rounding to the stored precision first keeps a row together that differs only by the error of a sine.
    let reading_order = |[x, y]: [f64; 2]| ((y * 1e4).round() as i64, (x * 1e4).round() as i64);
    places.sort_by_key(|place| reading_order(place.1));
    let least = |axis: usize| places.iter().map(|place| place.1[axis]).fold(f64::INFINITY, f64::min);
    let (left, top) = (least(0), least(1));
    let cell = |(weights, [x, y]): &(Vec<f64>, [f64; 2])| {
        Ok(Cell { weights: Weights::new(weights)?, column: (x - left) as f32, row: (y - top) as f32 })
    };
    places.iter().map(cell).collect()
}

/// How many columns and rows the cells span.
pub fn span(cells: &[Cell]) -> [f32; 2] {
    cells.iter().fold([1.0, 1.0], |[columns, rows], cell| [columns.max(cell.column + 1.0), rows.max(cell.row + 1.0)])
}

/// The weights at a place of the unit square, whose corners are inputs 1 and 2 above and 3 and 4 below.
pub fn bilinear(across: f64, down: f64) -> [f64; 4] {
    [(1.0 - across) * (1.0 - down), across * (1.0 - down), (1.0 - across) * down, across * down]
}

/// A corner of the regular polygon in the unit circle, clockwise from the top, with y pointing down.
pub fn polygon_corner(corners: usize, corner: usize) -> [f64; 2] {
    let (sin, cos) = (TAU * corner as f64 / corners as f64).sin_cos();
    [sin, -cos]
}

/// Nested polygons around a centre. Between the centre and two neighbouring inputs, the weights are linear.
fn polygon(inputs: usize, rings: usize) -> Vec<(Vec<f64>, [f64; 2])> {
    let mut places = vec![(vec![1.0; inputs], [0.0; 2])];
    for ring in 1..=rings {
        for side in 0..inputs {
            let next = (side + 1) % inputs;
            let (from, to) = (polygon_corner(inputs, side), polygon_corner(inputs, next));
            for step in 0..ring {
                let (near, far) = ((ring - step) as f64, step as f64);
                let mut weights = vec![(rings - ring) as f64 / inputs as f64; inputs];
                weights[side] += near;
                weights[next] += far;
                places.push((weights, [0, 1].map(|axis| near * from[axis] + far * to[axis])));
            }
        }
    }
    // Spread out until the closest two unit squares just touch.
    let mut closest = f64::INFINITY;
    for (index, (_, a)) in places.iter().enumerate() {
        for (_, b) in &places[..index] {
            closest = closest.min((a[0] - b[0]).abs().max((a[1] - b[1]).abs()));
        }
    }
    places.into_iter().map(|(weights, place)| (weights, place.map(|x| x / closest))).collect()
}

/// The size of the grid that a view asks for.
pub fn grid_size(view: &View, inputs: usize) -> usize {
    view.grid_size.filter(|size| GRID_SIZES.contains(size)).unwrap_or(default_grid_size(inputs))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_square_has_bilinear_weights_and_its_inputs_at_the_corners() {
        let cells = grid(4, 5).unwrap();
        assert_eq!(span(&cells), [5.0, 5.0]);
        assert_eq!([0, 4, 20, 24].map(|index| cells[index].input()), [Some(0), Some(1), Some(2), Some(3)]);
        let cell = &cells[7];
        assert_eq!((cell.column, cell.row), (2.0, 1.0));
        for (weight, expected) in cell.weights.as_slice().iter().zip([0.375, 0.375, 0.125, 0.125]) {
            assert!((weight - expected).abs() < 1e-15);
        }
    }

    #[test]
    fn every_grid_shows_each_input_once_and_no_cells_overlap() {
        for inputs in 2..=MAX_INPUTS {
            for size in GRID_SIZES {
                let cells = grid(inputs, size).unwrap();
                let triangular = size * (size + 1) / 2;
                let expected = [size, triangular, size * size].get(inputs - 2).copied();
                assert_eq!(cells.len(), expected.unwrap_or(1 + inputs * (triangular - size)));
                let mut shown: Vec<usize> = cells.iter().filter_map(Cell::input).collect();
                shown.sort_unstable();
                assert_eq!(shown, Vec::from_iter(0..inputs));
                for (index, a) in cells.iter().enumerate() {
                    assert!(a.column >= 0.0 && a.row >= 0.0);
                    for b in &cells[..index] {
                        assert!((a.column - b.column).abs().max((a.row - b.row).abs()) > 0.999);
                        assert_ne!(a.weights, b.weights);
                    }
                }
            }
        }
    }

    #[test]
    fn sizes_and_counts_out_of_range_are_refused() {
        assert!(grid(4, 1).unwrap_err().to_string().contains("2 to 9 shapes along an edge, not 1"));
        assert!(grid(4, 10).is_err() && grid(1, 5).is_err() && grid(9, 5).is_err());
    }
}
