//! Where the parts without a partner hang on the rest of their model, which is where they withdraw to.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::{DisjointSets, Lists, Triangle, Vector, parts, sides};
use crate::model::Findings;

/// How many points of the rest one root lies between.
pub(crate) const ANCHORS: usize = 8;
/// The most points of a border that are tried as anchors, and the most loose pieces that are tried for touching.
const MOST_TRIED: usize = 1024;

/// A point of a part without a partner.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    pub point: u32,
    /// Its part, among the [`lone_names`](Findings::lone_names).
    pub part: usize,
    /// A bit for each input that lacks it.
    pub lacking: u8,
    /// Whether it is of a piece that no edge joins to the rest. All that touch have one root.
    pub is_loose: bool,
    /// Whether the match has left it out, as it does a prop or a tail.
    pub is_unmatched: bool,
    /// Points of the rest, the nearest first, with their weights.
    pub anchors: [(u32, f32); ANCHORS],
}

impl Root {
    pub fn place(&self, of_point: impl Fn(usize) -> Vector) -> Vector {
        self.anchors.iter().map(|&(point, weight)| of_point(point as usize) * weight).sum()
    }
}

fn at(point: u32) -> [(u32, f32); ANCHORS] {
    std::array::from_fn(|k| (point, f32::from(k == 0)))
}

/// The roots of a mesh's lone points, rising. `point_of` leads from the file's vertices to them, and the last points are
/// the middles of the `splits`.
pub(crate) fn roots(
    (points, triangles): (&[Vector], &[Triangle]),
    (point_of, splits): (&[u32], &[[u32; 2]]),
    findings: &Findings,
    cancel: &Cancel,
) -> Result<Vec<Root>> {
    if findings.lone_parts.is_empty() {
        return Ok(Vec::new());
    }
    let (names, mut lone) = (findings.lone_names(), vec![None::<(Root, Option<u32>)>; points.len()]);
    for found in &findings.lone_parts {
        let part = names.iter().position(|&name| name == found.name).unwrap_or(0);
        let (grip, is_unmatched) = (found.grip.map(|grip| point_of[grip as usize]), found.is_unmatched());
        for point in found.vertices.iter().map(|&vertex| point_of[vertex as usize]) {
            let new = Root { point, part, lacking: 0, is_loose: false, is_unmatched, anchors: at(point) };
            let root = &mut lone[point as usize].get_or_insert((new, grip)).0;
            found.lacking.iter().for_each(|input| root.lacking |= 1 << input);
        }
    }
    for (point, ends) in (points.len() - splits.len()..).zip(splits) {
        let of_ends = lone[ends[0] as usize].filter(|_| lone[ends[1] as usize].is_some());
        lone[point] = of_ends.map(|(root, grip)| (Root { point: point as u32, ..root }, grip));
    }
    let is_lone = |point: u32| lone[point as usize].is_some();
    let ground: Vec<u32> = (0..points.len() as u32).filter(|&point| !is_lone(point)).collect();
    if ground.is_empty() {
        return Ok(Vec::new());
    }
    let (piece_of, count) = parts(points.len(), sides(triangles).filter(|edge| edge.iter().all(|&end| is_lone(end))));
    let members = (0..points.len() as u32).filter(|&point| is_lone(point));
    let members = Lists::new(count, members.map(|point| (piece_of[point as usize], point)));
    let leaving = sides(triangles).flat_map(|[a, b]| [[a, b], [b, a]]).filter(|&[a, b]| is_lone(a) && !is_lone(b));
    let borders = Lists::new(count, leaving.map(|[a, b]| (piece_of[a as usize], b)));

    let (mut found, mut loose) = (Vec::new(), Vec::new());
    for piece in (0..count).filter(|&piece| !members.of(piece).is_empty()) {
        cancel.check()?;
        let mut border = borders.of(piece).to_vec();
        border.sort_unstable();
        border.dedup();
        let own = members.of(piece).iter().filter_map(|&point| lone[point as usize]);
        match own.clone().find_map(|point| point.1) {
            Some(grip) => found.extend(own.map(|point| Root { anchors: at(grip), is_loose: true, ..point.0 })),
            None if border.is_empty() => loose.push(members.of(piece)),
            None => {
                let spread = spread_out(points, &border);
                found.extend(
                    own.map(|(root, _)| Root { anchors: between(points, root.point, &border, spread), ..root }),
                );
            }
        }
    }
    let place = |point: u32| <[f64; 3]>::from(points[point as usize].cast());
    let tree = KdTree::new(&ground.iter().map(|&point| place(point)).collect::<Vec<_>>(), cancel)?;
    let nearest = |place: Vector| ground[tree.nearest(place.cast().into()) as usize];
    for group in touching(points, &loose) {
        // Its root is where it comes closest to the rest. That of glasses, which touch nose and ears, is within the head.
        let (mut sum, mut total) = (Vector::zeros(), 0.0);
        for point in group.iter().step_by(1 + group.len() / MOST_TRIED).map(|&point| points[point as usize]) {
            let weight = ((points[nearest(point) as usize] - point).norm_squared() / 1e-4 + 1.0).powi(-4).max(1e-30);
            (sum, total) = (sum + point * weight, total + weight);
        }
        let anchors = at(nearest(sum / total));
        found.extend(
            group.iter().filter_map(|&point| Some(Root { anchors, is_loose: true, ..lone[point as usize]?.0 })),
        );
    }
    found.sort_unstable_by_key(|root| root.point);
    Ok(found)
}

