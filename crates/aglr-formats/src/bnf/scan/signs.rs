//! Which bare signs of a file in angle brackets are operators, and which are terminals.
//!
//! `<block> ::= { <statements> }` has two terminals, and `<sum> ::= <term> { + <term> }` has a
//! repetition. Nothing in such a rule settles that, but an author is consistent. So each kind of
//! bracket is judged over the whole file, by the uses that would make no sense the other way.

use bumpalo::Bump;

use super::bare::{Piece, PieceKind, Pieces};
use super::literal::is_range;
use crate::Dialect;
use crate::bnf::layout::Layout;
use crate::bnf::production::{Bracket, Item, Production, Reading, Token, TokenKind};
use crate::ebnf::{Place, Repeat};

const AS_TERMINAL: &str = "if these brackets stand for themselves, use --dialect bnf";
const AS_OPERATOR: &str = "if `[ ]` is an option and `{ }` a repetition, use --dialect iso";
const TERMINATOR: &str = "if it stands for itself, use --dialect bnf";
const POSTFIX: &str = "if this sign stands for itself, put it in quotes or use --dialect bnf";

/// Whether the author has quoted all signs that are terminals, so that the others are operators.
pub(in crate::bnf) fn are_all_quoted(productions: &[Pieces<'_>], layout: &Layout<'_>) -> bool {
    let pieces = || productions.iter().flat_map(|production| &production.body);
    let quoted = || {
        pieces().filter_map(|piece| match piece.kind {
            PieceKind::Quoted(text) => Some(text),
            _ => None,
        })
    };
    let quotes_signs = quoted().any(|text| text.contains(|c: char| c.is_ascii_punctuation()));
    let is_like_iso = layout.operator == "=" && layout.terminator.is_some();
    let is_terminal = |piece: &Piece<'_>| match piece.kind {
        PieceKind::Item(Item::Text(_)) => true,
        PieceKind::Bare(";" | ".") => layout.terminator.is_none(),
        PieceKind::Bare(text) => {
            text.contains(|c: char| c.is_ascii_punctuation() && !"()[]{}*+?,.-_#".contains(c))
        }
        _ => false,
    };
    // In `<sum> + <term>`, the sign stands apart, where a postfix operator would not.
    let has_infix = productions.iter().any(|production| {
        production.body.windows(2).any(|pair| {
            let is_apart = pair[0].place.end < pair[1].place.start;
            let is_sign = matches!(pair[1].kind, PieceKind::Bare("+" | "*"));
            is_sign && is_apart && !matches!(pair[0].kind, PieceKind::Bare(")"))
        })
    });
    (quotes_signs || is_like_iso && quoted().next().is_some())
        && !has_infix
        && !pieces().any(is_terminal)
}

/// Gives each piece its meaning. `is_named_ebnf` says that the file's extension promises more than
/// classic BNF.
pub(in crate::bnf) fn judge<'a>(
    mut productions: Vec<Pieces<'a>>,
    layout: &Layout<'_>,
    dialect: Option<Dialect>,
    is_named_ebnf: bool,
    arena: &'a Bump,
) -> Reading<'a, Vec<Token<'a>>> {
    let mut reading = Reading::default();
    // Many statements of a language end in `;`, so it is the rules' own end only if all have it.
    let is_terminated = |production: &Pieces<'_>| {
        let last = production.body.last().map(|piece| piece.kind);
        matches!(last, Some(PieceKind::Bare(sign)) if sign.chars().eq(layout.terminator))
    };
    if productions.iter().all(is_terminated) && dialect != Some(Dialect::Bnf) {
        let is_quoted = |piece: &Piece<'_>| matches!(piece.kind, PieceKind::Quoted(_));
        let has_quotes = productions.iter().any(|it| it.body.iter().any(is_quoted));
        for end in productions.iter_mut().filter_map(|production| production.body.pop()) {
            if !has_quotes {
                reading.assume(end.place, "this sign is taken for the end of the rule", TERMINATOR);
            }
        }
    }
    let pairs: Vec<_> = productions.iter().map(|production| pairs(&production.body)).collect();
    let mut survey = Survey::of(&productions, &pairs);
    if is_named_ebnf {
        survey.operators.extend([Bracket::Option, Bracket::Repetition]);
    }
    let mut judge = Judge { survey, dialect, arena, reading };
    for (production, pairs) in productions.into_iter().zip(pairs) {
        let body = judge.tokens(&production.body, &pairs);
        let Production { name, place, is_lexical, .. } = production;
        judge.reading.productions.push(Production { name, place, is_lexical, body });
    }
    judge.reading
}

