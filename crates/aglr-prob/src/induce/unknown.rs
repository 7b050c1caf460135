//! Rules for unknown words, learned from the rarest known ones.
//!
//! New words turn up under a tag about as often as words that were seen only once, and look like
//! them. So each such word is counted a second time, as its class.
//!
//! A word has a chain of ever wider classes: `snorkelling` is `<unk:lower:ing>`, then `<unk:lower>`,
//! then `<unk>`. It counts for the narrowest that enough rare words share.

use std::collections::BTreeMap;

use aglr_grammar::Nonterminal;
use aglr_input::Vocabulary;

use super::counts::Counts;

/// A class needs this many rare words. Those of a smaller one go to the next wider class.
const LEAST_WORDS: f64 = 5.0;

/// A class's tags are mixed with those of the next wider class, as if from this many more words.
const BACK_OFF: f64 = 3.0;

/// A tag with a smaller share of a class gets no rule, since each rule slows parsing.
const LEAST_SHARE: f64 = 1e-3;

type Tags = BTreeMap<Nonterminal, f64>;

/// Adds rules such as `VBG -> '<unk:lower:ing>'`, if there are any words.
pub(super) fn add_classes(counts: &mut Counts<'_>) {
    let uses = |tags: &BTreeMap<Nonterminal, usize>| tags.values().sum::<usize>();
    let Some(fewest) = counts.words().map(|(_, tags)| uses(tags)).min() else { return };
    let mut seen: BTreeMap<String, Tags> = BTreeMap::new();
    let mut chains = Vec::new();
    for (word, tags) in counts.words().filter(|(_, tags)| uses(tags) == fewest) {
        let chain = Vocabulary::class_names(word);
        for class in &chain {
            let seen = seen.entry(class.clone()).or_default();
            for (&tag, &times) in tags {
                *seen.entry(tag).or_default() += times as f64 / fewest as f64;
            }
        }
        chains.push(chain);
    }
    for (name, Class { words, shares }) in classes(&chains, &seen) {
        let terminal = counts.terminal(name);
        let least = shares.values().copied().fold(0.0, f64::max).min(LEAST_SHARE);
        for (tag, share) in shares.into_iter().filter(|&(_, share)| share >= least) {
            // Even a class whose words all went to narrower ones must stay possible.
            counts.add(tag, &[terminal.into()], words.max(1) as f64 * share / fewest as f64);
        }
    }
}

struct Class {
    /// The rare words for which this is the narrowest class.
    words: usize,
    /// The probability of each tag, given the class.
    shares: Tags,
}

/// The classes that are large enough. Each chain is a rare word's classes, the narrowest first.
fn classes<'a>(
    chains: &'a [Vec<String>],
    seen: &BTreeMap<String, Tags>,
) -> BTreeMap<&'a str, Class> {
    let mut classes: BTreeMap<&str, Class> = BTreeMap::new();
    for chain in chains {
        let mut wider: Option<&str> = None;
        for name in chain.iter().rev() {
            if wider.is_some() && seen[name].values().sum::<f64>() < LEAST_WORDS {
                break;
            }
            if !classes.contains_key(&**name) {
                let shares = smoothed(&seen[name], wider.map(|wider| &classes[wider].shares));
                classes.insert(name, Class { words: 0, shares });
            }
            wider = Some(name);
        }
        if let Some(narrowest) = wider.and_then(|name| classes.get_mut(name)) {
            narrowest.words += 1;
        }
    }
    classes
}

/// The shares of the tags that were `seen`, backed off to the shares of the `wider` class.
fn smoothed(seen: &Tags, wider: Option<&Tags>) -> Tags {
    let mut tags = seen.clone();
    for (&tag, share) in wider.into_iter().flatten() {
        *tags.entry(tag).or_default() += BACK_OFF * share;
    }
    let total: f64 = tags.values().sum();
    tags.values_mut().for_each(|share| *share /= total);
    tags
}
