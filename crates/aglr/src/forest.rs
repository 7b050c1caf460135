//! Every parse of one input, and the questions that can be asked of them.

use std::io::Write;

use aglr_chart::RankedDerivations;
use aglr_forest::derivation::StepKind;
use aglr_grammar::{Grammar, Labels, Limits};
#[cfg(feature = "count")]
use aglr_tree::Count;
#[cfg(feature = "sampling")]
use aglr_tree::Sampling;
#[cfg(feature = "pictures")]
use aglr_tree::draw;
#[cfg(feature = "explain")]
use aglr_tree::explain::{self, Ambiguity};
use aglr_tree::{Posterior, Reading, Semiring, Tree};

use crate::clock::Clock;
use crate::error::Error;

/// Every parse of one input: at least one, and perhaps infinitely many.
///
/// The parses share their parts, so a forest is small even when they are astronomically many, and
/// nothing here but [`trees`](Self::trees) makes them one by one. Clones share one copy.
///
/// ```
/// let parser = aglr::Parser::new("S -> S S [0.4] | 'a' [0.6]")?;
/// let sentence = ["a"; 40].join(" ");
/// let forest = parser.parse(&sentence)?;
/// assert_eq!(forest.count()?.to_string(), "680425371729975800390");
/// assert!(forest.tree()?.logprob() < Some(forest.logprob()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forest<'t> {
    shared: aglr_forest::Forest<'t>,
    /// The first tree, where the grammar has an order of trees.
    first: Option<Tree<'t>>,
    clock: Clock,
}

/// Trees made one by one, by [`Parser::trees`](crate::Parser::trees), [`Forest::trees`] or
/// [`Forest::samples`]. Nothing follows an error.
pub struct Trees<'t> {
    source: Option<Source<'t>>,
    /// The forest's first tree, whose hidden tokens all others share.
    first: Option<Tree<'t>>,
    first_is: FirstTree,
    clock: Clock,
}

/// A grammar's first tree is given before the others, and left out where the source comes to it.
#[derive(Clone, Copy, PartialEq)]
enum FirstTree {
    Due,
    Given,
    Done,
}

