//! gearley, with look-ahead.
//!
//! Its own traversal prints every node, so it cannot be timed. In its favour, one tree costs it
//! only the building of its forest, and a visit of the forest only the marking of the live nodes.
//! Its counts come from a second parse, off the clock.

use std::hint::black_box;
use std::path::Path;

use anyhow::Result;
use cfg::Symbol;
use cfg::earley::Grammar;
use gearley::forest::order::NullOrder;
use gearley::forest::{Bocage, Forest};
use gearley::grammar::InternalGrammar;
use gearley::item::CompletedItem;
use gearley::recognizer::Recognizer;

use super::numbered::{self, Numbered};
use super::{Question, log_count, passes, timed};
use crate::trial::Report;

/// A forest that keeps only the number of trees under each node, to check the answers.
struct Counter(f64);

pub fn run(question: Question, path: &Path, warm: bool) -> Result<Report> {
    let numbered = numbered::read(path)?;
    let (grammar, load) = timed(|| compile(&numbered));
    let sentences: Vec<_> = numbered.sentences.iter().map(|words| symbols(words)).collect();
    let length = |words: &Vec<Symbol>| {
        let Some((root, mut forest)) = parse(&grammar, Bocage::new(&grammar), words) else {
            return 0.0;
        };
        if question == Question::Forest {
            forest.mark_alive(root, NullOrder::new());
        }
        black_box(&forest);
        words.len() as f64
    };
    let (lengths, seconds) = passes(warm, || sentences.iter().map(length).collect());
    let count = |words: &Vec<Symbol>| {
        log_count(parse(&grammar, Counter(0.0), words).map_or(0.0, |(count, _)| count))
    };
    let answer = match question {
        Question::Tree => lengths,
        Question::Forest | Question::Count => sentences.iter().map(count).collect(),
    };
    Ok(Report { load, parse: seconds, answer })
}

fn symbols(numbers: &[usize]) -> Vec<Symbol> {
    numbers.iter().map(|&number| Symbol::from(number)).collect()
}

fn compile(numbered: &Numbered) -> InternalGrammar {
    let mut grammar = Grammar::new();
    for _ in 0..numbered.symbols {
        let _: Symbol = grammar.sym();
    }
    for rule in &numbered.rules {
        grammar.rule(rule[0].into()).rhs(symbols(&rule[1..]));
    }
    grammar.set_start(numbered.start.into());
    InternalGrammar::from_grammar(&grammar)
}

fn parse<F: Forest<LeafValue = u32>>(
    grammar: &InternalGrammar,
    forest: F,
    words: &[Symbol],
) -> Option<(F::NodeRef, F)> {
    let mut recognizer = Recognizer::new(grammar, forest);
    for (at, &word) in words.iter().enumerate() {
        recognizer.begin_earleme();
        recognizer.lookahead_hint(words.get(at + 1).copied());
        recognizer.scan(word, at as u32);
        if !recognizer.end_earleme() {
            return None;
        }
    }
    Some((recognizer.finished_node()?, recognizer.forest))
}

impl Forest for Counter {
    type NodeRef = f64;
    type LeafValue = u32;

    const FOREST_BYTES_PER_RECOGNIZER_BYTE: usize = 0;

    fn begin_sum(&mut self) {
        self.0 = 0.0;
    }

    fn push_summand(&mut self, item: CompletedItem<f64>) {
        self.0 += item.left_node * item.right_node.unwrap_or(1.0);
    }

    fn sum(&mut self, _: Symbol, _: u32) -> f64 {
        self.0
    }

    fn leaf(&mut self, _: Symbol, _: u32, _: u32) -> f64 {
        1.0
    }

    fn nulling(&self, _: Symbol) -> f64 {
        1.0
    }
}
