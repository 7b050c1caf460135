//! What Lark's Earley parser gives, found by whichever engine suits the grammar.

use aglr::{
    Count, Error, FindingKind, Grammar, Input, Lattice, Lexer, Parser, Rule, Span, Symbol, Token,
};
use aglr_forest::derivation::StepKind;
use pyo3::prelude::*;
use pyo3::types::PyString;
use pyo3::{PyTraverseError, PyVisit};

use super::builder::{Builder, Leaves, Recipes, Value};
use super::grammar::{LarkGrammar, grammar_error, limits};
use super::nodes::Lexeme;
use super::{SIGNAL_INTERVAL, ambiguity};
use crate::collector::CollectorPause;
use crate::errors::OrRaise;
use crate::position::{LineEnds, PositionIndex};
use crate::signals::Interruptible;

/// The parser of one start symbol.
#[pyclass(frozen, module = "aglr._aglr", name = "_LarkEarley")]
pub(crate) struct Earley {
    parser: Parser,
    grammar: Py<LarkGrammar>,
    recipes: Py<Recipes>,
    /// Whether going round a cycle of rules might raise a tree's priority without end.
    may_gain_for_ever: bool,
    /// With `ambiguity="explicit"`, what makes an `_ambig` node of a list of alternatives.
    make_ambiguous: Option<Py<PyAny>>,
}

#[pymethods]
impl Earley {
    /// `lexer` is Lark's name for it.
    #[new]
    fn new(
        py: Python<'_>,
        grammar: Py<LarkGrammar>,
        recipes: Py<Recipes>,
        start: &str,
        lexer: &str,
        make_ambiguous: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let all_starts = &grammar.get().grammar;
        let mut builder = all_starts.to_builder();
        if lexer == "basic" {
            // The lexer has already used the priorities, so they do not choose among trees.
            for terminal in all_starts.terminals() {
                builder.terminal_info(terminal).priority = 0;
                builder.terminal_info(terminal).pattern = None;
            }
        }
        let start = builder.nonterminal(start);
        builder.start(start);
        let rules = builder.build().map_err(grammar_error)?;
        // The dynamic lexers also make the parser choose its first tree as Lark does.
        let lexer = if lexer == "dynamic_complete" { Lexer::Complete } else { Lexer::Dynamic };
        let options = Parser::builder().lexer(lexer).indentation(false).limits(limits());
        let parser = py.detach(|| options.build_grammar(&rules)).or_raise(py)?;
        let is_free_gain =
            |rule: Rule<'_>| rule.info().priority > 0 && rules.is_nullable(rule.lhs());
        let may_gain_for_ever = rules.rules().any(is_free_gain)
            && rules.check().iter().any(|finding| finding.kind() == FindingKind::Cycle);
        Ok(Earley { parser, grammar, recipes, may_gain_for_ever, make_ambiguous })
    }

    /// Parses with a dynamic lexer. If the text is no sentence, this raises what `rejected` returns
    /// for the offset of the error, or `None` at the end, and the expected terminals.
    fn parse_text<'py>(
        &self,
        text: &Bound<'py, PyString>,
        rejected: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let text = text.to_str()?;
        let index = PositionIndex::new(text, LineEnds::LineFeed);
        let leaves = |builder: &Builder<'_, 'py>, terminal, span: Span| {
            // Lark puts the end one column after the last character, even if that ends a line.
            let mut end = index.position(text.floor_char_boundary(span.end as usize - 1) as u32);
            end.offset += 1;
            end.column += 1;
            let start = index.position(span.start);
            Ok(builder.value_of_lexeme(Lexeme { terminal, span, start, end }))
        };
        self.parse(text.into(), text, &leaves, rejected)
    }

    /// Parses a lexer's tokens. `rejected` gets the index of a token in place of an offset.
    fn parse_tokens<'py>(
        &self,
        tokens: Vec<Bound<'py, PyAny>>,
        rejected: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        // A post-lexer's tokens need not be in any text, so each stands for one byte of a filler.
        let filler = "t".repeat(tokens.len());
        let mut arcs = Vec::with_capacity(tokens.len());
        for (at, token) in (0..).zip(&tokens) {
            let terminal = self.recipes.get().terminal_of(token)?;
            arcs.push(Token::new(terminal, at, at + 1, Span { start: at, end: at + 1 }));
        }
        let leaves = |builder: &Builder<'_, 'py>, _, span: Span| {
            builder.value_of_object(tokens[span.start as usize].clone())
        };
        self.parse(Lattice::new(filler.as_str(), arcs).into(), &filler, &leaves, rejected)
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.recipes)?;
        visit.call(&self.make_ambiguous)
    }
}

