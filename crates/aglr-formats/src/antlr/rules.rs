//! From parser rules to plain rules, in the order in which ANTLR tries them.
//!
//! `EOF` is no part of a tree. Where nothing can follow it, it says no more than that all input must
//! be read, and becomes an empty rule. Elsewhere it is a terminal that matches at the end.

use aglr_grammar::lexer_rules::{LexerRules, Outcome};
use aglr_grammar::{
    GrammarBuilder, Labels, Nonterminal, RuleId, RuleInfo, SearchOrder, Symbol, Terminal,
};
use hashbrown::{HashMap, HashSet};

use super::analysis::{Analysis, is_call_of};
use super::ast::{Alternative, Atom, EOF, Element};
use super::files::Files;
use super::operators::{Operator, VariantRule, Variants};
use super::tokens::TokenTypes;
use crate::ReadError;
use crate::context::{Context, helper};
use crate::ebnf::{Expr, Kind, Lowering, Place, Use};

pub(super) struct Translator<'a, 't> {
    analysis: &'t Analysis<'a, 't>,
    types: &'t TokenTypes<'a>,
    files: &'t Files<'a>,
    lowering: Lowering<'a>,
    /// The nonterminal of each rule.
    symbols: Vec<Nonterminal>,
    /// The terminals that `.` stands for.
    visible: Vec<Terminal>,
    /// The helper for `.` or `~`, by the terminals that it leaves out.
    complements: HashMap<Vec<Terminal>, Nonterminal>,
    /// The file and offset of each `EOF` that something can follow.
    inner_ends: HashSet<(usize, usize)>,
    end_terminal: Option<Terminal>,
    labels: Labels,
    rounds: Vec<RuleId>,
    /// The line of the alternative being translated.
    line: u32,
}

impl<'a, 't> Translator<'a, 't> {
    pub(super) fn new(
        analysis: &'t Analysis<'a, 't>,
        types: &'t TokenTypes<'a>,
        lexer: &LexerRules,
        files: &'t Files<'a>,
        mut lowering: Lowering<'a>,
    ) -> Self {
        let symbols = analysis
            .rules
            .iter()
            .map(|rule| lowering.builder.nonterminal(rule.name.text))
            .collect();
        Translator {
            analysis,
            types,
            files,
            lowering,
            symbols,
            visible: visible_terminals(lexer),
            complements: HashMap::new(),
            inner_ends: inner_ends(analysis),
            end_terminal: None,
            labels: Labels::default(),
            rounds: Vec::new(),
            line: 0,
        }
    }

