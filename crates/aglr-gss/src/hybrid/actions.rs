//! The array loop's table: dense rows, each made when its state is first reached, and cells that
//! are filled when they are first read.
//!
//! A row has a cell for each input column, then one for each nonterminal, then one that names the
//! state. The input columns are the classes, then one of no class, then the atoms of an alphabet.

use std::sync::Arc;

use aglr_forest::engine::bytes_of;
use aglr_grammar::RuleId;
use aglr_grammar::backbone::{Backbone, Class, Lookahead, Sym};
use aglr_grammar::digraph::Lists;
use aglr_grammar::sets::IdSet;
use aglr_lex::{Alphabet, Atom};
use aglr_table::Table;
use aglr_table::automaton::{Reduction, StateId};

use crate::tomita::forest::NONE;

/// The index of a row's first cell.
pub(super) type Row = u32;

/// The cells that have been reached so far.
#[derive(Clone)]
pub(super) struct Actions {
    pub(super) cells: Vec<Action>,
    /// The row of each state, or `NONE` until it is reached.
    rows: Vec<Row>,
    width: usize,
    pub(super) layout: Arc<Layout>,
}

/// What the clones of a parser share.
pub(super) struct Layout {
    pub(super) table: Table,
    /// The classes of each input column.
    pub(super) columns: Lists<Class>,
    /// For each nonterminal, whether it derives itself.
    cyclic: Vec<bool>,
    /// Whether any does.
    pub(super) is_cyclic: bool,
}

/// One cell. A goto is written as a shift.
#[derive(Clone, Copy, Debug)]
#[repr(align(8))]
pub(super) struct Action {
    /// The row to shift to, or the column of the rule's left side.
    pub(super) target: u32,
    /// In the low byte the operation, above it the state to shift to or the rule.
    code: u32,
}

/// Operations below this are reductions, and give the number of symbols.
pub(super) const SHIFT: u8 = 253;
/// Anything but one shift or one ordinary reduction. Errors and accepting are left to the graph too.
pub(super) const GRAPH: u8 = 254;
/// A cell that has not been read yet.
pub(super) const UNKNOWN: u8 = 255;

/// The column of no class.
#[inline]
pub(super) fn blank_column(backbone: &Backbone) -> usize {
    backbone.class_count()
}

impl Action {
    /// An action, or [`GRAPH`] if the numbers do not fit.
    fn new(operation: usize, number: usize, target: usize) -> Self {
        match (u8::try_from(operation), u32::try_from((number as u64) << 8)) {
            (Ok(operation), Ok(code)) => {
                Action { target: target as u32, code: code | u32::from(operation) }
            }
            _ => Action::bare(GRAPH),
        }
    }

    fn bare(operation: u8) -> Self {
        Action { target: 0, code: operation.into() }
    }

    #[inline(always)]
    pub(super) fn operation(self) -> u8 {
        self.code as u8
    }

    #[inline(always)]
    pub(super) fn state(self) -> StateId {
        StateId::new((self.code >> 8) as usize)
    }

    #[inline(always)]
    pub(super) fn rule(self) -> RuleId {
        RuleId::new((self.code >> 8) as usize)
    }
}

impl Actions {
    pub(super) fn new(table: &Table, alphabet: Option<&Alphabet>) -> Self {
        let backbone = table.grammar().backbone();
        let mut columns = Lists::default();
        (0..backbone.class_count()).for_each(|class| columns.push([Class::new(class)]));
        columns.push([]);
        if let Some(alphabet) = alphabet {
            for atom in (0..alphabet.atom_count()).map(Atom::new) {
                columns.push(alphabet.terminals(atom).iter().map(|&t| backbone.class_of(t)));
            }
        }
        let cyclic = backbone.cyclic();
        Actions {
            cells: Vec::new(),
            rows: vec![NONE; table.row_count()],
            width: columns.len() + backbone.nonterminal_count() + 1,
            layout: Arc::new(Layout {
                table: table.clone(),
                columns,
                is_cyclic: cyclic.contains(&true),
                cyclic,
            }),
        }
    }

    #[inline]
    pub(super) fn row(&mut self, state: StateId) -> Row {
        if self.rows[state.index()] == NONE {
            self.rows[state.index()] = self.cells.len() as Row;
            self.cells.resize(self.cells.len() + self.width - 1, Action::bare(UNKNOWN));
            self.cells.push(Action { target: state.index() as u32, code: 0 });
        }
        self.rows[state.index()]
    }

    #[inline]
    pub(super) fn state(&self, row: Row) -> StateId {
        StateId::new(self.cells[row as usize + self.width - 1].target as usize)
    }

    /// The action in a cell, which is never [`UNKNOWN`].
    #[inline]
    pub(super) fn get(&mut self, row: Row, column: usize) -> Action {
        let cell = row as usize + column;
        if self.cells[cell].operation() == UNKNOWN {
            self.cells[cell] = self.find(self.state(row), column);
        }
        self.cells[cell]
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.cells)
    }

    /// Works a cell out from the table.
    #[cold]
    fn find(&mut self, state: StateId, column: usize) -> Action {
        let layout = self.layout.clone();
        let table = &layout.table;
        let backbone = layout.table.grammar().backbone();
        if let Some(lhs) = column.checked_sub(layout.columns.len()) {
            let target = table.target(state, Sym::new(lhs));
            return target.map_or(Action::bare(GRAPH), |target| self.shift(target));
        }
        let classes = layout.columns.get(column);
        let mut shifts = classes.iter().filter_map(|&c| table.target(state, backbone.class_sym(c)));
        let mut reductions =
            table.reductions(state).filter(|(_, ahead)| Lookahead::OneOf(classes).meets(*ahead));
        let accepts = state == StateId::ACCEPT && classes == [Class::END];
        match (shifts.next(), reductions.next()) {
            _ if accepts || shifts.next().is_some() || reductions.next().is_some() => {
                Action::bare(GRAPH)
            }
            (Some(target), None) => self.shift(target),
            (None, Some((reduction, ahead))) if layout.is_plain(reduction, ahead, classes) => {
                let lhs = layout.columns.len() + reduction.lhs.index();
                Action::new(reduction.len as usize, backbone.rule(reduction.item).index(), lhs)
            }
            _ => Action::bare(GRAPH),
        }
    }

    fn shift(&mut self, target: StateId) -> Action {
        Action::new(SHIFT.into(), target.index(), self.row(target) as usize)
    }
}

impl Layout {
    /// Whether the array loop may make a reduction that is alone in its cell.
    fn is_plain(&self, reduction: Reduction, ahead: IdSet<'_>, classes: &[Class]) -> bool {
        // Precedence may forbid the reduction before a class that could be shifted after it.
        let fits_all = !self.table.grammar().has_precedence()
            || classes.iter().all(|&class| Lookahead::OneOf(&[class]).meets(ahead));
        // A nonterminal that derives itself needs a node that can gain families, and in a resolved
        // table it could be reduced for ever.
        fits_all && !self.cyclic[reduction.lhs.index()] && reduction.len < SHIFT.into()
    }
}
