//! The kernels of matching, and one change of weights.

use std::hint::black_box;
use std::sync::Arc;

use nalgebra::{Rotation3, Vector3};

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::farthest::Sampler;
use crate::geometry::{Mesh, Repaired, geodesics};
use crate::interpolation::{Morph, Shape};
use crate::model::{Common, Coordinates, Embedding, Frame, Input, Options, Registration, Session, Solution, Weights};
use crate::picture::shading::Shaded;
use crate::pipeline;
use crate::registration::arap::{Cues, Fit, Schedule};
use crate::remeshing::surface_map::SurfaceMap;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::outer_surface;

/// A tube of length 4, bent at its middle by `angle` and then turned in space by `spin`.
pub(crate) fn arm(angle: f64, spin: f64, rings: u32, around: u32) -> Mesh {
    let point = |k: u32| {
        let along = 4.0 * f64::from(k / around) / f64::from(rings - 1) - 2.0;
        let (sin, cos) = (std::f64::consts::TAU * f64::from(k % around) / f64::from(around)).sin_cos();
        let bend = Rotation3::new(Vector3::z() * angle * (along * 2.0 + 0.5).clamp(0.0, 1.0));
        (Rotation3::new(Vector3::new(1.0, 2.0, 3.0) * spin) * bend * Vector3::new(along, 0.1 * cos, 0.1 * sin)).into()
    };
    let quad = |k: u32| {
        let next = k - k % around + (k + 1) % around;
        [[k, next, next + around], [k, next + around, k + around]]
    };
    let triangles = (0..(rings - 1) * around).flat_map(quad).collect();
    Mesh { positions: (0..rings * around).map(point).collect(), triangles, uvs: Vec::new() }
}

/// A session whose inputs are matched point for point.
pub(crate) fn matched(inputs: Vec<Input>, shapes: Vec<Coordinates>) -> Session {
    let (count, triangles) = (shapes[0].len(), inputs[0].mesh().map_or(Vec::new(), |mesh| mesh.triangles.clone()));
    let registered = shapes.into_iter().map(|shape| Registration { coordinates: Some(shape), ..Default::default() });
    let masses = vec![1.0 / count as f32; count];
    let common = Common { triangles, masses, inputs: registered.collect(), ..Default::default() };
    let solution = Arc::new(Solution { common, ..Default::default() });
    Session { inputs, options: Options::default(), solution, view: Default::default() }
}

/// A session of one arm for each angle.
pub(crate) fn arms(angles: &[f64], rings: u32, around: u32) -> Session {
    let meshes: Vec<Mesh> = angles.iter().zip(0..).map(|(&angle, k)| arm(angle, f64::from(k), rings, around)).collect();
    let shapes = meshes.iter().map(|mesh| Coordinates { dimension: 3, values: mesh.positions.concat() }).collect();
    matched(meshes.into_iter().map(|mesh| Input::from_mesh("arm", mesh)).collect(), shapes)
}

/// Hands `measure` one change of weights among four inputs, and each kernel of matching, under its name.
/// The sessions that the environment's `SESSIONS` lists, as `PATH` lists folders, get a change of weights too.
pub fn morph_workloads(measure: &mut dyn FnMut(&str, &mut dyn FnMut())) -> Result<()> {
    let mut run = |name: &str, work: &mut dyn FnMut() -> bool| measure(name, &mut || assert!(black_box(work())));
    let (weights, mut shape) = (Weights::new(&[0.4, 0.3, 0.2, 0.1])?, Shape::default());
    for (rings, around) in [(200, 25), (1500, 200)] {
        let morph = Morph::new(&arms(&[0.0, 1.0, -1.0, 2.0], rings, around))?;
        for (name, embedding) in [("pca", Embedding::Pca), ("rigid", Embedding::Rigid)] {
            morph.shape_into(&weights, embedding, &mut shape)?;
            run(&format!("frame/{name}/{}", rings * around), &mut || {
                morph.shape_into(&weights, embedding, &mut shape).is_ok()
            });
        }
    }

    let large = Shaded::new(&arms(&[0.0, 1.0, -1.0, 2.0], 2500, 400), Frame::Files)?;
    run("window/pca/1000000", &mut || black_box(large.mixture(&weights)).is_ok());
    let (cancel, inputs) = (Cancel::default(), crate::demo::inputs()?);
    let shape = |mesh| {
        Hierarchy::new(outer_surface((mesh, false), Repaired::sorted(mesh, &[], &cancel)?, false, &cancel)?, 0, &cancel)
    };
    let shapes = inputs.iter().filter_map(Input::mesh).take(2).map(shape).collect::<Result<Vec<_>>>()?;
    let (source, target) = (&shapes[0], &shapes[1]);
    let file = include_bytes!("../../assets/bear.ply");
    run("read", &mut || black_box(crate::io::read_bytes("bear.ply".as_ref(), file)).is_ok());
    let network = source.surface.network(&cancel)?;
    run("farthest points", &mut || Sampler::new(&network).grow(2048, &cancel).is_ok());
    run("geodesics", &mut || black_box(geodesics::distances(&network, &source.samples[..512], &cancel)).is_ok());
    let places = |patch: u32| (source.coarse().centres[patch as usize] - target.coarse().centres[0]).norm().to_bits();
    let mut fit = Fit::new(source, target, &[((0..64).min_by_key(|&patch| places(patch)).unwrap_or(0), 0, 1.0)], &[])?;
    let schedule = Schedule { rounds: 12, first_reach: 0.1, last_reach: 0.04, cues: Cues::BUILD };
    run("trial fit", &mut || fit.clone().run(schedule, &cancel).is_ok());
    fit.run(schedule, &cancel)?;
    let map = SurfaceMap::draped(&fit, &cancel)?;
    run("closest points", &mut || black_box(map.projected(0, &cancel)).is_ok());
    let session = pipeline::solve(&inputs, &Options { layered: Some(true), ..Options::default() })?;
    dragging("demo", &session, &mut run)?;
    run("solve the demo", &mut || black_box(pipeline::solve(&inputs, &Options::default())).is_ok());
    for path in std::env::var_os("SESSIONS").iter().flat_map(std::env::split_paths) {
        dragging(&path.file_stem().unwrap_or_default().to_string_lossy(), &Session::open(&path)?, &mut run)?;
    }
    Ok(())
}

/// The shape with its hard edges, as the window makes it where the graphics card cannot.
fn dragging(name: &str, session: &Session, run: &mut dyn FnMut(&str, &mut dyn FnMut() -> bool)) -> Result<()> {
    let (shaded, weights) = (Shaded::new(session, Frame::Files)?, Weights::centre(session.inputs.len()));
    run(&format!("drag/{name}"), &mut || black_box(shaded.shape(&weights, Embedding::Pca)).is_ok());
    Ok(())
}
