//! The whole network: a picture in, a feature for each patch out.

use std::path::Path;
use std::{panic, thread};

use rayon::ThreadPoolBuilder;
use rten_simd::SimdOp;
use rten_vecmath::SumSquare;

#[cfg(feature = "card")]
use crate::card::{self, Card};
use crate::embedding::Embedding;
use crate::error::Error;
use crate::layer::{Layer, Scratch};
use crate::products::Precision;
use crate::release::DINO;
use crate::sizes::{LAYERS, PATCH, Token, WIDTH};
use crate::tensors::Tensors;
use crate::weights::{Norm, Weights};

/// DINOv2-small, with its weights laid out for this processor, and for a graphics card if one was offered.
pub struct Network {
    embedding: Embedding,
    layers: Vec<Layer>,
    #[cfg(feature = "card")]
    pub(crate) on_card: Option<card::Layers>,
    norm: Norm,
}

impl Network {
    /// Reads the `model.safetensors` of `facebook/dinov2-small`, and refuses a file with another checksum.
    pub fn read(file: &Path) -> Result<Self, Error> {
        Self::with_precision(file, Precision::fastest())
    }

    pub(crate) fn with_precision(file: &Path, precision: Precision) -> Result<Self, Error> {
        let tensors = Tensors::new(DINO.open(file)?)?;
        let verify = || DINO.verify(DINO.open(file)?);
        let layer = |number| Weights::read(&tensors, number).map(|weights| Layer::new(weights, precision));
        thread::scope(|scope| {
            let check = thread::Builder::new().spawn_scoped(scope, verify);
            let network = Self {
                embedding: Embedding::read(&tensors)?,
                layers: (0..LAYERS).map(layer).collect::<Result<_, _>>()?,
                #[cfg(feature = "card")]
                on_card: Card::offered().and_then(|card| card::Layers::new(card, &tensors)),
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
            let mut tokens = self.transform(self.embedding.tokens(pixels, side, patches), is_cancelled)?;
            tokens.remove(0);
            for token in &mut tokens {
                self.norm.apply(token);
                let length = SumSquare::new(token).dispatch().sqrt();
                token.iter_mut().for_each(|value| *value /= length);
            }
            Some(tokens)
        })
    }

    fn transform(&self, mut tokens: Vec<Token>, is_cancelled: &dyn Fn() -> bool) -> Option<Vec<Token>> {
        #[cfg(feature = "card")]
        if let Some(done) = self.on_card.as_ref().and_then(|layers| layers.apply(&tokens, is_cancelled)) {
            return Some(done);
        }
        let mut scratch = Scratch::new(tokens.len());
        for layer in &self.layers {
            if is_cancelled() {
                return None;
            }
            layer.apply(&mut tokens, &mut scratch);
        }
        Some(tokens)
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
