//! From layers to a stage: sublayers, inherits, variants, references, payloads and specialisations, in that order of strength.
//!
//! An arc brings what its target's own layers say of it, and of all below it. It brings nothing from arcs above the target.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{Files, Layer};
use super::layer::{Link, Spec, Value};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::text::quoted;

/// The most specs and links that a stage is composed of. A small file can refer to one prim a great many times.
const MOST_SPECS: usize = 3_000_000;
const MOST_LAYERS: usize = 1000;

/// A layer with its sublayers, the strongest first.
type Stack = Rc<[Layer]>;

/// What the layers of one stack say of a prim.
#[derive(Clone)]
struct Source {
    specs: Vec<(Rc<Spec>, Layer)>,
    stack: Stack,
    /// Each prefix of a path there, with that on the stage. The last that fits counts.
    mapping: Rc<[(String, String)]>,
}

struct Composer<'a, 'b> {
    files: &'a mut Files<'b>,
    cancel: &'a Cancel,
    spent: usize,
    /// For each spec that was looked into, its children by their names.
    children: FxHashMap<*const Spec, FxHashMap<String, Rc<Spec>>>,
}

/// Its prims have explicit lists, absolute paths, and the paths of assets from the root's folder. Inactive ones are left out.
pub(super) fn stage(bytes: &[u8], files: &mut Files, cancel: &Cancel) -> Result<Spec> {
    let root = files.parse("", bytes, cancel)?;
    let mut composer = Composer { files, cancel, spent: 0, children: FxHashMap::default() };
    let source = Source::root(composer.stack(root.clone())?);
    Ok(Spec { children: composer.children(&[source], "", 0)?, fields: root.root.fields.clone(), ..Spec::default() })
}

impl Source {
    fn root(stack: Stack) -> Self {
        Self {
            specs: stack.iter().map(|layer| (layer.root.clone(), layer.clone())).collect(),
            stack,
            mapping: [].into(),
        }
    }

    /// A path that it has at the prim `here`, as the stage has it.
    fn on_stage(&self, path: &str, here: &str) -> String {
        let (mut above, mut rest) = (here, path);
        while let Some(further) = rest.strip_prefix("..") {
            (above, rest) = (above.rsplit_once('/').map_or("", |split| split.0), further.trim_start_matches('/'));
        }
        if !path.starts_with('/') {
            return format!("{above}{}{rest}", if rest.is_empty() || rest.starts_with('.') { "" } else { "/" });
        }
        let within = |(from, to): &(String, String)| {
            let rest = path.strip_prefix(&**from).filter(|rest| rest.is_empty() || rest.starts_with(['/', '.']))?;
            Some(format!("{to}{rest}"))
        };
        self.mapping.iter().rev().find_map(within).unwrap_or_else(|| path.into())
    }
}

/// Changes a list as a field says. `resolved` brings each of that field's links into the list's terms.
fn edit(list: &mut Vec<Link>, field: &Value, resolved: impl Fn(&Link) -> Link) {
    let Value::Edits(edits) = field else { return };
    let [first, last, gone] =
        [&edits.prepended, &edits.appended, &edits.deleted].map(|all| Vec::from_iter(all.iter().map(&resolved)));
    let named: FxHashSet<&Link> = first.iter().chain(&last).chain(&gone).collect();
    list.retain(|link| !edits.is_explicit && !named.contains(link));
    *list = [first, std::mem::take(list), last].concat();
}

impl Composer<'_, '_> {
    fn spend(&mut self, specs: usize) -> Result<()> {
        self.spent += specs;
        self.cancel.check().and_then(|()| limits::check(self.spent, MOST_SPECS, "prims and properties"))
    }

    fn stack(&mut self, top: Layer) -> Result<Stack> {
        let (mut layers, mut open) = (Vec::<Layer>::new(), vec![top]);
        while let Some(layer) = open.pop() {
            if layers.iter().all(|known| known.name != layer.name) {
                for asset in layer.root.field("subLayers").texts().iter().rev() {
                    open.push(self.files.layer(&layer.anchored(asset), self.cancel)?);
                }
                self.spend(1 + open.len())?;
                layers.push(layer);
                limits::check(layers.len(), MOST_LAYERS, "sublayers")?;
            }
        }
        Ok(layers.into())
    }

    /// What a source says of the child of some name, if anything.
    fn child(&mut self, source: &Source, name: &str) -> Option<Source> {
        let of_spec = |(spec, layer): &(Rc<Spec>, Layer)| {
            let by_name = || spec.children.iter().map(|child| (child.name.clone(), child.clone())).collect();
            Some((self.children.entry(Rc::as_ptr(spec)).or_insert_with(by_name).get(name)?.clone(), layer.clone()))
        };
        let specs: Vec<_> = source.specs.iter().filter_map(of_spec).collect();
        self.spent += source.specs.len();
        (!specs.is_empty()).then(|| Source { specs, stack: source.stack.clone(), mapping: source.mapping.clone() })
    }

