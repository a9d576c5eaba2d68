//! A CSV or xlsx file as a header and rows of data, without its titles, totals and footers.

use calamine::{DataRef, Reader, Xlsx};
use csv::StringRecord;

use super::number::{is_missing, looks_numeric};
use super::stamp::Stamp;
use super::{Found, at_line, unit};
use crate::error::Problem;
use crate::input::Source;
use crate::text::{abridged, suggest};

/// The most cells of a workbook's sheet, which may unpack to far more than its file's size.
const MAX_CELLS: usize = 50_000_000;
/// The most rows from which a column's kind is judged.
const SAMPLE: usize = 500;

pub(in crate::input) struct Row {
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim().trim_start_matches(['\'', '=']).trim_matches('"'))
    }

    /// Up to the last cell that is not blank.
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    fn is_total(&self) -> bool {
        const LABELS: [&str; 12] = [
            "total", "totals", "subtotal", "sum", "summe", "gesamt", "average", "mean", "min", "max", "minimum",
            "maximum",
        ];
        let first = (0..self.cells.len()).map(|column| self.cell(column)).find(|cell| !cell.is_empty()).unwrap_or("");
        first.split([' ', ':']).any(|word| LABELS.iter().any(|label| label.eq_ignore_ascii_case(word)))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Missing,
    Number,
    Time,
    Text,
}

impl Kind {
    fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if looks_numeric(cell) {
            Self::Number
        } else if Stamp::parse(cell).is_some() {
            Self::Time
        } else {
            Self::Text
        }
    }

    fn is_datum(self) -> bool {
        matches!(self, Self::Number | Self::Time)
    }
}

pub(super) struct Sheet {
    pub header: Vec<String>,
    /// What most of each column's cells are.
    pub kinds: Vec<Kind>,
    pub rows: Vec<Row>,
    /// `None` for a workbook.
    pub separator: Option<u8>,
}

