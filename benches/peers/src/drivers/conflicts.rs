//! aglr on one text of a grammar that is full of conflicts.

use std::fs;
use std::path::PathBuf;

use aglr::{Event, Lexer, Parser, Tree};
use anyhow::{Context, Result};
use clap::ValueEnum;

use super::timed;
use crate::trial::Report;

#[derive(clap::Args)]
pub struct Conflicts {
    goal: Goal,
    grammar: PathBuf,
    input: PathBuf,
    #[arg(long)]
    start: Option<String>,
    #[arg(long)]
    lexer: Option<Lexer>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Goal {
    /// Whether the text is a sentence. A rejection is a failure, so the answer is empty.
    Verdict,
    /// One tree, with an empty answer too.
    Tree,
    /// One tree and a walk over all of it, whose answer is [`walk`].
    Walk,
    /// The same by way of the forest of all trees.
    WalkByForest,
}

impl Conflicts {
    pub fn run(self) -> Result<Report> {
        let text = fs::read_to_string(&self.input)?;
        let mut builder = Parser::builder().lexer(self.lexer.unwrap_or(Lexer::Contextual));
        if let Some(start) = &self.start {
            builder = builder.start(start);
        }
        let (parser, load) = timed(|| builder.build_file(&self.grammar));
        let parser = parser?;
        let (answer, parse) = timed(|| -> Result<Vec<f64>> {
            Ok(match self.goal {
                Goal::Verdict => parser.recognize(&text).map(|()| Vec::new())?,
                Goal::Tree => parser.tree(&text).map(|_| Vec::new())?,
                Goal::Walk => walk(&parser.tree(&text)?),
                Goal::WalkByForest => {
                    walk(&parser.parse(&text)?.trees().next().context("no tree")??)
                }
            })
        });
        Ok(Report { load, parse, answer: answer? })
    }
}

/// The bytes in the leaves, on which all trees of a character grammar agree, and then a checksum of
/// the tree's shape.
fn walk(tree: &Tree<'_>) -> Vec<f64> {
    let mut leaf_bytes = 0;
    let mut checksum = 0u32;
    for event in tree.walk() {
        let seen = match event {
            Event::Enter(node) => node.label().len(),
            Event::Token(node) => {
                leaf_bytes += node.text().len();
                leaf_bytes
            }
            Event::Leave(_) => 0,
        };
        checksum = checksum.wrapping_mul(31).wrapping_add(seen as u32);
    }
    vec![leaf_bytes as f64, checksum.into()]
}
