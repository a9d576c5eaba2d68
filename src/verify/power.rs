//! One scenario's powers: devices, grid, ties and balance.

use std::ops::Range;

use super::states::{self, in_force};
use super::{Findings, Operation, Rule, relief};
use crate::network::{Generator, Holon, Horizon, Network, Outage, Storage};
use crate::plan::{Dispatch, Mode, OutagePlan, StoragePlan};

#[derive(Clone, Copy)]
pub(super) struct Event<'a> {
    pub outage: &'a Outage,
    pub planned: &'a OutagePlan,
    pub dark: &'a [bool],
}

/// Checks an outage's scenario, or without an event the grid-connected one.
pub(super) fn check(network: &Network, plan: &Operation, event: Option<Event>, findings: Findings) {
    let horizon = &network.horizon;
    let inflows = tie_inflows(network, plan, event, findings);
    let during = event.map_or(0..0, |event| event.outage.periods.clone());
    for (index, holon) in network.holons_enumerated() {
        let findings = findings.holon(&holon.id);
        let schedule = &plan.holons[&holon.id].dispatch;
        let own = event.map(|event| &event.planned.holons[&holon.id]);
        let power = own.map_or(schedule, |own| &own.dispatch);
        let when = |holds: bool| if holds { during.clone() } else { 0..0 };
        let dark = when(event.is_some_and(|event| event.dark[index]));
        let cut_off = event.filter(|event| {
            event.dark[index] || event.outage.islanded.as_ref().is_none_or(|lost| lost.contains(&index))
        });
        event.iter().for_each(|event| states::check_outage(event.outage, schedule, power, findings));
        for (position, unit) in holon.generators().enumerate() {
            let failed = event.is_some_and(|event| event.outage.trips(index, position));
            let (on, mw) = (
                in_force(&power.generators[&unit.id].on, &schedule.generators[&unit.id].on),
                &power.generators[&unit.id].mw,
            );
            generator(unit, horizon, on, mw, &when(failed || !dark.is_empty()), findings.device(&unit.id));
        }
        for store in holon.storage() {
            let (planned, findings) = (&power.storage[&store.id], findings.device(&store.id));
            storage(
                store,
                horizon,
                in_force(&planned.mode, &schedule.storage[&store.id].mode),
                planned,
                &dark,
                findings,
            );
            if event.is_none() {
                let last = horizon.periods - 1;
                findings.at(last).within(
                    Rule::StorageLevel,
                    "the final level (MWh)",
                    planned.mwh[last],
                    store.final_mwh,
                    f64::INFINITY,
                );
            }
        }
        flexible_loads(holon, horizon, schedule, power, findings);
        for t in horizon.all() {
            let findings = findings.at(t);
            let limit = if cut_off.is_some_and(|event| event.outage.strikes(t)) { 0.0 } else { holon.grid_limit_mw };
            findings.within(Rule::GridLimit, "grid import (MW)", power.grid_mw[t], -limit, limit);
            let renewable = holon.renewable_mw[t];
            findings.within(
                Rule::Spill,
                "spill (MW)",
                power.spill_mw[t],
                if dark.contains(&t) { renewable } else { 0.0 },
                renewable,
            );
            let in_outage = own
                .filter(|_| during.contains(&t))
                .map(|own| (own.shed_mw[t - during.start], own.dump_mw[t - during.start]));
            let relief = relief::check(
                network,
                holon,
                relief::Period { t, power, schedule, in_outage, dark: dark.contains(&t) },
                findings,
            );
            let bought = relief::at(&power.neighbour_mw, t);
            findings.within(Rule::Neighbour, "the purchase (MW)", bought, 0.0, relief::at(&holon.neighbour_mw, t));
            let devices: f64 = power
                .generators
                .values()
                .map(|unit| unit.mw[t])
                .chain(power.storage.values().map(|store| store.mw[t]))
                .sum();
            let supply =
                devices + renewable - power.spill_mw[t] + power.grid_mw[t] + bought + inflows[index][t] + relief;
            findings.equal(Rule::Balance, "supply (MW)", supply, power.load_mw(holon, t));
        }
        if !network.islanding.foresight {
            follows_schedule(schedule, power, during.start, findings);
        }
    }
}

