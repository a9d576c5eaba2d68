//! The network file's top level, horizon and ties.

use super::document::{Node, Value};
use super::horizon::Calendar;
use super::series::{Context, series};
use super::table::Domain::{Any, Count, NonNegative};
use super::table::{Ids, Table};
use super::{NETWORK_FORMAT, Reading, Source, feeder, holons, outages, robust, scenarios};
use crate::error::Result;
use crate::network::{Audience, Coupling, Feature, Network, Outage, RampLimit, Tie};

const MAX_HOLONS: usize = 20_000;
/// The most holons times periods.
const MAX_CELLS: usize = 50_000_000;

/// The top-level table, if the file's format is one that this release reads.
pub(super) fn open<'a>(source: &'a Source, root: &'a Node) -> Result<Table<'a>> {
    let top = Table::new(source, root, String::new()).ok_or_else(|| source.error())?;
    let format = top.number_or("format", Count(1_000_000), 1.0);
    if format > f64::from(NETWORK_FORMAT) {
        let cause =
            format!("the file has format {format}, and this release of holonic reads up to format {NETWORK_FORMAT}");
        top.report("format", cause, "upgrade holonic");
        top.abandon();
        return Err(source.error());
    }
    Ok(top)
}

/// Whether a document describes one operating hour rather than a horizon.
pub(crate) fn is_snapshot(root: &Node) -> bool {
    let child = |node: &'_ Node, key: &str| matches!(&node.value, Value::Table(entries) if entries.iter().any(|entry| entry.key == key));
    let Value::Table(entries) = &root.value else { return false };
    let has_balance = |holon: &Node| child(holon, "reserve_mw") || child(holon, "deficit_mw");
    let holons = entries.iter().find(|entry| entry.key == "holon").map(|entry| &entry.node.value);
    !child(root, "horizon") && matches!(holons, Some(Value::List(holons)) if holons.iter().any(has_balance))
}

pub(super) fn read(source: &Source, root: &Node, reading: &Reading) -> Result<Network> {
    if is_snapshot(root) {
        let cause =
            "this is a snapshot of one hour (reserves and deficits, no [horizon]), which has nothing to schedule";
        return Err(source.fail(0, cause, "give it to `holonic compare`, or describe a network with a [horizon]"));
    }
    let network = read_top(&open(source, root)?, reading);
    source.finish().map(|()| network)
}

fn read_top(top: &Table, reading: &Reading) -> Network {
    let name = top.text("name").map_or_else(|| top.source.stem(), str::to_owned);
    top.require("horizon", "a [horizon] table with the number of `periods`");
    let mut calendar = top.table("horizon").map_or(Calendar::UNKNOWN, |table| Calendar::read(&table, &reading.timing));
    let tables = holon_tables(top);
    if tables.len() * calendar.horizon.periods > MAX_CELLS {
        let cause = format!(
            "{} holons over {} periods exceed the limit of {MAX_CELLS} holon-periods",
            tables.len(),
            calendar.horizon.periods
        );
        top.report("horizon", cause, "shorten the horizon");
        calendar = Calendar::UNKNOWN;
    }
    let (horizon, start, has_timezone) = (calendar.horizon, calendar.start.clone(), calendar.zone.is_some());
    let (context, islanding) = (Context::new(calendar), outages::read_islanding(top, &horizon));
    let market = top.table("market");
    let day_ahead = market.as_ref().is_some_and(|market| market.flag("day_ahead"));
    let prices = market.and_then(|market| series(&market, "price_per_mwh", Any, &context));
    let mut holon_ids = Ids::new();
    let holons: Vec<_> = tables
        .iter()
        .map(|table| holons::read(table, &context, prices.as_deref(), islanding.isolated, &mut holon_ids))
        .collect();
    let (ties, tie_ids) = read_ties(top, &holon_ids);
    let owner = top.get("private_to").and_then(|id| top.reference_in("private_to", id, "holon", &holon_ids));
    let audience =
        if top.flag("public") { Audience::Coordinator } else { owner.map_or(Audience::Everyone, Audience::Owner) };
    if audience != Audience::Everyone && !reading.split {
        top.report(
            "",
            "this is one part of a split network, and lacks the other holons' data",
            "give the whole network, or use `holonic coordinate` with agents",
        );
    }
    // An end that could not be read has been reported. Such a tie stays, as a loop, so that the others keep their ids.
    let mut ties = if holons.is_empty() { Vec::new() } else { ties };
    for tie in ties.iter_mut().filter(|tie| tie.from.max(tie.to) >= holons.len()) {
        let known = Some(tie.from.min(tie.to)).filter(|&end| end < holons.len()).unwrap_or(0);
        (tie.from, tie.to) = (known, known);
    }
    let ramp_limits = read_ramp_limits(top, &context, &holon_ids);
    let (outages, forecasts) = Default::default();
    let mut network = Network {
        name,
        horizon,
        start,
        has_timezone,
        timing: reading.timing.clone(),
        wiring: None,
        islanding,
        graph: crate::network::holon_graph(holons, ties),
        outages,
        ramp_limits,
        day_ahead,
        forecasts,
        risk: None,
        robust: None,
        audience,
    };
    network.wiring = feeder::read(top, &network, &tables, &holon_ids).map(Into::into);
    network.outages = outages::read(top, &network, &holon_ids, &tie_ids).into();
    let (forecasts, risk) = scenarios::read(top, &network, &context, &holon_ids);
    (network.forecasts, network.risk) = (forecasts.into(), risk);
    network.robust = robust::read(top, &network);
    for conflict in network.conflicts(&[]) {
        let key = match conflict.study {
            Feature::RiskLimit => "risk",
            _ if network.robust.is_some() => "robust",
            _ if network.islanding.expected => "islanding",
            _ => "risk",
        };
        let problem = conflict.problem();
        top.report(key, problem.cause, problem.fix);
    }
    if !top.source.has_problems() {
        network.outage_problems().into_iter().for_each(|problem| top.report("islanding", problem.cause, problem.fix));
    }
    if islanding.isolated && !top.source.has_problems() {
        check_isolated_coupling(&network, &tables);
    }
    if islanding.coupling == Coupling::Direct && !reading.independent {
        check_direct_coupling(&network, &tables);
    }
    network
}

