//! Data that a grammar carries for other crates, and that is saved with it.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use crate::builder::GrammarBuilder;
use crate::codec::{DecodeError, Reader, Writer, ensure};
use crate::grammar::Grammar;
use crate::section::{Content, Section, Value};
use crate::written::Written;

/// Data that travels with a [`Grammar`] and is saved with its table, such as a lexer's modes or
/// the feature structures of the rules. A grammar has at most one value for each tag.
///
/// Extensions stay through [`Grammar::to_builder`], after which more symbols and rules may be
/// added. So data that is kept by id must allow for ids that it does not know.
///
/// ```
/// use aglr_grammar::codec::{DecodeError, Reader, Writer};
/// use aglr_grammar::{Extension, Grammar, GrammarBuilder, RuleId};
///
/// #[derive(Debug, PartialEq)]
/// struct Deprecated(Vec<RuleId>);
///
/// impl Extension for Deprecated {
///     const TAG: &'static str = "example.deprecated";
///
///     fn write(&self, writer: &mut Writer) {
///         writer.list(self.0.iter(), |writer, rule| writer.number(rule.index()));
///     }
///
///     fn read(reader: &mut Reader<'_>, grammar: &Grammar) -> Result<Self, DecodeError> {
///         let rules = reader.list(|reader| reader.below(grammar.rules().len()).map(RuleId::new))?;
///         Ok(Deprecated(rules))
///     }
/// }
///
/// let mut builder = GrammarBuilder::new();
/// let start = builder.nonterminal("S");
/// let empty = builder.rule(start, &[]);
/// builder.attach(Deprecated(vec![empty]));
/// assert_eq!(builder.build()?.extension(), Some(&Deprecated(vec![empty])));
/// # Ok::<(), aglr_grammar::GrammarError>(())
/// ```
pub trait Extension: Any + Send + Sync + Sized {
    /// The name under which the data is saved. Files keep it for good, so a new layout of the data
    /// needs a new tag. Tags that begin with `aglr.` belong to the aglr crates.
    const TAG: &'static str;

    /// Writes the data. The same value should always give the same bytes.
    fn write(&self, writer: &mut Writer);

    /// Reads all that [`write`](Self::write) wrote. It must not ask `grammar` for this extension.
    ///
    /// # Errors
    ///
    /// The bytes come from a file and deserve no trust. This fails unless they fit `grammar`.
    fn read(reader: &mut Reader<'_>, grammar: &Grammar) -> Result<Self, DecodeError>;
}

impl GrammarBuilder {
    /// Attaches an extension, in place of any that has the same tag.
    pub fn attach<T: Extension>(&mut self, extension: T) -> &mut Self {
        let encode = |value: &Value, writer: &mut Writer| {
            value.downcast_ref::<T>().expect("the value was attached as a `T`").write(writer);
        };
        let content = Content::Attached { value: Box::new(extension), encode };
        insert(&mut self.written, T::TAG, content);
        self
    }

    /// Removes the extension of this type, if there is one.
    pub fn detach<T: Extension>(&mut self) -> &mut Self {
        self.written.sections.retain(|section| *section.tag != *T::TAG);
        self
    }

    /// Attaches what [`Grammar::write_extensions`] wrote. Each extension is decoded when it is
    /// first asked for, and one that nobody asks for is saved again as it came.
    ///
    /// # Errors
    ///
    /// Fails if the bytes are not a list of tagged sections.
    pub fn read_extensions(&mut self, reader: &mut Reader<'_>) -> Result<(), DecodeError> {
        let mut previous = None;
        for _ in 0..reader.length()? {
            let tag = reader.text()?;
            ensure(previous < Some(tag), "its sections are out of order")?;
            previous = Some(tag);
            let content = Content::Loaded { bytes: reader.bytes()?.into(), value: OnceLock::new() };
            insert(&mut self.written, tag, content);
        }
        Ok(())
    }
}

impl Grammar {
    /// The extension of this type, if the grammar has a sound one.
    ///
    /// Call [`try_extension`](Self::try_extension) once before, where an error can be reported.
    #[inline]
    pub fn extension<T: Extension>(&self) -> Option<&T> {
        self.try_extension().ok().flatten()
    }

    /// The extension of this type, if the grammar has one.
    ///
    /// # Errors
    ///
    /// Fails if the extension came from a file and is damaged, or if another type has its tag.
    #[inline]
    pub fn try_extension<T: Extension>(&self) -> Result<Option<&T>, DecodeError> {
        let sections = &self.written().sections;
        let Some(section) = sections.iter().find(|section| *section.tag == *T::TAG) else {
            return Ok(None);
        };
        let value = match &section.content {
            Content::Attached { value, .. } => value,
            Content::Loaded { bytes, value } => {
                value.get_or_init(|| self.decode::<T>(bytes)).as_ref().map_err(Clone::clone)?
            }
        };
        value.downcast_ref().map(Some).ok_or(DecodeError::Damaged("two sections share a tag"))
    }

    /// The tags of all extensions, in alphabetical order.
    pub fn extension_tags(&self) -> impl ExactSizeIterator<Item = &str> {
        self.written().sections.iter().map(|section| &*section.tag)
    }

    /// Writes all extensions, for [`GrammarBuilder::read_extensions`].
    pub fn write_extensions(&self, writer: &mut Writer) {
        writer.list(self.written().sections.iter(), |writer, section| {
            writer.text(&section.tag);
            match &section.content {
                Content::Loaded { bytes, .. } => writer.bytes(bytes),
                Content::Attached { value, encode } => {
                    let mut body = Writer::default();
                    encode(value, &mut body);
                    writer.bytes(&body.into_bytes());
                }
            }
        });
    }

    fn decode<T: Extension>(&self, bytes: &[u8]) -> Result<Value, DecodeError> {
        let mut reader = Reader::new(bytes);
        let extension = T::read(&mut reader, self)?;
        ensure(reader.is_empty(), "a section is longer than its content")?;
        Ok(Box::new(extension))
    }
}

fn insert(written: &mut Written, tag: &str, content: Content) {
    let section = Arc::new(Section { tag: tag.into(), content });
    match written.sections.binary_search_by(|other| (*other.tag).cmp(tag)) {
        Ok(place) => written.sections[place] = section,
        Err(place) => written.sections.insert(place, section),
    }
}
