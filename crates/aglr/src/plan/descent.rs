//! The path to the first tree of a grammar that orders its trees, as ANTLR's do.

use aglr_chart::{Descent, Searched};
use aglr_grammar::Terminal;
use aglr_input::Span;
use aglr_lex::LongestMatchCache;
use aglr_tree::Tree;

use super::question::Question;
use super::solver::{Answer, Solver, Task};
use crate::error::Error;
use crate::options::Engine;
use crate::scanner::Scanner;

/// After so many steps without getting further, the input probably has an error there.
const PATIENCE: u32 = 2_000_000;

/// A depth-first search. It declines an input without a parse, since it cannot say what was
/// expected, and one whose tokens are in doubt.
pub(super) struct FirstInOrder {
    descent: Descent,
    lexer_cache: LongestMatchCache,
}

impl FirstInOrder {
    pub(super) fn new(descent: Descent) -> Self {
        FirstInOrder { descent, lexer_cache: LongestMatchCache::default() }
    }

    fn search<'t>(
        &mut self,
        task: &mut Task<'_, 't>,
        terminals: &[Terminal],
        spans: &[Span],
    ) -> Result<Searched, Error> {
        let Task { setup, question, budget, .. } = *task;
        let found = self.descent.first(terminals, spans, Some(PATIENCE), budget)?;
        if !matches!(found, Searched::Stalled) || question == Question::Recognize {
            return Ok(found);
        }
        // A chart proves an error more cheaply. If there is none, only the search knows the tree.
        let lattice = task.lattice()?;
        let verdict = setup.runner(Engine::LeftCorner).recognize(lattice, budget);
        verdict.map_err(|failure| setup.explain(lattice, failure))?;
        Ok(self.descent.first(terminals, spans, None, budget)?)
    }
}

impl Solver for FirstInOrder {
    fn solve<'t>(&mut self, task: &mut Task<'_, 't>) -> Result<Option<Answer<'t>>, Error> {
        let Task { setup, question, budget, .. } = *task;
        let tree = if let (Some(text), Scanner::LongestMatch(lexer)) =
            (task.raw_text().cloned(), &setup.scanner)
        {
            let mut tokens = lexer.tokenize(&mut self.lexer_cache, &text, budget)?;
            if !tokens.is_certain() {
                return Ok(None);
            }
            let Searched::Parse(parse) = self.search(task, tokens.terminals(), tokens.spans())?
            else {
                return Ok(None);
            };
            let hidden = tokens.take_hidden();
            self.lexer_cache.recycle(tokens);
            Tree::new(setup.grammar(), text, parse, false).with_hidden_tokens(hidden)
        } else {
            let lattice = task.lattice()?;
            let terminals: Option<Vec<_>> =
                lattice.tokens().iter().map(|token| token.terminal).collect();
            let is_plain = lattice.is_straight() && !lattice.is_weighted();
            let Some(terminals) = terminals.filter(|_| is_plain) else { return Ok(None) };
            let spans: Vec<_> = lattice.tokens().iter().map(|token| token.span).collect();
            let text = lattice.text().clone();
            let is_tagged = lattice.is_tagged();
            let Searched::Parse(parse) = self.search(task, &terminals, &spans)? else {
                return Ok(None);
            };
            Tree::new(setup.grammar(), text, parse, is_tagged)
        };
        Ok(Some(if question == Question::Recognize {
            Answer::Accepted
        } else {
            Answer::Tree(tree)
        }))
    }

    fn bytes(&mut self) -> usize {
        self.descent.bytes() + self.lexer_cache.memory()
    }
}
