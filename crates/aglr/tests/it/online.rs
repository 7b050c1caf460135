//! Prediction and undo, against brute force.

use aglr::{Engine, Online, Parser, Terminal};
use aglr_testkit::{Random, Reference, begins_sentence, spell};

fn check(online: &mut Online, parser: &Parser, words: &[Terminal]) {
    let grammar = parser.grammar();
    let case = format!("{parser:?} {grammar:?} after {:?}", spell(grammar, words));
    let goes_on = |&word: &Terminal| begins_sentence(grammar, &[words, &[word]].concat());
    assert_eq!(
        online.next_terminals(),
        grammar.terminals().filter(goes_on).collect::<Vec<_>>(),
        "{case}"
    );
    let reference = Reference::new(grammar, words);
    assert_eq!(online.is_complete(), reference.accepted(), "{case}");
    let count = online.forest().map_or(Some(0), |forest| forest.count().unwrap().to_u128());
    assert_eq!(count, reference.count(), "{case}");
    if begins_sentence(grammar, words) {
        let fresh = parser.predict(spell(grammar, words)).unwrap();
        assert_eq!(online.predict().unwrap().next(), fresh.next(), "{case}");
    }
}

#[test]
fn any_run_of_pushes_undos_and_clones_equals_a_fresh_parse() {
    for seed in 0..100 {
        for &engine in Engine::ALL.iter().filter(|&&engine| engine != Engine::Kipps) {
            let mut random = Random::new(seed);
            let grammar = random.grammar();
            let parser = Parser::builder().engine(engine).build_grammar(&grammar).unwrap();
            let mut online = parser.online().unwrap();
            let mut words = Vec::new();
            for _ in 0..12 {
                let word = grammar.terminals().nth(random.below(3)).unwrap();
                match random.below(8) {
                    0 => online = online.clone(),
                    1 => assert_eq!(online.undo(), words.pop().is_some()),
                    2 => {
                        words.truncate(random.below(words.len() + 1));
                        online.truncate(words.len());
                    }
                    _ => {
                        let possible = begins_sentence(&grammar, &[&words[..], &[word]].concat());
                        assert_eq!(online.push(grammar.name(word)).is_ok(), possible);
                        words.extend(possible.then_some(word));
                    }
                }
                check(&mut online, &parser, &words);
            }
        }
    }
}

#[test]
fn probabilities_sum_to_one_and_chain_to_the_sentence() {
    let mut sentences = 0;
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let parser = Parser::from_grammar(&random.weighted_grammar()).unwrap();
        let sentence = spell(parser.grammar(), &random.sentence(parser.grammar(), 5));
        let Ok(forest) = parser.parse(&sentence) else { continue };
        let mut online = parser.online().unwrap();
        let mut logprob = online.predict().unwrap().logprob().unwrap();
        for word in sentence.split_whitespace() {
            let prediction = online.predict().unwrap();
            let next = prediction.probabilities().unwrap();
            let end = prediction.end_probability().unwrap();
            assert!((next.iter().sum::<f64>() + end - 1.0).abs() < 1e-6, "{seed}");
            logprob += next[prediction.next().iter().position(|name| name == word).unwrap()].ln();
            online.push(word).unwrap();
        }
        logprob += parser.predict(&sentence).unwrap().end_probability().unwrap().ln();
        assert!((logprob - forest.logprob().unwrap()).abs() < 1e-6, "{seed}");
        sentences += 1;
    }
    assert!(sentences > 150);
}

#[test]
fn weighted_alternatives_count_with_the_rules() {
    let parser = Parser::new("S -> 'eye' 'see' [0.1] | 'I' 'see' [0.9]").unwrap();
    let mut online = parser.online().unwrap();
    online.push_any([("eye", 0.8f64.ln()), ("aye", 0.0), ("I", 0.2f64.ln())]).unwrap();
    assert!(online.push_any([("sea", 0.0), ("eye", 0.0)]).is_err());
    assert!(online.push_any(Vec::<(&str, f64)>::new()).is_err());
    online.push("see").unwrap();
    let forest = online.forest().unwrap();
    assert_eq!(forest.tree().unwrap().to_string(), "(S I see)");
    assert!((forest.logprob().unwrap().exp() - 0.26).abs() < 1e-12);
}

#[test]
fn prediction_honours_precedence() {
    let parser =
        Parser::new("%token N\n%nonassoc '<'\n%left '+'\n%%\ne: e '<' e | e '+' e | N;").unwrap();
    assert_eq!(parser.predict("N").unwrap().next(), ["+", "<"]);
    assert_eq!(parser.predict("N < N + N").unwrap().next(), ["+"]);
}
