//! Comparisons and unused capacity, as text, tables and pictures.

use super::picture::{Edge, Node, NodeState, Picture, amount};
use super::summary::cut;
use super::{Cell, Table};
use crate::network::{Network, Snapshot};
use crate::plan::reserve::{Bid, Capacity, Comparison, Configuration};
use crate::text::{abridged, counted};

/// Past this many, configurations get a row each and no details.
const MOST_DETAILED: usize = 12;

/// The ranked configurations by number, then the named ones.
pub(super) fn labelled(comparison: &Comparison) -> impl Iterator<Item = (String, &Configuration)> {
    let ranked = comparison
        .configurations
        .iter()
        .enumerate()
        .map(|(rank, configuration)| (format!("#{}", rank + 1), configuration));
    ranked.chain(
        comparison.named.iter().map(|configuration| (configuration.name.clone().unwrap_or_default(), configuration)),
    )
}

fn groups(configuration: &Configuration, most: usize) -> String {
    let joined: Vec<String> = configuration
        .super_holons
        .iter()
        .filter(|group| group.len() > 1)
        .map(|group| format!("{{{}}}", abridged(group, most)))
        .collect();
    if joined.is_empty() { "each holon alone".into() } else { abridged(joined, most) }
}

/// One row a configuration; `most` cuts the lists of super-holons.
pub(crate) fn ranking_table(comparison: &Comparison, header: [&str; 6], most: usize) -> Table {
    let mut table = Table::new(header);
    for (label, configuration) in labelled(comparison) {
        let Configuration { shed_mw, loss, tied_up_mw, closed_ties, .. } = configuration;
        table.push([
            label.into(),
            Cell::mw(*shed_mw),
            Cell::money(*loss),
            Cell::mw(*tied_up_mw),
            Cell::Count(closed_ties.len()),
            groups(configuration, most).into(),
        ]);
    }
    table
}

pub(crate) const RANKING_COLUMNS: [&str; 6] =
    ["configuration", "shed_mw", "loss", "tied_up_mw", "closed_ties", "super_holons"];
pub(super) const RANKING_HEADER: [&str; 6] = ["configuration", "shed MW", "loss", "tied up MW", "ties", "super-holons"];

pub(crate) fn comparison_summary(comparison: &Comparison, detailed: bool) -> String {
    let [reserve, deficit] = [&comparison.reserve_mw, &comparison.deficit_mw].map(|mw| amount(mw.values().sum()));
    let mut text = format!("{}: {reserve} MW of reserve, {deficit} MW of deficit\n\n", comparison.snapshot);
    text += &ranking_table(comparison, RANKING_HEADER, 5).to_text();
    for (label, configuration) in labelled(comparison).filter(|(_, configuration)| !configuration.proven) {
        let gaps = format!(
            "{} MW tied up, {}",
            amount(configuration.tied_up_gap_mw),
            counted(configuration.closed_ties_gap, "tie")
        );
        text += &if configuration.name.is_some() {
            format!("  {label}: fewer ties may do\n")
        } else {
            format!("  {label} is not proven best (gap: {gaps})\n")
        };
    }
    let shown = if comparison.configurations.len() <= MOST_DETAILED { usize::MAX } else { 1 };
    for (rank, (label, configuration)) in labelled(comparison).enumerate() {
        if detailed && (rank < shown || configuration.name.is_some()) {
            text += &format!("\n{label}\n{}", details(configuration));
        }
    }
    text
}

fn details(configuration: &Configuration) -> String {
    let mut table = Table::new(["super-holon", "reserve", "deficit", "net MW", "supplies", "sheds"]);
    for (index, group) in configuration.super_holons.iter().enumerate() {
        let supplies = configuration.supplies.iter().filter(|supply| group.contains(&supply.from));
        let supplies = supplies.map(|supply| format!("{} -> {} {}", supply.from, supply.to, amount(supply.mw)));
        let sheds = configuration
            .shed_by_holon_mw
            .iter()
            .filter(|(id, _)| group.contains(id))
            .map(|(id, &mw)| format!("{id} {}", amount(mw)));
        let totals = [&configuration.reserve_mw, &configuration.deficit_mw, &configuration.net_reserve_mw]
            .map(|mw| Cell::mw(mw[index]));
        table.push(
            [abridged(group, 6).into()]
                .into_iter()
                .chain(totals)
                .chain([abridged(supplies, 4), abridged(sheds, 3)].map(Cell::from)),
        );
    }
    cut(table, "comparison.json")
}

