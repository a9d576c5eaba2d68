//! A plan as tidy tables: one observation a row.

use indexmap::IndexMap;

use super::table::Push;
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

type Writer = fn(&Network, &Plan, Push);

/// The tables that the plan has, each with its name.
pub(crate) fn plan_tables(plan: &Plan) -> Vec<(&'static str, Writer)> {
    let tables: [(_, _, Writer); 11] = [
        ("schedule", true, schedule),
        ("outages", true, outages),
        ("ties", true, ties),
        ("flows", true, flows),
        ("shed", true, shed),
        (
            "tiers",
            plan.outages
                .iter()
                .take(1)
                .flat_map(|outage| outage.holons.values())
                .any(|own| !own.shed_by_tier_mwh.is_empty()),
            tiers,
        ),
        ("scenarios", !plan.scenarios.is_empty(), scenarios),
        ("survival", plan.reliability.is_some(), survival),
        ("days", !plan.days.is_empty(), days),
        ("ac", plan.ac.is_some(), super::feeder::ac_table),
        ("switching", plan.ac.is_some(), super::feeder::switching_table),
    ];
    tables.into_iter().filter(|&(_, is_there, _)| is_there).map(|(name, _, writer)| (name, writer)).collect()
}

/// Column names, in which `when` stands for those of [`when`].
pub(super) fn header(network: &Network, names: &str) -> Vec<Cell> {
    let names = names.replace("when", if network.start.is_some() { "period hour time" } else { "period hour" });
    names.split(' ').map(Cell::from).collect()
}

fn scenarios(network: &Network, plan: &Plan, push: Push) {
    let names = ["scenario", "probability", "cost", "objective", "shed_mwh", "unserved_mwh"];
    std::iter::once(names.map(Cell::from).to_vec()).chain(scenario_table(network, plan, names).rows).for_each(push);
}

pub(super) fn survival(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "hours outages share"));
    for point in plan.reliability.iter().flat_map(|own| &own.survival) {
        push(vec![Cell::Number(point.hours, 2), Cell::Count(point.outages), Cell::Number(point.share, 3)]);
    }
}

fn days(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "day when cost shed_mwh gap"));
    for (index, (periods, day)) in network.horizon.cycles().zip(&plan.days).enumerate() {
        push(
            [
                vec![Cell::Count(index + 1)],
                when(network, periods.start),
                vec![Cell::money(day.cost), Cell::mw(day.shed_mwh), Cell::Number(day.gap, 5)],
            ]
            .concat(),
        );
    }
}

fn tiers(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "outage holon tier shed_mwh"));
    for (outage, (holon, own)) in
        plan.outages.iter().flat_map(|outage| outage.holons.iter().map(move |own| (outage, own)))
    {
        own.shed_by_tier_mwh
            .iter()
            .for_each(|(tier, &mwh)| push(vec![(&outage.id).into(), holon.into(), tier.into(), Cell::mw(mwh)]));
    }
}

/// The load that is shed outside outages.
pub(super) fn unserved_mwh(network: &Network, holons: &IndexMap<String, HolonPlan>) -> f64 {
    holons.values().flat_map(|holon| &holon.dispatch.unserved_mw).sum::<f64>() * network.horizon.step_hours()
}

pub(super) const SCENARIO_HEADER: [&str; 6] =
    ["scenario", "probability", "cost", "objective", "shed MWh", "unserved MWh"];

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

pub(super) fn when(network: &Network, period: usize) -> Vec<Cell> {
    [Cell::Count(period + 1), Cell::Number(network.horizon.hour(period), 2)]
        .into_iter()
        .chain(network.stamp(period).map(Cell::from))
        .collect()
}

fn schedule(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "holon when kind device state mw mwh"));
    for holon in network.holons() {
        let planned = &plan.holons[&holon.id];
        for period in network.horizon.all() {
            let (reserve, when) =
                (planned.reserve_mw.get(period).map(|&mw| plain("reserve", mw)), when(network, period));
            for row in schedule_rows(holon, &planned.dispatch, period).chain(reserve) {
                push([&[Cell::from(&holon.id)], &when[..], &row].concat());
            }
        }
    }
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

fn outages(network: &Network, plan: &Plan, push: Push) {
    let mut numbers = vec![0; plan.outages.len()];
    for (number, outages) in distinct_topologies(network, plan).iter().enumerate() {
        outages.iter().for_each(|&outage| numbers[outage] = number + 1);
    }
    let time = if network.start.is_some() { " time" } else { "" };
    push(header(network, &format!("outage{time} start_hour hours weight loss shed_mwh super_holons topology")));
    for ((outage, planned), number) in network.outages.iter().zip(&plan.outages).zip(numbers) {
        let names = std::iter::once(outage.id.clone()).chain(network.stamp(outage.periods.start)).map(Cell::from);
        let numbers = [planned.start_hour, planned.hours, outage.weight, planned.loss, planned.shed_mwh].map(Cell::mw);
        push(names.chain(numbers).chain([planned.super_holons.len(), number].map(Cell::Count)).collect());
    }
}

/// With re-switching, a tie has a further row for each time that the outage's ties change.
fn ties(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "outage tie from to state after_hours"));
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        let times = std::iter::once(0.0).chain(planned.reswitched.iter().map(|change| change.after_hours));
        for (closed, after_hours) in planned.stages().zip(times) {
            for (index, tie) in network.ties_enumerated() {
                let working = if closed.contains(&tie.id) { "closed" } else { "open" };
                let state = if outage.failed_ties.contains(&index) { "failed" } else { working };
                let names = [&outage.id, &tie.id, &network.holon(tie.from).id, &network.holon(tie.to).id, state]
                    .map(Cell::from);
                push([&names[..], &[Cell::Number(after_hours, 2)]].concat());
            }
        }
    }
}

/// Grid-connected flows have no outage.
fn flows(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "outage tie from to when mw"));
    let outages = network
        .outages
        .iter()
        .zip(&plan.outages)
        .map(|(outage, planned)| (Cell::from(&outage.id), outage.periods.start, &planned.flow_mw));
    for (outage, start, flows) in std::iter::once((Cell::Empty, 0, &plan.flow_mw)).chain(outages) {
        for (tie, flow) in network.ties().filter_map(|tie| Some((tie, flows.get(&tie.id)?))) {
            let names = [&tie.id, &network.holon(tie.from).id, &network.holon(tie.to).id].map(Cell::from);
            for (offset, &mw) in flow.iter().enumerate() {
                push(
                    [vec![outage.clone()], names.to_vec(), when(network, start + offset), vec![Cell::mw(mw)]].concat(),
                );
            }
        }
    }
}

fn shed(network: &Network, plan: &Plan, push: Push) {
    push(header(network, "outage holon when shed_mw dump_mw"));
    for (outage, planned) in network.outages.iter().zip(&plan.outages) {
        for (id, own) in &planned.holons {
            for (period, (&shed, &dump)) in outage.periods.clone().zip(own.shed_mw.iter().zip(&own.dump_mw)) {
                push(
                    [vec![(&outage.id).into(), id.into()], when(network, period), vec![Cell::mw(shed), Cell::mw(dump)]]
                        .concat(),
                );
            }
        }
    }
}
