//! The `[feeder]` table, and the file of buses and branches that it names.

use std::collections::HashMap;

use super::Source;
use super::document::{Node, Value};
use super::table::Domain::Positive;
use super::table::{Ids, Table};
use crate::error::{Error, Result};
use crate::network::feeder::{BusId, FEEDER_FORMAT, Feeder};
use crate::network::{HolonId, Link, Network, Site, TieId, Wiring};
use crate::text::suggest;

pub(super) const FLAW: (&str, &str) = (
    "has a number that is missing, out of range or not above 0",
    "check its voltage, rating, ratio, impedance and power",
);

/// Reads the file that `import` wrote.
pub(super) fn parse(source: &Source) -> Result<Feeder> {
    let at = |id: &str| source.text.find(&serde_json::Value::from(id).to_string()).unwrap_or(0);
    let file: Feeder<String> =
        super::plan::read_versioned(source, "the feeder file that `holonic import` wrote", FEEDER_FORMAT)?;
    let (mut buses, mut branches) = (Ids::new(), Ids::new());
    let repeated = file.buses.iter().map(|bus| &bus.id).filter(|&id| !buses.insert(id.clone())).collect::<Vec<_>>();
    for id in repeated
        .into_iter()
        .chain(file.branches.iter().map(|branch| &branch.id).filter(|&id| !branches.insert(id.clone())))
    {
        source.report(at(id), format!("the id {id:?} is used twice"), "give each bus and each branch its own");
    }
    let feeder = file.referring(|id| {
        buses.get_index_of(&id).unwrap_or_else(|| {
            source.report(at(&id), format!("there is no bus {id:?}"), suggest(&id, buses.iter().map(String::as_str)));
            0
        })
    });
    source.finish()?;
    match feeder.flaw() {
        Some(element) => Err(source.fail(
            element.find('"').and_then(|quote| source.text.find(&element[quote..])).unwrap_or(0),
            format!("{element} {}", FLAW.0),
            FLAW.1,
        )),
        None => Ok(feeder),
    }
}

/// A bus or a branch may be named by a number.
fn name(table: &Table, key: &str, node: &Node) -> Option<String> {
    match &node.value {
        Value::Number(number) => Some(number.to_string()),
        Value::Text(text) => Some(text.clone()),
        _ => {
            table.report_at(node.at, format!("`{key}` is {}", node.describe()), "give a name in quotes");
            None
        }
    }
}

fn read_file(table: &Table) -> Option<Feeder> {
    table.require("file", "the feeder file that `holonic import` wrote");
    let file = table.text("file")?;
    match table.source.beside(file).and_then(|bytes| parse(&Source::decode(file, &bytes)?)) {
        Ok(feeder) => return Some(feeder),
        Err(Error::Input(problems)) => {
            for problem in problems {
                let line = problem.line.map(|line| format!(", line {line}")).unwrap_or_default();
                table.report("file", format!("{file}{line}: {}", problem.cause), problem.fix);
            }
        }
        Err(error) => table.report("file", error.to_string(), "check the path"),
    }
    None
}

/// The buses of a holon's generators or storage.
fn device_buses(holon: &Table, key: &'static str, place: Option<(&Feeder, &[BusId])>) -> Vec<BusId> {
    let bus = |device: Table| {
        let found = match (device.get("bus").and_then(|node| name(&device, "bus", node)), place) {
            (Some(id), Some((feeder, own))) => feeder.bus(&id).filter(|bus| own.contains(bus)).or_else(|| {
                let ids = own.iter().map(|&bus| feeder.buses[bus].id.as_str());
                device.report(
                    "bus",
                    feeder.bus(&id).map_or(format!("there is no bus {id:?}"), |bus| {
                        format!("bus {id:?} lies in holon {:?}", feeder.buses[bus].holon)
                    }),
                    suggest(&id, ids),
                );
                None
            }),
            (Some(_), None) => {
                device.report("bus", "the network has no [feeder]", "remove `bus`");
                None
            }
            (None, _) => None,
        };
        device.abandon();
        found.or(place.map(|(_, own)| own[0])).unwrap_or(0)
    };
    holon.tables(key).into_iter().map(bus).collect()
}

