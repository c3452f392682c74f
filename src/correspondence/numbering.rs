//! Telling that two files are sculpts of one base mesh.

use crate::geometry::{Mesh, Repaired, faces_at, sides};

/// The share of the vertices whose copies must agree on their partner. Sculpting can close a seam, such as the lips.
const CONSISTENT: f64 = 0.98;
/// The share of the edges that must be common. Other diagonals leave two thirds of a quad mesh's.
const COMMON_EDGES: f64 = 0.55;

/// Each file's vertex for every vertex of the other.
#[derive(Clone)]
pub(crate) struct Numbering {
    pub forward: Vec<u32>,
    pub backward: Vec<u32>,
}

impl Numbering {
    pub fn same(vertices: usize) -> Self {
        Self { forward: (0..vertices as u32).collect(), backward: (0..vertices as u32).collect() }
    }

    /// Sculpts have their vertices in the same order, or else their faces, as when one is flat-shaded. Either order counts
    /// only if it joins the welded meshes alike: any two STL files with as many facets have both.
    pub fn between(files: [&Mesh; 2], welded: [&Repaired; 2]) -> Option<Self> {
        let counts = files.map(|file| file.positions.len());
        let by_vertex = || (counts[0] == counts[1]).then(|| Self::same(counts[0]));
        let by_face = || {
            (files[0].triangles.len() == files[1].triangles.len()).then(|| {
                let one_way = |from: usize| {
                    let mut partners = vec![None; counts[from]];
                    for (&here, &there) in
                        files[from].triangles.as_flattened().iter().zip(files[1 - from].triangles.as_flattened())
                    {
                        partners[here as usize].get_or_insert(there);
                    }
                    let stand_in = |vertex: usize| {
                        partners[welded[from].to_file[welded[from].from_file[vertex] as usize] as usize]
                    };
                    (0..counts[from]).map(|vertex| partners[vertex].or_else(|| stand_in(vertex)).unwrap_or(0)).collect()
                };
                Self { forward: one_way(0), backward: one_way(1) }
            })
        };
        let holds = |numbering: &Self| numbering.joins_alike(welded);
        by_vertex().filter(holds).or_else(|| by_face().filter(holds))
    }

    fn joins_alike(&self, [here, there]: [&Repaired; 2]) -> bool {
        let partner = |vertex: u32| there.from_file[self.forward[here.to_file[vertex as usize] as usize] as usize];
        let agreeing = here
            .from_file
            .iter()
            .zip(&self.forward)
            .filter(|&(&vertex, &other)| partner(vertex) == there.from_file[other as usize]);
        let faces = faces_at(there.mesh.positions.len(), &there.mesh.triangles);
        let is_edge = |&[a, b]: &[u32; 2]| {
            faces
                .of(partner(a) as usize)
                .iter()
                .any(|&face| partner(a) != partner(b) && there.mesh.triangles[face as usize].contains(&partner(b)))
        };
        let probes: Vec<[u32; 2]> =
            sides(&here.mesh.triangles).step_by(1 + here.mesh.triangles.len() / 1000 * 3).collect();
        let is_soup = here.from_file.len() > 2 * here.to_file.len();
        // Unused vertices stand for whichever is nearest, and need not agree.
        let needed = if is_soup { here.from_file.len() } else { here.to_file.len() };
        agreeing.count() as f64 >= CONSISTENT * needed as f64
            && probes.iter().filter(|edge| is_edge(edge)).count() as f64 >= COMMON_EDGES * probes.len() as f64
    }
}
