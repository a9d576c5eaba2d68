//! The `[feeder]` table, and how the network's holons, ties and devices lie on the feeder that it names.

use std::collections::{BTreeMap, HashMap};

use typed_index_collections::{TiVec, ti_vec};

use super::domain::Domain::Positive;
use super::feeder_file::{self, FEEDER_FILE};
use super::holons::{HolonPlace, HolonPlaces};
use super::ids::Ids;
use super::key::{Deferred, file_table, number, text};
use super::source::Source;
use super::ties::TiePlaces;
use crate::error::{Error, Problem};
use crate::network::feeder::{Branch, Feeder};
use crate::network::{BusId, Holon, HolonId, Link, Network, Site, Wiring};
use crate::text::suggest;

file_table! {
    pub(super) struct FeederTable<'a> {
        /// The feeder's JSON file.
        file: Option<&'a str> = text().required_as(FEEDER_FILE),
        /// The lowest voltage that passes the AC check.
        vmin_pu: f64 = number(Positive).or(0.9),
        /// The highest.
        vmax_pu: f64 = number(Positive).or(1.1),
        /// The most current in a branch, as a share of its rating.
        max_loading: f64 = number(Positive).or(1.0),
    }
}

impl FeederTable<'_> {
    /// `None` if the file has any mistake so far, since the network and the feeder may then differ for that reason.
    pub fn wiring(&self, network: &Network, places: &HolonPlaces) -> Option<Wiring> {
        self.table.check_order("vmin_pu", self.vmin_pu, "vmax_pu", self.vmax_pu);
        let feeder = self.read_file()?;
        if self.table.source.has_problems() {
            return None;
        }
        let holon_of = self.holon_of_each_bus(&feeder, &places.ids)?;
        let mut buses_of: TiVec<HolonId, Vec<BusId>> = ti_vec![Vec::new(); network.holon_count()];
        for (bus, &holon) in holon_of.iter_enumerated() {
            buses_of[holon].push(bus);
        }
        let mut sites = TiVec::new();
        for (holon, buses) in buses_of.into_iter_enumerated() {
            sites.push(site(&feeder, network.holon(holon), &places.each[holon], buses)?);
        }
        let Self { vmin_pu, vmax_pu, max_loading, .. } = *self;
        Some(Wiring { feeder, vmin_pu, vmax_pu, max_loading, holon_of, sites })
    }

    fn read_file(&self) -> Option<Feeder> {
        let file = self.file?;
        let read = self.table.source.beside(file).and_then(|bytes| feeder_file::parse(&Source::decode(file, &bytes)?));
        match read {
            Ok(feeder) => return Some(feeder),
            Err(Error::Input(problems)) => {
                for problem in problems {
                    let line = problem.line.map(|line| format!(", line {line}")).unwrap_or_default();
                    let cause = format!("{file}{line}: {}", problem.cause);
                    let excerpt = problem.excerpt.titled(file);
                    self.table.report_problem("file", Problem { excerpt, ..Problem::new(cause, problem.fix) });
                }
            }
            Err(error) => self.table.report("file", error.to_string(), "check the path"),
        }
        None
    }

    fn holon_of_each_bus(&self, feeder: &Feeder, holon_ids: &Ids<HolonId>) -> Option<TiVec<BusId, HolonId>> {
        let mut holon_of = TiVec::new();
        for bus in &feeder.buses {
            let Some(holon) = holon_ids.find(&bus.holon) else {
                let cause = format!("its bus {:?} lies in holon {:?}, and there is none", bus.id, bus.holon);
                self.table.report("file", cause, "rename the holon in both files, or import again with --holons");
                return None;
            };
            holon_of.push(holon);
        }
        Some(holon_of)
    }
}

