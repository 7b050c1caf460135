//! The cache of steps: a deterministic pushdown automaton that is built as the input needs it.
//!
//! Its states are heads, its stack holds layers, and its input is events. The cell of a head and an
//! event is a [`Move`], or else *asks* for the next layer down, whose id leads to another cell.
//!
//! Invariant: a move is filed under exactly the layers that the step read when it was computed, so
//! it is right wherever those layers are on top.

use std::ops::Range;

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Budget, Limit};
use aglr_input::Span;
use aglr_table::Table;
use aglr_table::automaton::StateId;
use hashbrown::HashMap;

use super::event::{Event, EventId, Events};
use super::freeze::Freezer;
use super::graph::Graph;
use super::layer::{HEAD_LAYERS, Head, Layer, LayerId, LayerVertex, LayeredStack, Layers};
use super::preference::Preference;
use super::runs::Runs;
use super::stepper::{Allowance, Stepper};
use crate::hybrid::{Found, Halt, Rejection};

/// The operations that misses may take on any input, and the most that carries over to the next.
const INITIAL_CREDIT: usize = 1 << 19;
/// What each byte of an input adds to that. A long text has more time to pay its misses back.
const CREDIT_PER_BYTE: usize = 2;
/// A hit earns its step's operations divided by this, as a miss costs several times what the step
/// costs a parser without a cache.
const HITS_PER_MISS: usize = 6;

/// The cache may always grow to this size, and a long input may add so much for each byte.
const CAPACITY: usize = 32 << 20;
const CAPACITY_PER_BYTE: usize = 32;
/// Indices into the cache must fit in a cell.
const MAX_CAPACITY: usize = 2 << 30;

aglr_grammar::id_type!(
    /// A state of the automaton.
    pub(super) HeadId
);
aglr_grammar::id_type!(
    /// A cached step.
    pub(super) MoveId
);

/// A move's index, or one of the values below. The main loop does little but load these.
type Cell = u32;
/// With this bit, the rest is the number of a question for the next layer.
const ASK: Cell = 1 << 31;
/// No stack takes the event.
const STUCK: Cell = u32::MAX - 1;
const UNKNOWN: Cell = u32::MAX;

/// What a step does to the layered stack.
#[derive(Clone)]
struct Move {
    next: HeadId,
    popped: u32,
    /// A part of [`Automaton::pushed`].
    pushed: Range<u32>,
    /// The operations that the step took when it was computed.
    work: u32,
}

/// The first answer that a question got. Most get no other, and so need no hashing.
#[derive(Clone, Copy)]
struct Question {
    layer: LayerId,
    then: Cell,
}

/// What a move was computed from, besides the layers that it read.
#[derive(Clone, Copy)]
struct Source {
    head: HeadId,
    event: EventId,
}

/// Where a cell is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Address {
    Start { head: HeadId, event: EventId },
    Answer { question: Cell, layer: LayerId },
}

/// Where one input has got to.
pub(super) struct Cursor<'a> {
    pub(super) head: HeadId,
    pub(super) below: Vec<LayerId>,
    pub(super) budget: &'a Budget,
    text_len: usize,
    /// The operations that the steps so far would have taken without a cache.
    work: u64,
}

pub(super) struct Automaton {
    pub(super) events: Events,
    /// For each head, a row with a cell for each common event.
    cells: Vec<Cell>,
    /// The first cells for rare events.
    rare: HashMap<(HeadId, EventId), Cell>,
    questions: Vec<Question>,
    /// The cells that follow the other answers, by the question's cell and the layer.
    answers: HashMap<(Cell, LayerId), Cell>,
    moves: Vec<Move>,
    pushed: Vec<LayerId>,
    /// For each move: its source, the layers that it read, and the event's slots that it keeps.
    sources: Vec<Source>,
    read: Lists<LayerId>,
    slots: Lists<u32>,
    reached_slots: Lists<u32>,
    layers: Layers,
    heads: Vec<Head>,
    head_ids: HashMap<Head, HeadId>,
    stepper: Stepper,
    freezer: Freezer,
    /// The operations that misses may take, besides what the current input has earned.
    credit: usize,
    /// The operations that misses have taken on the current input.
    spent: usize,
    list_bytes: usize,
}

