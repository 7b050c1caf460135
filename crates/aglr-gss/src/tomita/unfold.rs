//! From the packed forest to the binarised graph.
//!
//! A node's families are sorted, and those that begin alike share their first children. Unless the
//! table is pruned, every node that the root reaches has all derivations of its nonterminal and
//! span, so any one of them serves for all, and so does any tail of a rule over one span.

use std::ops::Range;

use aglr_forest::derivation::StepKind;
use aglr_forest::engine::bytes_of;
use aglr_forest::graph::Unfolder;
use aglr_forest::{Graph, NodeKind};
use aglr_grammar::{Budget, Limit, LimitError, Nonterminal, RuleId, Symbol};
use aglr_input::Token;
use hashbrown::HashMap;

use super::forest::{Content, Label, MAX_INDEX, NONE, Parses, Root, referent};

struct Unfolding<'a> {
    parses: &'a Parses,
    /// For each step, the position at which it ends.
    ends: Vec<u32>,
    /// What each handle is.
    drafts: Vec<Draft>,
    /// The handle of each label, or `NONE` until it is reached.
    handle_of: Vec<u32>,
    /// The handle of each nonterminal with its start and end.
    symbols: HashMap<(Nonterminal, u32, u32), u32>,
    tails: HashMap<TailKey, u32>,
    rows: Vec<Row>,
    /// The handles of the rows' children.
    children: Vec<u32>,
}

/// The symbols of a rule after those up to `dot`, over a span.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct TailKey {
    rule: RuleId,
    dot: u32,
    from: u32,
    to: u32,
}

/// A node of the graph that has a handle and is yet to be described.
#[derive(Clone, Copy)]
struct Draft {
    kind: Kind,
    from: u32,
    to: u32,
}

#[derive(Clone, Copy)]
enum Kind {
    /// The choice between the ends of a lattice.
    Roots,
    End(u32),
    Node(Label, Symbol),
    Step(u32, Symbol),
    /// The children from `dot` on of some rows that agree before it.
    Tail {
        first_row: u32,
        end_row: u32,
        dot: u32,
    },
}

/// A family with all its children.
#[derive(Clone, Copy)]
struct Row {
    rule: RuleId,
    start: u32,
    len: u32,
}

