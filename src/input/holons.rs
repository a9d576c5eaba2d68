//! A `[[holon]]` table.

use super::devices;
use super::network::series;
use super::table::Domain::{Any, NonNegative, Positive, Share};
use super::table::{Ids, Table};
use crate::network::{Holon, Horizon, Kind, ReserveRule};

pub(super) fn read(table: &Table, horizon: &Horizon, market: Option<&[f64]>, ids: &mut Ids) -> Holon {
    let (id, kind) = (table.id(ids), read_kind(table));
    let grid_limit_mw = table.number("grid_limit_mw", NonNegative);
    let zeros = || vec![0.0; horizon.periods];
    let price_per_mwh = series(table, "price_per_mwh", Any, horizon).or(market.map(<[f64]>::to_vec));
    if price_per_mwh.is_none() && grid_limit_mw > 0.0 {
        table.require("price_per_mwh", "the grid's price, here or for all holons in a [market] table");
    }
    // Each kind of device has ids of its own.
    let mut device_ids: [Ids; 3] = Default::default();
    Holon {
        id,
        kind,
        grid_limit_mw,
        load_mw: series(table, "load_mw", NonNegative, horizon).unwrap_or_else(zeros),
        renewable_mw: series(table, "renewable_mw", NonNegative, horizon).unwrap_or_else(zeros),
        price_per_mwh: price_per_mwh.unwrap_or_else(zeros),
        voll_per_mwh: read_voll(table),
        generators: table
            .tables("generator")
            .iter()
            .map(|unit| devices::generator(unit, horizon, &mut device_ids[0]))
            .collect(),
        storage: table
            .tables("storage")
            .iter()
            .map(|store| devices::storage(store, horizon, &mut device_ids[1]))
            .collect(),
        flexible_loads: table
            .tables("flexible_load")
            .iter()
            .map(|load| devices::flexible_load(load, horizon, &mut device_ids[2]))
            .collect(),
        reserve: table.table("reserve").map(|reserve| read_reserve(&reserve)),
    }
}

pub(super) fn read_kind(table: &Table) -> Kind {
    table.require("kind", "\"microgrid\" or \"provisional\"");
    table
        .choice("kind", &[("microgrid", Kind::Microgrid), ("provisional", Kind::Provisional)])
        .unwrap_or(Kind::Microgrid)
}

pub(super) fn read_voll(table: &Table) -> f64 {
    table.number_or("voll_per_mwh", Positive, 10_000.0)
}

fn read_reserve(table: &Table) -> ReserveRule {
    ReserveRule {
        fixed_mw: table.number_or("fixed_mw", NonNegative, 0.0),
        load_share: table.number_or("load_share", Share, 0.0),
        renewable_share: table.number_or("renewable_share", Share, 0.0),
        largest_unit: table.flag("largest_unit"),
        price_per_mw_hour: table.number_or("price_per_mw_hour", NonNegative, 0.0),
    }
}
