//! The feature chart against a naive reference, and its diagnoses and expansions.

mod diagnoses;
mod properties;
mod reference;

use aglr_formats::{Format, Reader};
use aglr_grammar::Budget;
use aglr_unify::Matcher;

fn matcher(text: &str) -> Matcher {
    let loaded = Reader::new().format(Format::Fcfg).read_str(text);
    let grammar = loaded.unwrap_or_else(|error| panic!("{error}\n{text}")).grammar;
    Matcher::new(&grammar, &Budget::default()).unwrap().unwrap()
}
