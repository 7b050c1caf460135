//! Lark's LALR parser.
//!
//! Lark keeps the stacks in two Python lists of its `ParserState`, which error handlers and
//! interactive parsers read and change. [`Lalr::feed`] works on those lists, a token at a time.
//! [`Lalr::run`] reads a whole text on native stacks, and puts them into the lists if it fails. The
//! lists lack the first state and the selector of the start symbol, which Lark does not have.

use std::sync::Arc;

use aglr::lr::{Action, Actions, LrParser, Stack, StepError};
use aglr::{Grammar, Rule, RuleId, Terminal};
use aglr_table::{Table, TableBuilder};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList};
use pyo3::{PyTraverseError, PyVisit, intern};

use super::SIGNAL_INTERVAL;
use super::builder::{Builder, Recipes, Value};
use super::grammar::{LarkGrammar, grammar_error};
use super::lexer::{Found, Tokens};
use crate::collector::CollectorPause;
use crate::errors::{OrRaise, value_error};

/// Lark's name for the end of the input.
const END: &str = "$END";

#[pyclass(frozen, module = "aglr._aglr", name = "_LarkLalr")]
pub(crate) struct Lalr {
    parser: Arc<LrParser>,
    recipes: Py<Recipes>,
    /// Whether a transformer runs at each reduction. It may leave cycles for the collector.
    has_transformer: bool,
}

/// The two lists of a `ParserState`.
#[derive(FromPyObject)]
struct Lists<'py> {
    state_stack: Bound<'py, PyList>,
    value_stack: Bound<'py, PyList>,
}

