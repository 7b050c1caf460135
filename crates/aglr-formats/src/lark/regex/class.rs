//! The parts of a regular expression that match one character.

use super::parser::Parser;
use super::piece::{NOTHING, Piece};
use crate::ReadError;
use crate::lark::literal::hex_escape;

/// What a class is made of.
enum Member {
    Code(u32),
    /// A class, in syntax that is valid both inside and outside brackets.
    Set(String),
}

impl Parser<'_> {
    /// What matches one code point.
    pub(super) fn character(&self, code: u32) -> Piece {
        match char::from_u32(code) {
            Some(c) if c.is_alphabetic() && self.folds_only_ascii() => {
                self.cased(Piece::atom(format!("[{}]", self.range(code, code)), 1), false)
            }
            Some(c) if c.is_alphabetic() => self.cased(Piece::atom(c, 1), self.flags.caseless),
            Some(c) => Piece::atom(spell(c), 1),
            None => Piece::atom(NOTHING, 1),
        }
    }

    /// What follows a backslash outside a class, and matches one character.
    pub(super) fn escaped_character(&mut self) -> Result<Piece, ReadError> {
        Ok(match self.escaped_member()? {
            Member::Set(set) => self.cased(Piece::atom(set, 1), false),
            Member::Code(code) => self.character(code),
        })
    }

    /// The rest of a class, after its opening bracket.
    pub(super) fn class(&mut self) -> Result<Piece, ReadError> {
        let mut text = String::from(if self.eat("^") { "[^" } else { "[" });
        loop {
            let first = self.member()?;
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            let last = if is_range { Some(self.member()?) } else { None };
            text += &match (first, last) {
                (Member::Set(set), None) => set,
                (Member::Code(code), None) => self.range(code, code),
                (Member::Code(low), Some(Member::Code(high))) if low <= high => {
                    self.range(low, high)
                }
                _ => return Err(self.error("a range must go up from one character to another")),
            };
            if self.eat("]") {
                let caseless = self.flags.caseless && !self.folds_only_ascii();
                return Ok(self.cased(Piece::atom(text + "]", 1), caseless));
            }
        }
    }

    /// With the flags `a` and `i`, Python ignores the case of ASCII letters only. `fancy-regex` has
    /// no such mode, so both cases are written out.
    fn folds_only_ascii(&self) -> bool {
        self.flags.ascii && self.flags.caseless
    }

    /// A range as a member of a class.
    fn range(&self, low: u32, high: u32) -> String {
        let mut text = spell_range(low, high);
        if self.folds_only_ascii() {
            let letters =
                ('A'..='Z').chain('a'..='z').filter(|&c| (low..=high).contains(&c.into()));
            text.extend(letters.flat_map(|c| [c.to_ascii_lowercase(), c.to_ascii_uppercase()]));
        }
        text
    }

    /// What follows a backslash.
    fn escaped_member(&mut self) -> Result<Member, ReadError> {
        let c = self.next_if(|_| true).ok_or_else(|| self.error("it ends in a backslash"))?;
        Ok(Member::Code(match c {
            'a' => 0x07,
            'b' => 0x08,
            't' => 0x09,
            'n' => 0x0A,
            'v' => 0x0B,
            'f' => 0x0C,
            'r' => 0x0D,
            'x' | 'u' | 'U' => {
                let (code, rest) = hex_escape(c, self.rest).map_err(|why| self.error(why))?;
                self.rest = rest;
                code
            }
            '0'..='7' => {
                let more = std::iter::from_fn(|| self.next_if(|c| c.is_digit(8))).take(2);
                [c].into_iter().chain(more).fold(0, |code, c| code * 8 + (c as u32 - '0' as u32))
            }
            'd' | 'D' | 's' | 'S' | 'w' | 'W' => return Ok(self.category(c)),
            'p' | 'P' => return self.property(c),
            _ if c.is_ascii_alphanumeric() => {
                return Err(self.error(format!("the escape `\\{c}` is not supported")));
            }
            _ => c.into(),
        }))
    }

    fn member(&mut self) -> Result<Member, ReadError> {
        match self.next_if(|_| true) {
            Some('\\') => self.escaped_member(),
            Some(c) => Ok(Member::Code(c.into())),
            None => Err(self.error("a `[` is never closed")),
        }
    }

    fn category(&self, letter: char) -> Member {
        let members = match (letter.to_ascii_lowercase(), self.flags.ascii) {
            ('d', true) => "0-9",
            ('d', false) => r"\d",
            ('s', true) => r"\t-\r ",
            ('s', false) => r"\s\x1C-\x1F",
            (_, true) => "0-9A-Za-z_",
            (_, false) => r"\p{L}\p{N}_",
        };
        Member::Set(format!("[{}{members}]", if letter.is_uppercase() { "^" } else { "" }))
    }

    /// A Unicode property, which Lark offers through the `regex` module.
    fn property(&mut self, letter: char) -> Result<Member, ReadError> {
        let name = match self.next_if(|_| true) {
            Some('{') => self.until('}')?.to_owned(),
            short => short.into_iter().collect(),
        };
        let set = format!("\\{letter}{{{name}}}");
        match regex_syntax::parse(&set) {
            Ok(_) => Ok(Member::Set(set)),
            Err(_) => Err(self.error(format!("`{set}` is no known Unicode property"))),
        }
    }
}

fn spell_range(low: u32, high: u32) -> String {
    // An end among the surrogates moves inwards, to the nearest character.
    let low = char::from_u32(low).unwrap_or('\u{E000}');
    let high = char::from_u32(high).unwrap_or('\u{D7FF}');
    match low.cmp(&high) {
        std::cmp::Ordering::Less => format!("{}-{}", spell(low), spell(high)),
        std::cmp::Ordering::Equal => spell(low),
        std::cmp::Ordering::Greater => NOTHING.to_owned(),
    }
}

fn spell(c: char) -> String {
    match c {
        '\n' => r"\n".to_owned(),
        _ if c.is_control() => format!("\\x{:02X}", u32::from(c)),
        _ if regex_syntax::is_meta_character(c) => format!("\\{c}"),
        _ => c.to_string(),
    }
}
