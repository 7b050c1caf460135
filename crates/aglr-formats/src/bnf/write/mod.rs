//! Writing any grammar in the W3C's notation.
//!
//! The helpers that a reader made of groups, options and loops are turned back into those, so that
//! the result reads as the original did.

mod phrase;

use std::fmt::Write;

use aglr_grammar::digraph::{Components, Lists};
use aglr_grammar::{Grammar, InputKind, Nonterminal, Pattern, Symbol, Terminal};
use bumpalo::Bump;
use hashbrown::HashSet;

use super::{directive, pattern};
use crate::ebnf::{Place, unite};
use phrase::{Element, Phrase};

/// A helper that would be longer than this keeps a rule of its own. Helpers are shared, so putting
/// all in their places could make the text grow exponentially.
const MAX_INLINED: usize = 240;
/// A rule that would be longer than this gets a line for each alternative.
const LINE_WIDTH: usize = 100;

/// A grammar in the EBNF of the W3C's specifications, which railroad diagram tools also read.
///
/// The start comes first, and names are changed where the notation cannot spell them. A grammar of
/// words or of tokens becomes one of characters, with white space allowed between its terminals. A
/// comment at the top says what is not carried over, such as weights and precedence.
///
/// ```
/// use aglr_formats::{Reader, write_ebnf};
///
/// let grammar = Reader::new().read_str("list = 1*BIT *(\",\" 1*BIT)")?.grammar;
/// assert!(write_ebnf(&grammar).contains("list ::= BIT+ (\",\" BIT+)*"));
/// # Ok::<(), aglr_formats::ReadError>(())
/// ```
pub fn write_ebnf(grammar: &Grammar) -> String {
    let mut writer = Writer {
        grammar,
        taken: HashSet::new(),
        nonterminals: vec![Vec::new(); grammar.nonterminals().len()],
        terminals: Vec::new(),
        lexical_rules: String::new(),
    };
    // The author's rules have the first choice of names.
    let mut by_rank: Vec<_> = grammar.nonterminals().collect();
    by_rank.sort_by_key(|&lhs| grammar.nonterminal_info(lhs).helper);
    for lhs in by_rank {
        writer.nonterminals[lhs.index()] = vec![Element::Atom(writer.new_name(grammar.name(lhs)))];
    }
    let symbols = grammar.rules().flat_map(|rule| rule.rhs());
    let used: HashSet<_> = symbols.filter_map(|symbol| symbol.terminal()).collect();
    for terminal in grammar.terminals() {
        let phrase = if used.contains(&terminal) { writer.terminal(terminal) } else { Vec::new() };
        writer.terminals.push(phrase);
    }
    let mut texts = writer.rules();

    let mut out = header(grammar);
    let in_order = [grammar.start()].into_iter().chain(grammar.rules().map(|rule| rule.lhs()));
    out.extend(in_order.filter_map(|lhs| texts[lhs.index()].take()));
    if !writer.lexical_rules.is_empty() {
        _ = write!(out, "\n@terminals\n\n{}", writer.lexical_rules);
    }
    out
}

struct Writer<'g> {
    grammar: &'g Grammar,
    taken: HashSet<String>,
    /// What stands for each nonterminal: its name, or if it is inlined, its expression.
    nonterminals: Vec<Phrase>,
    terminals: Vec<Phrase>,
    /// The rules for the terminals that have patterns.
    lexical_rules: String,
}

