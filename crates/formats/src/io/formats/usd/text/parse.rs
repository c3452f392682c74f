//! From text to a layer.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::tokens::{Token, Tokens};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::formats::usd::layer::{Edits, Link, SPECIFIERS, Spec, Value};
use crate::io::{limits, text};

const OPERATIONS: [&str; 5] = ["prepend", "append", "add", "delete", "reorder"];
/// The metadata that are lists of links, each with the name of its field.
const LISTS: [(&str, &str); 6] = [
    ("references", "references"),
    ("payload", "payload"),
    ("inherits", "inheritPaths"),
    ("specializes", "specializes"),
    ("variantSets", "variantSetNames"),
    ("apiSchemas", "apiSchemas"),
];

pub fn parse(bytes: &[u8], cancel: &Cancel) -> Result<Spec> {
    let text = text::decode(bytes)?;
    if !text.trim_ascii_start().starts_with("#usda") {
        return Err(Error::Data("line 1: a USD file starts with `#usda` or `PXR-USDC`".into()));
    }
    let (mut parser, mut root) = (Parser { tokens: Tokens::new(&text)?, cancel }, Spec::default());
    parser.metadata(&mut root)?;
    while parser.tokens.next != Token::End {
        parser.statement(&mut root, 0)?;
    }
    Ok(root)
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    cancel: &'a Cancel,
}

/// All that a value has, whatever its brackets.
#[derive(Default)]
struct Items {
    numbers: Vec<f64>,
    links: Vec<Link>,
    is_none: bool,
}

impl Items {
    fn value(self) -> Value {
        match (self.is_none, self.links.is_empty()) {
            (true, _) => Value::Nothing,
            (_, true) => Value::Numbers(self.numbers.into()),
            _ => Value::Texts(self.links.into_iter().map(|link| link.asset + &link.path).collect()),
        }
    }

    fn edit(self, spec: &mut Spec, field: &str, operation: Option<&str>) {
        let mut edits = match spec.fields.remove(field) {
            Some(Value::Edits(edits)) => Rc::unwrap_or_clone(edits),
            _ => Edits::default(),
        };
        match operation {
            None => edits = Edits { is_explicit: true, prepended: self.links, ..Edits::default() },
            Some("prepend") => edits.prepended = self.links,
            Some("append" | "add") => edits.appended.extend(self.links),
            Some("delete") => edits.deleted = self.links,
            Some(_) => {}
        }
        spec.fields.insert(field.into(), Value::Edits(Rc::new(edits)));
    }
}

