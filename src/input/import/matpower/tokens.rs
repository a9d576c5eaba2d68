//! The words of a MATLAB script.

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
    pub at: usize,
    pub follows_space: bool,
    pub elementwise: bool,
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if text[end..].starts_with('.') && !text[end + 1..].starts_with(['*', '/', '^', '.']) {
        end = digits(end + 1);
    }
    let exponent = text[end..].strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    exponent
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        .map_or(end, |rest| digits(text.len() - rest.len()))
}

pub(super) fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut at, mut follows_space) = (Vec::<Token>::new(), 0, false);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let line = || rest.find(['\n', '\r']).unwrap_or(rest.len());
        let follows_value = !follows_space
            && tokens.last().is_some_and(|last| !matches!(last.kind, Kind::Mark(mark) if !")]".contains(mark)));
        let elementwise = first == '.' && rest[1..].starts_with(['*', '/', '^']);
        let (length, kind) = match first {
            '%' if rest[..line()].trim_end() == "%{" => (rest.find("%}").map_or(rest.len(), |end| end + 2), None),
            '%' | '#' => (line(), None),
            '.' if rest.starts_with("...") => {
                (rest.len().min(line() + 1 + usize::from(rest[line()..].starts_with("\r\n"))), None)
            }
            '\n' | '\r' => (1, Some(Kind::Mark(';'))),
            _ if first.is_whitespace() || first == '\u{1a}' => (first.len_utf8(), None),
            _ if elementwise => (2, rest[1..].chars().next().map(Kind::Mark)),
            '\'' | '"' if !follows_value => {
                (rest[1..line()].find(first).map_or(line(), |end| end + 2), Some(Kind::Text))
            }
            '0'..='9' | '.' => {
                let length = number_length(rest).max(1);
                (length, Some(rest[..length].parse().map_or(Kind::Mark('.'), Kind::Number)))
            }
            _ if first.is_ascii_alphabetic() => {
                let is_part = |&(at, c): &(usize, char)| {
                    c.is_ascii_alphanumeric()
                        || c == '_'
                        || c == '.' && rest[at + 1..].starts_with(|c: char| c.is_ascii_alphabetic())
                };
                let length = rest.char_indices().take_while(is_part).count();
                (length, Some(Kind::Name(&rest[..length])))
            }
            _ => (first.len_utf8(), Some(Kind::Mark(first))),
        };
        tokens.extend(kind.map(|kind| Token { kind, at, follows_space, elementwise }));
        // A doubled quote inside a text begins another.
        (at, follows_space) = (at + length, kind.is_none_or(|kind| kind == Kind::Text));
    }
    tokens
}
