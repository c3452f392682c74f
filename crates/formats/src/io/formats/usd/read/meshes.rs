//! Meshes, with their primvars and subsets. A subdivision surface is read as its cage.

use std::sync::Arc;

use super::reader::{Known, Reader, name_of};
use crate::error::{Error, Result};
use crate::io::formats::usd::layer::Spec;
use crate::io::limits;
use crate::io::polygons::{self, Attributes, Polygons};
use crate::io::text::at;
use crate::model::{Part, srgb};

/// The most sets of texture coordinates.
const UV_SETS: usize = 8;

/// The numbers of a corner's face, of its point, and its own.
type Corner = [usize; 3];

struct Primvar<'a, const N: usize> {
    values: &'a [[f64; N]],
    indices: &'a [f64],
    /// Which number of a corner picks its value, unless all have the same.
    by: Option<usize>,
}

impl<'a, const N: usize> Primvar<'a, N> {
    fn of(mesh: &'a Spec, name: &str) -> Option<Self> {
        let attribute = mesh.properties.get(name)?;
        let by = match attribute.field("interpolation").word() {
            "uniform" => Some(0),
            "vertex" | "varying" => Some(1),
            "faceVarying" => Some(2),
            other => (name == "normals" && other.is_empty()).then_some(1),
        };
        let (values, indices) =
            (attribute.value().numbers().as_chunks().0, mesh.get(&format!("{name}:indices")).numbers());
        (!values.is_empty()).then_some(Self { values, indices, by })
    }

    fn at(&self, corner: Corner) -> Option<[f64; N]> {
        let number = self.by.map_or(0, |by| corner[by]);
        self.values.get(if self.indices.is_empty() { number } else { *self.indices.get(number)? as usize }).copied()
    }
}

fn whole(number: f64) -> Result<usize> {
    let is_whole = number >= 0.0 && number.fract() == 0.0;
    is_whole.then_some(number as usize).ok_or_else(|| Error::Data(format!("{number} is not a whole number from 0 up")))
}

