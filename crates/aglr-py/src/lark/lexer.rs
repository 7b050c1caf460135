//! Lark's basic and contextual lexers.
//!
//! Lark keeps a lexer's place in a Python object, its `LexerState`, which error handlers read and
//! move. A [`Tokens`] that Python steps through keeps that object up to date at each token. While
//! the LALR loop drives it, nobody can look, so the object is brought up to date only at the end.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use aglr::lr::LrParser;
use aglr::{Grammar, Terminal};
use aglr_lex::{Cache, Context, Lexed, Lexer};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use pyo3::{PyTraverseError, PyVisit, intern};

use super::builder::Recipes;
use super::grammar::{LarkGrammar, grammar_error, limits};
use super::nodes::Lexeme;
use crate::errors::{OrRaise, value_error};
use crate::position::Position;

pyo3::import_exception!(lark.exceptions, LexError);

/// A lexer, with the user's callbacks.
#[pyclass(frozen, module = "aglr._aglr", name = "_LarkLexer")]
pub(crate) struct LarkLexer {
    grammar: Grammar,
    recipes: Py<Recipes>,
    skipping: Scanner,
    /// Gives the ignored terminals as tokens too.
    keeping: OnceLock<Scanner>,
    /// The terminals that are looked for in every state, for a post-lexer's sake.
    always_expected: Vec<Terminal>,
    /// By terminal.
    callbacks: Vec<Option<Py<PyAny>>>,
    has_callback_on_ignored: bool,
    /// Takes the lexer's state, the parser's, and the LR state, and returns the exception.
    no_match: Py<PyAny>,
}

/// Compiled patterns, with the working memory that earlier inputs have left.
struct Scanner {
    lexer: Lexer,
    pool: Mutex<Vec<Scratch>>,
}

struct Scratch {
    cache: Cache,
    /// By LR state.
    contexts: Vec<Option<Context>>,
}

/// The tokens of one text.
#[pyclass(module = "aglr._aglr", name = "_LarkTokens")]
pub(crate) struct Tokens {
    lexer: Py<LarkLexer>,
    text: Py<PyString>,
    /// The byte at which the slice to be read ends.
    end: usize,
    cursor: Cursor,
    last: Option<Found>,
    lexer_state: Py<PyAny>,
    /// Whether `lexer_state` lags behind `cursor` and `last`.
    is_ahead: bool,
    /// The parser that says what to look for. The basic lexer has none.
    parser: Option<Arc<LrParser>>,
    parser_state: Py<PyAny>,
    /// The LR state, while the native loop runs and `parser_state` is out of date.
    pub(super) driven_state: Option<usize>,
    keeps_ignored: bool,
    skipping_scratch: Option<Scratch>,
    keeping_scratch: Option<Scratch>,
}

#[derive(Clone, Copy)]
struct Cursor {
    byte: usize,
    position: Position,
}

pub(super) enum Found {
    Lexeme(Lexeme),
    /// What a callback returned, or Python has seen.
    Token(Py<PyAny>),
}

/// Which of a lexer's two scanners to use.
#[derive(Clone, Copy)]
enum Ignored {
    Skip,
    Keep,
}

#[pymethods]
impl LarkLexer {
    #[new]
    fn new(
        grammar: &LarkGrammar,
        recipes: Py<Recipes>,
        always_expected: Vec<String>,
        callbacks: &Bound<'_, PyDict>,
        no_match: Py<PyAny>,
    ) -> PyResult<Self> {
        let grammar = grammar.grammar.clone();
        let callback_of = |it| Ok(callbacks.get_item(grammar.name(it))?.map(Bound::unbind));
        let callbacks: Vec<_> = grammar.terminals().map(callback_of).collect::<PyResult<_>>()?;
        let mut ignored = grammar.terminals().filter(|&it| grammar.terminal_info(it).ignored);
        Ok(LarkLexer {
            recipes,
            skipping: Scanner::new(&grammar)?,
            keeping: OnceLock::new(),
            always_expected: always_expected.iter().filter_map(|it| grammar.terminal(it)).collect(),
            has_callback_on_ignored: ignored.any(|it| callbacks[it.index()].is_some()),
            callbacks,
            no_match,
            grammar: grammar.clone(),
        })
    }

