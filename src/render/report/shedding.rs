//! What each live holon must drop or dump in one outage, and when.

use crate::network::HolonId;
use crate::render::instructions::Briefing;
use crate::render::scale::Scale;
use crate::render::table::{Cell, Table};

/// One period of one holon.
struct Order {
    period: usize,
    action: &'static str,
    mw: f64,
}

/// A row for each stretch of periods with the same action.
pub(super) fn shedding_table(briefing: &Briefing, scale: Scale) -> Table {
    let network = briefing.network;
    let mut table = Table::new(["holon", "time", "action", "at most MW", "in all MWh"]);
    for holon in live_holons(briefing) {
        let orders = orders(briefing, holon, scale);
        for stretch in orders.chunk_by(|a, b| a.period + 1 == b.period && a.action == b.action) {
            let first = &stretch[0];
            let powers_mw = || stretch.iter().map(|order| order.mw);
            table.push([
                Cell::from(&network.holon(holon).id),
                Cell::from(network.clock_span(&(first.period..first.period + stretch.len()))),
                Cell::from(first.action),
                Cell::mw(powers_mw().fold(0.0, f64::max)),
                Cell::mw(powers_mw().sum::<f64>() * network.horizon.step_hours()),
            ]);
        }
    }
    scale.table(table)
}

fn live_holons(briefing: &Briefing) -> impl Iterator<Item = HolonId> {
    briefing.network.holon_keys().filter(|&holon| !briefing.is_dark[holon])
}

fn orders(briefing: &Briefing, id: HolonId, scale: Scale) -> Vec<Order> {
    let holon = briefing.network.holon(id);
    let outcome = briefing.holon(id);
    let mut orders = Vec::new();
    for period in briefing.periods() {
        let offset = period - briefing.outage.periods.start;
        let shed_mw = outcome.shed_mw[offset];
        let load_mw = holon.load_mw[period] + outcome.dispatch.flexible_mw(holon, briefing.position(period));
        let is_all = !briefing.has_own_series() && !scale.shows(load_mw - shed_mw);
        orders.push(Order { period, action: if is_all { "shed all load" } else { "shed" }, mw: shed_mw });
        orders.push(Order { period, action: "dump surplus", mw: outcome.dump_mw[offset] });
    }
    orders.retain(|order| scale.shows(order.mw));
    orders
}

/// For each live holon that has tiers and sheds, how that falls on them.
pub(super) fn tier_sentences(briefing: &Briefing, scale: Scale) -> Vec<String> {
    let network = briefing.network;
    let mut sentences = Vec::new();
    for id in live_holons(briefing).filter(|&holon| !network.holon(holon).tiers.is_empty()) {
        let outcome = briefing.holon(id);
        let shed_mwh = outcome.shed_mw.iter().sum::<f64>() * network.horizon.step_hours();
        let untiered_mwh = shed_mwh - outcome.shed_by_tier_mwh.values().sum::<f64>();
        let tiers = outcome.shed_by_tier_mwh.iter().map(|(tier, &mwh)| (format!("tier {tier}"), mwh));
        let shares = std::iter::once(("load in no tier".to_owned(), untiered_mwh)).chain(tiers);
        let shown = shares.filter(|&(_, mwh)| scale.shows(mwh));
        let parts: Vec<String> = shown.map(|(name, mwh)| format!("{} of {name}", scale.energy(mwh))).collect();
        if !parts.is_empty() {
            sentences.push(format!("{} sheds {}.", network.holon(id).id, parts.join(", and ")));
        }
    }
    sentences
}
