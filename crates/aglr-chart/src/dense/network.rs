//! The grammar as binary steps over spans that are not empty.
//!
//! A *state* is a symbol, or a proper prefix of right sides, which is shared among all left sides.
//! A *production* makes a state of at most two others. `NP -> Det Adj N` has two: `Det` and `Adj`
//! make the prefix `Det Adj`, and that and `N` make `NP`.
//!
//! Invariant: the states of a production cover at least one token each. A nullable symbol that
//! covers none is a constant factor, so there is a production for each way to leave such symbols
//! out. If `Adj` is nullable, `Det` and `N` also make `NP`, with the weight of an empty `Adj`.

use std::sync::OnceLock;

use aglr_grammar::backbone::{Backbone, Class, Item, Sym};
use aglr_grammar::bits::set_bit;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Nonterminal, RuleId, id_type};
use aglr_input::Token;
use hashbrown::HashMap;

/// A run of nullable symbols has cubically many pieces in its productions. A grammar is declined
/// if it has more pieces than this, and than [`PIECES_PER_ITEM`] for each dotted rule.
const SPARE_PIECES: usize = 1 << 16;
const PIECES_PER_ITEM: usize = 32;

id_type!(
    /// The backbone's symbols come first, under their own indices, then the prefixes.
    pub(crate) State
);

impl From<Sym> for State {
    #[inline]
    fn from(sym: Sym) -> State {
        State::new(sym.index())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Production {
    pub(super) target: State,
    /// Without it, the production derives the empty string.
    pub(super) left: Option<State>,
    /// Without it, the production is a *unit*: its target has the span of its left state.
    pub(super) right: Option<State>,
    /// The rule that it completes, unless its target is a prefix.
    pub(super) rule: Option<RuleId>,
}

/// One child of a production.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Left,
    Right,
    Empty(Nonterminal),
}

/// What binary productions with the same right state and target have in common. Their left states
/// are summed first, and only the sum is multiplied by the spans of the right state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    pub(super) kind: StepKind,
    pub(super) over: State,
    pub(super) target: State,
}

/// When a step is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum StepKind {
    /// Over a nonterminal to a nonterminal, which longer spans with the same end may need.
    Complete,
    /// Over a nonterminal to a prefix, which nothing needs before the next position.
    Extend,
    /// Over a token.
    Scan,
}

/// A binary production as its left state sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) production: u32,
    pub(super) step: u32,
    pub(super) over: State,
    pub(super) target: State,
}

#[derive(Debug)]
pub(super) struct Network {
    pub(super) grammar: Grammar,
    pub(super) nonterminals: usize,
    pub(super) states: usize,
    pub(super) productions: Vec<Production>,
    /// For each production, its children from left to right.
    pub(super) pieces: Lists<Piece>,
    /// Sorted, so those that complete come first.
    pub(super) steps: Vec<Step>,
    pub(super) arcs_from: Lists<Arc>,
    pub(super) steps_to: Lists<u32>,
    /// The unit productions by their left symbol, and the empty and unit ones by their target.
    pub(super) units_from: Lists<u32>,
    pub(super) units_to: Lists<u32>,
    pub(super) empty_to: Lists<u32>,
    /// By class. An input has few of a large grammar's classes, so these are found on first use.
    neighbours: Vec<OnceLock<Neighbours>>,
}

/// What a token of one class allows on either side of the position before it, as bit rows.
#[derive(Debug)]
pub(super) struct Neighbours {
    /// The symbols that can begin with the token.
    pub(super) begins: Vec<u64>,
    /// The nonterminals that it can follow.
    pub(super) follows: Vec<u64>,
}

#[derive(Default)]
struct Draft {
    states: usize,
    prefixes: HashMap<(State, Sym), State>,
    productions: Vec<Production>,
    pieces: Lists<Piece>,
    pieces_left: usize,
}

