//! Events: what the input offers at one position, without any offsets.
//!
//! Tokens of a dynamic lexer differ in length, so tops may wait at several positions ahead. These
//! are called *slots*, and are numbered from the nearest. If a top waits at offset 9, and tokens
//! `INT` and `FLOAT` from here end at 7 and 12, the event is: `INT` to slot 0, the waiting top to
//! slot 1, `FLOAT` to slot 2.

use aglr_grammar::backbone::Class;
use hashbrown::HashMap;

aglr_grammar::id_type!(
    /// An event in [`Events`].
    pub(super) EventId
);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Event {
    /// The tokens that leave the position. The end of the input is one, in a last slot of its own.
    pub(super) offers: Vec<Offer>,
    /// The new number of each old slot from 1 on.
    pub(super) carried: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Offer {
    pub(super) class: Class,
    pub(super) slot: u32,
}

impl Event {
    /// Tokens that all end at the next position, where no top waits.
    pub(super) fn single_step(classes: impl IntoIterator<Item = Class>) -> Self {
        let offers = classes.into_iter().map(|class| Offer { class, slot: 0 }).collect();
        Event { offers, carried: Vec::new() }
    }
}

/// The events so far. The first ones are *common*: each has a column in the automaton's table.
pub(super) struct Events {
    events: Vec<Event>,
    common: usize,
    rare: HashMap<Event, EventId>,
    bytes: usize,
}

impl Events {
    pub(super) fn new(common: Vec<Event>) -> Self {
        Events { common: common.len(), events: common, rare: HashMap::new(), bytes: 0 }
    }

    pub(super) fn common(&self) -> usize {
        self.common
    }

    pub(super) fn get(&self, id: EventId) -> &Event {
        &self.events[id.index()]
    }

    /// The id of an event that has no column.
    pub(super) fn intern(&mut self, event: &Event) -> EventId {
        if let Some(&known) = self.rare.get(event) {
            return known;
        }
        let id = EventId::new(self.events.len());
        self.events.push(event.clone());
        self.rare.insert(event.clone(), id);
        let contents = size_of_val(&event.offers[..]) + size_of_val(&event.carried[..]);
        self.bytes += 2 * (size_of::<Event>() + contents);
        id
    }

    /// The same common events, without the rare ones.
    pub(super) fn fresh(&self) -> Self {
        Events::new(self.events[..self.common].to_vec())
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}
