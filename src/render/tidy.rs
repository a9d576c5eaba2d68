//! A plan as tidy tables: one observation a row.

use indexmap::IndexMap;
use typed_index_collections::{TiVec, ti_vec};

use super::ac_check::{ac_table, switching_table};
use super::bills::bills;
use super::columns::{WHEN, header, when};
use super::instructions::outage_dispatch;
use super::restoration::restoration_table;
use super::schedule::schedule;
use super::shortage::why_shed;
use super::table::{Cell, Push, Table};
use crate::network::{Network, OutageId, Tie, Units};
use crate::plan::{HolonPlan, Plan};

/// A scenario table's column names, for programs and for people.
const SCENARIO_COLUMNS: [&str; 6] = ["scenario", "probability", "cost", "objective", "shed_mwh", "unserved_mwh"];
pub(super) const SCENARIO_HEADER: [&str; 6] =
    ["scenario", "probability", "cost", "objective", "shed MWh", "unserved MWh"];

/// One of a plan's tables, which is made only as it is written.
pub(crate) struct PlanTable {
    pub name: &'static str,
    pub write: fn(&Network, &Plan, Push),
}

/// The tables that the plan has.
pub(crate) fn tidy_tables(plan: &Plan) -> Vec<PlanTable> {
    let mut tables = vec![
        PlanTable { name: "schedule", write: schedule },
        PlanTable { name: "outages", write: outages },
        PlanTable { name: "ties", write: ties },
        PlanTable { name: "flows", write: flows },
        PlanTable { name: "shed", write: shed },
        PlanTable { name: "bills", write: bills },
        PlanTable { name: "outage_dispatch", write: outage_dispatch },
    ];
    if has_tiers(plan) {
        tables.push(PlanTable { name: "tiers", write: tiers });
    }
    if !plan.scenarios.is_empty() {
        tables.push(PlanTable { name: "scenarios", write: scenarios });
    }
    if plan.reliability.is_some() {
        tables.push(PlanTable { name: "survival", write: survival });
    }
    if !plan.days.is_empty() {
        tables.push(PlanTable { name: "days", write: days });
    }
    if plan.ac.is_some() {
        tables.push(PlanTable { name: "ac", write: ac_table });
        tables.push(PlanTable { name: "switching", write: switching_table });
        tables.push(PlanTable { name: "restoration", write: restoration_table });
    }
    tables
}

/// Every outage lists every tier, so the first one tells.
fn has_tiers(plan: &Plan) -> bool {
    let Some(outage) = plan.outages.first() else { return false };
    outage.holons.values().any(|holon| !holon.shed_by_tier_mwh.is_empty())
}

/// The outages that share each set of closed and failed ties.
pub(crate) fn distinct_topologies(network: &Network, plan: &Plan) -> Vec<Vec<OutageId>> {
    let mut topologies: IndexMap<_, Vec<OutageId>> = IndexMap::new();
    for ((id, outage), planned) in network.outages.iter_enumerated().zip(&plan.outages) {
        topologies.entry((&planned.closed_ties, &outage.failed_ties)).or_default().push(id);
    }
    topologies.into_values().collect()
}

/// Each outage's place among the distinct topologies, from one.
fn topology_numbers(network: &Network, plan: &Plan) -> TiVec<OutageId, usize> {
    let mut numbers = ti_vec![0; plan.outages.len()];
    for (index, outages) in distinct_topologies(network, plan).into_iter().enumerate() {
        for outage in outages {
            numbers[outage] = index + 1;
        }
    }
    numbers
}

fn outages(network: &Network, plan: &Plan, push: Push) {
    let mut names = vec!["outage"];
    if network.start.is_some() {
        names.push("time");
    }
    names.extend(["start_hour", "hours", "weight", "loss", "shed_mwh", "super_holons", "topology", "why_shed"]);
    push(header(network, &names));

    let topologies = topology_numbers(network, plan);
    let units = Units::of(network);
    for ((id, outage), planned) in network.outages.iter_enumerated().zip(&plan.outages) {
        let mut row = vec![Cell::from(&outage.id)];
        if let Some(stamp) = network.stamp(outage.periods.start) {
            row.push(stamp.into());
        }
        row.extend([
            Cell::hours(planned.start_hour),
            Cell::hours(planned.hours),
            Cell::number(outage.weight, 3),
            Cell::money(planned.loss),
            Cell::mw(planned.shed_mwh),
            Cell::Count(planned.super_holons.len()),
            Cell::Count(topologies[id]),
            Cell::from(why_shed(network, plan, outage, planned, units)),
        ]);
        push(row);
    }
}

