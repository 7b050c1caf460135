//! The Drit parser, one token at a time, with its stack open to view.

use aglr_forest::Drit;
use aglr_forest::engine::Engine;
use aglr_grammar::backbone::Lookahead;
use aglr_grammar::{Budget, Limit, LimitError, Limits, Terminal};
use aglr_input::{Span, Token};
use aglr_table::automaton::StateId;

use crate::ancestors::{AncestorsEngine, VertexId};
use crate::drit::Drits;
use crate::source::{PrunedTable, TableSource};

/// Steps the Drit parser through a sentence, and shows the vertices of its graph-structured stack,
/// their ancestors tables and the drits. `examples/step_drit.rs` prints them all.
///
/// There is no look-ahead, since the next token is not known yet: a stage has every reduction that
/// some next token would allow.
///
/// ```
/// use aglr_gss::DritStepper;
/// use aglr_gss::grammar::{Budget, GrammarBuilder};
///
/// let mut builder = GrammarBuilder::new();
/// let s = builder.nonterminal("S");
/// let b = builder.terminal("b");
/// builder.rule(s, &[s.into(), s.into()]);
/// builder.rule(s, &[b.into()]);
/// let grammar = builder.build()?;
///
/// let mut stepper = DritStepper::new(&grammar)?;
/// stepper.push(b, &Budget::default())?;
/// stepper.push(b, &Budget::default())?;
/// assert!(stepper.accepts());
/// assert_eq!(stepper.drits(2).len(), 3);
///
/// // Two symbols below the top that has read `S S` is the vertex that the parser started from.
/// let start = stepper.vertices(0)[0];
/// assert!(stepper.vertices(2).into_iter().any(|top| stepper.ancestors(top, 2) == [start]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct DritStepper {
    engine: AncestorsEngine<Drits>,
}

/// A vertex of the graph-structured stack: an LR state at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Vertex {
    /// Its number. Vertices are numbered from 0 in the order in which they are made.
    pub index: usize,
    /// The number of tokens before it.
    pub position: u32,
    /// Its state. The states of a lazy table are numbered as they are reached.
    pub state: StateId,
}

impl DritStepper {
    /// A parser that has read no token yet.
    ///
    /// # Errors
    ///
    /// If precedence or resolving has a say in the table; see [`checked`](crate::checked).
    pub fn new<'a>(source: impl Into<TableSource<'a>>) -> Result<Self, PrunedTable> {
        let source = source.into().unpruned()?;
        let grammar = source.grammar();
        let engine = AncestorsEngine::new(grammar, source.automaton(), Drits::new(grammar));
        let mut stepper = DritStepper { engine };
        // The size of the first stage depends on the grammar alone, which is already in memory.
        let first = stepper.engine.step(&[], Lookahead::Any, &unlimited());
        first.expect("no limit applies");
        Ok(stepper)
    }

    /// Reads a token. Returns false, and stays as it was, if no sentence goes on with it.
    ///
    /// # Errors
    ///
    /// If the budget runs out. The parser then stays as it was.
    ///
    /// # Panics
    ///
    /// If the terminal is not one of the grammar's.
    pub fn push(&mut self, terminal: Terminal, budget: &Budget) -> Result<bool, LimitError> {
        let from = self.position();
        let token = Token::new(Some(terminal), from, from + 1, Span::default());
        let alive = self.engine.step(&[token], Lookahead::Any, budget);
        if !matches!(alive, Ok(true)) {
            self.engine.truncate(from as usize + 1);
        }
        alive
    }

    /// The number of tokens read.
    pub fn position(&self) -> u32 {
        self.engine.stack.stages() - 1
    }

    /// Whether the tokens so far are a sentence.
    pub fn accepts(&self) -> bool {
        self.engine.accepts()
    }

    /// The vertices at a position, which the papers call the stage `U_position`. There are none
    /// beyond the current position.
    pub fn vertices(&self, position: u32) -> Vec<Vertex> {
        if position > self.position() {
            return Vec::new();
        }
        self.engine.stack.stage(position).map(|index| self.vertex(VertexId::new(index))).collect()
    }

    /// One entry of a vertex's ancestors table: the vertices that lie `distance` symbols below it.
    /// Entries are filled when they are first needed, so this may change the stack.
    ///
    /// # Panics
    ///
    /// If the vertex is not one of this parser's.
    pub fn ancestors(&mut self, vertex: Vertex, distance: u16) -> Vec<Vertex> {
        let id = VertexId::new(vertex.index);
        self.engine.stack.fill(id, u32::from(distance) + 1);
        let stack = &self.engine.stack;
        let ancestors = stack.table(id)[usize::from(distance)].vertices;
        stack.members(ancestors).map(|id| self.vertex(id)).collect()
    }

    /// The drits that were made at a position, which all end there, sorted. There are none beyond
    /// the current position.
    pub fn drits(&self, position: u32) -> Vec<Drit> {
        if position > self.position() {
            return Vec::new();
        }
        self.engine.recorder.spans().drits(position)
    }

    fn vertex(&self, id: VertexId) -> Vertex {
        let vertex = self.engine.stack.vertex(id);
        Vertex { index: id.index(), position: vertex.stage, state: vertex.state }
    }
}

impl std::fmt::Debug for DritStepper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DritStepper").field("position", &self.position()).finish_non_exhaustive()
    }
}

fn unlimited() -> Budget {
    let limits = [Limit::Memory, Limit::Time, Limit::TableStates].into_iter();
    limits.fold(Limits::default(), |limits, limit| limits.with(limit, u64::MAX)).start()
}
