//! The features that no rule can fail on.
//!
//! A `SEM` gives every reading a label of its own, so nothing could be packed. But most rules only
//! pass it up. Such a feature is left out of the labels while parsing, and is computed for the trees
//! that are asked for, as in Oepen and Carroll, "Ambiguity Packing in Constraint-based Parsing".
//! Departure: they name these features by hand and let unpacking fail. Here they are found from the
//! rules, and only where nothing can fail later, so the packed forest gives exact counts.
//!
//! A feature of the categories is *deferred* unless it is *tested*. It is tested if
//!
//! 1. a right side, or the start, asks for a value of it. Variables ask for nothing, and nor does
//!    `[CORE=?c]` as long as every left side has a record there;
//! 2. a variable under it on a right side occurs again on that right side;
//! 3. a variable under it on a right side goes up into a tested feature; or
//! 4. it may decide whether two [rivals](super::rivals) are the same rule.
//!
//! In `S[SEM=<?v(?n)>] -> NP[NUM=?a, SEM=?n] VP[NUM=?a, SEM=?v]`, `NUM` is tested by 2, and `SEM` is not.

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, RuleId};
use hashbrown::{HashMap, HashSet};

use crate::atom::AtomId;
use crate::cell::{self, Address, Cell, Content, Header, Kind};
use crate::heap::{Form, Heap};
use crate::rules::{FeatureRules, category_count};

/// The deferred features, ascending.
pub(super) fn deferred_features(
    grammar: &Grammar,
    rules: &FeatureRules,
    groups: &Lists<RuleId>,
) -> Vec<AtomId> {
    // A tag can make one value part of two features without any variable, and of itself. Without
    // tags, a rule's term is a tree no deeper than its brackets, so the walks below can recurse.
    if rules.has_sharing {
        return Vec::new();
    }
    let mut analysis = Analysis {
        tested: vec![false; rules.atoms.len()],
        records: HashSet::new(),
        feeds: HashMap::new(),
    };
    analysis.tested[AtomId::TYPE.index()] = true;
    analysis.tested[AtomId::SLASH.index()] = true;
    let start = rules.start_term(grammar);
    let terms = grammar.rules().map(|rule| (rules.term(rule.id()), category_count(rule.rhs())));
    for (term, categories) in terms.clone() {
        (1..categories).for_each(|root| analysis.note_demands(term, root));
    }
    analysis.note_demands(&start, 0);
    analysis.note_flow(&start, None, 0..1);
    for (term, categories) in terms.clone() {
        analysis.note_flow(term, Some(0), 1..categories);
    }
    for group in groups.iter().filter(|group| group.len() > 1) {
        analysis.note_rivals(rules, group, category_count(grammar.rule(group[0]).rhs()));
    }
    analysis.spread();
    let written = terms.flat_map(|(term, categories)| {
        (0..categories).flat_map(move |root| cell::features(term, root))
    });
    let deferred: HashSet<AtomId> = written
        .map(|(feature, _)| feature)
        .filter(|&feature| !analysis.is_tested(feature))
        .collect();
    let mut deferred = Vec::from_iter(deferred);
    deferred.sort_unstable();
    deferred
}

struct Analysis {
    /// By the index of the feature.
    tested: Vec<bool>,
    /// The paths at which some right side has a record.
    records: HashSet<Vec<AtomId>>,
    /// For each feature of left sides, the features of right sides whose variables go into it.
    feeds: HashMap<AtomId, Vec<AtomId>>,
}

/// A variable under a feature of a category.
struct Occurrence {
    variable: Address,
    feature: AtomId,
    /// The address of the feature's value.
    value: Address,
}

impl Analysis {
    fn is_tested(&self, feature: AtomId) -> bool {
        self.tested[feature.index()]
    }

    /// The first half of condition 1, for one category of a right side.
    fn note_demands(&mut self, term: &[Cell], root: Address) {
        for (feature, value) in cell::features(term, root) {
            if !self.is_tested(feature) && !self.only_reads(term, value, &mut vec![feature]) {
                self.tested[feature.index()] = true;
            }
        }
    }

    /// Whether a value is made of variables and of records without a name or a slash.
    fn only_reads(&mut self, term: &[Cell], value: Address, path: &mut Vec<AtomId>) -> bool {
        match cell::content(term, value) {
            Content::Variable(_) => true,
            Content::Node(Header { kind: Kind::Record, .. }) => {
                self.records.insert(path.clone());
                cell::features(term, value).all(|(feature, inner)| {
                    path.push(feature);
                    let only_reads = feature > AtomId::SLASH && self.only_reads(term, inner, path);
                    path.pop();
                    only_reads
                })
            }
            _ => false,
        }
    }