    /// The tokens that the basic lexer finds from a `LexerState` on.
    fn tokens(
        this: Py<Self>,
        lexer_state: Bound<'_, PyAny>,
        parser_state: Py<PyAny>,
        keeps_ignored: bool,
    ) -> PyResult<Tokens> {
        let py = lexer_state.py();
        let slice = lexer_state.getattr(intern!(py, "text"))?;
        let text = slice.getattr(intern!(py, "text"))?.cast_into::<PyString>()?;
        let end = byte_offset(&text, slice.getattr(intern!(py, "end"))?.extract()?)?;
        limits().check(aglr::Limit::InputSize, end).or_raise(py)?;
        let mut tokens = Tokens {
            lexer: this,
            text: text.unbind(),
            end,
            cursor: Cursor { byte: 0, position: Position::START },
            last: None,
            lexer_state: lexer_state.unbind(),
            is_ahead: false,
            parser: None,
            parser_state,
            driven_state: None,
            keeps_ignored,
            skipping_scratch: None,
            keeping_scratch: None,
        };
        tokens.load_state(py)?;
        Ok(tokens)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.callbacks.iter().try_for_each(|callback| visit.call(callback))?;
        visit.call(&self.recipes)?;
        visit.call(&self.no_match)
    }
}

impl LarkLexer {
    fn scanner(&self, ignored: Ignored) -> &Scanner {
        match ignored {
            Ignored::Skip => &self.skipping,
            Ignored::Keep => self.keeping.get_or_init(|| {
                let mut builder = self.grammar.to_builder();
                self.grammar.terminals().for_each(|it| builder.terminal_info(it).ignored = false);
                let grammar = builder.build().expect("the rules are unchanged");
                Scanner::new(&grammar).expect("the patterns are unchanged")
            }),
        }
    }

    /// What the contextual lexer looks for in a state.
    fn expected(&self, parser: &LrParser, state: usize) -> impl Iterator<Item = Terminal> {
        let grammar = &self.grammar;
        let ignored = grammar.terminals().filter(|&it| grammar.terminal_info(it).ignored);
        parser.expected(state).chain(ignored).chain(self.always_expected.iter().copied())
    }
}

impl Scanner {
    fn new(grammar: &Grammar) -> PyResult<Self> {
        let lexer = Lexer::new(grammar, &limits()).map_err(grammar_error)?;
        Ok(Scanner { lexer, pool: Mutex::default() })
    }

    fn pool(&self) -> MutexGuard<'_, Vec<Scratch>> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_scratch(&self) -> Scratch {
        let fresh = || Scratch { cache: self.lexer.cache(), contexts: Vec::new() };
        let mut scratch = self.pool().pop().unwrap_or_else(fresh);
        scratch.cache.set_budget(&limits().start());
        scratch
    }
}

#[pymethods]
impl Tokens {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let mut state = self.driven_state;
        if state.is_none() {
            self.load_state(py)?;
            if self.parser.is_some() {
                state = Some(self.parser_state.getattr(py, intern!(py, "position"))?.extract(py)?);
            }
        }
        let text = self.text(py);
        let is_token = self.advance(py, text.to_str()?, state)?.is_some();
        let token = if is_token { self.last_token(py)? } else { None };
        if self.driven_state.is_none() {
            self.store_state(py)?;
        }
        Ok(token)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.lexer)?;
        visit.call(&self.lexer_state)?;
        visit.call(&self.parser_state)
    }
}

impl Tokens {
    /// Makes this the contextual lexer, which looks only for what `parser` can take.
    pub(super) fn follow(&mut self, parser: Arc<LrParser>) {
        self.parser = Some(parser);
    }

