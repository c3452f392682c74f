//! The tour on the heaviest input's model, as one glTF animation.
//!
//! glTF can neither change a mesh nor blend a texture. So each step is a page: an object in that step's tones, whose one
//! shape key leads to the next. One page at a time has a size.

use std::sync::Arc;

use super::tour;
use crate::blend::Cast;
use crate::error::Result;
use crate::model::{Clip, Embedding, Interpolation, Model, Node, Property, Scene, Track, Transform, Weights};

/// An even number, so that a page ends where the host changes.
pub(super) const PAGES_A_LEG: usize = 8;

fn is_same(a: &Weights, b: &Weights) -> bool {
    a.as_slice().iter().zip(b.as_slice()).all(|(a, b)| (a - b).abs() < 1e-9)
}

pub(super) fn flipbook(cast: &Cast, inputs: usize, embedding: Embedding) -> Result<Model> {
    let mut stops = tour::stops(inputs, PAGES_A_LEG)?;
    stops.push(stops[0].clone());
    let (mut model, mut pages) =
        (Model { scenes: vec![Scene::default()], ..Model::default() }, Vec::<[&Weights; 2]>::new());
    // For each step, its page. Two inputs go back over the same ones.
    let mut open = Vec::new();
    for [from, to] in stops.array_windows() {
        open.push(pages.iter().position(|page| is_same(page[0], to) && is_same(page[1], from)).unwrap_or(pages.len()));
        if open.last() == Some(&pages.len()) {
            let middle =
                Weights::new(&from.as_slice().iter().zip(to.as_slice()).map(|(a, b)| a + b).collect::<Vec<_>>())?;
            let corner = [from, to].into_iter().find(|end| end.as_slice().contains(&1.0));
            let part = model.adopt_part(&cast.at(&middle)?.page([from, to], corner.unwrap_or(&middle), embedding)?);
            let name = format!("Page {}", pages.len() + 1);
            let scale = [f64::from(pages.is_empty()); 3];
            let transform = Transform::Parts { translation: [0.0; 3], rotation: Transform::NO_TURN, scale };
            model.parts[part as usize].name = name.clone();
            let node = model.add_node(Node { name, part: Some(part), transform, ..Node::default() });
            model.scenes[0].nodes.push(node);
            pages.push([from, to]);
        }
    }
    open.push(0);
    let times: Arc<[f32]> =
        (0..stops.len()).map(|stop| (stop as f64 * tour::LEG_SECONDS / PAGES_A_LEG as f64) as f32).collect();
    let tracks = |(node, page): (u32, &[&Weights; 2])| {
        let sizes = open.iter().flat_map(|&own| [f32::from(own == node as usize); 3]).collect();
        let turned = stops.iter().map(|stop| f32::from(is_same(stop, page[1]))).collect();
        [
            Track { interpolation: Interpolation::Step, ..Track::linear(Property::Scale(node), times.clone(), sizes) },
            Track::linear(Property::KeyWeights(node), times.clone(), turned),
        ]
    };
    model.clips.push(Clip {
        name: "Morph".into(),
        tracks: (0..).zip(&pages).flat_map(tracks).collect(),
        ..Clip::default()
    });
    Ok(model)
}
