//! From pixels to tokens.

use std::array;

use crate::error::Error;
use crate::products::{Dense, Precision};
use crate::sizes::{PATCH, Token, WIDTH};
use crate::tensors::Tensors;
use crate::weights::Affine;

/// The patches along a side of the pictures that the places were learnt on.
const GRID: usize = 37;
/// ImageNet's mean and deviation of each channel.
const CHANNELS: [(f32, f32); 3] = [(0.485, 0.229), (0.456, 0.224), (0.406, 0.225)];

pub(crate) struct Embedding {
    projection: Dense,
    /// The class token, with its place added.
    class: Token,
    places: Vec<Token>,
}

impl Embedding {
    pub fn read(tensors: &Tensors) -> Result<Self, Error> {
        let places = tensors.get("embeddings.position_embeddings", (1 + GRID * GRID) * WIDTH)?;
        let (places, _) = places.as_chunks::<WIDTH>();
        let class = tensors.token("embeddings.cls_token")?;
        let projection = Affine::read(tensors, "embeddings.patch_embeddings.projection", 3 * PATCH * PATCH, WIDTH)?;
        Ok(Self {
            projection: Dense::new(projection, Precision::Single),
            class: array::from_fn(|k| class[k] + places[0][k]),
            places: places[1..].to_vec(),
        })
    }

    /// The class token, and then a token for each of the patches.
    pub fn tokens(&self, pixels: &[[u8; 3]], side: usize, patches: &[u32]) -> Vec<Token> {
        let cells = patches.iter().map(|&patch| (patch as usize / side, patch as usize % side));
        let mut values = Vec::with_capacity(patches.len() * 3 * PATCH * PATCH);
        for (row, column) in cells.clone() {
            for (channel, (mean, deviation)) in CHANNELS.into_iter().enumerate() {
                for y in row * PATCH..(row + 1) * PATCH {
                    let line = &pixels[(y * side + column) * PATCH..][..PATCH];
                    values.extend(line.iter().map(|pixel| (f32::from(pixel[channel]) / 255.0 - mean) / deviation));
                }
            }
        }
        let mut tokens = vec![self.class; 1 + patches.len()];
        self.projection.apply(&values, tokens[1..].as_flattened_mut());
        for (token, (row, column)) in tokens[1..].iter_mut().zip(cells) {
            for (y, down) in taps(row, side) {
                for (x, across) in taps(column, side) {
                    for (value, place) in token.iter_mut().zip(&self.places[y * GRID + x]) {
                        *value += down * across * place;
                    }
                }
            }
        }
        tokens
    }
}

/// The four learnt rows or columns about one of `side`, with their weights in PyTorch's bicubic interpolation.
fn taps(cell: usize, side: usize) -> [(usize, f32); 4] {
    const A: f32 = -0.75;
    let at = (cell as f32 + 0.5) * GRID as f32 / side as f32 - 0.5;
    [-1.0, 0.0, 1.0, 2.0].map(|step| {
        let tap = at.floor() + step;
        let t = (at - tap).abs();
        let weight =
            if t <= 1.0 { ((A + 2.0) * t - (A + 3.0)) * t * t + 1.0 } else { A * (((t - 5.0) * t + 8.0) * t - 4.0) };
        (tap.clamp(0.0, (GRID - 1) as f32) as usize, weight)
    })
}
