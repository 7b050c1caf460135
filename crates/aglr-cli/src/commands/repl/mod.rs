//! `aglr repl`: the interactive front end that Tomita describes, as told in the comp.compilers
//! post "The Tomita Parsing Algorithm (LR(k) with Dynamic Programming)" of 1993.

mod prefix;

use std::io::Write;

use aglr::{Error, Layout};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use self::prefix::Prefix;
use super::next::END;
use crate::console::Console;
use crate::options::ParserOptions;
use crate::status::{Failure, Outcome, Status};
use crate::wording::harmless;

const HELP: &str = "Type words and press Enter; Tab completes. \
:undo takes a word back, :reset starts again, :quit ends.";
/// So many of the next words are shown unasked.
const NEXT_SHOWN: usize = 12;

/// Parse word by word, with completion and undo
#[derive(clap::Args)]
#[command(after_help = "Example:
  aglr repl english.cfg")]
pub(crate) struct Repl {
    #[command(flatten)]
    parser: ParserOptions,

    /// How many trees to show for a complete sentence
    #[arg(short, long, value_name = "K", default_value_t = 3, help_heading = "Output")]
    trees: usize,
}

impl Repl {
    pub(super) fn run(&self, mut console: &Console) -> Outcome {
        let needs_plain_rules = true;
        let parser = self.parser.build(console, needs_plain_rules, |builder| builder)?;
        // A sentence at the limit is refused, and the session goes on.
        crate::memory::spare_program();
        if self.parser.stats {
            for step in parser.plan(aglr::Question::Online).steps() {
                console.say(&format!("engine:  {step}"));
            }
        }
        let mut prefix = Prefix::new(parser);
        let config =
            Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
        let mut editor =
            Editor::<Prefix, DefaultHistory>::with_config(config).map_err(Failure::fault)?;
        writeln!(console, "{HELP}")?;
        loop {
            match self.show(&prefix, console) {
                Err(Error::Io(error)) => return Err(error.into()),
                Err(error) => writeln!(console, "{error}")?,
                Ok(()) => {}
            }
            console.flush()?;
            editor.set_helper(Some(prefix.clone()));
            let line = match editor
                .readline(format!("{} > ", harmless(&prefix.text())).trim_start())
            {
                Ok(line) => line,
                Err(ReadlineError::Eof | ReadlineError::Interrupted) => return Ok(Status::Success),
                Err(error) => {
                    return Err(Failure::fault(format_args!("cannot read a line: {error}")));
                }
            };
            match command(&prefix, line.trim()) {
                Some("quit") => return Ok(Status::Success),
                Some("reset") => prefix.clear(),
                Some("undo") => match prefix.undo() {
                    Some(word) => writeln!(console, "took back {}", aglr_input::quote(&word))?,
                    None => writeln!(console, "there is nothing to take back")?,
                },
                Some(_) => writeln!(console, "{HELP}")?,
                None => {
                    if let Err(error) =
                        prefix.split(&line).into_iter().try_for_each(|piece| prefix.push(piece))
                    {
                        writeln!(console, "refused: {error}")?;
                    }
                }
            }
        }
    }

    /// Shows the trees, if there are any, and what may come next.
    fn show(&self, prefix: &Prefix, mut console: &Console) -> Result<(), Error> {
        let prediction = prefix.predict()?;
        if prediction.is_complete() {
            let forest = prefix.parser().parse(prefix.text())?;
            for tree in forest.trees().take(self.trees) {
                writeln!(console, "{}", tree?.display(Layout::Pretty).to_string().trim_end())?;
            }
            writeln!(console, "trees: {}", forest.count()?)?;
        }
        let mut next: Vec<&str> =
            prediction.next().iter().take(NEXT_SHOWN).map(String::as_str).collect();
        let more = format!("… ({} in all)", prediction.next().len());
        next.extend((prediction.next().len() > NEXT_SHOWN).then_some(more.as_str()));
        next.extend(prediction.is_complete().then_some(END));
        Ok(writeln!(console, "next: {}", harmless(&next.join(" ")))?)
    }
}

/// The command that a line is. The colon may be left out unless the grammar could mean the word.
fn command<'l>(prefix: &Prefix, line: &'l str) -> Option<&'l str> {
    let name =
        line.strip_prefix(':').or_else(|| prefix.clone().push(line).is_err().then_some(line))?;
    ["quit", "reset", "undo", "help"].contains(&name).then_some(name)
}

impl Completer for Prefix {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor].trim_end_matches(|c: char| !c.is_whitespace());
        let mut words = self.completions(before);
        words.retain(|word| word.starts_with(&line[before.len()..cursor]));
        words.retain(|word| !word.contains(char::is_control));
        if let [only] = &mut words[..] {
            only.push(' ');
        }
        Ok((before.len(), words))
    }
}

impl rustyline::hint::Hinter for Prefix {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Prefix {}
impl rustyline::validate::Validator for Prefix {}
impl rustyline::Helper for Prefix {}
