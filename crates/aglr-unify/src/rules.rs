//! The feature structures of a grammar's rules.
//!
//! A rule is one term, whose roots are its left side and then the categories of its right side, so
//! the variables that they share are simply shared cells. Words have no root.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use aglr_grammar::codec::{DecodeError, Reader as ByteReader, Writer, ensure};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{
    Budget, Extension, Grammar, GrammarBuilder, Limit, LimitError, Limits, Nonterminal, Rule,
    RuleId, RuleInfo, Symbol,
};

use crate::atom::Atoms;
use crate::cell::{Address, Cell, Kind};
use crate::evaluate::evaluate;
use crate::heap::{Form, Heap};
use crate::intern::Interner;
use crate::read::{Reader, Scope};
use crate::syntax_error::SyntaxError;

/// What a feature grammar adds to the rules of its [`Grammar`], which has only the names of the
/// categories. [`Grammar::extension`] finds it, and a [`RulesBuilder`] makes it.
pub struct FeatureRules {
    pub(crate) atoms: Arc<Atoms>,
    /// The term of each rule.
    terms: Lists<Cell>,
    /// All categories as they were written, end to end. Files keep these, and not the terms, so
    /// loading needs to trust nothing and the cells are free to change.
    text: String,
    /// For each rule, the ranges of its categories in `text`.
    categories: Lists<Range<usize>>,
    start: Start,
    /// Whether any rule has a formula with variables, a tuple or a set.
    pub(crate) has_expressions: bool,
    /// Whether any rule refers to a structure by a tag.
    pub(crate) has_sharing: bool,
    are_hidden: bool,
}

/// The category that a whole sentence must match.
#[derive(Clone, Debug)]
struct Start {
    symbol: Nonterminal,
    term: Vec<Cell>,
    text: Range<usize>,
}

/// Where a category stands in the text that it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Category {
    /// The bytes of its name, which are none if it has no name.
    pub name: Range<usize>,
    /// The byte after it.
    pub end: usize,
}

/// Adds rules with features to a [`GrammarBuilder`].
///
/// Read a rule's categories from left to right, and then add the rule.
///
/// ```
/// use aglr_unify::grammar::{Budget, GrammarBuilder, RuleInfo};
/// use aglr_unify::{FeatureRules, RulesBuilder};
///
/// let mut builder = GrammarBuilder::new();
/// let noun = builder.nonterminal("N");
/// let sheep = builder.terminal("sheep");
/// let mut rules = RulesBuilder::new(Budget::default());
/// for category in ["N[NUM=sg]", "N[NUM=pl]"] {
///     rules.read_category(category, 0)?;
///     rules.add_rule(&mut builder, noun, &[sheep.into()], RuleInfo::default())?;
/// }
/// rules.read_category("N", 0)?;
/// rules.finish(&mut builder, noun)?;
///
/// let grammar = builder.build()?;
/// let features = grammar.extension::<FeatureRules>().unwrap();
/// let plural = grammar.rules().last().unwrap().id();
/// assert_eq!(features.rule_text(&grammar, plural), "N[NUM=pl] -> 'sheep'");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct RulesBuilder {
    atoms: Atoms,
    terms: Lists<Cell>,
    text: String,
    categories: Lists<Range<usize>>,
    has_expressions: bool,
    /// The canonical form of each rule so far, with its symbols, to find repeated rules.
    known: Interner,
    /// The categories that have been read since the last rule, in `heap` and in `text`.
    roots: Vec<Address>,
    ranges: Vec<Range<usize>>,
    heap: Heap,
    scope: Scope,
    scratch: Vec<Cell>,
    budget: Budget,
}

impl FeatureRules {
    /// The features of a grammar, unless it has none or they are [hidden](Self::are_hidden).
    pub fn shown(grammar: &Grammar) -> Option<&FeatureRules> {
        grammar.extension::<FeatureRules>().filter(|rules| !rules.are_hidden)
    }

