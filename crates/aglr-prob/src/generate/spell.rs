//! From terminals to text.

use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Grammar, InputKind, Limit, Limits, Pattern, Terminal};
use aglr_lex::{Cache, Lexed, Lexer, Sampler};
use rand::Rng;

use crate::Error;

/// How many texts of a pattern are offered to the lexer under each of its two tests.
const SAMPLES: usize = 10;

#[derive(Debug)]
pub(super) struct Speller {
    spellings: Vec<Option<Spelling>>,
    separator: &'static str,
    /// Only a grammar of text has one.
    lexer: Option<Box<(Lexer, Cache)>>,
}

#[derive(Debug)]
enum Spelling {
    Fixed(String),
    Sampled(Sampler),
}

impl Speller {
    pub(super) fn new(grammar: &Grammar, limits: &Limits) -> Result<Self, Error> {
        let mut separator = if grammar.input_kind() == InputKind::Words { " " } else { "" };
        let mut lexer = None;
        if grammar.input_kind() == InputKind::Text {
            let new = Lexer::new(grammar, limits).map_err(Error::of_lexer)?;
            let mut cache = new.cache();
            let nothing = new.context(&mut cache, &class_row(grammar.terminals().len()));
            let ignored = |gap: &&str| new.next(&mut cache, nothing, gap, 0) == Lexed::End;
            separator = [" ", "\t", "\n"].into_iter().find(ignored).unwrap_or("");
            lexer = Some(Box::new((new, cache)));
        }
        let spellings = grammar.terminals().map(|terminal| spelling(grammar, terminal)).collect();
        Ok(Speller { spellings, separator, lexer })
    }

    pub(super) fn can_spell(&self, terminal: Terminal) -> bool {
        self.spellings[terminal.index()].is_some()
    }

    /// The text of tokens that can all be spelled.
    pub(super) fn spell(
        &mut self,
        tokens: &[Terminal],
        random: &mut impl Rng,
        budget: &Budget,
    ) -> Result<String, Error> {
        let mut text = String::new();
        if let Some((_, cache)) = self.lexer.as_deref_mut() {
            cache.set_budget(budget);
        }
        for (at, &terminal) in tokens.iter().enumerate() {
            text.push_str(if at == 0 { "" } else { self.separator });
            match self.spellings[terminal.index()].as_ref().expect("it can be spelled") {
                Spelling::Fixed(word) => text.push_str(word),
                Spelling::Sampled(sampler) => {
                    let mut sample =
                        || Ok(sampler.random_text(|count| random.random_range(0..count), budget)?);
                    text += &match self.lexer.as_deref_mut() {
                        Some(lexer) => token(lexer, terminal, self.spellings.len(), sample)?,
                        None => sample()?,
                    };
                }
            }
            budget.limits().check(Limit::InputSize, text.len())?;
        }
        Ok(text)
    }
}

/// A text that the lexer takes for this terminal: if possible among all terminals, so that a name
/// is not a keyword; else when only this one is expected; else any sample.
fn token(
    (lexer, cache): &mut (Lexer, Cache),
    terminal: Terminal,
    terminals: usize,
    mut sample: impl FnMut() -> Result<String, Error>,
) -> Result<String, Error> {
    let mut alone = class_row(terminals);
    set_bit(&mut alone, terminal.index() + 1);
    for context in [lexer.full_context(cache), lexer.context(cache, &alone)] {
        for _ in 0..SAMPLES {
            let text = sample()?;
            if let Lexed::Token(token) = lexer.next(cache, context, &text, 0)
                && (token.terminal, token.span.range()) == (terminal, 0..text.len())
            {
                return Ok(text);
            }
        }
    }
    sample()
}

fn class_row(terminals: usize) -> Vec<u64> {
    vec![0; (terminals + 1).div_ceil(64)]
}

fn spelling(grammar: &Grammar, terminal: Terminal) -> Option<Spelling> {
    let info = grammar.terminal_info(terminal);
    if grammar.input_kind() == InputKind::Words {
        let mut words =
            [grammar.name(terminal)].into_iter().chain(info.aliases.iter().map(|a| &**a));
        let word = words.find(|word| !word.is_empty() && !word.contains(char::is_whitespace))?;
        return Some(Spelling::Fixed(word.to_owned()));
    }
    // A lexer never hands an ignored terminal to the parser.
    match info.pattern.as_ref().filter(|_| !info.ignored)? {
        Pattern::Literal(text) | Pattern::CaselessLiteral(text) => {
            Some(Spelling::Fixed(text.clone()))
        }
        pattern => Sampler::new(pattern).map(Spelling::Sampled),
    }
}
