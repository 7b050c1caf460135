//! The cached parser against one that works by the definition, on seeded random grammars.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use aglr_forest::derivation::{Step, StepKind};
use aglr_grammar::{
    Budget, Grammar, GrammarBuilder, InputKind, Limit, Limits, Pattern, RuleId, Symbol, Terminal,
};
use aglr_lex::{Alphabet, Lengths, Lexer};
use aglr_table::{Table, TableBuilder, TableKind};
use aglr_testkit::Random;

use super::{CachedGlr, Preference};
use crate::hybrid::{Halt, Hybrid};

/// The offsets at which a token of a terminal can end, if it starts at an offset of a text.
type Matcher<'a> = &'a dyn Fn(Terminal, &str, usize) -> Vec<usize>;

/// Every symbol over every stretch of a text, with its best sum of priorities. A stretch begins
/// where the token before it ends, so blanks belong to the token after them.
struct Definition<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    /// By symbol and start, the score for each end.
    scores: HashMap<(Symbol, usize), BTreeMap<usize, i64>>,
}

impl<'a> Definition<'a> {
    fn new(grammar: &'a Grammar, text: &'a str, matcher: Matcher<'_>) -> Self {
        let mut this = Definition { grammar, text, scores: HashMap::new() };
        for from in (0..=text.len()).rev().filter(|&from| text.is_char_boundary(from)) {
            for terminal in grammar.terminals() {
                let score = i64::from(grammar.terminal_info(terminal).priority);
                let ends = matcher(terminal, text, this.skip_blanks(from)).into_iter();
                this.scores.insert((terminal.into(), from), ends.map(|to| (to, score)).collect());
            }
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for rule in grammar.rules() {
                    for (to, score) in this.sequence(rule.rhs(), from) {
                        let score = score + i64::from(rule.info().priority);
                        let known = this.scores.entry((rule.lhs().into(), from)).or_default();
                        if known.get(&to) < Some(&score) {
                            known.insert(to, score);
                            changed = true;
                        }
                    }
                }
            }
        }
        this
    }

    fn skip_blanks(&self, from: usize) -> usize {
        self.text.len() - self.text[from..].trim_start().len()
    }

    fn score(&self, symbol: Symbol, from: usize, to: usize) -> Option<i64> {
        self.scores.get(&(symbol, from))?.get(&to).copied()
    }

    /// The best score of some symbols in a row, for each end.
    fn sequence(&self, symbols: &[Symbol], from: usize) -> BTreeMap<usize, i64> {
        symbols.iter().fold(BTreeMap::from([(from, 0)]), |reached, &symbol| {
            let mut next = BTreeMap::new();
            for (middle, before) in reached {
                for (&to, score) in self.scores.get(&(symbol, middle)).into_iter().flatten() {
                    let best = next.entry(to).or_insert(i64::MIN);
                    *best = (before + score).max(*best);
                }
            }
            next
        })
    }

    fn accepts(&self) -> bool {
        self.score(self.grammar.start().into(), 0, self.text.trim_end().len()).is_some()
    }

    /// Appends the tree that [`Preference::Priority`] describes.
    fn write_preferred(&self, symbol: Symbol, from: usize, to: usize, steps: &mut Vec<Step>) {
        let Some(lhs) = symbol.nonterminal() else {
            return steps.push(Step::token((self.skip_blanks(from)..to).into()));
        };
        let scored = self.grammar.rules_of(lhs).filter_map(|rule| {
            let score = self.sequence(rule.rhs(), from).get(&to)? + i64::from(rule.info().priority);
            Some((score, !rule.rhs().is_empty(), Reverse(rule.id())))
        });
        let (.., Reverse(rule)) = scored.max().unwrap();
        let rhs = self.grammar.rule(rule).rhs();
        let mut bounds = vec![to; rhs.len() + 1];
        for (index, &child) in rhs.iter().enumerate().rev() {
            let splits =
                self.sequence(&rhs[..index], from).into_iter().filter_map(|(at, score)| {
                    let lateness =
                        if child.nonterminal().is_some() { at as i64 } else { -(at as i64) };
                    let end = bounds[index + 1];
                    Some((score + self.score(child, at, end)?, at < end, lateness, at))
                });
            bounds[index] = splits.max().unwrap().3;
        }
        let first = steps.len();
        for (&child, bounds) in rhs.iter().zip(bounds.windows(2)) {
            self.write_preferred(child, bounds[0], bounds[1], steps);
        }
        steps.push(Step::rule(rule, steps.len() + 1 - first));
    }

    /// Panics unless the steps are a tree of the text.
    fn check_tree(&self, steps: &[Step]) {
        let mut stack: Vec<Step> = Vec::new();
        let mut starts = Vec::new();
        let mut at = 0;
        let lhs = |rule: RuleId| Symbol::from(self.grammar.rule(rule).lhs());
        for &step in steps {
            match step.kind() {
                StepKind::Token(span) => {
                    assert_eq!(span.range().start, self.skip_blanks(at));
                    starts.push(std::mem::replace(&mut at, span.range().end));
                }
                StepKind::Rule(rule) => {
                    let mut size = 1;
                    let mut start = at;
                    for &symbol in self.grammar.rule(rule).rhs().iter().rev() {
                        let child = stack.pop().unwrap();
                        let end = std::mem::replace(&mut start, starts.pop().unwrap());
                        assert!(self.score(symbol, start, end).is_some());
                        match child.kind() {
                            StepKind::Rule(rule) => assert_eq!(lhs(rule), symbol),
                            StepKind::Token(_) => assert!(symbol.nonterminal().is_none()),
                        }
                        size += child.size();
                    }
                    assert_eq!(step.size(), size);
                    starts.push(start);
                }
            }
            stack.push(step);
        }
        assert_eq!(at, self.text.trim_end().len());
        let [root] = stack[..] else { panic!("{} roots", stack.len()) };
        let start = self.grammar.start().into();
        assert!(matches!(root.kind(), StepKind::Rule(rule) if lhs(rule) == start));
    }
}

