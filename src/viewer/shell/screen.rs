//! Putting egui's frames into the window, with wgpu.

use bevy::tasks::block_on;
use bevy::window::RawHandleWrapper;
use egui::epaint::{ClippedPrimitive, textures::TexturesDelta};
use wgpu::CurrentSurfaceTexture;

use crate::error::{Error, Result};
use crate::viewer::render::gpu::Renderer;

const NO_DRIVER: &str = "no graphics driver was found. Install the driver of your graphics card, on Linux its Vulkan \
    driver; on Debian and Ubuntu, `apt install libvulkan1 mesa-vulkan-drivers` also works without a card. \
    `barymorph solve`, `export` and `render` need no driver";

pub struct Screen {
    painter: egui_wgpu::Renderer,
    surface: wgpu::Surface<'static>,
    device: wgpu::Device,
    queue: wgpu::Queue,
    configuration: wgpu::SurfaceConfiguration,
    /// Whether the surface has to be configured before it is next drawn on.
    outdated: bool,
}

impl Screen {
    /// Call it on the main thread.
    pub fn new(window: &RawHandleWrapper) -> Result<Self> {
        Self::open(window).ok_or_else(|| Error::Data(NO_DRIVER.into()))
    }

    fn open(window: &RawHandleWrapper) -> Option<Self> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        // SAFETY: this is the main thread, as some systems demand for a window's handle.
        let surface = instance.create_surface(unsafe { window.get_handle() }).ok()?;
        let wanted = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = block_on(instance.request_adapter(&wanted)).ok()?;
        let descriptor = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = block_on(adapter.request_device(&descriptor)).ok()?;
        let format = egui_wgpu::preferred_framebuffer_format(&surface.get_capabilities(&adapter).formats).ok()?;
        let configuration = wgpu::SurfaceConfiguration {
            format,
            present_mode: wgpu::PresentMode::AutoVsync,
            ..surface.get_default_config(&adapter, 1, 1)?
        };
        // The stages smooth their own edges, and so does egui.
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let mut painter = egui_wgpu::Renderer::new(&device, format, options);
        painter.callback_resources.insert(Renderer::new(&device, format));
        Some(Self { painter, surface, device, queue, configuration, outdated: true })
    }

    /// Draws a frame. Gives whether it has to be drawn again, as when the window was resized meanwhile.
    pub fn show(
        &mut self,
        shapes: &[ClippedPrimitive],
        textures: &mut TexturesDelta,
        screen: &egui_wgpu::ScreenDescriptor,
    ) -> bool {
        for (id, changes) in textures.set.drain() {
            changes.into_iter().for_each(|change| self.painter.update_texture(&self.device, &self.queue, id, &change));
        }
        if !screen.size_in_pixels.contains(&0) {
            self.draw(shapes, screen);
        }
        textures.free.drain().for_each(|id| self.painter.free_texture(&id));
        self.outdated && !screen.size_in_pixels.contains(&0)
    }

    fn draw(&mut self, shapes: &[ClippedPrimitive], screen: &egui_wgpu::ScreenDescriptor) {
        if std::mem::take(&mut self.outdated)
            || [self.configuration.width, self.configuration.height] != screen.size_in_pixels
        {
            [self.configuration.width, self.configuration.height] = screen.size_in_pixels;
            self.surface.configure(&self.device, &self.configuration);
        }
        let frame = match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => frame,
            CurrentSurfaceTexture::Occluded | CurrentSurfaceTexture::Validation => return,
            _ => return self.outdated = true,
        };
        let mut commands = self.device.create_command_encoder(&Default::default());
        let before = self.painter.update_buffers(&self.device, &self.queue, &mut commands, shapes, screen);
        let view = &frame.texture.create_view(&Default::default());
        let target =
            wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops: Default::default() };
        let pass = commands.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(target)],
            ..Default::default()
        });
        self.painter.render(&mut pass.forget_lifetime(), shapes, screen);
        self.queue.submit(before.into_iter().chain([commands.finish()]));
        self.queue.present(frame);
    }
}
