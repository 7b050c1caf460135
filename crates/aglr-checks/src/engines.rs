//! Every engine must give the same answers, whole or word by word, and they must be those of the
//! brute-force reference. The first byte picks the kind of table and whether rules have weights.
//! The bytes up to a 255 spell a grammar. Each later one is a position with one word or two.

use aglr::{
    Count, Engine, Error, Forest, Grammar, Lattice, Parser, Span, TableKind, Terminal, Token,
};

use crate::{agree, exercise, limits, outcome};

const SYMBOLS: [&str; 7] = ["S", "A", "B", "C", "'a'", "'b'", "'c'"];
const WORDS: [&[&str]; 8] =
    [&["a"], &["b"], &["c"], &["a"], &["b"], &["a"], &["a", "b"], &["b", "c"]];
const TABLES: [TableKind; 4] = [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Lr1];

/// Counts the trees of a sentence by brute force; `None` is infinitely many. The caller brings it,
/// since Cargo cannot package a crate that depends on the unpublished test kit.
pub type Reference = fn(&Grammar, &[Terminal]) -> Option<u128>;

/// Compares the engines on the grammar and the input that the bytes spell.
pub fn check(data: &[u8], reference: Reference) {
    let Some((&options, data)) = data.split_first() else { return };
    let mut parts = data.split(|&byte| byte == 255);
    let source = grammar(parts.next().unwrap_or_default(), options & 4 != 0);
    let positions = parts.next().unwrap_or_default().iter().take(12);
    let positions: Vec<_> = positions.map(|&byte| WORDS[byte as usize % WORDS.len()]).collect();

    let builder = Parser::builder().limits(limits());
    let Ok(auto) = builder.build(&source) else { return };
    let lattice = lattice(&auto, &positions);
    let expected = outcome(&auto, lattice.clone());
    let weights = weigh(&auto, &lattice);
    let case = format!("{positions:?} with\n{source}");
    check_reference(reference, &auto, &lattice, &case);
    let sentence: Vec<_> = positions.iter().map(|words| words[0]).collect();
    exercise(&auto, sentence.join(" "));

    let builder = builder.table(TABLES[options as usize % TABLES.len()]);
    for &engine in &Engine::ALL[1..] {
        let Ok(parser) = builder.clone().engine(engine).build(&source) else { continue };
        let who = format!("{engine} on {case}");
        agree(&outcome(&parser, lattice.clone()), &expected, &who);
        agree(&online(&parser, &positions), &expected, &format!("online {who}"));
        let next = |parser: &Parser| Some(parser.predict(lattice.clone()).ok()?.next().to_vec());
        agree(&next(&parser), &next(&auto), &who);
        for (found, expected) in weigh(&parser, &lattice).into_iter().zip(weights) {
            let Some((found, expected)) = found.zip(expected) else { continue };
            assert!(
                found == expected || (found - expected).abs() < 1e-6,
                "{found} {expected} {who}"
            );
        }
    }
}

fn grammar(bytes: &[u8], weighted: bool) -> String {
    let weight = |byte: u8| if weighted { format!(" [0.{:02}]", byte / 11) } else { String::new() };
    let mut source = "S ->".to_owned();
    for &byte in bytes.iter().take(40) {
        let choice = byte as usize % 11;
        source += &match SYMBOLS.get(choice) {
            Some(symbol) => format!(" {symbol}"),
            None => format!("{}\n{} ->", weight(byte), SYMBOLS[choice - SYMBOLS.len()]),
        };
    }
    source + &weight(110)
}

fn lattice(parser: &Parser, positions: &[&[&str]]) -> Lattice<'static> {
    let tokens = positions.iter().zip(0..).flat_map(|(words, at)| {
        let token =
            move |word| Token::new(parser.grammar().terminal(word), at, at + 1, Span::from(0..1));
        words.iter().copied().map(token)
    });
    Lattice::new("w", tokens.collect())
}

fn check_reference(reference: Reference, parser: &Parser, lattice: &Lattice<'_>, case: &str) {
    let words: Option<Vec<_>> = lattice.tokens().iter().map(|token| token.terminal).collect();
    let Some(words) = words.filter(|words| lattice.is_straight() && words.len() <= 4) else {
        return;
    };
    if parser.grammar().rules().all(|rule| rule.rhs().len() <= 4) {
        let count = reference(parser.grammar(), &words);
        let expected = count.map_or(Count::Infinite, |count| Count::Finite(count.into()));
        let found =
            outcome(parser, lattice.clone()).map(|it| it.unwrap_or(Count::Finite(0u8.into())));
        agree(&found, &Some(expected), &format!("the reference on {case}"));
    }
}

/// The logarithms of the best tree's weight, by both ways to it, and of the sum over all trees.
fn weigh(parser: &Parser, lattice: &Lattice<'_>) -> [Option<f64>; 3] {
    let forest = parser.parse(lattice.clone()).ok();
    let best = |forest: &Forest<'_>| forest.trees().next()?.ok()?.logprob();
    [
        parser.tree(lattice.clone()).ok().and_then(|tree| tree.logprob()),
        forest.as_ref().and_then(best),
        forest.and_then(|forest| forest.logprob().ok()),
    ]
}

/// Pushes the positions one by one, each after a detour that is undone.
fn online(parser: &Parser, positions: &[&[&str]]) -> crate::Outcome {
    let mut online = parser.online().ok()?;
    for (at, words) in positions.iter().enumerate() {
        _ = (online.push("b"), online.push("a"));
        online.truncate(at);
        match online.push_any(words.iter().map(|word| (word, 0.0))) {
            Err(Error::Rejected(_)) => return Some(Err(at)),
            pushed => pushed.ok()?,
        }
    }
    match online.forest() {
        Err(Error::Rejected(_)) => Some(Err(positions.len())),
        forest => forest.ok()?.count().ok().map(Ok),
    }
}
