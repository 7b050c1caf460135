//! The terminals of a grammar whose blocks are marked by indentation.

use aglr_grammar::{Grammar, Pattern, Terminal};

/// The terminals that have to do with indentation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Indentation {
    /// It matches a line end together with the next line's indentation.
    pub newline: Terminal,
    /// It opens a block.
    pub indent: Terminal,
    /// It closes a block.
    pub dedent: Terminal,
    /// Opening brackets. Between brackets, newlines are dropped.
    pub open: Vec<Terminal>,
    /// Closing brackets.
    pub close: Vec<Terminal>,
    /// The number of spaces that a tab counts for.
    pub tab_width: usize,
}

impl Indentation {
    /// Indentation as in Python: the brackets are `()`, `[]` and `{}`, and a tab is 8 spaces.
    pub fn new(grammar: &Grammar, newline: Terminal, indent: Terminal, dedent: Terminal) -> Self {
        let literals = |texts: [&str; 3]| {
            let listed = |&terminal: &Terminal| {
                let pattern = &grammar.terminal_info(terminal).pattern;
                matches!(pattern, Some(Pattern::Literal(text)) if texts.contains(&text.as_str()))
            };
            grammar.terminals().filter(listed).collect()
        };
        let open = literals(["(", "[", "{"]);
        let close = literals([")", "]", "}"]);
        Indentation { newline, indent, dedent, open, close, tab_width: 8 }
    }

    /// Finds the terminals by their usual names, with or without a leading underscore: `NEWLINE`,
    /// `NL` or `EOL`, and `INDENT` and `DEDENT`, which must have no pattern.
    pub fn detect(grammar: &Grammar) -> Option<Self> {
        let find = |name: &str, has_pattern: bool| {
            let named = [grammar.terminal(&format!("_{name}")), grammar.terminal(name)];
            let fits = |&t: &Terminal| grammar.terminal_info(t).pattern.is_some() == has_pattern;
            named.into_iter().flatten().find(fits)
        };
        let newline = ["NEWLINE", "NL", "EOL"].iter().find_map(|name| find(name, true))?;
        Some(Self::new(grammar, newline, find("INDENT", false)?, find("DEDENT", false)?))
    }
}