/// Why a run ended without a tree.
enum Stop<'py> {
    /// This token cannot come here.
    AtToken(Option<Bound<'py, PyAny>>),
    /// The input cannot end here, after this token if there was any.
    AtEnd(Option<Bound<'py, PyAny>>),
    Raised(PyErr),
}

#[pymethods]
impl Lalr {
    #[new]
    fn new(
        py: Python<'_>,
        grammar: &LarkGrammar,
        recipes: Py<Recipes>,
        has_transformer: bool,
    ) -> PyResult<Self> {
        let table = py.detach(|| TableBuilder::new(&grammar.grammar).build()).or_raise(py)?;
        if let Some([one, other]) = tied_reductions(&table) {
            return Err(grammar_error(format!(
                "`{one}` and `{other}` can be reduced at one place"
            )));
        }
        Ok(Lalr { parser: LrParser::from_table(&table).into(), recipes, has_transformer })
    }

    /// The state in which a parse of a start symbol begins.
    fn first_state(&self, grammar: &LarkGrammar, start: &str) -> PyResult<usize> {
        match self.parser.action(0, Some(grammar.selector(start)?)) {
            Some(Action::Shift(state)) => Ok(state),
            _ => Err(grammar_error(format!("`{start}` derives no sentence"))),
        }
    }

    /// Makes a basic lexer's tokens those of the contextual lexer.
    fn guide(&self, tokens: &mut Tokens) {
        tokens.follow(self.parser.clone());
    }

    /// A state's row. A shift or a goto is a state's number. A reduction is a list of the rule's
    /// symbols, the left side first, each as its name and whether it is a terminal.
    fn choices<'py>(&self, py: Python<'py>, state: usize) -> PyResult<Bound<'py, PyDict>> {
        let grammar = self.grammar();
        let choices = PyDict::new(py);
        for ahead in grammar.terminals().map(Some).chain([None]) {
            let name = ahead.map_or(END, |terminal| grammar.name(terminal));
            match self.parser.action(state, ahead) {
                Some(Action::Shift(target)) => choices.set_item(name, target)?,
                Some(Action::Reduce(rule)) if !self.is_root(rule) => {
                    let rule = grammar.rule(rule);
                    let symbols = [rule.lhs().into()].into_iter().chain(rule.rhs().iter().copied());
                    let named = |it: aglr::Symbol| (grammar.name(it), it.terminal().is_some());
                    choices.set_item(name, symbols.map(named).collect::<Vec<_>>())?;
                }
                _ => {}
            }
        }
        for lhs in grammar.nonterminals() {
            if let Some(target) = self.parser.goto(state, lhs) {
                choices.set_item(grammar.name(lhs), target)?;
            }
        }
        Ok(choices)
    }

    /// Gives one token to a `ParserState`. At the end of the input, this returns the result.
    /// Without `builds`, values are left as `None`, and none of the user's code runs.
    fn feed<'py>(
        &self,
        parser_state: &Bound<'py, PyAny>,
        token: &Bound<'py, PyAny>,
        builds: bool,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = token.py();
        let Lists { state_stack, value_stack } = parser_state.extract()?;
        let top = || state_stack.as_any().get_item(-1)?.extract::<usize>();
        let mut builder = Builder::new(py, self.recipes.get(), "");
        let ahead = self.recipes.get().terminal_of(token)?;
        if ahead.is_none() && !token.getattr(intern!(py, "type"))?.eq(END)? {
            return Err(Stop::AtToken(Some(token.clone())).exception(parser_state));
        }
        let mut has_reduced = false;
        let mut children = Vec::new();
        loop {
            let (target, value) = match (self.parser.action(top()?, ahead), ahead) {
                (Some(Action::Shift(target)), Some(terminal)) => {
                    let mut value = token.clone();
                    if builds && self.has_transformer {
                        let shifted = builder.shift(terminal, builder.value_of_object(value)?)?;
                        value = builder.object_of(shifted)?;
                    }
                    state_stack.append(target)?;
                    return value_stack.append(value).map(|()| None);
                }
                // Lark accepts as part of the last reduction, so a finished parse accepts no more.
                (Some(Action::Reduce(rule)), _) if self.is_root(rule) && has_reduced => {
                    return value_stack.as_any().get_item(-1).map(Some);
                }
                (Some(Action::Reduce(rule)), _) if !self.is_root(rule) => {
                    let rule = self.grammar().rule(rule);
                    let popped = pop(&value_stack, rule.rhs().len())?;
                    pop(&state_stack, rule.rhs().len())?;
                    let mut value = py.None().into_bound(py);
                    if builds {
                        for child in popped {
                            children.push(builder.value_of_object(child)?);
                        }
                        let reduced = builder.reduce(rule, children.drain(..))?;
                        value = builder.object_of(reduced)?;
                    }
                    (self.parser.goto(top()?, rule.lhs()).ok_or_else(damaged_stacks)?, value)
                }
                _ => return Err(Stop::AtToken(Some(token.clone())).exception(parser_state)),
            };
            state_stack.append(target)?;
            value_stack.append(value)?;
            has_reduced = true;
            py.check_signals()?;
        }
    }

    /// Parses on from a `ParserState` to the end of the input. `stream` is what a post-lexer makes
    /// of `tokens`, and `last_token` is the one that was read before them.
    fn run<'py>(
        &self,
        parser_state: &Bound<'py, PyAny>,
        tokens: &Bound<'py, Tokens>,
        stream: Option<Bound<'py, PyIterator>>,
        last_token: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = tokens.py();
        let _pause = (!self.has_transformer).then(|| CollectorPause::new(py)).transpose()?;
        let text = tokens.borrow().text(py);
        let text = text.to_str()?;
        let mut builder = Builder::new(py, self.recipes.get(), text);
        let lists: Lists<'py> = parser_state.extract()?;
        let mut stack = self.take_up(&lists, &builder)?;
        let read = match stream {
            Some(stream) => self.read_stream(&mut stack, &mut builder, tokens, stream),
            None => self.read_text(&mut stack, &mut builder, &mut tokens.borrow_mut(), text),
        };
        let finished = read.and_then(|last| {
            let at_end = || Stop::AtEnd(last.or(last_token));
            stack.finish(&mut builder).map_err(|error| Stop::of(error, at_end))
        });
        tokens.borrow_mut().store_state(py)?;
        let stop = match finished {
            Ok(value) => return builder.object_of(value),
            Err(stop) => stop,
        };
        let (states, values) = stack.into_parts();
        let values = values.into_iter().skip(1).map(|value| builder.object_of(value));
        let values = PyList::new(py, values.collect::<PyResult<Vec<_>>>()?)?;
        lists.value_stack.set_slice(0, usize::MAX, &values)?;
        lists.state_stack.set_slice(0, usize::MAX, PyList::new(py, &states[1..])?.as_any())?;
        Err(stop.exception(parser_state))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.recipes)
    }
}

impl Lalr {
    fn grammar(&self) -> &Grammar {
        self.parser.table().grammar()
    }

    fn is_root(&self, rule: RuleId) -> bool {
        self.grammar().rule(rule).lhs() == self.grammar().start()
    }

