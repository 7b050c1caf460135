//! Grammars whose terminals are sets of characters.
//!
//! The sets overlap, so they are split into *atoms* that do not. `a-z` and `x` give three: `x`, the
//! other letters, and the rest of Unicode. A parser's table then needs one column for each atom.

use aglr_grammar::digraph::Lists;
use aglr_grammar::{Grammar, Pattern, Terminal};
use aglr_input::{Lattice, Text, Token};
use hashbrown::HashMap;

use crate::leaves::class_of;

aglr_grammar::id_type!(
    /// All the characters that belong to exactly the same terminals.
    pub Atom
);

/// The characters, split into [`Atom`]s by the terminals that have a [`Pattern::Chars`].
#[derive(Clone, Debug)]
pub struct Alphabet {
    ascii: [Atom; 128],
    /// Ascending from code point 0.
    runs: Vec<Run>,
    terminals: Lists<Terminal>,
}

/// Code points of one atom, up to the next run.
#[derive(Clone, Copy, Debug)]
struct Run {
    first: u32,
    atom: Atom,
}

/// A code point at which the characters of a terminal begin or have just ended.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Boundary {
    code: u32,
    terminal: Terminal,
}

impl Alphabet {
    /// Splits the characters. With `ignore_case`, a terminal also has the other case of its own.
    pub fn new(grammar: &Grammar, ignore_case: bool) -> Self {
        let mut boundaries = Vec::new();
        for terminal in grammar.terminals() {
            if let Some(Pattern::Chars(ranges)) = &grammar.terminal_info(terminal).pattern {
                for range in class_of(ranges, ignore_case).ranges() {
                    let first = u32::from(range.start());
                    let last = u32::from(range.end());
                    boundaries.extend([first, last + 1].map(|code| Boundary { code, terminal }));
                }
            }
        }
        boundaries.sort_unstable();

        let none = Atom::new(0);
        let mut alphabet = Alphabet {
            ascii: [none; 128],
            runs: vec![Run { first: 0, atom: none }],
            terminals: Lists::default(),
        };
        alphabet.terminals.push([]);
        let mut inside = Vec::new();
        let mut known = HashMap::new();
        known.insert(Vec::new(), none);
        // A sweep over the code points, with the terminals that it is inside of.
        for boundaries in boundaries.chunk_by(|a, b| a.code == b.code) {
            for Boundary { terminal, .. } in boundaries {
                match inside.binary_search(terminal) {
                    Ok(place) => _ = inside.remove(place),
                    Err(place) => inside.insert(place, *terminal),
                }
            }
            let atom = *known.entry(inside.clone()).or_insert_with(|| {
                alphabet.terminals.push(inside.iter().copied());
                Atom::new(alphabet.terminals.len() - 1)
            });
            alphabet.runs.push(Run { first: boundaries[0].code, atom });
        }
        alphabet.ascii = std::array::from_fn(|code| alphabet.search(code as u32));
        alphabet
    }

    /// The number of atoms. Atom 0 holds the characters of no terminal.
    pub fn atom_count(&self) -> usize {
        self.terminals.len()
    }

    /// The atom of a character.
    #[inline]
    pub fn atom_of(&self, c: char) -> Atom {
        self.ascii.get(c as usize).copied().unwrap_or_else(|| self.search(c.into()))
    }

    /// The terminals that match an atom's characters, ascending.
    ///
    /// # Panics
    ///
    /// If the alphabet has no such atom.
    #[inline]
    pub fn terminals(&self, atom: Atom) -> &[Terminal] {
        self.terminals.get(atom.index())
    }

    /// The lattice with one position for each character and one token for each terminal that
    /// matches it. A character of no terminal gets one token without a terminal.
    pub fn lattice<'t>(&self, text: impl Into<Text<'t>>) -> Lattice<'t> {
        let text = text.into();
        let mut tokens = Vec::with_capacity(text.len());
        for ((offset, c), at) in text.char_indices().zip(0..) {
            let span = (offset..offset + c.len_utf8()).into();
            let token = |terminal| Token::new(terminal, at, at + 1, span);
            match self.terminals(self.atom_of(c)) {
                [] => tokens.push(token(None)),
                terminals => tokens.extend(terminals.iter().map(|&t| token(Some(t)))),
            }
        }
        Lattice::new(text, tokens)
    }

    fn search(&self, code: u32) -> Atom {
        self.runs[self.runs.partition_point(|run| run.first <= code) - 1].atom
    }
}
