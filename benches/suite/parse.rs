//! The criterion benchmarks, all on one thread. `AGLR_DATA` names the folder of test data.
//!
//! Each checks its answer before it is timed. The checks are lazy, so a filter skips them too.

use std::cell::LazyCell;
use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use aglr::{Engine, Online, Parser};
use criterion::{BatchSize, Criterion, SamplingMode, Throughput};
use xtask::workloads::{LARGE_GRAMMARS, Workload, json_text, standard};

const MILLION: usize = 1_000_000;

type Group<'a> = criterion::BenchmarkGroup<'a, criterion::measurement::WallTime>;

fn main() {
    let criterion = &mut Criterion::default()
        .sample_size(10)
        .nresamples(2000)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(600))
        .configure_from_args();
    match std::env::var_os("AGLR_DATA") {
        Some(data) => {
            let load = |grammar| Workload::large(&Path::new(&data).join("nl"), grammar).unwrap();
            let [atis, commandtalk] = LARGE_GRAMMARS.map(load);
            large_grammar(criterion, &atis);
            large_grammar(criterion, &commandtalk);
            word_by_word(criterion, &commandtalk);
        }
        None => eprintln!("skipped: atis and commandtalk, for want of --data DIR or AGLR_DATA"),
    }
    standard(MILLION).iter().for_each(|workload| generated(criterion, workload));
    long_prefixes(criterion);
    repair(criterion);
    criterion.final_summary();
}

/// A cold parser is made from a grammar that has just been read, and has parsed nothing.
fn large_grammar(criterion: &mut Criterion, workload: &Workload) {
    let mut group = group(criterion, &workload.name);
    let read = || Parser::from_bytes(&workload.grammar).unwrap();
    let auto = LazyCell::new(|| verified(workload, Engine::Auto));
    group.bench_function("read", |bencher| {
        LazyCell::force(&auto);
        bencher.iter_with_large_drop(read)
    });
    group.bench_function("auto/count", |bencher| {
        let parser = &*auto;
        bencher.iter(|| workload.verify(parser).unwrap())
    });
    for engine in [Engine::Auto, Engine::Drit] {
        let warm = LazyCell::new(|| verified(workload, engine));
        group.bench_function(format!("{engine}/cold"), |bencher| {
            LazyCell::force(&warm);
            let cold = || Parser::builder().engine(engine).build_bytes(&workload.grammar).unwrap();
            let parse = |parser: &mut Parser| workload.forests(parser).unwrap();
            bencher.iter_batched_ref(cold, parse, BatchSize::PerIteration)
        });
        group.bench_function(format!("{engine}/warm"), |bencher| {
            let parser = &*warm;
            bencher.iter(|| workload.forests(parser).unwrap())
        });
    }
}

fn generated(criterion: &mut Criterion, workload: &Workload) {
    let mut group = group(criterion, &workload.name);
    group.throughput(Throughput::Bytes(workload.bytes() as u64));
    for engine in [Engine::Auto, Engine::Drit] {
        let parser = LazyCell::new(|| verified(workload, engine));
        group.bench_function(format!("{engine}/tree"), |bencher| {
            let parser = &*parser;
            bencher.iter(|| workload.trees(parser).unwrap())
        });
    }
}

/// Reports the median over all words of the sentences that the grammar accepts.
fn word_by_word(criterion: &mut Criterion, workload: &Workload) {
    let mut online = LazyCell::new(|| verified(workload, Engine::Auto).online().unwrap());
    group(criterion, "online").bench_function(format!("{}/median", workload.name), |bencher| {
        let online = LazyCell::force_mut(&mut online);
        bencher.iter_custom(|passes| (0..passes).map(|_| median_word(online, workload)).sum())
    });
}

fn median_word(online: &mut Online, workload: &Workload) -> Duration {
    let mut times = Vec::new();
    for (sentence, _) in workload.cases.iter().filter(|(_, trees)| trees.bits() > 0) {
        online.truncate(0);
        for word in sentence.split_whitespace() {
            let started = Instant::now();
            online.push(word).unwrap();
            black_box(online.predict().unwrap());
            times.push(started.elapsed());
        }
        assert!(online.is_complete(), "{sentence}");
    }
    times.sort_unstable();
    times[times.len() / 2]
}

/// One push, prediction and undo after a short and a long prefix of a deterministic grammar.
fn long_prefixes(criterion: &mut Criterion) {
    let mut group = group(criterion, "online");
    for (name, grammar) in [("left", "S -> S 'a' | 'a'"), ("right", "S -> 'a' S | 'a'")] {
        for words in [10, 100_000] {
            let mut online = LazyCell::new(|| {
                let mut online = Parser::new(grammar).unwrap().online().unwrap();
                (0..words).for_each(|_| online.push("a").unwrap());
                assert_eq!(online.predict().unwrap().next(), ["a"]);
                online
            });
            group.bench_function(format!("{name}-recursion/{words}"), |bencher| {
                let online = LazyCell::force_mut(&mut online);
                bencher
                    .iter(|| (online.push("a").unwrap(), online.predict().unwrap(), online.undo()))
            });
        }
    }
}

/// A megabyte of JSON, clean and with one token left out in its middle or at its end.
fn repair(criterion: &mut Criterion) {
    let mut group = group(criterion, "repair");
    let parser = Parser::new(&xtask::example("json.lark")).unwrap();
    let clean = json_text(MILLION);
    group.bench_function("clean", |bencher| bencher.iter(|| parser.parse(&clean).unwrap()));
    let colon = clean.rmatch_indices(':').map(|(at, _)| at).find(|&at| at < MILLION / 2);
    for (name, at) in [("middle", colon), ("end", clean.rfind(']'))] {
        let mut faulty = clean.clone();
        faulty.remove(at.unwrap());
        let checked = LazyCell::new(|| {
            let repair = parser.repair(&faulty).unwrap();
            assert!(repair.edits().len() == 1 && parser.recognize(repair.text()).is_ok());
        });
        group.bench_function(name, |bencher| {
            LazyCell::force(&checked);
            bencher.iter(|| parser.repair(&faulty).unwrap())
        });
    }
}

fn verified(workload: &Workload, engine: Engine) -> Parser {
    let parser = Parser::builder().engine(engine).build_bytes(&workload.grammar).unwrap();
    workload.verify(&parser).unwrap();
    parser
}

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> Group<'a> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    group
}
