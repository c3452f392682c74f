//! Draws a stage with wgpu, into a texture that is kept until one of its placements changes.
//!
//! So a frame in which only the pointer moves draws no triangle, and dragging the weights redraws the live shape but
//! not the grid.

use std::collections::HashMap;

use bytemuck::cast_slice;
use egui::{Id, PaintCallbackInfo, Rect};

use super::basis::Mixing;
use super::model::Model;
use super::placement::Placement;
use super::uploaded::{bind, packed, upload};

const COLOUR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;

/// The shape that egui paints to show these placements. The id names the texture that is kept.
pub fn shape(id: Id, rect: Rect, placements: Vec<Placement>) -> egui::PaintCallback {
    egui_wgpu::Callback::new_paint_callback(rect, Callback { id, rect, placements })
}

struct Callback {
    id: Id,
    rect: Rect,
    placements: Vec<Placement>,
}

impl egui_wgpu::CallbackTrait for Callback {
    fn prepare(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        screen: &egui_wgpu::ScreenDescriptor,
        commands: &mut wgpu::CommandEncoder,
        resources: &mut egui_wgpu::CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let density = screen.pixels_per_point;
        let pixels = egui::epaint::ViewportInPixels::from_points(&self.rect, density, screen.size_in_pixels);
        let area = [pixels.left_px, pixels.top_px, pixels.width_px, pixels.height_px];
        if let Some(Renderer { pipelines, targets }) = resources.get_mut()
            && pixels.width_px.min(pixels.height_px) > 0
        {
            if targets.get(&self.id).is_none_or(|target| target.area != area) {
                targets.insert(self.id, Target::new(device, pipelines, area));
            }
            if let Some(target) = targets.get_mut(&self.id).filter(|target| target.placements != self.placements) {
                target.placements.clone_from(&self.placements);
                target.draw((device, queue), pipelines, density, commands);
            }
        }
        Vec::new()
    }

    fn paint(
        &self,
        _: PaintCallbackInfo,
        pass: &mut wgpu::RenderPass<'static>,
        resources: &egui_wgpu::CallbackResources,
    ) {
        if let Some(renderer) = resources.get::<Renderer>()
            && let Some(target) = renderer.targets.get(&self.id)
        {
            pass.set_pipeline(&renderer.pipelines.copy);
            pass.set_bind_group(0, &target.finished, &[]);
            pass.draw(0..3, 0..1);
        }
    }
}

/// What the stages keep on the graphics card. The shell puts one among egui's callback resources.
pub struct Renderer {
    pipelines: Pipelines,
    targets: HashMap<Id, Target>,
}

struct Pipelines {
    surface: wgpu::RenderPipeline,
    dressed: wgpu::RenderPipeline,
    edges: wgpu::RenderPipeline,
    balls: wgpu::RenderPipeline,
    copy: wgpu::RenderPipeline,
    mixing: Mixing,
}

