//! SimBench's profiles: tables with a column of times and a column for each shape.

use std::collections::HashMap;

use jiff::civil::DateTime;

use super::frame::Row;
use super::net::Net;
use crate::input::import::draft::{Draft, Profile, Profiles};

/// No horizon has a shorter step.
const MIN_STEP_MINUTES: f64 = 1.0;

pub(super) struct ProfileReader<'a> {
    net: &'a Net,
    /// The positions of the shapes that have been read.
    shapes: HashMap<Column, usize>,
}

#[derive(PartialEq, Eq, Hash)]
struct Column {
    table: &'static str,
    name: String,
}

impl<'a> ProfileReader<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self { net, shapes: HashMap::new() }
    }

    pub fn of_load(&mut self, load: &Row, base_mw: f64, draft: &mut Draft) -> Option<Profile> {
        let shape = self.shape_of(load, &["load"], "_pload", draft)?;
        Some(Profile { shape, base_mw })
    }

    pub fn of_renewable(&mut self, unit: &Row, base_mw: f64, draft: &mut Draft) -> Option<Profile> {
        let shape = self.shape_of(unit, &["renewables", "powerplants"], "", draft)?;
        Some(Profile { shape, base_mw })
    }

    /// From the first of `tables` to have a column with the name of the element's profile and then `suffix`.
    fn shape_of(&mut self, element: &Row, tables: &[&'static str], suffix: &str, draft: &mut Draft) -> Option<usize> {
        let profile = element.text("profile");
        if profile.is_empty() {
            return None;
        }
        for &table in tables {
            let column = Column { table, name: format!("{profile}{suffix}") };
            if let Some(&shape) = self.shapes.get(&column) {
                return Some(shape);
            }
            if let Some(shape) = self.add_shape(&column, &mut draft.profiles) {
                self.shapes.insert(column, shape);
                return Some(shape);
            }
        }
        draft.notes.ignore("a profile that is missing, or whose times do not fit the others'", &element.id());
        None
    }

    /// Returns its position, or `None` if it has a gap or other times than the shapes before it.
    fn add_shape(&self, column: &Column, profiles: &mut Profiles) -> Option<usize> {
        let rows = || self.net.profile_rows(column.table);
        let values: Vec<f64> = rows().map(|row| row.optional(&column.name)).collect::<Option<_>>()?;
        let start = time(&rows().next()?)?;
        let second = time(&rows().nth(1)?)?;
        let step_minutes = second.duration_since(start).as_secs_f64() / 60.0;
        let fits_the_others = profiles.shapes.first().is_none_or(|first| {
            first.len() == values.len() && profiles.start == Some(start) && profiles.step_minutes == step_minutes
        });
        if step_minutes < MIN_STEP_MINUTES || !fits_the_others {
            return None;
        }
        profiles.start = Some(start);
        profiles.step_minutes = step_minutes;
        profiles.shapes.push(values);
        Some(profiles.shapes.len() - 1)
    }
}

/// As SimBench writes it, or in ISO 8601.
fn time(row: &Row) -> Option<DateTime> {
    let text = row.text("time");
    DateTime::strptime("%d.%m.%Y %H:%M", text).or_else(|_| text.parse()).ok()
}
