//! Long texts in programming languages.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;

use super::{word, write_pieces};

/// Joins random samples from a folder into one text of about `size` bytes.
pub fn write_samples(path: &Path, size: u64, folder: &Path, kind: &str, joint: &str) -> Result<()> {
    let files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut files = files.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == kind));
    ensure!(!files.is_empty(), "{} has no .{kind} file", folder.display());
    files.sort();
    let samples = files.iter().map(fs::read_to_string).collect::<Result<Vec<_>, _>>()?;
    write_pieces(path, size, ["", joint, "\n"], |rng| samples[rng.usize(..samples.len())].clone())?;
    Ok(())
}

/// Writes a text for statements.lark, and gives its size and its numbers of statements and sums.
///
/// Every statement has a sum of two terms, but every hundredth has three if `is_ambiguous`.
pub fn write_statements(path: &Path, size: u64, is_ambiguous: bool) -> Result<(u64, Vec<f64>)> {
    let mut statements = 0u32;
    let mut sums = 0u32;
    let size = write_pieces(path, size, ["", "\n", "\n"], |rng| {
        statements += 1;
        let terms = if is_ambiguous && statements.is_multiple_of(100) { 3 } else { 2 };
        sums += terms - 1;
        let terms: Vec<_> = (0..terms).map(|_| atom(rng)).collect();
        format!("{} = {};", word(rng), terms.join(" + "))
    })?;
    Ok((size, vec![statements.into(), sums.into()]))
}

fn atom(rng: &mut Rng) -> String {
    match rng.u32(0..5) {
        0 => format!("{}({}, {})", word(rng), atom(rng), atom(rng)),
        1 | 2 => rng.u32(0..1000).to_string(),
        _ => word(rng),
    }
}
