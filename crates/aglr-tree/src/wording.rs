//! Words and rules as reports and pictures spell them.

use std::borrow::Cow;

use aglr_grammar::{Grammar, InputKind, Pattern, RuleId, Symbol};
use aglr_unify::FeatureRules;
#[cfg(feature = "explain")]
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::escape::{is_word, push_quoted};

/// The most bytes of a rule that is shown with its features.
const LONGEST_RULE: usize = 120;

/// Characters that XML forbids, though they are not controls.
const NOT_XML: [char; 2] = ['\u{fffe}', '\u{ffff}'];

/// The text as it is if that reads as one word, and otherwise in quotes.
pub(crate) fn word(text: &str) -> Cow<'_, str> {
    if is_word(text) && !text.contains(NOT_XML) { text.into() } else { quoted(text).into() }
}

/// Several words as they are, with anything escaped that would break a line or a picture.
pub(crate) fn phrase_in_full(text: &str) -> String {
    aglr_input::visible(text).replace(NOT_XML, "\u{fffd}")
}

/// Some words of the input on one line, with the middle left out if they are wider than `width`.
#[cfg(feature = "explain")]
pub(crate) fn phrase(text: &str, width: usize) -> String {
    let plain = text.split(' ').all(is_word);
    let text = if plain { text.to_owned() } else { quoted(text) };
    if text.width() <= width {
        return text;
    }
    let fits = || {
        let mut room = width.saturating_sub(3) / 2;
        move |c: char| room.checked_sub(c.width().unwrap_or(0)).map(|left| room = left).is_some()
    };
    let head = &text[..text.len() - text.trim_start_matches(fits()).len()];
    let tail = &text[text.trim_end_matches(fits()).len()..];
    let head = head.rsplit_once(' ').map_or(head, |(words, _)| words);
    let tail = tail.split_once(' ').map_or(tail, |(_, words)| words);
    format!("{head} … {tail}")
}

/// A rule as `VP -> V NP`. A helper symbol is `(…)`.
pub(crate) fn rule_text(grammar: &Grammar, rule: RuleId) -> String {
    // Rules that differ only in their features must not look the same, but a wide-coverage
    // grammar's would fill the screen. Their line numbers have to do.
    let with_features = FeatureRules::shown(grammar).map(|rules| rules.rule_text(grammar, rule));
    if let Some(text) = with_features.filter(|text| text.len() <= LONGEST_RULE) {
        return phrase_in_full(&text);
    }
    let rule = grammar.rule(rule);
    let mut text = format!("{} ->", symbol_text(grammar, rule.lhs().into()));
    for &symbol in rule.rhs() {
        text.push(' ');
        text.push_str(&symbol_text(grammar, symbol));
    }
    text + if rule.rhs().is_empty() { " ε" } else { "" }
}

/// A rule as `VP -> V NP (line 3)`.
pub(crate) fn rule_with_line(grammar: &Grammar, rule: RuleId) -> String {
    match grammar.rule(rule).info().line {
        0 => rule_text(grammar, rule),
        line => format!("{} (line {line})", rule_text(grammar, rule)),
    }
}

pub(crate) fn symbol_text(grammar: &Grammar, symbol: Symbol) -> Cow<'_, str> {
    let name = grammar.name(symbol);
    match symbol {
        Symbol::Nonterminal(id) if grammar.nonterminal_info(id).helper => "(…)".into(),
        Symbol::Nonterminal(_) => word(name),
        Symbol::Terminal(id) => match (&grammar.terminal_info(id).pattern, grammar.input_kind()) {
            (Some(Pattern::Literal(text)), _) => quoted(text).into(),
            (_, InputKind::Words) if is_word(name) && !name.contains('\'') => {
                format!("'{}'", word(name)).into()
            }
            (_, InputKind::Words) => quoted(name).into(),
            _ => word(name),
        },
    }
}

fn quoted(text: &str) -> String {
    let mut out = String::new();
    push_quoted(&mut out, text);
    NOT_XML.iter().fold(out, |out, &c| out.replace(c, &format!("\\u{:x}", c as u32)))
}
