//! Where a file names a column's unit: in its header, in another column, or in a title, comment or footer.

use super::found::{Found, at_line};
use super::kind::Kind;
use super::notes::{Statement, statements};
use super::number::Notation;
use super::request::Request;
use super::row::Row;
use super::sheet::{MAX_HEADER_ROWS, Sheet};
use super::unit::{Measure, Quantity, Unit, is_unit};
use super::unit_words::{Mention, Said, in_text, in_unit_cell};
use super::words::{has_word, is_among, mentions_name, words};
use crate::error::Problem;

const UNIT_WORDS: &str = "unit units uom einheit maßeinheit unité unite unidad unidade unità eenheid enhet enhed yksikkö \
    jednostka jednotka единица 単位 单位 단위";
/// The words that may stand beside one of those in a label.
const LABEL_WORDS: &str = "of measure measurement de mesure medida di misura type";
const MULTIPLIER_WORDS: &str =
    "multiplier multiplikator multiplicador multiplicateur wandlerfaktor zählerkonstante mnożna";
const MULTIPLIER_NAMES: [&str; 6] =
    ["meter constant", "billing constant", "ct ratio", "vt ratio", "pt ratio", "scale factor"];

/// One column, and the rows of it that are read.
pub(super) struct UnitSearch<'a> {
    pub sheet: &'a Sheet,
    pub rows: &'a [&'a Row],
    pub column: usize,
    pub key: &'a str,
    pub request: &'a Request<'a>,
}

