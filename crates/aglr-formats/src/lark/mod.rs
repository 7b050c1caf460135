//! Lark grammars.
//!
//! Which tree an LALR parser gives for a grammar with conflicts depends on how its shorthands are
//! expanded and in which order its terminals are tried. Both are therefore done as in Lark 1.3.
//!
//! `syntax` parses one file, and `load` joins it with its imports into a `Module`. `compose` makes
//! one pattern of each terminal, which `regex` translates and `terminals` ranks. `rules` fills in
//! the templates and hands each rule to the EBNF layer.

mod ast;
mod compose;
mod draft;
mod files;
mod indentation;
mod library;
mod literal;
mod load;
mod module;
mod regex;
mod rules;
mod symbols;
mod syntax;
mod terminals;
#[cfg(test)]
mod tests;
mod tokens;

use aglr_grammar::GrammarBuilder;
use bumpalo::Bump;

use crate::ReadError;
use crate::context::Context;
pub use draft::{LarkDraft, LarkTerminal};
use files::Files;
pub(crate) use indentation::check_indentation;
pub use load::LarkImport;
use syntax::Dialect;
pub(crate) use tokens::attach_tokens;

/// Reads a Lark grammar.
pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let arena = Bump::new();
    let mut files = Files::new(text, &arena, context);
    let module = load::load(&mut files, context, Dialect::Grammar)?;
    rules::build(&module, &files, context)
}
