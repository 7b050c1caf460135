//! Runs the `console` blocks of the README and the docs, and compares what they print.
//!
//! With `UPDATE_EXPECT=1`, it rewrites the blocks instead.

use std::path::Path;
use std::process::Command;

#[test]
#[cfg(unix)]
fn the_docs_show_what_the_commands_print() {
    let docs =
        std::fs::read_dir(crate::root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let mut commands = 0;
    for page in pages.chain([crate::root().join("README.md")]) {
        // Pages may write files, so each gets a folder of its own that looks like the repository.
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(crate::root().join("docs"), folder.path().join("docs")).unwrap();
        let written = std::fs::read_to_string(&page).unwrap();
        let mut actual = String::new();
        let mut inside = false;
        for line in written.split_inclusive('\n') {
            inside &= !line.starts_with("```");
            match line.strip_prefix("$ ") {
                Some(script) if inside => {
                    actual += line;
                    actual.extend(
                        shell(script, folder.path())
                            .lines()
                            .flat_map(|line| [line.trim_end(), "\n"]),
                    );
                    commands += 1;
                }
                _ if inside => {}
                _ => actual += line,
            }
            inside |= line.starts_with("```console");
        }
        expect_test::expect_file![&page].assert_eq(&actual);
    }
    assert!(commands >= 20, "only {commands} commands were found");
}

/// A doctest may name any dependency of its crate, which a user's project could not.
#[test]
fn each_front_page_has_an_example_that_needs_no_other_crate() {
    for name in [
        "", "-grammar", "-input", "-formats", "-table", "-forest", "-gss", "-chart", "-tree",
        "-prob",
    ] {
        let page =
            std::fs::read_to_string(crate::root().join(format!("crates/aglr{name}/src/lib.rs")))
                .unwrap();
        let example = page.split("//! ```").nth(1).unwrap();
        let own = format!("aglr{}::", name.replace('-', "_"));
        assert!(example.contains(&own) && !example.replace(&own, "").contains("aglr"), "{own}");
    }
}

fn shell(script: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_aglr")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let script = format!("exec 2>&1; {script}");
    let output =
        Command::new("sh").args(["-c", &script]).env("PATH", path).current_dir(folder).output();
    String::from_utf8(output.unwrap().stdout).unwrap()
}

#[test]
fn each_command_has_a_man_page() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(crate::aglr(&["man", folder.path().to_str().unwrap()], "").status, 0);
    let page = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(page("aglr.1").contains(r"aglr\-parse(1)"));
    assert!(page("aglr-parse.1").contains(r"\-\-trees"));
}
