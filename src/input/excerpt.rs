//! Where in a text a mistake lies, and the drawing of its line with carets under it.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::error::Excerpt;

// A line may be a whole JSON file, so only this many characters are shown before, under and after the carets.
// With the margin, they fit a terminal of 120 columns.
const MOST_BEFORE: usize = 40;
const MOST_MARKED: usize = 40;
const MOST_AFTER: usize = 20;
const ELLIPSIS: &str = "...";
/// Wider than any line that is drawn, so that the renderer cuts nothing more.
const UNLIMITED_WIDTH: usize = 1000;

/// Some bytes of a text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// Stands for the file as a whole, of which no line is worth showing.
    pub const WHOLE_FILE: Self = Self { start: 0, end: 0 };

    /// The character at a byte.
    pub fn at(start: usize) -> Self {
        Self { start, end: start + 1 }
    }
}

impl From<std::ops::Range<usize>> for Span {
    fn from(bytes: std::ops::Range<usize>) -> Self {
        Self { start: bytes.start, end: bytes.end }
    }
}

/// Counts lines and columns, from 1. It only moves forward, so that many mistakes cost one pass over the text.
pub(super) struct Cursor<'a> {
    text: &'a str,
    byte: usize,
    pub line: usize,
    pub column: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, byte: 0, line: 1, column: 1 }
    }

    pub fn advance_to(&mut self, byte: usize) {
        let byte = self.text.floor_char_boundary(byte);
        for character in self.text[self.byte..byte].chars() {
            if character == '\n' {
                self.line += 1;
                self.column = 1;
            } else {
                self.column += 1;
            }
        }
        self.byte = byte;
    }
}

/// Draws the line on which `span` starts, which is line `line_number` of `text`.
pub(super) fn draw(text: &str, span: Span, line_number: usize) -> Excerpt {
    let start = text.floor_char_boundary(span.start);
    let end = text.ceil_char_boundary(span.end).max(start);
    let before = end_of_last_line(&text[..start]);
    let marked = start_of_first_line(&text[start..end], MOST_MARKED);
    let rest = &text[start + marked.len()..];
    let after = start_of_first_line(rest, MOST_AFTER);
    let is_cut = !start_of_first_line(&rest[after.len()..], 1).is_empty();

    let mut line = printable(&before);
    let first_marked = line.len();
    line += &printable(marked);
    let carets = first_marked..line.len();
    line += &printable(after);
    if is_cut {
        line += ELLIPSIS;
    }
    if span == Span::WHOLE_FILE || line.trim().is_empty() {
        return Excerpt::default();
    }

    let snippet = Snippet::source(&line).line_start(line_number).annotation(AnnotationKind::Primary.span(carets));
    let report = [Group::with_level(Level::ERROR).element(snippet)];
    let drawing = Renderer::plain().term_width(UNLIMITED_WIDTH).render(&report);
    // The renderer pads the line with empty margins, which would lengthen a long list of mistakes.
    let lines: Vec<&str> = drawing.lines().filter(|line| line.trim() != "|").collect();
    Excerpt { drawing: lines.join("\n").into() }
}

/// The last [`MOST_BEFORE`] characters of the last line, after an ellipsis if it has more.
fn end_of_last_line(text: &str) -> String {
    let last_characters = text.char_indices().rev().take(MOST_BEFORE).take_while(|&(_, character)| character != '\n');
    let start = last_characters.last().map_or(text.len(), |(byte, _)| byte);
    let is_whole = start == 0 || text[..start].ends_with('\n');
    if is_whole { text[start..].to_owned() } else { format!("{ELLIPSIS}{}", &text[start..]) }
}

fn start_of_first_line(text: &str, most_characters: usize) -> &str {
    let characters = text.chars().take(most_characters).take_while(|character| !['\n', '\r'].contains(character));
    &text[..characters.map(char::len_utf8).sum()]
}

/// The renderer shows ASCII's control characters as symbols, but would pass the others on to the terminal.
fn printable(text: &str) -> String {
    let is_unsafe = |character: char| character.is_control() && !character.is_ascii();
    text.replace(is_unsafe, "\u{fffd}")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The drawing of the first `marked` in `text`.
    fn drawn(text: &str, marked: &str) -> String {
        let start = text.find(marked).unwrap();
        let mut cursor = Cursor::new(text);
        cursor.advance_to(start);
        draw(text, Span { start, end: start + marked.len() }, cursor.line).drawing.into()
    }

    #[test]
    fn columns_count_characters() {
        let mut cursor = Cursor::new("a\r\nüb = 1");
        cursor.advance_to(5);
        assert_eq!([cursor.line, cursor.column], [2, 2]);
        cursor.advance_to(99);
        assert_eq!([cursor.line, cursor.column], [2, 7]);
    }

    #[test]
    fn carets_stand_under_the_value() {
        assert_eq!(drawn("a = 1\r\nb = -20\r\nc = 3\r\n", "-20"), "2 | b = -20\n  |     ^^^");
    }

    #[test]
    fn a_tab_is_four_columns_and_a_wide_character_two() {
        assert_eq!(drawn("\tb = -2", "-2"), "1 |     b = -2\n  |         ^^");
        assert_eq!(drawn("東京 = -2", "-2"), "1 | 東京 = -2\n  |        ^^");
    }

    #[test]
    fn only_the_first_line_of_a_value_is_shown() {
        assert_eq!(drawn("a = [1,\n2]", "[1,\n2]"), "1 | a = [1,\n  |     ^^^");
    }

    #[test]
    fn a_long_line_is_cut_on_both_sides() {
        let text = format!("{}X{}", "a".repeat(100_000), "b".repeat(100_000));
        let expected = format!("1 | ...{}X{}...\n  | {}^", "a".repeat(40), "b".repeat(20), " ".repeat(43));
        assert_eq!(drawn(&text, "X"), expected);
    }

    #[test]
    fn nothing_is_drawn_for_a_whole_file_or_a_blank_line() {
        assert!(draw("a = 1", Span::WHOLE_FILE, 1).drawing.is_empty());
        assert!(draw("{\n", Span::at(2), 2).drawing.is_empty());
    }

    proptest! {
        #[test]
        fn any_span_of_any_text_is_drawn_without_control_characters(
            text in "[ \t]{0,30}[a \t\r\n\u{0}\u{1b}\u{9b}\u{301}\u{200d}\u{202e}\u{3000}ü東😀]{0,90}",
            start in 0..200_usize,
            length in 0..200_usize,
        ) {
            let drawing = draw(&text, Span { start, end: start + length }, 1).drawing;
            prop_assert!(drawing.lines().count() <= 2);
            prop_assert!(!drawing.replace('\n', "").contains(char::is_control));
        }
    }
}
