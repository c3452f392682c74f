//! Bent tubes, and sessions of them that need no solve.

use std::sync::Arc;

use nalgebra::{Rotation3, Vector3};

use crate::geometry::Mesh;
use crate::model::{Common, Coordinates, Input, Options, Registration, Session, Solution};

/// A tube of length 4, bent at its middle by `angle` and then turned in space by `spin`.
pub fn arm(angle: f64, spin: f64, rings: u32, around: u32) -> Mesh {
    let point = |k: u32| {
        let along = 4.0 * f64::from(k / around) / f64::from(rings - 1) - 2.0;
        let (sin, cos) = (std::f64::consts::TAU * f64::from(k % around) / f64::from(around)).sin_cos();
        let bend = Rotation3::new(Vector3::z() * angle * (along * 2.0 + 0.5).clamp(0.0, 1.0));
        (Rotation3::new(Vector3::new(1.0, 2.0, 3.0) * spin) * bend * Vector3::new(along, 0.1 * cos, 0.1 * sin)).into()
    };
    let quad = |k: u32| {
        let next = k - k % around + (k + 1) % around;
        [[k, next, next + around], [k, next + around, k + around]]
    };
    let triangles = (0..(rings - 1) * around).flat_map(quad).collect();
    Mesh { positions: (0..rings * around).map(point).collect(), triangles, uvs: Vec::new() }
}

/// A session whose inputs are matched point for point.
pub fn matched(inputs: Vec<Input>, shapes: Vec<Coordinates>) -> Session {
    let (count, triangles) = (shapes[0].len(), inputs[0].mesh().map_or(Vec::new(), |mesh| mesh.triangles.clone()));
    let registered = shapes.into_iter().map(|shape| Registration { coordinates: Some(shape), ..Default::default() });
    let masses = vec![1.0 / count as f32; count];
    let common = Common { triangles, masses, inputs: registered.collect(), ..Default::default() };
    let solution = Arc::new(Solution { correspondence: common.into(), ..Default::default() });
    Session { inputs, options: Options::default(), solution, view: Default::default() }
}

/// A session of one arm for each angle.
pub fn arms(angles: &[f64], rings: u32, around: u32) -> Session {
    let meshes: Vec<Mesh> = angles.iter().zip(0..).map(|(&angle, k)| arm(angle, f64::from(k), rings, around)).collect();
    let shapes = meshes.iter().map(|mesh| Coordinates { dimension: 3, values: mesh.positions.concat() }).collect();
    matched(meshes.into_iter().map(|mesh| Input::from_mesh("arm", mesh)).collect(), shapes)
}
