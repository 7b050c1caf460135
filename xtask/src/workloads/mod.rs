//! Grammars and inputs with known answers, for `cargo xtask bench`, `bench papers` and `compare`.

mod generated;

use std::hint::black_box;
use std::path::Path;

use aglr::{BigUint, Error, Parser};
use anyhow::{Context, Result, ensure};
pub use generated::{attachments, dense, json_text, standard};

/// The large natural-language grammars in the data's `nl` folder, each with its number of sentences.
pub const LARGE_GRAMMARS: [(&str, usize); 2] = [("atis", 98), ("commandtalk", 162)];

/// A grammar and some inputs.
pub struct Workload {
    /// A short name, for reports and filters.
    pub name: String,
    /// The contents of the grammar's file.
    pub grammar: Vec<u8>,
    /// Each input with its number of trees, which is 0 if it must be rejected.
    pub cases: Vec<(String, BigUint)>,
}

impl Workload {
    /// One of [`LARGE_GRAMMARS`], with its published counts.
    pub fn large(folder: &Path, (name, sentences): (&str, usize)) -> Result<Workload> {
        let read = |extension| {
            let path = folder.join(name).with_extension(extension);
            std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
        };
        let inputs = String::from_utf8(read("txt")?)?;
        let counts = String::from_utf8(read("counts")?)?;
        let complete = [&inputs, &counts].iter().all(|text| text.lines().count() == sentences);
        ensure!(complete, "{name} should have {sentences} sentences and as many counts");
        let cases = inputs.lines().zip(counts.lines());
        let cases = cases.map(|(input, trees)| Ok((input.into(), trees.parse()?)));
        Ok(Workload {
            name: name.into(),
            grammar: read("cfg")?,
            cases: cases.collect::<Result<_>>()?,
        })
    }

    /// Fails unless the parser finds the right number of trees for every input.
    pub fn verify(&self, parser: &Parser) -> Result<()> {
        for (number, (input, expected)) in (1..).zip(&self.cases) {
            let count = accepted(parser.parse(input))?.map(|forest| forest.count()).transpose()?;
            let got = count.map_or("0".into(), |count| count.to_string());
            let name = &self.name;
            ensure!(
                got == expected.to_string(),
                "{name}, input {number}: {got} trees, not {expected}"
            );
        }
        Ok(())
    }

    /// Parses every input to its forest.
    pub fn forests(&self, parser: &Parser) -> Result<(), Error> {
        self.each(|input| parser.parse(input))
    }

    /// Parses every input to one tree.
    pub fn trees(&self, parser: &Parser) -> Result<(), Error> {
        self.each(|input| parser.tree(input))
    }

    /// The bytes in all inputs.
    pub fn bytes(&self) -> usize {
        self.cases.iter().map(|(input, _)| input.len()).sum()
    }

    fn each<'a, T>(&'a self, work: impl Fn(&'a str) -> Result<T, Error>) -> Result<(), Error> {
        self.cases.iter().try_for_each(|(input, _)| accepted(black_box(work(input))).map(drop))
    }
}

/// Keeps a rejection, which is an answer, apart from the errors that are none.
pub fn accepted<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(Error::Rejected(_)) => Ok(None),
        other => other.map(Some),
    }
}
