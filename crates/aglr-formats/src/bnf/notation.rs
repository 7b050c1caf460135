//! Choosing how to read a file's marks.
//!
//! In a file with quoted terminals, `[ ]` may be an option or a class, and a backslash may escape or
//! not. Both change where tokens end, so they cannot be judged from tokens. The file is read each
//! way instead, and the reading with the fewest oddities wins.

use bumpalo::Bump;

use super::layout::Layout;
use super::production::{Expr, Reading};
use super::scan::quoted::{self, Brackets, Escapes, Marks};
use super::scan::{bare, signs};
use super::{directive, parse};
use crate::context::Context;
use crate::source::Source;
use crate::{Dialect, ReadError};

/// The rules of a file, each with its alternatives.
pub(super) fn read<'a>(
    source: Source<'a>,
    layout: &Layout<'a>,
    arena: &'a Bump,
    context: &Context<'_>,
) -> Result<Reading<'a, Vec<Expr<'a>>>, ReadError> {
    let extension = source.path.and_then(|path| path.extension());
    let is_named = |name| extension.is_some_and(|extension| extension.eq_ignore_ascii_case(name));
    let stated = source.text.starts_with(directive::W3C).then_some(Dialect::W3c);
    let dialect = context.settings.dialect.or(stated).or(is_named("gbnf").then_some(Dialect::Gbnf));
    if layout.is_angled && !matches!(dialect, Some(Dialect::W3c | Dialect::Gbnf)) {
        let pieces = bare::cut(source, layout, arena, context)?;
        let is_bare = matches!(dialect, Some(Dialect::Bnf | Dialect::Sql));
        if is_bare || !signs::are_all_quoted(&pieces, layout) {
            let tokens = signs::judge(pieces, layout, dialect, is_named("ebnf"), arena);
            return parse::parse(tokens, source, dialect, arena, context);
        }
    }

    let mut best: Option<(Marks, Reading<'a, Vec<Expr<'a>>>)> = None;
    let mut furthest_error: Option<ReadError> = None;
    let mut is_backslash_in_doubt = false;
    for marks in candidates(source.text, layout, dialect) {
        let tokens = quoted::scan(source, layout, marks, arena, context);
        match tokens.and_then(|tokens| parse::parse(tokens, source, dialect, arena, context)) {
            Ok(reading) => match &best {
                Some((chosen, old)) if old.oddities <= reading.oddities => {
                    is_backslash_in_doubt |=
                        chosen.brackets == marks.brackets && old.oddities == reading.oddities;
                }
                _ => {
                    is_backslash_in_doubt = false;
                    best = Some((marks, reading));
                }
            },
            Err(error) if error.limit().is_some() => return Err(error),
            // The reading that gets furthest is the likeliest to have met the author's mistake.
            Err(error) => {
                if furthest_error.as_ref().is_none_or(|old| old.line() < error.line()) {
                    furthest_error = Some(error);
                }
            }
        }
    }
    let Some((marks, mut reading)) = best else {
        return Err(furthest_error.expect("there is always a candidate"));
    };
    if is_backslash_in_doubt && !looks_like_gbnf(layout) {
        note_backslash(&mut reading, source.text, marks.escapes);
    }
    Ok(reading)
}

/// The readings to try, the likeliest first.
fn candidates(text: &str, layout: &Layout<'_>, dialect: Option<Dialect>) -> Vec<Marks> {
    let only = |brackets, escapes| vec![Marks { brackets, escapes }];
    match dialect {
        Some(Dialect::Gbnf) => return only(Brackets::Class, Escapes::Short),
        Some(Dialect::W3c) => return only(Brackets::Class, Escapes::None),
        Some(Dialect::Wirth) => return only(Brackets::Option, Escapes::Long),
        Some(_) => return only(Brackets::Option, Escapes::None),
        None => {}
    }
    let mut brackets = [Brackets::Option, Brackets::Class];
    if layout.operator == "::=" && !layout.is_angled && layout.terminator.is_none() {
        brackets.reverse();
    }
    let escaping = if looks_like_gbnf(layout) { Escapes::Short } else { Escapes::Long };
    let mut escapes = vec![escaping, Escapes::None];
    // An author who has `#x` codes needs no escapes.
    if text.contains("#x") {
        escapes.reverse();
    }
    if !text.contains('\\') {
        escapes.truncate(1);
    }
    let both = |brackets| escapes.iter().map(move |&escapes| Marks { brackets, escapes });
    brackets.into_iter().flat_map(both).collect()
}

/// Whether the file has GBNF's start rule.
pub(super) fn looks_like_gbnf(layout: &Layout<'_>) -> bool {
    layout.operator == "::=" && !layout.is_angled && layout.defines("root")
}

/// Says what a backslash was taken for, if one in a rule could be read either way.
fn note_backslash<'a>(reading: &mut Reading<'a, Vec<Expr<'a>>>, text: &str, escapes: Escapes) {
    let mut pending: Vec<_> = reading.productions.iter().flat_map(|it| &it.body).copied().collect();
    pending.reverse();
    while let Some(expr) = pending.pop() {
        pending.extend(expr.parts().iter().rev());
        let place = expr.place();
        let written = &text[place.span()];
        if expr.parts().is_empty()
            && written.starts_with(['"', '\'', '['])
            && written.contains('\\')
        {
            let (message, hint) = if escapes == Escapes::None {
                (
                    "a backslash is taken to stand for itself",
                    "for escapes, use --dialect wirth or gbnf",
                )
            } else {
                ("a backslash is taken for an escape", "if it is none, use --dialect iso or w3c")
            };
            return reading.assume(place, message, hint);
        }
    }
}