    /// Hidden features for the rules of `grammar`. `features` gives what stands between the brackets
    /// of a rule's category, by its place among the [categories](Self::categories).
    ///
    /// # Errors
    ///
    /// Fails if the budget runs out.
    ///
    /// # Panics
    ///
    /// Panics if some features are malformed.
    pub fn hidden<'f>(
        grammar: &Grammar,
        features: impl Fn(RuleId, usize) -> &'f str,
        budget: &Budget,
    ) -> Result<FeatureRules, LimitError> {
        let mut builder = RulesBuilder::new(budget.clone());
        for rule in grammar.rules() {
            for (place, symbol) in category_symbols(rule).enumerate() {
                builder.read_hidden(symbol, features(rule.id(), place))?;
            }
            builder.settle()?;
            builder.push_rule();
        }
        builder.read_hidden(grammar.start(), "")?;
        Ok(FeatureRules { are_hidden: true, ..builder.into_rules(grammar.start())? })
    }

    /// Whether a reader made the features up, as it does to count the sisters of a large ID/LP
    /// rule. They limit the parses like any others, but trees and messages do not show them. Their
    /// categories have numbers for names, since the grammar's own may hold any character.
    pub fn are_hidden(&self) -> bool {
        self.are_hidden
    }

    /// The categories of a rule as they were written: its left side, and then those of its right
    /// side. A rule that was added to the grammar without features has none.
    pub fn categories(&self, rule: RuleId) -> impl ExactSizeIterator<Item = &str> {
        let is_known = rule.index() < self.categories.len();
        let ranges = if is_known { self.categories.get(rule.index()) } else { &[] };
        ranges.iter().map(|range| &self.text[range.clone()])
    }

    /// A rule of `grammar` with its features, on one line.
    pub fn rule_text(&self, grammar: &Grammar, rule: RuleId) -> String {
        let mut categories = self.categories(rule).map(on_one_line);
        let mut category = |symbol: Nonterminal| {
            categories.next().unwrap_or_else(|| grammar.name(symbol).to_owned())
        };
        let rule = grammar.rule(rule);
        let mut text = category(rule.lhs()) + " ->";
        for &symbol in rule.rhs() {
            let name = grammar.name(symbol);
            text += &match symbol {
                Symbol::Nonterminal(symbol) => format!(" {}", category(symbol)),
                Symbol::Terminal(_) if name.contains('\'') => format!(" \"{name}\""),
                Symbol::Terminal(_) => format!(" '{name}'"),
            };
        }
        text
    }

    /// The category that a sentence of `grammar` must match, on one line. A grammar that has been
    /// given another start symbol asks for no features.
    pub fn start_text(&self, grammar: &Grammar) -> String {
        match grammar.start() == self.start.symbol {
            true => on_one_line(&self.text[self.start.text.clone()]),
            false if self.are_hidden => hidden_name(grammar.start()),
            false => grammar.name(grammar.start()).to_owned(),
        }
    }

    /// Whether every rule of `grammar` has its features here. It does not if plain rules have been
    /// added to a copy of a feature grammar.
    pub fn covers(&self, grammar: &Grammar) -> bool {
        self.terms.len() == grammar.rules().len()
    }

    pub(crate) fn term(&self, rule: RuleId) -> &[Cell] {
        self.terms.get(rule.index())
    }

    /// The term that the label of a whole sentence of `grammar` must unify with.
    pub(crate) fn start_term(&self, grammar: &Grammar) -> Vec<Cell> {
        match grammar.start() == self.start.symbol {
            true => self.start.term.clone(),
            false => vec![Cell::link(0, 1), Cell::header(Kind::Record, 0)],
        }
    }
}

impl RulesBuilder {
    /// A builder without rules, which keeps to `budget`.
    pub fn new(budget: Budget) -> Self {
        RulesBuilder {
            atoms: Atoms::new(),
            terms: Lists::default(),
            text: String::new(),
            categories: Lists::default(),
            has_expressions: false,
            known: Interner::default(),
            roots: Vec::new(),
            ranges: Vec::new(),
            heap: Heap::default(),
            scope: Scope::default(),
            scratch: Vec::new(),
            budget,
        }
    }

