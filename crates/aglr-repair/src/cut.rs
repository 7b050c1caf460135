//! Cutting a text with errors into tokens.
//!
//! What a stretch of text is depends on the parser's state, so the parser reads along. At an error
//! it goes on after whichever guess lets it read the most tokens. The guesses only settle where
//! tokens begin and end: they are no part of the repair.
//!
//! In `a b = "c; d";`, guessing a `;` after `a` lets the rest be read, with the string as one token.
//!
//! A lost or stray quotation mark turns strings and code inside out, and the error may show only
//! many lines later. Its sign is a token that runs on over a line end. The places on the line where
//! such a token begins then get guesses too, which are judged by reading much further.

use aglr_grammar::backbone::Class;
use aglr_grammar::bits::ones;
use aglr_grammar::{Grammar, LimitError, Pattern, Terminal};
use aglr_lex::{Indenter, Lexed};

use crate::lexing::Lexing;
use crate::stacks::{Level, Stacks};
use crate::token_kinds::{Kind, Kinds};
use crate::tokens::{Piece, Tokens};

/// A guess after which this many tokens can be read is as good as any.
const CONVINCING: usize = 16;
/// The tokens before an error that a guess may cut anew.
const BACK: usize = 4;
/// The tokens before an error among which one that runs on is looked for, and how many are tried.
const RUN_ON_REACH: usize = 256;
const RUN_ONS_TRIED: usize = 8;
/// Guesses about a token that runs on are compared by up to this many tokens after the error.
const FAR: usize = 2000;
/// The steps that all such guesses may take in one input. They only make the search easier.
const RUN_ON_STEPS: u64 = 1 << 20;

struct Cutter<'a, 'b> {
    grammar: &'b Grammar,
    lexing: Lexing<'a>,
    stacks: &'b mut Stacks,
    kinds: Kinds,
    pieces: Vec<Piece>,
    /// The level before each token since the last guess.
    levels: Vec<Level>,
    /// The steps that guesses about tokens that run on have taken.
    run_on_steps: u64,
}

/// A place to go on from, after dropping the last `back` tokens and passing over another.
#[derive(Clone)]
struct Site {
    cursor: Cursor,
    back: usize,
    passed: Option<Piece>,
}

/// Where the parser and the lexer stand.
#[derive(Clone)]
struct Cursor {
    level: Level,
    at: usize,
    indenter: Indenter,
}

/// The tokens of a text, whether or not it is a sentence.
pub(crate) fn cut<'a>(
    grammar: &Grammar,
    lexing: Lexing<'a>,
    stacks: &mut Stacks,
) -> Result<Tokens<'a>, LimitError> {
    let kinds = Kinds::new(grammar.backbone());
    let mut cutter = Cutter {
        grammar,
        lexing,
        stacks,
        kinds,
        pieces: Vec::new(),
        levels: Vec::new(),
        run_on_steps: 0,
    };
    let mut cursor = Cursor { level: Level::START, at: 0, indenter: Indenter::default() };
    while cutter.pieces.last().is_none_or(|piece| piece.kind != Kind::END) {
        cutter.stacks.other_bytes = size_of_val(&cutter.pieces[..]);
        let level = cursor.level;
        if let Some(piece) = cutter.advance(&mut cursor)? {
            cutter.pieces.push(piece);
            cutter.levels.push(level);
        } else {
            let error = cursor.at;
            let near = cutter.recover(cursor)?;
            let site = cutter.recover_from_run_on(error, near)?;
            cutter.pieces.truncate(cutter.pieces.len() - site.back);
            cutter.pieces.extend(site.passed);
            cutter.levels.clear();
            cursor = site.cursor;
        }
    }
    Ok(Tokens::new(cutter.pieces, cutter.kinds, Some(cutter.lexing)))
}

impl Cutter<'_, '_> {
    /// Reads a token and moves on, if the parser can take it.
    #[inline(always)]
    fn advance(&mut self, cursor: &mut Cursor) -> Result<Option<Piece>, LimitError> {
        let saved = self.lexing.lexer.indentation().map(|_| cursor.indenter.clone());
        let context = self.lexing.context(self.stacks, cursor.level);
        let lexed = self.lexing.next(&mut cursor.indenter, context, cursor.at);
        if let Some(piece) = self.piece(lexed)?
            && let Some(level) = self.stacks.step(cursor.level, piece.kind, &self.kinds)?
        {
            cursor.level = level;
            cursor.at = piece.span.end as usize;
            return Ok(Some(Piece { context: Some(context), ..piece }));
        }
        cursor.indenter = saved.unwrap_or_default();
        Ok(None)
    }

    #[inline(always)]
    fn piece(&self, lexed: Lexed) -> Result<Option<Piece>, LimitError> {
        let end = self.lexing.text.len();
        let (span, kind) = match lexed {
            Lexed::Token(token) => (token.span, Kind::of_terminal(token.terminal)),
            Lexed::End => ((end..end).into(), Kind::END),
            Lexed::NoMatch(_) | Lexed::BadDedent(_) => return Ok(None),
            Lexed::Limit(limit) => return Err(limit),
        };
        Ok(Some(Piece::new(span, kind)))
    }