impl Parser<'_> {
    /// Passes over what is in the brackets that open next.
    fn skip(&mut self) -> Result<()> {
        let mut depth = 0;
        loop {
            match self.tokens.next {
                Token::Mark('(' | '[' | '{') => depth += 1,
                Token::Mark(')' | ']' | '}') => depth -= 1,
                Token::End => return Err(self.tokens.unexpected("a closing bracket")),
                _ => {}
            }
            if self.tokens.take().map(|_| depth)? <= 0 {
                return Ok(());
            }
        }
    }

    /// In metadata a link may be followed by an offset in time, which is passed over.
    fn items(&mut self, has_offsets: bool) -> Result<Items> {
        let (mut items, mut depth) = (Items::default(), 0);
        loop {
            match self.tokens.next {
                Token::Mark('(' | '[') => depth += 1,
                Token::Mark(')' | ']') if depth > 0 => depth -= 1,
                Token::Mark(',') if depth > 0 => {}
                Token::Mark('{') if depth == 0 => return self.skip().map(|()| Items { is_none: true, ..items }),
                Token::Mark(_) | Token::End => return Err(self.tokens.unexpected("a value")),
                Token::Word(word) if depth > 0 && !matches!(word, "true" | "false" | "None") => {
                    return Err(self.tokens.unexpected("a value"));
                }
                _ => {}
            }
            match self.tokens.take()? {
                Token::Number(number) => items.numbers.push(number),
                Token::Word(word @ ("true" | "false")) => items.numbers.push(f64::from(word == "true")),
                Token::Word("None" | "AnimationBlock") => items.is_none = true,
                Token::Word(word) => items.links.push(Link::to(word)),
                Token::Text(text) => items.links.push(Link::to(text)),
                token @ (Token::Asset(_) | Token::Path(_)) => {
                    items.links.push(match (token, &self.tokens.next) {
                        (Token::Asset(asset), &Token::Path(path)) => {
                            self.tokens.take().map(|_| Link { asset: asset.into(), path: path.into() })?
                        }
                        (Token::Path(path), _) => Link::to(path),
                        (Token::Asset(asset), _) => Link { asset: asset.into(), ..Link::default() },
                        _ => Link::default(),
                    });
                    if has_offsets && self.tokens.next == Token::Mark('(') {
                        self.skip()?;
                    }
                }
                Token::Mark(_) | Token::End => {}
            }
            if depth == 0 {
                return Ok(items);
            }
        }
    }

    /// Reads entries in braces, until the closing one.
    fn entries(&mut self, mut entry: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.tokens.need('{')?;
        while !self.tokens.has('}')? {
            self.cancel.check()?;
            if !self.tokens.has(';')? && !self.tokens.has(',')? {
                entry(self)?;
            }
        }
        Ok(())
    }

    /// That in parentheses, if any come next.
    fn metadata(&mut self, spec: &mut Spec) -> Result<()> {
        if !self.tokens.has('(')? {
            return Ok(());
        }
        while !self.tokens.has(')')? {
            if matches!(self.tokens.next, Token::Text(_) | Token::Mark(';')) {
                self.tokens.take()?;
                continue;
            }
            let (operation, name) = (self.tokens.among(&OPERATIONS)?, self.tokens.name()?);
            self.tokens.need('=')?;
            if name == "variants" {
                let mut choices = BTreeMap::new();
                self.entries(|own| {
                    let set = own.tokens.name().and_then(|_| own.tokens.name())?;
                    own.tokens.need('=').and_then(|()| own.tokens.name()).map(|chosen| _ = choices.insert(set, chosen))
                })?;
                spec.fields.insert("variantSelection".into(), Value::Choices(Rc::new(choices)));
            } else if let Some((_, field)) = LISTS.iter().find(|list| list.0 == name) {
                self.items(true)?.edit(spec, field, operation);
            } else {
                spec.fields.insert(name, self.items(true)?.value());
            }
        }
        Ok(())
    }

    /// The metadata and the body of a prim or a variant, which becomes a child of `parent`.
    fn child(&mut self, mut spec: Spec, parent: &mut Spec, depth: usize) -> Result<()> {
        limits::check(depth, limits::DEPTH, "levels of prims").map_err(|cause| self.tokens.fault(cause))?;
        self.metadata(&mut spec)?;
        self.entries(|own| own.statement(&mut spec, depth + 1))?;
        parent.children.push(Rc::new(spec));
        Ok(())
    }

    fn statement(&mut self, parent: &mut Spec, depth: usize) -> Result<()> {
        if let Some(word) = self.tokens.among(&SPECIFIERS)? {
            let kind = if matches!(self.tokens.next, Token::Word(_)) { self.tokens.name()? } else { String::new() };
            let specifier = SPECIFIERS.iter().position(|known| *known == word).map(|number| number as f64);
            let prim = Spec::prim(&kind, &self.tokens.name()?).with("specifier", Value::of(specifier));
            return self.child(prim, parent, depth);
        }
        if self.tokens.among(&["variantSet"])?.is_some() {
            let set = self.tokens.name()?;
            self.tokens.need('=')?;
            return self.entries(|own| {
                let name = format!("{{{set}={}}}", own.tokens.name()?);
                own.child(Spec { name, ..Spec::default() }, parent, depth)
            });
        }
        let operation = self.tokens.among(&OPERATIONS)?;
        if self.tokens.among(&["nameChildren", "properties", "rootPrims"])?.is_some() {
            return self.tokens.need('=').and_then(|()| self.items(false)).map(drop);
        }
        if depth == 0 {
            return Err(self.tokens.unexpected("`def`, `over` or `class`"));
        }
        self.property(parent, operation)
    }

    fn property(&mut self, prim: &mut Spec, operation: Option<&str>) -> Result<()> {
        self.tokens.among(&["custom"])?;
        let is_uniform = self.tokens.among(&["uniform", "varying", "config"])? == Some("uniform");
        let mut kind = self.tokens.name()?;
        if self.tokens.has('[')? {
            self.tokens.need(']').map(|()| kind += "[]")?;
        }
        let name = self.tokens.name()?;
        let (name, part) = name.split_once('.').unwrap_or((&name, ""));
        let spec = prim.properties.entry(name.into()).or_default();
        spec.fields.extend((kind != "rel").then(|| ("typeName".into(), Value::text(&kind))));
        spec.fields.extend(is_uniform.then(|| ("variability".into(), Value::of([1]))));
        match part {
            _ if !self.tokens.has('=')? => {}
            "" if kind == "rel" => self.items(false)?.edit(spec, "targetPaths", operation),
            "" => drop(spec.fields.insert("default".into(), self.items(false)?.value())),
            "connect" => self.items(false)?.edit(spec, "connectionPaths", operation),
            "timeSamples" => {
                let mut samples = Vec::new();
                self.entries(|own| {
                    let Token::Number(time) = own.tokens.next else { return Err(own.tokens.unexpected("a time")) };
                    own.tokens.take().and_then(|_| own.tokens.need(':'))?;
                    own.items(false).map(|items| samples.push((time, items.value())))
                })?;
                samples.sort_by(|a, b| a.0.total_cmp(&b.0));
                spec.fields.insert("timeSamples".into(), Value::Samples(samples.into()));
            }
            _ => drop(self.items(false)?),
        }
        self.metadata(spec)
    }
}
