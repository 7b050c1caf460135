//! The contestants that are Rust libraries. The harness starts itself again to run each.

mod aglr;
mod conflicts;
mod gearley;
mod numbered;
mod rustemo;
mod tree_sitter;
mod walk;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::ValueEnum;

/// The first argument that turns the harness into a driver.
pub const COMMAND: &str = "driver";

/// A warm measurement is the best of this many passes over the sentences.
const WARM_PASSES: usize = 20;

#[derive(clap::Parser)]
pub enum Driver {
    /// aglr on a file of sentences.
    Sentences {
        question: Question,
        grammar: PathBuf,
        input: PathBuf,
        #[arg(long)]
        warm: bool,
    },
    /// aglr on a file of text.
    Text {
        summary: Summary,
        grammar: PathBuf,
        input: PathBuf,
    },
    /// aglr with an ANTLR grammar.
    Antlr {
        grammar: PathBuf,
        start: String,
        input: PathBuf,
        #[arg(long)]
        warm: bool,
    },
    /// aglr on a text of a grammar that is full of conflicts.
    Conflicts(conflicts::Conflicts),
    Walk(walk::Walk),
    Gearley {
        question: Question,
        numbered: PathBuf,
        #[arg(long)]
        warm: bool,
    },
    Rustemo {
        input: PathBuf,
    },
    TreeSitter {
        input: PathBuf,
    },
    /// Prints a grammar and its sentences as numbers, for gearley and Marpa.
    Number {
        grammar: PathBuf,
        input: PathBuf,
    },
}

/// What is asked of each sentence.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Question {
    /// One tree. The answer is its number of leaves, or 0.
    Tree,
    /// A visit of the whole forest. The answer is [`log_count`].
    Forest,
    /// The exact number of trees. The answer is again [`log_count`].
    Count,
}

/// What is made of a text's tree, once the clock has stopped.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Summary {
    /// A [`crate::inputs::json::Tally`].
    Json,
    /// The numbers of statements and of sums.
    Statements,
    /// As `digest` in run_lark.py. Conflicts are settled as Lark settles them.
    Digest,
}

/// The natural logarithm of a number of trees, or -1 for none.
pub fn log_count(count: f64) -> f64 {
    if count == 0.0 { -1.0 } else { count.ln() }
}

impl Driver {
    pub fn run(self) -> Result<()> {
        let report = match self {
            Driver::Sentences { question, grammar, input, warm } => {
                aglr::sentences(question, &grammar, &input, warm)
            }
            Driver::Text { summary, grammar, input } => aglr::text(summary, &grammar, &input),
            Driver::Antlr { grammar, start, input, warm } => {
                aglr::antlr(&grammar, &start, &input, warm)
            }
            Driver::Conflicts(conflicts) => conflicts.run(),
            Driver::Walk(walk) => walk.run(),
            Driver::Gearley { question, numbered, warm } => gearley::run(question, &numbered, warm),
            Driver::Rustemo { input } => rustemo::run(&input),
            Driver::TreeSitter { input } => tree_sitter::run(&input),
            Driver::Number { grammar, input } => return numbered::print(&grammar, &input),
        };
        println!("{}", report?.to_json());
        Ok(())
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Option<f64>) {
    let started = Instant::now();
    (work(), Some(started.elapsed().as_secs_f64()))
}

/// The result of the last pass, and the time of the fastest.
fn passes<T>(warm: bool, mut pass: impl FnMut() -> T) -> (T, Option<f64>) {
    let first = timed(&mut pass);
    (1..if warm { WARM_PASSES } else { 1 }).fold(first, |(_, best), _| {
        let (result, seconds) = timed(&mut pass);
        (std::hint::black_box(result), if seconds < best { seconds } else { best })
    })
}
