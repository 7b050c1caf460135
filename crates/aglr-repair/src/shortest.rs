//! The shortest string of each symbol, which is what inserting the symbol costs.

use aglr_grammar::backbone::{Backbone, Class, Item, Sym};
use aglr_grammar::shortest::Hypergraph;

/// The shortest strings that use only some classes of terminals.
pub(crate) struct Shortest {
    /// For each symbol, the length of its shortest string, if it has any.
    lengths: Vec<Option<u32>>,
    /// For each nonterminal that has a string, the rule that gives it.
    rules: Vec<Option<Item>>,
}

impl Shortest {
    pub(crate) fn new(backbone: &Backbone, usable: &[bool]) -> Self {
        // The rules are added first, so that an edge's number is its index here.
        let rules: Vec<Item> = backbone.rules().collect();
        let mut graph = Hypergraph::new(backbone.sym_count());
        for &rule in &rules {
            graph.add(backbone.lhs(rule).index(), 0, backbone.rest(rule).map(Sym::index));
        }
        for class in (0..usable.len()).filter(|&class| usable[class]) {
            graph.add(backbone.class_sym(Class::new(class)).index(), 1, []);
        }
        let shortest = graph.shortest(u32::saturating_add);
        Shortest {
            lengths: (0..backbone.sym_count()).map(|sym| shortest.cost(sym)).collect(),
            rules: (0..backbone.nonterminal_count())
                .map(|nonterminal| Some(rules[shortest.edge(nonterminal)?]))
                .collect(),
        }
    }

    /// The length of the shortest sentence, if there is any.
    pub(crate) fn of_sentence(&self, backbone: &Backbone) -> Option<u32> {
        self.lengths[backbone.start().index()]
    }

    /// The edits that inserting a symbol takes. Without a string, that is more than any search
    /// allows.
    #[inline]
    pub(crate) fn insertion_cost(&self, sym: Sym) -> u32 {
        self.lengths[sym.index()].unwrap_or(u32::MAX)
    }

    /// Gives the classes of a symbol's shortest string, from right to left.
    pub(crate) fn spell_backwards(
        &self,
        backbone: &Backbone,
        sym: Sym,
        mut emit: impl FnMut(Class),
    ) {
        let mut pending = vec![sym];
        while let Some(sym) = pending.pop() {
            match backbone.as_class(sym) {
                Some(class) => emit(class),
                // The derivation of an empty string can be exponentially large.
                None if self.insertion_cost(sym) == 0 => {}
                None => {
                    let rule = self.rules[sym.index()].expect("what is inserted has a string");
                    pending.extend(backbone.rest(rule));
                }
            }
        }
    }
}
