//! Telling BNF and EBNF from the other formats that write rules with `=`, `:` or an arrow.

use std::path::Path;

use super::layout::Layout;
use crate::Format;

/// Whether a text is BNF or EBNF rather than the format that it would `otherwise` be taken for.
///
/// People give our extensions to ABNF and other grammars too, so the path only tips the balance.
pub(crate) fn claims(text: &str, otherwise: Option<Format>, path: Option<&Path>) -> bool {
    let is_named = path.and_then(Format::from_path) == Some(Format::Ebnf);
    let is_rival = matches!(otherwise, None | Some(Format::Abnf | Format::Gram | Format::Lark));
    let has_arrows = matches!(otherwise, Some(Format::Cfg | Format::Idlp | Format::Fcfg));
    // Looking for the sign first spares a large grammar of words the survey of its lines.
    if !is_rival && !(has_arrows && (is_named || text.contains(":="))) {
        return false;
    }
    let layout = Layout::of(text);
    if layout.is_empty() {
        return is_named && otherwise.is_none();
    }
    let is_terminated = layout.terminator == Some(';');
    match layout.operator {
        // `E ::= E + T | id` marks neither its names nor its terminals, as a textbook does not.
        "::=" if otherwise == Some(Format::Cfg) && !layout.is_angled => {
            text.contains(['"', '\'', '“', '‘', '`', '[', '{', '#', '/']) || has_postfix(text)
        }
        operator if operator.contains(":=") => true,
        "=" if layout.is_angled => true,
        "=" if otherwise == Some(Format::Gram) => {
            let has_word_lists = has_marks(text, ":", '#');
            !has_word_lists && (is_named || has_marks(text, "{[(", '#'))
        }
        "=" => {
            let is_abnf = has_abnf_signs(text, &layout);
            let extension = path.and_then(Path::extension);
            has_marks(text, "|,{'?+", ';') && !(is_abnf && otherwise == Some(Format::Abnf))
                || text.contains("(* ")
                || !is_abnf && has_postfix(text)
                || !is_abnf && is_named && layout.terminator.is_some()
                || !is_abnf && extension.is_some_and(|it| it.eq_ignore_ascii_case("ebnf"))
        }
        ":" => is_named && (layout.is_angled || is_terminated || has_single_quotes(text)),
        _ => is_named && (layout.is_angled || is_terminated || has_marks(text, "{(*+?", '#')),
    }
}

/// Whether a text has ABNF's alternatives, numbers, repetitions or core rules.
fn has_abnf_signs(text: &str, layout: &Layout<'_>) -> bool {
    let is_sign = |word: &str| {
        let name = word.trim_matches(['(', '[', ']', ')']);
        let is_core = ["ALPHA", "DIGIT", "HEXDIG", "SP", "WSP", "CRLF", "VCHAR"].contains(&name);
        let repeated = name.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix('*');
        is_core && !layout.defines(name) || repeated.is_some_and(|rest| !rest.is_empty())
    };
    let bare = outside_strings(text, ';');
    let has_slashes = bare.contains(['/', '%']) && !bare.contains("/*") && !bare.contains("//");
    // Where there is a `|`, a name such as `DIGIT` is only a token that was left undefined.
    let has_other_signs = !bare.contains(['|', '{']) && bare.split_whitespace().any(is_sign);
    layout.terminator != Some(';') && (has_slashes || has_other_signs)
}

/// Whether a word outside comments ends in an operator of repetition, as `item*` and `(a b)+` do.
fn has_postfix(text: &str) -> bool {
    outside_strings(text, ';').split_whitespace().any(|word| {
        let body = word.strip_suffix(['*', '+', '?']).unwrap_or_default();
        body.ends_with(|c: char| c.is_alphabetic() || matches!(c, ')' | ']' | '"'))
    })
}

/// Whether one of the marks stands outside strings, prose in angle brackets and comments.
fn has_marks(text: &str, marks: &str, comment: char) -> bool {
    outside_strings(text, comment).contains(|c| marks.contains(c))
}

/// The text without its comments, and with only the opening mark of each string and each piece of
/// prose in angle brackets.
fn outside_strings(text: &str, comment: char) -> String {
    let mut bare = String::new();
    for line in text.split(['\n', '\r']) {
        let mut closer = None;
        for c in line.chars() {
            match closer {
                Some(awaited) => closer = closer.filter(|_| c != awaited),
                None if c == comment => break,
                None => {
                    bare.push(c);
                    closer = match c {
                        '<' => Some('>'),
                        '"' | '\'' => Some(c),
                        _ => None,
                    };
                }
            }
        }
        bare.push('\n');
    }
    bare
}

/// Whether a string is in single quotes, which Lark does not have.
fn has_single_quotes(text: &str) -> bool {
    // Lark's patterns and comments both start with a slash, and may hold any quote.
    let lines = text.split(['\n', '\r']).filter_map(|line| line.split('/').next());
    lines.into_iter().any(|line| has_marks(line, "'", '#'))
}