impl Earley {
    fn best_tree<'t>(&self, parser: &Parser, input: Input<'t>) -> Result<aglr::Tree<'t>, Error> {
        if !self.may_gain_for_ever {
            return parser.tree(input);
        }
        // No tree is then the best. Which one Lark gives depends on its order of work.
        let forest = parser.parse(input)?;
        match forest.count()? {
            Count::Infinite => Err(Error::Unsuitable("a cycle of rules gains priority".into())),
            Count::Finite(_) => forest.tree(),
        }
    }

    fn parse<'py>(
        &self,
        input: Input<'_>,
        text: &str,
        leaves: Leaves<'_, 'py>,
        rejected: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        static WORK: Interruptible = Interruptible::new();
        let py = rejected.py();
        let mut builder = Builder::new(py, self.recipes.get(), text);
        let value = if let Some(make_ambiguous) = &self.make_ambiguous {
            let forest = WORK.run(py, self.parser.limits(), |limits| {
                let forest = self.parser.with_limits(limits.clone()).parse(input.clone())?;
                // Unfolding is the larger part of the work, so it too is done without the GIL.
                forest.as_ref().graph(&limits.start())?;
                Ok(forest)
            })?;
            let forest = or_rejected(forest, text, rejected)?;
            let graph = forest.as_ref().graph(&limits().start()).or_raise(py)?;
            let _pause = CollectorPause::new(py)?;
            let make_ambiguous = make_ambiguous.bind(py);
            ambiguity::build(graph, self.grammar.get(), &mut builder, leaves, make_ambiguous)?
        } else {
            let parse = |limits| self.best_tree(&self.parser.with_limits(limits), input.clone());
            let tree = or_rejected(WORK.run(py, self.parser.limits(), parse)?, text, rejected)?;
            let _pause = CollectorPause::new(py)?;
            build_tree(&tree, self.parser.grammar(), &mut builder, leaves)?
        };
        builder.object_of(value)
    }
}

fn or_rejected<T>(
    result: Result<T, Error>,
    text: &str,
    rejected: &Bound<'_, PyAny>,
) -> PyResult<T> {
    let Err(Error::Rejected(rejection)) = &result else { return result.or_raise(rejected.py()) };
    let offset = rejection.found().map(|_| text[..rejection.span().start].chars().count());
    Err(PyErr::from_value(rejected.call1((offset, rejection.expected()))?))
}

fn build_tree<'py>(
    tree: &aglr::Tree<'_>,
    grammar: &Grammar,
    builder: &mut Builder<'_, 'py>,
    leaves: Leaves<'_, 'py>,
) -> PyResult<Value<'py>> {
    // A derivation does not tell a token's terminal, so its span waits for the parent's rule.
    let mut spans = Vec::new();
    let mut values = Vec::new();
    let mut children = Vec::new();
    for (index, step) in tree.derivation().steps.iter().enumerate() {
        match step.kind() {
            StepKind::Token(span) => spans.push(span),
            StepKind::Rule(rule) => {
                for symbol in grammar.rule(rule).rhs().iter().rev() {
                    children.push(match *symbol {
                        Symbol::Terminal(terminal) => {
                            leaves(builder, terminal, spans.pop().expect("the token was read"))?
                        }
                        Symbol::Nonterminal(_) => values.pop().expect("the child was made"),
                    });
                }
                children.reverse();
                values.push(builder.value_of_rule(rule, children.drain(..))?);
            }
        }
        if index % SIGNAL_INTERVAL == 0 {
            builder.py.check_signals()?;
        }
    }
    Ok(values.pop().expect("a derivation ends with its root"))
}