    /// The grammar, with its lexer, its order and its labels.
    pub(super) fn translate(
        mut self,
        mut lexer: LexerRules,
        context: &Context<'_>,
    ) -> Result<GrammarBuilder, ReadError> {
        for (index, rule) in self.analysis.rules.iter().enumerate() {
            let name = rule.name.text;
            self.lowering.name_helpers_after(name);
            let begins_with_itself = |it: &Alternative<'a>| {
                it.elements.parts().first().is_some_and(|&first| is_call_of(first, name))
            };
            if rule.alternatives.iter().any(begins_with_itself) {
                self.left_recursive_rule(index, context)?;
                continue;
            }
            for alternative in &rule.alternatives {
                self.line = alternative.line;
                let rhs = self.symbols_of(alternative.elements)?;
                self.add(self.symbols[index], &rhs, alternative.label);
            }
        }
        let mut order = SearchOrder::default();
        order.lazy = std::mem::take(&mut self.lowering.lazy_loops);
        order.rounds = self.rounds;
        lexer.end_terminal = self.end_terminal;
        let mut builder = self.lowering.finish();
        builder.attach(lexer).attach(order);
        if self.labels != Labels::default() {
            builder.attach(self.labels);
        }
        Ok(builder)
    }

    fn left_recursive_rule(
        &mut self,
        index: usize,
        context: &Context<'_>,
    ) -> Result<(), ReadError> {
        let rule = self.analysis.rules[index];
        let name = rule.name.text;
        let mut operators = Vec::new();
        for (number, alternative) in rule.alternatives.iter().enumerate() {
            self.line = alternative.line;
            let parts = alternative.elements.parts();
            let has_left_operand = parts.first().is_some_and(|&first| is_call_of(first, name));
            let has_right_operand = parts.len() > 1 && is_call_of(parts[parts.len() - 1], name);
            let middle =
                &parts[usize::from(has_left_operand)..parts.len() - usize::from(has_right_operand)];
            operators.push(Operator {
                alternative: number,
                has_left_operand,
                has_right_operand,
                is_right_associative: alternative.is_right_associative,
                middle: self.symbols_of(Expr::sequence(
                    self.files.arena,
                    middle,
                    alternative.elements.place(),
                ))?,
            });
        }
        let mut variants = Variants::new(self.symbols[index], &operators);
        // Variants have the rule's name, so that trees, forests and messages all show that.
        while let Some(rules) =
            variants.next_rules(|| self.lowering.builder.fresh_nonterminal(name))
        {
            for variant_rule in rules {
                self.add_operator(
                    &variant_rule,
                    &rule.alternatives[variant_rule.operator.alternative],
                );
            }
            let too_large = |limit| {
                self.files.source(rule.name.place.file).limit(rule.name.place.span(), limit)
            };
            context.check_size(&self.lowering.builder).map_err(too_large)?;
        }
        Ok(())
    }

    fn add_operator(
        &mut self,
        VariantRule { lhs, rhs, operator }: &VariantRule<'_>,
        written: &Alternative<'a>,
    ) {
        self.line = written.line;
        let rule = self.add(*lhs, rhs, written.label);
        let parts = written.elements.parts();
        let mut label_operand = |part: Element<'a>, place: usize| {
            if let Kind::Leaf(Atom::Labelled(label, _)) = part.kind() {
                self.labels.set_element(rule, place, label);
            }
        };
        if operator.has_right_operand {
            label_operand(parts[parts.len() - 1], rhs.len() - 1);
        }
        if operator.has_left_operand {
            label_operand(parts[0], 0);
            self.rounds.push(rule);
        }
    }

    /// Adds a rule. Of an alternative that is written twice, only the first is ever taken.
    fn add(&mut self, lhs: Nonterminal, rhs: &[Symbol], label: Option<&str>) -> RuleId {
        let mut info = RuleInfo::default();
        info.line = self.line;
        let rule = self.lowering.builder.rule_with(lhs, rhs, info);
        if let Some(label) = label.filter(|_| self.labels.alternative(rule).is_none()) {
            self.labels.set_alternative(rule, label);
        }
        rule
    }

    /// The right side that matches an element.
    fn symbols_of(&mut self, element: Element<'a>) -> Result<Vec<Symbol>, ReadError> {
        let arena = self.files.arena;
        let resolved = element.try_map(arena, |atom, place| {
            Ok::<_, ReadError>(Expr::leaf(arena, Use::from(self.symbol_of(atom, place)?), place))
        })?;
        match self.lowering.side(resolved, self.line) {
            Ok(side) => Ok(side.symbols()),
            Err(overflow) => Err(self
                .files
                .source(overflow.place.file)
                .limit(overflow.place.span(), overflow.limit)),
        }
    }

    fn symbol_of(&mut self, atom: Atom<'a>, place: Place) -> Result<Symbol, ReadError> {
        Ok(match atom {
            Atom::Rule(name) => self.symbols[self.analysis.indices[name]].into(),
            Atom::Token(EOF) => self.end(place).into(),
            Atom::Token(name) => self.types.by_name[name].into(),
            Atom::Literal(literal) => self.types.by_literal[literal.code_points].into(),
            Atom::Any => self.complement(Vec::new()).into(),
            Atom::Not(inner) => {
                let left_out = self.members(inner)?;
                self.complement(left_out).into()
            }
            Atom::Set(_) => {
                return Err(self
                    .files
                    .error(place, "a range of characters belongs in a lexer rule"));
            }
            // The label needs a rule of its own to stand in, wherever the lowering puts the element.
            Atom::Labelled(label, inner) => {
                let rhs = self.symbols_of(inner)?;
                let holder = helper(&mut self.lowering.builder, &format!("{label}="));
                let rule = self.add(holder, &rhs, None);
                (0..rhs.len()).for_each(|place| self.labels.set_element(rule, place, label));
                holder.into()
            }
        })
    }

    fn end(&mut self, place: Place) -> Nonterminal {
        let end = helper(&mut self.lowering.builder, EOF);
        if self.inner_ends.contains(&(place.file, place.start)) {
            let terminal =
                *self.end_terminal.get_or_insert_with(|| self.lowering.builder.terminal(EOF));
            let rule = self.add(end, &[terminal.into()], None);
            self.lowering.builder.rule_info(rule).dropped = [0].into();
        } else {
            self.add(end, &[], None);
        }
        end
    }

    /// A helper for any one token but these.
    fn complement(&mut self, mut left_out: Vec<Terminal>) -> Nonterminal {
        left_out.sort_unstable();
        if let Some(&known) = self.complements.get(&left_out) {
            return known;
        }
        let any =
            helper(&mut self.lowering.builder, &format!("any~{}", self.complements.len() + 1));
        let mut members = self.visible.clone();
        members.retain(|terminal| left_out.binary_search(terminal).is_err());
        self.lowering.charge(2 * members.len());
        for terminal in members {
            self.add(any, &[terminal.into()], None);
        }
        self.complements.insert(left_out, any);
        any
    }

    /// The terminals of what follows `~`.
    fn members(&self, element: Element<'a>) -> Result<Vec<Terminal>, ReadError> {
        element.fold(|element, parts: Vec<Vec<Terminal>>| match element.kind() {
            Kind::Leaf(Atom::Token(EOF)) => Ok(Vec::new()),
            Kind::Leaf(Atom::Token(name)) => Ok(vec![self.types.by_name[name]]),
            Kind::Leaf(Atom::Literal(literal)) => {
                Ok(vec![self.types.by_literal[literal.code_points]])
            }
            Kind::Choice(_) | Kind::Sequence([_]) => Ok(parts.concat()),
            _ => Err(self.files.error(element.place(), "`~` takes only single tokens")),
        })
    }
}

