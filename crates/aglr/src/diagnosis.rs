//! Saying why an input was rejected, by trying the likely causes.
//!
//! **Invariant:** a cause is named only if it would have worked, and all the tries for one input
//! share one small budget. A new cause is one function and one line in [`CAUSES`].

use std::fmt;

use aglr_grammar::{Grammar, InputKind, Limit, Limits};
use aglr_input::{line_and_column, quote, tidy};

use crate::input::{Form, Input};
use crate::options::{Lexer, Options};
use crate::parser::Parser;
use crate::plan::setup::Setup;
use crate::rejection::Rejection;

/// The budget for all the tries on one input.
const MILLISECONDS: u64 = 250;
const BYTES: u64 = 128 << 20;
/// A longer text is not parsed again as a whole.
const LONGEST_TEXT: usize = 256 << 10;
/// A grammar with more rules and symbols in them is not compiled again.
const LARGEST_GRAMMAR: usize = 10_000;
/// So many lines must be sentences to show that each line is an input.
const LINES_TRIED: usize = 20;

/// The causes in the order in which they are tried: the cheap and the specific first.
const CAUSES: &[fn(&Probe<'_>) -> Option<Cause>] = &[
    lattice_file,
    tagged_words,
    no_last_line_end,
    one_input_a_line,
    other_line_ends,
    spaces_between_tokens,
    untidy_text,
    punctuation,
    letter_case,
    resolved_conflicts,
    other_lexer,
    other_start,
];

/// What would have made a rejected input a sentence, from [`Parser::diagnose`]. It displays as a
/// sentence for people.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    flag: Option<String>,
    message: String,
}

/// A rejected text, and the means to try it in other ways.
struct Probe<'a> {
    /// Its clock is running.
    parser: Parser,
    text: &'a str,
    rejection: &'a Rejection,
}

impl Parser {
    /// Looks for the likely cause of a rejection: another lexer, start symbol or letter case, a
    /// missing line end, a file of lines or a lattice taken for one text, and the like.
    ///
    /// This takes a quarter of a second at most, so it may miss a cause in a large input or
    /// grammar. Only text is diagnosed, not a list of words or a lattice.
    ///
    /// ```
    /// let parser = aglr::Parser::new("S -> NP 'runs' \n NP -> 'the' 'dog'")?;
    /// let Err(aglr::Error::Rejected(rejection)) = parser.parse("the dog") else { panic!() };
    /// let cause = parser.diagnose("the dog", &rejection).unwrap();
    /// assert_eq!(cause.flag(), Some("--start NP"));
    /// # Ok::<(), aglr::BuildError>(())
    /// ```
    pub fn diagnose<'t>(
        &self,
        input: impl Into<Input<'t>>,
        rejection: &Rejection,
    ) -> Option<Cause> {
        // A clash of features is a cause already.
        if rejection.clash().is_some() {
            return None;
        }
        let Form::Text(text) = input.into().0 else { return None };
        let at_most = |limits: Limits, limit, most: u64| {
            let value = limits.get(limit).min(most);
            limits.with(limit, value)
        };
        let limits = at_most(self.limits().clone(), Limit::Time, MILLISECONDS);
        let parser = self.unobserved().with_limits(at_most(limits, Limit::Memory, BYTES));
        let probe = Probe { parser: parser.with_one_clock(), text: &text, rejection };
        CAUSES.iter().find_map(|cause| cause(&probe))
    }
}

impl Cause {
    /// The option of the command line that helps, such as `--lexer dynamic`. There is none if it is
    /// the input that has to change.
    pub fn flag(&self) -> Option<&str> {
        self.flag.as_deref()
    }

    fn in_input(message: impl Into<String>) -> Cause {
        Cause { flag: None, message: message.into() }
    }

    fn of_flag(flag: &str, reason: &str) -> Cause {
        Cause { flag: Some(flag.to_owned()), message: format!("{reason}; try `{flag}`") }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Probe<'_> {
    fn grammar(&self) -> &Grammar {
        self.parser.grammar()
    }

    /// The rules count as written: a lexicon is small to the engines, but not to compile.
    fn has_large_grammar(&self) -> bool {
        self.grammar().rules().map(|rule| 1 + rule.rhs().len()).sum::<usize>() > LARGEST_GRAMMAR
    }

    fn reads_words(&self) -> bool {
        self.grammar().input_kind() == InputKind::Words
    }

    /// The text, if it is short enough to be changed and parsed again.
    fn short_text(&self) -> Option<&str> {
        (self.text.len() <= LONGEST_TEXT).then_some(self.text)
    }

    fn accepts<'t>(&self, input: impl Into<Input<'t>>) -> bool {
        // A short parse may never look at the clock.
        self.parser.clock().budget().check(0).is_ok() && self.parser.recognize(input).is_ok()
    }

    /// Whether a changed text is a sentence.
    fn accepts_changed(&self, change: impl FnOnce(&str) -> String) -> bool {
        self.short_text().map(change).is_some_and(|text| text != self.text && self.accepts(text))
    }

