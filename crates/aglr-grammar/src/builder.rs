//! Collecting symbols and rules into a grammar.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::attributes::{InputKind, NonterminalInfo, RuleInfo, TerminalInfo};
use crate::grammar::Grammar;
use crate::ids::{Nonterminal, RuleId, Symbol, Terminal};
use crate::written::{Repeat, RuleData, Written};

/// Builds a [`Grammar`]. See the [crate's front page](crate) for an example.
///
/// Ids belong to the builder that returned them and to the grammar that it builds. Methods may
/// panic when given another's.
#[derive(Clone, Debug, Default)]
pub struct GrammarBuilder {
    pub(crate) written: Written,
    /// Finds a rule by its two sides. It is filled only when a rule is looked up, so a copy of a
    /// grammar that gets no new rule never hashes the old ones.
    known_rules: HashTable<KnownRule>,
    hasher: DefaultHashBuilder,
}

/// A rule with half of its hash, so that the table can grow without reading the rules again.
#[derive(Clone, Copy, Debug)]
struct KnownRule {
    short_hash: u32,
    rule: RuleId,
}

/// Why rules do not make a grammar.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GrammarError {
    /// There is no rule at all.
    #[error("the grammar has no rules")]
    NoRules,
    /// The start symbol, named here, is the left side of no rule.
    #[error("the start symbol `{0}` has no rules")]
    UndefinedStart(String),
    /// The rule, written out here, has a negative or infinite weight, or one that is not a number.
    #[error("the weight of `{0}` must be a finite number, 0 or more")]
    BadWeight(String),
}

impl GrammarBuilder {
    /// A builder without symbols or rules, for a grammar of words.
    pub fn new() -> Self {
        Self::default()
    }

    /// The terminal with this name, added if it is new.
    pub fn terminal(&mut self, name: &str) -> Terminal {
        self.written
            .terminal_names
            .find(name)
            .map_or_else(|| self.fresh_terminal(name), Terminal::new)
    }

    /// A new terminal, even if another has the same name.
    pub fn fresh_terminal(&mut self, name: &str) -> Terminal {
        self.written.terminals.push(TerminalInfo::default());
        Terminal::new(self.written.terminal_names.push(name))
    }

    /// The nonterminal with this name, added if it is new.
    pub fn nonterminal(&mut self, name: &str) -> Nonterminal {
        let known = self.written.nonterminal_names.find(name);
        known.map_or_else(|| self.fresh_nonterminal(name), Nonterminal::new)
    }

    /// A new nonterminal, even if another has the same name.
    pub fn fresh_nonterminal(&mut self, name: &str) -> Nonterminal {
        self.written.nonterminals.push(NonterminalInfo::default());
        Nonterminal::new(self.written.nonterminal_names.push(name))
    }

    /// The attributes of a terminal, for setting them.
    pub fn terminal_info(&mut self, terminal: Terminal) -> &mut TerminalInfo {
        &mut self.written.terminals[terminal.index()]
    }

    /// The attributes of a nonterminal, for setting them.
    pub fn nonterminal_info(&mut self, nonterminal: Nonterminal) -> &mut NonterminalInfo {
        &mut self.written.nonterminals[nonterminal.index()]
    }

    /// The attributes of a rule, for setting them.
    pub fn rule_info(&mut self, rule: RuleId) -> &mut RuleInfo {
        &mut self.written.rules[rule.index()].info
    }

    /// Adds the rule `lhs -> rhs`.
    ///
    /// A rule written twice is one rule: the weights add up, the first writing's other attributes
    /// stay, and [`Grammar::check`] reports the repetition.
    pub fn rule(&mut self, lhs: Nonterminal, rhs: &[Symbol]) -> RuleId {
        self.rule_with(lhs, rhs, RuleInfo::default())
    }

    /// Adds the rule `lhs -> rhs` with a weight.
    pub fn weighted_rule(&mut self, lhs: Nonterminal, rhs: &[Symbol], weight: f64) -> RuleId {
        self.rule_with(lhs, rhs, RuleInfo { weight: Some(weight), ..RuleInfo::default() })
    }

