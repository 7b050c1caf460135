use aglr_formats::{BracketedSentence, Treebank};

#[test]
fn trees_are_read_as_they_come() {
    let treebank =
        Treebank::parse("# id\r\n( (S (NP-SBJ (-NONE- *))\r\n(X)(V go)) )\n(())(A b)").unwrap();
    let trees: Vec<_> = treebank.trees().map(|tree| format!("{} {tree}", tree.line())).collect();
    assert_eq!(trees, ["2 ( (S (NP-SBJ (-NONE- *)) (X) (V go)))", "4 ()", "4 (A b)"]);
    let tags = treebank.trees().next().unwrap().nodes().filter(|node| node.is_tag());
    assert_eq!(format!("{:?}", tags.collect::<Vec<_>>()), "[-NONE- at 0..1, V at 1..2]");
}

#[test]
fn depth_costs_no_stack() {
    let text = format!("{}x{}", "(A ".repeat(200_000), ")".repeat(200_000));
    assert_eq!(Treebank::parse(&text).unwrap().trees().next().unwrap().to_string(), text);
}

#[test]
fn unbalanced_brackets_have_a_place() {
    let place = |error: aglr_formats::ReadError| error.line().zip(error.column());
    assert_eq!(place(Treebank::parse("(A a)\n(B (b b)\n(C c)").unwrap_err()), Some((2, 1)));
    assert_eq!(place(Treebank::parse("(A a))").unwrap_err()), Some((1, 6)));
    let error = BracketedSentence::parse("a (b").unwrap_err();
    assert_eq!(place(error.at_line("s.txt", 7)), Some((7, 3)));
}

#[test]
fn the_habits_of_other_treebanks() {
    let words = |text| {
        let treebank = Treebank::parse(text).unwrap();
        treebank.trees().flat_map(|tree| tree.words()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(words(r"(S (L \() (A a) (R \)))"), r"\( a \)");
    assert_eq!(words(r"(S (A a) (R :-\)))"), r"a :-\)");
    assert_eq!(words(r"(S (A a) (SYM \))"), r"a \");
    assert_eq!(words("(S (A a) (,) (B))"), "a ,");
    assert_eq!(words(";; one\n%% two\n<S ID=1>\n(A a)\n</S>\n\x1A"), "a");
    assert!(Treebank::parse("<S>(A a)</S>").is_err());
}

#[test]
fn printed_trees_read_back_the_same() {
    let print = |text: &str| Treebank::parse(text).unwrap().trees().next().unwrap().to_string();
    for (text, printed) in
        [("(S (?\t))", "(S (? ?))"), ("(S (L \\() (B \\\n))", r"(S (L \() (B \ ))")]
    {
        assert_eq!(print(text), printed);
        assert_eq!(print(printed), printed);
    }
}

#[test]
fn the_rest_of_a_tree_is_not_skipped_as_a_comment() {
    let print = |text| Treebank::parse(text).map(|it| it.trees().next().unwrap().to_string()).ok();
    assert_eq!(print(r"(S :-\) #tag a)").unwrap(), r"(S :-\) #tag a)");
    assert_eq!(print("(S (A a)) # (B b))"), None);
    assert_eq!(print("(S a) # a note (short)\n# 1) another").unwrap(), "(S a)");
}

/// The words of the sentences, without the empty elements, and the number of notes and warnings.
fn spoken(text: &str) -> (String, usize) {
    let treebank = Treebank::parse(text).unwrap();
    let nodes = treebank.trees().flat_map(|tree| tree.nodes());
    let words = nodes.filter(|node| node.is_word() && !node.is_empty_element());
    (words.map(|word| word.label()).collect::<Vec<_>>().join(" "), treebank.warnings().len())
}

#[test]
fn words_in_brackets_of_their_own() {
    let text = "(S (NP (NNP (Kota Tua)) (NN (laut))) (NP (*)) (VB (ada)) (Z (.)))";
    assert_eq!(spoken(text), ("Kota Tua laut ada .".into(), 2));
    let treebank = Treebank::parse(text).unwrap();
    assert_eq!(
        treebank.trees().next().unwrap().to_string(),
        "(S (NP (NNP Kota Tua) (NN laut)) (NP *) (VB ada) (Z .))"
    );
    // One such bracket among plain words is not lost in silence.
    assert_eq!(spoken("(S (A a) (B (b)) (C c))"), ("a c".into(), 1));
}

#[test]
fn the_historical_layout() {
    let text = "( (CODE <P_1>)) ( (IP (NP-SBJ *exp*) (C 0) (NUM 0) (CODE {x}) (V go)) (ID T,1.1))";
    assert_eq!(spoken(text), ("0 go".into(), 1));
    assert_eq!(spoken("( (Let (CODE x) (ID y)) ) (Call (ID f) (ID z))"), ("x y f z".into(), 0));
    assert_eq!(spoken("(S (NP *T*-1) (SYM *) (RB *so*) (CD 0))"), ("* *so* 0".into(), 1));
}

#[test]
fn what_parsers_print_around_their_trees() {
    assert_eq!(spoken("1\t(A a)\n-2.5e-1 (B b)\nid7\t3\t(C c)"), ("a b c".into(), 1));
    assert_eq!(Treebank::parse("(A a) (p=6e-05)\n(B b) (p=1)").unwrap().trees().len(), 2);
    assert_eq!(spoken("(S\n\u{A0} (A\u{A0}a)\u{A0}(B b))"), ("a b".into(), 0));
    assert_eq!(spoken("(S (A 1\u{A0}000) (B b))"), ("1\u{A0}000 b".into(), 0));
    assert!(Treebank::parse("(A a)\nb (C c))").is_err());
    let treebank = Treebank::parse("\n(A\n\n a)\r\n\r\nNOPARSE\n(B b)\n \n").unwrap();
    assert_eq!(treebank.blank_lines().collect::<Vec<_>>(), [1, 5, 8]);
    let parsed: Vec<_> = treebank.trees().map(|tree| tree.root().is_some()).collect();
    assert_eq!(parsed, [true, false, true]);
}

#[test]
fn words_in_brackets_of_their_own_print_as_they_are_read() {
    let treebank = Treebank::parse("(S (NN (kapal)) (Z (,))) (,)").unwrap();
    let trees: Vec<_> = treebank.trees().map(|tree| tree.to_string()).collect();
    assert_eq!(trees, ["(S (NN kapal) (Z ,))", "(, ,)"]);
    // `( laut)` would read back as a label.
    let error = Treebank::parse("(S (NN (kapal)) ((laut)))").unwrap_err();
    assert!(error.to_string().contains("this word has no tag"), "{error}");
}
