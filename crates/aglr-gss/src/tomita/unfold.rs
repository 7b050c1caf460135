//! From the packed forest to the binarised graph.
//!
//! A node's families are sorted, and those that begin alike share their first children. Unless the
//! table is pruned, every node that the root reaches has all derivations of its nonterminal and
//! span, so any one of them serves for all, and so does any tail of a rule over one span.

use std::ops::Range;

use aglr_forest::derivation::StepKind;
use aglr_forest::engine::bytes_of;
use aglr_forest::{Graph, NodeKind};
use aglr_grammar::{Budget, Limit, LimitError, Nonterminal, RuleId, Symbol};
use aglr_input::Token;
use hashbrown::HashMap;

use super::forest::{Content, Label, MAX_INDEX, NONE, Parses, Root, referent};
use super::stretches::{Given, Output, Wanted};

struct Unfolding<'a> {
    parses: &'a Parses,
    output: Output<'a>,
    /// For each step, the position at which it ends.
    ends: Vec<u32>,
    /// The nodes met so far, which are known by their index here.
    drafts: Vec<Draft>,
    /// The draft of each label, or `NONE` until it is reached.
    draft_of: Vec<u32>,
    /// The draft of each nonterminal with its start and end.
    symbols: HashMap<(Nonterminal, u32, u32), u32>,
    tails: HashMap<TailKey, u32>,
    /// The memory of the store, and of the arrays here that do not grow.
    fixed_bytes: usize,
    rows: Vec<Row>,
    /// The drafts of the rows' children.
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

/// A node of the graph that has been met.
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
    /// A node of the stretches, with its handle there.
    Stored(u32),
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
    let mut this = Unfolding::new(parses, Output::new(parses.stretches.as_deref(), budget)?);
    let root = match parses.roots[..] {
        [Root { label, end }] if end.log_weight == 0.0 => {
            this.node(label, parses.grammar.start().into())
        }
        _ => this.push(Kind::Roots, 0, parses.roots.iter().fold(0, |to, root| to.max(root.end.at))),
    };
    this.output.root(this.handle(root));
    loop {
        let held = this.bytes();
        let draft = match this.output.next(|| held)? {
            Some(Wanted::Own(number)) => this.drafts[number as usize],
            Some(Wanted::Given(Given { label, lhs })) => {
                let node = parses.forest.nodes[label as usize];
                Draft { kind: Kind::Node(label, lhs.into()), from: node.from, to: node.to }
            }
            None => break,
        };
        this.describe(draft);
        if this.children.len().max(this.drafts.len()) > MAX_INDEX {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
    }
    // The drafts are dropped first, because memory peaks while the nodes are ordered.
    let output = { this }.output;
    Ok(output.finish())
}

impl<'a> Unfolding<'a> {
    fn new(parses: &'a Parses, output: Output<'a>) -> Self {
        let ends = parses.steps.iter().scan(0, |position, step| {
            *position += u32::from(matches!(step.kind(), StepKind::Token(_)));
            Some(*position)
        });
        Unfolding {
            parses,
            output,
            fixed_bytes: parses.held_bytes() + 4 * (parses.steps.len() + parses.forest.nodes.len()),
            ends: ends.collect(),
            drafts: Vec::new(),
            draft_of: vec![NONE; parses.forest.nodes.len()],
            symbols: HashMap::new(),
            tails: HashMap::new(),
            rows: Vec::new(),
            children: Vec::new(),
        }
    }

