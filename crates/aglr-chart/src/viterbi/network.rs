//! The grammar as a network of binary steps.
//!
//! A state is a symbol, or a proper prefix of right sides, shared among all left sides. An arc
//! leads from a state over a symbol to a longer prefix, or, with a rule's weight, to its left side.
//! All arcs with the same symbol and target are one step: the best of them is chosen first, and
//! only that one is combined with the symbol's spans.

use aglr_grammar::backbone::{Backbone, Item, Sym};
use aglr_grammar::bits::BitMatrix;
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, RuleId, id_type};
use aglr_input::Token;
use hashbrown::HashMap;

use super::NEVER;
use crate::cycles::component_numbers;

id_type!(
    /// The backbone's symbols come first, under their own indices, then the prefixes.
    pub(super) State
);

impl From<Sym> for State {
    #[inline]
    fn from(sym: Sym) -> State {
        State::new(sym.index())
    }
}

#[derive(Debug)]
pub(super) struct Network {
    pub(super) grammar: Grammar,
    pub(super) steps: Vec<Step>,
    /// By the state that they leave, and by step.
    pub(super) arcs_from: Lists<Arc>,
    pub(super) arcs_of: Lists<(State, Option<RuleId>)>,
    /// The steps by target.
    pub(super) steps_to: Lists<u32>,
    /// The rules with one symbol on the right, by that symbol and by left side.
    pub(super) unary_from: Lists<Unary>,
    pub(super) unary_to: Lists<Unary>,
    /// For each state, what a beam adds to its score before judging it: for a prefix, the best log
    /// weight of its rules.
    pub(super) outlook: Vec<f64>,
    /// For each nonterminal, the classes that can stand before it.
    pub(super) precede: BitMatrix,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Step {
    pub(super) over: State,
    pub(super) target: State,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) step: u32,
    pub(super) over: State,
    pub(super) log_weight: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Unary {
    pub(super) parent: State,
    pub(super) child: State,
    pub(super) rule: RuleId,
    pub(super) log_weight: f64,
}

#[derive(Default)]
struct Draft {
    prefixes: HashMap<(State, Sym), State>,
    step_numbers: HashMap<Step, u32>,
    steps: Vec<Step>,
    arcs: Vec<(State, Arc, Option<RuleId>)>,
    unary: Vec<Unary>,
    outlook: Vec<f64>,
}

impl Network {
    pub(super) fn new(grammar: &Grammar) -> Option<Self> {
        let backbone = grammar.backbone();
        let symbols = backbone.sym_count();
        let mut draft = Draft { outlook: vec![0.0; symbols], ..Draft::default() };
        for item in backbone.rules() {
            draft.add_rule(backbone, item, grammar.log_weights()[backbone.rule(item).index()])?;
        }
        let Draft { steps, arcs, unary, mut outlook, .. } = draft;
        let gains = |rule: &&Unary| {
            rule.log_weight > 0.0 && rule.child.index() < backbone.nonterminal_count()
        };
        if unary.iter().any(|rule| gains(&rule)) {
            let edges = unary.iter().map(|rule| (rule.parent.index(), rule.child.index() as u32));
            let component = component_numbers(&Lists::group(symbols, edges));
            let cyclic =
                |rule: &Unary| component[rule.parent.index()] == component[rule.child.index()];
            if unary.iter().filter(gains).any(cyclic) {
                return None;
            }
            // A child can now score below its parent, and no beam may take it from under it.
            unary.iter().for_each(|rule| outlook[rule.child.index()] = f64::INFINITY);
        }
        let arcs_from = arcs.iter().map(|&(from, arc, _)| (from.index(), arc));
        let arcs_of = arcs.iter().map(|&(from, arc, rule)| (arc.step as usize, (from, rule)));
        let steps_to = steps.iter().zip(0..).map(|(step, number)| (step.target.index(), number));
        Some(Network {
            grammar: grammar.clone(),
            precede: super::neighbours::precede(backbone),
            arcs_from: Lists::group(outlook.len(), arcs_from),
            arcs_of: Lists::group(steps.len(), arcs_of),
            steps_to: Lists::group(outlook.len(), steps_to),
            unary_from: Lists::group(symbols, unary.iter().map(|&rule| (rule.child.index(), rule))),
            unary_to: Lists::group(symbols, unary.iter().map(|&rule| (rule.parent.index(), rule))),
            steps,
            outlook,
        })
    }

    pub(super) fn state_count(&self) -> usize {
        self.outlook.len()
    }

    /// The class that a token is, if the grammar knows it.
    pub(super) fn state_of(&self, token: &Token) -> Option<State> {
        let backbone = self.grammar.backbone();
        Some(backbone.class_sym(backbone.class_of(token.terminal?)).into())
    }

    /// The rules as written that read just this token: each with its left side, and the score of
    /// rule and token together. Words of one class differ in these weights.
    pub(super) fn readings(&self, token: &Token) -> impl Iterator<Item = (State, RuleId, f64)> {
        let rules =
            self.state_of(token).map_or(&[][..], |class| self.unary_from.get(class.index()));
        rules.iter().filter_map(|unary| {
            let rule = self.grammar.backbone().lexical_rule(unary.rule, token.terminal?);
            Some((unary.parent, rule, token.log_weight + self.grammar.log_weights()[rule.index()]))
        })
    }
}

impl Draft {
    /// Fails on an empty rule.
    fn add_rule(&mut self, backbone: &Backbone, item: Item, log_weight: f64) -> Option<()> {
        let (parent, rule) = (Sym::from(backbone.lhs(item)).into(), backbone.rule(item));
        let mut state = State::from(backbone.next(item)?);
        let mut rest = backbone.rest(item.advance(1)).peekable();
        if rest.peek().is_none() {
            self.unary.push(Unary { parent, child: state, rule, log_weight });
        }
        while let Some(sym) = rest.next() {
            if rest.peek().is_none() {
                self.add_arc(
                    state,
                    Step { over: sym.into(), target: parent },
                    Some(rule),
                    log_weight,
                );
                break;
            }
            let fresh = State::new(self.outlook.len());
            let target = *self.prefixes.entry((state, sym)).or_insert(fresh);
            if target == fresh {
                self.outlook.push(NEVER);
                self.add_arc(state, Step { over: sym.into(), target }, None, 0.0);
            }
            self.outlook[target.index()] = self.outlook[target.index()].max(log_weight);
            state = target;
        }
        Some(())
    }

    fn add_arc(&mut self, from: State, step: Step, rule: Option<RuleId>, log_weight: f64) {
        let number = *self.step_numbers.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() as u32 - 1
        });
        self.arcs.push((from, Arc { step: number, over: step.over, log_weight }, rule));
    }
}
