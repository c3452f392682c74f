//! Assets that are made on any thread, and handed to Bevy when they are first drawn.

use std::sync::{Mutex, OnceLock};

use bevy::asset::{Asset, Assets, Handle, RenderAssetUsages};
use bevy::ecs::world::World;
use bevy::render::storage::ShaderBuffer;

use crate::viewer::shared::lock;

/// Its copy on the graphics card is freed with it.
pub struct Upload<A: Asset> {
    waiting: Mutex<Option<A>>,
    handle: OnceLock<Handle<A>>,
}

impl<A: Asset> Upload<A> {
    pub fn new(asset: A) -> Self {
        Self { waiting: Mutex::new(Some(asset)), handle: OnceLock::new() }
    }

    pub fn handle(&self, world: &mut World) -> Handle<A> {
        let add = || world.resource_mut::<Assets<A>>().add(lock(&self.waiting).take().expect("it is added once"));
        self.handle.get_or_init(add).clone()
    }
}

/// No buffer may be empty, so one without values gets a blank.
pub fn buffer<T: bytemuck::Pod>(values: &[T]) -> ShaderBuffer {
    let blank = [T::zeroed()];
    let values = if values.is_empty() { &blank } else { values };
    ShaderBuffer::new(bytemuck::cast_slice(values), RenderAssetUsages::RENDER_WORLD)
}
