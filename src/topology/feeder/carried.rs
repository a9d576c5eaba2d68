//! An outage's scenario by arithmetic: the schedule is carried on wherever the restoration leaves it alone.

use typed_index_collections::TiVec;

use crate::error::Result;
use crate::model::{Burning, Scenario, Track};
use crate::network::{Area, Arrangement, Holon, HolonId, Network, Tie};
use crate::restoration::{Links, Restoration, Tree};
use crate::topology::outcome::Topology;
use crate::topology::search::TieSearch;

/// A power may exceed its limit by this much rounding.
const ROUNDING_MW: f64 = 1e-6;

/// A restoration's topology, before the periods outside the outage are balanced.
#[derive(Clone)]
pub(super) struct Carried<'a> {
    search: &'a TieSearch<'a>,
    topology: Topology,
}

impl<'a> Carried<'a> {
    /// `None` if a live holon's unit has failed or may run out of fuel, or a dark holon's devices have no dispatch by themselves.
    pub fn new(search: &'a TieSearch<'a>, restoration: &Restoration) -> Result<Option<Self>> {
        let TieSearch { network, first, outage, .. } = *search;
        let arrangement = &restoration.arrangement;
        if outage.failed_units.iter().any(|unit| !arrangement.is_dark(unit.holon)) {
            return Ok(None);
        }
        let served_in = |period: usize| &restoration.periods[period - outage.periods.start];
        let mut scenario = Scenario::default();
        for (id, holon) in network.holons_enumerated() {
            let scheduled = &first.grid_connected.holons[&id];
            let periods = network.horizon.all();
            let burning =
                Burning { holon: id, outage: Some(outage), periods: &periods, devices: &scheduled.devices, past: None };
            if !arrangement.is_dark(id) && !burning.has_enough(network) {
                return Ok(None);
            }
            let mut dispatch = scheduled.carried_through(holon, outage, &first.commitment[id], arrangement.is_dark(id));
            dispatch.grid.overwrite(&outage.periods, |period| served_in(period).flows.grid[id]);
            if !arrangement.is_dark(id) {
                let spill_mw = |period| scheduled.spill.value(period) + served_in(period).curtailed_mw[id];
                dispatch.spill.overwrite(&outage.periods, spill_mw);
            }
            scenario.holons.insert(id, dispatch);
        }
        for (id, tie) in network.ties_enumerated() {
            let mut flow = if tie.normally_closed {
                first.grid_connected.flows[&id].clone()
            } else {
                Track::over(outage.periods.clone(), |_| 0.0.into())
            };
            flow.overwrite(&outage.periods, |period| served_in(period).flows.ties[id]);
            scenario.flows.insert(id, flow);
        }

        // A device that stops must make up for that later, which takes the solver.
        let stopped = arrangement.dark.iter().copied().filter(|&holon| !network.holon(holon).devices.is_empty());
        let area = Area { holons: stopped.collect(), ties: Vec::new() };
        let of_stopped = TieSearch { area: &area, is_detached: true, known: arrangement, ..search.clone() };
        let Some(stopped) = of_stopped.redispatch()? else { return Ok(None) };
        scenario.holons.extend(stopped.scenario.holons);
        Ok(Some(Self { search, topology: Topology { arrangement: arrangement.clone(), scenario, proven: false } }))
    }

    /// With a detached topology of `islands` in place of dark holons. `None` if some tie or grid connection is
    /// then overloaded.
    pub fn with_islands(&self, islands: &Topology) -> Option<Topology> {
        let outage = self.search.outage;
        let Topology { arrangement, scenario, .. } = &self.topology;
        let rest = arrangement.within(
            |holon| !islands.scenario.holons.contains_key(&holon),
            |tie| !islands.scenario.flows.contains_key(&tie),
        );
        let arrangement = Arrangement::join([&rest, &islands.arrangement].into_iter());
        let mut scenario = Scenario { probes: islands.scenario.probes.clone(), ..scenario.clone() };
        scenario.holons.extend(islands.scenario.holons.clone());
        for (&tie, in_island) in &islands.scenario.flows {
            let overwrite = |flow: &mut Track| flow.overwrite(&outage.periods, |period| in_island.value(period));
            scenario.flows.entry(tie).and_modify(overwrite);
        }
        Self { search: self.search, topology: Topology { arrangement, scenario, proven: false } }.balanced()
    }

    /// Brings what the dark and islanded holons now need outside the outage over the normal ties.
    pub fn balanced(mut self) -> Option<Topology> {
        let TieSearch { network, first, outage, .. } = *self.search;
        let scenario = &mut self.topology.scenario;
        let schedule = &first.grid_connected;
        let tree = normal_tree(network);
        for period in (network.prepared_from(outage)..network.horizon.periods).filter(|&period| !outage.strikes(period))
        {
            let mut added_mw: TiVec<HolonId, f64> = vec![0.0; network.holon_count()].into();
            for id in network.holon_keys() {
                let import_mw = |scenario: &Scenario| scenario.holons[&id].import_mw(network.holon(id), period);
                added_mw[id] = import_mw(scenario) - import_mw(schedule);
                if !tree.is_live(id) && added_mw[id].abs() > ROUNDING_MW {
                    return None;
                }
            }
            let added = tree.route(network, added_mw);
            for (&id, dispatch) in &mut scenario.holons {
                dispatch.grid.set(period, schedule.holons[&id].grid.value(period) + added.grid[id]);
            }
            for (&id, flow) in scenario.flows.iter_mut().filter(|&(&id, _)| network.tie(id).normally_closed) {
                flow.set(period, schedule.flows[&id].value(period) + added.ties[id]);
            }
        }
        is_within_limits(network, scenario).then_some(self.topology)
    }
}

fn normal_tree(network: &Network) -> Tree {
    let links = Links::new(network, network.tie_keys().filter(|&tie| network.tie(tie).normally_closed));
    let roots: Vec<HolonId> = network.holon_keys().filter(|&holon| network.holon(holon).grid_limit_mw > 0.0).collect();
    let mut tree = Tree::default();
    tree.grow(&links, &roots, |_| true);
    tree
}

fn is_within_limits(network: &Network, scenario: &Scenario) -> bool {
    let keeps = |track: &Track, back_mw: f64, forward_mw: f64| {
        track.periods().all(|period| (-back_mw - ROUNDING_MW..=forward_mw + ROUNDING_MW).contains(&track.value(period)))
    };
    let connection_keeps = |holon: &Holon, grid: &Track| keeps(grid, holon.tariff.export_limit_mw, holon.grid_limit_mw);
    let tie_keeps = |tie: &Tie, flow: &Track| keeps(flow, tie.limit_mw, tie.limit_mw);
    scenario.holons.iter().all(|(&holon, dispatch)| connection_keeps(network.holon(holon), &dispatch.grid))
        && scenario.flows.iter().all(|(&tie, flow)| tie_keeps(network.tie(tie), flow))
}
