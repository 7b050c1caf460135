//! Reading a grammar off a treebank.
//!
//! Each bracket of a tree is one use of a rule, and a rule's weight is its relative frequency among
//! the rules of its left side. That is the maximum-likelihood estimate. If `NP` is twice `DT NN`
//! and once `NNS`, the rules weigh 2/3 and 1/3.

mod counts;
mod split;
mod unknown;

use std::num::NonZeroUsize;

use aglr_formats::BracketTree;
use aglr_grammar::{Budget, Grammar, Limit, Limits, Nonterminal, Symbol};

use self::counts::{Category, Counts};
use self::split::{Corpus, Schedule};
use crate::clean::{Clean, Phrase, ROOTS, Word};
use crate::error::Error;

/// How to make a grammar of a treebank. A rule's weight is its share of the uses of its left side.
///
/// Function tags, as in `NP-SBJ`, are stripped from the labels of phrases. Traces (`-NONE-`) are
/// removed, and so are the brackets that they leave empty. If the trees' outer brackets lack a
/// label or differ in it, the start symbol is `ROOT`.
///
/// See the [crate's front page](crate) for an example.
#[derive(Clone, Copy, Debug, Default)]
pub struct Induction {
    tags: bool,
    parent: bool,
    markov: Option<usize>,
    split: Option<usize>,
    grammars: Option<NonZeroUsize>,
    seed: u64,
}

/// How many grammars of subcategories are learned, unless the caller says.
const GRAMMARS: usize = 3;

impl Induction {
    /// The rules as they are in the trees. The terminals are the words, and classes that
    /// [`Vocabulary`](aglr_input::Vocabulary) puts in the place of unknown words.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the tags the terminals, and leaves the words out.
    #[must_use]
    pub fn tags(self, tags: bool) -> Self {
        Induction { tags, ..self }
    }

    /// Tells phrases apart by their parents' labels, so that `NP^S` and `NP^VP` have their own
    /// rules. Trees still show `NP`.
    #[must_use]
    pub fn parent(self, parent: bool) -> Self {
        Induction { parent, ..self }
    }

    /// Makes a phrase's children one at a time, each depending on only the `order` before it, which
    /// allows right sides that the treebank lacks. Trees do not show the steps.
    #[must_use]
    pub fn markov(self, order: Option<usize>) -> Self {
        Induction { markov: order, ..self }
    }

