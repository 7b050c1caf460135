//! The scratch array in which terms are unified.
//!
//! Stored terms never change. An operation copies its operands here, changes them at will, and
//! copies out what it wants to keep. A failed unification so needs no undoing.

use aglr_grammar::{Budget, Limit, LimitError};

use crate::atom::{AtomId, Atoms};
use crate::cell::{self, Address, Cell, Content, Header, Kind, MOST_CELLS};

#[derive(Clone, Debug, Default)]
pub(crate) struct Heap {
    pub(crate) cells: Vec<Cell>,
    /// For each cell that is being copied out, its new address plus 1, or else 0.
    copied: Vec<u32>,
    /// The nodes whose contents are still to be copied out.
    pending: Vec<Pending>,
}

#[derive(Clone, Copy, Debug)]
struct Pending {
    source: Address,
    target: Address,
}

/// How a term is copied out of the heap.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// With the names of variables, and each atom as it was written.
    Written,
    /// So that terms which differ only in how they were written become the same cells.
    Canonical(&'a Atoms),
}

impl Heap {
    pub(crate) fn clear(&mut self) {
        self.cells.clear();
    }

    /// Copies a term in, and returns the address of its first root.
    #[inline]
    pub(crate) fn load(&mut self, term: &[Cell]) -> Address {
        let first = self.cells.len();
        self.cells.extend_from_slice(term);
        first
    }

    #[inline]
    pub(crate) fn resolve(&self, at: Address) -> Address {
        cell::resolve(&self.cells, at)
    }

    #[inline]
    pub(crate) fn content(&self, at: Address) -> Content {
        cell::content(&self.cells, at)
    }

    /// Makes `from` stand for whatever is at `to`.
    #[inline]
    pub(crate) fn link(&mut self, from: Address, to: Address) {
        self.cells[from] = Cell::link(from, to);
    }

    #[inline]
    pub(crate) fn push(&mut self, cell: Cell) -> Address {
        self.cells.push(cell);
        self.cells.len() - 1
    }

    /// Appends a cell that stands for the value at `source`.
    #[inline]
    pub(crate) fn push_alias(&mut self, source: Address) {
        let cell = self.cells[source];
        self.cells.push(if cell.is_atom() { cell } else { Cell::link(self.cells.len(), source) });
    }

    /// Appends a node whose contents are the values at these addresses.
    pub(crate) fn push_node(&mut self, kind: Kind, contents: &[Address]) -> Address {
        let node = self.push(Cell::header(kind, contents.len()));
        contents.iter().for_each(|&source| self.push_alias(source));
        node
    }

    /// Replaces the record at `slot` by one without the `unwanted` features, which are sorted.
    pub(crate) fn omit(&mut self, slot: Address, unwanted: &[AtomId]) {
        let record = self.resolve(slot);
        let Content::Node(header) = self.content(record) else { return };
        let node = self.push(Cell::header(Kind::Record, 0));
        for feature in header.slots(record).step_by(2) {
            if unwanted.binary_search(&self.cells[feature].as_atom()).is_err() {
                self.push_alias(feature);
                self.push_alias(feature + 1);
            }
        }
        self.cells[node] = Cell::header(Kind::Record, self.cells.len() - node - 1);
        self.link(slot, node);
    }

    /// Fails if the heap is too large for the budget, or for the links and headers of its cells.
    pub(crate) fn check(&self, budget: &Budget, other_bytes: usize) -> Result<(), LimitError> {
        if self.cells.len() > MOST_CELLS {
            let most = size_of::<Cell>() * MOST_CELLS;
            return Err(budget
                .limits()
                .clone()
                .with(Limit::Memory, most as u64)
                .exceeded(Limit::Memory));
        }
        budget.check(size_of_val(&self.cells[..]) + other_bytes)
    }

    /// Appends to `out` the term whose roots are the values at these addresses.
    ///
    /// Nodes are laid out breadth first and variables where they are first met, so the cells depend
    /// only on the shape of the term and not on where its parts lay in the heap.
    pub(crate) fn copy_out(&mut self, roots: &[Address], form: Form<'_>, out: &mut Vec<Cell>) {
        self.copied.clear();
        self.copied.resize(self.cells.len(), 0);
        self.pending.clear();
        let first = out.len();
        out.resize(first + roots.len(), Cell(0));
        for (target, &source) in (first..).zip(roots) {
            self.copy_value(source, target, form, out);
        }
        let mut next = 0;
        while let Some(&Pending { source, target }) = self.pending.get(next) {
            next += 1;
            let Content::Node(Header { len, .. }) = self.cells[source].content() else { continue };
            for offset in 1..=len {
                // The node was copied whole, and most of its cells are right as they are.
                if !self.cells[source + offset].is_plain_atom() {
                    self.copy_value(source + offset, target + offset, form, out);
                }
            }
        }
    }

    #[inline]
    fn copy_value(
        &mut self,
        source: Address,
        target: Address,
        form: Form<'_>,
        out: &mut Vec<Cell>,
    ) {
        let source = self.resolve(source);
        if let Some(copy) = self.copied[source].checked_sub(1) {
            out[target] = Cell::link(target, copy as usize);
            return;
        }
        out[target] = match (self.cells[source].content(), form) {
            (Content::Atom(atom), Form::Written) => Cell::atom(atom),
            (Content::Atom(atom), Form::Canonical(atoms)) => Cell::atom(atoms.representative(atom)),
            (Content::Variable(name), _) => {
                self.copied[source] = target as u32 + 1;
                Cell::variable(if let Form::Written = form { name } else { AtomId::ANONYMOUS })
            }
            (Content::Node(header), _) => {
                let copy = out.len();
                out.extend_from_slice(&self.cells[source..=source + header.len]);
                self.copied[source] = copy as u32 + 1;
                self.pending.push(Pending { source, target: copy });
                Cell::link(target, copy)
            }
        };
    }
}