    /// The parser of a grammar under changed options, if there is time to compile it.
    fn variant(&self, grammar: &Grammar, change: impl FnOnce(&mut Options)) -> Option<Parser> {
        let budget = self.parser.clock().budget();
        self.short_text()?;
        budget.check(0).ok()?;
        if self.has_large_grammar() {
            return None;
        }
        let mut options = self.parser.setup().options.clone();
        options.limits = budget.remaining();
        // A saved table may have been resolved, and the variant must differ in one thing only.
        options.resolve |= self.parser.setup().lr_table().is_some_and(|it| it.is_resolved());
        change(&mut options);
        let setup = Setup::new(grammar, None, options).ok()?;
        Some(Parser::of_setup(setup, Vec::new()).with_limits(budget.remaining()).with_one_clock())
    }

    fn accepted_with(&self, change: impl FnOnce(&mut Options)) -> bool {
        self.variant(self.grammar(), change).is_some_and(|it| it.recognize(self.text).is_ok())
    }
}

/// A grammar of words gets a file line by line, so one line has to show what the file is.
fn lattice_file(probe: &Probe<'_>) -> Option<Cause> {
    const SLF_FIELDS: [&str; 8] =
        ["VERSION", "UTTERANCE", "N", "NODES", "I", "J", "base", "lmscale"];
    let is_content = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
    let line = probe.text.lines().find(is_content).filter(|_| probe.reads_words())?;
    let fields: Vec<&str> = line.split_whitespace().take(16).collect();
    if fields.iter().all(|field| field.contains('='))
        && fields[0].split_once('=').is_some_and(|(name, _)| SLF_FIELDS.contains(&name))
    {
        return Some(Cause::of_flag("--input slf", "this is a line of an HTK lattice"));
    }
    let [from, to, label, rest @ ..] = &fields[..] else { return None };
    let vocabulary = &probe.parser.setup().vocabulary;
    let is_word = |word: &&str| vocabulary.terminals(word).next().is_some();
    let is_number = |field: &&str| field.parse::<u32>().is_ok();
    let is_arc = is_number(from)
        && is_number(to)
        && rest.len() <= 2
        // Where numbers are words, the line may well be meant as a sentence.
        && !(is_word(from) && is_word(to))
        && [label].into_iter().chain(rest.first()).any(|it| is_word(it) || is_number(it) || *it == "<eps>");
    is_arc.then(|| Cause::of_flag("--input fst", "this is an arc of an OpenFst or Kaldi lattice"))
}

fn tagged_words(probe: &Probe<'_>) -> Option<Cause> {
    let text = probe.short_text().filter(|text| probe.reads_words() && !text.trim().is_empty())?;
    let is_tagged = text.split_whitespace().all(|pair| pair.contains(['/', '_']))
        && probe.accepts(Input::tagged(text));
    is_tagged
        .then(|| Cause::of_flag("--input tagged", "the words have tags, which form a sentence"))
}

fn no_last_line_end(probe: &Probe<'_>) -> Option<Cause> {
    if probe.reads_words() || probe.rejection.found().is_some() {
        return None;
    }
    let works = |end: &&str| probe.accepts(format!("{}{end}", probe.text));
    let name = if ["\n", "\r\n"].into_iter().find(works)? == "\n" { "newline" } else { "CR LF" };
    Some(Cause::in_input(format!("the input is a sentence once its last line ends with a {name}")))
}

fn one_input_a_line(probe: &Probe<'_>) -> Option<Cause> {
    if !probe.text.contains(['\n', '\r']) {
        return None;
    }
    let lines = probe.text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let lines: Vec<&str> = lines.take(LINES_TRIED).collect();
    let accepted = lines.iter().filter(|&&line| probe.accepts(line)).count();
    // A file of test cases may well hold some that are meant to fail.
    let reason = match lines.len() {
        all if accepted * 3 <= all * 2 => return None,
        1 => "the input is a sentence without its last line end",
        all if accepted == all => "its lines are sentences, but the whole is not",
        _ => "most of its lines are sentences, but the whole is not",
    };
    Some(Cause::of_flag("--lines", reason))
}

/// The grammars of RFCs want CR LF, and most others LF.
fn other_line_ends(probe: &Probe<'_>) -> Option<Cause> {
    let with_lf = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
    let wanted = if probe.accepts_changed(with_lf) {
        "LF alone"
    } else if probe.accepts_changed(|text| with_lf(text).replace('\n', "\r\n")) {
        "CR LF"
    } else {
        return None;
    };
    Some(Cause::in_input(format!("the input is a sentence if its lines end with {wanted}")))
}

/// Published BNF and EBNF grammars seldom spell out the white space between their tokens.
fn spaces_between_tokens(probe: &Probe<'_>) -> Option<Cause> {
    let source = probe.parser.setup().options.source.as_ref()?;
    let text = probe.short_text().filter(|text| text.contains(char::is_whitespace))?;
    let reader =
        source.reader.clone().spaces(true).limits(probe.parser.clock().budget().remaining());
    let spaced = reader.read_bytes(&source.bytes, source.path.as_deref()).ok()?;
    probe.variant(&spaced.grammar, |_| ())?.recognize(text).ok()?;
    Some(Cause::of_flag("--spaces", "the grammar has no place for the spaces between the tokens"))
}

