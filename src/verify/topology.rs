//! One outage's ties: failures, coupling, loops and super-holons.

use std::collections::BTreeSet;

use typed_index_collections::TiVec;

use super::findings::Findings;
use super::operation::Event;
use super::violation::Rule;
use crate::network::{Coupling, HolonId, Network, Outage, Tie, TieId, components};
use crate::text::counted;

/// For each holon, whether it has failed or no choice of ties can couple it.
pub(super) fn dark_holons(network: &Network, outage: &Outage) -> TiVec<HolonId, bool> {
    let can_close = |&tie: &TieId| {
        !outage.failed_ties.contains(&tie)
            && !touches_failed_holon(outage, network.tie(tie))
            && outage.fixed_ties.as_ref().is_none_or(|fixed| fixed.contains(&tie))
    };
    let closable: Vec<TieId> = network.tie_keys().filter(can_close).collect();
    energised(network, outage, &closable).into_iter().map(|is_energised| !is_energised).collect()
}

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
    let Some(most) = network.islanding.max_switches else { return };
    let mut operations = 0_usize;
    for (id, tie) in network.ties_enumerated() {
        if event.outage.failed_ties.contains(&id) {
            continue;
        }
        let mut was_closed = tie.normally_closed;
        for closed_ids in event.planned.stages() {
            let is_closed = closed_ids.contains(&tie.id);
            operations += usize::from(is_closed != was_closed);
            was_closed = is_closed;
        }
    }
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
        let loops = count_loops(network, event.outage, &closed);
        if loops > 0 {
            findings.add(Rule::Radial, loops as f64, format!("the closed ties form {}", counted(loops, "loop")));
        }
    }
    check_coupling(network, event, &closed, findings);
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

fn check_coupling(network: &Network, event: Event, closed: &[TieId], findings: Findings) {
    let is_energised = energised(network, event.outage, closed);
    for (id, holon) in network.holons_enumerated() {
        let findings = findings.holon(&holon.id);
        let is_dark = event.is_dark[id];
        if !is_energised[id] && !is_dark {
            findings.fail(Rule::Coupling, "the closed ties do not couple this provisional holon, though ties could");
        }
        if is_dark != event.planned.dark_holons.contains(&holon.id) {
            findings.fail(Rule::Coupling, "dark_holons is wrong about this holon");
        }
    }
    for tie in closed.iter().map(|&tie| network.tie(tie)) {
        if event.is_dark[tie.from] != event.is_dark[tie.to] {
            findings.device(&tie.id).fail(Rule::Coupling, "the tie is closed onto a dark holon");
        }
    }
}

/// For each holon, whether it works and meets the coupling rule with these ties closed.
fn energised(network: &Network, outage: &Outage, closed: &[TieId]) -> TiVec<HolonId, bool> {
    let stands_alone = |holon| is_on_grid(network, outage, holon) || network.forms_grid(outage, holon);
    let mut is_energised: TiVec<HolonId, bool> = network.holon_keys().map(stands_alone).collect();
    match network.islanding.coupling {
        Coupling::None => is_energised.raw.fill(true),
        Coupling::Direct => {
            for tie in closed.iter().map(|&tie| network.tie(tie)) {
                is_energised[tie.to] |= network.forms_grid(outage, tie.from);
                is_energised[tie.from] |= network.forms_grid(outage, tie.to);
            }
        }
        Coupling::Path => {
            let conducting = closed.iter().copied().filter(|&tie| !touches_failed_holon(outage, network.tie(tie)));
            for group in network.joined_by(conducting) {
                let has_source = group.iter().any(|&holon| is_energised[holon]);
                for holon in group {
                    is_energised[holon] = has_source;
                }
            }
        }
    }
    for &failed in &outage.dark {
        is_energised[failed] = false;
    }
    is_energised
}

fn is_on_grid(network: &Network, outage: &Outage, holon: HolonId) -> bool {
    network.holon(holon).grid_limit_mw > 0.0
        && !outage.dark.contains(&holon)
        && outage.islanded.as_ref().is_some_and(|islanded| !islanded.contains(&holon))
}

fn touches_failed_holon(outage: &Outage, tie: &Tie) -> bool {
    outage.dark.contains(&tie.from) || outage.dark.contains(&tie.to)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A microgrid and two provisional holons in a line, with one outage.
    fn line(outage_keys: &str) -> Network {
        let text = format!(
            "horizon = {{ periods = 1 }}
            market = {{ price_per_mwh = 1 }}
            islanding = {{ hours = 0, coupling = 'path' }}
            outage = [{{ id = 'fault', start_hour = 0, hours = 1, {outage_keys} }}]
            tie = [{{ from = 'M', to = 'P', limit_mw = 1 }}, {{ from = 'P', to = 'Q', limit_mw = 1 }}]
            holon = [
              {{ id = 'M', kind = 'microgrid', grid_limit_mw = 1, load_mw = 1 }},
              {{ id = 'P', kind = 'provisional', grid_limit_mw = 1, load_mw = 1 }},
              {{ id = 'Q', kind = 'provisional', grid_limit_mw = 1, load_mw = 1 }},
            ]"
        );
        Network::parse(&text).unwrap()
    }

    fn dark(network: &Network) -> Vec<bool> {
        dark_holons(network, &network.outages.raw[0]).raw
    }

    #[test]
    fn direct_coupling_reaches_one_tie_and_a_path_any_number() {
        let mut network = line("weight = 1");
        assert_eq!(dark(&network), [false, false, false]);
        network.islanding.coupling = Coupling::Direct;
        assert_eq!(dark(&network), [false, false, true]);
    }

    #[test]
    fn no_path_leads_through_a_failed_holon() {
        assert_eq!(dark(&line("holons = ['M', 'P', 'Q'], failed_holons = ['P']")), [false, true, true]);
    }

    #[test]
    fn a_path_between_two_grid_connections_is_a_loop() {
        let network = line("holons = ['P']");
        let ties: Vec<TieId> = network.tie_keys().collect();
        assert_eq!(count_loops(&network, &network.outages.raw[0], &ties), 1);
        assert_eq!(count_loops(&network, &network.outages.raw[0], &ties[..1]), 0);
    }
}
