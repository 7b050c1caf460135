//! Random feature grammars.

use std::collections::BTreeMap;

use aglr_forest::Failure;
use aglr_grammar::{Budget, Limit, Limits};
use aglr_input::Vocabulary;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::matcher;
use crate::reference::{self, Rule, SLASH, Symbol, TYPE, Written};

const WORDS: [&str; 2] = ["x", "y"];

struct Random(ChaCha8Rng);

impl Random {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices.choose(&mut self.0).unwrap()
    }

    fn value(&mut self, depth: usize) -> Written {
        match self.0.random_range(0..if depth < 2 { 12 } else { 9 }) {
            0..4 => Written::Atom(self.pick(&["a", "b"])),
            4..9 => Written::Variable(self.0.random_range(0..3)),
            9 => Written::List(vec![self.value(2), self.value(2)]),
            _ => Written::Record(self.features(depth + 1)),
        }
    }

    fn features(&mut self, depth: usize) -> BTreeMap<&'static str, Written> {
        (0..self.0.random_range(0..3))
            .map(|_| (self.pick(&["F", "G"]), self.value(depth)))
            .collect()
    }

    /// A category, whose `M` is mostly only passed up, as a `SEM` is.
    fn category(&mut self, place: usize) -> Written {
        let mut features = self.features(0);
        features.insert(TYPE, Written::Atom(self.pick(&["S", "A", "A", "B"])));
        let own = Written::Variable(10 + place);
        let meaning = match (place, self.0.random_range(0..24)) {
            (_, 0) => Some(self.value(1)),
            (_, 1..6) => None,
            (0, 6..10) => Some(Written::Variable(11)),
            (0, 10..14) => {
                Some(Written::Record([("F", Written::Atom(self.pick(&["a", "b"])))].into()))
            }
            (0, _) => Some(Written::Record(
                [("F", Written::Variable(11)), ("G", Written::Variable(12))].into(),
            )),
            (_, 6..9) => Some(Written::Record([("F", own)].into())),
            _ => Some(own),
        };
        features.extend(meaning.map(|meaning| ("M", meaning)));
        if self.0.random_ratio(1, 12) {
            let name = if self.0.random() { Written::Atom("B") } else { Written::Variable(20) };
            features.insert(SLASH, Written::Record([(TYPE, name)].into()));
        }
        Written::Record(features)
    }

    fn rules(&mut self) -> Vec<Rule> {
        let mut rules: Vec<Rule> = Vec::new();
        for index in 0..self.0.random_range(7..12) {
            let length =
                if index < 4 { 0 } else { *[0, 1, 2, 2, 2, 2, 3].choose(&mut self.0).unwrap() };
            let mut symbol = |place| match self.0.random_ratio(1, 5) {
                true => Symbol::Word(self.pick(&WORDS)),
                false => Symbol::Category(self.category(place)),
            };
            let mut rhs: Vec<Symbol> = (1..=length).map(&mut symbol).collect();
            rhs.extend((index < 4).then_some(Symbol::Word(WORDS[index % 2])));
            let rule = Rule { lhs: self.category(0), rhs };
            // A copy with one variable filled in can become the same rule as its original.
            if self.0.random_ratio(1, 3) {
                let variable = *[0, 0, 1, 11].choose(&mut self.0).unwrap();
                rules.push(specialized(&rule, variable, &self.value(1)));
            }
            rules.push(rule);
        }
        rules
    }
}

fn specialized(rule: &Rule, variable: usize, value: &Written) -> Rule {
    fn replace(written: &Written, variable: usize, value: &Written) -> Written {
        match written {
            Written::Variable(name) if *name == variable => value.clone(),
            Written::List(all) => {
                Written::List(all.iter().map(|it| replace(it, variable, value)).collect())
            }
            Written::Record(all) => Written::Record(
                all.iter().map(|(&name, it)| (name, replace(it, variable, value))).collect(),
            ),
            other => other.clone(),
        }
    }
    let symbol = |symbol: &Symbol| match symbol {
        Symbol::Category(category) => Symbol::Category(replace(category, variable, value)),
        word => word.clone(),
    };
    Rule { lhs: replace(&rule.lhs, variable, value), rhs: rule.rhs.iter().map(symbol).collect() }
}