    /// The second half of condition 1, and conditions 2 and 3, for one rule.
    fn note_flow(&mut self, term: &[Cell], lhs: Option<Address>, rhs: std::ops::Range<Address>) {
        let below = occurrences(term, rhs);
        let above = if below.is_empty() { Vec::new() } else { occurrences(term, lhs.into_iter()) };
        for (place, read) in below.iter().enumerate() {
            if self.is_tested(read.feature) {
                continue;
            }
            let is_same = |other: &&Occurrence| other.variable == read.variable;
            // The list is sorted by variable, so any repeat is next to this one.
            let neighbours = &below[place.saturating_sub(1)..below.len().min(place + 2)];
            self.tested[read.feature.index()] |= neighbours.iter().filter(is_same).count() > 1;
            for written in above.iter().filter(is_same) {
                self.feeds.entry(written.feature).or_default().push(read.feature);
            }
        }
        for (feature, value) in lhs.into_iter().flat_map(|lhs| cell::features(term, lhs)) {
            if !self.is_tested(feature)
                && !self.has_records(term, value, &mut vec![feature], &below)
            {
                self.tested[feature.index()] = true;
            }
        }
    }

    /// Whether a value of a left side has a record, or nothing, wherever a right side has one.
    fn has_records(
        &self,
        term: &[Cell],
        value: Address,
        path: &mut Vec<AtomId>,
        below: &[Occurrence],
    ) -> bool {
        if !self.records.contains(path) {
            return true;
        }
        let at = cell::resolve(term, value);
        match term[at].content() {
            // What a child had at the same path is as good as it was there.
            Content::Variable(_) => below.iter().any(|read| {
                let at_path = path[1..]
                    .iter()
                    .try_fold(read.value, |at, &feature| cell::feature(term, at, feature));
                read.feature == path[0]
                    && at_path.is_some_and(|slot| cell::resolve(term, slot) == at)
            }),
            Content::Node(Header { kind: Kind::Record, .. }) => {
                cell::features(term, at).all(|(feature, inner)| {
                    path.push(feature);
                    let fits =
                        feature != AtomId::SLASH && self.has_records(term, inner, path, below);
                    path.pop();
                    fits
                })
            }
            _ => false,
        }
    }

    /// Condition 4. A feature cannot tell rivals apart if they all treat it in the same way and it
    /// shares no variable with another feature.
    fn note_rivals(&mut self, rules: &FeatureRules, group: &[RuleId], categories: usize) {
        let mut heap = Heap::default();
        let mut treatments: HashMap<AtomId, Vec<Cell>> = HashMap::new();
        for term in group.iter().map(|&rule| rules.term(rule)) {
            for uses in occurrences(term, 0..categories).chunk_by(|a, b| a.variable == b.variable) {
                if uses.iter().any(|used| used.feature != uses[0].feature) {
                    uses.iter().for_each(|used| self.tested[used.feature.index()] = true);
                }
            }
            heap.clear();
            heap.load(term);
            for (feature, _) in (0..categories).flat_map(|root| cell::features(term, root)) {
                if self.is_tested(feature) {
                    continue;
                }
                let values: Vec<Address> =
                    (0..categories).filter_map(|root| cell::feature(term, root, feature)).collect();
                let mut treatment = Vec::new();
                heap.copy_out(&values, Form::Canonical(&rules.atoms), &mut treatment);
                let first = treatments.entry(feature).or_insert_with(|| treatment.clone());
                self.tested[feature.index()] |= *first != treatment;
            }
        }
    }

    /// Marks as tested all that goes into a tested feature.
    fn spread(&mut self) {
        let mut pending: Vec<AtomId> =
            self.feeds.keys().copied().filter(|&feature| self.is_tested(feature)).collect();
        while let Some(feature) = pending.pop() {
            for source in self.feeds.remove(&feature).unwrap_or_default() {
                self.tested[source.index()] = true;
                pending.push(source);
            }
        }
    }
}

/// Every occurrence of a variable in these categories, sorted by variable.
fn occurrences(term: &[Cell], roots: impl Iterator<Item = Address>) -> Vec<Occurrence> {
    let mut found = Vec::new();
    let mut pending = Vec::new();
    for (feature, value) in roots.flat_map(|root| cell::features(term, root)) {
        pending.extend((!term[value].is_atom()).then_some(value));
        while let Some(slot) = pending.pop() {
            let at = cell::resolve(term, slot);
            match term[at].content() {
                Content::Variable(_) => found.push(Occurrence { variable: at, feature, value }),
                Content::Node(header) => {
                    pending.extend(header.slots(at).filter(|&slot| !term[slot].is_atom()))
                }
                Content::Atom(_) => {}
            }
        }
    }
    found.sort_by_key(|occurrence| occurrence.variable);
    found
}
