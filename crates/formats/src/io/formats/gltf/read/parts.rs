//! Meshes, with their primitives and morph targets.

use std::sync::Arc;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::Flaws;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::{CornerUvs, Triangle};
use crate::io::formats::gltf::document::{Gltf, single};
use crate::io::formats::gltf::extensions::DRACO;
use crate::io::formats::gltf::json::{Json, foreign, rest, slot, take_extension, take_path};
use crate::io::formats::gltf::storage::{self, Storage};
use crate::io::limits;
use crate::io::parsed::set_aside;
use crate::io::polygons::{self, strip_triangles};
use crate::io::text::{at, quoted};
use crate::model::{Attribute, Geometry, Influences, Offsets, OtherAttribute, Part, Run, ShapeKey, Strand};

/// The most sets of texture coordinates, of colours and of four joints.
const SETS: usize = 64;

pub(super) fn read(gltf: &Gltf, mesh: &Value, flaws: &mut Flaws, cancel: &Cancel) -> Result<Part> {
    let positions = |primitive: &Value| primitive["attributes"]["POSITION"].clone();
    let primitives: Vec<&Value> = mesh.list("primitives").iter().filter(|one| !positions(one).is_null()).collect();
    let count = primitives.iter().map(|primitive| primitive.list("targets").len()).max().unwrap_or(0);
    // These are the three places where Blender looks for a name.
    let name = |key: usize| {
        let of_primitives = primitives.iter().map(|primitive| &primitive["extras"]["targetNames"][key]);
        let of_accessors = primitives.iter().map(|one| &gltf.accessor(&one["targets"][key], "POSITION")["name"]);
        let mut names = std::iter::once(&mesh["extras"]["targetNames"][key]).chain(of_primitives).chain(of_accessors);
        names.find_map(Value::as_str).unwrap_or_default().into()
    };
    let keys = (0..count).map(|key| ShapeKey { name: name(key), weight: mesh["weights"][key].as_f64().unwrap_or(0.0) });
    let mut geometries = Vec::new();
    // Primitives in a row that share their positions are one geometry.
    for primitives in primitives.chunk_by(|a, b| positions(a) == positions(b)) {
        cancel.check()?;
        gltf.spend(count * size_of::<Offsets>() / 4)?;
        geometries.extend(geometry(gltf, primitives, count, flaws)?.map(Arc::new));
    }
    let mut own = mesh.clone();
    take_path(&mut own, &["extras", "targetNames"]);
    let name = mesh.name().unwrap_or_default().into();
    Ok(Part { name, geometries, keys: keys.collect(), foreign: rest(own, "name primitives weights") })
}

/// The primitives of one geometry.
struct Reader<'a> {
    gltf: &'a Gltf,
    primitives: &'a [&'a Value],
    /// The number of vertices.
    count: usize,
    /// How many triangles each primitive has.
    sizes: Vec<usize>,
}

fn geometry(gltf: &Gltf, primitives: &[&Value], keys: usize, flaws: &mut Flaws) -> Result<Option<Geometry>> {
    let mut geometry = Geometry::default();
    let positions = &mut geometry.mesh.positions;
    *positions = gltf.elements(&primitives[0]["attributes"], "POSITION", None)?.unwrap_or_default();
    for (index, &x) in positions.as_flattened().iter().enumerate() {
        limits::coordinate(x).map_err(at("vertex", index / 3))?;
    }
    if positions.is_empty() {
        return Ok(None);
    }
    geometry.invalid = set_aside(positions.as_flattened_mut(), 3)?;
    let mut reader = Reader { gltf, primitives, count: positions.len(), sizes: Vec::new() };
    primitives.iter().try_for_each(|primitive| reader.add_faces(primitive, &mut geometry, flaws))?;
    geometry.influences = reader.influences()?;

    let triangles = &geometry.mesh.triangles;
    let mut uv_sets = Vec::from_iter(reader.uvs(0, triangles)?);
    uv_sets.extend((1..SETS * uv_sets.len()).map_while(|set| flaws.pass(reader.uvs(set, triangles)).flatten()));
    let colours = (0..SETS).map(|set| flaws.pass(reader.attribute(&format!("COLOR_{set}"), [1.0; 4], triangles)));
    geometry.colours = colours.map_while(|set| set.filter(|set| !set.is_empty())).collect();
    geometry.normals = flaws.pass(reader.attribute("NORMAL", [0.0; 3], triangles)).unwrap_or_default();
    geometry.tangents = flaws.pass(reader.attribute("TANGENT", [1.0, 0.0, 0.0, 1.0], triangles)).unwrap_or_default();
    geometry.set_uvs(uv_sets);
    let is_own = |name: &str| name.starts_with('_') || name.contains(':');
    geometry.others = flaws.pass(reader.others(&primitives[0]["attributes"], is_own)).unwrap_or_default();

    let offsets: Vec<_> = (0..keys).into_par_iter().map(|key| reader.offsets(key, &geometry)).collect();
    geometry.offsets = offsets.into_iter().map(|offsets| flaws.pass(offsets).unwrap_or_default()).collect();
    Ok(Some(Geometry { foreign: foreign(reader.storage()), ..geometry }))
}

