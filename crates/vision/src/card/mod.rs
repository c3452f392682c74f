//! The layers on a graphics card, in single precision.

mod steps;

use std::pin::pin;
use std::sync::{Mutex, OnceLock, mpsc};
use std::task::{Context, Poll, Waker};

use wgpu::{Buffer, BufferUsages, ComputePipeline, Device, ErrorFilter, PollType, Queue};

use crate::sizes::{LAYERS, Token};
use crate::tensors::Tensors;
use crate::weights::Weights;

static OFFERED: OnceLock<Card> = OnceLock::new();

#[derive(Clone)]
pub struct Card {
    pub device: Device,
    pub queue: Queue,
}

impl Card {
    /// Networks that are read from now on run on it, and on the processor whenever it fails. The first offer stands.
    ///
    /// One that is built into the processor, or imitated by it, is declined.
    pub fn offer(self, adapter: &wgpu::AdapterInfo) {
        if adapter.device_type == wgpu::DeviceType::DiscreteGpu {
            _ = OFFERED.set(self);
        }
    }

    pub(crate) fn offered() -> Option<Self> {
        OFFERED.get().cloned()
    }

    /// `None` if the card has had a fault meanwhile, which is kept from the others that use it.
    fn attempt<T>(&self, work: impl FnOnce() -> Option<T>) -> Option<T> {
        let filters = [ErrorFilter::Validation, ErrorFilter::OutOfMemory, ErrorFilter::Internal];
        let scopes = filters.map(|filter| self.device.push_error_scope(filter));
        let (result, mut context) = (work(), Context::from_waker(Waker::noop()));
        let outcomes = scopes.into_iter().rev().map(|scope| pin!(scope.pop()).poll(&mut context));
        let faults = outcomes.filter(|outcome| !matches!(outcome, Poll::Ready(None))).count();
        result.filter(|_| faults == 0)
    }

    /// Room for so many numbers of four bytes, which starts with these.
    fn buffer<T: bytemuck::Pod>(&self, count: usize, start: &[T], usage: BufferUsages) -> Buffer {
        let (size, usage) = (4 * count as u64, usage | BufferUsages::COPY_DST);
        let buffer =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(start));
        buffer
    }

    /// Has some commands carried out, and waits for them.
    fn run(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) -> Option<()> {
        let (mut encoder, (sender, done)) = (self.device.create_command_encoder(&Default::default()), mpsc::channel());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
        self.queue.on_submitted_work_done(move || _ = sender.send(()));
        self.wait(&done)
    }

    fn wait<T>(&self, news: &mpsc::Receiver<T>) -> Option<T> {
        const PATIENCE: std::time::Duration = std::time::Duration::from_secs(60);
        // wgpu panics where it is asked to wait for a device that is lost.
        let poll = || self.device.poll(PollType::Wait { submission_index: None, timeout: Some(PATIENCE) });
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(poll)).ok()?.ok()?;
        news.recv_timeout(PATIENCE).ok()
    }
}

pub(crate) struct Layers {
    /// Pictures take turns on it.
    card: Mutex<Card>,
    pipeline: ComputePipeline,
    /// Each layer's numbers, and where its parts start.
    weights: Vec<(Buffer, [usize; 6])>,
}

impl Layers {
    pub fn new(card: Card, tensors: &Tensors) -> Option<Self> {
        let (pipeline, weights) = card.attempt(|| {
            let module = card.device.create_shader_module(wgpu::include_wgsl!("steps.wgsl"));
            let pipeline = card.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: None,
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                cache: None,
            });
            let upload = |number: usize| {
                let (numbers, starts) = steps::flattened(&Weights::read(tensors, number).ok()?);
                Some((card.buffer(numbers.len(), &numbers, BufferUsages::STORAGE), starts))
            };
            Some((pipeline, (0..LAYERS).map(upload).collect::<Option<_>>()?))
        })?;
        Some(Self { card: Mutex::new(card), pipeline, weights })
    }

    /// The tokens after the last layer, or `None` if it fails or is cancelled.
    pub fn apply(&self, tokens: &[Token], is_cancelled: &dyn Fn() -> bool) -> Option<Vec<Token>> {
        let (card, count, numbers) = (self.card.lock().ok()?, tokens.len(), tokens.as_flattened());
        card.attempt(|| {
            let work = card.buffer(steps::room(count), numbers, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
            // One at a time, so that the window's frames get their turn.
            for (weights, starts) in &self.weights {
                if is_cancelled() {
                    return None;
                }
                card.run(|encoder| {
                    let mut pass = encoder.begin_compute_pass(&Default::default());
                    pass.set_pipeline(&self.pipeline);
                    for step in steps::of_layer(count, *starts) {
                        let (words, [down, across, heads]) = (step.words(), step.groups());
                        let step = card.buffer(words.len(), &words, BufferUsages::UNIFORM);
                        pass.set_bind_group(0, &self.bound(&card.device, [&step, weights, &work]), &[]);
                        pass.dispatch_workgroups(down, across, heads);
                    }
                })?;
            }
            let (copy, (sender, mapped)) =
                (card.buffer::<f32>(numbers.len(), &[], BufferUsages::MAP_READ), mpsc::channel());
            card.run(|encoder| encoder.copy_buffer_to_buffer(&work, 0, &copy, 0, copy.size()))?;
            copy.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
            card.wait(&mapped)?.ok()?;
            Some(bytemuck::cast_slice::<u8, f32>(&copy.get_mapped_range(..)).as_chunks().0.to_vec())
        })
    }

    fn bound(&self, device: &Device, buffers: [&Buffer; 3]) -> wgpu::BindGroup {
        let entry =
            |(binding, buffer): (u32, _)| wgpu::BindGroupEntry { binding, resource: Buffer::as_entire_binding(buffer) };
        let (layout, entries) = (self.pipeline.get_bind_group_layout(0), Vec::from_iter((0..).zip(buffers).map(entry)));
        device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries: &entries })
    }
}
