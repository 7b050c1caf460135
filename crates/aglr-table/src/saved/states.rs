//! The automaton's part of a saved table.
//!
//! Items are not saved. Loading builds the LR(0) automaton and lays the saved states over it, which
//! both recovers their items and proves that every transition and reduction suits the grammar.

use aglr_grammar::backbone::{Backbone, Sym};
use aglr_grammar::bits::ones;
use aglr_grammar::codec::{DecodeError, Reader, Writer, ensure};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, RuleId};
use hashbrown::HashMap;

use crate::cores::Cores;
use crate::draft::{Draft, Shape};
use crate::intern::{RowId, Rows};
use crate::kind::TableKind;
use crate::loops::can_reduce_forever;
use crate::states::{Reduction, StateId};
use crate::table::Table;
use crate::transitions::{Transitions, check_size};

/// Files hold places in this list, so it may grow only at the end.
const KINDS: [TableKind; 4] = [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Lr1];
const MISFIT: &str = "its states do not fit its grammar";

/// A rule, and the number of symbols to pop.
type Key = (RuleId, u32);

/// The states as a file has them, not yet checked against the grammar.
struct Unchecked {
    kind: TableKind,
    pruned: bool,
    overruled: usize,
    rows: Rows,
    transitions: Transitions,
    reductions: Lists<(Key, RowId)>,
}

pub(super) fn write(writer: &mut Writer, table: &Table) {
    let backbone = table.grammar().backbone();
    let states = &table.open;
    writer.choice(table.kind(), &KINDS);
    writer.flag(table.is_resolved());
    table
        .grammar()
        .terminals()
        .for_each(|terminal| writer.number(backbone.class_of(terminal).index()));
    writer.flag(table.shape.pruned);
    writer.number(table.shape.overruled);

    let sorted = |state| {
        let keyed =
            states.reductions(state).iter().map(|r| ((backbone.rule(r.item), r.len), r.ahead));
        let mut keyed: Vec<(Key, RowId)> = keyed.collect();
        keyed.sort_unstable();
        keyed
    };
    let mut rows = Vec::new();
    let mut places = HashMap::new();
    for (_, row) in states.ids().flat_map(sorted) {
        places.entry(row).or_insert_with(|| {
            rows.push(row);
            rows.len() - 1
        });
    }
    writer.list(rows.iter(), |writer, &row| {
        states.rows.bits(row).into_iter().for_each(|word| writer.word(word))
    });

    writer.number(states.len());
    for state in states.ids() {
        // Symbols ascend, so the gaps between them are smaller numbers than they are.
        let mut least = 0;
        writer.list(table.transitions(state).iter(), |writer, &(sym, target)| {
            writer.number(sym.index() - least);
            writer.number(target.index());
            least = sym.index() + 1;
        });
        writer.list(sorted(state).into_iter(), |writer, ((rule, len), row)| {
            writer.number(rule.index());
            writer.u32(len);
            writer.number(places[&row]);
        });
    }
}

pub(super) fn read(
    mut reader: Reader<'_>,
    grammar: &Grammar,
    budget: &Budget,
) -> Result<Table, DecodeError> {
    let kind = reader.choice(&KINDS)?;
    let resolved = reader.flag()?;
    let mut same_classes = true;
    for terminal in grammar.terminals() {
        same_classes &= reader.u32()? as usize == grammar.backbone().class_of(terminal).index();
    }
    // The saved states are of no use to a release that groups words otherwise. And look-ahead can
    // be checked in full only by computing it, which is needed where a wrong one could make a loop.
    let table = if same_classes && !can_reduce_forever(grammar) {
        Table::new(Unchecked::read(reader, grammar, kind, budget)?.check(grammar, budget)?)
    } else {
        Table::build(grammar, kind, budget)?
    };
    Ok(if resolved { table.resolved() } else { table })
}

