//! Inputs that leave plain LR: a dense place in a long file, right recursion that look-ahead does
//! not end, the papers' dense examples, and C without a symbol table.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::bench::{Bench, own, prepare};
use crate::inputs::programs;
use crate::inputs::sentences::Corpus;
use crate::row::{Clock, Entry, Row, megabytes};
use crate::trial::Trial;

const MB: u64 = 1_000_000;

pub fn sum(bench: &mut Bench) -> Result<()> {
    let grammar = own("grammars/statements.lark");
    let input = bench.scratch("statements.txt");
    let size = bench.size(6 * MB, MB);
    programs::write_statements(&input, size / 2, false)?;
    let half = fs::read_to_string(&input)?;
    let sum = format!("s = a{};\n", " + a".repeat(299));
    let work = format!("{} of statements", megabytes(size as f64));
    // The tree of this grammar leaves out punctuation.
    let mut measure = |work: &str, text: &str| -> Result<Entry> {
        fs::write(&input, text)?;
        let covered = text.bytes().filter(u8::is_ascii_alphanumeric).count();
        Ok(bench.measure(work, walk(bench, &grammar, &input), &[covered as f64]))
    };
    let statements = measure(&work, &half.repeat(2))?;
    let alone = measure("a sum of 300 terms", &sum)?;
    let both = measure(&format!("{work} with a sum of 300 terms"), &format!("{half}{sum}{half}"))?;
    let mut parts = statements;
    if let (Ok(parts), Ok(alone)) = (&mut parts.outcome, &alone.outcome) {
        parts.process += alone.process;
        parts.peak_bytes += alone.peak_bytes;
    }
    bench.rows.extend(both_ways(&both, &parts, "the two parts alone"));
    Ok(())
}

pub fn recursion(bench: &mut Bench) -> Result<()> {
    let text = format!("x{} or y", " or x".repeat(bench.size(200_000, 20_000)));
    let size = megabytes(text.len() as f64);
    let recursive =
        on_text(bench, &format!("{size} of right recursion"), "or-recursive.abnf", &text)?;
    let repeated = on_text(bench, &format!("{size} of repetition"), "or-repeated.abnf", &text)?;
    bench.rows.extend(both_ways(&recursive, &repeated, "the same language as a repetition"));

    let mut operators = |pairs: usize| {
        let text = format!("x{} or y", " and x or x".repeat(pairs));
        let work = format!("{} tokens of right-recursive operators", 4 * pairs + 3);
        on_text(bench, &work, "operators.cfg", &text)
    };
    let shorter = operators(2475)?;
    let longer = operators(2525)?;
    bench.rows.push(Row::relative(&longer, &shorter, Clock::Parse, "2% less input"));
    Ok(())
}

pub fn drit(bench: &mut Bench) -> Result<()> {
    let length = bench.size(1500, 200);
    for corpus in [Corpus::dense(bench, length)?, Corpus::pp(bench, length)?] {
        let sentences = fs::read_to_string(&corpus.input)?;
        let sentence = sentences.lines().next().context("the corpus is empty")?;
        let input = bench.scratch("sentence.txt");
        fs::write(&input, sentence)?;
        let [drit, left_corner] = ["drit", "left-corner"].map(|engine| {
            let trial = walk(bench, &corpus.grammar, &input).arg("--engine").arg(engine);
            bench.measure(&format!("{} by {engine}", corpus.name), trial, &[length_of(sentence)])
        });
        bench.rows.push(Row::relative(&drit, &left_corner, Clock::Process, "left-corner"));
    }
    Ok(())
}

pub fn c(bench: &mut Bench) -> Result<()> {
    let folder = bench.data("slow/c")?;
    let seed = fs::read_to_string(folder.join("seed.txt"))? + "\n";
    let size = bench.size(3 * MB, MB / 5);
    let input = bench.scratch("program.c");
    fs::write(&input, seed.repeat(size as usize / seed.len()))?;
    let ours = walk(bench, &folder.join("grammar.y"), &input).words("--forest --tokens");
    let ours = ours.arg(folder.join("tokens.lark"));
    let bison = bison_glr(bench, &folder)?.arg(&input);
    let work =
        format!("{} of ambiguous C, from the grammar's file to a forest", megabytes(size as f64));
    let (ours, bison) = bench.measure_both(&work, ours, bison);
    bench.rows.push(Row::faster(&ours, &bison, Clock::Parse));
    Ok(())
}

fn walk(bench: &Bench, grammar: &Path, input: &Path) -> Trial {
    bench.driver("aglr", "walk").arg(grammar).arg(input)
}

fn on_text(bench: &mut Bench, work: &str, grammar: &str, text: &str) -> Result<Entry> {
    let input = bench.scratch("input.txt");
    fs::write(&input, text)?;
    let trial = walk(bench, &own("grammars").join(grammar), &input);
    Ok(bench.measure(work, trial, &[length_of(text)]))
}

fn length_of(text: &str) -> f64 {
    text.split_whitespace().map(str::len).sum::<usize>() as f64
}

/// Compares aglr with itself in time and in memory.
fn both_ways(ours: &Entry, base: &Entry, against: &str) -> [Row; 2] {
    let memory = Row { against: against.into(), ..Row::smaller(ours, base) };
    [Row::relative(ours, base, Clock::Process, against), memory]
}

/// Compiles the grammar in a folder, whose rules have no actions, with Bison and flex.
fn bison_glr(bench: &Bench, folder: &Path) -> Result<Trial> {
    let trial = Trial::new("Bison", bench.scratch("c")).needs("Bison").needs("flex").needs("cc");
    if !trial.needs.iter().all(|tool| bench.tools.has(tool)) {
        return Ok(trial);
    }
    let grammar = with_actions(&fs::read_to_string(folder.join("grammar.y"))?)?;
    let parser = fs::read_to_string(own("drivers/forest.y"))?;
    fs::write(bench.scratch("c.y"), parser.replace("\nGRAMMAR\n", &grammar))?;
    let mut literals = String::from("\n");
    for line in fs::read_to_string(folder.join("tokens.lark"))?.lines() {
        if let Some((name, literal)) = line.split_once(": \"") {
            writeln!(literals, "\"{literal} TOKEN({name})")?;
        }
    }
    let lexer = fs::read_to_string(own("drivers/c.l"))?;
    fs::write(bench.scratch("c.l"), lexer.replace("\nLITERALS\n", &literals))?;
    for step in [
        "bison -d -o c.tab.c c.y",
        "flex -Cf -o c.lex.c c.l",
        "cc -O3 -flto -o c c.tab.c c.lex.c -lm",
    ] {
        let (program, arguments) = step.split_once(' ').context("a step has arguments")?;
        prepare(Command::new(program).args(arguments.split(' ')).current_dir(bench.scratch("")))?;
    }
    Ok(trial)
}

/// Makes every rule build a node and merge with its rivals.
fn with_actions(grammar: &str) -> Result<String> {
    let (declarations, rules) = grammar.split_once("%%").context("the grammar has no rules")?;
    let mut text = format!("\n{declarations}%%\n");
    let mut symbols = 0;
    for word in rules.split_whitespace().take_while(|&word| word != "%%") {
        if matches!(word, "|" | ";") {
            let children: String = (1..=symbols).map(|symbol| format!("${symbol}, ")).collect();
            writeln!(text, "%merge <choice> {{ $$ = branch({symbols}, {children}0); }}")?;
        }
        symbols = if word.ends_with([':', '|', ';']) { 0 } else { symbols + 1 };
        write!(text, "{word} ")?;
    }
    Ok(text)
}
