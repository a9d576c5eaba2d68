//! Snapshot files.

use std::path::Path;

use typed_index_collections::TiVec;

use super::declaration::Shape;
use super::document::Node;
use super::domain::Domain::NonNegative;
use super::format::{check_format, format_number, is_snapshot};
use super::holons::{check_holon_count, holon_kind, value_of_lost_load};
use super::ids::Ids;
use super::key::{FileTable, Key, Tables, file_table, id, number, tables, text};
use super::source::Source;
use super::table::Table;
use super::ties::{TieTable, read_ties};
use crate::error::Result;
use crate::network::{Balance, HolonId, Kind, Snapshot};
use crate::text::tidy;

file_table! {
    pub(super) struct SnapshotFile<'a> {
        /// The version of this format. Later releases read every earlier one.
        format: f64 = format_number(),
        /// Shown in results.
        name: Option<&'a str> = text().absent_means("the file's"),
        /// The holons, each with a reserve or a deficit.
        holon: Tables<'a, BalanceTable<'a>> = tables().required_as("at least one [[holon]] table"),
        /// The lines that may join two holons.
        tie: Tables<'a, TieTable<'a>> = tables(),
        /// Only in a snapshot: ways to group the holons, to compare with those that are found.
        configuration: Tables<'a, ConfigurationTable<'a>> = tables(),
    }
}

file_table! {
    pub(super) struct BalanceTable<'a> {
        /// Its name.
        id: Option<&'a str> = id(),
        /// A provisional holon cannot form a grid by itself.
        kind: Option<Kind> = holon_kind(),
        /// Only in a snapshot: its spinning reserve, or what it lacks.
        reserve_mw, deficit_mw: f64 = number(NonNegative).or(0.0),
        /// The value of lost load.
        voll_per_mwh: f64 = value_of_lost_load(),
    }
}

file_table! {
    pub(super) struct ConfigurationTable<'a> {
        /// Its name.
        id: Option<&'a str> = id(),
        /// The groups of holons. Those left out stand alone.
        super_holons: Vec<Vec<String>> = groups().required_as("lists of holon ids, such as [[\"A\", \"B\"], [\"C\"]]"),
    }
}

fn groups<'a>() -> Key<'a, Vec<Vec<String>>> {
    Key::new(Shape::Text.list().list(), |table, name| {
        let ids_in = |group: &'a Node| {
            table.list_in(name, group).iter().filter_map(|id| table.text_in(name, id)).map(str::to_owned).collect()
        };
        table.list(name).unwrap_or_default().iter().map(ids_in).collect()
    })
}

impl Snapshot {
    /// Reads a TOML or JSON snapshot file.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) lists every mistake in the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(&Source::open(path.as_ref())?)
    }

    /// Reads a snapshot from TOML or JSON text.
    ///
    /// # Errors
    /// As [`Snapshot::load`].
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("snapshot", text))
    }

    pub(crate) fn read(source: &Source) -> Result<Self> {
        let root = source.parse()?;
        if !is_snapshot(&root) {
            let fix = "leave out [horizon], and give holons a `reserve_mw` or a `deficit_mw`";
            return Err(source.fail(0, "this is not a snapshot", fix));
        }
        let file = SnapshotFile::read(Table::top(source, &root)?);
        check_format(&file.table, file.format)?;
        let snapshot = file.into_snapshot();
        source.finish()?;
        Ok(snapshot)
    }
}

impl SnapshotFile<'_> {
    fn into_snapshot(self) -> Snapshot {
        let name = self.name.map_or_else(|| self.table.source.stem(), str::to_owned);
        let mut holon_ids = Ids::of("holon");
        let mut holons = TiVec::new();
        if check_holon_count(&self.holon) {
            holons.extend(self.holon.read().map(|table| table.balance(&mut holon_ids)));
        }
        let (ties, _) = read_ties(&self.tie, &holon_ids);
        let mut snapshot = Snapshot { name, holons, ties, named: Vec::new() };

        let mut configuration_ids = Ids::distinct();
        for configuration in self.configuration.read() {
            let id = configuration_ids.claim(&configuration.table, configuration.id);
            match snapshot.partition(&configuration.super_holons) {
                Ok(partition) => snapshot.named.push((id, partition)),
                Err(problems) => {
                    for problem in problems {
                        configuration.table.report_problem("super_holons", problem);
                    }
                }
            }
        }
        snapshot
    }
}

impl BalanceTable<'_> {
    fn balance(&self, ids: &mut Ids<HolonId>) -> Balance {
        let Self { reserve_mw, deficit_mw, voll_per_mwh, .. } = *self;
        if reserve_mw > 0.0 && deficit_mw > 0.0 {
            let larger = if reserve_mw > deficit_mw { "reserve_mw" } else { "deficit_mw" };
            let net_mw = tidy((reserve_mw - deficit_mw).abs());
            let fix = format!("a holon covers its own deficit first: give only `{larger} = {net_mw}`");
            self.table.report("deficit_mw", "it has both a reserve and a deficit", fix);
        }
        let id = ids.claim(&self.table, self.id);
        Balance { id, kind: self.kind.unwrap_or(Kind::Microgrid), reserve_mw, deficit_mw, voll_per_mwh }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reserve_beside_a_deficit_is_refused_with_their_difference() {
        let text = "holon = [{ id = 'A', kind = 'microgrid', reserve_mw = 1, deficit_mw = 2.5 }]";
        assert!(Snapshot::parse(text).unwrap_err().to_string().ends_with("give only `deficit_mw = 1.5`"));
    }
}
