//! Snapshot files.

use std::path::Path;

use super::document::Node;
use super::holons::{read_kind, read_voll};
use super::network::{holon_tables, open, read_ties};
use super::table::Domain::NonNegative;
use super::table::{Ids, Table};
use super::{Source, is_snapshot};
use crate::error::Result;
use crate::network::{Balance, Snapshot};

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
            return Err(source.fail(
                0,
                "this is not a snapshot",
                "leave out [horizon], and give holons a `reserve_mw` or a `deficit_mw`",
            ));
        }
        let snapshot = read_top(&open(source, &root)?);
        source.finish().map(|()| snapshot)
    }
}

fn read_top(top: &Table) -> Snapshot {
    let name = top.text("name").map_or_else(|| top.source.stem(), str::to_owned);
    let (mut ids, mut names) = (Ids::new(), Ids::new());
    let holons = holon_tables(top).iter().map(|table| read_balance(table, &mut ids)).collect();
    let (mut ties, _) = read_ties(top, &ids);
    ties.retain(|tie| tie.from.max(tie.to) < ids.len());
    let mut snapshot = Snapshot { name, holons, ties: ties.into(), named: Vec::new() };
    for table in top.tables("configuration") {
        const KEY: &str = "super_holons";
        let id = table.id(&mut names);
        table.require(KEY, "lists of holon ids, such as [[\"A\", \"B\"], [\"C\"]]");
        let group = |node: &Node| {
            table.list_in(KEY, node).iter().filter_map(|id| table.text_in(KEY, id)).map(str::to_owned).collect()
        };
        match snapshot.partition(&table.list(KEY).unwrap_or_default().iter().map(group).collect::<Vec<_>>()) {
            Ok(partition) => snapshot.named.push((id, partition)),
            Err(problems) => problems.into_iter().for_each(|problem| table.report(KEY, problem.cause, problem.fix)),
        }
    }
    snapshot
}

fn read_balance(table: &Table, ids: &mut Ids) -> Balance {
    let (id, kind) = (table.id(ids), read_kind(table));
    let [reserve_mw, deficit_mw] = ["reserve_mw", "deficit_mw"].map(|key| table.number_or(key, NonNegative, 0.0));
    if reserve_mw > 0.0 && deficit_mw > 0.0 {
        let (key, net) = if reserve_mw > deficit_mw {
            ("reserve_mw", reserve_mw - deficit_mw)
        } else {
            ("deficit_mw", deficit_mw - reserve_mw)
        };
        let fix = format!("a holon covers its own deficit first: give only `{key} = {}`", crate::text::tidy(net));
        table.report("deficit_mw", "it has both a reserve and a deficit", fix);
    }
    Balance { id, kind, reserve_mw, deficit_mw, voll_per_mwh: read_voll(table) }
}
