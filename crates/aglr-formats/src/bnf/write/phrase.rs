//! Expressions as text in the W3C's notation.

use std::convert::Infallible;

use crate::bnf::ranges::{self, is_visible};
use crate::ebnf::{Expr, Kind, Repeat, Term};

/// The elements of one alternative.
pub(super) type Phrase = Vec<Element>;

/// Something that needs no brackets within a sequence.
#[derive(Clone, PartialEq)]
pub(super) enum Element {
    /// A character that may join its neighbours in one string.
    Character(char),
    /// A name, a string, a class or a group.
    Atom(String),
    /// An atom with its operator: `?`, `*` or `+`.
    Repeated(String, char),
}

pub(super) fn class(ranges: &[(u32, u32)]) -> Element {
    match ranges {
        &[(low, high)] if low == high && char::from_u32(low).is_some_and(can_be_quoted) => {
            Element::Character(char::from_u32(low).unwrap_or_default())
        }
        _ => Element::Atom(ranges::spell(ranges, usize::MAX)),
    }
}

/// A text as strings and codes, which stay apart from what is around them.
pub(super) fn literal(text: &str) -> Phrase {
    let characters: Phrase = text.chars().map(|c| class(&[(c.into(), c.into())])).collect();
    words(&characters).into_iter().map(Element::Atom).collect()
}

/// Any one of the alternatives, as part of a sequence.
pub(super) fn group(mut alternatives: Vec<Phrase>) -> Phrase {
    if alternatives.len() == 1 {
        return alternatives.remove(0);
    }
    vec![Element::Atom(atom(&alternatives))]
}

/// The alternatives with an operator: `?`, `*` or `+`.
pub(super) fn repeated(alternatives: &[Phrase], operator: char) -> Element {
    match alternatives {
        [only] if let [Element::Repeated(body, inner)] = &only[..] => {
            Element::Repeated(body.clone(), if *inner == operator { operator } else { '*' })
        }
        _ => Element::Repeated(atom(alternatives), operator),
    }
}

/// Puts back the options that were multiplied out: `a b c | a c` becomes `a b? c`.
///
/// The variants of one sequence are neighbours, and differ first in their last option. So it is
/// enough to try each alternative against the one before, again after each success.
pub(super) fn with_options(alternatives: impl Iterator<Item = Phrase>) -> Vec<Phrase> {
    let mut merged: Vec<Phrase> = Vec::new();
    for mut phrase in alternatives {
        while let Some(both) = merged.last().and_then(|last| as_option(last, &phrase)) {
            merged.pop();
            phrase = both;
        }
        merged.push(phrase);
    }
    merged
}

pub(super) fn show(phrase: &[Element]) -> String {
    if phrase.is_empty() { "\"\"".to_owned() } else { words(phrase).join(" ") }
}

/// The alternatives of an expression over characters.
pub(super) fn of_expression<'a>(expr: Expr<'a, Term<'a>>) -> Vec<Phrase> {
    let Ok(alternatives) = expr.fold(|expr, mut parts: Vec<Vec<Phrase>>| {
        Ok::<_, Infallible>(match expr.kind() {
            Kind::Leaf(Term::Class(set)) => vec![vec![class(set.ranges)]],
            Kind::Leaf(_) => unreachable!("a pattern has only classes"),
            Kind::Choice(_) => parts.concat(),
            Kind::Sequence(_) if parts.len() == 1 => parts.remove(0),
            Kind::Sequence(_) => vec![parts.into_iter().flat_map(group).collect()],
            Kind::Repeat(repeat, _) => vec![vec![counted(&parts[0], repeat)]],
        })
    });
    alternatives
}

/// The W3C has no counts. They are written as in GBNF, since copies could be millions.
fn counted(body: &[Phrase], repeat: Repeat) -> Element {
    let counts = match (repeat.min, repeat.max) {
        (0, Some(1)) => return repeated(body, '?'),
        (0, None) => return repeated(body, '*'),
        (1, None) => return repeated(body, '+'),
        (min, None) => format!("{min},"),
        (min, Some(max)) if min == max => min.to_string(),
        (min, Some(max)) => format!("{min},{max}"),
    };
    Element::Atom(format!("({}{{{counts}}})", atom(body)))
}

/// One phrase for two, if the shorter is the longer with one stretch left out.
fn as_option(first: &Phrase, second: &Phrase) -> Option<Phrase> {
    let (long, short) = if first.len() > second.len() { (first, second) } else { (second, first) };
    let gap = long.len() - short.len();
    let prefix = long.iter().zip(short).take_while(|(a, b)| a == b).count();
    // Keywords such as `in` and `int` read better apart.
    let splits_string = prefix > 0
        && long.get(prefix - 1..=prefix).is_some_and(|pair| {
            pair.iter().all(|it| matches!(it, Element::Character(c) if c.is_alphabetic()))
        });
    if gap == 0 || splits_string || long[prefix + gap..] != short[prefix..] {
        return None;
    }
    let option = repeated(&[long[prefix..prefix + gap].to_vec()], '?');
    Some([&short[..prefix], &[option], &short[prefix..]].concat())
}

/// The alternatives, in brackets unless they are a single atom.
fn atom(alternatives: &[Phrase]) -> String {
    match alternatives {
        [] => ranges::spell(&[], usize::MAX),
        [only] if words(only).len() <= 1 && !matches!(only[..], [Element::Repeated(..)]) => {
            show(only)
        }
        _ => {
            let shown: Vec<_> = alternatives.iter().map(|phrase| show(phrase)).collect();
            format!("({})", shown.join(" | "))
        }
    }
}

/// The elements as text, with each run of characters in as few strings as their quotes allow.
fn words(phrase: &[Element]) -> Vec<String> {
    let mut words = Vec::new();
    let mut run = String::new();
    let close = |run: &mut String, words: &mut Vec<String>| {
        let quote = if run.contains('"') { '\'' } else { '"' };
        words.extend((!run.is_empty()).then(|| format!("{quote}{run}{quote}")));
        run.clear();
    };
    for element in phrase {
        let joins = matches!(*element, Element::Character(c)
            if !(c == '"' && run.contains('\'') || c == '\'' && run.contains('"')));
        if !joins {
            close(&mut run, &mut words);
        }
        match element {
            Element::Character(c) => run.push(*c),
            Element::Atom(text) => words.push(text.clone()),
            Element::Repeated(body, operator) => words.push(format!("{body}{operator}")),
        }
    }
    close(&mut run, &mut words);
    words
}

/// A backslash is written as a code, since tools disagree on what it means in a string.
fn can_be_quoted(c: char) -> bool {
    c == ' ' || is_visible(c) && c != '\\'
}
