//! One parse, shaped while it is read.

mod node;
mod print;
mod shape;
mod spans;
mod walk;

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::vec::Drain;

use aglr_forest::Forest;
use aglr_forest::derivation::{Derivation, Step, StepKind};
use aglr_grammar::Grammar;
use aglr_input::Text;

pub use self::node::{Children, Node};
pub use self::print::Layout;
use self::shape::Place;
use self::spans::NearestTokens;
pub use self::walk::{Event, Walk};

/// One parse. Clones share its nodes.
///
/// It is shaped as the grammar asks: inlined rules give their children to the parent, dropped
/// tokens are hidden, and a collapsing rule with one child is replaced by that child.
///
/// It displays in brackets, or with `{:#}` as [`Layout::Pretty`].
#[derive(Clone)]
pub struct Tree<'t> {
    grammar: Grammar,
    text: Text<'t>,
    derivation: Derivation,
    tagged: bool,
    weighted: bool,
    nearest: OnceLock<Arc<NearestTokens>>,
}

impl<'t> Tree<'t> {
    /// The topmost node. It is a token if the start rule collapses to one.
    pub fn root(&self) -> Node<'_> {
        Node::new(self, self.collapsed(Place::of_rule(self.steps().len() - 1)))
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The whole input, which the spans of the nodes refer to.
    pub fn text(&self) -> &Text<'t> {
        &self.text
    }

    /// Whether the terminals are tags of the words. A token then prints as `(TAG word)`.
    pub fn is_tagged(&self) -> bool {
        self.tagged
    }

    /// The natural logarithm of the product of the weights of all rules and tokens, if the grammar
    /// or the input has weights. This visits the whole tree.
    pub fn logprob(&self) -> Option<f64> {
        self.weighted.then(|| {
            let log_weights = self.grammar.log_weights();
            self.steps().iter().fold(self.derivation.input_log_weight, |sum, step| {
                match step.kind() {
                    StepKind::Rule(rule) => sum + log_weights[rule.index()],
                    StepKind::Token(_) => sum,
                }
            })
        })
    }

    /// Visits every node from left to right.
    pub fn walk(&self) -> Walk<'_> {
        self.root().walk()
    }

    /// Builds a value from the leaves up. `token` makes the value of a token, and `rule` that of
    /// any other node from the values of its children.
    ///
    /// ```
    /// # let grammar = aglr_testkit::grammar("E -> E + E | 1 | 2");
    /// # let budget = aglr_grammar::Budget::default();
    /// # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("1 + 2 + 2");
    /// # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
    /// // With E -> E '+' E | '1' | '2', on "1 + 2 + 2":
    /// let tree = aglr_tree::first(&forest, &budget)?;
    /// let sum = tree.fold(|token| token.text().parse().unwrap_or(0), |_, terms| terms.sum());
    /// assert_eq!(5, sum);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fold<'a, T>(
        &'a self,
        token: impl FnMut(Node<'a>) -> T,
        rule: impl FnMut(Node<'a>, Drain<'_, T>) -> T,
    ) -> T {
        self.root().fold(token, rule)
    }

    /// As [`fold`](Self::fold), but stops at the first error.
    pub fn try_fold<'a, T, E>(
        &'a self,
        token: impl FnMut(Node<'a>) -> Result<T, E>,
        rule: impl FnMut(Node<'a>, Drain<'_, T>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.root().try_fold(token, rule)
    }

    /// The tree as text. It is written piece by piece, and never held in memory as a whole.
    pub fn display(&self, layout: Layout) -> impl fmt::Display {
        self.root().display(layout)
    }

    /// The same tree without a lifetime. This copies the text if it was borrowed.
    pub fn into_owned(self) -> Tree<'static> {
        let Tree { grammar, text, derivation, tagged, weighted, nearest } = self;
        Tree { grammar, text: text.into_owned(), derivation, tagged, weighted, nearest }
    }

    /// The tree of a derivation.
    #[doc(hidden)]
    pub fn new(grammar: &Grammar, text: Text<'t>, derivation: Derivation, tagged: bool) -> Self {
        let weighted = grammar.is_weighted() || derivation.input_log_weight != 0.0;
        let (grammar, nearest) = (grammar.clone(), OnceLock::new());
        Tree { grammar, text, derivation, tagged, weighted, nearest }
    }

    /// Every rule and token of the parse, before any shaping.
    #[doc(hidden)]
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// The tree of a derivation that was read from `forest`.
    pub(crate) fn of(forest: &Forest<'t>, derivation: Derivation) -> Self {
        let tree =
            Tree::new(forest.grammar(), forest.text().clone(), derivation, forest.is_tagged());
        Tree { weighted: forest.is_weighted(), ..tree }
    }

    #[inline]
    fn steps(&self) -> &[Step] {
        &self.derivation.steps
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.root(), f)
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.root(), f)
    }
}
