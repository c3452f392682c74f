//! The real weights, against what Hugging Face's transformers finds. `scripts/network_reference.py` records that.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::Deserialize;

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

#[test]
fn the_features_are_those_of_transformers() {
    let cases: Vec<Case> = serde_json::from_str(include_str!("../../../tests/network/features.json")).unwrap();
    assert_eq!(cases.len(), 3);
    for Case { side, patches, features } in cases {
        let found = NETWORK.features(&picture(side), side, &patches, &|| false).unwrap();
        assert_eq!(found.len(), patches.len());
        for (row, expected) in features {
            let is_near = |k: usize| (found[row][k] - expected[k]).abs() < 2e-5;
            assert!((0..crate::WIDTH).all(is_near), "row {row} of side {side}");
        }
    }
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
