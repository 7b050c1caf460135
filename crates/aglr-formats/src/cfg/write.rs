//! Writing any grammar in NLTK's syntax.

use std::fmt::{self, Write};
use std::ops::Range;

use aglr_grammar::{Grammar, InputKind, Pattern, Rule, Symbol, Terminal};
use aglr_unify::FeatureRules;
use hashbrown::HashMap;

use super::spell::{DIRECTIVE_PREFIX, Spellings, literal, quoted};

/// A range of up to this many characters is written as a word for each.
const MAX_LISTED: u32 = 256;

/// A class of more pieces than this is written with the blocks that it shares with other classes.
const MAX_PIECES: usize = 64;

/// The grammar as a `.cfg` file, or as a `.pcfg` file if it has weights.
///
/// The result loads in [`Reader`](crate::Reader) and has the same trees. It loads in NLTK too, if
/// any weights are probabilities. Names that NLTK would refuse are changed, and comments restore
/// them for `Reader`, along with labels and inlining. Comments at the top say what could not be
/// carried over, such as precedence. A feature grammar keeps its features, and so is an `.fcfg` file.
///
/// ```
/// use aglr_formats::{Reader, write_cfg};
///
/// let grammar = Reader::new().read_str("%token N\n%%\nsum: N | sum '+' N;")?.grammar;
/// assert!(write_cfg(&grammar).ends_with("%start sum\nsum -> 'N'\nsum -> sum '+' 'N'\n"));
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
pub fn write_cfg(grammar: &Grammar) -> String {
    if let Some(features) = grammar.extension::<FeatureRules>() {
        let rules = grammar.rules().map(|rule| features.rule_text(grammar, rule.id()) + "\n");
        return format!("%start {}\n{}", features.start_text(grammar), rules.collect::<String>());
    }
    let mut writer = Writer::new(grammar);
    writer.write().expect("writing to a string cannot fail");
    writer.out
}

struct Writer<'g> {
    grammar: &'g Grammar,
    out: String,
    names: Spellings,
    nonterminals: Vec<String>,
    /// Each terminal as it is written on a right side.
    terminals: Vec<String>,
    /// Rules and directives that come after the grammar's own rules.
    appendix: String,
}

/// The code points, cut into pieces that no character class tells apart.
struct Pieces {
    /// Piece `i` is the code points from `cuts[i]` up to `cuts[i + 1]`.
    cuts: Vec<u32>,
    /// The helper nonterminal of each block of pieces that has been written.
    blocks: HashMap<Range<usize>, String>,
}

impl Pieces {
    /// The indices of the pieces that make up an inclusive range of code points.
    fn within(&self, low: u32, high: u32) -> Range<usize> {
        self.cuts.partition_point(|&cut| cut < low)..self.cuts.partition_point(|&cut| cut <= high)
    }

    fn words(&self, piece: usize) -> Vec<String> {
        let codes = self.cuts[piece]..self.cuts[piece + 1];
        match codes.end - codes.start > MAX_LISTED {
            true => vec![format!("'%x{:02X}-{:02X}'", codes.start, codes.end - 1)],
            false => codes.map(character).collect(),
        }
    }
}

