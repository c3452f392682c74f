//! Passes over the faces of a large mesh.

use nalgebra::Vector3;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::mesh::Mesh;

/// In a large mesh of random order, every look-up misses the cache. Made in batches, the misses overlap.
pub(super) const BATCH: usize = 256;

/// Visits each face's number and corners, in order.
pub(super) fn visit_faces(mesh: &Mesh, cancel: &Cancel, mut visit: impl FnMut(usize, [Vector3<f64>; 3])) -> Result<()> {
    let mut corners = Vec::with_capacity(3 * BATCH);
    for (first, triangles) in (0..).step_by(BATCH).zip(mesh.triangles.chunks(BATCH)) {
        cancel.check()?;
        corners.clear();
        corners.extend(triangles.as_flattened().iter().map(|&vertex| Vector3::from(mesh.positions[vertex as usize])));
        (first..).zip(corners.as_chunks().0).for_each(|(face, &corners)| visit(face, corners));
    }
    Ok(())
}
