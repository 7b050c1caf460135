//! Allowing ever more edits, with the two searches taking turns.
//!
//! **Invariant:** no repair has fewer edits than `Solver::least_edits`, which only a lower bound or
//! an exhausted search raises. So the first repair found within it is minimal.

use aglr_grammar::backbone::Class;
use aglr_grammar::{Budget, Grammar, Limit, LimitError};
use aglr_input::{Lattice, Span, Token};
use aglr_lex::{Lexer, LongestMatch, LongestMatchCache};
use aglr_table::{Columns, Table, TableBuilder, TableKind};

use crate::bound::{self, Effort};
use crate::edit::{Change, Edit, EditOp};
use crate::lexing::Lexing;
use crate::query::{Outcome, Query};
use crate::render::{Notation, Origin, Spacing, Speller};
use crate::shortest::Shortest;
use crate::stacks::{Level, Stacks};
use crate::token_kinds::Kind;
use crate::tokens::Tokens;
use crate::{chart, cut, search};

/// The steps of a search's first turn, and what each token adds to them.
const FIRST_TURN: u64 = 30_000;
const TURN_PER_TOKEN: u64 = 16;
/// With more tokens than this, the chart waits for the thorough bound and has shorter turns.
const LONG_INPUT: usize = 2000;
/// About the memory of one edit.
const EDIT_BYTES: usize = 256;

/// An input that is not a sentence. Where a lattice's tokens differ in length, the longest are taken.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Damaged<'a> {
    /// Words, or words with tags, that white space separates.
    Sentence(&'a Lattice<'a>),
    /// A list of words, which may themselves hold white space.
    WordList(&'a Lattice<'a>),
    /// Text whose tokens are cut already, such as one for each character.
    CutText(&'a Lattice<'a>),
    /// Text that a longest-match lexer has cut into these tokens.
    LexedText(&'a Lattice<'a>, &'a LongestMatch),
    /// Text for a parser that takes one terminal at each place, among those that it expects.
    ContextualText(&'a str, &'a Lexer),
    /// Text for a parser that takes every terminal that matches.
    DynamicText(&'a str, &'a Lexer),
}

/// A repaired input, for the caller to parse.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Candidate {
    /// Words, each the name of a terminal.
    Words(Vec<String>),
    /// A sentence of words with tags.
    Tagged(String),
    /// Text, to be cut into tokens anew.
    Text(String),
    /// The tokens themselves. They are offered last, if no text is read as them.
    Tokens(Lattice<'static>),
}

/// The result of [`repair`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repaired<T> {
    /// The edits from left to right.
    pub edits: Vec<Edit>,
    /// What the caller made of the repaired input.
    pub parsed: T,
}

/// Why there is no repair.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The search stopped at a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// No input is a sentence.
    #[error("the input cannot be repaired: the grammar has no sentences")]
    NoSentences,
    /// The caller refused every way of writing the cheapest repair.
    #[error(
        "the input cannot be repaired: the nearest sentence needs a token that cannot be written in it"
    )]
    Unwritable,
}

/// The state of one repair between the turns of its searches.
struct Solver<'a> {
    speller: Speller<'a>,
    tokens: Tokens<'a>,
    /// A large grammar of words has no table, and only the chart searches.
    stacks: Option<Stacks>,
    budget: &'a Budget,
    usable: Vec<bool>,
    shortest: Shortest,
    /// For each position, the edits that the tokens from there on are known to need.
    needed: Vec<u32>,
    least_edits: u32,
    /// The steps that each search has in this round.
    turn: u64,
    effort: Effort,
}

/// Finds the fewest edits after which `parse` accepts an input that is not a sentence.
///
/// `parse` gives `None` for a candidate that it rejects. A `table` should be the one that it parses
/// with: the search then honours its precedence, and is much faster on long inputs.
///
/// # Errors
///
/// Fails with an [`Error`] if there is no repair or the budget runs out, and passes on the errors
/// of `parse`.
pub fn repair<T, E: From<Error>>(
    grammar: &Grammar,
    table: Option<&Table>,
    input: Damaged<'_>,
    budget: &Budget,
    mut parse: impl FnMut(Candidate) -> Result<Option<T>, E>,
) -> Result<Repaired<T>, E> {
    let mut solver = Solver::new(grammar, table, input, budget)?;
    let mut chart_serves = true;
    loop {
        solver.raise_bound()?;
        if let Some(changes) = solver.search_stacks()? {
            if let Some(repaired) = solver.offer_written(&changes, &mut parse)? {
                return Ok(repaired);
            }
            // The stacks read as the parser does, so these tokens are a sentence even if no text
            // gives them.
            let edits = solver.speller.edits(&mut solver.tokens, &changes);
            let parsed = match solver.speller.notation {
                Notation::Text => parse(Candidate::Tokens(solver.lattice(&changes, &edits)?))?,
                _ => None,
            };
            return Ok(Repaired { edits, parsed: parsed.ok_or(Error::Unwritable)? });
        }
        if chart_serves && let Some(changes) = solver.search_chart()? {
            match solver.offer_written(&changes, &mut parse)? {
                Some(repaired) => return Ok(repaired),
                // The lexer does not ask the parser, so these tokens are a sentence as they are.
                None if solver.stacks.is_none() && solver.speller.own_lexer.is_some() => {
                    let edits = solver.speller.edits(&mut solver.tokens, &changes);
                    let parsed = parse(Candidate::Tokens(solver.lattice(&changes, &edits)?))?;
                    return Ok(Repaired { edits, parsed: parsed.ok_or(Error::Unwritable)? });
                }
                None if solver.stacks.is_none() => return Err(Error::Unwritable.into()),
                // Precedence or the lexer refuses it. The chart would only find it again, but it
                // has proved that nothing is cheaper.
                None => chart_serves = false,
            }
            solver.least_edits = solver.least_edits.max(changes.len() as u32);
        }
        solver.lengthen_turns();
    }
}