impl Reader<'_> {
    fn add_faces(&mut self, primitive: &Value, geometry: &mut Geometry, flaws: &mut Flaws) -> Result<()> {
        let vertex = |index: f64| polygons::vertex(if index < 0.0 { usize::MAX } else { index as usize }, self.count);
        let corners: Vec<u32> = match self.gltf.numbers(primitive, "indices", 1, None)? {
            Some(indices) => indices.into_iter().map(vertex).collect::<Result<_>>()?,
            None => self.gltf.spend(self.count).map(|()| (0..self.count as u32).collect())?,
        };
        let material =
            primitive.whole("material")?.filter(|&material| material < self.gltf.root.list("materials").len());
        let (material, mut own) = (material.map(|material| material as u32), primitive.clone());
        take_extension(&mut own, DRACO);
        let mut triangles: Vec<Triangle> = match primitive.whole("mode")?.unwrap_or(4) {
            0..4 => {
                let foreign = rest(own.take(), "attributes indices material targets");
                geometry.strands.push(Strand { vertices: corners, material, foreign });
                Vec::new()
            }
            4 => corners.as_chunks().0.to_vec(),
            5 => strip_triangles(&corners).collect(),
            6 => corners.array_windows().skip(1).map(|&[b, c]| [corners[0], b, c]).collect(),
            _ => return Err(Error::Data("a primitive has an unknown mode".into())),
        };
        let listed = triangles.len();
        triangles.retain(|triangle| triangle.iter().all(|vertex| geometry.invalid.binary_search(vertex).is_err()));
        flaws.lost_faces += listed - triangles.len();
        let first = geometry.mesh.triangles.len();
        limits::check(first + triangles.len(), limits::TRIANGLES, "triangles")?;
        if !triangles.is_empty() {
            let foreign = rest(own, "attributes indices material targets mode");
            geometry.runs.push(Run { first: first as u32, material, foreign, ..Run::default() });
        }
        self.sizes.push(triangles.len());
        geometry.mesh.triangles.extend(triangles);
        Ok(())
    }

    /// The values of a primitive's vertices. A colour may lack its alpha.
    fn values<const N: usize>(&self, primitive: &Value, name: &str, blank: [f32; N]) -> Result<Vec<[f32; N]>> {
        let holder = &primitive["attributes"];
        let is_opaque = name.starts_with("COLOR") && storage::width(self.gltf.accessor(holder, name)) == 3;
        let width = if is_opaque { 3 } else { N };
        let numbers = self.gltf.numbers(holder, name, width, Some(self.count))?.unwrap_or_default();
        let value = |given: &[f64]| std::array::from_fn(|k| given.get(k).map_or(blank[k], |&x| single(x)));
        Ok(numbers.chunks(width).map(value).collect())
    }

    /// The values at each triangle's corners, from its own primitive; or none.
    fn on_corners<const N: usize>(
        &self,
        name: &str,
        blank: [f32; N],
        triangles: &[Triangle],
    ) -> Result<Vec<[[f32; N]; 3]>> {
        let (mut all, mut last) = (Vec::new(), (&Value::Null, Vec::new()));
        if self.primitives.iter().all(|primitive| primitive["attributes"][name].is_null()) {
            return Ok(all);
        }
        self.gltf.spend(3 * N * triangles.len())?;
        for (primitive, &size) in self.primitives.iter().zip(&self.sizes) {
            if *last.0 != primitive["attributes"][name] {
                last = (&primitive["attributes"][name], self.values(primitive, name, blank)?);
            }
            let value = |vertex: u32| last.1.get(vertex as usize).copied().unwrap_or(blank);
            all.extend(triangles[all.len()..][..size].iter().map(|triangle| triangle.map(value)));
        }
        Ok(all)
    }

    fn uvs(&self, set: usize, triangles: &[Triangle]) -> Result<Option<Vec<CornerUvs>>> {
        let mut uvs = self.on_corners(&format!("TEXCOORD_{set}"), [0.0, 1.0], triangles)?;
        // glTF's v points down.
        uvs.as_flattened_mut().iter_mut().for_each(|uv| *uv = polygons::uv([uv[0].into(), 1.0 - f64::from(uv[1])]));
        Ok(Some(uvs).filter(|uvs| !uvs.is_empty()))
    }

    fn attribute<const N: usize>(
        &self,
        name: &str,
        blank: [f32; N],
        triangles: &[Triangle],
    ) -> Result<Attribute<[f32; N]>>
    where
        [f32; N]: Default,
    {
        let first = self.primitives[0];
        if triangles.is_empty()
            || self.primitives.iter().all(|one| one["attributes"][name] == first["attributes"][name])
        {
            return self.values(first, name, blank).map(Attribute::on_vertices);
        }
        let of_corners = self.on_corners(name, blank, triangles)?.into_flattened();
        Ok(Attribute::on_corners(self.count, triangles, blank, of_corners.into_iter()))
    }

    fn influences(&self) -> Result<Influences> {
        let (holder, mut sets) = (&self.primitives[0]["attributes"], Vec::new());
        while sets.len() < SETS {
            let read = |name| self.gltf.elements::<4>(holder, &format!("{name}_{}", sets.len()), Some(self.count));
            let Some(set) = read("JOINTS")?.zip(read("WEIGHTS")?) else { break };
            sets.push(set);
        }
        let of_vertex = |vertex: usize| sets.iter().flat_map(move |set| set.0[vertex].into_iter().zip(set.1[vertex]));
        let influence = |(joint, weight): (f64, f64)| (joint as u16, single(weight));
        let (joints, weights) = (0..self.count).flat_map(of_vertex).map(influence).unzip();
        Ok(Influences { width: 4 * sets.len(), joints, weights })
    }

    fn others(&self, holder: &Value, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<OtherAttribute>> {
        let other = |name: &String| {
            let width = storage::width(self.gltf.accessor(holder, name)).min(4);
            let numbers = self.gltf.numbers(holder, name, width, Some(self.count))?;
            let numbers = numbers.ok_or_else(|| Error::Data(format!("{} has no accessor", quoted(name))))?;
            Ok(OtherAttribute { name: name.clone(), values: numbers.into_iter().map(single).collect() })
        };
        holder
            .as_object()
            .into_iter()
            .flat_map(serde_json::Map::keys)
            .filter(|name| is_wanted(name))
            .map(other)
            .collect()
    }

    fn offsets(&self, key: usize, geometry: &Geometry) -> Result<Offsets> {
        let target = &self.primitives[0]["targets"][key];
        let steps = |name: &str| self.gltf.steps(target, name, self.count);
        Ok(Offsets {
            positions: steps("POSITION")?,
            normals: geometry.normals.steps_of_values(&geometry.mesh, steps("NORMAL")?),
            tangents: geometry.tangents.steps_of_values(&geometry.mesh, steps("TANGENT")?),
            others: self.others(target, |name| !["POSITION", "NORMAL", "TANGENT"].contains(&name))?,
        })
    }

    /// How the numbers were stored: of each attribute, and the widest of each among the targets.
    fn storage(&self) -> Value {
        let (first, mut notes) = (self.primitives[0], json!({}));
        let targets = first.list("targets").iter().map(|target| ("targets", target));
        for (kind, holder) in targets.chain([("attributes", &first["attributes"])]) {
            for name in holder.as_object().into_iter().flat_map(serde_json::Map::keys) {
                let accessor = self.gltf.accessor(holder, name);
                let Ok(storage) = Storage::of(accessor) else { continue };
                let note = slot(&mut notes, &[kind, name]);
                if !Storage::of(note).is_ok_and(|noted| noted.scalar.size() >= storage.scalar.size()) {
                    *note = storage.members();
                }
                if kind == "targets" && accessor["bufferView"].is_null() {
                    notes["sparse"] = true.into();
                }
            }
        }
        if !first.extension(DRACO).is_null() {
            notes["draco"] = true.into();
        }
        json!({ "storage": notes })
    }
}
