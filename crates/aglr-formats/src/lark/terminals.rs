//! The patterns of the finished grammar's terminals, and the order in which they are tried.

use std::cmp::Reverse;

use aglr_grammar::{GrammarBuilder, Pattern, Terminal};

use super::ast::Name;
use super::files::Files;
use super::literal::Literal;
use super::module::{IGNORED, Module};
use super::regex::{self, Width};
use crate::ReadError;
use crate::ebnf::Place;

/// A terminal of the finished grammar that has a pattern.
pub(super) struct Lexical {
    pub(super) terminal: Terminal,
    /// Its name in Lark, which breaks the last ties.
    pub(super) name: String,
    pub(super) literal: Literal,
    pub(super) place: Place,
}

impl Lexical {
    /// Adds what the module says about a named terminal to the grammar.
    pub(super) fn defined(
        module: &Module<'_>,
        index: usize,
        terminal: Terminal,
        builder: &mut GrammarBuilder,
    ) -> Option<Lexical> {
        let definition = &module.definitions[index];
        let Name { text, place, .. } = definition.name;
        let info = builder.terminal_info(terminal);
        info.priority = definition.priority;
        info.ignored = module.is_ignored(text);
        let literal = module.patterns[index]?.owned();
        Some(Lexical { terminal, name: text.to_owned(), literal, place })
    }
}

/// What messages call a defined terminal.
pub(super) fn shown(name: Name<'_>, files: &Files<'_>) -> String {
    if name.text.starts_with(IGNORED) { files.written(name.place) } else { name.text.to_owned() }
}

/// Gives the terminals their patterns and ranks, and returns those whose pattern is faulty.
pub(super) fn install(
    lexicals: &[Lexical],
    builder: &mut GrammarBuilder,
    files: &Files<'_>,
) -> Vec<(Terminal, ReadError)> {
    let mut order = Vec::new();
    let mut faults = Vec::new();
    for Lexical { terminal, name, literal, place } in lexicals {
        match pattern(literal, *place, files) {
            Ok((pattern, width)) => {
                builder.terminal_info(*terminal).pattern = Some(pattern);
                order.push((Reverse(width.max), Reverse(literal.length), name, *terminal));
            }
            Err(error) => faults.push((*terminal, error)),
        }
    }
    // Lark tries first what can match the most, then the longer pattern, then the earlier name.
    order.sort_unstable();
    for ((.., terminal), rank) in order.into_iter().zip(0..) {
        builder.terminal_info(terminal).rank = rank;
    }
    faults
}

fn pattern(
    literal: &Literal,
    place: Place,
    files: &Files<'_>,
) -> Result<(Pattern, Width), ReadError> {
    let (pattern, width) = match literal {
        Literal { is_regex: true, .. } => {
            let regex::Translation { source, width } = regex::translate(literal, place, files)?;
            regex::check(&source, place, files)?;
            (Pattern::Regex(source), width)
        }
        Literal { value, flags, length, .. } => {
            let kind = if flags.is_empty() { Pattern::Literal } else { Pattern::CaselessLiteral };
            (kind(value.clone()), Width::exactly(*length as u64))
        }
    };
    if width.min == 0 {
        let error =
            files.error(place, format!("`{}` can match the empty string", files.written(place)));
        return Err(error.with_hint("make it match at least one character, and optional in rules"));
    }
    Ok((pattern, width))
}
