//! A TOML document in which every value remembers where it came from, so that a message can point there.
//!
//! Text is parsed into a tree of [`Node`]s, in which keys can be set. The readers of the scene's tables go through the
//! tree by way of [`TomlField`]. [`writing`] turns a tree into new text, and [`editing`] brings old text into line with it.

pub mod editing;
mod field;
mod keys;
mod parsing;
pub mod writing;

use std::sync::Arc;

pub use self::field::TomlField;
pub use self::keys::{join_key, quote_key, quote_text, split_assignment, split_key};

/// The top-level tables whose keys are names of the user's choice. Such a name may be a number.
const NAMED_BY_USER: [&str; 2] = ["materials", "surfaces"];

/// Where a value came from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// The value belongs to the file as a whole: it is the root, or nobody wrote it.
    File,
    /// The value is written on this line, counted from 1.
    Line(usize),
    /// The value was set from outside the file.
    Override {
        /// The `KEY=VALUE` that set it.
        assignment: Arc<str>,
        /// How many keys had been set before it.
        turn: usize,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum TomlValue {
    Bool(bool),
    /// It is wider than TOML's integers, because a seed may be any `u64`.
    Integer(i128),
    Float(f64),
    Text(String),
    Array(Vec<Node>),
    /// The entries are in the order in which they were written.
    Table(Vec<(String, Node)>),
}

/// A value with its origin. The root of a document is a node that holds a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub value: TomlValue,
    pub origin: Origin,
}

impl Node {
    /// Makes the root of an empty document.
    pub fn empty() -> Self {
        Self { value: TomlValue::Table(Vec::new()), origin: Origin::File }
    }

    /// Makes a value that nobody wrote.
    pub fn implied(value: TomlValue) -> Self {
        Self { value, origin: Origin::File }
    }

    pub fn text(text: &str) -> Self {
        Self::implied(TomlValue::Text(text.to_owned()))
    }

    /// Gives a table this entry, in place of any that has its key.
    pub fn put(&mut self, key: &str, node: Node) {
        if let Some(known) = self.child_mut(key) {
            *known = node;
        } else if let TomlValue::Table(entries) = &mut self.value {
            entries.push((key.to_owned(), node));
        }
    }

    /// Takes an entry out of a table.
    pub fn remove(&mut self, key: &str) -> Option<Node> {
        let TomlValue::Table(entries) = &mut self.value else { return None };
        let (_, node) = entries.remove(entries.iter().position(|(known, _)| known == key)?);
        Some(node)
    }

    /// Returns how many keys had been set before this one was, or `None` if it was not set from outside the file.
    pub fn turn(&self) -> Option<usize> {
        match self.origin {
            Origin::Override { turn, .. } => Some(turn),
            _ => None,
        }
    }

    /// Returns the entry of a table that has this key, or the element of an array that has this index.
    pub fn child(&self, part: &str) -> Option<&Node> {
        match &self.value {
            TomlValue::Table(entries) => entry(entries, part),
            TomlValue::Array(elements) => elements.get(part.parse::<usize>().ok()?),
            _ => None,
        }
    }

    pub fn child_mut(&mut self, part: &str) -> Option<&mut Node> {
        match &mut self.value {
            TomlValue::Table(entries) => entries.iter_mut().find(|(key, _)| key == part).map(|(_, node)| node),
            TomlValue::Array(elements) => elements.get_mut(part.parse::<usize>().ok()?),
            _ => None,
        }
    }

    /// Puts a node at the key that has these parts, and makes the tables and arrays that are missing on the way.
    /// Nothing changes if it fails.
    pub fn set(&mut self, parts: &[String], node: Node) -> Result<(), String> {
        self.set_below(parts, 0, node)
    }

    /// `self` is the node at the first `depth` parts of the key.
    fn set_below(&mut self, parts: &[String], depth: usize, node: Node) -> Result<(), String> {
        let Some(part) = parts.get(depth) else {
            *self = node;
            return Ok(());
        };
        if let Some(child) = self.child_mut(part) {
            return child.set_below(parts, depth + 1, node);
        }

        // The new child is finished before it is attached, so that a failure leaves nothing behind.
        let new_child = |node: Node| {
            let mut child = Node { value: empty_container(parts, depth), origin: node.origin.clone() };
            child.set_below(parts, depth + 1, node).map(|()| child)
        };
        let refusal = |problem: String| Err(format!("{} {problem}", join_key(&parts[..depth])));
        match &mut self.value {
            TomlValue::Table(entries) => entries.push((part.clone(), new_child(node)?)),
            TomlValue::Array(elements) if part.parse::<usize>() == Ok(elements.len()) => {
                elements.push(new_child(node)?)
            }
            TomlValue::Array(elements) => {
                return refusal(format!("is an array of {}, counted from 0, and has no item {part}", elements.len()));
            }
            _ => return refusal(format!("is a single value, so it has no part {part}; set the whole of it")),
        }
        Ok(())
    }
}

/// Returns what a missing `parts[depth]` starts as: an array if the next part is an index, and otherwise a table.
fn empty_container(parts: &[String], depth: usize) -> TomlValue {
    let holds_names = depth == 0 && NAMED_BY_USER.contains(&parts[0].as_str());
    let next_is_number = parts.get(depth + 1).is_some_and(|next| next.parse::<usize>().is_ok());
    if next_is_number && !holds_names { TomlValue::Array(Vec::new()) } else { TomlValue::Table(Vec::new()) }
}

/// Looks up a key among the entries of a table.
fn entry<'a>(entries: &'a [(String, Node)], wanted: &str) -> Option<&'a Node> {
    entries.iter().find(|(key, _)| key == wanted).map(|(_, node)| node)
}
