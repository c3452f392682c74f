//! What all kinds of prims are made with.

use nalgebra::Matrix4;

use crate::io::baking::Names;
use crate::io::formats::usd::layer::{Link, Spec, Value};

/// Gives the prims under one parent names that USD allows: letters of ASCII, digits and underscores.
#[derive(Default)]
pub(super) struct Siblings(Names);

impl Siblings {
    pub fn name(&mut self, wanted: &str) -> String {
        let plain: String =
            wanted.chars().map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
        self.0.unique(
            &if plain.starts_with(|first: char| first.is_ascii_digit()) { format!("_{plain}") } else { plain },
            "",
        )
    }

    /// A prim that is shown under the name that was wanted.
    pub fn prim(&mut self, kind: &str, wanted: &str) -> Spec {
        let prim = Spec::prim(kind, &self.name(wanted));
        if prim.name == wanted { prim } else { prim.with("displayName", Value::text(wanted)) }
    }
}

/// Says that a prim has an API schema.
pub(super) fn apply(prim: &mut Spec, schema: &str) {
    let all = [prim.field("apiSchemas").links(), &[Link::to(schema)]].concat();
    prim.fields.insert("apiSchemas".into(), Value::list(all));
}

pub(super) fn matrices(all: impl IntoIterator<Item = Matrix4<f64>>) -> Value {
    Value::of(all.into_iter().flat_map(|matrix| matrix.data.0).flatten())
}
