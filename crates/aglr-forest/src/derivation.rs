//! One parse, as a flat array.

use std::sync::Arc;

use aglr_grammar::RuleId;
use aglr_input::Span;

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
pub struct Step(u32, u32);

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
        Step(span.start | TOKEN, span.end)
    }

    /// A use of a rule, whose subtree has `size` steps, this one included.
    #[inline]
    pub fn rule(rule: RuleId, size: usize) -> Step {
        Step(rule.index() as u32, size as u32)
    }

    /// What the step is.
    #[inline]
    pub fn kind(self) -> StepKind {
        if self.0 & TOKEN == 0 {
            StepKind::Rule(RuleId::new(self.0 as usize))
        } else {
            StepKind::Token(Span { start: self.0 & !TOKEN, end: self.1 })
        }
    }

    /// The number of steps in the subtree that ends with this one.
    #[inline]
    pub fn size(self) -> usize {
        if self.0 & TOKEN == 0 { self.1 as usize } else { 1 }
    }
}
