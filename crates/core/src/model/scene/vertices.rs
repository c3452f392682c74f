//! A geometry as graphics cards take it: with one value of everything on each vertex, normals included.

use std::ops::Range;

use nalgebra::Vector3;

use super::geometry::{Attribute, Geometry, Influences, Offsets, OtherAttribute, Run, Sparse, Strand};
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{Mesh, Triangle, Vector};

impl Sparse {
    /// The steps at these places.
    pub fn gathered(&self, places: &[u32]) -> Self {
        let step = |(new, old): (usize, &u32)| Some((new, self.steps[self.at.binary_search(old).ok()?]));
        places.iter().enumerate().take(if self.at.is_empty() { 0 } else { usize::MAX }).filter_map(step).collect()
    }
}

impl<T: Copy + Default + PartialEq> Attribute<T> {
    /// The steps of its values, from those of the vertices.
    pub fn steps_of_values(&self, mesh: &Mesh, steps: Sparse) -> Sparse {
        if self.values.len() == mesh.positions.len() { steps } else { steps.gathered(&self.owners(mesh)) }
    }
}

/// The vertices of a piece of a geometry, with copies wherever the corners at one differ.
struct Copies {
    triangles: Vec<Triangle>,
    /// For each, the old vertex, and one of its corners in the geometry if it has any.
    sources: Vec<(u32, Option<usize>)>,
}

impl Copies {
    fn new(geometry: &Geometry, span: &Range<usize>) -> Self {
        let (old, is_all) = (&geometry.mesh.triangles[span.clone()], span.len() == geometry.mesh.triangles.len());
        let mut used: Vec<u32> =
            if is_all { (0..geometry.mesh.positions.len() as u32).collect() } else { old.concat() };
        used.sort_unstable();
        used.dedup();
        let number = |vertex: u32| if is_all { vertex } else { used.partition_point(|&other| other < vertex) as u32 };
        let mut copies = Self {
            triangles: old.iter().map(|triangle| triangle.map(number)).collect(),
            sources: used.iter().map(|&vertex| (vertex, None)).collect(),
        };
        let colours = geometry.colours.iter().map(|set| &set.corners);
        for corners in [&geometry.normals.corners, &geometry.tangents.corners].into_iter().chain(colours) {
            corners.get(span.clone()).into_iter().for_each(|corners| copies.part(corners.as_flattened()));
        }
        geometry.uv_sets().for_each(|set| copies.part(set[span.clone()].as_flattened()));
        for (corner, (&new, &old)) in copies.triangles.as_flattened().iter().zip(old.as_flattened()).enumerate() {
            copies.sources[new as usize] = (old, Some(3 * span.start + corner));
        }
        copies
    }

    /// Parts the corners at a vertex whose values differ.
    fn part<T: Copy + Default + PartialEq>(&mut self, of_corners: &[T]) {
        let parted =
            Attribute::on_corners(self.sources.len(), &self.triangles, T::default(), of_corners.iter().copied());
        if !parted.corners.is_empty() {
            self.sources.resize(parted.values.len(), (0, None));
            self.triangles = parted.corners;
        }
    }

    /// For each new vertex, the number of its value.
    fn numbers<T>(&self, attribute: &Attribute<T>) -> Vec<u32> {
        let number = |&(vertex, corner): &(u32, Option<usize>)| {
            corner.and_then(|corner| attribute.corners.as_flattened().get(corner).copied()).unwrap_or(vertex)
        };
        self.sources.iter().take(if attribute.values.is_empty() { 0 } else { usize::MAX }).map(number).collect()
    }
}

/// The elements at these places, of `width` numbers each.
fn gathered<T: Copy>(values: &[T], width: usize, places: &[u32]) -> Vec<T> {
    places.iter().flat_map(|&place| &values[place as usize * width..][..width]).copied().collect()
}

