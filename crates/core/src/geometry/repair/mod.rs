//! From a mesh as it was saved to a surface that the solver can rely on.

mod batches;
mod edges;
mod sorting;
#[cfg(test)]
mod tests;
mod weld;
mod winding;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::batches::visit_faces;
use self::edges::{Across, Edges};
use self::sorting::Sorted;
use self::winding::Patches;
use super::mesh::Mesh;
use super::vector::Triangle;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::search::kd_tree::KdTree;

/// A repaired mesh that remembers the vertex numbers of its file.
///
/// It is welded and wound consistently outwards, with at least one triangle, and with no unused vertex, no repeated
/// face and no face that names a vertex twice. Holes, loose parts and non-manifold edges remain, and so does a face
/// without area whose loss would tear the surface. A clean mesh keeps its order of vertices and faces,
/// unless it is [`sorted`](Self::sorted).
#[derive(Clone, Debug)]
pub struct Repaired {
    /// In the file's coordinates.
    pub mesh: Mesh,
    /// For each vertex of the file, its vertex here. An unused vertex has the nearest.
    pub from_file: Vec<u32>,
    /// For each vertex here, the vertex of the file whose place it has.
    pub to_file: Vec<u32>,
    /// For each face here, the face of the file that it is.
    pub faces: Vec<u32>,
    /// How many connected parts there are.
    pub components: usize,
    /// Whether some side belongs to one face alone.
    pub has_border: bool,
    /// What was repaired, if anything.
    pub repairs: Option<Repairs>,
}

/// How much of each fault was mended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Repairs {
    welded: usize,
    repeated: usize,
    without_area: usize,
    unused: usize,
    turned: usize,
}

impl fmt::Display for Repairs {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let items = [
            (self.welded, "welded", "vertex", "vertices"),
            (self.repeated, "dropped", "repeated face", "repeated faces"),
            (self.without_area, "dropped", "face without area", "faces without area"),
            (self.unused, "set aside", "unused vertex", "unused vertices"),
            (self.turned, "turned over", "face", "faces"),
        ];
        let phrase = |(count, verb, one, many)| format!("{verb} {count} {}", if count == 1 { one } else { many });
        let phrases: Vec<String> = items.into_iter().filter(|item| item.0 > 0).map(phrase).collect();
        out.write_str(&phrases.join(", "))
    }
}

impl Repaired {
    /// Fails if no face has an area.
    pub fn new(mesh: &Mesh) -> Result<Self> {
        Self::cancellable(mesh, &Cancel::default())
    }

    /// Takes time linear in the size of the mesh, or n log n if it has unused vertices.
    pub fn cancellable(file: &Mesh, cancel: &Cancel) -> Result<Self> {
        Self::of_faces(file.clone(), (0..file.triangles.len() as u32).collect(), true, &[], cancel)
    }

    /// The same with near vertices and faces at near numbers, and without the faces marked in `left_out`, which may be
    /// empty. The vertices that only those use are no fault of the file's.
    pub fn sorted(file: &Mesh, left_out: &[bool], cancel: &Cancel) -> Result<Self> {
        Self::sorted_with(file, left_out, &[], cancel)
    }

    /// The same, where only vertices with the same number in `sides` are welded, unless that is empty.
    pub(crate) fn sorted_with(file: &Mesh, left_out: &[bool], sides: &[u32], cancel: &Cancel) -> Result<Self> {
        let kept = (0..file.triangles.len() as u32).filter(|&face| left_out.get(face as usize) != Some(&true));
        let Sorted { mesh, vertices, faces, mut numbers } = Sorted::new(file, kept.collect(), cancel)?;
        let sides: Vec<u32> = vertices.iter().map_while(|&vertex| sides.get(vertex as usize).copied()).collect();
        let mut repaired = Self::of_faces(mesh, faces, !left_out.contains(&true), &sides, cancel)?;
        numbers.iter_mut().for_each(|vertex| *vertex = repaired.from_file[*vertex as usize]);
        repaired.to_file.iter_mut().for_each(|vertex| *vertex = vertices[*vertex as usize]);
        Ok(Self { from_file: numbers, ..repaired })
    }

    /// `faces` has the number of each face in the file, and `is_whole` says whether those are all.
    fn of_faces(mut mesh: Mesh, mut faces: Vec<u32>, is_whole: bool, sides: &[u32], cancel: &Cancel) -> Result<Self> {
        let mut tally = Repairs::default();
        let mut edges = distinct_faces(&mut mesh, &mut faces, &mut tally, cancel)?;
        let welded = weld::weld((&mesh.positions, sides), &mesh.triangles, &edges, cancel)?;
        if let Some(first) = &welded {
            tally.welded = (0..).zip(first).filter(|&(vertex, &first)| vertex != first).count();
            renumber(&mut mesh.triangles, first, cancel)?;
            edges = distinct_faces(&mut mesh, &mut faces, &mut tally, cancel)?;
        }
        let needless = needless_faces(&mesh, &edges, cancel)?;
        if needless.contains(&true) {
            tally.without_area += drop_faces(&mut mesh, &mut faces, &needless);
            edges = Edges::new(&mesh.triangles, mesh.positions.len(), cancel)?;
        }
        if mesh.triangles.is_empty() {
            return Err(Error::Data("no face has an area, so there is no surface".into()));
        }
        let patches = Patches::new(&edges, cancel)?;
        tally.turned = patches.wind_outwards(&mut mesh, &edges, cancel)?;
        let components = patches.components(&mesh);
        let (from_file, to_file) = drop_unused(&mut mesh, welded.as_deref(), cancel)?;
        tally.unused = if is_whole { from_file.len() - to_file.len() - tally.welded } else { 0 };
        let has_border = edges.across.as_flattened().contains(&Across::BORDER);
        let repairs = (tally != Repairs::default()).then_some(tally);
        Ok(Self { mesh, from_file, to_file, faces, components, has_border, repairs })
    }
}