fn spell(written: &Written) -> String {
    match written {
        Written::Atom(atom) => (*atom).to_owned(),
        Written::Variable(name) => format!("?v{name}"),
        Written::List(elements) => {
            format!("[{}]", elements.iter().map(spell).collect::<Vec<_>>().join(","))
        }
        Written::Record(features) => {
            let plain = features.iter().filter(|(name, _)| !name.starts_with('*'));
            let plain: Vec<_> =
                plain.map(|(name, value)| format!("{name}={}", spell(value))).collect();
            let name = features.get(TYPE).map(spell).unwrap_or_default();
            let slash =
                features.get(SLASH).map(|slash| format!("/{}", spell(slash))).unwrap_or_default();
            format!("{name}[{}]{slash}", plain.join(","))
        }
    }
}

fn spell_rule(rule: &Rule) -> String {
    let symbols = rule.rhs.iter().map(|symbol| match symbol {
        Symbol::Word(word) => format!(" '{word}'"),
        Symbol::Category(category) => format!(" {}", spell(category)),
    });
    format!("{} ->{}\n", spell(&rule.lhs), symbols.collect::<String>())
}

fn sentences() -> impl Iterator<Item = Vec<&'static str>> {
    (0..=3).flat_map(|length| {
        (0..1 << length).map(move |bits| (0..length).map(|at| WORDS[bits >> at & 1]).collect())
    })
}

#[test]
fn counts_labels_and_diagnoses_agree_with_the_reference() {
    // A grammar whose labels grow without end should find that out soon.
    let budget = &Limits::default().with(Limit::Nesting, 12).with(Limit::Memory, 1 << 20).start();
    let mut accepted = 0;
    let mut ambiguous = 0;
    let mut clashes = 0;
    for seed in 0..300 {
        let rules = Random(ChaCha8Rng::seed_from_u64(seed)).rules();
        let Written::Record(first) = &rules[rules.len() - 1].lhs else { unreachable!() };
        let start = Written::Record([(TYPE, first[TYPE].clone())].into());
        let text = format!(
            "% start {}\n{}",
            spell(&start),
            rules.iter().map(spell_rule).collect::<String>()
        );
        let matcher = matcher(&text);
        let vocabulary = Vocabulary::new(matcher.grammar());
        let mut runner = aglr_features::runner(&matcher);
        for words in sentences() {
            let Ok(expected) = reference::count(&rules, &start, &words) else { break };
            let sentence = words.join(" ");
            let input = vocabulary.sentence(&sentence);
            let context = format!("`{sentence}` under\n{text}");
            match runner.parse(&input, budget) {
                Ok(forest) => {
                    assert_eq!(
                        aglr_tree::count(&forest, budget).unwrap(),
                        expected as u64,
                        "{context}"
                    );
                    // The features that were left out while parsing must not clash now.
                    let mut trees = aglr_tree::trees(&forest, &Limits::default());
                    assert!(
                        trees.all(|tree| tree.unwrap().root().features().is_some()),
                        "{context}"
                    );
                    accepted += 1;
                    ambiguous += usize::from(expected > 1);
                }
                Err(Failure::Rejected(_)) => {
                    assert_eq!(expected, 0, "{context}");
                    if let Ok(clash) = aglr_features::diagnose(&matcher, &input, budget) {
                        assert_ne!(clash.values()[0], clash.values()[1], "{context}");
                        clashes += 1;
                    }
                }
                Err(other) => panic!("{other}: {context}"),
            }
        }
    }
    assert!(accepted > 300 && ambiguous > 90 && clashes > 90, "{accepted} {ambiguous} {clashes}");
}

