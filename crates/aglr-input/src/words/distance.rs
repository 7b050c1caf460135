//! How far one word is from another, for suggestions.

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn one word into
/// the other, if no letter is edited twice: the optimal string alignment distance.
pub(super) fn edits(from: &str, to: &str) -> usize {
    let from: Vec<char> = from.chars().collect();
    let to: Vec<char> = to.chars().collect();
    // A row has the distances from one prefix of `from` to each prefix of `to`.
    let mut row: Vec<usize> = (0..=to.len()).collect();
    let mut one_back = row.clone();
    let mut two_back = row.clone();
    for i in 0..from.len() {
        std::mem::swap(&mut two_back, &mut one_back);
        std::mem::swap(&mut one_back, &mut row);
        row[0] = i + 1;
        for j in 0..to.len() {
            let replaced = one_back[j] + usize::from(from[i] != to[j]);
            row[j + 1] = replaced.min(row[j] + 1).min(one_back[j + 1] + 1);
            if i > 0 && j > 0 && from[i] == to[j - 1] && from[i - 1] == to[j] {
                row[j + 1] = row[j + 1].min(two_back[j - 1] + 1);
            }
        }
    }
    row[to.len()]
}

#[cfg(test)]
mod tests {
    use super::edits;

    #[test]
    fn a_swap_is_one_edit() {
        assert_eq!(edits("teh", "the"), 1);
        assert_eq!(edits("kitten", "sitting"), 3);
        assert_eq!(edits("ca", "abc"), 3);
        assert_eq!(edits("", "né"), 2);
    }
}
