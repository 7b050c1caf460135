//! ANTLR's first tree against a search that backtracks by the definition, on random grammars.

use aglr::{Engine, Parser};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const LETTERS: [char; 3] = ['a', 'b', 'c'];
const RULES: usize = 3;

#[derive(Clone, PartialEq)]
enum Element {
    Token(char),
    Rule(usize),
    End,
    Group(Vec<Vec<Element>>),
    Optional { body: Box<Element>, lazy: bool },
    Loop { body: Box<Element>, at_least_once: bool, lazy: bool },
}

struct Alternative {
    elements: Vec<Element>,
    groups_right: bool,
}

/// Where a match ends, and the children that it gives, in brackets.
type Match = (usize, String);

struct Reference<'a> {
    rules: &'a [Vec<Alternative>],
    text: &'a [char],
}

fn random_element(random: &mut ChaCha8Rng, depth: usize) -> Element {
    let lazy = random.random_bool(0.25);
    let inner = |random: &mut ChaCha8Rng| Box::new(random_element(random, 0));
    match random.random_range(0..if depth == 0 { 12 } else { 20 }) {
        0..=7 => Element::Token(LETTERS[random.random_range(0..3)]),
        8..=11 => Element::Rule(random.random_range(0..RULES)),
        12 if lazy => Element::End,
        12..=14 => Element::Group((0..2).map(|_| random_sequence(random, depth - 1)).collect()),
        15 | 16 => Element::Optional { body: inner(random), lazy },
        _ => {
            let group = (0..2).map(|_| vec![*inner(random); random.random_range(1..3)]).collect();
            Element::Loop {
                body: Box::new(Element::Group(group)),
                at_least_once: random.random_bool(0.4),
                lazy,
            }
        }
    }
}

fn random_sequence(random: &mut ChaCha8Rng, depth: usize) -> Vec<Element> {
    let length = [0, 1, 1, 1, 2, 2, 2, 3][random.random_range(0..8)];
    (0..length).map(|_| random_element(random, depth)).collect()
}

fn random_rule(random: &mut ChaCha8Rng, index: usize) -> Vec<Alternative> {
    let has_operators = random.random_bool(0.4);
    let count = random.random_range(1..if has_operators { 6 } else { 4 });
    let mut alternatives = Vec::new();
    for _ in 0..count {
        let mut elements = random_sequence(random, 1);
        if has_operators {
            let operand = |wanted: bool| wanted.then_some(Element::Rule(index));
            let sign = Element::Token(LETTERS[random.random_range(1..3)]);
            let left = operand(random.random_bool(0.7));
            elements =
                left.into_iter().chain([sign]).chain(operand(random.random_bool(0.7))).collect();
        }
        alternatives.push(Alternative { elements, groups_right: random.random_bool(0.3) });
    }
    alternatives.push(Alternative { elements: vec![Element::Token('a')], groups_right: false });
    alternatives
}

fn write(elements: &[Element]) -> String {
    let one = |element: &Element| match element {
        Element::Token(letter) => format!("'{letter}'"),
        Element::Rule(index) => format!("r{index}"),
        Element::End => "EOF".to_owned(),
        Element::Group(choices) => {
            format!("({})", choices.iter().map(|it| write(it)).collect::<Vec<_>>().join(" | "))
        }
        Element::Optional { body, lazy } => {
            format!("{}?{}", write(&[(**body).clone()]), if *lazy { "?" } else { "" })
        }
        Element::Loop { body, at_least_once, lazy } => {
            let sign = if *at_least_once { "+" } else { "*" };
            format!("{}{sign}{}", write(&[(**body).clone()]), if *lazy { "?" } else { "" })
        }
    };
    elements.iter().map(one).collect::<Vec<_>>().join(" ")
}

fn write_grammar(rules: &[Vec<Alternative>]) -> String {
    let mut text = String::from("grammar G;\n");
    for (index, rule) in rules.iter().enumerate() {
        let alternative = |it: &Alternative| {
            format!(
                "{}{}",
                if it.groups_right { "<assoc=right> " } else { "" },
                write(&it.elements)
            )
        };
        text += &format!(
            "r{index} : {} ;\n",
            rule.iter().map(alternative).collect::<Vec<_>>().join("\n | ")
        );
    }
    text + "A : 'a' ; B : 'b' ; C : 'c' ;"
}

/// Of the matches that end at one place, only the first can be part of the first parse.
fn firsts(matches: impl IntoIterator<Item = Match>) -> Vec<Match> {
    let mut kept: Vec<Match> = Vec::new();
    for found in matches {
        if kept.iter().all(|(end, _)| *end != found.0) {
            kept.push(found);
        }
    }
    kept
}

