//! A snapshot's configurations, as text, tables and pictures.

use super::numbers::amount;
use super::picture::{Edge, Node, NodeState, Picture};
use super::scale::Scale;
use super::table::{Cell, Table};
use crate::network::{Balance, HolonId, Snapshot, Tie};
use crate::plan::reserve::{Comparison, Configuration};
use crate::text::{abridged, counted, tidy};

/// The ranking's column names, for programs and for people.
pub(crate) const RANKING_COLUMNS: [&str; 6] =
    ["configuration", "shed_mw", "loss", "tied_up_mw", "closed_ties", "super_holons"];
pub(super) const RANKING_HEADER: [&str; 6] = ["configuration", "shed MW", "loss", "tied up MW", "ties", "super-holons"];

/// Past this many ranked configurations, only the best is detailed.
const MOST_DETAILED: usize = 12;
/// How many of each are listed in one cell or caption.
const MOST_LISTED: usize = 5;
const MOST_MEMBERS: usize = 6;
const MOST_SUPPLIES: usize = 4;
const MOST_SHEDS: usize = 3;
/// The ranked configurations that are drawn: many while each picture is small, and else a few.
const SMALL_SNAPSHOT: usize = 20;
const MOST_SMALL_PICTURES: usize = 36;
const MOST_LARGE_PICTURES: usize = 6;

/// A configuration with its rank, such as "#1", or its name.
pub(super) struct Labelled<'a> {
    pub label: String,
    pub configuration: &'a Configuration,
}

/// The best `most_ranked` configurations, and then all of the named ones.
pub(super) fn labelled(comparison: &Comparison, most_ranked: usize) -> Vec<Labelled<'_>> {
    let mut all = Vec::new();
    for (index, configuration) in comparison.configurations.iter().take(most_ranked).enumerate() {
        all.push(Labelled { label: format!("#{}", index + 1), configuration });
    }
    for configuration in &comparison.named {
        all.push(Labelled { label: configuration.name.clone().unwrap_or_default(), configuration });
    }
    all
}

/// One row a configuration, which lists up to `most_listed` super-holons, and as many holons in each.
pub(crate) fn ranking_table(comparison: &Comparison, header: [&str; 6], most_listed: usize) -> Table {
    let mut table = Table::new(header);
    for Labelled { label, configuration } in labelled(comparison, usize::MAX) {
        table.push([
            Cell::from(label),
            Cell::mw(configuration.shed_mw),
            Cell::money(configuration.loss),
            Cell::mw(configuration.tied_up_mw),
            Cell::Count(configuration.closed_ties.len()),
            Cell::from(super_holons_text(configuration, most_listed)),
        ]);
    }
    table
}

fn super_holons_text(configuration: &Configuration, most_listed: usize) -> String {
    let joined = configuration.super_holons.iter().filter(|members| members.len() > 1);
    let sets: Vec<String> = joined.map(|members| format!("{{{}}}", abridged(members, most_listed))).collect();
    if sets.is_empty() { "each holon alone".into() } else { abridged(sets, most_listed) }
}

pub(crate) fn comparison_summary(comparison: &Comparison, detailed: bool) -> String {
    let reserve = amount(comparison.reserve_mw.values().sum());
    let deficit = amount(comparison.deficit_mw.values().sum());
    let mut text = format!("{}: {reserve} MW of reserve, {deficit} MW of deficit\n\n", comparison.snapshot);
    text += &ranking_table(comparison, RANKING_HEADER, MOST_LISTED).to_text();
    for Labelled { label, configuration } in labelled(comparison, usize::MAX) {
        if !configuration.proven {
            text += &unproven_line(&label, configuration);
        }
    }
    if detailed {
        let most_ranked = if comparison.configurations.len() <= MOST_DETAILED { MOST_DETAILED } else { 1 };
        for Labelled { label, configuration } in labelled(comparison, most_ranked) {
            text += &format!("\n{label}\n{}", details(configuration).into_short_text("comparison.json"));
        }
    }
    text
}

fn unproven_line(label: &str, configuration: &Configuration) -> String {
    if configuration.name.is_some() {
        return format!("  {label}: fewer ties may do\n");
    }
    let tied_up = amount(configuration.tied_up_gap_mw);
    let ties = counted(configuration.closed_ties_gap, "tie");
    format!("  {label} is not proven best (gap: {tied_up} MW tied up, {ties})\n")
}

