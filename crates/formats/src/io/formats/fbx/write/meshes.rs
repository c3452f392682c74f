//! Geometries, with their skins and blend shapes.

use super::records::{Record, properties, record};
use super::scene::{Scene, UNIT, matrix};
use crate::io::baking::{Bone, Object};
use crate::model::srgb;

pub(super) fn uv_name(set: usize) -> String {
    if set == 0 { "UVMap".into() } else { format!("UVMap{}", set + 1) }
}

fn doubles<const N: usize>(values: &[[f32; N]], scale: f64) -> Vec<f64> {
    values.as_flattened().iter().map(|&x| f64::from(x) * scale).collect()
}

fn integers(values: &[u32]) -> Vec<i32> {
    values.iter().map(|&x| x as i32).collect()
}

pub(super) fn geometry(object: &Object, scene: &mut Scene) -> i64 {
    let (mut corners, mut end) = (integers(&object.corners), 0);
    for &(size, _) in &object.polygons {
        end += size as usize;
        corners[end - 1] = !corners[end - 1];
    }
    let points: Vec<f64> = object.points.as_flattened().iter().map(|x| x * UNIT).collect();
    let mut all =
        vec![record!("GeometryVersion", 124), record!("Vertices", points), record!("PolygonVertexIndex", corners)];
    let mut layers: Vec<Vec<Record>> =
        (0..object.uv_sets.len().max(1)).map(|_| vec![record!("Version", 100)]).collect();
    let mut add = |(kind, layer): (&'static str, usize), name: &str, mapping: &str, lists: Vec<Record>| {
        let reference = if kind == "LayerElementNormal" { "Direct" } else { "IndexToDirect" };
        let head = [
            record!("Version", 101),
            record!("Name", name),
            record!("MappingInformationType", mapping),
            record!("ReferenceInformationType", reference),
        ];
        all.push(record!(kind, layer as i32).with(head).with(lists));
        layers[layer].push(record!("LayerElement").with([record!("Type", kind), record!("TypedIndex", layer as i32)]));
    };
    add(("LayerElementNormal", 0), "", "ByPolygonVertex", vec![record!("Normals", doubles(&object.normals, 1.0))]);
    if !object.colours.is_empty() {
        let (mut values, indices) = object.indexed(&object.colours);
        values
            .iter_mut()
            .flat_map(|colour| &mut colour[..3])
            .for_each(|light| *light = f32::from(srgb(*light)) / 255.0);
        let lists = vec![record!("Colors", doubles(&values, 1.0)), record!("ColorIndex", integers(&indices))];
        add(("LayerElementColor", 0), "Color", "ByPolygonVertex", lists);
    }
    for (set, uvs) in object.uv_sets.iter().enumerate() {
        let (values, indices) = object.indexed(uvs);
        let lists = vec![record!("UV", doubles(&values, 1.0)), record!("UVIndex", integers(&indices))];
        add(("LayerElementUV", set), &uv_name(set), "ByPolygonVertex", lists);
    }
    let materials = object.materials();
    if materials != [None] {
        let slots = object.polygons.iter().map(|polygon| materials.partition_point(|other| *other < polygon.1) as i32);
        add(("LayerElementMaterial", 0), "", "ByPolygon", vec![record!("Materials", Vec::from_iter(slots))]);
    }
    all.extend((0..).zip(layers).map(|(number, layer): (i32, _)| record!("Layer", number).with(layer)));
    scene.add(["Geometry", "Geometry", "Mesh"], &object.name, all)
}

/// Returns the channel of each key.
pub(super) fn shapes(object: &Object, geometry: i64, scene: &mut Scene) -> Vec<i64> {
    if object.keys.is_empty() {
        return Vec::new();
    }
    let deformer = scene.add(["Deformer", "Deformer", "BlendShape"], &object.name, [record!("Version", 100)]);
    scene.connect(deformer, geometry);
    let mut channels = Vec::new();
    for key in &object.keys {
        let (at, steps) = key.some_steps();
        let lists =
            [record!("Version", 100), record!("Indexes", integers(at)), record!("Vertices", doubles(steps, UNIT))];
        let shape = scene.add(["Geometry", "Geometry", "Shape"], &key.name, lists);
        let settings = [
            record!("Version", 100),
            properties([Record::property("DeformPercent", ["Number", ""], [100.0 * key.weight])]),
            record!("DeformPercent", 100.0 * key.weight),
            record!("FullWeights", vec![100.0_f64]),
        ];
        let channel = scene.add(["Deformer", "SubDeformer", "BlendShapeChannel"], &key.name, settings);
        scene.connect(channel, deformer);
        scene.connect(shape, channel);
        channels.push(channel);
    }
    channels
}

/// Every bone gets a cluster, from which readers take its bind pose.
pub(super) fn skin(object: &Object, geometry: i64, (bones, nodes): (&[Bone], &[i64]), scene: &mut Scene) {
    let skin = scene.add(
        ["Deformer", "Deformer", "Skin"],
        &object.name,
        [record!("Version", 101), record!("Link_DeformAcuracy", 50.0)],
    );
    scene.connect(skin, geometry);
    let mut clusters = vec![(Vec::<i32>::new(), Vec::<f64>::new()); bones.len()];
    for (point, influences) in (0..).zip(&object.influences) {
        influences.iter().for_each(|&(bone, weight)| clusters[bone].extend([(point, f64::from(weight))]));
    }
    for ((bone, &node), (points, weights)) in bones.iter().zip(nodes).zip(clusters) {
        let lists = (!points.is_empty()).then(|| [record!("Indexes", points), record!("Weights", weights)]);
        let unbind = bone.bind.try_inverse().unwrap_or(bone.bind);
        let places = [record!("Transform", matrix(unbind)), record!("TransformLink", matrix(bone.bind))];
        let all = [record!("Version", 100), record!("UserData", "", "")]
            .into_iter()
            .chain(lists.into_iter().flatten())
            .chain(places);
        let cluster = scene.add(["Deformer", "SubDeformer", "Cluster"], &bone.name, all);
        scene.connect(cluster, skin);
        scene.connect(node, cluster);
    }
}
