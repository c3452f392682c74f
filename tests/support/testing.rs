//! What the unit tests of all crates share: generated figures whose true match is known, and the sample files.
#![allow(dead_code, reason = "each crate's tests use a part of it")]

pub(crate) mod gltf;

use std::path::{Path, PathBuf};

use nalgebra::{Rotation3, Vector3};

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::surface::split::split_edges;
use crate::geometry::{Mesh, parts, sides};
use crate::model::{Common, Content, Input, Model, Posed, Session};

pub(crate) type Point = Vector3<f64>;

/// A file of the project, from whichever crate is tested.
pub(crate) fn project_file(path: &str) -> PathBuf {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders.find(|folder| folder.join("assets").is_dir()).unwrap().join(path)
}

pub(crate) fn sample_path(name: &str) -> PathBuf {
    project_file("tests/files").join(name)
}

pub(crate) fn sample(name: &str) -> Vec<u8> {
    std::fs::read(sample_path(name)).unwrap()
}

#[track_caller]
pub(crate) fn assert_fails<T: std::fmt::Debug>(result: Result<T>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "`{message}` does not say `{expected}`");
}

/// The L-shaped prism of the sample files, of area 18 and volume 4.5.
pub(crate) fn step() -> Mesh {
    let outline = [[2.25, 0.5], [1.25, 0.5], [1.25, 1.5], [0.25, 1.5], [0.25, -0.5], [2.25, -0.5]];
    let positions = [0.0, 1.5].iter().flat_map(|&z| outline.map(|[x, y]| [x, y, z])).collect();
    let lids = (2..6).flat_map(|k| [[1, (k + 1) % 6, k], [7, 6 + k, 6 + (k + 1) % 6]]);
    let walls = (0..6).flat_map(|k| [[k, (k + 1) % 6, 6 + (k + 1) % 6], [k, 6 + (k + 1) % 6, 6 + k]]);
    Mesh::new(positions, lids.chain(walls).collect()).unwrap()
}

/// Positive for a closed mesh that faces outwards.
pub(crate) fn volume(mesh: &Mesh) -> f64 {
    let point = |vertex: u32| Vector3::from(mesh.positions[vertex as usize]) - Vector3::from(mesh.positions[0]);
    mesh.triangles.iter().map(|&[a, b, c]| point(a).dot(&point(b).cross(&point(c))) / 6.0).sum()
}

/// One of the demo's figures. The solver's tests have no readers, so this knows how `make_demo` lays its files out.
pub(crate) fn whole_demo(figure: usize) -> Mesh {
    let file =
        std::fs::read(project_file(&format!("assets/{}.ply", ["bear", "hare", "mouse", "fox"][figure]))).unwrap();
    let (header, body) = file.split_at(file.windows(11).position(|bytes| bytes == b"end_header\n").unwrap() + 11);
    let count = str::from_utf8(header).unwrap().lines().find_map(|line| line.strip_prefix("element vertex "));
    let (vertices, faces) = body.split_at(15 * count.unwrap().parse::<usize>().unwrap());
    let position = |row: &[u8]| [0, 1, 2].map(|k| f64::from(f32::from_le_bytes(row.as_chunks().0[k])));
    let triangle = |row: &[u8]| [0, 1, 2].map(|k| u32::from(u16::from_le_bytes(row[1..].as_chunks().0[k])));
    Mesh::new(vertices.chunks(15).map(position).collect(), faces.chunks(7).map(triangle).collect()).unwrap()
}

/// The body of one of the demo's figures, without loose parts. Each stands with +y up and faces +z.
pub(crate) fn demo(figure: usize) -> Mesh {
    let mut mesh = whole_demo(figure);
    let parts = parts(mesh.positions.len(), sides(&mesh.triangles)).0;
    mesh.positions.truncate(parts.iter().filter(|&&part| part == 0).count());
    mesh.triangles.retain(|triangle| parts[triangle[0] as usize] == 0);
    mesh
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
    let mut triangles: Vec<_> =
        mesh.triangles.iter().map(|triangle| triangle.map(|vertex| numbers[vertex as usize])).collect();
    random.shuffle(&mut triangles);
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

pub(crate) fn input_of(name: &str, model: Model) -> Input {
    Input::new(name, Content::Mesh(Box::new(Posed::new(model, &Cancel::default()).unwrap())))
}

pub(crate) fn common(session: &Session) -> &Common {
    session.common(&Cancel::default()).unwrap()
}

/// The mean and the largest straight distance between two lists of vertices of a mesh, in √area.
pub(crate) fn errors(mesh: &Mesh, found: &[u32], truth: &[u32]) -> (f64, f64) {
    let (point, size) = (|vertex: u32| Point::from(mesh.positions[vertex as usize]), mesh.area().sqrt());
    let all = || found.iter().zip(truth).map(|(&a, &b)| (point(a) - point(b)).norm() / size);
    (all().sum::<f64>() / truth.len() as f64, all().fold(0.0, f64::max))
}

/// Several meshes as the loose parts of one.
pub(crate) fn heap(parts: &[Mesh]) -> Mesh {
    let mut heap = Mesh::default();
    for part in parts {
        heap.triangles
            .extend(part.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + heap.positions.len() as u32)));
        heap.positions.extend(&part.positions);
    }
    heap
}