impl Automaton {
    pub(super) fn new(table: &Table, preference: Preference, runs: Runs, events: Events) -> Self {
        Automaton {
            events,
            cells: Vec::new(),
            rare: HashMap::new(),
            answers: HashMap::new(),
            questions: Vec::new(),
            moves: Vec::new(),
            pushed: Vec::new(),
            sources: Vec::new(),
            read: Lists::default(),
            slots: Lists::default(),
            reached_slots: Lists::default(),
            layers: Layers::default(),
            heads: Vec::new(),
            head_ids: HashMap::new(),
            stepper: Stepper::new(table, preference, runs),
            freezer: Freezer::default(),
            credit: INITIAL_CREDIT,
            spent: 0,
            list_bytes: 0,
        }
    }

    pub(super) fn table(&self) -> &Table {
        &self.stepper.table
    }

    /// Whether earlier inputs have left so much that the next one might not have room.
    pub(super) fn is_full(&self, budget: &Budget) -> bool {
        self.bytes() + self.stepper.graph.bytes() > capacity(0, budget) / 2
    }

    /// An empty cache with the same credit.
    pub(super) fn fresh(&self) -> Self {
        Automaton { credit: self.credit, ..self.sibling(self.stepper.runs) }
    }

    /// An empty cache for the same table and events.
    pub(super) fn sibling(&self, runs: Runs) -> Self {
        Automaton::new(self.table(), self.stepper.preference, runs, self.events.fresh())
    }

    /// Whether some move drops a reading, so that a rejection may be wrong.
    pub(super) fn has_closed_run(&self) -> bool {
        self.stepper.has_closed_run
    }