    /// Adds the rule `lhs -> rhs` with attributes. A repeated rule is treated as by
    /// [`rule`](Self::rule).
    pub fn rule_with(&mut self, lhs: Nonterminal, rhs: &[Symbol], info: RuleInfo) -> RuleId {
        let Some(rule) = self.find_rule(lhs, rhs) else { return self.fresh_rule(lhs, rhs, info) };
        let weight = &mut self.written.rules[rule.index()].info.weight;
        if weight.is_some() || info.weight.is_some() {
            *weight = Some(weight.unwrap_or(1.0) + info.weight.unwrap_or(1.0));
        }
        self.written.repeats.push(Repeat { rule, line: info.line });
        rule
    }

    /// A new rule, even if another has the same two sides. This is for rules that an
    /// [`Extension`](crate::Extension) tells apart, as feature structures do.
    pub fn fresh_rule(&mut self, lhs: Nonterminal, rhs: &[Symbol], info: RuleInfo) -> RuleId {
        let Written { rules, right_sides, .. } = &mut self.written;
        let start = right_sides.len() as u32;
        right_sides.extend_from_slice(rhs);
        rules.push(RuleData { lhs, rhs: start..right_sides.len() as u32, info });
        RuleId::new(rules.len() - 1)
    }

    /// Sets the start symbol. The default is the left side of the first rule.
    pub fn start(&mut self, start: Nonterminal) -> &mut Self {
        self.written.start = Some(start);
        self
    }

    /// Sets what an input is made of. The default is [`InputKind::Words`].
    pub fn input_kind(&mut self, kind: InputKind) -> &mut Self {
        self.written.input_kind = kind;
        self
    }

    /// The number of symbols in all rules so far, which [`Limit::GrammarSize`](crate::Limit) caps.
    pub fn size(&self) -> usize {
        self.written.size()
    }

    /// Makes the grammar.
    ///
    /// Undefined, unreachable and unproductive symbols are no errors, since real grammars have
    /// them: [`Grammar::check`] lists them.
    ///
    /// # Errors
    ///
    /// Fails if there is no rule, if the start symbol has none, or if a weight is negative,
    /// infinite or not a number.
    pub fn build(self) -> Result<Grammar, GrammarError> {
        let first = self.written.rules.first().ok_or(GrammarError::NoRules)?;
        let start = self.written.start.unwrap_or(first.lhs);
        let grammar = Grammar::new(self.written, start);
        if grammar.rules_of(start).next().is_none() {
            return Err(GrammarError::UndefinedStart(grammar.name(start).to_owned()));
        }
        if let Some(rule) = grammar.rules().find(|r| !(0.0..f64::INFINITY).contains(&r.weight())) {
            return Err(GrammarError::BadWeight(rule.to_string()));
        }
        Ok(grammar)
    }

    /// A rule that has these two sides.
    fn find_rule(&mut self, lhs: Nonterminal, rhs: &[Symbol]) -> Option<RuleId> {
        let GrammarBuilder { written, known_rules, hasher } = self;
        let short_hash_of = |lhs: Nonterminal, rhs: &[Symbol]| hasher.hash_one((lhs, rhs)) as u32;
        // The table reads both the high and the low bits of a hash.
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        for rule in (known_rules.len()..written.rules.len()).map(RuleId::new) {
            let short_hash = short_hash_of(written.lhs(rule), written.rhs(rule));
            let known = KnownRule { short_hash, rule };
            known_rules.insert_unique(spread(short_hash), known, |old| spread(old.short_hash));
        }
        let short_hash = short_hash_of(lhs, rhs);
        let is_same = |known: &KnownRule| {
            known.short_hash == short_hash
                && written.lhs(known.rule) == lhs
                && written.rhs(known.rule) == rhs
        };
        // `fresh_rule` can make several, and the answer must not depend on the order of the table.
        let same = known_rules.iter_hash(spread(short_hash)).filter(|known| is_same(known));
        same.map(|known| known.rule).min()
    }
}

impl Grammar {
    /// A builder that holds this grammar, with the same ids, for making a changed copy.
    pub fn to_builder(&self) -> GrammarBuilder {
        GrammarBuilder { written: self.written().clone(), ..GrammarBuilder::default() }
    }

    /// A copy that starts from the nonterminal with this name.
    ///
    /// # Errors
    ///
    /// Fails if no rule has that left side.
    pub fn with_start(&self, name: &str) -> Result<Grammar, GrammarError> {
        let mut builder = self.to_builder();
        let start = builder.nonterminal(name);
        builder.start(start);
        builder.build()
    }
}
