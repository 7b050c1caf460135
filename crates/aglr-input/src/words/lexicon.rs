//! Finding the terminals that a spelling stands for.

use std::borrow::Cow;
use std::sync::OnceLock;

use aglr_grammar::{Grammar, Terminal};
use hashbrown::{HashMap, HashSet};

use super::unknown;
use crate::tidy::tidy;

/// The spellings of a grammar's terminals. What only untidy input needs is indexed on first use.
#[derive(Debug)]
pub(super) struct Lexicon {
    pub(super) grammar: Grammar,
    /// Whether the grammar has classes for unknown words.
    pub(super) has_classes: bool,
    ignore_case: bool,
    /// The spellings that the grammar's own index of names does not answer in full.
    others: HashMap<String, Vec<Terminal>>,
    /// By its tidy form, each spelling that is not tidy.
    untidy: OnceLock<HashMap<String, String>>,
    phrases: OnceLock<Phrases>,
    cuts_at_hyphens: OnceLock<bool>,
    longest_name: OnceLock<usize>,
}

/// The terminals that are spelled with several words.
#[derive(Debug, Default)]
pub(super) struct Phrases {
    pub(super) by_first_word: HashMap<String, Vec<Phrase>>,
    words: HashSet<String>,
}

/// A terminal that is spelled with several words, such as `New York`.
#[derive(Debug)]
pub(super) struct Phrase {
    pub(super) terminal: Terminal,
    /// The [`key`](Lexicon::key) of each word.
    pub(super) words: Vec<String>,
}

impl Lexicon {
    pub(super) fn new(grammar: &Grammar, ignore_case: bool) -> Self {
        let mut lexicon = Lexicon {
            grammar: grammar.clone(),
            has_classes: grammar.terminal(unknown::ANY).is_some(),
            ignore_case,
            others: HashMap::new(),
            untidy: OnceLock::new(),
            phrases: OnceLock::new(),
            cuts_at_hyphens: OnceLock::new(),
            longest_name: OnceLock::new(),
        };
        // A large lexicon is not indexed twice: only aliases, folded names and names that several
        // terminals share are listed here.
        for terminal in grammar.terminals() {
            let name = grammar.name(terminal);
            let unindexed = ignore_case || grammar.terminal(name) != Some(terminal);
            let aliases = grammar.terminal_info(terminal).aliases.iter().map(String::as_str);
            for spelling in aliases.chain(unindexed.then_some(name)) {
                let named =
                    || grammar.terminal(spelling).filter(|_| !ignore_case).into_iter().collect();
                let key = lexicon.fold(spelling).into_owned();
                let terminals = lexicon.others.entry(key).or_insert_with(named);
                if !terminals.contains(&terminal) {
                    terminals.push(terminal);
                }
            }
        }
        lexicon
    }

    /// The terminals that have the word as their name or as an alias.
    pub(super) fn known(&self, word: &str) -> impl Iterator<Item = Terminal> + use<'_> {
        let listed = self.others.get(&*self.fold(word));
        let named = (listed.is_none() && !self.ignore_case).then(|| self.grammar.terminal(word));
        listed.into_iter().flatten().copied().chain(named.flatten())
    }

    pub(super) fn has(&self, word: &str) -> bool {
        self.known(word).next().is_some()
    }

    /// The number of bytes in the longest name of a terminal.
    pub(super) fn longest_name(&self) -> usize {
        let lengths = self.grammar.terminals().map(|terminal| self.grammar.name(terminal).len());
        *self.longest_name.get_or_init(|| lengths.max().unwrap_or(0))
    }

    /// The grammar's spelling of a word that looks the same on the page, if it has one.
    pub(super) fn lookalike(&self, word: &str) -> Option<String> {
        let tidied = tidy(word);
        if self.has(&tidied) {
            return Some(tidied.into_owned());
        }
        let index = self.untidy.get_or_init(|| {
            let untidy = self.spellings().filter(|(_, spelling)| tidy(spelling) != *spelling);
            untidy.map(|(_, spelling)| (self.key(spelling), spelling.to_owned())).collect()
        });
        index.get(&*self.fold(&tidied)).cloned()
    }

    /// The narrowest class of unknown words that the grammar has for a word.
    pub(super) fn class(&self, word: &str) -> Option<Terminal> {
        let names = self.has_classes.then(|| unknown::classes(word))?;
        names.iter().find_map(|name| self.grammar.terminal(name))
    }

    /// Whether the grammar comes from a treebank in which a hyphen is a word, which it tags `HYPH`.
    pub(super) fn cuts_at_hyphens(&self) -> bool {
        let grammar = &self.grammar;
        let label = |symbol| {
            grammar.nonterminal_info(symbol).label.as_deref().unwrap_or(grammar.name(symbol))
        };
        *self
            .cuts_at_hyphens
            .get_or_init(|| grammar.nonterminals().any(|symbol| label(symbol) == "HYPH"))
    }

    /// Whether the word is part of a terminal of several words.
    pub(super) fn is_in_phrase(&self, word: &str) -> bool {
        let words = &self.phrases().words;
        !words.is_empty() && words.contains(&self.key(word))
    }

    pub(super) fn phrases(&self) -> &Phrases {
        self.phrases.get_or_init(|| {
            let mut phrases = Phrases::default();
            let spaced = self.spellings().filter(|(_, it)| it.contains(char::is_whitespace));
            for (terminal, spelling) in spaced {
                let words: Vec<String> = spelling.split_whitespace().map(|w| self.key(w)).collect();
                if words.len() > 1 {
                    phrases.words.extend(words.iter().cloned());
                    let rivals = phrases.by_first_word.entry(words[0].clone()).or_default();
                    rivals.push(Phrase { terminal, words });
                }
            }
            phrases
        })
    }

    /// What is the same for all the ways to type a word.
    pub(super) fn key(&self, word: &str) -> String {
        self.fold(&tidy(word)).into_owned()
    }

    fn spellings(&self) -> impl Iterator<Item = (Terminal, &str)> {
        self.grammar.terminals().flat_map(|terminal| {
            let aliases = self.grammar.terminal_info(terminal).aliases.iter().map(String::as_str);
            let spellings = [self.grammar.name(terminal)].into_iter().chain(aliases);
            spellings.map(move |spelling| (terminal, spelling))
        })
    }

    fn fold<'w>(&self, word: &'w str) -> Cow<'w, str> {
        // Through upper case first, so that ß meets ss and a final ς meets σ.
        if self.ignore_case { word.to_uppercase().to_lowercase().into() } else { word.into() }
    }
}
