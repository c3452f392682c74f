//! From a model to a binary FBX 7.4, with its textures inside it.

mod clips;
mod materials;
mod meshes;
mod records;
mod scene;

use nalgebra::Matrix4;

pub use self::materials::can_hold;
use self::records::{CREATED, FILE_ID, Record, VERSION, Value, properties, record};
use self::scene::{ROOT, Scene};
use crate::error::Result;
use crate::io::baking::{Baked, parts};
use crate::model::Model;

/// `name` is for what has none of its own.
pub fn write(model: &Model, name: &str) -> Result<Vec<u8>> {
    let (baked, mut scene) = (Baked::of(model, name, can_hold)?, Scene::default());
    let (bones, mut bound) = skeleton(&baked, &mut scene);
    let (materials, mut channels) = (materials::add(&baked, &mut scene), Vec::new());
    for object in &baked.objects {
        let node = scene.node("Mesh", &object.name, (parts(object.place), ROOT), object.is_hidden);
        object
            .materials()
            .iter()
            .filter_map(|material| materials.get(material))
            .for_each(|&one| scene.connect(one, node));
        let geometry = meshes::geometry(object, &mut scene);
        scene.connect(geometry, node);
        channels.push(meshes::shapes(object, geometry, &mut scene));
        if !object.influences.is_empty() {
            meshes::skin(object, geometry, (&baked.bones, &bones), &mut scene);
            bound.push((node, object.place));
        }
    }
    if !bound.is_empty() {
        let head = [record!("Type", "BindPose"), record!("Version", 100), record!("NbPoseNodes", bound.len() as i32)];
        let place = |(node, place): (i64, _)| {
            record!("PoseNode").with([record!("Node", node), record!("Matrix", scene::matrix(place))])
        };
        scene.add(["Pose", "Pose", "BindPose"], "Bind", head.into_iter().chain(bound.into_iter().map(place)));
    }
    let takes = clips::add(&baked, &bones, &channels, &mut scene);
    records::file(&Vec::from_iter(header(&baked).into_iter().chain(scene.records()).chain([takes])))
}

/// The node of each bone, and each node of the skeleton with its place in the bind pose.
fn skeleton(baked: &Baked, scene: &mut Scene) -> (Vec<i64>, Vec<(i64, Matrix4<f64>)>) {
    let add = |scene: &mut Scene, [kind, flags]: [&'static str; 2], name: &str, place| {
        let node = scene.node(kind, name, place, false);
        let attribute = scene.add(["NodeAttribute", "NodeAttribute", kind], name, [record!("TypeFlags", flags)]);
        scene.connect(attribute, node);
        node
    };
    // Engines take one root.
    let has_several = baked.bones.iter().filter(|bone| bone.parent.is_none()).count() > 1;
    let top = has_several.then(|| add(scene, ["Null"; 2], "Armature", (parts(Matrix4::identity()), ROOT)));
    let mut nodes: Vec<i64> = Vec::new();
    for bone in &baked.bones {
        let parent = bone.parent.map(|parent| nodes[parent]).or(top).unwrap_or(ROOT);
        nodes.push(add(scene, ["LimbNode", "Skeleton"], &bone.name, (bone.saved, parent)));
    }
    let bound = nodes.iter().zip(&baked.bones).map(|(&node, bone)| (node, bone.bind));
    let bound = top.map(|top| (top, Matrix4::identity())).into_iter().chain(bound).collect();
    (nodes, bound)
}

fn header(baked: &Baked) -> [Record; 7] {
    let stamp = [
        ("Version", 1000),
        ("Year", 1970),
        ("Month", 1),
        ("Day", 1),
        ("Hour", 10),
        ("Minute", 0),
        ("Second", 0),
        ("Millisecond", 0),
    ];
    let axes = [
        ("UpAxis", 1),
        ("UpAxisSign", 1),
        ("FrontAxis", 2),
        ("FrontAxisSign", 1),
        ("CoordAxis", 0),
        ("CoordAxisSign", 1),
    ];
    let settings = axes.map(|(name, value)| Record::property(name, ["int", "Integer"], [value])).into_iter();
    let units =
        ["UnitScaleFactor", "OriginalUnitScaleFactor"].map(|name| Record::property(name, ["double", "Number"], [1.0]));
    let document = record!("Document", 1_i64, "Scene", "Scene").with([properties([]), record!("RootNode", ROOT)]);
    [
        record!("FBXHeaderExtension").with([
            record!("FBXHeaderVersion", 1003),
            record!("FBXVersion", VERSION),
            record!("EncryptionType", 0),
            record!("CreationTimeStamp").with(stamp.map(|(name, value)| record!(name, value))),
            record!("Creator", "Barymorph"),
        ]),
        record!("FileId", Value::bytes(b'R', &FILE_ID)),
        record!("CreationTime", CREATED),
        record!("Creator", "Barymorph"),
        record!("GlobalSettings")
            .with([record!("Version", 1000), properties(settings.chain(units).chain(clips::settings(baked)))]),
        record!("Documents").with([record!("Count", 1), document]),
        record!("References"),
    ]
}
