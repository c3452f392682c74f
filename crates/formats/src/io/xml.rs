//! What the formats in XML share.

use roxmltree::{Document, Node};

use super::text::{self, printable};
use crate::error::{Error, Result};

pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1).filter(|tag| !tag.starts_with(['!', '?'])) {
        let is_empty = || tag.split_once('>').is_some_and(|(inside, _)| inside.ends_with('/'));
        depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!is_empty()) };
        super::limits::check(depth, super::limits::DEPTH, "levels of XML")?;
    }
    Document::parse(text)
        .map_err(|error| Error::Data(format!("its XML is cut off or damaged: {}", printable(&error.to_string()))))
}

/// The elements of this name directly within a node, in any namespace.
pub(super) fn children<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// An attribute in any namespace.
pub(super) fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value().trim())
}

/// A fault, led by the line of its node.
pub(super) fn fault(node: Node, cause: impl std::fmt::Display) -> Error {
    Error::Data(format!("line {}: {cause}", node.document().text_pos_at(node.range().start).row))
}

/// An attribute that has to be there, as `read` reads it.
pub(super) fn required<T>(node: Node, name: &str, read: fn(&str) -> Result<T>) -> Result<T> {
    let value =
        attribute(node, name).ok_or_else(|| fault(node, format!("`{}` has no `{name}`", node.tag_name().name())))?;
    read(value).map_err(|cause| fault(node, cause))
}

pub(super) fn point(node: Node) -> Result<[f64; 3]> {
    let [x, y, z] = ["x", "y", "z"].map(|axis| required(node, axis, text::coordinate));
    Ok([x?, y?, z?])
}
