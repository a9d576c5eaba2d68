//! A feeder's outages, ranked by the load that they lose, with what stops each from restoring more.

use super::columns::header;
use super::numbers::VISIBLE_MW;
use super::scale::Scale;
use super::table::{Cell, Push, Table};
use crate::error::joined;
use crate::network::Network;
use crate::plan::{Action, Cause, Obstacle, OutagePlan, Plan};
use crate::text::{abridged, counted, grouped};

/// How many obstacles are named in one cell of a table for people.
pub(super) const MOST_OBSTACLES: usize = 3;

/// The most shed first, and equals in the plan's order.
pub(super) fn ranked(plan: &Plan) -> Vec<&OutagePlan> {
    let mut outages: Vec<&OutagePlan> = plan.outages.iter().collect();
    outages.sort_by(|a, b| b.shed_mwh.total_cmp(&a.shed_mwh));
    outages
}

pub(super) fn tie_steps(outage: &OutagePlan) -> usize {
    outage.switching.iter().filter(|step| step.action != Action::Disconnect).count()
}

/// Each with its energy where there are several.
pub(super) fn obstacles(outage: &OutagePlan, scale: Scale) -> Vec<String> {
    let with_energy = |obstacle: &Obstacle| format!("{obstacle} ({})", scale.energy(obstacle.shed_mwh));
    match outage.limited_by.as_slice() {
        [only] => vec![only.to_string()],
        several => several.iter().map(with_energy).collect(),
    }
}

pub(super) fn restoration_table(network: &Network, plan: &Plan, push: Push) {
    push(header(network, &["outage", "shed_mwh", "loss", "loss_bound", "steps", "proven", "limited_by"]));
    for outage in ranked(plan) {
        push(vec![
            Cell::from(&outage.id),
            Cell::mw(outage.shed_mwh),
            Cell::money(outage.loss),
            Cell::optional(outage.loss_bound, Cell::money),
            Cell::Count(tie_steps(outage)),
            Cell::from(outage.topology_proven.to_string()),
            Cell::from(joined(&obstacles(outage, Scale::Mega), "; ")),
        ]);
    }
}

/// A row for each outage that sheds.
pub(super) fn ranking(plan: &Plan) -> Table {
    let mut table = Table::new(["outage", "shed MWh", "loss", "at least", "steps", "what stops further restoration"]);
    for outage in ranked(plan).into_iter().filter(|outage| outage.shed_mwh >= VISIBLE_MW) {
        table.push([
            Cell::from(&outage.id),
            Cell::mw(outage.shed_mwh),
            Cell::money(outage.loss),
            Cell::optional(outage.loss_bound, Cell::money),
            Cell::Count(tie_steps(outage)),
            Cell::from(abridged(obstacles(outage, Scale::Mega), MOST_OBSTACLES)),
        ]);
    }
    table
}

/// How many outages restore all that can be, and how many are proven.
pub(super) fn restoration_verdict(plan: &Plan) -> String {
    let count =
        |holds: fn(&OutagePlan) -> bool| grouped(plan.outages.iter().filter(|outage| holds(outage)).count() as f64, 0);
    let restores_all = |outage: &OutagePlan| {
        let is_beyond_help = |obstacle: &Obstacle| matches!(obstacle.cause, Cause::Fault | Cause::NoPath);
        outage.limited_by.iter().all(is_beyond_help) && (outage.shed_mwh < VISIBLE_MW || !outage.limited_by.is_empty())
    };
    format!(
        "All load that has a path is served in {} of {}. Least loss and fewest steps are proven in {}.",
        count(restores_all),
        counted(plan.outages.len(), "outage"),
        count(|outage| outage.topology_proven)
    )
}
