//! Sets of expected terminals, each with a number.

use std::sync::Arc;

use aglr_grammar::Terminal;
use aglr_grammar::bits::has_bit;
use hashbrown::HashMap;

/// A set of expected terminals. It serves only with the [`Cache`](crate::Cache) that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context(u32);

impl Context {
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The contexts so far. Many LR states expect the same terminals, and so share an automaton.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contexts {
    classes: Vec<Arc<[u64]>>,
    known: HashMap<Arc<[u64]>, Context>,
    /// The context of all terminals, once it was asked for.
    pub(crate) full: Option<Context>,
}

impl Contexts {
    pub(crate) fn intern(&mut self, classes: &[u64]) -> Context {
        if let Some(&context) = self.known.get(classes) {
            return context;
        }
        let context = Context(self.classes.len() as u32);
        let classes = Arc::from(classes);
        self.classes.push(Arc::clone(&classes));
        self.known.insert(classes, context);
        context
    }

    pub(crate) fn len(&self) -> usize {
        self.classes.len()
    }

    pub(crate) fn classes(&self, context: Context) -> &[u64] {
        &self.classes[context.index()]
    }
}

/// Whether a bit row of classes has a terminal. A short row lacks the later terminals.
pub(crate) fn expects(classes: &[u64], terminal: Terminal) -> bool {
    let class = terminal.index() + 1;
    class / 64 < classes.len() && has_bit(classes, class)
}
