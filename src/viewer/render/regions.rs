//! What the tools need to know of a scene: its regions, and which vertex is opposite which.

use super::scene::{Point, Scene};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Input, Posed};
use crate::pipeline::Reflection;
use crate::viewer::shared::Same;

/// A point with this share is within a region, and not only on its border.
const WITHIN: f32 = 0.85;

pub struct Regions {
    pub scene: Same<Scene>,
    /// Those of the match and the face.
    pub names: Vec<String>,
    /// The inputs' objects, materials and bones, each after its input's number.
    pub of_inputs: Vec<String>,
    /// For each body and point, the smallest of the named ones that it is in.
    numbers: Vec<Vec<Option<u8>>>,
}

impl Regions {
    pub fn new(scene: Same<Scene>, cancel: &Cancel) -> Result<Self> {
        let (names, mut numbers) = (scene.morph().region_names(), Vec::new());
        for body in &scene.bodies {
            cancel.check()?;
            let shares = names.iter().map(|name| body.morph().region(name)).collect::<Result<Vec<_>>>()?;
            let best = |point: usize| {
                let near = (0..).zip(&shares).filter(|region| region.1[point] > 0.0);
                near.max_by_key(|region| region.1[point].min(WITHIN).to_bits()).map(|region| region.0)
            };
            numbers.push((0..body.common().masses.len()).map(best).collect());
        }
        let of_input = |(number, input): (usize, &Input)| {
            let names = input.posed().map(own_names).unwrap_or_default();
            names.into_iter().map(move |name| format!("{number}:{name}"))
        };
        Ok(Self { of_inputs: (1..).zip(&scene.session.inputs).flat_map(of_input).collect(), scene, names, numbers })
    }

    pub fn at(&self, Point { body, number }: Point) -> Option<&str> {
        Some(&self.names[usize::from((*self.numbers.get(body)?.get(number as usize)?)?)])
    }
}

fn own_names(posed: &Posed) -> Vec<String> {
    let model = &posed.model;
    let mut is_moving = vec![false; model.nodes.len()];
    if let Some(skinning) = posed.skinning() {
        skinning.weights.items().iter().filter(|share| share.1 >= 0.5).for_each(|it| is_moving[it.0 as usize] = true);
    }
    let bones = model.nodes.iter().zip(is_moving).filter(|node| node.1).map(|node| &*node.0.name);
    let all = posed.part_names().into_iter().chain(posed.materials().map(|material| &*material.name)).chain(bones);
    let mut seen = rustc_hash::FxHashSet::default();
    all.filter(|name| !name.is_empty() && seen.insert(name.to_lowercase())).map(Into::into).collect()
}

pub struct Reflections {
    /// For each input.
    pub each: Vec<Option<Reflection>>,
}

impl Reflections {
    pub fn new(scene: Same<Scene>, cancel: &Cancel) -> Result<Self> {
        let each = (0..scene.session.inputs.len()).map(|input| Reflection::of(&scene.session, input, cancel));
        Ok(Self { each: each.collect::<Result<_>>()? })
    }
}
