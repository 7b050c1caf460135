//! Right recursion in constant time for each word.
//!
//! These are the deterministic reduction paths of Leo, "A General Context-Free Parsing Algorithm
//! Running in Linear Time on Every LR(k) Grammar Without Using Lookahead", with weights: a link
//! carries the product of the weights along it.
//!
//! With `S -> 'a' S [0.4] | 'b'` after `a a`, completing `S` from position 2 does nothing but
//! complete `S` from 1, and that from 0. So the goal at 2 links to the goal at 0 with factor 0.16.

use aglr_grammar::backbone::Sym;
use aglr_grammar::numeric::{Reals, SparseVector, WideFloat};

use super::chart::{Chart, Link};
use super::model::Model;

/// Working memory for finding links. The links themselves are kept in the goals.
#[derive(Clone, Debug)]
pub(super) struct LeoLinks {
    symbols: SparseVector<Reals>,
    scratch: SparseVector<Reals>,
    path: Vec<usize>,
}

impl LeoLinks {
    pub(super) fn new(symbols: usize) -> Self {
        LeoLinks {
            symbols: SparseVector::new(Reals, symbols),
            scratch: SparseVector::new(Reals, symbols),
            path: Vec::new(),
        }
    }

    /// The link from a goal to the top of its path. All goals on the way get such a link.
    pub(super) fn top(
        &mut self,
        model: &Model,
        chart: &mut Chart,
        mut at: u32,
        mut sym: Sym,
    ) -> Link {
        // A token is completed only once, so its link would never be used again.
        while let Some(goal) =
            model.grammar().backbone().as_nonterminal(sym).and_then(|_| chart.goal(at, sym))
        {
            if let Link::Unknown = chart.goals[goal].link {
                chart.goals[goal].link = self.find(model, chart, at, sym);
            }
            let Link::To { sym: above, from, .. } = chart.goals[goal].link else { break };
            self.path.push(goal);
            at = from;
            sym = above;
        }
        // Going back down, each goal gets a link straight to the top, so no path is walked twice.
        let mut top = Link::None;
        let mut product = WideFloat::ONE;
        for goal in self.path.drain(..).rev() {
            if let Link::To { factor, .. } = chart.goals[goal].link {
                product = product * factor;
                top = Link::To { sym, from: at, factor: product };
                chart.goals[goal].link = top;
            }
        }
        top
    }

    /// The link from a goal to the next one up. There is one if, through all unit rules, the goal
    /// begins no rule and continues exactly one item, after which no word can come.
    fn find(&mut self, model: &Model, chart: &Chart, at: u32, sym: Sym) -> Link {
        // A link only saves work, and finding one for each goal would then cost more than it saves.
        if !model.units.is_factored() {
            return Link::None;
        }
        let mut link = Link::Unknown;
        self.symbols.add(sym.index(), WideFloat::ONE);
        model.units.spread(&mut self.symbols, &mut self.scratch);
        for (sym, units) in self.symbols.drain().map(|(sym, units)| (Sym::new(sym), units)) {
            if matches!(link, Link::None) || chart.goal(at, sym).is_none() {
                continue;
            } else if model.begun_by(chart, at, sym).next().is_some() {
                link = Link::None;
            }
            for (next, item) in chart.waiting(at, sym).take(2) {
                let rest = model.sums[next.index()];
                link = match link {
                    Link::Unknown if !rest.derives_words => {
                        let factor = units * item.inner * rest.empty;
                        Link::To { sym: model.lhs(next.index()), from: item.from, factor }
                    }
                    _ => Link::None,
                };
            }
        }
        if let Link::Unknown = link { Link::None } else { link }
    }
}
