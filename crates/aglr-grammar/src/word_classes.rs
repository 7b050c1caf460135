//! Word classes: a big lexicon must not widen every table row and look-ahead set.
//!
//! Two words are alike when both occur only in rules of the form `A -> 'word'`, for the same left
//! sides in the same order. Engines see one class and the rules of its first word. The rule as
//! written is found again from the word when a tree is read.
//!
//! With `N -> 'dog' | 'cat' | 'saw'` and `V -> 'saw'`, the classes are {dog, cat} and {saw}.

use hashbrown::HashMap;

use crate::derives::Derives;
use crate::digraph::Lists;
use crate::ids::{Class, Nonterminal, RuleId, Symbol, Terminal};
use crate::written::Written;

#[derive(Debug)]
pub(crate) struct WordClasses {
    pub(crate) of_terminal: Vec<Class>,
    pub(crate) members: Lists<Terminal>,
    /// For each terminal, the useful rules that have it as their whole right side.
    pub(crate) lexical_rules: Lists<RuleId>,
}

impl WordClasses {
    pub(crate) fn new(written: &Written, derives: &Derives) -> Self {
        let terminals = written.terminals.len();
        let mut stands_alone = vec![!written.allows_word_classes(); terminals];
        let mut lexical = Vec::new();
        for rule in written.rule_ids().filter(|&rule| derives.is_useful(written, rule)) {
            if let [Symbol::Terminal(word)] = written.rhs(rule) {
                lexical.push((word.index(), rule));
            } else {
                let words = written.rhs(rule).iter().filter_map(|symbol| symbol.terminal());
                words.for_each(|word| stands_alone[word.index()] = true);
            }
        }
        let lexical_rules = Lists::group(terminals, lexical.iter().copied());
        let categories = lexical.iter().map(|&(word, rule)| (word, written.lhs(rule)));
        let categories = Lists::group(terminals, categories);

        let mut known: HashMap<&[Nonterminal], Class> = HashMap::new();
        // Class 0 is the end of the input.
        let mut classes = 1;
        let mut of_terminal = Vec::with_capacity(terminals);
        for (alone, categories) in stands_alone.into_iter().zip(categories.iter()) {
            let fresh = Class::new(classes);
            let class = if alone { fresh } else { *known.entry(categories).or_insert(fresh) };
            classes += usize::from(class == fresh);
            of_terminal.push(class);
        }
        let members =
            (0..terminals).map(Terminal::new).map(|word| (of_terminal[word.index()].index(), word));
        WordClasses { members: Lists::group(classes, members), of_terminal, lexical_rules }
    }

    /// Whether the word is the one whose rules stand for its class.
    pub(crate) fn represents(&self, word: Terminal) -> bool {
        self.members.get(self.of_terminal[word.index()].index())[0] == word
    }
}
