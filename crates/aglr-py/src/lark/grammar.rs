//! A Lark grammar with Lark's options applied to it.
//!
//! Lark builds one LALR automaton for all start symbols, and what its contextual lexer looks for
//! depends on that. So each start symbol `s` gets a rule `$root: $s s`, with a terminal that no text
//! has, and a parse begins in the state after that terminal.

use std::path::PathBuf;

use aglr::{Grammar, GrammarBuilder, Limit, Limits, Nonterminal, Symbol, Terminal};
use aglr_formats::{LarkDraft, LarkImport, LarkTerminal, Reader};
use pyo3::prelude::*;

use crate::errors::{GrammarError, OrRaise};

const ROOT: &str = "$root";

#[pyclass(frozen, module = "aglr._aglr", name = "_LarkGrammar")]
pub(crate) struct LarkGrammar {
    pub(super) grammar: Grammar,
    /// The nonterminals whose rules keep all their tokens, ascending.
    pub(super) keeping_tokens: Vec<Nonterminal>,
    /// The terminals that the lexer knows, as edited.
    #[pyo3(get)]
    terminals: Vec<Definition>,
}

/// What `aglr.lark` makes of Lark's options for reading.
#[derive(FromPyObject)]
struct Settings<'py> {
    starts: Vec<String>,
    keep_all_tokens: bool,
    maybe_placeholders: bool,
    /// The terminals that the lexer knows even if no rule uses them, or `None` for all.
    kept_terminals: Option<Vec<String>>,
    /// Takes the importing file, the path, whether it is relative, and whether it is built in.
    find_import: Bound<'py, PyAny>,
    /// Takes the list of terminals, and returns it changed.
    edit_terminals: Option<Bound<'py, PyAny>>,
    /// The letters of the flags that every pattern gets.
    regex_flags: String,
    /// What priorities are multiplied by: 1, -1 or 0.
    priority_factor: i32,
}

/// A terminal's definition, which Python sees as a `dict`.
#[derive(Clone, FromPyObject, IntoPyObject, IntoPyObjectRef)]
#[pyo3(from_item_all)]
struct Definition {
    name: String,
    pattern: String,
    is_regex: bool,
    flags: String,
    written: String,
    priority: i32,
    is_ignored: bool,
}

#[pymethods]
impl LarkGrammar {
    #[new]
    fn new(py: Python<'_>, text: &str, settings: Settings<'_>) -> PyResult<Self> {
        let mut draft = read(py, text, &settings)?;
        add_root(&mut draft.builder, &settings.starts);
        let rules = draft.builder.clone().build().map_err(grammar_error)?;
        if let Some(kept) = &settings.kept_terminals {
            let is_used = used_terminals(&rules);
            draft.terminals.retain(|it| {
                is_used[it.terminal().index()]
                    || rules.terminal_info(it.terminal()).ignored
                    || kept.iter().any(|name| name == rules.name(it.terminal()))
            });
        }

        let mut terminals: Vec<_> = draft.terminals.iter().map(|it| describe(&rules, it)).collect();
        if let Some(edit) = &settings.edit_terminals {
            terminals = edit.call1((terminals,))?.extract()?;
        }
        for (edited, terminal) in terminals.iter_mut().zip(&mut draft.terminals) {
            edited.priority = edited.priority.saturating_mul(settings.priority_factor);
            draft.builder.terminal_info(terminal.terminal()).priority = edited.priority;
            terminal.set_pattern(&edited.pattern, edited.is_regex);
            terminal.set_flags(&format!("{}{}", edited.flags, settings.regex_flags));
        }
        for rule in rules.rules() {
            let priority = rule.info().priority.saturating_mul(settings.priority_factor);
            draft.builder.rule_info(rule.id()).priority = priority;
        }
        let keeping_tokens = draft.keeping_tokens.clone();
        let grammar = draft.build(&limits()).or_raise(py)?;
        Ok(LarkGrammar { grammar, keeping_tokens, terminals })
    }
}

