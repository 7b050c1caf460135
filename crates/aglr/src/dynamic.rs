//! The dynamic and complete lexers: from text to the lattice of every way to cut it into tokens.
//!
//! A left-corner engine reads along, so that only terminals that some parse can take are matched.

use std::collections::BTreeMap;
use std::sync::Arc;

use aglr_forest::Runner;
use aglr_grammar::backbone::{Class, Item, Lookahead};
use aglr_grammar::bits::{BitMatrix, has_bit, or_into};
use aglr_grammar::{Budget, Grammar, LimitError};
use aglr_input::{Final, Lattice, Text, Token};
use aglr_lex::{Cache, Candidates, Lengths, Lexeme, Lexer};

/// A lexer with its own working memory.
pub(crate) struct DynamicLexer {
    grammar: Grammar,
    lexer: Arc<Lexer>,
    lengths: Lengths,
    /// For each class, those that may come right after it; for the end, those that may come first.
    successors: BitMatrix,
    guide: Runner,
    cache: Cache,
}

/// What the guided pass found. Every token leads from a live position to a live position.
#[derive(Default)]
struct Reading {
    tokens: Vec<Token>,
    /// The positions after which there is only ignored text, and whether each ends a sentence.
    ends: Vec<(u32, bool)>,
    /// The last position, and the offset of the first text after it that is not ignored.
    last: (u32, usize),
}

impl DynamicLexer {
    pub(crate) fn new(grammar: &Grammar, lexer: Arc<Lexer>, lengths: Lengths) -> Self {
        let backbone = grammar.backbone();
        let mut successors = BitMatrix::new(backbone.class_count(), backbone.class_count());
        or_into(successors.row_mut(Class::END.index()), backbone.first(backbone.start()));
        for item in (0..backbone.item_count()).map(Item::new) {
            if let Some(class) = backbone.next(item).and_then(|sym| backbone.as_class(sym)) {
                let row = successors.row_mut(class.index());
                backbone.add_first_of_rest(item.advance(1), row);
                if backbone.rest_nullable(item.advance(1)) {
                    or_into(row, backbone.follow(backbone.lhs(item)));
                }
            }
        }
        let guide = aglr_chart::left_corner(grammar);
        let cache = lexer.cache();
        DynamicLexer { grammar: grammar.clone(), lexer, lengths, successors, guide, cache }
    }

    /// The tokens on the paths through the whole text: those of sentences if there are any, and
    /// `whole` is set. If there is no such path, the paths that get furthest, and then one token
    /// that the grammar does not have.
    pub(crate) fn lattice<'t>(
        &mut self,
        text: Text<'t>,
        whole: bool,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        let Reading { mut tokens, mut ends, last: (last, offset) } = self.read(&text, budget)?;
        if whole && ends.iter().any(|&(_, accepted)| accepted) {
            ends.retain(|&(_, accepted)| accepted);
        }
        if ends.is_empty() {
            let rest = &text[offset..];
            let word = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
            let end = text.ceil_char_boundary(offset + word.max(1));
            tokens.push(Token::new(None, last, last + 1, (offset..end).into()));
            ends.push((last + 1, false));
        }
        Ok(trim(text, tokens, ends.into_iter().map(|(at, _)| at).collect()))
    }

    fn read(&mut self, text: &str, budget: &Budget) -> Result<Reading, LimitError> {
        let backbone = self.grammar.backbone();
        let engine = self.guide.engine();
        let class_of = |lexeme: &Lexeme| backbone.class_of(lexeme.terminal);
        let mut reading = Reading::default();
        let mut found = Candidates::default();
        let mut ahead = Vec::new();
        let mut classes = self.successors.row(Class::END.index()).to_vec();
        // The tokens that await their turn, by the offset at which they end, each with its start.
        let mut pending: BTreeMap<u32, Vec<(u32, Lexeme)>> = BTreeMap::from([(0, Vec::new())]);
        let mut total = 0;
        self.cache.set_budget(budget);
        engine.truncate(0);
        for position in 0.. {
            let Some((offset, arriving)) = pending.pop_first() else { break };
            let first = reading.tokens.len();
            for (from, lexeme) in arriving {
                or_into(&mut classes, self.successors.row(class_of(&lexeme).index()));
                reading.tokens.push(Token::new(Some(lexeme.terminal), from, position, lexeme.span));
            }
            // Matching before the engine's step gives it a look-ahead, without which right
            // recursion would take quadratic time.
            self.lexer.candidates(
                &mut self.cache,
                self.lengths,
                &classes,
                text,
                offset as usize,
                &mut found,
            )?;
            ahead.clear();
            ahead.extend(
                found.tokens.iter().map(class_of).chain(found.at_end.then_some(Class::END)),
            );
            ahead.sort_unstable();
            ahead.dedup();
            engine.step(&reading.tokens[first..], Lookahead::OneOf(&ahead), budget)?;
            reading.ends.extend(found.at_end.then(|| (position, engine.accepts())));
            reading.last = (position, found.after_ignored());

            classes.fill(0);
            engine.expected(&mut classes);
            for lexeme in
                found.tokens.iter().filter(|lexeme| has_bit(&classes, class_of(lexeme).index()))
            {
                pending.entry(lexeme.span.end).or_default().push((position, *lexeme));
                total += 1;
            }
            classes.fill(0);
            budget.check(engine.bytes() + total * size_of::<Token>())?;
        }
        Ok(reading)
    }
}

/// Keeps the tokens that lead to one of the `ends`, and closes the gaps between their positions.
fn trim<'t>(text: Text<'t>, mut tokens: Vec<Token>, ends: Vec<u32>) -> Lattice<'t> {
    let mut kept = vec![false; tokens.last().map_or(0, |token| token.to) as usize + 1];
    ends.iter().for_each(|&end| kept[end as usize] = true);
    for token in tokens.iter().rev() {
        kept[token.from as usize] |= kept[token.to as usize];
    }
    let count =
        |before: &mut u32, &kept: &bool| Some(std::mem::replace(before, *before + u32::from(kept)));
    let renumbered: Vec<u32> = kept.iter().scan(0, count).collect();
    tokens.retain(|token| kept[token.to as usize]);
    for token in &mut tokens {
        (token.from, token.to) = (renumbered[token.from as usize], renumbered[token.to as usize]);
    }
    let finals = ends.iter().map(|&end| Final { at: renumbered[end as usize], log_weight: 0.0 });
    Lattice::new(text, tokens).with_finals(finals.collect())
}
