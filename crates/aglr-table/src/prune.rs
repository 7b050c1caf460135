//! Removing actions: by precedence as Bison does, and by resolving what is left.
//!
//! With `%left '+'` and then `%left '*'`, the state of `E -> E '+' E •` loses its shift of `+`, as
//! the levels are equal and the token is left-associative, and loses its reduction before `*`.

use std::cmp::Reverse;

use aglr_grammar::backbone::{Class, Sym};
use aglr_grammar::bits::{has_bit, ones, set_bit};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Associativity, Budget, Grammar, LimitError, Precedence};

use crate::draft::Draft;
use crate::intern::Rows;
use crate::states::{Reduction, StateId, States};
use crate::transitions::Transitions;

impl Draft {
    /// Settles shift/reduce conflicts by precedence, and drops the states that this cuts off.
    pub(crate) fn apply_precedence(&mut self, budget: &Budget) -> Result<(), LimitError> {
        let grammar = self.shape.grammar.clone();
        if !grammar.has_precedence() {
            return Ok(());
        }
        let backbone = grammar.backbone();
        let mut transitions = Transitions::default();
        let mut reductions = Lists::default();
        let mut overruled = Vec::new();
        for state in self.shape.transitions.states() {
            let mut shifts = self.rows.blank();
            let shifted = self.shape.transitions.shifts(backbone, state);
            shifted.for_each(|class| _ = set_bit(&mut shifts, class));
            let mut own = self.reductions.get(state.index()).to_vec();
            overruled.push(settle(&grammar, &mut self.rows, &mut shifts, &mut own));
            let stays =
                |sym: Sym| backbone.as_class(sym).is_none_or(|c| has_bit(&shifts, c.index()));
            let old = self.shape.transitions.of(state);
            transitions.push(old.iter().copied().filter(|&(sym, _)| stays(sym)));
            self.shape.pruned |= transitions.of(state).len() < old.len()
                || own != self.reductions.get(state.index());
            reductions.push(own);
            budget.check(self.shape.transitions.bytes() + transitions.bytes())?;
        }
        self.keep_reachable(&transitions, &reductions, &overruled);
        Ok(())
    }

    /// Makes these the table's actions, and numbers again the states that the start still reaches.
    fn keep_reachable(
        &mut self,
        transitions: &Transitions,
        reductions: &Lists<Reduction>,
        overruled: &[usize],
    ) {
        let mut reached = vec![0; transitions.len().div_ceil(64)];
        set_bit(&mut reached, StateId::START.index());
        let mut pending = vec![StateId::START];
        while let Some(state) = pending.pop() {
            let targets = transitions.of(state).iter().map(|&(_, target)| target);
            pending.extend(targets.filter(|target| set_bit(&mut reached, target.index())));
        }
        let mut renamed = vec![StateId::START; transitions.len()];
        ones(&reached).enumerate().for_each(|(new, old)| renamed[old] = StateId::new(new));

        let shape = &mut self.shape;
        shape.core_of = ones(&reached).map(|old| shape.core_of[old]).collect();
        shape.overruled = ones(&reached).map(|old| overruled[old]).sum();
        shape.transitions = Transitions::default();
        self.reductions = Lists::default();
        for old in ones(&reached) {
            let out = transitions.of(StateId::new(old)).iter();
            shape.transitions.push(out.map(|&(sym, target)| (sym, renamed[target.index()])));
            self.reductions.push(reductions.get(old).iter().copied());
        }
    }
}

