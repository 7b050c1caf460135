//! A flex file that lies beside a Yacc grammar.
//!
//! The input of a Yacc grammar alone is token names, and a flex file next to it must not change
//! that. So the flex file is used only if the inputs, to judge by their beginnings, are text.

use std::path::{Path, PathBuf};

use aglr::{Format, Grammar};
use aglr_input::Vocabulary;

const EXTENSIONS: [&str; 6] = ["l", "ll", "lex", "flex", "lpp", "lxx"];

/// The flex file that has the name of a Yacc grammar, if there is one.
pub(crate) fn flex_file(grammar: &Path) -> Option<PathBuf> {
    if Format::from_path(grammar) != Some(Format::Yacc) {
        return None;
    }
    EXTENSIONS.iter().map(|extension| grammar.with_extension(extension)).find(|path| path.is_file())
}

/// Whether fewer lines consist of the grammar's token names than have some other word.
pub(crate) fn is_text(grammar: &Grammar, samples: &[String]) -> bool {
    let vocabulary = Vocabulary::new(grammar);
    let mut of_names = 0;
    let mut of_text = 0;
    for line in samples.iter().flat_map(|sample| sample.lines()) {
        if line.split_whitespace().any(|word| vocabulary.terminals(word).next().is_none()) {
            of_text += 1;
        } else if line.contains(char::is_alphabetic) {
            // A line of signs alone, such as `}`, could be either.
            of_names += 1;
        }
    }
    of_names < of_text
}
