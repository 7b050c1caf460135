//! The trees that Lark's LALR mode gives, for the grammars of real projects.

use std::path::Path;

use aglr::{Layout, Parser};
use anyhow::{Context, Result};

use super::{Tally, entries, read, same_lines};

pub(super) fn run(folder: &Path) -> Result<Tally> {
    Ok(Tally::each(&entries(folder, Path::is_dir)?, |project| {
        Tally::unless_broken(project.display(), || check_project(project))
    }))
}

fn check_project(project: &Path) -> Result<Tally> {
    let options: serde_json::Value = serde_json::from_str(&read(&project.join("options.json"))?)?;
    let start = options["start"].as_str().context("options.json names no start")?;
    let builder = Parser::builder().resolve(true).start(start);
    let parser = builder.build_file(project.join("grammar.lark"))?;
    let is_input = |path: &Path| path.extension().is_none_or(|extension| extension != "tree");
    Ok(Tally::each(&entries(&project.join("inputs"), is_input)?, |input| {
        Tally::check(input.display(), || {
            let tree = parser.tree(read(input)?)?.display(Layout::Indent).to_string();
            same_lines(&tree, &read(&input.with_added_extension("tree"))?)
        })
    }))
}
