//! `aglr generate`.

use std::hash::{BuildHasher, RandomState};
use std::io::Write;

use aglr::{Error, InputKind, Parser};
use aglr_prob::Generator;
use serde_json::json;

use crate::console::Console;
use crate::options::GrammarOptions;
use crate::status::{Outcome, Status};

/// Print random sentences, by weight where there are weights
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr generate english.pcfg -n 5 --seed 1
  aglr generate json.lark -n 100 --max-length 30 --json")]
pub(crate) struct Generate {
    #[command(flatten)]
    grammar: GrammarOptions,

    /// How many sentences to print
    #[arg(
        short = 'n',
        long = "number",
        value_name = "N",
        default_value_t = 10,
        help_heading = "Output"
    )]
    number: u64,

    /// The same seed gives the same sentences [default: a new one each time]
    #[arg(long, value_name = "S", help_heading = "Output")]
    seed: Option<u64>,

    /// The most tokens in a sentence, unless the grammar has none so short [default: 1000]
    #[arg(long, value_name = "N", help_heading = "Output")]
    max_length: Option<usize>,

    /// Give one line of JSON for each sentence, which is safe for text with line ends
    #[arg(long, help_heading = "Output")]
    json: bool,
}

impl Generate {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let file = self.grammar.load(console)?;
        let limits = self.grammar.limits();
        let seed = self.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        let generator = Generator::new(&file.grammar, seed, &limits)?;
        let mut generator = self.max_length.into_iter().fold(generator, Generator::max_length);
        // Only precedence and lexers can turn down what the rules derive.
        let doubtful =
            file.grammar.has_precedence() || file.grammar.input_kind() == InputKind::Text;
        let parser =
            doubtful.then(|| Parser::builder().limits(limits).build_loaded(file)).transpose()?;
        for _ in 0..self.number {
            let mut verdict = Ok(());
            let text = generator.sentence_where(|text| {
                verdict = parser.as_ref().map_or(Ok(()), |parser| parser.recognize(text));
                !matches!(verdict, Err(Error::Rejected(_)))
            })?;
            verdict?;
            match self.json {
                true => writeln!(console, "{}", json!({ "accepted": true, "text": text }))?,
                false => writeln!(console, "{text}")?,
            }
        }
        Ok(Status::Success)
    }
}
