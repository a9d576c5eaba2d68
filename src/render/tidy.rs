//! A plan as tidy tables: one observation a row.

use indexmap::IndexMap;

use super::{Cell, Table};
use crate::network::{Holon, Network};
use crate::plan::{DevicePlan, Dispatch, HolonPlan, Plan};

/// The outages, by position, that share each set of closed and failed ties.
pub(crate) fn distinct_topologies(network: &Network, plan: &Plan) -> Vec<Vec<usize>> {
    let mut topologies: IndexMap<_, Vec<usize>> = IndexMap::new();
    for (index, (outage, planned)) in network.outages.iter().zip(&plan.outages).enumerate() {
        topologies.entry((&planned.closed_ties, &outage.failed_ties)).or_default().push(index);
    }
    topologies.into_values().collect()
}

/// Each table with its name.
pub(crate) fn plan_tables(network: &Network, plan: &Plan) -> Vec<(&'static str, Table)> {
    let tables = [
        ("schedule", schedule as fn(&_, &_) -> _),
        ("outages", outages),
        ("ties", ties),
        ("flows", flows),
        ("shed", shed),
    ];
    let header = ["scenario", "probability", "cost", "objective", "shed_mwh", "unserved_mwh"];
    let scenarios = (!plan.scenarios.is_empty()).then(|| ("scenarios", scenario_table(network, plan, header)));
    tables.into_iter().map(|(name, table)| (name, table(network, plan))).chain(scenarios).collect()
}

/// The load that is shed outside outages.
pub(super) fn unserved_mwh(network: &Network, holons: &IndexMap<String, HolonPlan>) -> f64 {
    holons.values().flat_map(|holon| &holon.dispatch.unserved_mw).sum::<f64>() * network.horizon.step_hours()
}

/// The scenarios, the most probable first.
pub(super) fn scenario_table(network: &Network, plan: &Plan, header: [&str; 6]) -> Table {
    let (mut table, mut scenarios) = (Table::new(header), plan.scenarios.iter().collect::<Vec<_>>());
    scenarios.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    for own in scenarios {
        let energies = [own.shed_mwh, unserved_mwh(network, &own.holons)].map(Cell::mw);
        table.push(
            [(&own.id).into(), Cell::Number(own.probability, 4), Cell::money(own.cost), Cell::money(own.objective)]
                .into_iter()
                .chain(energies),
        );
    }
    table
}

pub(super) fn when(network: &Network, period: usize) -> [Cell; 2] {
    [Cell::Count(period + 1), Cell::Number(network.horizon.hour(period), 2)]
}

fn schedule(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["holon", "period", "hour", "kind", "device", "state", "mw", "mwh"]);
    for holon in &network.holons {
        let planned = &plan.holons[&holon.id];
        for period in network.horizon.all() {
            let reserve = planned.reserve_mw.get(period).map(|&mw| plain("reserve", mw));
            for row in schedule_rows(holon, &planned.dispatch, period).chain(reserve) {
                table.push(std::iter::once(Cell::from(&holon.id)).chain(when(network, period)).chain(row));
            }
        }
    }
    table
}

fn plain(kind: &str, mw: f64) -> [Cell; 5] {
    [kind.into(), Cell::Empty, Cell::Empty, Cell::mw(mw), Cell::Empty]
}

