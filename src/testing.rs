//! Generated figures whose true match is known.

use nalgebra::{Rotation3, Vector3};

use crate::geometry::split::split_edges;
use crate::geometry::{Mesh, sides};
use crate::model::Input;

pub(crate) type Point = Vector3<f64>;

/// One of the demo's figures. Each stands with +y up and faces +z.
pub(crate) fn demo(figure: usize) -> Mesh {
    crate::demo::inputs().unwrap()[figure].mesh().unwrap().clone()
}

pub(crate) fn reshaped(mesh: &Mesh, to: impl Fn(Point) -> Point) -> Mesh {
    Mesh { positions: mesh.positions.iter().map(|&point| to(point.into()).into()).collect(), ..mesh.clone() }
}

/// The figure taller, leaner and bent over to one side.
pub(crate) fn posed(mesh: &Mesh, bend: f64) -> Mesh {
    let size = mesh.area().sqrt();
    reshaped(mesh, |p| Rotation3::new(Point::z() * bend * p.y / size) * Point::new(0.9 * p.x, 1.15 * p.y, p.z))
}

/// A turned, moved and renumbered copy, and each vertex's number in it.
pub(crate) fn scrambled(mesh: &Mesh, seed: u64) -> (Mesh, Vec<u32>) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut numbers: Vec<u32> = (0..mesh.positions.len() as u32).collect();
    random.shuffle(&mut numbers);
    let turn = Rotation3::new(Point::from_fn(|_, _| 4.0 * random.f64()));
    let mut positions = mesh.positions.clone();
    for (&number, &point) in numbers.iter().zip(&mesh.positions) {
        positions[number as usize] = (turn * Point::from(point) + Point::repeat(3.0)).into();
    }
    let triangles = mesh.triangles.iter().map(|triangle| triangle.map(|vertex| numbers[vertex as usize])).collect();
    (Mesh::new(positions, triangles).unwrap(), numbers)
}

/// The unit sphere from an octahedron whose edges are halved `levels` times. Vertices 0 to 5 are +x, −x, +y, −y, +z, −z.
pub(crate) fn sphere(levels: usize) -> Mesh {
    let mut positions: Vec<Point> = (0..6).map(|k| Point::ith(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 })).collect();
    let mut triangles = vec![[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]];
    for _ in 0..levels {
        let (edges, first_new): (Vec<_>, _) =
            (sides(&triangles).filter(|[a, b]| a < b).collect(), positions.len() as u32);
        for &[a, b] in &edges {
            positions.push((positions[a as usize] + positions[b as usize]).normalize());
        }
        let length = |a: u32, b: u32| (positions[a as usize] - positions[b as usize]).norm() as f32;
        split_edges(&mut triangles, (&mut Vec::new(), &mut Vec::new()), &edges, first_new, length);
    }
    Mesh::new(positions.into_iter().map(Into::into).collect(), triangles).unwrap()
}

pub(crate) fn inputs(meshes: &[&Mesh]) -> Vec<Input> {
    meshes.iter().zip(1..).map(|(&mesh, number)| Input::from_mesh(format!("mesh {number}"), mesh.clone())).collect()
}

/// The mean and the largest straight distance between two lists of vertices of a mesh, in √area.
pub(crate) fn errors(mesh: &Mesh, found: &[u32], truth: &[u32]) -> (f64, f64) {
    let (point, size) = (|vertex: u32| Point::from(mesh.positions[vertex as usize]), mesh.area().sqrt());
    let all = || found.iter().zip(truth).map(|(&a, &b)| (point(a) - point(b)).norm() / size);
    (all().sum::<f64>() / truth.len() as f64, all().fold(0.0, f64::max))
}