    fn children(&mut self, sources: &[Source], path: &str, depth: usize) -> Result<Vec<Rc<Spec>>> {
        limits::check(depth, limits::DEPTH, "levels of prims")?;
        let (mut seen, mut children) = (FxHashSet::default(), Vec::new());
        let all = sources.iter().flat_map(|source| &source.specs).rev().flat_map(|spec| &spec.0.children);
        for name in all.map(|child| &child.name).filter(|name| !name.starts_with('{') && seen.insert(*name)) {
            let (path, mut own) = (format!("{path}/{name}"), Vec::new());
            let direct: Vec<Source> = sources.iter().filter_map(|source| self.child(source, name)).collect();
            let mut choices = BTreeMap::new();
            direct.iter().for_each(|source| note_choices(source, &mut choices));
            for source in direct {
                self.expand(source, (&path, 0), &mut choices, &mut own)?;
            }
            let mut prim = self.merged(&own, name, &path)?;
            if prim.field("active").numbers() != [0.0] {
                prim.children = self.children(&own, &path, depth + 1)?;
                children.push(Rc::new(prim));
            }
        }
        Ok(children)
    }

    /// Adds a source, and after it those that its arcs lead to.
    fn expand(
        &mut self,
        source: Source,
        (path, depth): (&str, usize),
        choices: &mut BTreeMap<String, String>,
        all: &mut Vec<Source>,
    ) -> Result<()> {
        if depth > limits::DEPTH / 4 {
            return Err(Error::Data(format!("the references of {} lead round in a circle, or too far", quoted(path))));
        }
        self.spend(source.specs.len() + source.mapping.len())?;
        note_choices(&source, choices);
        all.push(source.clone());
        for arc in ["inheritPaths", "variantSetNames", "references", "payload", "specializes"] {
            let mut links = Vec::new();
            for (spec, layer) in source.specs.iter().rev() {
                let asset =
                    |link: &Link| if link.asset.is_empty() { String::new() } else { layer.anchored(&link.asset) };
                edit(&mut links, spec.field(arc), |link| Link { asset: asset(link), path: link.path.clone() });
            }
            self.spend(links.len())?;
            for link in links {
                let target = match arc {
                    "variantSetNames" => choices
                        .get(&link.path)
                        .and_then(|chosen| self.child(&source, &format!("{{{}={chosen}}}", link.path))),
                    _ => self.target(&source, &link, path)?,
                };
                match target {
                    Some(target) => self.expand(target, (path, depth + 1), choices, all)?,
                    None if matches!(arc, "references" | "payload") => {
                        let (from, to) = (quoted(path), quoted(&format!("{}{}", link.asset, link.path)));
                        return Err(Error::Data(format!("{from} refers to a prim that is not there: {to}")));
                    }
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Where an arc of the prim at `path` leads.
    fn target(&mut self, source: &Source, link: &Link, path: &str) -> Result<Option<Source>> {
        let stack = match &*link.asset {
            "" => source.stack.clone(),
            asset => self.files.layer(asset, self.cancel).and_then(|layer| self.stack(layer))?,
        };
        let root = &stack[0].root;
        let usual = root.field("defaultPrim").texts().first().or(root.children.first().map(|first| &first.name));
        let from = if link.path.is_empty() { usual.map_or("", String::as_str) } else { &link.path };
        let from = format!("/{}", from.trim_start_matches('/'));
        let outer = source.mapping.iter().filter(|_| link.asset.is_empty()).cloned();
        let top =
            Source { mapping: outer.chain([(from.clone(), path.into())]).collect(), ..Source::root(stack.clone()) };
        Ok(from.split('/').skip(1).try_fold(top, |above, name| self.child(&above, name)))
    }

    fn merged(&mut self, sources: &[Source], name: &str, path: &str) -> Result<Spec> {
        let mut prim = Spec { name: name.into(), ..Spec::default() };
        let all = sources.iter().flat_map(|source| source.specs.iter().map(move |(spec, layer)| (source, spec, layer)));
        for (source, spec, layer) in all.rev() {
            self.spend(spec.fields.len() + spec.properties.values().map(|own| 1 + own.fields.len()).sum::<usize>())?;
            for (field, value) in &spec.fields {
                // An `over` defines nothing, and a prim that inherits from a class is none itself.
                let is_weak =
                    field == "specifier" && value.numbers() == [1.0] || field == "typeName" && value.word().is_empty();
                if !is_weak || !prim.fields.contains_key(field) {
                    prim.fields.insert(field.clone(), value.clone());
                }
            }
            for (name, own) in &spec.properties {
                let fields = &mut prim.properties.entry(name.clone()).or_default().fields;
                if own.fields.contains_key("default") || own.fields.contains_key("timeSamples") {
                    fields.retain(|field, _| field != "default" && field != "timeSamples");
                }
                for (field, value) in &own.fields {
                    let value = match value {
                        Value::Edits(_) => {
                            let mut list = fields.get(field).map_or(Vec::new(), |weaker| weaker.links().to_vec());
                            edit(&mut list, value, |link| Link::to(source.on_stage(&link.path, path)));
                            self.spend(list.len())?;
                            Value::list(list)
                        }
                        _ if field == "default" && own.kind() == "asset" && !value.word().is_empty() => {
                            Value::text(&layer.anchored(value.word()))
                        }
                        _ => value.clone(),
                    };
                    fields.insert(field.clone(), value);
                }
            }
        }
        Ok(prim)
    }
}

/// Adds a source's choices of variants to those of stronger ones.
fn note_choices(source: &Source, choices: &mut BTreeMap<String, String>) {
    for (spec, _) in &source.specs {
        if let Value::Choices(own) = spec.field("variantSelection") {
            own.iter().for_each(|(set, chosen)| _ = choices.entry(set.clone()).or_insert_with(|| chosen.clone()));
        }
    }
}
