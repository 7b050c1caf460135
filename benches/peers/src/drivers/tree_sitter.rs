//! tree-sitter with its own JSON grammar.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use tree_sitter::Parser;

use super::timed;
use crate::inputs::json::Tally;
use crate::trial::Report;

pub fn run(input: &Path) -> Result<Report> {
    let text = std::fs::read(input)?;
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_json::LANGUAGE.into())?;
    let (tree, parse) = timed(|| parser.parse(&text, None));
    let tree = tree.context("tree-sitter gave no tree")?;
    // It recovers from errors, so a tree alone proves nothing.
    ensure!(!tree.root_node().has_error(), "tree-sitter rejected the input");
    let mut tally = Tally::default();
    let mut cursor = tree.walk();
    loop {
        tally.add(cursor.node().kind());
        if !cursor.goto_first_child() {
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    return Ok(Report { load: None, parse, answer: tally.answer() });
                }
            }
        }
    }
}