/// Each method lists the ways to go on from a match, in the order in which they are tried.
impl Reference<'_> {
    fn sequence(&self, elements: &[Element], before: Match) -> Vec<Match> {
        elements.iter().fold(vec![before], |matches, element| {
            firsts(matches.into_iter().flat_map(|before| self.element(element, before)))
        })
    }

    fn element(&self, element: &Element, before: Match) -> Vec<Match> {
        let at = before.0;
        let either = |stop: Match, go_on: Vec<Match>, lazy: bool| match lazy {
            true => firsts([stop].into_iter().chain(go_on)),
            false => firsts(go_on.into_iter().chain([stop])),
        };
        match element {
            Element::Token(letter) if self.text.get(at) == Some(letter) => {
                vec![(at + 1, format!("{} {letter}", before.1))]
            }
            Element::End if at == self.text.len() => vec![before],
            Element::Token(_) | Element::End => Vec::new(),
            Element::Rule(rule) => self.call(*rule, 0, &before),
            Element::Group(choices) => {
                firsts(choices.iter().flat_map(|it| self.sequence(it, before.clone())))
            }
            Element::Optional { body, lazy } => {
                either(before.clone(), self.element(body, before), *lazy)
            }
            Element::Loop { body, at_least_once, lazy } => {
                let again = Element::Loop { body: body.clone(), at_least_once: false, lazy: *lazy };
                let rounds = self.sequence(&[(**body).clone(), again], before.clone());
                if *at_least_once { rounds } else { either(before, rounds, *lazy) }
            }
        }
    }

    fn call(&self, rule: usize, least: usize, before: &Match) -> Vec<Match> {
        let primaries = (0..self.rules[rule].len()).filter(|&it| !self.has_left_operand(rule, it));
        let nodes = primaries.flat_map(|it| self.alternative(rule, it, (before.0, String::new())));
        let whole = firsts(nodes).into_iter().flat_map(|node| self.operators(rule, least, node));
        firsts(whole.map(|(end, node)| (end, format!("{}{node}", before.1))))
    }

    /// The greedy loop over binary operators, then suffixes.
    fn operators(&self, rule: usize, least: usize, left: Match) -> Vec<Match> {
        let count = self.rules[rule].len();
        let mut operators: Vec<_> = (0..count)
            .filter(|&it| self.has_left_operand(rule, it) && count - it >= least)
            .collect();
        operators.sort_by_key(|&it| !self.has_right_operand(rule, it));
        let rounds =
            firsts(operators.into_iter().flat_map(|it| self.alternative(rule, it, left.clone())));
        firsts(rounds.into_iter().flat_map(|node| self.operators(rule, least, node)).chain([left]))
    }

    /// The nodes of one alternative, whose left operand, if it has one, is `before`.
    fn alternative(&self, rule: usize, index: usize, before: Match) -> Vec<Match> {
        let Alternative { elements, groups_right } = &self.rules[rule][index];
        let left = self.has_left_operand(rule, index);
        let right = self.has_right_operand(rule, index);
        let mut matches = self
            .sequence(&elements[usize::from(left)..elements.len() - usize::from(right)], before);
        if right {
            let least = self.rules[rule].len() - index + usize::from(left && !groups_right);
            matches = firsts(matches.iter().flat_map(|before| self.call(rule, least, before)));
        }
        matches.into_iter().map(|(end, children)| (end, format!(" (r{rule}{children})"))).collect()
    }

    fn has_left_operand(&self, rule: usize, index: usize) -> bool {
        self.rules[rule][index].elements.first() == Some(&Element::Rule(rule))
    }

    fn has_right_operand(&self, rule: usize, index: usize) -> bool {
        matches!(&self.rules[rule][index].elements[..], [_, .., last] if *last == Element::Rule(rule))
    }
}

#[test]
fn the_first_tree_is_that_of_a_backtracking_search() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut accepted = 0;
    let mut ambiguous = 0;
    for _ in 0..400 {
        let rules: Vec<_> = (0..RULES).map(|index| random_rule(&mut random, index)).collect();
        let grammar = write_grammar(&rules);
        let builder = Parser::builder().format(aglr::Format::Antlr).start("r0");
        // Indirect left recursion and loops over nothing are refused, as ANTLR refuses them.
        let Ok(parser) = builder.build(&grammar) else { continue };
        let general = builder.engine(Engine::Earley).build(&grammar).unwrap();
        for _ in 0..25 {
            let length = random.random_range(0..8);
            let letter = |at: usize| {
                if at.is_multiple_of(2) && random.random_bool(0.6) {
                    'a'
                } else {
                    LETTERS[random.random_range(0..3)]
                }
            };
            let letters: Vec<char> = (0..length).map(letter).collect();
            let text: String = letters.iter().collect();
            let matches =
                Reference { rules: &rules, text: &letters }.call(0, 0, &(0, String::new()));
            let expected = matches
                .into_iter()
                .find(|(end, _)| *end == length)
                .map(|(_, tree)| tree[1..].to_owned());
            assert_eq!(
                parser.tree(&text).ok().map(|tree| tree.to_string()),
                expected,
                "{grammar}\n{text}"
            );
            assert_eq!(general.recognize(&text).is_ok(), expected.is_some(), "{grammar}\n{text}");
            let Some(expected) = expected else { continue };
            let forest = parser.parse(&text).unwrap();
            let trees: Vec<_> =
                forest.trees().take(100).map(|tree| tree.unwrap().to_string()).collect();
            assert_eq!(trees[0], expected);
            // The first tree is given apart from the others, so the count fits only if it is one of them.
            assert!(
                trees.len() == 100 || forest.count().unwrap() == trees.len() as u64,
                "{grammar}\n{text}"
            );
            accepted += 1;
            ambiguous += usize::from(trees.len() > 1);
        }
    }
    assert!(accepted > 500 && ambiguous > 150, "{accepted} {ambiguous}");
}
