//! What has been typed so far, and what the grammar makes of it.

use aglr::{Error, InputKind, Parser, Prediction};
use aglr_grammar::Pattern;

/// The beginning of a sentence, as the pieces that can be taken back one by one.
#[derive(Clone)]
pub(super) struct Prefix {
    parser: Parser,
    pieces: Vec<String>,
}

impl Prefix {
    pub(super) fn new(parser: Parser) -> Self {
        Prefix { parser, pieces: Vec::new() }
    }

    pub(super) fn parser(&self) -> &Parser {
        &self.parser
    }

    pub(super) fn text(&self) -> String {
        self.pieces.join(if self.kind() == InputKind::Chars { "" } else { " " })
    }

    /// The pieces of a line: its words, or all of it if white space is the grammar's business.
    pub(super) fn split<'l>(&self, line: &'l str) -> Vec<&'l str> {
        match self.kind() {
            InputKind::Words => line.split_whitespace().collect(),
            _ => Vec::from_iter((!line.is_empty()).then_some(line)),
        }
    }

    /// Adds a piece, unless no sentence goes on with it.
    pub(super) fn push(&mut self, piece: &str) -> Result<(), Error> {
        self.pieces.push(piece.to_owned());
        self.predict().map(drop).inspect_err(|_| _ = self.pieces.pop())
    }

    pub(super) fn undo(&mut self) -> Option<String> {
        self.pieces.pop()
    }

    pub(super) fn clear(&mut self) {
        self.pieces.clear();
    }

    pub(super) fn predict(&self) -> Result<Prediction, Error> {
        self.parser.predict(self.text())
    }

    /// What could be typed after `line`, a part of a line that has not been entered yet.
    pub(super) fn completions(&self, line: &str) -> Vec<String> {
        let mut longer = self.clone();
        longer.pieces.extend(self.split(line).into_iter().map(String::from));
        let next =
            longer.predict().map(|prediction| prediction.next().to_vec()).unwrap_or_default();
        next.into_iter().filter_map(|name| self.spelling(name)).collect()
    }

    /// The one way to type a terminal, if there is just one.
    fn spelling(&self, name: String) -> Option<String> {
        let grammar = self.parser.grammar();
        match grammar.terminal_info(grammar.terminal(&name)?).pattern.as_ref() {
            _ if self.kind() == InputKind::Words => Some(name),
            Some(Pattern::Literal(text) | Pattern::CaselessLiteral(text)) => Some(text.clone()),
            _ => None,
        }
    }

    fn kind(&self) -> InputKind {
        self.parser.grammar().input_kind()
    }
}
