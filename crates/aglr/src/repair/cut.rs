//! Cutting a text with errors into tokens.
//!
//! What a stretch of text is depends on the parser's state, so the parser reads along. At an error
//! it goes on after whichever guess lets it read the most tokens. The guesses only settle where
//! tokens begin and end: they are no part of the repair.

use aglr_grammar::internal::ones;
use aglr_grammar::{Grammar, LimitError, Pattern, Terminal};
use aglr_input::lex::{Indenter, Lexed};

use super::lexing::Lexing;
use super::stacks::{ANY, DEAD, DONE, Level, START, Stacks};
use super::tokens::{END, Kind, Kinds, Piece, Tokens};

/// A guess after which this many tokens can be read is as good as any.
const CONVINCING: usize = 16;
/// Unless some guess is good for this many tokens, the stack is given up too.
const PLAUSIBLE: usize = 3;

struct Cutter<'a, 'b> {
    grammar: &'b Grammar,
    lexing: Lexing<'a>,
    stacks: &'b mut Stacks,
    kinds: Kinds,
}

#[derive(Clone)]
struct Cursor {
    level: Level,
    at: usize,
    indenter: Indenter,
}

pub(super) fn cut<'a>(
    grammar: &Grammar,
    lexing: Lexing<'a>,
    stacks: &mut Stacks,
) -> Result<Tokens<'a>, LimitError> {
    let mut cutter = Cutter { grammar, lexing, stacks, kinds: Kinds::new(grammar.backbone()) };
    let mut cursor = Cursor { level: START, at: 0, indenter: Indenter::default() };
    let mut pieces: Vec<Piece> = Vec::new();
    while pieces.last().is_none_or(|piece| piece.kind != END) {
        cutter.stacks.other_bytes = size_of_val(&pieces[..]);
        match cutter.advance(&mut cursor)? {
            Some(piece) => pieces.push(piece),
            None => pieces.extend(cutter.recover(&mut cursor)?),
        }
    }
    Ok(Tokens::new(pieces, cutter.kinds, Some(cutter.lexing)))
}

impl Cutter<'_, '_> {
    /// Reads a token and moves on, if the parser can take it.
    #[inline(always)]
    fn advance(&mut self, cursor: &mut Cursor) -> Result<Option<Piece>, LimitError> {
        let saved = self.lexing.lexer.indentation().map(|_| cursor.indenter.clone());
        let context = self.lexing.context(self.stacks, cursor.level);
        let lexed = self.lexing.next(&mut cursor.indenter, context, cursor.at);
        if let Some(piece) = self.piece(lexed)? {
            let level = self.stacks.step(cursor.level, piece.kind, &self.kinds)?;
            if level != DEAD {
                (cursor.level, cursor.at) = (level, piece.span.end as usize);
                return Ok(Some(Piece { context: Some(context), ..piece }));
            }
        }
        cursor.indenter = saved.unwrap_or_default();
        Ok(None)
    }

    #[inline(always)]
    fn piece(&self, lexed: Lexed) -> Result<Option<Piece>, LimitError> {
        let end = self.lexing.text.len();
        let (span, kind) = match lexed {
            Lexed::Token(token) => (token.span, Kinds::of_terminal(token.terminal)),
            Lexed::End => ((end..end).into(), END),
            Lexed::NoMatch(_) | Lexed::BadDedent(_) => return Ok(None),
            Lexed::Limit(limit) => return Err(limit),
        };
        Ok(Some(Piece { span, kind, context: None }))
    }

    /// Moves to where reading goes on best. Returns the token that it passed over, if any.
    fn recover(&mut self, cursor: &mut Cursor) -> Result<Option<Piece>, LimitError> {
        let mut after = cursor.clone();
        let stray = self.stray(&mut after)?;
        if stray.kind == END {
            return Ok(Some(stray));
        }
        let mut best = (self.score(after.clone())?, after.clone(), Some(stray));
        for (level, enough) in [(cursor.level, CONVINCING), (ANY, PLAUSIBLE)] {
            if best.0 >= enough {
                break;
            }
            let expected = self.stacks.expected(level);
            for (from, passed) in [(&*cursor, None), (&after, Some(stray))] {
                for class in ones(&expected).filter(|&class| class as Kind != END) {
                    if best.0 < CONVINCING
                        && let Some(guess) = self.suppose(from, level, Terminal::new(class - 1))?
                        && let score = self.score(guess.clone())?
                        && score > best.0
                    {
                        best = (score, guess, passed);
                    }
                }
            }
        }
        *cursor = best.1;
        Ok(best.2)
    }

    /// The cursor as if `terminal` had just been read after `level`.
    fn suppose(
        &mut self,
        from: &Cursor,
        level: Level,
        terminal: Terminal,
    ) -> Result<Option<Cursor>, LimitError> {
        let level = self.stacks.step(level, Kinds::of_terminal(terminal), &self.kinds)?;
        let mut guess = Cursor { level, ..from.clone() };
        if let Some(names) = self.lexing.lexer.indentation()
            && (names.open.contains(&terminal) || names.close.contains(&terminal))
            && let Some(Pattern::Literal(text)) = &self.grammar.terminal_info(terminal).pattern
        {
            self.lexing.feed(&mut guess.indenter, terminal, text);
        }
        Ok((level != DEAD).then_some(guess))
    }

    fn score(&mut self, mut cursor: Cursor) -> Result<usize, LimitError> {
        for count in 0..CONVINCING {
            if self.advance(&mut cursor)?.is_none() {
                return Ok(count);
            } else if cursor.level == DONE {
                break;
            }
        }
        Ok(CONVINCING)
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
            let kind = Kinds::of_terminal(token.terminal);
            return Ok(Piece { span: token.span, kind, context: None });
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
        Piece { span: (start..end).into(), kind: self.kinds.of(&[]), context: None }
    }
}
