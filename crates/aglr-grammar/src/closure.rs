//! The nonterminals that each nonterminal reaches, found when they are first asked for.

use std::sync::OnceLock;

use crate::bits::{or_into, set_bit};
use crate::digraph::Lists;
use crate::ids::Nonterminal;

/// The reflexive and transitive closure of a relation, one row at a time: the whole matrix is
/// quadratic in the grammar, and an input needs few of its rows.
#[derive(Debug, Default)]
pub(crate) struct Closure {
    pub(crate) edges: Lists<u32>,
    rows: Vec<OnceLock<Box<[u64]>>>,
}

impl Closure {
    pub(crate) fn new(edges: Lists<u32>) -> Self {
        Closure { rows: (0..edges.len()).map(|_| OnceLock::new()).collect(), edges }
    }

    #[inline]
    pub(crate) fn row(&self, from: Nonterminal) -> &[u64] {
        self.rows[from.index()].get_or_init(|| {
            let mut row = vec![0; self.rows.len().div_ceil(64)];
            set_bit(&mut row, from.index());
            let mut pending = vec![from.index() as u32];
            while let Some(node) = pending.pop() {
                // A finished row already holds all that its node reaches.
                if let Some(known) = self.rows[node as usize].get() {
                    or_into(&mut row, known);
                    continue;
                }
                let next = self.edges.get(node as usize).iter();
                pending.extend(next.filter(|&&next| set_bit(&mut row, next as usize)));
            }
            row.into()
        })
    }
}
