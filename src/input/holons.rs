//! A `[[holon]]` table.

use super::devices;
use super::series::{Context, series};
use super::table::Domain::{Any, NonNegative, Positive, Share};
use super::table::{Domain, Ids, Table};
use crate::network::{DemandResponse, Device, DeviceId, Holon, Horizon, Kind, LoadTier, ReserveRule};

pub(super) fn read(table: &Table, context: &Context, market: Option<&[f64]>, isolated: bool, ids: &mut Ids) -> Holon {
    let (id, kind, horizon) = (table.id(ids), read_kind(table), context.horizon());
    let grid_limit_mw = if isolated {
        0.0 * table.number_or("grid_limit_mw", NonNegative, 0.0)
    } else {
        table.number("grid_limit_mw", NonNegative)
    };
    let zeros = || vec![0.0; horizon.periods];
    let price_per_mwh = series(table, "price_per_mwh", Any, context).or(market.map(<[f64]>::to_vec));
    if price_per_mwh.is_none() && grid_limit_mw > 0.0 {
        table.require("price_per_mwh", "the grid's price, here or for all holons in a [market] table");
    }
    let [neighbour_mw, neighbour_price_per_mwh] = table.table("neighbour").map_or_else(Default::default, |offer| {
        [("capacity_mw", NonNegative), ("price_per_mwh", Any)]
            .map(|(key, domain)| required_series(&offer, key, domain, context))
    });
    let mut step_ids = Ids::new();
    let step = |table: Table| DemandResponse {
        id: table.id(&mut step_ids),
        max_mw: required_series(&table, "max_mw", NonNegative, context),
        price_per_mwh: table.number("price_per_mwh", NonNegative),
    };
    let (demand_response, voll_per_mwh) =
        (table.tables("demand_response").into_iter().map(step).collect(), read_voll(table));
    let mut holon = Holon {
        id,
        kind,
        grid_limit_mw,
        load_mw: series(table, "load_mw", NonNegative, context).unwrap_or_else(zeros),
        renewable_mw: zeros(),
        wind_mw: Vec::new(),
        solar_mw: Vec::new(),
        curtailment_per_mwh: table.number_or(
            "curtailment_per_mwh",
            NonNegative,
            if isolated { voll_per_mwh } else { 0.0 },
        ),
        price_per_mwh: price_per_mwh.unwrap_or_else(zeros),
        neighbour_mw,
        neighbour_price_per_mwh,
        voll_per_mwh,
        devices: read_devices(table, horizon),
        readied_periods: Vec::new(),
        demand_response,
        tiers: Vec::new(),
        decided: None,
        reserve: table.table("reserve").map(|reserve| read_reserve(&reserve)),
    };
    read_renewables(table, context, &mut holon);
    read_tiers(table, context, &mut holon);
    holon
}

/// Each kind of device has ids of its own.
fn read_devices(holon: &Table, horizon: &Horizon) -> typed_index_collections::TiVec<DeviceId, Device> {
    let mut all = Vec::new();
    let mut ids = Ids::new();
    all.extend(
        holon.tables("generator").iter().map(|table| Device::Generator(devices::generator(table, horizon, &mut ids))),
    );
    let mut ids = Ids::new();
    all.extend(holon.tables("storage").iter().map(|table| Device::Storage(devices::storage(table, horizon, &mut ids))));
    let mut ids = Ids::new();
    all.extend(
        holon
            .tables("flexible_load")
            .iter()
            .map(|table| Device::FlexibleLoad(devices::flexible_load(table, horizon, &mut ids))),
    );
    all.into()
}

/// Without a `load_mw` of the holon's own, tiers that are given in MW make up its load.
fn read_tiers(table: &Table, context: &Context, holon: &mut Holon) {
    let (tables, mut ids) = (table.tables("load_tier"), Ids::new());
    let loads: Vec<Option<Vec<f64>>> =
        tables.iter().map(|tier| series(tier, "load_mw", NonNegative, context)).collect();
    for load in loads.iter().flatten().filter(|_| !table.has("load_mw")) {
        holon.load_mw.iter_mut().zip(load).for_each(|(total, mw)| *total += mw);
    }
    for (tier, load) in tables.iter().zip(loads) {
        let as_share = |load: Vec<f64>| {
            load.iter().zip(&holon.load_mw).map(|(&mw, total)| if mw == 0.0 { 0.0 } else { mw / total }).collect()
        };
        let share = series(tier, "share", Share, context);
        if share.is_some() == load.is_some() {
            tier.report(
                "share",
                "a tier needs exactly one of `share` and `load_mw`",
                "give its fraction of the holon's load, or its MW",
            );
        }
        let share = share.or(load.map(as_share)).unwrap_or_default();
        holon.tiers.push(LoadTier {
            id: tier.id(&mut ids),
            share,
            voll_per_mwh: tier.number("voll_per_mwh", Positive),
        });
    }
    let claimed = |t: usize| holon.tiers.iter().filter_map(|tier| tier.share.get(t)).sum::<f64>();
    if let Some(t) = context.horizon().all().find(|&t| claimed(t) > 1.0 + 1e-9) {
        table.report(
            "load_tier",
            format!("its tiers come to more than its load in period {}", t + 1),
            "lower them, or raise the holon's `load_mw`",
        );
    }
}

fn required_series(table: &Table, key: &'static str, domain: Domain, context: &Context) -> Vec<f64> {
    table.require(key, "one number, or one a period");
    series(table, key, domain, context).unwrap_or_default()
}

/// Replaces those of the holon's wind, solar and other renewable output that the table gives.
pub(super) fn read_renewables(table: &Table, context: &Context, holon: &mut Holon) {
    let named = |holon: &Holon, t: usize| holon.wind_mw.get(t).unwrap_or(&0.0) + holon.solar_mw.get(t).unwrap_or(&0.0);
    let unnamed =
        || holon.renewable_mw.iter().enumerate().map(|(t, total)| (total - named(holon, t)).max(0.0)).collect();
    let other: Vec<f64> = series(table, "renewable_mw", NonNegative, context).unwrap_or_else(unnamed);
    for (key, part) in [("wind_mw", &mut holon.wind_mw), ("solar_mw", &mut holon.solar_mw)] {
        series(table, key, NonNegative, context).into_iter().for_each(|values| *part = values);
    }
    holon.renewable_mw = other.iter().enumerate().map(|(t, other)| other + named(holon, t)).collect();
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
        // Zein Alabedin, eq. 17.
        load_share: table.number_or("load_share", Share, 0.0) * table.number_or("critical_share", Share, 1.0)
            + table.number_or("load_error_share", Share, 0.0),
        wind_share: table.number_or("wind_error_share", Share, 0.0),
        solar_share: table.number_or("solar_error_share", Share, 0.0),
        counts_grid: table.flag("counts_grid"),
        renewable_share: table.number_or("renewable_share", Share, 0.0),
        largest_unit: table.flag("largest_unit"),
        price_per_mw_hour: table.number_or("price_per_mw_hour", NonNegative, 0.0),
    }
}
