//! Where the rules of a file start and end, found before anything in them is understood.
//!
//! The start of a rule is its head: perhaps a number, then a name, then an operator. Heads look
//! alike in all dialects, and the names that they define settle much else. `[digit]` is an option
//! if `digit` is a rule, and `" <char> "` is no string if `<char>` is one.

use std::ops::Range;

use hashbrown::HashSet;

use crate::source::{is_blank, line_end};

/// The signs between a rule's name and its body. Each comes before those that it starts with.
const OPERATORS: [&str; 11] = ["::==", "::=", ":==", ":=", "=>", "=", "-->", "->", "→", "⟶", ":"];
/// No name is longer. The bound keeps a look ahead from making a long line take quadratic time.
const MAX_NAME: usize = 200;

/// What all rules of a file have in common.
pub(super) struct Layout<'a> {
    text: &'a str,
    /// The operator that the file uses.
    pub(super) operator: &'static str,
    /// Whether names are in angle brackets.
    pub(super) is_angled: bool,
    /// The sign that ends most rules, if one does.
    pub(super) terminator: Option<char>,
    /// Whether some defined name has several words.
    pub(super) has_long_names: bool,
    /// The defined names, with one space between their words.
    names: HashSet<String>,
}

/// The start of a rule.
pub(super) struct Head<'a> {
    /// The name as written, without angle brackets.
    pub(super) name: &'a str,
    pub(super) name_span: Range<usize>,
    is_angled: bool,
    operator: &'static str,
    /// The offset after the operator.
    pub(super) end: usize,
}

impl<'a> Layout<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        let heads: Vec<_> = line_starts(text).filter_map(|at| any_head(text, at)).collect();
        // Comments have lines such as `Author: …` and `x = 1`, but hardly one with `::=`.
        let evidence = |operator: &&str| {
            let count = heads.iter().filter(|head| head.operator == *operator).count();
            (count > 0, operator.starts_with("::"), *operator != ":", count)
        };
        let mut operator = OPERATORS.into_iter().max_by_key(evidence).unwrap_or("::=");
        let count = |wanted| heads.iter().filter(|head| head.operator == wanted).count();
        if count(":") > 3 * count(operator) + 3 {
            operator = ":";
        }
        let angled = heads.iter().filter(|head| head.operator == operator && head.is_angled);
        let is_angled = angled.count() * 2 > count(operator);
        let mut layout = Layout {
            text,
            operator,
            is_angled,
            terminator: None,
            has_long_names: false,
            names: HashSet::new(),
        };

        let heads: Vec<_> = heads.into_iter().filter(|head| layout.accepts(head)).collect();
        layout.terminator = terminator(text, &heads);
        // After a terminator, the next rule may start on the same line.
        let ends = layout.terminator.into_iter().flat_map(|sign| text.match_indices(sign));
        let later = ends.filter_map(|(at, _)| layout.head(skip_blanks(text, at + 1)));
        let names = later.chain(heads).map(|head| single_spaced(head.name)).collect();
        layout.names = names;
        layout.has_long_names = layout.names.iter().any(|name| name.contains(' '));
        layout
    }

    /// The head that starts at an offset, if one does.
    pub(super) fn head(&self, at: usize) -> Option<Head<'a>> {
        any_head(self.text, at).filter(|head| self.accepts(head))
    }

    /// Whether a rule of this name is defined.
    pub(super) fn defines(&self, name: &str) -> bool {
        self.names.contains(name) || name.contains(' ') && self.names.contains(&single_spaced(name))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    fn accepts(&self, head: &Head<'_>) -> bool {
        // Where terminals are bare, `<variable> = <value>` may be a line within a rule.
        let is_mixed_in = head.operator == "::="
            || !self.is_angled && matches!(head.operator, "=" | ":=") && self.operator != ":";
        head.operator == self.operator || is_mixed_in
    }
}

/// The head at an offset, with any operator.
fn any_head(text: &str, at: usize) -> Option<Head<'_>> {
    let start = at + rule_number(&text[at..]);
    let rest = &text[start..];
    let angled = angled_name(rest);
    let name = angled.or_else(|| Some(words(rest)).filter(|name| !name.is_empty()))?;
    let name_span = start..start + name.len() + if angled.is_some() { "<>".len() } else { 0 };
    let after = text[name_span.end..].trim_start_matches(is_blank);
    let operator = OPERATORS.into_iter().find(|operator| after.starts_with(operator))?;
    let end = text.len() - after.len() + operator.len();
    Some(Head { name, name_span, is_angled: angled.is_some(), operator, end })
}

