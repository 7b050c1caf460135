//! The native part of the Python package. It converts values, and leaves parsing to `aglr`.
//!
//! Doc comments on classes and methods are their docstrings, and `_aglr.pyi` repeats them. Names
//! that begin with an underscore serve the package's other modules and `pickle`.

mod annotations;
mod class;
mod collector;
mod errors;
mod features;
mod flat;
mod forest;
mod lark;
mod learn;
mod nltk;
mod notes;
mod online;
mod options;
mod parser;
mod position;
mod sentence;
mod signals;
mod train;
mod tree;
mod weights;

#[pyo3::pymodule]
mod _aglr {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        annotations::HiddenToken,
        forest::Forest,
        lark::{
            builder::Recipes,
            earley::Earley,
            grammar::LarkGrammar,
            lalr::Lalr,
            lexer::{LarkLexer, Tokens},
        },
        learn::{Trainer, induce},
        nltk::productions::Productions,
        online::Online,
        parser::Parser,
        tree::Tree,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::signals::note_process();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