impl<'a> Solver<'a> {
    fn new(
        grammar: &'a Grammar,
        table: Option<&Table>,
        input: Damaged<'a>,
        budget: &'a Budget,
    ) -> Result<Self, Error> {
        let backbone = grammar.backbone();
        let mut stacks = table.map(|table| Stacks::new(table, budget));
        let (text, tokens) = match input {
            Damaged::Sentence(lattice)
            | Damaged::WordList(lattice)
            | Damaged::CutText(lattice)
            | Damaged::LexedText(lattice, _) => {
                (&**lattice.text(), Tokens::of_lattice(backbone, lattice))
            }
            Damaged::ContextualText(text, lexer) | Damaged::DynamicText(text, lexer) => {
                // Text cannot be cut into tokens without a parser that reads along.
                let stacks = match &mut stacks {
                    Some(stacks) => stacks,
                    none => none.insert(Stacks::new(&lalr_table(grammar, budget)?, budget)),
                };
                let contextual = matches!(input, Damaged::ContextualText(..));
                let lexing = Lexing::new(grammar, lexer, contextual, text, budget);
                (text, cut::cut(grammar, lexing, stacks)?)
            }
        };
        let notation = match input {
            Damaged::Sentence(lattice) if lattice.is_tagged() => Notation::Tagged,
            Damaged::Sentence(_) => Notation::Sentence,
            Damaged::WordList(_) => Notation::WordList,
            _ => Notation::Text,
        };
        let own_lexer = match input {
            Damaged::LexedText(_, lexer) => Some(lexer),
            _ => None,
        };
        let speller = Speller { grammar, text, notation, own_lexer, budget };

        let mut usable = speller.usable(&tokens);
        let mut shortest = Shortest::new(backbone, &usable);
        if shortest.of_sentence(backbone).is_none() {
            // A terminal that no input can hold is used only if no sentence does without one.
            usable =
                (0..backbone.class_count()).map(|it| speller.is_token(Class::new(it))).collect();
            shortest = Shortest::new(backbone, &usable);
        }
        let shortest_sentence = shortest.of_sentence(backbone).ok_or(Error::NoSentences)?;
        let least_edits = shortest_sentence.saturating_sub(tokens.len() as u32).max(1);
        budget.limits().check(Limit::Memory, (least_edits as usize).saturating_mul(EDIT_BYTES))?;
        Ok(Solver {
            turn: FIRST_TURN + TURN_PER_TOKEN * tokens.len() as u64,
            effort: Effort::Quick,
            needed: Vec::new(),
            speller,
            tokens,
            stacks,
            budget,
            usable,
            shortest,
            least_edits,
        })
    }

    fn raise_bound(&mut self) -> Result<(), Error> {
        let Solver { tokens, usable, turn, effort, .. } = self;
        self.needed = match &mut self.stacks {
            Some(stacks) => bound::from_stretches(tokens, stacks, usable, *turn, *effort)?,
            None => bound::from_unknown(tokens),
        };
        self.least_edits = self.least_edits.max(self.needed[0]);
        Ok(())
    }

    /// Allows one more edit at a time, until there is a repair or a search runs out of steps.
    fn search_stacks(&mut self) -> Result<Option<Vec<Change>>, Error> {
        let Some(stacks) = &mut self.stacks else { return Ok(None) };
        loop {
            let query = Query {
                window: 0..self.tokens.pieces.len(),
                needed: &self.needed,
                usable: &self.usable,
                max_edits: self.least_edits,
                max_steps: self.turn,
            };
            match search::search(&query, &mut self.tokens, stacks)? {
                Outcome::Found(changes) => return Ok(Some(changes)),
                Outcome::NeedsMoreEdits => self.least_edits += 1,
                Outcome::Impossible => return Err(Error::NoSentences),
                Outcome::OutOfSteps => return Ok(None),
            }
        }
    }

