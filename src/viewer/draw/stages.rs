//! The cameras and their textures, kept in step with what the interface asks for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy::asset::{Asset, Assets, Handle};
use bevy::camera::visibility::RenderLayers;
use bevy::camera::{Camera, Camera3d, ClearColorConfig, OrthographicProjection, Projection, RenderTarget, ScalingMode};
use bevy::color::Color;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::ecs::prelude::{Entity, Resource, World};
use bevy::image::{Image, ImageSampler};
use bevy::light::EnvironmentMapLight;
use bevy::light::cluster::ClusterConfig;
use bevy::mesh::Mesh;
use bevy::render::render_resource::{TextureFormat, TextureUsages};
use bevy::render::storage::ShaderBuffer;
use bevy::render::view::NoIndirectDrawing;
use bevy::transform::components::Transform;
use egui::{Color32, Id, Rect};

use super::figure::Figure;
use super::material::Surface;
use super::mixing::Mixings;
use super::studio;
use crate::viewer::render::garment::Garment;
use crate::viewer::render::model::{Form, Spot, vertex};
use crate::viewer::render::placement::{Placement, Shot};

#[derive(Default, Resource)]
pub struct Stages {
    /// Whether any pipeline was still missing in the last frame.
    pub is_compiling: Arc<AtomicBool>,
    pub(super) all: Vec<Stage>,
    /// What all stages share: the light, and the garment of the shadows.
    common: Option<(EnvironmentMapLight, Arc<Garment>)>,
}

pub(super) struct Stage {
    id: Id,
    /// Its entities are on this render layer, where no other camera sees them.
    layer: usize,
    camera: Entity,
    image: Handle<Image>,
    /// Where it lies, in points, with the pixels in a point; and its ground.
    setting: ((Rect, f32), Color32),
    pub actors: Vec<Actor>,
    /// Whether it has gained entities in this frame, whose pipelines may turn out to be missing.
    has_grown: bool,
}

/// A placement as it was last drawn.
pub(super) struct Actor {
    placement: Placement,
    pub body: Figure,
    shadow: Option<Figure>,
}

impl Stages {
    /// Has these shots drawn, each into a rectangle of whole pixels, and drops all other stages. Gives their textures.
    pub fn show(&mut self, world: &mut World, shots: &[(&Shot, Rect)], density: f32) -> Vec<Handle<Image>> {
        let make = || (studio::light(&mut world.resource_mut()), Garment::ground());
        let (light, ground) = self.common.get_or_insert_with(make).clone();
        let is_compiling = self.is_compiling.load(Ordering::Relaxed);
        let unwanted = self.all.extract_if(.., |stage| shots.iter().all(|shot| shot.0.id != stage.id));
        unwanted.for_each(|stage| stage.despawn(world));
        world.resource_mut::<Mixings>().0.clear();
        let show = |&(shot, area): &(&Shot, Rect)| {
            let number = self.all.iter().position(|stage| stage.id == shot.id).unwrap_or_else(|| {
                let layer = (1..).find(|&layer| self.all.iter().all(|stage| stage.layer != layer)).unwrap_or(0);
                self.all.push(Stage::spawn(world, shot.id, layer, light.clone()));
                self.all.len() - 1
            });
            let stage = &mut self.all[number];
            stage.follow(world, shot, (area, density), &ground, is_compiling);
            stage.image.clone()
        };
        shots.iter().map(show).collect()
    }

    /// Whether the next frame may look different even if nothing changes.
    pub fn is_unsettled(&self) -> bool {
        self.is_compiling.load(Ordering::Relaxed) || self.all.iter().any(|stage| stage.has_grown)
    }

    /// Drops all that was on the graphics card. Bevy would upload it again, without the data that it has given away.
    pub fn clear(&mut self, world: &mut World) {
        fn empty<A: Asset>(world: &mut World) {
            let mut assets = world.resource_mut::<Assets<A>>();
            Vec::from_iter(assets.ids()).into_iter().for_each(|id| _ = assets.remove(id));
        }
        [empty::<Surface>, empty::<Mesh>, empty::<ShaderBuffer>].into_iter().for_each(|empty| empty(world));
        self.all.drain(..).for_each(|stage| stage.despawn(world));
        self.common = None;
    }
}

/// A stage is one unit high, and reaches ten from its middle to either side in depth.
fn lens() -> Projection {
    let scaling_mode = ScalingMode::FixedVertical { viewport_height: 1.0 };
    Projection::Orthographic(OrthographicProjection { far: 20.0, scaling_mode, ..OrthographicProjection::default_3d() })
}

impl Stage {
    fn spawn(world: &mut World, id: Id, layer: usize, light: EnvironmentMapLight) -> Self {
        let camera = world.spawn((
            (Camera3d::default(), Camera { order: -(layer as isize), ..Default::default() }),
            (Transform::from_xyz(0.0, 0.0, 10.0), RenderLayers::layer(layer)),
            (light, Tonemapping::KhronosPbrNeutral, DebandDither::Disabled, ClusterConfig::None, NoIndirectDrawing),
        ));
        let setting = ((Rect::NOTHING, 0.0), Color32::TRANSPARENT);
        Self { id, layer, camera: camera.id(), image: Handle::default(), setting, actors: Vec::new(), has_grown: false }
    }