impl UnitSearch<'_> {
    /// `None` if the file names none.
    pub fn find(&self) -> Found<Option<Mention>> {
        self.refuse_multiplier()?;
        let places: [&dyn Fn() -> Found<Said>; 4] =
            [&|| Ok(self.in_header()), &|| self.in_other_columns(), &|| Ok(self.above_header()), &|| {
                Ok(self.in_notes())
            }];
        let mut unknown = None;
        for place in places {
            match place()? {
                Said::Nothing => {}
                Said::Unit(mention) => return self.checked(mention).map(Some),
                Said::Unknown(word) => unknown = unknown.or(Some(word)),
                Said::Unclear(why) => return Err(self.ask(&why)),
            }
        }
        unknown.map_or(Ok(None), |word| Err(self.ask(&format!("seems to be in {word:?}, which is no known unit"))))
    }

    fn ask(&self, why: &str) -> Problem {
        let name = &self.sheet.header[self.column];
        let mut problem = Quantity::of(self.key).ask_for_unit(format!("column {name:?} {why}"));
        if !name.is_ascii() && self.sheet.separator.is_some() && self.request.encoding.is_none() {
            problem.fix = format!("if that name looks garbled, set `encoding`; otherwise {}", problem.fix);
        }
        problem
    }

    fn checked(&self, Mention { word, unit }: Mention) -> Found<Mention> {
        let wanted = Quantity::of(self.key);
        let scale = self.request.scale;
        // A lone kWh does not say whether its price is in cents, so only MWh is taken for a price.
        let unit = if unit.factor == 1.0 { wanted.interpret(unit) } else { unit };
        if unit.factor != 1.0 && unit.factor == scale {
            return Err(self.ask(&format!("is in {word}, and `scale` would convert it a second time")));
        }
        let is_converted_by_scale = scale != 1.0 && matches!(unit.measure, Measure::Ratio | Measure::Foreign);
        if wanted.accepts(unit.measure) || is_converted_by_scale {
            Ok(Mention { word, unit })
        } else if unit.measure == Measure::UnknownPrice && wanted == Quantity::Price {
            Err(self.ask(&format!("is in {word}, which may be a currency or a hundredth of one")))
        } else {
            Err(self.ask(&format!("is in {word}, which is not a unit of `{}`", self.key)))
        }
    }

    /// A meter's constant, which the values may or may not already hold.
    fn refuse_multiplier(&self) -> Found<()> {
        let mut columns = self.sheet.columns().filter(|&column| column != self.column);
        let in_column =
            columns.any(|column| names_multiplier(&self.sheet.header[column]) && is_factor(self.rows[0].cell(column)));
        let in_notes = statements(self.sheet)
            .iter()
            .any(|statement| names_multiplier(statement.text) && statement.values().any(is_factor));
        if !(in_column || in_notes) || self.request.scale != 1.0 {
            return Ok(());
        }
        Err(Problem::new(
            format!("column {:?} may need the multiplier that the file gives", self.sheet.header[self.column]),
            "set `scale` to it; or if the values hold it already, set `unit`",
        ))
    }

    fn in_header(&self) -> Said {
        let headings = &self.sheet.headings;
        let in_name = headings.names.as_ref().map_or(Said::Nothing, |row| in_text(row.cell(self.column)));
        let below = headings.units.as_ref().map(|row| row.cell(self.column)).filter(|cell| !cell.is_empty());
        match below.map(in_unit_cell) {
            None | Some(Said::Nothing) => in_name,
            Some(Said::Unknown(_)) if matches!(in_name, Said::Unit(_)) => in_name,
            Some(said) => said,
        }
    }

    /// A header of several rows may have its units in any of them.
    fn above_header(&self) -> Said {
        let rows = self.sheet.headings.titles.iter().rev().take(MAX_HEADER_ROWS);
        let is_full_row = |row: &&Row| row.width() == self.sheet.header.len() && row.width() > 2;
        let mut said = rows.filter(is_full_row).map(|row| in_text(row.cell(self.column)));
        said.find(|said| matches!(said, Said::Unit(_))).unwrap_or(Said::Nothing)
    }

    /// A column of units, or of labels that end in one. Of several, the nearest counts, and to the right first.
    fn in_other_columns(&self) -> Found<Said> {
        let mut labels: Vec<usize> = self.sheet.columns_of(Kind::Text).collect();
        labels.sort_by_key(|&column| (column.abs_diff(self.column), column < self.column));
        let mut unknown = Said::Nothing;
        for column in labels {
            let mut cells = self.rows.iter().map(|row| row.cell(column));
            let first = cells.find(|cell| !cell.is_empty()).unwrap_or("");
            let said = self.in_label(column, first);
            match &said {
                Said::Nothing => {}
                Said::Unknown(_) => unknown = said,
                Said::Unit(_) | Said::Unclear(_) => return self.check_same_unit(column, first).map(|()| said),
            }
        }
        Ok(unknown)
    }

    fn in_label(&self, column: usize, cell: &str) -> Said {
        let header = &self.sheet.header[column];
        let picks_rows =
            self.request.filters.iter().any(|filter| self.sheet.column("where", &filter.column) == Ok(column));
        // A lone W is as often the flag of a true value.
        let is_plain_unit = is_unit(cell) && (cell.len() > 1 || has_word(header, UNIT_WORDS));
        if is_plain_unit || (is_unit_label(header) && !picks_rows) {
            return in_unit_cell(cell);
        }
        Some(in_text(cell)).filter(|said| cell.len() > 1 && self.is_of_wanted_measure(said)).unwrap_or(Said::Nothing)
    }

    fn check_same_unit(&self, column: usize, first: &str) -> Found<()> {
        let unit_in =
            |cell: &str| if let Said::Unit(mention) = self.in_label(column, cell) { Some(mention.unit) } else { None };
        let mut alike = vec![first, ""];
        for row in self.rows {
            let cell = row.cell(column);
            if !alike.contains(&cell) {
                if unit_in(cell) != unit_in(first) {
                    let cause = format!("its unit changes from {first} to {cell}");
                    return Err(at_line(row.line, cause, "keep the rows of one meter or channel with `where`"));
                }
                alike.push(cell);
            }
        }
        Ok(())
    }

    fn is_of_wanted_measure(&self, said: &Said) -> bool {
        let Said::Unit(Mention { unit, .. }) = said else { return false };
        let wanted = Quantity::of(self.key);
        wanted.accepts(unit.measure) || (wanted == Quantity::Price && unit.measure == Measure::UnknownPrice)
    }

    /// What is said of this column counts first, then what is labelled as the unit, and then any other unit.
    fn in_notes(&self) -> Said {
        let statements = statements(self.sheet);
        let name = &self.sheet.header[self.column];
        let is_about_column = |statement: &&Statement| mentions_name(statement.text, name) && !statement.has_figure();
        let about_column = statements.iter().filter(is_about_column).map(said_by);
        let labelled = statements.iter().filter(|statement| has_word(statement.text, UNIT_WORDS)).map(said_by);
        let of_column = agreed(about_column.filter(|said| matches!(said, Said::Unit(_) | Said::Unclear(_))));
        of_column.or_else(|| agreed(labelled)).unwrap_or_else(|| self.in_passing(&statements))
    }

    /// "Prices in ct/kWh" speaks of the values, and "Total 500 kWh" only may.
    fn in_passing(&self, statements: &[Statement]) -> Said {
        let names_unit = |statement: &&Statement| self.is_of_wanted_measure(&in_text(statement.text));
        let (figures, titles): (Vec<&Statement>, Vec<&Statement>) =
            statements.iter().filter(names_unit).partition(|statement| statement.has_figure());
        let changes_values = |statement: &&Statement| match in_text(statement.text) {
            Said::Unit(Mention { unit, .. }) => unit.factor != 1.0 || unit == Unit::MWH,
            _ => false,
        };
        let doubt = figures.into_iter().find(changes_values).map(|statement| {
            Said::Unclear(format!("names no unit, and line {} speaks of {:?}", statement.line, statement.text))
        });
        agreed(titles.into_iter().map(|title| in_text(title.text))).or(doubt).unwrap_or(Said::Nothing)
    }
}

fn names_multiplier(text: &str) -> bool {
    has_word(text, MULTIPLIER_WORDS) || MULTIPLIER_NAMES.iter().any(|name| mentions_name(text, name))
}