/// Points of a border that lie far apart.
fn spread_out(points: &[Vector], border: &[u32]) -> [u32; ANCHORS] {
    let mut chosen = [border[0]; ANCHORS];
    for next in 1..ANCHORS {
        let gap = |point: &u32| {
            chosen.iter().map(|&other| (points[other as usize] - points[*point as usize]).norm().to_bits()).min()
        };
        chosen[next] = border.iter().copied().max_by_key(gap).unwrap_or(border[0]);
    }
    chosen
}

/// A place on a skin across a border, by Shepard's weights. The border's nearest point takes the first one's place.
fn between(points: &[Vector], point: u32, border: &[u32], mut spread: [u32; ANCHORS]) -> [(u32, f32); ANCHORS] {
    let square = |other: u32| (points[other as usize] - points[point as usize]).norm_squared() + 1e-12;
    let tried = border.iter().copied().step_by(1 + border.len() / MOST_TRIED);
    spread[0] = tried.min_by_key(|&other| square(other).to_bits()).unwrap_or(spread[0]);
    let total: f32 = spread.iter().map(|&other| 1.0 / square(other)).sum();
    spread.map(|other| (other, 1.0 / (square(other) * total)))
}

/// The points of the pieces whose boxes meet, together.
fn touching(points: &[Vector], pieces: &[&[u32]]) -> Vec<Vec<u32>> {
    let bounds = |piece: &&[u32]| {
        let places = piece.iter().map(|&point| points[point as usize]);
        places.fold([Vector::repeat(f32::MAX), Vector::repeat(f32::MIN)], |[low, high], p| [low.inf(&p), high.sup(&p)])
    };
    let (boxes, mut sets): (Vec<_>, _) =
        (pieces.iter().take(MOST_TRIED).map(bounds).collect(), DisjointSets::new(pieces.len()));
    for (a, one) in boxes.iter().enumerate() {
        let meets = |other: &[Vector; 2]| (one[0].sup(&other[0]) - one[1].inf(&other[1])).max() < 1e-3;
        (0..a).filter(|&b| meets(&boxes[b])).for_each(|b| sets.join(a as u32, b as u32));
    }
    let mut groups = vec![Vec::new(); pieces.len()];
    (0..).zip(pieces).for_each(|(number, piece)| groups[sets.root(number) as usize].extend_from_slice(piece));
    groups.retain(|group| !group.is_empty());
    groups
}