    fn despawn(self, world: &mut World) {
        world.despawn(self.camera);
        self.actors.into_iter().for_each(|actor| actor.despawn(world));
    }

    /// It is drawn if it has changed, or `is_due`.
    fn follow(&mut self, world: &mut World, shot: &Shot, area: (Rect, f32), ground: &Arc<Garment>, mut is_due: bool) {
        let before = std::mem::replace(&mut self.setting, (area, shot.ground));
        let [old, new] = [before.0, area].map(|(rect, density)| (rect.size() * density).round());
        if old != new {
            let mut image = Image::new_target_texture(new.x as u32, new.y as u32, TextureFormat::Rgba8UnormSrgb, None);
            (image.data, image.copy_on_resize, image.sampler) = (None, false, ImageSampler::nearest());
            image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
            self.image = world.resource_mut::<Assets<Image>>().add(image);
            // A new projection has Bevy measure the target in this frame, and not in the next.
            world.entity_mut(self.camera).insert((RenderTarget::Image(self.image.clone().into()), lens()));
        }
        let (is_moved, mut before) = (before != self.setting, std::mem::take(&mut self.actors).into_iter());
        (is_due, self.has_grown) = (is_due || before.len() != shot.placements.len(), false);
        for placement in &shot.placements {
            let actor = match before.next() {
                Some(actor) if actor.placement == *placement && !is_moved => actor,
                old => {
                    let (actor, is_new) = Actor::new(world, old, placement, (self.layer, ground));
                    [&actor.body].into_iter().chain(&actor.shadow).for_each(|one| one.place(world, placement, area));
                    (is_due, self.has_grown) = (true, self.has_grown || is_new);
                    actor
                }
            };
            self.actors.push(actor);
        }
        before.for_each(|actor| actor.despawn(world));
        for actor in self.actors.iter().filter(|_| is_due) {
            actor.body.mix(world, &actor.placement.model);
        }
        if let Some(mut camera) = world.get_mut::<Camera>(self.camera) {
            let [red, green, blue, _] = shot.ground.to_array();
            camera.clear_color = ClearColorConfig::Custom(Color::srgb_u8(red, green, blue));
            camera.is_active = is_due;
        }
    }
}

impl Actor {
    /// Takes over what it can from the one that was in its place. Also gives whether it has any new entities.
    fn new(
        world: &mut World,
        old: Option<Self>,
        placement: &Placement,
        (layer, ground): (usize, &Arc<Garment>),
    ) -> (Self, bool) {
        let Placement { model, wireframe, up, turn, .. } = placement;
        let (before, mut body, shadow) =
            old.map_or((None, None, None), |old| (Some(old.placement), Some(old.body), old.shadow));
        // Its materials hold on to a buffer of one size.
        let is_resized = before.as_ref().is_some_and(|before| before.model.local.is_some() != model.local.is_some());
        body.take_if(|_| is_resized).into_iter().for_each(|old| old.despawn(world));
        let mut is_new = false;
        // Also gives whether it is the old one.
        let mut figure = |world: &mut World, old: Option<Figure>, garment: &Arc<Garment>, is_wireframe: bool| match old
        {
            Some(old) if Arc::ptr_eq(&old.garment, garment) && old.is_wireframe == is_wireframe => (old, true),
            old => {
                old.into_iter().for_each(|old| old.despawn(world));
                is_new = true;
                (Figure::spawn(world, garment, is_wireframe, layer), false)
            }
        };
        let (body, is_kept) = figure(world, body, &model.garment, *wireframe);
        let is_filled = |before: &Placement| {
            before.model == *model
                || matches!(model.form, Form::Mixed(..)) && Arc::ptr_eq(&before.model.colours, &model.colours)
        };
        if !(is_kept && before.as_ref().is_some_and(is_filled)) {
            body.fill(world, &model.vertices());
        }
        let is_cast = before.is_some_and(|before| before.model == *model && before.up == *up) && shadow.is_some();
        let shadow = match (turn.looks_down(*up), is_cast) {
            (true, true) => shadow,
            (is_seen, _) => match is_seen.then(|| model.shadow(*up)).flatten() {
                Some(cast) => {
                    // The root keeps the faint end of a byte fine.
                    let of_point = |(position, darkness): ([f32; 3], f32)| {
                        vertex(Spot { position, normal: [0.0; 3] }, [0, 0, 0, (255.0 * darkness.sqrt() + 0.5) as u8])
                    };
                    let shadow = figure(world, shadow, ground, false).0;
                    shadow.fill(world, &Vec::from_iter(cast.points.into_iter().zip(cast.darkness).map(of_point)));
                    Some(shadow)
                }
                None => {
                    shadow.into_iter().for_each(|old| old.despawn(world));
                    None
                }
            },
        };
        (Self { placement: placement.clone(), body, shadow }, is_new)
    }

    fn despawn(self, world: &mut World) {
        [self.body].into_iter().chain(self.shadow).for_each(|figure| figure.despawn(world));
    }
}
