//! The floor or table that a scanned object stands on, where it may be hardly wider than the object.

use nalgebra::Vector3;
use rustc_hash::FxHashSet;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::{Mesh, sides};

/// How many faces are tried as lying in the floor, and on how many the planes are judged.
const TRIALS: usize = 24;
const PROBES: usize = 512;
/// A floor is flat to this, in √area.
const FLAT: f64 = 0.004;
/// It has between these shares of the area.
const SHARES: std::ops::Range<f64> = 0.1..0.9;

/// For each face, whether it is floor; if there is one. A floor is a flat, open sheet with all else on one side of it,
/// and its rim runs round all else. That tells it from the underside of a box, and from the face of an open one.
pub(super) fn sheet(mesh: &Mesh, cancel: &Cancel) -> Result<Option<Vec<bool>>> {
    let corners = |face: usize| mesh.corners(face);
    let normal = |face: usize| {
        let [a, b, c] = corners(face);
        (b - a).cross(&(c - a))
    };
    let sums: Vec<f64> = (0..mesh.triangles.len())
        .scan(0.0, |sum, face| {
            *sum += normal(face).norm() / 2.0;
            Some(*sum)
        })
        .collect();
    let total = sums[sums.len() - 1];
    let spread = |count: usize| {
        (0..count)
            .map(|k| sums.partition_point(|&sum| sum < total * (k as f64 + 0.5) / count as f64).min(sums.len() - 1))
            .collect::<Vec<_>>()
    };
    let (probes, flat) = (spread(PROBES), FLAT * total.sqrt());
    let height = |(origin, up): (Vector3<f64>, Vector3<f64>), point: &Vector3<f64>| (point - origin).dot(&up);
    let lies_in = |plane, face: usize| {
        corners(face).iter().all(|point| height(plane, point).abs() < flat)
            && normal(face).normalize().dot(&plane.1).abs() > 0.8
    };
    let inliers = |plane| probes.iter().copied().filter(move |&face| lies_in(plane, face));
    let planes = spread(TRIALS).into_iter().map(|face| (corners(face)[0], normal(face).normalize()));
    let Some(mut plane) = planes.max_by_key(|&plane| inliers(plane).count()) else { return Ok(None) };
    // One face of a scan is a poor guide to the plane, so it is fitted to what lies in it, again and again.
    for _ in 0..4 {
        let (count, up) = (inliers(plane).count().max(1) as f64, plane.1);
        let centre =
            inliers(plane).map(|face| corners(face).iter().sum::<Vector3<f64>>() / 3.0).sum::<Vector3<f64>>() / count;
        plane = (
            centre,
            inliers(plane)
                .map(|face| normal(face).normalize())
                .map(|own| own * own.dot(&up).signum())
                .sum::<Vector3<f64>>()
                .try_normalize(0.0)
                .unwrap_or(up),
        );
    }
    let share = inliers(plane).count() as f64 / PROBES as f64;
    let beyond = |side: f64| {
        probes
            .iter()
            .filter(|&&face| corners(face).iter().any(|point| side * height(plane, point) > 4.0 * flat))
            .count()
    };
    if !SHARES.contains(&share)
        || beyond(1.0).min(beyond(-1.0)) > PROBES / 50
        || beyond(1.0).max(beyond(-1.0)) < PROBES / 10
    {
        return Ok(None);
    }
    cancel.check()?;
    let is_floor: Vec<bool> = (0..mesh.triangles.len()).map(|face| lies_in(plane, face)).collect();
    let all: FxHashSet<[u32; 2]> = sides(&mesh.triangles).collect();
    let of_floor = mesh
        .triangles
        .iter()
        .zip(&is_floor)
        .filter(|face| *face.1)
        .flat_map(|face| sides(std::slice::from_ref(face.0)));
    let point = |vertex: u32| Vector3::from(mesh.positions[vertex as usize]) - plane.0;
    let within_rim: f64 = of_floor
        .filter(|&[a, b]| !all.contains(&[b, a]))
        .map(|[a, b]| point(a).cross(&point(b)).dot(&plane.1) / 2.0)
        .sum();
    let outwards =
        |face: usize| corners(face).iter().map(|corner| (corner - plane.0).cross(&plane.1).norm()).fold(0.0, f64::max);
    let reach = |of_floor: bool| {
        probes.iter().filter(|&&face| is_floor[face] == of_floor).map(|&face| outwards(face)).fold(0.0, f64::max)
    };
    Ok((within_rim.abs() > 0.8 * share * total && reach(true) > 0.9 * reach(false)).then_some(is_floor))
}
