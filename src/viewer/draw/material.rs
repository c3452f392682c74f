//! The one material of all that is drawn.
//!
//! It is not Bevy's `StandardMaterial`, which can neither look its points up nor mix tones, and has one transform for all
//! its maps. It fills in the same input, and leaves the lighting to Bevy.

use bevy::asset::{Asset, Handle, uuid_handle};
use bevy::ecs::system::SystemParamItem;
use bevy::ecs::system::lifetimeless::SRes;
use bevy::ecs::world::World;
use bevy::image::Image;
use bevy::material::AlphaMode;
use bevy::mesh::MeshVertexBufferLayoutRef;
use bevy::pbr::{Material, MaterialPipeline, MaterialPipelineKey};
use bevy::reflect::TypePath;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::binding_types::{
    sampler, storage_buffer_read_only_sized, texture_2d, texture_2d_array, uniform_buffer_sized,
};
use bevy::render::render_resource::{
    AsBindGroup, AsBindGroupError, BindGroupLayout, BindGroupLayoutEntry, BindingResources, BufferInitDescriptor,
    BufferUsages, Face, OwnedBindingResource, RenderPipelineDescriptor, SamplerBindingType, ShaderStages,
    SpecializedMeshPipelineError, TextureSampleType, TextureViewDimension, UnpreparedBindGroup,
};
use bevy::render::renderer::RenderDevice;
use bevy::render::storage::{GpuShaderBuffer, ShaderBuffer};
use bevy::render::texture::{FallbackImage, GpuImage};
use bevy::shader::{Shader, ShaderRef};

use crate::blend::{Coat, Lookup, Slot};
use crate::model::{Alpha, MAX_INPUTS};
use crate::viewer::render::garment::{Cloth, POINT, Shading, TINT, UVS};

pub const SHADER: Handle<Shader> = uuid_handle!("b5c1e0d4-27a9-4f3b-8c66-0d9e7a41f2b8");

/// Where a blended surface has at least this alpha it is drawn as solid, so that it hides the rest of itself in any order.
const SOLID: f32 = 0.97;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Primitive {
    Triangles,
    Edges,
    Balls,
}

/// What picks a pipeline.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Kind {
    shading: Shading,
    primitive: Primitive,
    is_blended: bool,
    is_culled: bool,
    is_glass: bool,
    /// Whether it has a clear coat, or one of the rarer maps.
    is_layered: bool,
}

#[derive(Clone, Asset, TypePath)]
pub struct Surface {
    kind: Kind,
    /// The figure's staging, its vertices and its garment's constants.
    buffers: [Handle<ShaderBuffer>; 3],
    /// The shader's `Coat`.
    coat: Vec<[f32; 4]>,
    image: Option<Handle<Image>>,
    tones: Option<Handle<Image>>,
    maps: [Option<Handle<Image>>; Slot::COUNT],
}

impl Surface {
    pub fn plain(shading: Shading, primitive: Primitive, buffers: [Handle<ShaderBuffer>; 3]) -> Self {
        let is_blended = shading == Shading::Shadow;
        let kind = Kind { shading, primitive, is_blended, is_culled: false, is_glass: false, is_layered: false };
        Self { kind, buffers, coat: vec![[0.0; 4]], image: None, tones: None, maps: Default::default() }
    }

