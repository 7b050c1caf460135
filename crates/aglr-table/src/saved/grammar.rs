//! The grammar's part of a saved table.

use aglr_grammar::codec::{DecodeError, Reader, Writer, ensure};
use aglr_grammar::{
    Associativity, Budget, Grammar, GrammarBuilder, InputKind, Limit, Nonterminal, NonterminalInfo,
    Pattern, Precedence, RuleInfo, Symbol, Terminal, TerminalInfo,
};
use hashbrown::HashSet;

use super::attributes;

// Files hold places in these lists, so they may grow only at the end.
const INPUT_KINDS: [InputKind; 3] = [InputKind::Words, InputKind::Text, InputKind::Chars];
const ASSOCIATIVITIES: [Associativity; 4] =
    [Associativity::Left, Associativity::Right, Associativity::Neither, Associativity::Unspecified];

/// A version of the format.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    One = 1,
    /// The rules are followed by optional sections, and two rules may have the same sides.
    Two = 2,
}

impl Version {
    /// The earliest version that can hold the grammar, so that as many releases as possible read it.
    pub(super) fn needed_by(grammar: &Grammar) -> Version {
        let mut seen = HashSet::new();
        let is_plain = grammar.extension_tags().len() == 0
            && !attributes::are_used(grammar)
            && grammar.rules().all(|rule| seen.insert((rule.lhs(), rule.rhs())));
        if is_plain { Version::One } else { Version::Two }
    }
}

pub(super) fn write(writer: &mut Writer, grammar: &Grammar, version: Version) {
    writer.choice(grammar.input_kind(), &INPUT_KINDS);
    writer.flag(grammar.allows_word_classes());
    writer.list(grammar.terminals(), |writer, terminal| {
        writer.text(grammar.name(terminal));
        write_terminal(writer, grammar.terminal_info(terminal));
    });
    writer.list(grammar.nonterminals(), |writer, nonterminal| {
        writer.text(grammar.name(nonterminal));
        write_nonterminal(writer, grammar.nonterminal_info(nonterminal));
    });
    writer.number(grammar.start().index());
    writer.list(grammar.rules(), |writer, rule| {
        writer.number(rule.lhs().index());
        writer.list(rule.rhs().iter(), |writer, &symbol| match symbol {
            Symbol::Nonterminal(nonterminal) => writer.number(nonterminal.index()),
            Symbol::Terminal(terminal) => {
                writer.number(grammar.nonterminals().len() + terminal.index())
            }
        });
        write_rule(writer, rule.info());
    });
    if version == Version::Two {
        grammar.write_extensions(writer);
        attributes::write(writer, grammar);
    }
}

pub(super) fn read(
    reader: &mut Reader<'_>,
    version: Version,
    budget: &Budget,
) -> Result<Grammar, DecodeError> {
    let mut builder = GrammarBuilder::new();
    builder.input_kind(reader.choice(&INPUT_KINDS)?);
    let allows_word_classes = reader.flag()?;
    let terminals = reader.length()?;
    budget.check(terminals.saturating_mul(size_of::<TerminalInfo>()))?;
    for _ in 0..terminals {
        let terminal = builder.fresh_terminal(reader.text()?);
        read_terminal(reader, builder.terminal_info(terminal))?;
    }
    let nonterminals = reader.length()?;
    // FIRST and FOLLOW have at most a bit for each pair of a nonterminal and a terminal.
    budget.check(nonterminals.saturating_mul(size_of::<NonterminalInfo>() + terminals / 4))?;
    for _ in 0..nonterminals {
        let nonterminal = builder.fresh_nonterminal(reader.text()?);
        read_nonterminal(reader, builder.nonterminal_info(nonterminal))?;
    }
    builder.start(Nonterminal::new(reader.below(nonterminals)?));
    let symbol = |index: usize| match index.checked_sub(nonterminals) {
        Some(terminal) => Symbol::from(Terminal::new(terminal)),
        None => Nonterminal::new(index).into(),
    };
    for index in 0..reader.length()? {
        let lhs = Nonterminal::new(reader.below(nonterminals)?);
        let rhs = reader.list(|reader| reader.below(nonterminals + terminals).map(symbol))?;
        let info = read_rule(reader, &rhs)?;
        let rule = match version {
            Version::One => builder.rule_with(lhs, &rhs, info),
            Version::Two => builder.fresh_rule(lhs, &rhs, info),
        };
        ensure(rule.index() == index, "a rule occurs twice")?;
        budget.limits().check(Limit::GrammarSize, builder.size())?;
    }
    if version == Version::Two {
        builder.read_extensions(reader)?;
    }
    let grammar = builder.build().map_err(|_| DecodeError::Damaged("its rules are no grammar"))?;
    let grammar = match version {
        Version::One => grammar,
        Version::Two => attributes::read(reader, grammar)?,
    };
    Ok(if allows_word_classes { grammar } else { grammar.with_separate_words() })
}

