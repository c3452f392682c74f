//! One layer of the transformer: attention, and then a perceptron.

use rten_gemm::GemmOptions;
use rten_simd::{SimdOp, SimdUnaryOp};
use rten_vecmath::{Gelu, Softmax};

use crate::error::Error;
use crate::parts::{Dense, Norm, matrix, multiply, pack};
use crate::sizes::{Token, WIDTH};
use crate::tensors::Tensors;

/// The numbers of a token that one head of attention takes.
const HEAD: usize = 64;
const HIDDEN: usize = 4 * WIDTH;
/// So many tokens attend at once, so that their scores stay in the processor's cache.
const BLOCK: usize = 48;

pub(crate) struct Layer {
    norms: [Norm; 2],
    scales: [Token; 2],
    /// To queries, keys and values.
    roles: [Dense; 3],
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

impl Layer {
    pub fn read(tensors: &Tensors, number: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("encoder.layer.{number}.{part}");
        let norm = |part| Norm::read(tensors, &name(part));
        let square = |part| Dense::read(tensors, &name(&format!("attention.{part}")), WIDTH, WIDTH);
        Ok(Self {
            norms: [norm("norm1")?, norm("norm2")?],
            scales: [tensors.token(&name("layer_scale1.lambda1"))?, tensors.token(&name("layer_scale2.lambda1"))?],
            roles: [square("attention.query")?, square("attention.key")?, square("attention.value")?],
            join: square("output.dense")?,
            widen: Dense::read(tensors, &name("mlp.fc1"), WIDTH, HIDDEN)?,
            narrow: Dense::read(tensors, &name("mlp.fc2"), HIDDEN, WIDTH)?,
        })
    }

    pub fn apply(&self, tokens: &mut [Token], scratch: &mut Scratch) {
        for (half, step) in [Self::attend, Self::perceive].into_iter().enumerate() {
            scratch.normed.copy_from_slice(tokens);
            scratch.normed.iter_mut().for_each(|token| self.norms[half].apply(token));
            step(self, scratch);
            for (token, change) in tokens.iter_mut().zip(&scratch.change) {
                for ((value, change), scale) in token.iter_mut().zip(change).zip(&self.scales[half]) {
                    *value += change * scale;
                }
            }
        }
    }

    fn attend(&self, Scratch { normed, change, hidden, scores }: &mut Scratch) {
        let count = normed.len();
        for (role, out) in self.roles.iter().zip(hidden.chunks_mut(count * WIDTH)) {
            role.apply(normed.as_flattened(), out);
        }
        let mut answers = [[0.0; HEAD]; BLOCK];
        for head in (0..WIDTH).step_by(HEAD) {
            let [queries, keys, values] = [0, 1, 2].map(|role| &hidden[role * count * WIDTH + head..]);
            let keys = pack(matrix(keys, [HEAD, count], [1, WIDTH]));
            let values = pack(matrix(values, [count, HEAD], [WIDTH, 1]));
            for (queries, block) in queries.chunks(BLOCK * WIDTH).zip(normed.chunks_mut(BLOCK)) {
                let rows = block.len();
                let (scores, answers) = (&mut scores[..rows * count], &mut answers[..rows]);
                let damped = GemmOptions { alpha: (HEAD as f32).sqrt().recip(), ..GemmOptions::default() };
                multiply(matrix(queries, [rows, HEAD], [WIDTH, 1]), &keys, damped, scores);
                for row in scores.chunks_mut(count) {
                    Softmax::new_mut(row).dispatch();
                }
                let shares = matrix(scores, [rows, count], [count, 1]);
                multiply(shares, &values, GemmOptions::default(), answers.as_flattened_mut());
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
