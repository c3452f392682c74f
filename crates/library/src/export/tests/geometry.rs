//! Geometry as it really is, from the mesh through the solver to the exported shape.

use std::f64::consts::PI;

use nalgebra::Vector3;

use crate::geometry::Mesh;
use crate::interpolation::Morph;
use crate::model::{Embedding, Input, Options, Session, Weights};
use crate::testing::{silhouette, volume};

/// A sphere from pole to pole, with a seam and collapsed faces as modellers export it. `shape` moves its points.
fn globe(rings: u32, shape: impl Fn(Vector3<f64>) -> Vector3<f64>) -> Mesh {
    let (row, angle) = (2 * rings + 1, |step: u32| (PI * f64::from(step) / f64::from(rings)).sin_cos());
    let point = |k: u32| {
        let ((across, height), (sin, cos)) = (angle(k / row), angle(k % row));
        shape(Vector3::new(across * cos, across * sin, -height)).into()
    };
    let faces = (0..rings * row)
        .filter(|k| k % row < row - 1)
        .flat_map(|k| [[k, k + 1, k + row + 1], [k, k + row + 1, k + row]]);
    Mesh::new((0..(rings + 1) * row).map(point).collect(), faces.collect()).unwrap()
}

/// A body with three bumps of different size, so that it has no symmetry.
fn potato(rings: u32) -> Mesh {
    let bump = |point: Vector3<f64>, towards: [f64; 3]| (6.0 * (point.dot(&Vector3::from(towards)) - 1.0)).exp();
    globe(rings, |p| {
        p * (1.0 + 2.0 * bump(p, [1.0, 0.0, 0.0]) + 1.3 * bump(p, [-0.6, 0.8, 0.0]) + 0.7 * bump(p, [0.0, -0.6, 0.8]))
    })
}

fn moved(mut mesh: Mesh, to: impl Fn(f64) -> f64) -> Mesh {
    mesh.positions.as_flattened_mut().iter_mut().for_each(|x| *x = to(*x));
    mesh
}

fn shape(session: &Session, weights: [f64; 2], embedding: Embedding) -> Mesh {
    let morph = Morph::new(session).unwrap();
    let positions = morph.shape(&Weights::new(&weights).unwrap(), embedding).unwrap().positions;
    Mesh::new(positions.iter().map(|point| point.map(f64::from)).collect(), morph.triangles().to_vec()).unwrap()
}

/// Solves, and checks that the session can be kept and that its middle shapes are finite and have not collapsed.
#[track_caller]
fn solved(a: &Mesh, b: &Mesh) -> Session {
    let inputs = [Input::from_mesh("a", a.clone()), Input::from_mesh("b", b.clone())];
    let folder = tempfile::tempdir().unwrap();
    let solved = crate::pipeline::solve(&inputs, &Options::default()).unwrap();
    crate::io::session::save(&solved, folder.path().join("a.bary")).unwrap();
    let session = crate::io::session::open(folder.path().join("a.bary")).unwrap();
    // Layers lie within each other, so their areas do not add up to that of a shape.
    let one_surface = match crate::testing::common(&session).layer_count() {
        1 => session.clone(),
        _ => {
            crate::pipeline::solve(&inputs, &Options::default().with(|options| options.layered = Some(false))).unwrap()
        }
    };
    // Beside a solid, a sheet is closed with a lid, and so has two sides.
    let is_flat = |mesh: &Mesh| mesh.positions.iter().all(|point| point[2] == 0.0);
    let area = a.area() * if is_flat(a) && !is_flat(b) { 2.0 } else { 1.0 };
    for embedding in [Embedding::Pca, Embedding::Rigid] {
        let share = shape(&one_surface, [1.0, 1.0], embedding).area() / area;
        assert!((0.5..2.0).contains(&share), "{embedding:?} has {share} of the first input's area");
        // What shows of the layers is as large as that one surface.
        let [layered, clean] =
            [&session, &one_surface].map(|session| silhouette(&shape(session, [1.0, 1.0], embedding)));
        assert!((0.85..1.15).contains(&(layered / clean)), "{embedding:?}: the layers cover {}", layered / clean);
    }
    session
}

/// The mean distance on the clean mesh from each vertex to its match, where `own` gives the other's vertices on it.
fn error(session: &Session, clean: &Mesh, own: impl Fn(usize) -> usize) -> f64 {
    let point = |vertex: usize| Vector3::from(clean.positions[vertex]);
    let map = session.vertex_map(1, 0).unwrap();
    let distances = map.iter().enumerate().map(|(vertex, &image)| (point(own(vertex)) - point(image as usize)).norm());
    distances.sum::<f64>() / map.len() as f64
}

