//! `cargo xtask gen-table`.

use std::path::{Path, PathBuf};

use aglr::Parser;
use aglr_table::{Table, TableBuilder};
use anyhow::{Context, Result, ensure};

use xtask::in_repository;

/// The examples whose tables are checked in.
const EXAMPLES: [&str; 2] = ["docs/examples/paper.cfg", "docs/examples/json.lark"];

/// Save a grammar with its LALR(1) table, beside it, as NAME.aglr
#[derive(clap::Args)]
pub(crate) struct GenTable {
    /// The grammar [default: the examples whose tables are checked in]
    grammar: Option<PathBuf>,
}

impl GenTable {
    pub(crate) fn run(self) -> Result<()> {
        let grammars = self.grammar.map_or(EXAMPLES.map(in_repository).to_vec(), |one| vec![one]);
        for grammar in grammars {
            let table = table_of(&grammar)?;
            let saved = saved_path(&grammar);
            ensure!(saved != grammar, "{} is a saved table already", grammar.display());
            table.save(&saved).with_context(|| format!("cannot write {}", saved.display()))?;
            println!("{}: {} states", saved.display(), table.states());
        }
        Ok(())
    }
}

fn table_of(grammar: &Path) -> Result<Table> {
    let file = Parser::builder().load(grammar)?;
    file.warnings.iter().for_each(|warning| eprintln!("{warning}"));
    Ok(TableBuilder::new(&file.grammar).build()?)
}

fn saved_path(grammar: &Path) -> PathBuf {
    grammar.with_extension("aglr")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn checked_in_tables_are_fresh() {
        for grammar in EXAMPLES.map(in_repository) {
            let saved = std::fs::read(saved_path(&grammar)).unwrap();
            let fresh = table_of(&grammar).unwrap().to_bytes();
            assert!(saved == fresh, "stale table of {grammar:?}: run `cargo xtask gen-table`");
        }
    }

    #[test]
    fn tables_load_from_included_bytes() {
        let paper = Parser::from_bytes(include_bytes!("../../docs/examples/paper.aglr")).unwrap();
        assert_eq!(paper.parse("n v det n p det n").unwrap().count().unwrap(), 2);
        let json = Parser::from_bytes(include_bytes!("../../docs/examples/json.aglr")).unwrap();
        assert_eq!(json.tree("[1, null]").unwrap().to_string(), "(array 1 (constant null))");
    }
}
