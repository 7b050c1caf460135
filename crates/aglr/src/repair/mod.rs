//! The fewest token edits that make an input a sentence.
//!
//! The input is cut into `tokens` once. Stretches that occur in no sentence give a lower `bound`,
//! which also says where edits can be afforded. Two searches then try ever higher costs: a `search`
//! over LR `stacks`, which is quick on long inputs with few errors, and a `chart`, which is
//! polynomial whatever the grammar and the errors. `solve` lets them take turns.

mod bound;
mod chart;
mod cut;
mod lexing;
mod render;
mod sample;
mod search;
mod shortest;
mod solve;
mod stacks;
#[cfg(test)]
mod tests;
mod tokens;

use std::fmt;
use std::ops::Range;

use aglr_grammar::backbone::Class;

use crate::input::Form;
use crate::{Error, Forest, Input, Parser};

/// An input made into a sentence by the fewest edits, from [`Parser::repair`].
#[derive(Clone, Debug)]
pub struct Repair {
    edits: Vec<Edit>,
    forest: Forest<'static>,
}

/// The insertion, deletion or replacement of one token. It displays as `replace "x" with "y"`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    op: EditOp,
    token: usize,
    span: Range<usize>,
    old: String,
    new: String,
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
struct Change {
    op: EditOp,
    token: usize,
    /// What is put in. A deletion has [`Class::END`].
    class: Class,
}

/// The result of a search for a repair within some cost.
enum Outcome {
    /// The changes, from left to right.
    Found(Vec<Change>),
    /// Every repair costs more.
    Dearer,
    /// There is no repair at any cost.
    Impossible,
    /// The search has used up the steps that it was allowed.
    Spent,
}

impl Parser {
    /// Parses an input after the fewest insertions, deletions and replacements of tokens that make
    /// it a sentence. A lattice cannot be repaired.
    ///
    /// ```
    /// let parser = aglr::Parser::new("E -> '(' E ')' | E '+' 'n' | 'n'")?;
    /// let repair = parser.repair("( n + n")?;
    /// assert_eq!(repair.text(), "( n + n )");
    /// assert_eq!(repair.edits()[0].to_string(), r#"insert ")""#);
    /// assert_eq!(repair.forest().count()?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn repair<'t>(&self, input: impl Into<Input<'t>>) -> Result<Repair, Error> {
        let (edits, forest) = self.session(input.into(), |session, input| {
            if matches!(input.0, Form::Lattice(_)) {
                let reason = "a lattice cannot be repaired: it is not one sequence of tokens";
                return Err(Error::Unsuitable(reason.to_owned()));
            }
            match session.parse(input.clone()) {
                Err(Error::Rejected(_)) => solve::solve(session, &input.0),
                parsed => Ok((Vec::new(), parsed?.into_owned())),
            }
        })?;
        Ok(Repair { edits, forest: Forest::new(forest, self.clock()) })
    }
}

impl Repair {
    /// The edits from left to right. A sentence needs none.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The repaired input.
    pub fn text(&self) -> &str {
        self.forest.as_ref().text()
    }

    /// Every parse of the repaired input.
    pub fn forest(&self) -> &Forest<'static> {
        &self.forest
    }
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
    fn insert(token: usize, class: Class) -> Self {
        Change { op: EditOp::Insert, token, class }
    }

    fn delete(token: usize) -> Self {
        Change { op: EditOp::Delete, token, class: Class::END }
    }

    fn replace(token: usize, class: Class) -> Self {
        Change { op: EditOp::Replace, token, class }
    }
}