impl Network {
    /// Compiles a grammar, unless its nullable symbols make the network too large.
    pub(super) fn new(grammar: &Grammar) -> Option<Self> {
        let backbone = grammar.backbone();
        let symbols = backbone.sym_count();
        let nonterminals = backbone.nonterminal_count();
        let pieces_left = SPARE_PIECES + PIECES_PER_ITEM * backbone.item_count();
        let mut draft = Draft { states: symbols, pieces_left, ..Draft::default() };
        let mut rhs = Vec::new();
        for item in backbone.rules() {
            rhs.clear();
            rhs.extend(backbone.rest(item));
            draft.add_rule(backbone, item, &rhs)?;
        }
        let Draft { states, productions, pieces, .. } = draft;

        let step_of = |production: &Production| {
            let over = production.right?;
            let kind = if over.index() >= nonterminals {
                StepKind::Scan
            } else if production.rule.is_some() {
                StepKind::Complete
            } else {
                StepKind::Extend
            };
            Some(Step { kind, over, target: production.target })
        };
        let mut steps: Vec<Step> = productions.iter().filter_map(step_of).collect();
        steps.sort_unstable();
        steps.dedup();
        let numbered = productions.iter().zip(0u32..);
        let arcs = numbered.clone().filter_map(|(production, number)| {
            let step = steps.binary_search(&step_of(production)?).ok()? as u32;
            let Production { left, right, target, .. } = *production;
            Some((left?.index(), Arc { production: number, step, over: right?, target }))
        });
        let arcs: Vec<_> = arcs.collect();
        let steps_to = steps.iter().zip(0..).map(|(step, number)| (step.target.index(), number));
        let not_binary = numbered.filter(|(production, _)| production.right.is_none());
        let by_target =
            |(production, number): (&Production, u32)| (production.target.index(), number);
        let units = not_binary.clone().filter(|(production, _)| production.left.is_some());
        let empty = not_binary.clone().filter(|(production, _)| production.left.is_none());
        let by_left = not_binary.filter_map(|(unit, number)| Some((unit.left?.index(), number)));

        Some(Network {
            grammar: grammar.clone(),
            arcs_from: Lists::group(states, arcs.iter().copied()),
            steps_to: Lists::group(states, steps_to),
            units_from: Lists::group(symbols, by_left),
            units_to: Lists::group(symbols, units.map(by_target)),
            empty_to: Lists::group(nonterminals, empty.map(by_target)),
            nonterminals,
            states,
            productions,
            pieces,
            steps,
            neighbours: (0..backbone.class_count()).map(|_| OnceLock::new()).collect(),
        })
    }

    pub(super) fn neighbours(&self, class: Class) -> &Neighbours {
        self.neighbours[class.index()].get_or_init(|| {
            let backbone = self.grammar.backbone();
            let mut begins = vec![0; backbone.sym_count().div_ceil(64)];
            let mut follows = vec![0; self.nonterminals.div_ceil(64)];
            set_bit(&mut begins, backbone.class_sym(class).index());
            for lhs in self.grammar.nonterminals() {
                if backbone.first(lhs).contains(class.index()) {
                    set_bit(&mut begins, lhs.index());
                }
                if backbone.follow(lhs).contains(class.index()) {
                    set_bit(&mut follows, lhs.index());
                }
            }
            Neighbours { begins, follows }
        })
    }

    pub(super) fn start(&self) -> State {
        State::new(self.grammar.start().index())
    }

    #[inline]
    pub(super) fn is_nonterminal(&self, state: State) -> bool {
        state.index() < self.nonterminals
    }

    /// The class that a token is, if the grammar knows it.
    #[inline]
    pub(super) fn state_of(&self, token: &Token) -> Option<State> {
        let backbone = self.grammar.backbone();
        Some(backbone.class_sym(backbone.class_of(token.terminal?)).into())
    }

