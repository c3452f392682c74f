//! Models as artists make them: upright, symmetric, and in many parts.

use std::sync::LazyLock;

use super::{egg, registered, solved};
use crate::correspondence::numbering::Numbering;
use crate::geometry::{Mesh, Repaired, Vector};
use crate::interpolation::Morph;
use crate::model::{Embedding, Geometry, Input, Model, Options, Run, Session, Weights};
use crate::pipeline::solve;
use crate::testing::volume;
use crate::testing::{Point, ellipsoid, heap, reshaped, share_of_picture_that_differs, sphere, toy};

/// Two toys, of which the second has a ring on its back and no heart, and faces −x.
static TOYS: LazyLock<Session> = LazyLock::new(|| {
    let bead = |k: i32| {
        ellipsoid(2, [0.0, 0.5 * (0.52 * f64::from(k)).sin(), -1.2 + 0.5 * (0.52 * f64::from(k)).cos()], [0.16; 3])
    };
    let other = heap(&[&toy(4, 1.0)[..5], &(0..12).map(bead).collect::<Vec<_>>()].concat());
    solved(&[&heap(&toy(3, 0.7)), &reshaped(&other, |p| Point::new(-p.z, p.y, p.x))], Options::default())
});

#[test]
fn heaps_of_parts_are_matched_upright_and_symmetrically() {
    assert_eq!(TOYS.frames(), ["the reference", "turned by 90° about +y"]);
    let [here, there] = [0, 1].map(|input| &TOYS.inputs[input].mesh().unwrap().positions);
    let (map, part) = (TOYS.vertex_map(0, 1).unwrap(), sphere(3).positions.len());
    let nose = there[map[2 * part + 4] as usize];
    assert!((Point::from(nose) - Point::new(-0.95, 1.3, 0.0)).norm() < 0.15, "{nose:?}");
    let middle: Vec<f64> = (0..3 * part)
        .filter(|&vertex| here[vertex][0].abs() < 1e-9)
        .map(|vertex| there[map[vertex] as usize][2].abs())
        .collect();
    assert!(middle.iter().sum::<f64>() < 0.03 * middle.len() as f64, "{middle:?}");
}

#[test]
fn each_corner_looks_like_its_input_whatever_its_handles() {
    for input in 0..2 {
        let differs = share_of_picture_that_differs(TOYS.inputs[input].mesh().unwrap(), &registered(&TOYS, input));
        assert!(differs < 0.01, "input {input}: {differs}");
    }
    assert!(share_of_picture_that_differs(&registered(&TOYS, 0), &registered(&TOYS, 1)) > 0.5);
}

#[test]
fn the_correspondence_is_one_clean_surface_and_layers_wait_until_they_are_asked_for() {
    let session = solved(&[&heap(&toy(2, 0.7)), &heap(&toy(2, 1.0)[..5])], Options::default());
    let correspondence = &session.solution.correspondence;
    let edges: std::collections::HashSet<_> = crate::geometry::sides(&correspondence.surface.triangles).collect();
    assert!(
        edges.iter().all(|&[a, b]| edges.contains(&[b, a]))
            && correspondence.surface.masses.iter().all(|&mass| mass > 0.0)
    );
    assert_eq!(crate::geometry::parts(correspondence.surface.masses.len(), edges.into_iter()).1, 1);

    let map = session.vertex_map(1, 0).unwrap();
    let derived = correspondence.layered.single[..2].iter().chain([&correspondence.layered.all]);
    assert_eq!(Vec::from_iter(derived.map(|kept| kept.get().is_some())), [false, true, false]);
    let all = crate::testing::common(&session);
    assert!(all.layer_count() == 2 && all.vertex_map(1, 0, &session.inputs[0]) == map);
}