/// A picture of each of the first configurations, and of each named one.
pub(crate) fn comparison_pictures(snapshot: &Snapshot, comparison: &Comparison) -> Vec<Picture> {
    let picture = |(label, configuration): (String, &Configuration)| {
        let nodes = snapshot.holons.iter().map(|holon| {
            let shed = configuration.shed_by_holon_mw.get(&holon.id).copied();
            let notes = [("reserve", holon.reserve_mw), ("deficit", holon.deficit_mw), ("sheds", shed.unwrap_or(0.0))];
            let notes =
                notes.iter().filter(|(_, mw)| *mw > 0.0).map(|&(name, mw)| format!("{name} {}", amount(mw))).collect();
            Node {
                id: holon.id.clone(),
                kind: holon.kind,
                notes,
                state: if shed.is_some() { NodeState::Sheds } else { NodeState::Served },
            }
        });
        let edges = snapshot.ties.iter().map(|tie| {
            configuration
                .flow_mw
                .get(&tie.id)
                .map_or_else(|| Edge::new(tie, false, &[]), |&mw| Edge::new(tie, true, &[mw]))
        });
        let (shed, tied_up) = (amount(configuration.shed_mw), amount(configuration.tied_up_mw));
        let title = format!(
            "{label}: {shed} MW shed, {tied_up} MW tied up, {}",
            counted(configuration.closed_ties.len(), "tie")
        );
        Picture::grouped(title, nodes.collect(), edges.collect(), |_, members| {
            let net = members
                .iter()
                .map(|&holon| snapshot.holons[holon].reserve_mw - snapshot.holons[holon].deficit_mw)
                .sum();
            format!("{}: net reserve {} MW", abridged(snapshot.ids(members), 5), amount(crate::text::tidy(net)))
        })
    };
    let most = if snapshot.holons.len() <= 20 { 36 } else { 6 };
    labelled(comparison)
        .enumerate()
        .filter(|(rank, (_, configuration))| *rank < most || configuration.name.is_some())
        .map(|(_, labelled)| picture(labelled))
        .collect()
}

fn curve(bids: &[Bid]) -> String {
    abridged(bids.iter().map(|bid| format!("{} at {}", amount(bid.mw), bid.price_per_mwh)), 6)
}

pub(crate) fn capacity_summary(network: &Network, capacity: &Capacity) -> String {
    let sections = capacity.holons.iter().map(|(id, holon)| {
        if !holon.months.is_empty() {
            let mut table = Table::new(["month", "mean unused MW", "mean bid curve (MW at a price per MWh)"]);
            holon.months.iter().for_each(|own| {
                table.push([(&own.month).into(), Cell::mw(own.mean_unused_mw), curve(&own.mean_bids).into()])
            });
            return format!("{id}: unused capacity when islanded\n{}", cut(table, "months.csv"));
        }
        let mut table = Table::new(["time", "unused MW", "committed MW", "bid curve (MW at a price per MWh)"]);
        for (t, bids) in holon.bids.iter().enumerate() {
            table.push([
                network.clock(t).into(),
                Cell::mw(holon.unused_mw[t]),
                Cell::mw(holon.committed_mw[t]),
                curve(bids).into(),
            ]);
        }
        format!(
            "{id}: unused capacity when islanded\n{}  on average: {}\n",
            cut(table, "capacity.csv"),
            curve(&holon.mean_bids)
        )
    });
    if capacity.holons.is_empty() {
        "The network has no microgrid.\n".into()
    } else {
        sections.collect::<Vec<_>>().join("\n")
    }
}

pub(crate) fn capacity_tables(network: &Network, capacity: &Capacity) -> Vec<(&'static str, Table)> {
    let [mut totals, mut steps, mut months, mut month_steps] = [
        "holon when unused_mw committed_mw",
        "holon when unit mw price_per_mwh",
        "holon month hour unused_mw",
        "holon month unit mw price_per_mwh",
    ]
    .map(|names| Table::new(super::tidy::header(network, names).iter().map(Cell::shown)));
    let step = |bid: &Bid| {
        [bid.unit.as_ref().map_or(Cell::Empty, Cell::from), Cell::mw(bid.mw), Cell::money(bid.price_per_mwh)]
    };
    for (id, holon) in &capacity.holons {
        for own in &holon.months {
            let hours = own.unused_mw_by_hour.iter().enumerate().filter_map(|(hour, mw)| Some((hour, (*mw)?)));
            hours.for_each(|(hour, mw)| months.push([id.into(), (&own.month).into(), Cell::Count(hour), Cell::mw(mw)]));
            own.mean_bids
                .iter()
                .for_each(|bid| month_steps.push([id, &own.month].map(Cell::from).into_iter().chain(step(bid))));
        }
        for (t, bids) in holon.bids.iter().enumerate() {
            let place = || std::iter::once(Cell::from(id)).chain(super::tidy::when(network, t));
            totals.push(place().chain([holon.unused_mw[t], holon.committed_mw[t]].map(Cell::mw)));
            bids.iter().for_each(|bid| steps.push(place().chain(step(bid))));
        }
    }
    let monthly =
        [("months", months), ("monthly-bids", month_steps)].into_iter().filter(|_| network.horizon.is_rolling());
    [("capacity", totals), ("bids", steps)].into_iter().chain(monthly).collect()
}