impl Renderer {
    pub fn new(device: &wgpu::Device, window_format: wgpu::TextureFormat) -> Self {
        use wgpu::PrimitiveTopology::{LineList, TriangleList, TriangleStrip};
        use wgpu::VertexFormat::{Float32x3, Unorm8x4};

        let source = wgpu::ShaderSource::Wgsl(include_str!("stage.wgsl").into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let attributes = [(0, Float32x3, 0), (1, Float32x3, 12), (2, Unorm8x4, 24), (3, Float32x3, 28)]
            .map(|(shader_location, format, offset)| wgpu::VertexAttribute { format, offset, shader_location });
        let of_corners = wgpu::vertex_attr_array![0 => Uint32, 1 => Float32x2, 2 => Uint32];
        // A pipeline without vertices is the one that copies into the window.
        let pipeline = |vertex, fragment, topology, step: Option<wgpu::VertexStepMode>| {
            let (array_stride, attributes) =
                if vertex == "corner_vertex" { (16, &of_corners[..]) } else { (40, &attributes[..]) };
            let buffer = |step_mode| wgpu::VertexBufferLayout { array_stride, step_mode, attributes };
            device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                label: Some(vertex),
                layout: None,
                vertex: wgpu::VertexState {
                    module,
                    entry_point: Some(vertex),
                    compilation_options: Default::default(),
                    buffers: step.map(|step| Some(buffer(step))).as_slice(),
                },
                fragment: Some(wgpu::FragmentState {
                    module,
                    entry_point: Some(fragment),
                    compilation_options: Default::default(),
                    targets: &[Some(wgpu::ColorTargetState {
                        format: if step.is_some() { COLOUR } else { window_format },
                        blend: step.is_none().then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                        write_mask: Default::default(),
                    })],
                }),
                primitive: wgpu::PrimitiveState { topology, ..Default::default() },
                depth_stencil: step.map(|_| wgpu::DepthStencilState {
                    format: DEPTH,
                    depth_write_enabled: Some(true),
                    depth_compare: Some(wgpu::CompareFunction::Greater),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: wgpu::MultisampleState { count: step.map_or(1, |_| SAMPLES), ..Default::default() },
                multiview_mask: None,
                cache: None,
            })
        };
        let pipelines = Pipelines {
            surface: pipeline("surface_vertex", "surface_fragment", TriangleList, Some(wgpu::VertexStepMode::Vertex)),
            dressed: pipeline("corner_vertex", "dressed_fragment", TriangleList, Some(wgpu::VertexStepMode::Vertex)),
            edges: pipeline("edge_vertex", "surface_fragment", LineList, Some(wgpu::VertexStepMode::Vertex)),
            balls: pipeline("ball_vertex", "ball_fragment", TriangleStrip, Some(wgpu::VertexStepMode::Instance)),
            copy: pipeline("copy_vertex", "copy_fragment", TriangleList, None),
            mixing: Mixing::new(device),
        };
        Self { pipelines, targets: HashMap::new() }
    }
}

/// The textures of one stage, and what they show.
struct Target {
    /// Left, top, width and height in the window's pixels.
    area: [i32; 4],
    placements: Vec<Placement>,
    samples: wgpu::TextureView,
    depth: wgpu::TextureView,
    /// The picture, that with the fading model, and the share of the second.
    resolved: [wgpu::TextureView; 2],
    share: wgpu::Buffer,
    finished: wgpu::BindGroup,
}

impl Target {
    fn new(device: &wgpu::Device, pipelines: &Pipelines, area: [i32; 4]) -> Self {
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
            device.create_texture(&descriptor).create_view(&Default::default())
        };
        let resolved = [(); 2].map(|()| texture(COLOUR, 1, wgpu::TextureUsages::TEXTURE_BINDING));
        let share = upload(device, &[0; 16], wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST);
        let [first, second] = resolved.each_ref().map(wgpu::BindingResource::TextureView);
        let resources = [(1, first), (3, second), (4, share.as_entire_binding())];
        let finished = bind(device, &pipelines.copy.get_bind_group_layout(0), resources);
        let [samples, depth] = [COLOUR, DEPTH].map(|format| texture(format, SAMPLES, wgpu::TextureUsages::empty()));
        Self { area, placements: Vec::new(), samples, depth, resolved, share, finished }
    }

    fn draw(
        &self,
        card: (&wgpu::Device, &wgpu::Queue),
        pipelines: &Pipelines,
        density: f32,
        commands: &mut wgpu::CommandEncoder,
    ) {
        self.draw_into((&self.placements, &self.resolved[0]), card, pipelines, density, commands);
        let fading = self.placements.iter().find_map(|placement| Some((placement, placement.fading.clone()?)));
        card.1.write_buffer(&self.share, 0, cast_slice(&[fading.as_ref().map_or(0.0, |fading| fading.1.1); 4]));
        if let Some((placement, (model, _))) = fading {
            let placements = [Placement { model, ..placement.clone() }];
            self.draw_into((&placements, &self.resolved[1]), card, pipelines, density, commands);
        }
    }