    /// The stack before the first token of a text.
    pub(super) fn begin<'a>(&mut self, text: &str, budget: &'a Budget) -> Cursor<'a> {
        let start = LayerVertex { state: StateId::START, slot: 0, links_end: 0 };
        let tops = self.layers.intern(&Layer { vertices: vec![start], links: Vec::new() });
        let newest = self.layers.intern(&Layer::default());
        let head = self.intern_head(Head { tops, newest });
        self.spent = 0;
        Cursor { head, below: Vec::new(), budget, text_len: text.len(), work: 0 }
    }

    /// Settles the account of an input. Many short inputs that all miss thus get no more credit
    /// than one long one.
    pub(super) fn end(&mut self, cursor: &Cursor<'_>) {
        self.credit = self.allowance(cursor).work.min(INITIAL_CREDIT);
    }

    /// Takes the step for an event. Returns `None`, and leaves the cursor as it is, if no stack
    /// takes the event.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        cursor: &mut Cursor<'_>,
        event: EventId,
    ) -> Result<Option<MoveId>, Halt> {
        let mut cell = self.cell(Address::Start { head: cursor.head, event });
        if cell >= ASK {
            let mut unread = cursor.below.iter().rev();
            while (ASK..STUCK).contains(&cell)
                && let Some(&layer) = unread.next()
            {
                cell = self.cell(Address::Answer { question: cell, layer });
            }
            if cell == UNKNOWN {
                cell = self.compute(cursor.head, &cursor.below, event, self.allowance(cursor))?;
            }
            if cell >= ASK {
                return Ok(None);
            }
        }
        let Move { next, popped, ref pushed, work } = self.moves[cell as usize];
        cursor.head = next;
        cursor.work += u64::from(work);
        cursor.below.truncate(cursor.below.len() - popped as usize);
        for index in pushed.clone() {
            cursor.below.push(self.pushed[index as usize]);
        }
        Ok(Some(MoveId::new(cell as usize)))
    }

    /// The tops of a head.
    pub(super) fn tops(&self, head: HeadId) -> &Layer {
        self.layers.get(self.heads[head.index()].tops)
    }

    /// The head after a move.
    pub(super) fn next_head(&self, id: MoveId) -> HeadId {
        self.moves[id.index()].next
    }

    pub(super) fn move_count(&self) -> usize {
        self.moves.len()
    }

    /// The slots of a move's event in which some top is left.
    pub(super) fn slots(&self, id: MoveId) -> &[u32] {
        self.slots.get(id.index())
    }

    /// The slots of a move's event to which one of its tokens was shifted.
    pub(super) fn reached_slots(&self, id: MoveId) -> &[u32] {
        self.reached_slots.get(id.index())
    }

    /// The event of a move.
    pub(super) fn event(&self, id: MoveId) -> &Event {
        self.events.get(self.sources[id.index()].event)
    }

    /// Computes a move again, for the derivations that it made. Keeping them would take many times
    /// the memory of the cache, and a verdict never needs them.
    pub(super) fn recompute(&mut self, id: MoveId, budget: &Budget) -> Result<&Graph, Halt> {
        let Source { head, event } = self.sources[id.index()];
        let head = self.heads[head.index()];
        let stack = LayeredStack { layers: &self.layers, head, below: self.read.get(id.index()) };
        let allowance = Allowance { budget, work: usize::MAX, bytes: usize::MAX };
        let stepper = &mut self.stepper;
        stepper.step(stack, self.events.get(event), allowance)?;
        self.freezer.settle(&mut stepper.graph, stack, stepper.preference, allowance)?;
        Ok(&stepper.graph)
    }

    /// The error for an input in which no stack takes what is `found` at `span`, after `index`
    /// tokens. The cursor is still before that.
    #[cold]
    pub(super) fn reject(
        &mut self,
        cursor: &Cursor<'_>,
        index: u32,
        found: Found,
        span: Span,
    ) -> Halt {
        let head = self.heads[cursor.head.index()];
        let allowance = self.allowance(cursor);
        let stack = LayeredStack { layers: &self.layers, head, below: &cursor.below };
        let states = match self.stepper.reachable_states(stack, allowance) {
            Ok(states) => states,
            Err(halt) => return halt,
        };
        let backbone = self.table().grammar().backbone();
        let transitions = states.iter().flat_map(|&state| self.table().transitions(state));
        let classes = transitions.filter_map(|&(sym, _)| backbone.as_class(sym));
        let mut expected: Vec<_> = classes.flat_map(|it| backbone.members(it)).copied().collect();
        expected.sort_unstable();
        expected.dedup();
        let complete = states.contains(&StateId::ACCEPT);
        Halt::Rejected(Rejection { index, span, found, expected, complete })
    }

    pub(super) fn bytes(&self) -> usize {
        let tables = size_of_val(&self.cells[..])
            + self.rare.allocation_size()
            + self.answers.allocation_size();
        let moves = self.moves.len() * (size_of::<Move>() + 2 * size_of::<Source>());
        tables
            + size_of_val(&self.questions[..])
            + moves
            + self.list_bytes
            + self.layers.bytes()
            + self.events.bytes()
    }

    #[inline(always)]
    fn cell(&self, address: Address) -> Cell {
        match address {
            Address::Start { head, event } if event.index() < self.events.common() => {
                self.cells[head.index() * self.events.common() + event.index()]
            }
            Address::Start { head, event } => *self.rare.get(&(head, event)).unwrap_or(&UNKNOWN),
            Address::Answer { question, layer } => {
                match self.questions[(question & !ASK) as usize] {
                    first if first.layer == layer => first.then,
                    _ => *self.answers.get(&(question, layer)).unwrap_or(&UNKNOWN),
                }
            }
        }
    }

    fn set_cell(&mut self, address: Address, cell: Cell) {
        match address {
            Address::Start { head, event } if event.index() < self.events.common() => {
                self.cells[head.index() * self.events.common() + event.index()] = cell;
            }
            Address::Start { head, event } => _ = self.rare.insert((head, event), cell),
            Address::Answer { question, layer } => {
                match &mut self.questions[(question & !ASK) as usize] {
                    first if first.layer == layer => first.then = cell,
                    _ => _ = self.answers.insert((question, layer), cell),
                }
            }
        }
    }

    #[cold]
    fn allowance<'a>(&self, cursor: &Cursor<'a>) -> Allowance<'a> {
        let saved = usize::try_from(cursor.work).unwrap_or(usize::MAX).saturating_sub(self.spent);
        let earned = self
            .credit
            .saturating_add(cursor.text_len.saturating_mul(CREDIT_PER_BYTE))
            .saturating_add(saved / HITS_PER_MISS);
        Allowance {
            budget: cursor.budget,
            work: earned.saturating_sub(self.spent),
            bytes: capacity(cursor.text_len, cursor.budget).saturating_sub(self.bytes()),
        }
    }

    /// Deals with a miss: takes the step the ordinary way, and files the result.
    #[cold]
    #[inline(never)]
    fn compute(
        &mut self,
        head: HeadId,
        below: &[LayerId],
        event: EventId,
        allowance: Allowance<'_>,
    ) -> Result<Cell, Halt> {
        let stack = LayeredStack { layers: &self.layers, head: self.heads[head.index()], below };
        let stepper = &mut self.stepper;
        let outcome = stepper.step(stack, self.events.get(event), allowance).and_then(|()| {
            self.freezer.settle(&mut stepper.graph, stack, stepper.preference, allowance)
        });
        self.spent += stepper.graph.work;
        outcome?;
        let read = &below[below.len() - (stepper.graph.deepest_read + 1 - HEAD_LAYERS) as usize..];
        let cell = match stepper.graph.tops.is_empty() {
            true => STUCK,
            false => self.add_move(Source { head, event }, read),
        };
        let mut address = Address::Start { head, event };
        for &layer in read.iter().rev() {
            let mut question = self.cell(address);
            if question == UNKNOWN {
                question = ASK | self.questions.len() as Cell;
                self.questions.push(Question { layer, then: UNKNOWN });
                self.set_cell(address, question);
            }
            address = Address::Answer { question, layer };
        }
        self.set_cell(address, cell);
        Ok(cell)
    }

    fn add_move(&mut self, source: Source, read: &[LayerId]) -> Cell {
        let frozen = self.freezer.freeze(&self.stepper.graph, &mut self.layers);
        let mut popped = frozen.popped;
        let mut pushed = &frozen.pushed[..];
        if popped == read.len() {
            // Layers that were only looked at need not be taken off and put back.
            let unchanged = read.iter().zip(pushed).take_while(|(old, new)| old == new).count();
            popped -= unchanged;
            pushed = &pushed[unchanged..];
        }
        let first = self.pushed.len() as u32;
        self.pushed.extend_from_slice(pushed);
        let next = self.intern_head(frozen.head);
        let work = u32::try_from(self.stepper.graph.work).unwrap_or(u32::MAX);
        let range = first..self.pushed.len() as u32;
        self.moves.push(Move { next, popped: popped as u32, pushed: range, work });
        self.sources.push(source);
        self.read.push(read.iter().copied());
        self.slots.push(frozen.slots.iter().copied());
        self.reached_slots.push(self.stepper.graph.reached_slots());
        self.list_bytes +=
            size_of_val(pushed) + size_of_val(read) + 2 * size_of_val(&frozen.slots[..]);
        self.spent += MOVE_WORK + read.len() + 4 * frozen.pushed.len();
        self.moves.len() as Cell - 1
    }

    fn intern_head(&mut self, head: Head) -> HeadId {
        *self.head_ids.entry(head).or_insert_with(|| {
            self.heads.push(head);
            self.cells.resize(self.cells.len() + self.events.common(), UNKNOWN);
            HeadId::new(self.heads.len() - 1)
        })
    }
}

/// Filing a move takes about as long as this many operations of a step.
const MOVE_WORK: usize = 16;

/// The most memory that the cache may take. It is only a help, so it leaves most of the limit to
/// the tree, and to the engine that takes over if it gives up.
fn capacity(text_len: usize, budget: &Budget) -> usize {
    let wanted = text_len.saturating_mul(CAPACITY_PER_BYTE).saturating_add(CAPACITY);
    let allowed = usize::try_from(budget.limits().get(Limit::Memory) / 4).unwrap_or(usize::MAX);
    wanted.min(allowed).min(MAX_CAPACITY)
}