/// Two brackets of a rule that may belong together, by their indices among its pieces.
struct Pair {
    open: usize,
    close: usize,
    /// What it does if it is an operator.
    bracket: Bracket,
    /// Whether a `|` stands directly within it. As terminals, its halves would part company.
    has_bar: bool,
    /// Whether a postfix operator follows it.
    has_suffix: bool,
}

/// What the whole file shows about its brackets.
#[derive(Default)]
struct Survey {
    /// Whether `...` repeats something, as in SQL's grammar.
    has_dots: bool,
    /// Whether some braces have a suffix, as in `{<declaration>}*`. Then only those are operators.
    has_suffixed_braces: bool,
    /// The kinds of bracket that are used as operators somewhere.
    operators: Vec<Bracket>,
    /// The kinds of bracket that are terminals in quotes somewhere.
    quoted: Vec<Bracket>,
}

impl Survey {
    fn of(productions: &[Pieces<'_>], pairs: &[Vec<Pair>]) -> Self {
        let mut survey = Survey::default();
        let mut has_lists = false;
        let mut has_bare_words = false;
        let mut has_quotes = false;
        let mut has_likely_operator = false;
        for (production, pairs) in productions.iter().zip(pairs) {
            let pieces = &production.body[..];
            for (index, piece) in pieces.iter().enumerate() {
                match piece.kind {
                    PieceKind::Bare("...") => survey.has_dots |= is_attached(pieces, index),
                    PieceKind::Bare(text) => has_bare_words |= text.contains(char::is_alphanumeric),
                    PieceKind::Quoted(text) => {
                        has_quotes = true;
                        survey
                            .quoted
                            .extend(opened_by(text).filter(|it| !survey.quoted.contains(it)));
                    }
                    PieceKind::Item(Item::Name(name)) if name == production.name => {
                        has_lists |= is_at_edge(pieces, index);
                    }
                    _ => {}
                }
            }
            for pair in pairs {
                let is_braces = pair.bracket == Bracket::Repetition;
                // Brackets around a whole alternative, or against a name, are usually terminals.
                let is_whole =
                    is_edge(pieces, pair.open.wrapping_sub(1)) && is_edge(pieces, pair.close + 1);
                let is_option =
                    pair.bracket == Bracket::Option && !is_whole && !is_subscript(pair, pieces);
                has_likely_operator |= is_braces || is_option;
                survey.has_suffixed_braces |= is_braces && pair.has_suffix;
                if shows_operator(pair, pieces) && !survey.operators.contains(&pair.bracket) {
                    survey.operators.push(pair.bracket);
                }
            }
        }
        // An author who has no repetition writes lists by recursion, and one who quotes words
        // would quote brackets too.
        if has_quotes && !has_bare_words || !has_lists && has_likely_operator {
            survey.operators.extend([Bracket::Option, Bracket::Repetition]);
        }
        survey
    }
}

struct Judge<'a> {
    survey: Survey,
    dialect: Option<Dialect>,
    arena: &'a Bump,
    reading: Reading<'a, Vec<Token<'a>>>,
}

