//! The EBNF layer: groups, options and repetitions, for every format that has them.
//!
//! A reader parses each rule into an [`Expr`], a tree in a `bumpalo` arena whose leaves are of the
//! reader's own type. It then maps the leaves to grammar symbols, and a [`Lowering`] turns the tree
//! into plain rules:
//!
//! ```text
//! list = item ("," item)*    becomes    list   -> item | item list~1
//!                                       list~1 -> "," item | list~1 "," item
//! ```
//!
//! Invariant: trees show nothing of this. Every helper nonterminal is inlined, so a node has the
//! children that the rule as written would give it.
//!
//! Formats whose rules spell out characters or words go through a [`RuleSet`] first. It puts the
//! expressions in a normal form, so that `(a*)*` has one tree for `aa` and not infinitely many.

mod counted;
mod expr;
mod lower;
mod normal;
mod rule_set;
mod side;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use expr::{Expr, Form, Kind, Place, Repeat};
pub(crate) use lower::{Alternative, Lowering, Style};
pub(crate) use rule_set::{Exception, Lowered, RuleSet};
pub(crate) use side::Use;
pub(crate) use term::{Choice, Class, NamedRule, Role, Term, unite};
