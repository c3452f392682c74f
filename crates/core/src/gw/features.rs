//! Features of points, for fused GW between inputs whose features and gauges are in any units.

use crate::error::{Error, Result};
use crate::gw::space::Space;
use crate::limits;
use crate::model::Input;
use crate::transport::{Matrix, kernels};

/// For each input a row for each point. Between random points their squared distance is about (1 − α) / α.
pub(crate) struct Features(pub Vec<Matrix>);

impl Features {
    /// There are none if no input has any.
    pub fn new(given: &[&[f64]], inputs: &[Input], alpha: Option<f64>) -> Result<Option<Self>> {
        let (share, wrong) = (alpha.unwrap_or(0.5), |fault: String| Err(Error::Usage(fault)));
        if given.iter().all(|own| own.is_empty()) {
            return if alpha.is_some() { wrong("alpha weighs features, and there are none".into()) } else { Ok(None) };
        }
        if !(0.0..=1.0).contains(&share) {
            return wrong(format!("alpha must be from 0 to 1, not {share}"));
        }
        let width =
            given.iter().zip(inputs).map(|(own, input)| own.len() / input.point_count()).max().unwrap_or(0).max(1);
        for (number, input) in inputs.iter().enumerate() {
            if given.get(number).is_none_or(|own| own.len() != width * input.point_count()) || input.mesh().is_some() {
                return wrong(format!(
                    "{} must be a cloud, graph or matrix with {width} features for each point",
                    input.name
                ));
            }
        }
        given.iter().copied().flatten().try_for_each(|&value| limits::usable(value).map(drop))?;
        let (rows, count) = (
            || given.iter().flat_map(|own| own.chunks(width)),
            inputs.iter().map(Input::point_count).sum::<usize>() as f64,
        );
        let mean: Vec<f64> = (0..width).map(|axis| rows().map(|row| row[axis]).sum::<f64>() / count).collect();
        let variance =
            rows().flat_map(|row| row.iter().zip(&mean)).map(|(x, mean)| (x - mean).powi(2)).sum::<f64>() / count;
        let factor = ((1.0 - share) / share.max(1e-4) / (2.0 * variance).max(1e-200)).sqrt();
        let scaled = |own: &&[f64]| {
            Matrix::from_fn(own.len() / width, width, |row, axis| {
                ((own[row * width + axis] - mean[axis]) * factor) as f32
            })
        };
        Ok(Some(Self(given.iter().map(scaled).collect())))
    }

    /// Half the linear term between two inputs, weighed like the variance of their gauges.
    pub fn linear(&self, inputs: [usize; 2], spaces: [&Space; 2]) -> Matrix {
        let ([from, to], weight) =
            (inputs.map(|input| &self.0[input]), (spaces[0].variance() + spaces[1].variance()).max(1e-12) / 2.0);
        let weights = vec![weight as f32; from.columns()];
        Matrix::from_fn(from.rows(), to.rows(), |row, column| {
            kernels::weighted_squared_distance(&weights, from.row(row), to.row(column))
        })
    }
}
