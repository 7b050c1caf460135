//! ID/LP rules that are parsed directly.

use aglr::{Engine, Error, FeatureRules, Format, Parser};
use aglr_table::TableBuilder;
use aglr_testkit::Random;

use crate::count;

fn parser(text: &str, direct: bool) -> Parser {
    let parser = Parser::builder().format(Format::Idlp).direct_orders(direct).build(text).unwrap();
    assert!(!direct || parser.grammar().extension::<FeatureRules>().is_some(), "{text}");
    parser
}

fn sorted_trees(parser: &Parser, sentence: &str) -> Vec<String> {
    let Ok(forest) = parser.parse(sentence) else { return Vec::new() };
    let mut trees: Vec<_> = forest.trees().map(|tree| tree.unwrap().to_string()).collect();
    trees.sort();
    trees
}

/// `S` over the sisters `A0`, `A1` and so on, of which `Ai` is the word `wi`.
fn scrambled(sisters: usize) -> String {
    let names: Vec<_> = (0..sisters).map(|i| format!("A{i}")).collect();
    let words: String = (0..sisters).map(|i| format!("A{i} -> 'w{i}'\n")).collect();
    format!("S -> {}\n{words}", names.join(", "))
}

#[test]
fn direct_parsing_gives_the_trees_of_the_expansion() {
    let mut accepted = 0;
    for seed in 0..4 {
        let mut random = Random::new(seed);
        // One sister comes twice, one may be empty or another's word, and two pairs are ordered.
        let text = scrambled(13).replacen('\n', ", A0\n", 1)
            + ["A1 -> 'w2'", "A1 -> ", "A1 -> 'w1' 'w1'", "A3 -> 'w0'"][seed as usize]
            + "\nA0 < A4 < A5";
        let [direct, expanded] = [true, false].map(|direct| parser(&text, direct));
        for _ in 0..40 {
            let mut words: Vec<_> = (0..13).chain([0]).map(|i| format!("w{i}")).collect();
            words.rotate_right(1);
            for _ in 0..3 {
                words.swap(random.below(14), random.below(14));
            }
            match random.below(4) {
                0 => words.retain(|word| word != "w1"),
                1 => words[random.below(14)] = format!("w{}", random.below(3)),
                _ => {}
            }
            let sentence = words.join(" ");
            let trees = sorted_trees(&direct, &sentence);
            assert_eq!(trees, sorted_trees(&expanded, &sentence), "{sentence} under {text}");
            accepted += usize::from(!trees.is_empty());
        }
    }
    assert!(accepted > 20, "{accepted}");
}

#[test]
fn a_rule_too_large_to_expand_is_parsed_all_the_same() {
    let text = scrambled(60).replacen('\n', " [0.25]\n", 1) + "A1 < A0";
    let parser = parser(&text, false);
    let words: Vec<_> = (0..60).rev().map(|i| format!("w{i}")).collect();
    let sentence = words.join(" ");
    let tree = parser.tree(&sentence).unwrap();
    assert!(tree.to_string().starts_with("(S (A59 w59) (A58 w58) "));
    assert!((tree.logprob().unwrap() - 0.25f64.ln()).abs() < 1e-12);

    let prediction = parser.predict(words[..57].join(" ")).unwrap();
    assert_eq!(prediction.next(), ["w1", "w2"]);
    assert!(prediction.is_exact());
    assert_eq!(prediction.probabilities(), None);
    let Err(Error::Rejected(rejection)) = parser.parse("w7 w8 w7") else { panic!() };
    assert_eq!((rejection.token(), rejection.clash().is_none()), (2, true));

    let table = TableBuilder::new(parser.grammar()).build().unwrap();
    let saved = Parser::from_bytes(&table.to_bytes()).unwrap();
    assert_eq!(saved.tree(&sentence).unwrap().to_string(), tree.to_string());
    assert_eq!(count(&saved, &sentence.replace("w1 w0", "w0 w1")), "0");

    let refusal = Parser::builder().engine(Engine::Earley).build_grammar(parser.grammar());
    assert!(refusal.unwrap_err().to_string().contains("too many orders"));
}
