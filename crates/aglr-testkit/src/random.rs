//! Seeded random grammars, sentences and lattices.

use aglr_grammar::{Grammar, GrammarBuilder, Nonterminal, Symbol, Terminal};
use aglr_input::{Final, Lattice, Token};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A source of test cases that gives the same ones on every run.
#[derive(Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// The source with this seed.
    pub fn new(seed: u64) -> Self {
        Random(ChaCha8Rng::seed_from_u64(seed))
    }

    /// A number below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    /// A small grammar, often with empty rules, cycles, useless symbols and words that are alike.
    pub fn grammar(&mut self) -> Grammar {
        let mut builder = GrammarBuilder::new();
        let nonterminals: Vec<_> = ["S", "A", "B", "C"][..1 + self.below(4)]
            .iter()
            .map(|n| builder.nonterminal(n))
            .collect();
        let terminals = ["a", "b", "c", "d"].map(|name| builder.terminal(name));
        let lengths: &[usize] = [&[0, 1, 1, 2, 2, 3, 4][..], &[1, 1, 2, 2, 2, 3, 4]][self.below(2)];
        for &lhs in &nonterminals {
            for _ in 0..1 + self.below(3) {
                let length = lengths[self.below(lengths.len())];
                let symbol = |_| match self.below(2) {
                    0 => Symbol::from(terminals[self.below(2)]),
                    _ => nonterminals[self.below(nonterminals.len())].into(),
                };
                let rhs: Vec<Symbol> = (0..length).map(symbol).collect();
                builder.rule(lhs, &rhs);
            }
            for &word in [&terminals[..0], &terminals[..1], &terminals[2..]][self.below(3)] {
                builder.rule(lhs, &[word.into()]);
            }
        }
        builder.build().expect("the start symbol has a rule")
    }

    /// A grammar of lists of statements, each a sentence of a [`grammar`](Self::grammar) that may also
    /// nest in brackets. It has a rule of more than 8 symbols, and more than 64 classes of words.
    pub fn large_grammar(&mut self) -> Grammar {
        let inner = self.grammar();
        let mut builder = inner.to_builder();
        let list = builder.nonterminal("List");
        let statement = builder.nonterminal("Statement");
        let [end, open, close, long] =
            ["end", "open", "shut", "long"].map(|name| Symbol::from(builder.terminal(name)));
        let content = Symbol::from(inner.start());
        let any = |random: &mut Random| {
            Symbol::from(Nonterminal::new(random.below(inner.nonterminals().count())))
        };
        let pair =
            [[list.into(), statement.into()], [statement.into(), list.into()]][self.below(2)];
        builder.rule(list, &pair);
        builder.rule(list, &[statement.into()]);
        builder.rule(statement, &[content, end]);
        builder.rule(inner.start(), &[open, list.into(), close]);
        let separators = [long; 10].map(|word| if self.below(3) == 0 { any(self) } else { word });
        builder.rule(inner.start(), &[&[any(self), long], &separators[..]].concat());
        // No word begins another, so that a lexer reads them alike in any order.
        for index in 0..66 {
            let keyword = builder.terminal(&format!("k{index:02}"));
            builder.rule(statement, &[keyword.into(), content, end]);
        }
        builder.start(list);
        builder.build().expect("the start symbol has a rule")
    }

    /// Statements of a [`large_grammar`](Self::large_grammar), about `length` words in all, unless
    /// its statements derive nothing.
    pub fn long_sentence(&mut self, grammar: &Grammar, length: usize) -> Vec<Terminal> {
        let mut words = Vec::new();
        for _ in 0..4 * length {
            if words.len() < length {
                let longest = (0..6).filter_map(|_| self.derive(grammar, 24)).max_by_key(Vec::len);
                words.extend(longest.unwrap_or_default());
            }
        }
        words
    }

    /// As [`grammar`](Self::grammar), with weights that sum to 1 for each nonterminal.
    pub fn weighted_grammar(&mut self) -> Grammar {
        let grammar = self.grammar();
        let mut builder = grammar.to_builder();
        for lhs in grammar.nonterminals() {
            let weights: Vec<f64> =
                grammar.rules_of(lhs).map(|_| self.0.random_range(0.1..1.0)).collect();
            for (rule, weight) in grammar.rules_of(lhs).zip(&weights) {
                builder.rule_info(rule.id()).weight = Some(weight / weights.iter().sum::<f64>());
            }
        }
        builder.build().expect("the weights are positive")
    }

    /// At most `longest` words: a sentence of the grammar if one turns up, else anything.
    pub fn sentence(&mut self, grammar: &Grammar, longest: usize) -> Vec<Terminal> {
        let derived =
            (0..self.below(8)).filter_map(|_| self.derive(grammar, longest)).max_by_key(Vec::len);
        let terminals: Vec<Terminal> = grammar.terminals().collect();
        derived.unwrap_or_else(|| {
            (0..self.below(longest + 1)).map(|_| terminals[self.below(terminals.len())]).collect()
        })
    }

    /// A small weighted lattice with parallel, repeated and long tokens and several ends.
    pub fn lattice(&mut self, grammar: &Grammar) -> Lattice<'static> {
        let mut text = String::new();
        let mut tokens = Vec::new();
        let mut finals = Vec::new();
        for _ in 0..1 + self.below(3) {
            let mut at = 0;
            for word in self.sentence(grammar, 4) {
                let to = at + 1 + u32::from(self.below(4) == 0);
                let start = text.len();
                text += grammar.name(word);
                let token = Token::new(Some(word), at, to, (start..text.len()).into());
                tokens.push(token.weighted(-self.0.random_range(0.0..2.0)));
                at = to;
            }
            finals.push(Final { at, log_weight: -(self.below(2) as f64) });
        }
        Lattice::new(text, tokens).with_finals(finals)
    }

    /// Every path of a lattice, as its words and the logarithm of its weight.
    pub fn paths(lattice: &Lattice<'_>) -> Vec<(Vec<Terminal>, f64)> {
        let mut paths = Vec::new();
        let mut open = vec![(0, Vec::new(), 0.0)];
        while let Some((at, words, weight)) = open.pop() {
            let ends = lattice.finals().iter().filter(|end| end.at == at);
            paths.extend(ends.map(|end| (words.clone(), weight + end.log_weight)));
            for token in lattice.tokens().iter().filter(|token| token.from == at) {
                if let Some(word) = token.terminal {
                    open.push((
                        token.to,
                        [&words[..], &[word]].concat(),
                        weight + token.log_weight,
                    ));
                }
            }
        }
        paths
    }

    fn derive(&mut self, grammar: &Grammar, longest: usize) -> Option<Vec<Terminal>> {
        let mut words = Vec::new();
        let mut pending = vec![Symbol::from(grammar.start())];
        for _ in 0..40 {
            match pending.pop() {
                None => return (words.len() <= longest).then_some(words),
                Some(Symbol::Terminal(word)) => words.push(word),
                Some(Symbol::Nonterminal(lhs)) => {
                    let choice = self.below(grammar.rules_of(lhs).len().max(1));
                    pending.extend(grammar.rules_of(lhs).nth(choice)?.rhs().iter().rev());
                }
            }
        }
        None
    }
}
