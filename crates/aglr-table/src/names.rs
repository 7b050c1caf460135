//! Symbols and items in the author's names.

use aglr_grammar::backbone::{Class, Item, Sym};
use aglr_grammar::{Grammar, InputKind, Nonterminal, Symbol};

use crate::width::Width;

/// The end of the input.
pub(crate) const END: &str = "$";

/// The symbol that a backbone symbol shows as: a class is its first word, and the end is `None`.
pub(crate) fn symbol(grammar: &Grammar, sym: Sym) -> Option<Symbol> {
    match grammar.backbone().as_class(sym) {
        Some(class) => grammar.backbone().members(class).first().map(|&word| word.into()),
        None => Some(Nonterminal::new(sym.index()).into()),
    }
}

/// A symbol as rules show it, with words in quotes.
pub(crate) fn in_rule(grammar: &Grammar, symbol: Symbol) -> String {
    let name = on_one_line(grammar.name(symbol));
    match symbol {
        Symbol::Terminal(_) if grammar.input_kind() == InputKind::Words => quoted(&name),
        _ => name,
    }
}

pub(crate) fn sym_in_rule(grammar: &Grammar, sym: Sym) -> String {
    symbol(grammar, sym).map_or_else(|| END.to_owned(), |symbol| in_rule(grammar, symbol))
}

/// A symbol as the head of a column. A class shows its first words.
pub(crate) fn heading(grammar: &Grammar, sym: Sym) -> String {
    const SHOWN: usize = 3;
    let bare = |symbol: Symbol| {
        let name = on_one_line(grammar.name(symbol));
        let misleads = name.trim() != name || name.width() == 0 || name == END;
        if misleads { quoted(&name) } else { name }
    };
    match grammar.backbone().as_class(sym) {
        None => bare(Nonterminal::new(sym.index()).into()),
        Some(Class::END) => END.to_owned(),
        Some(class) => {
            let words = grammar.backbone().members(class);
            let mut shown: Vec<_> =
                words.iter().take(SHOWN).map(|&word| bare(word.into())).collect();
            shown.extend((words.len() > SHOWN).then(|| "…".to_owned()));
            shown.join("|")
        }
    }
}

/// An item as `S -> NP • VP`.
pub(crate) fn dotted(grammar: &Grammar, item: Item) -> String {
    written(grammar, item, |rhs, dot| rhs.insert(dot, "•".to_owned()))
}

/// An item as `S -> NP [VP]`.
pub(crate) fn bracketed(grammar: &Grammar, item: Item) -> String {
    written(grammar, item, |rhs, dot| rhs[dot] = format!("[{}]", rhs[dot]))
}

/// The rule `$accept -> S $`, with the dot before the start symbol or after it.
pub(crate) fn accept_item(grammar: &Grammar, after_start: bool) -> String {
    let start = in_rule(grammar, grammar.start().into());
    let (before, after) = if after_start { ("", " •") } else { ("• ", "") };
    format!("$accept -> {before}{start}{after} {END}")
}

/// The text with spaces after it, to fill `width` columns of a terminal.
pub(crate) fn padded(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.width()))
}

/// The text with its control characters escaped.
pub(crate) fn on_one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

fn quoted(name: &str) -> String {
    if name.contains('\'') { format!("\"{name}\"") } else { format!("'{name}'") }
}

fn written(grammar: &Grammar, item: Item, mark: impl FnOnce(&mut Vec<String>, usize)) -> String {
    let rule = grammar.rule(grammar.backbone().rule(item));
    let mut rhs = rule.rhs().iter().map(|&symbol| in_rule(grammar, symbol)).collect();
    mark(&mut rhs, grammar.backbone().dot(item));
    format!("{} -> {}", in_rule(grammar, rule.lhs().into()), rhs.join(" "))
}
