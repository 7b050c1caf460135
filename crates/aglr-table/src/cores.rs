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
use aglr_grammar::bits::{has_bit, ones, or_into, set_bit};
use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Grammar, LimitError, Nonterminal};
use hashbrown::HashMap;

use crate::intern::Interner;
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
    prediction_of: Vec<u32>,
    /// Bit rows of nonterminals.
    predictions: Interner<u64>,
    /// For each prediction, the classes that begin its rules.
    predicted_shifts: Lists<u64>,
    /// For each prediction, its rules that can derive the empty string.
    predicted_empties: Lists<Item>,
    /// A symbol, then the predicted nonterminals that have a rule beginning with it.
    parts: Interner<u32>,
    part_of: HashMap<(u32, Sym), u32>,
    /// For each part, the state whose kernel is that part alone, once it is made.
    part_states: Vec<Option<StateId>>,
    // The last three fields are scratch space, kept to save allocations.
    key: Vec<u32>,
    kernel: Vec<KernelItem>,
    row: Vec<u64>,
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
            predictions: Interner::default(),
            predicted_shifts: Lists::default(),
            predicted_empties: Lists::default(),
            parts: Interner::default(),
            part_of: HashMap::new(),
            part_states: vec![None],
            key: Vec::new(),
            kernel: Vec::new(),
            row: backbone.predicted(backbone.start()).to_vec(),
        };
        cores.parts.intern(&[]);
        // No other state has the items of `$accept`, so these two keys must equal no other.
        cores.keys.intern(&[]);
        cores.keys.intern(&[NO_PART]);
        cores.kernels.push([]);
        cores.push_prediction();
        cores.push_state(StateId::START, backbone.start().into());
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
            if offers.len() == prediction as usize {
                offers.push(self.offers(prediction));
                offered += size_of_val(offers.get(prediction as usize));
            }
            self.expand(state, offers.get(prediction as usize), &mut out);
            transitions.push(out.drain(..));
            check_size(budget, self.len(), self.bytes() + offered + transitions.bytes())?;
        }
        Ok(transitions)
    }

    pub(crate) fn into_kernels(self) -> Lists<KernelItem> {
        self.kernels
    }

    /// Sets `row` to the classes that the state shifts.
    pub(crate) fn shifts(&self, state: StateId, row: &mut [u64]) {
        let backbone = self.grammar.backbone();
        row.copy_from_slice(self.predicted_shifts.get(self.prediction_of[state.index()] as usize));
        for class in self.kernel(state).iter().filter_map(|entry| backbone.as_class(entry.next()?))
        {
            set_bit(row, class.index());
        }
    }

    /// The items of the state whose rest is nullable, those with the dot at the left first.
    pub(crate) fn reducible(&self, state: StateId) -> impl Iterator<Item = Item> {
        let backbone = self.grammar.backbone();
        let empties = self.predicted_empties.get(self.prediction_of[state.index()] as usize);
        let kernel = self.kernel(state).iter().map(|entry| entry.item());
        empties.iter().copied().chain(kernel.filter(|&item| backbone.rest_nullable(item)))
    }

    pub(crate) fn bytes(&self) -> usize {
        let interned = self.keys.bytes() + self.predictions.bytes() + self.parts.bytes();
        let shifts = self.predictions.len() * size_of_val(self.predicted_shifts.get(0));
        interned + shifts + self.part_of.allocation_size() + 8 * (self.kernel_items + self.len())
    }

    /// The symbols that begin a prediction's rules, ascending, with their parts.
    fn offers(&mut self, prediction: u32) -> Vec<Offer> {
        let mut begins = vec![0; self.corners.rules.len().div_ceil(64)];
        for lhs in ones(self.predictions.get(prediction as usize)) {
            self.corners
                .firsts
                .get(lhs)
                .iter()
                .for_each(|sym| _ = set_bit(&mut begins, sym.index()));
        }
        ones(&begins)
            .map(Sym::new)
            .map(|sym| Offer { sym, part: self.part(prediction, sym) })
            .collect()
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
    fn part(&mut self, prediction: u32, sym: Sym) -> u32 {
        let predicted = self.predictions.get(prediction as usize);
        self.key.clear();
        self.key.push(sym.index() as u32);
        self.key.extend_from_slice(self.corners.parents.get(sym.index()));
        // Whether a parent is predicted is too irregular to branch on.
        let mut kept = 1;
        for place in 1..self.key.len() {
            let lhs = self.key[place];
            self.key[kept] = lhs;
            kept += usize::from(has_bit(predicted, lhs as usize));
        }
        if kept == 1 {
            return NO_PART;
        }
        let (part, _) = self.parts.intern(&self.key[..kept]);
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
            self.push_state(state, sym);
        }
        if is_alone {
            self.part_states[part as usize] = Some(StateId::new(target));
        }
        Some(StateId::new(target))
    }

    /// Adds the state that `from` reaches over `sym`.
    fn push_state(&mut self, from: StateId, sym: Sym) {
        let backbone = self.grammar.backbone();
        let predicted = self.predictions.get(self.prediction_of[from.index()] as usize);
        let begun = self.corners.rules.get(sym.index()).iter().copied();
        let begun = begun.filter(|&item| has_bit(predicted, backbone.lhs(item).index()));
        let moved = KernelItem::wanting(self.kernels.get(from.index()), sym);
        self.kernel.clear();
        self.kernel
            .extend(begun.chain(moved).map(|item| KernelItem::new(backbone, item.advance(1))));
        self.kernel.sort_unstable();

        self.row.fill(0);
        for goal in self.kernel.iter().map_while(|entry| backbone.as_nonterminal(entry.next()?)) {
            // A goal that is predicted already brings nothing new, as prediction is transitive.
            if !has_bit(&self.row, goal.index()) {
                or_into(&mut self.row, backbone.predicted(goal));
            }
        }
        self.kernel_items += self.kernel.len();
        self.kernels.push(self.kernel.iter().copied());
        self.push_prediction();
    }

    /// Gives the newest state the prediction in `self.row`.
    fn push_prediction(&mut self) {
        let (prediction, is_new) = self.predictions.intern(&self.row);
        self.prediction_of.push(prediction as u32);
        if !is_new {
            return;
        }
        let backbone = self.grammar.backbone();
        let mut shifts = vec![0; backbone.class_count().div_ceil(64)];
        let mut empties = Vec::new();
        for lhs in ones(&self.row).map(Nonterminal::new) {
            let firsts = self.corners.firsts.get(lhs.index()).iter().rev();
            for class in firsts.map_while(|&sym| backbone.as_class(sym)) {
                set_bit(&mut shifts, class.index());
            }
            if backbone.nullable(lhs.into()) {
                empties
                    .extend(backbone.rules_of(lhs).iter().filter(|&&i| backbone.rest_nullable(i)));
            }
        }
        self.predicted_shifts.push(shifts);
        self.predicted_empties.push(empties);
    }
}
