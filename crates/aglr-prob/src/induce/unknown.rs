//! Rules for unknown words, learned from the rarest known ones.
//!
//! New words turn up under a tag about as often as words that were seen only once, and look like
//! them. So each such word is counted a second time, as its class.
//!
//! A word has a chain of ever wider classes: `snorkelling` is `<unk:lower:ing>`, then `<unk:lower>`,
//! then `<unk>`. It counts for the narrowest that enough rare words share.

use std::collections::BTreeMap;

use aglr_input::Vocabulary;

use super::counts::Counts;

/// A class needs this many rare words. Those of a smaller one go to the next wider class.
const LEAST_WORDS: f64 = 5.0;

/// A class's tags are mixed with those of the next wider class, as if from this many more words.
const BACK_OFF: f64 = 3.0;

/// A tag with a smaller share of a class gets no rule, since each rule slows parsing.
const LEAST_SHARE: f64 = 1e-3;

/// A class that enough rare words have.
pub(super) struct Class<Tag> {
    pub(super) name: String,
    /// The next wider class, unless this is that of all words.
    pub(super) wider: Option<String>,
    /// The probability of each tag, given the class.
    pub(super) shares: BTreeMap<Tag, f64>,
    /// How many words it counts as: the rare words for which it is the narrowest class.
    uses: f64,
}

/// Adds rules such as `VBG -> '<unk:lower:ing>'`, if there are any words.
pub(super) fn add_classes(counts: &mut Counts<'_>) {
    let uses = |(_, tags): (_, &BTreeMap<_, usize>)| tags.values().sum::<usize>();
    let Some(fewest) = counts.words().map(uses).min() else { return };
    for class in classes(counts.words()) {
        let terminal = counts.terminal(&class.name);
        for (tag, share) in class.shares {
            // Even a class whose words all went to narrower ones must stay possible.
            counts.add(tag, &[terminal.into()], class.uses.max(1.0) * share / fewest as f64);
        }
    }
}

/// The classes, sorted by name, for some words with how often they have each tag.
pub(super) fn classes<'a, Tag: Copy + Ord + 'a>(
    words: impl Iterator<Item = (&'a str, &'a BTreeMap<Tag, usize>)>,
) -> Vec<Class<Tag>> {
    let words: Vec<_> = words.collect();
    let uses = |tags: &BTreeMap<Tag, usize>| tags.values().sum::<usize>();
    let fewest = words.iter().map(|(_, tags)| uses(tags)).min().unwrap_or(0);
    let mut seen: BTreeMap<String, BTreeMap<Tag, f64>> = BTreeMap::new();
    // Each chain is a rare word's classes, the narrowest first.
    let mut chains = Vec::new();
    for (word, tags) in words.into_iter().filter(|(_, tags)| uses(tags) == fewest) {
        let chain = Vocabulary::class_names(word);
        for class in &chain {
            let seen = seen.entry(class.clone()).or_default();
            for (&tag, &times) in tags {
                *seen.entry(tag).or_default() += times as f64 / fewest as f64;
            }
        }
        chains.push(chain);
    }
    let mut classes: BTreeMap<&str, Class<Tag>> = BTreeMap::new();
    for chain in &chains {
        let mut wider: Option<&str> = None;
        for name in chain.iter().rev() {
            if wider.is_some() && seen[name].values().sum::<f64>() < LEAST_WORDS {
                break;
            }
            if !classes.contains_key(&**name) {
                let shares = smoothed(&seen[name], wider.map(|wider| &classes[wider].shares));
                classes.insert(
                    name,
                    Class {
                        name: name.clone(),
                        wider: wider.map(str::to_owned),
                        shares,
                        uses: 0.0,
                    },
                );
            }
            wider = Some(name);
        }
        if let Some(narrowest) = wider.and_then(|name| classes.get_mut(name)) {
            narrowest.uses += 1.0;
        }
    }
    for class in classes.values_mut() {
        let least = class.shares.values().copied().fold(0.0, f64::max).min(LEAST_SHARE);
        class.shares.retain(|_, share| *share >= least);
    }
    classes.into_values().collect()
}

/// The shares of the tags that were `seen`, backed off to the shares of the `wider` class.
fn smoothed<Tag: Copy + Ord>(
    seen: &BTreeMap<Tag, f64>,
    wider: Option<&BTreeMap<Tag, f64>>,
) -> BTreeMap<Tag, f64> {
    let mut tags = seen.clone();
    for (&tag, share) in wider.into_iter().flatten() {
        *tags.entry(tag).or_default() += BACK_OFF * share;
    }
    let total: f64 = tags.values().sum();
    tags.values_mut().for_each(|share| *share /= total);
    tags
}