enum Source<'t> {
    Ranked(Box<aglr_tree::Trees<'t>>),
    #[cfg(feature = "sampling")]
    Sampled(Box<aglr_tree::Samples<'t>>),
    Chart(Box<RankedDerivations<'t>>),
}

impl<'t> Forest<'t> {
    /// The exact number of trees.
    ///
    /// # Errors
    ///
    /// Fails at a limit.
    #[cfg(feature = "count")]
    pub fn count(&self) -> Result<Count, Error> {
        Ok(aglr_tree::count(&self.shared, &self.clock.budget())?)
    }

    /// One tree: under weights, the best.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if a cycle of weight above 1 leaves no best tree.
    pub fn tree(&self) -> Result<Tree<'t>, Error> {
        match &self.first {
            Some(first) => Ok(first.clone()),
            None => Ok(aglr_tree::best(&self.shared, &self.clock.budget())?),
        }
    }

    /// Every tree once, lazily; under weights, the best first. Of infinitely many, each comes at
    /// some time unless infinitely many others outweigh it.
    pub fn trees(&self) -> Trees<'t> {
        let trees = aglr_tree::ranked(&self.shared, self.clock.limits());
        Trees {
            source: Some(Source::Ranked(trees.into())),
            first: self.first.clone(),
            first_is: FirstTree::Due,
            clock: self.clock.clone(),
        }
    }

    /// An endless run of random trees, which is the same for the same seed and engine.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the trees have no distribution of the kind asked for.
    #[cfg(feature = "sampling")]
    pub fn samples(&self, sampling: Sampling, seed: u64) -> Result<Trees<'t>, Error> {
        let samples = aglr_tree::samples(&self.shared, sampling, seed, &self.clock.budget())?;
        Ok(Trees {
            source: Some(Source::Sampled(samples.into())),
            first: self.first.clone(),
            first_is: FirstTree::Done,
            clock: self.clock.clone(),
        })
    }

    /// The natural logarithm of the sum of the weights of all trees.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the weights have no finite sum.
    pub fn logprob(&self) -> Result<f64, Error> {
        Ok(aglr_tree::logprob(&self.shared, &self.clock.budget())?)
    }

    /// How probable each nonterminal is over each span, given the input.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the weights have no finite sum.
    pub fn posteriors(&self) -> Result<Vec<Posterior>, Error> {
        Ok(aglr_tree::posteriors(&self.shared, &self.clock.budget())?)
    }

    /// The sum over all trees in a [`Semiring`] of your own.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the sum over a cycle does not converge.
    pub fn evaluate<S: Semiring>(&self, semiring: &S) -> Result<S::Value, Error> {
        Ok(aglr_tree::evaluate(&self.shared, semiring, &self.clock.budget())?)
    }

    /// The forest of the trees in which `keep` accepts every [`Reading`], if there are any.
    ///
    /// # Errors
    ///
    /// Fails at a limit.
    pub fn prune(&self, keep: impl FnMut(&Reading<'_>) -> bool) -> Result<Option<Self>, Error> {
        let pruned = aglr_tree::prune(&self.shared, keep, &self.clock.budget())?;
        Ok(pruned.map(|shared| Forest::new(shared, &self.clock)))
    }

    /// The smallest ambiguous constituents, from left to right. With one tree there are none.
    ///
    /// # Errors
    ///
    /// Fails at a limit.
    #[cfg(feature = "explain")]
    pub fn ambiguities(&self) -> Result<Vec<Ambiguity>, Error> {
        Ok(explain::ambiguities(&self.shared, &self.clock.budget())?)
    }

    /// Writes the forest as equations such as `NP_0_2 = D_0_1 N_1_2.`
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the output cannot be written.
    pub fn write_listing(&self, out: impl Write) -> Result<(), Error> {
        Ok(aglr_tree::write_listing(&self.shared, out, &self.clock.budget())?)
    }

    /// Writes the nodes and their families as one line of JSON.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the output cannot be written.
    pub fn write_json(&self, out: impl Write) -> Result<(), Error> {
        Ok(aglr_tree::write_json(&self.shared, out, &self.clock.budget())?)
    }

    /// Writes the sets of drits, which only the Drit and YAGLR engines make.
    ///
    /// # Errors
    ///
    /// Fails if another engine made the forest, at a limit, or if the output cannot be written.
    pub fn write_drits(&self, out: impl Write) -> Result<(), Error> {
        Ok(aglr_tree::write_drits(&self.shared, out, &self.clock.budget())?)
    }

    /// Writes the forest in Graphviz's DOT language.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the output cannot be written.
    #[cfg(feature = "pictures")]
    pub fn write_dot(&self, out: impl Write) -> Result<(), Error> {
        Ok(draw::write_forest_dot(&self.shared, out, &self.clock.budget())?)
    }

    /// Writes a self-contained web page on which a person can switch between the readings.
    ///
    /// # Errors
    ///
    /// Fails at a limit, or if the output cannot be written.
    #[cfg(feature = "pictures")]
    pub fn write_html(&self, out: impl Write) -> Result<(), Error> {
        Ok(draw::write_forest_html(&self.shared, out, &self.clock.budget())?)
    }

    /// The grammar.
    pub fn grammar(&self) -> &Grammar {
        self.shared.grammar()
    }

    /// Whether the grammar or the input has weights. What has none weighs 1.
    pub fn is_weighted(&self) -> bool {
        self.shared.is_weighted()
    }

    /// The memory in bytes that the forest takes now. Most questions unfold it further.
    pub fn bytes(&self) -> usize {
        self.shared.bytes()
    }

    /// The same forest under other limits.
    #[must_use]
    pub fn with_limits(&self, limits: Limits) -> Self {
        Forest { clock: Clock::PerCall(limits), ..self.clone() }
    }

    /// The same forest without a lifetime. This copies the text if it was borrowed.
    pub fn into_owned(self) -> Forest<'static> {
        Forest {
            shared: self.shared.into_owned(),
            first: self.first.map(Tree::into_owned),
            clock: self.clock,
        }
    }

    pub(crate) fn new(shared: aglr_forest::Forest<'t>, clock: &Clock) -> Self {
        Forest { shared, first: None, clock: clock.clone() }
    }

    pub(crate) fn with_first(self, first: Option<Tree<'t>>) -> Self {
        Forest { first, ..self }
    }
}

