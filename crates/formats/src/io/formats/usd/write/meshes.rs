//! A mesh, with its subsets, its skin weights and its blend shapes.

use std::rc::Rc;

use super::materials::{Materials, uv_name};
use super::prims::{Siblings, apply, matrices};
use crate::io::baking::Object;
use crate::io::formats::usd::layer::{Spec, Value};

pub(super) struct Mesh<'a> {
    pub prim: Spec,
    pub path: String,
    pub object: &'a Object,
    pub siblings: Siblings,
}

fn flat<T: Copy + Into<f64>, const N: usize>(values: &[[T; N]]) -> Value {
    Value::of(values.as_flattened().iter().copied())
}

impl Mesh<'_> {
    /// Adds a primvar from a value for each corner. It is given on the points where it can be.
    fn add_primvar<const N: usize>(&mut self, kind: &str, name: &str, of_corners: &[[f32; N]]) {
        let ((values, indices), mut of_points) =
            (self.object.indexed(of_corners), vec![None; self.object.points.len()]);
        let mut corners = self.object.corners.iter().zip(of_corners);
        let is_smooth = corners.all(|(&point, value)| of_points[point as usize].get_or_insert(value) == &value);
        let of_points = of_points.into_iter().map(|value| *value.unwrap_or(&of_corners[0]));
        let (values, on) = if is_smooth { (of_points.collect(), "vertex") } else { (values, "faceVarying") };
        self.prim.set(kind, &format!("primvars:{name}"), flat(&values)).insert("interpolation".into(), Value::text(on));
        if !is_smooth {
            self.prim.set("int[]", &format!("primvars:{name}:indices"), Value::of(indices));
        }
    }

    pub fn add_surface(&mut self) {
        let (object, prim) = (self.object, &mut self.prim);
        let bound = |pick: fn(f64, f64) -> f64| {
            [0, 1, 2].map(|axis| object.points.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0))
        };
        prim.set("point3f[]", "points", flat(&object.points));
        prim.set("float3[]", "extent", flat(&[bound(f64::min), bound(f64::max)]));
        prim.set("int[]", "faceVertexCounts", Value::of(object.polygons.iter().map(|polygon| polygon.0)));
        prim.set("int[]", "faceVertexIndices", Value::of(object.corners.iter().copied()));
        prim.set("uniform token", "subdivisionScheme", Value::text("none"));
        prim.set("normal3f[]", "normals", flat(&object.normals))
            .insert("interpolation".into(), Value::text("faceVarying"));
        if !object.place.is_identity(0.0) {
            prim.set("matrix4d", "xformOp:transform", matrices([object.place]));
            prim.set("uniform token[]", "xformOpOrder", Value::text("xformOp:transform"));
        }
        if object.is_hidden {
            prim.set("token", "visibility", Value::text("invisible"));
        }
        for (set, uvs) in object.uv_sets.iter().enumerate() {
            self.add_primvar("texCoord2f[]", &uv_name(set), uvs);
        }
    }

    pub fn add_materials(&mut self, materials: &mut Materials) {
        let (object, model, used) = (self.object, materials.model, self.object.materials());
        let material = |number: Option<u32>| number.map(|number| &model.materials[number as usize]);
        let is_coloured = !object.colours.is_empty();
        if is_coloured {
            // A material cannot multiply them, so they have its colour in them.
            let of_corners =
                object.polygons.iter().flat_map(|&(size, number)| std::iter::repeat_n(material(number), size as usize));
            let tints = of_corners
                .map(|own| own.filter(|own| Materials::takes_colours(own)).map_or([1.0; 4], |own| own.base_colour));
            let colours: Vec<[f32; 3]> =
                object.colours.iter().zip(tints).map(|(own, tint)| [0, 1, 2].map(|k| own[k] * tint[k])).collect();
            self.add_primvar("color3f[]", "displayColor", &colours);
        }
        let is_double_sided = used.iter().any(|&number| material(number).is_none_or(|own| own.is_double_sided));
        self.prim.set("uniform bool", "doubleSided", Value::of([is_double_sided]));
        let mut bind = |prim: &mut Spec, number: Option<u32>| {
            apply(prim, "MaterialBindingAPI");
            prim.relate("material:binding", [materials.path(number, is_coloured)]);
        };
        if let [only] = used[..] {
            return bind(&mut self.prim, only);
        }
        self.prim.set("uniform token", "subsetFamily:materialBind:familyType", Value::text("partition"));
        for number in used {
            let mut subset = self.siblings.prim("GeomSubset", material(number).map_or("Plain", |own| &own.name));
            let faces = (0_u32..).zip(&object.polygons).filter(|face| face.1.1 == number);
            subset.set("int[]", "indices", Value::of(faces.map(|face| face.0)));
            subset.set("uniform token", "elementType", Value::text("face"));
            subset.set("uniform token", "familyName", Value::text("materialBind"));
            bind(&mut subset, number);
            self.prim.children.push(Rc::new(subset));
        }
    }

    /// `tokens` has one for each key.
    pub fn add_skin(&mut self, skeleton: &str, tokens: &[String]) {
        let (object, prim) = (self.object, &mut self.prim);
        if object.influences.is_empty() && tokens.is_empty() {
            return;
        }
        apply(prim, "SkelBindingAPI");
        prim.relate("skel:skeleton", [skeleton.into()]);
        if let Some(width) = object.influences.iter().map(Vec::len).max() {
            let slots = || {
                object
                    .influences
                    .iter()
                    .flat_map(|own| own.iter().copied().chain(std::iter::repeat((0, 0.0))).take(width))
            };
            let lists = [
                ("int[]", "jointIndices", Value::of(slots().map(|slot| slot.0 as f64))),
                ("float[]", "jointWeights", Value::of(slots().map(|slot| slot.1))),
            ];
            for (kind, name, values) in lists {
                let layout = [
                    ("interpolation".into(), Value::text("vertex")),
                    ("elementSize".into(), Value::of([width as f64])),
                ];
                prim.set(kind, &format!("primvars:skel:{name}"), values).extend(layout);
            }
            prim.set("matrix4d", "primvars:skel:geomBindTransform", matrices([object.place]));
        }
        let mut targets = Vec::new();
        for key in &object.keys {
            let mut shape = self.siblings.prim("BlendShape", &key.name);
            let (at, steps) = key.some_steps();
            shape.set("uniform int[]", "pointIndices", Value::of(at.iter().copied()));
            shape.set("uniform vector3f[]", "offsets", flat(steps));
            targets.push(format!("{}/{}", self.path, shape.name));
            prim.children.push(Rc::new(shape));
        }
        if !targets.is_empty() {
            prim.set("uniform token[]", "skel:blendShapes", Value::Texts(tokens.into()));
            prim.relate("skel:blendShapeTargets", targets);
        }
    }
}
