//! Telling BNF and EBNF from the other formats that write rules with `=`, `:` or an arrow.

use super::layout::Layout;
use crate::Format;

/// Whether a text is BNF or EBNF rather than the format that it would `otherwise` be taken for.
///
/// `is_named` says that the file's extension is ours. People give that extension to ABNF and other
/// grammars too, so it only tips the balance.
pub(crate) fn claims(text: &str, otherwise: Option<Format>, is_named: bool) -> bool {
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
        operator if operator.contains(":=") => true,
        "=" if layout.is_angled => true,
        "=" if otherwise == Some(Format::Gram) => {
            let has_word_lists = has_marks(text, ":", '#');
            !has_word_lists && (is_named || has_marks(text, "{[(", '#'))
        }
        "=" => {
            let is_abnf =
                has_marks(text, "/%", ';') && !text.contains("/*") && !text.contains("//");
            has_marks(text, "|,{'?+", ';') && !(is_abnf && otherwise == Some(Format::Abnf))
                || text.contains("(* ")
                || is_named && layout.terminator.is_some() && !is_abnf
        }
        ":" => is_named && (layout.is_angled || is_terminated || has_single_quotes(text)),
        _ => is_named && (layout.is_angled || is_terminated || has_marks(text, "{(*+?", '#')),
    }
}

/// Whether one of the marks stands outside strings, prose in angle brackets and comments.
fn has_marks(text: &str, marks: &str, comment: char) -> bool {
    text.split(['\n', '\r']).any(|line| {
        let mut closer = None;
        for c in line.chars() {
            match closer {
                Some(awaited) => closer = closer.filter(|_| c != awaited),
                None if marks.contains(c) => return true,
                None if c == comment => break,
                None if c == '<' => closer = Some('>'),
                None if matches!(c, '"' | '\'') => closer = Some(c),
                None => {}
            }
        }
        false
    })
}

/// Whether a string is in single quotes, which Lark does not have.
fn has_single_quotes(text: &str) -> bool {
    // Lark's patterns and comments both start with a slash, and may hold any quote.
    let lines = text.split(['\n', '\r']).filter_map(|line| line.split('/').next());
    lines.into_iter().any(|line| has_marks(line, "'", '#'))
}
