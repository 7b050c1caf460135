//! What published grammars in BNF and EBNF must accept and reject.

use std::path::Path;

use aglr::{Engine, Format, Parser, ParserBuilder};
use anyhow::{Context, Result};
use serde_json::Value;
use xtask::workloads::accepted;

use super::{Tally, entries, read, same};

pub(super) fn run(folder: &Path) -> Result<Tally> {
    let grammars = entries(folder, |path| path.join("cases.jsonl").is_file())?;
    Ok(Tally::each(&grammars, |folder| Tally::unless_broken(folder.display(), || cases(folder))))
}

fn cases(folder: &Path) -> Result<Tally> {
    let is_grammar = |path: &Path| path.file_stem().is_some_and(|stem| stem == "grammar");
    let grammar = &entries(folder, is_grammar)?[0];
    let builder = builder(&serde_json::from_str(&read(&folder.join("options.json"))?)?)?;
    let auto = builder.build_file(grammar)?;
    let written = aglr_formats::write_ebnf(auto.grammar());
    let parsers = [
        ("auto", auto),
        ("drit", builder.engine(Engine::Drit).build_file(grammar)?),
        ("the written grammar", Parser::builder().format(Format::Ebnf).build(&written)?),
    ];
    let mut tally = Tally::default();
    for line in read(&folder.join("cases.jsonl"))?.lines() {
        let case: Value = serde_json::from_str(line)?;
        let input = case["input"].as_str().context("a case has no input")?;
        tally = tally.and(Tally::check(format_args!("{}: {input:?}", folder.display()), || {
            parsers.iter().try_for_each(|(who, parser)| {
                let accepts = accepted(parser.tree(input))?.is_some();
                same(accepts, case["expect"] == "accept").context(*who)
            })
        }));
    }
    Ok(tally)
}

/// What a grammar leaves unsaid. Its dialect is not given, since that must be found out.
fn builder(options: &Value) -> Result<ParserBuilder> {
    let mut builder = Parser::builder().start(options["start"].as_str().context("no start")?);
    builder = builder.spaces(options["whitespace"] == "between-tokens");
    if let Some(names) = options["lexical"].as_array() {
        builder = builder.lexical(names.iter().filter_map(Value::as_str));
    }
    for (prose, regex) in options["prose"].as_object().into_iter().flatten() {
        builder = builder.define(prose, regex.as_str().context("a pattern is no string")?);
    }
    Ok(builder)
}
