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

    /// Finds the terminals, if the grammar plainly expects an indenter to make its blocks.
    ///
    /// The two that open and close a block have names that end in `INDENT` and `DEDENT`. They have no
    /// pattern, or a dummy one that says what they are, as `"<INDENT>"` does. The newline is named
    /// `NEWLINE`, `NL` or `EOL`, with or without a leading underscore, or else is known by what it
    /// matches.
    pub fn detect(grammar: &Grammar) -> Option<Self> {
        let found = Self::by_name(grammar)?;
        let has_pattern = |terminal| grammar.terminal_info(terminal).pattern.is_some();
        let is_dummy = |terminal| match &grammar.terminal_info(terminal).pattern {
            Some(
                Pattern::Literal(text) | Pattern::CaselessLiteral(text) | Pattern::Regex(text),
            ) => text.to_ascii_uppercase().contains("DENT"),
            other => other.is_none(),
        };
        // If the newline leaves blanks alone, the input may really hold the marks that a
        // preprocessor put there.
        let is_made =
            |terminal| is_dummy(terminal) && (!has_pattern(terminal) || found.can_measure(grammar));
        (is_made(found.indent) && is_made(found.dedent)).then_some(found)
    }

    /// Finds the terminals of a grammar that is known to need an indenter. They may have any pattern,
    /// or if they are the only two without one, any names.
    pub fn assume(grammar: &Grammar) -> Option<Self> {
        Self::by_name(grammar).or_else(|| {
            // A block is opened before it is closed.
            let used = grammar.rules().flat_map(|rule| rule.rhs()).filter_map(|it| it.terminal());
            let mut declared = used.filter(|&it| grammar.terminal_info(it).pattern.is_none());
            let indent = declared.next()?;
            let dedent = declared.find(|&other| other != indent)?;
            let is_third = |other| other != indent && other != dedent;
            if declared.any(is_third) {
                return None;
            }
            Some(Self::new(grammar, newline(grammar, indent)?, indent, dedent))
        })
    }

    /// Whether the newline can match the indentation of the next line. If not, no block ever opens.
    pub fn can_measure(&self, grammar: &Grammar) -> bool {
        takes_margin(grammar, self.newline)
    }

    fn by_name(grammar: &Grammar) -> Option<Self> {
        let find = |endings: &[&str]| {
            let is_so_named = |&terminal: &Terminal| {
                let last_word = grammar.name(terminal).rsplit('_').next().unwrap_or_default();
                endings.contains(&last_word)
            };
            // `_INDENT` goes before `OTHER_INDENT`, and a declared terminal before a defined one.
            let rank = |&it: &Terminal| {
                (grammar.terminal_info(it).pattern.is_some(), grammar.name(it).len())
            };
            grammar.terminals().filter(is_so_named).min_by_key(rank)
        };
        let indent = find(&["INDENT"])?;
        let dedent = find(&["DEDENT", "UNINDENT", "UNDENT", "OUTDENT", "DEINDENT"])?;
        Some(Self::new(grammar, newline(grammar, indent)?, indent, dedent))
    }
}

/// The terminal that ends a line before `indent` opens a block.
fn newline(grammar: &Grammar, indent: Terminal) -> Option<Terminal> {
    let usual_names = ["_NEWLINE", "NEWLINE", "_NL", "NL", "_EOL", "EOL"];
    let named = usual_names.into_iter().filter_map(|name| grammar.terminal(name));
    let pairs = grammar.rules().flat_map(|rule| rule.rhs().windows(2));
    let before_indent =
        pairs.filter(|pair| pair[1] == indent.into()).filter_map(|it| it[0].terminal());
    let mut candidates: Vec<_> = named.chain(before_indent).collect();
    candidates.dedup();
    candidates.retain(|&terminal| grammar.terminal_info(terminal).pattern.is_some());
    // A pattern for free text may match a line end too, but it also matches letters.
    let is_blank = |&terminal: &Terminal| {
        !grammar.terminal_info(terminal).ignored && !matches(grammar, terminal, "x")
    };
    let others = || grammar.terminals().filter(is_blank);
    let mut all = candidates.iter().copied().chain(others());
    all.find(|&terminal| takes_margin(grammar, terminal)).or_else(|| {
        let is_usual = |&terminal: &Terminal| usual_names.contains(&grammar.name(terminal));
        let mut all = candidates.iter().copied().chain(others());
        all.find(|terminal| is_usual(terminal) || matches(grammar, *terminal, "\n"))
    })
}

fn takes_margin(grammar: &Grammar, terminal: Terminal) -> bool {
    ["\n    ", "\n\t", "\r\n    "].iter().any(|text| matches(grammar, terminal, text))
}

/// Whether a terminal's pattern takes all of a text that a letter follows.
fn matches(grammar: &Grammar, terminal: Terminal, text: &str) -> bool {
    match &grammar.terminal_info(terminal).pattern {
        Some(Pattern::Literal(literal)) => literal == text,
        Some(Pattern::Regex(regex)) => {
            let Ok(regex) = fancy_regex::Regex::new(&format!(r"\A(?:{regex})")) else {
                return false;
            };
            matches!(regex.find(&format!("{text}x")), Ok(Some(found)) if found.end() >= text.len())
        }
        _ => false,
    }
}
