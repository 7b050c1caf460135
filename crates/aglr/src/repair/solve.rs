//! Trying ever higher costs, with the two searches taking turns.

use aglr_forest::Forest;
use aglr_grammar::backbone::Class;
use aglr_grammar::{Limit, LimitError};
use aglr_input::{Lattice, Span, Token};
use aglr_table::{Columns, TableBuilder, TableKind};

use super::lexing::Lexing;
use super::render::{Source, Spacing, Speller};
use super::search::Quest;
use super::shortest::{NEVER, Shortest};
use super::stacks::{START, Stacks};
use super::tokens::{Kind, Tokens};
use super::{Change, Edit, Outcome, bound, chart, cut, search};
use crate::input::Form;
use crate::scanner::Scanner;
use crate::session::Session;
use crate::{Error, Input};

/// The steps of a search's first turn, and what each token adds to them.
const FIRST_TURN: u64 = 30_000;
const TURN_PER_TOKEN: u64 = 16;
/// With more tokens than this, the chart waits for the thorough bound and has shorter turns.
const LONG_INPUT: usize = 2000;
/// About the memory of one edit.
const EDIT_BYTES: usize = 256;

type Solution = (Vec<Edit>, Forest<'static>);

struct Solver<'a, 's> {
    session: &'a mut Session<'s>,
    form: &'a Form<'a>,
    speller: Speller<'a>,
    tokens: Tokens<'a>,
    /// A large grammar of words has no table, and only the chart searches.
    stacks: Option<Stacks>,
}

/// Repairs an input that is not a sentence.
pub(super) fn solve(session: &mut Session<'_>, form: &Form<'_>) -> Result<Solution, Error> {
    let compiled = &session.planner.setup;
    let (vocabulary, grammar) = (&compiled.vocabulary, compiled.vocabulary.grammar());
    let mut stacks = compiled.lr_table().map(|table| Stacks::new(table, &session.budget));
    let lattice = match (form, &compiled.scanner) {
        (Form::Text(text), Scanner::Words) => vocabulary.sentence(text.clone()),
        (Form::Text(text), Scanner::Chars(alphabet)) => alphabet.lattice(text.clone()),
        (Form::Text(text), _) => Lattice::new(text.clone(), Vec::new()),
        (Form::Tagged(text), _) => vocabulary.tagged_sentence(text.clone()),
        (Form::Words(words), _) => vocabulary.words(words),
        (Form::Lattice(lattice), _) => lattice.clone(),
    };
    let text: &str = lattice.text();
    let mut tokens = match (form, &compiled.scanner) {
        (Form::Text(_), scanner @ (Scanner::Contextual(lexer) | Scanner::Dynamic(lexer, _))) => {
            if stacks.is_none() {
                let builder =
                    TableBuilder::new(grammar).columns(Columns::WordClasses).kind(TableKind::Lalr);
                let table = builder.limits(session.budget.limits().clone()).build()?;
                stacks = Some(Stacks::new(&table, &session.budget));
            }
            let contextual = matches!(scanner, Scanner::Contextual(_));
            let lexing = Lexing::new(grammar, lexer, contextual, text, &session.budget);
            cut::cut(grammar, lexing, stacks.as_mut().expect("there is a table"))?
        }
        _ => Tokens::of_lattice(grammar.backbone(), &lattice),
    };
    if lattice.is_tagged() {
        // An edit takes a word together with its tag.
        for (piece, pair) in tokens.pieces.iter_mut().zip(text.split_whitespace()) {
            piece.span.end = piece.span.start + pair.len() as u32;
        }
    }
    let speller = Speller { grammar, text, listed: matches!(form, Form::Words(_)) };
    Solver { session, form, speller, tokens, stacks }.solve()
}

impl Solver<'_, '_> {
    fn solve(&mut self) -> Result<Solution, Error> {
        let (backbone, budget) = (self.speller.grammar.backbone(), self.session.budget.clone());
        let (usable, shortest) = self.insertions()?;
        let len = self.tokens.len();
        // No repair costs less than this.
        let mut cost = shortest.len(backbone.start().into()).saturating_sub(len as u32);
        budget.limits().check(Limit::Memory, (cost as usize).saturating_mul(EDIT_BYTES))?;
        let mut allowance = FIRST_TURN + TURN_PER_TOKEN * len as u64;
        let (mut thorough, mut chart_serves) = (false, true);
        loop {
            let needed = match &mut self.stacks {
                Some(stacks) => {
                    bound::from_stretches(&mut self.tokens, stacks, &usable, allowance, thorough)?
                }
                None => bound::from_unknown(&self.tokens),
            };
            cost = cost.max(needed[0]).max(1);
            let quest = |cost, allowance| Quest {
                window: 0..len + 1,
                needed: &needed,
                usable: &usable,
                cost,
                allowance,
            };

            while let Some(stacks) = &mut self.stacks {
                match search::search(&quest(cost, allowance), &mut self.tokens, stacks)? {
                    Outcome::Found(changes) => {
                        return self.finish(&changes, true)?.ok_or_else(unwritable);
                    }
                    Outcome::Dearer => cost += 1,
                    Outcome::Impossible => return Err(no_sentences()),
                    Outcome::Spent => break,
                }
            }

            // Many places of a long input give the same stacks, but not the same items.
            let share = if len > LONG_INPUT { allowance / 8 } else { allowance };
            let turn = if self.stacks.is_some() { share } else { u64::MAX };
            while chart_serves && (thorough || len <= LONG_INPUT || self.stacks.is_none()) {
                // The chart finds the cheapest repair within a cost, so it may aim too high.
                let quest = quest(cost.saturating_add((cost - needed[0]) / 4), turn);
                match chart::search(&quest, &mut self.tokens, backbone, &shortest, &budget)? {
                    Outcome::Found(changes) => match self.finish(&changes, false)? {
                        Some(solution) => return Ok(solution),
                        None if self.stacks.is_none() => return Err(unwritable()),
                        None => (cost, chart_serves) = (cost.max(changes.len() as u32), false),
                    },
                    Outcome::Dearer => cost = quest.cost + 1,
                    Outcome::Impossible | Outcome::Spent => break,
                }
                budget.check(0)?;
            }
            (allowance, thorough) = (allowance.saturating_mul(if thorough { 4 } else { 2 }), true);
        }
    }

    /// The classes that may be put in, and the shortest strings of them.
    fn insertions(&self) -> Result<(Vec<bool>, Shortest), Error> {
        let backbone = self.speller.grammar.backbone();
        // A terminal that no input can hold is used only if no sentence does without one.
        let all = (0..backbone.class_count()).map(|class| class != Class::END.index()).collect();
        let choices = [self.speller.usable(&self.tokens), all].into_iter().map(|usable| {
            let shortest = Shortest::new(backbone, &usable);
            (usable, shortest)
        });
        { choices }
            .find(|(_, it)| it.len(backbone.start().into()) != NEVER)
            .ok_or_else(no_sentences)
    }

    /// Writes the repaired input and parses it. If the changes are `certain` to make a sentence of
    /// the tokens, but no text is read as those, the tokens themselves are parsed.
    fn finish(&mut self, changes: &[Change], certain: bool) -> Result<Option<Solution>, Error> {
        let raw = matches!(self.form, Form::Text(_))
            && !matches!(self.session.planner.setup.scanner, Scanner::Words);
        let edits = self.speller.edits(&mut self.tokens, changes, !raw);
        let mut forest = None;
        if raw {
            for spacing in [Spacing::WhereLikelyToFuse, Spacing::Always] {
                if forest.is_none() {
                    let text =
                        self.speller.write(&mut self.tokens, (changes, &edits), spacing, |_, _| ());
                    forest = accepted(self.session, text.into())?;
                }
            }
            if forest.is_none() && certain {
                let lattice = self.lattice(changes, &edits)?;
                forest = accepted(self.session, lattice.into())?;
            }
        } else {
            let words = self.speller.words(&self.tokens, &edits);
            let input = match self.form {
                Form::Tagged(_) => Input::tagged(words.join(" ")),
                _ => Input::words(words),
            };
            forest = accepted(self.session, input)?;
        }
        Ok(forest.map(|forest| (edits, forest)))
    }

    /// The repaired text, with the tokens that the search over stacks read.
    fn lattice(
        &mut self,
        changes: &[Change],
        edits: &[Edit],
    ) -> Result<Lattice<'static>, LimitError> {
        let mut placed: Vec<(Source, Span)> = Vec::new();
        let place = |source, span| placed.push((source, span));
        let text = self.speller.write(
            &mut self.tokens,
            (changes, edits),
            Spacing::WhereLikelyToFuse,
            place,
        );
        let stacks = self.stacks.as_mut().expect("the search has stacks");
        let (backbone, mut level, mut tokens) =
            (self.speller.grammar.backbone(), START, Vec::new());
        for ((source, span), at) in placed.into_iter().zip(0..) {
            let kind = match source {
                Source::Kept(token) => self.tokens.strict(stacks, level, token as usize)?,
                Source::Added(class) => class.index() as Kind,
            };
            level = stacks.step(level, kind, &self.tokens.kinds)?;
            let terminals =
                self.tokens.kinds.classes(kind).iter().flat_map(|&it| backbone.members(it));
            tokens.extend(terminals.map(|&terminal| Token::new(Some(terminal), at, at + 1, span)));
        }
        Ok(Lattice::new(text, tokens))
    }
}

fn accepted(
    session: &mut Session<'_>,
    input: Input<'static>,
) -> Result<Option<Forest<'static>>, Error> {
    match session.parse(input) {
        Err(Error::Rejected(_)) => Ok(None),
        parsed => parsed.map(Some),
    }
}

fn no_sentences() -> Error {
    Error::Unsuitable("the input cannot be repaired: the grammar has no sentences".to_owned())
}

fn unwritable() -> Error {
    let reason = "the input cannot be repaired: the nearest sentence needs a token that cannot be written in it";
    Error::Unsuitable(reason.to_owned())
}
