//! The lexer against a matcher that works by the definition.

use std::collections::BTreeSet;

use aglr_grammar::lexer_rules::{
    Anchor, LexerMode, LexerRule, LexerRules, ModeChange, Outcome, TextExpr,
};
use aglr_grammar::{Budget, GrammarBuilder, Limits, Terminal};
use aglr_input::Span;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{LongestMatch, LongestMatchCache};

const LETTERS: [char; 4] = ['a', 'b', '\n', 'é'];
const RULES: usize = 5;

fn random_pattern(random: &mut ChaCha8Rng, depth: usize) -> TextExpr {
    let parts =
        |random: &mut ChaCha8Rng| (0..2).map(|_| random_pattern(random, depth - 1)).collect();
    match random.random_range(0..if depth == 0 { 4 } else { 9 }) {
        0..=2 => TextExpr::text(&LETTERS[random.random_range(0..4)].to_string()),
        3 if random.random_bool(0.5) => TextExpr::range('b', 'é'),
        3 => TextExpr::Call(random.random_range(0..RULES)),
        4 | 5 => TextExpr::Sequence(parts(random)),
        6 => TextExpr::Choice(parts(random)),
        _ => {
            let min = random.random_range(0..3);
            let max = random.random_bool(0.4).then_some(min + 1);
            let part = Box::new(random_pattern(random, depth - 1));
            TextExpr::Repeat { part, min, max, lazy: false }
        }
    }
}

fn random_rules(random: &mut ChaCha8Rng) -> LexerRules {
    let mut rules = LexerRules::default();
    for index in 0..RULES {
        // A first letter keeps matches from being empty, and calls from being left-recursive.
        let first = TextExpr::text(&LETTERS[index % 4].to_string());
        let pattern = TextExpr::Sequence(vec![first, random_pattern(random, 2)]);
        let optional =
            TextExpr::Choice(vec![pattern, TextExpr::text(&LETTERS[index % 4].to_string())]);
        let mut rule = LexerRule::new(optional, Outcome::Token(Terminal::new(index)));
        match random.random_range(0..8) {
            0 => rule.anchor = Anchor::LineStart,
            1 => rule.followed_by = Some(random_pattern(random, 1)),
            2 => rule.mode_changes.push(ModeChange::Set(random.random_range(0..2))),
            3 => rule.outcomes = vec![Outcome::Skip],
            _ => {}
        }
        rules.rules.push(rule);
    }
    rules.modes.push(LexerMode::new("one", vec![0, 1, 2, 3, 4]));
    rules.modes.push(LexerMode::new("two", vec![4, 3, 2, 1]));
    rules
}

/// Every offset at which a match that begins at one of `starts` can end.
fn ends(
    rules: &LexerRules,
    expr: &TextExpr,
    text: &str,
    starts: BTreeSet<usize>,
) -> BTreeSet<usize> {
    if starts.is_empty() {
        return starts;
    }
    match expr {
        TextExpr::Set(ranges) => {
            let fits =
                |c: &char| ranges.iter().any(|&(low, high)| (low..=high).contains(&u32::from(*c)));
            let after = |at: usize| Some(at + text[at..].chars().next().filter(fits)?.len_utf8());
            starts.into_iter().filter_map(after).collect()
        }
        TextExpr::Sequence(parts) => {
            parts.iter().fold(starts, |at, part| ends(rules, part, text, at))
        }
        TextExpr::Choice(parts) => {
            parts.iter().flat_map(|part| ends(rules, part, text, starts.clone())).collect()
        }
        TextExpr::Repeat { part, min, max, .. } => {
            let mut all = BTreeSet::new();
            let mut reached = starts;
            for times in 0..=max.unwrap_or(min + text.len() as u32) {
                if times >= *min {
                    all.extend(&reached);
                }
                reached = ends(rules, part, text, reached);
            }
            all
        }
        TextExpr::Call(rule) => ends(rules, &rules.rules[*rule].pattern, text, starts),
        _ => unreachable!(),
    }
}

/// The tokens as terminal, start and end, and the offset of the error.
fn reference(rules: &LexerRules, text: &str) -> (Vec<[usize; 3]>, Option<usize>) {
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut mode = 0;
    while at < text.len() {
        let mut matches = Vec::new();
        for (rank, &index) in rules.modes[mode].rules.iter().rev().enumerate() {
            let rule = &rules.rules[index];
            if rule.anchor == Anchor::LineStart && at > 0 && !text[..at].ends_with('\n') {
                continue;
            }
            for end in ends(rules, &rule.pattern, text, [at].into()) {
                let whole = match &rule.followed_by {
                    Some(context) => ends(rules, context, text, [end].into()),
                    None => [end].into(),
                };
                matches.extend(whole.into_iter().map(|whole| [whole, rank, end, index]));
            }
        }
        let Some([_, _, end, index]) = matches.into_iter().max() else { return (tokens, Some(at)) };
        if rules.rules[index].outcomes != [Outcome::Skip] {
            tokens.push([index, at, end]);
        }
        if let [ModeChange::Set(next)] = rules.rules[index].mode_changes[..] {
            mode = next;
        }
        at = end;
    }
    (tokens, None)
}

#[test]
fn random_rules_give_the_longest_match_then_the_first_rule() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut whole_texts = 0;
    for _ in 0..150 {
        let rules = random_rules(&mut random);
        let mut builder = GrammarBuilder::new();
        (0..RULES).for_each(|index| _ = builder.terminal(&index.to_string()));
        let start = builder.nonterminal("start");
        builder.rule(start, &[]);
        builder.attach(rules.clone());
        let grammar = builder.build().unwrap();
        let lexer = LongestMatch::new(&grammar, &Limits::default(), false).unwrap().unwrap();
        let mut cache = LongestMatchCache::default();
        for _ in 0..12 {
            let length = random.random_range(1..9);
            let text: String = (0..length).map(|_| LETTERS[random.random_range(0..4)]).collect();
            let tokens = lexer.tokenize(&mut cache, &text, &Budget::default()).unwrap();
            let error = tokens.error().map(|span| span.range().start);
            let is_before_error =
                |span: &Span| error.is_none_or(|error| span.range().start < error);
            let found = tokens
                .terminals()
                .iter()
                .zip(tokens.spans().iter().copied().take_while(is_before_error));
            let found = found
                .map(|(terminal, span)| [terminal.index(), span.range().start, span.range().end]);
            assert_eq!((found.collect(), error), reference(&rules, &text), "{text:?} {rules:#?}");
            whole_texts += usize::from(error.is_none());
        }
    }
    assert!(whole_texts > 500);
}