    /// The rule as written, if a unit production reads this token and has no other child. Words of
    /// one class share the production, but each has its own rule and weight.
    pub(super) fn lexical_rule(&self, production: u32, token: &Token) -> Option<RuleId> {
        let is_lexical = self.pieces.get(production as usize).len() == 1;
        let rule = self.productions[production as usize].rule.filter(|_| is_lexical)?;
        Some(self.grammar.backbone().lexical_rule(rule, token.terminal?))
    }

    /// The nonterminals that derive the empty string in a production.
    pub(super) fn empties(&self, production: usize) -> impl Iterator<Item = usize> + Clone {
        self.pieces.get(production).iter().filter_map(|piece| match piece {
            Piece::Empty(nonterminal) => Some(nonterminal.index()),
            Piece::Left | Piece::Right => None,
        })
    }
}

impl Draft {
    fn add_rule(&mut self, backbone: &Backbone, item: Item, rhs: &[Sym]) -> Option<()> {
        let lhs = State::from(Sym::from(backbone.lhs(item)));
        let completing =
            Production { target: lhs, left: None, right: None, rule: Some(backbone.rule(item)) };
        let is_nullable = |sym: &&Sym| backbone.nullable(**sym);
        // The first symbol that covers a token is at most at `leading`, the last at least at `trailing`.
        let leading = rhs.iter().take_while(is_nullable).count();
        let trailing =
            rhs.len().saturating_sub(1 + rhs.iter().rev().take_while(is_nullable).count());
        if leading == rhs.len() {
            self.add(completing, [rhs, &[], &[]])?;
        }
        // For each place so far, the state of the right side up to and including it.
        let mut prefixes: Vec<State> = Vec::with_capacity(rhs.len());
        for (place, &sym) in rhs.iter().enumerate() {
            let after = &rhs[place + 1..];
            if (trailing..=leading).contains(&place) {
                self.add(
                    Production { left: Some(sym.into()), ..completing },
                    [&rhs[..place], &[], after],
                )?;
            }
            let Some(&shorter) = prefixes.last() else {
                prefixes.push(sym.into());
                continue;
            };
            let mut new_prefix = None;
            if !after.is_empty() {
                prefixes.push(*self.prefixes.entry((shorter, sym)).or_insert_with(|| {
                    self.states += 1;
                    *new_prefix.insert(State::new(self.states - 1))
                }));
            }
            let nullable_before = rhs[1..place].iter().rev().take_while(is_nullable).count();
            for previous in place - 1 - nullable_before..place {
                // The previous symbol with tokens is either the first such, or ends a longer prefix.
                let alone = (previous <= leading).then(|| (rhs[previous].into(), &rhs[..previous]));
                let prefix = (previous > 0).then(|| (prefixes[previous], &rhs[..0]));
                let between = &rhs[previous + 1..place];
                for (left, before) in alone.into_iter().chain(prefix) {
                    let binary =
                        Production { left: Some(left), right: Some(sym.into()), ..completing };
                    if let Some(target) = new_prefix {
                        self.add(
                            Production { target, rule: None, ..binary },
                            [before, between, &[]],
                        )?;
                    }
                    if place >= trailing {
                        self.add(binary, [before, between, after])?;
                    }
                }
            }
        }
        Some(())
    }

    /// Adds a production, with the symbols that are empty before, between and after its states.
    fn add(&mut self, production: Production, [before, between, after]: [&[Sym]; 3]) -> Option<()> {
        let pieces = 2 + before.len() + between.len() + after.len();
        self.pieces_left = self.pieces_left.checked_sub(pieces)?;
        let empty = |sym: &Sym| Piece::Empty(Nonterminal::new(sym.index()));
        self.pieces.push(
            (before.iter().map(empty))
                .chain(production.left.map(|_| Piece::Left))
                .chain(between.iter().map(empty))
                .chain(production.right.map(|_| Piece::Right))
                .chain(after.iter().map(empty)),
        );
        self.productions.push(production);
        Some(())
    }
}
