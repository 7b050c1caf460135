//! A grammar as code for a top-down search, with its FIRST and FOLLOW sets.
//!
//! A *decision* is a place at which the search has several ways on, which are called *options*.
//! Each nonterminal is a decision among its rules. A nonterminal with rounds has a second one, which
//! follows each of its rules: another round, or leave. So `L → a | L b` is compiled as
//!
//! ```text
//! L:   Token a, Emit (L → a), Loop L'
//! L':  Token b, Emit (L → L b), Loop L'   |   Return
//! ```
//!
//! Read as a grammar, with decisions for nonterminals, this has no left recursion.

use aglr_grammar::bits::{BitMatrix, or_into, set_bit};
use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::lexer_rules::LexerRules;
use aglr_grammar::{Grammar, Rule, RuleId, SearchOrder, Symbol};

/// An index into [`Program::code`].
pub(super) type Address = u32;
/// A decision's number. That of a nonterminal is the nonterminal's index.
pub(super) type Decision = u32;

/// The code that calls the start symbol and then wants the end of the input.
pub(super) const ENTRY: Address = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    /// Reads a token of the terminal with this index.
    Token(u32),
    /// Matches the end of the input, and stays there.
    EndOfInput,
    Call(Decision),
    /// Writes a rule's node, over all that was read since the call.
    Emit(RuleId),
    /// Goes on with an option of this decision, within the same call.
    Loop(Decision),
    Return,
    /// `Emit` and then `Return`.
    Reduce(RuleId),
    Accept,
}

#[derive(Debug)]
pub(super) struct Program {
    pub(super) code: Vec<Op>,
    /// The options of each decision, in the order in which they are tried.
    pub(super) options: Lists<Address>,
    pub(super) nonterminals: usize,
    /// The column of the end of the input in sets of terminals. It comes after all others.
    pub(super) end: u32,
    pub(super) nullable: Vec<bool>,
    pub(super) first: BitMatrix,
    pub(super) follow: BitMatrix,
}

impl Program {
    /// Returns `None` if the search could go round in circles without reading a token.
    pub(super) fn new(grammar: &Grammar, order: &SearchOrder) -> Option<Self> {
        let mut program = Program::compile(grammar, order);
        let stays_put = program.derive_nothing(true);
        let corners = program.left_corners(&stays_put);
        if Components::of(&corners).iter().any(|cycle| Components::is_cyclic(cycle, &corners)) {
            return None;
        }
        program.nullable = program.derive_nothing(false);
        program.first = program.first_sets();
        program.follow = program.follow_sets(grammar.start().index());
        Some(program)
    }

    /// What an option reads and calls, from an address on.
    pub(super) fn symbols(&self, address: Address) -> impl Iterator<Item = Op> + Clone {
        let code = &self.code[address as usize..];
        let is_last = |op: &Op| matches!(op, Op::Loop(_) | Op::Return | Op::Reduce(_));
        let length = code.iter().position(is_last).map_or(code.len(), |last| last + 1);
        let is_symbol = |op: &Op| !matches!(op, Op::Emit(_) | Op::Return | Op::Reduce(_));
        code[..length].iter().copied().filter(is_symbol)
    }

    /// The column of what an operation reads, if it reads by itself.
    pub(super) fn column(&self, op: Op) -> Option<usize> {
        match op {
            Op::Token(terminal) => Some(terminal as usize),
            Op::EndOfInput => Some(self.end as usize),
            _ => None,
        }
    }

    pub(super) fn is_nullable(&self, op: Op) -> bool {
        op.decision().is_some_and(|decision| self.nullable[decision])
    }

    pub(super) fn add_first(&self, op: Op, row: &mut [u64]) {
        match op.decision() {
            Some(decision) => or_into(row, self.first.row(decision)),
            None => _ = self.column(op).map(|column| set_bit(row, column)),
        }
    }

    /// The number of words in a set of terminals.
    pub(super) fn width(&self) -> usize {
        (self.end as usize + 1).div_ceil(64)
    }

    fn compile(grammar: &Grammar, order: &SearchOrder) -> Self {
        let end_terminal = grammar.extension::<LexerRules>().and_then(|rules| rules.end_terminal);
        let mut is_listed = vec![false; grammar.rules().len()];
        order.rounds.iter().for_each(|rule| is_listed[rule.index()] = true);
        let mut is_lazy = vec![false; grammar.nonterminals().len()];
        order.lazy.iter().for_each(|symbol| is_lazy[symbol.index()] = true);
        let is_round = |rule: &Rule<'_>| match rule.rhs().first() {
            Some(&Symbol::Nonterminal(first)) => {
                first == rule.lhs() || is_listed[rule.id().index()]
            }
            _ => false,
        };

