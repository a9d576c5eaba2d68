//! Small snapshots for the unit tests.

use crate::network::{Balance, HolonId, Kind, Snapshot, Tie};

/// Holons `A`, `B`, … with these reserves, negative for a deficit, and ties of 10 MW such as `AB`.
pub(super) fn snapshot(net_reserves_mw: &[f64], ties: &[&str]) -> Snapshot {
    let balance = |(name, &mw): (char, &f64)| Balance {
        id: name.into(),
        kind: Kind::Microgrid,
        reserve_mw: mw.max(0.0),
        deficit_mw: (-mw).max(0.0),
        voll_per_mwh: 100.0,
    };
    let holon = |letter: u8| HolonId::from(usize::from(letter - b'A'));
    let tie = |id: &&str| Tie {
        id: id.to_string(),
        from: holon(id.as_bytes()[0]),
        to: holon(id.as_bytes()[1]),
        limit_mw: 10.0,
        price_per_mwh: 0.0,
        switch_cost: 0.0,
        normally_closed: false,
    };
    Snapshot {
        name: "test".into(),
        holons: ('A'..).zip(net_reserves_mw).map(balance).collect(),
        ties: ties.iter().map(tie).collect(),
        named: Vec::new(),
    }
}