/// A random grammar in nested lists: `T → T U | U` and `U → S ';' | '(' T ')'`.
///
/// A wide one also has a rule of 12 symbols, and 70 more terminals that come first. So the classes
/// that matter lie beyond one machine word.
fn in_lists(inner: &Grammar, wide: bool) -> GrammarBuilder {
    let mut builder = GrammarBuilder::new();
    let list = builder.nonterminal("T");
    let unit = builder.nonterminal("U");
    for filler in ('一'..).take(if wide { 70 } else { 0 }) {
        let filler = builder.terminal(&filler.to_string());
        builder.rule(unit, &[filler.into()]);
    }
    let mut symbols = |names: &str| -> Vec<Symbol> {
        let symbol = |name: char| match name.is_ascii_uppercase() {
            true => builder.nonterminal(&name.to_string()).into(),
            false => builder.terminal(&name.to_string()).into(),
        };
        names.chars().map(symbol).collect()
    };
    let mut written = vec!["TTU".to_owned(), "TU".into(), "US;".into(), "U(T)".into()];
    written.extend(wide.then(|| "U[SS;SSS;SSS]".into()));
    for rule in inner.rules() {
        let names = rule.rhs().iter().map(|&symbol| inner.name(symbol));
        written.push([inner.name(rule.lhs())].into_iter().chain(names).collect());
    }
    let rules: Vec<Vec<Symbol>> = written.iter().map(|rule| symbols(rule)).collect();
    for rule in rules {
        builder.rule(rule[0].nonterminal().unwrap(), &rule[1..]);
    }
    builder.start(list);
    builder
}

