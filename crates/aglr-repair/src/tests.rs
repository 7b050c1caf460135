//! The lower bounds and the two searches, held against each other.

use aglr_grammar::{Budget, Terminal};
use aglr_input::Vocabulary;
use aglr_table::{Columns, TableBuilder, TableKind};
use aglr_testkit::{Random, spell};

use crate::bound::{self, Effort};
use crate::query::{Outcome, Query};
use crate::render::{Notation, Speller};
use crate::shortest::Shortest;
use crate::stacks::Stacks;
use crate::tokens::Tokens;
use crate::{Damaged, Error, chart, repair};

#[test]
fn the_bounds_hold_and_the_searches_agree_on_longer_inputs() {
    let mut random = Random::new(2);
    let budget = Budget::default();
    for _ in 0..150 {
        let grammar = random.grammar();
        let backbone = grammar.backbone();
        let alphabet: Vec<Terminal> = grammar.terminals().collect();
        let mut words = random.sentence(&grammar, 20);
        words.extend((0..random.below(4)).map(|_| alphabet[random.below(alphabet.len())]));
        words.extend(random.sentence(&grammar, 20));
        let input = spell(&grammar, &words);
        let lattice = Vocabulary::new(&grammar).sentence(&input);
        let mut tokens = Tokens::of_lattice(backbone, &lattice);
        let speller = Speller {
            grammar: &grammar,
            text: &input,
            notation: Notation::Sentence,
            own_lexer: None,
            budget: &budget,
        };
        let usable = speller.usable(&tokens);
        let shortest = Shortest::new(backbone, &usable);
        if shortest.of_sentence(backbone).is_none() {
            continue;
        }

        // Without a bound, the chart finds the cheapest repair by itself.
        let query = Query {
            window: 0..tokens.len() + 1,
            needed: &vec![0; tokens.len() + 2],
            usable: &usable,
            max_edits: 1000,
            max_steps: u64::MAX,
        };
        let outcome = chart::search(&query, &mut tokens, backbone, &shortest, &budget);
        let Ok(Outcome::Found(best)) = outcome else {
            panic!("no repair of {input} in {grammar:?}");
        };

        let builder = TableBuilder::new(&grammar).columns(Columns::WordClasses);
        let table = builder.kind(TableKind::Lalr).build().unwrap();
        let mut stacks = Stacks::new(&table, &budget);
        let needed =
            bound::from_stretches(&mut tokens, &mut stacks, &usable, 50_000, Effort::Thorough);
        for (at, &needed) in needed.unwrap().iter().enumerate() {
            let used = best.iter().filter(|change| change.token >= at).count();
            assert!(needed as usize <= used, "{grammar:?} {input}");
        }
        let accept = |_| Ok::<_, Error>(Some(()));
        let repaired = repair(&grammar, Some(&table), Damaged::Sentence(&lattice), &budget, accept);
        assert_eq!(repaired.unwrap().edits.len(), best.len(), "{grammar:?} {input}");
    }
}
