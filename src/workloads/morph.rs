//! The kernels of matching, and one change of weights.

use std::hint::black_box;

use barymorph_core::workloads::arms::arms;
use barymorph_core::workloads::matching::matching_workloads;
use barymorph_library::transfer::{Transfer, transfer};

use crate::blend::{Blend, Colours, Setting, Shaded, Stage, blend};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::{Morph, Shape};
use crate::model::{Colouring, Dab, Embedding, Frame, Options, Session, Topology, Weights, Zoning};
use crate::pipeline;

/// Hands `measure` one change of weights among four inputs, and each kernel of matching, under its name.
/// The sessions that the environment's `SESSIONS` lists, as `PATH` lists folders, get a change of weights and an export too.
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

    let large = shaded(&arms(&[0.0, 1.0, -1.0, 2.0], 2500, 400))?;
    run("window/pca/1000000", &mut || black_box(large.mixture(&weights)).is_ok());
    let read = |file: &[u8]| crate::io::read_bytes("toy.ply".as_ref(), file);
    let toys: [&[u8]; 2] = [include_bytes!("../../assets/bear.ply"), include_bytes!("../../assets/hare.ply")];
    run("read", &mut || black_box(read(toys[0])).is_ok());
    matching_workloads(&[read(toys[0])?, read(toys[1])?], &mut run)?;
    let inputs = crate::demo::inputs()?;
    let session = pipeline::solve(&inputs, &Options::default())?;
    of_session("demo", &session, &mut run)?;
    run("solve the demo", &mut || black_box(pipeline::solve(&inputs, &Options::default())).is_ok());
    for path in std::env::var_os("SESSIONS").iter().flat_map(std::env::split_paths) {
        of_session(
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            &crate::io::session::open(&path)?,
            &mut run,
        )?;
    }
    Ok(())
}

/// The shape with its hard edges, as the window makes it where the graphics card cannot; an in-between as a GLB; and
/// the first input's keys, if it has any, on the second.
fn of_session(name: &str, session: &Session, run: &mut dyn FnMut(&str, &mut dyn FnMut() -> bool)) -> Result<()> {
    let (common, inputs) = (shaded(session)?, session.inputs.len());
    run(&format!("drag/{name}"), &mut || black_box(common.shape(&Weights::centre(inputs), Embedding::Pca)).is_ok());
    if session.inputs[0].posed().is_some_and(|posed| !posed.model.key_names().is_empty()) {
        let mut request = Transfer::new(0, 1);
        request.keys = vec!["*".into()];
        run(&format!("keys/{name}"), &mut || black_box(transfer(session, &request)).is_ok());
    }
    for host in (0..inputs).filter(|_| session.view.topology(&session.inputs) == Topology::Heaviest) {
        let shares: Vec<f64> = (0..inputs).map(|input| if input == host { 1.5 } else { 1.0 }).collect();
        let own = Shaded::new(Stage::new(session, Some(host), Default::default(), &Cancel::default())?, Frame::Files);
        let setting = Setting { topology: Topology::Heaviest, colouring: Colouring::Material, ..Setting::default() };
        let request = Blend { weights: Weights::new(&shares)?, embedding: Embedding::Pca, setting };
        run(&format!("drag/{name}/{}", host + 1), &mut || {
            black_box(own.shape(&request.weights, Embedding::Pca)).is_ok()
        });
        zones(&format!("{name}/{}", host + 1), &own, host, run)?;
        run(&format!("export/{name}/{}", host + 1), &mut || {
            let model = blend(session, &request, Colours::Textured);
            model.is_ok_and(|model| crate::io::formats::gltf::write(&model, "", None, &mut Vec::new()).is_ok())
        });
    }
    Ok(())
}

/// A step of the head's slider, and of a stroke of the brush on both sides, each with the other's work under it.
fn zones(name: &str, shaded: &Shaded, host: usize, run: &mut dyn FnMut(&str, &mut dyn FnMut() -> bool)) -> Result<()> {
    let session = &shaded.stage.session;
    let (inputs, vertices) = (session.inputs.len(), session.inputs[host].point_count() as u32);
    let mut random = fastrand::Rng::with_seed(0);
    let regions = shaded.stage.morph.region_names().into_iter().filter(|name| name == "head");
    let mut zoning = Zoning { regions: regions.map(|name| (name, vec![1.0; inputs])).collect(), dabs: Vec::new() };
    let step = |zoning: &Zoning| {
        let weights = zoning.over(Weights::corner(inputs, host));
        black_box(weights.and_then(|weights| shaded.shape(&weights, Embedding::Pca))).is_ok()
    };
    let mut dab =
        || Dab { at: (host, random.u32(..vertices)), radius: 0.04, strength: 0.5, input: Some((host + 1) % inputs) };
    run(&format!("brush/{name}"), &mut || {
        zoning.dabs.truncate(if zoning.dabs.len() < 1000 { usize::MAX } else { 0 });
        zoning.dabs.extend([dab(), dab()]);
        step(&zoning)
    });
    run(&format!("region/{name}"), &mut || {
        zoning.regions.iter_mut().for_each(|region| region.1[0] = (region.1[0] + 0.01).fract());
        step(&zoning)
    });
    Ok(())
}

fn shaded(session: &Session) -> Result<Shaded> {
    Ok(Shaded::new(Stage::new(session, None, Default::default(), &Cancel::default())?, Frame::Files))
}
