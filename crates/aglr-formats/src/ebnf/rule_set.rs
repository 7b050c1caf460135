//! From named rules over characters or words to a grammar, by way of the normal form.

use aglr_grammar::{Budget, GrammarBuilder, Limit, LimitError, Nonterminal, Pattern, RuleInfo};
use bumpalo::Bump;
use hashbrown::{HashMap, HashSet};

use super::expr::Expr;
use super::lower::{Alternative, Lowering, Style};
use super::normal::Normalizer;
use super::side::Use;
use super::term::{Choice, Class, NamedRule, Role, Term, nullable_rules};

/// All rules of a grammar, on their way into a builder.
pub(crate) struct RuleSet<'a> {
    arena: &'a Bump,
    rules: Vec<NamedRule<'a>>,
    name_class: fn(Class<'_>) -> String,
    normalizer: Normalizer<'a>,
    lowering: Lowering<'a>,
    /// Symbols are made at their first use, since the normal form does away with many classes.
    symbols: HashMap<Term<'a>, Use>,
    /// The non-empty copies that have no rules yet, each with the index of its original.
    pending: Vec<(Nonterminal, usize)>,
    /// The terms that some alternative has.
    used: HashSet<Term<'a>>,
    /// Each nonterminal that was given rules, with the index of the rule that it stands for.
    defined: Vec<(Nonterminal, usize)>,
}

/// The plain rules of a [`RuleSet`].
pub(crate) struct Lowered {
    pub(crate) builder: GrammarBuilder,
    /// These nonterminals have the rules of their minuend, from which nothing is taken yet.
    pub(crate) exceptions: Vec<Exception>,
}

/// A nonterminal that stands for a [`Role::Exception`].
pub(crate) struct Exception {
    pub(crate) symbol: Nonterminal,
    pub(crate) subtrahend: Nonterminal,
    /// The index of its rule.
    pub(crate) rule: usize,
}

/// A limit that was reached in the rule with this index.
pub(crate) struct RuleOverflow {
    pub(crate) rule: usize,
    pub(crate) limit: LimitError,
}

impl<'a> RuleSet<'a> {
    /// `name_class` names the terminals. Where classes were united, it finds their notations joined
    /// by ` / `.
    pub(crate) fn new(
        arena: &'a Bump,
        rules: Vec<NamedRule<'a>>,
        name_class: fn(Class<'_>) -> String,
        budget: &Budget,
    ) -> Self {
        let max_count = budget.limits().get(Limit::Repetition);
        RuleSet {
            arena,
            normalizer: Normalizer::new(arena, nullable_rules(&rules, budget), max_count),
            rules,
            name_class,
            used: HashSet::new(),
            defined: Vec::new(),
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
    pub(crate) fn lower(mut self, start: usize) -> Result<Lowered, RuleOverflow> {
        for rule in 0..self.rules.len() {
            self.lower_rule(rule).map_err(|limit| RuleOverflow { rule, limit })?;
        }
        // A rule that has given way to its non-empty copy is used, and must not be reported as not.
        for rule in (0..self.rules.len()).filter(|&rule| rule != start) {
            let is_replaced = self.used.contains(&Term::NonEmptyRule(rule))
                && !self.used.contains(&Term::Rule(rule));
            if is_replaced {
                let original = self.nonterminal(rule);
                self.lowering.builder.nonterminal_info(original).helper = true;
            }
        }
        let start = self.nonterminal(start);
        let mut exceptions = Vec::new();
        for (symbol, rule) in std::mem::take(&mut self.defined) {
            if let Role::Exception { subtrahend } = self.rules[rule].role {
                exceptions.push(Exception {
                    symbol,
                    subtrahend: self.nonterminal(subtrahend),
                    rule,
                });
            }
        }
        let mut builder = self.lowering.finish();
        builder.start(start);
        Ok(Lowered { builder, exceptions })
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
        self.defined.push((lhs, index));
        let choices = self.rules[index].choices.iter();
        let choices: Vec<_> = choices
            .map(|&choice| Choice { expr: normalize(&mut self.normalizer, choice.expr), ..choice })
            .collect();
        let mut alternatives = Vec::new();
        for choice in self.normalizer.merge(choices.into_iter()) {
            let mut info = RuleInfo::default();
            info.line = choice.line;
            info.weight = choice.weight;
            info.collapse = self.rules[index].role == Role::Start;
            let expr = choice.expr.map(self.arena, |term| {
                self.used.insert(term);
                self.symbol(term)
            });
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
                let terminal = builder.fresh_terminal(&(self.name_class)(class));
                builder.terminal_info(terminal).pattern = Some(Pattern::Chars(class.ranges.into()));
                Use { symbol: terminal.into(), dropped: class.is_dropped }
            }
            Term::Word(word) => Use::from(builder.terminal(word)),
            Term::Rule(index) => {
                let rule = &self.rules[index];
                Use::from(nonterminal(builder, &rule.name, &rule.role))
            }
            Term::NonEmptyRule(index) => {
                let rule = &self.rules[index];
                let role = match &rule.role {
                    Role::Written => &Role::Copy { label: rule.name.clone() },
                    other => other,
                };
                let copy = nonterminal(builder, &format!("{}~nonempty", rule.name), role);
                self.pending.push((copy, index));
                Use::from(copy)
            }
            Term::Padded { .. } => unreachable!("the normal form spells out white space"),
        };
        self.symbols.insert(term, symbol);
        symbol
    }
}

/// A new nonterminal that trees and reports treat as its role demands.
fn nonterminal(builder: &mut GrammarBuilder, name: &str, role: &Role) -> Nonterminal {
    let nonterminal = builder.fresh_nonterminal(name);
    let info = builder.nonterminal_info(nonterminal);
    info.helper = *role != Role::Written;
    info.inline = matches!(role, Role::Inline | Role::Exception { .. });
    if let Role::Copy { label } = role {
        info.label = Some(label.clone());
    }
    nonterminal
}
