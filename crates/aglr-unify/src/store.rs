//! Structures as they were written, with the names of their variables.

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, LimitError, RuleId, id_type};
use hashbrown::HashSet;

use crate::atom::{AtomId, Atoms};
use crate::cell::{self, Address, Cell, Content};
use crate::clash::Clash;
use crate::evaluate::evaluate;
use crate::heap::{Form, Heap};
use crate::matcher::Matcher;
use crate::print::{Setting, text_of};
use crate::read::{Reader, Scope};
use crate::rules::FeatureRules;
use crate::syntax_error::SyntaxError;
use crate::unify::{Mismatch, Unifier};
use crate::value::Structure;

id_type!(
    /// A structure in one [`Store`].
    pub StructureId
);

/// Holds feature structures, and makes new ones from them. See the [crate's front page](crate).
///
/// # Panics
///
/// Methods may panic when given an id of another store, or rules that the store was not made for.
#[derive(Clone, Debug)]
pub struct Store {
    atoms: Atoms,
    terms: Lists<Cell>,
    /// The number of cells in `terms`.
    cells: usize,
    /// The features to leave out of each structure that is stored, ascending.
    omitted: Vec<AtomId>,
    heap: Heap,
    unifier: Unifier,
}

impl Default for Store {
    fn default() -> Self {
        Store::new()
    }
}

impl Store {
    /// An empty store.
    pub fn new() -> Self {
        Store::with_atoms(Atoms::new())
    }

    /// An empty store for the labels of trees under these rules. Making one copies nothing.
    pub fn for_rules(rules: &FeatureRules) -> Self {
        Store::with_atoms(Atoms::extending(&rules.atoms))
    }

    /// An empty store for the labels of a packed forest's nodes. Like those of the matcher, they lack
    /// the features that no rule can fail on, in which the trees under one node may differ.
    pub fn for_forests(matcher: &Matcher) -> Self {
        Store { omitted: matcher.deferred().to_vec(), ..Store::for_rules(matcher.rules()) }
    }

