//! The parts of an input that are hatched: those without a partner, and those whose match is in doubt.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::kd_tree::KdTree;
use crate::model::{Doubt, Session};

/// The bits of a vertex's marks, as `surface.wgsl` has them.
pub const LONE: u8 = 1;
pub const IN_DOUBT: u8 = 2;

/// Two candidates differ where they have a sample farther apart than this, in √area.
const APART: f64 = 0.15;

/// For each vertex of an input's file, its marks.
pub fn marks(session: &Session, input: usize, cancel: &Cancel) -> Result<Vec<u8>> {
    let mut marks = vec![0; session.inputs[input].point_count()];
    let (found, mesh) = (session.solution.findings.get(input), session.inputs[input].mesh());
    let lone = found.into_iter().flat_map(|found| &found.lone_parts).flat_map(|part| &part.vertices);
    lone.for_each(|&vertex| marks[vertex as usize] = LONE);
    let doubted: Vec<bool> = match (&session.solution.doubt, found, mesh) {
        (
            &Some(Doubt::Astray { input: own, region } | Doubt::LooksOtherwise { input: own, region }),
            Some(found),
            _,
        ) if own == input => found.regions.iter().map(|&own| own == region as u8).collect(),
        (&Some(Doubt::CloseCall { input: own, rival }), _, Some(mesh)) if own == input => {
            let [best, rival] = [0, rival].map(|candidate| &session.solution.candidates[candidate].places[input]);
            let (tree, apart) = (KdTree::new(best, cancel)?, APART * mesh.area().sqrt());
            let differs =
                |k: usize| (0..3).map(|axis| (best[k][axis] - rival[k][axis]).powi(2)).sum::<f64>().sqrt() > apart;
            mesh.positions.iter().map(|&point| differs(tree.nearest(point) as usize)).collect()
        }
        _ => Vec::new(),
    };
    marks.iter_mut().zip(doubted).filter(|vertex| vertex.1).for_each(|(marks, _)| *marks |= IN_DOUBT);
    Ok(marks)
}
