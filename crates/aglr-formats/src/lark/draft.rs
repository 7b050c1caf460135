//! A Lark grammar as Lark itself shows it to programs, before its patterns are compiled.

use aglr_grammar::{Grammar, GrammarBuilder, Limits, Nonterminal, Terminal};
use bumpalo::Bump;

use super::files::Files;
use super::literal::Literal;
use super::load::{self, FindImport};
use super::rules;
use super::terminals::{self, Lexical};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;

/// A Lark grammar whose terminals can still be changed, for a program that stands in for Lark.
///
/// Terminals have Lark's names, such as `PLUS` and `__ANON_0`, and their patterns are in Python's
/// syntax. [`Reader::read_lark`](crate::Reader::read_lark) makes one.
///
/// ```
/// use aglr_formats::Reader;
/// use aglr_formats::grammar::{Limits, Pattern};
///
/// let mut draft = Reader::new().read_lark(r#"start: "+""#, &mut |_| None)?;
/// draft.terminals[0].set_pattern("plus", false);
/// let grammar = draft.build(&Limits::default())?;
/// let info = grammar.terminal_info(grammar.terminal("PLUS").unwrap());
/// assert_eq!(info.pattern, Some(Pattern::Literal("plus".into())));
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LarkDraft {
    /// The symbols and rules. No terminal has its pattern yet, and no start symbol is set.
    pub builder: GrammarBuilder,
    /// Every terminal with a pattern, used or not. One that is taken out will match nothing.
    pub terminals: Vec<LarkTerminal>,
    /// The nonterminals whose rules were told to keep all their tokens, ascending.
    pub keeping_tokens: Vec<Nonterminal>,
}

/// What a terminal of a [`LarkDraft`] matches.
#[derive(Clone, Debug)]
pub struct LarkTerminal {
    terminal: Terminal,
    name: String,
    literal: Literal,
    written: String,
}

impl LarkDraft {
    pub(crate) fn read(
        text: &str,
        context: &mut Context<'_>,
        find_import: FindImport<'_>,
    ) -> Result<Self, ReadError> {
        let arena = Bump::new();
        let mut files = Files::new(text, &arena, context);
        let module = load::load_with(&mut files, context, find_import)?;
        let expanded = rules::expand_for_draft(&module, &files, context)?;
        let describe = |Lexical { terminal, name, literal, place }| LarkTerminal {
            terminal,
            name,
            literal,
            written: files.written(place),
        };
        Ok(LarkDraft {
            builder: expanded.builder,
            terminals: expanded.lexicals.into_iter().map(describe).collect(),
            keeping_tokens: expanded.keeping_tokens,
        })
    }

    /// Compiles the patterns, and makes the grammar.
    ///
    /// # Errors
    ///
    /// Fails if a pattern is faulty or matches the empty string, if the start symbol has no rules,
    /// or at a limit. An error in a pattern points into a list of the terminals' names.
    pub fn build(mut self, limits: &Limits) -> Result<Grammar, ReadError> {
        // A pattern may have been changed since it was written, so no file has its place.
        let mut names = String::new();
        let mut lexicals = Vec::new();
        for LarkTerminal { terminal, name, literal, .. } in self.terminals {
            let place = Place { file: 0, start: names.len(), end: names.len() + name.len() };
            names.extend([&name, "\n"]);
            lexicals.push(Lexical { terminal, name, literal, place });
        }
        let arena = Bump::new();
        let files = Files::new(&names, &arena, &Context::new(None, limits));
        match terminals::install(&lexicals, &mut self.builder, &files).into_iter().next() {
            Some((_, error)) => Err(error),
            None => self.builder.build().map_err(|it| ReadError::new(None, None, it.to_string())),
        }
    }
}

impl LarkTerminal {
    /// Its id in the draft's builder, which has its name and priority.
    pub fn terminal(&self) -> Terminal {
        self.terminal
    }

    /// The string that it matches, or its regular expression.
    pub fn pattern(&self) -> &str {
        &self.literal.value
    }

    /// Whether the pattern is a regular expression.
    pub fn is_regex(&self) -> bool {
        self.literal.is_regex
    }

    /// The letters of its flags, sorted.
    pub fn flags(&self) -> &str {
        &self.literal.flags
    }

    /// How the grammar writes it: its name, or the literal with its quotes.
    pub fn written(&self) -> &str {
        &self.written
    }

    /// Replaces the pattern.
    pub fn set_pattern(&mut self, pattern: &str, is_regex: bool) {
        // The length decides ties between terminals, and for a built-in one it is not its own.
        if self.literal.value != pattern {
            self.literal.value = pattern.to_owned();
            self.literal.length = pattern.chars().count();
        }
        self.literal.is_regex = is_regex;
    }

    /// Replaces the flags. Letters that mean nothing for this kind of pattern are left out.
    pub fn set_flags(&mut self, letters: &str) {
        let known = if self.is_regex() { "ilmsux" } else { "i" };
        self.literal.flags = known.chars().filter(|&flag| letters.contains(flag)).collect();
    }
}
