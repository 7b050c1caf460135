//! The figures that the papers print.

use aglr::{BigUint, Engine, Parser, TableKind};

use crate::{count, parsers};

const SEVEN_RULES: &str =
    "S -> NP VP | S PP \n NP -> 'n' | 'det' 'n' | NP PP \n PP -> 'p' NP \n VP -> 'v' NP";

fn catalan(n: u32) -> BigUint {
    (0..n).fold(BigUint::from(1u32), |number, k| number * (4 * k + 2) / (k + 2))
}

/// Suresh and Tanaka, "Implementation and Evaluation of Yet Another Generalized LR parsing
/// algorithm", figure 5-3(d).
#[test]
fn gram_1_has_the_reported_numbers_of_trees() {
    for kind in [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Lr1] {
        for parser in parsers(Parser::builder().table(kind), "S -> 'a' | S S | S S S S") {
            let counts: Vec<String> =
                (5..=12).map(|words| count(&parser, &"a ".repeat(words))).collect();
            assert_eq!(counts.join(" "), "20 70 256 969 3762 14894 59904 244088", "{parser:?}");
        }
    }
}

#[test]
fn prepositional_phrases_give_catalan_numbers() {
    for parser in parsers(Parser::builder(), SEVEN_RULES) {
        for phrases in (0..10).chain([200]) {
            let sentence = format!("n v det n{}", " p det n".repeat(phrases));
            assert_eq!(
                count(&parser, &sentence),
                catalan(phrases as u32 + 1).to_string(),
                "{parser:?}"
            );
        }
    }
}

#[test]
fn kipps_recognises_and_says_that_it_does_no_more() {
    let parser = Parser::builder().engine(Engine::Kipps).build(SEVEN_RULES).unwrap();
    assert!(parser.recognize("n v n p n").is_ok() && parser.recognize("n v").is_err());
    assert_eq!(parser.parse("n v n").unwrap_err().to_string(), "the kipps engine only recognises");
}

#[test]
fn all_engines_list_a_cyclic_forest_alike() {
    for parser in parsers(Parser::builder().ignore_case(true), "L = | L W | L. W: go.") {
        let forest = parser.parse("Go").unwrap();
        let mut listing = Vec::new();
        forest.write_listing(&mut listing).unwrap();
        let expected = "L_0_0 = L_0_0 | .\nW_0_1: Go.\nL_0_1 = L_0_1 | L_0_0 W_0_1.\n";
        assert_eq!(String::from_utf8(listing).unwrap(), expected, "{parser:?}");
        let trees: std::collections::HashSet<_> =
            forest.trees().take(50).map(|tree| tree.unwrap().to_string()).collect();
        assert_eq!((trees.len(), count(&parser, "go").as_str()), (50, "infinite"));
    }
}
