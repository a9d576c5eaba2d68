//! Numbers as exports write them.

use super::sheet::{Kind, Row, Sheet};
use super::{Found, at_line};

pub(super) fn is_missing(cell: &str) -> bool {
    ["", "-", "--", "–", "?", "na", "n/a", "n/e", "nan", "null", "none", "#n/a"]
        .iter()
        .any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Without a currency sign or the spaces and apostrophes that group digits, and with a plain minus.
fn bare(cell: &str) -> String {
    let signless = cell.replace(['€', '$', '£'], "").replace(['−', '–'], "-");
    let text = signless.trim();
    let text = match (text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')), text.strip_suffix('-')) {
        (Some(inner), _) | (_, Some(inner)) => format!("-{inner}"),
        _ => text.to_owned(),
    };
    let groups: Vec<&str> = text.split([' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let is_group = |group: &&str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if groups[1..].iter().all(is_group) { groups.concat() } else { text.clone() }
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    let text = bare(cell);
    [Notation::POINT, Notation::COMMA].iter().any(|notation| notation.number(&text).is_some())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Notation {
    decimal: char,
    group: char,
}

impl Notation {
    const POINT: Self = Self { decimal: '.', group: ',' };
    const COMMA: Self = Self { decimal: ',', group: '.' };

    fn number(self, text: &str) -> Option<f64> {
        let (whole, fraction) = text.split_once(self.decimal).unwrap_or((text, ""));
        if !whole.contains(self.group) {
            return text.replace(self.decimal, ".").parse().ok().filter(|number: &f64| number.is_finite());
        }
        let mut groups = whole.trim_start_matches(['-', '+']).split(self.group);
        let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
        let plain = format!("{}.{fraction}", whole.replace(self.group, ""));
        plain.parse().ok().filter(|_| leads && groups.all(|group| group.len() == 3))
    }

    /// The notation that the column's cells allow, or failing that the other columns'.
    pub fn of(sheet: &Sheet, column: usize, decimal_comma: Option<bool>) -> Found<Self> {
        if let Some(comma) = decimal_comma {
            return Ok(if comma { Self::COMMA } else { Self::POINT });
        }
        let readings =
            |row: &Row, column| [Self::POINT, Self::COMMA].map(|notation| notation.number(&bare(row.cell(column))));
        let shown_by = |column| {
            sheet.rows.iter().find_map(|row| match readings(row, column) {
                [Some(_), None] => Some(Self::POINT),
                [None, Some(_)] => Some(Self::COMMA),
                _ => None,
            })
        };
        if let Some(notation) = shown_by(column) {
            return Ok(notation);
        }
        let Some(unclear) =
            sheet.rows.iter().find(|row| matches!(readings(row, column), [point, comma] if point != comma))
        else {
            return Ok(Self::POINT);
        };
        let cell = unclear.cell(column);
        let is_plain = sheet.separator != Some(b';') && cell.contains('.');
        let by_others =
            || (0..sheet.kinds.len()).filter(|&other| sheet.kinds[other] == Kind::Number).find_map(shown_by);
        by_others().or(is_plain.then_some(Self::POINT)).ok_or_else(|| {
            at_line(unclear.line, format!("{cell:?} may have decimals or thousands"), "set `decimal` to \".\" or \",\"")
        })
    }

    /// `None` where the value is missing.
    pub fn parse(self, row: &Row, column: usize) -> Found<Option<f64>> {
        let cell = row.cell(column);
        let wrong = || {
            at_line(
                row.line,
                format!("{cell:?} is not a number with the decimal mark {:?}", self.decimal),
                "mend the cell, or set `column` or `decimal`",
            )
        };
        if is_missing(cell) { Ok(None) } else { self.number(&bare(cell)).map(Some).ok_or_else(wrong) }
    }
}
