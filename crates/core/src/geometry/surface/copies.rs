//! The copies that a file has of a vertex along its seams.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::geometry::vector::{Triangle, Vector};

/// For each item, the number of the first that equals it.
pub fn firsts<T: Hash + Eq>(items: impl Iterator<Item = T>) -> Vec<u32> {
    let mut first = FxHashMap::default();
    (0..).zip(items).map(|(number, item)| *first.entry(item).or_insert(number)).collect()
}

/// For each point, the first at its place.
pub fn firsts_at(points: &[Vector]) -> Vec<u32> {
    firsts(points.iter().map(|point| point.map(f32::to_bits)))
}

/// Triangles on other numbers for their vertices.
pub fn renumbered(triangles: &[Triangle], numbers: &[u32]) -> Vec<Triangle> {
    triangles.iter().map(|triangle| triangle.map(|vertex| numbers[vertex as usize])).collect()
}
