//! The work: each suite measures some contestants and adds its rows.

mod antlr;
mod conflicts;
mod features;
mod lark_class;
mod stretches;
mod table;
mod text;
mod threads;
mod treebank;
mod weights;
mod words;

use crate::bench::Bench;

type Suite = fn(&mut Bench) -> anyhow::Result<()>;

pub const SUITES: &[(&str, Suite)] = &[
    ("atis", words::atis),
    ("commandtalk", words::commandtalk),
    ("dense", words::dense),
    ("pp", words::pp),
    ("json", text::json),
    ("sql", text::sql),
    ("hcl", text::hcl),
    ("abnf", text::abnf),
    ("conflicts", conflicts::conflicts),
    ("mixed", text::mixed),
    ("antlr", antlr::antlr),
    ("sum", stretches::sum),
    ("recursion", stretches::recursion),
    ("drit", stretches::drit),
    ("c", stretches::c),
    ("treebank", treebank::treebank),
    ("alvey", features::alvey),
    ("weights", weights::weights),
    ("latent", weights::latent),
    ("python", words::python),
    ("lark-class", lark_class::lark_class),
    ("table", table::table),
    ("threads", threads::threads),
];
