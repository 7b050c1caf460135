//! The bytes are a treebank. It must read back as printed, and its grammar must parse it.

use aglr::{Input, Parser};
use aglr_formats::{BracketedSentence, Reader, Treebank};
use aglr_prob::{Induction, Leaves};

use crate::{limits, ok, outcome, show};

/// Reads the treebank, and learns a grammar from it.
pub fn check(data: &[u8]) {
    ok(BracketedSentence::parse(&String::from_utf8_lossy(data)));
    let Some(treebank) = ok(Reader::new().limits(limits()).read_treebank_bytes(data, None)) else {
        return;
    };
    treebank.warnings().iter().for_each(show);
    let printed = print(&treebank);
    assert_eq!(print(&Treebank::parse(&printed).unwrap()), printed);
    ok(aglr_prob::score(&treebank, &treebank));

    let option = |bit: u32| data.len() >> bit & 1 == 1;
    let induction = Induction::new().tags(option(0)).parent(option(1));
    let induction = induction.markov(option(2).then_some(option(3).into()));
    let Some(grammar) = ok(induction.induce(treebank.trees(), &limits())) else { return };
    let parser = Parser::new(&aglr_formats::write_cfg(&grammar)).unwrap().with_limits(limits());
    for tree in treebank.trees().take(2) {
        show(aglr_prob::bracketed_sentence(tree, Leaves::Words));
        let leaves = if option(0) { Leaves::Tags } else { Leaves::Words };
        let sentence = aglr_prob::sentence(tree, leaves);
        let rejected = outcome(&parser, Input::from(&sentence)).is_some_and(|it| it.is_err());
        assert!(sentence.is_empty() || !rejected, "{sentence:?} is rejected by {grammar:?}");
    }
}

fn print(treebank: &Treebank) -> String {
    treebank.trees().map(|tree| format!("{tree}\n")).collect()
}