/// The same states with at most one action in each cell.
pub(crate) fn resolve(grammar: &Grammar, open: &States) -> States {
    let mut resolved = States::new(open.rows.clone());
    let mut taken = open.rows.builder();
    for state in open.ids() {
        open.consumed(state, &mut taken);
        let mut reductions = open.reductions(state).to_vec();
        let mut proper: Vec<_> = reductions.iter_mut().filter(|r| !r.nulled).collect();
        proper.sort_by_key(|reduction| preference(grammar, reduction));
        for reduction in proper {
            let ahead = open.rows.get(reduction.ahead);
            if ahead.count_in(taken.row()) > 0 {
                let mut row = open.rows.bits(reduction.ahead);
                remove(&mut row, taken.row());
                reduction.ahead = resolved.rows.intern_bits(&row);
            }
            taken.union(ahead);
        }
        drop_idle(&resolved.rows, &mut reductions);
        resolved.push(open.shifts(state), &reductions);
    }
    resolved
}

/// A key that is least for the reduction that wins a reduce/reduce conflict.
pub(crate) fn preference(grammar: &Grammar, reduction: &Reduction) -> impl Ord + use<> {
    let rule = grammar.backbone().rule(reduction.item);
    (Reverse(grammar.rule(rule).info().priority), rule)
}

/// Applies precedence in one state. Returns the reduce/reduce conflicts that `%nonassoc` hid.
///
/// The order matters: a shift that one rule has beaten is no longer there to beat a later rule.
fn settle(
    grammar: &Grammar,
    rows: &mut Rows,
    shifts: &mut [u64],
    reductions: &mut Vec<Reduction>,
) -> usize {
    let backbone = grammar.backbone();
    let mut proper: Vec<_> = reductions.iter_mut().filter(|r| !r.nulled).collect();
    proper.sort_by_key(|reduction| backbone.rule(reduction.item));
    let mut errors = Vec::new();
    for reduction in &mut proper {
        let Some(level) = grammar.rule(backbone.rule(reduction.item)).info().precedence else {
            continue;
        };
        let mut ahead = rows.bits(reduction.ahead);
        let contested: Vec<u64> = ahead.iter().zip(&*shifts).map(|(a, b)| a & b).collect();
        for class in ones(&contested) {
            let token = grammar.terminal_info(backbone.members(Class::new(class))[0]);
            let Some(token) = token.precedence else { continue };
            let Survivors { shift, reduce } = survivors(level, token);
            if !shift {
                clear_bit(shifts, class);
            }
            if !reduce {
                clear_bit(&mut ahead, class);
            }
            errors.extend((!shift && !reduce).then_some(class));
        }
        reduction.ahead = rows.intern_bits(&ahead);
    }
    // The token is an error in this state, even for the rules that had no say.
    let mut overruled = 0;
    for class in errors {
        let mut losers = 0usize;
        for reduction in &mut proper {
            let mut ahead = rows.bits(reduction.ahead);
            losers += usize::from(has_bit(&ahead, class));
            clear_bit(&mut ahead, class);
            reduction.ahead = rows.intern_bits(&ahead);
        }
        overruled += losers.saturating_sub(1);
    }
    drop_idle(rows, reductions);
    overruled
}

/// Which actions of a shift/reduce conflict stay.
struct Survivors {
    shift: bool,
    reduce: bool,
}

fn survivors(rule_level: u32, token: Precedence) -> Survivors {
    if token.level != rule_level {
        return Survivors { shift: token.level > rule_level, reduce: token.level < rule_level };
    }
    match token.associativity {
        Associativity::Left => Survivors { shift: false, reduce: true },
        Associativity::Right => Survivors { shift: true, reduce: false },
        Associativity::Neither => Survivors { shift: false, reduce: false },
        Associativity::Unspecified => Survivors { shift: true, reduce: true },
    }
}

/// Drops reductions without look-ahead, which an engine that cannot look ahead would still make.
fn drop_idle(rows: &Rows, reductions: &mut Vec<Reduction>) {
    reductions.retain(|reduction| !rows.get(reduction.ahead).is_empty());
}

fn clear_bit(row: &mut [u64], index: usize) {
    row[index / 64] &= !(1 << (index % 64));
}

fn remove(row: &mut [u64], unwanted: &[u64]) {
    row.iter_mut().zip(unwanted).for_each(|(word, unwanted)| *word &= !unwanted);
}