/// A row a super-holon.
fn details(configuration: &Configuration) -> Table {
    let mut table = Table::new(["super-holon", "reserve", "deficit", "net MW", "supplies", "sheds"]);
    for (index, members) in configuration.super_holons.iter().enumerate() {
        let supplies = configuration.supplies.iter().filter(|supply| members.contains(&supply.from));
        let supplies = supplies.map(|supply| format!("{} -> {} {}", supply.from, supply.to, amount(supply.mw)));
        let sheds = configuration.shed_by_holon_mw.iter().filter(|(holon, _)| members.contains(holon));
        let sheds = sheds.map(|(holon, &mw)| format!("{holon} {}", amount(mw)));
        table.push([
            Cell::from(abridged(members, MOST_MEMBERS)),
            Cell::mw(configuration.reserve_mw[index]),
            Cell::mw(configuration.deficit_mw[index]),
            Cell::mw(configuration.net_reserve_mw[index]),
            Cell::from(abridged(supplies, MOST_SUPPLIES)),
            Cell::from(abridged(sheds, MOST_SHEDS)),
        ]);
    }
    table
}

/// A picture of each of the first configurations, and of each named one.
pub(crate) fn comparison_pictures(snapshot: &Snapshot, comparison: &Comparison) -> Vec<Picture> {
    let most_ranked = if snapshot.holons.len() <= SMALL_SNAPSHOT { MOST_SMALL_PICTURES } else { MOST_LARGE_PICTURES };
    labelled(comparison, most_ranked).into_iter().map(|labelled| picture(snapshot, labelled)).collect()
}

fn picture(snapshot: &Snapshot, Labelled { label, configuration }: Labelled) -> Picture {
    let shed = amount(configuration.shed_mw);
    let tied_up = amount(configuration.tied_up_mw);
    let ties = counted(configuration.closed_ties.len(), "tie");
    let title = format!("{label}: {shed} MW shed, {tied_up} MW tied up, {ties}");
    let nodes = snapshot.holons.iter().map(|holon| node(holon, configuration)).collect();
    let edges = snapshot.ties.iter().map(|tie| edge(tie, configuration)).collect();
    Picture::of_outcome(title, nodes, edges, |_, members| group_label(snapshot, members))
}

fn node(holon: &Balance, configuration: &Configuration) -> Node {
    let shed_mw = configuration.shed_by_holon_mw.get(&holon.id).copied();
    let note = |name: &str, mw: f64| (mw > 0.0).then(|| format!("{name} {}", amount(mw)));
    let notes =
        [note("reserve", holon.reserve_mw), note("deficit", holon.deficit_mw), note("sheds", shed_mw.unwrap_or(0.0))];
    let state = if shed_mw.is_some() { NodeState::Sheds } else { NodeState::Served };
    Node { id: holon.id.clone(), kind: holon.kind, notes: notes.into_iter().flatten().collect(), state }
}

/// Only closed ties have a flow.
fn edge(tie: &Tie, configuration: &Configuration) -> Edge {
    let flow_mw = configuration.flow_mw.get(&tie.id).copied();
    Edge::with_flow(tie, flow_mw.is_some(), flow_mw.as_slice(), Scale::Mega)
}

fn group_label(snapshot: &Snapshot, members: &[HolonId]) -> String {
    let holons = members.iter().map(|&holon| &snapshot.holons[holon]);
    let net_mw = holons.map(|holon| holon.reserve_mw - holon.deficit_mw).sum();
    format!("{}: net reserve {} MW", abridged(snapshot.ids(members), MOST_LISTED), amount(tidy(net_mw)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn configuration(super_holons: &[&[&str]]) -> Configuration {
        let super_holons = super_holons.iter().map(|ids| ids.iter().map(|&id| id.to_owned()).collect()).collect();
        Configuration { super_holons, ..Configuration::default() }
    }

    #[test]
    fn only_joined_holons_are_listed() {
        assert_eq!(super_holons_text(&configuration(&[&["a", "b", "c"], &["d"]]), 2), "{a, b and 1 more}");
        assert_eq!(super_holons_text(&configuration(&[&["a"], &["b"]]), 2), "each holon alone");
    }

    #[test]
    fn named_configurations_outlast_the_cut_of_the_ranking() {
        let comparison = Comparison {
            snapshot: "noon".into(),
            reserve_mw: Default::default(),
            deficit_mw: Default::default(),
            configurations: vec![Configuration::default(); 3],
            named: vec![Configuration { name: Some("mine".into()), ..Configuration::default() }],
        };
        let labels: Vec<String> = labelled(&comparison, 2).into_iter().map(|labelled| labelled.label).collect();
        assert_eq!(labels, ["#1", "#2", "mine"]);
    }
}
