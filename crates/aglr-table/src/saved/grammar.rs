//! The grammar's part of a saved table.

use aglr_grammar::{
    Associativity, Budget, Grammar, GrammarBuilder, InputKind, Limit, Nonterminal, NonterminalInfo,
    Pattern, Precedence, RuleInfo, Symbol, Terminal, TerminalInfo,
};

use super::LoadError;
use super::codec::{Loaded, OUT_OF_RANGE, Reader, Writer, ensure};

// Files hold places in these lists, so they may grow only at the end.
const INPUT_KINDS: [InputKind; 3] = [InputKind::Words, InputKind::Text, InputKind::Chars];
const ASSOCIATIVITIES: [Associativity; 4] =
    [Associativity::Left, Associativity::Right, Associativity::Neither, Associativity::Unspecified];

pub(super) fn write(w: &mut Writer, grammar: &Grammar) {
    w.choice(grammar.input_kind(), &INPUT_KINDS);
    w.flag(grammar.allows_word_classes());
    w.list(grammar.terminals(), |w, terminal| {
        w.text(grammar.name(terminal));
        write_terminal(w, grammar.terminal_info(terminal));
    });
    w.list(grammar.nonterminals(), |w, nonterminal| {
        w.text(grammar.name(nonterminal));
        write_nonterminal(w, grammar.nonterminal_info(nonterminal));
    });
    w.number(grammar.start().index());
    w.list(grammar.rules(), |w, rule| {
        w.number(rule.lhs().index());
        w.list(rule.rhs().iter(), |w, &symbol| match symbol {
            Symbol::Nonterminal(nonterminal) => w.number(nonterminal.index()),
            Symbol::Terminal(terminal) => w.number(grammar.nonterminals().len() + terminal.index()),
        });
        write_rule(w, rule.info());
    });
}

pub(super) fn read(r: &mut Reader<'_>, budget: &Budget) -> Loaded<Grammar> {
    let mut builder = GrammarBuilder::new();
    builder.input_kind(r.choice(&INPUT_KINDS)?);
    let allows_word_classes = r.flag()?;
    let terminals = r.length()?;
    budget.check(terminals.saturating_mul(size_of::<TerminalInfo>()))?;
    for _ in 0..terminals {
        let terminal = builder.fresh_terminal(r.text()?);
        read_terminal(r, builder.terminal_info(terminal))?;
    }
    let nonterminals = r.length()?;
    // FIRST and FOLLOW have at most a bit for each pair of a nonterminal and a terminal.
    budget.check(nonterminals.saturating_mul(size_of::<NonterminalInfo>() + terminals / 4))?;
    for _ in 0..nonterminals {
        let nonterminal = builder.fresh_nonterminal(r.text()?);
        read_nonterminal(r, builder.nonterminal_info(nonterminal))?;
    }
    builder.start(Nonterminal::new(r.below(nonterminals)?));
    let symbol = |index: usize| match index.checked_sub(nonterminals) {
        Some(terminal) => Symbol::from(Terminal::new(terminal)),
        None => Nonterminal::new(index).into(),
    };
    for index in 0..r.length()? {
        let lhs = Nonterminal::new(r.below(nonterminals)?);
        let rhs = r.list(|r| r.below(nonterminals + terminals).map(symbol))?;
        let rule = builder.rule_with(lhs, &rhs, read_rule(r, &rhs)?);
        ensure(rule.index() == index, "a rule occurs twice")?;
        budget.limits().check(Limit::GrammarSize, builder.size())?;
    }
    let grammar = builder.build().map_err(|_| LoadError::Damaged("its rules are no grammar"))?;
    Ok(if allows_word_classes { grammar } else { grammar.with_separate_words() })
}

