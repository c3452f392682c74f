//! From a model to a layer, with UsdSkel and UsdPreviewSurface.

mod materials;
mod meshes;
mod prims;
mod skeleton;

use std::rc::Rc;

use nalgebra::Matrix4;

pub use self::materials::can_hold;
use self::prims::Siblings;
use super::layer::{Spec, Value};
use crate::error::Result;
use crate::io::baking::{Baked, Bone, parts};
use crate::model::{Blob, Model};

/// The layer, and the name and contents of each texture. Those names begin with `lead`.
pub(super) fn layer(model: &Model, name: &str, lead: &str) -> Result<(Spec, Vec<(String, Blob)>)> {
    let mut baked = Baked::of(model, name, can_hold)?;
    // Blend shapes need a skeleton, which some readers pass over unless it has a joint.
    if baked.bones.is_empty() && baked.objects.iter().any(|object| !object.keys.is_empty()) {
        let saved = parts(Matrix4::identity());
        baked.bones.push(Bone { name: "Root".into(), parent: None, bind: Matrix4::identity(), saved });
        baked.takes.iter_mut().flat_map(|take| &mut take.poses).for_each(|pose| pose.push(saved));
    }
    let mut top = Siblings::default()
        .prim(if baked.bones.is_empty() { "Xform" } else { "SkelRoot" }, name)
        .with("kind", Value::text("component"));
    let (path, mut siblings) = (format!("/{}", top.name), Siblings::default());
    let [rig, looks] = ["Skeleton", "Materials"].map(|name| format!("{path}/{}", siblings.name(name)));
    let (mut materials, keys) = (materials::Materials::new(&baked.model, looks, lead), skeleton::key_tokens(&baked));
    top.children.extend((!baked.bones.is_empty()).then(|| Rc::new(skeleton::prim(&baked, &keys, &rig))));
    for (object, keys) in baked.objects.iter().zip(&keys) {
        let prim = siblings.prim("Mesh", &object.name);
        let mut mesh =
            meshes::Mesh { path: format!("{path}/{}", prim.name), prim, object, siblings: Siblings::default() };
        mesh.add_surface();
        mesh.add_materials(&mut materials);
        mesh.add_skin(&rig, keys);
        top.children.push(Rc::new(mesh.prim));
    }
    let (scope, textures) = materials.finish();
    top.children.extend(scope.map(Rc::new));

    let mut root = Spec::default()
        .with("defaultPrim", Value::text(&top.name))
        .with("upAxis", Value::text("Y"))
        .with("metersPerUnit", Value::of([1]));
    if let Some(frames) = baked.takes.first().map(|take| take.frames()) {
        let (rate, [start, end]) =
            (f64::from(baked.frames_a_second), [frames.start(), frames.end()].map(|&frame| frame as f64));
        let times =
            [("timeCodesPerSecond", rate), ("framesPerSecond", rate), ("startTimeCode", start), ("endTimeCode", end)];
        root.fields.extend(times.map(|(name, value)| (name.into(), Value::of([value]))));
    }
    Ok((Spec { children: vec![Rc::new(top)], ..root }, textures))
}