pub(super) fn holon_tables<'a>(top: &Table<'a>) -> Vec<Table<'a>> {
    top.require("holon", "at least one [[holon]] table");
    match top.get("holon").map(|node| &node.value) {
        Some(Value::List(holons)) if holons.is_empty() => {
            top.report("holon", "there are no holons", "add a [[holon]] table")
        }
        Some(Value::List(holons)) if holons.len() > MAX_HOLONS => {
            top.report(
                "holon",
                format!("{} holons exceed the limit of {MAX_HOLONS}", holons.len()),
                "split the network",
            );
            return Vec::new();
        }
        _ => {}
    }
    top.tables("holon")
}

pub(super) fn read_ties(top: &Table, holon_ids: &Ids) -> (Vec<Tie>, Ids) {
    let mut ids = Ids::new();
    let read = |table: Table| {
        let end = |key| {
            table.require(key, "a holon's id");
            table.reference_in(key, table.get(key)?, "holon", holon_ids)
        };
        let (from, to) = (end("from"), end("to"));
        if from.is_some() && from == to {
            table.report("to", "the tie joins a holon to itself", "name two different holons");
        }
        let implied = from.zip(to).map(|(from, to)| format!("{}-{}", holon_ids[from], holon_ids[to]));
        Tie {
            id: table.claim(table.text("id").or(implied.as_deref()), &mut ids),
            from: from.unwrap_or(usize::MAX),
            to: to.unwrap_or(usize::MAX),
            limit_mw: table.number("limit_mw", NonNegative),
            price_per_mwh: table.number_or("price_per_mwh", Any, 0.0),
            switch_cost: table.number_or("switch_cost", NonNegative, 1.0),
            normally_closed: table.flag("normally_closed"),
        }
    };
    (top.tables("tie").into_iter().map(read).collect(), ids)
}

fn check_direct_coupling(network: &Network, tables: &[Table]) {
    let mut coupled: Vec<bool> = network.holons().map(|holon| holon.forms_grid()).collect();
    for (holon, neighbour) in network.ties().flat_map(|tie| [(tie.from, tie.to), (tie.to, tie.from)]) {
        // An end that could not be read has been reported, and may well be a microgrid.
        coupled[holon] |= holon == neighbour || network.holon(neighbour).forms_grid();
    }
    for (table, _) in tables.iter().zip(coupled).filter(|(_, coupled)| !coupled) {
        let fix = "add a [[tie]] to a microgrid, or set `coupling` in [islanding] to \"path\" or \"none\"";
        table.report(
            "kind",
            "a provisional holon needs a tie to a microgrid under `direct` coupling, and this one has none",
            fix,
        );
    }
}

/// Without any grid, a provisional holon must be coupled by ties in their normal state.
fn check_isolated_coupling(network: &Network, tables: &[Table]) {
    let closed = network.tie_keys().filter(|&tie| network.tie(tie).normally_closed).collect();
    let all_day = Outage { fixed_ties: Some(closed), ..Outage::new(String::new(), network.horizon.all()) };
    for (table, _) in tables.iter().zip(network.dark_holons(&all_day)).filter(|&(_, dark)| dark) {
        table.report(
            "kind",
            "when isolated, no normally closed tie couples this provisional holon",
            "set `normally_closed = true` on its tie to a microgrid",
        );
    }
}

fn read_ramp_limits(top: &Table, context: &Context, holon_ids: &Ids) -> Vec<RampLimit> {
    let mut ids = Ids::new();
    let read = |table: Table| {
        let holons = table.references("holons", "holon", holon_ids).unwrap_or_else(|| (0..holon_ids.len()).collect());
        if table.list("holons").is_some_and(<[_]>::is_empty) {
            table.report("holons", "`holons` is empty", "name the holons on the feeder, or leave it out for all");
        }
        let prosumers_mw =
            series(&table, "prosumers_mw", Any, context).unwrap_or_else(|| vec![0.0; context.horizon().periods]);
        RampLimit {
            id: table.id(&mut ids),
            holons,
            mw_per_hour: table.number("mw_per_hour", NonNegative),
            prosumers_mw,
        }
    };
    top.tables("ramp_limit").into_iter().map(read).collect()
}
