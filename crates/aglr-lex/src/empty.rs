//! Where a regular expression can match nothing, and where that matters.
//!
//! In Python's `re`, as in Perl, a turn of a loop that reads nothing ends the loop. An NFA drops
//! that turn and tries the body's next way instead. So on `a1`, `(?:[a-z]*|\d)+` matches `a` in
//! Python and `a1` in an NFA. The two agree if the empty match is always the body's last resort.
//!
//! The parser of `fancy-regex` caps the depth of an expression, and so of these recursions.

use fancy_regex::Expr;

use crate::leaves::fixed_width;

/// Whether the expression matches the empty string somewhere.
pub(crate) fn may_be_empty(expr: &Expr) -> bool {
    match expr {
        Expr::Concat(parts) => parts.iter().all(may_be_empty),
        Expr::Alt(parts) => parts.iter().any(may_be_empty),
        Expr::Group(inner) | Expr::AtomicGroup(inner) => may_be_empty(inner),
        Expr::Repeat { child, lo, .. } => *lo == 0 || may_be_empty(child),
        other => fixed_width(other).is_none_or(|width| width == 0),
    }
}

/// Whether the expression has a loop that only a backtracking matcher ends where Python does.
pub(crate) fn has_loop_that_ends_early(expr: &Expr) -> bool {
    match expr {
        Expr::Concat(parts) | Expr::Alt(parts) => parts.iter().any(has_loop_that_ends_early),
        Expr::Group(inner) => has_loop_that_ends_early(inner),
        Expr::Repeat { child, lo, hi, .. } => {
            *hi > (*lo).max(1) && prefers_nothing(child) || has_loop_that_ends_early(child)
        }
        // Of a look-around it matters only whether it matches, not how.
        _ => false,
    }
}

/// Whether the expression may try the empty string before some other text.
fn prefers_nothing(expr: &Expr) -> bool {
    match expr {
        Expr::Concat(parts) => may_be_empty(expr) && parts.iter().any(prefers_nothing),
        Expr::Alt(parts) => {
            let mut after_empty = parts.iter().skip_while(|part| !may_be_empty(part)).skip(1);
            after_empty.any(|part| fixed_width(part) != Some(0))
                || parts.iter().any(prefers_nothing)
        }
        Expr::Group(inner) => prefers_nothing(inner),
        Expr::Repeat { child, greedy, .. } => {
            !greedy && may_be_empty(expr) || prefers_nothing(child)
        }
        _ => false,
    }
}