/// The length of a number before a rule, such as `[14]`, `[60s]`, `(3)` or `12.`, with its spaces.
fn rule_number(text: &str) -> usize {
    let inside = text.strip_prefix(['[', '(']).unwrap_or(text).trim_start_matches(' ');
    if !inside.starts_with(|c: char| c.is_ascii_digit()) {
        return 0;
    }
    let after = inside.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '.');
    let after = after.trim_start_matches(' ');
    let after = after.strip_prefix([']', ')', ':']).unwrap_or(after);
    text.len() - after.trim_start_matches(is_space).len()
}

/// What stands between the brackets of the `<name>` that starts the text.
pub(super) fn angled_name(text: &str) -> Option<&str> {
    let inside = line_ahead(text.strip_prefix('<')?, MAX_NAME);
    let length = inside.find(['<', '>', '|']).filter(|&at| inside[at..].starts_with('>'))?;
    let name = &inside[..length];
    // This leaves `<>`, `<=` and `a < b > c` to be terminals.
    name.starts_with(|c: char| c.is_alphanumeric() || c == '_').then_some(name)
}

/// The name that starts the text. A hyphen belongs to it if more of the name follows.
pub(super) fn word(text: &str) -> &str {
    if !text.starts_with(|c: char| c.is_alphabetic() || matches!(c, '_' | '@')) {
        return "";
    }
    let is_inner = |c: char| c.is_alphanumeric() || c == '_';
    let ends = |&(at, c): &(usize, char)| {
        !(is_inner(c) || c == '-' && text[at + 1..].starts_with(is_inner))
    };
    &text[..text.char_indices().skip(1).find(ends).map_or(text.len(), |(at, _)| at)]
}

/// The words that start the text, on one line. All but the first may be numbers.
pub(super) fn words(text: &str) -> &str {
    let mut end = word(text).len();
    while end > 0 && end < MAX_NAME {
        let next = text[end..].trim_start_matches(is_space);
        let digits = next.bytes().take_while(u8::is_ascii_digit).count();
        let length = word(next).len().max(digits);
        if length == 0 {
            break;
        }
        end = text.len() - next.len() + length;
    }
    &text[..end]
}

/// The text with one space for each run of white space, and none at its ends.
pub(super) fn single_spaced(text: &str) -> String {
    text.split(is_blank).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The start of the text, up to the end of its line or to about `max` bytes.
pub(super) fn line_ahead(text: &str, max: usize) -> &str {
    let text = &text[..text.floor_char_boundary(max)];
    &text[..line_end(text, 0)]
}

/// White space within a line.
pub(super) fn is_space(c: char) -> bool {
    is_blank(c) && !matches!(c, '\n' | '\r')
}

fn skip_blanks(text: &str, at: usize) -> usize {
    text.len() - text[at..].trim_start_matches(is_space).len()
}

/// The offset of the first visible character of each line.
fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let after_ends = text.match_indices(['\n', '\r']).map(|(at, _)| at + 1);
    std::iter::once(0).chain(after_ends).map(|at| skip_blanks(text, at))
}

/// The sign at the end of a line in most rules, comments aside.
fn terminator(text: &str, heads: &[Head<'_>]) -> Option<char> {
    let ends = heads.iter().skip(1).map(|head| head.name_span.start).chain([text.len()]);
    let bodies = heads.iter().zip(ends).map(|(head, end)| &text[head.end..end.max(head.end)]);
    [';', '.'].into_iter().find(|&sign| {
        let ends_with_sign = |body: &&str| {
            let mut lines = body.split(['\n', '\r']).filter(|line| !is_comment(line));
            lines.any(|line| {
                let is_last = |(at, _): (usize, _)| {
                    let rest = &line[at + 1..];
                    !line[..at].ends_with('.') && (rest.trim().is_empty() || is_comment(rest))
                };
                line.match_indices(sign).any(is_last)
            })
        };
        bodies.clone().filter(ends_with_sign).count() * 2 > heads.len()
    })
}

fn is_comment(text: &str) -> bool {
    ["(*", "/*", "//", "#"].iter().any(|mark| text.trim_start().starts_with(mark))
}
