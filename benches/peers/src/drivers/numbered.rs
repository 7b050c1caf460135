//! A grammar and its sentences as lines of numbers, for the peers that read no grammar format.
//!
//! The first line has the number of symbols, the start symbol and the number of rules. Then come
//! the rules, left side first, and the sentences. One with an unknown word is an empty line.
//! Useless rules are left out, since Marpa refuses them.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use aglr::{Grammar, Parser, Rule, Symbol};
use anyhow::{Context, Result};

pub struct Numbered {
    pub symbols: usize,
    pub start: usize,
    pub rules: Vec<Vec<usize>>,
    pub sentences: Vec<Vec<usize>>,
}

pub fn print(grammar: &Path, input: &Path) -> Result<()> {
    let grammar = Parser::builder().load(grammar)?.grammar;
    let mut numbers = HashMap::from([(Symbol::from(grammar.start()), 0)]);
    let mut number = |symbol| {
        let next = numbers.len();
        *numbers.entry(symbol).or_insert(next)
    };
    let mut lines: Vec<Vec<usize>> = Vec::new();
    for rule in useful_rules(&grammar) {
        let symbols = [rule.lhs().into()].into_iter().chain(rule.rhs().iter().copied());
        lines.push(symbols.map(&mut number).collect());
    }
    lines.insert(0, vec![numbers.len(), 0, lines.len()]);
    let word = |word| numbers.get(&grammar.terminal(word)?.into()).copied();
    let text = fs::read_to_string(input)?;
    for sentence in text.lines() {
        lines
            .push(sentence.split_whitespace().map(word).collect::<Option<_>>().unwrap_or_default());
    }
    let mut out = BufWriter::new(io::stdout().lock());
    for line in lines {
        writeln!(out, "{}", line.iter().map(usize::to_string).collect::<Vec<_>>().join(" "))?;
    }
    Ok(out.flush()?)
}

pub fn read(path: &Path) -> Result<Numbered> {
    let text = fs::read_to_string(path)?;
    let lines = text.lines().map(|line| line.split_whitespace().map(str::parse).collect());
    let mut lines = lines.collect::<Result<Vec<Vec<usize>>, _>>()?.into_iter();
    let heading = lines.next().and_then(|line| <[usize; 3]>::try_from(line).ok());
    let [symbols, start, rules] = heading.context("the first line must have three numbers")?;
    let rules = lines.by_ref().take(rules).collect();
    Ok(Numbered { symbols, start, rules, sentences: lines.collect() })
}

/// The rules that occur in the tree of some sentence.
fn useful_rules(grammar: &Grammar) -> Vec<Rule<'_>> {
    let mut productive: HashSet<_> = grammar.terminals().map(Symbol::from).collect();
    let derives = |rule: &Rule<'_>, productive: &HashSet<Symbol>| {
        rule.rhs().iter().all(|symbol| productive.contains(symbol))
    };
    let mut known = 0;
    while known < productive.len() {
        known = productive.len();
        for rule in grammar.rules() {
            if derives(&rule, &productive) {
                productive.insert(rule.lhs().into());
            }
        }
    }
    let mut reached = HashSet::from([grammar.start()]);
    let mut pending = vec![grammar.start()];
    let mut rules = Vec::new();
    while let Some(lhs) = pending.pop() {
        for rule in grammar.rules_of(lhs).filter(|rule| derives(rule, &productive)) {
            rules.push(rule);
            pending.extend(rule.rhs().iter().filter_map(|symbol| match *symbol {
                Symbol::Nonterminal(child) => reached.insert(child).then_some(child),
                Symbol::Terminal(_) => None,
            }));
        }
    }
    rules
}
