//! Features and values that are written just once.
//!
//! A missing feature matches everything, so a misspelt name silently turns a constraint off, and a
//! misspelt value silently rules a word out. Nothing declares either, so use is all there is to go by.

use aglr_grammar::{Finding, FindingKind, Grammar, Rule, RuleId};
use hashbrown::{HashMap, HashSet};

use crate::atom::{Atom, AtomId};
use crate::cell::{self, Address, Cell, Content, Kind};
use crate::print::{Setting, text_of};
use crate::rules::{FeatureRules, category_count};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Feature(AtomId),
    Value(AtomId),
}

struct Use {
    name: Name,
    /// The feature that has the value.
    feature: AtomId,
    rule: RuleId,
}

impl FeatureRules {
    /// The features, and the texts and numbers among their values, that `grammar` has just once, in
    /// the order of its rules. The values of `SEM` are left out, as each word has its own.
    pub fn check(&self, grammar: &Grammar) -> Vec<Finding> {
        let mut uses = Vec::new();
        let mut previous: Option<Rule<'_>> = None;
        for rule in grammar.rules().filter(|rule| self.categories(rule.id()).len() > 0) {
            // The alternatives of one line have one left side between them.
            let lhs = |rule: Rule<'_>| (rule.info().line, self.categories(rule.id()).next());
            let repeats_lhs =
                previous.replace(rule).is_some_and(|previous| lhs(previous) == lhs(rule));
            let roots = usize::from(repeats_lhs)..category_count(rule.rhs());
            self.collect(self.term(rule.id()), roots.collect(), rule.id(), &mut uses);
        }
        let written = uses.len();
        // Without `% start`, the start is the first left side, which has been counted.
        if self.categories(RuleId::new(0)).next() != Some(&self.start_text(grammar)) {
            self.collect(&self.start_term(grammar), vec![0], RuleId::new(0), &mut uses);
        }
        let mut counts: HashMap<Name, usize> = HashMap::new();
        uses.iter().for_each(|used| *counts.entry(used.name).or_default() += 1);
        let is_lone = |name: Name| counts[&name] == 1;
        let lone = uses[..written].iter().filter(|used| is_lone(used.name));
        let findings = lone.filter_map(|used| {
            let feature = self.atoms.name(used.feature);
            let message = match used.name {
                Name::Feature(_) => format!("the feature `{feature}` is used just once"),
                // One finding is enough for `NMU=sgg`.
                Name::Value(_) if is_lone(Name::Feature(used.feature)) => return None,
                Name::Value(value) => {
                    let value = text_of(&self.atoms, &[Cell::atom(value)], 0, Setting::Element);
                    format!(
                        "the value `{}` of `{feature}` is used just once",
                        value.trim_matches('\'')
                    )
                }
            };
            Some(Finding::new(FindingKind::UsedOnce, grammar.rule(used.rule), message))
        });
        findings.collect()
    }

    /// Lists the features and values in the records that the `pending` slots of a term lead to.
    fn collect(&self, term: &[Cell], mut pending: Vec<Address>, rule: RuleId, uses: &mut Vec<Use>) {
        let mut seen = HashSet::new();
        pending.reverse();
        while let Some(slot) = pending.pop() {
            let at = cell::resolve(term, slot);
            let Content::Node(header) = term[at].content() else { continue };
            if header.kind != Kind::Record {
                pending.extend(
                    header
                        .slots(at)
                        .filter(|_| header.kind == Kind::List)
                        .filter(|&slot| seen.insert(slot)),
                );
                continue;
            }
            for (feature, value) in cell::features(term, at) {
                pending.extend((!term[value].is_atom() && seen.insert(value)).then_some(value));
                if matches!(feature, AtomId::TYPE | AtomId::SLASH) {
                    continue;
                }
                uses.push(Use { name: Name::Feature(feature), feature, rule });
                if let Content::Atom(value) = cell::content(term, value)
                    && matches!(self.atoms.get(value), Atom::Text(_) | Atom::Integer(_))
                    && !self.atoms.name(feature).eq_ignore_ascii_case("sem")
                {
                    uses.push(Use { name: Name::Value(value), feature, rule });
                }
            }
        }
    }
}
