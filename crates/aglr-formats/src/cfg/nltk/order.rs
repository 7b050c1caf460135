//! The order lines of an ID/LP grammar, such as `V < NP, PP`.

use super::Parser;
use crate::ReadError;
use crate::cfg::idlp::Mention;

impl Parser<'_, '_> {
    /// Reads `A < B`, or a chain such as `A < B, C < D`.
    pub(super) fn order_line(&mut self) -> Result<(), ReadError> {
        // A `|` on the next line must not continue the rule above this one.
        self.lhs = None;
        let mut chain = vec![self.order_group()?];
        while self.scanner.cursor.eat("<") || self.scanner.cursor.eat("≺") {
            chain.push(self.order_group()?);
        }
        self.unordered.get_or_insert_default().chains.push(chain);
        self.end_of_line()
    }

    /// Reads symbols with commas between them.
    fn order_group(&mut self) -> Result<Vec<Mention>, ReadError> {
        let mut group = Vec::new();
        while group.is_empty() || self.scanner.cursor.eat(",") {
            let is_quoted = matches!(self.scanner.peek(), b'\'' | b'"');
            let start = self.scanner.cursor.at;
            let symbol = if is_quoted {
                self.word()?
            } else {
                self.scanner.name_in_order().map(|name| self.named(name).into())
            };
            let source = self.scanner.cursor.source;
            let symbol = symbol.ok_or_else(|| source.expected(start, "a symbol"))?;
            group.push(Mention { symbol, span: start..self.scanner.cursor.at });
            self.tally.add(1, &self.scanner.cursor)?;
            self.scanner.peek();
        }
        Ok(group)
    }
}
