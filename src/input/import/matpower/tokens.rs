//! The words of a MATLAB script.

/// What DOS editors end a file with.
const END_OF_FILE: char = '\u{1a}';
/// The operators that a point before them makes elementwise.
const MATRIX_OPERATORS: [char; 3] = ['*', '/', '^'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    Number(f64),
    /// With its fields, as in `mpc.bus`.
    Name(&'a str),
    Text,
    /// A line's end is a `;`, and `.*` is `*` with `elementwise` set.
    Mark(char),
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    /// The byte at which it begins.
    pub at: usize,
    pub follows_space: bool,
    pub elementwise: bool,
}

/// A token's bytes, or those of a space or a comment, which have no kind.
struct Lexeme<'a> {
    length: usize,
    kind: Option<Kind<'a>>,
}

pub(super) fn tokens(text: &str) -> Vec<Token<'_>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut at = 0;
    let mut follows_space = false;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let follows_value = !follows_space && tokens.last().is_some_and(|last| ends_a_value(last.kind));
        let begins_line =
            first == '%' && text[..at].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(is_line_break);
        let lexeme = lexeme(first, rest, follows_value, begins_line);
        if let Some(kind) = lexeme.kind {
            tokens.push(Token { kind, at, follows_space, elementwise: is_elementwise(rest) });
        }
        at += lexeme.length;
        // A text counts as a space, so that a doubled quote inside one begins another.
        follows_space = matches!(lexeme.kind, None | Some(Kind::Text));
    }
    tokens
}

fn ends_a_value(kind: Kind) -> bool {
    match kind {
        Kind::Number(_) | Kind::Name(_) | Kind::Text => true,
        Kind::Mark(mark) => mark == ')' || mark == ']',
    }
}

fn is_elementwise(text: &str) -> bool {
    text.strip_prefix('.').is_some_and(|rest| rest.starts_with(MATRIX_OPERATORS))
}

/// What `text` begins with. Straight after a value, a quote transposes it and begins no text.
fn lexeme(first: char, text: &str, follows_value: bool, begins_line: bool) -> Lexeme<'_> {
    let skip = |length| Lexeme { length, kind: None };
    let token = |length, kind| Lexeme { length, kind: Some(kind) };
    match first {
        '%' if begins_line && first_line(text).trim_end() == "%{" => skip(block_comment_length(text)),
        '%' | '#' => skip(first_line(text).len()),
        '.' if text.starts_with("...") => skip(length_with_line_break(text)),
        '\n' | '\r' => token(1, Kind::Mark(';')),
        _ if first.is_whitespace() || first == END_OF_FILE => skip(first.len_utf8()),
        '.' if is_elementwise(text) => token(2, Kind::Mark(char::from(text.as_bytes()[1]))),
        '\'' | '"' if !follows_value => token(quoted_length(first_line(text), first), Kind::Text),
        '0'..='9' | '.' => {
            let length = number_length(text).max(1);
            token(length, text[..length].parse().map_or(Kind::Mark('.'), Kind::Number))
        }
        _ if first.is_ascii_alphabetic() => {
            let length = name_length(text);
            token(length, Kind::Name(&text[..length]))
        }
        _ => token(first.len_utf8(), Kind::Mark(first)),
    }
}

fn is_line_break(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

/// Each of its marks stands alone on a line, and such comments nest.
fn block_comment_length(text: &str) -> usize {
    let mut depth = 0;
    let mut length = 0;
    for line in text.split_inclusive(is_line_break) {
        length += line.len();
        match line.trim() {
            "%{" => depth += 1,
            "%}" if depth == 1 => break,
            "%}" => depth -= 1,
            _ => {}
        }
    }
    length
}

fn first_line(text: &str) -> &str {
    &text[..text.find(['\n', '\r']).unwrap_or(text.len())]
}

fn length_with_line_break(text: &str) -> usize {
    let line = first_line(text).len();
    let line_break = if text[line..].starts_with("\r\n") { 2 } else { 1 };
    text.len().min(line + line_break)
}

/// With both quotes. A text that is not closed ends with its line.
fn quoted_length(line: &str, quote: char) -> usize {
    line[1..].find(quote).map_or(line.len(), |inside| inside + 2)
}

fn number_length(text: &str) -> usize {
    fn after_digits(text: &str) -> &str {
        text.trim_start_matches(|c: char| c.is_ascii_digit())
    }
    let mut rest = after_digits(text);
    // The point in `2.*x` or `2...` is not the number's.
    if let Some(fraction) = rest.strip_prefix('.')
        && !fraction.starts_with(MATRIX_OPERATORS)
        && !fraction.starts_with('.')
    {
        rest = after_digits(fraction);
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits.starts_with(|c: char| c.is_ascii_digit()) {
            rest = after_digits(digits);
        }
    }
    text.len() - rest.len()
}

fn name_length(text: &str) -> usize {
    let begins_field = |at: usize| text[at + 1..].starts_with(|c: char| c.is_ascii_alphabetic());
    let is_part = |&(at, c): &(usize, char)| c.is_ascii_alphanumeric() || c == '_' || (c == '.' && begins_field(at));
    text.char_indices().take_while(is_part).count()
}

#[cfg(test)]
mod tests {
    use super::Kind::{Mark, Name, Number, Text};
    use super::*;

    fn kinds(text: &str) -> Vec<Kind<'_>> {
        tokens(text).iter().map(|token| token.kind).collect()
    }

    #[test]
    fn numbers_have_matlabs_forms() {
        assert_eq!(kinds("12 1. .5 1e3 2.5E-1"), [12.0, 1.0, 0.5, 1000.0, 0.25].map(Number));
        assert_eq!(kinds("2e"), [Number(2.0), Name("e")]);
    }

    #[test]
    fn a_point_joins_a_field_or_makes_an_operator_elementwise() {
        let text = "2.*mpc.bus_1./x^2";
        let expected = [Number(2.0), Mark('*'), Name("mpc.bus_1"), Mark('/'), Name("x"), Mark('^'), Number(2.0)];
        assert_eq!(kinds(text), expected);
        let elementwise: Vec<usize> =
            tokens(text).iter().filter(|token| token.elementwise).map(|token| token.at).collect();
        assert_eq!(elementwise, [1, 12]);
    }

    #[test]
    fn comments_and_continued_lines_leave_no_token() {
        assert_eq!(kinds("a % b\nc"), [Name("a"), Mark(';'), Name("c")]);
        let is_name = |kind: &_| matches!(kind, Name(_));
        assert_eq!(kinds("%{\na\n%}\nb").into_iter().filter(is_name).collect::<Vec<_>>(), [Name("b")]);
        // MATLAB closes a block only with a mark that has its line to itself.
        assert_eq!(kinds("%{\na\n%}b"), []);
        assert_eq!(kinds("1... more\r\n2"), [Number(1.0), Number(2.0)]);
    }

    #[test]
    fn a_quote_begins_a_text_unless_it_transposes() {
        assert_eq!(kinds("a = '50% ; x'"), [Name("a"), Mark('='), Text]);
        assert_eq!(kinds("'it''s'"), [Text, Text]);
        assert_eq!(kinds("[a]'"), [Mark('['), Name("a"), Mark(']'), Mark('\'')]);
    }
}
