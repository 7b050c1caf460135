//! Lark grammars.

use aglr_grammar::GrammarBuilder;

use crate::ReadError;
use crate::context::Context;

/// Reads a Lark grammar.
pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    Err(context.source(text).error(0..0, "Lark grammars are not read yet"))
}

/// Sets the patterns of a Yacc grammar's terminals by name, adds the ignored terminals, and makes
/// the grammar read text. Character literals and terminals with a string alias have their literal
/// pattern already. The context's path is that of the tokens file.
pub(crate) fn attach_tokens(
    _builder: &mut GrammarBuilder,
    lark_text: &str,
    context: &mut Context<'_>,
) -> Result<(), ReadError> {
    Err(context.source(lark_text).error(0..0, "token files are not read yet"))
}
