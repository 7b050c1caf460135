//! ANTLR's grammars, against the Java parsers that ANTLR generates from them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::bench::{Bench, own, prepare, root};
use crate::row::{Clock, Row, megabytes};
use crate::trial::{Trial, compare};

/// The harness caps the address space, of which a virtual machine reserves more unless it is told.
const JAVA_OPTIONS: &str = "-Xmx3g -Xss64m -XX:CompressedClassSpaceSize=128m";

struct Language {
    title: &'static str,
    folder: &'static str,
    /// The name of the generated classes, without `Lexer` or `Parser`.
    name: &'static str,
    start: &'static str,
}

const LANGUAGES: [Language; 6] = [
    Language { title: "JSON", folder: "json", name: "Json", start: "text" },
    Language { title: "XML", folder: "xml", name: "XML", start: "document" },
    Language { title: "SQLite", folder: "sqlite", name: "SQLite", start: "parse" },
    Language {
        title: "SystemVerilog",
        folder: "systemverilog",
        name: "SystemVerilog",
        start: "source_text",
    },
    Language { title: "T-SQL", folder: "tsql", name: "TSql", start: "tsql_file" },
    Language { title: "Java 8", folder: "java8", name: "Java8", start: "compilationUnit" },
];

pub fn antlr(bench: &mut Bench) -> Result<()> {
    for language in &LANGUAGES[..bench.size(LANGUAGES.len(), 1)] {
        let folder = bench.data(&format!("antlr/{}", language.folder))?;
        let grammars = files(&folder, |path| path.extension().is_some_and(|it| it == "g4"))?;
        let inputs =
            files(&folder.join("inputs"), |path| path.file_stem().is_some_and(|it| it == "speed"))?;
        let (grammar, input) =
            grammars.last().zip(inputs.first()).context("a grammar or its input is missing")?;
        let class_path =
            if bench.tools.has("ANTLR") { compile(language, &grammars)? } else { String::new() };
        let work = format!(
            "{} of {} by ANTLR's grammar",
            megabytes(fs::metadata(input)?.len() as f64),
            language.title
        );
        let ours = || bench.driver("aglr", "antlr").arg(grammar).arg(language.start).arg(input);
        let ours_warm = ours().arg("--warm");
        let ours_once = ours();
        let java = Trial::new("ANTLR", "java")
            .needs("ANTLR")
            .words(JAVA_OPTIONS)
            .arg("-cp")
            .arg(&class_path);
        let peer = java.arg("RunAntlr").arg(language.name).arg(language.start).arg(input);
        let (warm, mut peer) = bench.measure_both(&format!("{work}, warm"), ours_warm, peer);
        bench.rows.push(Row::faster(&warm, &peer, Clock::Parse));

        // ANTLR's first pass takes up to a quarter of a minute, so it is not run a second time.
        peer.work = format!("{work}, whole process");
        if let Ok(run) = &mut peer.outcome {
            run.process = run.report.load.context("the time to ANTLR's first tree is missing")?;
        }
        let once = bench.measure_against(&peer.work, ours_once, &peer, &compare);
        bench.rows.push(Row::faster(&once, &peer, Clock::Process));
    }
    Ok(())
}

/// Generates and compiles a parser, and gives its class path. That takes up to half a minute, so
/// the classes are kept in `target`, under a checksum of all that they are made of.
fn compile(language: &Language, grammars: &[PathBuf]) -> Result<String> {
    let jar = jar()?;
    let driver = own("drivers/RunAntlr.java");
    let mut checksum = crc32fast::Hasher::new();
    for source in grammars.iter().chain([&driver]) {
        checksum.update(&fs::read(source)?);
    }
    checksum.update(&fs::metadata(&jar)?.len().to_le_bytes());
    let cache = root().join("target/antlr");
    let classes = cache.join(format!("{}-{:08x}", language.folder, checksum.finalize()));
    let done = classes.join("done");
    if !done.exists() {
        let mut generate = Command::new("java");
        generate.arg("-jar").arg(&jar).args(["-no-listener", "-Xexact-output-dir", "-o"]);
        prepare(generate.arg(&classes).args(grammars))?;
        let sources = files(&classes, |path| path.extension().is_some_and(|it| it == "java"))?;
        let mut javac = Command::new("javac");
        prepare(
            javac
                .args(["-encoding", "UTF-8", "-cp"])
                .arg(&jar)
                .arg("-d")
                .arg(&classes)
                .arg(driver)
                .args(sources),
        )?;
        fs::write(done, "")?;
    }
    Ok(format!("{}:{}", jar.display(), classes.display()))
}

/// ANTLR's jar, which conda-forge's package keeps in the `lib` beside the `bin` of `antlr4`.
fn jar() -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let jars =
        std::env::split_paths(&path).map(|folder| folder.with_file_name("lib").join("antlr4.jar"));
    jars.into_iter().find(|jar| jar.is_file()).context("there is no lib/antlr4.jar beside antlr4")
}

fn files(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| wanted(path));
    paths.sort();
    Ok(paths)
}