fn schedule_rows<'a>(holon: &Holon, dispatch: &'a Dispatch, t: usize) -> impl Iterator<Item = [Cell; 5]> + 'a {
    let switched = move |kind: &'static str| {
        move |(id, device): (&String, &DevicePlan)| {
            [
                kind.into(),
                id.into(),
                if device.on[t] { "on" } else { "off" }.into(),
                Cell::mw(device.mw[t]),
                Cell::Empty,
            ]
        }
    };
    let optional =
        [("neighbour", &dispatch.neighbour_mw), ("unserved", &dispatch.unserved_mw), ("surplus", &dispatch.surplus_mw)];
    let storage = dispatch.storage.iter().map(move |(id, store)| {
        ["storage".into(), id.into(), store.mode[t].to_string().into(), Cell::mw(store.mw[t]), Cell::mw(store.mwh[t])]
    });
    [
        ("load", holon.load_mw[t]),
        ("renewable", holon.renewable_mw[t]),
        ("spill", dispatch.spill_mw[t]),
        ("grid", dispatch.grid_mw[t]),
    ]
    .into_iter()
    .map(|(kind, mw)| plain(kind, mw))
    .chain(dispatch.generators.iter().map(switched("generator")))
    .chain(storage)
    .chain(optional.into_iter().filter_map(move |(kind, mw)| Some(plain(kind, *mw.get(t)?))))
    .chain(
        dispatch
            .demand_response_mw
            .iter()
            .map(move |(id, mw)| ["demand_response".into(), id.into(), Cell::Empty, Cell::mw(mw[t]), Cell::Empty]),
    )
    .chain(dispatch.flexible_loads.iter().map(switched("flexible_load")))
}

fn outages(network: &Network, plan: &Plan) -> Table {
    let mut numbers = vec![0; plan.outages.len()];
    for (number, outages) in distinct_topologies(network, plan).iter().enumerate() {
        outages.iter().for_each(|&outage| numbers[outage] = number + 1);
    }
    let mut table =
        Table::new(["outage", "start_hour", "hours", "weight", "loss", "shed_mwh", "super_holons", "topology"]);
    for ((outage, planned), number) in network.outages.iter().zip(&plan.outages).zip(numbers) {
        let numbers = [planned.start_hour, planned.hours, outage.weight, planned.loss, planned.shed_mwh].map(Cell::mw);
        table.push(
            std::iter::once(Cell::from(&outage.id))
                .chain(numbers)
                .chain([planned.super_holons.len(), number].map(Cell::Count)),
        );
    }
    table
}

fn ties(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["outage", "tie", "from", "to", "state"]);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        for (index, tie) in network.ties.iter().enumerate() {
            let working = if planned.closed_ties.contains(&tie.id) { "closed" } else { "open" };
            let state = if outage.failed_ties.contains(&index) { "failed" } else { working };
            table.push(
                [&outage.id, &tie.id, &network.holons[tie.from].id, &network.holons[tie.to].id, state].map(Cell::from),
            );
        }
    }
    table
}

/// Grid-connected flows have no outage.
fn flows(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["outage", "tie", "from", "to", "period", "hour", "mw"]);
    let outages = network
        .outages
        .iter()
        .zip(&plan.outages)
        .map(|(outage, planned)| (Cell::from(&outage.id), outage.periods.start, &planned.flow_mw));
    for (outage, start, flows) in std::iter::once((Cell::Empty, 0, &plan.flow_mw)).chain(outages) {
        for (tie, flow) in network.ties.iter().filter_map(|tie| Some((tie, flows.get(&tie.id)?))) {
            for (offset, &mw) in flow.iter().enumerate() {
                let names = [&tie.id, &network.holons[tie.from].id, &network.holons[tie.to].id].map(Cell::from);
                table.push(
                    std::iter::once(outage.clone())
                        .chain(names)
                        .chain(when(network, start + offset))
                        .chain([Cell::mw(mw)]),
                );
            }
        }
    }
    table
}

fn shed(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["outage", "holon", "period", "hour", "shed_mw", "dump_mw"]);
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        for (id, own) in &planned.holons {
            for (period, (&shed, &dump)) in outage.periods.clone().zip(own.shed_mw.iter().zip(&own.dump_mw)) {
                table.push(
                    [&outage.id, id]
                        .map(Cell::from)
                        .into_iter()
                        .chain(when(network, period))
                        .chain([shed, dump].map(Cell::mw)),
                );
            }
        }
    }
    table
}