    fn draw_into(
        &self,
        (placements, resolved): (&[Placement], &wgpu::TextureView),
        (device, queue): (&wgpu::Device, &wgpu::Queue),
        pipelines: &Pipelines,
        density: f32,
        commands: &mut wgpu::CommandEncoder,
    ) {
        for (mixable, mixture) in placements.iter().filter_map(|placement| placement.model.mixed.as_ref()) {
            pipelines.mixing.run(device, (&mixable.basis, mixture), vertices(&mixable.vessel, device), commands);
        }
        let mut pass = commands.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.samples,
                depth_slice: None,
                resolve_target: Some(resolved),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(Default::default()), store: wgpu::StoreOp::Discard },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        let [left, top, width, height] = self.area.map(|pixels| pixels as f32 / density);
        let stage = Rect::from_min_size(egui::pos2(left, top), egui::vec2(width, height));
        for placement in placements {
            let Rect { min, max } = placement.frame.intersect(stage).translate(-stage.min.to_vec2()) * density;
            let [left, top, right, bottom] = [min.x, min.y, max.x, max.y].map(|pixels| pixels as u32);
            if left >= right || top >= bottom {
                continue;
            }
            pass.set_scissor_rect(left, top, right - left, bottom - top);
            let (model, detail) = (&placement.model, &placement.model.detail);
            let uniform = upload(device, cast_slice(&uniform(placement, stage)), wgpu::BufferUsages::UNIFORM);
            let vertices = vertices(model.vessel(), device);
            if let Some((dress, _)) = &model.dress {
                let resources = [(0, uniform.as_entire_binding()), (2, vertices.as_entire_binding())];
                pass.set_pipeline(&pipelines.dressed);
                pass.set_bind_group(0, &bind(device, &pipelines.dressed.get_bind_group_layout(0), resources), &[]);
                dress.draw((device, queue), &pipelines.dressed.get_bind_group_layout(1), &detail.triangles, &mut pass);
            }
            pass.set_vertex_buffer(0, vertices.slice(..));
            let mut draw = |pipeline: &wgpu::RenderPipeline, indices: Option<&wgpu::Buffer>| {
                let resources = [(0, uniform.as_entire_binding())];
                pass.set_pipeline(pipeline);
                pass.set_bind_group(0, &bind(device, &pipeline.get_bind_group_layout(0), resources), &[]);
                if let Some(indices) = indices {
                    pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
                    pass.draw_indexed(0..(indices.size() / 4) as u32, 0, 0..1);
                } else {
                    pass.draw(0..4, 0..detail.points.len() as u32);
                }
            };
            if detail.triangles.is_empty() {
                draw(&pipelines.balls, None);
            } else {
                if model.dress.is_none() {
                    draw(&pipelines.surface, Some(detail.uploaded.get(device, || detail.triangles.clone())));
                }
                if placement.wireframe {
                    draw(&pipelines.edges, Some(detail.uploaded_edges.get(device, || detail.edges())));
                }
            }
        }
    }
}

fn vertices<'a>(model: &'a Model, device: &wgpu::Device) -> &'a wgpu::Buffer {
    model.uploaded.get(device, || model.interleaved())
}

/// The shader's `Placement`.
fn uniform(placement: &Placement, stage: Rect) -> [[f32; 4]; 7] {
    let column = |axis: usize| [placement.turn.0[0][axis], placement.turn.0[1][axis], placement.turn.0[2][axis], 0.0];
    let scale = egui::Vec2::splat(2.0 * placement.scale) / stage.size();
    let shift = 2.0 * (placement.origin - stage.center()) / stage.size();
    let checker = f32::from(!placement.model.vessel().checker.is_empty());
    let reach =
        if placement.model.detail.triangles.is_empty() { placement.ball_radius() } else { 3.0 / placement.scale };
    // Depth spans four radii to either side, which leaves room for a shape that is larger than the inputs.
    let depth = 0.125 / placement.radius;
    let weights = packed(placement.model.dress.as_ref().map_or(&[], |dress| dress.1.as_slice()));
    [
        column(0),
        column(1),
        column(2),
        [scale.x, scale.y, depth, reach],
        [shift.x, -shift.y, 0.5, checker],
        weights[0],
        weights[1],
    ]
}
