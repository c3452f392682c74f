//! What a close-up shows of one shape and not of the other, such as glasses, a brim or a pigtail.

use rayon::prelude::*;

use super::close_up::Portrait;
use crate::geometry::vector::{corners, face_normal};
use crate::geometry::{Vector, parts, sides};
use crate::shape::hierarchy::Hierarchy;

/// A point has no partner if the warp leaves it farther than this from the other shape, in sizes of the spot.
const APART: f32 = 0.05;
/// A loose part has none if this share of what is seen of it has none.
const MOSTLY: f32 = 0.5;
/// Of any other, what has none counts from this area on, in squared sizes of the spot.
const LEAST_AREA: f32 = 0.1;
/// A finer surface is a scan, which has no parts.
const MOST_TRIANGLES: usize = 400_000;

/// The faces of a shape's file that have no partner, rising. `warp` leads from its portrait to the other.
pub(crate) fn lone_faces(
    shape: &Hierarchy,
    [own, other]: [&Portrait; 2],
    warp: impl Fn(Vector) -> Vector + Sync,
) -> Vec<u32> {
    let whole = shape.whole();
    if whole.triangles.len() > MOST_TRIANGLES {
        return Vec::new();
    }
    // For each triangle that is seen within the spot, whether it lies apart in every picture that shows it.
    let is_apart = |&triangle| {
        let point = own.spot.inward(corners(&whole.positions, triangle).iter().sum::<Vector>() / 3.0);
        let shows = |&picture: &usize| own.way_to(picture, point).is_some_and(|way| way.norm() < APART / 5.0);
        let mut pictures = (0..own.picture_count()).filter(|_| point.amax() < 0.5).filter(shows).peekable();
        let image = pictures.peek().map(|_| warp(point))?;
        Some(pictures.all(|picture| other.way_to(picture, image).is_none_or(|way| way.norm() > APART)))
    };
    let are_apart: Vec<Option<bool>> = whole.triangles.par_iter().with_min_len(1024).map(is_apart).collect();
    let (part_of, count) = parts(whole.positions.len(), sides(&whole.triangles));
    let mut areas = vec![[0.0; 2]; count];
    for (&triangle, is_apart) in
        whole.triangles.iter().zip(&are_apart).filter_map(|(triangle, seen)| Some((triangle, (*seen)?)))
    {
        areas[part_of[triangle[0] as usize] as usize][usize::from(is_apart)] +=
            face_normal(&whole.positions, triangle).norm() / 2.0;
    }
    let is_lone = |triangle: &usize| {
        let [near, apart] = areas[part_of[whole.triangles[*triangle][0] as usize] as usize];
        apart > MOSTLY * (near + apart) && near < LEAST_AREA * own.spot.size.powi(2)
            || are_apart[*triangle] == Some(true) && apart > LEAST_AREA * own.spot.size.powi(2)
    };
    let mut faces: Vec<u32> =
        (0..whole.triangles.len()).filter(is_lone).map(|triangle| whole.faces[triangle]).collect();
    faces.sort_unstable();
    faces.dedup();
    faces
}