impl Writer<'_> {
    /// A name like this one, of letters, digits and underscores, that nothing else has.
    fn new_name(&mut self, name: &str) -> String {
        let spell = |c: char| if c.is_alphanumeric() { c } else { '_' };
        let mut stem: String = name.chars().map(spell).collect();
        if !stem.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            stem.insert(0, '_');
        }
        let mut name = stem.clone();
        // Counting on from the number of names finds a free one at once, however many clash.
        let mut number = self.taken.len();
        while !self.taken.insert(name.clone()) {
            name = format!("{stem}_{number}");
            number += 1;
        }
        name
    }

    fn terminal(&mut self, terminal: Terminal) -> Phrase {
        let grammar = self.grammar;
        let name = grammar.name(terminal);
        let arena = Bump::new();
        let body = match &grammar.terminal_info(terminal).pattern {
            _ if grammar.input_kind() == InputKind::Words => return phrase::literal(name),
            Some(Pattern::Literal(text)) => return phrase::literal(text),
            Some(Pattern::Chars(ranges)) if grammar.input_kind() == InputKind::Chars => {
                return vec![phrase::class(ranges)];
            }
            Some(Pattern::Chars(ranges)) => Ok(vec![vec![phrase::class(ranges)]]),
            Some(Pattern::CaselessLiteral(text)) => {
                Ok(vec![text.chars().map(either_case).collect()])
            }
            Some(Pattern::Regex(regex)) => pattern::translate(regex, &arena, Place::default())
                .map(phrase::of_expression)
                .map_err(|_| regex.replace("*/", "*\\/").replace(['\n', '\r'], " ")),
            _ => return vec![Element::Atom(self.new_name(name))],
        };
        let is_named = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let name = self.new_name(if is_named { name } else { "TOKEN" });
        self.lexical_rules += &match body {
            Ok(alternatives) => rule_text(&name, &alternatives),
            // What the notation cannot say is left as prose.
            Err(regex) => format!("{name} ::= /* {regex} */\n"),
        };
        vec![Element::Atom(name)]
    }

    /// The text of each nonterminal that has rules and is not inlined.
    fn rules(&mut self) -> Vec<Option<String>> {
        let grammar = self.grammar;
        let uses = grammar.rules().flat_map(|rule| {
            let used = rule.rhs().iter().filter_map(|symbol| symbol.nonterminal());
            used.map(move |used| (rule.lhs().index(), used.index() as u32))
        });
        let components = Components::of(&Lists::group(
            self.nonterminals.len(),
            uses.filter(
                // Only helpers are inlined, so only their order matters.
                |&(_, used)| grammar.nonterminal_info(Nonterminal::new(used as usize)).helper,
            ),
        ));
        let mut texts = vec![None; self.nonterminals.len()];
        for component in components.iter() {
            for lhs in component.iter().map(|&index| Nonterminal::new(index as usize)) {
                if grammar.rules_of(lhs).len() == 0 {
                    continue;
                }
                let info = grammar.nonterminal_info(lhs);
                let can_go =
                    info.helper && info.inline && component.len() == 1 && lhs != grammar.start();
                let expression = can_go.then(|| self.expression(lhs)).flatten();
                match expression.filter(|it| phrase::show(it).len() <= MAX_INLINED) {
                    Some(expression) => self.nonterminals[lhs.index()] = expression,
                    None => {
                        let name = phrase::show(&self.nonterminals[lhs.index()]);
                        let sides = grammar.rules_of(lhs).map(|rule| rule.rhs());
                        texts[lhs.index()] = Some(rule_text(&name, &self.alternatives(sides)));
                    }
                }
            }
        }
        texts
    }

    /// What a helper matches, without its name, unless it uses itself other than as a loop does.
    fn expression(&self, helper: Nonterminal) -> Option<Phrase> {
        let own = Symbol::from(helper);
        let sides = || self.grammar.rules_of(helper).map(|rule| rule.rhs());
        if sides().any(|rhs| rhs.iter().skip(1).any(|&symbol| symbol == own)) {
            return None;
        }
        let first = self.alternatives(sides().filter(|rhs| rhs.first() != Some(&own)));
        let rounds = self.alternatives(sides().filter_map(|rhs| rhs.strip_prefix(&[own])));
        Some(if rounds.is_empty() {
            phrase::group(first)
        } else if first == rounds {
            vec![phrase::repeated(&rounds, '+')]
        } else {
            [phrase::group(first), vec![phrase::repeated(&rounds, '*')]].concat()
        })
    }

    fn alternatives<'s>(&self, sides: impl Iterator<Item = &'s [Symbol]>) -> Vec<Phrase> {
        let elements = |symbol: &Symbol| match *symbol {
            Symbol::Terminal(terminal) => &self.terminals[terminal.index()],
            Symbol::Nonterminal(inner) => &self.nonterminals[inner.index()],
        };
        phrase::with_options(sides.map(|rhs| rhs.iter().flat_map(elements).cloned().collect()))
    }
}

/// The comments at the top.
fn header(grammar: &Grammar) -> String {
    let mut out = format!("{}\n", directive::W3C);
    let is_ignored = |terminal| grammar.terminal_info(terminal).ignored;
    let ignores = grammar.terminals().any(is_ignored);
    if grammar.input_kind() == InputKind::Words || ignores {
        _ = writeln!(out, "{}", directive::SPACES);
    }
    let losses = [
        (grammar.is_weighted(), "weights"),
        (grammar.has_precedence(), "precedence"),
        (grammar.extension::<aglr_unify::FeatureRules>().is_some(), "features"),
        (grammar.input_kind() == InputKind::Words, "the need for a space between two words"),
        (grammar.input_kind() == InputKind::Text, "the lexer's choice among tokens"),
        (ignores, "ignored text other than white space"),
    ];
    let lost: Vec<_> =
        losses.iter().filter(|(is_lost, _)| *is_lost).map(|(_, what)| *what).collect();
    if !lost.is_empty() {
        _ = writeln!(out, "/* Not carried over: {}. */", lost.join("; "));
    }
    out + "\n"
}

fn rule_text(name: &str, alternatives: &[Phrase]) -> String {
    let mut shown: Vec<_> = alternatives.iter().map(|phrase| phrase::show(phrase)).collect();
    if shown.is_empty() {
        shown.push(phrase::show(&phrase::group(Vec::new())));
    }
    let one_line = format!("{name} ::= {}\n", shown.join(" | "));
    if one_line.chars().count() <= LINE_WIDTH {
        return one_line;
    }
    let separator = format!("\n{:width$}   | ", "", width = name.chars().count().min(40));
    format!("{name} ::= {}\n", shown.join(&separator))
}

fn either_case(c: char) -> Element {
    let cases = c.to_lowercase().take(1).chain(c.to_uppercase().take(1)).chain([c]);
    phrase::class(&unite(cases.map(|c| (c.into(), c.into())).collect()))
}