/// The columns `outage`, `tie`, `from` and `to`.
fn tie_cells(network: &Network, outage: Option<&str>, tie: &Tie) -> Vec<Cell> {
    vec![
        Cell::optional(outage, Cell::from),
        Cell::from(&tie.id),
        Cell::from(&network.holon(tie.from).id),
        Cell::from(&network.holon(tie.to).id),
    ]
}

/// With re-switching, a tie has a further row for each time that the outage's ties change.
fn ties(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "tie", "from", "to", "state", "after_hours"]));
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        let times = std::iter::once(0.0).chain(planned.reswitched.iter().map(|change| change.after_hours));
        for (closed, after_hours) in planned.stages().zip(times) {
            for (id, tie) in network.ties_enumerated() {
                let state = if outage.failed_ties.contains(&id) {
                    "failed"
                } else if closed.contains(&tie.id) {
                    "closed"
                } else {
                    "open"
                };
                let mut row = tie_cells(network, Some(&outage.id), tie);
                row.extend([state.into(), Cell::hours(after_hours)]);
                push(row);
            }
        }
    }
}

/// Grid-connected flows have no outage.
fn flows(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "tie", "from", "to", WHEN, "mw"]));
    flow_rows(network, None, 0, &plan.flow_mw, push);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        flow_rows(network, Some(&outage.id), outage.periods.start, &planned.flow_mw, push);
    }
}

fn flow_rows(
    network: &Network,
    outage: Option<&str>,
    first_period: usize,
    flows_mw: &IndexMap<String, Vec<f64>>,
    push: Push,
) {
    for tie in network.ties() {
        let Some(flow_mw) = flows_mw.get(&tie.id) else { continue };
        for (offset, &mw) in flow_mw.iter().enumerate() {
            let mut row = tie_cells(network, outage, tie);
            row.extend(when(network, first_period + offset));
            row.push(Cell::mw(mw));
            push(row);
        }
    }
}

fn shed(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "holon", WHEN, "shed_mw", "dump_mw"]));
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        for (holon, dispatch) in &planned.holons {
            for (offset, period) in outage.periods.clone().enumerate() {
                let mut row = vec![Cell::from(&outage.id), Cell::from(holon)];
                row.extend(when(network, period));
                row.extend([Cell::mw(dispatch.shed_mw[offset]), Cell::mw(dispatch.dump_mw[offset])]);
                push(row);
            }
        }
    }
}

fn tiers(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "holon", "tier", "shed_mwh"]));
    for outage in &plan.outages {
        for (holon, dispatch) in &outage.holons {
            for (tier, &mwh) in &dispatch.shed_by_tier_mwh {
                push(vec![Cell::from(&outage.id), Cell::from(holon), Cell::from(tier), Cell::mw(mwh)]);
            }
        }
    }
}

fn scenarios(network: &Network, plan: &Plan, push: Push) {
    scenario_table(network, plan, SCENARIO_COLUMNS).stream(push);
}

/// The scenarios, the most probable first.
pub(super) fn scenario_table(network: &Network, plan: &Plan, header: [&str; 6]) -> Table {
    let mut scenarios: Vec<_> = plan.scenarios.iter().collect();
    scenarios.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    let mut table = Table::new(header);
    for scenario in scenarios {
        table.push([
            Cell::from(&scenario.id),
            Cell::number(scenario.probability, 4),
            Cell::money(scenario.cost),
            Cell::money(scenario.objective),
            Cell::mw(scenario.shed_mwh),
            Cell::mw(unserved_mwh(network, &scenario.holons)),
        ]);
    }
    table
}

/// The load that is shed outside outages.
pub(super) fn unserved_mwh(network: &Network, holons: &IndexMap<String, HolonPlan>) -> f64 {
    holons.values().flat_map(|holon| &holon.dispatch.unserved_mw).sum::<f64>() * network.horizon.step_hours()
}

pub(super) fn survival(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["hours", "outages", "share"]));
    let Some(reliability) = &plan.reliability else { return };
    for point in &reliability.survival {
        push(vec![Cell::hours(point.hours), Cell::Count(point.outages), Cell::number(point.share, 3)]);
    }
}

fn days(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["day", WHEN, "cost", "shed_mwh", "gap"]));
    for (index, (periods, day)) in network.horizon.cycles().zip(&plan.days).enumerate() {
        let mut row = vec![Cell::Count(index + 1)];
        row.extend(when(network, periods.start));
        row.extend([Cell::money(day.cost), Cell::mw(day.shed_mwh), Cell::gap(day.gap)]);
        push(row);
    }
}