#[test]
fn a_hidden_ball_stays_round_where_the_other_model_has_none() {
    let (morph, part) = (Morph::new(&TOYS).unwrap(), sphere(3).positions.len() as u32);
    let shape = morph.shape(&Weights::new(&[1.0, 2.0]).unwrap(), Embedding::Pca).unwrap();
    let heart: Vec<Vector> = (5 * part..6 * part)
        .map(|vertex| shape.positions[crate::testing::common(&TOYS).point_at(0, vertex) as usize].into())
        .collect();
    let centre = heart.iter().sum::<Vector>() / part as f32;
    let radii = || heart.iter().map(|point| (point - centre).norm());
    assert!(radii().fold(0.0, f32::max) < 1.15 * radii().fold(f32::MAX, f32::min));
}

#[test]
fn a_cavity_stays_a_cavity_and_the_outside_is_matched() {
    let mut inner = reshaped(&egg(3), |p| 0.6 * p);
    inner.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    let hollow = heap(&[egg(3), inner]);
    let session = solved(&[&egg(4), &hollow], Options::default());
    assert!((volume(&registered(&session, 1)) / volume(&hollow) - 1.0).abs() < 0.03);
    assert!(session.vertex_map(0, 1).unwrap().iter().all(|&vertex| (vertex as usize) < egg(3).positions.len()));
}

#[test]
fn frames_decide_between_equal_matches_and_the_user_can_turn_them() {
    let ball = |levels| reshaped(&sphere(levels), |p| Point::new(p.x, 1.5 * p.y, p.z));
    let poles = |options| solved(&[&ball(3), &ball(4)], options).vertex_map(0, 1).unwrap()[..6].to_vec();
    assert_eq!(poles(Options::default()), [0, 1, 2, 3, 4, 5]);
    let mut options = Options::default();
    options.input(1).turn = 1;
    // A quarter turn about +y brings its +z to +x, and its −x to +z.
    assert_eq!(poles(options), [4, 5, 2, 3, 1, 0]);
}

#[test]
fn named_objects_can_be_left_out() {
    let (body, spare) = (egg(3), ellipsoid(3, [5.0, 0.0, 0.0], [1.0; 3]));
    let runs = [(0, "body"), (body.triangles.len() as u32, "Spare")].map(|(first, name)| Run {
        first,
        object: name.into(),
        ..Run::default()
    });
    let armed =
        crate::testing::input_of("armed", Model::of(Geometry { runs: runs.into(), ..heap(&[body, spare]).into() }));
    let without = |name: &str| {
        let mut options = Options::default();
        options.input(0).without.push(name.into());
        solve(&[armed.clone(), Input::from_mesh("egg", egg(4))], &options)
    };
    assert!(registered(&without("spare").unwrap(), 0).positions.iter().all(|point| point[0] < 1.01));
    assert!(without("sword").unwrap_err().to_string().starts_with("armed: it has no object"));
}

#[test]
fn sculpts_keep_their_numbering_across_diagonals_and_flat_shading_but_a_shuffled_soup_does_not() {
    let base = egg(3);
    let sculpt = reshaped(&base, |p| p + Point::x() * (2.0 * p.y).sin() * 0.3);
    let soup = |mesh: &Mesh| {
        let positions = mesh.triangles.as_flattened().iter().map(|&vertex| mesh.positions[vertex as usize]).collect();
        Mesh::new(
            positions,
            (0..mesh.triangles.len() as u32).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect(),
        )
        .unwrap()
    };
    let map = solved(&[&base, &soup(&sculpt)], Options::default()).vertex_map(0, 1).unwrap();
    assert!(map.iter().zip(0..).all(|(&corner, vertex)| base.triangles.as_flattened()[corner as usize] == vertex));

    let mut reordered = sculpt.clone();
    fastrand::Rng::with_seed(1).shuffle(&mut reordered.triangles);
    let numbering = |meshes: [&Mesh; 2]| {
        Numbering::between(meshes, meshes.map(|mesh| Repaired::new(mesh).unwrap()).each_ref()).is_some()
    };
    assert!(numbering([&base, &reordered]) && !numbering([&soup(&base), &soup(&reordered)]));
}