/// Words are tidied as they are looked up, but in text every character may matter.
fn untidy_text(probe: &Probe<'_>) -> Option<Cause> {
    if probe.reads_words() || !probe.accepts_changed(|text| tidy(text).into_owned()) {
        return None;
    }
    let tidied = tidy(probe.text);
    let same = probe.text.bytes().zip(tidied.bytes()).take_while(|(a, b)| a == b).count();
    let offset = probe.text.floor_char_boundary(same);
    let (offset, odd) = probe.text[offset..]
        .char_indices()
        .find(|(_, c)| !c.is_ascii())
        .map(|(at, c)| (offset + at, c))?;
    let (line, column) = line_and_column(probe.text, offset);
    Some(Cause::in_input(format!(
        "the input is a sentence without its invisible marks, typographic characters and separate \
         accents; the first is U+{:04X}, in line {line}, column {column}",
        u32::from(odd)
    )))
}

fn punctuation(probe: &Probe<'_>) -> Option<Cause> {
    let vocabulary = &probe.parser.setup().vocabulary;
    let text = probe.short_text().filter(|_| probe.reads_words())?;
    let lattice = vocabulary.sentence(text);
    let unknown = lattice.tokens().iter().filter(|token| token.terminal.is_none());
    let mut kept = text.to_owned();
    let mut first = None;
    for token in unknown {
        let mark = lattice.word(token);
        if mark.contains(char::is_alphanumeric) {
            return None;
        }
        first.get_or_insert(mark);
        kept.replace_range(token.span.range(), &" ".repeat(mark.len()));
    }
    let mark = quote(first?);
    probe.accepts(kept).then(|| {
        Cause::in_input(format!(
            "the grammar has no {mark}; the input is a sentence without such punctuation"
        ))
    })
}

fn letter_case(probe: &Probe<'_>) -> Option<Cause> {
    let setup = probe.parser.setup();
    let text = probe.short_text().filter(|_| !setup.options.ignore_case)?;
    let works = if probe.reads_words() {
        // Indexing a large lexicon anew is the cost here, so there has to be some sign first.
        let differs_in_case =
            |(found, known): (&str, &str)| found.to_lowercase() == known.to_lowercase();
        let is_suspect = text.contains(char::is_uppercase)
            || probe
                .rejection
                .found()
                .zip(probe.rejection.suggestion())
                .is_some_and(differs_in_case);
        is_suspect && probe.accepts(setup.vocabulary.clone().ignore_case().sentence(text))
    } else {
        probe.accepted_with(|options| options.ignore_case = true)
    };
    works.then(|| {
        Cause::of_flag("--ignore-case", "the input is a sentence but for upper and lower case")
    })
}

fn resolved_conflicts(probe: &Probe<'_>) -> Option<Cause> {
    let works =
        probe.parser.setup().options.resolve && probe.accepted_with(|it| it.resolve = false);
    works
        .then(|| Cause::in_input("the input is a sentence, but `--resolve` removes all its parses"))
}

fn other_lexer(probe: &Probe<'_>) -> Option<Cause> {
    let stronger: &[Lexer] = match probe.parser.setup().options.lexer {
        _ if probe.grammar().input_kind() != InputKind::Text => &[],
        Lexer::Contextual => &[Lexer::Dynamic, Lexer::Complete],
        Lexer::Dynamic => &[Lexer::Complete],
        Lexer::Complete => &[],
    };
    let lexer = stronger.iter().find(|&&lexer| probe.accepted_with(|it| it.lexer = lexer))?;
    let reason = "the input is a sentence if it is cut into tokens in another way";
    Some(Cause::of_flag(&format!("--lexer {lexer}"), reason))
}

/// One parse tries every start symbol at once, under a new one that has a rule for each.
fn other_start(probe: &Probe<'_>) -> Option<Cause> {
    let grammar = probe.grammar();
    if probe.text.trim().is_empty() || probe.has_large_grammar() {
        return None;
    }
    let mut builder = grammar.to_builder();
    let any = builder.fresh_nonterminal("any start");
    for symbol in grammar.nonterminals() {
        if symbol != grammar.start() && !grammar.nonterminal_info(symbol).helper {
            let rule = builder.rule(any, &[symbol.into()]);
            builder.rule_info(rule).label = Some(grammar.name(symbol).into());
        }
    }
    builder.start(any);
    let union = probe.variant(&builder.build().ok()?, |options| options.resolve = false)?;
    let tree = union.tree(probe.text);
    let name = tree.ok()?.root().label().to_owned();
    // Alone, the symbol may have another table, and so other tokens.
    probe.variant(&grammar.with_start(&name).ok()?, |_| ())?.recognize(probe.text).ok()?;
    let start = quote(grammar.name(grammar.start()));
    let reason = format!("the input is no {start}, but it is a whole {}", quote(&name));
    Some(Cause::of_flag(&format!("--start {}", aglr_input::visible(&name)), &reason))
}
