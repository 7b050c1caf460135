//! The reader of lattice files, and its options.

use aglr_grammar::{Limit, Limits};

use super::error::LatticeError;
use super::fst::{self, FstKind, Labels};
use super::graph::Graph;
use super::positions::into_lattice;
use super::slf;
use super::symbols::SymbolTable;
use crate::{Lattice, Vocabulary};

/// Reads lattices in OpenFst's and Kaldi's formats and in HTK's Standard Lattice Format.
///
/// Each path of the file is one path of the [`Lattice`], with the same words and weight. States
/// that are on no path are dropped. The tokens' spans point to their words in the file.
///
/// ```
/// use aglr_input::{LatticeReader, Vocabulary};
///
/// let mut builder = aglr_grammar::GrammarBuilder::new();
/// let s = builder.nonterminal("S");
/// let yes = builder.terminal("yes");
/// builder.rule(s, &[yes.into()]);
/// let vocabulary = Vocabulary::new(&builder.build()?);
///
/// let lattice = LatticeReader::new(&vocabulary).fst("0 1 <eps> 0.5\n1 2 yes 1.0\n2\n")?;
/// assert_eq!(lattice.tokens()[0].terminal, Some(yes));
/// assert_eq!(lattice.tokens()[0].log_weight, -1.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct LatticeReader<'v> {
    vocabulary: &'v Vocabulary,
    limits: Limits,
    merge: bool,
    symbols: Option<&'v SymbolTable>,
    kind: Option<FstKind>,
}

impl<'v> LatticeReader<'v> {
    /// A reader that looks words up in `vocabulary`.
    pub fn new(vocabulary: &'v Vocabulary) -> Self {
        LatticeReader {
            vocabulary,
            limits: Limits::default(),
            merge: false,
            symbols: None,
            kind: None,
        }
    }

    /// Sets the limits on the file's size, and on the memory and time for removing empty arcs.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        LatticeReader { limits, ..self }
    }

    /// Makes all ways between two states through empty arcs one way, with the sum of their weights.
    ///
    /// A recogniser may offer millions of ways through one pause. Merging them keeps the sentences
    /// and their total weights, but lowers counts and may raise the weight of the best parse.
    #[must_use]
    pub fn merge_empty(self, merge: bool) -> Self {
        LatticeReader { merge, ..self }
    }

    /// Makes [`fst`](Self::fst) take labels that are numbers for the words of this table.
    #[must_use]
    pub fn symbols(self, symbols: &'v SymbolTable) -> Self {
        LatticeReader { symbols: Some(symbols), ..self }
    }

    /// Tells [`fst`](Self::fst) whether arcs have an output label, which it otherwise guesses.
    #[must_use]
    pub fn kind(self, kind: FstKind) -> Self {
        LatticeReader { kind: Some(kind), ..self }
    }

    /// What a user should be told about a text for [`fst`](Self::fst): that it had to guess the
    /// kind, or that the labels are numbers which need a symbol table.
    pub fn fst_notes(&self, text: &str) -> Vec<&'static str> {
        fst::notes(text, self.labels(), self.kind)
    }

    /// Reads an acceptor, or the output side of a transducer, as `fstprint` or Kaldi writes it.
    /// Costs are negative natural logarithms. [`utterances`](crate::utterances) cuts an archive of
    /// several lattices into texts for this.
    ///
    /// # Errors
    ///
    /// If the text is not in this format, its arcs form a cycle, or a limit is reached.
    pub fn fst<'t>(&self, text: &'t str) -> Result<Lattice<'t>, LatticeError> {
        let graph = fst::read(self.graph(text)?, self.labels(), self.kind)?;
        into_lattice(graph, self.vocabulary, self.merge)
    }

    /// Reads an HTK lattice. A link scores `acscale·a + lmscale·l + prscale·r + wdpenalty`.
    ///
    /// # Errors
    ///
    /// If the text is not in this format, its arcs form a cycle, or a limit is reached.
    pub fn slf<'t>(&self, text: &'t str) -> Result<Lattice<'t>, LatticeError> {
        let graph = slf::read(self.graph(text)?, self.vocabulary)?;
        into_lattice(graph, self.vocabulary, self.merge)
    }

    fn labels(&self) -> Labels<'v> {
        Labels { vocabulary: self.vocabulary, symbols: self.symbols }
    }

    fn graph<'t>(&self, text: &'t str) -> Result<Graph<'t>, LatticeError> {
        self.limits.check(Limit::InputSize, text.len())?;
        if text.contains('\0') {
            let message = "the file is binary or compressed; a lattice is read as text, such as \
                           `fstprint` or Kaldi's `ark,t:` gives";
            return Err(LatticeError::new(message));
        }
        Ok(Graph::new(text, self.limits.start()))
    }
}
