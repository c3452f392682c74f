//! One layer of the transformer on the processor: attention, and then a perceptron.

use rten_simd::{SimdOp, SimdUnaryOp};
use rten_vecmath::{Gelu, Normalize, NormalizeOptions, Softmax, Sum, SumSquareSub};

use crate::products::{Dense, Factor, Precision};
use crate::sizes::{HEAD, HIDDEN, Token, WIDTH};
use crate::weights::{Norm, Weights};

/// So many tokens attend at once, so that their scores stay in the processor's cache.
const BLOCK: usize = 48;
/// The numbers of a token's query, key and value.
const ROLES: usize = 3 * WIDTH;

pub(crate) struct Layer {
    precision: Precision,
    norms: [Norm; 2],
    roles: Dense,
    join: Dense,
    widen: Dense,
    narrow: Dense,
}

/// Memory that all layers use in turn.
pub(crate) struct Scratch {
    normed: Vec<Token>,
    change: Vec<Token>,
    hidden: Vec<f32>,
    scores: Vec<f32>,
}

impl Scratch {
    pub fn new(count: usize) -> Self {
        let tokens = || vec![[0.0; WIDTH]; count];
        Self { normed: tokens(), change: tokens(), hidden: vec![0.0; count * HIDDEN], scores: vec![0.0; count * BLOCK] }
    }
}

impl Norm {
    const EPSILON: f32 = 1e-6;

    pub fn apply(&self, token: &mut Token) {
        let mean = Sum::new(token).dispatch() / WIDTH as f32;
        let variance = SumSquareSub::new(token, mean).dispatch() / WIDTH as f32;
        let options = NormalizeOptions {
            pre_scale_bias: mean,
            scale: (variance + Self::EPSILON).sqrt().recip(),
            element_scale: Some(&self.scale),
            bias: 0.0,
            element_bias: Some(&self.bias),
        };
        Normalize::new_mut(token, options).dispatch();
    }
}

impl Layer {
    pub fn new(Weights { norms, roles, join, widen, narrow }: Weights, precision: Precision) -> Self {
        let [roles, join, widen, narrow] = [roles, join, widen, narrow].map(|map| Dense::new(map, precision));
        Self { precision, norms, roles, join, widen, narrow }
    }

    pub fn apply(&self, tokens: &mut [Token], scratch: &mut Scratch) {
        for (norm, step) in self.norms.iter().zip([Self::attend, Self::perceive]) {
            scratch.normed.copy_from_slice(tokens);
            scratch.normed.iter_mut().for_each(|token| norm.apply(token));
            step(self, scratch);
            tokens
                .as_flattened_mut()
                .iter_mut()
                .zip(scratch.change.as_flattened())
                .for_each(|(sum, more)| *sum += more);
        }
    }

    fn attend(&self, Scratch { normed, change, hidden, scores }: &mut Scratch) {
        let count = normed.len();
        self.roles.apply(normed.as_flattened(), hidden);
        let mut answers = [[0.0; HEAD]; BLOCK];
        for head in (0..WIDTH).step_by(HEAD) {
            let [queries, keys, values] = [0, 1, 2].map(|role| &hidden[role * WIDTH + head..]);
            let keys = Factor::new(keys, [HEAD, count], [1, ROLES], self.precision);
            let values = Factor::new(values, [count, HEAD], [ROLES, 1], self.precision);
            for (queries, block) in queries.chunks(BLOCK * ROLES).zip(normed.chunks_mut(BLOCK)) {
                let (scores, answers) = (&mut scores[..block.len() * count], &mut answers[..block.len()]);
                keys.multiply(queries, ROLES, None, scores);
                for row in scores.chunks_mut(count) {
                    Softmax::new_mut(row).dispatch();
                }
                values.multiply(scores, count, None, answers.as_flattened_mut());
                for (token, answer) in block.iter_mut().zip(answers) {
                    token[head..][..HEAD].copy_from_slice(answer);
                }
            }
        }
        self.join.apply(normed.as_flattened(), change.as_flattened_mut());
    }

    fn perceive(&self, Scratch { normed, change, hidden, .. }: &mut Scratch) {
        self.widen.apply(normed.as_flattened(), hidden);
        Gelu {}.map_mut(hidden);
        self.narrow.apply(hidden, change.as_flattened_mut());
    }
}