/// The terminals that the lexer can hand to the parser, sorted.
fn visible_terminals(lexer: &LexerRules) -> Vec<Terminal> {
    let in_modes = lexer.modes.iter().flat_map(|mode| &mode.rules).map(|&rule| &lexer.rules[rule]);
    let outcomes = in_modes
        .filter(|rule| rule.channel.is_none_or(|channel| channel == 0))
        .flat_map(|rule| &rule.outcomes);
    let mut terminals: Vec<_> = outcomes
        .filter_map(|outcome| match outcome {
            Outcome::Token(terminal) => Some(*terminal),
            _ => None,
        })
        .collect();
    terminals.sort_unstable();
    terminals.dedup();
    terminals
}

/// The file and offset of each `EOF` that something can follow, whichever rule is the start.
fn inner_ends(analysis: &Analysis<'_, '_>) -> HashSet<(usize, usize)> {
    let uses: Vec<_> = (0..analysis.rules.len()).map(|rule| analysis.uses(rule)).collect();
    let mut can_be_followed = vec![false; uses.len()];
    let mut pending: Vec<_> = uses.iter().flatten().filter(|it| !it.is_last).collect();
    let mut ends = HashSet::new();
    while let Some(one_use) = pending.pop() {
        match one_use.called {
            None => _ = ends.insert((one_use.place.file, one_use.place.start)),
            Some(rule) if !std::mem::replace(&mut can_be_followed[rule], true) => {
                pending.extend(&uses[rule])
            }
            Some(_) => {}
        }
    }
    ends
}
