//! The dynamic and complete lexers: from text to the lattice of every way to cut it into tokens.
//!
//! A parser reads along as a [`Guide`], so that only terminals that some parse can take are matched.
//! Each offset at which a token ends is one position. Invariant: offsets are visited in ascending
//! order, so all tokens that reach a position are known before any leaves it.

use std::collections::BTreeMap;
use std::sync::Arc;

use aglr_grammar::backbone::{Backbone, Class, Item};
use aglr_grammar::bits::has_bit;
use aglr_grammar::digraph::Lists;
use aglr_grammar::sets::{IdSetBuilder, IdSets};
use aglr_grammar::{Budget, LimitError};
use aglr_input::{Final, Lattice, Span, Text, Token};

use crate::candidates::Candidates;
use crate::lexer::{Cache, Lexer};
use crate::token::{Lengths, Lexeme};

/// A recogniser that reads along with a [`DynamicLexer`] and says what it expects.
pub trait Guide {
    /// Forgets all positions.
    fn restart(&mut self);

    /// Moves to the next position, given the tokens that reach it. The first position has none.
    /// Only tokens of the classes `ahead`, which are ascending, will leave it.
    ///
    /// # Errors
    ///
    /// If the budget is spent. The lexer then stops with that error.
    fn step(
        &mut self,
        arriving: &[Token],
        ahead: &[Class],
        budget: &Budget,
    ) -> Result<(), LimitError>;

    /// Adds to a bit row the classes with which some sentence goes on from the last position.
    /// Those that were not `ahead` do not matter.
    fn expected(&mut self, classes: &mut [u64]);

    /// Whether a sentence ends at the last position.
    fn accepts(&mut self) -> bool;

    /// The memory that the guide takes, which counts against the budget.
    fn bytes(&mut self) -> usize;
}

/// A lexer that leaves every doubt to the parser, with its own working memory.
///
/// ```
/// use aglr_lex::grammar::backbone::Class;
/// use aglr_lex::grammar::{Budget, GrammarBuilder, LimitError, Limits, Pattern};
/// use aglr_lex::input::Token;
/// use aglr_lex::{DynamicLexer, Guide, Lengths, Lexer};
///
/// struct TakesAnything;
///
/// impl Guide for TakesAnything {
///     fn restart(&mut self) {}
///     fn step(&mut self, _: &[Token], _: &[Class], _: &Budget) -> Result<(), LimitError> {
///         Ok(())
///     }
///     fn expected(&mut self, classes: &mut [u64]) {
///         classes.fill(u64::MAX);
///     }
///     fn accepts(&mut self) -> bool {
///         true
///     }
///     fn bytes(&mut self) -> usize {
///         0
///     }
/// }
///
/// let mut builder = GrammarBuilder::new();
/// let word = builder.terminal("WORD");
/// builder.terminal_info(word).pattern = Some(Pattern::Regex("[a-z]+".into()));
/// let start = builder.nonterminal("start");
/// builder.rule(start, &[word.into(), word.into()]);
/// let limits = Limits::default();
/// let lexer = Lexer::new(&builder.build()?, &limits)?;
///
/// let mut lexer = DynamicLexer::new(lexer.into(), Lengths::All);
/// let lattice = lexer.sentence("ab", &mut TakesAnything, &limits.start())?;
/// let words: Vec<_> = lattice.tokens().iter().map(|token| lattice.word(token)).collect();
/// assert_eq!(words, ["a", "ab", "b"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct DynamicLexer {
    lexer: Arc<Lexer>,
    lengths: Lengths,
    /// For each class, those that may come right after it; for the end, those that may come first.
    successors: IdSets,
    cache: Cache,
}

/// What the guided pass found. Every token leads from a live position to a live position.
#[derive(Default)]
struct Reading {
    tokens: Vec<Token>,
    ends: Vec<End>,
    last_position: u32,
    /// The first text after the last position that is not ignored.
    stuck_at: Span,
}

/// A position after which there is only ignored text.
struct End {
    position: u32,
    is_sentence: bool,
}

/// A token whose end has no position yet.
struct Pending {
    from: u32,
    lexeme: Lexeme,
}

impl DynamicLexer {
    /// The dynamic lexer with [`Lengths::Preferred`], and the complete one with [`Lengths::All`].
    pub fn new(lexer: Arc<Lexer>, lengths: Lengths) -> Self {
        let successors = successors(lexer.terminals.grammar().backbone());
        DynamicLexer { cache: lexer.cache(), lexer, lengths, successors }
    }

