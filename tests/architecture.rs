//! The rules of `docs/architecture.md`, checked on the source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The folders of each crate. One imports only from those after it. Cargo keeps the crates themselves in order.
const CRATES: [(&str, &str); 5] = [
    ("src", "workloads cli viewer demo network"),
    ("crates/library/src", "api export transfer picture blend flags"),
    ("crates/formats/src", "io"),
    (
        "crates/core/src",
        "workloads analysis interpolation pipeline scans remeshing correspondence registration shape gw model transport \
        geometry packed limits cancel error",
    ),
    ("crates/vision/src", "hub network card layer embedding products bfloat weights tensors release sizes error"),
];
const VIEWER_ORDER: &str = "shell draw ui state render jobs probe shared";

/// A module or an item, from the crate's root.
type Name = Vec<String>;

/// The code of each module, without comments and tests.
fn modules(path: &Path, name: Name, found: &mut BTreeMap<Name, String>) {
    for entry in std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = entry.file_stem().unwrap().to_str().unwrap();
        let inner = [&name[..], &[stem.into()]].concat();
        if ["tests", "testing", "agreement", "properties", "lib", "main"].contains(&stem) {
        } else if entry.is_dir() {
            modules(&entry, inner, found);
        } else if entry.extension().unwrap() == "rs" {
            let text = std::fs::read_to_string(&entry).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
            found.insert(if stem == "mod" { name.clone() } else { inner }, code);
        }
    }
}

/// Every path that starts in the crate, be it imported or written out, with braces multiplied out.
fn paths(module: &Name, code: &str) -> Vec<Name> {
    let mut all = Vec::new();
    let starts = ["crate::", "super::", "self::"].into_iter().flat_map(|lead| code.match_indices(lead));
    for (start, _) in starts.filter(|(start, _)| !code[..*start].ends_with("::")) {
        let (mut open, mut path, mut word) = (Vec::<Name>::new(), module.clone(), String::new());
        for letter in code[start..].chars() {
            if letter.is_alphanumeric() || letter == '_' {
                word.push(letter);
                continue;
            }
            let ends_path = !word.is_empty() && letter != ':';
            match std::mem::take(&mut word).as_str() {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                "self" | "" => {}
                name => path.push(name.into()),
            }
            if ends_path {
                all.push(std::mem::replace(&mut path, open.last().cloned().unwrap_or_default()));
            }
            match letter {
                '{' => open.push(path.clone()),
                '}' => path = open.pop().and(open.last().cloned()).unwrap_or_default(),
                _ => {}
            }
            if open.is_empty() && letter != ':' {
                break;
            }
        }
    }
    all
}

/// For each module of a crate, those of the crate that define what it names. The root stands for a path through it.
fn imports(source: &str) -> BTreeMap<Name, BTreeSet<Name>> {
    let mut all = BTreeMap::new();
    modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join(source), Name::new(), &mut all);
    let below = CRATES.iter().skip_while(|known| known.0 != source).skip(1).flat_map(|known| known.1.split(' '));
    let below: Vec<&str> = below.filter(|folder| !all.contains_key(&vec![folder.to_string()])).collect();
    let is_own = |path: &Name| path.first().is_none_or(|folder| !below.contains(&&**folder));
    let home = |path: Name| {
        let module = (0..=path.len()).rev().map(|length| &path[..length]).find(|module| all.contains_key(*module));
        let Some(module) = module else { return Name::new() };
        // A folder's `mod.rs` passes on what its files define.
        let defines = |(inner, code): &(&Name, &String)| {
            let item = |name: &String| ["struct", "enum", "type", "const", "fn"].map(|kind| format!("{kind} {name}"));
            let is_item = |line: &str, head: &String| {
                line.split_once(head).is_some_and(|(_, rest)| rest.starts_with([' ', '(', '<', ':']))
            };
            let mut lines = code.lines().filter(|line| line.starts_with("pub"));
            inner.starts_with(module)
                && path
                    .get(module.len())
                    .map(item)
                    .is_some_and(|heads| lines.any(|line| heads.iter().any(|head| is_item(line, head))))
        };
        all.iter().find(defines).map_or(module.to_vec(), |(inner, _)| inner.clone())
    };
    let of = |(module, code): (&Name, &String)| {
        (
            module.clone(),
            paths(module, code).into_iter().filter(is_own).map(home).filter(|other| other != module).collect(),
        )
    };
    all.iter().map(of).collect()
}

#[test]
fn imports_point_down_and_never_through_the_root() {
    let rank = |order: &str, name: &String| order.split(' ').position(|word| word == name).expect(name);
    let name = |text: &str| Name::from_iter(text.split("::").map(String::from));
    assert!(imports("crates/core/src")[&name("registration::arap")].contains(&name("geometry::vector")));
    for (source, order) in CRATES {
        for (from, to) in imports(source).iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to))) {
            assert!(!to.is_empty(), "{from:?} imports through lib.rs");
            assert!(rank(order, &from[0]) <= rank(order, &to[0]), "{from:?} imports {to:?}");
            if from[0] == "viewer" && to[0] == "viewer" && from.len() > 1 {
                assert!(rank(VIEWER_ORDER, &from[1]) <= rank(VIEWER_ORDER, &to[1]), "{from:?} imports {to:?}");
            }
        }
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    for (source, _) in CRATES {
        let mut left = imports(source);
        while let Some(free) = left.iter().find(|(_, all)| all.iter().all(|other| !left.contains_key(other))) {
            left.remove(&free.0.clone());
        }
        while let Some(unused) = left.keys().find(|module| left.values().all(|all| !all.contains(*module))) {
            left.remove(&unused.clone());
        }
        assert!(left.is_empty(), "these lie on circles: {:?}", left.keys());
    }
}
