//! The command line's definition, and its commands.

mod check;
mod count;
mod explain;
mod forest;
mod learn;
mod man;
mod metered;
mod next;
mod parse;
mod prob;
mod recognize;
mod repl;
mod table;
mod trace;

use clap::CommandFactory;

use crate::console::Console;
use crate::status::{Outcome, Status};

/// Parse with any context-free grammar, and get every parse.
#[derive(clap::Parser)]
#[command(name = "aglr", version, max_term_width = 100, after_help = AFTER_HELP)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,

    /// Show no warnings, no progress and no reasons for rejections
    #[arg(short, long, global = true, help_heading = "Output")]
    pub(crate) quiet: bool,
}

const AFTER_HELP: &str = "\
Examples:
  aglr parse english.cfg -e 'I saw a man with a telescope' --trees all
  aglr count english.cfg sentences.txt
  aglr parse json.lark data.json --resolve --as indent
  aglr table calculator.y

Exit status: 0 all accepted, 1 some input rejected, 2 bad usage or a faulty file, 3 a limit reached.
Run `aglr COMMAND --help` for a command's options.";

/// The sections of a command's help, the most used first.
const SECTIONS: [&str; 5] = ["Input", "Output", "Grammar", "Parser", "Limits"];

/// The command line's definition with its sections in order, which costs too much for every run.
/// Clap shows sections in the order of their first options, and moves an option to the end when it
/// is changed.
pub(crate) fn command_for_help() -> clap::Command {
    let reorder = |command: clap::Command, section: &&str| {
        let options = command.get_arguments().filter(|it| it.get_help_heading() == Some(section));
        let ids: Vec<_> = options.map(|option| option.get_id().clone()).collect();
        ids.into_iter().fold(command, |command, id| command.mut_arg(id, |option| option))
    };
    Cli::command().mut_subcommands(|command| SECTIONS.iter().fold(command, reorder))
}

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Parse(parse::Parse),
    Count(count::Count),
    Recognize(recognize::Recognize),
    Prob(prob::Prob),
    Next(next::Next),
    Forest(forest::Forest),
    Explain(explain::Explain),
    Trace(trace::Trace),
    Repl(repl::Repl),
    Check(check::Check),
    Table(table::Table),
    #[command(flatten)]
    Learn(learn::Command),
    /// Print a script that completes aglr's commands and options in a shell
    #[command(after_help = "Example:\n  source <(aglr completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    Man(man::Man),
}

impl Command {
    pub(crate) fn run(&self, mut console: &Console) -> Outcome {
        match self {
            Command::Parse(command) => command.run(console),
            Command::Count(command) => command.each.run(console, command),
            Command::Recognize(command) => command.each.run(console, command),
            Command::Prob(command) => command.each.run(console, command),
            Command::Learn(command) => command.run(console),
            Command::Next(command) => command.each.run(console, command),
            Command::Forest(command) => command.run(console),
            Command::Trace(command) => command.each.run(console, command),
            Command::Explain(command) => command.each.run(console, command),
            Command::Repl(command) => command.run(console),
            Command::Check(command) => command.run(console),
            Command::Table(command) => command.run(console),
            Command::Man(command) => command.run(command_for_help()),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "aglr", &mut script);
                std::io::Write::write_all(&mut console, &script)?;
                Ok(Status::Success)
            }
        }
    }
}