        let mut code = vec![Op::Call(grammar.start().index() as Decision), Op::Accept];
        let mut options = Lists::default();
        let mut loops: Vec<Vec<Address>> = Vec::new();
        for lhs in grammar.nonterminals() {
            let has_rounds = grammar.rules_of(lhs).any(|rule| is_round(&rule));
            let own_loop = (is_lazy.len() + loops.len()) as Decision;
            let mut add = |rule: Rule<'_>| {
                let address = code.len() as Address;
                let symbols = &rule.rhs()[usize::from(is_round(&rule))..];
                code.extend(symbols.iter().map(|&symbol| match symbol {
                    Symbol::Terminal(terminal) if Some(terminal) == end_terminal => Op::EndOfInput,
                    Symbol::Terminal(terminal) => Op::Token(terminal.index() as u32),
                    Symbol::Nonterminal(called) => Op::Call(called.index() as Decision),
                }));
                if has_rounds {
                    code.extend([Op::Emit(rule.id()), Op::Loop(own_loop)]);
                } else {
                    code.push(Op::Reduce(rule.id()));
                }
                address
            };
            options.push(grammar.rules_of(lhs).filter(|rule| !is_round(rule)).map(&mut add));
            if has_rounds {
                let mut ways: Vec<_> = grammar.rules_of(lhs).filter(is_round).map(add).collect();
                ways.insert(
                    if is_lazy[lhs.index()] { 0 } else { ways.len() },
                    code.len() as Address,
                );
                code.push(Op::Return);
                loops.push(ways);
            }
        }
        loops.into_iter().for_each(|ways| options.push(ways));
        Program {
            code,
            options,
            nonterminals: is_lazy.len(),
            end: grammar.terminals().len() as u32,
            nullable: Vec::new(),
            first: BitMatrix::default(),
            follow: BitMatrix::default(),
        }
    }

    /// Every option, with its decision.
    fn all_options(&self) -> impl Iterator<Item = (usize, Address)> + Clone {
        let of =
            |decision| self.options.get(decision).iter().map(move |&address| (decision, address));
        (0..self.options.len()).flat_map(of)
    }

    /// Which decisions can succeed without reading a token, perhaps by matching the end.
    fn derive_nothing(&self, allow_end: bool) -> Vec<bool> {
        let is_silent = |op: Op| op.decision().is_some() || (allow_end && op == Op::EndOfInput);
        let silent: Vec<_> =
            self.all_options().filter(|&(_, at)| self.symbols(at).all(is_silent)).collect();
        let calls = |option: usize| self.symbols(silent[option].1).filter_map(Op::decision);
        // For each option without tokens, how many of its calls are not yet known to succeed.
        let mut open: Vec<usize> = (0..silent.len()).map(|option| calls(option).count()).collect();
        let uses =
            (0..silent.len()).flat_map(|option| calls(option).map(move |called| (called, option)));
        let uses = Lists::group(self.options.len(), uses);
        let mut found = vec![false; self.options.len()];
        let mut ready: Vec<usize> = (0..silent.len()).filter(|&option| open[option] == 0).collect();
        while let Some(option) = ready.pop() {
            let (decision, _) = silent[option];
            if std::mem::replace(&mut found[decision], true) {
                continue;
            }
            for &user in uses.get(decision) {
                open[user] -= 1;
                ready.extend((open[user] == 0).then_some(user));
            }
        }
        found
    }

    /// From each decision to those that it can reach without reading a token.
    fn left_corners(&self, passes: &[bool]) -> Lists<u32> {
        let mut edges = Vec::new();
        for (decision, address) in self.all_options() {
            for op in self.symbols(address).filter(|&op| op != Op::EndOfInput) {
                let Some(called) = op.decision() else { break };
                edges.push((decision, called as u32));
                if !passes[called] {
                    break;
                }
            }
        }
        Lists::group(self.options.len(), edges.into_iter())
    }

    fn first_sets(&self) -> BitMatrix {
        let mut first = BitMatrix::new(self.options.len(), self.end as usize + 1);
        for (decision, address) in self.all_options() {
            let solid = self.symbols(address).find(|&op| !self.is_nullable(op));
            if let Some(column) = solid.and_then(|op| self.column(op)) {
                set_bit(first.row_mut(decision), column);
            }
        }
        first.close(&self.left_corners(&self.nullable));
        first
    }

    fn follow_sets(&self, start: usize) -> BitMatrix {
        let mut follow = BitMatrix::new(self.options.len(), self.end as usize + 1);
        set_bit(follow.row_mut(start), self.end as usize);
        let mut inherits = Vec::new();
        let mut symbols = Vec::new();
        // FIRST of the rest of the option, which is walked from its end.
        let mut after = vec![0; self.width()];
        for (decision, address) in self.all_options() {
            symbols.extend(self.symbols(address));
            after.fill(0);
            let mut rest_is_nullable = true;
            while let Some(op) = symbols.pop() {
                if let Some(called) = op.decision() {
                    or_into(follow.row_mut(called), &after);
                    inherits.extend(rest_is_nullable.then_some((called, decision as u32)));
                }
                if !self.is_nullable(op) {
                    after.fill(0);
                    rest_is_nullable = false;
                }
                self.add_first(op, &mut after);
            }
        }
        follow.close(&Lists::group(self.options.len(), inherits.into_iter()));
        follow
    }
}

impl Op {
    /// The decision that the operation enters.
    pub(super) fn decision(self) -> Option<usize> {
        match self {
            Op::Call(decision) | Op::Loop(decision) => Some(decision as usize),
            _ => None,
        }
    }
}
