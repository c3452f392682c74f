//! What a close-up shows of one shape and not of the other, such as glasses, a brim or a pigtail.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::close_up::Portrait;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::vector::{corners, face_normal};
use crate::geometry::{Vector, parts, sides};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::looks::Spot;
use crate::shape::surface::Surface;

/// A point stands out if the warp leaves it this far in front of the other shape, in sizes of the spot.
const APART: f32 = 0.04;
/// A loose piece has no partner if this share of what is seen of it stands out.
const MOSTLY: f32 = 0.4;
/// The least area of any other part, and the most of all, in squared sizes of the spot. A head has about 3.
const AREAS: [f32; 2] = [0.05, 1.5];
/// Such a part has at least this area for the square of its border. A dome has 0.16, and is only the head's own shape.
const JUTTING: f32 = 0.2;
/// A finer surface is a scan, which has no parts.
const MOST_TRIANGLES: usize = 400_000;

/// The faces of a shape's file that have no partner, rising. `warp` leads from its portrait to the other.
pub(crate) fn lone_faces(
    shape: &Hierarchy,
    [own, other]: [&Portrait; 2],
    warp: impl Fn(Vector) -> Vector + Sync,
    cancel: &Cancel,
) -> Result<Vec<u32>> {
    let (whole, unit) = (shape.whole(), own.spot.size.powi(2));
    if whole.triangles.len() > MOST_TRIANGLES {
        return Ok(Vec::new());
    }
    // For each triangle that is seen within the spot, whether it stands out in every picture that shows it.
    let stands_out = |&triangle| {
        let point = own.spot.inward(corners(&whole.positions, triangle).iter().sum::<Vector>() / 3.0);
        let shows = |&picture: &usize| own.height(picture, point).is_some_and(|height| height.abs() < APART / 4.0);
        let mut pictures = (0..own.picture_count()).filter(|_| point.amax() < 0.6).filter(shows).peekable();
        let image = pictures.peek().map(|_| warp(point))?;
        Some(pictures.all(|picture| other.height(picture, image).is_none_or(|height| height > APART)))
    };
    let seen: Vec<Option<bool>> = whole.triangles.par_iter().with_min_len(1024).map(stands_out).collect();
    let mut votes = vec![[0.0_f32; 2]; whole.positions.len()];
    for (triangle, stands_out) in
        whole.triangles.iter().zip(seen).filter_map(|(triangle, seen)| Some((triangle, seen?)))
    {
        let area = face_normal(&whole.positions, *triangle).norm();
        triangle.iter().for_each(|&vertex| votes[vertex as usize][usize::from(stands_out)] += area);
    }

    let (piece_of, count) = parts(votes.len(), sides(&whole.triangles));
    let mut pieces = vec![[0.0; 3]; count];
    for ((&piece, [near, out]), area) in piece_of.iter().zip(&votes).zip(&whole.areas) {
        pieces[piece as usize].iter_mut().zip([near, out, area]).for_each(|(sum, term)| *sum += term);
    }
    let is_loose = |piece: usize| pieces[piece][1] > MOSTLY * (pieces[piece][0] + pieces[piece][1]);
    let mut are_loose: Vec<bool> =
        (0..count).map(|piece| is_loose(piece) && pieces[piece][2] < AREAS[1] * unit).collect();
    // A piece that is not seen, such as the back of a lens, goes with a lone one that it lies right next to.
    let lone = (0..votes.len()).filter(|&vertex| are_loose[piece_of[vertex] as usize]);
    let lone: Vec<[f64; 3]> = lone.map(|vertex| whole.positions[vertex].cast().into()).collect();
    if !lone.is_empty() {
        let (tree, reach) = (KdTree::new(&lone, cancel)?, f64::from(APART * own.spot.size));
        let mut follows: Vec<bool> = pieces.iter().map(|[near, ..]| *near == 0.0).collect();
        for (&piece, point) in piece_of.iter().zip(&whole.positions) {
            follows[piece as usize] =
                follows[piece as usize] && tree.nearest_within(point.cast().into(), reach).is_some();
        }
        are_loose.iter_mut().zip(follows).for_each(|(is_loose, follows)| *is_loose |= follows);
    }
    let juts = jutting(whole, &spread(whole, &votes), &own.spot);
    let is_lone = |triangle: &[u32; 3]| {
        triangle.iter().all(|&vertex| are_loose[piece_of[vertex as usize] as usize] || juts[vertex as usize])
    };
    let lone = whole.triangles.iter().zip(&whole.faces).filter(|face| is_lone(face.0));
    let mut faces: Vec<u32> = lone.map(|face| *face.1).collect();
    faces.sort_unstable();
    faces.dedup();
    Ok(faces)
}

/// For each vertex, whether it stands out. One that is not seen is like the nearest that is.
fn spread(whole: &Surface, votes: &[[f32; 2]]) -> Vec<bool> {
    let mut labels: Vec<Option<bool>> =
        votes.iter().map(|[near, out]| (near + out > 0.0).then_some(out > near)).collect();
    let mut open: VecDeque<usize> = (0..labels.len()).filter(|&vertex| labels[vertex].is_some()).collect();
    while let Some(vertex) = open.pop_front() {
        for next in whole.faces_at.of(vertex).iter().flat_map(|&face| whole.triangles[face as usize]) {
            if labels[next as usize].is_none() {
                labels[next as usize] = labels[vertex];
                open.push_back(next as usize);
            }
        }
    }
    labels.into_iter().map(|label| label == Some(true)).collect()
}

/// For each vertex, whether it is of a patch that stands out and has a short border, and is not below the spot.
fn jutting(whole: &Surface, stands_out: &[bool], spot: &Spot) -> Vec<bool> {
    let is_out = |vertex: &u32| stands_out[*vertex as usize];
    let (patch_of, count) = parts(stands_out.len(), sides(&whole.triangles).filter(|edge| edge.iter().all(is_out)));
    let (mut areas, mut borders) = (vec![0.0; count], vec![0.0_f32; count]);
    let mut heights = vec![0.0; count];
    for ((&patch, area), &point) in patch_of.iter().zip(&whole.areas).zip(&whole.positions) {
        areas[patch as usize] += area;
        heights[patch as usize] += area * (spot.inward(point).y + 0.5);
    }
    for triangle in &whole.triangles {
        let out = triangle.iter().copied().find(is_out);
        // The border joins the middles of the two edges at the corner that is unlike the others.
        let alike = sides(&[*triangle]).find(|[a, b]| is_out(a) == is_out(b)).filter(|_| !triangle.iter().all(is_out));
        if let Some((out, [a, b])) = out.zip(alike) {
            borders[patch_of[out as usize] as usize] +=
                (whole.positions[a as usize] - whole.positions[b as usize]).norm() / 2.0;
        }
    }
    let juts = |patch: usize| {
        (AREAS[0]..AREAS[1]).contains(&(areas[patch] / spot.size.powi(2)))
            && heights[patch] > 0.0
            && areas[patch] > JUTTING * borders[patch].powi(2)
    };
    patch_of.iter().zip(stands_out).map(|(&patch, &is_out)| is_out && juts(patch as usize)).collect()
}
