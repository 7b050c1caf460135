//! The LR(0) automaton, one transition at a time. Every kind of table is built on it.
//!
//! No closure is ever written out. A state is its kernel and the set of nonterminals that it
//! predicts. Large grammars have far fewer such sets than states, so what the predicted rules give
//! to a transition (its *part*) is worked out once for each set and symbol.
//!
//! With `S -> NP VP` and `NP -> 'det' N | NP PP`, the start state predicts {S, NP}. The part of its
//! transition over `NP` is (NP; S, NP), which stands for `S -> NP • VP` and `NP -> NP • PP`. In
//! the literature on LALR, an LR(0) state is the *core* of the LR(1) states that have its items.

use aglr_grammar::backbone::{Backbone, Item, Sym};
use aglr_grammar::bits::has_bit;
use aglr_grammar::digraph::Lists;
use aglr_grammar::sets::{IdSetBuilder, IdSets};
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use hashbrown::HashMap;

use crate::intern::{Interner, RowId, Rows};
use crate::states::StateId;
use crate::transitions::{Transitions, check_size};

/// The part of a transition to which no predicted rule contributes.
const NO_PART: u32 = 0;

/// A symbol that begins some predicted rule, and what those rules give to its transition.
#[derive(Clone, Copy)]
struct Offer {
    sym: Sym,
    part: u32,
}

/// The LR(0) states found so far.
///
/// The rule `$accept -> S $end` has no items: it is implied in the first two states.
#[derive(Clone, Debug)]
pub(crate) struct Cores {
    grammar: Grammar,
    corners: Corners,
    /// What identifies each state: its part, then the items that it took from another kernel.
    keys: Interner<u32>,
    kernels: Lists<KernelItem>,
    kernel_items: usize,
    prediction_of: Vec<RowId>,
    /// Sets of nonterminals.
    predictions: Rows,
    /// For each prediction, the classes that begin its rules.
    predicted_shifts: IdSets,
    /// For each prediction, its rules that can derive the empty string.
    predicted_empties: Lists<Item>,
    /// A symbol, then the predicted nonterminals that have a rule beginning with it.
    parts: Interner<u32>,
    part_of: HashMap<(RowId, Sym), u32>,
    /// For each part, the state whose kernel is that part alone, once it is made.
    part_states: Vec<Option<StateId>>,
    // The last five fields are scratch space, kept to save allocations.
    key: Vec<u32>,
    kernel: Vec<KernelItem>,
    nonterminals: IdSetBuilder,
    classes: IdSetBuilder,
    syms: IdSetBuilder,
}

/// An item with the symbol after its dot. Kernels are sorted, so complete items come last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct KernelItem(u64);

/// The rules by their first symbols.
#[derive(Clone, Debug)]
pub(crate) struct Corners {
    /// For each symbol, the rules that begin with it.
    pub(crate) rules: Lists<Item>,
    /// For each symbol, the distinct left sides of those rules.
    parents: Lists<u32>,
    /// For each nonterminal, the distinct first symbols of its rules.
    firsts: Lists<Sym>,
}

impl KernelItem {
    #[inline]
    fn new(backbone: &Backbone, item: Item) -> Self {
        let next = backbone.next(item).map_or(u32::MAX, |sym| sym.index() as u32);
        KernelItem(u64::from(next) << 32 | item.index() as u64)
    }

    #[inline]
    pub(crate) fn item(self) -> Item {
        Item::new(self.0 as u32 as usize)
    }

    #[inline]
    pub(crate) fn next(self) -> Option<Sym> {
        Some(self.rank()).filter(|&rank| rank != u32::MAX as usize).map(Sym::new)
    }

    /// The items of a kernel whose dot is before `sym`.
    #[inline]
    pub(crate) fn wanting(kernel: &[KernelItem], sym: Sym) -> impl Iterator<Item = Item> {
        let from = kernel.partition_point(|entry| entry.rank() < sym.index());
        kernel[from..].iter().take_while(move |entry| entry.rank() == sym.index()).map(|e| e.item())
    }

