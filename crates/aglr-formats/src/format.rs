//! The grammar formats, and telling them apart.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// A syntax for grammars. It parses from, and displays as, a name such as `cfg` or `yacc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// NLTK's rules, with or without weights: `.cfg`, `.pcfg`.
    Cfg,
    /// Equations and word lists, `S = NP VP.` and `D: the a an.`: `.gram`.
    Gram,
    /// As `Cfg`, with unordered right sides and lines `A < B`: `.idlp`.
    Idlp,
    /// Yacc and Bison: `.y`, `.yy`, `.ypp`.
    Yacc,
    /// Lark: `.lark`.
    Lark,
    /// ABNF by RFC 5234 and RFC 7405: `.abnf`.
    Abnf,
    /// NLTK's feature grammars: `.fcfg`.
    Fcfg,
    /// BNF and EBNF in any [`Dialect`](crate::Dialect): `.ebnf`, `.bnf`, `.gbnf`.
    Ebnf,
    /// The JSpeech Grammar Format: `.jsgf`, and a `.gram` with its header.
    Jsgf,
    /// ANTLR 4, combined or split into a lexer and a parser grammar: `.g4`.
    Antlr,
}

/// A name that is not that of a [`Format`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown format `{0}`; the formats are cfg, pcfg, {others}", others = other_formats())]
pub struct UnknownFormat(String);

/// Each format's name, then its other names, in the order of the variants. All serve as extensions.
const NAMES: &[(Format, &[&str])] = &[
    (Format::Cfg, &["cfg", "pcfg", "nltk", "gr"]),
    (Format::Gram, &["gram"]),
    (Format::Idlp, &["idlp"]),
    (Format::Yacc, &["yacc", "y", "yy", "ypp", "yxx", "y++", "bison"]),
    (Format::Lark, &["lark"]),
    (Format::Abnf, &["abnf"]),
    (Format::Fcfg, &["fcfg"]),
    (Format::Ebnf, &["ebnf", "bnf", "gbnf"]),
    (Format::Jsgf, &["jsgf"]),
    (Format::Antlr, &["antlr", "g4", "antlr4"]),
];

impl Format {
    /// The format that a file's extension stands for.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Format> {
        path.as_ref().extension()?.to_str()?.parse().ok()
    }

    /// The Cargo feature that brings this format's reader.
    pub(crate) fn cargo_feature(self) -> String {
        match self {
            Format::Idlp => Format::Cfg.to_string(),
            Format::Jsgf => Format::Ebnf.to_string(),
            _ => self.to_string(),
        }
    }

    /// Whether some rule of a grammar has features.
    pub(crate) fn has_features(text: &str) -> bool {
        // A treebank grammar has a bracket on each of very many lines, but seldom any of these.
        let has_sign = text.contains('=') || text.contains("[+") || text.contains("[-");
        has_sign && text.split(['\n', '\r']).any(|line| is_feature_rule(line.trim_start()))
    }

    /// The format that a grammar seems to be in, by how its first rule is written.
    pub(crate) fn detect(text: &str) -> Option<Format> {
        #[cfg(feature = "antlr")]
        if crate::antlr::is_antlr(text) {
            return Some(Format::Antlr);
        }
        let lines = text.split(['\n', '\r']).map(str::trim);
        let lines = lines.filter(|line| !["#", ";", "//"].iter().any(|c| line.starts_with(c)));
        // Looking for a sign first spares a large grammar the walk over its lines.
        let has = |sign: &str| text.contains(sign);
        if has("%%") && lines.clone().any(|line| line.starts_with("%%")) {
            return Some(Format::Yacc);
        }
        if Format::has_features(text) {
            return Some(Format::Fcfg);
        }
        // In columns, a treebank's tag `:` would pass for Lark's colon.
        #[cfg(feature = "cfg")]
        if crate::cfg::is_in_columns(text) {
            return Some(Format::Cfg);
        }
        let ends_with_stop = |line: &str| line.ends_with('.');
        let mut rules = lines.clone().filter_map(|line| Some((line, operator(line)?)));
        let (first_rule, first_operator) = rules.next()?;
        Some(match first_operator {
            Operator::Arrow if has(" < ") && lines.clone().any(is_order) => Format::Idlp,
            Operator::Arrow => Format::Cfg,
            Operator::Equals => {
                // An ABNF comment, which starts with `;`, may end in a full stop too.
                let stops = lines.filter(|line| !line.contains(';') && ends_with_stop(line));
                let rule_count = 1 + rules.count();
                if stops.count() * 2 > rule_count { Format::Gram } else { Format::Abnf }
            }
            // A `.gram` file may begin with a word list, `D: the a.`
            Operator::Colon
                if ends_with_stop(first_rule)
                    && rules.any(|(_, operator)| operator == Operator::Equals) =>
            {
                Format::Gram
            }
            Operator::Colon => Format::Lark,
        })
    }
}

