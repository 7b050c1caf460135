//! Errors that guess what the author meant.

use super::Parser;
use crate::ReadError;
use crate::cfg::weight::FEATURES_HINT;
use crate::source::Cursor;

impl Parser<'_, '_> {
    #[cold]
    pub(super) fn not_a_rule(&self, start: usize) -> ReadError {
        let error = self.scanner.cursor.source.expected(start, "a rule");
        match self.scanner.cursor.rest().as_bytes().first() {
            Some(b'\'' | b'"') if self.lhs.is_some() => error.with_hint(CONTINUATION),
            Some(b'\'' | b'"') => error.with_hint("a rule's left side is a name, without quotes"),
            Some(b'<') => error.with_hint("write names without angle brackets: `S -> NP VP`"),
            Some(b';') => error.with_hint("comments start with `#`"),
            _ => error,
        }
    }

    #[cold]
    pub(super) fn no_arrow(&self, start: usize) -> ReadError {
        let Cursor { source, at } = self.scanner.cursor;
        let rest = &source.text[at..crate::source::line_end(source.text, at)];
        let arrows = ["::=", ":=", "-->", "==>", "=>", "⟶", "⇒", "–>", "—>", "- >"];
        if let Some(arrow) = arrows.iter().find(|&arrow| rest.starts_with(arrow)) {
            let error =
                source.error(at..at + arrow.len(), format!("expected `->`, found `{arrow}`"));
            return error.with_hint("write the arrow as `->`");
        }
        let error = source.expected(at, "`->`");
        match rest.as_bytes().first() {
            _ if source.text[start..].starts_with("//") => {
                error.with_hint("comments start with `#`")
            }
            Some(b'[') => error.with_hint(FEATURES_HINT),
            Some(b'<') => error.with_hint("`A < B` belongs in an ID/LP grammar: use --format idlp"),
            Some(b'=' | b':') => error,
            _ if rest.contains("->") => error.with_hint(NAMES),
            _ if self.lhs.is_some() => error.with_hint(CONTINUATION),
            _ => error,
        }
    }

    #[cold]
    pub(super) fn not_a_symbol(&self) -> ReadError {
        let Cursor { source, at } = self.scanner.cursor;
        let error = source.expected(at, "a name or a word in quotes");
        match source.text.as_bytes()[at] {
            _ if self.scanner.cursor.rest().starts_with("->") => {
                error.with_hint("each rule needs a line of its own")
            }
            b'(' | b'{' | b'*' | b'+' | b'?' => error.with_hint(
                "a word needs quotes; for an optional or repeated part, write a rule: `As -> As A |`",
            ),
            0x80.. => error,
            _ if source.text[..at].ends_with(char::is_alphanumeric) => error.with_hint(NAMES),
            _ => error.with_hint("if this is a word, put it in quotes"),
        }
    }
}

const CONTINUATION: &str = "to continue a rule, start the line with `|` or end the last with `\\`";
const NAMES: &str = "a name is made of letters, digits and `_ / ^ < > -`, without spaces";
