//! The attributes of symbols and rules that version 1 has no place for.
//!
//! Each kind is an optional section: a tag and its bytes, written only if the grammar uses it. A
//! new attribute is one more entry in [`SECTIONS`], and files without it stay as they are.

use aglr_grammar::codec::{DecodeError, Reader, Writer, ensure};
use aglr_grammar::{Grammar, GrammarBuilder};

/// How one kind of attribute is saved.
struct Section {
    /// Files keep this for good.
    tag: &'static str,
    is_used: fn(&Grammar) -> bool,
    write: fn(&Grammar, &mut Writer),
    /// Sets the attributes in a builder that holds a copy of the grammar, which has been loaded
    /// without them.
    read: fn(&mut Reader<'_>, &Grammar, &mut GrammarBuilder) -> Result<(), DecodeError>,
}

const SECTIONS: &[Section] = &[
    Section {
        tag: "placeholders",
        is_used: |grammar| grammar.rules().any(|rule| !rule.info().placeholders.is_empty()),
        write: write_placeholders,
        read: read_placeholders,
    },
    Section {
        tag: "recovery",
        is_used: |grammar| {
            grammar.terminals().any(|terminal| grammar.terminal_info(terminal).recovery)
        },
        write: write_recovery,
        read: read_recovery,
    },
];

/// Whether the grammar needs any of these sections.
pub(super) fn are_used(grammar: &Grammar) -> bool {
    SECTIONS.iter().any(|section| (section.is_used)(grammar))
}

pub(super) fn write(writer: &mut Writer, grammar: &Grammar) {
    let used: Vec<_> = SECTIONS.iter().filter(|section| (section.is_used)(grammar)).collect();
    writer.list(used.into_iter(), |writer, section| {
        let mut body = Writer::default();
        (section.write)(grammar, &mut body);
        writer.text(section.tag);
        writer.bytes(&body.into_bytes());
    });
}

/// Returns the grammar with the attributes that the sections give it.
pub(super) fn read(reader: &mut Reader<'_>, grammar: Grammar) -> Result<Grammar, DecodeError> {
    let sections = reader.length()?;
    if sections == 0 {
        return Ok(grammar);
    }
    let mut builder = grammar.to_builder();
    for _ in 0..sections {
        let tag = reader.text()?;
        // Skipping a section would give other trees than the grammar asks for.
        let unknown = DecodeError::Damaged("it has a section that this release does not know");
        let section = SECTIONS.iter().find(|section| section.tag == tag).ok_or(unknown)?;
        let mut body = Reader::new(reader.bytes()?);
        (section.read)(&mut body, &grammar, &mut builder)?;
        ensure(body.is_empty(), "a section is longer than its content")?;
    }
    builder.build().map_err(|_| DecodeError::Damaged("its rules are no grammar"))
}

fn write_placeholders(grammar: &Grammar, writer: &mut Writer) {
    for rule in grammar.rules() {
        writer.list(rule.info().placeholders.iter().copied(), Writer::u32);
    }
}

fn read_placeholders(
    reader: &mut Reader<'_>,
    grammar: &Grammar,
    builder: &mut GrammarBuilder,
) -> Result<(), DecodeError> {
    for rule in grammar.rules() {
        let places = reader.list(|reader| Ok(reader.below(rule.rhs().len() + 1)? as u32))?;
        ensure(places.is_sorted(), "a rule's placeholders are out of order")?;
        builder.rule_info(rule.id()).placeholders = places.into();
    }
    Ok(())
}

fn write_recovery(grammar: &Grammar, writer: &mut Writer) {
    for terminal in grammar.terminals() {
        writer.flag(grammar.terminal_info(terminal).recovery);
    }
}

fn read_recovery(
    reader: &mut Reader<'_>,
    grammar: &Grammar,
    builder: &mut GrammarBuilder,
) -> Result<(), DecodeError> {
    for terminal in grammar.terminals() {
        builder.terminal_info(terminal).recovery = reader.flag()?;
    }
    Ok(())
}