#[test]
fn the_same_shape_matches_itself_in_any_units_and_place() {
    let clean = potato(12);
    let changes: [fn(f64) -> f64; 5] = [|x| x, |x| x + 1e-7 * (1e3 * x).sin(), |x| 1e3 * x, |x| 1e-6 * x, |x| x + 1e9];
    for change in changes {
        let other = moved(clean.clone(), change);
        assert!(error(&solved(&clean, &other), &clean, |vertex| vertex) < 1e-9);
        assert!(error(&solved(&other, &clean), &clean, |vertex| vertex) < 1e-9);
    }
}

#[test]
fn inside_out_soup_keeps_the_numbers_of_its_file() {
    let clean = potato(12);
    let corners: Vec<usize> = clean.triangles.as_flattened().iter().rev().map(|&vertex| vertex as usize).collect();
    let faces = (0..clean.triangles.len() as u32).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
    let soup = Mesh::new(corners.iter().map(|&vertex| clean.positions[vertex]).collect(), faces).unwrap();
    let session = solved(&clean, &soup);
    assert!(error(&session, &clean, |vertex| corners[vertex]) < 0.1);
    assert!(session.warnings(&crate::flags).iter().any(|line| line.contains("welded") && line.contains("turned over")));
    assert!(volume(&shape(&solved(&soup, &clean), [1.0, 1.0], Embedding::Pca)) > 0.9 * volume(&clean));
}

#[test]
fn holes_fins_and_needless_faces_leave_the_match_right() {
    let (clean, mut random) = (potato(16), fastrand::Rng::with_seed(4));
    let mut faulty = clean.clone();
    faulty.triangles.retain(|_| random.u8(..40) > 0);
    faulty.triangles.iter_mut().step_by(3).for_each(|triangle| triangle.swap(0, 1));
    faulty.triangles.extend([faulty.triangles[200], [5, 5, 90], [200, 201, 267]]);
    faulty.positions.push(clean.positions[300].map(|x| 1.01 * x));
    let own = |vertex: usize| if vertex < clean.positions.len() { vertex } else { 300 };
    assert!(error(&solved(&clean, &faulty), &clean, own) < 0.15);
    solved(&faulty, &clean);
}

#[test]
fn a_loose_part_travels_with_the_surface_near_it() {
    let (mut eyed, eye) = (potato(12), globe(3, |p| 0.1 * p + Vector3::new(3.2, 0.0, 0.0)));
    let first = eyed.positions.len();
    eyed.triangles.extend(eye.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + first as u32)));
    eyed.positions.extend(eye.positions);
    let other = potato(15);
    let session = solved(&eyed, &other);
    for &image in &session.vertex_map(0, 1).unwrap()[first..] {
        assert!(other.positions[image as usize][0] > 2.3, "the eye left the tip of the largest bump");
    }
    let middle = shape(&session, [1.0, 1.0], Embedding::Pca);
    let point = |vertex: usize| {
        Vector3::from(middle.positions[crate::testing::common(&session).point_at(0, vertex as u32) as usize])
    };
    assert!((0.1..0.5).contains(&(point(first) - point(12 * 25 / 2)).norm()));
    solved(&other, &eyed);
}

#[test]
fn flat_meshes_morph_with_each_other_and_with_solids() {
    let square = |side: u32, width: f64| {
        let positions = (0..side * side).map(|k| [width * f64::from(k % side), f64::from(k / side), 0.0]).collect();
        let corners = (0..side * (side - 1)).filter(|k| k % side < side - 1);
        Mesh::new(positions, corners.flat_map(|k| [[k, k + 1, k + side], [k + 1, k + side + 1, k + side]]).collect())
            .unwrap()
    };
    let middle = shape(&solved(&square(12, 1.0), &square(9, 1.5)), [1.0, 1.0], Embedding::Pca);
    assert!(middle.positions.iter().all(|point| point[2].abs() < 1.0));
    solved(&square(12, 1.0), &potato(10));
    solved(&potato(10), &square(2, 1.0));
}

#[test]
fn a_tetrahedron_becomes_a_scan() {
    let corners = vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let (tetrahedron, scan) =
        (Mesh::new(corners, vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]).unwrap(), potato(40));
    // Volume over area to the power 3/2 tells the two apart at any scale.
    let roundness = |mesh: &Mesh| volume(mesh) / mesh.area().powf(1.5);
    for (a, b) in [(&tetrahedron, &scan), (&scan, &tetrahedron)] {
        let far_corner = shape(&solved(a, b), [0.0, 1.0], Embedding::Pca);
        assert!((roundness(&far_corner) / roundness(b) - 1.0).abs() < 0.15);
    }
}

#[test]
fn spheres_stay_round_though_every_match_ties() {
    let middle = shape(&solved(&globe(12, |p| p), &globe(17, |p| p)), [1.0, 1.0], Embedding::Pca);
    assert!(middle.positions.iter().all(|&point| (Vector3::from(point).norm() - 1.0).abs() < 0.05));
}
