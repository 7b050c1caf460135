//! Parsing an input after the fewest edits, which `aglr-repair` finds.

use std::collections::{BTreeSet, HashMap};

use aglr_grammar::Terminal;
use aglr_input::{Lattice, Token, Vocabulary};
use aglr_repair::{Candidate, Damaged, Edit, Repaired};
use aglr_tree::Tree;

use crate::error::Error;
use crate::forest::Forest;
use crate::input::{Form, Input};
use crate::parser::Parser;
use crate::plan::question::Question;
use crate::scanner::Scanner;
use crate::session::Session;

/// An input made into a sentence by the fewest edits, from [`Parser::repair`].
#[derive(Clone, Debug)]
pub struct Repair {
    edits: Vec<Edit>,
    forest: Forest<'static>,
}

impl Parser {
    /// Parses an input after the fewest insertions, deletions and replacements of tokens that make
    /// it a sentence. A lattice cannot be repaired.
    ///
    /// ```
    /// let parser = aglr::Parser::new("E -> '(' E ')' | E '+' 'n' | 'n'")?;
    /// let repair = parser.repair("( n + n")?;
    /// assert_eq!(repair.text(), "( n + n )");
    /// assert_eq!(repair.edits()[0].to_string(), r#"insert ")""#);
    /// assert_eq!(repair.forest().count()?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails at a limit, for a lattice, and if the grammar has no sentences.
    pub fn repair<'t>(&self, input: impl Into<Input<'t>>) -> Result<Repair, Error> {
        self.session(input.into(), |session, input| {
            if matches!(input.0, Form::Lattice(_)) {
                let reason = "a lattice cannot be repaired: it is not one sequence of tokens";
                return Err(Error::Unsuitable(reason.to_owned()));
            }
            if let Some(forest) = parses(session, input.clone())? {
                let first = session.first_in_order(&input)?.map(Tree::into_owned);
                let forest = Forest::new(forest.into_owned(), self.clock()).with_first(first);
                return Ok(Repair { edits: Vec::new(), forest });
            }
            let Repaired { edits, parsed, .. } = search(session, input.0)?;
            // A repair that no text spells has only its forest.
            let first = match session.first_in_order(&Input(Form::Text(parsed.text().clone()))) {
                Err(Error::Rejected(_)) => None,
                other => other?,
            };
            Ok(Repair { edits, forest: Forest::new(parsed, self.clock()).with_first(first) })
        })
    }
}

impl Repair {
    /// The edits from left to right. A sentence needs none.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The repaired input.
    pub fn text(&self) -> &str {
        self.forest.as_ref().text()
    }

    /// Every parse of the repaired input.
    pub fn forest(&self) -> &Forest<'static> {
        &self.forest
    }
}

impl From<aglr_repair::Error> for Error {
    fn from(error: aglr_repair::Error) -> Self {
        match error {
            aglr_repair::Error::Limit(limit) => Error::Limit(limit),
            other => Error::Unsuitable(other.to_string()),
        }
    }
}

/// Repairs an input that is not a sentence.
fn search(
    session: &mut Session<'_>,
    input: Form<'_>,
) -> Result<Repaired<aglr_forest::Forest<'static>>, Error> {
    let setup = &session.planner.setup;
    let budget = session.budget.clone();
    let lattice: Lattice<'_>;
    let damaged = match (&input, &setup.scanner) {
        (Form::Text(text), Scanner::Contextual(lexer)) => Damaged::ContextualText(text, lexer),
        (Form::Text(text), Scanner::Dynamic(lexer, _)) => Damaged::DynamicText(text, lexer),
        (Form::Text(_), Scanner::LongestMatch(lexer)) => {
            // As a prefix, the text gets no tokens for its end, which no edit could touch.
            lattice = session.tokens(Question::Predict, input.clone())?;
            Damaged::LexedText(&lattice, lexer)
        }
        (_, scanner) => {
            lattice = session.tokens(Question::Forest, input.clone())?;
            match (&input, scanner) {
                (Form::Words(_), _) => Damaged::WordList(&lattice),
                (Form::Tagged(_), _) | (_, Scanner::Words) => Damaged::Sentence(&lattice),
                _ => Damaged::CutText(&lattice),
            }
        }
    };
    let typed = match damaged {
        Damaged::Sentence(lattice) => Some(lattice),
        _ => None,
    };
    let grammar = match &setup.features {
        None => setup.grammar(),
        Some(features) => features.plain(&budget)?.ok_or_else(|| features.unrepairable())?,
    };
    aglr_repair::repair(grammar, setup.lr_table(), damaged, &budget, |candidate| {
        let input = match candidate {
            Candidate::Words(words) => match typed {
                Some(typed) => relisted(&setup.vocabulary, typed, &words).into(),
                None => Input::words(words),
            },
            Candidate::Tagged(text) => Input::tagged(text),
            Candidate::Text(text) => text.into(),
            Candidate::Tokens(lattice) => lattice.into(),
            _ => return Ok(None),
        };
        parses(session, input)
    })
}

/// The lattice of a list of words, some of which are kept from a typed sentence. Those stand for
/// what they stood for there, though the grammar may spell them otherwise.
fn relisted(vocabulary: &Vocabulary, typed: &Lattice<'_>, words: &[String]) -> Lattice<'static> {
    let listed = vocabulary.words(words);
    let mut kept: HashMap<&str, BTreeSet<Terminal>> = HashMap::new();
    for token in typed.tokens() {
        kept.entry(typed.word(token)).or_default().extend(token.terminal);
    }
    let mut tokens = Vec::new();
    for token in listed.tokens() {
        match kept.get(listed.word(token)).filter(|terminals| !terminals.is_empty()) {
            // A word with several terminals has several tokens in the list, but is looked up once.
            Some(_) if tokens.last().is_some_and(|last: &Token| last.to == token.to) => {}
            Some(terminals) => tokens.extend(
                terminals.iter().map(|&it| Token::new(Some(it), token.from, token.to, token.span)),
            ),
            None => tokens.push(*token),
        }
    }
    Lattice::new(listed.text().clone(), tokens)
}

/// The parses of an input, if it is a sentence.
fn parses<'t>(
    session: &mut Session<'_>,
    input: Input<'t>,
) -> Result<Option<aglr_forest::Forest<'t>>, Error> {
    match session.parse(input) {
        Err(Error::Rejected(_)) => Ok(None),
        parsed => parsed.map(Some),
    }
}
