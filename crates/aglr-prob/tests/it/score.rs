use aglr_formats::Treebank;
use aglr_prob::{Error, Score};

const GOLD: &str = "( (S (NP-SBJ (PRP I)) (VP (VBD gave) (PRT (RP up)) (NP (-NONE- *))
    (PRN (-LRB- -LRB-) (ADVP (RB sadly)) (-RRB- -RRB-))) (. .)))";

fn score(gold: &str, test: &str) -> Result<Score, Error> {
    aglr_prob::score(&Treebank::parse(gold).unwrap(), &Treebank::parse(test).unwrap())
}

/// The numbers of gold, found and matched brackets.
fn brackets(gold: &str, test: &str) -> [usize; 3] {
    let score = score(gold, test).unwrap();
    assert_eq!(score.mismatches, []);
    [score.gold_brackets, score.test_brackets, score.matched_brackets]
}

#[test]
fn words_tags_and_tagged_tags_score_alike() {
    for test in [
        GOLD,
        "(TOP (S (NP (X I)) (VP (X gave) (ADVP (, up)) (PRN (X -LRB-) (ADVP (X sadly)) (X -RRB-)) (X .))))",
        "(ROOT (S (NP PRP) (VP VBD (PRT RP) (PRN -LRB- (ADVP RB) -RRB-)) (X .)))",
        "(S (NP (PRP PRP)) (VP (VBD VBD) (PRT (RP RP)) (PRN (-LRB- -LRB-) (ADVP (RB RB)) (-RRB- -RRB-))) (. .))",
    ] {
        assert_eq!(brackets(GOLD, test), [6, 6, 6], "{test}");
    }
}

#[test]
fn brackets_match_as_multisets_of_labelled_spans() {
    assert_eq!(brackets("(NP (NP (A a) (B b)))", "(NP (NP (NP (A a) (B b))))"), [2, 3, 2]);
    assert_eq!(brackets("(S (X (A a) (B b)) (C c))", "(S (A a) (X (B b) (C c)))"), [2, 2, 1]);
    assert_eq!(brackets("(S (X (A a)) (C c))", "(S (Y (A a)) (C c))"), [2, 2, 1]);
}

#[test]
fn a_missing_parse_costs_only_recall() {
    let score = score(&GOLD.repeat(2), &format!("{GOLD}\n()")).unwrap();
    assert_eq!((score.precision(), score.recall()), (100.0, 50.0));
    assert_eq!((score.sentences, score.unparsed, score.exact), (2, 1, 1));
    assert_eq!(self::score(GOLD, "()").unwrap().f1(), 0.0);
}

#[test]
fn other_sentences_are_reported() {
    assert_eq!(score(GOLD, "() ()"), Err(Error::TreeCounts { gold: 1, test: 2 }));
    assert_eq!(brackets("(S (-NONE- *)) (S (A a) (B b))", "(S A B)"), [1, 1, 1]);
    let score = score(&"(S (A a) (B b))\n".repeat(3), "(S (A a))\n(S A C)\n(S a b)").unwrap();
    let reasons: Vec<_> =
        score.mismatches.iter().map(|it| format!("{}: {it}", it.test_line)).collect();
    assert_eq!(
        reasons,
        [
            "1: its length is 1, but that of the gold tree is 2",
            "2: word 2 is `C`, but in the gold tree it is `b`"
        ]
    );
    assert_eq!((score.sentences, score.f1()), (1, 100.0));
}
