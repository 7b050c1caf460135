//! Feature grammars through every door of the library.

use aglr::{Engine, Error, Format, Layout, Limit, Parser, Value, Verdict};
use aglr_formats::write_cfg;
use aglr_table::TableBuilder;

use crate::count;

const AGREEMENT: &str = include_str!("../../../../docs/examples/agreement.fcfg");

fn fcfg(text: &str) -> Parser {
    Parser::builder().format(Format::Fcfg).build(text).unwrap()
}

#[test]
fn trees_have_their_features_in_every_layout() {
    let parser = fcfg("S -> N[NUM=sg]\nN[NUM=sg, SEM=<aa & bb>] -> 'dog'");
    let tree = parser.tree("dog").unwrap();
    let noun = tree.root().children().next().unwrap();
    assert_eq!(noun.label(), "N");
    assert!(matches!(noun.features().unwrap().get("NUM"), Some(Value::Text("sg"))));
    assert_eq!(tree.to_string(), "(S[] (N[NUM='sg', SEM=<(aa & bb)>] dog))");
    for layout in [Layout::Pretty, Layout::Indent] {
        assert!(tree.display(layout).to_string().contains("N[NUM='sg', SEM=<(aa & bb)>]"));
    }
    let json = tree.display(Layout::Json).to_string();
    assert!(json.contains(r#""label":"N","features":{"NUM":"sg","SEM":"(aa & bb)"}"#));
    assert!(aglr::draw::svg(&tree).to_string().contains("SEM=&lt;(aa &amp; bb)&gt;"));
    assert_eq!(tree.show_features(false).to_string(), "(S (N dog))");
}

#[test]
fn a_forest_shows_the_features_that_its_nodes_differ_in() {
    let parser = Parser::new(AGREEMENT).unwrap();
    let forest = parser.parse("every dog chases some sheep").unwrap();
    assert_eq!(forest.count().unwrap(), 2);
    let mut listing = Vec::new();
    forest.write_listing(&mut listing).unwrap();
    let listing = String::from_utf8(listing).unwrap();
    let sheep = listing.lines().filter_map(|line| line.split_once(": sheep.  # "));
    let mut labels: Vec<&str> = sheep.map(|(_, label)| label).collect();
    labels.sort_unstable();
    assert_eq!(labels, ["N[NUM='pl']", "N[NUM='sg']"]);
    assert_eq!(forest.ambiguities().unwrap()[0].text(), "sheep");
}

#[test]
fn saved_and_written_grammars_keep_their_features() {
    let grammar = Parser::new(AGREEMENT).unwrap().grammar().clone();
    let saved = TableBuilder::new(&grammar).build().unwrap().to_bytes();
    for parser in [Parser::builder().build_bytes(&saved), Parser::new(&write_cfg(&grammar))] {
        let parser = parser.unwrap();
        assert_eq!(
            [count(&parser, "some sheep bark"), count(&parser, "every dog bark")],
            ["1", "0"]
        );
        let tree = parser.tree("every dog barks").unwrap();
        let meaning = tree.root().features().unwrap().get("SEM").unwrap();
        assert_eq!(meaning.to_string(), "all x.(dog(x) -> bark(x))");
        assert_eq!(parser.predict("these").unwrap().next(), ["dogs", "sheep"]);
    }
}

#[test]
fn a_rejection_names_the_rule_the_words_and_the_values() {
    let parser = Parser::new(AGREEMENT).unwrap();
    let Err(Error::Rejected(rejection)) = parser.parse("some dogs chase these dog") else {
        panic!()
    };
    assert_eq!((rejection.token(), rejection.span()), (3, 16..25));
    assert_eq!(rejection.problem(), "`these dog`: NUM is pl in Det but sg in N");
    assert!(rejection.expectation().ends_with("N[NUM=?n, SEM=?noun]` on line 4"));
    assert_eq!(rejection.clash().unwrap().values(), ["pl", "sg"]);
    // Here the order of the words is wrong, whatever their features.
    let Err(Error::Rejected(rejection)) = parser.parse("these dog some") else { panic!() };
    assert_eq!((rejection.token(), rejection.clash()), (2, None));
}

#[test]
fn prefixes_are_judged_by_their_features() {
    let parser = Parser::new(AGREEMENT).unwrap();
    let mut online = parser.online().unwrap();
    online.push("these").unwrap();
    assert!(online.push("dog").is_err());
    online.push("sheep").unwrap();
    let prediction = online.predict().unwrap();
    assert_eq!(prediction.next(), ["bark", "chase"]);
    assert!(prediction.is_exact());
    online.push("chase").unwrap();
    online.undo();
    online.push("bark").unwrap();
    assert_eq!(online.forest().unwrap().count().unwrap(), 1);
    assert_eq!(parser.repair("these dog bark").unwrap().text(), "these dogs bark");
    assert!(matches!(parser.shortest_ambiguous(6), Verdict::Ambiguous(words) if words.len() == 5));
}

#[test]
fn a_lattice_keeps_the_paths_that_agree() {
    let parser = Parser::new(AGREEMENT).unwrap();
    let arcs = "0 1 every\n0 1 these\n1 2 dog\n1 2 dogs\n2 3 barks 0.5\n2 4 bark\n3\n4 1.5\n";
    let forest = parser.parse(parser.read_fst(arcs).unwrap()).unwrap();
    let trees = forest.trees().map(|tree| tree.unwrap().show_features(false).to_string());
    let expected = [
        "(S (NP (Det every) (N dog)) (VP (IV barks)))",
        "(S (NP (Det these) (N dogs)) (VP (IV bark)))",
    ];
    assert_eq!(trees.collect::<Vec<_>>(), expected);
    forest.write_dot(std::io::sink()).unwrap();
}

#[test]
fn forms_that_nltk_refuses_are_taken() {
    let text = "S-> A [P=3sg] # why\r\n  | B\\\r\n 'z'\r\nA[P=3sg,\r\n  Q=é] → 'x'\r\nB -> ε\r\n";
    assert_eq!(["x", "z"].map(|sentence| count(&fcfg(text), sentence)), ["1", "1"]);
    let plural = Parser::builder().start("NP[NUM=pl]").build(AGREEMENT).unwrap();
    assert_eq!(["some sheep", "some dog"].map(|phrase| count(&plural, phrase)), ["1", "0"]);
    let error = Parser::builder().start("Np").build(AGREEMENT).unwrap_err();
    assert!(error.to_string().contains("did you mean"), "{error}");
    assert!(Parser::builder().engine(Engine::Earley).build(AGREEMENT).is_err());
}

#[test]
fn a_formula_without_a_normal_form_stops_only_its_tree() {
    let parser = fcfg("% start S\nS[SEM=<?f(?f)>] -> A[SEM=?f]\nA[SEM=<\\P.P(P)>] -> 'a'");
    assert_eq!(count(&parser, "a"), "1");
    let Err(Error::Limit(error)) = parser.tree("a") else { panic!() };
    assert_eq!(error.limit(), Some(Limit::Nesting));
}

#[test]
fn long_input_and_deep_labels_need_no_stack() {
    let right = fcfg("S[N=?n] -> A[N=?n] S[N=?n] | A[N=?n]\nA[N=sg] -> 'a'");
    assert_eq!(count(&right, &"a ".repeat(20_000)), "1");
    let counting = fcfg("% start A\nA[N=z] -> 'a'\nA[N=[S=?n]] -> A[N=?n] 'a'");
    let input = "a ".repeat(600);
    let label = counting.tree(&input).unwrap().root().features().unwrap().to_string();
    assert_eq!(label.matches("[S=").count(), 599);
}
