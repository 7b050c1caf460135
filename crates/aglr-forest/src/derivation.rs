//! One parse as a flat array, and the [`Writer`] that makes one from the root down.
//!
//! The steps are in postorder, and a rule's step holds the size of its subtree. Under
//! `S → A b` and `A → a`, the parse `(S (A a) b)` is
//!
//! ```text
//! token a │ rule A → a, size 2 │ token b │ rule S → A b, size 4
//! ```
//!
//! Invariant: the subtree that ends at index `i` begins at `i + 1 - size`. So the last child of a
//! rule is the step before it, and each earlier child is found by skipping the subtree of the next.

use std::sync::Arc;

use aglr_grammar::{Budget, LimitError, RuleId};
use aglr_input::{Span, Token};

use crate::meter::{Meter, bytes_of};

/// One parse with every rule and token in it, before any shaping.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The nodes in postorder, so the root is last. A rule has one child for each symbol of its
    /// right side, which also tells a token's terminal.
    pub steps: Arc<Vec<Step>>,
    /// The logarithm of the weight of the path through the lattice.
    pub input_log_weight: f64,
}

/// A node of a [`Derivation`], in eight bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The index of the rule, or the start of the token with the [`TOKEN`] bit.
    rule_or_start: u32,
    size_or_end: u32,
}

/// What a [`Step`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    /// A token, with its place in the text.
    Token(Span),
    /// A use of a rule.
    Rule(RuleId),
}

/// Marks a token. Inputs are shorter than 2 GiB, so offsets never have this bit.
const TOKEN: u32 = 1 << 31;

impl Step {
    /// A token.
    #[inline]
    pub fn token(span: Span) -> Step {
        Step { rule_or_start: span.start | TOKEN, size_or_end: span.end }
    }

    /// A use of a rule, whose subtree has `size` steps, this one included.
    #[inline]
    pub fn rule(rule: RuleId, size: usize) -> Step {
        Step { rule_or_start: rule.index() as u32, size_or_end: size as u32 }
    }

    /// What the step is.
    #[inline]
    pub fn kind(self) -> StepKind {
        if self.rule_or_start & TOKEN == 0 {
            StepKind::Rule(RuleId::new(self.rule_or_start as usize))
        } else {
            StepKind::Token(Span { start: self.rule_or_start & !TOKEN, end: self.size_or_end })
        }
    }

    /// The number of steps in the subtree that ends with this one.
    #[inline]
    pub fn size(self) -> usize {
        if self.rule_or_start & TOKEN == 0 { self.size_or_end as usize } else { 1 }
    }
}

/// Writes a [`Derivation`] from the root down, without recursion.
///
/// `N` is whatever names a node for the caller. It takes nodes from
/// [`next_node`](Self::next_node), in preorder, and says for each what it is: a
/// [`token`](Self::token), or a [`rule`](Self::rule) and then its [`children`](Self::children). A
/// node with children but no rule leaves no step, so its children become its parent's.
///
/// ```
/// use aglr_forest::derivation::Writer;
/// use aglr_forest::grammar::{Budget, RuleId};
///
/// // A chain of three nodes under `S → S` and `S → ε`, each named by its height.
/// let mut out = Writer::new(2);
/// while let Some(height) = out.next_node(&Budget::default(), || 0)? {
///     out.rule(RuleId::new(usize::from(height == 0)));
///     out.children((height > 0).then(|| height - 1));
/// }
/// let sizes: Vec<usize> = out.finish().steps.iter().map(|step| step.size()).collect();
/// assert_eq!(sizes, [1, 2, 3]);
/// # Ok::<(), aglr_forest::grammar::LimitError>(())
/// ```
#[derive(Debug)]
pub struct Writer<N> {
    steps: Vec<Step>,
    input_log_weight: f64,
    /// What is left to do, the next task last.
    tasks: Vec<Task<N>>,
    meter: Meter,
}

#[derive(Debug)]
enum Task<N> {
    Visit(N),
    /// The children of a rule are written, beginning at the step with index `first`.
    Close {
        rule: RuleId,
        first: u32,
    },
}

impl<N> Writer<N> {
    /// A writer whose first node is `root`.
    pub fn new(root: N) -> Self {
        let tasks = vec![Task::Visit(root)];
        Writer { steps: Vec::new(), input_log_weight: 0.0, tasks, meter: Meter::default() }
    }

    /// The next node to describe. Now and then, `held` is asked for the memory that the caller takes.
    ///
    /// # Errors
    ///
    /// If the budget runs out.
    #[inline]
    pub fn next_node(
        &mut self,
        budget: &Budget,
        held: impl FnOnce() -> usize,
    ) -> Result<Option<N>, LimitError> {
        if self.meter.tick() {
            budget.check(held() + self.bytes())?;
        }
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Visit(node) => return Ok(Some(node)),
                Task::Close { rule, first } => {
                    self.steps.push(Step::rule(rule, self.steps.len() - first as usize + 1));
                }
            }
        }
        Ok(None)
    }

    /// Says that the current node is a token.
    #[inline]
    pub fn token(&mut self, token: &Token) {
        self.input_log_weight += token.log_weight;
        self.steps.push(Step::token(token.span));
    }

    /// Says that the current node is a use of a rule. A second call adds a rule under the first.
    #[inline]
    pub fn rule(&mut self, rule: RuleId) {
        self.tasks.push(Task::Close { rule, first: self.steps.len() as u32 });
    }

    /// Gives the current node its children, from left to right. Those of a second call come before
    /// those of the first.
    #[inline]
    pub fn children(
        &mut self,
        children: impl IntoIterator<Item = N, IntoIter: DoubleEndedIterator>,
    ) {
        children.into_iter().rev().for_each(|child| self.tasks.push(Task::Visit(child)));
    }

    /// Multiplies the weight of the path through the lattice, as the end of a lattice does.
    #[inline]
    pub fn weigh(&mut self, log_weight: f64) {
        self.input_log_weight += log_weight;
    }

    /// The steps so far, for a caller that has whole subtrees ready to append.
    #[inline]
    pub fn steps_mut(&mut self) -> &mut Vec<Step> {
        &mut self.steps
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.steps) + bytes_of(&self.tasks)
    }

    /// The parse, once [`next_node`](Self::next_node) has no more nodes.
    pub fn finish(self) -> Derivation {
        Derivation { steps: self.steps.into(), input_log_weight: self.input_log_weight }
    }
}
