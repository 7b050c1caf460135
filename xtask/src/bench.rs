//! `cargo xtask bench`.

use std::ffi::OsString;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::in_repository;

/// Run benchmarks
#[derive(clap::Args)]
pub(crate) struct Bench {
    #[command(subcommand)]
    suite: Suite,
}

#[derive(clap::Subcommand)]
enum Suite {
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
            Suite::Peers { args } => {
                finish(cargo(&["run", "--release"], "benches/peers").arg("--").args(args))
            }
        }
    }
}

/// A cargo command on the package in a folder of the repository.
fn cargo(args: &[&str], package: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(args).arg("--manifest-path").arg(in_repository(package).join("Cargo.toml"));
    command
}

fn finish(command: &mut Command) -> Result<()> {
    let status = command.status().context("cannot run cargo")?;
    ensure!(status.success(), "the benchmark failed ({status})");
    Ok(())
}
