//! A span store of a whole input, as the store of a forest.

use aglr_grammar::{Budget, LimitError};
use aglr_input::Final;

use super::first::FirstParse;
use super::store::{Fact, SpanStore};
use super::unfold::unfold;
use crate::derivation::{Derivation, Writer};
use crate::graph::Graph;
use crate::store::{Drit, Store};

struct Finished {
    spans: SpanStore,
    finals: Vec<Final>,
}

impl SpanStore {
    /// The store of the parses that end at `finals`. There must be at least one, and the start
    /// symbol must reach each from position 0.
    pub fn finish(self, finals: &[Final]) -> Box<dyn Store> {
        Box::new(Finished { spans: self, finals: finals.to_vec() })
    }
}

impl Finished {
    fn first_parse(&self, budget: &Budget) -> Result<Derivation, LimitError> {
        let end = self.finals[0];
        let mut parse = FirstParse::new(&self.spans);
        let mut out = Writer::new(Fact { key: self.spans.start_key(), from: 0, to: end.at });
        out.weigh(end.log_weight);
        while let Some(fact) = out.next_node(budget, || self.bytes())? {
            parse.describe(fact, &mut out);
        }
        Ok(out.finish())
    }
}

impl Store for Finished {
    fn unfold(&self, budget: &Budget) -> Result<Graph, LimitError> {
        unfold(&self.spans, &self.finals, budget)
    }

    fn first(&self, budget: &Budget) -> Option<Result<Derivation, LimitError>> {
        Some(self.first_parse(budget))
    }

    fn drits(&self, budget: &Budget) -> Option<Result<Vec<Vec<Drit>>, LimitError>> {
        self.spans.schema.has_suffixes().then(|| self.spans.drit_sets(budget))
    }

    fn bytes(&self) -> usize {
        self.spans.bytes()
    }
}
