//! From a mesh as it was saved to a surface that the solver can rely on.

use super::Mesh;

/// A repaired mesh that remembers the vertex numbers of its file.
///
/// It is welded and wound consistently outwards, with at least one triangle, and with no unused vertex, no repeated
/// face and no face that names a vertex twice. Holes, loose parts and non-manifold edges remain. A clean mesh keeps
/// its order of vertices and faces.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    /// In the file's coordinates.
    pub mesh: Mesh,
    /// For each vertex of the file, its vertex here. An unused vertex has the nearest.
    pub from_file: Vec<u32>,
    /// For each vertex here, the first vertex of the file that it stands for.
    pub to_file: Vec<u32>,
    /// How many connected parts there are.
    pub components: usize,
    /// What was repaired, in one line.
    pub repairs: Option<String>,
}
