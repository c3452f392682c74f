//! What one file says, whatever its encoding. A composed stage has the same form.

use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Value {
    /// `None`, which blocks weaker opinions, or what is not read.
    #[default]
    Nothing,
    /// A number or a truth value, or the components of tuples, matrices and arrays one after another. A quaternion has its
    /// real part first.
    Numbers(Rc<[f64]>),
    /// Tokens, strings or asset paths.
    Texts(Rc<[String]>),
    Edits(Rc<Edits>),
    /// The variant that is chosen of each set.
    Choices(Rc<BTreeMap<String, String>>),
    /// By rising time.
    Samples(Rc<[(f64, Value)]>),
}

/// A path or a name, in another file if `asset` says so.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Link {
    pub asset: String,
    pub path: String,
}

/// What a layer does to a list that weaker ones have made.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Edits {
    /// Whether it starts afresh.
    pub is_explicit: bool,
    pub prepended: Vec<Link>,
    pub appended: Vec<Link>,
    pub deleted: Vec<Link>,
}

/// A prim, a variant or a property, or the root of a layer. Its fields have the names that the binary encoding gives them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Spec {
    pub name: String,
    pub fields: BTreeMap<String, Value>,
    /// A relationship is one without a type.
    pub properties: BTreeMap<String, Spec>,
    /// A variant is among them, under the name `{set=variant}`.
    pub children: Vec<Rc<Spec>>,
}

pub(super) const SPECIFIERS: [&str; 3] = ["def", "over", "class"];

impl Link {
    pub fn to(path: impl Into<String>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }
}

impl Value {
    pub fn of<T: Into<f64>>(numbers: impl IntoIterator<Item = T>) -> Self {
        Self::Numbers(numbers.into_iter().map(Into::into).collect())
    }

    pub fn text(text: &str) -> Self {
        Self::Texts([text.into()].into())
    }

    pub fn list(links: impl IntoIterator<Item = Link>) -> Self {
        Self::Edits(Rc::new(Edits { is_explicit: true, prepended: links.into_iter().collect(), ..Edits::default() }))
    }

    pub fn numbers(&self) -> &[f64] {
        if let Self::Numbers(numbers) = self { numbers } else { &[] }
    }

    pub fn texts(&self) -> &[String] {
        if let Self::Texts(texts) = self { texts } else { &[] }
    }

    /// The first of its texts, or an empty one.
    pub fn word(&self) -> &str {
        self.texts().first().map_or("", String::as_str)
    }

    /// Of a list that is explicit.
    pub fn links(&self) -> &[Link] {
        if let Self::Edits(edits) = self { &edits.prepended } else { &[] }
    }

    pub fn samples(&self) -> &[(f64, Value)] {
        if let Self::Samples(samples) = self { samples } else { &[] }
    }
}

impl Spec {
    /// A prim that is defined here.
    pub fn prim(kind: &str, name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
            .with("specifier", Value::of([0]))
            .with("typeName", Value::text(kind))
    }

    pub fn with(mut self, field: &str, value: Value) -> Self {
        self.fields.insert(field.into(), value);
        self
    }

    /// Adds an attribute, and returns its fields. Its type may be led by `uniform`.
    pub fn set(&mut self, kind: &str, name: &str, value: Value) -> &mut BTreeMap<String, Value> {
        let fields = &mut self.properties.entry(name.into()).or_default().fields;
        fields.insert("typeName".into(), Value::text(kind.trim_start_matches("uniform ")));
        fields.extend(kind.starts_with("uniform ").then(|| ("variability".into(), Value::of([1]))));
        let field = match value {
            Value::Nothing => return fields,
            Value::Samples(_) => "timeSamples",
            Value::Edits(_) => "connectionPaths",
            _ => "default",
        };
        fields.insert(field.into(), value);
        fields
    }

    pub fn relate(&mut self, name: &str, paths: impl IntoIterator<Item = String>) {
        self.properties
            .insert(name.into(), Self::default().with("targetPaths", Value::list(paths.into_iter().map(Link::to))));
    }

    pub fn field(&self, name: &str) -> &Value {
        self.fields.get(name).unwrap_or(&Value::Nothing)
    }

    pub fn kind(&self) -> &str {
        self.field("typeName").word()
    }

    /// An attribute's default, or else its first sample.
    pub fn value(&self) -> &Value {
        self.fields
            .get("default")
            .or(self.field("timeSamples").samples().first().map(|first| &first.1))
            .unwrap_or(&Value::Nothing)
    }

    /// The [`value`](Self::value) of one of a prim's attributes.
    pub fn get(&self, attribute: &str) -> &Value {
        self.properties.get(attribute).map_or(&Value::Nothing, Self::value)
    }

    /// Those of one of a prim's relationships.
    pub fn targets(&self, relationship: &str) -> &[Link] {
        self.properties.get(relationship).map_or(&[], |own| own.field("targetPaths").links())
    }
}

/// How the values of a type are stored.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    /// Its number in the binary encoding.
    pub code: u8,
    /// How many numbers an element has.
    pub width: usize,
    pub is_array: bool,
}

impl Kind {
    pub const BOOL: u8 = 1;
    pub const INT: u8 = 3;
    pub const STRING: u8 = 10;
    pub const TOKEN: u8 = 11;
    pub const ASSET: u8 = 12;

    /// Of the types that are written.
    pub fn named(name: &str) -> Self {
        let (code, width) = match name.trim_end_matches("[]") {
            "bool" => (Self::BOOL, 1),
            "int" => (Self::INT, 1),
            "float" => (8, 1),
            "double" => (9, 1),
            "string" => (Self::STRING, 1),
            "asset" => (Self::ASSET, 1),
            "matrix4d" => (15, 16),
            "quatf" => (17, 4),
            "float2" | "texCoord2f" => (20, 2),
            "float3" | "point3f" | "normal3f" | "vector3f" | "color3f" => (24, 3),
            "half3" => (25, 3),
            "float4" => (28, 4),
            _ => (Self::TOKEN, 1),
        };
        Self { code, width, is_array: name.ends_with("[]") }
    }

    /// Of a spec's field that is written.
    pub fn of(spec: &Spec, field: &str) -> Self {
        Self::named(match field {
            "default" | "timeSamples" => spec.kind(),
            "metersPerUnit" | "timeCodesPerSecond" | "framesPerSecond" | "startTimeCode" | "endTimeCode" => "double",
            "elementSize" => "int",
            "displayName" => "string",
            _ => "token",
        })
    }
}
