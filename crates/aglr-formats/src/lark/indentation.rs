//! Warnings for a grammar whose blocks would come out flat.

use aglr_grammar::Grammar;
use aglr_lex::Indentation;

use crate::ReadError;
use crate::context::Context;

/// Says so if a grammar has tokens for indentation that no input will get.
pub(crate) fn check_indentation(grammar: &Grammar, context: &mut Context<'_>) {
    let Some(found) = Indentation::assume(grammar) else { return };
    let [newline, indent, dedent] =
        [found.newline, found.indent, found.dedent].map(|it| grammar.name(it));
    let is_detected = Indentation::detect(grammar).is_some();
    let path = context.path;
    let warning = |message: String| ReadError::new(path, None, message);
    match (is_detected, found.can_measure(grammar)) {
        (true, false) => context.warn(|| {
            warning(format!(
                "`{newline}` cannot match a line's indentation, so no `{indent}` is ever made"
            ))
            .with_hint(format!(r"define it as `{newline}: /(\r?\n[\t ]*)+/`"))
        }),
        (false, true) => context.note(|| {
            warning(format!(
                "`{indent}` and `{dedent}` are made from indentation only with --indentation"
            ))
        }),
        (false, false) if grammar.terminal_info(found.indent).pattern.is_some() => {
            context.note(|| {
                warning(format!(
                    "`{indent}` only matches its pattern, since `{newline}` takes no indentation"
                ))
            })
        }
        _ => {}
    }
}