    /// Finds where reading goes on best, with the parser's stacks or else with any.
    fn recover(&mut self, cursor: Cursor) -> Result<Site, LimitError> {
        let mut after = cursor.clone();
        let stray = self.stray(&mut after)?;
        let skip = Site { cursor: after, back: 0, passed: Some(stray) };
        if stray.kind == Kind::END {
            return Ok(skip);
        }
        let mut best_score = self.score(skip.cursor.clone(), 0, CONVINCING)?;
        let mut best = skip.clone();
        let here = [Site { cursor, back: 0, passed: None }, skip];
        let anew =
            here.clone().map(|it| Site { cursor: Cursor { level: Level::ANY, ..it.cursor }, ..it });
        for site in here.into_iter().chain(self.earlier_sites()).chain(anew) {
            // Tokens that are only read again do not count in a guess's favour.
            let from = if site.back == 0 { 0 } else { stray.span.range().start + 1 };
            let expected = self.stacks.expected(site.cursor.level);
            for class in ones(&expected).filter(|&class| class != Class::END.index()) {
                if best_score == CONVINCING {
                    return Ok(best);
                }
                if let Some(cursor) = self.suppose(&site.cursor, Terminal::new(class - 1))?
                    && let score = self.score(cursor.clone(), from, CONVINCING)?
                    && score > best_score
                {
                    best_score = score;
                    best = Site { cursor, ..site };
                }
            }
        }
        Ok(best)
    }

    /// A guess about a token that ran on, if one reads at least as far as the `near` guess.
    fn recover_from_run_on(&mut self, error: usize, near: Site) -> Result<Site, LimitError> {
        // An indenter cannot be taken back.
        if self.lexing.lexer.indentation().is_some() || self.run_on_steps > RUN_ON_STEPS {
            return Ok(near);
        }
        let sites = self.sites_around_run_ons();
        if sites.is_empty() {
            return Ok(near);
        }
        let work_before = self.stacks.work();
        let has_ended = near.passed.is_some_and(|piece| piece.kind == Kind::END);
        // Any stack reads further than the parser's own, so such a guess cannot be compared.
        let near_score = match has_ended || self.stacks.is_open_ended(near.cursor.level) {
            true => 0,
            false => self.score(near.cursor.clone(), error + 1, FAR)?,
        };
        if near_score == FAR {
            return Ok(near);
        }
        let mut best_score = near_score.max(CONVINCING) - 1;
        let mut best = near;
        for site in sites {
            let expected = self.stacks.expected(site.cursor.level);
            let mut guesses = Vec::new();
            for class in ones(&expected).filter(|&class| class != Class::END.index()) {
                guesses.extend(self.suppose(&site.cursor, Terminal::new(class - 1))?);
            }
            let drops_token = site.passed.is_some_and(|piece| !piece.is_shortened);
            guesses.extend(drops_token.then(|| site.cursor.clone()));
            for cursor in guesses {
                let score = self.score(cursor.clone(), error + 1, FAR)?;
                if score > best_score {
                    best_score = score;
                    best = Site { cursor, ..site };
                }
            }
            if best_score == FAR || self.stacks.work() - work_before > RUN_ON_STEPS / 4 {
                break;
            }
        }
        self.run_on_steps += self.stacks.work() - work_before;
        Ok(best)
    }

    /// The places at which a quotation mark may be missing or astray, on each line where a recent
    /// token begins that runs on: before and in place of the line's tokens, and within that one.
    fn sites_around_run_ons(&mut self) -> Vec<Site> {
        let text = self.lexing.text;
        let reach = self.levels.len().min(RUN_ON_REACH);
        let recent = |back: usize| self.pieces[self.pieces.len() - back];
        let runs_on = |&back: &usize| {
            // White space and comments end lines by right.
            let token = text[recent(back).span.range()].trim_start();
            token.strip_suffix('\n').unwrap_or(token).contains('\n')
        };
        let mut run_ons: Vec<usize> = (1..=reach).filter(runs_on).collect();
        // All that run on after the slip are its effects, so the earliest are the likeliest.
        run_ons.reverse();
        let mut sites = Vec::new();
        for &run_on in run_ons.iter().take(RUN_ONS_TRIED) {
            let start = self.pieces[self.pieces.len() - run_on].span.range().start;
            let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
            for back in run_on..=reach {
                let piece = self.pieces[self.pieces.len() - back];
                let level = self.levels[self.levels.len() - back];
                if piece.span.range().start < line_start {
                    break;
                }
                let cursor = |at| Cursor { level, at, indenter: Indenter::default() };
                sites.extend(self.sites_within(piece, level, back).into_iter().flatten());
                sites.push(Site { cursor: cursor(piece.span.range().start), back, passed: None });
                sites.push(Site {
                    cursor: cursor(piece.span.range().end),
                    back,
                    passed: Some(piece),
                });
            }
        }
        sites
    }

