//! Turning the shots among egui's shapes into the textures that Bevy draws them in.

use bevy::ecs::world::{Mut, World};
use bevy_egui::{EguiTextureHandle, EguiUserTextures};
use egui::emath::{GuiRounding, RectTransform};
use egui::epaint::ClippedShape;
use egui::{Color32, FullOutput, Mesh, Rect, Rgba, Shape, pos2};

use crate::viewer::draw::stages::Stages;
use crate::viewer::render::placement::Shot;

/// Gives whether another frame is needed to finish them.
pub fn draw(world: &mut World, FullOutput { shapes, pixels_per_point: density, .. }: &mut FullOutput) -> bool {
    let mut asked = Vec::new();
    for ClippedShape { shape, .. } in shapes.iter_mut() {
        let Shape::Callback(callback) = shape else { continue };
        let (area, shot) = (callback.rect.round_to_pixels(*density), callback.callback.clone().downcast::<Shot>());
        *shape = Shape::Noop;
        asked.extend(shot.ok().filter(|_| area.is_positive()).map(|shot| (shape, shot, area)));
    }
    world.resource_scope(|world, mut stages: Mut<Stages>| {
        let shots = Vec::from_iter(asked.iter().map(|(_, shot, area)| (&**shot, *area)));
        let images = stages.show(world, &shots, *density);
        for ((shape, shot, area), image) in asked.into_iter().zip(images) {
            let texture = world.resource_mut::<EguiUserTextures>().add_image(EguiTextureHandle::Weak(image.id()));
            let to_texture = RectTransform::from_to(area, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)));
            // bevy_egui blends in linear light.
            let [level, _, _, _] = Color32::from(Rgba::from_gray(shot.opacity)).to_array();
            let tint = Color32::from_rgba_premultiplied(level, level, level, (255.0 * shot.opacity).round() as u8);
            let mut mesh = Mesh::with_texture(texture);
            for frame in shot.placements.iter().map(|placement| placement.frame.round_to_pixels(*density)) {
                mesh.add_rect_with_uv(frame, to_texture.transform_rect(frame), tint);
            }
            *shape = mesh.into();
        }
        stages.is_unsettled()
    })
}