    /// Reads the category that begins at byte `at` of `text`, as the next of the current rule.
    ///
    /// # Errors
    ///
    /// Fails if no category begins there, or if it nests too deeply.
    ///
    /// # Panics
    ///
    /// Panics if `at` is not the boundary of a character of `text`.
    pub fn read_category(&mut self, text: &str, at: usize) -> Result<Category, SyntaxError> {
        let mut reader =
            Reader::new(text, at, &mut self.heap, &mut self.atoms, &mut self.scope, &self.budget);
        let (root, name) = reader.category()?;
        let end = reader.at;
        self.roots.push(root);
        self.ranges.push(self.text.len()..self.text.len() + end - at);
        self.text.push_str(&text[at..end]);
        Ok(Category { name, end })
    }

    /// Adds the rule whose categories have just been read to `builder`, which must have no rules
    /// but those that were added in this way. Returns the earlier rule, and adds nothing, if the
    /// two differ only in the names of their variables.
    ///
    /// # Errors
    ///
    /// Fails if the budget runs out.
    ///
    /// # Panics
    ///
    /// Panics unless one category was read for `lhs` and one for each nonterminal of `rhs`.
    pub fn add_rule(
        &mut self,
        builder: &mut GrammarBuilder,
        lhs: Nonterminal,
        rhs: &[Symbol],
        info: RuleInfo,
    ) -> Result<Option<RuleId>, LimitError> {
        assert_eq!(self.roots.len(), category_count(rhs), "each nonterminal needs a category");
        self.settle()?;
        self.scratch.clear();
        self.scratch.push(Cell(rhs.len() as u32));
        self.scratch.extend(rhs.iter().map(|symbol| match symbol {
            Symbol::Terminal(word) => Cell(word.index() as u32),
            // The name is part of the category.
            Symbol::Nonterminal(_) => Cell(u32::MAX),
        }));
        self.heap.copy_out(&self.roots, Form::Canonical(&self.atoms), &mut self.scratch);
        let rule = self.known.intern(&self.scratch);
        if rule < self.terms.len() {
            self.clear_rule();
            return Ok(Some(RuleId::new(rule)));
        }
        builder.fresh_rule(lhs, rhs, info);
        self.push_rule();
        Ok(None)
    }

    /// Makes the category that has just been read, whose name is `start`, the one that sentences
    /// must match, and attaches all features to `builder`.
    ///
    /// # Errors
    ///
    /// Fails if the budget runs out.
    ///
    /// # Panics
    ///
    /// Panics unless exactly one category was read since the last rule.
    pub fn finish(
        self,
        builder: &mut GrammarBuilder,
        start: Nonterminal,
    ) -> Result<(), LimitError> {
        builder.start(start).attach(self.into_rules(start)?);
        Ok(())
    }

    fn into_rules(mut self, symbol: Nonterminal) -> Result<FeatureRules, LimitError> {
        assert_eq!(self.roots.len(), 1, "the start needs one category");
        self.settle()?;
        let mut term = Vec::new();
        self.heap.copy_out(&self.roots, Form::Written, &mut term);
        Ok(FeatureRules {
            start: Start { symbol, term, text: self.ranges[0].clone() },
            atoms: Arc::new(self.atoms),
            terms: self.terms,
            text: self.text,
            categories: self.categories,
            has_expressions: self.has_expressions,
            has_sharing: self.scope.has_sharing,
            are_hidden: false,
        })
    }

    /// Brings sets and sums into their normal form, so that equal ones are equal cells.
    fn settle(&mut self) -> Result<(), LimitError> {
        if self.scope.has_expressions {
            self.has_expressions = true;
            evaluate(&mut self.heap, &mut self.atoms, &self.roots, &self.budget)?;
        }
        // The terms take about as much as their canonical forms.
        self.heap.check(&self.budget, 2 * self.known.bytes() + self.text.len() + self.atoms.bytes())
    }