    /// Learns latent subcategories of the labels, in so many rounds of splitting, EM and merging.
    /// Each round gives about half as many again. Trees still show the treebank's labels.
    ///
    /// The grammar is far more accurate than any other made here, if it is parsed with
    /// [`CoarseToFine`](aglr_chart::CoarseToFine), as the `aglr` crate does by itself. Its known
    /// words, unless they are common, can also take the tags of unknown words that look like them.
    /// Learning runs on rayon's current pool, and the number of threads changes nothing.
    ///
    /// ```
    /// let treebank = aglr_formats::Treebank::parse(
    ///     "(ROOT (S (NP (PRP she)) (VP (VBD saw) (NP (PRP him)))))
    ///      (ROOT (S (NP (PRP he)) (VP (VBD saw) (NP (PRP her)))))",
    /// )?;
    /// let induction = aglr_prob::Induction::new().split(Some(1));
    /// let grammar = induction.induce(treebank.trees(), &Default::default())?;
    /// let subject = grammar.nonterminal("NP_1").unwrap();
    /// assert_eq!(grammar.nonterminal_info(subject).label.as_deref(), Some("NP"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn split(self, rounds: Option<usize>) -> Self {
        Induction { split: rounds, ..self }
    }

    /// With [`split`](Self::split), learns so many grammars from different random starts, and joins
    /// them into one. Each errs in its own way, so together they parse better, at a cost in
    /// proportion to their number. The default is 3.
    #[must_use]
    pub fn grammars(self, count: NonZeroUsize) -> Self {
        Induction { grammars: Some(count), ..self }
    }

    /// Seeds the random starts of [`split`](Self::split). The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Induction { seed, ..self }
    }

    /// Makes the grammar. The same trees in the same order always give the same grammar.
    ///
    /// # Errors
    ///
    /// [`Error::NoTrees`] if no tree has a word, [`Error::SplitAndAnnotate`] if
    /// [`split`](Self::split) is combined with [`parent`](Self::parent) or
    /// [`markov`](Self::markov), and [`Error::Limit`] if a limit is reached.
    pub fn induce<'t>(
        &self,
        trees: impl IntoIterator<Item = BracketTree<'t>>,
        limits: &Limits,
    ) -> Result<Grammar, Error> {
        self.induce_with_progress(trees, limits, |_, _| ())
    }

    /// As [`induce`](Self::induce). While subcategories are learned, `progress` is told how many
    /// steps are done, and how many there are in all.
    ///
    /// # Errors
    ///
    /// As [`induce`](Self::induce).
    pub fn induce_with_progress<'t>(
        &self,
        trees: impl IntoIterator<Item = BracketTree<'t>>,
        limits: &Limits,
        progress: impl FnMut(usize, usize),
    ) -> Result<Grammar, Error> {
        if self.split.is_some() && (self.parent || self.markov.is_some()) {
            return Err(Error::SplitAndAnnotate);
        }
        let budget = limits.start();
        let trees = trees.into_iter().filter(|&tree| !Clean::new(tree).words.is_empty());
        let trees: Vec<_> = trees.collect();
        let start = self.start_label(&trees).ok_or(Error::NoTrees)?;
        if let Some(rounds) = self.split {
            let mut corpus = Corpus::default();
            for tree in trees.into_iter().map(Clean::new) {
                corpus.add(&tree, start, is_rooted(&tree, start), self.tags);
                budget.check(corpus.bytes())?;
            }
            let grammars = self.grammars.map_or(GRAMMARS, NonZeroUsize::get);
            let schedule = Schedule { rounds, grammars, seed: self.seed };
            return Ok(split::learn(&corpus, start, schedule, &budget, progress)?);
        }
        let mut counts = Counts::new(start);
        for tree in trees {
            self.count(&Clean::new(tree), start, &mut counts, &budget)?;
            budget.check(counts.bytes())?;
        }
        unknown::add_classes(&mut counts);
        limits.check(Limit::GrammarSize, counts.size())?;
        Ok(counts.into_grammar())
    }

    /// The label that all trees have at the top, or else `ROOT`. There is none without trees.
    fn start_label<'t>(&self, trees: &[BracketTree<'t>]) -> Option<&'t str> {
        let top = |&tree: &BracketTree<'t>| {
            let clean = Clean::new(tree);
            let tag = clean.words[0].tag.filter(|_| !self.tags && clean.words.len() == 1);
            let label = outer_phrase(&clean).map(|phrase| phrase.label).or(tag);
            label.filter(|_| tree.root().is_some_and(|root| !root.label().is_empty()))
        };
        let mut tops = trees.iter().map(top);
        let first = tops.next()?;
        Some(first.filter(|_| tops.all(|top| top == first)).unwrap_or(ROOTS[0]))
    }

    /// Counts the rules of one tree.
    fn count<'t>(
        &self,
        tree: &Clean<'t>,
        start: &'t str,
        counts: &mut Counts<'t>,
        budget: &Budget,
    ) -> Result<(), Error> {
        // Slot 0 is the start symbol's. The outer phrase shares it if it is a root already.
        let rooted = is_rooted(tree, start);
        let slot = |phrase: Option<usize>| phrase.map_or(0, |at| at + usize::from(!rooted));
        let root = counts.nonterminal(Category::plain(start));
        let mut slots = vec![LocalTree { label: start, lhs: root, children: Vec::new() }];
        for phrase in &tree.phrases[usize::from(rooted)..] {
            let above = &mut slots[slot(phrase.parent)];
            let parent = self.parent.then_some(above.label);
            let lhs = counts.nonterminal(Category { label: phrase.label, parent });
            above.children.push((phrase.span.start, lhs.into()));
            slots.push(LocalTree { label: phrase.label, lhs, children: Vec::new() });
        }
        for (at, word) in tree.words.iter().enumerate() {
            let symbol = self.leaf(word, counts);
            slots[slot(word.parent)].children.push((at, symbol));
        }
        for LocalTree { lhs, mut children, .. } in slots {
            children.sort_unstable();
            let rhs: Vec<Symbol> = children.into_iter().map(|(_, symbol)| symbol).collect();
            // A tree that is one word, tagged with the start symbol, has had its only rule counted.
            if !tree.phrases.is_empty() || rhs != [lhs.into()] {
                self.count_rule(lhs, &rhs, counts, budget)?;
            }
        }
        Ok(())
    }

    fn leaf<'t>(&self, word: &Word<'t>, counts: &mut Counts<'t>) -> Symbol {
        match word.tag {
            Some(tag) if !self.tags => counts.tagged_word(tag, &word.text).into(),
            _ => counts.terminal(&word.tag_or_text()).into(),
        }
    }

    /// Under Markovisation of order 1, `NP -> DT JJ NN` counts as `NP -> DT NP<DT>`,
    /// `NP<DT> -> JJ NP<JJ>` and `NP<JJ> -> NN`. A tree thus has just one derivation.
    fn count_rule(
        &self,
        phrase: Nonterminal,
        rhs: &[Symbol],
        counts: &mut Counts<'_>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut lhs = phrase;
        let mut rest = rhs;
        let limits = budget.limits();
        if let Some(order) = self.markov {
            for made in 1..rhs.len() {
                let step = counts.step(phrase, &rhs[made.saturating_sub(order)..made]);
                counts.add(lhs, &[rhs[made - 1], step.into()], 1.0);
                limits.check(Limit::GrammarSize, counts.size())?;
                // Under a high order, one wide phrase is quadratic work.
                if made % 64 == 0 {
                    budget.check(counts.bytes())?;
                }
                lhs = step;
                rest = &rhs[made..];
            }
        }
        counts.add(lhs, rest, 1.0);
        Ok(limits.check(Limit::GrammarSize, counts.size())?)
    }
}

/// A bracket with its children: one use of a rule.
struct LocalTree<'t> {
    label: &'t str,
    lhs: Nonterminal,
    /// Each child after the position at which it starts, by which they are put in order.
    children: Vec<(usize, Symbol)>,
}

/// Whether the tree's outer phrase stands for the start symbol, so that none need be put above it.
fn is_rooted(tree: &Clean<'_>, start: &str) -> bool {
    outer_phrase(tree).is_some_and(|phrase| {
        phrase.label == start || (start == ROOTS[0] && ROOTS.contains(&phrase.label))
    })
}

/// The bracket around all the words, if there is one.
fn outer_phrase<'a, 't>(tree: &'a Clean<'t>) -> Option<&'a Phrase<'t>> {
    tree.phrases.first().filter(|phrase| phrase.span.len() == tree.words.len())
}
