//! The measured parts of docs/algorithms.md.

use anyhow::{Context, Result};

use xtask::in_repository;

const PAGE: &str = "docs/algorithms.md";

/// Tables are printed as they come, and saved with the plots once all are there.
#[derive(Default)]
pub(super) struct Page {
    sections: Vec<(&'static str, String)>,
    plots: Vec<(&'static str, String)>,
}

impl Page {
    pub(super) fn section(&mut self, name: &'static str, text: String) {
        println!("## {name}\n\n{text}");
        self.sections.push((name, text));
    }

    /// A table from lines of cells with ` | ` between them. All but the first column are numbers.
    pub(super) fn table(&mut self, name: &'static str, heading: &str, rows: &[String]) {
        let rule = "--:|".repeat(heading.matches(" | ").count());
        let rows: String = rows.iter().map(|row| format!("| {row} |\n")).collect();
        self.section(name, format!("| {heading} |\n|---|{rule}\n{rows}"));
    }

    pub(super) fn plot(&mut self, name: &'static str, svg: String) {
        self.plots.push((name, svg));
    }

    pub(super) fn save(&self) -> Result<()> {
        let mut page = std::fs::read_to_string(in_repository(PAGE)).context(PAGE)?;
        for (name, text) in &self.sections {
            page = with_section(&page, name, text)?;
        }
        std::fs::create_dir_all(in_repository("docs/images"))?;
        for (name, svg) in &self.plots {
            std::fs::write(in_repository(&format!("docs/images/papers-{name}.svg")), svg)?;
        }
        std::fs::write(in_repository(PAGE), page).context(PAGE)?;
        println!("rewrote {PAGE} and its {} plots", self.plots.len());
        Ok(())
    }
}

/// Three significant digits, or a whole number.
pub(super) fn number(value: f64) -> String {
    let decimals = [100.0, 10.0].iter().filter(|&&bound| value < bound).count();
    format!("{value:.decimals$}")
}

pub(super) fn time(seconds: f64) -> String {
    scaled(seconds * 1e6, ["µs", "ms", "s"])
}

pub(super) fn memory(bytes: f64) -> String {
    scaled(bytes / 1e3, ["kB", "MB", "GB"])
}

fn scaled(value: f64, units: [&str; 3]) -> String {
    let power = [1e3, 1e6].iter().filter(|&&bound| value >= bound).count();
    format!("{} {}", number(value / 1e3f64.powi(power as i32)), units[power])
}

fn with_section(page: &str, name: &str, text: &str) -> Result<String> {
    let open = format!("<!-- measured: {name} -->");
    let close = format!("<!-- end: {name} -->");
    let lacks = |marker| format!("{PAGE} lacks the marker {marker}");
    let (before, rest) = page.split_once(&open).with_context(|| lacks(&open))?;
    let (_, after) = rest.split_once(&close).with_context(|| lacks(&close))?;
    Ok(format!("{before}{open}\n\n{text}\n{close}{after}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_text_between_markers_changes() {
        let page = "a\n<!-- measured: x -->\nold\n<!-- end: x -->\nb\n";
        let new = "a\n<!-- measured: x -->\n\nnew\n\n<!-- end: x -->\nb\n";
        assert_eq!(with_section(page, "x", "new\n").unwrap(), new);
        assert!(with_section(page, "y", "new\n").is_err());
    }

    #[test]
    fn quantities_take_a_fitting_unit() {
        assert_eq!([2.5e-6, 0.0123, 4.0].map(time), ["2.50 µs", "12.3 ms", "4.00 s"]);
        assert_eq!(memory(345e6), "345 MB");
    }
}
