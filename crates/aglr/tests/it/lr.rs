//! The token-by-token LR parser, held against the general parser with the same conflicts settled.

use std::vec::Drain;

use aglr::lr::{Actions, LrParser, StepError};
use aglr::{Grammar, Input, Parser, Rule, Terminal};

/// Writes Penn brackets, and refuses the word `stop`.
struct Brackets<'a>(&'a Grammar);

impl Actions for Brackets<'_> {
    type Token = ();
    type Value = String;
    type Error = &'static str;

    fn shift(&mut self, terminal: Terminal, (): ()) -> Result<String, Self::Error> {
        Some(self.0.name(terminal).to_owned()).filter(|word| word != "stop").ok_or("refused")
    }

    fn reduce(
        &mut self,
        rule: Rule<'_>,
        children: Drain<'_, String>,
    ) -> Result<String, Self::Error> {
        Ok(children.fold(format!("({}", rule.label()), |text, child| text + " " + &child) + ")")
    }
}

fn parse(parser: &LrParser, words: &[&str]) -> Result<String, StepError<&'static str>> {
    let grammar = parser.table().grammar();
    let mut stack = parser.start();
    for word in words {
        stack.push(grammar.terminal(word).unwrap(), (), &mut Brackets(grammar))?;
    }
    stack.finish(&mut Brackets(grammar))
}

fn lr_parser(grammar: &str) -> LrParser {
    LrParser::new(Parser::new(grammar).unwrap().grammar()).unwrap()
}

#[test]
fn every_short_input_has_the_tree_of_the_resolved_parser() {
    for grammar in [
        "E -> E 'a' E | 'b'",
        "S -> 'a' S 'b' S | ",
        "S -> 'a' S | 'a' S 'b' S | W\nW -> 'b' | 'b' 'b'",
        "S -> N N | N\nN -> 'a' | 'b'",
    ] {
        let general = Parser::builder().resolve(true).build(grammar).unwrap();
        let parser = lr_parser(grammar);
        // Below its highest bit, a number spells a sequence of the two words.
        for number in 1_usize..256 {
            let words: Vec<_> =
                (0..number.ilog2()).map(|bit| ["a", "b"][number >> bit & 1]).collect();
            let tree = general.tree(Input::words(words.clone())).map(|tree| tree.to_string());
            assert_eq!(parse(&parser, &words), tree.or(Err(StepError::Unexpected)), "{words:?}");
        }
    }
}

#[test]
fn a_parse_goes_on_after_an_unexpected_token_and_from_its_parts() {
    let parser = lr_parser("S -> 'a' 'b'");
    let grammar = parser.table().grammar();
    let [a, b] = ["a", "b"].map(|name| grammar.terminal(name).unwrap());
    let mut stack = parser.start();
    stack.push(a, (), &mut Brackets(grammar)).unwrap();
    assert_eq!(stack.push(a, (), &mut Brackets(grammar)), Err(StepError::Unexpected));
    assert_eq!(stack.expected().collect::<Vec<_>>(), [b]);

    let (states, _) = stack.into_parts();
    assert!(parser.resume::<String>(states.clone(), Vec::new()).is_none());
    let mut stack = parser.resume(states, vec!["A".to_owned()]).unwrap();
    stack.push(b, (), &mut Brackets(grammar)).unwrap();
    assert_eq!(stack.finish(&mut Brackets(grammar)).unwrap(), "(S A b)");
}

#[test]
fn an_action_can_stop_the_parse() {
    assert_eq!(parse(&lr_parser("S -> 'stop'"), &["stop"]), Err(StepError::Action("refused")));
}

#[test]
fn endless_reductions_are_an_error() {
    let parser = lr_parser("S -> E S 'a' | F 'b'\nE -> \nF -> ");
    assert_eq!(parse(&parser, &["b"]), Err(StepError::Endless));
}
