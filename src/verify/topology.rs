//! One outage's ties: failures, switching, loops and super-holons.

use std::collections::{BTreeSet, HashSet};

use super::coupling::{self, is_on_grid, touches_failed_holon};
use super::findings::Findings;
use super::operation::Event;
use super::violation::Rule;
use crate::network::{HolonId, Network, Outage, TieId, components};
use crate::text::counted;

pub(super) fn check(network: &Network, event: Event, findings: Findings) {
    check_reswitching(network, event, findings);
    check_switch_count(network, event, findings);
    check_closed_ties(network, event, &event.planned.closed_ties, &event.planned.super_holons, findings);
}

/// Ties change only where that is allowed, at rising period boundaries within the outage.
fn check_reswitching(network: &Network, event: Event, findings: Findings) {
    let periods = &event.outage.periods;
    let mut last_offset = 0;
    for change in &event.planned.reswitched {
        let boundary = network.horizon.boundary_at(change.after_hours);
        let offset = boundary.filter(|&offset| last_offset < offset && offset < periods.len());
        let is_allowed = network.islanding.reswitching && offset.is_some();
        findings.require(Rule::Switching, is_allowed, "ties change at a time when they may not");

        last_offset = offset.unwrap_or(last_offset);
        let findings = findings.at(periods.start + last_offset);
        check_closed_ties(network, event, &change.closed_ties, &change.super_holons, findings);
    }
}

fn check_switch_count(network: &Network, event: Event, findings: Findings) {
    let Some(cap) = network.islanding.max_switches else { return };
    let stages: Vec<HashSet<&String>> = event.planned.stages().map(|closed| closed.iter().collect()).collect();
    let mut operations = 0_usize;
    let mut isolating = 0_usize;
    for (id, tie) in network.ties_enumerated() {
        if event.outage.failed_ties.contains(&id) {
            continue;
        }
        isolating += usize::from(tie.normally_closed && touches_failed_holon(event.outage, tie));
        let mut was_closed = tie.normally_closed;
        for closed_ids in &stages {
            let is_closed = closed_ids.contains(&tie.id);
            operations += usize::from(is_closed != was_closed);
            was_closed = is_closed;
        }
    }
    // A failed holon is isolated whatever the cap.
    let most = cap.max(isolating);
    findings.at_most(Rule::Switching, "the number of switching operations", operations as f64, most as f64);
}

/// One set of closed ties, and the super-holons that the plan says they make.
fn check_closed_ties(
    network: &Network,
    event: Event,
    closed_ids: &[String],
    super_holons: &[Vec<String>],
    findings: Findings,
) {
    let closed_ids: HashSet<&String> = closed_ids.iter().collect();
    let mut closed = Vec::new();
    for (id, tie) in network.ties_enumerated() {
        let is_closed = closed_ids.contains(&tie.id);
        check_tie_state(network, event.outage, id, is_closed, findings.device(&tie.id));
        if is_closed {
            closed.push(id);
        }
    }
    check_super_holons(network, &closed, super_holons, findings);
    if network.islanding.radial {
        let live: Vec<TieId> = closed.iter().copied().filter(|&tie| !event.is_dark[network.tie(tie).from]).collect();
        let loops = count_loops(network, event.outage, &live);
        if loops > 0 {
            findings.add(Rule::Radial, loops as f64, format!("the closed ties form {}", counted(loops, "loop")));
        }
    }
    coupling::check(network, event, &closed, findings);
}

fn check_tie_state(network: &Network, outage: &Outage, tie: TieId, is_closed: bool, findings: Findings) {
    if is_closed && outage.failed_ties.contains(&tie) {
        findings.fail(Rule::TieState, "the tie is closed, but it has failed");
    }
    if outage.fixed_ties.as_ref().is_some_and(|fixed| fixed.contains(&tie) != is_closed) {
        findings.fail(Rule::TieState, "the tie differs from the fixed topology");
    }
    if is_closed && touches_failed_holon(outage, network.tie(tie)) {
        findings.fail(Rule::TieState, "the tie is closed onto a failed holon");
    }
}

fn check_super_holons(network: &Network, closed: &[TieId], super_holons: &[Vec<String>], findings: Findings) {
    let ids_of = |group: Vec<HolonId>| group.into_iter().map(|holon| &network.holon(holon).id).collect();
    let actual: BTreeSet<BTreeSet<&String>> =
        network.joined_by(closed.iter().copied()).into_iter().map(ids_of).collect();
    let stated: BTreeSet<BTreeSet<&String>> = super_holons.iter().map(|group| group.iter().collect()).collect();
    let lists_each_once = super_holons.iter().map(Vec::len).sum::<usize>() == network.holon_count();
    findings.require(
        Rule::SuperHolons,
        actual == stated && lists_each_once,
        "the super-holons are not the groups that the closed ties join",
    );
}

/// The grid counts as a node, so a path between two of its connections is a loop too.
fn count_loops(network: &Network, outage: &Outage, closed: &[TieId]) -> usize {
    let grid = HolonId::from(network.holon_count());
    let ties = closed.iter().map(|&tie| network.tie(tie).ends());
    let connections = network.holon_keys().filter(|&holon| is_on_grid(network, outage, holon));
    let edges: Vec<_> = ties.chain(connections.map(|holon| (holon, grid))).collect();
    let nodes = network.holon_count() + 1;
    // A forest has as many edges as nodes less components, and each further edge closes a loop.
    edges.len() + components(nodes, edges).len() - nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::coupling::line;

    #[test]
    fn a_path_between_two_grid_connections_is_a_loop() {
        let network = line("holons = ['P']");
        let ties: Vec<TieId> = network.tie_keys().collect();
        let count = |ties: &[TieId]| count_loops(&network, &network.outages.raw[0], ties);
        assert_eq!([count(&ties), count(&ties[..1])], [1, 0]);
    }
}
