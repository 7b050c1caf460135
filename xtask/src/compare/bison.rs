//! A parser that Bison generates, as a judge.

use std::fs::File;
use std::process::Command;

use anyhow::{Context, Result, ensure};

const PROLOGUE: &str = r#"%{
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define YYSTYPE char *
static char line[4096], *cursor, *tree;
static char *join(char *left, char *right) {
    char *both = malloc(strlen(left) + strlen(right) + 1);
    return strcat(strcpy(both, left), right);
}
static int yylex(void);
static void yyerror(const char *message) { (void)message; }
%}
"#;

const EPILOGUE: &str = r#"%%
static int yylex(void) {
    while (*cursor == ' ') cursor++;
    if (*cursor == '\n') return 0;
    char word[] = {*cursor++, 0};
    yylval = join(word, "");
    return word[0];
}
int main(void) {
    while ((cursor = fgets(line, sizeof line, stdin))) puts(yyparse() ? "" : tree);
    return 0;
}
"#;

/// A Yacc grammar whose terminals are single characters and whose nonterminals are letters.
pub(super) struct Yacc {
    pub(super) declarations: String,
    pub(super) rules: Vec<Rule>,
}

pub(super) struct Rule {
    pub(super) lhs: char,
    /// Capital letters are nonterminals.
    pub(super) rhs: String,
    /// The name after `%prec`.
    pub(super) precedence: Option<String>,
}

pub(super) fn is_installed() -> bool {
    ["bison", "cc"].iter().all(|tool| Command::new(tool).arg("--version").output().is_ok())
}

impl Yacc {
    /// The file that both Bison and aglr read. Its actions write each node as `[E…]`.
    pub(super) fn text(&self) -> String {
        let rules: String = self.rules.iter().map(Rule::text).collect();
        format!("{PROLOGUE}{}%%\n{rules}{EPILOGUE}", self.declarations)
    }

    /// The tree of each sentence, or `None` where Bison's parser rejects it.
    pub(super) fn trees(&self, sentences: &[String]) -> Result<Vec<Option<String>>> {
        let scratch = tempfile::tempdir()?;
        let path = |name| scratch.path().join(name);
        std::fs::write(path("judge.y"), self.text())?;
        std::fs::write(path("input"), sentences.join("\n") + "\n")?;
        output(Command::new("bison").arg("-o").args([path("judge.c"), path("judge.y")]))?;
        output(Command::new("cc").arg("-o").args([path("judge"), path("judge.c")]))?;
        let trees = output(Command::new(path("judge")).stdin(File::open(path("input"))?))?;
        ensure!(trees.lines().count() == sentences.len(), "Bison's parser skipped a sentence");
        Ok(trees.lines().map(|tree| (!tree.is_empty()).then(|| tree.to_owned())).collect())
    }
}

impl Rule {
    fn text(&self) -> String {
        let symbol = |c: char| if c.is_uppercase() { format!(" {c}") } else { format!(" '{c}'") };
        let lhs = self.lhs;
        let rhs = self.rhs.chars().map(symbol).collect::<String>();
        let precedence = self.precedence.as_ref().map(|name| format!(" %prec {name}"));
        let children = (1..=self.rhs.len())
            .fold(format!("\"[{lhs}\""), |left, child| format!("join({left}, ${child})"));
        let action = format!("tree = $$ = join({children}, \"]\");");
        format!("{lhs}:{rhs}{} {{ {action} }};\n", precedence.unwrap_or_default())
    }
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed: {errors}");
    Ok(String::from_utf8(output.stdout)?)
}
