//! BNF and EBNF in their many dialects.
//!
//! The dialects give the same marks different meanings, and real files mix them. So no file is
//! asked to be in one dialect. Each question is settled from the file itself:
//!
//! 1. `layout` finds where rules start, and so which names are defined.
//! 2. `scan` settles what the marks mean, and cuts each rule into tokens that mean one thing.
//! 3. `parse` makes expressions of the tokens.
//! 4. `resolve` spells out literals and patterns as characters, and lets white space in.
//! 5. The EBNF layer makes plain rules, from which `subtract` takes the exceptions, `A - B`.

mod detect;
mod directive;
mod layout;
mod notation;
mod parse;
mod pattern;
mod production;
mod ranges;
mod resolve;
mod scan;
mod subtract;
mod write;
mod written;

use aglr_grammar::{GrammarBuilder, InputKind};
use bumpalo::Bump;

use crate::ReadError;
use crate::context::Context;
use crate::ebnf::RuleSet;
pub(crate) use detect::claims;
use layout::Layout;
pub use write::write_ebnf;
use written::WrittenRules;

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let arena = &Bump::new();
    let source = context.source(text);
    let layout = Layout::of(text);
    let reading = notation::read(source, &layout, arena, context)?;
    if reading.productions.is_empty() {
        return Ok(GrammarBuilder::new());
    }
    reading.report(source, context);
    let written = WrittenRules::new(reading.productions, &layout, source, arena, context)?;
    let resolved = resolve::resolve(&written, source, arena, context)?;
    // The start is settled here. With white space allowed, it is a helper around the named rule.
    context.start = None;

    let span_of = |rule: usize| resolved.places[rule].span();
    let rule_set = RuleSet::new(arena, resolved.rules, ranges::terminal_name, &context.budget);
    let lowered = rule_set.lower(resolved.start);
    let lowered =
        lowered.map_err(|overflow| source.limit(span_of(overflow.rule), overflow.limit))?;
    let mut builder = subtract::apply(lowered, &context.budget).map_err(|failure| {
        let span = span_of(failure.rule);
        match failure.cause {
            subtract::Cause::Limit(limit) => source.limit(span, limit),
            subtract::Cause::NotRegular(name) => source
                .error(span, format!("what follows `-` must be regular, and `{name}` is not"))
                .with_hint("a rule there may use itself only as its first or as its last element"),
            subtract::Cause::ContainsItself => {
                source.error(span, "this exception is part of one of its own two sides")
            }
        }
    })?;
    builder.input_kind(InputKind::Chars);
    Ok(builder)
}