impl<'a> Judge<'a> {
    fn tokens(&mut self, pieces: &[Piece<'a>], pairs: &[Pair]) -> Vec<Token<'a>> {
        let mut tokens = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            let kind = match piece.kind {
                PieceKind::Item(item) => TokenKind::Item(item),
                PieceKind::Quoted(text) => TokenKind::Item(Item::Text(text)),
                PieceKind::Bar => TokenKind::Bar,
                PieceKind::Bare(text) => self.bare(text, pieces, index),
            };
            tokens.push(Token { kind, place: piece.place });
        }
        for pair in pairs {
            if let Some(bracket) = self.meaning(pair, pieces) {
                tokens[pair.open].kind = TokenKind::Open(bracket);
                tokens[pair.close].kind = TokenKind::Close(bracket);
            }
        }
        tokens
    }

    fn is_sql(&self) -> bool {
        self.dialect.map_or(self.survey.has_dots, |dialect| dialect == Dialect::Sql)
    }

    /// What a pair does, or `None` if its brackets are terminals.
    fn meaning(&mut self, pair: &Pair, pieces: &[Piece<'_>]) -> Option<Bracket> {
        let is_plain_to_see =
            pair.has_bar || pair.has_suffix || self.survey.quoted.contains(&pair.bracket);
        let is_operator = match (self.dialect, pair.bracket) {
            (Some(Dialect::Bnf), _) => false,
            (_, Bracket::Group) => is_plain_to_see && !self.is_sql(),
            (_, Bracket::Repetition) if self.is_sql() => return Some(Bracket::Group),
            (Some(_), _) => true,
            _ if is_plain_to_see || self.is_sql() => true,
            _ => {
                let is_operator = self.survey.operators.contains(&pair.bracket)
                    && !self.survey.has_suffixed_braces;
                let place = Place::new(pieces[pair.open].place.start..pieces[pair.close].place.end);
                let (meaning, hint) = match pair.bracket {
                    _ if !is_operator => ("terminals", AS_OPERATOR),
                    Bracket::Option => ("an option", AS_TERMINAL),
                    _ => ("a repetition", AS_TERMINAL),
                };
                self.reading.assume(place, format!("these brackets are taken for {meaning}"), hint);
                is_operator
            }
        };
        is_operator.then_some(pair.bracket)
    }

    fn bare(&mut self, text: &'a str, pieces: &[Piece<'a>], index: usize) -> TokenKind<'a> {
        let is_alone = is_edge(pieces, index.wrapping_sub(1)) && is_edge(pieces, index + 1);
        if let Some(range) = range(text, is_alone) {
            return TokenKind::Item(Item::Class(self.arena.alloc([range])));
        }
        if matches!(text, ".." | "..." | "…") {
            let is_between = |distance: usize| {
                let character = |index: usize| match pieces.get(index)?.kind {
                    PieceKind::Bare(text) | PieceKind::Quoted(text) => Item::Text(text).character(),
                    _ => None,
                };
                let ends = character(index.wrapping_sub(distance)).zip(character(index + distance));
                ends.is_some_and(|(low, high)| is_range(low, high))
            };
            let repeats = text == "..." && self.is_sql() && !is_edge(pieces, index.wrapping_sub(1));
            if repeats || is_between(if is_alone { 2 } else { 1 }) {
                return TokenKind::Dots;
            }
        }
        if let Some(repeat) = suffix(pieces, index).filter(|_| self.dialect != Some(Dialect::Bnf)) {
            if self.dialect.is_none()
                && matches!(pieces[index - 1].kind, PieceKind::Item(Item::Name(_)))
            {
                let message = format!("this `{text}` is taken for an operator");
                self.reading.assume(pieces[index].place, message, POSTFIX);
            }
            return TokenKind::Postfix(repeat);
        }
        TokenKind::Item(Item::Word(text))
    }
}

/// The brackets of a rule that match and enclose something.
fn pairs(pieces: &[Piece<'_>]) -> Vec<Pair> {
    let mut pairs = Vec::new();
    let mut open: Vec<Pair> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let PieceKind::Bare(text) = piece.kind else {
            if let (PieceKind::Bar, Some(innermost)) = (piece.kind, open.last_mut()) {
                innermost.has_bar = true;
            }
            continue;
        };
        // In a list of signs, `( | ) | [`, each is an alternative by itself.
        if let Some(bracket) = opened_by(text).filter(|_| !is_edge(pieces, index + 1)) {
            open.push(Pair {
                open: index,
                close: index,
                bracket,
                has_bar: false,
                has_suffix: false,
            });
        } else if let Some(bracket) =
            closed_by(text).filter(|_| !is_edge(pieces, index.wrapping_sub(1)))
            && let Some(pair) = open.pop_if(|innermost| innermost.bracket == bracket)
            && pair.open + 1 < index
        {
            let has_suffix = suffix(pieces, index + 1).is_some();
            pairs.push(Pair { close: index, has_suffix, ..pair });
        }
    }
    pairs
}

