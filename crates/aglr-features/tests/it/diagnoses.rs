//! Why sentences fail, and what `check` finds.

use aglr_grammar::Budget;
use aglr_input::Vocabulary;

use crate::matcher;

const GRAMMAR: &str = "% start S[+FIN]
S[FIN=?f] -> NP[CASE=nom, AGR=?a] VP[AGR=?a, FIN=?f]
S[+FIN] -> 'what' S/NP
S/?x -> NP[CASE=nom, AGR=?a] VP[AGR=?a]/?x
NP[CASE=?c, AGR=?a] -> Det[AGR=?a] N[AGR=?a] | Pro[CASE=?c, AGR=?a]
NP[CASE=?c, AGR=[NUM=pl]] -> NP[CASE=?c] 'and' NP[CASE=?c]
VP[AGR=?a, FIN=?f] -> V[AGR=?a, FIN=?f, OBJ=none] | V[AGR=?a, FIN=?f, OBJ=?o] NP[CASE=?o]
VP[AGR=?a]/NP -> V[AGR=?a, OBJ=acc]
Det[AGR=[NUM=pl]] -> 'these'
Det[AGR=[NUM=sg]] -> 'this'
N[AGR=[NUM=sg]] -> 'dog' | 'sheep'
N[AGR=[NUM=pl]] -> 'dogs' | 'sheep'
Pro[CASE=nom, AGR=[NUM=sg]] -> 'she'
Pro[CASE=acc, AGR=[NUM=sg]] -> 'her'
V[AGR=[NUM=sg], +FIN, OBJ=none] -> 'walks'
V[AGR=[NUM=pl], +FIN, OBJ=none] -> 'walk'
V[-FIN, OBJ=none] -> 'walking'
V[AGR=[NUM=sg], +FIN, OBJ=acc] -> 'sees'";

#[test]
fn the_clash_of_the_nearest_tree_is_named() {
    let matcher = matcher(GRAMMAR);
    let vocabulary = Vocabulary::new(matcher.grammar());
    let cases = [
        ("these dog walks", "`these dog`: AGR.NUM is pl in Det but sg in N", Some(5)),
        ("these dog walk", "`these dog`: AGR.NUM is pl in Det but sg in N", Some(5)),
        // The singular `sheep` clashes too, but in no tree that comes as near.
        (
            "these sheep sees this sheep",
            "`these sheep sees this sheep`: AGR.NUM is pl in NP but sg in VP",
            Some(2),
        ),
        ("her walks", "`her walks`: CASE is acc in NP but the rule wants nom", Some(2)),
        ("she sees she", "`sees she`: OBJ is acc in V but CASE is nom in NP", Some(7)),
        (
            "she and her walk",
            "`she and her`: CASE is nom in the first NP but acc in the second NP",
            Some(6),
        ),
        ("she walking", "`she walking`: FIN is - in S but the start wants +", None),
        (
            "what she sees her",
            "`she sees her`: VP has no slash but the rule wants a slash",
            Some(4),
        ),
    ];
    for (sentence, message, line) in cases {
        let clash =
            aglr_features::diagnose(&matcher, &vocabulary.sentence(sentence), &Budget::default())
                .unwrap();
        assert_eq!(clash.to_string(), message);
        assert_eq!(clash.rule().map(|rule| matcher.grammar().rule(rule).info().line), line);
    }
}

#[test]
fn disagreement_is_preferred_to_a_wrong_kind_of_word() {
    let matcher = matcher(
        "S -> N[CASE=erg] V | N[CASE=abs, NUM=?n] V[NUM=?n]\nN[CASE=abs, NUM=pl] -> 'n'\nV[NUM=sg] -> 'v'",
    );
    let input = Vocabulary::new(matcher.grammar()).sentence("n v");
    let clash = aglr_features::diagnose(&matcher, &input, &Budget::default()).unwrap();
    assert_eq!(clash.to_string(), "`n v`: NUM is pl in N but sg in V");
}

#[test]
fn check_finds_misspellings_and_only_real_cycles() {
    let findings = |text: &str| -> Vec<String> {
        let found = aglr_features::check(matcher(text).grammar(), &Budget::default()).unwrap();
        found.iter().map(|finding| format!("{}: {finding}", finding.line().unwrap())).collect()
    };
    let text = "S -> N[NUM=sg, BAR=2]
        N[NUM=?n, BAR=2] -> N[NUM=?n, BAR=0]
        N[NUM=sg, BAR=0, SEM=dog] -> 'dog'
        N[NUM=sgg, BAR=0, SEM=cat] -> 'cat' | 'kitten'
        N[NMU=sg, BAR=0] -> 'cow'";
    assert_eq!(
        findings(text),
        ["4: the value `sgg` of `NUM` is used just once", "5: the feature `NMU` is used just once"]
    );
    let cycle = "1: `N` derives itself: some inputs have infinitely many trees";
    assert_eq!(findings("N[BAR=0] -> N[BAR=0] | 'dog'"), [cycle]);
}
