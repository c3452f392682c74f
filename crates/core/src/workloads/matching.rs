//! The kernels of matching two meshes.

use std::hint::black_box;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Repaired;
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::graph::geodesics;
use crate::model::{Input, Posed};
use crate::registration::arap::{Cues, Fit, Schedule};
use crate::remeshing::surface_map::SurfaceMap;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::outer_surface;

/// Hands `run` each kernel under its name, on the first two of these meshes. A kernel says whether it succeeded.
pub fn matching_workloads(inputs: &[Input], run: &mut dyn FnMut(&str, &mut dyn FnMut() -> bool)) -> Result<()> {
    let cancel = Cancel::default();
    let shape = |posed: &Posed| {
        Hierarchy::new(
            outer_surface((posed, false), Repaired::sorted(&posed.flat.mesh, &[], &cancel)?, false, &cancel)?,
            0,
            &cancel,
        )
    };
    let shapes = inputs.iter().filter_map(Input::posed).take(2).map(shape).collect::<Result<Vec<_>>>()?;
    let (source, target) = (&shapes[0], &shapes[1]);
    let network = source.surface.network(&cancel)?;
    run("farthest points", &mut || Sampler::new(&network).grow(2048, &cancel).is_ok());
    run("geodesics", &mut || black_box(geodesics::distances(&network, &source.samples[..512], &cancel)).is_ok());
    let places = |patch: u32| (source.coarse().centres[patch as usize] - target.coarse().centres[0]).norm().to_bits();
    let mut fit = Fit::new(
        [source, target],
        &[((0..64).min_by_key(|&patch| places(patch)).unwrap_or(0), 0, 1.0)],
        &[],
        &Default::default(),
    )?;
    let schedule = Schedule { rounds: 12, first_reach: 0.1, last_reach: 0.04, cues: Cues::BUILD };
    run("trial fit", &mut || fit.clone().run(schedule, &cancel).is_ok());
    fit.run(schedule, &cancel)?;
    let map = SurfaceMap::draped(&fit, &cancel)?;
    run("closest points", &mut || black_box(map.projected(0, &cancel)).is_ok());
    Ok(())
}
