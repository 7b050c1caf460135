//! From named rules over characters or words to a grammar, by way of the normal form.

use aglr_grammar::{Budget, GrammarBuilder, Limit, LimitError, Nonterminal, Pattern, RuleInfo};
use bumpalo::Bump;
use hashbrown::HashMap;

use super::expr::Expr;
use super::lower::{Alternative, Lowering, Style};
use super::normal::Normalizer;
use super::side::Use;
use super::term::{Choice, NamedRule, Role, Term, nullable_rules};
use crate::context::helper;

/// All rules of a grammar, on their way into a builder.
pub(crate) struct RuleSet<'a> {
    arena: &'a Bump,
    rules: Vec<NamedRule<'a>>,
    separator: &'static str,
    normalizer: Normalizer<'a>,
    lowering: Lowering<'a>,
    /// Symbols are made at their first use, since the normal form does away with many classes.
    symbols: HashMap<Term<'a>, Use>,
    /// The non-empty copies that have no rules yet, each with the index of its original.
    pending: Vec<(Nonterminal, usize)>,
}

/// A limit that was reached in the rule with this index.
pub(crate) struct RuleOverflow {
    pub(crate) rule: usize,
    pub(crate) limit: LimitError,
}

impl<'a> RuleSet<'a> {
    /// `separator` is what the format writes between alternatives, with its spaces.
    pub(crate) fn new(
        arena: &'a Bump,
        rules: Vec<NamedRule<'a>>,
        separator: &'static str,
        budget: &Budget,
    ) -> Self {
        let max_count = budget.limits().get(Limit::Repetition);
        RuleSet {
            arena,
            normalizer: Normalizer::new(arena, nullable_rules(&rules), max_count, separator),
            rules,
            separator,
            lowering: Lowering::new(arena, Style::Compact, budget.clone()),
            symbols: HashMap::new(),
            pending: Vec::new(),
        }
    }

    /// Whether two lists of alternatives differ only in their spelling.
    pub(crate) fn are_alike(&mut self, first: &[Choice<'a>], second: &[Choice<'a>]) -> bool {
        let mut normal = |choices: &[Choice<'a>]| -> Vec<_> {
            choices.iter().map(|choice| self.normalizer.normalize(choice.expr)).collect()
        };
        normal(first) == normal(second)
    }

    /// Lowers every rule. The one with the index `start` becomes the start symbol.
    pub(crate) fn lower(mut self, start: usize) -> Result<GrammarBuilder, RuleOverflow> {
        for rule in 0..self.rules.len() {
            self.lower_rule(rule).map_err(|limit| RuleOverflow { rule, limit })?;
        }
        let start = self.nonterminal(start);
        let mut builder = self.lowering.finish();
        builder.start(start);
        Ok(builder)
    }

    fn lower_rule(&mut self, index: usize) -> Result<(), LimitError> {
        let lhs = self.nonterminal(index);
        let rule = &self.rules[index];
        if rule.choices.is_empty() && rule.role == Role::Written {
            return Ok(());
        }
        self.define(lhs, index, |normalizer, expr| normalizer.normalize(expr))?;
        while let Some((copy, original)) = self.pending.pop() {
            self.define(copy, original, |normalizer, expr| {
                let normal = normalizer.normalize(expr);
                normalizer.non_empty(normal)
            })?;
        }
        Ok(())
    }

    /// Gives `lhs` the alternatives of a rule, each put in normal form by `normalize`.
    fn define(
        &mut self,
        lhs: Nonterminal,
        index: usize,
        normalize: fn(&mut Normalizer<'a>, Expr<'a, Term<'a>>) -> Expr<'a, Term<'a>>,
    ) -> Result<(), LimitError> {
        let choices = self.rules[index].choices.iter();
        let choices: Vec<_> = choices
            .map(|&choice| Choice { expr: normalize(&mut self.normalizer, choice.expr), ..choice })
            .collect();
        let mut alternatives = Vec::new();
        for choice in self.normalizer.merge(choices.into_iter()) {
            let mut info = RuleInfo::default();
            info.line = choice.line;
            let expr = choice.expr.map(self.arena, |term| self.symbol(term));
            alternatives.push(Alternative { expr, info });
        }
        if alternatives.is_empty() {
            // This rule matches nothing. With no rule at all, `lhs` would be reported as undefined.
            self.lowering.builder.rule(lhs, &[lhs.into()]);
        }
        let name = &self.rules[index].name;
        self.lowering.rule(lhs, name, &alternatives).map_err(|overflow| overflow.limit)
    }

    fn nonterminal(&mut self, index: usize) -> Nonterminal {
        self.symbol(Term::Rule(index)).symbol.nonterminal().expect("a rule is a nonterminal")
    }

    fn symbol(&mut self, term: Term<'a>) -> Use {
        if let Some(&known) = self.symbols.get(&term) {
            return known;
        }
        let builder = &mut self.lowering.builder;
        let symbol = match term {
            Term::Class(class) => {
                let terminal = if class.notation.contains(self.separator) {
                    builder.fresh_terminal(&format!("({})", class.notation))
                } else {
                    builder.fresh_terminal(class.notation)
                };
                builder.terminal_info(terminal).pattern = Some(Pattern::Chars(class.ranges.into()));
                Use::from(terminal)
            }
            Term::Rule(index) => {
                let rule = &self.rules[index];
                let nonterminal = builder.fresh_nonterminal(&rule.name);
                builder.nonterminal_info(nonterminal).helper = rule.role != Role::Written;
                Use::from(nonterminal)
            }
            Term::NonEmptyRule(index) => {
                let name = &self.rules[index].name;
                let copy = helper(builder, &format!("{name}~nonempty"));
                let info = builder.nonterminal_info(copy);
                info.inline = false;
                info.label = Some(name.clone());
                self.pending.push((copy, index));
                Use::from(copy)
            }
        };
        self.symbols.insert(term, symbol);
        symbol
    }
}