    pub(super) fn text<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        self.text.bind(py).clone()
    }

    /// Reads the next token of `text`, with the parser in `state`.
    #[inline]
    pub(super) fn advance(
        &mut self,
        py: Python<'_>,
        text: &str,
        state: Option<usize>,
    ) -> PyResult<Option<&Found>> {
        let text = &text[..self.end];
        let ignored = if self.keeps_ignored { Ignored::Keep } else { Ignored::Skip };
        self.is_ahead = true;
        let lexed = self.scan(ignored, text, state);
        let start = match &lexed {
            Lexed::Token(lexeme) => lexeme.span.start as usize,
            Lexed::End => text.len(),
            Lexed::NoMatch(at) | Lexed::BadDedent(at) => *at,
            Lexed::Limit(limit) => return Err(*limit).or_raise(py),
        };
        if self.lexer.get().has_callback_on_ignored {
            self.report_ignored(py, text, state, start)?;
        }
        match lexed {
            Lexed::Token(lexeme) => {
                let lexeme = self.pass(text, lexeme);
                self.last = Some(match self.call_back(py, text, &lexeme)? {
                    None => Found::Lexeme(lexeme),
                    Some(token) if self.recipes().factory.is_token(&token)? => {
                        Found::Token(token.unbind())
                    }
                    Some(other) => {
                        let message =
                            format!("a lexer callback must return a Token, not {other:?}");
                        return Err(LexError::new_err(message));
                    }
                });
                Ok(self.last.as_ref())
            }
            Lexed::End => {
                self.cursor.move_to(text, start);
                Ok(None)
            }
            _ => {
                self.cursor.move_to(text, start);
                self.store_state(py)?;
                let state = state.filter(|_| self.parser.is_some());
                let arguments = (&self.lexer_state, &self.parser_state, state);
                Err(PyErr::from_value(self.lexer.get().no_match.bind(py).call1(arguments)?))
            }
        }
    }

    /// The last token that was read, which is made once.
    pub(super) fn last_token<'py>(
        &mut self,
        py: Python<'py>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let token = match &self.last {
            None => return Ok(None),
            Some(Found::Token(token)) => return Ok(Some(token.bind(py).clone())),
            Some(Found::Lexeme(lexeme)) => {
                self.recipes().factory.token(py, self.text.bind(py).to_str()?, lexeme)?
            }
        };
        self.last = Some(Found::Token(token.clone().unbind()));
        Ok(Some(token))
    }

    /// Brings the `LexerState` up to date.
    pub(super) fn store_state(&mut self, py: Python<'_>) -> PyResult<()> {
        if !std::mem::take(&mut self.is_ahead) {
            return Ok(());
        }
        if let Some(token) = self.last_token(py)? {
            self.lexer_state.setattr(py, intern!(py, "last_token"), token)?;
        }
        let Position { offset, line, column } = self.cursor.position;
        let counter = self.lexer_state.bind(py).getattr(intern!(py, "line_ctr"))?;
        counter.setattr(intern!(py, "char_pos"), offset)?;
        counter.setattr(intern!(py, "line"), line)?;
        counter.setattr(intern!(py, "column"), column)?;
        counter.setattr(intern!(py, "line_start_pos"), i64::from(offset) - i64::from(column) + 1)
    }

    /// Goes to the place that the `LexerState` tells, if someone has moved it.
    fn load_state(&mut self, py: Python<'_>) -> PyResult<()> {
        let counter = self.lexer_state.bind(py).getattr(intern!(py, "line_ctr"))?;
        let offset: u32 = counter.getattr(intern!(py, "char_pos"))?.extract()?;
        if offset != self.cursor.position.offset {
            let line = counter.getattr(intern!(py, "line"))?.extract()?;
            let column = counter.getattr(intern!(py, "column"))?.extract()?;
            let byte = byte_offset(self.text.bind(py), offset as usize)?.min(self.end);
            self.cursor = Cursor { byte, position: Position { offset, line, column } };
        }
        Ok(())
    }

    #[inline]
    fn scan(&mut self, ignored: Ignored, text: &str, state: Option<usize>) -> Lexed {
        let lexer = self.lexer.get();
        let scanner = lexer.scanner(ignored);
        let scratch = match ignored {
            Ignored::Skip => &mut self.skipping_scratch,
            Ignored::Keep => &mut self.keeping_scratch,
        };
        let Scratch { cache, contexts } = scratch.get_or_insert_with(|| scanner.take_scratch());
        let context = match self.parser.as_ref().zip(state) {
            Some((parser, state)) if state < parser.table().states() => {
                if contexts.len() <= state {
                    contexts.resize(state + 1, None);
                }
                *contexts[state].get_or_insert_with(|| {
                    scanner.lexer.context_of(cache, lexer.expected(parser, state))
                })
            }
            _ => scanner.lexer.full_context(cache),
        };
        scanner.lexer.next(cache, context, text, self.cursor.byte)
    }

    /// Reads the skipped text before the byte `end` again, to show its tokens to their callbacks.
    fn report_ignored(
        &mut self,
        py: Python<'_>,
        text: &str,
        state: Option<usize>,
        end: usize,
    ) -> PyResult<()> {
        while self.cursor.byte < end
            && let Lexed::Token(lexeme) = self.scan(Ignored::Keep, text, state)
            && lexeme.span.end as usize <= end
        {
            let lexeme = self.pass(text, lexeme);
            self.call_back(py, text, &lexeme)?;
        }
        Ok(())
    }

    /// Moves the cursor past a token, and notes where that starts and ends.
    #[inline]
    fn pass(&mut self, text: &str, lexeme: aglr_lex::Lexeme) -> Lexeme {
        let start = self.cursor.move_to(text, lexeme.span.start as usize);
        let end = self.cursor.move_to(text, lexeme.span.end as usize);
        Lexeme { terminal: lexeme.terminal, span: lexeme.span, start, end }
    }

    /// What the callback of a token's terminal returns, if it has one.
    #[inline]
    fn call_back<'py>(
        &self,
        py: Python<'py>,
        text: &str,
        lexeme: &Lexeme,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(callback) = &self.lexer.get().callbacks[lexeme.terminal.index()] else {
            return Ok(None);
        };
        callback.bind(py).call1((self.recipes().factory.token(py, text, lexeme)?,)).map(Some)
    }

    fn recipes(&self) -> &Recipes {
        self.lexer.get().recipes.get()
    }
}

