//! From terminals to text.

use aglr_grammar::bits::set_bit;
use aglr_grammar::{Budget, Grammar, InputKind, Limit, Limits, Pattern, Terminal};
use aglr_lex::{Cache, Indentation, Lexed, Lexer, LongestMatch, LongestMatchCache, Sampler};
use rand::Rng;

use crate::Error;

/// How many texts of a pattern are offered to the lexer under each of its two tests.
const SAMPLES: usize = 10;

#[derive(Debug)]
pub(super) struct Speller {
    spellings: Vec<Option<Spelling>>,
    separator: &'static str,
    /// Only a grammar of text has one.
    lexer: Option<Box<Lexing>>,
    layout: Option<Layout>,
    /// A lexer from flex or ANTLR, which spells terminals itself.
    own_lexer: Option<Box<OwnLexer>>,
}

#[derive(Debug)]
struct OwnLexer {
    lexer: LongestMatch,
    cache: LongestMatchCache,
}

#[derive(Debug)]
struct Lexing {
    lexer: Lexer,
    cache: Cache,
}

/// How blocks are written in a grammar with indentation.
#[derive(Debug)]
struct Layout {
    terminals: Indentation,
    /// What each open block adds to the margin.
    step: &'static str,
}

#[derive(Debug)]
enum Spelling {
    Fixed(String),
    Sampled(Sampler),
}

impl Speller {
    pub(super) fn new(grammar: &Grammar, limits: &Limits) -> Result<Self, Error> {
        if let Some(lexer) =
            LongestMatch::new(grammar, limits, false).map_err(Error::of_lexer_rules)?
        {
            // The fixed text is what is left where the lexer can read nothing as the terminal.
            let fallback = |terminal| {
                let is_end = lexer.rules().end_terminal == Some(terminal);
                let text = if is_end { "" } else { grammar.name(terminal) };
                (is_end || lexer.can_spell(terminal)).then(|| Spelling::Fixed(text.to_owned()))
            };
            let spellings = grammar.terminals().map(fallback).collect();
            let own_lexer = Some(Box::new(OwnLexer { lexer, cache: LongestMatchCache::default() }));
            return Ok(Speller { spellings, separator: " ", lexer: None, layout: None, own_lexer });
        }
        let mut separator = if grammar.input_kind() == InputKind::Words { " " } else { "" };
        let mut lexer = None;
        let mut layout = None;
        if grammar.input_kind() == InputKind::Text {
            let new = Lexer::new(grammar, limits).map_err(Error::of_lexer)?;
            let mut cache = new.cache();
            let nothing = new.context(&mut cache, &class_row(grammar.terminals().len()));
            let ignored = |gap: &&str| new.next(&mut cache, nothing, gap, 0) == Lexed::End;
            separator = [" ", "\t", "\n"].into_iter().find(ignored).unwrap_or("");
            layout = Indentation::detect(grammar).map(|terminals| {
                let alone = alone(terminals.newline, grammar.terminals().len());
                let context = new.context(&mut cache, &alone);
                // The newline's pattern takes the margin, and may allow only tabs in it.
                let fits = |step: &&str| {
                    let lexed = new.next(&mut cache, context, &format!("\n{step}"), 0);
                    matches!(lexed, Lexed::Token(token) if token.span.range().end > step.len())
                };
                Layout { step: ["    ", "\t"].into_iter().find(fits).unwrap_or("    "), terminals }
            });
            lexer = Some(Box::new(Lexing { lexer: new, cache }));
        }
        let spellings = grammar.terminals().map(|terminal| spelling(grammar, terminal)).collect();
        Ok(Speller { spellings, separator, lexer, layout, own_lexer: None })
    }

    pub(super) fn can_spell(&self, terminal: Terminal) -> bool {
        self.spellings[terminal.index()].is_some()
            || self.layout.as_ref().is_some_and(|layout| layout.has(terminal))
    }

    /// The text of tokens that can all be spelled.
    pub(super) fn spell(
        &mut self,
        tokens: &[Terminal],
        random: &mut impl Rng,
        budget: &Budget,
    ) -> Result<String, Error> {
        let mut text = String::new();
        if let Some(Lexing { cache, .. }) = self.lexer.as_deref_mut() {
            cache.set_budget(budget);
        }
        let mut depth = 0usize;
        let mut is_line_start = true;
        for &terminal in tokens {
            if let Some(OwnLexer { lexer, cache }) = self.own_lexer.as_deref_mut() {
                let mut below = |count| random.random_range(0..count);
                if let Some(spelled) =
                    lexer.spell(cache, &text, terminal, Some(&mut below), budget)?
                {
                    text.extend([spelled.gap, &spelled.text]);
                    is_line_start = false;
                    continue;
                }
            }
            if let Some(Layout { terminals, .. }) =
                self.layout.as_ref().filter(|it| it.has(terminal))
            {
                depth += usize::from(terminal == terminals.indent);
                depth = depth.saturating_sub((terminal == terminals.dedent).into());
                text.extend((terminal == terminals.newline).then_some('\n'));
                is_line_start |= terminal == terminals.newline;
                continue;
            }
            // The margin waits for the line's first token, when all its blocks are known.
            match (std::mem::take(&mut is_line_start), &self.layout) {
                (true, Some(layout)) => text.push_str(&layout.step.repeat(depth)),
                (true, None) => {}
                (false, _) => text.push_str(self.separator),
            }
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

impl Layout {
    /// Whether the terminal is written as a line end or a margin.
    fn has(&self, terminal: Terminal) -> bool {
        let Indentation { newline, indent, dedent, .. } = self.terminals;
        [newline, indent, dedent].contains(&terminal)
    }
}

/// A text that the lexer takes for this terminal: if possible among all terminals, so that a name
/// is not a keyword; else when only this one is expected; else any sample.
fn token(
    Lexing { lexer, cache }: &mut Lexing,
    terminal: Terminal,
    terminals: usize,
    mut sample: impl FnMut() -> Result<String, Error>,
) -> Result<String, Error> {
    let alone = alone(terminal, terminals);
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

/// The bit row of classes that holds one terminal. Class 0 is the end of the input.
fn alone(terminal: Terminal, terminals: usize) -> Vec<u64> {
    let mut row = class_row(terminals);
    set_bit(&mut row, terminal.index() + 1);
    row
}

fn class_row(terminals: usize) -> Vec<u64> {
    vec![0; (terminals + 1).div_ceil(64)]
}

fn spelling(grammar: &Grammar, terminal: Terminal) -> Option<Spelling> {
    let info = grammar.terminal_info(terminal);
    if info.recovery {
        return None;
    }
    if grammar.input_kind() == InputKind::Words {
        let mut words =
            [grammar.name(terminal)].into_iter().chain(info.aliases.iter().map(|a| &**a));
        // Words with spaces between them are read back as the one terminal.
        let word = words.find(|word| {
            !word.is_empty() && word.trim() == *word && !word.contains(['\n', '\r'])
        })?;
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