    /// One for what is solid of a cloth, and one for what is blended.
    pub fn of_cloth(cloth: &Cloth, buffers: &[Handle<ShaderBuffer>; 3], world: &mut World) -> Vec<Self> {
        let Coat { material, finish, .. } = &cloth.dress.coats[cloth.coat];
        let rare = &cloth.maps[Slot::Transmission as usize..];
        let mut solid = Self {
            image: cloth.image.as_ref().and_then(|image| image.handle(world)),
            tones: Some(cloth.tones.handle(world)),
            maps: cloth.maps.each_ref().map(|map| map.as_ref()?.handle(world)),
            ..Self::plain(Shading::Dressed, Primitive::Triangles, buffers.clone())
        };
        (solid.kind.is_culled, solid.kind.is_glass) = (finish.is_culled, material.transmission > 0.0);
        solid.kind.is_layered = finish.optics.clearcoat > 0.0 || rare.iter().any(Option::is_some);
        let pass = |is_blended: bool, alphas: [f32; 2]| Self {
            kind: Kind { is_blended, ..solid.kind },
            coat: packed(cloth, alphas, is_blended),
            ..solid.clone()
        };
        match material.alpha {
            Alpha::Opaque => vec![pass(false, [f32::MIN, f32::MAX])],
            Alpha::Mask(cutoff) => vec![pass(false, [cutoff, f32::MAX])],
            Alpha::Blend if material.base_colour[3] < SOLID => vec![pass(true, [0.002, f32::MAX])],
            Alpha::Blend => vec![pass(false, [SOLID, f32::MAX]), pass(true, [0.002, SOLID])],
        }
    }
}

/// The shader's `Coat`, for a pass that draws what has an alpha in this range.
fn packed(Cloth { dress, coat, maps, .. }: &Cloth, [least, most]: [f32; 2], is_blended: bool) -> Vec<[f32; 4]> {
    let Coat { material, finish, swatch, input, .. } = &dress.coats[*coat];
    let (swatch, optics) = (&dress.swatches[*swatch], &finish.optics);
    let [across, down] = swatch.sampler.wrap.map(|wrap| f32::from(wrap as u8));
    let with = |[x, y, z]: [f32; 3], w: f32| [x, y, z, w];
    let mean = |input: usize| finish.means.get(input).copied().unwrap_or([1.0; 2]);
    let factors = [
        [across, down, swatch.own as f32, swatch.tones.len() as f32],
        [material.base_colour[3], least, most, f32::from(is_blended)],
        with(material.emission.map(|light| light * optics.emissive_strength), f32::from(optics.is_unlit)),
        with(optics.reflectance.map(|share| share * optics.specular), material.transmission),
        [material.roughness, material.metallic, mean(*input)[0], mean(*input)[1]],
        [optics.clearcoat, optics.clearcoat_roughness, 0.0, 0.0],
    ];
    let means = (0..MAX_INPUTS).map(|input| [mean(input)[0], mean(input)[1], 0.0, 0.0]);
    let lookup = |map: &Lookup| {
        let [u, v] = map.transform.0.map(|row| row.map(|x| x as f32));
        let component = std::array::from_fn(|k| f32::from(k == map.component));
        [
            with(u, f32::from(map.is_on_further)),
            with(v, map.strength),
            component,
            [1.0, f32::from(map.is_height), 0.0, 0.0],
        ]
    };
    let maps = finish.maps.iter().zip(maps).map(|(map, texture)| map.as_ref().filter(|_| texture.is_some()));
    factors.into_iter().chain(means).chain(maps.flat_map(|map| map.map_or([[0.0; 4]; 4], lookup))).collect()
}

impl AsBindGroup for Surface {
    type Data = Kind;
    type Param = (SRes<RenderAssets<GpuImage>>, SRes<FallbackImage>, SRes<RenderAssets<GpuShaderBuffer>>);

