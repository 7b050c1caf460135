//! Names for alternatives and for the elements in them, as ANTLR has.

use hashbrown::HashMap;

use crate::codec::{DecodeError, Reader, Writer};
use crate::extension::Extension;
use crate::grammar::Grammar;
use crate::ids::RuleId;

/// The labels of a grammar's rules. In `e : left=e '+' e # Sum`, the alternative is labelled `Sum`
/// and its first element `left`. They change neither the language nor the shape of trees.
///
/// ```
/// use aglr_grammar::{GrammarBuilder, Labels};
///
/// let mut builder = GrammarBuilder::new();
/// let e = builder.nonterminal("e");
/// let number = builder.terminal("NUMBER");
/// let rule = builder.rule(e, &[number.into()]);
/// let mut labels = Labels::default();
/// labels.set_alternative(rule, "Literal");
/// labels.set_element(rule, 0, "value");
/// assert_eq!(labels.alternative(rule), Some("Literal"));
/// assert_eq!(labels.element(rule, 0), Some("value"));
/// builder.attach(labels);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    alternatives: HashMap<RuleId, Box<str>>,
    /// By rule and place on its right side.
    elements: HashMap<(RuleId, usize), Box<str>>,
}

impl Labels {
    /// The label of a rule.
    pub fn alternative(&self, rule: RuleId) -> Option<&str> {
        self.alternatives.get(&rule).map(|label| &**label)
    }

    /// The label of the symbol at a place on a rule's right side, counted from 0. If trees inline
    /// that symbol, the label is that of all the children that it gives.
    pub fn element(&self, rule: RuleId, place: usize) -> Option<&str> {
        self.elements.get(&(rule, place)).map(|label| &**label)
    }

    /// Labels a rule.
    pub fn set_alternative(&mut self, rule: RuleId, label: &str) {
        self.alternatives.insert(rule, label.into());
    }

    /// Labels the symbol at a place on a rule's right side.
    pub fn set_element(&mut self, rule: RuleId, place: usize, label: &str) {
        self.elements.insert((rule, place), label.into());
    }
}

impl Extension for Labels {
    const TAG: &'static str = "aglr.labels";

    fn write(&self, writer: &mut Writer) {
        let mut alternatives: Vec<_> = self.alternatives.iter().collect();
        alternatives.sort_unstable();
        writer.list(alternatives.into_iter(), |writer, (rule, label)| {
            writer.number(rule.index());
            writer.text(label);
        });
        let mut elements: Vec<_> = self.elements.iter().collect();
        elements.sort_unstable();
        writer.list(elements.into_iter(), |writer, (&(rule, place), label)| {
            writer.number(rule.index());
            writer.number(place);
            writer.text(label);
        });
    }

    fn read(reader: &mut Reader<'_>, grammar: &Grammar) -> Result<Self, DecodeError> {
        let mut labels = Labels::default();
        for _ in 0..reader.length()? {
            let rule = RuleId::new(reader.below(grammar.rules().len())?);
            labels.set_alternative(rule, reader.text()?);
        }
        for _ in 0..reader.length()? {
            let rule = RuleId::new(reader.below(grammar.rules().len())?);
            let place = reader.below(grammar.rule(rule).rhs().len())?;
            labels.set_element(rule, place, reader.text()?);
        }
        Ok(labels)
    }
}
