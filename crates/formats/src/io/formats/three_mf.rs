//! The 3D Manufacturing Format: models in XML within a zip archive. The build is brought to millimetres.

use std::sync::Arc;

use nalgebra::Matrix4;
use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::placement::{mirrors, moved};
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::polygons::{self, Attributes, Polygons};
use crate::io::text::{self, printable, quoted};
use crate::io::unpack::Archive;
use crate::io::xml::{self, attribute, children, required};
use crate::model::Axis;

/// The part of the archive that has an object, in lower case and without its leading slash, and its number there.
type Id = (String, usize);
/// A triangle, with the colours of its corners.
type Face = ([u32; 3], Option<[[u8; 3]; 3]>);

#[derive(Default)]
struct Object {
    name: Arc<str>,
    vertices: Vec<[f64; 3]>,
    triangles: Vec<Face>,
    components: Vec<(Id, Matrix4<f64>)>,
    /// What it is, if that is one of the [`OTHER_SHAPES`].
    lack: Option<&'static str>,
}

/// The elements by which extensions give an object a shape that its mesh does not have.
const OTHER_SHAPES: [(&str, &str); 4] = [
    ("booleanshape", "a Boolean shape"),
    ("beamlattice", "a lattice of beams"),
    ("displacementmesh", "a displaced mesh"),
    ("levelset", "a level set"),
];

/// Vertices are numbered by the items of the build, and within one by its components, depth first.
pub fn read(bytes: &[u8], cancel: &Cancel) -> Result<Parsed> {
    let (mut objects, mut builds) = (FxHashMap::default(), Vec::new());
    let (parts, relations) = parts(bytes)?;
    for (name, bytes) in &parts {
        cancel.check()?;
        let build =
            model(name, bytes, &mut objects).map_err(|error| Error::Data(format!("{}: {error}", printable(name))))?;
        builds.push((relations.contains(&**name), !build.components.is_empty(), build));
    }
    let build = builds.into_iter().max_by_key(|build| (build.1, build.0)).filter(|build| build.1);
    let build = build.ok_or_else(|| Error::Data("it has no model with anything to build".into()))?.2;
    let [vertices, triangles] = size(&build, &objects, &mut FxHashMap::default(), &mut Vec::new())?;
    limits::check(vertices, limits::POINTS, "vertices")?;
    limits::check(triangles, limits::TRIANGLES, "triangles")?;

    let (mut positions, mut polygons, mut attributes) = (Vec::new(), Polygons::default(), Attributes::default());
    let mut open = vec![(&build, Matrix4::identity(), &build.name)];
    while let Some((object, place, outer_name)) = open.pop() {
        cancel.check()?;
        let (first, name) = (positions.len() as u32, if object.name.is_empty() { outer_name } else { &object.name });
        for &vertex in &object.vertices {
            let [x, y, z] = moved(&place, vertex).map(limits::coordinate);
            positions.push([x?, y?, z?]);
        }
        polygons.label(|run| run.object = name.clone());
        let order = if mirrors(&place) { [0, 2, 1] } else { [0, 1, 2] };
        for (corners, colours) in &object.triangles {
            attributes.clear();
            attributes.colours.extend(colours.iter().flat_map(|colours| order.map(|k| colours[k])));
            polygons.push(&order.map(|k| first + corners[k]), &attributes)?;
        }
        open.extend(object.components.iter().rev().map(|(id, within)| (&objects[id], place * within, name)));
    }
    let mut draft = polygons.draft(positions, cancel)?;
    draft.model.up = Some(Axis::Z);
    draft.parsed(cancel)
}

type Parts = Vec<(String, Vec<u8>)>;

/// The models of the archive by name, and the text that says which is the root.
fn parts(bytes: &[u8]) -> Result<(Parts, String)> {
    let mut archive = Archive::new(bytes, "3MF")?;
    let relations = archive.files(|name| part_name(name).ends_with(".rels"))?;
    let text = |file: &(String, Vec<u8>)| part_name(&String::from_utf8_lossy(&file.1));
    // A model may have any name, so the relations say which are.
    let models: String = relations
        .iter()
        .map(text)
        .collect::<String>()
        .split('<')
        .filter(|tag| tag.contains("/3dmodel\"") || tag.contains("/3dmodel'"))
        .collect();
    let is_model = |name: String| {
        name.ends_with(".model") || ['"', '\''].iter().any(|end| models.contains(&format!("/{name}{end}")))
    };
    let parts =
        archive.files(|name| is_model(part_name(name)))?.into_iter().map(|(name, bytes)| (part_name(&name), bytes));
    Ok((parts.collect(), relations.iter().filter(|file| part_name(&file.0) == "_rels/.rels").map(text).collect()))
}

fn part_name(path: &str) -> String {
    percent_encoding::percent_decode_str(path).decode_utf8_lossy().trim_start_matches('/').to_lowercase()
}

/// How many vertices and triangles an object has with all its components, each of which counts as a vertex too.
fn size<'a>(
    object: &'a Object,
    objects: &'a FxHashMap<Id, Object>,
    known: &mut FxHashMap<&'a Id, [usize; 2]>,
    above: &mut Vec<&'a Id>,
) -> Result<[usize; 2]> {
    limits::check(above.len(), limits::DEPTH, "levels of components")?;
    if let Some(cause) = object.lack {
        return Err(Error::Data(format!(
            "the object {} is {cause}, which cannot be read: export it as a plain mesh",
            quoted(&object.name)
        )));
    }
    let mut sum = [object.vertices.len() + 1, object.triangles.len()];
    for (id, _) in &object.components {
        if !known.contains_key(id) {
            let component = objects
                .get(id)
                .ok_or_else(|| Error::Data(format!("there is no object {} in {}", id.1, quoted(&id.0))))?;
            if above.contains(&id) {
                return Err(Error::Data(format!("object {} is among its own components", id.1)));
            }
            above.push(id);
            let size = size(component, objects, known, above)?;
            above.pop();
            known.insert(id, size);
        }
        sum = [0, 1].map(|k| sum[k].saturating_add(known[id][k]));
    }
    Ok(sum)
}