/// The sign between a rule's name and its body.
#[derive(Clone, Copy, PartialEq)]
enum Operator {
    /// `->`, `=>`, `→` or `::=`.
    Arrow,
    Equals,
    Colon,
}

/// The operator of a line that starts a rule.
fn operator(line: &str) -> Option<Operator> {
    let at = line.find(['=', ':', '>', '→'])?;
    let (name, rest) = line.split_at(at);
    if rest.starts_with('>') && !name.ends_with('-') {
        return line.contains("->").then_some(Operator::Arrow);
    }
    let name = name.trim_end_matches('-').trim_end();
    // The parameters of a Lark template may have spaces between them.
    let one_name = !name.is_empty() && (!name.contains(char::is_whitespace) || name.ends_with('}'));
    let operator = if ["::=", ">", "→", "=>"].iter().any(|arrow| rest.starts_with(arrow)) {
        Operator::Arrow
    } else if rest.starts_with('=') {
        Operator::Equals
    } else {
        Operator::Colon
    };
    one_name.then_some(operator)
}

/// Whether a line is a rule with a category such as `NP[NUM=sg]` or `V[+AUX]`. A weight or an
/// optional part in brackets has neither a sign before a name nor a `=` after one.
fn is_feature_rule(line: &str) -> bool {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let unquoted = outside_quotes(line).take_while(|&(_, c)| c != '#');
    let mut brackets = unquoted.filter(|&(_, c)| c == '[').map(|(at, _)| at);
    let opens_features = |at: usize| {
        let inside = line[at + 1..].trim_start();
        let after_name = inside.trim_start_matches(is_name);
        let is_signed = inside
            .strip_prefix(['+', '-'])
            .is_some_and(|name| name.starts_with(char::is_alphabetic));
        let is_assigned =
            after_name.len() < inside.len() && after_name.trim_start().starts_with('=');
        (is_signed || is_assigned) && line[..at].ends_with(is_name)
    };
    let after_lhs = line.trim_start_matches(|c| is_name(c) || c == '/' || c == '?').trim_start();
    ["[", "->", "→"].iter().any(|sign| after_lhs.starts_with(sign))
        && brackets.any(opens_features)
        && (line.contains("->") || line.contains('→'))
}

/// The characters of a line that are in no quoted word. A word may hold the other kind of quote.
fn outside_quotes(line: &str) -> impl Iterator<Item = (usize, char)> {
    let mut open = None;
    line.char_indices().filter(move |&(_, c)| {
        match open {
            None if matches!(c, '\'' | '"') => open = Some(c),
            None => return true,
            Some(quote) if c == quote => open = None,
            Some(_) => {}
        }
        false
    })
}

/// The names of the formats after the first, as a list in prose.
fn other_formats() -> String {
    let names: Vec<_> = NAMES[1..].iter().map(|(_, names)| names[0]).collect();
    let last = names.len() - 1;
    format!("{} and {}", names[..last].join(", "), names[last])
}

/// Whether a line is an ID/LP constraint such as `A < B`.
fn is_order(line: &str) -> bool {
    line.contains(" < ") && !line.contains("->") && !line.starts_with('|')
}

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let bare = name.trim_start_matches('.').to_ascii_lowercase();
        let known = NAMES.iter().find(|(_, names)| names.contains(&&*bare));
        known.map(|&(format, _)| format).ok_or_else(|| UnknownFormat(name.to_owned()))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1[0])
    }
}
