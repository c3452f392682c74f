//! The learnt numbers of a layer, before they are laid out for a device.

use crate::error::Error;
use crate::sizes::{HEAD, HIDDEN, Token, WIDTH};
use crate::tensors::Tensors;

/// An affine map of rows.
pub(crate) struct Affine {
    /// A row for each number of the result.
    pub matrix: Vec<f32>,
    pub bias: Vec<f32>,
}

impl Affine {
    pub fn read(tensors: &Tensors, name: &str, from: usize, to: usize) -> Result<Self, Error> {
        let matrix = tensors.get(&format!("{name}.weight"), from * to)?;
        Ok(Self { matrix, bias: tensors.get(&format!("{name}.bias"), to)? })
    }

    /// How many numbers it takes and gives.
    pub fn sizes(&self) -> [usize; 2] {
        [self.matrix.len() / self.bias.len(), self.bias.len()]
    }

    fn scaled(mut self, scales: Token) -> Self {
        let [from, _] = self.sizes();
        for ((row, bias), scale) in self.matrix.chunks_mut(from).zip(&mut self.bias).zip(scales) {
            row.iter_mut().chain([bias]).for_each(|value| *value *= scale);
        }
        self
    }
}

/// Layer normalisation.
pub(crate) struct Norm {
    pub scale: Token,
    pub bias: Token,
}

impl Norm {
    pub fn read(tensors: &Tensors, name: &str) -> Result<Self, Error> {
        Ok(Self { scale: tensors.token(&format!("{name}.weight"))?, bias: tensors.token(&format!("{name}.bias"))? })
    }
}

pub(crate) struct Weights {
    pub norms: [Norm; 2],
    /// To queries over √`HEAD`, keys and values, side by side.
    pub roles: Affine,
    /// This and `narrow` have the layer's scales in them.
    pub join: Affine,
    pub widen: Affine,
    pub narrow: Affine,
}

impl Weights {
    pub fn read(tensors: &Tensors, number: usize) -> Result<Self, Error> {
        let name = |part: &str| format!("encoder.layer.{number}.{part}");
        let affine = |part: &str, from, to| Affine::read(tensors, &name(part), from, to);
        let mut roles =
            affine("attention.attention.query", WIDTH, WIDTH)?.scaled([(HEAD as f32).sqrt().recip(); WIDTH]);
        for role in ["key", "value"] {
            let Affine { matrix, bias } = affine(&format!("attention.attention.{role}"), WIDTH, WIDTH)?;
            roles.matrix.extend(matrix);
            roles.bias.extend(bias);
        }
        Ok(Self {
            norms: [Norm::read(tensors, &name("norm1"))?, Norm::read(tensors, &name("norm2"))?],
            roles,
            join: affine("attention.output.dense", WIDTH, WIDTH)?.scaled(tensors.token(&name("layer_scale1.lambda1"))?),
            widen: affine("mlp.fc1", WIDTH, HIDDEN)?,
            narrow: affine("mlp.fc2", HIDDEN, WIDTH)?.scaled(tensors.token(&name("layer_scale2.lambda1"))?),
        })
    }
}
