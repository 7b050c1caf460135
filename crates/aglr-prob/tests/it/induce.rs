use aglr_formats::{Treebank, write_cfg};
use aglr_grammar::{Budget, Grammar, Limit, Limits};
use aglr_input::{Lattice, Vocabulary};
use aglr_prob::{Error, Induction, Leaves, bracketed_sentence, sentence};

fn induce(induction: Induction, trees: &str) -> Grammar {
    induction.induce(Treebank::parse(trees).unwrap().trees(), &Limits::default()).unwrap()
}

fn tags() -> Induction {
    Induction::new().tags(true)
}

fn rules(induction: Induction, trees: &str) -> String {
    let grammar = induce(induction, trees);
    let rules: Vec<_> = grammar.rules().map(|rule| format!("{rule} {}", rule.weight())).collect();
    rules.join("; ")
}

fn best(grammar: &Grammar, input: &Lattice<'_>) -> Option<String> {
    let forest = aglr_chart::left_corner(grammar).parse(input, &Budget::default()).ok()?;
    Some(aglr_tree::best(&forest, &Budget::default()).unwrap().to_string())
}

#[test]
fn function_tags_and_traces_go() {
    let tree = "( (S (NP-SBJ=2 (-LRB- -LRB-) (NN x)) (VP (VB y) (ADVP|PRT (RP z))
                (SBAR (-NONE- 0) (S (NP (-NONE- *T*-1)))))))";
    assert_eq!(
        rules(tags(), tree),
        "ROOT -> S 1; S -> NP VP 1; NP -> '-LRB-' 'NN' 1; VP -> 'VB' ADVP 1; ADVP -> 'RP' 1"
    );
    let treebank = Treebank::parse(tree).unwrap();
    let tree = treebank.trees().next().unwrap();
    assert_eq!(sentence(tree, Leaves::Words), "-LRB- x y z");
    assert_eq!(bracketed_sentence(tree, Leaves::Tags), "((-LRB- NN) (VB RP))");
}

#[test]
fn all_roots_get_one_start_symbol() {
    assert_eq!(rules(tags(), "(TOP (A a) (B b)) () (S (-NONE- *))"), "TOP -> 'A' 'B' 1");
    assert_eq!(
        rules(tags(), "(S (A a)) (TOP (S (A a))) ((A a) (A a)) (A a)"),
        "ROOT -> S 0.5; ROOT -> 'A' 'A' 0.25; ROOT -> 'A' 0.25; S -> 'A' 1"
    );
    assert_eq!(rules(Induction::new(), "(S hello)"), "S -> 'hello' 0.5; S -> '<unk:any>' 0.5");
    let empty = Treebank::parse("() (S (-NONE- *))").unwrap();
    assert_eq!(tags().induce(empty.trees(), &Limits::default()).unwrap_err(), Error::NoTrees);
}

#[test]
fn markovisation_allows_new_right_sides() {
    let tree = "(NP (DT a) (JJ b) (JJ c) (NN d))";
    assert_eq!(
        rules(tags().markov(Some(1)), tree),
        "NP -> 'DT' NP<DT> 1; NP<DT> -> 'JJ' NP<JJ> 1; NP<JJ> -> 'JJ' NP<JJ> 0.5; NP<JJ> -> 'NN' 0.5"
    );
    assert_eq!(rules(tags().parent(true), "(S (NP (N a)))"), "S -> NP^S 1; NP^S -> 'N' 1");
}

#[test]
fn annotation_is_undone_in_trees_after_writing_and_reading() {
    // Two of the labels look like names that annotation makes up.
    let tree = "(S (NP (PRP$ a) (, b) (NP^S (NN c))) (VP ('' d) (S<NP> (-LRB- e)) (X f)) (. g))";
    for (tags, parent) in [(false, false), (false, true), (true, false), (true, true)] {
        for markov in [None, Some(1), Some(2), Some(usize::MAX)] {
            let induction = Induction::new().tags(tags).parent(parent).markov(markov);
            let written = write_cfg(&induce(induction, tree));
            assert_eq!(written, write_cfg(&induce(induction, tree)));
            let grammar = crate::read(&written);
            let input = match tags {
                true => Vocabulary::new(&grammar)
                    .tagged_sentence("a/PRP$ b/, c/NN d/'' e/-LRB- f/X g/."),
                false => Vocabulary::new(&grammar).sentence("a b c d e f g"),
            };
            assert_eq!(best(&grammar, &input).as_deref(), Some(tree), "{written}");
        }
    }
}

#[test]
fn unknown_words_are_tagged_by_their_looks() {
    let stems = ["бег", "чит", "пис", "игр", "дум", "зна"];
    let trees = stems.map(|stem| format!("(S (V {stem}ать)) (S (N {stem}ок)) (S (P -LRB-))"));
    let grammar = crate::read(&write_cfg(&induce(Induction::new(), &trees.concat())));
    let words = Vocabulary::new(&grammar);
    let parse = |word| best(&grammar, &words.sentence(word));
    assert_eq!(parse("летать").unwrap(), "(S (V летать))");
    assert_eq!(parse("замок").unwrap(), "(S (N замок))");
    assert_eq!(parse("(").unwrap(), "(S (P -LRB-))");
    assert!(parse("1234").is_some());
    let names = |word| words.terminals(word).map(|it| grammar.name(it)).collect::<Vec<_>>();
    assert_eq!([names("летать"), names("бегать")], [["<unk:lower:ать>"], ["бегать"]]);
    assert_eq!(words.tagged_sentence("летать/V").tokens()[0].terminal, None);
    assert_eq!(Vocabulary::new(&crate::read("S -> '<unk>'")).terminals("new").count(), 0);
}

#[test]
fn deep_trees_need_no_stack_and_wide_ones_meet_the_limit() {
    let deep = format!("{}(A a){}", "(S ".repeat(100_000), ")".repeat(100_000));
    assert_eq!(induce(tags(), &deep).rules().len(), 2);
    let wide = Treebank::parse(&format!("(S {})", "(A a)".repeat(10_000))).unwrap();
    let limits = Limits::default().with(Limit::GrammarSize, 50_000);
    let outcome = tags().markov(Some(usize::MAX)).induce(wide.trees(), &limits);
    assert!(matches!(outcome, Err(Error::Limit(_))));
}

#[test]
fn a_tag_with_a_no_break_space_stays_one_terminal() {
    let trees = "(S (A\u{a0}B 10\u{a0}000) (C\u{b}D d))";
    let treebank = Treebank::parse(trees).unwrap();
    let grammar = induce(tags(), trees);
    let tree = treebank.trees().next().unwrap();
    let words = Vocabulary::new(&grammar);
    assert_eq!(
        best(&grammar, &words.sentence(sentence(tree, Leaves::Tags))).unwrap(),
        "(S A_B C_D)"
    );
    let tagged = words.tagged_sentence(sentence(tree, Leaves::Tagged));
    assert_eq!(best(&grammar, &tagged).unwrap(), "(S (A_B 10_000) (C_D d))");
}
