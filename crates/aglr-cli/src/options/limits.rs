//! The flags that set limits.

use aglr::{Limit, Limits};

use crate::memory;

#[derive(clap::Args)]
pub(crate) struct LimitOptions {
    /// Memory for each thread, such as 500M or 2G [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    max_memory: Option<u64>,

    /// Time for each input [default: 600]
    #[arg(long, value_name = "SECONDS", value_parser = milliseconds, help_heading = "Limits")]
    timeout: Option<u64>,

    /// Size of one input or file, below 2G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = input_size, hide_short_help = true, help_heading = "Limits")]
    max_input: Option<u64>,

    /// Symbols in all rules, once shorthands are expanded [default: 20000000]
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Limits")]
    max_grammar: Option<u64>,

    /// Depth of brackets and imports in a grammar, up to 400 [default: 200]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=Limit::Nesting.most()), hide_short_help = true, help_heading = "Limits")]
    max_nesting: Option<u64>,

    /// Largest count in a repetition [default: 100000]
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Limits")]
    max_repetition: Option<u64>,

    /// Depth of templates that use templates [default: 64]
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Limits")]
    max_template_depth: Option<u64>,

    /// Size of all compiled regular expressions [default: 64M]
    #[arg(long, value_name = "SIZE", value_parser = size, hide_short_help = true, help_heading = "Limits")]
    max_regex: Option<u64>,

    /// States in an LR table [default: 1000000]
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Limits")]
    max_states: Option<u64>,
}

impl LimitOptions {
    /// The limits. If one is set on memory, the process is held to it from now on.
    pub(crate) fn get(&self) -> Limits {
        let given = [
            (Limit::Memory, self.max_memory),
            (Limit::Time, self.timeout),
            (Limit::InputSize, self.max_input),
            (Limit::GrammarSize, self.max_grammar),
            (Limit::Nesting, self.max_nesting),
            (Limit::Repetition, self.max_repetition),
            (Limit::TemplateDepth, self.max_template_depth),
            (Limit::RegexSize, self.max_regex),
            (Limit::TableStates, self.max_states),
        ];
        let given = given.into_iter().filter_map(|(limit, value)| Some((limit, value?)));
        let limits =
            given.fold(Limits::default(), |limits, (limit, value)| limits.with(limit, value));
        if self.max_memory.is_some() {
            memory::watch(&limits);
        }
        limits
    }
}

fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let mut units = ['K', 'M', 'G', 'T'].into_iter().zip(1..);
    let unit = units.find_map(|(unit, power)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = unit.unwrap_or((text, 0));
    scaled(number, 1024f64.powi(power)).ok_or("expected a size such as 4096, 500M or 1.5G")
}

fn input_size(text: &str) -> Result<u64, &'static str> {
    Some(size(text)?).filter(|&size| size <= Limit::InputSize.most()).ok_or("it must be below 2G")
}

fn milliseconds(text: &str) -> Result<u64, &'static str> {
    scaled(text, 1000.0).ok_or("expected a number of seconds above 0, such as 30 or 0.5")
}

fn scaled(number: &str, factor: f64) -> Option<u64> {
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0)?;
    Some((number * factor).ceil() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units() {
        let sizes = ["512", "2k", "1.5G", "3MiB", "1MB"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [512, 2048, 3 << 29, 3 << 20, 1 << 20]);
        assert!(["", "G", "-1M", "0", "nan", "2X"].iter().all(|text| size(text).is_err()));
    }
}
