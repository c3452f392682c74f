//! The real weights, against what Hugging Face's transformers finds. `scripts/network_reference.py` records that.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::Deserialize;

use crate::products::Precision;
use crate::release::DINO;
use crate::{Error, Hub, Network, PATCH, Watch};

static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    Hub::from_environment().network(Some(Watch { on_progress: &|_, _| {}, is_cancelled: &|| false })).unwrap()
});

#[derive(Deserialize)]
struct Case {
    side: usize,
    patches: Vec<u32>,
    /// Some of the rows, each after its number.
    features: Vec<(usize, Vec<f32>)>,
}

fn picture(side: usize) -> Vec<[u8; 3]> {
    let width = side * PATCH;
    (0..width).flat_map(|y| (0..width).map(move |x| [x * y / 64, x ^ y, x + 2 * y].map(|value| value as u8))).collect()
}

fn in_single_precision() -> (Network, PathBuf) {
    LazyLock::force(&NETWORK);
    let read = |file: &Path| Ok((Network::with_precision(file, Precision::Single)?, file.into()));
    Hub::from_environment().get(&DINO, read, None).unwrap()
}

/// Each recorded feature, after the one that the network finds.
fn beside_the_records(network: &Network) -> Vec<[Vec<f32>; 2]> {
    let cases: Vec<Case> = serde_json::from_str(include_str!("../../../tests/network/features.json")).unwrap();
    assert_eq!(cases.len(), 3);
    let pairs = |Case { side, patches, features }| {
        let found = network.features(&picture(side), side, &patches, &|| false).unwrap();
        assert_eq!(found.len(), patches.len());
        features.into_iter().map(move |(row, expected)| [found[row].to_vec(), expected])
    };
    cases.into_iter().flat_map(pairs).collect()
}

#[test]
fn the_features_are_those_of_transformers() {
    for (row, [found, expected]) in beside_the_records(&in_single_precision().0).iter().enumerate() {
        assert!((0..crate::WIDTH).all(|k| (found[k] - expected[k]).abs() < 2e-5), "record {row}");
    }
}

#[test]
fn the_fastest_products_hardly_turn_a_feature() {
    for [found, expected] in beside_the_records(&NETWORK) {
        let cosine: f32 = found.iter().zip(expected).map(|(a, b)| a * b).sum();
        assert!(cosine > 0.999, "{cosine}");
    }
}

#[cfg(all(feature = "card", target_os = "linux"))]
#[test]
fn a_graphics_card_finds_what_the_processor_finds_and_leaves_the_work_to_it_when_lost() {
    fn ready<T>(future: impl Future<Output = T>) -> T {
        let outcome = std::pin::pin!(future).poll(&mut std::task::Context::from_waker(std::task::Waker::noop()));
        let std::task::Poll::Ready(value) = outcome else { panic!("wgpu answers at once") };
        value
    }
    let adapter = ready(wgpu::Instance::default().request_adapter(&Default::default())).unwrap();
    let (device, queue) = ready(adapter.request_device(&Default::default())).unwrap();
    let (mut network, file) = in_single_precision();
    let features = |network: &Network| network.features(&picture(9), 9, &Vec::from_iter(3..72), &|| false).unwrap();
    let (expected, tensors) = (features(&network), crate::tensors::Tensors::new(DINO.open(&file).unwrap()).unwrap());
    network.on_card = crate::card::Layers::new(crate::Card { device: device.clone(), queue }, &tensors);
    let found = features(&network);
    assert!(found != expected, "the card was not used");
    assert!(found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 2e-5));
    device.destroy();
    assert!(features(&network) == expected);
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let on = |threads| {
        let features = |count| NETWORK.features(&picture(8), 8, &Vec::from_iter(0..count), &|| false).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| [0, 48, 61].into_par_iter().map(features).collect::<Vec<_>>())
    };
    assert!(on(1) == on(5));
}

#[test]
fn it_can_be_cancelled_between_layers() {
    let asked = AtomicUsize::new(0);
    assert!(NETWORK.features(&picture(1), 1, &[0], &|| asked.fetch_add(1, Ordering::Relaxed) == 7).is_none());
    assert_eq!(asked.into_inner(), 8);
}

#[test]
fn one_wrong_bit_in_the_header_or_the_numbers_is_noticed() {
    LazyLock::force(&NETWORK);
    let sound = Hub::from_environment().get(&DINO, |file| Ok(std::fs::read(file)?), None).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    for place in [7, 8, sound.len() / 2] {
        let mut bytes = sound.clone();
        bytes[place] ^= 1;
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(Network::read(file.path()).err(), Some(Error::Damaged), "at {place}");
    }
}
