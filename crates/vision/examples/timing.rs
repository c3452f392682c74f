//! Times the network on whole pictures, several at once as a solve does.

use std::time::Instant;

use barymorph_vision::{Error, Hub, PATCH};
use rayon::prelude::*;

const PICTURES: usize = 8;

fn main() -> Result<(), Error> {
    let started = Instant::now();
    let network = Hub::from_environment().network(None)?;
    println!("reading: {:.3} s", started.elapsed().as_secs_f64());
    for side in [16, 24, 32] {
        let pixels = Vec::from_iter((0..(side * PATCH).pow(2)).map(|k| [k, k / 7, k / 300].map(|value| value as u8)));
        let (patches, started) = (Vec::from_iter(0..(side * side) as u32), Instant::now());
        (0..PICTURES).into_par_iter().for_each(|_| _ = network.features(&pixels, side, &patches, &|| false));
        println!("{} pixels a side: {:.3} s each", side * PATCH, started.elapsed().as_secs_f64() / PICTURES as f64);
    }
    Ok(())
}