/// Adds a model's objects, and returns its build as one more.
fn model(part: &str, bytes: &[u8], objects: &mut FxHashMap<Id, Object>) -> Result<Object> {
    let text = text::decode(bytes)?;
    let document = xml::parse(&text)?;
    let model = document.root_element();
    let unit = match attribute(model, "unit").unwrap_or("millimeter") {
        "micron" => 0.001,
        "millimeter" => 1.0,
        "centimeter" => 10.0,
        "inch" => 25.4,
        "foot" => 304.8,
        "meter" => 1000.0,
        other => return Err(xml::fault(model, format!("{} is not a unit of 3MF", quoted(other)))),
    };
    let placed = |node: Node| -> Result<(Id, Matrix4<f64>)> {
        let id =
            (attribute(node, "path").map_or(part.into(), part_name), required(node, "objectid", text::whole_number)?);
        let numbers = attribute(node, "transform")
            .unwrap_or("1 0 0 0 1 0 0 0 1 0 0 0")
            .split_ascii_whitespace()
            .map(text::number);
        let numbers = numbers.collect::<Result<Vec<f64>>>().ok().filter(|numbers| numbers.len() == 12);
        let numbers = numbers.ok_or_else(|| xml::fault(node, "a transform is 12 numbers"))?;
        let entry = |row, column| {
            if row == 3 {
                f64::from(column == 3)
            } else {
                numbers[3 * column + row] * if column == 3 { unit } else { 1.0 }
            }
        };
        Ok((id, Matrix4::from_fn(entry)))
    };
    let resources = || children(model, "resources").flat_map(|resources| resources.children());
    let colours_of = |group: Node| -> Vec<[u8; 3]> {
        let written =
            group.children().filter_map(|entry| attribute(entry, "displaycolor").or(attribute(entry, "color")));
        let channel = |hex: &str, k: usize| u8::from_str_radix(hex.get(1 + 2 * k..3 + 2 * k)?, 16).ok();
        written.map(|hex| [0, 1, 2].map(|k| channel(hex, k).unwrap_or(255))).collect()
    };
    let mut palettes: FxHashMap<&str, _> =
        resources().filter_map(|group| Some((attribute(group, "id")?, colours_of(group)))).collect();
    for group in resources().filter(|group| group.tag_name().name() == "multiproperties") {
        let words = |node, name| attribute(node, name).unwrap_or_default().split_ascii_whitespace();
        // Each layer is laid over those before it, or multiplies them.
        let layered = |entry| {
            let mut indices =
                words(entry, "pindices").map(|index| index.parse().unwrap_or(0)).chain(std::iter::repeat(0));
            let mut methods = std::iter::once("mix").chain(words(group, "blendmethods"));
            words(group, "pids").take(16).fold(polygons::WHITE, |under, layer| {
                let (index, method): (Option<usize>, _) = (indices.next(), methods.next());
                match palettes.get(layer).and_then(|palette| palette.get(index?)) {
                    Some(over) if method == Some("multiply") => {
                        [0, 1, 2].map(|k| (u16::from(under[k]) * u16::from(over[k]) / 255) as u8)
                    }
                    over => over.copied().unwrap_or(under),
                }
            })
        };
        let colours = children(group, "multi").map(layered).collect();
        palettes.insert(attribute(group, "id").unwrap_or_default(), colours);
    }
    for node in resources().filter(|node| node.tag_name().name() == "object") {
        let within = |list, item| {
            children(node, "mesh").flat_map(move |mesh| children(mesh, list)).flat_map(move |list| children(list, item))
        };
        let mut object = Object { name: attribute(node, "name").unwrap_or_default().into(), ..Object::default() };
        let elements = || node.children().flat_map(|child| child.children().chain([child]));
        object.lack =
            OTHER_SHAPES.iter().find(|shape| elements().any(|it| it.tag_name().name() == shape.0)).map(|shape| shape.1);
        for vertex in within("vertices", "vertex") {
            object.vertices.push(xml::point(vertex)?.map(|x| x * unit));
        }
        for triangle in within("triangles", "triangle") {
            let corner = |name| {
                polygons::vertex(required(triangle, name, text::whole_number)?, object.vertices.len())
                    .map_err(|cause| xml::fault(triangle, cause))
            };
            let colour = |name| {
                let index = attribute(triangle, name).or(attribute(triangle, "p1")).or(attribute(node, "pindex"))?;
                palettes
                    .get(attribute(triangle, "pid").or(attribute(node, "pid"))?)?
                    .get(index.parse::<usize>().ok()?)
                    .copied()
            };
            let colours =
                colour("p1").map(|first| [first, colour("p2").unwrap_or(first), colour("p3").unwrap_or(first)]);
            object.triangles.push(([corner("v1")?, corner("v2")?, corner("v3")?], colours));
        }
        object.components = children(node, "components")
            .flat_map(|list| children(list, "component"))
            .map(placed)
            .collect::<Result<_>>()?;
        objects.insert((part.into(), required(node, "id", text::whole_number)?), object);
    }
    let items = children(model, "build").flat_map(|build| children(build, "item"));
    Ok(Object { components: items.map(placed).collect::<Result<_>>()?, ..Object::default() })
}
