//! What a grammar says about its symbols and rules, beyond the rules themselves.

/// What one input is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputKind {
    /// Words with white space between them. A word is the name or an alias of a terminal.
    #[default]
    Words,
    /// Text, which a lexer cuts into tokens by the terminals' patterns.
    Text,
    /// Text, one token for each character. Every terminal has a [`Pattern::Chars`].
    Chars,
}

/// The text that a terminal matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// This text.
    Literal(String),
    /// This text, in upper or lower case.
    CaselessLiteral(String),
    /// A regular expression in the syntax of the `fancy-regex` crate, with its flags inline.
    Regex(String),
    /// One code point from these inclusive ranges, which are sorted and disjoint.
    Chars(Vec<(u32, u32)>),
}

/// How a shift/reduce conflict is settled when the rule and the token have the same level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    /// Reduce: Yacc's `%left`.
    Left,
    /// Shift: `%right`.
    Right,
    /// Do neither, so that the input is rejected: `%nonassoc`.
    Neither,
    /// Keep the conflict: Bison's `%precedence`.
    Unspecified,
}

/// A Yacc precedence declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precedence {
    /// A higher level binds tighter.
    pub level: u32,
    /// What happens between equals.
    pub associativity: Associativity,
}

/// The attributes of a terminal.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TerminalInfo {
    /// What it matches in text. Without a pattern, a lexer never produces the terminal.
    pub pattern: Option<Pattern>,
    /// Lark's priority: a lexer tries terminals of higher priority first.
    pub priority: i32,
    /// Among terminals of one priority, a lexer tries those of lower rank first.
    pub rank: u32,
    /// Whether a lexer skips its matches, as it does white space.
    pub ignored: bool,
    /// Further words that stand for it in a sentence, besides its name.
    pub aliases: Vec<String>,
    /// Its precedence as the look-ahead of a shift/reduce conflict.
    pub precedence: Option<Precedence>,
    /// Whether the grammar file had the word in quotes. A forest listing then quotes it too.
    pub quoted: bool,
    /// Whether it marks where a parser recovers from a fault, as Yacc's `error` does. It is then
    /// never predicted, generated or put in by a repair.
    pub recovery: bool,
}

/// The attributes of a nonterminal.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NonterminalInfo {
    /// Whether trees leave its nodes out and give their children to the parent.
    pub inline: bool,
    /// Whether a reader made it up, say for a repetition. Reports leave such symbols out.
    pub helper: bool,
    /// The label of its nodes in trees, where that is not its name.
    pub label: Option<String>,
}

/// The attributes of a rule.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RuleInfo {
    /// Its weight, finite and not negative. A rule without one weighs 1.
    pub weight: Option<f64>,
    /// The line on which it was written, counted from 1; 0 if it has none.
    pub line: u32,
    /// Its precedence level in a shift/reduce conflict.
    pub precedence: Option<u32>,
    /// Lark's priority: resolving a reduce/reduce conflict prefers the higher one.
    pub priority: i32,
    /// The label of its nodes in trees, in place of the left side's.
    pub label: Option<Box<str>>,
    /// Whether trees replace a node of this rule by its child, when it has exactly one.
    pub collapse: bool,
    /// The places on the right side, ascending from 0, of the terminals that trees leave out.
    pub dropped: Box<[u32]>,
    /// Where Lark's `maybe_placeholders` puts a `None` for a `[…]` that matched nothing: for each,
    /// in ascending order, the number of symbols of the right side that come before it.
    pub placeholders: Box<[u32]>,
}