fn write_terminal(writer: &mut Writer, info: &TerminalInfo) {
    writer.option(info.pattern.as_ref(), write_pattern);
    writer.i32(info.priority);
    writer.u32(info.rank);
    writer.flag(info.ignored);
    writer.list(info.aliases.iter(), |writer, alias| writer.text(alias));
    writer.option(info.precedence, |writer, precedence| {
        writer.u32(precedence.level);
        writer.choice(precedence.associativity, &ASSOCIATIVITIES);
    });
    writer.flag(info.quoted);
}

fn read_terminal(reader: &mut Reader<'_>, info: &mut TerminalInfo) -> Result<(), DecodeError> {
    info.pattern = reader.option(read_pattern)?;
    info.priority = reader.i32()?;
    info.rank = reader.u32()?;
    info.ignored = reader.flag()?;
    info.aliases = reader.list(|reader| reader.text().map(str::to_owned))?;
    info.precedence = reader.option(|reader| {
        Ok(Precedence { level: reader.u32()?, associativity: reader.choice(&ASSOCIATIVITIES)? })
    })?;
    info.quoted = reader.flag()?;
    Ok(())
}

fn write_pattern(writer: &mut Writer, pattern: &Pattern) {
    let (tag, text) = match pattern {
        Pattern::Literal(text) => (0, text),
        Pattern::CaselessLiteral(text) => (1, text),
        Pattern::Regex(text) => (2, text),
        Pattern::Chars(ranges) => {
            writer.number(3);
            return writer.list(ranges.iter(), |writer, &(low, high)| {
                [low, high].into_iter().for_each(|c| writer.u32(c))
            });
        }
        _ => unreachable!("every kind of pattern has a tag"),
    };
    writer.number(tag);
    writer.text(text);
}

fn read_pattern(reader: &mut Reader<'_>) -> Result<Pattern, DecodeError> {
    Ok(match reader.u32()? {
        0 => Pattern::Literal(reader.text()?.to_owned()),
        1 => Pattern::CaselessLiteral(reader.text()?.to_owned()),
        2 => Pattern::Regex(reader.text()?.to_owned()),
        3 => {
            let ranges = reader.list(|reader| Ok((reader.u32()?, reader.u32()?)))?;
            let are_sound =
                ranges.iter().all(|&(low, high)| low <= high && high <= char::MAX.into());
            ensure(
                are_sound && ranges.is_sorted_by(|a, b| a.1 < b.0),
                "a character range is wrong",
            )?;
            Pattern::Chars(ranges)
        }
        _ => return Err(DecodeError::Damaged("a pattern is of no known kind")),
    })
}

fn write_nonterminal(writer: &mut Writer, info: &NonterminalInfo) {
    writer.flag(info.inline);
    writer.flag(info.helper);
    writer.option(info.label.as_deref(), Writer::text);
}

fn read_nonterminal(
    reader: &mut Reader<'_>,
    info: &mut NonterminalInfo,
) -> Result<(), DecodeError> {
    info.inline = reader.flag()?;
    info.helper = reader.flag()?;
    info.label = reader.option(Reader::text)?.map(Into::into);
    Ok(())
}

fn write_rule(writer: &mut Writer, info: &RuleInfo) {
    writer.option(info.weight.map(f64::to_bits), Writer::word);
    writer.u32(info.line);
    writer.option(info.precedence, Writer::u32);
    writer.i32(info.priority);
    writer.option(info.label.as_deref(), Writer::text);
    writer.flag(info.collapse);
    writer.list(info.dropped.iter().copied(), Writer::u32);
}

fn read_rule(reader: &mut Reader<'_>, rhs: &[Symbol]) -> Result<RuleInfo, DecodeError> {
    let mut info = RuleInfo::default();
    info.weight = reader.option(Reader::word)?.map(f64::from_bits);
    info.line = reader.u32()?;
    info.precedence = reader.option(Reader::u32)?;
    info.priority = reader.i32()?;
    info.label = reader.option(Reader::text)?.map(Into::into);
    info.collapse = reader.flag()?;
    info.dropped = reader.list(Reader::u32)?.into();
    let is_terminal = |&place: &u32| matches!(rhs.get(place as usize), Some(Symbol::Terminal(_)));
    let is_sound = info.dropped.iter().all(is_terminal) && info.dropped.is_sorted_by(|a, b| a < b);
    ensure(is_sound, "a rule drops a token that it does not have")?;
    Ok(info)
}
