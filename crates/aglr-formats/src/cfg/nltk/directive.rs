//! Comments that carry what NLTK's syntax cannot:
//!
//! ```text
//! #aglr: word "as-written" "meant"
//! #aglr: alias "word" "other-spelling"
//! #aglr: symbol NAME inline helper label "text"
//! ```

use super::Parser;
use crate::ReadError;

impl Parser<'_, '_> {
    /// Reads what follows the prefix.
    pub(super) fn comment_directive(&mut self) -> Result<(), ReadError> {
        match self.keyword(&["symbol", "word", "alias"])? {
            "symbol" => return self.attributes(),
            "word" => {
                let written = self.text()?;
                let meant = self.text()?;
                self.meanings.insert(written, meant);
            }
            _ => {
                let word = self.text()?;
                let alias = self.text()?;
                let terminal = self.terminal(&word);
                self.builder.terminal_info(terminal).aliases.push(alias);
            }
        }
        self.end_of_line()
    }

    fn attributes(&mut self) -> Result<(), ReadError> {
        let symbol = self.nonterminal("a name")?;
        while self.scanner.peek() != b'\n' {
            match self.keyword(&["inline", "helper", "label"])? {
                "inline" => self.builder.nonterminal_info(symbol).inline = true,
                "helper" => self.builder.nonterminal_info(symbol).helper = true,
                _ => self.builder.nonterminal_info(symbol).label = Some(self.text()?),
            }
        }
        Ok(())
    }

    fn keyword(&mut self, known: &[&'static str]) -> Result<&'static str, ReadError> {
        self.scanner.peek();
        let start = self.scanner.cursor.at;
        let name = self.scanner.name();
        known.iter().copied().find(|&known| Some(known) == name).ok_or_else(|| {
            let message = format!("expected one of `{}`", known.join("`, `"));
            self.scanner.cursor.error(start, message)
        })
    }

    /// Reads what [`quoted`](crate::cfg::spell::quoted) writes.
    fn text(&mut self) -> Result<String, ReadError> {
        let scanner = &mut self.scanner;
        scanner.peek();
        if !scanner.cursor.eat("\"") {
            return Err(scanner.cursor.expected("`\"`"));
        }
        let mut text = String::new();
        while !scanner.cursor.eat("\"") {
            let rest = scanner.cursor.rest();
            let next = match rest.as_bytes() {
                [b'\\', byte @ (b'"' | b'\\'), ..] => Some((char::from(*byte), 2)),
                [b'\\', b'u', b'{', ..] => rest[3..].split_once('}').and_then(|(digits, _)| {
                    Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 4))
                }),
                [b'\\' | b'\n' | b'\r', ..] => None,
                _ => rest.chars().next().map(|c| (c, c.len_utf8())),
            };
            let (c, length) = next.ok_or_else(|| scanner.cursor.expected("text or `\"`"))?;
            text.push(c);
            scanner.cursor.at += length;
        }
        Ok(text)
    }
}