impl<'g> Writer<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        let mut names = Spellings::of_names();
        let nonterminals = names.all(grammar.nonterminals().map(|id| grammar.name(id)));
        Writer {
            grammar,
            out: String::new(),
            names,
            nonterminals,
            terminals: Vec::new(),
            appendix: String::new(),
        }
    }

    fn write(&mut self) -> fmt::Result {
        let grammar = self.grammar;
        for loss in losses(grammar) {
            writeln!(self.out, "# {loss}")?;
        }
        if grammar.input_kind() == InputKind::Chars {
            self.classes()?
        } else {
            self.words()?
        }
        writeln!(self.out, "%start {}", self.nonterminals[grammar.start().index()])?;
        for rule in grammar.rules() {
            self.out.extend([&self.nonterminals[rule.lhs().index()], " ->"]);
            for &symbol in rule.rhs() {
                self.out.push(' ');
                self.out.push_str(match symbol {
                    Symbol::Terminal(id) => &self.terminals[id.index()],
                    Symbol::Nonterminal(id) => &self.nonterminals[id.index()],
                });
            }
            // `Display` gives the fewest digits that read back exactly, and never an exponent.
            if grammar.is_weighted() {
                let weight = written_weight(rule);
                write!(self.out, " [{weight}{}]", if weight.fract() == 0.0 { ".0" } else { "" })?;
            }
            self.out.push('\n');
        }
        self.attributes()?;
        if !self.appendix.is_empty() {
            write!(self.out, "\n{}", self.appendix)?;
        }
        Ok(())
    }

    /// Spells the terminals, with directives for those whose spelling had to change.
    fn words(&mut self) -> fmt::Result {
        let grammar = self.grammar;
        let is_text = grammar.input_kind() == InputKind::Text;
        let words =
            Spellings::of_words(is_text).all(grammar.terminals().map(|id| grammar.name(id)));
        for (terminal, word) in grammar.terminals().zip(&words) {
            self.terminals.push(literal(word));
            if is_text {
                continue;
            }
            let name = grammar.name(terminal);
            // Two terminals may have one name. The second keeps its new spelling, and answers to the
            // shared name by an alias.
            let is_namesake = grammar.terminal(name) != Some(terminal);
            if word != name && !is_namesake {
                writeln!(self.out, "{DIRECTIVE_PREFIX} word {} {}", quoted(word), quoted(name))?;
            }
            let aliases = grammar.terminal_info(terminal).aliases.iter().map(String::as_str);
            for alias in aliases.chain(is_namesake.then_some(name)) {
                writeln!(
                    self.appendix,
                    "{DIRECTIVE_PREFIX} alias {} {}",
                    quoted(word),
                    quoted(alias)
                )?;
            }
        }
        Ok(())
    }

    /// Makes each character class a choice of words. The classes' ranges are cut at each other's
    /// ends, so that every character has just one word.
    fn classes(&mut self) -> fmt::Result {
        let grammar = self.grammar;
        let all = grammar.terminals().flat_map(|terminal| ranges(grammar, terminal));
        let mut cuts: Vec<u32> = all.flat_map(|&(low, high)| [low, high + 1]).collect();
        // ASCII is cut off from the rest, so that it is listed even where a range goes far beyond.
        cuts.push(0x80);
        cuts.sort_unstable();
        cuts.dedup();
        let mut pieces = Pieces { cuts, blocks: HashMap::new() };
        for terminal in grammar.terminals() {
            let mut choices = Vec::new();
            for &(low, high) in ranges(grammar, terminal) {
                let within = pieces.within(low, high);
                if within.len() > MAX_PIECES {
                    choices.extend(self.blocks(within, &mut pieces)?);
                } else {
                    choices.extend(within.flat_map(|piece| pieces.words(piece)));
                }
            }
            let written = match choices.len() {
                1 => choices.remove(0),
                _ => self.choice(grammar.name(terminal), choices)?,
            };
            self.terminals.push(written);
        }
        Ok(())
    }

    /// Covers a run of pieces with aligned blocks whose lengths are powers of two, as in a segment
    /// tree. If each of n overlapping ranges listed its own pieces, the file would grow as n².
    fn blocks(
        &mut self,
        run: Range<usize>,
        pieces: &mut Pieces,
    ) -> Result<Vec<String>, fmt::Error> {
        let mut blocks = Vec::new();
        let mut start = run.start;
        while start < run.end {
            let length = 1 << start.trailing_zeros().min((run.end - start).ilog2());
            blocks.push(self.block(start..start + length, pieces)?);
            start += length;
        }
        Ok(blocks)
    }

    /// The helper for an aligned block of pieces, which is written when it is first needed.
    fn block(&mut self, block: Range<usize>, pieces: &mut Pieces) -> Result<String, fmt::Error> {
        if let Some(name) = pieces.blocks.get(&block) {
            return Ok(name.clone());
        }
        let middle = block.start.midpoint(block.end);
        let choices = match block.len() {
            1 => pieces.words(block.start),
            _ => vec![
                self.block(block.start..middle, pieces)?,
                self.block(middle..block.end, pieces)?,
            ],
        };
        let notation = format!("x{:X}-{:X}", pieces.cuts[block.start], pieces.cuts[block.end] - 1);
        let name = self.choice(&notation, choices)?;
        pieces.blocks.insert(block, name.clone());
        Ok(name)
    }

    /// Writes a helper nonterminal that is any of the `choices`, and returns its name, which
    /// recalls the `notation` if that is short.
    fn choice(&mut self, notation: &str, choices: Vec<String>) -> Result<String, fmt::Error> {
        let short = notation.len() <= 16 && !notation.contains(' ');
        let hint: String = notation.chars().filter(|&c| c.is_alphanumeric() || c == '-').collect();
        let name = self.names.fresh(&if short { format!("char-{hint}") } else { "chars".into() });
        let weight = if self.grammar.is_weighted() { " [1.0]" } else { "" };
        for line in choices.chunks(16) {
            let line = line.join(&format!("{weight} | "));
            writeln!(self.appendix, "{name} -> {line}{weight}")?;
        }
        writeln!(self.appendix, "{DIRECTIVE_PREFIX} symbol {name} inline helper")?;
        Ok(name)
    }

    /// Writes a directive for each nonterminal that trees show otherwise than by its spelling.
    fn attributes(&mut self) -> fmt::Result {
        for (id, written) in self.grammar.nonterminals().zip(&self.nonterminals) {
            let name = self.grammar.name(id);
            let info = self.grammar.nonterminal_info(id);
            let renamed = (name != written && !info.inline).then_some(name);
            let label = info.label.as_deref().or(renamed);
            let label = label.map_or(String::new(), |label| format!(" label {}", quoted(label)));
            let inline = if info.inline { " inline" } else { "" };
            let helper = if info.helper { " helper" } else { "" };
            // Without a directive, a name that has no rules might be read back as a bare word.
            let is_undefined = self.grammar.rules_of(id).len() == 0;
            if info.inline || info.helper || !label.is_empty() || is_undefined {
                writeln!(
                    self.appendix,
                    "{DIRECTIVE_PREFIX} symbol {written}{inline}{helper}{label}"
                )?;
            }
        }
        Ok(())
    }
}

