//! The terminals that rules use.

use aglr_grammar::{GrammarBuilder, Symbol, Terminal};
use hashbrown::{HashMap, HashSet};

use super::files::Files;
use super::literal::Literal;
use super::module::Module;
use super::terminals::{self, Lexical};
use crate::ReadError;
use crate::context::Context;
use crate::ebnf::Place;

/// Lark's names for punctuation, in the order of [`PUNCTUATION`].
const PUNCTUATION_NAMES: &str = "TAB NEWLINE SPACE BANG DBLQUOTE HASH DOLLAR PERCENT AMPERSAND \
    QUOTE LPAR RPAR STAR PLUS COMMA MINUS DOT SLASH COLON SEMICOLON LESSTHAN EQUAL MORETHAN QMARK \
    AT LSQB BACKSLASH RSQB CIRCUMFLEX UNDERSCORE BACKQUOTE LBRACE VBAR RBRACE TILDE";
const PUNCTUATION: &str = "\t\n !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~";

/// What the grammar calls a terminal that has no name of its own.
#[derive(Clone, Copy)]
pub(super) enum TerminalNames {
    /// `"+"`, which is clearer in messages. Lark's name then only breaks ties.
    AsWritten,
    /// `PLUS`.
    Lark,
}

pub(super) struct Symbols<'a> {
    terminal_names: TerminalNames,
    /// What messages call each symbol.
    pub(super) names: HashMap<Symbol, String>,
    module: &'a Module<'a>,
    files: &'a Files<'a>,
    by_definition: Vec<Option<Terminal>>,
    /// For each pattern, the last terminal that is defined as just that.
    definition_of: HashMap<Literal<&'a str>, usize>,
    by_literal: HashMap<Literal<&'a str>, Terminal>,
    /// The names that Lark has given so far, none of which it gives twice.
    lark_names: HashSet<String>,
    /// How many literals have got a name of the form `__ANON_0`.
    numbered: usize,
    lexicals: Vec<Lexical>,
}

impl<'a> Symbols<'a> {
    pub(super) fn new(
        module: &'a Module<'a>,
        files: &'a Files<'a>,
        terminal_names: TerminalNames,
    ) -> Self {
        let mut lark_names = HashSet::new();
        let mut definition_of = HashMap::new();
        for (index, pattern) in module.patterns.iter().enumerate() {
            if let Some(pattern) = *pattern {
                lark_names.insert(module.definitions[index].name.text.to_owned());
                definition_of.insert(pattern, index);
            }
        }
        Symbols {
            terminal_names,
            names: HashMap::new(),
            module,
            files,
            by_definition: vec![None; module.definitions.len()],
            lark_names,
            definition_of,
            by_literal: HashMap::new(),
            numbered: 0,
            lexicals: Vec::new(),
        }
    }

    /// The terminal of a definition.
    pub(super) fn defined(&mut self, index: usize, builder: &mut GrammarBuilder) -> Terminal {
        let terminal = self.by_definition[index].unwrap_or_else(|| {
            let name = self.module.definitions[index].name;
            let name = match self.terminal_names {
                TerminalNames::AsWritten => terminals::shown(name, self.files),
                TerminalNames::Lark => name.text.to_owned(),
            };
            let terminal = self.add(name, builder);
            self.lexicals.extend(Lexical::defined(self.module, index, terminal, builder));
            terminal
        });
        *self.by_definition[index].insert(terminal)
    }

    /// The terminal of a literal in a rule: a defined one with that pattern, if there is one.
    pub(super) fn anonymous(
        &mut self,
        literal: Literal<&'a str>,
        place: Place,
        builder: &mut GrammarBuilder,
    ) -> Terminal {
        if let Some(&index) = self.definition_of.get(&literal) {
            return self.defined(index, builder);
        }
        self.by_literal.get(&literal).copied().unwrap_or_else(|| {
            let name = name_from_text(literal).filter(|name| self.lark_names.insert(name.clone()));
            let name = name.unwrap_or_else(|| {
                self.numbered += 1;
                format!("__ANON_{}", self.numbered - 1)
            });
            let shown = match self.terminal_names {
                TerminalNames::AsWritten => self.files.written(place),
                TerminalNames::Lark => name.clone(),
            };
            let terminal = self.add(shown, builder);
            self.lexicals.push(Lexical { terminal, name, literal: literal.owned(), place });
            self.by_literal.insert(literal, terminal);
            terminal
        })
    }

    /// Adds the ignored terminals, and gives all their patterns.
    pub(super) fn finish(
        mut self,
        builder: &mut GrammarBuilder,
        context: &mut Context<'_>,
    ) -> Result<(), ReadError> {
        let module = self.module;
        let ignored = module.ignored.iter().filter_map(|name| module.position(name.text));
        let ignored: HashSet<_> = ignored.map(|index| self.defined(index, builder)).collect();
        let faults = terminals::install(&self.lexicals, builder, self.files);
        // Lark never looks at the terminals of unused rules, so real grammars have faults there.
        let needed = if faults.is_empty() { HashSet::new() } else { reachable_symbols(builder) };
        for (terminal, error) in faults {
            if ignored.contains(&terminal) || needed.contains(&Symbol::from(terminal)) {
                return Err(error);
            }
            context.warn(|| error);
        }
        Ok(())
    }

    /// Adds every terminal that is defined, used or not, and returns those that have a pattern.
    pub(super) fn into_all_lexicals(mut self, builder: &mut GrammarBuilder) -> Vec<Lexical> {
        for (index, definition) in self.module.definitions.iter().enumerate() {
            if definition.name.is_terminal {
                self.defined(index, builder);
            }
        }
        self.lexicals
    }

    fn add(&mut self, name: String, builder: &mut GrammarBuilder) -> Terminal {
        let terminal = builder.fresh_terminal(&name);
        self.names.insert(terminal.into(), name);
        terminal
    }
}

/// The name that Lark makes of a string's text, if it can: `PLUS` for `"+"`, `IF` for `"if"`.
fn name_from_text(literal: Literal<&str>) -> Option<String> {
    let text = literal.value;
    let is_word = text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    match PUNCTUATION.find(text).filter(|_| text.len() == 1) {
        _ if literal.is_regex => None,
        Some(index) => PUNCTUATION_NAMES.split(' ').nth(index).map(str::to_owned),
        None if text == "\r\n" => Some("CRLF".to_owned()),
        None => is_word.then(|| text.to_uppercase()),
    }
}

fn reachable_symbols(builder: &GrammarBuilder) -> HashSet<Symbol> {
    let Ok(grammar) = builder.clone().build() else { return HashSet::new() };
    let mut reached = HashSet::new();
    let mut pending = vec![grammar.start()];
    while let Some(lhs) = pending.pop() {
        let symbols = grammar.rules_of(lhs).flat_map(|rule| rule.rhs());
        pending.extend(symbols.filter(|&&s| reached.insert(s)).filter_map(|s| s.nonterminal()));
    }
    reached
}
