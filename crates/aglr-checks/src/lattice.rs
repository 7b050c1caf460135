//! The bytes are read as a lattice in OpenFst's format, and in HTK's.

use std::sync::LazyLock;

use aglr::{Engine, Parser};

use crate::{agree, exercise, limits, ok, outcome};

const GRAMMAR: &str = "S -> S S [0.3] | 'a' [0.3] | 'b' E [0.4]\nE -> [0.5] | 'c' [0.5]";

static PARSERS: LazyLock<Vec<Parser>> = LazyLock::new(|| {
    let build = |&engine| Parser::builder().limits(limits()).engine(engine).build(GRAMMAR).unwrap();
    Engine::ALL.iter().map(build).collect()
});

/// Reads the lattice, and compares two engines on it.
pub fn check(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let auto = &PARSERS[0];
    for lattice in [auto.read_fst(&text), auto.read_slf(&text)].into_iter().filter_map(ok) {
        exercise(auto, lattice.clone());
        let other = &PARSERS[data.len() % PARSERS.len()];
        agree(&outcome(other, lattice.clone()), &outcome(auto, lattice), &other.strategy());
    }
}
