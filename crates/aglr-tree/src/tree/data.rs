//! What a tree holds.

use std::sync::{Arc, OnceLock};

use aglr_forest::Forest;
use aglr_forest::derivation::{Derivation, Step, StepKind};
use aglr_grammar::lexer_rules::HiddenToken;
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::Text;

use super::features::Labels;
use super::spans::NearestTokens;

/// One parse. Clones share its nodes.
///
/// It is shaped as the grammar asks: inlined rules give their children to the parent, dropped
/// tokens are hidden, and a collapsing rule with one child is replaced by that child.
///
/// It displays in brackets, or with `{:#}` as [`Layout::Pretty`](crate::Layout::Pretty).
#[derive(Clone)]
pub struct Tree<'t> {
    pub(super) grammar: Grammar,
    pub(super) text: Text<'t>,
    derivation: Derivation,
    pub(super) tagged: bool,
    weighted: bool,
    pub(super) nearest: OnceLock<Arc<NearestTokens>>,
    pub(super) hidden: Option<Arc<Vec<HiddenToken>>>,
    pub(super) labels: Option<Arc<Labels>>,
    pub(super) shows_features: bool,
}

impl<'t> Tree<'t> {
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

    /// The same tree, printed and drawn with or without the [features](crate::Node::features) of its
    /// nodes. The default is with them.
    #[must_use]
    pub fn show_features(self, shows_features: bool) -> Self {
        Tree { shows_features, ..self }
    }

    /// The same tree without a lifetime. This copies the text if it was borrowed.
    pub fn into_owned(self) -> Tree<'static> {
        let Tree {
            grammar,
            text,
            derivation,
            tagged,
            weighted,
            nearest,
            hidden,
            labels,
            shows_features,
        } = self;
        Tree {
            grammar,
            text: text.into_owned(),
            derivation,
            tagged,
            weighted,
            nearest,
            hidden,
            labels,
            shows_features,
        }
    }

    /// The tree of a derivation, for a parser that makes no forest. `tagged` says whether the
    /// terminals are tags of the words.
    ///
    /// # Panics
    ///
    /// Reading the tree may panic unless the steps are a whole derivation in `grammar` whose tokens
    /// lie in `text`.
    pub fn new(grammar: &Grammar, text: Text<'t>, derivation: Derivation, tagged: bool) -> Self {
        let weighted = grammar.is_weighted() || derivation.input_log_weight != 0.0;
        let grammar = grammar.clone();
        let nearest = OnceLock::new();
        Tree {
            grammar,
            text,
            derivation,
            tagged,
            weighted,
            nearest,
            hidden: None,
            labels: None,
            shows_features: true,
        }
    }

    /// Every rule and token of the parse, before any shaping.
    pub fn derivation(&self) -> &Derivation {
        &self.derivation
    }

    /// The tree of a derivation that was read from `forest`.
    pub(crate) fn of(
        forest: &Forest<'t>,
        derivation: Derivation,
        budget: &Budget,
    ) -> Result<Self, LimitError> {
        let labels = Labels::new(forest.grammar(), &derivation.steps, budget)?.map(Arc::new);
        let tree =
            Tree::new(forest.grammar(), forest.text().clone(), derivation, forest.is_tagged());
        Ok(Tree { weighted: forest.is_weighted(), labels, ..tree })
    }

    #[inline]
    pub(super) fn steps(&self) -> &[Step] {
        &self.derivation.steps
    }
}
