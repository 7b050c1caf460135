//! The inputs, and the answers that follow from how they were made.

pub mod dhall;
pub mod json;
pub mod programs;
pub mod sentences;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use fastrand::Rng;

const SEED: u64 = 1993;

/// Writes random pieces until they fill `size` bytes, and gives the size of the file.
fn write_pieces(
    path: &Path,
    size: u64,
    [open, between, close]: [&str; 3],
    mut piece: impl FnMut(&mut Rng) -> String,
) -> Result<u64> {
    let mut out = BufWriter::new(File::create(path)?);
    let mut rng = Rng::with_seed(SEED);
    let mut written = 0;
    let mut before = open;
    while written < size {
        let text = piece(&mut rng);
        write!(out, "{before}{text}")?;
        written += (before.len() + text.len()) as u64;
        before = between;
    }
    out.write_all(close.as_bytes())?;
    out.flush()?;
    Ok(written + close.len() as u64)
}

fn word(rng: &mut Rng) -> String {
    (0..rng.u32(2..10)).map(|_| rng.lowercase()).collect()
}
