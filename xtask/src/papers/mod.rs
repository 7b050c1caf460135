//! `cargo xtask bench papers`: the papers' experiments, and the page that reports them.

mod choice;
mod growth;
mod measure;
mod page;
mod plot;
mod ratios;

use std::path::Path;

use anyhow::{Context, Result};
use xtask::workloads::{LARGE_GRAMMARS, Workload};

use self::page::Page;

/// What the experiments take from the folder of test data.
struct Data {
    grammar_iv: Vec<u8>,
    large: Vec<Workload>,
}

pub(crate) fn run(folder: Option<&Path>) -> Result<()> {
    let data = folder.map(Data::read).transpose()?;
    let data = data.as_ref();
    let page = &mut Page::default();
    page.section("machine", measure::machine());
    ratios::against_tomita(page, data)?;
    ratios::gram_1(page)?;
    ratios::items(page, data)?;
    growth::slopes(page, data)?;
    choice::left_corner(page, data)?;
    choice::auto(page, data)?;
    if data.is_some() {
        return page.save();
    }
    println!("skipped, for want of --data DIR: grammar IV, ATIS, CommandTalk, and saving the page");
    Ok(())
}

impl Data {
    fn read(folder: &Path) -> Result<Data> {
        let path = folder.join("tomita/4.cfg");
        let unreadable = || format!("cannot read {}", path.display());
        let large = LARGE_GRAMMARS.iter().map(|&name| Workload::large(&folder.join("nl"), name));
        Ok(Data {
            grammar_iv: std::fs::read(&path).with_context(unreadable)?,
            large: large.collect::<Result<_>>()?,
        })
    }

    /// A sentence of the papers' set II. This copy of the grammar has `d` for `det`.
    fn attachments(&self, phrases: usize) -> Workload {
        let mut workload = xtask::workloads::attachments(phrases);
        workload.grammar.clone_from(&self.grammar_iv);
        workload.cases.iter_mut().for_each(|(input, _)| *input = input.replace("det", "d"));
        workload
    }
}
