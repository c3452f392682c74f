//! Telling that two files are sculpts of one base mesh.

use rustc_hash::FxHashSet;

use crate::geometry::{Mesh, Repaired, sides};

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
        let by_face = |from: usize| -> Vec<u32> {
            let mut partners = vec![None; counts[from]];
            for (&here, &there) in
                files[from].triangles.as_flattened().iter().zip(files[1 - from].triangles.as_flattened())
            {
                partners[here as usize].get_or_insert(there);
            }
            let stand_in =
                |vertex: usize| partners[welded[from].to_file[welded[from].from_file[vertex] as usize] as usize];
            (0..counts[from]).map(|vertex| partners[vertex].or_else(|| stand_in(vertex)).unwrap_or(0)).collect()
        };
        let holds = |forward: &Vec<u32>| joins_alike(forward, welded);
        let by_vertex = (counts[0] == counts[1]).then(|| Self::same(counts[0])).filter(|same| holds(&same.forward));
        by_vertex.or_else(|| {
            let forward = (files[0].triangles.len() == files[1].triangles.len()).then(|| by_face(0)).filter(holds)?;
            Some(Self { forward, backward: by_face(1) })
        })
    }
}

fn joins_alike(forward: &[u32], [here, there]: [&Repaired; 2]) -> bool {
    let partner = |vertex: u32| there.from_file[forward[here.to_file[vertex as usize] as usize] as usize];
    let probes: Vec<[u32; 2]> = sides(&here.mesh.triangles)
        .step_by(1 + here.mesh.triangles.len() / 1000 * 3)
        .map(|edge| edge.map(partner))
        .collect();
    let mut is_probed = vec![false; there.mesh.positions.len()];
    probes.as_flattened().iter().for_each(|&vertex| is_probed[vertex as usize] = true);
    let edges: FxHashSet<[u32; 2]> = sides(&there.mesh.triangles)
        .filter(|edge| edge.iter().all(|&end| is_probed[end as usize]))
        .flat_map(|[a, b]| [[a, b], [b, a]])
        .collect();
    let agreeing = here
        .from_file
        .iter()
        .zip(forward)
        .filter(|&(&vertex, &other)| partner(vertex) == there.from_file[other as usize]);
    let is_soup = here.from_file.len() > 2 * here.to_file.len();
    // Unused vertices stand for whichever is nearest, and need not agree.
    let needed = if is_soup { here.from_file.len() } else { here.to_file.len() };
    probes.iter().filter(|&edge| edges.contains(edge)).count() as f64 >= COMMON_EDGES * probes.len() as f64
        && agreeing.count() as f64 >= CONSISTENT * needed as f64
}
