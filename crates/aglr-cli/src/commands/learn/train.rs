//! `aglr train`.

use std::collections::HashSet;
use std::io::Write;

use aglr::{Grammar, InputKind, Limit};
use aglr_formats::report::Severity;
use aglr_formats::{BracketedSentence, write_cfg};
use aglr_input::Vocabulary;
use aglr_prob::{Example, Expectation, Skip};

use super::corpus::Corpus;
use super::threads::thread_pool;
use crate::console::Console;
use crate::inputs::{InputOptions, Syntax, Unreadable};
use crate::options::GrammarOptions;
use crate::status::{Failure, Outcome, Status};
use crate::wording::counted;

/// Fit a grammar's weights to sentences by inside-outside, and print the grammar
#[derive(clap::Args)]
#[command(after_help = "Examples:
  aglr train english.cfg sentences.txt --iterations 20 > english.pcfg
  aglr train english.cfg --bracketed -e 'I saw (a man (with a telescope))'

Each round's log-likelihood goes to standard error. A sentence without a parse is left out.")]
pub(crate) struct Train {
    #[command(flatten)]
    grammar: GrammarOptions,

    #[command(flatten)]
    inputs: InputOptions,

    /// The number of rounds
    #[arg(long, value_name = "N", default_value_t = 10, help_heading = "Training")]
    iterations: usize,

    /// Parentheses in the sentences mark phrases, which no parse may cross
    #[arg(long, help_heading = "Training")]
    bracketed: bool,

    /// Match words in upper or lower case
    #[arg(short, long, help_heading = "Training")]
    ignore_case: bool,

    /// Cut words as the Penn Treebank does, like do n't [default: if an induced grammar needs it]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true", help_heading = "Training")]
    treebank_words: Option<bool>,

    /// The number of threads, which does not change the result [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Training")]
    jobs: Option<u16>,
}

impl Train {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let grammar = self.grammar.load_expanded(console)?.grammar;
        self.check(&grammar, console)?;
        let vocabulary = Vocabulary::new(&grammar);
        let vocabulary = if self.ignore_case { vocabulary.ignore_case() } else { vocabulary };
        let vocabulary =
            self.treebank_words.into_iter().fold(vocabulary, Vocabulary::treebank_words);
        let corpus = self.read(&vocabulary, console)?;
        let pool = thread_pool(self.jobs)?;
        let limits = self.grammar.limits();
        let mut status = Status::Success;
        let report = |round, expectation: &Expectation| {
            status = status.max(report(round, expectation, &corpus, console));
        };
        let example = |index| self.example(&vocabulary, corpus.text(index));
        let train = || {
            aglr_prob::train_lazily(
                &grammar,
                corpus.len(),
                example,
                self.iterations,
                &limits,
                report,
            )
        };
        match pool.install(train) {
            Ok(trained) => console.write_all(write_cfg(&trained).as_bytes())?,
            Err(error) if status != Status::Success => {
                return Err(Failure::Message(status, error.to_string()));
            }
            Err(error) => return Err(error.into()),
        }
        Ok(status)
    }

    fn check(&self, grammar: &Grammar, console: &Console) -> Result<(), Failure> {
        let path = self.grammar.path.display();
        if grammar.input_kind() != InputKind::Words {
            return Err(Failure::fault(format_args!(
                "{path} reads text, but a .pcfg reads words; `aglr convert` makes a grammar of words"
            )));
        }
        if matches!(self.inputs.syntax, Syntax::Fst | Syntax::Slf) {
            return Err(Failure::fault(
                "`train` reads sentences, plain or tagged, and no lattices",
            ));
        }
        if grammar.has_precedence() {
            console.warn(format_args!(
                "{path}: training ignores precedence, and weighs every reading"
            ));
        }
        Ok(())
    }

    /// The tokens of a sentence that [`read`](Self::read) has checked.
    fn example<'t>(&self, vocabulary: &Vocabulary, text: &'t str) -> Example<'t> {
        let is_tagged = matches!(self.inputs.syntax, Syntax::Tagged);
        if !self.bracketed {
            return Example::new(if is_tagged {
                vocabulary.tagged_sentence(text)
            } else {
                vocabulary.sentence(text)
            });
        }
        let sentence = BracketedSentence::parse(text).expect("its brackets were read before");
        // The brackets count words, so none may be cut again.
        let words = match is_tagged {
            true => vocabulary.tagged_sentence(sentence.words.join(" ")),
            false => vocabulary.words(&sentence.words),
        };
        Example::new(words).with_brackets(sentence.spans)
    }

    /// Reads all sentences, and reports their faults and what is assumed about them.
    fn read(&self, vocabulary: &Vocabulary, console: &Console) -> Result<Corpus, Failure> {
        let limits = self.grammar.limits();
        let mut corpus = Corpus::default();
        let mut noted = HashSet::new();
        for item in self.inputs.items(InputKind::Words, self.grammar.encoding, &limits) {
            let source = item.source;
            let line = item.line;
            item.assumed
                .iter()
                .for_each(|assumed| console.warn(format_args!("{source}: {assumed}")));
            let unreadable = |Unreadable { status, message }| {
                Failure::Message(status.max(Status::Fault), format!("{source}: {message}"))
            };
            let text = item.text.map_err(unreadable)?;
            if self.bracketed {
                BracketedSentence::parse(&text).map_err(|it| it.at_line(&*source, line))?;
            } else {
                let words = match self.inputs.syntax {
                    Syntax::Tagged => vocabulary.tagged_sentence(&*text),
                    _ => vocabulary.sentence(&*text),
                };
                for guess in words.guesses().iter().filter(|guess| noted.insert(guess.kind())) {
                    let note = format_args!("{source}:{line}: {guess}");
                    console.mention(&console.render(Severity::Note, note));
                }
            }
            corpus.push(&text, &source, line);
            limits.check(Limit::Memory, corpus.bytes())?;
        }
        Ok(corpus)
    }
}

/// Shows how a round went, and gives the status for what it left out.
fn report(round: usize, expectation: &Expectation, corpus: &Corpus, console: &Console) -> Status {
    let Expectation { log_likelihood, sentences, skipped, .. } = expectation;
    let describe = |(at, skip): &(usize, Skip)| format!("{}: left out: {skip}", corpus.place(*at));
    console.warn_left_out(skipped.iter().map(describe));
    if *sentences > 0 {
        let sentences = counted(*sentences, "sentence");
        console
            .mention(&format!("round {round}: log-likelihood {log_likelihood:.6} of {sentences}"));
    }
    let status =
        |skip: &Skip| if matches!(skip, Skip::Limit(_)) { Status::Limit } else { Status::Rejected };
    skipped.iter().map(|(_, skip)| status(skip)).max().unwrap_or_default()
}
