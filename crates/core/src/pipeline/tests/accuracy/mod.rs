//! The accuracy of the default solve. The bounds lie just beyond the worst of eight seeds of the solver, so that
//! rounding does not fail them, and a worse matcher does. Tighten them when it gets better.

mod bodies;
mod figures;
mod rigs;

use rayon::prelude::*;

use self::figures::{BIPED, QUADRUPED, Variety};
use super::{egg, gap, registered, solved};
use crate::model::{Axis, Options};
use crate::testing::{Point, errors, reshaped, sphere};

/// A match with a larger error has a limb in another's place, in % of √area.
const WRONG: f64 = 8.0;

#[derive(Debug)]
struct Accuracy {
    wrong: usize,
    /// The mean error of the others, in % of √area.
    error: f64,
    /// How many of those are called unsure.
    needless_doubts: usize,
}

/// Matches so many pairs of each skeleton. Those that are not scrambled are said to share their up.
fn accuracy(variety: Variety, pairs: u64) -> Accuracy {
    let options = Options { up: (!variety.is_scrambled).then_some(Axis::Y), ..Options::default() };
    let outcome = |number: u64| {
        let skeleton = if number < pairs { BIPED } else { QUADRUPED };
        let [one, other] = [0, 1].map(|side| skeleton.figure(variety, 2 * (number % pairs) + side));
        let session = solved(&[&one.mesh, &other.mesh], options.clone());
        let error = errors(&other.mesh, &session.vertex_map(0, 1).unwrap(), &one.truth(&other)).0;
        (100.0 * error, session.solution.doubt.is_some())
    };
    let right: Vec<(f64, bool)> = (0..2 * pairs).into_par_iter().map(outcome).filter(|pair| pair.0 < WRONG).collect();
    Accuracy {
        wrong: 2 * pairs as usize - right.len(),
        error: right.iter().map(|pair| pair.0).sum::<f64>() / right.len() as f64,
        needless_doubts: right.iter().filter(|pair| pair.1).count(),
    }
}

#[test]
fn poses_of_one_build_are_matched_closely_and_surely() {
    let found = accuracy(Variety { build: 0.0, pose: 1.0, is_scrambled: true }, 4);
    assert!(found.wrong == 0 && found.error < 1.47 && found.needless_doubts <= 1, "{found:?}");
}

#[test]
fn unlike_builds_are_matched_limb_to_limb_by_shape_alone() {
    let found = accuracy(Variety { build: 0.35, pose: 1.0, is_scrambled: true }, 10);
    assert!(found.wrong <= 2 && found.error < 2.65 && found.needless_doubts <= 6, "{found:?}");
}

#[test]
fn very_unlike_builds_are_matched_by_how_they_stand() {
    let found = accuracy(Variety { build: 0.5, pose: 0.5, is_scrambled: false }, 3);
    assert!(found.wrong <= 2 && found.error < 3.35, "{found:?}");
}

#[test]
fn a_closed_mesh_still_covers_an_open_sheet() {
    let mut sheet = reshaped(&sphere(4), |p| Point::new(2.0 * p.x, p.y, 0.3 * p.z));
    sheet.triangles.retain(|triangle| triangle.iter().any(|&vertex| sheet.positions[vertex as usize][2] > 1e-9));
    sheet.positions.iter_mut().filter(|point| point[2] < 0.0).for_each(|point| *point = [0.0, 0.0, 0.3]);
    // As a layer, the sheet's own triangles would cover it, whatever the match.
    let shape = registered(&solved(&[&egg(4), &sheet], Options { layered: Some(false), ..Options::default() }), 1);
    assert!(gap(&sheet, &shape) < 0.008, "{}", gap(&sheet, &shape));
}