impl LarkGrammar {
    /// The terminal that selects a start symbol.
    pub(super) fn selector(&self, start: &str) -> PyResult<Terminal> {
        let selector = self.grammar.terminal(&format!("${start}"));
        selector.ok_or_else(|| grammar_error(format!("`{start}` is not a start symbol")))
    }
}

/// Lark has no limits on parsing, and a program that comes from it has no way to raise ours.
pub(super) fn limits() -> Limits {
    let unlimited = [Limit::Time, Limit::Memory, Limit::InputSize];
    unlimited.into_iter().fold(Limits::default(), |limits, limit| limits.with(limit, u64::MAX))
}

pub(super) fn grammar_error(error: impl ToString) -> PyErr {
    GrammarError::new_err(error.to_string())
}

fn read(py: Python<'_>, text: &str, settings: &Settings<'_>) -> PyResult<LarkDraft> {
    let mut failure = None;
    let mut find = |import: &LarkImport<'_>| {
        let importer = import.importer.map(|path| path.as_os_str());
        let arguments = (importer, import.path.as_os_str(), import.is_relative, import.is_built_in);
        let found = settings.find_import.call1(arguments);
        match found.and_then(|found| found.extract::<Option<(PathBuf, String)>>()) {
            Ok(found) => found,
            Err(error) => {
                failure.get_or_insert(error);
                None
            }
        }
    };
    let reader = Reader::new()
        .keep_all_tokens(settings.keep_all_tokens)
        .maybe_placeholders(settings.maybe_placeholders);
    let draft = reader.read_lark(text, &mut find);
    failure.map_or_else(|| draft.or_raise(py), Err)
}

fn add_root(builder: &mut GrammarBuilder, starts: &[String]) {
    let root = builder.nonterminal(ROOT);
    for name in starts {
        let selector = builder.terminal(&format!("${name}"));
        let start = builder.nonterminal(name);
        builder.rule(root, &[selector.into(), start.into()]);
    }
    builder.start(root);
}

/// For each terminal, whether a rule that Lark keeps has it. Lark drops the rules that no other
/// rule uses until there are none, so unreachable rules that use each other stay.
fn used_terminals(grammar: &Grammar) -> Vec<bool> {
    let others_in = |lhs: Nonterminal| {
        let symbols = grammar.rules_of(lhs).flat_map(|rule| rule.rhs());
        symbols.filter_map(|symbol| symbol.nonterminal()).filter(move |&other| other != lhs)
    };
    let mut uses = vec![0; grammar.nonterminals().len()];
    uses[grammar.start().index()] = 1;
    grammar.nonterminals().flat_map(others_in).for_each(|used| uses[used.index()] += 1);
    let mut unused: Vec<_> = grammar.nonterminals().filter(|it| uses[it.index()] == 0).collect();
    while let Some(dropped) = unused.pop() {
        for other in others_in(dropped) {
            uses[other.index()] -= 1;
            unused.extend((uses[other.index()] == 0).then_some(other));
        }
    }
    let mut is_used = vec![false; grammar.terminals().len()];
    let kept = grammar.rules().filter(|rule| uses[rule.lhs().index()] > 0);
    for symbol in kept.flat_map(|rule| rule.rhs()) {
        if let Symbol::Terminal(terminal) = symbol {
            is_used[terminal.index()] = true;
        }
    }
    is_used
}

fn describe(grammar: &Grammar, definition: &LarkTerminal) -> Definition {
    let info = grammar.terminal_info(definition.terminal());
    Definition {
        name: grammar.name(definition.terminal()).to_owned(),
        pattern: definition.pattern().to_owned(),
        is_regex: definition.is_regex(),
        flags: definition.flags().to_owned(),
        written: definition.written().to_owned(),
        priority: info.priority,
        is_ignored: info.ignored,
    }
}
