//! The symbols and rules met so far, with the number of uses of each rule.

use std::collections::BTreeMap;

use aglr_grammar::{Grammar, GrammarBuilder, Nonterminal, Symbol, Terminal};
use hashbrown::HashMap;

/// Treebanks cannot write a parenthesis as a word, but sentences can.
pub(super) const ESCAPES: [(&str, &str); 2] = [("-LRB-", "("), ("-RRB-", ")")];

/// A label, and that of its parent under parent annotation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Category<'t> {
    pub(super) label: &'t str,
    pub(super) parent: Option<&'t str>,
}

/// What a symbol is called.
struct Name {
    /// Its name in the grammar, such as `NP^S`.
    full: String,
    /// Its label in the treebank, such as `NP`, which the names of Markov steps are made of.
    label: String,
}

#[derive(Clone, Copy)]
struct Tally {
    uses: f64,
    /// The rule's place in the order of first use, which breaks ties the same way on every run.
    first_use: usize,
}

#[derive(Default)]
pub(super) struct Counts<'t> {
    /// Holds the symbols. The rules go in at the end, in the order in which they are printed.
    builder: GrammarBuilder,
    /// Symbols are found by what they mean, since a label may look like a made-up name.
    categories: HashMap<Category<'t>, Nonterminal>,
    steps: HashMap<(Nonterminal, Vec<Symbol>), Nonterminal>,
    names: HashMap<Symbol, Name>,
    rules: HashMap<(Nonterminal, Vec<Symbol>), Tally>,
    /// How often each word has each tag.
    lexicon: BTreeMap<Terminal, BTreeMap<Nonterminal, usize>>,
    size: usize,
    /// The length of the names of all steps.
    name_bytes: usize,
}

impl<'t> Category<'t> {
    pub(super) fn plain(label: &'t str) -> Self {
        Category { label, parent: None }
    }
}

impl<'t> Counts<'t> {
    pub(super) fn new(start: &'t str) -> Self {
        let mut counts = Counts::default();
        let start = counts.nonterminal(Category::plain(start));
        counts.builder.start(start);
        counts
    }

    pub(super) fn nonterminal(&mut self, category: Category<'t>) -> Nonterminal {
        *self.categories.entry(category).or_insert_with(|| {
            let Category { label, parent } = category;
            let name = parent.map_or(label.to_owned(), |parent| format!("{label}^{parent}"));
            let symbol = self.builder.fresh_nonterminal(&name);
            self.builder.nonterminal_info(symbol).label = parent.map(|_| label.to_owned());
            self.names.insert(symbol.into(), Name { full: name, label: label.to_owned() });
            symbol
        })
    }

    pub(super) fn terminal(&mut self, name: &str) -> Terminal {
        let terminal = self.builder.terminal(name);
        self.names
            .entry(terminal.into())
            .or_insert_with(|| Name { full: name.to_owned(), label: name.to_owned() });
        terminal
    }

    /// Counts the rule `tag -> word`, and returns its left side.
    pub(super) fn tagged_word(&mut self, tag: &'t str, word: &str) -> Nonterminal {
        let tag = self.nonterminal(Category::plain(tag));
        let terminal = self.terminal(word);
        if let Some((_, sign)) = ESCAPES.iter().find(|(escape, _)| *escape == word) {
            self.builder.terminal_info(terminal).aliases = vec![(*sign).to_owned()];
        }
        *self.lexicon.entry(terminal).or_default().entry(tag).or_default() += 1;
        self.add(tag, &[terminal.into()], 1.0);
        tag
    }

    /// The symbol for the rest of a phrase whose latest children are `history`.
    pub(super) fn step(&mut self, phrase: Nonterminal, history: &[Symbol]) -> Nonterminal {
        *self.steps.entry((phrase, history.to_vec())).or_insert_with(|| {
            let labels: Vec<&str> = history.iter().map(|child| &*self.names[child].label).collect();
            let name = format!("{}<{}>", self.names[&Symbol::from(phrase)].full, labels.join("-"));
            let step = self.builder.fresh_nonterminal(&name);
            let info = self.builder.nonterminal_info(step);
            info.inline = true;
            info.helper = true;
            self.size += history.len();
            self.name_bytes += name.len();
            step
        })
    }

    pub(super) fn add(&mut self, lhs: Nonterminal, rhs: &[Symbol], uses: f64) {
        let first_use = self.rules.len();
        let rule = self.rules.entry((lhs, rhs.to_vec())).or_insert_with(|| {
            self.size += 1 + rhs.len();
            Tally { uses: 0.0, first_use }
        });
        rule.uses += uses;
    }

    /// Each word, with how often it has each tag.
    pub(super) fn words(&self) -> impl Iterator<Item = (&str, &BTreeMap<Nonterminal, usize>)> {
        self.lexicon.iter().map(|(&word, tags)| (&*self.names[&Symbol::from(word)].full, tags))
    }

    /// The number of symbols in all rules and histories.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Roughly the memory in use.
    pub(super) fn bytes(&self) -> usize {
        let symbols = 256 * (self.names.len() + self.steps.len()) + 2 * self.name_bytes;
        self.size * size_of::<Symbol>() + 64 * self.rules.len() + symbols
    }

    /// The grammar, with phrases before tags, and each symbol's commonest rules first.
    pub(super) fn into_grammar(mut self) -> Grammar {
        let tags = self.lexicon.values().flat_map(BTreeMap::keys);
        let tags: hashbrown::HashSet<Nonterminal> = tags.copied().collect();
        let mut rules: Vec<_> = self.rules.into_iter().collect();
        rules.sort_unstable_by(|((a, _), a_tally), ((b, _), b_tally)| {
            let by_lhs = (tags.contains(a), a).cmp(&(tags.contains(b), b));
            let by_uses = b_tally.uses.total_cmp(&a_tally.uses);
            by_lhs.then(by_uses).then(a_tally.first_use.cmp(&b_tally.first_use))
        });
        for group in rules.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
            let total: f64 = group.iter().map(|(_, tally)| tally.uses).sum();
            for ((lhs, rhs), tally) in group {
                self.builder.weighted_rule(*lhs, rhs, tally.uses / total);
            }
        }
        self.builder.build().expect("every tree gives the start symbol a rule")
    }
}