    fn push_rule(&mut self) {
        self.scratch.clear();
        self.heap.copy_out(&self.roots, Form::Written, &mut self.scratch);
        self.terms.push(self.scratch.iter().copied());
        self.categories.push(self.ranges.drain(..));
        self.clear_rule();
    }

    fn clear_rule(&mut self) {
        self.roots.clear();
        self.ranges.clear();
        self.heap.clear();
        self.scope.clear();
    }

    fn read_hidden(&mut self, symbol: Nonterminal, features: &str) -> Result<(), LimitError> {
        match self.read_category(&format!("{}[{features}]", hidden_name(symbol)), 0) {
            Ok(_) => Ok(()),
            Err(error) => Err(error.limit().expect("the features are well formed")),
        }
    }

    /// Reads a saved category, which must have this name.
    fn read_saved(&mut self, reader: &mut ByteReader<'_>, name: &str) -> Result<(), DecodeError> {
        let text = reader.text()?;
        let fits = |category: Category| category.end == text.len() && text[category.name] == *name;
        ensure(self.read_category(text, 0).is_ok_and(fits), "a category does not fit its rule")
    }
}

impl Extension for FeatureRules {
    const TAG: &'static str = "aglr.features";

    fn write(&self, writer: &mut Writer) {
        writer.flag(self.are_hidden);
        writer.list(self.categories.iter(), |writer, ranges| {
            ranges.iter().for_each(|range| writer.text(&self.text[range.clone()]));
        });
        writer.number(self.start.symbol.index());
        writer.text(&self.text[self.start.text.clone()]);
    }

    fn read(reader: &mut ByteReader<'_>, grammar: &Grammar) -> Result<Self, DecodeError> {
        // Whoever saved the grammar may have raised this limit to read it.
        let limits = Limits::default().with(Limit::Nesting, Limit::Nesting.most());
        let mut builder = RulesBuilder::new(limits.start());
        let are_hidden = reader.flag()?;
        let name = |symbol: Nonterminal| match are_hidden {
            true => Cow::Owned(hidden_name(symbol)),
            false => Cow::Borrowed(grammar.name(symbol)),
        };
        let count = reader.below(grammar.rules().len() + 1)?;
        for rule in grammar.rules().take(count) {
            for symbol in category_symbols(rule) {
                builder.read_saved(reader, &name(symbol))?;
            }
            builder.settle()?;
            builder.push_rule();
        }
        let start = Nonterminal::new(reader.below(grammar.nonterminals().len())?);
        builder.read_saved(reader, &name(start))?;
        Ok(FeatureRules { are_hidden, ..builder.into_rules(start)? })
    }
}

impl fmt::Debug for FeatureRules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FeatureRules").field("rules", &self.terms.len()).finish_non_exhaustive()
    }
}

/// The symbols of a rule that have categories: its left side, and the nonterminals of its right.
fn category_symbols(rule: Rule<'_>) -> impl Iterator<Item = Nonterminal> {
    [rule.lhs()].into_iter().chain(rule.rhs().iter().filter_map(|symbol| symbol.nonterminal()))
}

fn hidden_name(symbol: Nonterminal) -> String {
    format!("C{}", symbol.index())
}

/// The number of roots in the term of a rule with this right side.
pub(crate) fn category_count(rhs: &[Symbol]) -> usize {
    1 + rhs.iter().filter(|symbol| symbol.nonterminal().is_some()).count()
}

/// A category that was written over several lines, without the line ends and what belongs to them.
fn on_one_line(category: &str) -> String {
    let mut lines: Vec<&str> = category.split(['\n', '\r']).collect();
    let last = lines.len() - 1;
    for line in &mut lines[..last] {
        // A `#` starts a comment unless a quote follows it, in which case it may lie in a text.
        let comment = line.find("# ").filter(|&at| !line[at..].contains(['\'', '"']));
        *line = line[..comment.unwrap_or(line.len())].trim_end().trim_end_matches('\\');
    }
    lines
        .iter()
        .map(|line| line.trim())
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}
