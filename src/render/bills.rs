//! Each holon's bill, and the critical load that a plan sheds.

use super::scale::Scale;
use super::table::{Cell, Push, Table};
use crate::network::Network;
use crate::plan::{Bill, OutagePlan, Plan};
use crate::text::abridged;

const MOST_OUTAGES_NAMED: usize = 6;

/// A row for each holon that pays or earns anything.
pub(super) fn bill_table(network: &Network, plan: &Plan) -> Table {
    let mut table = Table::new(["holon", "energy", "demand", "export", "fuel", "other", "cost"]);
    for holon in network.holons() {
        let planned = &plan.holons[&holon.id];
        let Bill { energy, demand, export, fuel, other } = Bill::of(holon, planned, &network.horizon);
        let amounts = [energy, demand, export, fuel, other, planned.cost];
        if amounts.iter().any(|&amount| amount != 0.0) {
            table.push([Cell::from(&holon.id)].into_iter().chain(amounts.map(Cell::money)));
        }
    }
    table
}

pub(super) fn bills(network: &Network, plan: &Plan, push: Push) {
    bill_table(network, plan).stream(push);
}

pub(super) fn bills_summary(network: &Network, plan: &Plan) -> Option<String> {
    let table = bill_table(network, plan);
    (!table.rows.is_empty()).then(|| format!("Bills\n{}", table.into_short_text("bills.csv")))
}

/// `None` unless the network has outages and marks some tier as critical.
pub(super) fn critical_verdict(network: &Network, plan: &Plan, scale: Scale) -> Option<String> {
    let has_critical_tier = network.holons().flat_map(|holon| &holon.tiers).any(|tier| tier.is_critical);
    if !has_critical_tier || plan.outages.is_empty() {
        return None;
    }
    let mut shedding = Vec::new();
    for outage in &plan.outages {
        let shed_mwh = critical_shed_mwh(network, outage);
        if scale.shows(shed_mwh) {
            shedding.push(format!("{} ({} {})", outage.id, scale.cell(shed_mwh).shown(), scale.energy_unit()));
        }
    }
    Some(match shedding.is_empty() {
        true => "Every critical load is served in every outage.\n".to_owned(),
        false => format!("Critical load is shed in outage {}.\n", abridged(shedding, MOST_OUTAGES_NAMED)),
    })
}

fn critical_shed_mwh(network: &Network, outage: &OutagePlan) -> f64 {
    let mut shed_mwh = 0.0;
    for holon in network.holons() {
        let critical = holon.tiers.iter().filter(|tier| tier.is_critical);
        shed_mwh += critical.map(|tier| outage.holons[&holon.id].shed_by_tier_mwh[&tier.id]).sum::<f64>();
    }
    shed_mwh
}