impl<'a> Reader<'a, '_> {
    pub(super) fn add_mesh(&mut self, number: usize) -> Result<()> {
        let (prim, node) = (self.placed[number].prim, self.placed[number].node as usize);
        let (points, rest) = prim.get("points").numbers().as_chunks::<3>();
        if !rest.is_empty() {
            return Err(Error::Data("a point needs three coordinates".into()));
        }
        if points.is_empty() {
            return Ok(());
        }
        self.spend(
            0,
            3 * points.len()
                + 4 * prim.get("faceVertexIndices").numbers().len()
                + prim.get("faceVertexCounts").numbers().len(),
        )?;
        points.as_flattened().iter().try_for_each(|&x| limits::coordinate(x).map(drop))?;
        let mut geometry = self.faces(number, points.len())?.geometry(points.to_vec(), &mut self.draft, self.cancel)?;
        self.bind(number, &mut geometry)?;
        let (keys, model) = (self.shapes(number, &mut geometry)?, &mut self.draft.model);
        model.nodes[node].part = Some(model.parts.len() as u32);
        model.parts.push(Part { name: name_of(prim), geometries: vec![Arc::new(geometry)], keys, ..Part::default() });
        Ok(())
    }

    /// For each face, its material.
    fn materials_of(&mut self, number: usize, count: usize) -> Result<Vec<Option<Known>>> {
        const BINDINGS: [&str; 3] = ["material:binding:preview", "material:binding", "material:binding:full"];
        let prim = self.placed[number].prim;
        let is_double_sided = prim.get("doubleSided").numbers() == [1.0];
        let whole = BINDINGS.iter().find_map(|name| self.inherited_target(number, name));
        let mut all = vec![whole.and_then(|path| self.material(path, is_double_sided)); count];
        for subset in prim
            .children
            .iter()
            .filter(|it| it.kind() == "GeomSubset" && matches!(it.get("elementType").word(), "" | "face"))
        {
            let Some(link) = BINDINGS.iter().find_map(|name| subset.targets(name).first()) else { continue };
            let (material, faces) = (self.material(&link.path, is_double_sided), subset.get("indices").numbers());
            self.spend(0, faces.len())?;
            faces.iter().for_each(|&face| all.get_mut(face as usize).into_iter().for_each(|own| *own = material));
        }
        Ok(all)
    }

    /// The primvar of each set, up to the last that a mesh has. Where a material names one that it lacks, its first stands in.
    fn uv_sets_of(&mut self, mesh: &'a Spec) -> Vec<Primvar<'a, 2>> {
        let is_uv = |(name, own): &(&String, &Spec)| own.kind().starts_with("texCoord2") || *name == "primvars:st";
        let own: Vec<&str> =
            mesh.properties.iter().filter(is_uv).filter_map(|it| it.0.strip_prefix("primvars:")).collect();
        own.iter()
            .skip(usize::from(own.len() == 1 && !self.uv_sets.is_empty()))
            .take(UV_SETS)
            .for_each(|name| _ = self.uv_set(name));
        let primvar = |name: &str| Primvar::of(mesh, &format!("primvars:{name}"));
        let count = self.uv_sets.iter().rposition(|name| primvar(name).is_some()).map_or(1, |last| last + 1);
        self.uv_sets.iter().take(count).map_while(|name| primvar(name).or_else(|| primvar(own.first()?))).collect()
    }

    /// The number of the set that a primvar is.
    pub(super) fn uv_set(&mut self, name: &str) -> u32 {
        if self.uv_sets.len() < UV_SETS && self.uv_sets.iter().all(|known| known != name) {
            self.uv_sets.push(name.into());
        }
        self.uv_sets.iter().position(|known| known == name).unwrap_or(0) as u32
    }

    fn faces(&mut self, number: usize, points: usize) -> Result<Polygons> {
        let mesh = self.placed[number].prim;
        let (sizes, corners) = (mesh.get("faceVertexCounts").numbers(), mesh.get("faceVertexIndices").numbers());
        let total = sizes.iter().try_fold(0_usize, |sum, &size| whole(size).map(|size| sum.saturating_add(size)))?;
        if total != corners.len() {
            return Err(Error::Data(format!("its faces have {total} corners, but it lists {}", corners.len())));
        }
        let (materials, uv_sets) = (self.materials_of(number, sizes.len())?, self.uv_sets_of(mesh));
        let normals = Primvar::of(mesh, "primvars:normals").or_else(|| Primvar::of(mesh, "normals"));
        let colours = Primvar::of(mesh, "primvars:displayColor");
        let holes: rustc_hash::FxHashSet<usize> =
            mesh.get("holeIndices").numbers().iter().map(|&face| face as usize).collect();
        let (mut polygons, mut ring, mut attributes, mut end) =
            (Polygons::default(), Vec::new(), Attributes::default(), 0);
        attributes.further_uvs.resize(uv_sets.len().saturating_sub(1), Vec::new());
        let is_left_handed = mesh.get("orientation").word() == "leftHanded";
        for (face, (&size, material)) in sizes.iter().zip(materials).enumerate() {
            let (start, size) = (end, size as usize);
            end += size;
            if holes.contains(&face) {
                continue;
            }
            polygons.label(|run| run.material = material.map(|known| known.number));
            ring.clear();
            attributes.clear();
            for own in (0..size).map(|k| start + if is_left_handed { (size - k) % size } else { k }) {
                let point =
                    whole(corners[own]).and_then(|point| polygons::vertex(point, points)).map_err(at("face", face))?;
                ring.push(point);
                let corner = [face, point as usize, own];
                for (uvs, set) in std::iter::once(&mut attributes.uvs).chain(&mut attributes.further_uvs).zip(&uv_sets)
                {
                    uvs.push(set.at(corner).map_or([0.0; 2], polygons::uv));
                }
                attributes.normals.extend(normals.as_ref().and_then(|all| all.at(corner)).map(polygons::normal));
                let colour = colours
                    .as_ref()
                    .filter(|_| material.is_none_or(|known| known.shows_colours))
                    .and_then(|all| all.at(corner));
                attributes.colours.extend(colour.map(|colour: [f64; 3]| colour.map(|light| srgb(light as f32))));
            }
            polygons.push(&ring, &attributes)?;
        }
        Ok(polygons)
    }
}