    /// The index of the symbol after the dot, or `u32::MAX` for a complete item.
    #[inline]
    fn rank(self) -> usize {
        (self.0 >> 32) as usize
    }
}

impl Corners {
    pub(crate) fn new(backbone: &Backbone) -> Self {
        let begun = backbone.rules().filter_map(|item| Some((backbone.next(item)?.index(), item)));
        let rules = Lists::group(backbone.sym_count(), begun.collect::<Vec<_>>().iter().copied());
        let mut parents = Lists::default();
        let mut pairs = Vec::new();
        for (sym, items) in rules.iter().enumerate() {
            let by_lhs = items.chunk_by(|&a, &b| backbone.lhs(a) == backbone.lhs(b));
            parents.push(by_lhs.map(|items| backbone.lhs(items[0]).index() as u32));
            pairs.extend(parents.get(sym).iter().map(|&lhs| (lhs as usize, Sym::new(sym))));
        }
        let firsts = Lists::group(backbone.nonterminal_count(), pairs.iter().copied());
        Corners { rules, parents, firsts }
    }
}

impl Cores {
    /// The start state and the accepting state.
    pub(crate) fn new(grammar: &Grammar) -> Self {
        let backbone = grammar.backbone();
        let mut cores = Cores {
            grammar: grammar.clone(),
            corners: Corners::new(backbone),
            keys: Interner::default(),
            kernels: Lists::default(),
            kernel_items: 0,
            prediction_of: Vec::new(),
            predictions: Rows::new(backbone.nonterminal_count()),
            predicted_shifts: IdSets::new(backbone.class_count()),
            predicted_empties: Lists::default(),
            parts: Interner::default(),
            part_of: HashMap::new(),
            part_states: vec![None],
            key: Vec::new(),
            kernel: Vec::new(),
            nonterminals: IdSetBuilder::new(backbone.nonterminal_count()),
            classes: IdSetBuilder::new(backbone.class_count()),
            syms: IdSetBuilder::new(backbone.sym_count()),
        };
        cores.nonterminals.union(backbone.predicted(backbone.start()));
        cores.parts.intern(&[]);
        // No other state has the items of `$accept`, so these two keys must equal no other.
        cores.keys.intern(&[]);
        cores.keys.intern(&[NO_PART]);
        cores.kernels.push([]);
        cores.push_prediction();
        let part = cores.part(cores.prediction_of[0], backbone.start().into());
        cores.push_state(StateId::START, backbone.start().into(), part);
        cores
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub(crate) fn len(&self) -> usize {
        self.kernels.len()
    }

    pub(crate) fn kernel(&self, state: StateId) -> &[KernelItem] {
        self.kernels.get(state.index())
    }

    /// The state reached over `sym`, made if it is new.
    pub(crate) fn goto(&mut self, state: StateId, sym: Sym) -> Option<StateId> {
        let prediction = self.prediction_of[state.index()];
        let part = self.part_of.get(&(prediction, sym)).copied().unwrap_or_else(|| {
            let part = self.part(prediction, sym);
            self.part_of.insert((prediction, sym), part);
            part
        });
        self.goto_with(state, sym, part)
    }

    /// Makes every state, breadth first, and gives the transitions.
    pub(crate) fn complete(&mut self, budget: &Budget) -> Result<Transitions, LimitError> {
        let mut transitions = Transitions::default();
        let mut offers: Lists<Offer> = Lists::default();
        let mut out = Vec::new();
        let mut offered = 0;
        while transitions.len() < self.len() {
            let state = StateId::new(transitions.len());
            // Predictions are numbered in the order of the states that first have them.
            let prediction = self.prediction_of[state.index()];
            if offers.len() == prediction.index() {
                offers.push(self.offers(prediction));
                offered += size_of_val(offers.get(prediction.index()));
            }
            self.expand(state, offers.get(prediction.index()), &mut out);
            transitions.push(out.drain(..));
            check_size(budget, self.len(), self.bytes() + offered + transitions.bytes())?;
        }
        Ok(transitions)
    }

    pub(crate) fn into_kernels(self) -> Lists<KernelItem> {
        self.kernels
    }

    /// Sets `classes` to those that the state shifts.
    pub(crate) fn shifts(&self, state: StateId, classes: &mut IdSetBuilder) {
        let backbone = self.grammar.backbone();
        classes.clear();
        classes.union(self.predicted_shifts.get(self.prediction_of[state.index()].index()));
        let wanted = self.kernel(state).iter().filter_map(|entry| backbone.as_class(entry.next()?));
        classes.extend(wanted.map(|class| class.index()));
    }

    /// The items of the state whose rest is nullable, those with the dot at the left first.
    pub(crate) fn reducible(&self, state: StateId) -> impl Iterator<Item = Item> {
        let backbone = self.grammar.backbone();
        let empties = self.predicted_empties.get(self.prediction_of[state.index()].index());
        let kernel = self.kernel(state).iter().map(|entry| entry.item());
        empties.iter().copied().chain(kernel.filter(|&item| backbone.rest_nullable(item)))
    }

    pub(crate) fn bytes(&self) -> usize {
        let interned = self.keys.bytes() + self.predictions.bytes() + self.parts.bytes();
        let shifts = self.predicted_shifts.bytes();
        interned + shifts + self.part_of.allocation_size() + 8 * (self.kernel_items + self.len())
    }

    /// The symbols that begin a prediction's rules, ascending, with their parts.
    fn offers(&mut self, prediction: RowId) -> Vec<Offer> {
        self.syms.clear();
        for lhs in self.predictions.get(prediction).iter() {
            self.syms.extend(self.corners.firsts.get(lhs).iter().map(|sym| sym.index()));
        }
        let begins: Vec<Sym> = self.syms.as_set().iter().map(Sym::new).collect();
        begins.into_iter().map(|sym| Offer { sym, part: self.part(prediction, sym) }).collect()
    }

    /// Lists all transitions of a state, by ascending symbol.
    fn expand(&mut self, state: StateId, offers: &[Offer], out: &mut Vec<(Sym, StateId)>) {
        let mut wanted: Vec<Sym> = self.kernel(state).iter().map_while(|e| e.next()).collect();
        wanted.extend((state == StateId::START).then(|| Sym::from(self.grammar.start())));
        wanted.dedup();
        let mut wanted = wanted.into_iter().peekable();
        // Both lists ascend, so they are merged. A symbol that the kernel does not want leads to the
        // state of its part alone, which is mostly known already.
        for &Offer { sym, part } in offers {
            while let Some(own) = wanted.next_if(|&own| own < sym) {
                out.extend(self.goto_with(state, own, NO_PART).map(|target| (own, target)));
            }
            let known = self.part_states[part as usize];
            let known = if wanted.next_if_eq(&sym).is_some() { None } else { known };
            out.extend(known.or_else(|| self.goto_with(state, sym, part)).map(|to| (sym, to)));
        }
        out.extend(wanted.filter_map(|own| Some((own, self.goto_with(state, own, NO_PART)?))));
    }

    /// The number of the part that a prediction gives to the transition over `sym`.
    fn part(&mut self, prediction: RowId, sym: Sym) -> u32 {
        let predicted = self.predictions.get(prediction);
        self.key.clear();
        self.key.push(sym.index() as u32);
        let parents = self.corners.parents.get(sym.index());
        if predicted.is_shorter_than(parents.len()) {
            // A word that begins very many rules, of which the state predicts few.
            let predicted = predicted.iter().map(|lhs| lhs as u32);
            self.key.extend(predicted.filter(|lhs| parents.binary_search(lhs).is_ok()));
        } else {
            self.key.extend_from_slice(parents);
            // Whether a parent is predicted is too irregular to branch on.
            let mut kept = 1;
            for &lhs in parents {
                self.key[kept] = lhs;
                kept += usize::from(predicted.contains(lhs as usize));
            }
            self.key.truncate(kept);
        }
        if self.key.len() == 1 {
            return NO_PART;
        }
        let (part, _) = self.parts.intern(&self.key);
        self.part_states.resize(self.parts.len(), None);
        part as u32
    }

    /// The state whose kernel is `part` and the items of `state` that move over `sym`.
    fn goto_with(&mut self, state: StateId, sym: Sym, part: u32) -> Option<StateId> {
        if state == StateId::START && sym == self.grammar.start().into() {
            return Some(StateId::ACCEPT);
        }
        let moved = KernelItem::wanting(self.kernels.get(state.index()), sym);
        self.key.clear();
        self.key.push(part);
        self.key.extend(moved.map(|item| item.index() as u32));
        let is_alone = self.key.len() == 1;
        if is_alone && (part == NO_PART || self.part_states[part as usize].is_some()) {
            return self.part_states[part as usize];
        }
        let (target, is_new) = self.keys.intern(&self.key);
        if is_new {
            self.push_state(state, sym, part);
        }
        if is_alone {
            self.part_states[part as usize] = Some(StateId::new(target));
        }
        Some(StateId::new(target))
    }

    /// Adds the state that `from` reaches over `sym`, whose part is `part`.
    fn push_state(&mut self, from: StateId, sym: Sym, part: u32) {
        let backbone = self.grammar.backbone();
        // The rules that begin with `sym` and the part's nonterminals both ascend by left side.
        let mut rules = self.corners.rules.get(sym.index());
        let begun = self.parts.get(part as usize).iter().skip(1).flat_map(|&lhs| {
            let lhs = Nonterminal::new(lhs as usize);
            rules = &rules[rules.partition_point(|&rule| backbone.lhs(rule) < lhs)..];
            rules.iter().copied().take_while(move |&rule| backbone.lhs(rule) == lhs)
        });
        let moved = KernelItem::wanting(self.kernels.get(from.index()), sym);
        self.kernel.clear();
        self.kernel
            .extend(begun.chain(moved).map(|item| KernelItem::new(backbone, item.advance(1))));
        self.kernel.sort_unstable();

        self.nonterminals.clear();
        for goal in self.kernel.iter().map_while(|entry| backbone.as_nonterminal(entry.next()?)) {
            // A goal that is predicted already brings nothing new, as prediction is transitive.
            if !has_bit(self.nonterminals.row(), goal.index()) {
                self.nonterminals.union(backbone.predicted(goal));
            }
        }
        self.kernel_items += self.kernel.len();
        self.kernels.push(self.kernel.iter().copied());
        self.push_prediction();
    }

    /// Gives the newest state the prediction in `self.nonterminals`.
    fn push_prediction(&mut self) {
        let known = self.predictions.len();
        let prediction = self.predictions.intern(self.nonterminals.as_set());
        self.prediction_of.push(prediction);
        if prediction.index() < known {
            return;
        }
        let backbone = self.grammar.backbone();
        self.classes.clear();
        let mut empties = Vec::new();
        for lhs in self.predictions.get(prediction).iter().map(Nonterminal::new) {
            let firsts = self.corners.firsts.get(lhs.index()).iter().rev();
            for class in firsts.map_while(|&sym| backbone.as_class(sym)) {
                self.classes.insert(class.index());
            }
            if backbone.nullable(lhs.into()) {
                empties
                    .extend(backbone.rules_of(lhs).iter().filter(|&&i| backbone.rest_nullable(i)));
            }
        }
        self.predicted_shifts.push(self.classes.as_set());
        self.predicted_empties.push(empties);
    }
}
