//! Regular expressions as expressions over characters, so that they are matched like any rule.

use bumpalo::Bump;
use regex_syntax::hir::{self, Hir, HirKind, Look};

use super::ranges::Ranges;
use crate::ebnf::{Class, Expr, Place, Repeat, Term};

/// Parses a regular expression in the syntax of the `regex` crate.
pub(super) fn parse(pattern: &str) -> Result<Hir, String> {
    regex_syntax::parse(pattern).map_err(|error| match error {
        regex_syntax::Error::Parse(error) => error.kind().to_string(),
        regex_syntax::Error::Translate(error) => error.kind().to_string(),
        other => other.to_string(),
    })
}

/// The characters that a pattern matches, if it matches just one character.
pub(super) fn class_of(hir: &Hir) -> Option<Ranges> {
    match hir.kind() {
        HirKind::Class(hir::Class::Unicode(class)) => {
            Some(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
        }
        HirKind::Class(hir::Class::Bytes(class)) => {
            Some(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
        }
        HirKind::Literal(literal) => {
            let mut chars = str::from_utf8(&literal.0).ok()?.chars();
            let only = chars.next().filter(|_| chars.next().is_none())?;
            Some(vec![(only.into(), only.into())])
        }
        _ => None,
    }
}

/// The expression that matches what a whole pattern does. It fails with the reason.
pub(super) fn translate<'a>(
    pattern: &'a str,
    arena: &'a Bump,
    place: Place,
) -> Result<Expr<'a, Term<'a>>, String> {
    let hir = parse(pattern)?;
    if let Some(ranges) = class_of(&hir).filter(|ranges| ranges.len() > 8) {
        // `\p{L}` says more than its first few ranges would.
        let class = Class::new(arena.alloc_slice_copy(&ranges), pattern);
        return Ok(Expr::leaf(arena, Term::Class(class), place));
    }
    // A pattern is matched as a whole, so anchors at its ends say nothing new.
    let mut parts = match hir.kind() {
        HirKind::Concat(parts) => &parts[..],
        _ => std::slice::from_ref(&hir),
    };
    let is = |part: &Hir, look| *part.kind() == HirKind::Look(look);
    if parts.first().is_some_and(|first| is(first, Look::Start)) {
        parts = &parts[1..];
    }
    if parts.last().is_some_and(|last| is(last, Look::End)) {
        parts = &parts[..parts.len() - 1];
    }
    Ok(Expr::sequence(arena, &expressions(parts, arena, place)?, place))
}

/// The characters of a text, one after the other.
pub(super) fn spell_out<'a>(text: &str, arena: &'a Bump, place: Place) -> Expr<'a, Term<'a>> {
    let characters = text.chars().map(|c| class(&[(c.into(), c.into())], arena, place));
    Expr::sequence(arena, &characters.collect::<Vec<_>>(), place)
}

pub(super) fn class<'a>(
    ranges: &[(u32, u32)],
    arena: &'a Bump,
    place: Place,
) -> Expr<'a, Term<'a>> {
    if ranges.is_empty() {
        return Expr::choice(arena, &[], place);
    }
    Expr::leaf(arena, Term::Class(Class::new(arena.alloc_slice_copy(ranges), "")), place)
}

fn expressions<'a>(
    parts: &[Hir],
    arena: &'a Bump,
    place: Place,
) -> Result<Vec<Expr<'a, Term<'a>>>, String> {
    let mut exprs = Vec::new();
    for part in parts {
        exprs.push(expression(part, arena, place)?);
    }
    Ok(exprs)
}

/// The parser of `regex-syntax` limits the nesting, and so the depth of this recursion.
fn expression<'a>(hir: &Hir, arena: &'a Bump, place: Place) -> Result<Expr<'a, Term<'a>>, String> {
    Ok(match hir.kind() {
        HirKind::Empty => Expr::sequence(arena, &[], place),
        HirKind::Literal(literal) => spell_out(&String::from_utf8_lossy(&literal.0), arena, place),
        HirKind::Class(_) => class(&class_of(hir).unwrap_or_default(), arena, place),
        HirKind::Look(_) => return Err("it may not look at the text around it".to_owned()),
        HirKind::Capture(group) => expression(&group.sub, arena, place)?,
        HirKind::Concat(parts) => Expr::sequence(arena, &expressions(parts, arena, place)?, place),
        HirKind::Alternation(parts) => {
            Expr::choice(arena, &expressions(parts, arena, place)?, place)
        }
        HirKind::Repetition(repetition) if !repetition.greedy => {
            return Err("every way of matching counts, so no repetition can be lazy".to_owned());
        }
        HirKind::Repetition(repetition) => {
            let body = expression(&repetition.sub, arena, place)?;
            Expr::repeat(arena, Repeat::new(repetition.min, repetition.max), body, place)
        }
    })
}
