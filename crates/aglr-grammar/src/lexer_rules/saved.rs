//! A lexer's rules in a saved table. Each enum is its variant's number and then its fields.

use super::pattern::TextExpr;
use super::rules::{Anchor, Keep, LexerMode, LexerRule, LexerRules, ModeChange, Outcome};
use crate::codec::{DecodeError, Reader, Writer, ensure};
use crate::extension::Extension;
use crate::grammar::Grammar;
use crate::ids::Terminal;
use crate::limits::Limit;

const ANCHORS: [Anchor; 3] = [Anchor::Anywhere, Anchor::LineStart, Anchor::AfterInput];
/// One level of brackets in a grammar is at most a repetition of a choice of sequences.
const PATTERNS_PER_BRACKET: usize = 3;

impl Extension for LexerRules {
    const TAG: &'static str = "aglr.lexer-rules";

    fn write(&self, writer: &mut Writer) {
        writer.list(self.rules.iter(), write_rule);
        writer.list(self.modes.iter(), |writer, mode| {
            writer.text(&mode.name);
            writer.list(mode.rules.iter().copied(), Writer::number);
        });
        writer.list(self.channels.iter().map(String::as_str), Writer::text);
        writer.flag(self.match_bytes);
        writer.list(self.byte_terminals.iter(), |writer, &(byte, terminal)| {
            writer.number(byte.into());
            writer.number(terminal.index());
        });
        writer.option(self.end_terminal.map(Terminal::index), Writer::number);
    }

    fn read(reader: &mut Reader<'_>, grammar: &Grammar) -> Result<Self, DecodeError> {
        let rules = LexerRules {
            rules: reader.list(read_rule)?,
            modes: reader.list(|reader| Ok(LexerMode::new(reader.text()?, reader.list(index)?)))?,
            channels: reader.list(|reader| reader.text().map(String::from))?,
            match_bytes: reader.flag()?,
            byte_terminals: reader
                .list(|reader| Ok((reader.below(256)? as u8, terminal(reader)?)))?,
            end_terminal: reader.option(terminal)?,
        };
        ensure(rules.check(grammar.terminals().len()).is_ok(), "its lexer's rules are unsound")?;
        Ok(rules)
    }
}

fn write_rule(writer: &mut Writer, rule: &LexerRule) {
    write_pattern(writer, &rule.pattern);
    writer.option(rule.followed_by.as_ref(), write_pattern);
    writer.choice(rule.anchor, &ANCHORS);
    match rule.keep {
        Keep::First(bytes) => variant(writer, 0, bytes as usize),
        Keep::AllBut(bytes) => variant(writer, 1, bytes as usize),
    }
    writer.list(rule.outcomes.iter(), |writer, outcome| match outcome {
        Outcome::Token(terminal) => variant(writer, 0, terminal.index()),
        Outcome::FirstByte => writer.number(1),
        Outcome::Skip => writer.number(2),
        Outcome::More => writer.number(3),
        Outcome::Stop => writer.number(4),
    });
    writer.option(rule.channel, Writer::number);
    writer.list(rule.mode_changes.iter(), |writer, change| match *change {
        ModeChange::Set(mode) => variant(writer, 0, mode),
        ModeChange::Push(mode) => variant(writer, 1, mode),
        ModeChange::Pop => writer.number(2),
    });
}

fn read_rule(reader: &mut Reader<'_>) -> Result<LexerRule, DecodeError> {
    let depth = PATTERNS_PER_BRACKET * (Limit::Nesting.most() as usize + 2);
    Ok(LexerRule {
        pattern: read_pattern(reader, depth)?,
        followed_by: reader.option(|reader| read_pattern(reader, depth))?,
        anchor: reader.choice(&ANCHORS)?,
        keep: match reader.below(2)? {
            0 => Keep::First(reader.u32()?),
            _ => Keep::AllBut(reader.u32()?),
        },
        outcomes: reader.list(|reader| {
            Ok(match reader.below(5)? {
                0 => Outcome::Token(terminal(reader)?),
                1 => Outcome::FirstByte,
                2 => Outcome::Skip,
                3 => Outcome::More,
                _ => Outcome::Stop,
            })
        })?,
        channel: reader.option(index)?,
        mode_changes: reader.list(|reader| {
            Ok(match reader.below(3)? {
                0 => ModeChange::Set(index(reader)?),
                1 => ModeChange::Push(index(reader)?),
                _ => ModeChange::Pop,
            })
        })?,
    })
}

fn write_pattern(writer: &mut Writer, pattern: &TextExpr) {
    match pattern {
        TextExpr::Set(ranges) => {
            writer.number(0);
            writer.list(ranges.iter(), |writer, &(low, high)| {
                writer.u32(low);
                writer.u32(high);
            });
        }
        TextExpr::Sequence(parts) => {
            writer.number(1);
            writer.list(parts.iter(), write_pattern);
        }
        TextExpr::Choice(parts) => {
            writer.number(2);
            writer.list(parts.iter(), write_pattern);
        }
        TextExpr::Repeat { part, min, max, lazy } => {
            writer.number(3);
            write_pattern(writer, part);
            writer.u32(*min);
            writer.option(*max, Writer::u32);
            writer.flag(*lazy);
        }
        TextExpr::Call(rule) => variant(writer, 4, *rule),
        TextExpr::EndOfInput => writer.number(5),
    }
}

/// Reads a pattern that is at most `depth` deep, since a damaged file must not fill the stack.
fn read_pattern(reader: &mut Reader<'_>, depth: usize) -> Result<TextExpr, DecodeError> {
    ensure(depth > 0, "a pattern is nested too deeply")?;
    let parts = |reader: &mut Reader<'_>| {
        let mut parts = Vec::new();
        for _ in 0..reader.length()? {
            parts.push(read_pattern(reader, depth - 1)?);
        }
        Ok::<_, DecodeError>(parts)
    };
    Ok(match reader.below(6)? {
        0 => TextExpr::set(reader.list(|reader| Ok((reader.u32()?, reader.u32()?)))?),
        1 => TextExpr::Sequence(parts(reader)?),
        2 => TextExpr::Choice(parts(reader)?),
        3 => TextExpr::Repeat {
            part: Box::new(read_pattern(reader, depth - 1)?),
            min: reader.u32()?,
            max: reader.option(Reader::u32)?,
            lazy: reader.flag()?,
        },
        4 => TextExpr::Call(index(reader)?),
        _ => TextExpr::EndOfInput,
    })
}

fn variant(writer: &mut Writer, number: usize, field: usize) {
    writer.number(number);
    writer.number(field);
}

/// An index, which [`LexerRules::check`] looks at once all has been read.
fn index(reader: &mut Reader<'_>) -> Result<usize, DecodeError> {
    Ok(reader.u32()? as usize)
}

fn terminal(reader: &mut Reader<'_>) -> Result<Terminal, DecodeError> {
    index(reader).map(Terminal::new)
}