/// Whether a pair is used in a way that is usual for an operator and strange for terminals.
fn shows_operator(pair: &Pair, pieces: &[Piece<'_>]) -> bool {
    let name = |index: usize| match pieces.get(index)?.kind {
        PieceKind::Item(Item::Name(name)) => Some(name),
        _ => None,
    };
    let before = pair.open.wrapping_sub(1);
    // `{ , <item> }` and `[ else <statement> ]` start with a terminal and go on.
    let starts_with_terminal = match pieces[pair.open + 1].kind {
        PieceKind::Bare(text) => opened_by(text).is_none(),
        PieceKind::Quoted(_) => true,
        _ => false,
    };
    let goes_on = !is_edge(pieces, before) || !is_edge(pieces, pair.close + 1);
    // `<digit> { <digit> }` repeats what it follows.
    let repeats = pair.bracket == Bracket::Repetition
        && name(before).is_some_and(|item| name(pair.close - 1) == Some(item));
    // `[ <sign> ] <number>` leads an alternative, where a subscript cannot.
    let leads = pair.bracket == Bracket::Option
        && is_edge(pieces, before)
        && name(pair.close + 1).is_some();
    let has_name = (pair.open..pair.close).take(64).any(|index| name(index).is_some());
    let is_index = is_subscript(pair, pieces) && !has_name;
    pair.has_bar || starts_with_terminal && goes_on && !is_index || repeats || leads
}

/// Whether a pair stands right against what comes before it, as in `x[0]`.
fn is_subscript(pair: &Pair, pieces: &[Piece<'_>]) -> bool {
    pieces[..pair.open].last().is_some_and(|before| {
        before.place.end == pieces[pair.open].place.start && !matches!(before.kind, PieceKind::Bar)
    })
}

/// The operator at an index, if it is a `*`, `+` or `?` against what it follows, with nothing
/// against it on the right.
fn suffix(pieces: &[Piece<'_>], index: usize) -> Option<Repeat> {
    let repeat = match pieces.get(index)?.kind {
        PieceKind::Bare("*") => Repeat::STAR,
        PieceKind::Bare("+") => Repeat::PLUS,
        PieceKind::Bare("?") => Repeat::OPTIONAL,
        _ => return None,
    };
    let is_free = pieces.get(index + 1).is_none_or(|next| {
        let ends = match next.kind {
            PieceKind::Bare(text) => closed_by(text).is_some(),
            kind => matches!(kind, PieceKind::Bar),
        };
        ends || next.place.start > pieces[index].place.end
    });
    (is_attached(pieces, index) && is_free).then_some(repeat)
}

/// Whether a piece stands right against a name, a string, a class or a closing bracket.
fn is_attached(pieces: &[Piece<'_>], index: usize) -> bool {
    pieces[..index].last().is_some_and(|before| {
        before.place.end == pieces[index].place.start
            && match before.kind {
                PieceKind::Bare(text) => closed_by(text).is_some(),
                kind => !matches!(kind, PieceKind::Bar),
            }
    })
}

/// Whether an index is outside the rule or at a `|`.
fn is_edge(pieces: &[Piece<'_>], index: usize) -> bool {
    pieces.get(index).is_none_or(|piece| matches!(piece.kind, PieceKind::Bar))
}

/// Whether a piece is the first or the last of its alternative.
fn is_at_edge(pieces: &[Piece<'_>], index: usize) -> bool {
    is_edge(pieces, index.wrapping_sub(1)) || is_edge(pieces, index + 1)
}

/// The range that `a..z` stands for, or as a whole alternative, `a-z`.
fn range(text: &str, is_alone: bool) -> Option<(u32, u32)> {
    let [low, sign @ .., high] = text.as_bytes() else { return None };
    let is_dotted = matches!(sign, b".." | b"...") || sign == "…".as_bytes();
    let is_usual = is_alone && ["a-z", "A-Z", "a-f", "A-F", "0-9", "1-9", "0-7"].contains(&text);
    (is_usual || is_dotted && is_range((*low).into(), (*high).into()))
        .then_some(((*low).into(), (*high).into()))
}

fn opened_by(text: &str) -> Option<Bracket> {
    match text {
        "(" => Some(Bracket::Group),
        "[" => Some(Bracket::Option),
        "{" => Some(Bracket::Repetition),
        _ => None,
    }
}

fn closed_by(text: &str) -> Option<Bracket> {
    match text {
        ")" => Some(Bracket::Group),
        "]" => Some(Bracket::Option),
        "}" => Some(Bracket::Repetition),
        _ => None,
    }
}
