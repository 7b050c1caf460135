//! What a parser is given.

use aglr_input::{Lattice, Text};

/// One input. It converts from text and from a [`Lattice`], so it seldom needs naming.
///
/// ```
/// use aglr::{Input, Parser};
///
/// let parser = Parser::new("NP -> 'DT' 'NN'")?;
/// assert_eq!(parser.tree("DT NN")?.to_string(), "(NP DT NN)");
/// assert_eq!(parser.tree(Input::words(["DT", "NN"]))?.to_string(), "(NP DT NN)");
/// assert_eq!(parser.tree(Input::tagged("a/DT cat/NN"))?.to_string(), "(NP (DT a) (NN cat))");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input<'t>(pub(crate) Form<'t>);

#[derive(Clone, Debug)]
pub(crate) enum Form<'t> {
    /// Words or raw text, as the grammar says.
    Text(Text<'t>),
    Tagged(Text<'t>),
    Words(Vec<String>),
    Lattice(Lattice<'t>),
}

impl<'t> Input<'t> {
    /// A sentence of `word/TAG` pairs. The tags are the terminals.
    pub fn tagged(text: impl Into<Text<'t>>) -> Self {
        Input(Form::Tagged(text.into()))
    }

    /// A sentence that is already cut into words, each the name of a terminal.
    pub fn words(words: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Input(Form::Words(words.into_iter().map(Into::into).collect()))
    }

    /// The length in bytes.
    pub(crate) fn size(&self) -> usize {
        match &self.0 {
            Form::Text(text) | Form::Tagged(text) => text.len(),
            Form::Words(words) => words.iter().map(|word| word.len() + 1).sum(),
            Form::Lattice(lattice) => lattice.text().len(),
        }
    }
}

impl<'t> From<&'t str> for Input<'t> {
    fn from(text: &'t str) -> Self {
        Input(Form::Text(text.into()))
    }
}

impl<'t> From<&'t String> for Input<'t> {
    fn from(text: &'t String) -> Self {
        Input(Form::Text(text.into()))
    }
}

impl From<String> for Input<'_> {
    fn from(text: String) -> Self {
        Input(Form::Text(text.into()))
    }
}

impl<'t> From<Lattice<'t>> for Input<'t> {
    fn from(lattice: Lattice<'t>) -> Self {
        Input(Form::Lattice(lattice))
    }
}
