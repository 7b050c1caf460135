//! The loops over rows of words, compiled for several kinds of vector and chosen at run time.

/// Shorter rows are done sooner than a version is chosen.
const WIDE: usize = 8;

/// Adds the bits of `source` to `target`, which is as long.
#[inline]
pub(super) fn unite(target: &mut [u64], source: &[u64]) {
    if source.len() < WIDE { unite_portably(target, source) } else { unite_wide(target, source) }
}

/// Whether `source` has a bit that `target`, which is as long, lacks.
#[inline]
pub(super) fn lacks(target: &[u64], source: &[u64]) -> bool {
    if source.len() < WIDE { lacks_portably(target, source) } else { lacks_wide(target, source) }
}

#[inline(always)]
fn unite_portably(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(old, bits)| *old |= bits);
}

#[inline(always)]
fn lacks_portably(target: &[u64], source: &[u64]) -> bool {
    target.iter().zip(source).fold(0, |new, (old, bits)| new | bits & !old) != 0
}

// Both loops take whole blocks, and then the last block once more in place of a remainder: rows
// are a few blocks long, so word-by-word endings would take most of the time.

#[cfg_attr(feature = "simd", multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2")))]
fn unite_wide(target: &mut [u64], source: &[u64]) {
    let blocks = target.as_chunks_mut::<WIDE>().0.iter_mut().zip(source.as_chunks::<WIDE>().0);
    for (old, bits) in blocks {
        *old = std::array::from_fn(|word| old[word] | bits[word]);
    }
    if let (Some(old), Some(bits)) = (target.last_chunk_mut::<WIDE>(), source.last_chunk::<WIDE>())
    {
        *old = std::array::from_fn(|word| old[word] | bits[word]);
    }
}

#[cfg_attr(feature = "simd", multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2")))]
fn lacks_wide(target: &[u64], source: &[u64]) -> bool {
    let last = target.last_chunk::<WIDE>().zip(source.last_chunk::<WIDE>());
    let mut blocks = target.as_chunks::<WIDE>().0.iter().zip(source.as_chunks::<WIDE>().0);
    blocks.any(|(old, bits)| lacks_portably(old, bits))
        || last.is_some_and(|(old, bits)| lacks_portably(old, bits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_agree_with_the_portable_loops() {
        for len in 0..70 {
            let row: Vec<u64> =
                (1..=len).map(|word: u64| word.wrapping_mul(0x9e37_79b9_7f4a_7c15) << 1).collect();
            assert!(!lacks(&row, &row));
            for word in 0..row.len() {
                let mut source: Vec<u64> = row.iter().map(|bits| bits & 0xff00).collect();
                source[word] |= 1;
                assert!(lacks(&row, &source) && lacks_portably(&row, &source));
                let mut wide = row.clone();
                let mut portable = row.clone();
                unite(&mut wide, &source);
                unite_portably(&mut portable, &source);
                assert_eq!(wide, portable);
            }
        }
    }
}
