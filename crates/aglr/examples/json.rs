//! A JSON reader: a Lark grammar, folded into a syntax tree that borrows the text and lives in an
//! arena, so that building it allocates almost nothing and dropping it does not recurse.
//!
//! `cargo run --example json -- '{"sizes": [1, 2.5], "sold": false}'`

use bumpalo::Bump;

const GRAMMAR: &str = r#"
?start: object | array | STRING | NUMBER | WORD
object: "{" (STRING ":" start ("," STRING ":" start)*)? "}"
array: "[" (start ("," start)*)? "]"

WORD: "true" | "false" | "null"
%import common.ESCAPED_STRING -> STRING
%import common.SIGNED_NUMBER -> NUMBER
%ignore /\s+/
"#;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Json<'a> {
    Null,
    Bool(bool),
    Number(f64),
    /// As written, without the quotes.
    String(&'a str),
    Array(&'a [Json<'a>]),
    Object(&'a [(Json<'a>, Json<'a>)]),
}

fn read<'a>(tree: &'a aglr::Tree<'_>, arena: &'a Bump) -> Json<'a> {
    tree.fold(
        |token| match (token.label(), token.text()) {
            ("STRING", text) => Json::String(&text[1..text.len() - 1]),
            ("NUMBER", text) => {
                Json::Number(text.parse().expect("the pattern is that of a number"))
            }
            (_, "null") => Json::Null,
            (_, word) => Json::Bool(word == "true"),
        },
        |node, children| match node.label() {
            "array" => Json::Array(arena.alloc_slice_copy(children.as_slice())),
            _ => Json::Object(arena.alloc_slice_fill_iter(
                children.as_slice().chunks(2).map(|pair| (pair[0], pair[1])),
            )),
        },
    )
}

fn main() -> Result<(), aglr::BuildError> {
    let text = std::env::args().nth(1).unwrap_or_else(|| r#"{"sizes": [1, 2.5]}"#.to_owned());
    match aglr::Parser::new(GRAMMAR)?.tree(&text) {
        Ok(tree) => println!("{:?}", read(&tree, &Bump::new())),
        Err(error) => eprintln!("{error}"),
    }
    Ok(())
}

#[test]
fn every_kind_of_value_is_read() {
    let tree =
        aglr::Parser::new(GRAMMAR).unwrap().tree(r#"{"a": [-1e2, null, true, {}]}"#).unwrap();
    let values = [Json::Number(-100.0), Json::Null, Json::Bool(true), Json::Object(&[])];
    assert_eq!(
        read(&tree, &Bump::new()),
        Json::Object(&[(Json::String("a"), Json::Array(&values))])
    );
}
