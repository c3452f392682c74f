//! Which of a swatch's tones lie on a triangle.

use std::collections::VecDeque;

use super::swatch::Swatch;
use crate::geometry::CornerUvs;
use crate::geometry::search::closest::barycentric;

/// The most texels along a side of one triangle that are visited, in sides of the swatch. More are repeats.
const REPEATS: f32 = 2.0;

/// The middle of a triangle, and places just within its corners.
pub(super) const SPREAD: [[f32; 3]; 4] = [[0.34, 0.33, 0.33], [0.9, 0.05, 0.05], [0.05, 0.9, 0.05], [0.05, 0.05, 0.9]];

/// The texel at some weights of a triangle's corners.
pub(super) fn texel_at(swatch: &Swatch, uvs: CornerUvs, weights: [f32; 3]) -> u32 {
    let [width, height] = swatch.size.map(|side| side as f32);
    let [x, y] = swatch.place([0, 1].map(|axis| (0..3).map(|k| uvs[k][axis] * weights[k]).sum()));
    let [column, row] = [(x * width).min(width - 1.0), (y * height).min(height - 1.0)].map(|at| at as u32);
    row * width as u32 + column
}

/// The texels whose middles a triangle covers, or else the one at its own middle; each with its place on the triangle.
pub(super) fn texels(swatch: &Swatch, uvs: CornerUvs) -> Vec<(u32, [f32; 3])> {
    let ([width, height], site) =
        (swatch.size.map(|side| side as f32), |weights| (texel_at(swatch, uvs, weights), weights));
    let places = uvs.map(|[u, v]| [u * width, (1.0 - v) * height, 0.0]);
    let [columns, rows] = [(0, width), (1, height)].map(|(axis, side)| {
        let [low, high] =
            [f32::min, f32::max].map(|pick| pick(pick(places[0][axis], places[1][axis]), places[2][axis]));
        let step = ((high - low) / (REPEATS * side)).max(1.0) as usize;
        ((low - 0.5).ceil() as i32..=(high - 0.5).floor() as i32).step_by(step)
    });
    let middles = rows.flat_map(|row| columns.clone().map(move |column| [column as f32 + 0.5, row as f32 + 0.5]));
    let within = middles.map(|middle| barycentric(&places, middle)).filter(|weights| weights.iter().all(|&x| x >= 0.0));
    let mut sites: Vec<_> = within.take(if swatch.image.is_some() { usize::MAX } else { 0 }).map(site).collect();
    if sites.is_empty() {
        // On a palette a face may lie along a line, through a gradient.
        sites.extend(SPREAD.map(site));
        sites.sort_by_key(|site| site.0);
        sites.dedup_by_key(|site| site.0);
    }
    sites
}

/// For each texel, itself if it is covered, or else one that is and lies near. Filtering reads beyond the faces.
pub(super) fn nearest_covered([width, height]: [usize; 2], is_covered: impl Fn(usize) -> bool) -> Vec<u32> {
    let mut sources: Vec<Option<u32>> =
        (0..width * height).map(|texel| is_covered(texel).then_some(texel as u32)).collect();
    let mut open: VecDeque<usize> = (0..sources.len()).filter(|&texel| sources[texel].is_some()).collect();
    while let Some(texel) = open.pop_front() {
        let (x, y) = (texel % width, texel / width);
        for (x, y) in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
            if x < width && y < height && sources[y * width + x].is_none() {
                sources[y * width + x] = sources[texel];
                open.push_back(y * width + x);
            }
        }
    }
    sources.into_iter().map(Option::unwrap_or_default).collect()
}
