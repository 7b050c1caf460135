//! Finding an example of a conflict, and a derivation for each action.
//!
//! The explanations are those of Pottier and Régis-Gianas's Menhir. Departure: they are found in
//! the table at hand, which need not be LR(1), by an A* search backwards from the conflict. The
//! search climbs from an item to those that predicted it, until one supplies the look-ahead.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use aglr_grammar::Nonterminal;
use aglr_grammar::backbone::{Backbone, Class, Item, Lookahead, Sym};
use aglr_grammar::digraph::Lists;
use hashbrown::HashSet;

use super::cell::Cell;
use crate::cores::{Corners, KernelItem};
use crate::states::StateId;
use crate::table::Table;

/// A cell can hold hundreds of reductions, and the first few tell the story.
const MOST_REDUCTIONS: usize = 4;
/// Bounds the time and memory of one search.
const MOST_VISITS: usize = 1 << 21;

#[derive(Clone)]
pub(super) struct Explanation {
    pub(super) prefix: Vec<Sym>,
    /// `None` if the cell has no shift.
    pub(super) shift: Option<Found>,
    /// The complete items of the first reductions.
    pub(super) reductions: Vec<(Item, Found)>,
}

pub(super) type Found = Result<Derivation, Missing>;

#[derive(Clone)]
pub(super) struct Derivation {
    /// From the start symbol down. In each but the last, the dot is before the next one's left side.
    pub(super) items: Vec<Item>,
    /// The states that the symbols before the dots lead through, from the start state on.
    path: Vec<StateId>,
}

#[derive(Clone, Copy)]
pub(super) enum Missing {
    /// No sentence has the look-ahead after this reduction in this state.
    Impossible,
    GaveUp,
}

/// What all searches in one table need.
pub(super) struct Graph {
    corners: Corners,
    predecessors: Lists<u32>,
    /// For each state, the length of a shortest path to it.
    depth: Vec<u32>,
}

struct Search<'a> {
    table: &'a Table,
    backbone: &'a Backbone,
    graph: &'a Graph,
    class: Class,
    /// The path to keep to, if any. A place is an index into it, or else a state.
    along: Option<&'a [StateId]>,
    visits: Vec<Visit>,
    queue: BinaryHeap<Reverse<Queued>>,
    done: HashSet<Node>,
}

/// A visit that waits its turn. The least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    /// The symbols of the example so far, and the fewest that can still come before them.
    symbols: u32,
    rules: u32,
    visit: usize,
}

/// A [context](crate::contexts) in a state: all its items climb to the same ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    place: u32,
    lhs: Nonterminal,
    dot: u32,
    /// Whether the look-ahead has yet to be supplied.
    needs_lookahead: bool,
}

#[derive(Clone, Copy)]
struct Visit {
    node: Node,
    from: Option<usize>,
    /// The item that this step climbed to. `None` if it moved the dot left.
    item: Option<Item>,
    symbols: u32,
    rules: u32,
}

impl Explanation {
    pub(super) fn new(cell: Cell<'_>, graph: &Graph) -> Self {
        let table = cell.table;
        let backbone = cell.table.grammar().backbone();
        let search = |items: &[Item], needs_lookahead: bool, along: Option<&[StateId]>| {
            let search = Search {
                table,
                backbone,
                graph,
                class: cell.class,
                along,
                visits: Vec::new(),
                queue: BinaryHeap::new(),
                done: HashSet::new(),
            };
            search.run(cell.state, items, needs_lookahead)
        };
        let mut items = cell.complete_items();
        items.truncate(MOST_REDUCTIONS);
        let alone: Vec<Found> = items.iter().map(|&item| search(&[item], true, None)).collect();

        // One example for all reductions, if the shortest of one of them serves the others.
        let mut paths: Vec<&[StateId]> = alone.iter().flatten().map(|d| &d.path[..]).collect();
        paths.sort_by_key(|path| path.len());
        let together = paths.iter().find_map(|&path| {
            let along = items.iter().zip(&alone).map(|(&item, alone)| match alone {
                Ok(_) => search(&[item], true, Some(path)).ok().map(Ok),
                Err(missing) => Some(Err(*missing)),
            });
            along.collect::<Option<Vec<Found>>>()
        });
        let found = together.unwrap_or(alone);
        let first = found.iter().flatten().next().cloned();
        let example = first.or_else(|| search(&items[..1], false, None).ok());

        let along = example.as_ref().map(|example| &example.path[..]);
        let shifted = graph.wanting(table, cell.state, backbone.class_sym(cell.class));
        let shifts = cell.has_shift() && !cell.accepts();
        Explanation {
            shift: shifts.then(|| search(&shifted.collect::<Vec<_>>(), false, along)),
            prefix: example.map_or_else(Vec::new, |example| example.prefix(backbone)),
            reductions: items.into_iter().zip(found).collect(),
        }
    }
}

impl Derivation {
    /// The symbols before the dots.
    pub(super) fn prefix(&self, backbone: &Backbone) -> Vec<Sym> {
        let before = |&item: &Item| {
            let dot = backbone.dot(item);
            backbone.rest(item.retreat(dot)).take(dot)
        };
        self.items.iter().flat_map(before).collect()
    }
}