pub(super) fn read(top: &Table, network: &Network, holons: &[Table], holon_ids: &Ids) -> Option<Wiring> {
    let Some(table) = top.table("feeder") else {
        for holon in holons.iter().filter(|_| !top.source.has_problems()) {
            ["generator", "storage"].into_iter().for_each(|key| drop(device_buses(holon, key, None)));
        }
        return None;
    };
    let [vmin_pu, vmax_pu, max_loading] = [("vmin_pu", 0.9), ("vmax_pu", 1.1), ("max_loading", 1.0)]
        .map(|(key, default)| table.number_or(key, Positive, default));
    table.ordered(("vmin_pu", vmin_pu), ("vmax_pu", vmax_pu));
    let feeder = read_file(&table).filter(|_| !top.source.has_problems())?;

    let (mut holon_of, mut buses) = (Vec::new(), vec![Vec::new(); holons.len()]);
    for (index, bus) in feeder.buses.iter().enumerate() {
        let Some(holon) = holon_ids.get_index_of(&bus.holon) else {
            table.report(
                "file",
                format!("its bus {:?} lies in holon {:?}, and there is none", bus.id, bus.holon),
                "rename the holon in both files, or import again with --holons",
            );
            return None;
        };
        holon_of.push(holon);
        buses[holon].push(index);
    }
    let site = |((holon, own), read): ((&Table, Vec<BusId>), &crate::network::Holon)| {
        if own.is_empty() {
            holon.report(
                "id",
                "the feeder has no bus in this holon",
                "name it as the `holon` of a bus in the feeder file",
            );
            return None;
        }
        let [generators, storage] = ["generator", "storage"].map(|key| device_buses(holon, key, Some((&feeder, &own))));
        let source_buses = read.devices.keys().zip(generators.into_iter().chain(storage)).collect();
        Some(Site::new(&feeder, read, own, source_buses))
    };
    let sites = holons.iter().zip(buses).zip(network.holons()).map(site).collect::<Option<_>>()?;
    let wiring = Wiring { feeder, vmin_pu, vmax_pu, max_loading, holon_of: holon_of.into(), sites };
    check_agreement(top, network, &wiring, holons);
    Some(wiring)
}

/// The network may promise no path for power that the feeder does not have.
fn check_agreement(top: &Table, network: &Network, wiring: &Wiring, holons: &[Table]) {
    let (feeder, links) = (&wiring.feeder, wiring.links(network.tie_ids()));
    let mut islands = vec![0; holons.len()];
    for island in feeder.islands(|branch| links[branch] == Link::Closed) {
        let holon = wiring.holon_of[island[0]];
        islands[holon] += 1;
        if islands[holon] == 2 {
            holons[holon].report(
                "id",
                format!("no closed branch joins its bus {:?} to its others", feeder.buses[island[0]].id),
                "close one in the feeder file, or make two holons",
            );
        }
    }
    for (index, holon) in network.holons_enumerated() {
        if holon.grid_limit_mw > 0.0 && !feeder.sources.iter().any(|source| wiring.holon_of[source.bus] == index) {
            holons[index].report(
                "grid_limit_mw",
                "the feeder has no source in this holon",
                "set it to 0, or add to `sources` in the feeder file",
            );
        }
    }
    let ends: HashMap<&str, _> = feeder
        .branches
        .iter()
        .map(|own| (own.id.as_str(), (wiring.holon_of[own.from], wiring.holon_of[own.to])))
        .collect();
    for (tie, table) in network.ties().zip(top.tables("tie")) {
        if ends.get(tie.id.as_str()).is_none_or(|&ends| ends != (tie.from, tie.to) && ends != (tie.to, tie.from)) {
            table.report(
                "id",
                format!("the feeder has no branch {:?} between these holons", tie.id),
                "add it to `branches` in the feeder file, with its buses and impedance",
            );
        }
        table.abandon();
    }
}

/// The ties that an outage's `faults` fail, and the holons that they isolate.
pub(super) fn faults(table: &Table, network: &Network) -> (Vec<TieId>, Vec<HolonId>) {
    let (mut ties, mut holons) = (Vec::new(), Vec::new());
    for node in table.list("faults").unwrap_or_default() {
        let (Some(name), Some(wiring)) = (name(table, "faults", node), network.wiring.as_deref()) else {
            if !table.source.has_problems() {
                table.report("faults", "the network has no [feeder]", "use `failed_ties` or `failed_holons`");
            }
            continue;
        };
        let feeder = &wiring.feeder;
        match (
            feeder
                .branch(&name)
                .map(|branch| (wiring.links(network.tie_ids())[branch], feeder.branches[branch].ends())),
            feeder.bus(&name),
        ) {
            (Some(_), Some(_)) => table.report_at(
                node.at,
                format!("{name:?} is both a bus and a branch"),
                "write the branch as FROM-TO, or list the bus's holon in `failed_holons`",
            ),
            (Some((Link::Tie(tie), _)), _) => ties.push(tie),
            (Some((_, (from, to))), _) => {
                holons.extend(Some(wiring.holon_of[from]).filter(|&holon| holon == wiring.holon_of[to]))
            }
            (None, Some(bus)) => holons.push(wiring.holon_of[bus]),
            (None, None) => {
                let ids = feeder
                    .branches
                    .iter()
                    .map(|branch| branch.id.as_str())
                    .chain(feeder.buses.iter().map(|bus| bus.id.as_str()));
                table.report_at(
                    node.at,
                    format!("`faults` names {name:?}, and there is no such branch or bus"),
                    suggest(&name, ids),
                );
            }
        }
    }
    (ties, holons)
}
