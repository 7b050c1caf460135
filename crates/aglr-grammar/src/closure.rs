//! The nonterminals that each nonterminal reaches, found when they are first asked for.

use std::sync::OnceLock;

use crate::digraph::Lists;
use crate::ids::Nonterminal;
use crate::sets::{IdSet, IdSetBuilder};

/// The reflexive and transitive closure of a relation, one row at a time: the whole matrix is
/// quadratic in the grammar, and an input needs few of its rows.
#[derive(Debug, Default)]
pub(crate) struct Closure {
    pub(crate) edges: Lists<u32>,
    /// The [words](IdSet::words) of each set.
    rows: Vec<OnceLock<Box<[u64]>>>,
}

impl Closure {
    pub(crate) fn new(edges: Lists<u32>) -> Self {
        Closure { rows: (0..edges.len()).map(|_| OnceLock::new()).collect(), edges }
    }

    #[inline]
    pub(crate) fn get(&self, from: Nonterminal) -> IdSet<'_> {
        self.set_of(self.rows[from.index()].get_or_init(|| {
            let mut reached = IdSetBuilder::new(self.rows.len());
            reached.insert(from.index());
            let mut pending = vec![from.index() as u32];
            while let Some(node) = pending.pop() {
                // A finished row already holds all that its node reaches.
                if let Some(known) = self.rows[node as usize].get() {
                    reached.union(self.set_of(known));
                    continue;
                }
                let next = self.edges.get(node as usize).iter();
                pending.extend(next.filter(|&&next| reached.insert(next as usize)));
            }
            reached.as_set().words().into()
        }))
    }

    #[inline]
    fn set_of<'a>(&self, words: &'a [u64]) -> IdSet<'a> {
        IdSet::from_words(words, self.rows.len().div_ceil(64))
    }
}
