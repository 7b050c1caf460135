//! ANTLR 4's grammars, with the meaning that ANTLR 4.13 gives them.
//!
//! | File | Its job |
//! |---|---|
//! | `scan`, `parse`, `ast` | One file, as written |
//! | `files` | Finding the other half of a split grammar, and imports |
//! | `tokens` | Token types, and the literals that stand for them |
//! | `lexer`, `unicode` | Lexer rules and commands, for the longest-match lexer |
//! | `analysis`, `start` | Faults among the parser rules, and the rule to start from |
//! | `rules`, `operators` | Parser rules as plain rules, through the EBNF layer |
//!
//! The result is an ordinary grammar, which any engine can run. It carries a `SearchOrder` that says
//! which tree is ANTLR's.

mod analysis;
mod ast;
mod files;
mod lexer;
mod operators;
mod parse;
mod rules;
mod scan;
mod start;
mod tokens;
mod unicode;

use aglr_grammar::{GrammarBuilder, InputKind, Limits};
use bumpalo::Bump;

use self::analysis::Analysis;
use self::files::{Files, Halves};
use self::tokens::TokenTypes;
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::{Lowering, Style};
use crate::source::Source;

/// Whether a text begins with `grammar Name;`, after any comments.
pub(crate) fn is_antlr(text: &str) -> bool {
    let arena = Bump::new();
    let scanner = scan::Scanner::new(Source { text, path: None }, 0, &arena);
    parse::Parser::new(scanner, &Limits::default()).declaration().is_ok()
}

pub(crate) fn read(text: &str, context: &mut Context<'_>) -> Result<GrammarBuilder, ReadError> {
    let arena = Bump::new();
    let mut files = Files::new(&arena);
    let halves = files.load(text, context)?;
    warn_of_code(&halves, &files, context);
    let analysis = Analysis::new(&halves.parser, &files)?;
    let mut lowering = Lowering::new(&arena, Style::Ordered, context.budget.clone());
    let types = TokenTypes::declare(&halves, &mut lowering.builder, &files, context)?;
    let lexer = lexer::translate(halves.lexer(), &types, &files)?;
    let translator = rules::Translator::new(&analysis, &types, &lexer, &files, lowering);
    let mut builder = translator.translate(lexer, context)?;
    // A start that is given but unknown is reported by the caller, which needs a grammar for its hint.
    let start = match &context.start {
        Some(name) => analysis.indices.get(&**name).copied().unwrap_or(0),
        None => start::guess(&analysis, &files)?,
    };
    let start = builder.nonterminal(analysis.rules[start].name.text);
    builder.start(start).input_kind(InputKind::Text);
    Ok(builder)
}

/// Says once for each kind what difference it may make that the grammar's code is not run.
fn warn_of_code(halves: &Halves<'_>, files: &Files<'_>, context: &mut Context<'_>) {
    let units = || halves.vocabulary.iter().chain([&halves.parser]);
    let classes: Vec<_> = units().filter_map(|unit| unit.header.super_class).collect();
    if let Some(first) = classes.first() {
        let names: Vec<_> = classes.iter().map(|class| format!("`{}`", class.text)).collect();
        let message = format!(
            "the grammar needs the code of its superClass {}, which is not run, so tokens that it would add or change are missing",
            names.join(" and ")
        );
        context.warn(|| files.error(first.place, message));
    }
    let rules = || units().flat_map(|unit| &unit.rules);
    let mut predicates = rules().flat_map(|rule| &rule.predicates);
    if let Some(&first) = predicates.next() {
        let which = match predicates.count() {
            0 => "this predicate is not run and counts".to_owned(),
            others => format!("this predicate and {others} more are not run and count"),
        };
        let message =
            format!("{which} as true, so tokens, verdicts and trees may differ from ANTLR's");
        context.warn(|| files.error(first, message));
    }
    if let Some(&first) = rules().flat_map(|rule| &rule.steering_actions).next() {
        let message = "this action seems to change the tokens, but actions are skipped";
        context.warn(|| {
            files.error(first, message).with_hint("a lexer command after `->` is honoured")
        });
    }
}