/// NLTK refuses a weight above 1, however little, and sums of shares may be rounded up to one.
fn written_weight(rule: Rule<'_>) -> f64 {
    if (1.0..1.0 + 1e-12).contains(&rule.weight()) { 1.0 } else { rule.weight().abs() }
}

/// What a reader of the file should know to be missing from it.
fn losses(grammar: &Grammar) -> impl Iterator<Item = &'static str> {
    let shapes = grammar.rules().map(|rule| rule.info()).any(|info| {
        info.label.is_some() || info.collapse || !info.dropped.is_empty() || info.priority != 0
    });
    let defined = grammar.nonterminals().map(|id| grammar.rules_of(id)).filter(|r| r.len() > 0);
    let mut sums = defined.map(|rules| rules.map(Rule::weight).sum::<f64>());
    let unnormalized = grammar.is_weighted() && sums.any(|sum| (sum - 1.0).abs() >= 0.01);
    let losses = [
        (grammar.has_precedence(), "Precedence is not carried over: every reading is kept."),
        (
            grammar.input_kind() == InputKind::Text,
            "Patterns and ignored text are not carried over: the words are the tokens' names.",
        ),
        (
            grammar.input_kind() == InputKind::Chars,
            "Each character is a word. An unseen one is written like %x20, and all those\n\
             # of a large range like %x80-10FFFF.",
        ),
        (shapes, "Rules' priorities and their ways of shaping trees are not carried over."),
        (unnormalized, "Some weights do not sum to 1, which NLTK's PCFG class insists on."),
        (
            !unnormalized && grammar.rules().any(|rule| written_weight(rule) > 1.0),
            "A weight is above 1, which NLTK refuses.",
        ),
    ];
    losses.into_iter().filter_map(|(applies, loss)| applies.then_some(loss))
}

fn ranges(grammar: &Grammar, terminal: Terminal) -> &[(u32, u32)] {
    match &grammar.terminal_info(terminal).pattern {
        Some(Pattern::Chars(ranges)) => ranges,
        _ => &[],
    }
}

fn character(code: u32) -> String {
    match char::from_u32(code).filter(|c| !c.is_whitespace() && !c.is_control()) {
        Some(c) => literal(c.encode_utf8(&mut [0; 4])),
        None => format!("'%x{code:02X}'"),
    }
}