pub(super) fn check_ramp_limits(network: &Network, plan: &Operation, findings: Findings) {
    for limit in &network.ramp_limits {
        let imports = |t: usize| {
            limit.holons.iter().map(|&holon| plan.holons[&network.holon(holon).id].dispatch.grid_mw[t]).sum::<f64>()
        };
        let most = limit.mw_per_hour * network.horizon.step_hours();
        for t in 1..network.horizon.periods {
            let change = imports(t) + limit.prosumers_mw[t] - imports(t - 1) - limit.prosumers_mw[t - 1];
            findings.device(&limit.id).at(t).within(
                Rule::RampLimit,
                "the change in net load (MW)",
                change,
                -most,
                most,
            );
        }
    }
}

/// Checks each tie's flow, and sums the flows into each holon.
fn tie_inflows(network: &Network, plan: &Operation, event: Option<Event>, findings: Findings) -> Vec<Vec<f64>> {
    let mut inflows = vec![vec![0.0; network.horizon.periods]; network.holon_count()];
    for tie in network.ties() {
        let scheduled = plan.flow_mw.get(&tie.id);
        let normal = event.map_or(scheduled, |event| event.planned.horizon_flow_mw.get(&tie.id));
        for t in network.horizon.all() {
            let findings = findings.device(&tie.id).at(t);
            let (mut flow, mut live) = (normal.map_or(0.0, |flow| flow[t]), tie.normally_closed);
            match event {
                Some(Event { outage, planned, dark }) if outage.periods.contains(&t) => {
                    let stated = planned.flow_mw.get(&tie.id).map_or(0.0, |flow| flow[t - outage.periods.start]);
                    if tie.normally_closed {
                        findings.equal(Rule::TieFlow, "horizon_flow_mw", flow, stated);
                    }
                    (flow, live) = (
                        stated,
                        if outage.strikes(t) {
                            planned.closed_in(&network.horizon, t - outage.periods.start).contains(&tie.id)
                                && !dark[tie.from]
                                && !dark[tie.to]
                        } else {
                            live
                        },
                    );
                }
                Some(Event { outage, .. }) if t < outage.periods.start && !network.islanding.foresight => {
                    findings.equal(
                        Rule::Foresight,
                        "the flow before the outage (MW)",
                        flow,
                        scheduled.map_or(0.0, |flow| flow[t]),
                    );
                }
                _ => {}
            }
            let limit = if live { tie.limit_mw } else { 0.0 };
            findings.within(Rule::TieFlow, "the flow (MW)", flow, -limit, limit);
            inflows[tie.from][t] -= flow;
            inflows[tie.to][t] += flow;
        }
    }
    inflows
}

fn generator(unit: &Generator, horizon: &Horizon, on: &[bool], mw: &[f64], stopped: &Range<usize>, findings: Findings) {
    for (cycle, most) in horizon.cycles().filter_map(|cycle| Some((cycle, unit.most_mwh?))) {
        findings.at(cycle.start).within(
            Rule::FuelCap,
            "the energy produced (MWh)",
            mw[cycle].iter().sum::<f64>() * horizon.step_hours(),
            f64::NEG_INFINITY,
            most,
        );
    }
    let runs = |t: usize| on[t] && !stopped.contains(&t);
    for t in horizon.all() {
        let (least, most) = if runs(t) { (unit.min_mw, unit.max_mw) } else { (0.0, 0.0) };
        findings.at(t).within(Rule::PowerRange, "output (MW)", mw[t], least, most);
        // A trip takes no time.
        let before = t
            .checked_sub(1)
            .map(|previous| (runs(previous), mw[previous]))
            .or(unit.history.was_on.zip(unit.initial_mw));
        if let Some((hourly, (ran, previous))) = unit.ramp_mw_per_hour.zip(before).filter(|_| !stopped.contains(&t)) {
            let ramp = hourly * horizon.step_minutes / 60.0;
            let limit = if runs(t) == ran { ramp } else { ramp.max(unit.min_mw) };
            findings.at(t).within(Rule::Ramp, "the change in output (MW)", mw[t] - previous, -limit, limit);
        }
    }
}

