//! `aglr generate`.

use std::hash::{BuildHasher, RandomState};
use std::io::{IsTerminal, Write};

use aglr::{Error, InputKind, Parser};
use aglr_prob::Generator;
use serde_json::json;

use crate::console::Console;
use crate::options::GrammarOptions;
use crate::status::{Outcome, Status};
use crate::wording::Harmless;

/// Print random sentences, by weight where there are weights, or list all sentences
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr generate english.pcfg -n 5 --seed 1
  aglr generate english.cfg --all --max-length 4
  aglr generate json.lark -n 100 --max-length 30 --json")]
pub(crate) struct Generate {
    #[command(flatten)]
    grammar: GrammarOptions,

    /// How many sentences to print [default: 10, or with --all no end]
    #[arg(short = 'n', long = "number", value_name = "N", help_heading = "Output")]
    number: Option<usize>,

    /// List every sentence once, the shortest first, in place of random ones
    #[arg(long, help_heading = "Output")]
    all: bool,

    /// The same seed gives the same sentences [default: a new one each time]
    #[arg(long, value_name = "S", help_heading = "Output")]
    seed: Option<u64>,

    /// The most tokens in a sentence; a random one is longer if the grammar has none so short [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Output")]
    max_length: Option<usize>,

    /// Give one line of JSON for each sentence, which is safe for text with line ends
    #[arg(long, help_heading = "Output")]
    json: bool,
}

impl Generate {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let file = self.grammar.load_expanded(console)?;
        let limits = self.grammar.limits();
        let seed = self.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        let generator = Generator::new(&file.grammar, seed, &limits)?;
        let mut generator = self.max_length.into_iter().fold(generator, Generator::max_length);
        // Only precedence and lexers can turn down what the rules derive.
        let doubtful =
            file.grammar.has_precedence() || file.grammar.input_kind() == InputKind::Text;
        let parser = doubtful
            .then(|| Parser::builder().limits(limits.clone()).build_loaded(file))
            .transpose()?;
        let is_sentence = |text: &str| match parser.as_ref().map(|parser| parser.recognize(text)) {
            Some(Err(Error::Rejected(_))) => Ok(false),
            verdict => verdict.transpose().map(|_| true),
        };
        let is_terminal = std::io::stdout().is_terminal();
        let mut print = |text: &str| match self.json {
            true => writeln!(console, "{}", json!({ "accepted": true, "text": text })),
            false if is_terminal => writeln!(console, "{}", Harmless(text)),
            false => writeln!(console, "{text}"),
        };
        if self.all {
            let mut wanted = self.number.unwrap_or(usize::MAX);
            let mut sentences = generator.all();
            let mut since_last = limits.start();
            while wanted > 0
                && let Some(text) = sentences.next().transpose()?
            {
                // The parser might turn down one sentence after another for ever.
                since_last.check(0)?;
                if is_sentence(&text)? {
                    print(&text)?;
                    wanted -= 1;
                    since_last = limits.start();
                }
            }
            return Ok(Status::Success);
        }
        for _ in 0..self.number.unwrap_or(10) {
            let mut verdict = Ok(true);
            let text = generator.sentence_where(|text| {
                verdict = is_sentence(text);
                !matches!(verdict, Ok(false))
            })?;
            verdict?;
            print(&text)?;
        }
        Ok(Status::Success)
    }
}