pub(crate) fn ellipsoid(levels: usize, centre: [f64; 3], radii: [f64; 3]) -> Mesh {
    reshaped(&sphere(levels), |p| p.component_mul(&Point::from(radii)) + Point::from(centre))
}

/// A toy of overlapping parts that stands with +y up and faces +z: a body, a head, a nose, two feet and a hidden heart.
pub(crate) fn toy(levels: usize, girth: f64) -> Vec<Mesh> {
    let foot = |side: f64| ([0.4 * side * girth, -1.0, 0.3], [0.25, 0.3, 0.5]);
    let parts = [
        ([0.0; 3], [girth, 1.0, 0.8 * girth]),
        ([0.0, 1.3, 0.0], [0.55; 3]),
        ([0.0, 1.3, 0.6], [0.15, 0.15, 0.35]),
        foot(1.0),
        foot(-1.0),
        ([0.0, 0.2, 0.0], [0.25; 3]),
    ];
    parts.iter().map(|&(centre, radii)| ellipsoid(levels, centre, radii)).collect()
}

const SIDE: usize = 48;

/// The depth at each pixel of six views that reach so far from the origin, in pixels.
fn depths(mesh: &Mesh, reach: f64) -> Vec<f64> {
    let view = |turn: Rotation3<f64>| {
        let mut depths = vec![f64::NEG_INFINITY; SIDE * SIDE];
        for triangle in &mesh.triangles {
            let corners = triangle.map(|vertex| {
                <[f32; 3]>::from(
                    ((turn * Point::from(mesh.positions[vertex as usize]) / reach).add_scalar(1.0) * SIDE as f64 / 2.0)
                        .cast(),
                )
            });
            let range = |axis: usize| {
                corners.iter().map(|corner| corner[axis] as usize).min().unwrap()
                    ..corners.iter().map(|corner| corner[axis] as usize + 1).max().unwrap().min(SIDE)
            };
            for (x, y) in range(0).flat_map(|x| range(1).map(move |y| (x, y))) {
                let shares = crate::geometry::search::closest::barycentric(&corners, [x as f32 + 0.5, y as f32 + 0.5]);
                if shares.iter().all(|&share| share >= -1e-5) {
                    depths[y * SIDE + x] =
                        depths[y * SIDE + x].max((0..3).map(|k| f64::from(shares[k] * corners[k][2])).sum());
                }
            }
        }
        depths
    };
    (0..6).flat_map(|k| view(Rotation3::from_euler_angles(1.1 * f64::from(k), 0.9 * f64::from(k * k), 0.0))).collect()
}

fn reach(mesh: &Mesh) -> f64 {
    1.1 * mesh.positions.iter().map(|&point| Point::from(point).norm()).fold(0.0, f64::max)
}

/// The share of the pixels of six views where two meshes are not within 0.5% of the first's size of each other.
pub(crate) fn share_of_picture_that_differs(one: &Mesh, other: &Mesh) -> f64 {
    let pixels = depths(one, reach(one)).into_iter().zip(depths(other, reach(one)));
    let covered: Vec<(f64, f64)> = pixels.filter(|(a, b)| a.max(*b).is_finite()).collect();
    covered.iter().filter(|(a, b)| (a - b).abs() > 0.005 * SIDE as f64).count() as f64 / covered.len() as f64
}

/// The mean area that a mesh covers in those views. What lies within it adds nothing.
pub(crate) fn silhouette(mesh: &Mesh) -> f64 {
    let pixels = depths(mesh, reach(mesh)).iter().filter(|depth| depth.is_finite()).count();
    pixels as f64 * (2.0 * reach(mesh) / SIDE as f64).powi(2) / 6.0
}

/// A tube of 120 rings of 16 vertices, which narrows to this share at its ends. Bent into a ring, its ends are fused.
pub(crate) fn sausage(is_ring: bool, ends: f64) -> Mesh {
    tube([120, 16], is_ring, |ring| if ring == 0 || !is_ring && ring == 119 { 0.2 * ends } else { 0.2 })
}

/// A torus round a circle of radius 1, or an open tube of that length, with a radius for each ring of vertices.
pub(crate) fn tube([rings, around]: [u32; 2], is_ring: bool, radius: impl Fn(u32) -> f64) -> Mesh {
    let point = |k: u32| {
        let [along, across] = [(k / around, rings), (k % around, around)]
            .map(|(k, all)| std::f64::consts::TAU * f64::from(k) / f64::from(all));
        let radius = radius(k / around);
        let (out, up) = (1.0 + radius * across.cos(), radius * across.sin());
        if is_ring { [out * along.cos(), out * along.sin(), up] } else { [out, along, up] }
    };
    let quad = |k: u32| {
        let next = k - k % around + (k + 1) % around;
        let [a, b, c, d] = [k, k + around, next + around, next].map(|vertex| vertex % (rings * around));
        [[a, b, c], [a, c, d]]
    };
    let quads = (rings - u32::from(!is_ring)) * around;
    Mesh::new((0..rings * around).map(point).collect(), (0..quads).flat_map(quad).collect()).unwrap()
}
