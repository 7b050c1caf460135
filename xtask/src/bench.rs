//! `cargo xtask bench`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use xtask::cargo;

/// Run the criterion benchmarks, the papers' experiments, or a race against other parsers
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub(crate) struct Bench {
    #[command(subcommand)]
    suite: Option<Suite>,

    /// Run only the benchmarks whose name matches this regular expression
    filter: Option<String>,

    #[command(flatten)]
    data: Data,
}

#[derive(clap::Args)]
struct Data {
    /// The folder of test data, which holds nl/ and tomita/; without it, less is run
    #[arg(long = "data", value_name = "DIR")]
    folder: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Suite {
    /// Rerun the papers' experiments, and rewrite the tables and plots of docs/algorithms.md
    Papers(Data),
    /// Race other parsers; the arguments go to the program in benches/peers
    #[command(disable_help_flag = true)]
    Peers {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<OsString>,
    },
}

impl Bench {
    pub(crate) fn run(self) -> Result<()> {
        match self.suite {
            None => {
                let mut command = cargo(&["bench", "--bench", "parse"], "benches/suite");
                if let Some(folder) = self.data.folder {
                    // Cargo runs a benchmark in the folder of its package.
                    command.env("AGLR_DATA", std::path::absolute(folder)?);
                }
                finish(command.arg("--").args(self.filter))
            }
            Some(Suite::Papers(data)) => crate::papers::run(data.folder.as_deref()),
            Some(Suite::Peers { args }) => {
                finish(cargo(&["run", "--release"], "benches/peers").arg("--").args(args))
            }
        }
    }
}

fn finish(command: &mut Command) -> Result<()> {
    let status = command.status().context("cannot run cargo")?;
    ensure!(status.success(), "the benchmark failed ({status})");
    Ok(())
}
