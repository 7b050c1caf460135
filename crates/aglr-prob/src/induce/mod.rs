//! Reading a grammar off a treebank.
//!
//! Each bracket of a tree is one use of a rule, and a rule's weight is its relative frequency among
//! the rules of its left side. That is the maximum-likelihood estimate. If `NP` is twice `DT NN`
//! and once `NNS`, the rules weigh 2/3 and 1/3.

mod counts;
mod unknown;

use aglr_formats::BracketTree;
use aglr_grammar::{Budget, Grammar, Limit, Limits, Nonterminal, Symbol};

use self::counts::{Category, Counts};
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
}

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

    /// Makes the grammar. The same trees in the same order always give the same grammar.
    ///
    /// # Errors
    ///
    /// [`Error::NoTrees`] if no tree has a word, and [`Error::Limit`] if a limit is reached.
    pub fn induce<'t>(
        &self,
        trees: impl IntoIterator<Item = BracketTree<'t>>,
        limits: &Limits,
    ) -> Result<Grammar, Error> {
        let budget = limits.start();
        let trees = trees.into_iter().filter(|&tree| !Clean::new(tree).words.is_empty());
        let trees: Vec<_> = trees.collect();
        let start = self.start_label(&trees).ok_or(Error::NoTrees)?;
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
        let is_root = |phrase: &Phrase<'_>| {
            phrase.label == start || (start == ROOTS[0] && ROOTS.contains(&phrase.label))
        };
        let rooted = outer_phrase(tree).is_some_and(is_root);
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

/// The bracket around all the words, if there is one.
fn outer_phrase<'a, 't>(tree: &'a Clean<'t>) -> Option<&'a Phrase<'t>> {
    tree.phrases.first().filter(|phrase| phrase.span.len() == tree.words.len())
}