fn write_terminal(w: &mut Writer, info: &TerminalInfo) {
    w.option(info.pattern.as_ref(), write_pattern);
    w.i32(info.priority);
    w.u32(info.rank);
    w.flag(info.ignored);
    w.list(info.aliases.iter(), |w, alias| w.text(alias));
    w.option(info.precedence, |w, precedence| {
        w.u32(precedence.level);
        w.choice(precedence.associativity, &ASSOCIATIVITIES);
    });
    w.flag(info.quoted);
}

fn read_terminal(r: &mut Reader<'_>, info: &mut TerminalInfo) -> Loaded<()> {
    info.pattern = r.option(read_pattern)?;
    info.priority = r.i32()?;
    info.rank = r.u32()?;
    info.ignored = r.flag()?;
    info.aliases = r.list(|r| r.text().map(str::to_owned))?;
    info.precedence = r.option(|r| {
        Ok(Precedence { level: r.u32()?, associativity: r.choice(&ASSOCIATIVITIES)? })
    })?;
    info.quoted = r.flag()?;
    Ok(())
}

fn write_pattern(w: &mut Writer, pattern: &Pattern) {
    let (tag, text) = match pattern {
        Pattern::Literal(text) => (0, text),
        Pattern::CaselessLiteral(text) => (1, text),
        Pattern::Regex(text) => (2, text),
        Pattern::Chars(ranges) => {
            w.number(3);
            return w.list(ranges.iter(), |w, &(low, high)| {
                [low, high].into_iter().for_each(|c| w.u32(c))
            });
        }
        _ => unreachable!("every kind of pattern has a tag"),
    };
    w.number(tag);
    w.text(text);
}

fn read_pattern(r: &mut Reader<'_>) -> Loaded<Pattern> {
    Ok(match r.u32()? {
        0 => Pattern::Literal(r.text()?.to_owned()),
        1 => Pattern::CaselessLiteral(r.text()?.to_owned()),
        2 => Pattern::Regex(r.text()?.to_owned()),
        3 => {
            let ranges = r.list(|r| Ok((r.u32()?, r.u32()?)))?;
            let are_sound =
                ranges.iter().all(|&(low, high)| low <= high && high <= char::MAX.into());
            ensure(
                are_sound && ranges.is_sorted_by(|a, b| a.1 < b.0),
                "a character range is wrong",
            )?;
            Pattern::Chars(ranges)
        }
        _ => return Err(OUT_OF_RANGE),
    })
}

fn write_nonterminal(w: &mut Writer, info: &NonterminalInfo) {
    w.flag(info.inline);
    w.flag(info.helper);
    w.option(info.label.as_deref(), Writer::text);
}

fn read_nonterminal(r: &mut Reader<'_>, info: &mut NonterminalInfo) -> Loaded<()> {
    info.inline = r.flag()?;
    info.helper = r.flag()?;
    info.label = r.option(Reader::text)?.map(Into::into);
    Ok(())
}

fn write_rule(w: &mut Writer, info: &RuleInfo) {
    w.option(info.weight.map(f64::to_bits), Writer::word);
    w.u32(info.line);
    w.option(info.precedence, Writer::u32);
    w.i32(info.priority);
    w.option(info.label.as_deref(), Writer::text);
    w.flag(info.collapse);
    w.list(info.dropped.iter().copied(), Writer::u32);
}

fn read_rule(r: &mut Reader<'_>, rhs: &[Symbol]) -> Loaded<RuleInfo> {
    let mut info = RuleInfo::default();
    info.weight = r.option(Reader::word)?.map(f64::from_bits);
    info.line = r.u32()?;
    info.precedence = r.option(Reader::u32)?;
    info.priority = r.i32()?;
    info.label = r.option(Reader::text)?.map(Into::into);
    info.collapse = r.flag()?;
    info.dropped = r.list(Reader::u32)?.into();
    let is_terminal = |&place: &u32| matches!(rhs.get(place as usize), Some(Symbol::Terminal(_)));
    let is_sound = info.dropped.iter().all(is_terminal) && info.dropped.is_sorted_by(|a, b| a < b);
    ensure(is_sound, "a rule drops a token that it does not have")?;
    Ok(info)
}
