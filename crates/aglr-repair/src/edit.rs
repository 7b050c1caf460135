//! Edits: as the searches find them, and as they are spelled for the user.

use std::fmt;
use std::ops::Range;

use aglr_grammar::backbone::Class;

/// The insertion, deletion or replacement of one token. It displays as `replace "x" with "y"`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub(crate) op: EditOp,
    pub(crate) token: usize,
    pub(crate) span: Range<usize>,
    pub(crate) old: String,
    pub(crate) new: String,
}

/// What an [`Edit`] does. It displays as `insert`, `delete` or `replace`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EditOp {
    /// Adds a token.
    Insert,
    /// Removes a token.
    Delete,
    /// Puts another token in a token's place.
    Replace,
}

/// An edit that is not yet spelled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) op: EditOp,
    pub(crate) token: usize,
    /// What is put in, unless this is a deletion.
    pub(crate) added: Option<Class>,
}

impl Edit {
    /// What the edit does.
    pub fn op(&self) -> EditOp {
        self.op
    }

    /// The index of the token in the original input, from 0. An insertion goes before it.
    pub fn token(&self) -> usize {
        self.token
    }

    /// The text that is put in or, for a deletion, the text that is removed.
    pub fn text(&self) -> &str {
        if self.op == EditOp::Delete { &self.old } else { &self.new }
    }

    /// The bytes of the original input that are removed. For an insertion the range is empty.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.op {
            EditOp::Replace => write!(f, "replace {:?} with {:?}", self.old, self.new),
            op => write!(f, "{op} {:?}", self.text()),
        }
    }
}

impl fmt::Display for EditOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            EditOp::Insert => "insert",
            EditOp::Delete => "delete",
            EditOp::Replace => "replace",
        })
    }
}

impl Change {
    pub(crate) fn insert(token: usize, class: Class) -> Self {
        Change { op: EditOp::Insert, token, added: Some(class) }
    }

    pub(crate) fn delete(token: usize) -> Self {
        Change { op: EditOp::Delete, token, added: None }
    }

    pub(crate) fn replace(token: usize, class: Class) -> Self {
        Change { op: EditOp::Replace, token, added: Some(class) }
    }
}
