//! Trees for LaTeX's `forest` package.

use std::fmt::{self, Write};

use super::outline::{Kind, outline};
use crate::Tree;

/// The deepest level that is indented, which keeps the output linear in the tree.
const DEEPEST: usize = 32;

/// The tree as a `forest` environment, for a document that has `\usepackage{forest}`.
///
/// Characters beyond ASCII are written as they are, so the document's fonts must have them.
pub fn latex(tree: &Tree<'_>) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        f.write_str("\\begin{forest}")?;
        let labels = outline(tree);
        let margin = format!("\n{}", "  ".repeat(DEEPEST + 1));
        for (index, label) in labels.iter().enumerate() {
            let next_depth = labels.get(index + 1).map_or(0, |next| next.depth);
            let is_first = index == label.parent + 1;
            if label.kind != Kind::Symbol && is_first && next_depth < label.depth {
                f.write_char(' ')?;
            } else {
                f.write_str(&margin[..3 + 2 * label.depth.min(DEEPEST)])?;
            }
            match label.kind {
                Kind::Symbol => write!(f, "[{{{}}}", Tex(&label.text))?,
                Kind::Word => write!(f, "[\\textit{{{}}}", Tex(&label.text))?,
                Kind::Empty => f.write_str("[$\\varepsilon$")?,
            }
            (next_depth..=label.depth).try_for_each(|_| f.write_char(']'))?;
        }
        f.write_str("\n\\end{forest}")
    })
}

/// Displays a label so that TeX, the parser of brackets and `pgfkeys` all take it for text.
struct Tex<'a>(&'a str);

impl fmt::Display for Tex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut previous = None;
        self.0.chars().try_for_each(|c| {
            let doubled = previous.replace(c) == Some(c);
            match c {
                '#' | '$' | '%' | '&' | '_' | '{' | '}' => write!(f, "\\{c}"),
                '[' | ']' | ',' | '=' => write!(f, "{{{c}}}"),
                '\\' => f.write_str("\\textbackslash{}"),
                '^' => f.write_str("\\textasciicircum{}"),
                '~' => f.write_str("\\textasciitilde{}"),
                '`' => f.write_str("\\textasciigrave{}"),
                '<' => f.write_str("\\textless{}"),
                '>' => f.write_str("\\textgreater{}"),
                '|' => f.write_str("\\textbar{}"),
                // Of the default fonts, only the typewriter has a straight double quote.
                '"' => f.write_str("\\texttt{\\symbol{34}}"),
                ' ' => f.write_str("\\ "),
                // Two of these would make a ligature.
                '-' | '\'' if doubled => write!(f, "\\kern0pt{c}"),
                c => f.write_char(c),
            }
        })
    }
}
