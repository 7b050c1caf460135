//! aglr from its files to one tree and a walk over it, all on the clock.

use std::fs;
use std::path::PathBuf;

use aglr::{Engine, Event, Parser};
use anyhow::{Context, Result};

use super::aglr::log_of;
use super::timed;
use crate::trial::Report;

#[derive(clap::Args)]
pub struct Walk {
    grammar: PathBuf,
    input: PathBuf,
    #[arg(long)]
    tokens: Option<PathBuf>,
    #[arg(long, default_value = "auto")]
    engine: String,
    /// Keep the forest, and answer with the logarithm of its number of trees, found off the clock.
    /// Otherwise the answer is the length of the text that the tree covers, blanks apart.
    #[arg(long)]
    forest: bool,
}

impl Walk {
    pub fn run(self) -> Result<Report> {
        let engine = Engine::ALL.iter().copied().find(|engine| engine.to_string() == self.engine);
        let mut builder = Parser::builder().engine(engine.context("no such engine")?);
        if let Some(tokens) = &self.tokens {
            builder = builder.tokens_file(tokens);
        }
        let (text, read) = timed(|| fs::read_to_string(&self.input));
        let text = text?;
        let (parser, load) = timed(|| builder.build_file(&self.grammar));
        let parser = parser?;
        let (answer, parse) = if self.forest {
            let (forest, seconds) = timed(|| parser.parse(&text));
            (log_of(&forest?.count()?.to_string()), seconds)
        } else {
            let (covered, seconds) = timed(|| covered(&parser, &text));
            (covered? as f64, seconds)
        };
        Ok(Report {
            load: None,
            parse: [read, load, parse].into_iter().sum(),
            answer: vec![answer],
        })
    }
}

fn covered(parser: &Parser, text: &str) -> Result<usize> {
    let tree = parser.tree(text)?;
    let lengths = tree.walk().map(|event| match event {
        Event::Token(node) => {
            node.text().bytes().filter(|byte| !byte.is_ascii_whitespace()).count()
        }
        _ => 0,
    });
    Ok(lengths.sum())
}
