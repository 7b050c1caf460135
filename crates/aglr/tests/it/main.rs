//! The library, used as an outside program uses it. Each case runs on every engine.

mod antlr;
mod antlr_order;
mod api;
mod features;
mod flex;
mod free_order;
mod long;
mod lr;
mod online;
mod papers;
mod plan;
mod repair;
mod shaping;
mod text;
mod typed;
mod version_2;
mod wide;

use aglr::{Engine, Parser, ParserBuilder};

/// A parser for each engine that gives trees.
fn parsers(builder: ParserBuilder, grammar: &str) -> impl Iterator<Item = Parser> {
    let engines = Engine::ALL.iter().filter(|&&engine| engine != Engine::Kipps);
    engines.map(move |&engine| builder.clone().engine(engine).build(grammar).unwrap())
}

fn count(parser: &Parser, input: &str) -> String {
    match parser.parse(input) {
        Ok(forest) => forest.count().unwrap().to_string(),
        Err(aglr::Error::Rejected(_)) => "0".to_owned(),
        Err(error) => panic!("{parser:?}: {error}"),
    }
}