    /// One structure.
    pub fn get(&self, id: StructureId) -> Structure<'_> {
        Structure::new(&self.atoms, self.terms.get(id.index()))
    }

    /// Reads a structure or a category, such as `[NUM=sg]` or `VP[+AUX]/NP`.
    ///
    /// # Errors
    ///
    /// Fails if the text is anything else, or if the budget runs out.
    pub fn read(&mut self, text: &str, budget: &Budget) -> Result<StructureId, SyntaxError> {
        self.heap.clear();
        let mut scope = Scope::default();
        let start = text.len() - text.trim_start().len();
        let mut reader =
            Reader::new(text, start, &mut self.heap, &mut self.atoms, &mut scope, budget);
        let (root, _) = reader.category()?;
        let rest = text[reader.at..].trim_start();
        if !rest.is_empty() {
            return Err(SyntaxError::expected(
                text,
                text.len() - rest.len(),
                "the end of the text",
            ));
        }
        self.keep(root, budget).map_err(|limit| SyntaxError::at_limit(0..text.len(), limit))
    }

    /// The structure that has all that both say, or `None` if they clash. Their variables are taken
    /// to be different, whatever their names.
    ///
    /// # Errors
    ///
    /// Fails if the budget runs out, as it does on a formula without a normal form.
    pub fn unify(
        &mut self,
        left: StructureId,
        right: StructureId,
        budget: &Budget,
    ) -> Result<Option<StructureId>, LimitError> {
        let mut names = begin(&mut self.heap, self.terms.get(left.index()));
        match self.take(0, right, &mut names) {
            Ok(()) => self.keep(0, budget).map(Some),
            Err(_) => Ok(None),
        }
    }

    /// The label of a node of a tree: the left side of its rule, once the categories of the right
    /// side have been unified with the labels of the `children`. Words are no children here.
    ///
    /// Returns the first clash if the children do not fit the rule.
    ///
    /// # Errors
    ///
    /// Fails if the budget runs out, as it does on a formula without a normal form.
    pub fn apply(
        &mut self,
        rules: &FeatureRules,
        rule: RuleId,
        children: &[StructureId],
        budget: &Budget,
    ) -> Result<Result<StructureId, Clash>, LimitError> {
        let term = rules.term(rule);
        let mut names = begin(&mut self.heap, term);
        for (child, &label) in children.iter().enumerate() {
            if let Err(mismatch) = self.take(1 + child, label, &mut names) {
                let clash = self.describe(child, &mismatch);
                return Ok(Err(self.trace(clash, term, children)));
            }
        }
        self.keep(0, budget).map(Ok)
    }

    /// Why a label is not that of a sentence of `grammar`, if it is not.
    pub fn start_clash(
        &mut self,
        rules: &FeatureRules,
        grammar: &Grammar,
        label: StructureId,
    ) -> Option<Clash> {
        let mut names = begin(&mut self.heap, &rules.start_term(grammar));
        let mismatch = self.take(0, label, &mut names).err()?;
        Some(self.describe(0, &mismatch))
    }

    /// The memory that the store takes.
    pub fn bytes(&self) -> usize {
        self.atoms.bytes() + size_of::<Cell>() * self.cells
    }

    fn with_atoms(atoms: Atoms) -> Self {
        Store {
            atoms,
            terms: Lists::default(),
            cells: 0,
            omitted: Vec::new(),
            heap: Heap::default(),
            unifier: Unifier::default(),
        }
    }

    /// Unifies the value at `root` with a structure, whose variables first get names of their own.
    ///
    /// The new names are NLTK's: the old one with the least number from 2 that is not `taken`.
    fn take(
        &mut self,
        root: Address,
        structure: StructureId,
        taken: &mut HashSet<AtomId>,
    ) -> Result<(), Mismatch> {
        let term = self.terms.get(structure.index());
        let first = self.heap.load(term);
        let own: HashSet<AtomId> = cell::variables(term).map(|(_, name)| name).collect();
        // Numbers below the last one given to a stem are all in use.
        let mut last: Option<(String, usize)> = None;
        for (at, old) in cell::variables(term) {
            let stem =
                self.atoms.name(old).trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
            let mut number =
                last.take().filter(|(other, _)| *other == stem).map_or(1, |(_, number)| number);
            let name = loop {
                number += 1;
                let name = self.atoms.text(&format!("{stem}{number}"));
                if !own.contains(&name) && taken.insert(name) {
                    break name;
                }
            };
            self.heap.cells[first + at] = Cell::variable(name);
            last = Some((stem, number));
        }
        let unified = self.unifier.unify(&mut self.heap, &self.atoms, [root, first], 0);
        unified.map(drop).map_err(|failure| self.unifier.mismatch(failure))
    }

    /// Stores the value at `root`, with its formulas, tuples and sets worked out.
    fn keep(&mut self, root: Address, budget: &Budget) -> Result<StructureId, LimitError> {
        if !self.omitted.is_empty() {
            self.heap.omit(root, &self.omitted);
        }
        evaluate(&mut self.heap, &mut self.atoms, &[root], budget)?;
        self.heap.check(budget, self.bytes())?;
        let mut term = Vec::new();
        self.heap.copy_out(&[root], Form::Written, &mut term);
        self.cells += term.len();
        self.terms.push(term);
        Ok(StructureId::new(self.terms.len() - 1))
    }

    /// Finds out which earlier child, if any, a child clashes with: the nearest one that clashes
    /// with it when the rule has only these two.
    fn trace(&mut self, clash: Clash, term: &[Cell], children: &[StructureId]) -> Clash {
        for earlier in (0..clash.child).rev() {
            let mut names = begin(&mut self.heap, term);
            if let Err(alone) = self.take(1 + clash.child, children[clash.child], &mut names) {
                return self.describe(clash.child, &alone);
            }
            if let Err(mismatch) = self.take(1 + earlier, children[earlier], &mut names) {
                let seen_from_earlier = self.describe(earlier, &mismatch);
                if seen_from_earlier.found == clash.wanted {
                    return Clash { source: Some((earlier, seen_from_earlier.path)), ..clash };
                }
            }
        }
        clash
    }

    /// A mismatch between a category of a rule, on the left, and a child's label.
    fn describe(&self, child: usize, mismatch: &Mismatch) -> Clash {
        let mut path = String::new();
        for &feature in mismatch.path.iter().filter(|&&feature| feature != AtomId::TYPE) {
            let is_slash = feature == AtomId::SLASH;
            path.extend((!is_slash && !path.is_empty() && !path.ends_with('/')).then_some('.'));
            path.push_str(if is_slash { "/" } else { self.atoms.name(feature) });
        }
        let text = |at: Address, setting: Setting| match self.heap.content(at) {
            Content::Atom(AtomId::FALSE) if path.ends_with('/') => "none".to_owned(),
            Content::Node(_) if path.ends_with('/') => {
                let slash = text_of(&self.atoms, &self.heap.cells, at, setting);
                if slash.starts_with('?') {
                    "any".to_owned()
                } else {
                    slash.trim_end_matches("[]").to_owned()
                }
            }
            Content::Atom(AtomId::FALSE) => "-".to_owned(),
            Content::Atom(AtomId::TRUE) => "+".to_owned(),
            _ => text_of(&self.atoms, &self.heap.cells, at, setting),
        };
        let sides = [mismatch.left, mismatch.right];
        let mut texts = sides.map(|at| text(at, Setting::Alone));
        // `3` and `'3'`, or `kim` and `<kim>`, must not look the same, and an empty text must show.
        if texts[0] == texts[1]
            || texts.iter().any(|text| text.is_empty() || text.contains(char::is_control))
        {
            texts = sides.map(|at| text(at, Setting::Feature));
        }
        let [wanted, found] = texts;
        Clash { child, path, found, wanted, source: None }
    }
}

/// Makes a term the first in the heap, and returns the names of its variables.
fn begin(heap: &mut Heap, term: &[Cell]) -> HashSet<AtomId> {
    heap.clear();
    heap.load(term);
    cell::variables(term).map(|(_, name)| name).collect()
}