impl Sheet {
    pub fn read(bytes: &[u8], sheet: Option<&str>) -> Found<Self> {
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(Problem::new(
                "this is an old or an encrypted workbook",
                "save it as xlsx or CSV, without a password",
            ));
        }
        if bytes.starts_with(b"PK\x03\x04") {
            return Self::of(workbook_rows(bytes, sheet)?, None);
        }
        if sheet.is_some() {
            return Err(Problem::new("it is not a workbook", "remove `sheet`"));
        }
        let (rows, separator) = csv_rows(bytes);
        Self::of(rows, Some(separator))
    }

    fn of(mut rows: Vec<Row>, separator: Option<u8>) -> Found<Self> {
        let kinds = column_kinds(&rows);
        let empty = || {
            Problem::new(
                "it has no rows of numbers",
                "give a table with a row for each time, and one kind of separator",
            )
        };
        let key = kinds.iter().position(|kind| kind.is_datum()).ok_or_else(empty)?;
        let has_key = |row: &Row| Kind::of(row.cell(key)) == kinds[key] && !row.is_total();
        let fits = |row: &Row| {
            has_key(row)
                && (0..kinds.len()).all(|column| !kinds[column].is_datum() || Kind::of(row.cell(column)) != Kind::Text)
        };
        let (mut first, last) = rows.iter().position(fits).zip(rows.iter().rposition(has_key)).ok_or_else(empty)?;
        // A first row with a bad value is no header, and a last row with a bad time is no footer.
        while first > 0 && kinds[key] == Kind::Time && has_key(&rows[first - 1]) {
            first -= 1;
        }
        let is_spoilt =
            |row: &&Row| row.cell(key).starts_with(|c: char| c.is_ascii_digit()) && row.width() > 1 && !row.is_total();
        rows.truncate(last + 1 + rows[last + 1..].iter().take_while(is_spoilt).count());
        let mut data = rows.split_off(first);
        // A rule of dashes under the header is no heading.
        rows.retain(|row| !(0..row.width()).all(|column| row.cell(column).chars().all(|c| "-=_".contains(c))));
        let is_units = |row: &Row| {
            (0..row.width()).any(|column| unit::is_unit(row.cell(column)))
                && (0..row.width())
                    .all(|column| kinds.get(column) != Some(&Kind::Number) || unit::is_unit(row.cell(column)))
        };
        let headings = &rows[rows.len().saturating_sub(if rows.last().is_some_and(is_units) { 2 } else { 1 })..];
        data.retain(|row| has_key(row) || !row.is_total() && headings.iter().all(|heading| heading.cells != row.cells));
        let named = headings.iter().map(Row::width).max().unwrap_or(0);
        // An unquoted decimal comma would split a number in two.
        if let Some(row) = data.iter().find(|row| separator == Some(b',') && named > 0 && row.width() > named) {
            return Err(at_line(
                row.line,
                "the row has more cells than the header",
                "put numbers with commas in quotes, or name every column",
            ));
        }
        let name = |column| {
            let parts: Vec<&str> =
                headings.iter().map(|row| row.cell(column)).filter(|part| !part.is_empty()).collect();
            if parts.is_empty() { (column + 1).to_string() } else { parts.join(" ") }
        };
        let (mut kinds, header) = (column_kinds(&data), |width| (0..width).map(name).collect());
        kinds.resize(kinds.len().max(named), Kind::Missing);
        Ok(Self { header: header(kinds.len()), kinds, rows: data, separator })
    }

    /// By its name, that in another case, its position from 1, or the start of its name.
    pub fn column(&self, key: &str, name: &str) -> Found<usize> {
        let wanted = name.trim().to_lowercase();
        type Test<'a> = &'a dyn Fn(usize, &str) -> bool;
        let tests: [Test; 5] = [
            &|_, own| own == name,
            &|_, own| own.to_lowercase() == wanted,
            &|column, _| wanted.parse() == Ok(column + 1),
            &|_, own| {
                own.to_lowercase().strip_prefix(&wanted).is_some_and(|unit| unit.trim_start().starts_with(['(', '[']))
            },
            &|_, own| own.to_lowercase().starts_with(&wanted),
        ];
        for test in tests {
            match (0..self.header.len()).filter(|&column| test(column, &self.header[column])).collect::<Vec<_>>()[..] {
                [] => {}
                [only] => return Ok(only),
                ref several => {
                    return Err(Problem::new(
                        format!("`{key}` {name:?} could be {}", self.names(several)),
                        "give its whole name, or its position from 1",
                    ));
                }
            }
        }
        Err(Problem::new(
            format!("`{key}` names {name:?}, and there is no such column"),
            suggest(name, self.header.iter().map(String::as_str)),
        ))
    }

    pub fn names(&self, columns: &[usize]) -> String {
        abridged(columns.iter().map(|&column| format!("{:?}", self.header[column])), 12)
    }

    /// The columns whose sum is the series.
    pub fn value_columns(&self, names: Option<&[String]>, times: &[usize]) -> Found<Vec<usize>> {
        let numeric: Vec<usize> = (0..self.kinds.len())
            .filter(|column| self.kinds[*column] == Kind::Number && !times.contains(column))
            .collect();
        match names {
            None | Some([_]) if numeric.is_empty() && names.is_none_or(|names| names[0] == "*") => {
                Err(Problem::new("it has no column of numbers", "check the file, or name the `column`"))
            }
            Some([all]) if all == "*" => Ok(numeric),
            Some(names) => names.iter().map(|name| self.column("column", name)).collect(),
            None if numeric.len() == 1 => Ok(numeric),
            None if (23..=25).contains(&numeric.len()) => Err(Problem::new(
                "it has several columns of numbers",
                format!(
                    "if they are the hours of a day, give each hour a row; otherwise set `column` to one of {}",
                    self.names(&numeric)
                ),
            )),
            None => Err(Problem::new(
                "it has several columns of numbers",
                format!("set `column` to one of {}, or to \"*\" for their sum", self.names(&numeric)),
            )),
        }
    }

    pub fn rows_where(&self, filters: &[(String, String)]) -> Found<Vec<&Row>> {
        let mut rows: Vec<&Row> = self.rows.iter().collect();
        for (name, wanted) in filters {
            let (column, all) = (self.column("where", name)?, std::mem::take(&mut rows));
            rows.extend(all.iter().filter(|row| row.cell(column) == wanted));
            if rows.is_empty() {
                rows.extend(all.iter().filter(|row| row.cell(column).eq_ignore_ascii_case(wanted.trim())));
            }
            if rows.is_empty() {
                let values: indexmap::IndexSet<&str> = all.iter().map(|row| row.cell(column)).collect();
                return Err(Problem::new(
                    format!("`where` finds no row with {name} = {wanted:?}"),
                    suggest(wanted, values.into_iter().take(1000)),
                ));
            }
        }
        Ok(rows)
    }
}

fn column_kinds(rows: &[Row]) -> Vec<Kind> {
    let sample: Vec<&Row> = rows.iter().step_by(rows.len() / SAMPLE + 1).collect();
    let kind = |column| {
        let kinds: Vec<Kind> = sample.iter().map(|row| Kind::of(row.cell(column))).collect();
        let count = |kind| kinds.iter().filter(|&&own| own == kind).count();
        // Titles and footers may outnumber the rows of a short file.
        let longest_run = kinds.chunk_by(|a, b| a == b).filter(|run| run[0].is_datum()).max_by_key(|run| run.len());
        match longest_run {
            Some(run)
                if 2 * count(run[0]) >= count(Kind::Text)
                    || run[0] == Kind::Time && run.len() >= 2 && kinds.len() < 30
                    || run.len() >= 3 && 10 * run.len() >= kinds.len() =>
            {
                run[0]
            }
            _ if count(Kind::Text) > 0 => Kind::Text,
            _ => Kind::Missing,
        }
    };
    (0..sample.iter().map(|row| row.width()).max().unwrap_or(0)).map(kind).collect()
}

