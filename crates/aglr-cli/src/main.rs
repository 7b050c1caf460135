//! The `aglr` command line: arguments and printing. The work is done by the `aglr` crate.

mod account;
mod beside;
mod commands;
mod console;
mod delivery;
mod each;
mod files;
mod inputs;
mod lattices;
mod memory;
mod octets;
mod options;
mod question;
mod reply;
mod signals;
mod stats;
mod status;
mod wording;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::{Cli, command_for_help};
use crate::console::Console;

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
