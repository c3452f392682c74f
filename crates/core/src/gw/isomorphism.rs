//! Recognising a renamed copy of a graph, which descents miss where it has symmetries, as a ring has.
//!
//! Colour refinement (Weisfeiler and Leman, 1968) tells nodes apart by their neighbours. Where it cannot, one node of
//! each graph is singled out, and it goes on. That never fails on a forest, and seldom otherwise.

use std::hash::BuildHasher;

use rustc_hash::FxHashMap;

use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Lists;
use crate::transport::Plan;

/// The most links that are visited in all. It bounds the time on large graphs with many symmetries.
const MOST_WORK: usize = 100_000_000;

type Links = Lists<(u32, u32)>;

fn hash(value: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(value)
}

fn classes(colours: &[u64]) -> Vec<u64> {
    let mut sorted = colours.to_vec();
    sorted.sort_unstable();
    sorted
}

/// Refines both colourings until they are stable. `false` if they come to differ, or the work runs out.
fn refine(links: &[Links; 2], colours: &mut [Vec<u64>; 2], work: &mut usize) -> bool {
    let mut count = 0;
    loop {
        for (links, colours) in links.iter().zip(colours.iter_mut()) {
            let of_links = |node: usize| {
                links
                    .of(node)
                    .iter()
                    .map(|&(other, weight)| hash((colours[other as usize], weight)))
                    .fold(0, u64::wrapping_add)
            };
            *work += (0..colours.len()).map(|node| 8 + links.of(node).len()).sum::<usize>();
            *colours = (0..colours.len()).map(|node| hash((colours[node], of_links(node)))).collect();
        }
        let sorted = classes(&colours[0]);
        if sorted != classes(&colours[1]) || *work > MOST_WORK {
            return false;
        }
        if std::mem::replace(&mut count, sorted.chunk_by(|a, b| a == b).count()) == count {
            return true;
        }
    }
}

/// A one-to-one plan that keeps every entry of the gauge and every mass, if one is found.
pub(crate) fn isomorphism(source: &Space, target: &Space, cancel: &Cancel) -> Result<Option<Plan>> {
    let count = source.len();
    if count != target.len() {
        return Ok(None);
    }
    let of_space = |space: &Space| {
        Lists::from_fn(count, |node, links| {
            links.extend(
                (0..)
                    .zip(space.gauge().row(node))
                    .filter(|link| *link.1 != 0.0)
                    .map(|(other, weight)| (other, weight.to_bits())),
            )
        })
    };
    let (links, mut work) = ([source, target].map(of_space), 0);
    let mut colours = [source, target]
        .map(|space| space.masses().iter().map(|&mass| u64::from((mass as f32).to_bits())).collect::<Vec<u64>>());
    if !refine(&links, &mut colours, &mut work) {
        return Ok(None);
    }
    while let Some(&[shared, _]) = classes(&colours[0]).array_windows().find(|[a, b]| a == b) {
        cancel.check()?;
        let members = |side: usize| (0..count).filter(|&node| colours[side][node] == shared).collect::<Vec<_>>();
        let node = members(0)[0];
        let singled_out = members(1).into_iter().find_map(|partner| {
            let mut trial = colours.clone();
            (trial[0][node], trial[1][partner]) = (!shared, !shared);
            refine(&links, &mut trial, &mut work).then_some(trial)
        });
        let Some(refined) = singled_out else { return Ok(None) };
        colours = refined;
    }
    let partners: FxHashMap<u64, u32> = colours[1].iter().copied().zip(0..).collect();
    Ok(Some(Plan::new(
        count,
        count,
        (0..).zip(&colours[0]).zip(source.masses()).map(|((node, colour), &mass)| (node, partners[colour], mass)),
    )))
}