impl Geometry {
    /// Some whole runs, as triangles whose vertices each have one value of everything. The vertices keep their order, and
    /// the copies come after them. Unless these are all its triangles, only the vertices that they use are kept.
    pub fn unwelded(&self, span: Range<usize>) -> Self {
        let (copies, count) = (Copies::new(self, &span), self.mesh.positions.len());
        let vertices: Vec<u32> = copies.sources.iter().map(|source| source.0).collect();
        let (normals, tangents) = (copies.numbers(&self.normals), copies.numbers(&self.tangents));
        let others = |others: &[OtherAttribute]| {
            let other = |OtherAttribute { name, values }: &OtherAttribute| OtherAttribute {
                name: name.clone(),
                values: gathered(values, values.len() / count, &vertices),
            };
            others.iter().map(other).collect()
        };
        let is_same = vertices.len() == count && span.len() == self.mesh.triangles.len();
        let steps = |steps: &Sparse, places: &[u32]| if is_same { steps.clone() } else { steps.gathered(places) };
        let offsets = |offsets: &Offsets| Offsets {
            positions: steps(&offsets.positions, &vertices),
            normals: steps(&offsets.normals, &normals),
            tangents: steps(&offsets.tangents, &tangents),
            others: others(&offsets.others),
        };
        let runs = self.spans().filter(|run| span.contains(&run.1.start));
        let Influences { width, joints, weights } = &self.influences;
        let strands: &[Strand] = if span.len() == self.mesh.triangles.len() { &self.strands } else { &[] };
        let mut piece = Self {
            runs: runs.map(|(run, own)| Run { first: (own.start - span.start) as u32, ..run.clone() }).collect(),
            strands: strands.to_vec(),
            normals: Attribute::on_vertices(gathered(&self.normals.values, 1, &normals)),
            tangents: Attribute::on_vertices(gathered(&self.tangents.values, 1, &tangents)),
            colours: self
                .colours
                .iter()
                .map(|set| Attribute::on_vertices(gathered(&set.values, 1, &copies.numbers(set))))
                .collect(),
            influences: Influences {
                width: *width,
                joints: gathered(joints, *width, &vertices),
                weights: gathered(weights, *width, &vertices),
            },
            offsets: self.offsets.iter().map(offsets).collect(),
            others: others(&self.others),
            foreign: self.foreign.clone(),
            ..Mesh {
                positions: gathered(&self.mesh.positions, 1, &vertices),
                triangles: copies.triangles,
                uvs: Vec::new(),
            }
            .into()
        };
        piece.set_uvs(self.uv_sets().map(|set| set[span.clone()].to_vec()));
        piece
    }

    /// Gives it smooth normals wherever it has none. If it had none at all, they follow its shape keys.
    pub fn fill_normals(&mut self) {
        let (mesh, normals) = (&self.mesh, &mut self.normals);
        if mesh.triangles.is_empty() || !normals.is_empty() && !normals.values.contains(&[0.0; 3]) {
            return;
        }
        // In these units the products stay within single precision.
        let (origin, size) = (Vector3::from(mesh.positions[0]), mesh.area().sqrt().max(1e-30));
        let points: Vec<Vector> =
            mesh.positions.iter().map(|&point| ((Vector3::from(point) - origin) / size).cast()).collect();
        let smooth = |points: &[Vector]| {
            let whole = |normal: Vector| if (normal.norm() - 1.0).abs() < 1e-4 { normal } else { Vector::y() };
            normals_and_areas(points, &mesh.triangles).0.into_iter().map(whole).collect::<Vec<_>>()
        };
        let at_rest = smooth(&points);
        if !normals.is_empty() {
            let missing = normals.owners(mesh).into_iter().zip(&mut normals.values).filter(|one| *one.1 == [0.0; 3]);
            return missing.for_each(|(vertex, normal)| *normal = at_rest[vertex as usize].into());
        }
        for offsets in &mut self.offsets {
            let mut moved = points.clone();
            offsets.positions.iter().for_each(|(vertex, step)| moved[vertex] += Vector::from(step) / size as f32);
            offsets.normals =
                smooth(&moved).iter().zip(&at_rest).map(|(new, old)| (new - old).into()).enumerate().collect();
        }
        normals.values = at_rest.into_iter().map(Into::into).collect();
    }
}
