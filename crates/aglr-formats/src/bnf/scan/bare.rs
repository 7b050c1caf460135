//! Cutting up a file whose names are in angle brackets, without judging what its signs mean.
//!
//! Here anything may be a terminal, even a quote or the start of a comment. So those count as such
//! only where they are closed and hold no rule's name: `" <char> "` is three pieces, `"if"` is one.

use bumpalo::Bump;

use super::comment::comment;
use super::literal::{self, Escapes, closing_quote, has_range};
use crate::ReadError;
use crate::bnf::layout::{Layout, angled_name, is_space, line_ahead, single_spaced};
use crate::bnf::production::{Item, Production};
use crate::context::Context;
use crate::ebnf::Place;
use crate::size::Tally;
use crate::source::{Cursor, Source, is_blank, line_end};

/// How far the cutter looks ahead for the end of a string, a class or a comment.
const LOOK_AHEAD: usize = 512;
/// The signs that are a piece by themselves, even against a word.
const SINGLE: &str = "()[]{},;";

#[derive(Clone, Copy)]
pub(in crate::bnf) struct Piece<'a> {
    pub(super) kind: PieceKind<'a>,
    pub(super) place: Place,
}

#[derive(Clone, Copy)]
pub(super) enum PieceKind<'a> {
    /// A name, a class, prose, or text that can only stand for itself.
    Item(Item<'a>),
    /// What stood in quotes.
    Quoted(&'a str),
    Bar,
    /// A word or some signs.
    Bare(&'a str),
}

pub(in crate::bnf) type Pieces<'a> = Production<'a, Vec<Piece<'a>>>;

pub(in crate::bnf) fn cut<'a>(
    source: Source<'a>,
    layout: &Layout<'a>,
    arena: &'a Bump,
    context: &Context<'_>,
) -> Result<Vec<Pieces<'a>>, ReadError> {
    let mut cutter = Cutter {
        cursor: Cursor::new(source),
        layout,
        arena,
        pieces: Vec::new(),
        has_quotes: false,
    };
    let mut tally = Tally::for_trees(context.budget.clone());
    let mut productions: Vec<Pieces<'a>> = Vec::new();
    let mut is_first = true;
    loop {
        let gap = cutter.cursor.take(is_blank);
        let line_ends = gap.matches('\n').count().max(gap.matches('\r').count());
        is_first |= line_ends > 0;
        let start = cutter.cursor.at;
        let is_terminated = layout.terminator == Some(';')
            && matches!(cutter.pieces.last(), Some(Piece { kind: PieceKind::Bare(";"), .. }));
        let head = layout.head(start).filter(|_| is_first || is_terminated);
        if head.is_some() || cutter.cursor.rest().is_empty() {
            if let Some(last) = productions.last_mut() {
                last.body = cutter.finish_rule();
            }
            let Some(head) = head else { return Ok(productions) };
            let name = arena.alloc_str(&single_spaced(head.name));
            let place = Place::new(head.name_span);
            productions.push(Production { name, place, is_lexical: false, body: Vec::new() });
            cutter.cursor.at = head.end;
            tally.add(1, &cutter.cursor)?;
            is_first = false;
        } else if !cutter.skip_comment(is_first, !gap.is_empty()) {
            // A heading must not become terminals of the rule before it.
            let is_apart = line_ends > 1 && gap.ends_with(['\n', '\r']) && !cutter.awaits_more();
            if productions.is_empty() || is_apart && !cutter.cursor.rest().starts_with('|') {
                let hint = "a rule is written `<name> ::= …`, and other text goes after a `#`";
                return Err(cutter.cursor.expected("a rule").with_hint(hint));
            }
            let kind = cutter.piece()?;
            cutter.pieces.push(Piece { kind, place: Place::new(start..cutter.cursor.at) });
            // A terminal becomes a symbol for each of its characters.
            let is_name = matches!(kind, PieceKind::Item(Item::Name(_)));
            tally.add(if is_name { 1 } else { cutter.cursor.at - start }, &cutter.cursor)?;
            is_first = false;
        }
    }
}

struct Cutter<'c, 'a> {
    cursor: Cursor<'a>,
    layout: &'c Layout<'a>,
    arena: &'a Bump,
    /// The pieces of the current rule.
    pieces: Vec<Piece<'a>>,
    /// Whether a string has been met.
    has_quotes: bool,
}

