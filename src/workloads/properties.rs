//! Seeded mutations of the sample files, and round trips of random meshes.

use crate::cancel::Cancel;
use crate::error::Error;
use crate::geometry::Mesh;
use crate::io::extension;
use crate::testing::{sample, sample_path};
use crate::workloads::fuzzing::exercise;

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    const WORDS: [&[u8]; 10] =
        [b"-1", b"0", b"nan", b"4294967296", b"1e40", b"\n", b",", b"\"", b"\\", b"\xff\xff\xff\x7f"];
    let start = random.usize(..=bytes.len());
    let end = (start + random.usize(..12)).min(bytes.len());
    match random.u8(..5) {
        0 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = random.u8(..)),
        1 => bytes[start..end]
            .iter_mut()
            .filter(|byte| byte.is_ascii_digit())
            .for_each(|byte| *byte = random.u8(b'0'..=b'9')),
        2 => drop(bytes.drain(start..end)),
        3 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
        _ => drop(bytes.splice(start..end, WORDS[random.usize(..WORDS.len())].iter().copied())),
    }
}

#[test]
fn damaged_files_are_refused_or_usable() {
    for entry in std::fs::read_dir(sample_path("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let is_list = ["pins", "masses", "labels", "distances"].iter().any(|list| name.starts_with(list));
        let parser = if is_list {
            "lists".into()
        } else if name.starts_with("landmarks") {
            "landmarks".into()
        } else if name.starts_with("quarters") {
            "image".into()
        } else {
            extension(name.as_ref())
        };
        let (clean, mut random) = (sample(&name), fastrand::Rng::with_seed(7));
        assert!(exercise(&parser, &clean), "{name}");
        let accepted = (0..600).filter(|_| {
            let mut bytes = clean.clone();
            (0..random.u8(1..3)).for_each(|_| mutate(&mut bytes, &mut random));
            exercise(&parser, &bytes)
        });
        assert!(
            (1..600).contains(&accepted.count()),
            "the damage to {name} should sometimes matter, and sometimes not"
        );
    }
}

#[test]
fn random_meshes_come_back_exactly() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(8));
    for extension in ["obj", "off", "ply"].repeat(5) {
        let (count, scale) = (random.u32(3..40), 10_f64.powi(random.i32(-12..12)));
        let positions = (0..count).map(|_| [(); 3].map(|()| scale * (random.f64() - 0.5))).collect();
        let mesh = Mesh::new(positions, (0..30).map(|_| [(); 3].map(|()| random.u32(..count))).collect()).unwrap();
        let path = folder.path().join("a").with_extension(extension);
        crate::io::save_mesh(&mesh, &path).unwrap();
        assert_eq!(crate::io::read_file(&path).unwrap().mesh(), Some(&mesh));
    }
}

#[test]
fn reading_can_be_cancelled() {
    let cancel = Cancel::default();
    cancel.cancel();
    for name in ["step.obj", "step.off", "step.ply", "step.stl", "step.gltf", "points.csv"] {
        assert!(
            matches!(
                crate::io::read::parse(name.as_ref(), &sample(name), &Default::default(), &cancel),
                Err(Error::Cancelled)
            ),
            "{name}"
        );
    }
}
