//! One token of look-ahead and one of look-behind.
//!
//! Starts are taken from right to left, so there are no goals to filter by. The tokens on both
//! sides of a span still rule out many of its nonterminals.

use aglr_grammar::Grammar;
use aglr_grammar::backbone::{Backbone, Class};
use aglr_grammar::bits::{BitMatrix, has_bit, or_into, set_bit};
use aglr_grammar::digraph::Lists;
use aglr_input::Lattice;

use super::network::State;

/// For each position of one input, the nonterminals that can start there and that can end there.
#[derive(Debug, Default)]
pub(super) struct Neighbours {
    starts: BitMatrix,
    ends: BitMatrix,
}

impl Neighbours {
    pub(super) fn new(grammar: &Grammar, precede: &BitMatrix, input: &Lattice<'_>) -> Self {
        let backbone = grammar.backbone();
        let mut starts =
            BitMatrix::new(input.last_position() as usize + 1, backbone.nonterminal_count());
        let mut ends = starts.clone();
        let words = input
            .tokens()
            .iter()
            .filter_map(|token| Some((token, backbone.class_of(token.terminal?))));
        let behind = words.clone().map(|(token, class)| (token.to, class));
        for (at, class) in behind.chain([(0, Class::END)]) {
            let fits = grammar
                .nonterminals()
                .filter(|lhs| has_bit(precede.row(lhs.index()), class.index()));
            fits.for_each(|lhs| _ = set_bit(starts.row_mut(at as usize), lhs.index()));
        }
        let ahead = words.map(|(token, class)| (token.from, class));
        for (at, class) in ahead.chain(input.finals().iter().map(|end| (end.at, Class::END))) {
            let fits =
                grammar.nonterminals().filter(|&lhs| has_bit(backbone.follow(lhs), class.index()));
            fits.for_each(|lhs| _ = set_bit(ends.row_mut(at as usize), lhs.index()));
        }
        Neighbours { starts, ends }
    }

    #[inline]
    pub(super) fn allow(&self, lhs: State, from: usize, to: usize) -> bool {
        has_bit(self.starts.row(from), lhs.index()) & has_bit(self.ends.row(to), lhs.index())
    }
}

/// The mirror image of FOLLOW, for a grammar without empty rules. [`Class::END`] stands for the
/// beginning of the input.
pub(super) fn precede(backbone: &Backbone) -> BitMatrix {
    let count = backbone.nonterminal_count();
    let mut last = BitMatrix::new(count, backbone.class_count());
    let mut precede = last.clone();
    let (mut rightmost, mut leftmost) = (Vec::new(), Vec::new());
    for rule in backbone.rules() {
        let lhs = backbone.lhs(rule).index();
        let Some((first, end)) = backbone.next(rule).zip(backbone.rest(rule).last()) else {
            continue;
        };
        leftmost.extend(backbone.as_nonterminal(first).map(|first| (first.index(), lhs as u32)));
        match backbone.as_class(end) {
            Some(class) => _ = set_bit(last.row_mut(lhs), class.index()),
            None => rightmost.push((lhs, end.index() as u32)),
        }
    }
    last.close(&Lists::group(count, rightmost.iter().copied()));

    set_bit(precede.row_mut(backbone.start().index()), Class::END.index());
    let pairs =
        backbone.rules().flat_map(|rule| backbone.rest(rule).zip(backbone.rest(rule).skip(1)));
    for (left, right) in pairs.filter(|&(_, right)| backbone.as_class(right).is_none()) {
        let row = precede.row_mut(right.index());
        match backbone.as_class(left) {
            Some(class) => _ = set_bit(row, class.index()),
            None => or_into(row, last.row(left.index())),
        }
    }
    precede.close(&Lists::group(count, leftmost.iter().copied()));
    precede
}
