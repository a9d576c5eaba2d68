//! What all the series of one network file share.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use super::found::Found;
use super::request::Request;
use super::sheet::{Contents, Sheet};
use super::timeline::Anchor;
use super::{across, dates_across, epw, nem12};
use crate::error::{Error, Problem};
use crate::input::calendar::Calendar;
use crate::input::encoding::Encoding;
use crate::input::source::Source;
use crate::network::{Horizon, SeriesOrigin, calendar_months};

/// What a series is read against.
pub(in crate::input) struct Context {
    pub(super) calendar: Calendar,
    /// Each is parsed once, however many series use it.
    sheets: RefCell<HashMap<SheetName, Rc<Sheet>>>,
    /// The first file with times, where the horizon leaves open how files are placed.
    first_anchored: OnceCell<AnchoredFile>,
    months: OnceCell<Vec<Range<usize>>>,
    /// What was made of each file so far.
    pub origins: RefCell<Vec<SeriesOrigin>>,
}

#[derive(PartialEq, Eq, Hash)]
struct SheetName {
    file: String,
    sheet: Option<String>,
    encoding: Option<Encoding>,
    /// Whether a day on each row is made into a row for each interval.
    unpivots: bool,
}

struct AnchoredFile {
    name: String,
    anchor: Anchor,
}

impl Context {
    pub fn new(calendar: Calendar) -> Self {
        Self {
            calendar,
            sheets: RefCell::default(),
            first_anchored: OnceCell::new(),
            months: OnceCell::new(),
            origins: RefCell::default(),
        }
    }

    pub fn horizon(&self) -> &Horizon {
        &self.calendar.horizon
    }

    /// The periods of each calendar month that the horizon reaches into.
    pub fn months(&self) -> &[Range<usize>] {
        self.months.get_or_init(|| calendar_months(self.calendar.start.as_ref(), self.horizon()))
    }

    /// A series that names one of the columns across wants that column alone.
    pub(super) fn sheet(&self, network_file: &Source, request: &Request) -> Found<Rc<Sheet>> {
        let sheet = self.sheet_as(network_file, request, true)?;
        let is_missing = |name: &String| name != "*" && sheet.column("column", name).is_err();
        if sheet.value_column.is_some() && request.columns.is_some_and(|names| names.iter().any(is_missing)) {
            return self.sheet_as(network_file, request, false);
        }
        Ok(sheet)
    }

    fn sheet_as(&self, network_file: &Source, request: &Request, unpivots: bool) -> Found<Rc<Sheet>> {
        let Request { file, sheet, encoding, .. } = *request;
        let name = SheetName { file: file.to_owned(), sheet: sheet.map(str::to_owned), encoding, unpivots };
        if let Some(sheet) = self.sheets.borrow().get(&name) {
            return Ok(Rc::clone(sheet));
        }
        let contents = Contents::read(&network_file.beside(file).map_err(unreadable)?, sheet, encoding)?;
        let sheet = Rc::new(if nem12::is_nem12(&contents) {
            nem12::sheet(&contents)?
        } else if let Some(sheet) = epw::sheet(&contents) {
            sheet
        } else if unpivots
            && let Some(sheet) = across::unpivoted(&contents).or_else(|| dates_across::unpivoted(&contents))
        {
            sheet
        } else {
            Sheet::find_in(contents)?
        });
        self.sheets.borrow_mut().insert(name, Rc::clone(&sheet));
        Ok(sheet)
    }

    /// Files that were placed differently would be out of step with each other.
    pub(super) fn check_in_step(&self, file: &str, anchor: Anchor) -> Found<()> {
        let first = self.first_anchored.get_or_init(|| AnchoredFile { name: file.to_owned(), anchor });
        if first.anchor == anchor {
            return Ok(());
        }
        let other = &first.name;
        Err(match first.anchor {
            Anchor::FirstRow { .. } => {
                Problem::new(format!("it begins at another time than {other}"), "add `start` to [horizon]")
            }
            Anchor::Offset(_) => {
                Problem::new(format!("its clock differs from that of {other}"), "add `timezone` to [horizon]")
            }
        })
    }
}

fn unreadable(error: Error) -> Problem {
    match error {
        Error::Input(problems) => {
            let problem = &problems[0];
            Problem::new(&problem.cause, format!("{}; it is relative to the network file", problem.fix))
        }
        error => Problem::new(error.to_string(), "check the file's permissions"),
    }
}
