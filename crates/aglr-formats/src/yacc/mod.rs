//! Yacc and Bison grammars, as Bison 3.8 reads them, and the flex files that go with them.
//!
//! `lex` cuts the file into tokens, passing over its C with `code`. `parse` collects declarations
//! and rules as they are written, and `symbols` makes a grammar of them. `flex` adds a lexer.

mod code;
mod flex;
mod lex;
mod parse;
mod symbols;

use aglr_grammar::{GrammarBuilder, InputKind};

pub(crate) use self::flex::is_flex;
use self::symbols::Symbols;
use crate::ReadError;
use crate::context::Context;
use crate::source::Source;

/// Reads a grammar whose input is the names of tokens.
pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let source = context.source(text);
    let file = parse::file(source, context)?;
    Ok(Symbols::of(source, &file, context)?.builder)
}

/// Reads a grammar whose input is text, which a flex file cuts into tokens.
pub(crate) fn read_with_flex(
    text: &str,
    flex_file: Source<'_>,
    context: &mut Context<'_>,
) -> Result<GrammarBuilder, ReadError> {
    let source = context.source(text);
    let file = parse::file(source, context)?;
    let symbols = Symbols::of(source, &file, context)?;
    let rules = flex::read(flex_file, &symbols.token_codes(), context)?;
    let mut builder = symbols.builder;
    builder.input_kind(InputKind::Text).attach(rules);
    Ok(builder)
}