    fn describe(&mut self, Draft { kind, from, to }: Draft) {
        let Parses { grammar, forest, roots, steps, .. } = self.parses;
        let first_row = self.rows.len();
        let first_child = self.children.len();
        let (content, symbol) = match kind {
            Kind::Node(label, symbol) => (forest.nodes[label as usize].content(), symbol),
            Kind::Step(step, symbol) => (Content::Flat(step), symbol),
            Kind::Stored(_) => unreachable!("the stretches describe their own nodes"),
            Kind::End(index) => return self.output.out().end(roots[index as usize].end),
            Kind::Tail { first_row, end_row, dot } => {
                self.output.out().node(NodeKind::Part, from, to);
                return self.add_families(first_row as usize..end_row as usize, dot, to);
            }
            Kind::Roots => {
                self.output.out().node(NodeKind::Part, from, to);
                for (&Root { label: root, end }, index) in roots.iter().zip(0..) {
                    let root = self.node(root, grammar.start().into());
                    let end = self.push(Kind::End(index), end.at, end.at);
                    self.family(None, Some(root), Some(end));
                }
                return;
            }
        };
        match content {
            Content::Token(index) => return self.output.out().token(forest.tokens[index as usize]),
            Content::Families(first) => self.packed_rows(first),
            Content::Fact(_) => unreachable!("a fact is a stored node"),
            Content::Flat(step) => match steps[step as usize].kind() {
                StepKind::Rule(rule) => self.flat_row(step, rule, from),
                StepKind::Token(span) => {
                    return self.output.out().token(Token::new(symbol.terminal(), from, to, span));
                }
            },
        }
        let lhs = symbol.nonterminal().expect("only a nonterminal has families");
        self.output.out().node(NodeKind::Symbol(lhs), from, to);
        self.output.out().charge(self.children.len() - first_child);
        self.add_families(first_row..self.rows.len(), 0, to);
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
    fn add_families(&mut self, mut rows: Range<usize>, dot: u32, to: u32) {
        let ambiguous = rows.len() > 1;
        while let Some(index) = rows.next() {
            let row = self.rows[index];
            let rule = (dot == 0).then_some(row.rule);
            match self.children[(row.start + dot) as usize..(row.start + row.len) as usize] {
                [] => self.family(rule, None, None),
                [only] => self.family(rule, None, Some(only)),
                [left, right] => self.family(rule, Some(left), Some(right)),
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
                    self.family(rule, Some(left), Some(tail));
                }
            }
        }
    }

    fn node(&mut self, label: Label, symbol: Symbol) -> u32 {
        if self.draft_of[label as usize] == NONE {
            let node = self.parses.forest.nodes[label as usize];
            self.draft_of[label as usize] = match node.content() {
                Content::Fact(fact) => {
                    let kind = Kind::Stored(self.output.fact_handle(fact));
                    self.shared(kind, symbol, node.from, node.to)
                }
                // A stretch may have been given the subtree, and then has its node.
                Content::Flat(step) => match self.stored(symbol, node.from, node.to) {
                    Some(kind) => self.shared(kind, symbol, node.from, node.to),
                    None => self.step(step, symbol, node.from),
                },
                _ => self.shared(Kind::Node(label, symbol), symbol, node.from, node.to),
            };
        }
        self.draft_of[label as usize]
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

    /// The draft of a symbol over a span, which is `kind` unless an equal one was met before.
    fn shared(&mut self, kind: Kind, symbol: Symbol, from: u32, to: u32) -> u32 {
        let fresh = self.drafts.len() as u32;
        let handle = match symbol.nonterminal().filter(|_| !self.parses.pruned) {
            Some(lhs) => *self.symbols.entry((lhs, from, to)).or_insert(fresh),
            None => fresh,
        };
        if handle != fresh {
            return handle;
        }
        let kind = self.stored(symbol, from, to).unwrap_or(kind);
        self.push(kind, from, to)
    }

    #[inline]
    fn stored(&mut self, symbol: Symbol, from: u32, to: u32) -> Option<Kind> {
        self.output.find(symbol.nonterminal()?, from, to).map(Kind::Stored)
    }

    /// The handle in the output of the draft with this number.
    #[inline]
    fn handle(&self, draft: u32) -> u32 {
        match self.drafts[draft as usize].kind {
            Kind::Stored(handle) => handle,
            _ => self.output.own_handle(draft),
        }
    }

    /// Adds a family of drafts to the current node.
    #[inline]
    fn family(&mut self, rule: Option<RuleId>, left: Option<u32>, right: Option<u32>) {
        let [left, right] = [left, right].map(|child| child.map(|draft| self.handle(draft)));
        self.output.out().family(rule, left, right);
    }

    fn push(&mut self, kind: Kind, from: u32, to: u32) -> u32 {
        self.drafts.push(Draft { kind, from, to });
        self.drafts.len() as u32 - 1
    }

    fn bytes(&self) -> usize {
        let lists = bytes_of(&self.drafts) + bytes_of(&self.rows) + bytes_of(&self.children);
        let tables = self.symbols.allocation_size() + self.tails.allocation_size();
        self.fixed_bytes + lists + tables
    }
}
