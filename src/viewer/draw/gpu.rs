//! Draws a stage with Bevy's renderer, into a texture that is kept until one of its figures changes.
//!
//! So a frame in which only the pointer moves draws no triangle, and dragging the weights redraws the live shape but
//! not the grid.

use std::collections::HashMap;
use std::sync::OnceLock;

use bevy::prelude::{Resource, World, default};
use bevy::render::render_phase::TrackedRenderPass;
use bevy::render::render_resource as wgpu;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::sync_world::RenderEntity;
use bevy_egui::render::{EguiBevyPaintCallback, EguiBevyPaintCallbackImpl, EguiPipelineKey};
use bytemuck::cast_slice;
use egui::{Id, PaintCallbackInfo, Rect};

use super::stage::Figure;

const COLOUR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;

/// A copy on the graphics card, made when it is first drawn and freed with its owner.
#[derive(Default)]
pub struct Uploaded(OnceLock<wgpu::Buffer>);

impl Uploaded {
    fn get<T: bytemuck::Pod>(&self, device: &RenderDevice, values: impl FnOnce() -> Vec<T>) -> &wgpu::Buffer {
        self.0.get_or_init(|| {
            upload(device, cast_slice(&values()), wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::INDEX)
        })
    }
}

fn upload(device: &RenderDevice, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_with_data(&wgpu::BufferInitDescriptor { label: None, contents, usage })
}

/// The shape that egui paints to show these figures. The id names the texture that is kept.
pub fn shape(id: Id, rect: Rect, figures: Vec<Figure>) -> egui::PaintCallback {
    EguiBevyPaintCallback::new_paint_callback(rect, Callback { id, figures })
}

struct Callback {
    id: Id,
    figures: Vec<Figure>,
}

impl EguiBevyPaintCallbackImpl for Callback {
    fn update(&self, info: PaintCallbackInfo, _: RenderEntity, key: EguiPipelineKey, world: &mut World) {
        let (device, queue) = (world.resource::<RenderDevice>().clone(), world.resource::<RenderQueue>().clone());
        // bevy_egui leaves the size of the screen at zero here, which would cut every stage to nothing.
        let pixels = PaintCallbackInfo { screen_size_px: [1 << 20; 2], ..info }.viewport_in_pixels();
        let area = [pixels.left_px, pixels.top_px, pixels.width_px, pixels.height_px];
        if pixels.width_px <= 0 || pixels.height_px <= 0 {
            return;
        }
        let Renderer { pipelines, targets } =
            world.get_resource_or_insert_with(|| Renderer::new(&device, key.target_format)).into_inner();
        if targets.get(&self.id).is_none_or(|target| target.area != area) {
            targets.insert(self.id, Target::new(&device, pipelines, area));
        }
        if let Some(target) = targets.get_mut(&self.id).filter(|target| target.figures != self.figures) {
            target.figures.clone_from(&self.figures);
            let mut commands = device.create_command_encoder(&default());
            target.draw(&device, pipelines, info.pixels_per_point, &mut commands);
            queue.submit([commands.finish()]);
        }
    }

    fn render<'pass>(
        &self,
        _: PaintCallbackInfo,
        pass: &mut TrackedRenderPass<'pass>,
        _: RenderEntity,
        _: EguiPipelineKey,
        world: &'pass World,
    ) {
        if let Some(renderer) = world.get_resource::<Renderer>()
            && let Some(target) = renderer.targets.get(&self.id)
        {
            pass.set_render_pipeline(&renderer.pipelines.copy);
            pass.set_bind_group(0, &target.finished, &[]);
            pass.draw(0..3, 0..1);
        }
    }
}

#[derive(Resource)]
struct Renderer {
    pipelines: Pipelines,
    targets: HashMap<Id, Target>,
}

struct Pipelines {
    surface: wgpu::RenderPipeline,
    edges: wgpu::RenderPipeline,
    balls: wgpu::RenderPipeline,
    copy: wgpu::RenderPipeline,
}

impl Renderer {
    fn new(device: &RenderDevice, window_format: wgpu::TextureFormat) -> Self {
        use wgpu::PrimitiveTopology::{LineList, TriangleList, TriangleStrip};
        use wgpu::VertexFormat::{Float32x3, Unorm8x4};

        let source = wgpu::ShaderSource::Wgsl(include_str!("stage.wgsl").into());
        let module = &device.create_and_validate_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let attributes = [(0, Float32x3, 0), (1, Float32x3, 12), (2, Unorm8x4, 24), (3, Float32x3, 28)]
            .map(|(shader_location, format, offset)| wgpu::VertexAttribute { format, offset, shader_location });
        // A pipeline without vertices is the one that copies into the window.
        let pipeline = |vertex, fragment, topology, step: Option<wgpu::VertexStepMode>| {
            let buffer =
                |step_mode| wgpu::RawVertexBufferLayout { array_stride: 40, step_mode, attributes: &attributes };
            device.create_render_pipeline(&wgpu::RawRenderPipelineDescriptor {
                label: Some(vertex),
                layout: None,
                vertex: wgpu::RawVertexState {
                    module,
                    entry_point: Some(vertex),
                    compilation_options: default(),
                    buffers: step.map(buffer).as_slice(),
                },
                fragment: Some(wgpu::RawFragmentState {
                    module,
                    entry_point: Some(fragment),
                    compilation_options: default(),
                    targets: &[Some(wgpu::ColorTargetState {
                        format: if step.is_some() { COLOUR } else { window_format },
                        blend: step.is_none().then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                        write_mask: default(),
                    })],
                }),
                primitive: wgpu::PrimitiveState { topology, ..default() },
                depth_stencil: step.map(|_| wgpu::DepthStencilState {
                    format: DEPTH,
                    depth_write_enabled: Some(true),
                    depth_compare: Some(wgpu::CompareFunction::Greater),
                    stencil: default(),
                    bias: default(),
                }),
                multisample: wgpu::MultisampleState { count: step.map_or(1, |_| SAMPLES), ..default() },
                multiview_mask: None,
                cache: None,
            })
        };
        let pipelines = Pipelines {
            surface: pipeline("surface_vertex", "surface_fragment", TriangleList, Some(wgpu::VertexStepMode::Vertex)),
            edges: pipeline("edge_vertex", "surface_fragment", LineList, Some(wgpu::VertexStepMode::Vertex)),
            balls: pipeline("ball_vertex", "ball_fragment", TriangleStrip, Some(wgpu::VertexStepMode::Instance)),
            copy: pipeline("copy_vertex", "copy_fragment", TriangleList, None),
        };
        Self { pipelines, targets: HashMap::new() }
    }
}

