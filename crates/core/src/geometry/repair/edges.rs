//! Which faces meet at each edge.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::Triangle;

/// What lies across one side of a face.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Across(u32);

impl Across {
    /// No other face.
    pub const BORDER: Self = Self(u32::MAX);
    /// Two or more other faces.
    pub const SEVERAL: Self = Self(u32::MAX - 1);

    /// The one other face, and whether it is wound against this one.
    pub fn face(self) -> Option<(usize, bool)> {
        (self.0 < Self::SEVERAL.0).then_some(((self.0 >> 1) as usize, self.0 & 1 == 1))
    }
}

pub(super) struct Edges {
    /// For each face, its sides from corner k to corner k + 1. Repeated faces are left out of account.
    pub across: Vec<[Across; 3]>,
    /// The faces whose three vertices an earlier face has too, in no order and perhaps more than once.
    pub repeated: Vec<usize>,
}

/// A side of a face, filed under its lower vertex. Sorting brings equal edges, then equal faces, together.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    upper: u32,
    opposite: u32,
    /// Eight times the face, plus twice the side, plus one if it runs downwards.
    code: u32,
}

impl Edges {
    /// A counting sort of the sides, in linear time. No face may name a vertex twice.
    pub fn new(triangles: &[Triangle], vertices: usize, cancel: &Cancel) -> Result<Self> {
        let sides = |&[a, b, c]: &Triangle| [[a, b, c], [b, c, a], [c, a, b]];
        let mut ends = vec![0_u32; vertices];
        for triangle in triangles {
            cancel.check()?;
            for [from, to, _] in sides(triangle) {
                ends[from.min(to) as usize] += 1;
            }
        }
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut filed = vec![Side::default(); 3 * triangles.len()];
        for (face, triangle) in (0..).zip(triangles) {
            cancel.check()?;
            for (side, [from, to, opposite]) in (0..).zip(sides(triangle)) {
                let end = &mut ends[from.min(to) as usize];
                let code = 8 * face + 2 * side + u32::from(from > to);
                filed[*end as usize] = Side { upper: from.max(to), opposite, code };
                *end += 1;
            }
        }
        let mut edges = Self { across: vec![[Across::BORDER; 3]; triangles.len()], repeated: Vec::new() };
        let mut start = 0;
        for end in ends {
            cancel.check()?;
            let around = &mut filed[start..end as usize];
            around.sort_unstable();
            around.chunk_by(|a, b| a.upper == b.upper).for_each(|edge| edges.join(edge));
            start = end as usize;
        }
        Ok(edges)
    }

    fn join(&mut self, edge: &[Side]) {
        let copies = edge.array_windows().filter(|[a, b]| a.opposite == b.opposite);
        self.repeated.extend(copies.map(|[_, copy]| copy.code as usize / 8));
        let distinct = || edge.chunk_by(|a, b| a.opposite == b.opposite).map(|same| same[0].code);
        let mut set = |code: u32, across| self.across[code as usize / 8][code as usize / 2 % 4] = across;
        let mut codes = distinct();
        match (codes.next(), codes.next(), codes.next()) {
            (Some(a), Some(b), None) => {
                let against = u32::from(a % 2 == b % 2);
                set(a, Across(b / 8 * 2 + against));
                set(b, Across(a / 8 * 2 + against));
            }
            (_, _, Some(_)) => distinct().for_each(|code| set(code, Across::SEVERAL)),
            _ => {}
        }
    }
}