/// A text of about so many units. It is a sentence if the pieces are, but for a rare slip.
fn random_text(random: &mut Random, pieces: &[String], units: usize, wide: bool) -> String {
    let mut text = String::new();
    let mut open = 0;
    for _ in 0..units {
        if random.below(4) == 0 {
            text.push('(');
            open += 1;
        }
        let shape = if wide && random.below(6) == 0 { "[SS;SSS;SSS]" } else { "S;" };
        for c in shape.chars() {
            match c {
                'S' => text += &pieces[random.below(pieces.len())],
                _ => text.push(c),
            }
        }
        if open > 0 && random.below(3) == 0 {
            text.push(')');
            open -= 1;
        }
    }
    text += &")".repeat(open);
    if random.below(4) == 0 {
        text.remove(text.floor_char_boundary(random.below(text.len())));
    }
    text
}

/// Short texts of a grammar, of which most are sentences.
fn pieces(
    random: &mut Random,
    grammar: &Grammar,
    spell: impl Fn(&mut Random, &str) -> String,
) -> Vec<String> {
    let sentences: Vec<Vec<Terminal>> = (0..6).map(|_| random.sentence(grammar, 5)).collect();
    let is_sentence =
        |words: &&Vec<Terminal>| aglr_testkit::Reference::new(grammar, words).accepted();
    let chosen = sentences.iter().filter(is_sentence).chain(&sentences).take(3);
    chosen
        .map(|words| words.iter().map(|&word| spell(random, grammar.name(word))).collect())
        .collect()
}

fn table(grammar: &Grammar, seed: u64) -> Table {
    let kind = [TableKind::Lalr, TableKind::Slr][seed as usize % 2];
    TableBuilder::new(grammar).kind(kind).build().unwrap()
}

/// `a` is also `á` and `b`, and `c` is also `d`.
fn characters(name: &str) -> Vec<char> {
    match name {
        "a" => vec!['a', 'á', 'b'],
        "c" => vec!['c', 'd'],
        _ => name.chars().collect(),
    }
}

fn with_characters(builder: GrammarBuilder) -> Grammar {
    let plain = builder.build().unwrap();
    let mut builder = plain.to_builder();
    for terminal in plain.terminals() {
        let ranges = characters(plain.name(terminal)).into_iter().map(|c| (c.into(), c.into()));
        builder.terminal_info(terminal).pattern = Some(Pattern::Chars(ranges.collect()));
    }
    builder.input_kind(InputKind::Chars);
    builder.build().unwrap()
}

fn for_chars(grammar: &Grammar) -> CachedGlr {
    CachedGlr::for_chars(&table(grammar, 0), Alphabet::new(grammar, false).into())
}

#[test]
fn characters_give_the_verdict_a_tree_and_the_exact_error() {
    let budget = Budget::default();
    let mut long_trees = 0;
    let mut errors = 0;
    for seed in 0..250 {
        let mut random = Random::new(seed);
        let wide = seed % 10 == 0;
        let inner = random.grammar();
        let grammar = with_characters(in_lists(&inner, wide));
        let table = table(&grammar, seed / 10);
        let alphabet = Arc::new(Alphabet::new(&grammar, false));
        let mut parser = CachedGlr::for_chars(&table, alphabet.clone());
        let mut uncached = Hybrid::for_chars(&table, alphabet);
        let pieces = pieces(&mut random, &inner, |random, name| {
            let choices = characters(name);
            choices[random.below(choices.len())].into()
        });
        let matcher = |terminal, text: &str, at: usize| {
            let next = text[at..].chars().next();
            let fits = next.filter(|c| characters(grammar.name(terminal)).contains(c));
            Vec::from_iter(fits.map(|c| at + c.len_utf8()))
        };
        for units in [1, 2, 20, 3] {
            let text = random_text(&mut random, &pieces, units, wide);
            let definition = Definition::new(&grammar, &text, &matcher);
            match parser.derivation(&text, &budget) {
                Ok(derivation) => {
                    definition.check_tree(&derivation.steps);
                    assert!(parser.recognize(&text, &budget).is_ok());
                    long_trees += usize::from(text.len() > 64);
                }
                Err(Halt::Rejected(rejection)) => {
                    assert!(!definition.accepts(), "{seed}: {text}");
                    if let Err(Halt::Rejected(other)) = uncached.recognize_text(&text, &budget) {
                        assert_eq!(rejection, other, "{seed}: {text}");
                        errors += 1;
                    }
                }
                Err(other) => assert!(wide && matches!(other, Halt::GaveUp), "{seed}: {text}"),
            }
        }
    }
    assert!(long_trees > 50 && errors > 100, "{long_trees} {errors}");
}

