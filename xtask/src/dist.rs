//! `cargo xtask dist`: the release archive and the Python wheel.

use std::collections::BTreeSet;
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fmt::Write;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::Value;
use xtask::{cargo, in_repository};

/// Each shell, with the name under which it looks for a command's completions.
const COMPLETIONS: [(&str, &str); 5] = [
    ("bash", "aglr.bash"),
    ("zsh", "_aglr"),
    ("fish", "aglr.fish"),
    ("elvish", "aglr.elv"),
    ("powershell", "_aglr.ps1"),
];

/// Make the release archive for this machine and, with maturin, the Python wheel
#[derive(clap::Args)]
pub(crate) struct Dist {
    /// The folder to put them in
    #[arg(long, value_name = "DIR", default_value = "target/dist")]
    out: PathBuf,

    /// The Cargo profile to build with
    #[arg(long, value_name = "NAME", default_value = "release")]
    profile: String,
}

impl Dist {
    pub(crate) fn run(self) -> Result<()> {
        fs::create_dir_all(&self.out)?;
        let staging = tempfile::tempdir()?;
        stage(&self.build()?, staging.path())?;

        let name = format!("aglr-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
        let path = self.out.join(format!("{name}.tar.gz"));
        let file =
            File::create(&path).with_context(|| format!("cannot write {}", path.display()))?;
        let mut archive = tar::Builder::new(GzEncoder::new(file, Compression::default()));
        archive.mode(tar::HeaderMode::Deterministic);
        archive.append_dir_all(name, staging.path())?;
        archive.into_inner()?.finish()?;
        println!("{}", path.display());

        let mut maturin = Command::new("maturin");
        maturin.args(["build", "--profile", &self.profile, "--out"]).arg(&self.out);
        maturin.arg("--manifest-path").arg(in_repository("crates/aglr-py/Cargo.toml"));
        output(&mut maturin).context("the wheel needs `pip install maturin`")?;
        Ok(())
    }

    /// Builds the command line, and returns the path of the binary.
    fn build(&self) -> Result<PathBuf> {
        let mut build =
            cargo(&["build", "--locked", "--profile", &self.profile], "crates/aglr-cli");
        let messages = output(build.arg("--message-format=json-render-diagnostics"))?;
        let executable = |line| {
            let message: Value = serde_json::from_str(line).ok()?;
            message["executable"].as_str().map(PathBuf::from)
        };
        messages.lines().find_map(executable).context("cargo built no binary")
    }
}

/// Fills a folder with what the archive holds.
fn stage(binary: &Path, folder: &Path) -> Result<()> {
    fs::copy(binary, folder.join(format!("aglr{EXE_SUFFIX}")))?;
    for name in ["README.md", "CHANGELOG.md", "LICENSE-APACHE", "LICENSE-MIT"] {
        fs::copy(in_repository(name), folder.join(name))?;
    }
    copy_folder(&in_repository("docs"), &folder.join("docs"))?;
    fs::write(folder.join("THIRD-PARTY-LICENSES"), third_party_licenses()?)?;
    fs::create_dir(folder.join("completions"))?;
    for (shell, name) in COMPLETIONS {
        let script = output(Command::new(binary).args(["completions", shell]))?;
        fs::write(folder.join("completions").join(name), script)?;
    }
    output(Command::new(binary).arg("man").arg(folder.join("man")))?;
    Ok(())
}

fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let target = to.join(entry.file_name());
        match entry.file_type()?.is_dir() {
            true => copy_folder(&entry.path(), &target)?,
            false => _ = fs::copy(entry.path(), target)?,
        }
    }
    Ok(())
}

/// The licence files of the outside crates in the binary, which most of those licences require.
fn third_party_licenses() -> Result<String> {
    let tree = ["tree", "--edges", "normal,no-proc-macro", "--prefix", "none"];
    let tree = output(&mut cargo(&tree, "crates/aglr-cli"))?;
    let linked: BTreeSet<_> = tree.lines().map(|line| line.trim_end_matches(" (*)")).collect();
    let metadata = output(&mut cargo(&["metadata", "--format-version", "1"], "crates/aglr-cli"))?;
    let metadata: Value = serde_json::from_str(&metadata)?;

    let mut text = String::new();
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        // The workspace's own crates are listed with their paths, and so are passed over.
        let name = format!("{} v{}", field("name"), field("version"));
        if !linked.contains(&*name) {
            continue;
        }
        writeln!(text, "==== {name}: {} ====\n", field("license"))?;
        let folder = Path::new(field("manifest_path")).parent().context("no folder")?;
        let files: BTreeSet<_> = fs::read_dir(folder)?.flatten().map(|it| it.path()).collect();
        for file in files.iter().filter(|file| file.is_file() && is_license(file)) {
            writeln!(text, "{}", String::from_utf8_lossy(&fs::read(file)?))?;
        }
    }
    ensure!(!text.is_empty(), "no dependency was found");
    Ok(text)
}

fn is_license(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
    ["LICENSE", "LICENCE", "COPYRIGHT", "NOTICE"].iter().any(|start| name.starts_with(start))
}

/// Runs a command that must succeed, and returns its standard output.
fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run {program}"))?;
    ensure!(output.status.success(), "{program} failed ({})", output.status);
    Ok(String::from_utf8(output.stdout)?)
}
