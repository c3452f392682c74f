//! The kernels of matching, and one change of weights.

use std::hint::black_box;

use barymorph_core::workloads::arms::arms;
use barymorph_core::workloads::matching::matching_workloads;

use crate::blend::{Shaded, Stage};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::interpolation::{Morph, Shape};
use crate::model::{Embedding, Frame, Options, Session, Weights};
use crate::pipeline;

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

    let large = shaded(&arms(&[0.0, 1.0, -1.0, 2.0], 2500, 400))?;
    run("window/pca/1000000", &mut || black_box(large.mixture(&weights)).is_ok());
    let inputs = crate::demo::inputs()?;
    let file = include_bytes!("../../assets/bear.ply");
    run("read", &mut || black_box(crate::io::read_bytes("bear.ply".as_ref(), file)).is_ok());
    matching_workloads(&inputs, &mut run)?;
    let mut layered = Options::default();
    layered.layered = Some(true);
    let session = pipeline::solve(&inputs, &layered)?;
    dragging("demo", &session, &mut run)?;
    run("solve the demo, with layers", &mut || {
        black_box(pipeline::solve(&inputs, &layered)).is_ok_and(|session| shaded(&session).is_ok())
    });
    run("solve the demo", &mut || black_box(pipeline::solve(&inputs, &Options::default())).is_ok());
    for path in std::env::var_os("SESSIONS").iter().flat_map(std::env::split_paths) {
        dragging(&path.file_stem().unwrap_or_default().to_string_lossy(), &crate::io::session::open(&path)?, &mut run)?;
    }
    Ok(())
}

/// The shape with its hard edges, as the window makes it where the graphics card cannot.
fn dragging(name: &str, session: &Session, run: &mut dyn FnMut(&str, &mut dyn FnMut() -> bool)) -> Result<()> {
    let (shaded, weights) = (shaded(session)?, Weights::centre(session.inputs.len()));
    run(&format!("drag/{name}"), &mut || black_box(shaded.shape(&weights, Embedding::Pca)).is_ok());
    Ok(())
}

fn shaded(session: &Session) -> Result<Shaded> {
    Ok(Shaded::new(Stage::new(session, None, Default::default(), &Cancel::default())?, Frame::Files))
}