impl Graph {
    pub(super) fn new(table: &Table) -> Self {
        let transitions = &table.shape.transitions;
        let backwards = transitions.states().flat_map(|state| {
            transitions.of(state).iter().map(move |(_, to)| (to.index(), state.index() as u32))
        });
        let mut depth = vec![u32::MAX; transitions.len()];
        depth[StateId::START.index()] = 0;
        let mut queue = std::collections::VecDeque::from([StateId::START]);
        while let Some(state) = queue.pop_front() {
            for &(_, target) in transitions.of(state) {
                if depth[target.index()] == u32::MAX {
                    depth[target.index()] = depth[state.index()] + 1;
                    queue.push_back(target);
                }
            }
        }
        let corners = Corners::new(table.grammar().backbone());
        Graph { corners, predecessors: Lists::group(transitions.len(), backwards), depth }
    }

    /// The items of a state, closure included, whose dot is before `sym`.
    fn wanting<'a>(
        &'a self,
        table: &'a Table,
        state: StateId,
        sym: Sym,
    ) -> impl Iterator<Item = Item> + use<'a> {
        let backbone = table.grammar().backbone();
        let begun = self.corners.rules.get(sym.index()).iter().copied();
        let predicted =
            begun.filter(move |&item| table.target(state, backbone.lhs(item).into()).is_some());
        KernelItem::wanting(table.kernel(state), sym).chain(predicted)
    }
}

impl Search<'_> {
    /// A shortest derivation that ends in one of these items of the state.
    fn run(mut self, state: StateId, items: &[Item], needs_lookahead: bool) -> Found {
        let place = self.along.map_or(state.index(), |path| path.len() - 1) as u32;
        for &item in items {
            let node = self.node(place, item, needs_lookahead);
            self.push(Visit { node, from: None, item: Some(item), symbols: 0, rules: 0 });
        }
        while let Some(Reverse(Queued { visit: index, .. })) = self.queue.pop() {
            let node = self.visits[index].node;
            if !self.done.insert(node) {
                continue;
            }
            if node.dot > 0 {
                self.retreat(index);
            } else if self.is_goal(node) {
                return Ok(self.derivation(index));
            } else {
                self.climb(index);
            }
            if self.visits.len() > MOST_VISITS {
                return Err(Missing::GaveUp);
            }
        }
        Err(Missing::Impossible)
    }

    fn is_goal(&self, node: Node) -> bool {
        let is_root = self.state(node.place) == StateId::START && node.lhs == self.backbone.start();
        is_root && (!node.needs_lookahead || self.class == Class::END)
    }

    /// Moves the dot left, into each state that leads to this one.
    fn retreat(&mut self, index: usize) {
        let visit = self.visits[index];
        let before = [visit.node.place - 1];
        let graph = self.graph;
        let places = self
            .along
            .map_or_else(|| graph.predecessors.get(visit.node.place as usize), |_| &before);
        for &place in places {
            let node = Node { place, dot: visit.node.dot - 1, ..visit.node };
            self.push(Visit {
                node,
                from: Some(index),
                item: None,
                symbols: visit.symbols + 1,
                ..visit
            });
        }
    }

    /// Goes from a rule whose dot is at the left to each item that predicted it.
    fn climb(&mut self, index: usize) {
        let visit = self.visits[index];
        let Node { place, lhs, needs_lookahead, .. } = visit.node;
        for item in self.graph.wanting(self.table, self.state(place), lhs.into()) {
            let rest = item.advance(1);
            let needs_lookahead =
                needs_lookahead && supplier(self.backbone, rest, self.class).is_none();
            // An item further up can supply the look-ahead only if nothing must come in between.
            if !needs_lookahead || self.backbone.rest_nullable(rest) {
                let node = self.node(place, item, needs_lookahead);
                self.push(Visit {
                    node,
                    from: Some(index),
                    item: Some(item),
                    rules: visit.rules + 1,
                    ..visit
                });
            }
        }
    }

    fn push(&mut self, visit: Visit) {
        if !self.done.contains(&visit.node) {
            let place = visit.node.place;
            let to_go = self.along.map_or_else(|| self.graph.depth[place as usize], |_| place);
            self.queue.push(Reverse(Queued {
                symbols: visit.symbols + to_go,
                rules: visit.rules,
                visit: self.visits.len(),
            }));
            self.visits.push(visit);
        }
    }

    fn node(&self, place: u32, item: Item, needs_lookahead: bool) -> Node {
        Node {
            place,
            lhs: self.backbone.lhs(item),
            dot: self.backbone.dot(item) as u32,
            needs_lookahead,
        }
    }

    fn state(&self, place: u32) -> StateId {
        self.along.map_or(StateId::new(place as usize), |path| path[place as usize])
    }

    fn derivation(&self, goal: usize) -> Derivation {
        let mut derivation = Derivation { items: Vec::new(), path: vec![StateId::START] };
        let mut next = Some(goal);
        while let Some(visit) = next.map(|index| self.visits[index]) {
            next = visit.from;
            match visit.item {
                Some(item) => derivation.items.push(item),
                None => derivation.path.extend(next.map(|i| self.state(self.visits[i].node.place))),
            }
        }
        derivation
    }
}

/// The symbol after the dot, or past nullable ones, that can begin with the class.
pub(super) fn supplier(backbone: &Backbone, item: Item, class: Class) -> Option<Sym> {
    backbone.leading(item).find(|&sym| backbone.can_begin(sym, Lookahead::OneOf(&[class])))
}
