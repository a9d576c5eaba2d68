//! A CSV file that lists each bus with its holon, under a header or none.

use std::collections::HashMap;
use std::path::Path;

use typed_index_collections::TiVec;

use super::problems::Problems;
use crate::error::{Problem, Result};
use crate::input::encoding::Encoding;
use crate::input::series::{Csv, Row};
use crate::input::source::{MAX_FILE_BYTES, read_bytes};
use crate::network::feeder::Feeder;
use crate::network::{BranchId, BusId};
use crate::text::{abridged, suggest};

/// The rows in which a header is looked for, since titles may come before it.
const HEADER_ROWS: usize = 5;
/// The most buses that a message lists.
const MAX_LISTED: usize = 12;

/// Sets the holon of every bus.
pub(super) fn apply(feeder: &mut Feeder, path: &Path, encoding: Option<Encoding>) -> Result<()> {
    let csv = Csv::read(&read_bytes(path, MAX_FILE_BYTES)?, encoding);
    let holons = HolonMap::read(feeder, &csv.rows)?;
    for (bus, holon) in feeder.buses.iter_mut().zip(holons) {
        bus.holon = holon.to_owned();
    }
    check_connected(feeder)
}

struct Columns {
    bus: usize,
    holon: usize,
}

impl Columns {
    fn find(rows: &[Row]) -> Self {
        let headed = |word: &str| {
            rows.iter().take(HEADER_ROWS).find_map(|row| row.cells().position(|cell| cell.eq_ignore_ascii_case(word)))
        };
        match (headed("bus"), headed("holon")) {
            (Some(bus), Some(holon)) => Self { bus, holon },
            (Some(1), None) | (None, Some(0)) => Self { bus: 1, holon: 0 },
            _ => Self { bus: 0, holon: 1 },
        }
    }
}

/// The rows so far.
struct HolonMap<'a, 'row> {
    feeder: &'a Feeder,
    /// By id in lower case.
    buses: HashMap<String, BusId>,
    /// Blank until the bus is listed.
    holons: TiVec<BusId, &'row str>,
    /// How each holon was first written, by its name in lower case with no full stop.
    spellings: HashMap<String, &'row str>,
}

impl<'a, 'row> HolonMap<'a, 'row> {
    fn read(feeder: &'a Feeder, rows: &'row [Row]) -> Result<TiVec<BusId, &'row str>> {
        let mut map = Self {
            feeder,
            buses: feeder.buses.iter_enumerated().map(|(id, bus)| (bus.id.to_lowercase(), id)).collect(),
            holons: feeder.buses.iter().map(|_| "").collect(),
            spellings: HashMap::new(),
        };
        let columns = Columns::find(rows);
        // A misspelt first bus is taken for a title, and then reported as having no holon.
        let titles = rows.iter().take_while(|row| map.find_bus(row.cell(columns.bus)).is_none()).count();
        let problems = Problems::default();
        for row in &rows[titles..] {
            if let Err(problem) = map.add(row.cell(columns.bus), row.cell(columns.holon)) {
                problems.add(Problem { line: Some(row.line), ..problem });
            }
        }
        problems.check()?;

        let unlisted = feeder.buses.iter_enumerated().filter(|&(id, _)| map.holons[id].is_empty());
        let unlisted: Vec<&str> = unlisted.map(|(_, bus)| bus.id.as_str()).collect();
        if !unlisted.is_empty() {
            let cause = format!("these buses have no holon: {}", abridged(unlisted, MAX_LISTED));
            problems.add(Problem::new(cause, "add a row BUS,HOLON for each"));
        }
        problems.check()?;
        Ok(map.holons)
    }

    /// In any case, or as a spreadsheet may write a number, such as `7.0`.
    fn find_bus(&self, id: &str) -> Option<BusId> {
        let as_number = || self.buses.get(&id.parse::<f64>().ok()?.to_string());
        self.buses.get(&id.to_lowercase()).or_else(as_number).copied()
    }

    fn add(&mut self, bus_id: &str, holon: &'row str) -> std::result::Result<(), Problem> {
        let first_spelling = *self.spellings.entry(holon.trim_end_matches('.').to_lowercase()).or_insert(holon);
        let Some(bus) = self.find_bus(bus_id) else {
            let ids = self.feeder.buses.iter().map(|bus| bus.id.as_str());
            return Err(Problem::new(format!("the feeder has no bus {bus_id:?}"), suggest(bus_id, ids)));
        };
        if holon != first_spelling {
            let cause = format!("holon {holon:?} is also written {first_spelling:?}");
            return Err(Problem::new(cause, "spell it one way"));
        }
        if holon.is_empty() || holon.contains(char::is_control) {
            return Err(Problem::new(format!("bus {bus_id:?} has no holon"), "write each row as BUS,HOLON"));
        }
        if !self.holons[bus].is_empty() && self.holons[bus] != holon {
            return Err(Problem::new(format!("bus {bus_id:?} is in two holons"), "list it once"));
        }
        self.holons[bus] = holon;
        Ok(())
    }
}

/// A holon has one balance of power, so its closed branches must join all its buses.
fn check_connected(feeder: &Feeder) -> Result<()> {
    let is_closed_within_holon = |id: BranchId| {
        let branch = &feeder.branches[id];
        !branch.open && feeder.buses[branch.from].holon == feeder.buses[branch.to].holon
    };
    let problems = Problems::default();
    let mut last_island_of = HashMap::new();
    for island in feeder.islands(is_closed_within_holon) {
        let bus = &feeder.buses[island[0]];
        if let Some(other) = last_island_of.insert(&bus.holon, &bus.id) {
            problems.add(Problem::new(
                format!("within holon {:?}, no closed branches join buses {other:?} and {:?}", bus.holon, bus.id),
                "make them two holons, or add the buses between them",
            ));
        }
    }
    problems.check()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::import::draft::Draft;

    fn holons(text: &str) -> std::result::Result<String, String> {
        let mut draft = Draft::default();
        for id in ["Head", "7"] {
            draft.add_bus(id.into(), 10.0);
        }
        let csv = Csv::read(text.as_bytes(), None);
        HolonMap::read(&draft.feeder, &csv.rows).map(|holons| holons.raw.join(" ")).map_err(|error| error.to_string())
    }

    #[test]
    fn the_header_may_be_absent_or_turn_the_columns_round() {
        assert_eq!(holons("head,A\n7.0,B\n").unwrap(), "A B");
        assert_eq!(holons("Zones\nholon,node\nB,7\nA,Head\n").unwrap(), "A B");
    }

    #[test]
    fn each_bus_needs_one_holon_spelt_one_way() {
        assert!(holons("Head,A\n").unwrap_err().contains("have no holon: 7"));
        assert!(holons("Head,A\n7,a\n").unwrap_err().contains("also written"));
        assert!(holons("Head,A\n7,B\n7,A\n").unwrap_err().contains("two holons"));
    }
}
