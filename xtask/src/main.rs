//! The project's chores. `cargo xtask --help` lists them.

mod api;
mod bench;
mod compare;
mod dist;
mod papers;
mod tables;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Chore {
    Compare(compare::Compare),
    Bench(bench::Bench),
    Api(api::Api),
    Dist(dist::Dist),
    GenTable(tables::GenTable),
}

fn main() -> Result<()> {
    match Chore::parse() {
        Chore::Compare(compare) => compare.run(),
        Chore::Bench(bench) => bench.run(),
        Chore::Api(api) => api.run(),
        Chore::Dist(dist) => dist.run(),
        Chore::GenTable(tables) => tables.run(),
    }
}
