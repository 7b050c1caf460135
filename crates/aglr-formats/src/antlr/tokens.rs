//! The token types of a grammar, and what the literals in its parser rules stand for.
//!
//! A literal means the lexer rule whose whole body it is: after `PLUS : '+' ;`, `'+'` is `PLUS`. Any
//! other literal of a combined grammar is an *implicit* token, whose rule comes before all others.

use aglr_grammar::{GrammarBuilder, Pattern, Terminal};
use hashbrown::HashMap;

use super::ast::{Atom, EOF, GrammarKind, Literal, Rule};
use super::files::{Files, Halves};
use crate::ReadError;
use crate::context::Context;

#[derive(Default)]
pub(super) struct TokenTypes<'a> {
    pub(super) by_name: HashMap<&'a str, Terminal>,
    pub(super) by_literal: HashMap<&'a [u32], Terminal>,
    /// The implicit tokens, in the order of their first use.
    pub(super) implicit: Vec<(Literal<'a>, Terminal)>,
}

impl<'a> TokenTypes<'a> {
    /// Makes all terminals but that of `EOF`.
    pub(super) fn declare(
        halves: &Halves<'a>,
        builder: &mut GrammarBuilder,
        files: &Files<'a>,
        context: &mut Context<'_>,
    ) -> Result<Self, ReadError> {
        let mut types = TokenTypes::default();
        let lexer = halves.lexer();
        let token_rules =
            || lexer.rules.iter().filter(|rule| rule.is_lexer_rule() && !rule.is_fragment);
        let declared = lexer.header.tokens.iter().chain(&halves.parser.header.tokens);
        for name in token_rules().map(|rule| &rule.name).chain(declared) {
            types.by_name.insert(name.text, builder.terminal(name.text));
        }
        // ANTLR does not take a rule with options for a literal's, but makes an implicit token.
        let is_combined = lexer.header.kind == GrammarKind::Combined;
        for rule in token_rules().filter(|rule| !(is_combined && rule.has_options)) {
            let Some(literal) = rule.sole_literal() else { continue };
            let terminal = types.by_name[rule.name.text];
            types.by_literal.entry(literal.code_points).or_insert(terminal);
            describe(
                builder,
                terminal,
                literal,
                rule.case_insensitive.unwrap_or(lexer.header.case_insensitive),
            );
        }
        if is_combined {
            for rule in lexer.rules.iter().filter(|rule| !rule.is_lexer_rule()) {
                types.add_implicit(rule, builder, lexer.header.case_insensitive);
            }
        }
        for rule in halves.parser.rules.iter().filter(|rule| !rule.is_lexer_rule()) {
            types.check_uses(rule, &lexer.rules, builder, files, context)?;
        }
        Ok(types)
    }

    fn add_implicit(&mut self, rule: &Rule<'a>, builder: &mut GrammarBuilder, ignore_case: bool) {
        rule.for_each_atom(|atom, _| {
            let Atom::Literal(literal) = atom else { return };
            self.by_literal.entry(literal.code_points).or_insert_with(|| {
                let terminal = builder.terminal(literal.written);
                describe(builder, terminal, literal, ignore_case);
                self.implicit.push((literal, terminal));
                terminal
            });
        });
    }

    /// Sees to it that every token in a parser rule has a terminal.
    fn check_uses(
        &mut self,
        rule: &Rule<'a>,
        lexer_rules: &[Rule<'a>],
        builder: &mut GrammarBuilder,
        files: &Files<'a>,
        context: &mut Context<'_>,
    ) -> Result<(), ReadError> {
        let mut fault = None;
        rule.for_each_atom(|atom, place| match atom {
            Atom::Token(name) if name != EOF && !self.by_name.contains_key(name) => {
                context.warn(|| {
                    let is_fragment = lexer_rules.iter().any(|rule| rule.name.text == name);
                    let what = if is_fragment { "is a fragment" } else { "has no lexer rule" };
                    let warning =
                        files.error(place, format!("`{name}` {what}, so no text matches it"));
                    warning.with_nearest(name, self.by_name.keys().copied())
                });
                self.by_name.insert(name, builder.terminal(name));
            }
            Atom::Literal(literal)
                if fault.is_none() && !self.by_literal.contains_key(literal.code_points) =>
            {
                let message = format!("no lexer rule is just {}", literal.written);
                let hint =
                    "a parser grammar cannot make tokens; add such a rule to the lexer grammar";
                fault = Some(files.error(place, message).with_hint(hint));
            }
            _ => {}
        });
        fault.map_or(Ok(()), Err)
    }
}

/// Records the text of a token that has only one, for messages and for input given as words.
fn describe(
    builder: &mut GrammarBuilder,
    terminal: Terminal,
    literal: Literal<'_>,
    ignore_case: bool,
) {
    let text: Option<String> = literal.code_points.iter().map(|&c| char::from_u32(c)).collect();
    let info = builder.terminal_info(terminal);
    info.aliases.extend(text.clone());
    info.pattern = text.map(if ignore_case { Pattern::CaselessLiteral } else { Pattern::Literal });
}