    fn label() -> &'static str {
        "surface"
    }

    fn bind_group_data(&self) -> Kind {
        self.kind
    }

    fn bind_group_layout_entries(_: &RenderDevice, _: bool) -> Vec<BindGroupLayoutEntry> {
        let (storage, colours) =
            (storage_buffer_read_only_sized(false, None), TextureSampleType::Float { filterable: true });
        let of_vertices = [uniform_buffer_sized(false, None), storage, storage, uniform_buffer_sized(false, None)];
        let sampler = sampler(SamplerBindingType::Filtering);
        let of_fragments = [texture_2d_array(colours), sampler, sampler].into_iter();
        let of_fragments = of_fragments.chain([texture_2d(colours); 1 + Slot::COUNT]);
        let all = of_vertices.map(|entry| (entry, ShaderStages::VERTEX_FRAGMENT)).into_iter();
        let all = all.chain(of_fragments.map(|entry| (entry, ShaderStages::FRAGMENT)));
        (0..).zip(all).map(|(binding, (entry, stages))| entry.build(binding, stages)).collect()
    }

    fn unprepared_bind_group(
        &self,
        _: &BindGroupLayout,
        device: &RenderDevice,
        (images, fallback, buffers): &mut SystemParamItem<'_, '_, Self::Param>,
        _: bool,
    ) -> Result<UnpreparedBindGroup, AsBindGroupError> {
        use OwnedBindingResource::{Buffer, Sampler, TextureView};

        let bindings = || {
            let image = |handle: Option<&Handle<Image>>| handle.map_or(Some(&fallback.d2), |handle| images.get(handle));
            let mut all = Vec::new();
            for handle in &self.buffers {
                all.push(Buffer(buffers.get(handle)?.buffer.clone()));
            }
            let (contents, usage) = (bytemuck::cast_slice(&self.coat), BufferUsages::UNIFORM);
            all.push(Buffer(device.create_buffer_with_data(&BufferInitDescriptor { label: None, contents, usage })));
            let tones = self.tones.as_ref().map_or(Some(&fallback.d2_array), |handle| images.get(handle))?;
            all.push(TextureView(TextureViewDimension::D2Array, tones.texture_view.clone()));
            // Some drivers have few samplers, so all maps share that of the first.
            for handle in [self.image.as_ref(), self.maps.iter().flatten().next()] {
                all.push(Sampler(SamplerBindingType::Filtering, image(handle)?.sampler.clone()));
            }
            for handle in [&self.image].into_iter().chain(&self.maps) {
                all.push(TextureView(TextureViewDimension::D2, image(handle.as_ref())?.texture_view.clone()));
            }
            Some(BindingResources((0..).zip(all).collect()))
        };
        bindings().map(|bindings| UnpreparedBindGroup { bindings }).ok_or(AsBindGroupError::RetryNextUpdate)
    }
}

impl Material for Surface {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        if self.kind.is_blended { AlphaMode::Blend } else { AlphaMode::Opaque }
    }

    /// Shadows are blended first.
    fn depth_bias(&self) -> f32 {
        -f32::from(self.kind.shading == Shading::Shadow)
    }

    fn reads_view_transmission_texture(&self) -> bool {
        self.kind.is_glass
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        pipeline: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        MaterialPipelineKey { bind_group_data: kind, .. }: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let is_dressed = kind.shading == Shading::Dressed;
        let attributes = (0..).zip([POINT, TINT, UVS]).map(|(location, one)| one.at_shader_location(location));
        let attributes = Vec::from_iter(attributes.take(if is_dressed { 3 } else { 1 }));
        pipeline.vertex.buffers = vec![layout.0.get_layout(&attributes)?];
        pipeline.primitive.cull_mode = kind.is_culled.then_some(Face::Back);
        let switches = [
            (is_dressed, "DRESSED"),
            (is_dressed || kind.shading == Shading::Painted, "LIT"),
            (kind.shading == Shading::Checked, "CHECKED"),
            (kind.shading == Shading::Patterned, "PATTERNED"),
            (kind.shading == Shading::Shadow, "SHADOW"),
            (kind.primitive == Primitive::Edges, "EDGES"),
            (kind.primitive == Primitive::Balls, "BALLS"),
            (kind.is_layered, "STANDARD_MATERIAL_CLEARCOAT"),
            (kind.is_glass, "STANDARD_MATERIAL_SPECULAR_TRANSMISSION"),
            (kind.is_glass, "STANDARD_MATERIAL_DIFFUSE_OR_SPECULAR_TRANSMISSION"),
        ];
        let all = &mut pipeline.vertex.shader_defs;
        all.extend(switches.into_iter().filter(|switch| switch.0).map(|switch| switch.1.into()));
        // The shader maps its own tones. Bevy would undo that behind glass, by a guess that is far off in the dark.
        all.retain(|switch| *switch != "TONEMAP_IN_SHADER".into());
        pipeline.fragment.iter_mut().for_each(|fragment| fragment.shader_defs.clone_from(all));
        Ok(())
    }
}
