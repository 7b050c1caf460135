//! The options for inputs that are lattices.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Mutex;

use aglr::{Lattice, LatticeError, Parser};
use aglr_input::{FstKind, LatticeReader, SymbolTable};

use crate::options::parse_file;
use crate::status::Failure;

#[derive(clap::Args)]
pub(crate) struct LatticeOptions {
    /// Take all ways through a lattice's empty arcs as one, with the sum of their weights
    #[arg(long, help_heading = "Input")]
    pub(crate) merge_empty: bool,

    /// The words of a lattice whose labels are numbers, such as Kaldi's words.txt
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    symbols: Option<PathBuf>,

    /// Whether the arcs of `--input fst` have an output label [default: detected]
    #[arg(long, value_name = "KIND", value_enum, help_heading = "Input")]
    fst: Option<Kind>,

    /// Put the key of a Kaldi utterance before its answer
    #[arg(long, conflicts_with = "json", help_heading = "Output")]
    pub(crate) keys: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// `from to label [cost]`
    Acceptor,
    /// `from to input output [cost]`
    Transducer,
}

/// Reads the lattices of one run that are in OpenFst's or Kaldi's format.
pub(crate) struct FstReader {
    symbols: Option<SymbolTable>,
    kind: Option<FstKind>,
    /// The notes that were given, since a whole archive would give the same ones.
    noted: Mutex<HashSet<&'static str>>,
}

impl LatticeOptions {
    pub(crate) fn fst_reader(&self) -> Result<FstReader, Failure> {
        let kind = self.fst.map(|kind| match kind {
            Kind::Acceptor => FstKind::Acceptor,
            Kind::Transducer => FstKind::Transducer,
        });
        let symbols = self.symbols.as_deref().map(parse_file).transpose()?;
        Ok(FstReader { symbols, kind, noted: Mutex::default() })
    }
}

impl FstReader {
    /// Reads a lattice, and gives `note` what has not been said about an earlier one.
    pub(crate) fn read<'t>(
        &self,
        parser: &Parser,
        text: &'t str,
        note: impl FnMut(&'static str),
    ) -> Result<Lattice<'t>, LatticeError> {
        let reader = self.symbols.iter().fold(parser.lattice_reader(), LatticeReader::symbols);
        let reader = self.kind.into_iter().fold(reader, LatticeReader::kind);
        let lattice = reader.fst(text)?;
        let is_new = |it: &&'static str| self.noted.lock().is_ok_and(|mut noted| noted.insert(it));
        reader.fst_notes(text).into_iter().filter(is_new).for_each(note);
        Ok(lattice)
    }
}
