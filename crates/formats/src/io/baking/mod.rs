//! A model in the plain form on which FBX, USD and their readers agree.
//!
//! There is one skeleton, whose bones have no scale in the one pose that all skins are bound in. Whatever moves is skinned
//! to it. Objects hang on nothing, and clips have a pose for each frame. It shows and plays what the model does.

mod names;
mod objects;
mod skeleton;
mod takes;

pub(super) use self::names::Names;
pub(super) use self::objects::Object;
use self::skeleton::Skeleton;
pub(super) use self::skeleton::{Bone, Parts, parts};
pub(super) use self::takes::Take;
use super::packed_maps;
use crate::error::Result;
use crate::model::{Channel, Model};

pub(super) struct Baked {
    /// For its materials. Their opacity is in the base colour's map, and roughness and metalness share one.
    pub model: Model,
    /// Each after its parent.
    pub bones: Vec<Bone>,
    pub objects: Vec<Object>,
    pub takes: Vec<Take>,
    pub frames_a_second: u32,
}

impl Baked {
    /// `name` is for what has none of its own.
    pub fn of(model: &Model, name: &str, can_hold: fn(Channel) -> bool) -> Result<Self> {
        let mut model = model.clone();
        model.materials.iter_mut().for_each(|material| material.maps.retain(|&channel, _| can_hold(channel)));
        model.bake_uv_transforms(|_| true);
        packed_maps::pack(&mut model)?;
        model.prune();
        let mut names = Names::default();
        model.materials.iter_mut().for_each(|material| material.name = names.unique(&material.name, "Material"));
        // A part at scale 0 is brought in by a clip, so it needs a shape to be bound in.
        let unfolded = skeleton::unfolded(&model);
        let (skeleton, mut names) = (Skeleton::of(&model, &unfolded)?, Names::default());
        let mut bones = skeleton.bones(&model)?;
        bones.iter_mut().for_each(|bone| bone.name = names.unique(&bone.name, "Bone"));
        let mut objects = objects::all(&skeleton)?;
        objects.iter_mut().for_each(|object| object.name = names.unique(&object.name, name));
        let frames_a_second = takes::rate(&model);
        let takes = takes::all(&model, &skeleton, frames_a_second)?;
        Ok(Self { model, bones, objects, takes, frames_a_second })
    }
}
