//! What the chores share with the benchmarks.

pub mod workloads;

use std::path::{Path, PathBuf};
use std::process::Command;

/// A path in the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

/// A cargo command on the package in a folder of the repository.
pub fn cargo(args: &[&str], package: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(args).arg("--manifest-path").arg(in_repository(package).join("Cargo.toml"));
    command
}

/// The text of a grammar in `docs/examples`.
pub fn example(name: &str) -> String {
    let path = in_repository("docs/examples").join(name);
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}
