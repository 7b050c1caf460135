//! An order among the parses of an input: that of a depth-first search.

use crate::codec::{DecodeError, Reader, Writer};
use crate::extension::Extension;
use crate::grammar::Grammar;
use crate::ids::{Nonterminal, RuleId};

/// Says that the first tree of an input is the first that a top-down search with full backtracking
/// finds, as in ANTLR. The order changes no grammar's language, and no count of trees.
///
/// The search tries a nonterminal's rules as they were written. A rule whose first symbol is its
/// own left side is a *round*, and is not tried from its start. Once another rule has matched, the
/// search tries to go on with the rest of each round, again and again, and only then leaves the
/// nonterminal. So `L → ε | L x` is a greedy loop. No other left recursion is allowed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchOrder {
    /// The nonterminals that the search tries to leave before it tries a round.
    pub lazy: Vec<Nonterminal>,
    /// Further rounds. The first symbol of each derives only some of what its left side does, in
    /// order to rule out readings that the search would never come to first. The search takes it
    /// for the left side, so in its tree that child's rule may be one of the left side's.
    pub rounds: Vec<RuleId>,
}

impl Extension for SearchOrder {
    const TAG: &'static str = "aglr.search-order";

    fn write(&self, writer: &mut Writer) {
        writer.list(self.lazy.iter().map(|symbol| symbol.index()), Writer::number);
        writer.list(self.rounds.iter().map(|rule| rule.index()), Writer::number);
    }

    fn read(reader: &mut Reader<'_>, grammar: &Grammar) -> Result<Self, DecodeError> {
        let symbols = grammar.nonterminals().len();
        let rules = grammar.rules().len();
        Ok(SearchOrder {
            lazy: reader.list(|reader| reader.below(symbols).map(Nonterminal::new))?,
            rounds: reader.list(|reader| reader.below(rules).map(RuleId::new))?,
        })
    }
}