/// The patterns of the random grammars' terminals. They overlap, and differ in length.
const PATTERNS: [(&str, &str); 4] = [("a", "x"), ("b", "x+"), ("c", "xy"), ("d", "y")];

fn with_patterns(builder: GrammarBuilder, random: &mut Random, priorities: bool) -> Grammar {
    let plain = builder.build().unwrap();
    let mut builder = plain.to_builder();
    let mut priority = || if priorities { [0, 0, 0, 1, 2, -1][random.below(6)] } else { 0 };
    for terminal in plain.terminals() {
        let name = plain.name(terminal);
        let info = builder.terminal_info(terminal);
        info.priority = priority();
        info.pattern = Some(match PATTERNS.iter().find(|(known, _)| *known == name) {
            Some(&(_, source)) => Pattern::Regex(source.into()),
            None => Pattern::Literal(name.into()),
        });
    }
    for rule in plain.rules() {
        builder.rule_info(rule.id()).priority = priority();
    }
    let blank = builder.terminal("blank");
    builder.terminal_info(blank).pattern = Some(Pattern::Regex(" +".into()));
    builder.terminal_info(blank).ignored = true;
    builder.input_kind(InputKind::Text);
    builder.build().unwrap()
}

fn token_ends(name: &str, lengths: Lengths, text: &str, at: usize) -> Vec<usize> {
    let source = PATTERNS.iter().find(|(known, _)| *known == name).map_or(name, |found| found.1);
    if source != "x+" {
        return Vec::from_iter(text[at..].starts_with(source).then_some(at + source.len()));
    }
    let longest = text.len() - text[at..].trim_start_matches('x').len();
    (at + 1..=longest).filter(|&end| lengths == Lengths::All || end == longest).collect()
}

#[test]
fn a_dynamic_lexer_gives_the_verdict_and_the_preferred_tree() {
    let budget = Budget::default();
    let mut long_trees = 0;
    for seed in 0..330 {
        let mut random = Random::new(seed);
        let wide = seed % 11 == 0;
        let lengths = if seed % 3 == 0 { Lengths::All } else { Lengths::Preferred };
        let inner = random.grammar();
        let pieces = pieces(&mut random, &inner, |random, name| {
            let spelled = PATTERNS.iter().find(|(known, _)| *known == name).unwrap().1;
            spelled.replace('+', ["", "x"][random.below(2)]) + ["", " ", " "][random.below(3)]
        });
        let cyclic = !CachedGlr::suits(&table(&inner, 0), Preference::Priority);
        let grammar = with_patterns(in_lists(&inner, wide), &mut random, !cyclic && seed % 2 == 0);
        // The definition looks at useless rules too, where a cycle could gain priority for ever.
        let grammar = if has_unit_cycle(&grammar) {
            with_patterns(in_lists(&inner, wide), &mut random, false)
        } else {
            grammar
        };
        let table = table(&grammar, seed / 6);
        let lexer = Arc::new(Lexer::new(&grammar, &Limits::default()).unwrap());
        let parser = |preference| CachedGlr::for_text(&table, lexer.clone(), lengths, preference);
        let mut any = parser(Preference::Any);
        let mut by_priority = parser(Preference::Priority);
        let matcher =
            |terminal, text: &str, at| token_ends(grammar.name(terminal), lengths, text, at);
        for units in [1, 2, 14, 3] {
            let text = random_text(&mut random, &pieces, units, wide) + ["", " "][units % 2];
            let definition = Definition::new(&grammar, &text, &matcher);
            match any.derivation(&text, &budget) {
                Ok(derivation) => definition.check_tree(&derivation.steps),
                Err(_) => assert!(!definition.accepts() || wide, "{seed}: {text}"),
            }
            if !CachedGlr::suits(&table, Preference::Priority) {
                continue;
            }
            let Ok(derivation) = by_priority.derivation(&text, &budget) else {
                assert!(!definition.accepts() || wide, "{seed}: {text}");
                continue;
            };
            let mut expected = Vec::new();
            let end = text.trim_end().len();
            definition.write_preferred(grammar.start().into(), 0, end, &mut expected);
            assert!(*derivation.steps == expected, "{seed}: {text}");
            long_trees += usize::from(text.len() > 64);
        }
    }
    assert!(long_trees > 40, "{long_trees}");
}

