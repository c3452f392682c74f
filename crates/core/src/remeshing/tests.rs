//! Each step of laying a mesh on an input, on shapes where the answer is known.

use super::burial::Cover;
use super::refinement::CommonMesh;
use super::relaxation::mean_value_weights;
use super::surface_map::{Faces, Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::geometry::vector::{corners, face_normal};
use crate::geometry::{Mesh, Repaired, Triangle, Vector};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::Outer;
use crate::shape::surface::Surface;
use crate::testing::{Point, reshaped, sphere};

fn shape(mesh: &Mesh) -> Hierarchy {
    let cancel = &Cancel::default();
    let surface = Surface::new(Repaired::sorted(mesh, &[], cancel).unwrap(), false, cancel).unwrap();
    Hierarchy::new((surface, Outer::Whole), 0, cancel).unwrap()
}

/// A ball's vertices as places for another shape about the same centre, each at its own direction.
fn draped<'a>(ball: &Hierarchy, target: &'a Hierarchy) -> SurfaceMap<'a> {
    let surface = &target.surface;
    let place = |&point: &Vector| {
        let triangle = surface.tree.closest(surface.mesh(), point, 0, |_| 0.0).triangle;
        Place { point, normal: point.normalize(), triangle }
    };
    SurfaceMap {
        target,
        places: ball.surface.positions.iter().map(place).collect(),
        held: Vec::new(),
        exact: false,
        is_lone: Vec::new(),
    }
}

fn turned_over(points: &[Vector], triangles: &[Triangle]) -> usize {
    triangles.iter().filter(|&&triangle| face_normal(points, triangle).dot(&points[triangle[0] as usize]) < 0.0).count()
}

#[test]
fn mean_value_weights_give_back_each_vertex_of_a_flat_mesh() {
    let mut random = fastrand::Rng::with_seed(2);
    let is_inner = |k: u32| (1..5).contains(&(k % 6)) && (1..5).contains(&(k / 6));
    let mut point = |k: u32| {
        let shift = Vector::new(random.f32() - 0.5, random.f32() - 0.5, 0.0) * 0.6 * f32::from(is_inner(k));
        Vector::new((k % 6) as f32, (k / 6) as f32, 0.0) + shift
    };
    let points: Vec<Vector> = (0..36).map(&mut point).collect();
    let triangles: Vec<Triangle> =
        (0..30).filter(|k| k % 6 < 5).flat_map(|k| [[k, k + 1, k + 6], [k + 1, k + 7, k + 6]]).collect();
    let weights = mean_value_weights(&points, &Faces::new(36, &triangles));
    let mean =
        |k: u32| weights.of(k as usize).iter().map(|&(other, weight)| points[other as usize] * weight).sum::<Vector>();
    assert!((0..36).filter(|&k| is_inner(k)).all(|k| (mean(k) - points[k as usize]).norm() < 1e-4));
    assert_eq!(mean(2).y, 0.0, "a vertex on the border stays on it");
}

#[test]
fn settling_undoes_a_fold_and_leaves_a_pin_in_place() {
    let ball = shape(&sphere(4));
    let (surface, mut map) = (&ball.surface, draped(&ball, &ball));
    let [a, b, c] = surface.triangles[100].map(|corner| corner as usize);
    map.places[a].point = surface.positions[b] + surface.positions[c] - surface.positions[a];
    map.held = vec![[b as u32, b as u32]];
    assert!(turned_over(&map.points(), &surface.triangles) > 0);
    map.settle(&Faces::new(surface.positions.len(), &surface.triangles), 0, &Cancel::default()).unwrap();
    assert_eq!((turned_over(&map.points(), &surface.triangles), map.places[b].point), (0, surface.positions[b]));
}

#[test]
fn the_mesh_is_refined_where_another_input_has_detail_and_then_lies_on_it() {
    let bump = |p: Point| p * (1.0 + 0.25 * (-60.0 * (p - Point::y()).norm_squared()).exp());
    let (ball, bumpy) = (shape(&sphere(4)), shape(&reshaped(&sphere(6), bump)));
    let mut mesh = CommonMesh::new(vec![SurfaceMap::identity(&ball), draped(&ball, &bumpy)], 0);
    let near_bump = |mesh: &CommonMesh| {
        [1.0, -1.0].map(|side| mesh.maps[0].places.iter().filter(|place| side * place.normal.y > 0.95).count())
    };
    let before = near_bump(&mesh);
    mesh.fit(&Cancel::default(), &|_| {}).unwrap();
    let ([top, bottom], points, surface) = (near_bump(&mesh), mesh.maps[1].points(), &bumpy.surface);
    assert!(top > 2 * before[0] && top > 2 * bottom, "{before:?} became {top} and {bottom}");
    let height = |points: &[Vector]| points.iter().map(|point| point.y).fold(0.0, f32::max);
    assert!(height(&surface.positions) - height(&points) < 0.002 && turned_over(&points, &mesh.triangles) == 0);
    let gap = |&triangle: &Triangle| {
        let centre = corners(&points, triangle).iter().sum::<Vector>() / 3.0;
        (surface.tree.closest(surface.mesh(), centre, 0, |_| 0.0).blend(&surface.triangles, &surface.positions)
            - centre)
            .norm()
    };
    assert!(mesh.triangles.iter().map(gap).fold(0.0, f32::max) < 0.002);
}

#[test]
fn a_buried_point_lies_just_under_the_surface_and_a_hidden_one_stays() {
    let ball = shape(&sphere(5));
    let (cover, radius) =
        (Cover::new(&ball.surface, None, &Cancel::default()).unwrap(), (4.0 * std::f32::consts::PI).sqrt().recip());
    for &point in ball.surface.positions.iter().step_by(97) {
        let buried = cover.bury(1.5 * point, 0);
        assert!((0.0005..0.005).contains(&(radius - buried.norm())) && buried.angle(&point) < 0.03, "{buried}");
        assert_eq!(cover.bury(0.5 * point, 0), 0.5 * point);
    }
    let outside: Vec<Vector> = ball.surface.positions.iter().map(|point| 0.2 * point + Vector::x() * radius).collect();
    let (hidden, factor) = cover.bury_as_one(&outside, 0);
    assert!(
        hidden.iter().all(|point| point.norm() < radius)
            && (hidden[0] - hidden[9] - (outside[0] - outside[9]) * factor).norm() < 1e-6
    );
}
