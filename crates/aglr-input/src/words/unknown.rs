//! Classes for words that a grammar does not have, by their shape and their last letters.
//!
//! The names of the classes are written into grammar files, so they must not change.

/// The class of every word. A grammar has classes exactly if it has this terminal.
pub(super) const ANY: &str = "<unk:any>";

/// The most letters in a suffix.
const SUFFIX: usize = 3;

/// The classes of a word, each within the next: `<unk:lower:ing>`, `<unk:lower:ng>`,
/// `<unk:lower:g>`, `<unk:lower>` and `<unk:any>`.
pub(super) fn classes(word: &str) -> Vec<String> {
    let shape = shape(word);
    let hyphen = if word.trim_matches('-').contains('-') { "-hyphen" } else { "" };
    // A suffix leaves a stem of at least one character.
    let letters = word.char_indices().skip(1).collect::<Vec<_>>().into_iter().rev();
    let suffixes = letters.take_while(|(_, c)| !c.is_ascii() || c.is_alphabetic()).take(SUFFIX);
    let mut classes = vec![ANY.to_owned(), format!("<unk:{shape}{hyphen}>")];
    for (at, _) in suffixes {
        classes.push(format!("<unk:{shape}{hyphen}:{}>", word[at..].to_lowercase()));
    }
    classes.reverse();
    classes
}

fn shape(word: &str) -> &'static str {
    let has = |test: fn(char) -> bool| word.contains(test);
    match (has(char::is_numeric), has(char::is_alphabetic)) {
        (true, true) => "code",
        (true, false) => "number",
        (false, false) => "sign",
        _ if !has(char::is_uppercase) && !has(char::is_lowercase) => "caseless",
        _ if !has(char::is_lowercase) => "upper",
        _ if word.starts_with(char::is_uppercase) => "capital",
        _ => "lower",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_go_from_narrow_to_wide_in_any_script() {
        let wide = ["<unk:lower:ing>", "<unk:lower:ng>", "<unk:lower:g>", "<unk:lower>", ANY];
        assert_eq!(classes("purring"), wide);
        for (word, narrowest) in [
            ("Москва", "<unk:capital:ква>"),
            ("NATO", "<unk:upper:ato>"),
            ("科学家", "<unk:caseless:学家>"),
            ("well-fed", "<unk:lower-hyphen:fed>"),
            ("1990s", "<unk:code:s>"),
            ("-3.5", "<unk:number>"),
            ("--", "<unk:sign>"),
            ("", "<unk:sign>"),
        ] {
            assert_eq!(classes(word)[0], narrowest);
        }
    }
}
