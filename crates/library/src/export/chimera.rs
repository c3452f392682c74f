//! A shape whose regions are each their heaviest input's own model, on one rig.

use nalgebra::{Matrix4, Vector3};

use crate::blend::Painted;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::search::kd_tree::KdTree;
use crate::model::{Embedding, Frame, Model, Topology, Weights};
use crate::transfer::bind;

/// Gives a model of trimmed layers the rig and the clips of the input that is heaviest on the whole, if that has any.
pub(super) fn rigged(mut model: Model, painted: &Painted, weights: &Weights, embedding: Embedding) -> Result<Model> {
    let (shaded, input) = (&painted.shaded, Topology::Heaviest.chosen(weights));
    let loan = shaded.is_trimmed(weights)?.then(|| shaded.stage.loan(input)).transpose()?;
    let Some(loan) = loan.flatten() else { return Ok(model) };
    let (morph, mesh) = (&shaded.stage.morph, model.parts[0].geometries[0].mesh.clone());
    let mut skeleton = loan.skeleton((weights, embedding), Vector3::zeros(), |_| true)?;
    let to_files = (shaded.frame == Frame::Files).then(|| morph.placement(weights)).transpose()?;
    skeleton.place(
        "Placement",
        to_files.map_or(Matrix4::identity(), |it| it.to_homogeneous()) * morph.motion(input).matrix(),
    );
    let shape = shaded.shape(weights, embedding)?.positions;
    let points = KdTree::of(shape[..loan.bones.len()].iter().map(|&point| Vector::from(point)))?;
    let of_vertex =
        |&place: &[f64; 3]| loan.bones[points.nearest((Vector3::from(place) - shaded.origin()).into()) as usize];
    model.clips = bind(&mut model, &mesh, &skeleton, &Vec::from_iter(mesh.positions.iter().map(of_vertex)))?;
    model.clips.retain(|clip| !clip.tracks.is_empty());
    Ok(model)
}
