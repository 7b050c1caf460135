//! Loops over floating-point numbers in a shape that the compiler can turn into vector code.

/// The number of partial results that are kept apart. It is the same on every processor, so that
/// they all round alike.
const LANES: usize = 8;

/// Joins the terms that are made of each left and right element. Joining `neutral` changes nothing.
#[inline(always)]
pub(crate) fn reduce<T: Copy>(
    left: &[T],
    right: &[T],
    neutral: f64,
    join: impl Fn(f64, f64) -> f64,
    term: impl Fn(T, T) -> f64,
) -> f64 {
    let (lefts, left_rest) = left.as_chunks::<LANES>();
    let (rights, right_rest) = right.as_chunks::<LANES>();
    let mut lanes = [neutral; LANES];
    for (left, right) in lefts.iter().zip(rights) {
        for lane in 0..LANES {
            lanes[lane] = join(lanes[lane], term(left[lane], right[lane]));
        }
    }
    let whole = lanes.into_iter().fold(neutral, &join);
    left_rest
        .iter()
        .zip(right_rest)
        .fold(whole, |all, (&left, &right)| join(all, term(left, right)))
}

/// The larger of two numbers; the first if the second is not a number. Unlike `f64::max`, this is
/// one instruction.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
