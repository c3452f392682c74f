//! Attributes over time, and the operations that place a prim.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};

use crate::error::{Error, Result};
use crate::io::formats::usd::layer::Spec;
use crate::io::limits;
use crate::io::text::quoted;

const RESET: &str = "!resetXformStack!";

pub(super) fn usable(numbers: &[f64]) -> Result<&[f64]> {
    numbers.iter().try_for_each(|&x| limits::usable(x).map(drop)).map(|()| numbers)
}

/// An attribute's numbers at a time, or else its plain value. Quaternions take the short way.
pub(super) fn numbers_at(attribute: &Spec, time: Option<f64>) -> Vec<f64> {
    let samples = attribute.field("timeSamples").samples();
    let Some(time) = time.filter(|_| !samples.is_empty()) else { return attribute.value().numbers().to_vec() };
    let next = samples.partition_point(|sample| sample.0 <= time);
    let ((start, from), (end, to)) = (&samples[next.saturating_sub(1)], &samples[next.min(samples.len() - 1)]);
    let (mut numbers, to) = (from.numbers().to_vec(), to.numbers());
    if end > start && numbers.len() == to.len() {
        for (from, to) in numbers.chunks_mut(4).zip(to.chunks(4)) {
            let is_opposite =
                attribute.kind().starts_with("quat") && from.iter().zip(to).map(|(a, b)| a * b).sum::<f64>() < 0.0;
            let share = (time - start) / (end - start);
            from.iter_mut().zip(to).for_each(|(x, &to)| *x += share * (if is_opposite { -to } else { to } - *x));
        }
    }
    numbers
}

/// The times of its samples.
pub(super) fn times(attribute: &Spec) -> impl Iterator<Item = f64> {
    attribute.field("timeSamples").samples().iter().map(|sample| sample.0)
}

/// Whether its parents do not move it.
pub(super) fn is_reset(prim: &Spec) -> bool {
    prim.get("xformOpOrder").texts().iter().any(|name| name == RESET)
}

/// Each with its name, its attribute, and whether it is inverted.
pub(super) fn operations(prim: &Spec) -> impl Iterator<Item = (&str, &Spec, bool)> {
    let names = prim.get("xformOpOrder").texts().rsplit(|name| name == RESET).next().unwrap_or_default();
    names.iter().filter_map(|listed| {
        let name = listed.trim_start_matches("!invert!");
        Some((name, prim.properties.get(name)?, name != listed))
    })
}

/// Its transform to its parent's coordinates.
pub(super) fn local(prim: &Spec, time: Option<f64>) -> Result<Matrix4<f64>> {
    let mut product = Matrix4::identity();
    for (name, attribute, is_inverted) in operations(prim) {
        let step = operation(name.split(':').nth(1).unwrap_or_default(), &numbers_at(attribute, time));
        let step = step.and_then(|step| if is_inverted { step.try_inverse() } else { Some(step) });
        product *= step.ok_or_else(|| Error::Data(format!("its operation {} is no transform", quoted(name))))?;
    }
    usable(product.as_slice()).map(drop).map(|()| product)
}

fn operation(kind: &str, numbers: &[f64]) -> Option<Matrix4<f64>> {
    let (action, axes) = kind.split_at(kind.trim_end_matches(['X', 'Y', 'Z']).len());
    let axes: Vec<usize> = axes.bytes().map(|axis| usize::from(axis - b'X')).collect();
    let vector = |rest: f64| match (numbers, &axes[..]) {
        (&[x, y, z], _) => Some(Vector3::new(x, y, z)),
        (&[one], &[axis]) => Some(Vector3::from_fn(|row, _| if row == axis { one } else { rest })),
        _ => None,
    };
    match (action, numbers) {
        (_, []) => Some(Matrix4::identity()),
        ("translate", _) => Some(Matrix4::new_translation(&vector(0.0)?)),
        ("scale", _) => Some(Matrix4::new_nonuniform_scaling(&vector(1.0)?)),
        ("rotate", _) => {
            let angles = vector(0.0)?.map(f64::to_radians);
            Some(axes.iter().rev().map(|&axis| Matrix4::new_rotation(Vector3::ith(axis, angles[axis]))).product())
        }
        ("orient", &[w, x, y, z]) => {
            Some(UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 0.0).unwrap_or_default().into())
        }
        ("transform", _) if numbers.len() == 16 => Some(Matrix4::from_column_slice(numbers)),
        _ => None,
    }
}
