//! Which peers are installed, in which versions, and on what machine.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::bench::prepare;

/// The stand-in for NLTK's parsers.
pub const AGLR_PYTHON: &str = "aglr for Python";

pub struct Tools(Vec<(&'static str, String)>);

impl Tools {
    pub fn find(python: &Path) -> Self {
        let package = |name: &str, module: &str| {
            let script =
                format!("import {module}, importlib.metadata as m; print(m.version('{name}'))");
            version(python, &["-c", &script])
        };
        let found = [
            ("aglr", locked("aglr")),
            ("gearley", locked("gearley")),
            ("rustemo", locked("rustemo")),
            ("tree-sitter", locked("tree-sitter")),
            ("tree-sitter-json", locked("tree-sitter-json")),
            ("Marpa", version("perl", &["-MMarpa::R2", "-e", "print $Marpa::R2::VERSION"])),
            ("Bison", version("bison", &["--version"])),
            ("flex", version("flex", &["--version"])),
            ("ANTLR", version("antlr4", &[])),
            ("NLTK", package("nltk", "nltk")),
            ("Lark", package("lark", "lark")),
            (AGLR_PYTHON, package("aglr", "aglr.nltk")),
            ("rustc", version("rustc", &["--version"])),
            ("cc", version("cc", &["-dumpversion"])),
            ("Python", version(python, &["--version"])),
        ];
        Tools(found.into_iter().filter_map(|(name, version)| Some((name, version?))).collect())
    }

    pub fn has(&self, tool: &str) -> bool {
        self.0.iter().any(|(name, _)| *name == tool)
    }

    /// The names and versions of the tools that are `wanted`.
    pub fn versions(&self, wanted: impl Fn(&str) -> bool) -> String {
        let tools = self.0.iter().filter(|(name, _)| wanted(name));
        let each = tools.map(|(name, version)| format!("{name} {version}"));
        each.collect::<Vec<_>>().join(", ")
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn hardware() -> String {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model);
    format!("{model}, {} cores available, {}", cores(), std::env::consts::OS)
}

/// The first word of a program's output that begins with a digit.
fn version(program: impl AsRef<OsStr>, arguments: &[&str]) -> Option<String> {
    let output = String::from_utf8(prepare(Command::new(program).args(arguments)).ok()?).ok()?;
    let mut words = output.split_whitespace();
    words.find(|word| word.starts_with(|c: char| c.is_ascii_digit())).map(str::to_owned)
}

/// The version of a crate that is linked in.
fn locked(name: &str) -> Option<String> {
    let heading = format!("name = \"{name}\"\nversion = \"");
    let (_, rest) = include_str!("../Cargo.lock").split_once(&heading)?;
    rest.split('"').next().map(str::to_owned)
}