fn renumber(triangles: &mut [Triangle], numbers: &[u32], cancel: &Cancel) -> Result<()> {
    for triangle in triangles {
        cancel.check()?;
        *triangle = triangle.map(|vertex| numbers[vertex as usize]);
    }
    Ok(())
}

/// Drops the marked faces, and returns how many there were.
fn drop_faces(mesh: &mut Mesh, faces: &mut Vec<u32>, marked: &[bool]) -> usize {
    fn unmarked<T>(items: &mut Vec<T>, marked: &[bool]) {
        let mut marks = marked.iter();
        items.retain(|_| marks.next() == Some(&false));
    }
    if !marked.contains(&true) {
        return 0;
    }
    unmarked(&mut mesh.triangles, marked);
    unmarked(&mut mesh.uvs, marked);
    unmarked(faces, marked);
    marked.len() - mesh.triangles.len()
}

/// Drops the faces that name a vertex twice or repeat another, and returns the edges of the rest.
fn distinct_faces(mesh: &mut Mesh, faces: &mut Vec<u32>, tally: &mut Repairs, cancel: &Cancel) -> Result<Edges> {
    let collapsed: Vec<bool> = mesh.triangles.iter().map(|[a, b, c]| a == b || b == c || a == c).collect();
    tally.without_area += drop_faces(mesh, faces, &collapsed);
    let edges = Edges::new(&mesh.triangles, mesh.positions.len(), cancel)?;
    if edges.repeated.is_empty() {
        return Ok(edges);
    }
    let mut repeated = vec![false; mesh.triangles.len()];
    edges.repeated.iter().for_each(|&face| repeated[face] = true);
    tally.repeated += drop_faces(mesh, faces, &repeated);
    Edges::new(&mesh.triangles, mesh.positions.len(), cancel)
}

/// Marks the faces without area, except those that are stitched into the surface on all three sides.
fn needless_faces(mesh: &Mesh, edges: &Edges, cancel: &Cancel) -> Result<Vec<bool>> {
    let mut needless = Vec::with_capacity(mesh.triangles.len());
    visit_faces(mesh, cancel, |_, [a, b, c]| {
        // A height of 1e-12 of the length is what rounding leaves of three points on a line.
        needless.push((b - a).cross(&(c - a)).norm() <= 1e-12 * (b - a).norm_squared().max((c - a).norm_squared()));
    })?;
    let neighbours = |face: usize| edges.across[face].into_iter().filter_map(|across| Some(across.face()?.0));
    let mut open: Vec<usize> = (0..needless.len()).filter(|&face| needless[face]).collect();
    while let Some(face) = open.pop() {
        if needless[face] && neighbours(face).count() == 3 && neighbours(face).any(|other| !needless[other]) {
            needless[face] = false;
            open.extend(neighbours(face));
        }
    }
    Ok(needless)
}

/// Keeps the vertices that a face uses, in their order, and returns `from_file` and `to_file`.
fn drop_unused(mesh: &mut Mesh, welded: Option<&[u32]>, cancel: &Cancel) -> Result<(Vec<u32>, Vec<u32>)> {
    const UNUSED: u32 = u32::MAX;
    let mut used = vec![false; mesh.positions.len()];
    mesh.triangles.as_flattened().iter().for_each(|&vertex| used[vertex as usize] = true);
    let to_file: Vec<u32> = (0..used.len() as u32).filter(|&vertex| used[vertex as usize]).collect();
    if to_file.len() == used.len() {
        return Ok((to_file.clone(), to_file));
    }
    let mut from_file = vec![UNUSED; used.len()];
    (0..).zip(&to_file).for_each(|(vertex, &in_file)| from_file[in_file as usize] = vertex);
    renumber(&mut mesh.triangles, &from_file, cancel)?;
    for (vertex, &first) in welded.unwrap_or_default().iter().enumerate() {
        from_file[vertex] = from_file[first as usize];
    }
    let kept = to_file.iter().map(|&vertex| mesh.positions[vertex as usize]).collect();
    let in_file = std::mem::replace(&mut mesh.positions, kept);
    if from_file.contains(&UNUSED) {
        let tree = KdTree::new(&mesh.positions, cancel)?;
        // Scanners park all their missing points at one place, from which a search can be long.
        let mut last = ([f64::NAN; 3], 0);
        for (number, &position) in from_file.iter_mut().zip(&in_file).filter(|(number, _)| **number == UNUSED) {
            cancel.check()?;
            if last.0 != position {
                last = (position, tree.nearest(position));
            }
            *number = last.1;
        }
    }
    Ok((from_file, to_file))
}
