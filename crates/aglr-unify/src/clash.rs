//! Two values that do not unify.

/// Why a rule does not take its children: the two values that clash, and where each comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clash {
    /// The child that does not fit, counted from 0 among the categories of the right side.
    pub child: usize,
    /// The features that lead to the value in that child, with dots between them: `AGR.NUM`. A
    /// slash is `/`, and the name of a category is no step of its own.
    pub path: String,
    /// The value that the child has there. A missing slash is `none`, and `/?x` is `any`.
    pub found: String,
    /// The value that it should have.
    pub wanted: String,
    /// The earlier child that the wanted value comes from, with the path to it there. It is `None`
    /// if the rule itself asks for the value, or only several children together do.
    pub source: Option<(usize, String)>,
}
