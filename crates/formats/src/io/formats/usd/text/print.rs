//! From a layer that we have made to text.

use crate::io::formats::usd::layer::{Kind, Spec, Value};

/// The fields that are no metadata in the text.
const SPELLED_OUT: [&str; 7] =
    ["specifier", "typeName", "variability", "default", "timeSamples", "connectionPaths", "targetPaths"];

pub fn print(root: &Spec) -> String {
    let mut out = format!("#usda 1.0\n{}\n", metadata(root, "").trim_start());
    root.children.iter().for_each(|child| prim(child, "", &mut out));
    out
}

fn prim(spec: &Spec, indent: &str, out: &mut String) {
    *out += &format!("\n{indent}def {} {}{}\n{indent}{{\n", spec.kind(), string(&spec.name), metadata(spec, indent));
    let inner = &format!("{indent}    ");
    for (name, own) in &spec.properties {
        let uniform = if own.fields.contains_key("variability") { "uniform " } else { "" };
        let lead = format!("{inner}{uniform}{} {name}", if own.kind().is_empty() { "rel" } else { own.kind() });
        let assigned =
            |field: &str| own.fields.get(field).map(|it| format!(" = {}", value(it, Kind::of(own, field), inner)));
        let parts = [("timeSamples", "timeSamples"), ("connect", "connectionPaths")]
            .map(|(part, field)| Some((part, assigned(field)?)));
        let (plain, metadata) = (assigned("default").or_else(|| assigned("targetPaths")), metadata(own, inner));
        if plain.is_some() || !metadata.is_empty() || parts.iter().all(Option::is_none) {
            *out += &format!("{lead}{}{metadata}\n", plain.unwrap_or_default());
        }
        parts.into_iter().flatten().for_each(|(part, assigned)| *out += &format!("{lead}.{part}{assigned}\n"));
    }
    spec.children.iter().for_each(|child| prim(child, inner, out));
    *out += &format!("{indent}}}\n");
}

fn metadata(spec: &Spec, indent: &str) -> String {
    let line = |(field, own): (&String, &Value)| match own {
        Value::Edits(_) => {
            let names: Vec<String> = own.links().iter().map(|link| string(&link.path)).collect();
            format!("{indent}    prepend {field} = [{}]\n", names.join(", "))
        }
        _ => format!("{indent}    {field} = {}\n", value(own, Kind::of(spec, field), indent)),
    };
    let lines: String = spec.fields.iter().filter(|field| !SPELLED_OUT.contains(&&**field.0)).map(line).collect();
    if lines.is_empty() { lines } else { format!(" (\n{lines}{indent})") }
}

fn string(text: &str) -> String {
    format!("\"{}\"", crate::io::printable(text).replace('\\', "\\\\").replace('"', "\\\""))
}

fn value(own: &Value, kind: Kind, indent: &str) -> String {
    let is_double = matches!(kind.code, Kind::INT | 9 | 15);
    let number = |&x: &f64| if is_double { x.to_string() } else { (x as f32).to_string() };
    let tuple = |items: Vec<String>| if items.len() == 1 { items.concat() } else { format!("({})", items.join(", ")) };
    let element =
        |numbers: &[f64]| tuple(numbers.chunks(4).map(|row| tuple(row.iter().map(number).collect())).collect());
    let (items, is_array): (Vec<String>, _) = match own {
        Value::Numbers(numbers) => (numbers.chunks(kind.width).map(element).collect(), kind.is_array),
        Value::Texts(assets) if kind.code == Kind::ASSET => {
            (assets.iter().map(|it| format!("@{it}@")).collect(), kind.is_array)
        }
        Value::Texts(texts) => (texts.iter().map(|text| string(text)).collect(), kind.is_array),
        Value::Edits(_) => {
            (own.links().iter().map(|link| format!("<{}>", link.path)).collect(), own.links().len() != 1)
        }
        Value::Samples(samples) => {
            let line = |(time, own): &(f64, Value)| format!("{indent}    {time}: {},\n", value(own, kind, indent));
            return format!("{{\n{}{indent}}}", samples.iter().map(line).collect::<String>());
        }
        Value::Nothing | Value::Choices(_) => return "None".into(),
    };
    if is_array { format!("[{}]", items.join(", ")) } else { items.concat() }
}