/// For the `aglr-forest` and `aglr-tree` crates, which show the nodes themselves.
impl<'t> AsRef<aglr_forest::Forest<'t>> for Forest<'t> {
    fn as_ref(&self) -> &aglr_forest::Forest<'t> {
        &self.shared
    }
}

impl<'t> Trees<'t> {
    pub(crate) fn of_chart(ranked: Box<RankedDerivations<'t>>, clock: &Clock) -> Self {
        Trees {
            source: Some(Source::Chart(ranked)),
            first: None,
            first_is: FirstTree::Done,
            clock: clock.clone(),
        }
    }
}

impl<'t> Iterator for Trees<'t> {
    type Item = Result<Tree<'t>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let Some(first) = self.first.clone() else { return self.next_of_source() };
        if self.first_is == FirstTree::Due {
            self.first_is = FirstTree::Given;
            return Some(Ok(first));
        }
        let mut tree = self.next_of_source()?;
        if self.first_is == FirstTree::Given
            && tree.as_ref().is_ok_and(|tree| is_same(tree, &first))
        {
            self.first_is = FirstTree::Done;
            tree = self.next_of_source()?;
        }
        Some(tree.map(|tree| tree.with_hidden_tokens_of(&first)))
    }
}

impl<'t> Trees<'t> {
    fn next_of_source(&mut self) -> Option<Result<Tree<'t>, Error>> {
        let tree = match self.source.as_mut()? {
            Source::Ranked(trees) => trees.next_within(&self.clock.budget())?.map_err(Error::from),
            #[cfg(feature = "sampling")]
            Source::Sampled(samples) => samples.next()?.map_err(Error::from),
            Source::Chart(ranked) => {
                let derivation = ranked.next_within(&self.clock.budget()).transpose()?;
                let input = ranked.input();
                let tree =
                    |it| Tree::new(ranked.grammar(), input.text().clone(), it, input.is_tagged());
                derivation.map(tree).map_err(Error::from)
            }
        };
        // Each tree may be quick, so under one clock the time is checked between them.
        let tree = match &self.clock {
            Clock::Running(budget) => budget.check(0).map_err(Error::from).and(tree),
            Clock::PerCall(_) => tree,
        };
        self.source.take_if(|_| tree.is_err());
        Some(tree)
    }
}

/// Whether two trees take the same alternatives over the same tokens. The search and a forest may
/// have one alternative from different variants of a left-recursive rule, which share its line.
fn is_same(one: &Tree<'_>, other: &Tree<'_>) -> bool {
    let written = |rule| {
        let rule = one.grammar().rule(rule);
        let alternative =
            one.grammar().extension::<Labels>().and_then(|it| it.alternative(rule.id()));
        (rule.label(), rule.info().line, rule.rhs().len(), alternative)
    };
    let ours = &one.derivation().steps;
    let theirs = &other.derivation().steps;
    ours.len() == theirs.len()
        && ours.iter().zip(theirs.iter()).all(|(ours, theirs)| match (ours.kind(), theirs.kind()) {
            (StepKind::Rule(a), StepKind::Rule(b)) if a != b => {
                let is_variant = one.grammar().rule(a).lhs() != one.grammar().rule(b).lhs();
                is_variant && written(a) == written(b) && ours.size() == theirs.size()
            }
            _ => ours == theirs,
        })
}

impl std::fmt::Debug for Trees<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Trees").finish_non_exhaustive()
    }
}
