//! The operations that a fold over a forest is made of.

use aglr_forest::Node;
use aglr_grammar::Rule;
use aglr_input::{Final, Token};

/// What [`evaluate`](crate::evaluate) computes. A tree is worth the product of its rules and tokens, and a forest
/// the sum of its trees.
///
/// Products are taken in the order of the input, each rule before its children. Only on a cycle
/// must the order not matter.
///
/// ```
/// use aglr_grammar::Rule;
/// use aglr_tree::Semiring;
///
/// /// The number of rules in the smallest tree.
/// struct Smallest;
///
/// impl Semiring for Smallest {
///     type Value = u32;
///     fn zero(&self) -> u32 { u32::MAX }
///     fn one(&self) -> u32 { 0 }
///     fn add(&self, sum: &mut u32, term: &u32) { *sum = (*sum).min(*term) }
///     fn mul(&self, a: &u32, b: &u32) -> u32 { a.saturating_add(*b) }
///     fn rule(&self, _: Rule<'_>) -> u32 { 1 }
///     fn star(&self, _: &u32) -> Option<u32> { Some(0) }
/// }
///
/// # let grammar = aglr_testkit::grammar("S -> S S S | S S | S | b");
/// # let budget = aglr_grammar::Budget::default();
/// # let lattice = aglr_input::Vocabulary::new(&grammar).sentence("b b b");
/// # let forest = aglr_chart::left_corner(&grammar).parse(&lattice, &budget)?;
/// // With S -> S S S | S S | S | 'b', on "b b b":
/// assert_eq!(aglr_tree::evaluate(&forest, &Smallest, &budget)?, 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Semiring: Sync {
    /// What a tree, or a set of trees, is worth.
    type Value: Clone + PartialEq + Send + Sync;

    /// The sum of nothing.
    fn zero(&self) -> Self::Value;

    /// The product of nothing.
    fn one(&self) -> Self::Value;

    /// Adds `term` to `sum`.
    fn add(&self, sum: &mut Self::Value, term: &Self::Value);

    /// A product.
    fn mul(&self, left: &Self::Value, right: &Self::Value) -> Self::Value;

    /// What one use of a rule is worth.
    fn rule(&self, rule: Rule<'_>) -> Self::Value;

    /// What a token is worth. The default is one.
    fn token(&self, _token: &Token) -> Self::Value {
        self.one()
    }

    /// What it is worth to end a lattice in this way. The default is one.
    fn end(&self, _end: &Final) -> Self::Value {
        self.one()
    }

    /// Whether trees with this node count. By default all do.
    fn allows(&self, _node: Node) -> bool {
        true
    }

    /// The sum `1 + a + a·a + …`, which a forest with a cycle needs. `None`, the default, makes
    /// [`evaluate`](crate::evaluate) fail with [`Error::Diverges`](crate::Error::Diverges).
    fn star(&self, _a: &Self::Value) -> Option<Self::Value> {
        None
    }

    /// Where a cycle of empty rules is solved by successive approximation: the limit, once it can
    /// be told from the `sum` so far, the `step` about to be added, and the step before that.
    /// By default, that is when the step changes nothing.
    fn limit(
        &self,
        sum: &Self::Value,
        step: &Self::Value,
        _previous_step: &Self::Value,
    ) -> Option<Self::Value> {
        let mut next = sum.clone();
        self.add(&mut next, step);
        (next == *sum).then_some(next)
    }

    /// Adds a product to `sum`. Override this if it can be done without making the product.
    #[inline]
    fn add_product(&self, sum: &mut Self::Value, left: &Self::Value, right: &Self::Value) {
        self.add(sum, &self.mul(left, right));
    }

    /// The sum of the products of two slices of one length. For values that own no memory, this
    /// is the innermost loop.
    #[inline]
    fn dot(&self, left: &[Self::Value], right: &[Self::Value]) -> Self::Value {
        let mut sum = self.zero();
        left.iter().zip(right).for_each(|(left, right)| self.add_product(&mut sum, left, right));
        sum
    }

    /// The bytes that a value owns on the heap, which count towards the memory limit.
    fn heap_bytes(&self, _value: &Self::Value) -> usize {
        0
    }
}