impl Unchecked {
    fn read(
        mut reader: Reader<'_>,
        grammar: &Grammar,
        kind: TableKind,
        budget: &Budget,
    ) -> Result<Self, DecodeError> {
        let backbone = grammar.backbone();
        let pruned = reader.flag()?;
        let overruled = reader.u32()? as usize;
        ensure(if pruned { grammar.has_precedence() } else { overruled == 0 }, MISFIT)?;
        let mut rows = Rows::new(backbone.class_count());
        let mut row = rows.blank();
        let row_ids = reader.list(|reader| {
            for word in &mut row {
                *word = reader.word()?;
            }
            ensure(ones(&row).last().is_some_and(|last| last < backbone.class_count()), MISFIT)?;
            Ok(rows.intern_bits(&row))
        })?;

        let transitions = Transitions::default();
        let reductions = Lists::default();
        let mut saved = Unchecked { kind, pruned, overruled, rows, transitions, reductions };
        let count = reader.length()?;
        ensure(count > StateId::ACCEPT.index(), MISFIT)?;
        for _ in 0..count {
            let mut least = 0;
            saved.transitions.push(reader.list(|reader| {
                least += reader.below(backbone.sym_count() - least)? + 1;
                Ok((Sym::new(least - 1), StateId::new(reader.below(count)?)))
            })?);
            saved.reductions.push(reader.list(|reader| {
                let key = (RuleId::new(reader.below(grammar.rules().len())?), reader.u32()?);
                Ok((key, reader.choice(&row_ids)?))
            })?);
            check_size(budget, count, saved.transitions.bytes() + saved.rows.bytes())?;
        }
        ensure(reader.is_empty(), "bytes follow the last state")?;
        Ok(saved)
    }

    /// Lays the saved states over the grammar's own LR(0) automaton.
    fn check(self, grammar: &Grammar, budget: &Budget) -> Result<Draft, DecodeError> {
        let backbone = grammar.backbone();
        let mut cores = Cores::new(grammar);
        let lr0 = cores.complete(budget)?;
        let core_of = self.cores(backbone, &lr0, budget)?;
        let mut reductions = Lists::default();
        for (&core, saved) in core_of.iter().zip(self.reductions.iter()) {
            let find = |item| {
                let key = (backbone.rule(item), backbone.dot(item) as u32);
                let place = saved.binary_search_by_key(&key, |&(key, _)| key).ok()?;
                Some(Reduction::new(backbone, item, saved[place].1))
            };
            reductions.push(cores.reducible(core).filter_map(find));
            let found = reductions.get(reductions.len() - 1);
            let is_whole = self.pruned || found.len() == cores.reducible(core).count();
            let can_follow = found.iter().all(|reduction| self.can_follow(backbone, reduction));
            ensure(found.len() == saved.len() && is_whole && can_follow, MISFIT)?;
            budget.check(cores.bytes() + lr0.bytes() + self.transitions.bytes())?;
        }
        let Unchecked { kind, pruned, overruled, rows, transitions, .. } = self;
        let grammar = grammar.clone();
        let kernels = cores.into_kernels();
        let shape = Shape { grammar, kind, kernels, core_of, transitions, pruned, overruled };
        Ok(Draft { shape, rows, reductions })
    }

    /// The LR(0) state of each saved state, if all paths to it agree on one.
    fn cores(
        &self,
        backbone: &Backbone,
        lr0: &Transitions,
        budget: &Budget,
    ) -> Result<Vec<StateId>, DecodeError> {
        let mut core_of = vec![None; self.transitions.len()];
        core_of[StateId::START.index()] = Some(StateId::START);
        let mut pending = vec![(StateId::START, StateId::START)];
        while let Some((state, core)) = pending.pop() {
            ensure((state == StateId::ACCEPT) == (core == StateId::ACCEPT), MISFIT)?;
            let mut saved = self.transitions.of(state).iter().peekable();
            for &(sym, expected) in lr0.of(core) {
                let Some(&(_, target)) = saved.next_if(|&&(other, _)| other == sym) else {
                    ensure(self.pruned && backbone.as_class(sym).is_some(), MISFIT)?;
                    continue;
                };
                match core_of[target.index()].replace(expected) {
                    Some(known) => ensure(known == expected, MISFIT)?,
                    None => pending.push((target, expected)),
                }
            }
            ensure(saved.next().is_none(), MISFIT)?;
            budget.check(lr0.bytes() + self.transitions.bytes())?;
        }
        core_of.into_iter().collect::<Option<_>>().ok_or(DecodeError::Damaged(MISFIT))
    }

    /// Whether the reduction's look-ahead lies within FOLLOW, as that of any table but LR(0) does.
    fn can_follow(&self, backbone: &Backbone, reduction: &Reduction) -> bool {
        self.kind == TableKind::Lr0
            || self.rows.get(reduction.ahead).is_subset(backbone.follow(reduction.lhs))
    }
}
