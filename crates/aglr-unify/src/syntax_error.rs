//! Why a text is not a feature structure.

use std::ops::Range;

use aglr_grammar::LimitError;

/// Why a text is not a feature structure. It displays as its message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.message)]
pub struct SyntaxError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    span: Range<usize>,
    message: String,
    hint: Option<&'static str>,
    limit: Option<LimitError>,
}

impl SyntaxError {
    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.0.span.clone()
    }

    /// What to write instead, where that is known.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint
    }

    /// The limit that was reached, if that is why reading stopped.
    pub fn limit(&self) -> Option<LimitError> {
        self.0.limit
    }

    #[cold]
    pub(crate) fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        SyntaxError(Box::new(Details { span, message: message.into(), hint: None, limit: None }))
    }

    /// The error for something else than `what` at byte `at` of `text`.
    #[cold]
    pub(crate) fn expected(text: &str, at: usize, what: &str) -> Self {
        let next = text[at..].chars().next();
        let found = match next {
            None => "the end of the text".to_owned(),
            Some('\n' | '\r') => "the end of the line".to_owned(),
            Some(c) if c.is_control() || c.is_whitespace() => format!("U+{:04X}", u32::from(c)),
            Some(c) => format!("`{c}`"),
        };
        let span = at..at + next.map_or(0, char::len_utf8);
        let error = SyntaxError::new(span, format!("expected {what}, found {found}"));
        match next {
            Some('‘'..='‟') => {
                error.with_hint("this is a typographic quote; retype it as a straight one")
            }
            _ => error,
        }
    }

    #[cold]
    pub(crate) fn at_limit(span: Range<usize>, limit: LimitError) -> Self {
        let mut error = SyntaxError::new(span, limit.to_string());
        error.0.limit = Some(limit);
        error
    }

    pub(crate) fn with_hint(mut self, hint: &'static str) -> Self {
        self.0.hint = Some(hint);
        self
    }
}