/// Whether some nonterminal, useful or not, derives just itself.
fn has_unit_cycle(grammar: &Grammar) -> bool {
    grammar.nonterminals().any(|start| {
        let mut builder = grammar.to_builder();
        builder.start(start);
        let with_start = builder.build();
        with_start.is_ok_and(|it| it.backbone().cyclic().contains(&true))
    })
}

#[test]
fn a_conflict_that_comes_back_is_not_computed_again() {
    let rules = "S -> S U | U ; U -> B x B | ( S ) ; B -> B _ |";
    let mut parser = for_chars(&with_characters(aglr_testkit::grammar(rules).to_builder()));
    let text = |blanks: usize| format!("({0}x{0}x(x{0}))", "_".repeat(blanks)).repeat(blanks);
    parser.derivation(&text(8), &Budget::default()).unwrap();
    let bytes = parser.bytes();
    parser.derivation(&text(80), &Budget::default()).unwrap();
    assert_eq!(parser.bytes(), bytes);
}

#[test]
fn a_run_closes_early_but_stays_open_if_it_must() {
    let rules = "S -> S U | U ; U -> x | ( C ; C -> - ) | X C ; X -> x | y | - | ( | )";
    let mut parser = for_chars(&with_characters(aglr_testkit::grammar(rules).to_builder()));
    let budget = Budget::default();
    assert!(parser.derivation(&"x(x-y-)xxx".repeat(3000), &budget).is_ok());
    // Only a comment can hold `y`.
    assert!(parser.derivation("(x-)y-)", &budget).is_ok());
    let rejected = parser.recognize("(x-)y", &budget);
    assert!(matches!(rejected, Err(Halt::Rejected(rejection)) if rejection.index == 5));
}

#[test]
fn ambiguity_that_grows_is_given_up() {
    let rules = "S -> x S x | x S | x";
    let mut parser = for_chars(&with_characters(aglr_testkit::grammar(rules).to_builder()));
    assert!(matches!(parser.recognize(&"x".repeat(20_000), &Budget::default()), Err(Halt::GaveUp)));
}

#[test]
fn deep_stacks_need_no_recursion() {
    let rules = "S -> x S | ( S ) | y";
    let mut parser = for_chars(&with_characters(aglr_testkit::grammar(rules).to_builder()));
    let text = format!("{}{}y{}", "(".repeat(30_000), "x".repeat(30_000), ")".repeat(30_000));
    assert_eq!(parser.derivation(&text, &Budget::default()).unwrap().steps.len(), 150_002);
}

#[test]
fn limits_stop_the_parser_and_leave_it_usable() {
    let mut parser =
        for_chars(&with_characters(aglr_testkit::grammar("S -> S x | x").to_builder()));
    let text = "x".repeat(200_000);
    for (limit, value) in [(Limit::Memory, 2_000_000), (Limit::Time, 0)] {
        let limits = Limits::default().with(limit, value);
        let outcome = parser.derivation(&text, &limits.start());
        assert!(matches!(outcome, Err(Halt::Limit(error)) if error == limits.exceeded(limit)));
    }
    // A verdict keeps nothing for each character.
    let tight = Limits::default().with(Limit::Memory, 100_000);
    assert!(parser.recognize(&text, &tight.start()).is_ok());
}