/// A number or a ratio, such as `200:5`, other than one.
fn is_factor(cell: &str) -> bool {
    let number = |text: &str| Notation::POINT.parse(text.trim()).or(Notation::COMMA.parse(text.trim()));
    let (above, below) = cell.split_once([':', '/']).unwrap_or((cell, "1"));
    number(above).zip(number(below)).is_some_and(|(above, below)| above != below)
}

fn is_unit_label(text: &str) -> bool {
    has_word(text, UNIT_WORDS)
        && words(text).iter().all(|word| is_among(word, UNIT_WORDS) || is_among(word, LABEL_WORDS))
}

/// The unit in its text, or else in the cell beside or beneath it.
fn said_by(statement: &Statement) -> Said {
    let in_values = || statement.values().map(in_unit_cell);
    let mut known = std::iter::once(in_text(statement.text)).chain(in_values());
    let unknown = || in_values().find(|said| is_unit_label(statement.label()) && matches!(said, Said::Unknown(_)));
    known.find(|said| matches!(said, Said::Unit(_) | Said::Unclear(_))).or_else(unknown).unwrap_or(Said::Nothing)
}

/// `None` if none of them says anything.
fn agreed(all: impl Iterator<Item = Said>) -> Option<Said> {
    all.filter(|said| !matches!(said, Said::Nothing)).reduce(|first, next| match (&first, &next) {
        (Said::Unit(one), Said::Unit(other)) if one.unit != other.unit => {
            Said::Unclear(format!("names no unit, and the file speaks of both {} and {}", one.word, other.word))
        }
        (Said::Unknown(_), _) => next,
        _ => first,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The word for the unit of the last column of numbers.
    fn unit_of(key: &str, scale: f64, text: &str) -> Found<Option<String>> {
        let sheet = Sheet::parse(text);
        let column = sheet.columns_of(Kind::Number).last().unwrap();
        let request = Request { scale, ..Request::default() };
        let search =
            UnitSearch { sheet: &sheet, rows: &sheet.rows_where(&[]).unwrap(), column, key, request: &request };
        Ok(search.find()?.map(|mention| mention.word))
    }

    const ROWS: &str = "00:00,1\n01:00,2\n";

    #[test]
    fn a_unit_is_found_wherever_it_is_said_of_the_column() {
        for text in [
            format!("time,use\n,[kWh]\n{ROWS}"),
            format!("Meter,7\nUOM,kWh\ntime,use\n{ROWS}"),
            format!("Total: 3 MWh\nUnit of measure: kWh\ntime,use\n{ROWS}"),
            format!("Meter,Unite,Pas\n7,kWh,60\ntime,use\n{ROWS}"),
            format!("# Units: peak in MW, use in kWh\ntime,use\n{ROWS}"),
            format!("All values in kWh\ntime,use\n{ROWS}"),
            format!("time,use\n{ROWS}use: metered energy (kWh)\n"),
            "time,use,Eenheid\n00:00,1,kWh\n01:00,2,kWh\n".into(),
            "time,use,type\n00:00,1,Import (kWh)\n01:00,2,Import (kWh)\n".into(),
        ] {
            assert_eq!(unit_of("load_mw", 1.0, &text), Ok(Some("kwh".into())), "{text}");
        }
        assert_eq!(unit_of("load_mw", 1.0, "time,use,status\n00:00,1,W\n01:00,2,W\n"), Ok(None));
    }

    #[test]
    fn what_is_there_and_not_understood_asks_for_the_unit() {
        for text in [
            format!("time,use\n,PS\n{ROWS}"),
            format!("UOM,PS\ntime,use\n{ROWS}"),
            format!("Size (kW),4\ntime,use\n{ROWS}"),
            format!("Multiplier,40\ntime,use (kW)\n{ROWS}"),
            format!("time,kW or MW\n{ROWS}"),
            "time,use,unit\n00:00,1,PS\n01:00,2,PS\n".into(),
        ] {
            assert!(unit_of("load_mw", 1.0, &text).unwrap_err().fix.contains("`unit`"), "{text}");
        }
        for header in ["price_kwh", "Price (fils/kWh)", "Price (Rp/kWh)", "kEUR/MWh"] {
            assert!(unit_of("price_per_mwh", 1.0, &format!("time,{header}\n{ROWS}")).is_err(), "{header}");
        }
    }

    #[test]
    fn a_unit_of_something_else_needs_a_scale_and_a_known_one_may_not_have_it() {
        for header in ["Load [kVA]", "GHI (W/m2)", "Current [A]", "Output (%)"] {
            let text = format!("time,{header}\n{ROWS}");
            assert!(unit_of("load_mw", 1.0, &text).unwrap_err().cause.contains("not a unit"), "{header}");
            assert!(unit_of("load_mw", 5.0, &text).is_ok(), "{header}");
        }
        assert!(unit_of("load_mw", 1e-3, &format!("time,kW\n{ROWS}")).unwrap_err().cause.contains("second time"));
    }
}
