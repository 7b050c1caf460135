//! Reading the treebanks named on the command line.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use aglr::{Encoding, Limit, Limits};
use aglr_formats::{Reader, Treebank};

use crate::console::Console;
use crate::options::LimitOptions;
use crate::status::Failure;

#[derive(clap::Args)]
pub(super) struct TreebankOptions {
    /// The encoding of the treebanks [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    #[command(flatten)]
    limits: LimitOptions,
}

impl TreebankOptions {
    pub(super) fn limits(&self) -> Limits {
        self.limits.get()
    }

    /// Reads a file, or standard input for `-`.
    pub(super) fn read(&self, path: &Path, console: &Console) -> Result<Treebank, Failure> {
        let reader = Reader::new().limits(self.limits());
        let reader = self.encoding.into_iter().fold(reader, Reader::encoding);
        let treebank = if path == Path::new("-") {
            let mut bytes = Vec::new();
            let read =
                io::stdin().take(self.limits().get(Limit::InputSize) + 1).read_to_end(&mut bytes);
            read.map_err(|error| Failure::fault(format_args!("cannot read the input: {error}")))?;
            reader.read_treebank_bytes(&bytes, Some(path))?
        } else {
            reader.read_treebank(path)?
        };
        treebank.warnings().iter().for_each(|warning| console.mention(&console.colored(warning)));
        Ok(treebank)
    }

    pub(super) fn read_all(
        &self,
        paths: &[PathBuf],
        console: &Console,
    ) -> Result<Vec<Treebank>, Failure> {
        paths.iter().map(|path| self.read(path, console)).collect()
    }
}
