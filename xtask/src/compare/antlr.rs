//! The verdicts and trees of ANTLR's generated parsers.

use std::path::Path;

use aglr::{Event, Parser, Tree};
use anyhow::{Result, ensure};
use sha2::{Digest, Sha256};
use xtask::workloads::accepted;

use super::{Tally, entries, read, rows, same};

/// A forest is made as well of inputs up to this many bytes.
const FOREST_BYTES: usize = 20_000;

pub(super) fn run(folder: &Path) -> Result<Tally> {
    let sets = entries(folder, |path| path.join("expected.tsv").is_file())?;
    Ok(Tally::each(&sets, |set| {
        Tally::unless_broken(set.display(), || {
            let cases: Vec<[String; 6]> = rows(&set.join("expected.tsv"))?;
            let by_parser: Vec<_> = cases.chunk_by(|a, b| a[1..3] == b[1..3]).collect();
            Ok(Tally::each(&by_parser, |cases| {
                Tally::unless_broken(&cases[0][1], || check_all(set, cases))
            }))
        })
    }))
}

/// Checks cases that share their grammar and start rule.
fn check_all(set: &Path, cases: &[[String; 6]]) -> Result<Tally> {
    let [_, grammar, start, ..] = &cases[0];
    let parser = Parser::builder().start(start).build_file(set.join(grammar))?;
    Ok(Tally::each(cases, |[input, _, _, verdict, _, hash]| {
        Tally::check(set.join(input).display(), || {
            let text = read(&set.join(input))?;
            let tree = accepted(parser.tree(&text))?;
            same(tree.is_some(), verdict == "yes")?;
            same(&*tree.as_ref().map_or_else(|| "-".to_owned(), tree_hash), hash)?;
            // The general engine runs on other rules than the search, so it must agree too.
            if tree.is_some() && text.len() <= FOREST_BYTES {
                ensure!(accepted(parser.parse(&text))?.is_some(), "it has a tree but no forest");
            }
            Ok(())
        })
    }))
}

/// The SHA-256 of a tree's rules and of the text of its tokens, in preorder.
fn tree_hash(tree: &Tree<'_>) -> String {
    let mut digest = Sha256::new();
    for event in tree.walk() {
        match event {
            Event::Enter(node) => digest.update(format!("({}\n", node.label())),
            Event::Token(token) if token.text().is_empty() => {}
            Event::Token(token) => {
                digest.update(format!("{}:{}\n", token.text().len(), token.text()))
            }
            Event::Leave(_) => digest.update(")\n"),
        }
    }
    format!("{:x}", digest.finalize())
}
