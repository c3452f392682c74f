//! A good plan between any two spaces, in about the time of one descent.

use super::descent::Descent;
use super::pyramid::{Effort, Pyramid};
use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::Plan;

pub(crate) fn plan(source: &Space, target: &Space, cancel: &Cancel) -> Result<Plan> {
    let effort = Effort { samples: 60, starts: 17, tolerance: 1e-3 };
    Ok(Pyramid::new(source, effort, cancel)?.search(&Pyramid::new(target, effort, cancel)?, effort, cancel)?.0)
}

pub(crate) fn from_start(mut descent: Descent, cancel: &Cancel) -> Result<Plan> {
    descent.run_damped(1000, 1e-7, cancel).map(|_| descent.into_plan())
}