    /// As [`search_stacks`](Self::search_stacks), in the chart.
    fn search_chart(&mut self) -> Result<Option<Vec<Change>>, Error> {
        let is_long = self.tokens.len() > LONG_INPUT;
        // Many places of a long input give the same stacks, but not the same items.
        let max_steps = match (&self.stacks, self.effort) {
            (None, _) => u64::MAX,
            (Some(_), Effort::Quick) if is_long => return Ok(None),
            (Some(_), _) if is_long => self.turn / 8,
            (Some(_), _) => self.turn,
        };
        let backbone = self.speller.grammar.backbone();
        loop {
            // The chart finds the cheapest repair within a limit, so it may aim too high.
            let margin = (self.least_edits - self.needed[0]) / 4;
            let query = Query {
                window: 0..self.tokens.pieces.len(),
                needed: &self.needed,
                usable: &self.usable,
                max_edits: self.least_edits.saturating_add(margin),
                max_steps,
            };
            match chart::search(&query, &mut self.tokens, backbone, &self.shortest, self.budget)? {
                Outcome::Found(changes) => return Ok(Some(changes)),
                Outcome::NeedsMoreEdits => self.least_edits = query.max_edits + 1,
                Outcome::Impossible | Outcome::OutOfSteps => return Ok(None),
            }
            self.budget.check(0)?;
        }
    }

    /// Turns grow geometrically, so the rounds that failed cost a fraction of the last.
    fn lengthen_turns(&mut self) {
        let factor = if self.effort == Effort::Quick { 2 } else { 4 };
        self.turn = self.turn.saturating_mul(factor);
        self.effort = Effort::Thorough;
    }

    /// Writes the repaired input as the damaged one was written, and lets the caller parse it.
    fn offer_written<T, E: From<Error>>(
        &mut self,
        changes: &[Change],
        parse: &mut impl FnMut(Candidate) -> Result<Option<T>, E>,
    ) -> Result<Option<Repaired<T>>, E> {
        let edits = self.speller.edits(&mut self.tokens, changes);
        let mut parsed = None;
        if self.speller.notation == Notation::Text {
            for spacing in [Spacing::WhereLikelyToFuse, Spacing::Always, Spacing::Never] {
                let text =
                    self.speller.write(&mut self.tokens, changes, &edits, spacing, |_, _| ());
                if !self.has_the_tokens(&text, changes).map_err(Error::from)? {
                    continue;
                }
                parsed = parse(Candidate::Text(text))?;
                if parsed.is_some() {
                    break;
                }
            }
        } else {
            let words = self.speller.words(&self.tokens, &edits);
            parsed = parse(match self.speller.notation {
                Notation::Tagged => Candidate::Tagged(words.join(" ")),
                _ => Candidate::Words(words.into_iter().map(String::from).collect()),
            })?;
        }
        Ok(parsed.map(|parsed| Repaired { edits, parsed }))
    }

    /// Whether the grammar's own lexer, if it has one, finds as many tokens as the changes leave.
    /// In some modes, the space that was meant to keep two tokens apart is a token itself.
    fn has_the_tokens(&self, text: &str, changes: &[Change]) -> Result<bool, LimitError> {
        let Some(lexer) = self.speller.own_lexer else { return Ok(true) };
        let count = |op: EditOp| changes.iter().filter(|change| change.op == op).count();
        let tokens = lexer.tokenize(&mut LongestMatchCache::default(), text, self.budget)?;
        Ok(tokens.terminals().len() + count(EditOp::Delete)
            == self.tokens.len() + count(EditOp::Insert))
    }

    /// The repaired text, with the tokens that the search read.
    fn lattice(&mut self, changes: &[Change], edits: &[Edit]) -> Result<Lattice<'static>, Error> {
        let mut placed: Vec<(Origin, Span)> = Vec::new();
        let place = |origin, span| placed.push((origin, span));
        let spacing = Spacing::WhereLikelyToFuse;
        let text = self.speller.write(&mut self.tokens, changes, edits, spacing, place);
        let backbone = self.speller.grammar.backbone();
        let mut level = Level::START;
        let mut tokens = Vec::new();
        for ((origin, span), at) in placed.into_iter().zip(0..) {
            let kind = match origin {
                Origin::Kept(token) => match &self.stacks {
                    Some(stacks) => self.tokens.kind_after(stacks, level, token as usize)?,
                    None => self.tokens.pieces[token as usize].kind,
                },
                Origin::Added(class) => Kind::of_class(class),
            };
            if let Some(stacks) = &mut self.stacks {
                level = stacks.step(level, kind, &self.tokens.kinds)?.ok_or(Error::Unwritable)?;
            }
            let classes = self.tokens.kinds.classes(kind);
            let terminals = classes.iter().flat_map(|&class| backbone.members(class));
            tokens.extend(terminals.map(|&terminal| Token::new(Some(terminal), at, at + 1, span)));
        }
        Ok(Lattice::new(text, tokens))
    }
}

fn lalr_table(grammar: &Grammar, budget: &Budget) -> Result<Table, LimitError> {
    let builder = TableBuilder::new(grammar).columns(Columns::WordClasses).kind(TableKind::Lalr);
    builder.limits(budget.limits().clone()).build()
}
