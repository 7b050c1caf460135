//! When the LR loop changes its way of working. These numbers change its speed, never its answers,
//! so tests set them low and meet every change on short inputs.

/// Steps here are those of Tomita's algorithm: one for each edge that a reduction follows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    /// The most steps that can be saved up. A stage that needs more than there are starts a stretch.
    /// Without a cap, a long plain input would pay for cubic work in one dense place.
    pub(super) most_credit: u64,
    /// The steps that each token earns, so that work which is linear never runs out.
    pub(super) credit_per_token: u64,
    /// A stage is dense, and starts a stretch, if it takes more than `dense_steps` and also more than
    /// `dense_steps_per_edge` for each edge that it makes. Drit pays only for the edges.
    pub(super) dense_steps: u64,
    pub(super) dense_steps_per_edge: u64,
    /// A stretch ends as soon as its live stacks have no more edges than this.
    pub(super) edges_back: usize,
    /// A chain of about this many right-recursive reductions turns shortcuts on.
    pub(super) chain_length: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Thresholds {
            most_credit: 16_384,
            credit_per_token: 512,
            dense_steps: 128,
            dense_steps_per_edge: 5,
            edges_back: 8,
            chain_length: 24,
        }
    }
}