#[test]
fn an_expansion_has_the_same_counts_and_says_exactly_what_may_follow() {
    let text = "% start S
        S[SEM=<?v(?n)>] -> NP[CASE=nom, NUM=?n2, SEM=?n] VP[NUM=?n2, SEM=?v]
        NP[CASE=?c, NUM=?n, SEM=?s] -> Det[CASE=?c, NUM=?n] N[NUM=?n, SEM=?s]
        NP[CASE=?c, NUM=pl, SEM=<both(?a,?b)>] -> NP[CASE=?c, SEM=?a] 'and' NP[CASE=?c, SEM=?b]
        VP[NUM=?n, SEM=?s] -> V[NUM=?n, SEM=?s]
        Det[CASE=nom, NUM=sg] -> 'der'
        Det[CASE=acc, NUM=sg] -> 'den'
        Det[NUM=pl] -> 'die'
        N[NUM=sg, SEM=<dog>] -> 'Hund'
        N[NUM=pl, SEM=<dog>] -> 'Hunde'
        V[NUM=sg, SEM=<bark>] -> 'bellt'
        V[NUM=pl, SEM=<bark>] -> 'bellen'";
    let budget = &Budget::default();
    let matcher = matcher(text);
    let expansion = aglr_features::expand(&matcher, budget).unwrap();
    assert!(expansion.is_whole);
    let grammar = matcher.grammar();
    let vocabulary = Vocabulary::new(grammar);
    let mut plain = aglr_chart::left_corner(&expansion.grammar);
    let mut guided = aglr_features::guided_runner(&matcher, plain.clone());
    let mut next = |prefix| {
        let outlook = guided.predict(&vocabulary.sentence(prefix), budget).ok()?;
        Some(outlook.expected.iter().map(|&word| grammar.name(word)).collect::<Vec<_>>().join(" "))
    };
    assert_eq!(next("").as_deref(), Some("der die"));
    assert_eq!(next("der").as_deref(), Some("Hund"));
    assert_eq!(next("der Hund").as_deref(), Some("and bellt"));
    assert_eq!(next("der Hund and die Hunde").as_deref(), Some("and bellen"));
    assert_eq!(next("den"), None);
    let input = vocabulary.sentence("der Hund and die Hunde and der Hund and der Hund bellen");
    for runner in [&mut plain, &mut guided] {
        assert_eq!(aglr_tree::count(&runner.parse(&input, budget).unwrap(), budget).unwrap(), 5);
    }
}

#[test]
fn meanings_do_not_keep_readings_from_sharing_nodes() {
    for meaning in ["<both(?a,?b)>", "[CORE=(?a + ?b)]"] {
        let [a, b, word] = ["?a", "?b", "<kim>"].map(|it| {
            if meaning.starts_with('<') { it.to_owned() } else { format!("[CORE={it}]") }
        });
        let matcher = matcher(&format!(
            "% start N\nN[SEM={meaning}] -> N[SEM={a}] N[SEM={b}]\nN[SEM={word}] -> 'kim'"
        ));
        let sentence = "kim ".repeat(30);
        let input = Vocabulary::new(matcher.grammar()).sentence(&sentence);
        let budget = &Limits::default().with(Limit::Memory, 4 << 20).start();
        let forest = aglr_features::runner(&matcher).parse(&input, budget).unwrap();
        assert_eq!(aglr_tree::count(&forest, budget).unwrap(), 1_002_242_216_651_368);
    }
}

#[test]
fn labels_that_grow_without_end_reach_a_limit() {
    for growing in ["[G=?x]", "(?x + a)", "<more(?x)>"] {
        let matcher = matcher(&format!("S -> A[F=b]\nA[F={growing}] -> A[F=?x]\nA[F=a] -> 'x'"));
        let input = Vocabulary::new(matcher.grammar()).sentence("x");
        let failure =
            aglr_features::runner(&matcher).parse(&input, &Budget::default()).unwrap_err();
        assert!(matches!(failure, Failure::Limit(error) if error.limit() == Some(Limit::Nesting)));
    }
}