    /// The places after each beginning of a token that is the same terminal by itself, up to its
    /// first line end. Words are not parted.
    fn sites_within(&mut self, piece: Piece, before: Level, back: usize) -> Option<Vec<Site>> {
        let start = piece.span.range().start;
        let first_line = self.lexing.text[piece.span.range()].split_inclusive('\n').next()?;
        let level = self.stacks.step(before, piece.kind, &self.kinds).ok()??;
        let mut sites = Vec::new();
        for (offset, c) in first_line.char_indices().skip(1).take(RUN_ON_REACH) {
            let is_in_word =
                c.is_alphanumeric() && first_line[..offset].ends_with(char::is_alphanumeric);
            let span = (start..start + offset).into();
            if !is_in_word
                && self.lexing.terminal_up_to(piece.context?, span).map(Kind::of_terminal)
                    == Some(piece.kind)
            {
                let cursor = Cursor { level, at: start + offset, indenter: Indenter::default() };
                sites.push(Site {
                    cursor,
                    back,
                    passed: Some(Piece { span, is_shortened: true, ..piece }),
                });
            }
        }
        // Of the places that work equally well, the last keeps most of the token.
        sites.reverse();
        Some(sites)
    }

    /// The places before the last tokens, which an unnoticed error may have had cut wrongly.
    fn earlier_sites(&self) -> Vec<Site> {
        // An indenter cannot be taken back.
        let reach = if self.lexing.lexer.indentation().is_some() { 0 } else { BACK };
        let site = |((&level, piece), back): ((&Level, &Piece), usize)| {
            let at = piece.span.range().start;
            Site { cursor: Cursor { level, at, indenter: Indenter::default() }, back, passed: None }
        };
        self.levels.iter().rev().zip(self.pieces.iter().rev()).zip(1..=reach).map(site).collect()
    }

    /// The cursor as if `terminal` had just been read.
    fn suppose(&mut self, from: &Cursor, terminal: Terminal) -> Result<Option<Cursor>, LimitError> {
        let kind = Kind::of_terminal(terminal);
        let Some(level) = self.stacks.step(from.level, kind, &self.kinds)? else { return Ok(None) };
        let mut guess = Cursor { level, ..from.clone() };
        if let Some(names) = self.lexing.lexer.indentation()
            && (names.open.contains(&terminal) || names.close.contains(&terminal))
            && let Some(Pattern::Literal(text)) = &self.grammar.terminal_info(terminal).pattern
        {
            self.lexing.feed(&mut guess.indenter, terminal, text);
        }
        Ok(Some(guess))
    }

    /// How many tokens can be read that end at the offset `from` or later, up to `most`, which is
    /// also the score for reading to the end.
    fn score(&mut self, mut cursor: Cursor, from: usize, most: usize) -> Result<usize, LimitError> {
        let mut count = 0;
        while count < most && self.advance(&mut cursor)?.is_some() {
            count = if cursor.level == Level::ACCEPTED {
                most
            } else {
                count + usize::from(cursor.at >= from)
            };
        }
        Ok(count)
    }

    /// Passes over the token that the parser cannot take.
    fn stray(&mut self, cursor: &mut Cursor) -> Result<Piece, LimitError> {
        let context = self.lexing.context(self.stacks, cursor.level);
        let piece = match self.lexing.next(&mut cursor.indenter, context, cursor.at) {
            Lexed::NoMatch(at) => self.unexpected(at)?,
            lexed => self.piece(lexed)?.unwrap_or_else(|| self.unknown(cursor.at, cursor.at)),
        };
        cursor.at = piece.span.end as usize;
        Ok(piece)
    }

    /// The token at an offset where no expected terminal matches.
    fn unexpected(&mut self, at: usize) -> Result<Piece, LimitError> {
        let text = self.lexing.text;
        // A terminal for the inside of a string or a comment matches nearly anything, so a match
        // that runs over white space is the last resort.
        let rank = |end: usize| match text[at..end].contains(char::is_whitespace) {
            true => -(end as i64),
            false => end as i64,
        };
        let matches = self.lexing.matches(at)?.iter().filter(|it| it.span.range().start == at);
        if let Some(token) = matches.max_by_key(|it| rank(it.span.range().end)) {
            let kind = Kind::of_terminal(token.terminal);
            return Ok(Piece::new(token.span, kind));
        }
        let mut in_word = false;
        for (offset, c) in text[at..].char_indices() {
            let same_word = std::mem::replace(&mut in_word, c.is_alphanumeric()) && in_word;
            if offset > 0 && !same_word && self.lexing.resumes(at + offset)? {
                return Ok(self.unknown(at, at + offset));
            }
        }
        Ok(self.unknown(at, text.len()))
    }

    fn unknown(&mut self, start: usize, end: usize) -> Piece {
        Piece::new((start..end).into(), self.kinds.of(&[]))
    }
}
