//! `aglr man`.

use std::path::PathBuf;

use crate::status::{Failure, Outcome, Status};

/// Write the manual pages of aglr and its commands into a folder
#[derive(clap::Args)]
#[command(after_help = "Example:\n  aglr man ~/.local/share/man/man1")]
pub(crate) struct Man {
    /// The folder, which is made if it is missing
    folder: PathBuf,
}

impl Man {
    pub(super) fn run(&self, command: clap::Command) -> Outcome {
        let folder = &self.folder;
        let written = std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(command.name("aglr"), folder));
        written.map_err(|error| {
            Failure::fault(format_args!("cannot write into `{}`: {error}", folder.display()))
        })?;
        Ok(Status::Success)
    }
}