    /// The tokens on the paths through the whole text that are sentences. If there is no such path,
    /// this is [`prefix`](Self::prefix), so that a parser can say what is wrong.
    ///
    /// # Errors
    ///
    /// If the budget is spent.
    pub fn sentence<'t>(
        &mut self,
        text: impl Into<Text<'t>>,
        guide: &mut dyn Guide,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        let text = text.into();
        let mut reading = self.read(&text, guide, budget)?;
        if reading.ends.iter().any(|end| end.is_sentence) {
            reading.ends.retain(|end| end.is_sentence);
        }
        Ok(reading.into_lattice(text))
    }

    /// The tokens on the paths through the whole text that begin a sentence. If there is no such
    /// path, those on the paths that get furthest, and then one token without a terminal.
    ///
    /// # Errors
    ///
    /// If the budget is spent.
    pub fn prefix<'t>(
        &mut self,
        text: impl Into<Text<'t>>,
        guide: &mut dyn Guide,
        budget: &Budget,
    ) -> Result<Lattice<'t>, LimitError> {
        let text = text.into();
        Ok(self.read(&text, guide, budget)?.into_lattice(text))
    }

    fn read(
        &mut self,
        text: &str,
        guide: &mut dyn Guide,
        budget: &Budget,
    ) -> Result<Reading, LimitError> {
        let backbone = self.lexer.terminals.grammar().backbone();
        let class_of = |lexeme: &Lexeme| backbone.class_of(lexeme.terminal);
        let mut reading = Reading::default();
        let mut found = Candidates::default();
        let mut ahead = Vec::new();
        let mut classes = vec![0; backbone.class_count().div_ceil(64)];
        self.successors.get(Class::END.index()).add_to(&mut classes);
        // The tokens that await their turn, by the offset at which they end.
        let mut pending: BTreeMap<u32, Vec<Pending>> = BTreeMap::from([(0, Vec::new())]);
        let mut token_count = 0;
        self.cache.set_budget(budget);
        guide.restart();
        for position in 0.. {
            let Some((offset, arriving)) = pending.pop_first() else { break };
            let first = reading.tokens.len();
            for Pending { from, lexeme } in arriving {
                self.successors.get(class_of(&lexeme).index()).add_to(&mut classes);
                reading.tokens.push(Token::new(Some(lexeme.terminal), from, position, lexeme.span));
            }
            // Matching before the guide's step gives it a look-ahead, without which right
            // recursion would take quadratic time.
            let offset = offset as usize;
            self.lexer.candidates(
                &mut self.cache,
                self.lengths,
                &classes,
                text,
                offset,
                &mut found,
            )?;
            ahead.clear();
            ahead.extend(found.at_end.then_some(Class::END));
            ahead.extend(found.tokens.iter().map(class_of));
            ahead.dedup();
            guide.step(&reading.tokens[first..], &ahead, budget)?;
            if found.at_end {
                reading.ends.push(End { position, is_sentence: guide.accepts() });
            }
            reading.last_position = position;

            classes.fill(0);
            guide.expected(&mut classes);
            for &lexeme in &found.tokens {
                if has_bit(&classes, class_of(&lexeme).index()) {
                    pending
                        .entry(lexeme.span.end)
                        .or_default()
                        .push(Pending { from: position, lexeme });
                    token_count += 1;
                }
            }
            classes.fill(0);
            budget.check(guide.bytes() + token_count * size_of::<Token>())?;
        }
        reading.stuck_at = found.offending_text(text);
        Ok(reading)
    }
}

impl Reading {
    /// Keeps the tokens that lead to one of the ends, and closes the gaps between their positions.
    fn into_lattice(self, text: Text<'_>) -> Lattice<'_> {
        let mut tokens = self.tokens;
        let mut ends: Vec<u32> = self.ends.iter().map(|end| end.position).collect();
        if ends.is_empty() {
            tokens.push(Token::new(
                None,
                self.last_position,
                self.last_position + 1,
                self.stuck_at,
            ));
            ends.push(self.last_position + 1);
        }
        let mut kept = vec![false; tokens.last().map_or(0, |token| token.to) as usize + 1];
        for &end in &ends {
            kept[end as usize] = true;
        }
        for token in tokens.iter().rev() {
            kept[token.from as usize] |= kept[token.to as usize];
        }
        let mut renumbered = Vec::with_capacity(kept.len());
        let mut kept_before = 0;
        for &is_kept in &kept {
            renumbered.push(kept_before);
            kept_before += u32::from(is_kept);
        }
        tokens.retain(|token| kept[token.to as usize]);
        for token in &mut tokens {
            token.from = renumbered[token.from as usize];
            token.to = renumbered[token.to as usize];
        }
        let finals =
            ends.iter().map(|&end| Final { at: renumbered[end as usize], log_weight: 0.0 });
        Lattice::new(text, tokens).with_finals(finals.collect())
    }
}

/// For each class, those that may come right after it; for the end, those that may come first.
fn successors(backbone: &Backbone) -> IdSets {
    let items = (0..backbone.item_count()).map(Item::new);
    let rests = items.filter_map(|item| {
        Some((backbone.as_class(backbone.next(item)?)?.index(), item.advance(1)))
    });
    let mut successors = IdSets::new(backbone.class_count());
    let mut next = IdSetBuilder::new(backbone.class_count());
    for (class, rests) in Lists::group(backbone.class_count(), rests).iter().enumerate() {
        next.clear();
        if class == Class::END.index() {
            next.union(backbone.first(backbone.start()));
        }
        for &rest in rests {
            backbone.add_first_of_rest(rest, &mut next);
            if backbone.rest_nullable(rest) {
                next.union(backbone.follow(backbone.lhs(rest)));
            }
        }
        successors.push(next.as_set());
    }
    successors
}
