//! Tests of the public API.

mod generate;
mod induce;
mod score;
mod split;
mod train;

use aglr_formats::Reader;
use aglr_grammar::Grammar;

fn read(text: &str) -> Grammar {
    Reader::new().read_str(text).unwrap().grammar
}