/// The rows that are neither blank nor comments, and their separator.
pub(in crate::input) fn csv_rows(bytes: &[u8]) -> (Vec<Row>, u8) {
    let text = Source::decode_data("", bytes).text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    let separator = separator(text);
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    let row = |cells: StringRecord| {
        // A record's position is that of the blank lines before it.
        let line = cells.position().map_or(0, |at| {
            at.line() as usize + text.as_bytes()[at.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count()
        });
        Row { line, cells }
    };
    let is_content = |row: &Row| row.width() > 0 && !row.cell(0).starts_with("sep=") && !row.cell(0).starts_with("# ");
    (reader.records().flatten().map(row).filter(is_content).collect(), separator)
}

fn separator(text: &str) -> u8 {
    if let Some(&declared) = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.as_bytes().first())
    {
        return declared;
    }
    let lines: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE).collect();
    let data: Vec<&str> = lines.iter().copied().filter(|line| line.contains(|c: char| c.is_ascii_digit())).collect();
    let in_most = |separator: &u8| {
        2 * data
            .iter()
            .filter(|line| line.split('"').step_by(2).any(|unquoted| unquoted.as_bytes().contains(separator)))
            .count()
            > data.len()
    };
    // Under a header of one name, a comma is a decimal comma.
    let first_number = lines.iter().position(|line| looks_numeric(line.trim())).filter(|&first| first > 0);
    let is_one_column = first_number.is_some_and(|first| !lines[first - 1].contains(','));
    [b'\t', b';', b'|'].into_iter().find(in_most).unwrap_or(if is_one_column { b'\t' } else { b',' })
}

fn workbook_rows(bytes: &[u8], sheet: Option<&str>) -> Found<Vec<Row>> {
    let unreadable = |error: calamine::XlsxError| {
        Problem::new(format!("it is not a readable xlsx workbook: {error}"), "save it again as xlsx or CSV")
    };
    let mut workbook = Xlsx::new(std::io::Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    let by_name = |name: &str| {
        names
            .iter()
            .find(|own| own.eq_ignore_ascii_case(name))
            .or_else(|| names.get(name.parse::<usize>().ok()?.checked_sub(1)?))
    };
    let wanted = match sheet {
        Some(name) => vec![by_name(name).ok_or_else(|| {
            Problem::new(format!("it has no sheet {name:?}"), suggest(name, names.iter().map(String::as_str)))
        })?],
        None => names.iter().collect(),
    };
    let mut filled = Vec::new();
    for name in wanted {
        let (mut cells, mut rows, mut count) =
            (workbook.worksheet_cells_reader(name).map_err(unreadable)?, Vec::<Row>::new(), 0);
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let ((row, column), text) = (cell.get_position(), cell_text(cell.get_value()));
            if text.is_empty() {
                continue;
            }
            if rows.last().is_none_or(|last| last.line != row as usize + 1) {
                rows.push(Row { line: row as usize + 1, cells: StringRecord::new() });
            }
            let own = &mut rows.last_mut().expect("a row was just added").cells;
            let skipped = (column as usize).saturating_sub(own.len());
            count += skipped + 1 + text.len() / 8;
            if count > MAX_CELLS {
                return Err(Problem::new(format!("sheet {name:?} exceeds the limit of {MAX_CELLS} cells"), "split it"));
            }
            own.extend(std::iter::repeat_n("", skipped).chain([text.as_str()]));
        }
        filled.extend((sheet.is_some() || column_kinds(&rows).contains(&Kind::Number)).then_some((name, rows)));
    }
    if filled.len() > 1 {
        return Err(Problem::new(
            "several of its sheets hold numbers",
            format!("set `sheet` to one of {}", abridged(filled.iter().map(|(name, _)| format!("{name:?}")), 12)),
        ));
    }
    Ok(filled.pop().map(|(_, rows)| rows).unwrap_or_default())
}

fn cell_text(cell: &DataRef) -> String {
    match cell {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) if time.as_f64() <= 1.0 => {
            let seconds = (time.as_f64() * 86_400.0).round() as i64;
            format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        DataRef::DateTime(time) if time.as_f64() < 2e6 => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::DateTime(_) | DataRef::Error(_) => "#N/A".into(),
        DataRef::Empty => String::new(),
    }
}
