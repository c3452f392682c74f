//! The whole network: a picture in, a feature for each patch out.

use std::path::Path;
use std::{panic, thread};

use rayon::ThreadPoolBuilder;
use rten_simd::SimdOp;
use rten_vecmath::SumSquare;

use crate::embedding::Embedding;
use crate::error::Error;
use crate::layer::{Layer, Scratch};
use crate::parts::Norm;
use crate::release::DINO;
use crate::sizes::{PATCH, WIDTH};
use crate::tensors::Tensors;

const LAYERS: usize = 12;

/// DINOv2-small, with its weights laid out for this processor.
pub struct Network {
    embedding: Embedding,
    layers: Vec<Layer>,
    norm: Norm,
}

impl Network {
    /// Reads the `model.safetensors` of `facebook/dinov2-small`, and refuses a file with another checksum.
    pub fn read(file: &Path) -> Result<Self, Error> {
        let tensors = Tensors::new(DINO.open(file)?)?;
        let verify = || DINO.verify(DINO.open(file)?);
        thread::scope(|scope| {
            let check = thread::Builder::new().spawn_scoped(scope, verify);
            let network = Self {
                embedding: Embedding::read(&tensors)?,
                layers: (0..LAYERS).map(|number| Layer::read(&tensors, number)).collect::<Result<_, _>>()?,
                norm: Norm::read(&tensors, "layernorm")?,
            };
            check.map_or_else(|_| verify(), joined).map(|()| network)
        })
    }

    /// A unit vector for each of `patches`, or `None` if it is cancelled. It keeps one thread busy.
    ///
    /// `pixels` is a square sRGB picture, by rows from the top, of `side` patches each way. `patches` counts them by
    /// rows too, and the network does not see the others. Panics if either does not fit `side`.
    pub fn features(
        &self,
        pixels: &[[u8; 3]],
        side: usize,
        patches: &[u32],
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<[f32; WIDTH]>> {
        assert_eq!(pixels.len(), (side * PATCH).pow(2), "the picture has another size");
        assert!(patches.iter().all(|&patch| (patch as usize) < side * side), "a patch lies outside the picture");
        alone(&|| {
            let mut tokens = self.embedding.tokens(pixels, side, patches);
            let mut scratch = Scratch::new(tokens.len());
            for layer in &self.layers {
                if is_cancelled() {
                    return None;
                }
                layer.apply(&mut tokens, &mut scratch);
            }
            tokens.remove(0);
            for token in &mut tokens {
                self.norm.apply(token);
                let length = SumSquare::new(token).dispatch().sqrt();
                token.iter_mut().for_each(|value| *value /= length);
            }
            Some(tokens)
        })
    }
}

/// Does the work in a pool of one thread, since RTen spreads each product over the current pool.
fn alone<T: Send>(work: &(dyn Fn() -> T + Sync)) -> T {
    let Ok(pool) = ThreadPoolBuilder::new().num_threads(1).build() else { return work() };
    // A plain thread waits for it. One of rayon's would start more work meanwhile, and so all pictures at once.
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, || pool.install(work)).map_or_else(|_| work(), joined)
    })
}

fn joined<T>(thread: thread::ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
}
