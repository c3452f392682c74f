//! A layer as steps of `steps.wgsl`.

use crate::sizes::{HEAD, HIDDEN, WIDTH};
use crate::weights::Weights;

const HEADS: usize = WIDTH / HEAD;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Norm,
    Softmax,
    /// Of two matrices of the work. Those after it are affine maps.
    Product,
    Dense,
    /// With GELU.
    Widen,
    /// Onto what is there.
    Add,
}

/// Where a matrix starts, and how far apart its rows, its columns and those of each head are.
type View = [usize; 4];

pub(super) struct Step {
    kind: Kind,
    /// The rows and columns of the result, and the length of a sum.
    sizes: [usize; 3],
    /// The two factors and the result.
    views: [View; 3],
    heads: usize,
}

impl Step {
    pub fn words(&self) -> Vec<u32> {
        let words = [self.kind as usize].into_iter().chain(self.sizes).chain(self.views.into_iter().flatten());
        words.map(|word| word as u32).collect()
    }

    pub fn groups(&self) -> [u32; 3] {
        let ([rows, columns, _], is_by_rows) = (self.sizes, matches!(self.kind, Kind::Norm | Kind::Softmax));
        let [down, across] =
            if is_by_rows { [rows.div_ceil(256), 1] } else { [rows.div_ceil(64), columns.div_ceil(64)] };
        [down, across, self.heads].map(|count| count as u32)
    }
}

/// All numbers of a layer in a row, and where its two norms and four maps start.
pub(super) fn flattened(Weights { norms, roles, join, widen, narrow }: &Weights) -> (Vec<f32>, [usize; 6]) {
    let [first, second] = norms.each_ref().map(|norm| [&norm.scale[..], &norm.bias]);
    let [roles, join, widen, narrow] = [roles, join, widen, narrow].map(|map| [&map.matrix[..], &map.bias]);
    let mut numbers = Vec::new();
    let starts = [first, second, roles, join, widen, narrow].map(|parts| {
        let start = numbers.len();
        parts.iter().for_each(|part| numbers.extend_from_slice(part));
        start
    });
    (numbers, starts)
}

/// How many numbers the work on so many tokens takes. It starts with the tokens.
pub(super) fn room(count: usize) -> usize {
    count * (2 * WIDTH + HIDDEN + HEADS * count)
}

pub(super) fn of_layer(count: usize, [first, second, roles, join, widen, narrow]: [usize; 6]) -> [Step; 9] {
    let rows = |start: usize, width: usize| [start * count, width, 1, HEAD];
    let (tokens, normed, hidden) = (rows(0, WIDTH), rows(WIDTH, WIDTH), rows(2 * WIDTH, HIDDEN));
    let role = |number: usize| [hidden[0] + number * WIDTH, HIDDEN, 1, HEAD];
    // By columns, so that neighbouring threads of the softmax read neighbouring numbers.
    let scores = [(2 * WIDTH + HIDDEN) * count, 1, count, count * count];
    let map = |kind, left, (start, from, to), out| Step {
        kind,
        sizes: [count, to, from],
        views: [left, [start, 1, from, 0], out],
        heads: 1,
    };
    let by_heads = |kind, [from, to]: [usize; 2], views| Step { kind, sizes: [count, to, from], views, heads: HEADS };
    [
        map(Kind::Norm, tokens, (first, 0, WIDTH), normed),
        map(Kind::Dense, normed, (roles, WIDTH, 3 * WIDTH), hidden),
        by_heads(Kind::Product, [HEAD, count], [role(0), [role(1)[0], 1, HIDDEN, HEAD], scores]),
        by_heads(Kind::Softmax, [0, count], [scores; 3]),
        by_heads(Kind::Product, [count, HEAD], [scores, role(2), normed]),
        map(Kind::Add, normed, (join, WIDTH, WIDTH), tokens),
        map(Kind::Norm, tokens, (second, 0, WIDTH), normed),
        map(Kind::Widen, normed, (widen, WIDTH, HIDDEN), hidden),
        map(Kind::Add, hidden, (narrow, HIDDEN, WIDTH), tokens),
    ]
}
