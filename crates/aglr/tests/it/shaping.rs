//! Lark's placeholders and kept tokens. The expected trees are those of Lark 1.3.

use aglr::{Layout, Parser};
use aglr_table::TableBuilder;

const GRAMMAR: &str = r#"
start: [A] _items "." last
_items: ([A] B)+ [A A]
?last: "(" [B] ")"
A: "a"
B: "b"
"#;

#[test]
fn placeholders_stand_where_options_matched_nothing() {
    for parser in super::parsers(Parser::builder().maybe_placeholders(true), GRAMMAR) {
        let tree = parser.tree("bab.()").unwrap();
        assert_eq!(tree.to_string(), "(start None None b a b None None None)");
        let placeholders = tree.root().children().filter(|child| child.is_placeholder());
        assert_eq!(
            placeholders.map(|it| it.span()).collect::<Vec<_>>(),
            [0..0, 0..0, 3..3, 3..3, 5..5]
        );
        assert!(tree.display(Layout::Json).to_string().ends_with(",null,null,null]}"));
        assert!(
            tree.display(Layout::Indent).to_string().starts_with("start\n  None\n  None\n  b\n")
        );
    }
}

#[test]
fn both_are_off_unless_asked_for() {
    let tree = |builder: aglr::ParserBuilder| {
        builder.build(GRAMMAR).unwrap().tree("b.(b)").unwrap().to_string()
    };
    assert_eq!(tree(Parser::builder()), "(start b b)");
    assert_eq!(tree(Parser::builder().keep_all_tokens(true)), r#"(start b . (last "(" b ")"))"#);
}

#[test]
fn a_saved_table_keeps_its_placeholders() {
    let builder = Parser::builder().maybe_placeholders(true);
    let parser = builder.build(GRAMMAR).unwrap();
    let saved = TableBuilder::new(parser.grammar()).build().unwrap().to_bytes();
    let tree = |parser: &Parser| parser.tree("b.()").unwrap().to_string();
    assert_eq!(tree(&Parser::from_bytes(&saved).unwrap()), tree(&parser));
    assert!(builder.build_bytes(&saved).is_err());
}