    fn take_up<'py>(
        &self,
        lists: &Lists<'py>,
        builder: &Builder<'_, 'py>,
    ) -> PyResult<Stack<'_, Value<'py>>> {
        let mut states = vec![0];
        states.extend(lists.state_stack.extract::<Vec<usize>>()?);
        let selector = builder.py.None().into_bound(builder.py);
        let objects = [selector].into_iter().chain(&lists.value_stack);
        let values = objects.map(|it| builder.value_of_object(it)).collect::<PyResult<_>>()?;
        self.parser.resume(states, values).ok_or_else(damaged_stacks)
    }

    /// Pushes the lexer's tokens, with no objects for those that need none. Returns the last.
    fn read_text<'py>(
        &self,
        stack: &mut Stack<'_, Value<'py>>,
        builder: &mut Builder<'_, 'py>,
        tokens: &mut Tokens,
        text: &str,
    ) -> Result<Option<Bound<'py, PyAny>>, Stop<'py>> {
        let py = builder.py;
        let mut count = 0;
        while let Some(found) = tokens.advance(py, text, Some(stack.state()))? {
            let pushed = match found {
                Found::Lexeme(lexeme) => {
                    stack.push(lexeme.terminal, builder.value_of_lexeme(*lexeme), builder)
                }
                Found::Token(token) => self.push_token(stack, builder, token.bind(py)),
            };
            if let Err(error) = pushed {
                let token = tokens.last_token(py)?;
                return Err(Stop::of(error, || Stop::AtToken(token)));
            }
            count += 1;
            if count % SIGNAL_INTERVAL == 0 {
                py.check_signals()?;
            }
        }
        Ok(tokens.last_token(py)?)
    }

    /// Pushes a post-lexer's tokens, and returns the last. A post-lexer may hold tokens back, so
    /// the lexer is told the parser's state each time that it might be asked for one.
    fn read_stream<'py>(
        &self,
        stack: &mut Stack<'_, Value<'py>>,
        builder: &mut Builder<'_, 'py>,
        tokens: &Bound<'py, Tokens>,
        stream: Bound<'py, PyIterator>,
    ) -> Result<Option<Bound<'py, PyAny>>, Stop<'py>> {
        let mut last = None;
        tokens.borrow_mut().driven_state = Some(stack.state());
        for token in stream {
            let token = token?;
            let pushed = self.push_token(stack, builder, &token);
            pushed.map_err(|error| Stop::of(error, || Stop::AtToken(Some(token.clone()))))?;
            tokens.borrow_mut().driven_state = Some(stack.state());
            last = Some(token);
        }
        Ok(last)
    }

    fn push_token<'py>(
        &self,
        stack: &mut Stack<'_, Value<'py>>,
        builder: &mut Builder<'_, 'py>,
        token: &Bound<'py, PyAny>,
    ) -> Result<(), StepError<PyErr>> {
        let terminal = self.recipes.get().terminal_of(token).map_err(StepError::Action)?;
        let value = builder.value_of_object(token.clone()).map_err(StepError::Action)?;
        stack.push(terminal.ok_or(StepError::Unexpected)?, value, builder)
    }
}

impl Stop<'_> {
    fn of(error: StepError<PyErr>, if_unexpected: impl FnOnce() -> Self) -> Self {
        match error {
            StepError::Unexpected => if_unexpected(),
            StepError::Action(error) => Stop::Raised(error),
            other => Stop::Raised(grammar_error(other)),
        }
    }

    /// Lark's exception, which the `ParserState` makes.
    fn exception(self, parser_state: &Bound<'_, PyAny>) -> PyErr {
        let made = match self {
            Stop::AtToken(token) => parser_state.call_method1("unexpected_token", (token,)),
            Stop::AtEnd(last) => parser_state.call_method1("unexpected_end", (last,)),
            Stop::Raised(error) => Err(error),
        };
        made.map_or_else(|error| error, PyErr::from_value)
    }
}

impl From<PyErr> for Stop<'_> {
    fn from(error: PyErr) -> Self {
        Stop::Raised(error)
    }
}

/// Two rules of the highest priority in one cell. Lark refuses such a grammar.
fn tied_reductions(table: &Table) -> Option<[Rule<'_>; 2]> {
    if table.reduce_reduce() == 0 {
        return None;
    }
    let grammar = table.grammar();
    let tie_in = |state, ahead: Option<Terminal>| {
        let reduced = table.actions(state, ahead).filter_map(|action| match action {
            Action::Reduce(rule) => Some(grammar.rule(rule)),
            Action::Shift(_) | Action::Accept => None,
        });
        let mut rules: Vec<_> = reduced.collect();
        rules.sort_by_key(|rule| rule.info().priority);
        rules.last_chunk().copied().filter(|[a, b]| a.info().priority == b.info().priority)
    };
    let columns = || grammar.terminals().map(Some).chain([None]);
    (0..table.states()).find_map(|state| columns().find_map(|ahead| tie_in(state, ahead)))
}

/// Takes the last items off a list.
fn pop<'py>(list: &Bound<'py, PyList>, count: usize) -> PyResult<Bound<'py, PyList>> {
    let base = list.len().checked_sub(count).ok_or_else(damaged_stacks)?;
    let popped = list.get_slice(base, usize::MAX);
    list.del_slice(base, usize::MAX)?;
    Ok(popped)
}

fn damaged_stacks() -> PyErr {
    value_error("the parser's `state_stack` and `value_stack` do not fit together")
}
