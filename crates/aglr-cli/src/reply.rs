//! The answer to one input: a line of JSON, or plain text.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;

use aglr::{Rejection, Turn};
use serde_json::{Value, json};

use crate::account::Account;
use crate::console::Console;
use crate::inputs::Item;

/// An answer that grows beyond this waits for its turn, and is then written as it comes.
const HELD: usize = 1 << 20;

/// Collects the output for one input. As a writer it takes plain text, or raw JSON.
pub(crate) struct Reply<'a> {
    console: &'a Console,
    turn: &'a Turn<'a>,
    item: &'a Item,
    account: &'a Arc<Account>,
    json: bool,
    held: Vec<u8>,
    streaming: bool,
    /// What closes the JSON written so far.
    closers: &'static str,
    begun: bool,
    last_byte: u8,
}

impl<'a> Reply<'a> {
    pub(crate) fn new(
        console: &'a Console,
        turn: &'a Turn<'a>,
        item: &'a Item,
        account: &'a Arc<Account>,
        json: bool,
    ) -> Self {
        Reply {
            console,
            turn,
            item,
            account,
            json,
            held: Vec::new(),
            streaming: false,
            closers: "",
            begun: false,
            last_byte: b'\n',
        }
    }

    pub(crate) fn account(&self) -> &'a Arc<Account> {
        self.account
    }

    pub(crate) fn is_json(&self) -> bool {
        self.json
    }

    /// Whether the verdict has been given.
    pub(crate) fn has_begun(&self) -> bool {
        self.begun
    }

    /// Gives the verdict, with which a line of JSON begins. Only the first one counts.
    pub(crate) fn begin(&mut self, accepted: bool) -> io::Result<()> {
        if std::mem::replace(&mut self.begun, true) || !self.json {
            return Ok(());
        }
        let source = Value::from(&*self.item.source);
        let line = self.item.line;
        write!(self, "{{\"source\":{source},\"line\":{line},\"accepted\":{accepted}")?;
        self.item.key.as_deref().map_or(Ok(()), |key| self.field("key", key))
    }

    /// Adds a field to the line of JSON, if there is one.
    pub(crate) fn field(&mut self, name: &str, value: impl Into<Value>) -> io::Result<()> {
        if self.json {
            self.open_field(name, "")?;
            serde_json::to_writer(self, &value.into())?;
        }
        Ok(())
    }

    /// Starts a field whose value the caller writes. `closers` is written when the field ends.
    pub(crate) fn open_field(&mut self, name: &str, closers: &'static str) -> io::Result<()> {
        let pending = std::mem::replace(&mut self.closers, closers);
        write!(self, "{pending},\"{name}\":")
    }

    /// Adds a line of plain text, unless the answer is JSON.
    pub(crate) fn line(&mut self, text: impl Display) -> io::Result<()> {
        if self.json { Ok(()) } else { writeln!(self, "{text}") }
    }

    /// Ends the line of plain text, unless it is ended.
    pub(crate) fn end_line(&mut self) -> io::Result<()> {
        if self.last_byte == b'\n' { Ok(()) } else { self.line("") }
    }

    /// Writes a JSON string of what `write` writes, without holding it in memory. The string is
    /// closed even if `write` fails.
    pub(crate) fn string<E: From<io::Error>>(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<(), E> {
        self.write_all(b"\"")?;
        let written = write(&mut Escaped(&mut *self));
        self.write_all(b"\"")?;
        written
    }

    /// The `error` field of a rejected input.
    pub(crate) fn rejection(&mut self, rejection: &Rejection) -> io::Result<()> {
        if !self.json {
            return Ok(());
        }
        let mut error = json!({
            "message": rejection.to_string(),
            "token": rejection.token(),
            "line": self.item.line + rejection.line() - 1,
            "column": rejection.column(),
            "found": rejection.found(),
            "expected": rejection.expected(),
        });
        if let Some(word) = rejection.suggestion() {
            error["suggestion"] = word.into();
        }
        if let Some(clash) = rejection.clash() {
            error["clash"] = json!({
                "rule": clash.rule_text(),
                "feature": clash.feature(),
                "values": clash.values(),
            });
        }
        self.field("error", error)
    }

    /// The output that has not been written yet.
    pub(crate) fn finish(mut self) -> Vec<u8> {
        if self.json && self.begun {
            self.held.extend_from_slice(self.closers.as_bytes());
            self.held.extend_from_slice(b"}\n");
        }
        self.held
    }
}

impl Write for Reply<'_> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.held.extend_from_slice(bytes);
        self.last_byte = bytes.last().copied().unwrap_or(self.last_byte);
        if self.held.len() >= if self.streaming { HELD / 16 } else { HELD } {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.streaming && !self.account.wait(|| self.turn.wait()) {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        self.streaming = true;
        let written = self.account.wait(|| { self.console }.write_all(&self.held));
        self.held.clear();
        written
    }
}

/// Writes UTF-8 as the inside of a JSON string. Unlike `serde_json`, it takes the text in pieces.
struct Escaped<W>(W);

impl<W: Write> Write for Escaped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let special = |&byte: &u8| byte < b' ' || byte == b'"' || byte == b'\\';
        for piece in bytes.split_inclusive(special) {
            match piece.split_last().filter(|(last, _)| special(last)) {
                None => self.0.write_all(piece)?,
                Some((&last, plain)) => {
                    self.0.write_all(plain)?;
                    match last {
                        b'"' | b'\\' => self.0.write_all(&[b'\\', last])?,
                        b'\n' => self.0.write_all(b"\\n")?,
                        _ => write!(self.0, "\\u{last:04x}")?,
                    }
                }
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
