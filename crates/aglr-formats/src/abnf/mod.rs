//! ABNF, by RFC 5234 and RFC 7405.
//!
//! `parse` makes an expression of each definition, `rules` finds what its names and prose values
//! stand for, and the EBNF layer makes the plain rules.

mod parse;
mod rules;

use aglr_grammar::{GrammarBuilder, InputKind, Limits};
use bumpalo::Bump;

use crate::ReadError;
use crate::context::Context;
use crate::source::Source;
use rules::Rules;

/// The core rules of RFC 5234, appendix B.1.
const CORE: &str = r#"
ALPHA = %x41-5A / %x61-7A
BIT = "0" / "1"
CHAR = %x01-7F
CR = %x0D
CRLF = CR LF
CTL = %x00-1F / %x7F
DIGIT = %x30-39
DQUOTE = %x22
HEXDIG = DIGIT / "A" / "B" / "C" / "D" / "E" / "F"
HTAB = %x09
LF = %x0A
LWSP = *(WSP / CRLF WSP)
OCTET = %x00-FF
SP = %x20
VCHAR = %x21-7E
WSP = SP / HTAB
"#;

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let arena = &Bump::new();
    let source = context.source(text);
    let own = parse::definitions(source, arena, context)?;
    if own.is_empty() {
        return Ok(GrammarBuilder::new());
    }
    // The user's limits are for the user's rules, however low they are.
    let core = Source { text: CORE, path: None };
    let core = parse::definitions(core, arena, &Context::new(None, &Limits::default()))?;
    let mut rules = Rules::new(arena, &own, &core);
    let asked = context.start.as_ref().and_then(|name| rules.find(name));
    if let Some(start) = asked {
        context.start = Some(rules.name(start).to_owned());
    }
    let mut builder = rules.lower(asked.unwrap_or(0), source, context)?;
    builder.input_kind(InputKind::Chars);
    Ok(builder)
}
