//! A garment as entities, with the buffers that say where its points are.

use std::sync::Arc;

use bevy::asset::{Assets, Handle};
use bevy::camera::visibility::{NoFrustumCulling, RenderLayers};
use bevy::ecs::entity::Entity;
use bevy::ecs::world::World;
use bevy::mesh::Mesh3d;
use bevy::pbr::MeshMaterial3d;
use bevy::render::render_resource::BufferUsages;
use bevy::render::storage::ShaderBuffer;
use egui::Rect;

use super::material::{Primitive, Surface};
use super::mixing::{Mixing, Mixings};
use crate::model::MAX_INPUTS;
use crate::viewer::render::garment::{Garment, Shading};
use crate::viewer::render::model::{Form, Model, Vertex};
use crate::viewer::render::placement::Placement;
use crate::viewer::render::upload::buffer;

/// About how many cubes of the checker the radius of a room is long.
const CUBES: f32 = 12.0;
/// The least side of a cell of the pattern on screen, in points.
const CELL: f32 = 14.0;

pub struct Figure {
    pub garment: Arc<Garment>,
    pub is_wireframe: bool,
    entities: Vec<Entity>,
    staging: Handle<ShaderBuffer>,
    pub vertices: Handle<ShaderBuffer>,
}

impl Figure {
    /// It has yet to be filled and placed.
    pub fn spawn(world: &mut World, garment: &Arc<Garment>, is_wireframe: bool, layer: usize) -> Self {
        let [staging, vertices] = [(); 2].map(|()| world.resource::<Assets<ShaderBuffer>>().reserve_handle());
        let (buffers, mut all) = ([staging.clone(), vertices.clone(), garment.constants.handle(world)], Vec::new());
        let primitive = if garment.detail.triangles.is_empty() { Primitive::Balls } else { Primitive::Triangles };
        for piece in &garment.pieces {
            let surfaces = match &piece.cloth {
                Some(cloth) => Surface::of_cloth(cloth, &buffers, world),
                None => vec![Surface::plain(garment.shading, primitive, buffers.clone())],
            };
            all.extend(surfaces.into_iter().map(|surface| (&piece.mesh, surface)));
        }
        if is_wireframe && primitive == Primitive::Triangles {
            all.push((garment.edges(), Surface::plain(Shading::Coded, Primitive::Edges, buffers)));
        }
        let mut entities = Vec::new();
        for (mesh, surface) in all {
            let (mesh, surface) = (mesh.handle(world), world.resource_mut::<Assets<Surface>>().add(surface));
            let parts = (Mesh3d(mesh), MeshMaterial3d(surface), RenderLayers::layer(layer), NoFrustumCulling);
            entities.push(world.spawn(parts).id());
        }
        Self { garment: garment.clone(), is_wireframe, entities, staging, vertices }
    }

    pub fn despawn(self, world: &mut World) {
        self.entities.into_iter().for_each(|entity| _ = world.despawn(entity));
    }

    pub fn fill(&self, world: &mut World, vertices: &[Vertex]) {
        _ = world.resource_mut::<Assets<ShaderBuffer>>().insert(&self.vertices, buffer(vertices));
    }

    /// Has the graphics card make its points in this frame, if the model is a mixed one.
    pub fn mix(&self, world: &mut World, model: &Model) {
        if let Form::Mixed(basis, mixture) = &model.form {
            let sources = basis.buffers.iter().map(|buffer| buffer.handle(world));
            let buffers = [self.vertices.clone()].into_iter().chain(sources).collect();
            let mixing =
                Mixing { buffers, mixture: basis.packed(mixture), points: self.garment.detail.points.len() as u32 };
            world.resource_mut::<Mixings>().0.push(mixing);
        }
    }

    /// Writes the shader's `Staging`. A stage is one unit high, and its depth is in radii of the room.
    pub fn place(&self, world: &mut World, placement: &Placement, (stage, density): (Rect, f32)) {
        let Placement { turn, scale, radius, magnification, model, .. } = placement;
        let column = |axis: usize| [turn.0[0][axis], turn.0[1][axis], turn.0[2][axis], 0.0];
        let reach = if self.garment.detail.triangles.is_empty() { placement.ball_radius() } else { 3.0 / scale };
        let shift = (placement.origin - stage.center()) / stage.height();
        let Rect { min, max } = placement.frame.translate(-stage.min.to_vec2()) * density;
        let fineness = (scale * radius / (CUBES * CELL)).log2().floor().exp2();
        let weight = |k: usize| model.weights.get(k).map_or(0.0, |&weight| weight as f32);
        let weights: [f32; MAX_INPUTS] = std::array::from_fn(weight);
        let rows = [
            column(0),
            column(1),
            column(2),
            [scale / stage.height(), scale / stage.height(), 1.0 / radius, reach],
            [shift.x, -shift.y, 0.0, density],
            [min.x, min.y, max.x, max.y],
            [
                fineness,
                (magnification - 1.3).clamp(0.0, 1.0),
                f32::from(model.local.is_some()),
                f32::from(model.is_trimmed),
            ],
        ];
        let mut uniform = buffer(&[rows.as_flattened(), &weights].concat());
        uniform.buffer_description.usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        _ = world.resource_mut::<Assets<ShaderBuffer>>().insert(&self.staging, uniform);
    }
}
