//! The table that gives the words of a lattice whose labels are numbers.

use std::str::FromStr;

use hashbrown::HashMap;

use super::error::LatticeError;

/// A symbol table in OpenFst's text format, such as Kaldi's `words.txt`: a word and its number on
/// each line. Give it to [`LatticeReader::symbols`](crate::LatticeReader::symbols).
///
/// ```
/// let table: aglr_input::SymbolTable = "<eps> 0\nhome 17\n".parse()?;
/// assert_eq!(table.word(17), Some("home"));
/// # Ok::<(), aglr_input::LatticeError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SymbolTable {
    words: HashMap<u64, Box<str>>,
}

impl SymbolTable {
    /// The word that has this number.
    pub fn word(&self, number: u64) -> Option<&str> {
        self.words.get(&number).map(|word| &**word)
    }
}

impl FromStr for SymbolTable {
    type Err = LatticeError;

    fn from_str(text: &str) -> Result<Self, LatticeError> {
        let mut words = HashMap::new();
        // There are no comments, since Kaldi's disambiguation symbols are `#0`, `#1` and so on.
        let lines = text.trim_start_matches('\u{FEFF}').split(['\n', '\r']).map(str::trim_ascii);
        for line in lines.filter(|line| !line.is_empty()) {
            let entry = line.rsplit_once([' ', '\t']);
            let entry =
                entry.and_then(|(word, number)| Some((word.trim_ascii(), number.parse().ok()?)));
            let Some((word, number)) = entry else {
                return Err(LatticeError::at(text, line, "expected a word and then its number"));
            };
            if let Some(other) = words.insert(number, Box::from(word)).filter(|it| &**it != word) {
                let message = format!("the number {number} already stands for `{other}`");
                return Err(LatticeError::at(text, line, message));
            }
        }
        Ok(SymbolTable { words })
    }
}