fn storage(
    store: &Storage,
    horizon: &Horizon,
    modes: &[Mode],
    planned: &StoragePlan,
    stopped: &Range<usize>,
    findings: Findings,
) {
    let mut level = store.initial_mwh;
    for t in horizon.all() {
        let (findings, mw) = (findings.at(t), planned.mw[t]);
        let (least, most) = match modes[t] {
            Mode::Charge if !stopped.contains(&t) => (-store.max_mw, -store.min_mw),
            Mode::Discharge if !stopped.contains(&t) => (store.min_mw, store.max_mw),
            _ => (0.0, 0.0),
        };
        findings.within(Rule::PowerRange, "discharge (MW)", mw, least, most);
        let drawn = if mw > 0.0 { mw / store.discharge_efficiency } else { mw * store.charge_efficiency };
        findings.equal(Rule::StorageEnergy, "the level (MWh)", planned.mwh[t], level - drawn * horizon.step_hours());
        level = planned.mwh[t];
        findings.within(Rule::StorageLevel, "the level (MWh)", level, store.min_mwh, store.capacity_mwh);
    }
}

fn flexible_loads(holon: &Holon, horizon: &Horizon, schedule: &Dispatch, power: &Dispatch, findings: Findings) {
    for load in holon.flexible_loads() {
        let (on, mw, findings) =
            (&schedule.flexible_loads[&load.id].on, &power.flexible_loads[&load.id].mw, findings.device(&load.id));
        for t in horizon.all() {
            let (least, most) = if on[t] { (load.min_mw, load.max_mw) } else { (0.0, 0.0) };
            findings.at(t).within(Rule::PowerRange, "the draw (MW)", mw[t], least, most);
            if !load.in_window(horizon, t) {
                findings.at(t).equal(
                    Rule::Window,
                    "the draw outside the window (MW)",
                    mw[t],
                    schedule.flexible_loads[&load.id].mw[t],
                );
            }
        }
        for cycle in horizon.cycles() {
            findings.at(cycle.start).equal(
                Rule::LoadEnergy,
                "the energy drawn (MWh)",
                mw[cycle].iter().sum::<f64>() * horizon.step_hours(),
                load.energy_mwh,
            );
        }
    }
}

fn follows_schedule(schedule: &Dispatch, power: &Dispatch, start: usize, findings: Findings) {
    let same = |what: &str, own: &[f64], scheduled: &[f64], findings: Findings| {
        (0..start).for_each(|t| findings.at(t).equal(Rule::Foresight, what, own[t], scheduled[t]));
    };
    same("grid import before the outage (MW)", &power.grid_mw, &schedule.grid_mw, findings);
    if !power.neighbour_mw.is_empty() {
        same("the purchase before the outage (MW)", &power.neighbour_mw, &schedule.neighbour_mw, findings);
    }
    same("spill before the outage (MW)", &power.spill_mw, &schedule.spill_mw, findings);
    let units = power.generators.iter().map(|(id, unit)| (id, &unit.mw, &schedule.generators[id].mw));
    let stores = power.storage.iter().map(|(id, store)| (id, &store.mw, &schedule.storage[id].mw));
    let loads = power.flexible_loads.iter().map(|(id, load)| (id, &load.mw, &schedule.flexible_loads[id].mw));
    for (id, own, scheduled) in units.chain(stores).chain(loads) {
        same("power before the outage (MW)", own, scheduled, findings.device(id));
    }
}