pub(super) fn unfold(parses: &Parses, budget: &Budget) -> Result<Graph, LimitError> {
    let mut this = Unfolding::new(parses);
    let root = match parses.roots[..] {
        [Root { label: root, end }] if end.log_weight == 0.0 => {
            this.node(root, parses.grammar.start().into())
        }
        _ => this.push(Kind::Roots, 0, parses.roots.iter().fold(0, |to, root| to.max(root.end.at))),
    };
    let mut out = Unfolder::new(root, budget);
    while let Some(handle) = out.next(|| this.bytes())? {
        this.describe(this.drafts[handle as usize], &mut out);
        if this.children.len().max(this.drafts.len()) > MAX_INDEX {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
    }
    drop(this);
    Ok(out.finish())
}

impl<'a> Unfolding<'a> {
    fn new(parses: &'a Parses) -> Self {
        let ends = parses.steps.iter().scan(0, |position, step| {
            *position += u32::from(matches!(step.kind(), StepKind::Token(_)));
            Some(*position)
        });
        Unfolding {
            parses,
            ends: ends.collect(),
            drafts: Vec::new(),
            handle_of: vec![NONE; parses.forest.nodes.len()],
            symbols: HashMap::new(),
            tails: HashMap::new(),
            rows: Vec::new(),
            children: Vec::new(),
        }
    }

    fn describe(&mut self, Draft { kind, from, to }: Draft, out: &mut Unfolder<'_>) {
        let Parses { grammar, forest, roots, steps, .. } = self.parses;
        let first_row = self.rows.len();
        let first_child = self.children.len();
        let (content, symbol) = match kind {
            Kind::Node(label, symbol) => (forest.nodes[label as usize].content(), symbol),
            Kind::Step(step, symbol) => (Content::Flat(step), symbol),
            Kind::End(index) => return out.end(roots[index as usize].end),
            Kind::Tail { first_row, end_row, dot } => {
                out.node(NodeKind::Part, from, to);
                return self.add_families(first_row as usize..end_row as usize, dot, to, out);
            }
            Kind::Roots => {
                out.node(NodeKind::Part, from, to);
                for (&Root { label: root, end }, index) in roots.iter().zip(0..) {
                    let root = self.node(root, grammar.start().into());
                    out.family(None, Some(root), Some(self.push(Kind::End(index), end.at, end.at)));
                }
                return;
            }
        };
        match content {
            Content::Token(index) => return out.token(forest.tokens[index as usize]),
            Content::Families(first) => self.packed_rows(first),
            Content::Flat(step) => match steps[step as usize].kind() {
                StepKind::Rule(rule) => self.flat_row(step, rule, from),
                StepKind::Token(span) => {
                    return out.token(Token::new(symbol.terminal(), from, to, span));
                }
            },
        }
        let lhs = symbol.nonterminal().expect("only a nonterminal has families");
        out.node(NodeKind::Symbol(lhs), from, to);
        out.charge(self.children.len() - first_child);
        self.add_families(first_row..self.rows.len(), 0, to, out);
    }

    /// Lists a node's families, sorted by rule and then by where their children end.
    fn packed_rows(&mut self, first: u32) {
        let Parses { grammar, forest, .. } = self.parses;
        let first_row = self.rows.len();
        for (rule, labels) in forest.families(first).map(|family| forest.family(grammar, family)) {
            let start = self.children.len() as u32;
            for (&label, &symbol) in labels.iter().zip(grammar.rule(rule).rhs()) {
                let child = self.node(label, symbol);
                self.children.push(child);
            }
            self.rows.push(Row { rule, start, len: labels.len() as u32 });
        }
        let children = |row: &Row| {
            let handles = &self.children[row.start as usize..][..row.len as usize];
            handles.iter().map(|&handle| (self.drafts[handle as usize].to, handle))
        };
        self.rows[first_row..].sort_unstable_by(|a, b| {
            a.rule.cmp(&b.rule).then_with(|| children(a).cmp(children(b)))
        });
    }

    /// Lists the one family of a step. Its children are found from the last to the first.
    fn flat_row(&mut self, step: u32, rule: RuleId, from: u32) {
        let steps = &self.parses.steps;
        let rhs = self.parses.grammar.rule(rule).rhs();
        let start = self.children.len();
        let mut end = step as usize;
        self.children.resize(start + rhs.len(), NONE);
        for (place, &symbol) in rhs.iter().enumerate().rev() {
            let last = end - 1;
            end -= steps[last].size();
            let from = if place == 0 { from } else { self.ends[end - 1] };
            self.children[start + place] = self.step(last as u32, symbol, from);
        }
        self.rows.push(Row { rule, start: start as u32, len: rhs.len() as u32 });
    }

    /// Gives the current node the children from `dot` on of each row.
    fn add_families(&mut self, mut rows: Range<usize>, dot: u32, to: u32, out: &mut Unfolder<'_>) {
        let ambiguous = rows.len() > 1;
        while let Some(index) = rows.next() {
            let row = self.rows[index];
            let rule = (dot == 0).then_some(row.rule);
            match self.children[(row.start + dot) as usize..(row.start + row.len) as usize] {
                [] => out.family(rule, None, None),
                [only] => out.family(rule, None, Some(only)),
                [left, right] => out.family(rule, Some(left), Some(right)),
                [left, ..] => {
                    let alike = |other: &&Row| {
                        other.rule == row.rule
                            && self.children[(other.start + dot) as usize] == left
                    };
                    rows.start += self.rows[rows.clone()].iter().take_while(alike).count();
                    let first_row = index as u32;
                    let end_row = rows.start as u32;
                    let from = self.drafts[left as usize].to;
                    let fresh = self.drafts.len() as u32;
                    let tail = match ambiguous && !self.parses.pruned {
                        true => *self
                            .tails
                            .entry(TailKey { rule: row.rule, dot, from, to })
                            .or_insert(fresh),
                        false => fresh,
                    };
                    if tail == fresh {
                        self.push(Kind::Tail { first_row, end_row, dot: dot + 1 }, from, to);
                    }
                    out.family(rule, Some(left), Some(tail));
                }
            }
        }
    }

    fn node(&mut self, label: Label, symbol: Symbol) -> u32 {
        if self.handle_of[label as usize] == NONE {
            let node = self.parses.forest.nodes[label as usize];
            self.handle_of[label as usize] = match node.content() {
                Content::Flat(step) => self.step(step, symbol, node.from),
                _ => self.shared(Kind::Node(label, symbol), symbol, node.from, node.to),
            };
        }
        self.handle_of[label as usize]
    }

    fn step(&mut self, step: u32, symbol: Symbol, from: u32) -> u32 {
        let kind = Kind::Step(step, symbol);
        let to = self.ends[step as usize];
        match referent(self.parses.steps[step as usize]) {
            Some(label) => self.node(label, symbol),
            // Every parse has the flat subtrees, so one that covers some input has no equal.
            None if from < to => self.push(kind, from, to),
            None => self.shared(kind, symbol, from, to),
        }
    }

    /// The handle of a symbol over a span, which is `kind` unless an equal one was met before.
    fn shared(&mut self, kind: Kind, symbol: Symbol, from: u32, to: u32) -> u32 {
        let fresh = self.drafts.len() as u32;
        let handle = match symbol.nonterminal().filter(|_| !self.parses.pruned) {
            Some(lhs) => *self.symbols.entry((lhs, from, to)).or_insert(fresh),
            None => fresh,
        };
        if handle == fresh { self.push(kind, from, to) } else { handle }
    }

    fn push(&mut self, kind: Kind, from: u32, to: u32) -> u32 {
        self.drafts.push(Draft { kind, from, to });
        self.drafts.len() as u32 - 1
    }

    fn bytes(&self) -> usize {
        let lists = bytes_of(&self.drafts) + bytes_of(&self.rows) + bytes_of(&self.children);
        let tables = self.symbols.allocation_size() + self.tails.allocation_size();
        self.parses.held_bytes() + bytes_of(&self.ends) + bytes_of(&self.handle_of) + lists + tables
    }
}