fn site(feeder: &Feeder, holon: &Holon, place: &HolonPlace, buses: Vec<BusId>) -> Option<Site> {
    let Some(&first_bus) = buses.first() else {
        let fix = "name it as the `holon` of a bus in the feeder file";
        place.table.report("id", "the feeder has no bus in this holon", fix);
        return None;
    };
    let mut source_buses = BTreeMap::new();
    for (device, key) in place.buses.iter_enumerated() {
        if let Some(key) = key {
            source_buses.insert(device, named_bus(key, feeder, &buses).unwrap_or(first_bus));
        }
    }
    Some(Site::new(feeder, holon, buses, source_buses))
}

/// The one of its holon's buses that a device names; `None` if the key is absent or wrong.
fn named_bus(key: &Deferred, feeder: &Feeder, holon_buses: &[BusId]) -> Option<BusId> {
    let id = key.table.name_in(key.name, key.node?)?;
    let cause = match feeder.bus(&id) {
        Some(bus) if holon_buses.contains(&bus) => return Some(bus),
        Some(bus) => format!("bus {id:?} lies in holon {:?}", feeder.buses[bus].holon),
        None => format!("there is no bus {id:?}"),
    };
    key.report(cause, suggest(&id, holon_buses.iter().map(|&bus| feeder.buses[bus].id.as_str())));
    None
}

/// Without a feeder, no device may name a bus.
pub(super) fn check_no_buses(places: &HolonPlaces) {
    for key in places.each.iter().flat_map(|place| &place.buses).flatten() {
        if key.node.is_some() {
            key.report("the network has no [feeder]", "remove `bus`");
        }
    }
}

/// The network may promise no path for power that the feeder does not have.
pub(super) fn check_agreement(network: &Network, wiring: &Wiring, holons: &HolonPlaces, ties: &TiePlaces) {
    check_holons_are_connected(network, wiring, holons);
    check_grid_connections(network, wiring, holons);
    check_ties_are_branches(network, wiring, ties);
}

fn check_holons_are_connected(network: &Network, wiring: &Wiring, places: &HolonPlaces) {
    let links = wiring.links(network.tie_ids());
    let mut island_count: TiVec<HolonId, usize> = ti_vec![0; network.holon_count()];
    for island in wiring.feeder.islands(|branch| links[branch] == Link::Closed) {
        let bus = island[0];
        let holon = wiring.holon_of[bus];
        island_count[holon] += 1;
        // A holon is reported once, however many pieces it has.
        if island_count[holon] == 2 {
            let cause = format!("no closed branch joins its bus {:?} to its others", wiring.feeder.buses[bus].id);
            places.each[holon].table.report("id", cause, "close one in the feeder file, or make two holons");
        }
    }
}

fn check_grid_connections(network: &Network, wiring: &Wiring, places: &HolonPlaces) {
    let has_source = |holon| wiring.feeder.sources.iter().any(|source| wiring.holon_of[source.bus] == holon);
    for (holon, place) in places.each.iter_enumerated() {
        if network.holon(holon).grid_limit_mw > 0.0 && !has_source(holon) {
            let fix = "set it to 0, or add to `sources` in the feeder file";
            place.table.report("grid_limit_mw", "the feeder has no source in this holon", fix);
        }
    }
}

fn check_ties_are_branches(network: &Network, wiring: &Wiring, places: &TiePlaces) {
    let branches: HashMap<&str, &Branch> =
        wiring.feeder.branches.iter().map(|branch| (branch.id.as_str(), branch)).collect();
    for (tie, table) in network.ties().zip(&places.tables) {
        let joins_its_holons = |branch: &&Branch| {
            let holons = [wiring.holon_of[branch.from], wiring.holon_of[branch.to]];
            holons == [tie.from, tie.to] || holons == [tie.to, tie.from]
        };
        let branch = branches.get(tie.id.as_str());
        if branch.is_some_and(|branch| wiring.feeder.is_dead_end(branch)) {
            let fix = "remove the tie, or `out_of_service` in the feeder file";
            table.report("id", "its branch ends at a bus that is out of service", fix);
        } else if !branch.is_some_and(joins_its_holons) {
            let cause = format!("the feeder has no branch {:?} between these holons", tie.id);
            table.report("id", cause, "add it to `branches` in the feeder file, with its buses and impedance");
        }
    }
}