impl Drop for Tokens {
    fn drop(&mut self) {
        let lexer = self.lexer.get();
        if let Some(scratch) = self.skipping_scratch.take() {
            lexer.scanner(Ignored::Skip).pool().push(scratch);
        }
        if let Some(scratch) = self.keeping_scratch.take() {
            lexer.scanner(Ignored::Keep).pool().push(scratch);
        }
    }
}

impl Cursor {
    /// Moves forward to a byte. For Lark, only a line feed ends a line.
    #[inline]
    fn move_to(&mut self, text: &str, end: usize) -> Position {
        let mut position = self.position;
        for &byte in &text.as_bytes()[self.byte..end] {
            // In UTF-8, the bytes that continue a character begin with the bits 10.
            let characters = u32::from(byte & 0xC0 != 0x80);
            position.offset += characters;
            position.column += characters;
            if byte == b'\n' {
                position.line += 1;
                position.column = 1;
            }
        }
        *self = Cursor { byte: end, position };
        position
    }
}

/// The number of bytes in the first characters of a text.
fn byte_offset(text: &Bound<'_, PyString>, characters: usize) -> PyResult<usize> {
    let length = text.len()?;
    let text = text.to_str()?;
    if characters > length {
        return Err(value_error("the lexer's position lies beyond the end of the text"));
    }
    Ok(match characters {
        _ if characters == length => text.len(),
        _ if length == text.len() => characters,
        _ => text.char_indices().nth(characters).map_or(text.len(), |(byte, _)| byte),
    })
}
