//! `cargo xtask api`: whether the crates still offer all that each release documented.
//!
//! A release is recorded in `xtask/api` as a sorted list of *facts*, such as that a path names a
//! function with a certain signature, or that a type is `Send`. Every one must still hold.
//!
//! `cargo-semver-checks` does a like job, but it neither follows an item that has moved to another
//! crate and is re-exported, which is how items move here, nor compares the types in signatures.

mod facts;
mod spell;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use xtask::in_repository;

/// Check that all documented items of each release are still there, with the same signatures
#[derive(clap::Args)]
pub(crate) struct Api {
    /// Record the items as those of a release with this name, instead of checking them
    #[arg(long, value_name = "NAME")]
    record: Option<String>,

    /// The checkout to read [default: this one]
    #[arg(long, value_name = "DIR")]
    checkout: Option<PathBuf>,
}

impl Api {
    pub(crate) fn run(self) -> Result<()> {
        let checkout = self.checkout.unwrap_or_else(|| in_repository("."));
        let facts = facts::of_crates(&document(&checkout)?);
        let records = in_repository("xtask/api");
        if let Some(name) = self.record {
            let text: String = facts.iter().flat_map(|fact| [fact, "\n"]).collect();
            return Ok(fs::write(records.join(format!("{name}.txt")), text)?);
        }
        let mut broken = 0;
        for record in fs::read_dir(records)? {
            let path = record?.path();
            let promised = fs::read_to_string(&path)?;
            let lost = lost(&promised, &facts);
            lost.iter().for_each(|fact| println!("no longer true: {fact}"));
            let release = path.file_stem().unwrap_or_default().display();
            let all = promised.lines().count();
            println!("{release}: {} of {all} facts hold", all - lost.len());
            broken += lost.len();
        }
        ensure!(broken == 0, "programs written against a release may no longer compile");
        Ok(())
    }
}

fn lost<'p>(promised: &'p str, facts: &BTreeSet<String>) -> Vec<&'p str> {
    promised.lines().filter(|&fact| !facts.contains(fact)).collect()
}

/// Rustdoc's JSON for each published library of a checkout.
fn document(checkout: &Path) -> Result<Vec<Value>> {
    let cargo = |args: &[&str]| {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        command.args(args).current_dir(checkout).stderr(Stdio::inherit());
        command
    };
    let metadata = cargo(&["metadata", "--no-deps", "--format-version=1"]).output()?;
    let metadata: Value = serde_json::from_slice(&metadata.stdout).context("no Cargo workspace")?;
    let packages =
        spell::list(&metadata["packages"]).filter(|package| package["publish"].is_null());
    let is_library = |target: &Value| target["kind"][0] == "lib";
    let libraries: Vec<&str> = packages
        .filter(|package| spell::list(&package["targets"]).any(is_library))
        .map(|package| spell::text(&package["name"]))
        .collect();

    // The JSON is still an unstable feature, which this variable allows on a stable toolchain. It
    // would make Cargo rebuild the dependencies each time, so the work has a folder of its own.
    let target = Path::new(spell::text(&metadata["target_directory"])).join("api");
    let mut doc = cargo(&["doc", "--quiet", "--no-deps", "--lib"]);
    doc.args(libraries.iter().flat_map(|&name| ["--package", name]));
    doc.env("CARGO_TARGET_DIR", &target).env("RUSTC_BOOTSTRAP", "1");
    doc.env("RUSTDOCFLAGS", "-Z unstable-options --output-format json");
    ensure!(doc.status()?.success(), "cargo doc failed");
    let read = |name: &&str| {
        let path = target.join("doc").join(name.replace('-', "_")).with_extension("json");
        Ok(serde_json::from_slice(&fs::read(&path).with_context(|| path.display().to_string())?)?)
    };
    libraries.iter().map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The facts of a workspace with the crates `low` and `high`, of which `high` uses `low`.
    fn facts(low: &str, high: &str) -> BTreeSet<String> {
        let folder = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = folder.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("Cargo.toml", "workspace = { members = ['low', 'high'], resolver = '3' }");
        let package =
            |name| format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2024'");
        write("low/Cargo.toml", &package("low"));
        write("high/Cargo.toml", &(package("high") + "\n[dependencies]\nlow.path = '../low'"));
        write("low/src/lib.rs", low);
        write("high/src/lib.rs", high);
        facts::of_crates(&document(folder.path()).unwrap())
    }

    #[test]
    fn moving_and_adding_break_nothing_and_each_other_change_is_found() {
        let release = "
            pub struct Tree(u8);
            impl Tree { pub fn len(&self, deep: bool) -> usize { 0 } }
            pub enum Kind { A }
            pub struct Span { pub at: u32 }
            pub trait Visit { fn enter(&self); }
            pub fn parse(text: &str) {}";
        let release = format!("#![allow(warnings)]{release}");
        let promised = Vec::from_iter(facts("", &release)).join("\n");
        let moved = facts(&format!("{release} pub fn new() {{}}"), "pub use low::*;");
        assert_eq!(lost(&promised, &moved), [""; 0]);

        let changes = [
            ("(u8)", "(*const u8)"),
            ("deep: bool", "deep: u8"),
            ("{ A }", "{ A, B }"),
            ("at: u32", "at: u32, to: u32"),
            ("enter(&self);", "enter(&self); fn leave(&self);"),
            ("pub fn parse", "#[doc(hidden)] pub fn parse"),
        ];
        let changed = changes.iter().fold(release, |code, (old, new)| code.replace(old, new));
        let expected = [
            "high::Kind has only A",
            "high::Span has only at",
            "high::Tree implements Send",
            "high::Tree implements Sync",
            "high::Tree::len is fn(&Self, bool) -> usize",
            "high::Visit requires enter",
            "high::parse is fn(&str)",
        ];
        assert_eq!(lost(&promised, &facts("", &changed)), expected);
    }
}
