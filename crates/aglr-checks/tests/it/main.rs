//! Short seeded runs of the fuzz targets.

use std::fs;
use std::path::Path;

use aglr::Format;
use aglr_checks::{engines, grammar, lattice, saved, treebank};
use aglr_testkit::{Random, Reference};

/// Runs the target that a file is meant for, by the file's extension.
fn check(path: &Path, data: &[u8]) {
    match path.extension().and_then(|it| it.to_str()).unwrap() {
        "aglr" => saved::check(data),
        "fst" => lattice::check(data),
        "ptb" => treebank::check(data),
        _ => grammar::check(Format::from_path(path).unwrap(), data),
    }
}

#[test]
fn all_engines_agree_with_each_other_and_the_reference() {
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let mut bytes = |most: usize| -> Vec<u8> {
            (0..=random.below(most)).map(|_| random.below(255) as u8).collect()
        };
        let data = [bytes(24), vec![255], bytes(6)].concat();
        engines::check(&data, |grammar, words| Reference::new(grammar, words).count());
    }
}

#[test]
fn damaged_examples_are_refused_or_sound() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/examples");
    let read = |name: &str| fs::read(examples.join(name)).unwrap();
    for entry in fs::read_dir(&examples).unwrap() {
        let path = entry.unwrap().path();
        let sample = match path.file_name().and_then(|it| it.to_str()).unwrap() {
            "calculator.tokens" | "settings.l" => continue,
            "calculator.y" => {
                [read("calculator.y"), b"1+2".into(), read("calculator.tokens")].join(&1)
            }
            "settings.y" => [read("settings.y"), b"a = 1\n".into(), read("settings.l")].join(&1),
            name => read(name),
        };
        check(&path, &sample);
        let mut random = Random::new(sample.len() as u64);
        for _ in 0..20 {
            let mut damaged = sample.clone();
            let at = random.below(sample.len());
            let from = random.below(sample.len());
            let piece = sample[from..].iter().take(random.below(6)).copied();
            damaged.splice(at..sample.len().min(at + random.below(4)), piece);
            check(&path, &damaged);
        }
    }
}
