//! Checks that the tests and the fuzzer share.

use std::collections::HashSet;

use crate::geometry::{Mesh, Repaired};

/// Checks what [`Repaired`] promises.
pub fn assert_repaired(file: &Mesh, surface: &Repaired) {
    let Repaired { mesh, from_file, to_file, components, .. } = surface;
    assert!((1..=mesh.triangles.len()).contains(components));
    assert!(mesh.uvs.len() == if file.uvs.is_empty() { 0 } else { mesh.triangles.len() });
    let mut faces = HashSet::new();
    for mut triangle in mesh.triangles.iter().copied() {
        triangle.sort_unstable();
        assert!(triangle[0] < triangle[1] && triangle[1] < triangle[2] && faces.insert(triangle));
    }
    let used: HashSet<u32> = mesh.triangles.as_flattened().iter().copied().collect();
    assert_eq!((used.len(), to_file.len(), from_file.len()), (mesh.positions.len(), used.len(), file.positions.len()));
    assert!(from_file.iter().all(|vertex| used.contains(vertex)));
    for (vertex, &in_file) in to_file.iter().enumerate() {
        assert_eq!(from_file[in_file as usize] as usize, vertex);
        assert_eq!(file.positions[in_file as usize], mesh.positions[vertex]);
    }
}
