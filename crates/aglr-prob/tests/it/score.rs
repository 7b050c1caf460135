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

#[test]
fn empty_lines_are_sentences_without_a_parse() {
    let gold = "(S (A a))\n(S (B b))\n(S (C c))\n";
    for test in ["(S (A a))\n\n(TOP)\n", "\n(S (B b))\n\n\n", "\n\n(S (C c))"] {
        let score = score(gold, test).unwrap();
        assert_eq!((score.unparsed, score.exact), (2, 1), "{test}");
    }
    assert!(score(gold, "\n(S (A a))\n\n(S (C c))").is_err());
}

#[test]
fn either_tree_may_lack_punctuation() {
    let with = "(S (`` ``) (X (A a) (, ,)) (Y (B b)) (. .))";
    let without = "(S (X (A a)) (Y (B b)))";
    assert_eq!(brackets(with, without), [3, 3, 3]);
    assert_eq!(brackets(without, with), [3, 3, 3]);
    assert_eq!(brackets(with, "(S (X A) (Y B))"), [3, 3, 3]);
}

/// Every binary tree over a span of words, with its spans.
fn binary_trees(from: usize, to: usize) -> Vec<(String, Vec<(usize, usize)>)> {
    let mut trees = Vec::from_iter((to == from + 1).then(|| (format!("(T w{from})"), vec![])));
    for split in from + 1..to {
        for (left, left_spans) in binary_trees(from, split) {
            for (right, right_spans) in binary_trees(split, to) {
                let spans = [&left_spans[..], &right_spans, &[(from, to)]].concat();
                trees.push((format!("(X {left} {right})"), spans));
            }
        }
    }
    trees
}

#[test]
fn crossing_brackets_are_those_of_the_definition() {
    let trees = binary_trees(0, 6);
    for (gold, gold_spans) in &trees {
        for (test, test_spans) in &trees {
            let crosses = |&&(a, b): &&(usize, usize)| {
                gold_spans.iter().any(|&(c, d)| a < c && c < b && b < d || c < a && a < d && d < b)
            };
            let expected = test_spans.iter().filter(crosses).count();
            assert_eq!(score(gold, test).unwrap().crossing_brackets, expected, "{gold} {test}");
        }
    }
}

#[test]
fn parameter_files_set_the_conventions() {
    let gold = Treebank::parse("( (S (X (A a)) (B b) (. .))) ( (S (A a)))").unwrap();
    let test = Treebank::parse("( (S (Y (C a)) (B b) (. .))) ( (S (A a)))").unwrap();
    let scores =
        |params: &str| aglr_prob::score_with(&gold, &test, &params.parse().unwrap()).unwrap();
    let plain = scores("# comment\nCUTOFF_LEN 2\nDELETE_LABEL .\n");
    assert_eq!((plain.all.gold_brackets, plain.all.matched_brackets), (5, 4));
    assert_eq!((plain.all.tagged_words, plain.all.correct_tags), (3, 2));
    assert_eq!((plain.short.sentences, plain.short.f1()), (1, 100.0));
    assert_eq!(scores("LABELED 0").all.f1(), 100.0);
    assert_eq!(scores("EQ_LABEL X Z\nEQ_LABEL Y X").all.f1(), 100.0);
    assert_eq!(aglr_prob::score(&gold, &test).unwrap().unscored_outer_brackets, 2);
    assert!(matches!(
        "\nLABELLED 1".parse::<aglr_prob::Params>(),
        Err(Error::BadParameter { line: 2, .. })
    ));
}
