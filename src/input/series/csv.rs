//! The rows of a text file, whichever separator it uses.

use csv::{Position, ReaderBuilder};

use super::number::looks_numeric;
use super::row::Row;
use crate::input::encoding::Encoding;
use crate::input::source::Source;

/// The most lines from which the separator is judged.
const SAMPLE_LINES: usize = 500;
/// What old programs pad or end a file with.
const END_MARKS: [char; 2] = ['\u{1a}', '\0'];

pub(in crate::input) struct Csv {
    /// Those that are neither blank nor comments.
    pub rows: Vec<Row>,
    pub(super) comments: Vec<Row>,
    pub separator: u8,
}

impl Csv {
    pub fn read(bytes: &[u8], encoding: Option<Encoding>) -> Self {
        let decoded = Source::decode_data("", bytes, encoding).text;
        let text = decoded.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        let text = text.trim_end_matches(END_MARKS);
        let separator = separator(text);
        let mut reader =
            ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
        let mut rows = Vec::new();
        let mut comments = Vec::new();
        for record in reader.records().flatten() {
            let line = record.position().map_or(0, |position| line_of(text, position));
            let row = Row { line, record };
            if row.cell(0).starts_with("# ") {
                comments.push(row);
            } else if row.width() > 0 && !row.cell(0).starts_with("sep=") {
                rows.push(row);
            }
        }
        Self { rows, comments, separator }
    }
}

/// The reader gives a record the position of the blank lines before it.
fn line_of(text: &str, position: &Position) -> usize {
    let rest = &text.as_bytes()[position.byte() as usize..];
    let blank_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
    position.line() as usize + blank_lines
}

fn separator(text: &str) -> u8 {
    // Excel's way to declare it.
    if let Some(rest) = text.trim_start_matches('"').strip_prefix("sep=")
        && let Some(declared) = rest.bytes().next()
    {
        return declared;
    }
    let is_content = |line: &&str| !line.trim().is_empty() && !line.starts_with("# ");
    let lines: Vec<&str> = text.lines().filter(is_content).take(SAMPLE_LINES).collect();
    let data: Vec<&str> = lines.iter().copied().filter(|line| line.contains(|c: char| c.is_ascii_digit())).collect();
    for candidate in [b'\t', b';', b'|'] {
        let lines_with_it = data.iter().filter(|line| has_unquoted(line, candidate)).count();
        if 2 * lines_with_it > data.len() {
            return candidate;
        }
    }
    // In a file of one column a comma is a decimal comma, so it must not separate.
    if is_one_named_column(&lines) { b'\t' } else { b',' }
}

fn has_unquoted(line: &str, byte: u8) -> bool {
    line.split('"').step_by(2).any(|unquoted| unquoted.as_bytes().contains(&byte))
}

fn is_one_named_column(lines: &[&str]) -> bool {
    let first_number = lines.iter().position(|line| looks_numeric(line.trim()));
    first_number.is_some_and(|first| first > 0 && !lines[first - 1].contains(','))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_separator_is_declared_or_is_in_most_lines_of_data() {
        assert_eq!(separator("sep=|\n1;2\n"), b'|');
        assert_eq!(separator("a;b\n1,5;2\n3;4\n"), b';');
        assert_eq!(separator("a,b\n\"x;y\",2\n"), b',');
        assert_eq!(Csv::read(b"load\n1,5\n", None).rows[1].cell(0), "1,5");
    }

    #[test]
    fn rows_keep_their_lines_past_blanks_and_comments() {
        let csv = Csv::read(b"# note\r\na,b\r\n\r\n\r\n1,2\r\n,\r\n3,4\x1a", None);
        assert_eq!(csv.rows.iter().map(|row| row.line).collect::<Vec<_>>(), [2, 5, 7]);
        assert_eq!(csv.rows[2].cell(1), "4");
    }
}