impl<'a> Cutter<'_, 'a> {
    fn finish_rule(&mut self) -> Vec<Piece<'a>> {
        let mut pieces = std::mem::take(&mut self.pieces);
        // SQL has `<vertical bar> ::= |`.
        if let [only @ Piece { kind: PieceKind::Bar, .. }] = &mut pieces[..] {
            only.kind = PieceKind::Item(Item::Text("|"));
        }
        pieces
    }

    fn awaits_more(&self) -> bool {
        self.pieces.last().is_none_or(|last| matches!(last.kind, PieceKind::Bar))
    }

    /// Moves past a comment, if one is next.
    fn skip_comment(&mut self, is_first: bool, is_apart: bool) -> bool {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let line = line_ahead(rest, LOOK_AHEAD);
        if line.starts_with("!! ") || line == "!!" {
            self.cursor.skip_line();
            // SQL has `<space> ::= !! See the Syntax Rules.`
            if self.pieces.is_empty() {
                let place = Place::new(start..self.cursor.at);
                let prose = Item::Prose(self.cursor.source.text[place.span()].trim_end());
                self.pieces.push(Piece { kind: PieceKind::Item(prose), place });
            }
            return true;
        }
        let is_at_margin = start == 0 || self.cursor.source.text[..start].ends_with(['\n', '\r']);
        // After quoted terminals, bare words behind a `;` are a remark and not more terminals.
        let is_remark = || {
            let is_bare_word = |piece: &Piece<'_>| matches!(piece.kind, PieceKind::Bare(text) if text.contains(char::is_alphanumeric));
            self.has_quotes
                && is_apart
                && line.contains(char::is_alphabetic)
                && !line.contains(['<', '|', '"'])
                && !self.pieces.iter().rev().take(16).any(is_bare_word)
        };
        let length =
            if line.starts_with(';') && line.trim_end() != ";" && (is_at_margin || is_remark()) {
                Some(line_end(rest, 0))
            } else if is_at_margin || is_first && !self.awaits_more() {
                comment(rest, true).and_then(Result::ok)
            } else {
                let is_words = |&length: &usize| {
                    let text = &line[..length];
                    text.contains(char::is_alphabetic) && !text.contains(['<', '|']) && {
                        // `#include` and `#t` are terminals, but `# see above` is not.
                        !text.starts_with('#') || text.starts_with("# ")
                    }
                };
                comment(line, false).and_then(Result::ok).filter(is_words).filter(|_| is_apart)
            };
        self.cursor.at += length.unwrap_or(0);
        length.is_some()
    }

    fn piece(&mut self) -> Result<PieceKind<'a>, ReadError> {
        let line = line_ahead(self.cursor.rest(), LOOK_AHEAD);
        let text = |text| PieceKind::Item(Item::Text(text));
        let (length, kind) = if let Some(sign) = self.sign_before_remark(line) {
            (sign.len(), text(sign))
        } else if let Some(name) = angled_name(line) {
            let item = Item::Name(self.arena.alloc_str(&single_spaced(name)));
            (name.len() + "<>".len(), PieceKind::Item(item))
        } else if let Some(quoted) = self.string(line) {
            self.has_quotes = true;
            return Ok(PieceKind::Quoted(quoted));
        } else if self.is_class(line) {
            let class = literal::class(&mut self.cursor, Escapes::Short)?;
            return Ok(PieceKind::Item(Item::Class(self.arena.alloc_slice_copy(&class.ranges))));
        } else if line.starts_with("||") {
            (2, text("||"))
        } else if line.starts_with("\\|") {
            (2, text("|"))
        } else if line.starts_with('|') {
            (1, PieceKind::Bar)
        } else {
            let bare = bare(line);
            (bare.len(), PieceKind::Bare(bare))
        };
        self.cursor.at += length;
        Ok(kind)
    }

    /// The sign in a body such as `[ !! U+005B`, where the remark shows that it is a terminal.
    fn sign_before_remark(&self, line: &'a str) -> Option<&'a str> {
        let (sign, remark) = line.split_once(is_space).filter(|_| self.pieces.is_empty())?;
        (remark.trim_start().starts_with("!!") && angled_name(sign).is_none()).then_some(sign)
    }

    /// Reads a string, if the line starts with one.
    fn string(&mut self, line: &str) -> Option<&'a str> {
        let close = closing_quote(line.chars().next().filter(|&open| open != '`')?)?;
        // The search for the closing quote stays within the line ahead.
        let source = Source { text: line, path: None };
        let read = |escapes| {
            let mut cursor = Cursor::new(source);
            let text = literal::string(&mut cursor, escapes).ok()?;
            let written = &line[..cursor.at];
            let mut names =
                written.match_indices('<').filter_map(|(at, _)| angled_name(&written[at..]));
            let is_string =
                !written.contains(" | ") && !names.any(|name| self.layout.defines(name));
            is_string.then_some((cursor.at, text))
        };
        line[line.chars().next()?.len_utf8()..].find(close)?;
        let (length, text) = read(Escapes::Short).or_else(|| read(Escapes::None))?;
        self.cursor.at += length;
        Some(self.arena.alloc_str(&text))
    }

    /// Whether the line starts with something like `[a-z]` or `[^"]`.
    fn is_class(&self, line: &str) -> bool {
        let Some((inside, _)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) else {
            return false;
        };
        let is_negated = inside.len() > 1 && inside.starts_with('^');
        let has_name =
            inside.match_indices('<').any(|(at, _)| angled_name(&inside[at..]).is_some());
        !has_name && (is_negated || has_range(inside) && !inside.contains(['"', '\'', ' ']))
    }
}

/// The word or the signs that start a line.
fn bare(line: &str) -> &str {
    if line.starts_with(|c| SINGLE.contains(c)) {
        return &line[..1];
    }
    let ends = |&(at, c): &(usize, char)| {
        let starts_string = c == '"' && line[at + 1..].contains('"');
        is_blank(c)
            || c == '|'
            || SINGLE.contains(c)
            || starts_string
            || angled_name(&line[at..]).is_some()
    };
    &line[..line.char_indices().skip(1).find(ends).map_or(line.len(), |(at, _)| at)]
}
