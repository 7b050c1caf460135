//! ABNF, by RFC 5234 and RFC 7405.

mod expr;
mod lower;
mod parse;
mod rules;

use aglr_grammar::{GrammarBuilder, InputKind, Limit, Limits};

use crate::ReadError;
use crate::context::Context;
use crate::source::Source;
use expr::Exprs;
use lower::Lowering;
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
    let source = context.source(text);
    let own = parse::definitions(source, context)?;
    let core = Source { text: CORE, path: None };
    let core = parse::definitions(core, &Context::new(None, &Limits::default()))?;
    if own.is_empty() {
        return Ok(GrammarBuilder::new());
    }
    let mut rules = Rules::default();
    rules.define(&own, &core);
    let asked = context.start.as_ref().map(|name| rules.find(name, &core));
    let start = asked.flatten().unwrap_or(0);
    if asked.flatten().is_some() {
        context.start = Some(rules.list[start].name.clone());
    }
    rules.resolve(&core);
    rules.warn_of_prose(start, source, context);

    let mut exprs = Exprs::new(rules.nullable(), context.limits.get(Limit::Repetition));
    let named = rules.expressions(&mut exprs, source, context)?;
    let mut lowering = Lowering::new(exprs, &named, &context.budget);
    for (index, rule) in rules.list.iter().enumerate() {
        let at = rule.definitions.first().map_or(0..0, |own| own.name_span());
        lowering.rule(index).map_err(|limit| source.limit(at, limit))?;
    }
    let mut builder = lowering.builder;
    let start = builder.nonterminal(&named[start].name);
    builder.start(start).input_kind(InputKind::Chars);
    Ok(builder)
}
