//! The `aglr` command line: arguments and printing. The work is done by the `aglr` crate.

mod beside;
mod commands;
mod console;
mod each;
mod inputs;
mod options;
mod question;
mod reply;
mod signals;
mod stats;
mod status;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::console::Console;

/// Parse with any context-free grammar, and get every parse.
#[derive(Parser)]
#[command(name = "aglr", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    /// Show no warnings, no progress and no reasons for rejections
    #[arg(short, long, global = true, help_heading = "Output")]
    quiet: bool,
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
fn command_for_help() -> clap::Command {
    let reorder = |command: clap::Command, section: &&str| {
        let options = command.get_arguments().filter(|it| it.get_help_heading() == Some(section));
        let ids: Vec<_> = options.map(|option| option.get_id().clone()).collect();
        ids.into_iter().fold(command, |command, id| command.mut_arg(id, |option| option))
    };
    Cli::command().mut_subcommands(|command| SECTIONS.iter().fold(command, reorder))
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => {
            let help = command_for_help().try_get_matches().err().unwrap_or(help);
            // `exit` would not report that the help could not be written.
            return Console::new(false).finish_with(help.print()).into();
        }
    };
    let console = Console::new(cli.quiet);
    let status = console.while_flushing(|| cli.command.run(&console));
    console.finish(status).into()
}
