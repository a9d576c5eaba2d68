//! JSON that is indented, but keeps each array of numbers on one line.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

pub(crate) fn to_json(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    write_json(value, &mut bytes).expect("results have text keys, and memory takes any write");
    String::from_utf8(bytes).expect("serde_json writes UTF-8")
}

/// The same text, for a value whose text may not fit in memory.
pub(crate) fn write_json(value: &impl Serialize, writer: impl Write) -> io::Result<()> {
    let mut writer = BufWriter::new(writer);
    value.serialize(&mut Serializer::with_formatter(&mut writer, Layout::default()))?;
    writer.write_all(b"\n")?;
    writer.flush()
}

#[derive(Default)]
struct Layout {
    depth: usize,
    has_keys: bool,
}

impl Layout {
    fn new_line<W: ?Sized + Write>(&self, writer: &mut W) -> io::Result<()> {
        write!(writer, "\n{:1$}", "", 2 * self.depth)
    }
}

impl Formatter for Layout {
    fn begin_object<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth += 1;
        self.has_keys = false;
        writer.write_all(b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, writer: &mut W, first: bool) -> io::Result<()> {
        writer.write_all(if first { b"" } else { b"," })?;
        self.new_line(writer)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }

    fn end_object_value<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        self.has_keys = true;
        Ok(())
    }

    fn end_object<W: ?Sized + Write>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth -= 1;
        if self.has_keys {
            self.new_line(writer)?;
        }
        writer.write_all(b"}")
    }
}

/// For keys that a plan leaves out while they are zero.
pub(super) fn is_zero(value: &f64) -> bool {
    *value == 0.0
}