fn bind(device: &RenderDevice, pipeline: &wgpu::RenderPipeline, entry: wgpu::BindGroupEntry) -> wgpu::BindGroup {
    device.create_bind_group(None, &pipeline.get_bind_group_layout(0).into(), &[entry])
}

/// The textures of one stage, and what they show.
struct Target {
    /// Left, top, width and height in the window's pixels.
    area: [i32; 4],
    figures: Vec<Figure>,
    samples: wgpu::TextureView,
    depth: wgpu::TextureView,
    resolved: wgpu::TextureView,
    finished: wgpu::BindGroup,
}

impl Target {
    fn new(device: &RenderDevice, pipelines: &Pipelines, area: [i32; 4]) -> Self {
        let texture = |format, sample_count, usage| {
            let descriptor = wgpu::TextureDescriptor {
                label: Some("stage"),
                size: wgpu::Extent3d { width: area[2] as u32, height: area[3] as u32, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT | usage,
                view_formats: &[],
            };
            device.create_texture(&descriptor).create_view(&default())
        };
        let resolved = texture(COLOUR, 1, wgpu::TextureUsages::TEXTURE_BINDING);
        let resource = wgpu::BindingResource::TextureView(&resolved);
        let finished = bind(device, &pipelines.copy, wgpu::BindGroupEntry { binding: 1, resource });
        let [samples, depth] = [COLOUR, DEPTH].map(|format| texture(format, SAMPLES, wgpu::TextureUsages::empty()));
        Self { area, figures: Vec::new(), samples, depth, resolved, finished }
    }

    fn draw(&self, device: &RenderDevice, pipelines: &Pipelines, density: f32, commands: &mut wgpu::CommandEncoder) {
        let mut pass = commands.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.samples,
                depth_slice: None,
                resolve_target: Some(&self.resolved),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(default()), store: wgpu::StoreOp::Discard },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..default()
        });
        let [left, top, width, height] = self.area.map(|pixels| pixels as f32 / density);
        let stage = Rect::from_min_size(egui::pos2(left, top), egui::vec2(width, height));
        for figure in &self.figures {
            let Rect { min, max } = figure.frame.intersect(stage).translate(-stage.min.to_vec2()) * density;
            let [left, top, right, bottom] = [min.x, min.y, max.x, max.y].map(|pixels| pixels as u32);
            if left >= right || top >= bottom {
                continue;
            }
            pass.set_scissor_rect(left, top, right - left, bottom - top);
            let (model, detail) = (&figure.model, &figure.model.detail);
            let uniform = upload(device, cast_slice(&uniform(figure, stage)), wgpu::BufferUsages::UNIFORM);
            pass.set_vertex_buffer(0, *model.uploaded.get(device, || model.interleaved()).slice(..));
            let mut draw = |pipeline: &wgpu::RenderPipeline, indices: Option<&wgpu::Buffer>| {
                let entry = wgpu::BindGroupEntry { binding: 0, resource: uniform.as_entire_binding() };
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, &*bind(device, pipeline, entry), &[]);
                if let Some(indices) = indices {
                    pass.set_index_buffer(*indices.slice(..), wgpu::IndexFormat::Uint32);
                    pass.draw_indexed(0..(indices.size() / 4) as u32, 0, 0..1);
                } else {
                    pass.draw(0..4, 0..model.spots.len() as u32);
                }
            };
            if detail.triangles.is_empty() {
                draw(&pipelines.balls, None);
            } else {
                draw(&pipelines.surface, Some(detail.uploaded.get(device, || detail.triangles.clone())));
                if figure.wireframe {
                    draw(&pipelines.edges, Some(detail.uploaded_edges.get(device, || detail.edges())));
                }
            }
        }
    }
}

/// The shader's `Figure`.
fn uniform(figure: &Figure, stage: Rect) -> [[f32; 4]; 5] {
    let column = |axis: usize| [figure.turn.0[0][axis], figure.turn.0[1][axis], figure.turn.0[2][axis], 0.0];
    let scale = egui::Vec2::splat(2.0 * figure.scale) / stage.size();
    let shift = 2.0 * (figure.origin - stage.center()) / stage.size();
    let checker = f32::from(!figure.model.checker.is_empty());
    let reach = if figure.model.detail.triangles.is_empty() { figure.ball_radius() } else { 3.0 / figure.scale };
    // Depth spans four radii to either side, which leaves room for a shape that is larger than the inputs.
    let depth = 0.125 / figure.radius;
    [column(0), column(1), column(2), [scale.x, scale.y, depth, reach], [shift.x, -shift.y, 0.5, checker]]
}
